"""Runs many sets of faults at once, and finds those that raise an alarm."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Flags, Indexes, Ints
from relcore_emulator.netlist.circuit._kernel import UNSEEN_DIFFERENCE, simulate
from relcore_emulator.netlist.circuit._lanes import LANES
from relcore_emulator.netlist.circuit._link import MuxCircuit, reachable
from relcore_emulator.netlist.circuit._netlist import Netlist
from relcore_emulator.netlist.circuit._simulator import NO_STATE, circuit_of
from relcore_emulator.netlist.circuit._switches import State

_NO_RECORD = np.empty((0, 0), np.uint8)
_FIRST_LOOK = 64
_LOOK_GROWTH = 8


class FaultSets(NamedTuple):
    """Set n is `forces[starts[n]:starts[n + 1]]`, each as `Netlist.force` spells it."""

    starts: Indexes
    forces: Ints

    @classmethod
    def of(cls, sets: Iterable[Iterable[int]]) -> "FaultSets":
        listed = [sorted(forces) for forces in sets]
        starts = np.cumsum([0, *map(len, listed)], dtype=np.int64)
        return cls(starts, np.array([force for forces in listed for force in forces], np.int32))

    @classmethod
    def singles(cls, forces: Ints) -> "FaultSets":
        return cls(np.arange(len(forces) + 1, dtype=np.int64), forces)

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    def take(self, chosen: Indexes) -> "FaultSets":
        lengths = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        places = np.arange(starts[-1]) + np.repeat(self.starts[chosen] - starts[:-1], lengths)
        return FaultSets(starts, self.forces[places])


@dataclass(frozen=True, eq=False)
class OutputCheck:
    """A run from reset, which raises the alarm if a watched net is not as expected."""

    netlist: Netlist
    watch: tuple[str, ...]
    levels: Mapping[str, int]
    driven: tuple[str, ...]
    stimulus: Bytes
    """A row a cycle: the bits of the driven inputs, then those expected of the watched nets."""
    steady: frozenset[str] = frozenset()

    @cached_property
    def circuit(self) -> MuxCircuit:
        return circuit_of(self.netlist, self.levels, self.driven, self.watch, self.steady)

    @cached_property
    def relevant(self) -> Flags:
        """For each fault point, whether a failed switch there can reach the alarm at all."""
        netlist, states = self.netlist, (State.OPEN, State.SHORT)
        forces = [netlist.force(switch, state) for switch in netlist.switches for state in states]
        return reachable(self.circuit, np.array(forces, np.int32))

    def alarms(self, sets: FaultSets, *, cycles: int | None = None, drop: bool = True) -> Flags:
        """For each set, whether it raises the alarm within the first `cycles`."""
        state = np.zeros(len(self.circuit.next_state), np.uint8)
        stimulus = self.stimulus[:cycles]
        seen = simulate(self.circuit, stimulus, state, *sets, NO_STATE, _NO_RECORD, drop)
        return seen.view(np.bool_)

    def aftermath(self, sets: FaultSets, *, drop: bool = True) -> tuple[Flags, Flags]:
        """For each set, whether it raises the alarm; if not, whether it ends in a wrong state."""
        unseen, found = np.arange(sets.size), np.ones(sets.size, np.uint8)
        for cycles in _looks(len(self.stimulus)) if drop else ():
            if len(unseen) > LANES:
                unseen = unseen[~self.alarms(sets.take(unseen), cycles=cycles)]
        state, rest = np.zeros_like(self._final), sets.take(unseen)
        found[unseen] = simulate(
            self.circuit, self.stimulus, state, *rest, self._final, _NO_RECORD, drop
        )
        return found == 1, found == UNSEEN_DIFFERENCE

    @cached_property
    def _final(self) -> Bytes:
        """The state in which the healthy run ends."""
        state = np.zeros(len(self.circuit.next_state), np.uint8)
        record = np.empty((len(self.stimulus), len(self.circuit.watch)), np.uint8)
        simulate(self.circuit, self.stimulus, state, *FaultSets.of([[]]), NO_STATE, record, False)
        return state


def screen(checks: Sequence[OutputCheck], sets: FaultSets) -> Flags:
    """For each set, whether any check sees it. Equal sets run once, and seen ones no further."""
    which, firsts = _distinct(*sets)
    unseen = np.arange(len(firsts))
    # Most faults show early, so the first check gets short looks before its whole run.
    looks = [(checks[0], cycles) for cycles in _looks(len(checks[0].stimulus))]
    for check, cycles in [*looks, *((check, None) for check in checks)]:
        if cycles is None or len(unseen) > LANES:
            unseen = unseen[~check.alarms(sets.take(firsts[unseen]), cycles=cycles)]
    seen = np.ones(len(firsts), np.bool_)
    seen[unseen] = False
    return seen[which]


def _looks(cycles: int) -> list[int]:
    looks = []
    while (cycles := cycles // _LOOK_GROWTH) >= _FIRST_LOOK:
        looks.append(cycles)
    return looks[::-1]


def _distinct(starts: Indexes, forces: Ints) -> tuple[Indexes, Indexes]:
    """The number of each set among the distinct ones, and where each of those first occurs."""
    count = len(starts) - 1
    table = np.zeros(2 << max(count - 1, 0).bit_length(), np.int32)
    which, firsts = np.empty(count, np.int64), np.empty(count, np.int64)
    return which, firsts[: _number(starts, forces, table, which, firsts)]


@kernel
def _number(starts: Indexes, forces: Ints, table: Ints, which: Indexes, firsts: Indexes) -> int:
    size, found = len(table), 0
    for index in range(len(which)):
        start, length = starts[index], starts[index + 1] - starts[index]
        mixed = np.uint64(0)
        for offset in range(length):
            mixed = (mixed + np.uint64(forces[start + offset] + 1)) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
        place = np.int64(mixed >> np.uint64(1)) & (size - 1)
        while table[place]:
            other = firsts[table[place] - 1]
            equal = starts[other + 1] - starts[other] == length
            for offset in range(length if equal else 0):
                equal &= forces[start + offset] == forces[starts[other] + offset]
            if equal:
                break
            place = (place + 1) & (size - 1)
        if not table[place]:
            firsts[found] = index
            found += 1
            table[place] = found
        which[index] = table[place] - 1
    return found
