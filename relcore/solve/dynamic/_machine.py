"""A module as a state machine: what follows at once from a change, and what can be forgotten.

The Markov chain and the simulation both run it, many states at a time.
"""

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from relcore._arrays import Flags, Floats, Integers
from relcore.solve._graph import node_of
from relcore.solve.dynamic._cells import (
    DOWN,
    FIXED,
    FORGOTTEN,
    SAFE,
    UP,
    Brancher,
    Branching,
    Element,
    MachineCell,
    PhaseClock,
    Spares,
    StateBatch,
    TriggerCell,
    View,
    code,
)

Dormancy = frozenset[tuple[int, ...]]
"""The greatest of some products of factors. Empty for a part that runs."""

RUNNING: Dormancy = frozenset()


@dataclass
class Machine:
    cells: Sequence[MachineCell]
    """Each comes after its inputs, except that a trigger's effect may come before its cause."""
    outputs: tuple[int, ...]
    forbidden: tuple[int, ...]
    """Literals that cannot become true: a change that would make one so does not happen."""
    cuts: tuple[int, ...]
    """The phases at whose end the clock moves on."""
    last: int
    """The last phase that an output looks at."""
    reduces: bool = True
    """Whether to forget what cannot matter, and lump what is symmetric."""

    def __post_init__(self) -> None:
        rows = list(enumerate(self.cells))
        self.links = [list(cell.links()) for cell in self.cells]
        self.elements = [(row, cell) for row, cell in rows if isinstance(cell, Element)]
        self.periods = sorted({period for _, cell in self.elements for _, period in cell.scrubs})
        self.clock = next((row for row, cell in rows if isinstance(cell, PhaseClock)), None)
        self._gates = [
            (row, cell) for row, cell in rows if type(cell).update is not MachineCell.update
        ]
        self.effects = np.array(
            [row for row, cell in rows if isinstance(cell, TriggerCell)], dtype=int
        )
        self._triggers = np.array(
            [c.trigger for c in self.cells if isinstance(c, TriggerCell)], dtype=int
        )

    @property
    def signature(self) -> Hashable:
        cells = (cell.signature() for cell in self.cells)
        return *cells, *map(tuple, self.links), self.outputs, self.forbidden, self.cuts, self.last

    def begin(self, size: int, brancher: Brancher) -> StateBatch:
        """The states as the mission begins, with the outcomes drawn."""
        most = max((len(c.statuses) for c in self.cells if isinstance(c, View)), default=0)
        column = np.array([c.start for c in self.cells], np.uint8 if most < 120 else np.uint16)
        states = np.repeat(column[:, None], size, axis=1)
        batch = StateBatch(states, np.arange(size), np.zeros(size, dtype=int), brancher)
        for row, cell in enumerate(self.cells):
            if isinstance(cell, Branching):
                cell.draw(batch, row)
        return batch

    def scrub(self, states: Integers, period: int) -> None:
        for row, cell in self.elements:
            for state in (state for state, its in cell.scrubs if its == period):
                np.putmask(states[row], states[row] == state, UP)

    def end_phase(self, states: Integers, cut: int) -> None:
        """Move the clock past the phase `cuts[cut]`."""
        if self.clock is not None:
            np.putmask(states[self.clock], states[self.clock] == code(cut), code(cut + 1))

    def settle(self, batch: StateBatch) -> StateBatch:
        """Follow a change through the gates, and then through the triggers, until nothing moves
        or only a choice of victim is left. States that are forbidden are dropped."""
        done: list[StateBatch] = []
        while True:
            for row, cell in self._gates:
                cell.update(batch, row)
            if self.forbidden:
                broken = functools.reduce(np.bitwise_or, map(batch.read, self.forbidden)) & 1
                batch = batch.select(np.flatnonzero(broken == 0))
            if self.reduces:
                self._forget(batch.states)
            moved = self._follow_triggers(batch.states) if len(self.effects) else np.zeros(0, bool)
            if not moved.any():
                return _joined([*done, batch])
            done.append(batch.select(np.flatnonzero(~moved)))
            batch = batch.select(np.flatnonzero(moved))

    def _trigger_values(self, states: Integers) -> Integers:
        return _read(states, self._triggers)

    def pending(self, states: Integers) -> Flags:
        """By effect and state: whether its trigger has failed and its victim is yet to follow."""
        waiting: Flags = (states[self.effects] == UP) & ((self._trigger_values(states) & 1) == 1)
        return waiting

    def strike(self, states: Integers, effects: Integers) -> None:
        """In each state, let the trigger's effect with this index come about."""
        columns = np.arange(states.shape[1])
        states[self.effects[effects], columns] = self._trigger_values(states)[effects, columns]

    def _follow_triggers(self, states: Integers) -> Flags:
        """Do all that needs no choice. Returns the states that changed."""
        old, triggers, pending = (
            states[self.effects],
            self._trigger_values(states),
            self.pending(states),
        )
        if self._conflicts.any():
            pending &= self._conflicts @ pending.astype(np.float32) == 0
        new = np.where(pending | (old == DOWN) | ((old == UP) & (triggers == SAFE)), triggers, old)
        states[self.effects] = new
        changed: Flags = (new != old).any(axis=0)
        return changed

    @functools.cached_property
    def _conflicts(self) -> Floats:
        """For each two effects of triggers, whether anything can tell which came first."""
        readers: list[list[int]] = [[] for _ in self.cells]
        for row, links in enumerate(self.links):
            for _, target in () if isinstance(self.cells[row], Element) else links:
                readers[target].append(row)
        telling = [
            cell.order_matters
            or (isinstance(cell, Spares) and (cell.switch is not None or _is_tangled(cell)))
            for cell in self.cells
        ]
        reached = np.array([_reach(row, readers) & telling for row in self.effects], np.float32)
        if not self.reduces:
            reached[:] = 1
        return ((reached @ reached.T > 0) & ~np.eye(len(reached), dtype=bool)).astype(np.float32)

    @functools.cached_property
    def _needs(self) -> list[list[int]]:
        needs = [list({target for _, target in links}) for links in self.links]
        for literal in self.forbidden:
            for row in np.flatnonzero(_reach(node_of(literal), needs)).tolist():
                if isinstance(self.cells[row], Element):
                    needs[row].append(node_of(literal))
        return needs

    def _forget(self, states: Integers) -> None:
        """A row matters while an output, or a row that matters and can still change, needs it.
        Each row's states are the bits of one integer here."""
        size = states.shape[1]
        packed = np.packbits((states & FIXED) == 0, axis=1)
        width = packed.shape[1]
        changing = [int.from_bytes(row, "little") for row in packed]
        matters, passed = [0] * len(changing), [0] * len(changing)
        for literal in self.outputs:
            matters[node_of(literal)] = (1 << 8 * width) - 1
        again = True
        while again:
            again = False
            for row in range(len(matters) - 1, -1, -1):
                if (live := matters[row] & changing[row]) != passed[row]:
                    passed[row], again = live, True
                    for target in self._needs[row]:
                        matters[target] |= live
        flat = np.frombuffer(b"".join(m.to_bytes(width, "little") for m in matters), np.uint8)
        kept = np.unpackbits(flat.reshape(len(matters), width), axis=1, count=size)
        states ^= FORGOTTEN
        states *= kept
        states ^= FORGOTTEN

    def labels(self, states: Integers) -> Flags:
        """By output and state, whether it is true."""
        return (_read(states, np.array(self.outputs)) & 1).astype(bool)


