"""Slips that would otherwise give a plausible number for the wrong circuit."""

import pytest
from emulator.hdl.simulators import icarus, written
from support import program, run, run_json

from relcore import RelcoreError
from relcore_emulator import load_design, run_campaign
from relcore_emulator.netlist.campaign._single_faults import rate_of_a_bit
from relcore_emulator.netlist.importers.hdl._declarations import Declarations

REGISTER = """module one #(parameter WIDTH = 1) (input clk, input [WIDTH-1:0] d,
    output reg [WIDTH-1:0] q);
  localparam DEPTH = 3;
  always @(posedge clk) q <= d;
endmodule
"""
# The parity and `free` move whatever the resets do.
RESETS = """module resets(input clk, rst_n, arst, input [3:0] d, output reg [3:0] a, b,
    output reg free, output parity);
  reg [1:0] synchroniser;
  always @(posedge clk) synchroniser <= rst_n ? {synchroniser[0], 1'b1} : 2'b0;
  always @(posedge clk) if (!synchroniser[1]) a <= 5; else a <= a + d;
  always @(EDGE clk or posedge arst) if (arst) b <= 0; else b <= b ^ d;
  always @(posedge clk) free <= d[0];
  assign parity = ^d;
endmodule"""


@pytest.mark.parametrize("name", ["one.v", "one.sv"])
def test_a_misspelt_parameter_is_refused(tmp_path, name):
    with pytest.raises(RelcoreError, match=rf"{name}:1: -G WIDHT: .*'WIDTH'"):
        load_design(written(tmp_path, name, REGISTER), top="one", parameters={"WIDHT": 4})


@pytest.mark.parametrize(
    ("text", "settable", "others"),
    [
        ("module t #(parameter A = 1, B = A, localparam C = 2) (input d);", "AB", "Cd"),
        ("module t import p::*; #(int A = 1, parameter int B, type C = bit) ();", "ABC", "p"),
        ("module t #(parameter [3:0] A [2] = '{1, 2}) (); parameter B = 1;", "A", "B"),
        ("module t (d); parameter A = 1, B = 2; localparam C = 1; u #(.D(1)) v ();", "AB", "CD"),
        ('module t (); `include "more.vh"', "E", "F"),
        ("`define OWN parameter A = 1\nmodule t #(`OWN, `ANY(B)) ();", "AB", "C"),
        ("module u; parameter B = 1; endmodule module t; // parameter C = 1;", "", "BC"),
    ],
)
def test_which_parameters_can_be_set(text, settable, others):
    more = "parameter E = 1; localparam F = 2;"
    declared = Declarations({"t.sv": f"{text}\nendmodule", "more.vh": more})
    declared.require_parameters("t", settable)
    for name in others:
        with pytest.raises(RelcoreError, match=f"-G {name}: "):
            declared.require_parameters("t", [name])


def test_a_guessed_top_names_what_it_leaves_out(tmp_path):
    two = "module two(input clk, d, output q); one u(clk, d, q); endmodule\n"
    file = written(tmp_path, "all.v", REGISTER + two + REGISTER.replace("one", "three"))
    assert load_design(file).warnings == (
        "two was taken as the top, which leaves out three; see --top",
    )
    assert not load_design(file, top="two").warnings


def test_a_misspelt_macro_is_noticed(tmp_path):
    written(tmp_path, "one.inc", f"`ifdef TMR\n{REGISTER}`endif")
    file = written(tmp_path, "one.v", '`include "one.inc"')
    design = load_design(file, defines={"TMR": 1, "SCRUB": 1})
    assert design.warnings == ("no source mentions the macro SCRUB",)


@pytest.mark.parametrize("edge", ["posedge", "negedge"])
def test_a_reset_of_the_wrong_polarity_is_noticed(tmp_path, edge):
    file = written(tmp_path, "resets.v", RESETS.replace("EDGE", edge))

    def warned(**options):
        return [text.partition(" stored")[0] for text in load_design(file, **options).warnings]

    assert warned(reset={"rst_n": "0:4", "arst": "1:1"}) == []
    assert warned(hold={"rst_n": 1, "arst": 0}) == []
    assert warned(reset={"rst_n": "1:4"}, hold={"arst": 1}) == [
        "rst_n stays at 0, which holds 6 of 11",
        "arst stays at 1, which holds 4 of 11",
    ]
    stopped = warned(hold={"rst_n": 1, "arst": 0, "clk": 0})
    assert stopped == ["clk is held or pulsed, and so does not run as the clock of 11"]


def test_only_declared_flipflops_count_as_removed(tmp_path):
    text = """module m(input clk, we, input [1:0] a, d, output [1:0] q);
      reg [1:0] words [0:3]; reg [1:0] unread;
      always @(posedge clk) begin if (we) words[a] <= d; unread <= d; end
      assign q = words[a];
    endmodule"""
    found = run_json("campaign", written(tmp_path, "m.v", text), "--window", "0:9")
    assert (found["fault_model"], found["faults"]) == ("upset", 8 * 10)
    assert found["removed"]["unused_flipflops"] == 2


