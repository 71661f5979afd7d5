"""Tries every set of faults up to some size on the netlist, bit-parallel.

A set of faults acts only through the switches that it fails, and a failed switch only by holding
one pin. So it is enough to try each set of held pins that so many faults can bring about.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from relcore_emulator.netlist.campaign._structure import breaking_ways, faults_of
from relcore_emulator.netlist.circuit._literals import point_of
from relcore_emulator.netlist.circuit._netlist import Switch
from relcore_emulator.netlist.circuit._screen import FaultSets, screen
from relcore_emulator.netlist.circuit._switches import MODES, Fault
from relcore_emulator.netlist.design._design import Design

_WORK_A_SECOND = 3e10
"""In sets x cycles x cells: low for any recent core. A count, so that a run can be repeated."""
_SETS_AT_ONCE = 2**16


class Exhaustion(NamedTuple):
    tolerated: int
    """No set of up to this many faults defeats the objective; -1 if the sound design fails."""
    counterexample: list[Fault] | None
    """One of a fault more, if that size was tried too."""


def count_fault_sets(switches: Sequence[Switch], most: int) -> int:
    sites = sum(switch.form.transistors for switch in switches)
    return sum(math.comb(sites, n) * len(MODES) ** n for n in range(min(most, sites) + 1))


def exhaust(
    design: Design,
    objective: str,
    units: Sequence[str],
    switches: Sequence[Switch],
    most: int,
    seconds: float,
) -> Exhaustion:
    """Go up size by size, as far as `most` faults or as the work allowed by `seconds`."""
    checks = [design.checks(objective, unit) for unit in units]
    causes = _cheapest_causes(design, switches)
    relevant = [check.relevant for trials in checks for check in trials]
    forces = [force for force in causes if any(flags[point_of(force)] for flags in relevant)]
    singles, quads = ([f for f in forces if len(causes[f]) == size] for size in (1, 2))
    each = len(design.netlist.cells) * sum(len(check.stimulus) for check in checks[0])
    allowed = seconds * _WORK_A_SECOND
    for size in range(min(most, len(singles) + 2 * len(quads)) + 1):
        mixes = [(size - 2 * pairs, pairs) for pairs in range(size // 2 + 1)]
        allowed -= each * sum(
            math.comb(len(singles), ones) * math.comb(len(quads), pairs) for ones, pairs in mixes
        )
        if allowed < 0:
            return Exhaustion(size - 1, None)
        # A set that holds one switch both ways acts as a smaller set, which has already passed.
        held = (
            some + others
            for ones, pairs in mixes
            for some in combinations(singles, ones)
            for others in combinations(quads, pairs)
        )
        for batch in _batches(held):
            sets, lost = FaultSets.of(batch), np.arange(len(batch))
            for trials in checks:
                lost = lost[screen(trials, sets.take(lost))] if len(lost) else lost
            if len(lost):
                return Exhaustion(size - 1, [f for force in batch[lost[0]] for f in causes[force]])
    return Exhaustion(most, None)


def _cheapest_causes(design: Design, switches: Sequence[Switch]) -> dict[int, list[Fault]]:
    """For each way to hold a pin, the fewest faults that do so."""
    causes: dict[int, list[Fault]] = {}
    for switch in switches:
        for way, state in breaking_ways(switch.form).items():
            force = design.netlist.force(switch, state)
            if force not in causes or len(way) < len(causes[force]):
                causes[force] = faults_of(switch, way)
    return causes


def _batches(sets: Iterator[tuple[int, ...]]) -> Iterator[list[tuple[int, ...]]]:
    while batch := list(islice(sets, _SETS_AT_ONCE)):
        yield batch
