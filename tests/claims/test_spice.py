"""ngspice, which knows nothing of our switch rule, on the exported decks."""

from collections import Counter
from functools import cache
from itertools import combinations, product

import pytest
from claims.ngspice import JUNCTION_FAULTS, measure, parts, run_deck
from support import close, run

from relcore import RelcoreError
from relcore_emulator import Form, spice_deck
from relcore_emulator.netlist.circuit._switches import MODES, State, switch_state

LOW, HIGH = 0.5, 2.5
"""Volts. Of a supply of 3 V, a sound output lies within 0.25 V of a rail."""


def simulated_state(reading):
    if reading["out_off"] < HIGH:
        return State.SHORT
    return State.WORKING if reading["out_on"] < LOW else State.OPEN


@cache
def simulated(form):
    """Every single and double junction fault of a quad, and the state that ngspice finds."""
    cases = [
        tuple(zip(places, modes, strict=True))
        for size in (1, 2)
        for places in combinations(range(4), size)
        for modes in product(JUNCTION_FAULTS, repeat=size)
    ]
    return {
        case: simulated_state(measure("quad", [f"q{n + 1}:{mode}" for n, mode in case], form))
        for case in cases
    }


def disagreements(form, rule_form, cb_short_as="cb_short"):
    """The other two opens and a base-emitter short all count as `open`."""
    spelt = {mode: mode if mode in MODES else "open" for mode in JUNCTION_FAULTS}
    spelt["cb_short"] = cb_short_as
    return [
        case
        for case, state in simulated(form).items()
        if switch_state(rule_form, [spelt.get(dict(case).get(n)) for n in range(4)]) is not state
    ]


@pytest.mark.parametrize(("form", "fatal"), [(Form.QUAD, 108), (Form.TIED, 66)])
def test_the_switch_rule_agrees_on_every_single_and_double_fault(form, fatal):
    assert disagreements(form, form) == []
    outcomes = Counter((len(case), bool(state)) for case, state in simulated(form).items())
    assert outcomes == {(1, False): 24, (2, True): fatal, (2, False): 216 - fatal}


def test_a_wrong_rule_would_not_agree():
    assert disagreements(Form.QUAD, Form.TIED)
    assert disagreements(Form.QUAD, Form.QUAD, cb_short_as="open")
    assert disagreements(Form.QUAD, Form.QUAD, cb_short_as="short")


@pytest.mark.parametrize(("form", "shorts", "opens"), [(Form.QUAD, 2, 4), (Form.TIED, 4, 2)])
def test_equations_6_and_7(form, shorts, opens):
    fatal = Counter(
        tuple(mode for _, mode in case) for case, state in simulated(form).items() if state
    )
    assert (fatal["short", "short"], fatal["open", "open"]) == (shorts, opens)
    assert fatal["open", "short"] == fatal["short", "open"] == 0


@pytest.mark.parametrize("mode", MODES)
def test_the_rule_for_a_lone_transistor(mode):
    reading = measure("quad", [f"q1:{mode}"], "single")
    assert simulated_state(reading) is not State.WORKING
    if mode != "cb_short":  # which can do neither well, and counts as shorted by convention
        assert simulated_state(reading) is switch_state(Form.SINGLE, [mode])


def holds_both_states(reading):
    high = reading["true_after_set"], reading["false_after_reset"]
    low = reading["false_after_set"], reading["true_after_reset"]
    return min(high) > HIGH and max(low) < LOW


def transistor_faults(circuit, form="quad"):
    names = [name for name in parts(circuit, form) if name.rpartition(".")[2].startswith("q")]
    return [f"{name}:{mode}" for name in names for mode in JUNCTION_FAULTS]


def test_the_flipflop_of_sixteen_transistors_survives_every_junction_fault():
    faults = transistor_faults("flipflop")
    assert len(faults) == 96
    assert [fault for fault in faults if not holds_both_states(measure("flipflop", [fault]))] == []


def test_the_flipflop_of_four_does_not():
    assert holds_both_states(measure("flipflop", form="single"))
    for fault in ("true_up.q1:open", "false_down.q1:short"):
        assert not holds_both_states(measure("flipflop", [fault], "single"))


def test_the_flipflop_takes_under_250_microwatts_besides_its_load():
    reading = measure("flipflop")
    load = (reading["true_after_set"] - reading["false_after_set"]) / 12e3
    assert 100e-6 < 3 * (-reading["supply_amperes"] - load) < 250e-6


