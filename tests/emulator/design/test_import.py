"""Reading netlists and patterns, good and bad."""

import binascii
import contextlib
import json
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import program, run

from relcore import RelcoreError
from relcore_emulator import Kind, load_design
from relcore_emulator.netlist.importers._bench import read_bench

HALF_ADDER = "INPUT(a)\nINPUT(b)\nOUTPUT(s)\nOUTPUT(c)\ns = XOR(a, b)\nc = AND(a, b)\n"


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def number(bits):
    return int("".join(map(str, bits)), 2)


def test_the_crc_example_agrees_with_the_standard_library(tmp_path):
    bits = [*np.unpackbits(np.frombuffer(b"123456789", np.uint8)), 0]
    patterns = written(tmp_path, "text.txt", "\n".join(map(str, bits)))
    design = load_design("example:crc16", patterns=patterns)
    assert number(design.healthy[-1]) == binascii.crc_hqx(b"123456789", 0) == 0x31C3


def test_the_uart_example_sends_and_receives_a_byte(tmp_path):
    program("yosys")
    line = [0, *((0xA6 >> bit) & 1 for bit in range(8)), 1]
    wave = [1, *np.repeat(line, 4), 1, 1]
    rows = [f"0 {int(cycle == 0)} {0xA6:08b} {level}" for cycle, level in enumerate(wave)]
    design = load_design("example:uart", patterns=written(tmp_path, "p.txt", "\n".join(rows)))
    assert design.healthy[:, 0].tolist() == wave
    assert [number(row[2:10]) for row in design.healthy if row[10]] == [0xA6]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HALF_ADDER + "x = AND(y, a)\ny = NOT(x)", ":7: a combinational loop: x <- y <- x"),
        (HALF_ADDER + "x = OR(a, lost)", ":7: nothing drives the net 'lost', which 'x' reads"),
        (HALF_ADDER + "OUTPUT(lost)", ":7: nothing drives the net 'lost', which is an output"),
        (HALF_ADDER + "x = NADN(a, b)", ":7: the net 'x' has an unknown cell 'NADN'; did you"),
        (HALF_ADDER + "s = OR(a, b)", ":7: the net 's' is driven here and at line 5"),
        (HALF_ADDER + "x = DFF(a, b)", ":7: DFF takes one input, but 'x' has 2"),
        (HALF_ADDER + "x = AND(a, )", ":7: expected INPUT"),
        (HALF_ADDER + "x' = AND(a, b)", ":7: the name"),
        ("", "has no output"),
    ],
)
def test_a_mistake_in_a_bench_file_names_its_net_and_line(tmp_path, text, message):
    with pytest.raises(RelcoreError, match=message):
        load_design(written(tmp_path, "bad.bench", text))


_TOKENS = [
    "INPUT",
    "OUTPUT",
    "DFF",
    "nand",
    "vdd",
    "(",
    ")",
    ",",
    " = ",
    "a",
    "s",
    "\n",
    "#",
    "\xe9",
]


@given(st.lists(st.sampled_from(_TOKENS) | st.text(max_size=3)).map("".join))
def test_any_text_is_read_or_refused(text):
    with contextlib.suppress(RelcoreError):
        assert read_bench(HALF_ADDER + text, "fuzz.bench").outputs[0].name == "s"


def test_a_deep_chain_overflows_no_stack(tmp_path):
    chain = "".join(f"n{n + 1} = NOT(n{n})\n" for n in reversed(range(5001)))
    design = load_design(written(tmp_path, "deep.bench", f"INPUT(n0)\nOUTPUT(n5001)\n{chain}"))
    assert np.array_equal(design.healthy, 1 - design.patterns)


def test_files_as_people_save_them(tmp_path):
    messy = "# adder\r\n\r\n" + HALF_ADDER.lower().replace("(", " ( ").replace("\n", " # x\r\n")
    (tmp_path / "a.BENCH").write_bytes(messy.encode("utf-16"))
    (tmp_path / "p.txt").write_bytes(b"\xef\xbb\xbf# a b\r\n0 1\r\n\r\n1,1\r\n")
    design = load_design(tmp_path / "a.BENCH", patterns=tmp_path / "p.txt")
    assert design.healthy.tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("01\n10\n1\n", "p.txt:3: this line has 1 bits, but the design has 2 inputs: a b"),
        ("01\n1x\n", "p.txt:2: expected 0s and 1s, not 'x'"),
        ("# nothing\n", "p.txt: the file holds no line"),
    ],
)
def test_a_bad_pattern_file_names_its_line(tmp_path, rows, message):
    bench = written(tmp_path, "a.bench", HALF_ADDER)
    with pytest.raises(RelcoreError, match=message):
        load_design(bench, patterns=written(tmp_path, "p.txt", rows))