def test_a_resistor_is_named(tmp_path):
    text = "module m(input a, output y);\ntri1 n; assign n = a ? 1'b0 : 1'bz, y = n; endmodule"
    with pytest.raises(RelcoreError, match=r"`tri1` at .*m\.sv:2 cannot be modelled"):
        load_design(written(tmp_path, "m.sv", text))


def test_upset_rates_as_data_sheets_give_them():
    for text in ("24e-9 errors/bit-day", "24e-9 SEU/bit/day", "1 FIT/bit"):
        assert rate_of_a_bit(text) == pytest.approx(1e-9, rel=1e-12, abs=0)
    with pytest.raises(RelcoreError, match="that of one bit"):
        rate_of_a_bit("100 FIT/Mb")
    with pytest.raises(RelcoreError, match="needs a unit, as in '1e-7 /bit/day'"):
        rate_of_a_bit("1e-7")


def test_a_testbench_among_the_sources_is_named(tmp_path):
    bench = """module tb; reg clk, d; one dut(.clk(clk), .d(d));
        initial begin d = 0; repeat (4) begin @(negedge clk) d = ~d; end end
        endmodule"""
    with pytest.raises(RelcoreError, match=r"tb has no ports: if it is a testbench"):
        load_design(written(tmp_path, "both.v", REGISTER + bench))
    broken = "module tb; endmodule\nmodule m(output y); assign y = ; endmodule"
    with pytest.raises(RelcoreError, match="syntax error") as caught:
        load_design(written(tmp_path, "broken.v", broken))
    assert "testbench" not in caught.value.cause


def test_a_missing_include_says_how_to_give_its_folder(tmp_path):
    with pytest.raises(RelcoreError, match=r"defs\.vh.* -I"):
        load_design(written(tmp_path, "one.v", f'`include "defs.vh"\n{REGISTER}'))


def test_inject_says_how_to_give_a_second_source(tmp_path):
    files = [written(tmp_path, name, REGISTER) for name in ("one.v", "two.v")]
    assert f"say --file {files[1]}" in run("inject", *files, "A.q:upset@0", status=2).stderr


def test_a_register_is_hardened_by_its_name_alone(tmp_path):
    text = """module m(input clk, input [1:0] d, output reg [1:0] n, next);
        always @(posedge clk) {n, next} <= {d, ~d}; endmodule"""
    design = load_design(written(tmp_path, "m.v", text), harden="tmr:n", cycles=8)
    assert len(design.upset_sites()) == 3 * 2 + 2


def test_a_register_assigned_in_two_blocks_is_named(tmp_path):
    text = """module m(input clk, a, b, output reg q);
      always @(posedge clk) q <= a; always @(posedge clk) if (b) q <= 0; endmodule"""
    with pytest.raises(RelcoreError, match=r"m\.v:1: the net 'q' is driven twice"):
        load_design(written(tmp_path, "m.v", text))


PINS = {
    "pin.v": """module pin(input clk, d, oe, inout p, output reg r = 0); reg q = 0, e = 0;
      always @(posedge clk) begin q <= d; e <= oe; r <= p; end assign p = e ? q : 1'bz;
    endmodule""",
    "pin.vhd": """library ieee; use ieee.std_logic_1164.all;
    entity pin is port(clk, d, oe: in std_logic; p: inout std_logic; r: out std_logic); end;
    architecture a of pin is signal q, e: std_logic; begin
      process(clk) begin if rising_edge(clk) then q <= d; e <= oe; r <= p; end if; end process;
      p <= q when e = '1' else 'Z';
    end;""",
}


@pytest.mark.parametrize("name", PINS)
def test_a_bidirectional_pin_is_observed(tmp_path, name):
    program("ghdl")
    file = written(tmp_path, name, PINS[name])
    for driven in (0, 1):
        design = load_design(file, hold={"oe": driven}, cycles=20)
        ranking = run_campaign(design, faults="upset", window="1:", by="register").ranking(
            "register"
        )
        assert {row["name"]: row["vulnerability"] for row in ranking} == {
            "e": 1,
            "r": 1,
            "q": driven,
        }
        assert all(row["source"].rpartition(":")[2].isdigit() for row in ranking)


def test_a_bidirectional_pin_is_checked_against_the_waveform(tmp_path):
    bench = """module tb; reg clk = 0, d = 0, oe = 0, x = 0; wire p = dut.e ? 1'bz : x;
      pin dut(clk, d, oe, p, r); always #5 clk = ~clk;
      initial begin $dumpfile("run.vcd"); $dumpvars;
        repeat (40) begin {d, oe, x} = $random; #10; end $finish; end
    endmodule"""
    file = written(tmp_path, "pin.v", PINS["pin.v"])
    icarus(tmp_path, file, written(tmp_path, "tb.v", bench))
    design = load_design(file, vcd=tmp_path / "run.vcd", observe="p", cycles=41)
    assert design.warnings == ("the waveform ends after 40 cycles, short of --cycles",)
    file.write_text(PINS["pin.v"].replace("? q", "? ~q"))
    with pytest.raises(RelcoreError, match=r"'p' is . in the waveform"):
        load_design(file, vcd=tmp_path / "run.vcd", observe="p")
