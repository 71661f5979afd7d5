"""Real designs and every kind of clocking, against Icarus Verilog on the original source."""

from importlib.resources import files

import pytest
from emulator.hdl.simulators import DESIGNS, icarus, upsets_in_icarus, written

from relcore import RelcoreError
from relcore_emulator import load_design, run_campaign


def sampled(design, count, window):
    rows = run_campaign(design, faults="upset", sample=count, window=window).details().rows
    return [(site, int(mode[6:])) for site, mode, *_ in rows], [row[3] for row in rows]


def test_picorv32_on_its_own_testbench(tmp_path):
    folder = files("pythondata_cpu_picorv32") / "verilog"
    sources = [folder / "testbench_ez.v", folder / "picorv32.v"]
    icarus(tmp_path, *sources)
    design = load_design(sources[1], top="picorv32", vcd=tmp_path / "testbench.vcd", cycles=400)
    assert "mem_rdata" in design.warnings[0] and len(design.warnings) == 1
    upsets, ours = sampled(design, 40, "105:399")
    times = [10 * cycle + 2 for cycle in range(400)]
    stop = written(tmp_path, "stop.v", "module stop; initial #4003 $finish; endmodule")
    theirs = upsets_in_icarus(tmp_path, [*sources, stop], design, ["clk"], upsets, times, 4002)
    decided = [(u, a, b) for u, a, b in zip(upsets, ours, theirs, strict=True) if b]
    assert [case for case in decided if case[1] != case[2]] == []
    assert len(decided) >= 30
    assert {outcome for _, _, outcome in decided} == {"silent", "latent", "vanished"}


def test_a_fifo_between_two_clocks(tmp_path):
    sources = [DESIGNS / "fifo_tb.v", DESIGNS / "fifo.v"]
    icarus(tmp_path, *sources)
    design = load_design(sources[1], vcd=tmp_path / "testbench.vcd", scope="testbench.uut")
    edges = sorted({*range(10, 1545, 20), *range(14, 1545, 28)})
    assert len(design.cycle_starts) == len(edges)
    upsets, ours = sampled(design, 200, "6:")  # Verilog lets an upset outlast a reset
    arguments = tmp_path, sources, design, ["wclk", "rclk"], upsets
    times = [edge + 1 for edge in [0, *edges]]
    assert upsets_in_icarus(*arguments, times, times[-1]) == ours
    assert set(ours) == {"silent", "latent", "vanished"}
    assert upsets_in_icarus(*arguments, times[1:], times[-1]) != ours  # a cycle late


def test_serv_runs_a_program(tmp_path):
    folder = files("pythondata_cpu_serv") / "verilog"
    parts = ("", "_arbiter", "_gpio", "_mux", "_ram", "_timer")
    sources = [folder / "servant" / f"servant{part}.v" for part in parts]
    sources += sorted(path for path in (folder / "rtl").iterdir() if "wrapper" not in path.name)
    # lui t0, 0x40000; loop: xori t1, t1, 1; sb t1, 0(t0); j loop
    written(tmp_path, "toggle.hex", "400002b7\n00000313\n00134313\n00628023\nff9ff06f\n")
    bench = """module bench; reg clk = 0, rst = 1; always #5 clk = ~clk;
        servant #(.memfile("toggle.hex"), .memsize(32)) dut (clk, rst, q);
        initial begin $dumpfile("run.vcd"); $dumpvars(1, dut); #32 rst = 0; #20000 $finish; end
        endmodule"""
    icarus(tmp_path, written(tmp_path, "bench.v", bench), *sources)
    parameters = {"memfile": str(tmp_path / "toggle.hex"), "memsize": 32}
    design = load_design(
        sources[0],
        files=sources[1:],
        top="servant",
        parameters=parameters,
        vcd=tmp_path / "run.vcd",
    )
    assert (design.healthy[1:] != design.healthy[:-1]).sum() >= 10
    found = run_campaign(design, faults="upset", sample=3000, by="register").ranking("register")
    shares = {row["name"]: row["vulnerability"] for row in found}
    assert shares["cpu.cpu.ctrl.o_ibus_adr"] > 0.05
    assert [share for name, share in shares.items() if name.endswith("mtimecmp")] == [0]


CLOCKING = {
    "both edges": "reg p = 0; always @(posedge clk) p <= a ^ y; always @(negedge clk) y <= p ^ b;",
    "falling": "always @(negedge clk) y <= y ^ a;",
    "gated": "reg open = 0; always @* if (!clk) open = a; wire g = clk & open;"
    "always @(posedge g) y <= y ^ b;",
    "ripple": "reg p = 0, q = 0; always @(posedge clk) p <= ~p; always @(posedge p) q <= ~q;"
    "always @(negedge q) y <= y ^ a ^ p;",
    "latches": "reg m = 0; always @* if (!clk) m = a ^ y; always @* if (clk) y = m;",
    "set and reset": "always @(posedge clk or posedge pulse or posedge late)"
    "if (pulse) y <= 0; else if (late) y <= 1; else y <= y ^ a;",
    "own reset": "reg [1:0] n = 0; wire wrap = &n; always @(posedge clk or posedge wrap)"
    "if (wrap) n <= 0; else n <= n + a; always @(posedge clk) y <= n[1];",
    "bidirectional": "assign pin = a ? y : 1'bz; always @(posedge clk) y <= pin ^ b;",
    "bus": "wire bus; assign bus = a ? b : 1'bz; assign bus = a ? 1'bz : ~y;"
    "always @(posedge clk) y <= bus;",
}


@pytest.mark.parametrize("name", CLOCKING)
def test_each_kind_of_clocking_replays_and_a_changed_design_does_not(tmp_path, name):
    text = f"""module top(input clk, a, b, pulse, late, inout pin, output z); reg y = 0;
        {CLOCKING[name]} assign z = y; endmodule"""
    bench = """module bench; reg clk = 0, a = 0, b = 0, pulse = 0, late = 0;
        wire pin = a ? 1'bz : b; top dut (clk, a, b, pulse, late, pin, z);
        initial begin $dumpfile("run.vcd"); $dumpvars; repeat (120) begin
          #2 {a, b} = $random; pulse = $random % 5 == 0; #1 pulse = 0;
          #1 late = $random % 7 == 0; #1 late = 0; #2 clk = 1; #5 clk = 0; end end endmodule"""
    icarus(tmp_path, written(tmp_path, "bench.v", bench), written(tmp_path, "top.v", text))
    design = load_design(tmp_path / "top.v", vcd=tmp_path / "run.vcd")
    assert run_campaign(design, faults="upset").visible
    assert not any("hardly move" in warning for warning in design.warnings)
    if name in ("both edges", "bidirectional"):
        assert load_design(tmp_path / "top.v", cycles=50).cycle_starts.size == 50
        other = written(tmp_path, "other.v", text.replace("z = y", "z = y & a"))
        with pytest.raises(
            RelcoreError, match=r"just before \d+ s, 'z' is 1 in the waveform, but 0"
        ):
            load_design(other, vcd=tmp_path / "run.vcd")
