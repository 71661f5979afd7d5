"""Builds a machine's Markov chain, breadth first and a whole level at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relcore._arrays import Flags, Integers
from relcore.solve._intractable import Intractable
from relcore.solve.dynamic._cells import Brancher, Move, StateBatch
from relcore.solve.dynamic._machine import Dormancies, Machine
from relcore.solve.dynamic._quantities import NONE
from relcore.solve.dynamic._symmetry import Symmetry

MAX_STATES = 1_000_000
MAX_WORK = 3e9
"""In successors times the rows of each."""
_CELLS_AT_ONCE = 2**22

Tosses = tuple[tuple[int, bool], ...]
"""Coins, each with whether it came up."""


class Edges(NamedTuple):
    """Parallel arrays. What `kinds` counts depends on the edges; see `StateSpace`."""

    starts: Integers
    ends: Integers
    kinds: Integers
    dormancies: Integers
    chances: Integers

    def where(self, mask: Flags | Integers) -> "Edges":
        return Edges(*(column[mask] for column in self))


class _Splitter(Brancher):
    """Follows both sides of a coin."""

    def __init__(self) -> None:
        self.known: dict[Tosses, int] = {(): 0}

    def toss(self, batch: StateBatch, columns: Integers, coin: int) -> tuple[Integers, Integers]:
        if coin == NONE:
            return columns[:0], columns
        before, size = batch.chances[columns], len(batch.origins)
        listed, numbers = list(self.known), np.zeros((2, len(self.known)), dtype=int)
        for old in np.unique(before):
            for side in (False, True):
                tosses = tuple(sorted([*listed[old], (coin, side)]))
                numbers[int(side), old] = self.known.setdefault(tosses, len(self.known))
        if size + len(columns) > 4 * MAX_STATES:
            raise Intractable("too many things are left to chance at one instant")
        batch.chances[columns] = numbers[1, before]
        batch.chances = np.append(batch.chances, numbers[0, before])
        batch.origins = np.append(batch.origins, batch.origins[columns])
        batch.states = np.hstack([batch.states, batch.states[:, columns]])
        return columns, np.arange(size, size + len(columns))


class StateSpace:
    """The kinds of edge are, in order: `moves`; a scrub for each of the machine's periods; the end
    of each of its cuts; the start of the mission; and a choice of each trigger's effect."""

    def __init__(self, machine: Machine, budget: int = MAX_STATES) -> None:
        self.machine = machine
        self.moves: list[Move] = [move for _, cell in machine.elements for move in cell.moves]
        self.first_scrub = len(self.moves)
        self.first_cut = self.first_scrub + len(machine.periods)
        self.beginning = self.first_cut + len(machine.cuts)
        self.depth = 0
        """The most steps that the shortest way to a state takes."""
        self._dormancies, self._splitter = Dormancies(), _Splitter()
        self._symmetry = Symmetry(machine)
        self._budget, self._work = budget, 0.0
        self._numbers: dict[int, int] = {}
        self._found: list[Integers] = []
        self._edges: list[Edges] = []
        self._weights = np.random.default_rng(0).integers(2**28, size=(3, len(machine.cells))) * 1.0
        self._explore()
        self.dormancies, self.tosses = list(self._dormancies.known), list(self._splitter.known)
        del self._numbers, self._found, self._edges

    def _explore(self) -> None:
        machine, zero = self.machine, np.zeros(1, dtype=np.int32)
        self._admit(machine.begin(1, self._splitter), zero, zero + self.beginning, zero)
        step = max(1, _CELLS_AT_ONCE // (len(machine.cells) * (1 + len(machine.elements))))
        labels, undecided, done = [], [], 0
        while self._found:
            level, self._found = np.hstack(self._found), []
            labels.append(machine.labels(level))
            pending = machine.pending(level)
            undecided.append(pending.any(axis=0))
            for start in range(0, level.shape[1], step):
                part = slice(start, start + step)
                self._expand(level[:, part], pending[:, part], done + start)
            done += level.shape[1]
            self.depth += 1
        self.edges = Edges(*map(np.concatenate, zip(*self._edges, strict=True)))
        self.undecided = np.concatenate(undecided)
        """By state: whether it is a choice of victim, which takes no time."""
        self.labels = np.hstack(labels)
        """By output and state."""
        if self.undecided.any():
            self._skip_idle_choices()
        self.size = len(self.undecided)

    def _expand(self, states: Integers, pending: Flags, first: int) -> None:
        machine, settled = self.machine, ~np.asarray(pending.any(axis=0))
        steps = list(self._steps(states, settled))
        effects, choosers = pending.nonzero()
        columns = np.concatenate([*(step[1] for step in steps), choosers])
        if not len(columns):
            return
        after, start = states.take(columns, axis=1), 0
        for kind, chosen, _, row in steps:
            part = after[:, start : (start := start + len(chosen))]
            if kind < self.first_scrub:
                part[row] = self.moves[kind].end
            elif kind < self.first_cut:
                machine.scrub(part, machine.periods[kind - self.first_scrub])
            else:
                machine.end_phase(part, kind - self.first_cut)
        if len(effects):
            machine.strike(after[:, start:], effects)
        kinds = [*(np.full(len(step[1]), step[0]) for step in steps), self.beginning + 1 + effects]
        dormancies = [*(step[2] for step in steps), np.zeros_like(effects)]
        batch = StateBatch(
            after, np.arange(len(columns)), np.zeros(len(columns), int), self._splitter
        )
        self._admit(batch, first + columns, np.concatenate(kinds), np.concatenate(dormancies))

    def _steps(
        self, states: Integers, settled: Flags
    ) -> Iterator[tuple[int, Integers, Integers, int]]:
        """Each kind of edge, with the states that it leaves, their dormancies, and its row."""
        kind = 0
        for row, cell in self.machine.elements:
            for move in cell.moves:
                (columns,) = ((states[row] == move.start) & settled).nonzero()
                dormancies = np.zeros_like(columns)
                if move.scaled and len(columns):
                    dormancies = self._dormancies.of(cell, states, columns)
                    if not move.steady:
                        cold = [
                            all(NONE in p for p in d) and bool(d) for d in self._dormancies.known
                        ]
                        ageing = ~np.array(cold)[dormancies]
                        columns, dormancies = columns[ageing], dormancies[ageing]
                if len(columns):
                    yield kind, columns, dormancies, row
                kind += 1
        (columns,) = settled.nonzero()
        for kind in range(self.first_scrub, self.beginning):
            yield kind, columns, np.zeros_like(columns), -1

    def _admit(
        self, batch: StateBatch, starts: Integers, kinds: Integers, dormancies: Integers
    ) -> None:
        self._work += batch.states.size
        batch = self.machine.settle(batch)
        states, which = batch.states, np.arange(len(batch.origins))
        if self._symmetry.families:
            _, first, which = np.unique(self._keys(states), return_index=True, return_inverse=True)
            states = states.take(first, axis=1)
            self._symmetry.sort(states)
        keys, first, again = np.unique(self._keys(states), return_index=True, return_inverse=True)
        known, before = self._numbers, len(self._numbers)
        numbers = np.array([known.setdefault(k, len(known)) for k in keys.tolist()], dtype=np.int32)
        if len(known) > self._budget or self._work > MAX_WORK:
            raise Intractable(f"its Markov chain outgrew the budget, at {len(known):,} states")
        if len(known) > before:
            self._found.append(states.take(first[numbers >= before], axis=1))
        origins = batch.origins
        columns = (starts[origins], numbers[again[which]], kinds[origins], dormancies[origins])
        self._edges.append(Edges(*(c.astype(np.int32) for c in (*columns, batch.chances))))

    def _keys(self, states: Integers) -> Integers:
        """64 bits for each state. Among a million, two share them once in ten million chains."""
        sums = (self._weights @ states.astype(np.float64)).astype(np.uint64)
        keys: Integers = (
            sums[0] * np.uint64(0x9E3779B97F4A7C15) + sums[1] * np.uint64(2**32 + 15) + sums[2]
        )
        return keys

    def _skip_idle_choices(self) -> None:
        """Most choices of victim lead to one state whichever is made, and need not be states."""
        edges, size = self.edges, len(self.undecided)
        options = edges.where(edges.kinds > self.beginning)
        target = np.arange(size)
        while True:
            least, most = np.full(size, size), np.full(size, -1)
            np.minimum.at(least, options.starts, target[options.ends])
            np.maximum.at(most, options.starts, target[options.ends])
            following = np.where(least == most, least, np.arange(size))
            if np.array_equal(following, target):
                break
            target = following
        kept = target == np.arange(size)
        numbers = (np.cumsum(kept) - 1)[target]
        edges = edges.where(kept[edges.starts] | (edges.kinds == self.beginning))
        self.edges = edges._replace(starts=numbers[edges.starts], ends=numbers[edges.ends])
        self.undecided, self.labels = self.undecided[kept], self.labels[:, kept]
