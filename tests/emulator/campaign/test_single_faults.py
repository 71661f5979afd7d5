"""Campaigns and hardening, against a plain simulation of the `.bench` text."""

import csv
import functools
import operator
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from support import run_json

import relcore
from relcore_emulator import (
    Execution,
    compare_hardenings,
    derive_model,
    inject,
    load_design,
    run_campaign,
    validate,
)

JOINS = {"AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
INVERSES = {"NAND": "AND", "NOR": "OR", "XNOR": "XOR"}
PATTERNS = np.random.default_rng(3).integers(0, 2, (12, 2), np.uint8)


@st.composite
def circuits(draw):
    states = [f"s{n}" for n in range(draw(st.integers(0, 3)))]
    nets, gates = ["a", "b", *states], {}
    for n in range(draw(st.integers(1, 8))):
        pins = draw(st.lists(st.sampled_from(nets), min_size=2, max_size=3))
        gates[f"g{n}"] = draw(st.sampled_from([*JOINS, *INVERSES])), pins
        nets.append(f"g{n}")
    loads = {state: draw(st.sampled_from(nets)) for state in states}
    return gates, loads, draw(st.lists(st.sampled_from(nets), min_size=1, max_size=6, unique=True))


def built(circuit, harden="none"):
    gates, loads, outputs = circuit
    lines = ["INPUT(a)", "INPUT(b)", *(f"OUTPUT({net})" for net in outputs)]
    lines += [f"{net} = {kind}({', '.join(pins)})" for net, (kind, pins) in gates.items()]
    lines += [f"{state} = DFF({net})" for state, net in loads.items()]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "x.bench").write_text("\n".join(lines))
        np.savetxt(Path(folder, "rows"), PATTERNS, "%d")
        return load_design(Path(folder, "x.bench"), harden=harden, patterns=Path(folder, "rows"))


def simulated(circuit, stuck=None, upset=None):
    gates, loads, outputs = circuit
    stuck, state, rows = stuck or {}, dict.fromkeys(loads, 0), []
    for cycle, (a, b) in enumerate(PATTERNS.tolist()):
        state = {name: bit ^ (upset == (name, cycle)) for name, bit in state.items()}
        nets = {"a": a, "b": b, **state} | stuck
        for net, (kind, pins) in gates.items():
            value = functools.reduce(JOINS[INVERSES.get(kind, kind)], (nets[pin] for pin in pins))
            nets[net] = stuck.get(net, value ^ (kind in INVERSES))
        rows.append([nets[net] for net in outputs])
        state = {name: nets[net] for name, net in loads.items()}
    return rows


def visible(design, faults, **options):
    found = run_campaign(design, faults=faults, execution=Execution(**options))
    return {(s.partition(".")[2], mode): outcome != "masked" for s, mode, outcome in found.each()}


def upsets(circuit, late=0):
    return {
        (name, f"upset@{n}"): simulated(circuit, upset=(name, n + late)) != simulated(circuit)
        for name in circuit[1]
        for n in range(len(PATTERNS))
    }


@settings(max_examples=60)
@given(circuits(), st.integers(1, 40))
def test_stuck_at_faults_and_upsets(circuit, chunk_size):
    design = built(circuit)
    assert visible(design, "stuck-at", chunk_size=chunk_size) == {
        (net, f"stuck-at-{level}"): simulated(circuit, {net: level}) != simulated(circuit)
        for net in ("a", "b", *circuit[0], *circuit[1])
        for level in (0, 1)
    }
    assert visible(design, "upset", chunk_size=chunk_size) == upsets(circuit)


def test_an_upset_that_came_a_cycle_late_would_be_caught():
    find(
        circuits(),
        lambda circuit: visible(built(circuit), "upset") != upsets(circuit, late=1),
        settings=settings(phases=[Phase.generate]),
    )


@settings(max_examples=40)
@given(circuits(), st.sampled_from(["", ":g0", ":g*"]))
def test_hardening_keeps_the_function_and_removes_single_points(circuit, parts):
    for method in ("quad", "tmr", "dual"):
        design = built(circuit, method + parts)
        assert design.healthy.tolist() == simulated(circuit)
        found = run_campaign(design)
        weak = {
            site for site, row in zip(found.sites, found.outcomes, strict=True) if row.max() == 2
        }
        assert len(weak) == found.single_points
        if method == "tmr":  # only voters, and what was left alone
            assert not any(f"~{copy}." in site for site in weak for copy in "123")
        else:
            assert all(
                site.startswith("S.") if method == "dual" else ".q" not in site for site in weak
            )
            assert parts or not weak