def test_the_command_reports_a_mistake_with_status_2(tmp_path):
    done = run("campaign", written(tmp_path, "a.bench", HALF_ADDER + "x = NOT(x)"), status=2)
    assert done.stderr == f"error: {tmp_path}/a.bench:7: a combinational loop: x <- x\n"


def test_random_patterns_follow_their_seed_and_held_inputs_keep_still(tmp_path):
    bench = written(tmp_path, "a.bench", HALF_ADDER.replace("b", "rst"))
    first, again, other = (load_design(bench, pattern_seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.patterns, again.patterns)
    assert not np.array_equal(first.patterns, other.patterns)
    assert "looks like a reset" in first.warnings[0]
    held = load_design(bench, hold={"rst": 1})
    assert held.patterns[:, 1].all()
    assert not held.warnings


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("wire loop = ~(loop & a); assign y = loop;", "a combinational loop: .*(loop|y)"),
        ("wire lost; assign y = a & lost;", "nothing drives the net 'lost'"),
        ("", "nothing drives .*'y'"),
        ("mystery m (a, y);", "mystery"),
        (
            "reg p, q; always @(posedge a) p <= b; always @(posedge c) q <= b; assign y = p ^ q;",
            "several clocks: [ac], [ac]. Say how they run",
        ),
        (
            "reg q; wire g = a & c; always @(posedge g) q <= b; assign y = q;",
            "the clock 'g' is made from a, c; say with --clock",
        ),
        ("assign y = a & b; assign y = b ^ c;", "driven twice"),
        ("assign y = ;", "bad.v:2: yosys: syntax error"),
    ],
)
def test_a_mistake_in_verilog_names_its_net(tmp_path, body, message):
    program("yosys")
    text = f"module top(input a, input b, input c, output y);\n{body}\nendmodule\n"
    with pytest.raises(RelcoreError, match=message):
        load_design(written(tmp_path, "bad.v", text))


def test_redundancy_that_the_author_wrote_is_kept(tmp_path):
    program("yosys")
    text = """module top(input clk, input d, output y); reg a, b, c;
        always @(posedge clk) begin a <= d; b <= d; c <= d; end
        assign y = a & b | a & c | b & c; endmodule"""
    assert len(load_design(written(tmp_path, "own.v", text)).netlist.of_kind(Kind.FLIPFLOP)) == 3


@pytest.mark.parametrize("passes", ["proc", "synth -flatten", "synth; abc -g cmos4"])
def test_json_from_any_stage_of_yosys_behaves_like_its_source(tmp_path, passes):
    text = """module top(input clk, input en, input clear, input [1:0] d, output reg [3:0] sum = 5);
        always @(posedge clk) if (clear) sum <= 9; else if (en) sum <= sum + d; endmodule"""
    written(tmp_path, "sum.v", text)
    script = f"read_verilog sum.v; {passes}; write_json sum.json"
    subprocess.run([program("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
    design, total = load_design(tmp_path / "sum.json", cycles=200), 5
    for (enable, clear, *added), outputs in zip(design.patterns, design.healthy, strict=True):
        assert number(outputs) == total
        total = 9 if clear else (total + int(enable) * number(added)) % 16


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "x.json:1: this is not JSON"),
        ("[]", "not a netlist as Yosys writes it"),
        ({"a": {}, "b": {}}, "name the top module with --top"),
        (
            {
                "m": {
                    "ports": {"y": {"direction": "output", "bits": [2]}},
                    "cells": {"u1": {"type": "SB_LUT4", "connections": {"O": [2]}}},
                }
            },
            "'u1' is an unknown cell, SB_LUT4",
        ),
    ],
)
def test_bad_json(tmp_path, content, message):
    text = content if isinstance(content, str) else json.dumps({"modules": content})
    with pytest.raises(RelcoreError, match=message):
        load_design(written(tmp_path, "x.json", text))


def test_a_memory_becomes_flipflops(tmp_path):
    program("yosys")
    text = """module ram(input clk, input write, input [1:0] at, input [2:0] d, output [2:0] q);
        reg [2:0] words [0:3]; assign q = words[at];
        always @(posedge clk) if (write) words[at] <= d; endmodule"""
    design, words = load_design(written(tmp_path, "ram.v", text), cycles=100), [0] * 4
    for row, outputs in zip(design.patterns, design.healthy, strict=True):
        assert number(outputs) == words[number(row[1:3])]
        if row[0]:
            words[number(row[1:3])] = number(row[3:])
