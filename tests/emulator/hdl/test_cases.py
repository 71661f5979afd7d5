"""The circuit that was written is the circuit that is tested."""

import tempfile
from pathlib import Path

import pytest
from emulator.hdl.simulators import written
from hypothesis import given, settings
from hypothesis import strategies as st
from support import shared

from relcore import RelcoreError
from relcore_emulator import inject, load_design, run_campaign, sites

CASES = shared("cases/hdl")


def campaign(name, faults, **options):
    return run_campaign(load_design(CASES / name, cycles=200, **options), faults=faults)


def test_each_copy_behind_a_broken_voter_is_a_single_point():
    visible = {
        fault[:2] for fault in campaign("bad_voter.v", "stuck-at").each() if "visible" in fault
    }
    assert {(f"A.m{copy}", "stuck-at-0") for copy in range(3)} <= visible


@pytest.mark.parametrize("name", ["tmr_comb", "vote"])
def test_the_same_gates_as_in_a_bench_file(name):
    for faults in ("stuck-at", "transistor"):
        ours, twin = (campaign(name + ending, faults) for ending in (".v", ".bench"))
        assert (ours.faults, ours.counts) == (twin.faults, twin.counts)


def test_a_comparator_still_compares():
    found = campaign("dwc.v", "stuck-at", alarm="err")
    effects = {(site, effect) for site, _, _, effect, _ in found.details().rows}
    assert {effect for site, effect in effects if site.startswith("A.y1")} == {"detected"}
    assert {effect for site, effect in effects if site.startswith("A.y2")} == {"corrected"}
    assert found.coverage == found.counts["detected"] / (found.faults - found.masked) < 1


@pytest.mark.parametrize(
    ("name", "options", "outcome", "bits"),
    [
        ("tmr_vector.v", {}, "vanished", 3),
        ("tmr_err.v", {"alarm": "err"}, "corrected", 12),
        ("latent.v", {"hold": {"we": 0}}, "latent", 3),
        ("scrubbed.v", {"hold": {"we": 0}}, "vanished", 3),
    ],
)
def test_what_becomes_of_an_upset(name, options, outcome, bits):
    found = campaign(name, "upset", **options)
    assert found.counts[outcome] == found.masked == found.faults == 200 * bits


def test_a_reset_pulse_starts_a_design_and_a_held_one_draws_a_warning():
    pulsed = campaign("arst.v", "stuck-at", reset={"rst_n": "0:1"})
    assert (pulsed.masked, pulsed.warnings) == (0, [])
    assert "hardly move" in campaign("arst.v", "stuck-at", hold={"rst_n": 1}).warnings[0]


def test_a_register_keeps_its_name_and_its_line():
    design = load_design(CASES / "alias.v")
    ranking = run_campaign(design, faults="upset", by="register").ranking("register")
    assert {(row["name"], row["source"]) for row in ranking} == {
        (name, f"{CASES}/alias.v:2") for name in ("u.state", "u.s1")
    }
    listed = sites(design).as_json()
    assert set(listed["sources"]) == set(listed["sites"])


def test_the_first_import_keeps_its_names_behind_a_flag():
    assert "A.led" in load_design(CASES / "alias.v", synthesise=True).upset_sites()
    with pytest.raises(RelcoreError, match=r"unknown site.*--synthesise"):
        inject(["A.led.true_up:open"], CASES / "alias.v")


def test_a_rom_reads_the_file_beside_it():
    words = load_design(CASES / "rom.v", cycles=6).healthy @ [8, 4, 2, 1]
    assert words.tolist() == [0, 1, 2, 4, 8, 1]


@pytest.mark.parametrize("yosys", ["", "yosys"])
@pytest.mark.parametrize("name", ["keep_hierarchy.v", "display.v", "assert.sv", "setreset.v"])
def test_they_load_with_either_yosys(name, yosys, monkeypatch):
    monkeypatch.setenv("RELCORE_YOSYS", yosys)
    assert campaign(name, "stuck-at").visible


@pytest.mark.parametrize("name", ["a.v", "a.sv"])
def test_high_impedance_is_a_level_of_its_own(tmp_path, name):
    source = written(tmp_path, name, (CASES / "opendrain.v").read_text())
    rows = written(tmp_path, "rows", "00\n01\n10\n11")
    design = load_design(source, patterns=rows)
    assert [port.name for port in design.ports.outputs] == ["y", "y~enable"]
    assert design.healthy.tolist() == [[0, 0], [1, 1], [0, 1], [0, 0]]


@st.composite
def structures(draw):
    """Gates and flip-flops, all of which reach an output."""
    stored = [f"f{n}" for n in range(draw(st.integers(0, 3)))]
    nets, gates = ["a", "b", "c", *stored], {}
    for number in range(draw(st.integers(3, 14))):
        kind = draw(st.sampled_from(["and", "nand", "or", "nor", "xor", "xnor", "not", "buf"]))
        least, most = 1 + (kind == "xnor"), 1 if kind in ("not", "buf") else 4
        gates[f"g{number}"] = (
            kind,
            draw(st.lists(st.sampled_from(nets), min_size=least, max_size=most)),
        )
        nets.append(f"g{number}")
    read = {net for _, inputs in gates.values() for net in inputs}
    loads = {name: draw(st.sampled_from(nets)) for name in stored}
    return gates, loads, [net for net in nets[3:] if net not in read]


@settings(max_examples=20, phases=["generate"])  # each example runs Yosys
@given(structures())
def test_structural_verilog_and_its_bench_twin_have_the_same_faults(structure):
    gates, loads, outputs = structure
    bench = [*(f"INPUT({n})" for n in "abc"), *(f"OUTPUT({n})" for n in outputs)]
    bench += [f"{name} = {kind}({', '.join(inputs)})" for name, (kind, inputs) in gates.items()]
    bench += [f"{name} = DFF({data})" for name, data in loads.items()]
    verilog = [f"module twin({', '.join(['clk'] * bool(loads) + [*'abc', *outputs])});"]
    verilog += [f"input {'clk, ' * bool(loads)}a, b, c; output {', '.join(outputs)};"]
    verilog += [f"wire {name};" for name in gates] + [f"reg {name};" for name in loads]
    verilog += [f"{kind} ({name}, {', '.join(inputs)});" for name, (kind, inputs) in gates.items()]
    verilog += [f"always @(posedge clk) {name} <= {data};" for name, data in loads.items()]
    with tempfile.TemporaryDirectory() as folder:
        ours, twin = (
            load_design(written(Path(folder), name, "\n".join(lines)), cycles=30)
            for name, lines in (("twin.v", [*verilog, "endmodule"]), ("twin.bench", bench))
        )
    for faults in ("stuck-at", "transistor", "upset"):
        found = [run_campaign(design, faults=faults).details().rows for design in (ours, twin)]
        assert {row[:4] for row in found[0]} == {row[:4] for row in found[1]}


def test_synthesis_would_be_caught_by_the_twins():
    synthesised = campaign("tmr_comb.v", "stuck-at", synthesise=True)
    assert synthesised.faults < campaign("tmr_comb.bench", "stuck-at").faults
