"""The kernel against a plain interpreter of the documented rules."""

import itertools

import numpy as np
import pytest
from emulator.rig import fault_sets, netlists
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from relcore import RelcoreError
from relcore_emulator import Builder, Form, Kind
from relcore_emulator.netlist.circuit._screen import FaultSets, OutputCheck, screen
from relcore_emulator.netlist.circuit._simulator import Simulator
from relcore_emulator.netlist.circuit._switches import MODES, State, switch_state

INPUTS = ("i0", "i1", "i2")
STIMULUS = np.random.default_rng(1).integers(0, 2, (24, 3), np.uint8)
LOGIC = {
    Kind.AND: all,
    Kind.NAND: lambda bits: not all(bits),
    Kind.OR: any,
    Kind.NOR: lambda bits: not any(bits),
    Kind.XOR: lambda bits: sum(bits) % 2,
    Kind.XNOR: lambda bits: 1 - sum(bits) % 2,
    Kind.MUX: lambda bits: bits[1 + bits[0]],
}


def interpret(netlist, faults, stimulus, winner=min):
    return interpret_to_the_end(netlist, faults, stimulus, winner)[0]


def interpret_to_the_end(netlist, faults, stimulus, winner=min):
    """Every net in every cycle, and what the flip-flops store after the last."""
    held = {}
    for switch, state in netlist.failed_switches(faults).items():
        level = switch.when_open if state is State.OPEN else switch.when_short
        held[switch.cell, switch.pin] = winner(level, held.get((switch.cell, switch.pin), level))
    stored = {cell.name: 0 for cell in netlist.of_kind(Kind.FLIPFLOP)}
    nets, rows = {}, []

    def pins(cell):
        return [held.get((cell.name, pin), nets[net]) for pin, net in enumerate(cell.inputs)]

    for row in stimulus.tolist():
        sources = {**dict(zip(INPUTS, row, strict=True)), **stored, "low": 0, "high": 1}
        for cell in netlist.ordered:
            value = sources[cell.name] if cell.name in sources else LOGIC[cell.kind](pins(cell))
            nets[cell.name] = held.get((cell.name, -1), int(value))
        rows.append([nets[cell.name] for cell in netlist.cells])
        for cell in netlist.of_kind(Kind.FLIPFLOP):
            data, *enable = pins(cell)
            stored[cell.name] = data if all(enable) else nets[cell.name]
    return np.array(rows), stored


def traced(netlist, faults, steady=()):
    simulator = Simulator(netlist, steady=steady)
    for fault in faults:
        simulator.inject(fault)
    nets = tuple(cell.name for cell in netlist.cells)
    return np.vstack([simulator.play(INPUTS, piece, nets) for piece in np.split(STIMULUS, [1, 9])])


faulted = netlists().flatmap(lambda netlist: st.tuples(st.just(netlist), fault_sets(netlist)))


any_flipflops = st.frozensets(st.sampled_from([f"A.f{n}" for n in range(4)]))


@settings(max_examples=200)
@given(faulted, any_flipflops)
def test_every_net_follows_the_rules(case, steady):
    assert np.array_equal(traced(*case, steady), interpret(*case, STIMULUS))


def test_an_interpreter_in_which_one_wins_is_caught():
    find(
        faulted,
        lambda case: not np.array_equal(traced(*case), interpret(*case, STIMULUS, winner=max)),
        settings=settings(max_examples=2000, phases=[Phase.generate]),
    )


@settings(max_examples=60)
@given(netlists(), st.data())
def test_lanes_do_not_disturb_each_other(netlist, data):
    sets = data.draw(st.lists(fault_sets(netlist), min_size=1, max_size=8))
    alarm = data.draw(st.integers(0, len(netlist.cells) - 1))
    level = data.draw(st.integers(0, 1))
    stimulus = np.column_stack([STIMULUS[:6, :2], np.full(6, level, np.uint8)])
    expected = np.array([interpret(netlist, faults, stimulus)[:, alarm].any() for faults in sets])
    name = netlist.cells[alarm].name
    check = OutputCheck(
        netlist,
        (name,),
        {"i2": level},
        INPUTS[:2],
        stimulus * np.uint8([1, 1, 0]),
        data.draw(any_flipflops),
    )
    lanes = np.random.default_rng(0).integers(len(sets), size=700)
    forces = FaultSets.of(map(netlist.forces, sets)).take(lanes)
    assert np.array_equal(check.alarms(forces), expected[lanes])
    assert np.array_equal(screen([check], forces), expected[lanes])
    kept = [[f for f in netlist.forces(faults) if check.relevant[f >> 1]] for faults in sets]
    assert np.array_equal(check.alarms(FaultSets.of(kept)), expected)