def test_the_voters_can_fail_too():
    found = run_campaign(load_design("example:crc16", harden="tmr"))
    # While the copies agree, only the three transistors of a voter's last gate can do harm.
    weak = {site for site, _, outcome in found.each() if outcome == "visible"}
    assert weak == {f"A.crc{bit}.in{pin}" for bit in range(16) for pin in (1, 2, 3)}


def test_the_command_lists_each_fault(tmp_path):
    (tmp_path / "m.bench").write_text(
        "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nn = AND(a, b)\ny = OR(a, n)\n"
    )
    (tmp_path / "all.txt").write_text("00\n01\n10\n11\n")
    arguments = "m.bench", "--patterns", "all.txt", "--faults", "stuck-at", "-o", "faults.csv"
    result = run_json("campaign", *arguments, cwd=tmp_path)
    assert (result["faults"], result["masked"], result["visible"]) == (8, 3, 5)
    with (tmp_path / "faults.csv").open(encoding="utf-8-sig") as file:
        masked = [row[:2] for row in csv.reader(file) if row[2] == "masked"]
    assert masked == [["in.b", "stuck-at-0"], ["in.b", "stuck-at-1"], ["A.n", "stuck-at-0"]]


def test_in_the_telemeter_only_lone_transistors_show():
    design = load_design()
    found = run_campaign(design)
    assert found.faults == 3 * len(design.netlist.sites)
    shown = {site.split(".")[1] for site, _, outcome in found.each() if outcome != "masked"}
    assert shown == {"converter", "first_tier"}
    assert found.single_points == 94
    assert run_campaign(load_design(harden="quad")).visible == 0


def test_one_table_compares_the_hardenings():
    found = compare_hardenings("example:crc16", missions=20_000, confirm=0).as_json()["hardenings"]
    plain = 16 * 4 + 3 * 3
    counts = {name: (row["transistors"], row["single_points"]) for name, row in found.items()}
    assert counts == {
        "none": (plain, plain),
        "quad": (4 * plain, 0),
        "tmr": (3 * plain + 144, 48),
        "dual": (2 * plain, 0),
    }
    alone = np.exp(-plain / 200)
    assert found["none"]["predicted"] == pytest.approx(alone)
    assert found["dual"]["predicted"] == pytest.approx(1 - (1 - alone) ** 2)
    voted = (3 * alone**2 - 2 * alone**3) * np.exp(-144 / 200)
    assert found["tmr"]["predicted"] == pytest.approx(voted)
    assert [found[name]["verdict"] for name in ("none", "quad", "dual")] == ["consistent"] * 3
    assert found["tmr"]["verdict"] != "optimistic"


def test_a_derived_model_can_be_edited_and_validated_over_serial():
    design = load_design("example:crc16", harden="dual:crc*", cycles=100)
    text = derive_model(design)
    options = {"missions": 20_000, "overrides": {"dormant": 0}}
    right = validate(design, relcore.loads(text), **options)
    assert (right.objectives["outputs"].verdict, right.confirmed_over_serial) == ("consistent", 50)
    hopeful = relcore.loads(text.replace("count: 64", "count: 32"))
    assert not validate(design, hopeful, confirm=0, **options).passed


def test_a_fault_can_be_injected_into_an_imported_design():
    assert inject(["A.tap5.in1:open"], "example:crc16").outcome == "corrupted"


def test_the_formula_for_many_quads_equals_the_quads_spelt_out(monkeypatch):
    def predicted():
        text = derive_model(load_design("example:crc16", harden="quad:crc*"))
        model = relcore.loads(text, {"mttf": "3e5 h", "short_share": 0.2, "cb_share": 0.3})
        return relcore.predict(model).objectives["outputs"].unreliability, "quad_fails" in text

    spelt_out, _ = predicted()
    monkeypatch.setattr("relcore_emulator.netlist.design._derive._MOST_QUADS_SPELT_OUT", 0)
    assert predicted() == (pytest.approx(spelt_out, rel=1e-9), True)
