"""Projects in three languages, waveforms, and the mistakes in each."""

import contextlib
import re
import subprocess
import tempfile
from pathlib import Path

import pytest
from emulator.hdl.simulators import DESIGNS, written
from hypothesis import given
from hypothesis import strategies as st
from support import program, run, run_json

from relcore import RelcoreError
from relcore_emulator import load_design
from relcore_emulator.netlist.design import _waveform
from relcore_emulator.netlist.importers.hdl import _import, _vhdl
from relcore_emulator.netlist.importers.hdl._project import Project, project_of
from relcore_emulator.netlist.importers.hdl._staging import SourceCopies

PACKAGE = """package kinds; typedef struct packed {logic [1:0] tag; logic valid;} item_t;
    localparam item_t EMPTY = '{tag: 2'd2, default: '0}; endpackage"""
STAGE = """`include "width.svh"
module stage import kinds::*; #(parameter int COPIES = 1)
    (input logic clk, rst_n, input item_t d, output logic [`WIDTH-1:0] q [COPIES]);
  for (genvar n = 0; n < COPIES; n++) begin : copy
    item_t held;
    always_ff @(posedge clk or negedge rst_n) if (!rst_n) held <= EMPTY; else held <= d;
    assign q[n] = held;
  end
  always @(posedge clk) if (d.tag == `FORBIDDEN) $fatal(1, "tag %0d", d.tag);
endmodule"""
FLIPFLOP = "INPUT(d)\nOUTPUT(q)\nq = DFF(d)\n"
WAVEFORM = """$timescale 1ns $end $scope module tb $end $scope module dut $end
$var wire 1 ! clk $end $var wire 1 d d $end $var wire 1 q q $end
$upscope $end $upscope $end $enddefinitions $end
#0 0! 1d 0q
#5 1! 1q
#10 0! 0d
#15 1! 0q
#20 0!
#25 1!
"""


def test_systemverilog_from_a_file_list(tmp_path):
    for name, text in {
        "kinds.sv": PACKAGE,
        "stage.sv": STAGE,
        "inc/width.svh": "`define WIDTH 3",
    }.items():
        written(tmp_path, name, text)
    listed = written(
        tmp_path, "all.f", "// sources\r\n+incdir+inc\r\nkinds.sv\r\nstage.sv # last\r\n"
    )
    options = "-D", "FORBIDDEN=3", "-G", "COPIES=2", "--reset", "rst_n=0:2", "--by", "register"
    found = run_json("campaign", listed, "--top", "stage", "--faults", "upset", *options)
    registers = {(row["name"], row["source"], row["bits"]) for row in found["registers"]}
    assert registers == {(f"copy[{n}].held", f"{tmp_path}/stage.sv:5", 3) for n in range(2)}