def single_faults_agree(netlist, net, steady, modes=("open", "short")):
    """With one net watched, so that the kernel is free to merge the steps of all the others."""
    column = [cell.name for cell in netlist.cells].index(net)
    healthy, final = interpret_to_the_end(netlist, [], STIMULUS[:6])
    sets, expected = [], []
    for switch, (injected, meant) in itertools.product(
        netlist.switches, zip(("open", "short"), modes, strict=True)
    ):
        sets.append(netlist.forces(f"{site}:{injected}" for site in switch.sites))
        faults = [f"{site}:{meant}" for site in switch.sites]
        rows, stored = interpret_to_the_end(netlist, faults, STIMULUS[:6])
        seen = (rows != healthy)[:, column].any()
        expected.append((seen, not seen and stored != final))
    stimulus = np.column_stack([STIMULUS[:6], healthy[:, column]]).astype(np.uint8)
    check = OutputCheck(netlist, (net,), {}, INPUTS, stimulus, steady)
    lanes = np.random.default_rng(0).integers(len(sets), size=520)
    found = check.aftermath(FaultSets.of(sets).take(lanes))
    return np.array_equal(np.column_stack(found), np.array(expected)[lanes])


watched = netlists().flatmap(
    lambda netlist: st.tuples(
        st.just(netlist), st.sampled_from([cell.name for cell in netlist.cells][::-1])
    )
)


@settings(max_examples=100)
@given(watched, any_flipflops)
def test_each_single_fault_shows_or_lingers_as_the_rules_say(case, steady):
    assert single_faults_agree(*case, steady)


def test_an_interpreter_that_swaps_opens_and_shorts_is_caught():
    find(
        watched,
        lambda case: not single_faults_agree(*case, frozenset(), ("short", "open")),
        settings=settings(phases=[Phase.generate]),
    )


@pytest.mark.parametrize(("form", "shorts", "opens"), [(Form.QUAD, 2, 4), (Form.TIED, 4, 2)])
def test_a_quad_fails_in_the_ways_of_equations_6_and_7(form, shorts, opens):
    def states(count, mode):
        return [
            switch_state(form, [mode if place in chosen else None for place in range(4)])
            for chosen in itertools.combinations(range(4), count)
        ]

    assert {state for mode in MODES for state in states(1, mode)} == {State.WORKING}
    assert states(2, "short").count(State.SHORT) == shorts
    assert states(2, "open").count(State.OPEN) == opens
    assert State.WORKING not in states(2, "cb_short")


def test_a_switch_that_can_do_neither_counts_as_shorted():
    assert switch_state(Form.SINGLE, ["cb_short"]) is State.SHORT
    assert switch_state(Form.QUAD, ["cb_short", "short", "open", None]) is State.SHORT


def test_a_fault_can_be_released_and_a_flipflop_flipped():
    b = Builder()
    b.gate(Kind.FLIPFLOP, "toggle", b.gate(Kind.NAND, "next", "toggle"))
    simulator = Simulator(b.netlist())
    simulator.inject("next.in1:short")
    assert simulator.run(3, ("toggle",)).ravel().tolist() == [0, 0, 0]
    simulator.release("next.in1")
    simulator.flip("toggle")
    assert simulator.run(3, ("toggle",)).ravel().tolist() == [1, 0, 1]


def test_one_transistor_cannot_fail_in_two_ways():
    b = Builder()
    b.gate(Kind.NAND, "g", b.input("i"))
    with pytest.raises(RelcoreError, match="cannot fail both as open and as short"):
        b.netlist().checked(["g.in1:open", "g.in1:short"])
