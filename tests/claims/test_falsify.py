import random
import shlex
import time
from dataclasses import replace
from itertools import combinations, product

import pytest
from claims.sabotage import rewired
from support import run, run_json

import relcore_oso
from relcore import RelcoreError
from relcore_emulator import Cell, Form, Kind, emulator_process, falsify, inject, load_design
from relcore_emulator.netlist.campaign._exhaust import count_fault_sets, exhaust
from relcore_emulator.netlist.circuit._netlist import OUTPUT

MODES = ("open", "short", "cb_short")
CLAIM = ("falsify", "--objective", "digital", "--tolerates")
TWO_GATES = "INPUT(a)\nINPUT(b)\nOUTPUT(y)\nOUTPUT(z)\ny = NAND(a, b)\nz = NOR(a, y)\n"


@pytest.fixture(scope="module")
def oso():
    return relcore_oso.telemeter()


@pytest.fixture(scope="module")
def ports():
    with emulator_process() as running:
        yield running._asdict()


def test_one_fault_is_proved_harmless_and_nothing_is_left_behind(tmp_path):
    result = run_json(*CLAIM, 1, "--unit", "A", cwd=tmp_path)
    assert (result["holds"], result["verdict"], result["counterexample"]) == (True, "proved", [])
    assert result["fault_sets_covered"] == 1 + 3 * (2 * (180 * 4 + 72) + 2 * (81 * 4 + 47))
    assert result["confirmed_over_serial"] > 20
    assert list(tmp_path.iterdir()) == []


def test_six_faults_shrink_to_four_which_inject_reproduces(oso):
    result = run_json(*CLAIM, 6, "--seed", 3, status=1)
    assert (result["holds"], result["method"]) == (False, "search")
    assert sorted(fault[0] for fault in result["counterexample"]) == ["A", "A", "B", "B"]
    _, *command = shlex.split(result["reproduce"])
    assert not run_json(*command)["objectives"]["digital"]
    assert not oso.survives([result["counterexample"]], "digital")[0]


def test_a_search_that_finds_nothing_is_not_called_a_proof(oso):
    result = falsify(oso, objective="digital", tolerates=3, budget=1)
    assert (result.holds, result.verdict, result.proved_up_to) == (True, "not_refuted", 1)
    assert "no proof" in result.as_tables()[0].title


def test_a_waiver_accepts_named_single_points(oso):
    refuted = falsify(oso, objective="analog", tolerates=1)
    assert refuted.method == "exhaustion"
    assert [fault.site[:14] for fault in refuted.counterexample] == ["S1.first_tier."]
    waived = falsify(oso, objective="analog", tolerates=1, waive=["S1.first_tier.*"], budget=2)
    assert waived.verdict == "proved"


def test_on_named_ports_only_the_device_counts_and_the_budget_holds(oso, ports):
    start = time.monotonic()
    result = falsify(oso, objective="digital", tolerates=1, budget=1, **ports)
    assert time.monotonic() - start < 20  # all 6,978 would take minutes
    assert result.verdict == "not_refuted"


def test_a_device_can_be_exhausted_if_the_budget_allows(oso, ports):
    others = {".".join(s.name.split(".")[:2]) + "*" for s in oso.netlist.switches} - {"A.clock*"}
    result = falsify(oso, objective="digital", tolerates=1, waive=others, budget=600, **ports)
    assert result.verdict == "proved"
    assert result.confirmed_over_serial >= 1 + 3 * 4 * 3


def test_a_device_that_is_worse_than_its_design_is_refuted(oso):
    """Its commutator's quads sit in the line that both units share."""
    switches = tuple(
        s._replace(cell="link.nrz", pin=OUTPUT) if ".commutator." in s.name else s
        for s in oso.netlist.switches
    )
    with emulator_process(replace(oso, netlist=replace(oso.netlist, switches=switches))) as running:
        result = falsify(oso, objective="digital", tolerates=2, budget=90, **running._asdict())
    assert len(result.counterexample) == 2
    assert "the device differs from the design" in " ".join(result.notes)
    assert f"--control={running.control}" in result.reproduce


def test_a_device_that_is_better_than_its_design_gets_no_verdict(oso, ports):
    switches = tuple(
        s._replace(cell="link.nrz", pin=OUTPUT) if s.name == "S1.first_tier.input9" else s
        for s in oso.netlist.switches
    )
    worse = replace(oso, netlist=replace(oso.netlist, switches=switches))
    with pytest.raises(RelcoreError, match="Does the device run the design"):
        falsify(worse, objective="digital", tolerates=1, **ports)