def test_the_buffer_meets_the_papers_specification():
    reading = measure("buffer")
    assert reading["gain"] == close(1, rel=0.0025)
    assert reading["input_ohms"] == close(100e3, rel=0.01)
    assert 0 < reading["output_ohms"] < 100


def beyond_one_percent(faults, form="quad"):
    sound = measure("buffer", form=form)
    expected = close([sound["gain"], sound["input_ohms"]], rel=0.01)
    readings = {fault: measure("buffer", [fault], form) for fault in faults}
    return {f for f, found in readings.items() if [found["gain"], found["input_ohms"]] != expected}


def test_the_buffer_stays_within_one_percent_under_any_transistor_or_diode_fault():
    diodes = [name for name in parts("buffer") if name.startswith("cr")]
    faults = transistor_faults("buffer") + [f"{d}:{m}" for d in diodes for m in ("open", "short")]
    assert len(faults) == 56
    assert beyond_one_percent(faults) == set()


def test_half_a_buffer_does_not():
    assert beyond_one_percent(["q1:open", "q7:open"], "single") == {"q1:open", "q7:open"}


def test_the_resistor_faults_that_break_the_buffer_are_those_in_the_docs():
    resistors = [name for name in parts("buffer") if name.startswith("r")]
    broken = beyond_one_percent([f"{r}:{mode}" for r in resistors for mode in ("open", "short")])
    documented = {"open": ("r1", "r2", "r5a", "r5b"), "short": ("r1", "r2", "r4")}
    assert broken == {
        f"{name}{half}:{mode}"
        for mode, names in documented.items()
        for name in names
        for half in ("", "p")
    }


def passive_faults(circuit, form, modes=("open", "short")):
    return [measure(circuit, [f"{p}:{mode}"], form) for p in parts(circuit, form) for mode in modes]


@pytest.mark.parametrize(("form", "works"), [("quad", True), ("tied", True), ("single", False)])
def test_a_quad_of_diodes_or_capacitors_survives_an_open_or_a_short(form, works):
    for reading in passive_faults("diodes", form):
        assert (reading["out_forward"] > 1.5 and reading["out_reverse"] > -0.01) == works
    for reading in passive_faults("capacitors", form):
        assert (reading["farads"] > 4e-9 and reading["leakage_amperes"] < 1e-9) == works


def test_a_quad_of_capacitors_survives_but_does_not_keep_its_value():
    assert measure("capacitors")["farads"] == close(10e-9, rel=1e-4)
    assert measure("capacitors", ["c1:open"])["farads"] == close(5e-9, rel=1e-4)
    assert measure("capacitors", ["c1:short"])["farads"] == close(15e-9, rel=1e-4)


def test_paralleled_resistors_survive_an_open_and_rely_on_never_shorting():
    assert [r["ohms"] for r in passive_faults("resistors", "quad", ["open"])] == close(
        [24e3] * 2, 1e-4
    )
    assert measure("resistors", ["r1:open"], "single")["ohms"] > 1e9
    assert measure("resistors", ["r1:short"])["ohms"] < 2


def test_the_split_half_test_finds_an_open_and_only_the_probe_finds_a_short():
    def passes(*faults):
        return simulated_state(measure("quad", faults)) is State.WORKING

    unplugged = "q3:open"
    assert passes(unplugged) and passes("q1:open") and not passes("q1:open", unplugged)
    for short, midpoint in (("q1:short", 3), ("q2:short", 0)):
        assert passes(short) and passes(short, unplugged)
        assert measure("quad", [short])["mid1_off"] == pytest.approx(midpoint, abs=0.01)
    assert measure("quad")["mid1_off"] == pytest.approx(1.5, abs=0.01)


def test_the_command_writes_a_deck(tmp_path):
    run("spice", "quad", "Q1:short", "q2:short", "-o", tmp_path / "quad.cir")
    assert simulated_state(run_deck((tmp_path / "quad.cir").read_text())) is State.SHORT


@pytest.mark.parametrize(
    ("arguments", "form", "message"),
    [
        (["flip-flop"], "quad", "did you mean 'flipflop'"),
        (["quad"], "double", "unknown form"),
        (["quad", ["q5:open"]], "quad", "unknown part 'q5'"),
        (["quad", ["q2:open"]], "single", "unknown part 'q2'"),
        (["quad", ["r1:cb_short"]], "quad", "r1: unknown mode 'cb_short'"),
        (["quad", ["q1:open\n.control\nshell true"]], "quad", "unknown mode"),
    ],
)
def test_what_does_not_exist_is_an_error(arguments, form, message):
    with pytest.raises(RelcoreError, match=message):
        spice_deck(*arguments, form=form)
