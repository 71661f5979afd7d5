"""Flies missions bit-parallel: from failed transistors to the objectives that were lost.

With `dormant` at 1 every unit ages alike, so a mission is judged at its end. Otherwise it is
flown in time order: after each failure the ground tests the powered unit, and if that no longer
delivers, powers the next. It never goes back to a unit that it has left.
"""

from typing import NamedTuple

import numpy as np

from relcore.toolkit import kernel
from relcore_emulator.netlist.campaign._draws import Failures, Floats
from relcore_emulator.netlist.circuit._arrays import Bytes, Flags, Indexes, Ints
from relcore_emulator.netlist.circuit._screen import FaultSets, screen
from relcore_emulator.netlist.circuit._switches import Form, State, state_table
from relcore_emulator.netlist.design._design import Design

_ALWAYS_ON = 0


class Wiring(NamedTuple):
    """A netlist's switches as arrays."""

    switch: Ints
    """Of each transistor."""
    first_site: Ints
    form: Ints
    group: Ints
    """0 for a switch that is always powered, or else its unit's number from 1."""
    force: Ints
    """By switch and state."""
    states: Bytes
    """`state_table` by form."""


class Changes(NamedTuple):
    """Each change in the state of a switch, mission by mission; a switch's own are in order."""

    starts: Indexes
    switch: Ints
    force: Ints
    life: Floats


def wiring_of(design: Design) -> Wiring:
    netlist, forms = design.netlist, list(Form)
    switches = netlist.switches
    sizes = np.array([switch.form.transistors for switch in switches], np.int32)
    groups = {unit: number for number, unit in enumerate(design.units, 1)}
    forces = [[0, netlist.force(s, State.OPEN), netlist.force(s, State.SHORT)] for s in switches]
    return Wiring(
        np.repeat(np.arange(len(sizes), dtype=np.int32), sizes),
        np.cumsum(sizes, dtype=np.int32) - sizes,
        np.array([forms.index(switch.form) for switch in switches], np.int32),
        np.array([groups.get(switch.unit, _ALWAYS_ON) for switch in switches], np.int32),
        np.array(forces, np.int32).reshape(-1, 3),
        np.array([state_table(form) for form in forms], np.uint8),
    )


def changes_of(wiring: Wiring, failures: Failures) -> Changes:
    size = failures.starts[-1]
    switch, force = np.empty(size, np.int32), np.empty(size, np.int32)
    changes = Changes(np.zeros_like(failures.starts), switch, force, np.empty(size))
    _find_changes(wiring, failures, changes)
    return changes


@kernel
def _find_changes(wiring: Wiring, failures: Failures, out: Changes) -> None:
    starts, site, mode, life = failures
    used = 0
    for mission in range(len(starts) - 1):
        end = starts[mission]
        while end < starts[mission + 1]:
            start, switch = end, wiring.switch[site[end]]
            while end < starts[mission + 1] and wiring.switch[site[end]] == switch:
                end += 1
            way, state, struck = 0, 0, 0
            for _ in range(start, end):
                earliest = -1
                for index in range(start, end):
                    waiting = not struck >> (index - start) & 1
                    if waiting and (earliest < 0 or life[index] < life[earliest]):
                        earliest = index
                struck |= 1 << (earliest - start)
                way |= (mode[earliest] + 1) << 2 * (site[earliest] - wiring.first_site[switch])
                if wiring.states[wiring.form[switch], way] != state:
                    state = wiring.states[wiring.form[switch], way]
                    out.switch[used], out.force[used] = switch, wiring.force[switch, state]
                    out.life[used] = life[earliest]
                    used += 1
        out.starts[mission + 1] = used


@kernel
def _present(
    changes: Changes, group: Ints, relevant: Flags, ages: Floats, missions: Indexes, out: FaultSets
) -> int:
    """The forces at work in each of these missions now, but for those that cannot matter."""
    (starts, forces), used = out, 0
    for row in range(len(missions)):
        mission, previous = missions[row], -1
        for index in range(changes.starts[mission], changes.starts[mission + 1]):
            switch, force = changes.switch[index], changes.force[index]
            if relevant[force >> 1] and changes.life[index] <= ages[mission, group[switch]]:
                used += switch != previous
                forces[used - 1], previous = force, switch
        starts[row + 1] = used
    return used


@kernel
def _advance(
    changes: Changes,
    group: Ints,
    relevant: Flags,
    ages: Floats,
    missions: Indexes,
    pace: Floats,
    going: Flags,
) -> None:
    """Age each mission to its next change that can matter. Those that end first are not `going`."""
    for row in range(len(missions)):
        mission = missions[row]
        wait, soonest = 1 - ages[mission, _ALWAYS_ON], -1
        for index in range(changes.starts[mission], changes.starts[mission + 1]):
            own = group[changes.switch[index]]
            left = changes.life[index] - ages[mission, own]
            if relevant[changes.force[index] >> 1] and 0 < left < wait * pace[own]:
                wait, soonest = left / pace[own], index
        if soonest >= 0:
            for own in range(len(pace)):
                ages[mission, own] += wait * pace[own]
            ages[mission, group[changes.switch[soonest]]] = changes.life[soonest]
            going[row] = True


def fly(design: Design, wiring: Wiring, changes: Changes, objective: str, dormant: float) -> Flags:
    """For each mission, whether the ground, serving this objective alone, lost it."""
    count, groups = len(changes.starts) - 1, len(design.units) + 1
    in_order = flown_in_order(design, dormant)
    ages = np.full((count, groups), 0.0 if in_order else 1.0)
    missions, forces = np.arange(count), np.empty(changes.starts[-1], np.int32)
    for number, unit in enumerate(design.units, 1):
        checks = design.checks(objective, unit)
        relevant = np.any([check.relevant for check in checks], axis=0)
        pace = np.full(groups, dormant)
        pace[[_ALWAYS_ON, number]] = 1
        given_up = [missions[:0]]
        while len(missions):
            now = changes, wiring.group, relevant, ages
            starts = np.zeros(len(missions) + 1, np.int64)
            used = _present(*now, missions, FaultSets(starts, forces))
            failing = screen(checks, FaultSets(starts, forces[:used]))
            given_up.append(missions[failing])
            if not in_order:
                break
            missions = missions[~failing]
            going = np.zeros(len(missions), np.bool_)
            _advance(*now, missions, pace, going)
            missions = missions[going]
        missions = np.concatenate(given_up)
    lost = np.zeros(count, np.bool_)
    lost[missions] = True
    return lost


def flown_in_order(design: Design, dormant: float) -> bool:
    return dormant != 1 and len(design.units) > 1