def test_vhdl_means_what_ghdl_simulates(tmp_path, monkeypatch):
    sources = [DESIGNS / "operators.vhd", DESIGNS / "operators_tb.vhd"]
    for command in (
        ["-a", "--std=08", *sources],
        ["-r", "--std=08", "operators_tb", "--vcd=r.vcd"],
    ):
        subprocess.run([program("ghdl"), *command], cwd=tmp_path, check=True, capture_output=True)
    options = {
        "top": "operators",
        "parameters": {"step": 3, "scale": "2.0"},
        "vcd": tmp_path / "r.vcd",
    }
    design = load_design(sources[0], **options)
    assert design.place("A.reg[0]") == (str(sources[0]), 18)
    monkeypatch.setattr(_import, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(_vhdl, "_with_others", lambda verilog, _: verilog)
    with pytest.raises(RelcoreError, match=r"'chosen' is 01010101 in the waveform"):
        load_design(sources[0], **options)


def test_an_import_is_cached_by_all_that_it_reads(tmp_path, monkeypatch):
    monkeypatch.setattr(_import, "cache_folder", lambda: tmp_path / "cache")
    rom = """module rom #(parameter FILE = "") (output [3:0] q); reg [3:0] m [0:0];
        initial begin $readmemh(FILE, m); $display("%m loaded"); end assign q = m[0]; endmodule"""

    def word(folder, content):
        parameters = {"FILE": written(tmp_path, f"{folder}/rom.hex", content)}
        source = written(tmp_path, f"{folder}/rom.v", rom)
        return load_design(source, top="rom", parameters=parameters).healthy[0] @ [8, 4, 2, 1]

    assert (word("a", "5"), word("a", "9")) == (5, 9)
    for entry in (tmp_path / "cache" / "imports").iterdir():
        entry.write_text(entry.read_text().replace("1~b0", "1~b1"))
    assert word("a", "9") == 9
    monkeypatch.setattr(_import, "_imported", None)
    assert word("moved", "9") == 9


def test_a_file_whose_name_is_computed_is_never_stale(tmp_path, monkeypatch):
    monkeypatch.setenv("RELCORE_YOSYS", program("yosys"))
    rom = f"""module rom(output [3:0] q); reg [3:0] m [0:0];
        initial $readmemh({{"{tmp_path}", "/rom.hex"}}, m); assign q = m[0]; endmodule"""
    for word in (5, 9):
        written(tmp_path, "rom.hex", str(word))
        assert load_design(written(tmp_path, "rom.v", rom)).healthy[0] @ [8, 4, 2, 1] == word


def test_no_name_or_value_becomes_a_command(tmp_path):
    text = 'module top #(parameter P = "") (input a, output y); assign y = ~a; endmodule'
    source = written(tmp_path, "a b; write_json made.json; #'\".v", text)
    run("sites", source, "--top", "top", "-G", "P=x; write_json made.json", cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [source.name]
    for option in ({"top": "top; shell"}, {"defines": {"A;": 1}}, {"parameters": {"P ;": 1}}):
        with pytest.raises(RelcoreError, match="cannot be the name"):
            load_design(source, **option)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("absent u (a, y);", r"bad.v:2: no file defines the module 'absent', of which 'u'"),
        ("assign y = {a, b} ** {b, a};", r"bad.v:2: this makes a \$pow cell, which cannot"),
        (
            "reg m [0:1]; always @(posedge a) m[b] <= 1; always @(posedge b) m[a] <= 0;"
            "assign y = m[a];",
            r"bad.v:2: the memory 'm' is written on several clocks",
        ),
        ('`include "absent.vh"', r"absent.vh"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, body, message):
    with pytest.raises(RelcoreError, match=message):
        load_design(
            written(tmp_path, "bad.v", f"module top(input a, b, output y);\n{body}\nendmodule")
        )


def test_what_is_never_driven_is_named_unless_it_has_a_value(tmp_path):
    text = """module part(input a, b, output y); assign y = a | b; endmodule
        module top(input a, output y); reg low = 0; wire w, lost; part u (.a(a), .y(w));
        assign y = w | low | lost; endmodule"""
    source = written(tmp_path, "top.v", text)
    with pytest.raises(RelcoreError, match=r"top\.v:2: nothing drives the net 'lost'"):
        load_design(source)
    design = load_design(source, unknown_as_zero=True)
    assert design.warnings == ("unconnected inputs read 0: u.b",)
    assert (design.healthy == design.patterns).all()


def test_clocks_run_together_or_each_at_its_period():
    resets = {"wrst_n": "0:2", "rrst_n": "0:2"}
    together, apart = (
        load_design(DESIGNS / "fifo.v", clocks=clocks, reset=resets, cycles=300)
        for clocks in ("wclk=rclk", ["wclk:10", "rclk:30"])
    )
    assert len(together.patterns) == len(apart.cycle_starts) == 300
    rises = (apart.patterns[1:, -3:-1] > apart.patterns[:-1, -3:-1]).sum(axis=0)
    assert rises.tolist() == [300, 100]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#15 1! 0q", "#15 1!", "just before 25 ns, 'q' is 1 in the waveform, but 0"),
        ("#10 0! 0d", "#10 0! xd", "the input 'd' is unknown from 10 ns, and is read at 15 ns"),
        (" d d ", " d e ", "the port 'd' is not in the scope 'tb.dut'"),
        ("1 q q", "2 q q", "'q' has 2 bits here, and 1 in the design"),
        ("#20 0!", "#20 x!", "the clock 'clk' is unknown at 20 ns"),
        ("#20", "#2", "run.vcd:8: '#2' is not a later time"),
        ("#20", "#20.5", "run.vcd:8: a time is a whole number, not '#20.5'"),
        ("#20 0!", "#20 0 !", "run.vcd:8: the change '0' is cut short"),
        pytest.param("$upscope", "$scope a $end " * 999, "run.vcd:3: scopes nest past", id="deep"),
        ("$enddefinitions", "$", "run.vcd:4: this is not a VCD file"),
    ],
)
def test_a_mistake_in_a_waveform_is_named(tmp_path, old, new, message):
    source = written(tmp_path, "a.bench", FLIPFLOP)
    assert len(load_design(source, vcd=written(tmp_path, "run.vcd", WAVEFORM)).patterns) == 3
    with pytest.raises(RelcoreError, match=message):
        load_design(source, vcd=written(tmp_path, "run.vcd", WAVEFORM.replace(old, new)))