def _gated_by(oso, cells):
    """The line is dead while the last of these cells is 1."""
    alive = Cell("A.trap.alive", Kind.NAND, (cells[-1].name,))
    nets = (*oso.netlist.by_name["A.nrz.line"].inputs, alive.name)
    return rewired(oso, [*cells, alive], **{"A.nrz.line": nets})


def test_an_input_that_the_patterns_never_apply_is_found(oso):
    """No channel is 0 in any of the patterns."""
    cells = [
        Cell(f"A.trap.{channel}.{bit}", Kind.BIT, (f"digital.{channel}",), value=bit)
        for channel, bit in product(range(1, 29), range(8))
    ]
    zeros = [
        Cell(f"A.trap.zero{n}", Kind.NOR, tuple(cell.name for cell in cells[8 * n : 8 * n + 8]))
        for n in range(28)
        if all(trial.digital[n] for trial in oso.objectives["digital"])
    ]
    any_zero = Cell("A.trap.any", Kind.OR, tuple(cell.name for cell in zeros))
    design = _gated_by(oso, [*cells, *zeros, any_zero])
    result = falsify(design, objective="digital", tolerates=1, unit="A")
    assert (result.holds, result.counterexample) == (False, [])
    _, channel, value = result.arguments[0].split("=")
    assert value == "0"
    assert inject([], design, digital={channel: value}).outcome == "signal_lost"


def test_a_sequence_of_commands_is_found(oso):
    """Once B has run, A never comes back."""
    latch = [
        Cell("A.trap.set", Kind.OR, ("B.on", "A.trap.latch")),
        Cell("A.trap.latch", Kind.FLIPFLOP, ("A.trap.set",)),
    ]
    design = _gated_by(oso, latch)
    result = falsify(design, objective="digital", tolerates=1, unit="A")
    assert result.reproduce == "relcore inject --first=unit=B,frames=1 --unit=A"
    assert inject([], design, first=["unit=B", "frames=1"]).outcome == "signal_lost"


def test_a_netlist_file_and_its_options_reach_the_inject_command(tmp_path):
    (tmp_path / "two gates.bench").write_text(TWO_GATES)
    options = ("two gates.bench", "--harden", "quad", "--cycles", 50, "--objective", "outputs")
    result = run_json("falsify", *options, "--tolerates", 2, status=1, cwd=tmp_path)
    assert (len(result["counterexample"]), result["method"]) == (2, "exhaustion")
    _, *command = shlex.split(result["reproduce"])
    assert run_json(*command, cwd=tmp_path)["outcome"] == "corrupted"


@pytest.mark.parametrize("seed", range(6))
def test_exhaustion_agrees_with_trying_every_set_of_transistor_faults(seed, tmp_path):
    (tmp_path / "gates.bench").write_text(TWO_GATES)
    design = load_design(tmp_path / "gates.bench", harden="dual", cycles=20)
    pick = random.Random(seed)
    forms = [Form.SINGLE, Form.SINGLE, Form.QUAD, Form.TIED]
    switches = tuple(s._replace(form=pick.choice(forms)) for s in design.netlist.switches)
    design = replace(design, netlist=replace(design.netlist, switches=switches))
    chosen = pick.sample(switches, 5)
    sites = [site for switch in chosen for site in switch.sites]
    tolerated, count = 3, 0
    for size in range(4):
        sets = [
            [f"{site}:{mode}" for site, mode in zip(some, modes, strict=True)]
            for some in combinations(sites, size)
            for modes in product(MODES, repeat=size)
        ]
        count += len(sets)
        if not design.survives(sets, "outputs").all():
            tolerated = min(tolerated, size - 1)
    found = exhaust(design, "outputs", design.units, chosen, 3, 60)
    assert (found.tolerated, count_fault_sets(chosen, 3)) == (tolerated, count)
    if tolerated < 3:
        assert len(found.counterexample) == tolerated + 1
        assert not design.survives([found.counterexample], "outputs")[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"objective": "digtal"}, "did you mean 'digital'"),
        ({"unit": "C"}, "unknown unit 'C'"),
        ({"waive": ["A.clok.*"]}, "unknown switch"),
        ({"waive": ["*"]}, "nothing to claim"),
        ({"tolerates": -1}, "0 faults or more"),
        ({"budget": 0}, "above 0"),
        ({"telemetry": "loop://"}, "name both ports"),
    ],
)
def test_a_claim_about_what_does_not_exist_is_an_error(oso, changes, message):
    with pytest.raises(RelcoreError, match=message):
        falsify(oso, **{"objective": "digital", "tolerates": 1, **changes})


def test_the_command_exits_2_for_it():
    done = run("falsify", "--objective", "pictures", "--tolerates", 0, status=2)
    assert "unknown objective 'pictures'" in done.stderr