class Dormancies:
    """Numbers the ways in which a part can be waiting. 0 is running."""

    def __init__(self) -> None:
        self.known: dict[Dormancy, int] = {RUNNING: 0}

    def of(self, cell: Element, states: Integers, columns: Integers) -> Integers:
        if not cell.paths:
            return np.zeros(len(columns), dtype=np.int32)
        rows = list({row for path in cell.paths for row, _ in path})
        on = states[np.ix_(np.array(rows), columns)] & 1
        if (
            len({factors for path in cell.paths for _, factors in path})
            == 1
            == max(map(len, cell.paths))
        ):
            return np.where(on.any(axis=0), 0, self._number(cell, set()))
        patterns, which = np.unique(on, axis=1, return_inverse=True)
        running = ({row for row, bit in zip(rows, bits, strict=True) if bit} for bits in patterns.T)
        return np.array([self._number(cell, each) for each in running], np.int32)[which.ravel()]

    def _number(self, cell: Element, running: set[int]) -> int:
        products = frozenset(
            tuple(sorted(factor for row, factor in path if row not in running))
            for path in cell.paths
        )
        if () in products:
            return 0
        key = products if cell.dormancy is None else frozenset([(cell.dormancy,)])
        return self.known.setdefault(key, len(self.known))


def _read(states: Integers, literals: Integers) -> Integers:
    values: Integers = states[node_of(literals)] ^ (literals[:, None] & 1).astype(np.uint8)
    return values


def _is_tangled(group: Spares) -> bool:
    """Which unit it takes first then shows, in a rival or in how the units age."""
    return len(group.slots) > group.need + 1 or any(s.rivals or s.recovers for _, s in group.slots)


def _reach(start: int, edges: Sequence[Sequence[int]]) -> Flags:
    seen, stack = {start}, [start]
    while stack:
        for row in edges[stack.pop()]:
            if row not in seen:
                seen.add(row)
                stack.append(row)
    found = np.zeros(len(edges), dtype=bool)
    found[list(seen)] = True
    return found


def _joined(batches: Sequence[StateBatch]) -> StateBatch:
    if len(batches) == 1:
        return batches[0]
    return StateBatch(
        np.concatenate([batch.states for batch in batches], axis=1),
        np.concatenate([batch.origins for batch in batches]),
        np.concatenate([batch.chances for batch in batches]),
        batches[0].brancher,
    )
