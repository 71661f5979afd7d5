"""Cycle for cycle against Icarus Verilog: exported netlists, and the sources of imported ones."""

import subprocess
from importlib.resources import files

import numpy as np
import pytest
from support import program, run
from vcd.reader import TokenKind, tokenize

from relcore_emulator import export, load_design
from relcore_emulator.netlist.circuit._simulator import Simulator


def icarus(folder, source, design, stimulus):
    """The outputs of the module in `source`, read before each clock edge."""
    cells, (inputs, outputs, _) = design.netlist.by_name, design.interface()

    def slices(bus, ports):
        top = sum(cells[net].width for port in ports for net in port.nets)
        for port in ports:
            width = sum(cells[net].width for net in port.nets)
            yield f"{bus}[{top - 1}:{top - width}]"
            top -= width

    width = sum(len(port.nets) for port in outputs)
    module = design.name.replace("+", "_")
    (folder / "rows").write_text("\n".join("".join(map(str, row)) for row in stimulus.tolist()))
    (folder / "bench.v").write_text(f"""
        module bench;
          reg clk = 0; integer n;
          reg [{stimulus.shape[1] - 1}:0] in, rows [0:{len(stimulus) - 1}];
          wire [{width - 1}:0] out;
          {module} dut (clk, {", ".join([*slices("in", inputs), *slices("out", outputs)])});
          initial begin
            $readmemb("rows", rows);
            for (n = 0; n < {len(stimulus)}; n = n + 1) begin
              in = rows[n]; #1 $display("%b", out); clk = 1; #1 clk = 0;
            end
          end
        endmodule""")
    subprocess.run([program("iverilog"), "-o", "sim", "bench.v", source], cwd=folder, check=True)
    lines = subprocess.check_output([program("vvp"), "sim"], cwd=folder, text=True).split()
    return np.array([list(map(int, line)) for line in lines])


def ours(design, faults, stimulus):
    cells, (inputs, outputs, _) = design.netlist.by_name, design.interface()
    simulator = Simulator(design.netlist)
    for fault in faults:
        simulator.inject(fault)
    driven = [net for port in inputs for net in port.nets]
    assert sum(cells[net].width for net in driven) == stimulus.shape[1]
    watched = tuple(net for port in outputs for net in port.nets)
    return simulator.play(tuple(reversed(driven)), stimulus[:, ::-1], watched)


def failed_switches(design, count, random):
    switches = [switch for switch in design.netlist.switches if switch.unit != "B"]
    chosen = [switches[n] for n in random.choice(len(switches), count, replace=False)]
    modes = random.choice(["open", "short", "cb_short"], count)
    return [f"{site}:{mode}" for s, mode in zip(chosen, modes, strict=True) for site in s.sites]


def agree_healthy_and_faulted(folder, design, stimulus, sizes):
    random, runs = np.random.default_rng(0), []
    for count in (0, *sizes):
        faults = failed_switches(design, count, random)
        export(design, folder / "netlist.v", faults)
        runs.append(icarus(folder, "netlist.v", design, stimulus))
        assert np.array_equal(runs[-1], ours(design, faults, stimulus)), faults
    assert any(not np.array_equal(runs[0], faulted) for faulted in runs[1:])


def test_the_telemeter(tmp_path):
    random = np.random.default_rng(1)
    levels = np.repeat(random.integers(0, 2, (3, 8 * 122), np.uint8), 400, axis=0)
    units = np.repeat(np.uint8([[1, 0], [0, 1], [1, 0]]), [700, 300, 200], axis=0)
    agree_healthy_and_faulted(tmp_path, load_design(), np.hstack([levels, units]), [1, 1, 2, 3, 6])


@pytest.mark.parametrize(
    ("name", "harden"),
    [("uart", "none"), ("uart", "tmr:rx.*"), ("crc16", "quad"), ("deployer", "dual")],
)
def test_imported_designs(tmp_path, name, harden):
    program("yosys")
    hold = {} if name == "crc16" else {"rst": 0}
    design = load_design(f"example:{name}", harden=harden, hold=hold, cycles=300)
    spare = np.zeros((300, len(design.units) - 1), np.uint8)
    agree_healthy_and_faulted(tmp_path, design, np.hstack([design.patterns, spare]), [1, 1, 3, 20])


@pytest.mark.parametrize("name", ["uart", "deployer"])
def test_an_imported_design_behaves_like_its_source(tmp_path, name):
    program("yosys")
    design = load_design(f"example:{name}", cycles=3000)
    stimulus = design.patterns.copy()
    stimulus[:, 0] = np.arange(3000) % 157 == 156  # the reset
    source = str(files("relcore_emulator") / "netlist" / "design" / "examples" / f"{name}.v")
    expected = icarus(tmp_path, source, design, stimulus)
    assert np.array_equal(expected, ours(design, [], stimulus))
    assert expected.any(axis=0).all()


def test_a_waveform_shows_the_faulted_run(tmp_path):
    fault = "A.tap5.in2:open"
    run("export", "example:crc16", fault, "--cycles", 40, "-o", tmp_path / "run.vcd")
    codes, levels, rows = {}, {}, []
    with (tmp_path / "run.vcd").open("rb") as file:
        for token in tokenize(file):
            if token.kind is TokenKind.VAR:
                codes[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_SCALAR:
                name, value = codes[token.scalar_change.id_code], token.scalar_change.value
                levels[name] = int(value == "1")
                if (name, value) == ("clk", "1"):
                    rows.append([levels[f"crc{bit}"] for bit in reversed(range(16))])
    design = load_design("example:crc16", cycles=40)
    assert rows == ours(design, [fault], design.patterns).tolist() != design.healthy.tolist()
