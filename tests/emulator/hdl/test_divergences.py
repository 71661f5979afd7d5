"""What is read otherwise than Icarus runs it is pointed out, and its sound twin is not."""

import re

import pytest
from emulator.hdl.simulators import icarus, written
from support import program

from relcore import RelcoreError
from relcore_emulator import load_design, run_campaign

HEADER = "module m(input clk, input [3:0] a, b, input [1:0] s, output reg [7:0] y = 0);"
BENCH = """module bench; reg clk = 0; reg [3:0] a = 0, b = 0; reg [1:0] s = 0;
  m dut (clk, a, b, s, );
  initial begin $dumpfile("run.vcd"); $dumpvars(1, dut);
    repeat (200) begin #2 {a, b, s} = $random; #3 clk = 1; #5 clk = 0; end end
endmodule"""
CLOCKED = "always @(posedge clk)"
MEMORY = """reg [3:0] k [0:15]; integer i; initial for (i = 0; i < 16; i = i + 1) k[i] = i; \
wire signed [2:0] spare = b, n = a; always @(posedge clk) y <= {k[15], k[7]};"""
OMITS = "case (s) 0: y = b; 1: y = 1; endcase"
DIVERGENT = {
    "unique.sv": (f"{CLOCKED} unique {OMITS}", "leaves out"),
    "priority.sv": (f"{CLOCKED} begin y = a; priority {OMITS} end", "leaves out"),
    "full_case.sv": (f"{CLOCKED} (* full_case *) {OMITS}", "leaves out"),
    "unique.v": (f"{CLOCKED} unique {OMITS}", "leaves out"),
    "cast.v": (f"{MEMORY} {CLOCKED} k[$signed(a)] <= b;", "negative index"),
    "signed.sv": (f"{MEMORY} {CLOCKED} if (s) k[n] <= b;", "negative index"),
    "downward.v": (f"{CLOCKED} y[a -: 3] <= b;", "`-:` reaches below"),
    "selector.v": (f"{CLOCKED} casez (4'b1?10) a: y <= 1; default y <= 2; endcase", "wildcard"),
    "power.v": (f"{CLOCKED} y <= 2'sb10 ** a;", "is -2"),
}
SOUND = f"""{MEMORY.replace("y <= {k[15], k[7]}", "y <= k[s] ^ p ^ q ^ r ^ t")}
  reg [7:0] p, q = 0, r = 0, t = 0; reg [3:0] j; localparam TOP = 7;
  always @* unique case (s) 0: p = a; 1: if (a[0]) p = b; else p = 0; 2, 3: p = 1; endcase
  {CLOCKED} priority casez (s) 2'b1?: q <= a; default: ; endcase
  {CLOCKED} (* full_case *) casez (s) 2'b1?: r <= 2 ** a; 2'b0?: r <= k[a]; endcase
  {CLOCKED} begin k[a] <= b; t[TOP -: 2] <= s; t[s * 2 + 1 -: 2] <= a; t[a +: 2] <= b;
    if (b == 0) for (j = 3; j < 8; j = j + 4) t[j -: 4] <= a; end"""


def simulated(folder, name, body):
    source = written(folder, name, f"{HEADER}\n{body}\nendmodule")
    icarus(folder, "-g2012", written(folder, "bench.v", BENCH), source)
    return source


@pytest.mark.parametrize("name", DIVERGENT)
def test_a_difference_from_icarus_draws_a_warning(tmp_path, name):
    body, words = DIVERGENT[name]
    source = simulated(tmp_path, name, body)
    with pytest.raises(RelcoreError, match="in the waveform, but"):
        load_design(source, vcd=tmp_path / "run.vcd")
    warnings = run_campaign(load_design(source, cycles=50), faults="upset").warnings
    assert [words in warning for warning in warnings if f"{source}:2" in warning] == [True]


@pytest.mark.parametrize("yosys", ["", "yosys"])
def test_full_case_in_plain_verilog_draws_a_note(tmp_path, yosys, monkeypatch):
    monkeypatch.setenv("RELCORE_YOSYS", yosys)
    body = f"{CLOCKED} case (s) // synopsys full_case\n 0: y = b; 1: y = 1; endcase"
    source = written(tmp_path, "m.v", f"{HEADER}\n{body}\nendmodule")
    found = run_campaign(load_design(source, cycles=50), faults="upset")
    assert re.search(rf"`full_case` assigns 0 .*{re.escape(str(source))}", "\n".join(found.notes))


@pytest.mark.parametrize("name", ["m.v", "m.sv"])
def test_their_sound_twins_agree_with_icarus_and_draw_nothing(tmp_path, name):
    design = load_design(simulated(tmp_path, name, SOUND), vcd=tmp_path / "run.vcd")
    assert (design.warnings, len(design.notes)) == ((), 1)


@pytest.mark.parametrize(
    ("generic", "given"), [("", ""), ("generic (n : integer);", "generic map (1)")]
)
def test_verilog_under_vhdl_is_refused_by_name(tmp_path, generic, given):
    program("ghdl")
    top = f"""entity top is port (a : in bit; y : out bit); end; architecture plain of top is
      component Inner {generic} port (a : in bit; y : out bit); end component;
      begin u : Inner {given} port map (a, y); end;"""
    inner = "module Inner #(parameter n = 0) (input a, output y); assign y = a ^ n; endmodule"
    with pytest.raises(RelcoreError, match=r"top\.vhd:3: VHDL cannot instantiate the Verilog mod"):
        load_design(written(tmp_path, "top.vhd", top), files=[written(tmp_path, "in.v", inner)])