def test_times_may_be_written_with_a_point(tmp_path):
    vcd = written(tmp_path, "run.vcd", re.sub(r"#\d+", r"\g<0>.0", WAVEFORM))
    design = load_design(written(tmp_path, "a.bench", FLIPFLOP), vcd=vcd)
    assert design.patterns.ravel().tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("limit", "message"),
    [("MAX_SIGNALS", "run.vcd:2: .*limit of 2 signals"), ("MAX_CHANGES", "the limit of 2 bits")],
)
def test_a_waveform_past_a_limit_is_refused(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(_waveform, limit, 2)
    source, vcd = written(tmp_path, "a.bench", FLIPFLOP), written(tmp_path, "run.vcd", WAVEFORM)
    with pytest.raises(RelcoreError, match=message):
        load_design(source, vcd=vcd)


def test_a_list_as_makefiles_and_simulators_write_it(tmp_path, monkeypatch):
    monkeypatch.setenv("RTL", str(tmp_path / "rtl"))
    sources = [str(written(tmp_path, f"rtl/{name}.v", "")) for name in "abc"]
    text = "/* old:\nrtl/c.v\n*/ $(RTL)/a.v \\\n  ${RTL}/b.v /* last */\n"
    assert project_of(Project([str(written(tmp_path, "all.f", text))])).files == sources[:2]
    with pytest.raises(RelcoreError, match=r"all\.f:5: '2x' cannot be the name of a macro"):
        project_of(Project([str(written(tmp_path, "all.f", f"{text}+define+2x"))]))


def test_lists_and_includes_past_a_limit_are_refused(tmp_path):
    for n in range(60):
        written(tmp_path, f"{n}.f", f"-f {n + 1}.f\n" * 100 if n < 7 else "+define+X")
        written(tmp_path, f"{n}.v", f'`include "{n + 1}.v"')
    with pytest.raises(RelcoreError, match="the limit is 1,000 file lists"):
        project_of(Project([str(tmp_path / "0.f")]))
    with pytest.raises(RelcoreError, match="the limit is 5,000 files"):
        project_of(Project(["a.v"] * 5001))
    with pytest.raises(RelcoreError, match=r"51\.v: includes nest past the limit of 50"):
        SourceCopies(Project([str(tmp_path / "0.v")]))


def test_a_nul_in_a_comment_does_not_end_the_source(tmp_path):
    text = "module spare(input a, output y); assign y = a; endmodule\n// padded\0\n"
    text += "module top(input a, b, output y); spare s(a & b, y); endmodule\n"
    design = load_design(written(tmp_path, "a.v", text))
    assert design.healthy.ravel().tolist() == design.patterns.all(axis=1).tolist()


_WORDS = [*WAVEFORM.split(), "b10 d", "r1.5 q", "$comment", "-f", "all.f", "+define+", "a.v", '"']
_WORDS += ["$display(", ")", "buf (", ",", ";", "/*", "`include", "\n", "\0"]


@given(st.integers(0, len(WAVEFORM)), st.lists(st.sampled_from(_WORDS) | st.text(max_size=2)))
def test_any_waveform_list_or_source_is_read_or_refused(place, words):
    noise = " ".join(words)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        vcd = written(folder, "run.vcd", WAVEFORM[:place] + noise + WAVEFORM[place:])
        with contextlib.suppress(RelcoreError):
            assert load_design(written(folder, "a.bench", FLIPFLOP), vcd=vcd).patterns.max() <= 1
        source = written(folder, "a.v", noise)
        with contextlib.suppress(RelcoreError):
            assert project_of(Project([str(written(folder, "all.f", noise))])).files
        stage = SourceCopies(Project([str(source)]))
        assert stage.texts[stage.sources[0]].count("\n") >= noise.count("\n")
