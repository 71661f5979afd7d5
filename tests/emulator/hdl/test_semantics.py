"""Corners of the languages that Yosys or GHDL pass on wrongly, or without a word."""

import pytest
from emulator.hdl.simulators import icarus, written
from support import program

from relcore import RelcoreError
from relcore_emulator import Execution, load_design, validate

CORNERS = """module corners(input clk, input [3:0] a, b, input [1:0] s,
    output reg [3:0] first, output reg [3:0] later, output [6:0] same, output [15:0] power);
  always @* case (1'b1) a[0]: first = 1; a[1]: first = b; default first = 0; endcase
  localparam MODE = 2;
  always @(posedge clk) case (MODE) 0: begin later <= a; end default later <= b; endcase
  wire bus = s[0] ? a[0] : 1'bz;
  assign same[5:0] = {a[0] === 1'bz, ^a === 1'bx, a !== 4'bxxxx, bus === 1'bz, bus === 1'b0,
    a === b};
  enabled unless_low (.en(), .y(same[6]));
  assign power = 2 ** $signed(a);
endmodule
module enabled(input en, output y); assign y = en !== 1'b0; endmodule"""
OPEN_DRAIN = """module corners(input clk, input [3:0] a, b, input [1:0] s, output y);
  wand line; assign line = s[0] ? a[0] : 1'bz; assign line = b[0]; assign y = line;
endmodule"""
GLITCH = """module corners(input clk, input [3:0] a, b, input [1:0] s, output reg q = 0);
  reg armed = 0; always @(posedge clk) armed <= a[0]; wire clear = armed & s[0];
  always @(posedge clk or posedge clear) if (clear) q <= 0; else q <= q | b[0];
endmodule"""
BENCH = """module bench; reg clk = 0; reg [3:0] a = 0, b = 0; reg [1:0] s = 0;
  corners dut (.clk(clk), .a(a), .b(b), .s(s));
  initial begin $dumpfile("run.vcd"); $dumpvars(1, dut);
    repeat (200) begin #2 {a, b, s} = $random; #3 clk = 1; #5 clk = 0; end end
endmodule"""
INVERTER = """library ieee; use ieee.std_logic_1164.all;
entity inverter is generic (n : integer := 1);
  port (a : in std_logic_vector(n - 1 downto 0); y : out std_logic_vector(n - 1 downto 0));
end;
architecture plain of inverter is begin y <= not a; end;
entity other is generic (
  n : real := 1.0);
end;"""


@pytest.mark.parametrize(
    ("name", "text"),
    [("all.v", CORNERS), ("all.sv", CORNERS), ("wand.v", OPEN_DRAIN), ("glitch.v", GLITCH)],
    ids=["Verilog", "SystemVerilog", "wand", "a reset that pulses after the edge"],
)
def test_it_runs_as_in_icarus(tmp_path, name, text):
    icarus(tmp_path, written(tmp_path, "bench.v", BENCH), written(tmp_path, "source.v", text))
    design = load_design(written(tmp_path, name, text), top="corners", vcd=tmp_path / "run.vcd")
    assert "The healthy run agrees" in design.notes[0]


def test_a_register_that_can_float_drives_its_initial_value(tmp_path):
    text = "module m(input clk, on, output reg q = 1); always @(posedge clk) q <= on ? 1 : 1'bz;"
    design = load_design(written(tmp_path, "m.v", f"{text} endmodule"), hold={"on": 0}, cycles=2)
    assert design.healthy.tolist() == [[1, 1], [0, 0]]


@pytest.mark.parametrize("value", ["-8'd5", "4'b10xx", "'1", "0xfg"])
def test_a_number_that_cannot_be_read_is_not_taken_for_text(tmp_path, value):
    text = "module m #(parameter P = 0) (input [7:0] a, output [7:0] y); assign y = a ^ P;"
    with pytest.raises(RelcoreError, match="P takes a whole number or text"):
        load_design(written(tmp_path, "m.v", f"{text} endmodule"), top="m", parameters={"P": value})


def test_a_memory_file_in_another_format_draws_a_warning(tmp_path):
    rom = """module rom(input a, output [7:0] y); reg [7:0] words [0:1];
      initial $readmemh("rom.hex", words); assign y = words[a]; endmodule"""
    written(tmp_path, "rom.hex", "// two words, in order\n@0 1f\n2_2\n")
    assert not load_design(written(tmp_path, "rom.v", rom)).warnings
    written(tmp_path, "rom.hex", "\n:020000001F22BD\n")
    assert "rom.hex:2: ':' is no digit" in load_design(tmp_path / "rom.v").warnings[0]


def test_no_generic_is_lost(tmp_path):
    program("ghdl")
    entity = written(tmp_path, "inverter.vhd", INVERTER)
    assert load_design(entity, top="inverter", parameters={"n": 4}).healthy.shape[1] == 4
    top = "module top(input [1:0] a, output [1:0] y);\ninverter #(.n(2)) u (a, y); endmodule"
    with pytest.raises(RelcoreError, match=r"top\.v:2: Verilog cannot set the generics"):
        load_design(written(tmp_path, "top.v", top), files=[entity], top="top")


def test_a_library_gives_only_the_modules_that_are_missing(tmp_path):
    def module(name, body):
        return f"module {name}(input a, output y); {body} endmodule\n"

    for name, text in {
        "top.v": module("top", "wire m, spare; outer #(1) u (a, m); own v (m, y);")
        + module("own", "assign y = a;"),
        "first/outer.vp": module("outer", "parameter P = 0; inner w [0:0] (a, y);"),
        "first/own.v": module("own", "assign y = 0;"),
        "first/spare.v": "not Verilog",
        "second/outer.v": module("outer", "assign y = 0;"),
        "second/inner.v": module("inner", "assign y = ~a;"),
    }.items():
        written(tmp_path, name, text)
    listed = written(tmp_path, "all.f", "top.v\n-y first -y second\n+libext+.v+.vp\n")
    design = load_design(listed, patterns=written(tmp_path, "patterns.txt", "0\n1\n"))
    assert (design.healthy.tolist(), design.warnings) == ([[1], [0]], ())
    with pytest.raises(RelcoreError, match=r"all\.f:2: -y takes a folder"):
        load_design(written(tmp_path, "all.f", "top.v\n-y top.v\n"))


def test_missions_with_another_alarm_take_no_checkpoint(tmp_path):
    text = "INPUT(a)\nOUTPUT(y)\nOUTPUT(differ)\nOUTPUT(never)\ny = DFF(a)\ntwin = DFF(a)\n"
    file = written(tmp_path, "pair.bench", text + "differ = XOR(y, twin)\nnever = gnd\n")

    def fly(alarm):
        design = load_design(file, observe="y", alarm=alarm, cycles=10)
        execution = Execution(checkpoint=tmp_path / "saved.json")
        return validate(design, fault_model="upset", missions=1000, execution=execution)

    fly("differ")
    with pytest.raises(RelcoreError, match="checkpoint is of a campaign with another"):
        fly("never")
