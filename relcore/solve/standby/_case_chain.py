"""The variants of a group whose units have constant hazards, by Markov chains.

A phase is three steps: failures that a case forces, the demands, and the hours. A rate is an array
of (steps, cases).
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers, Value
from relcore.solve._life import Life
from relcore.solve._timeline import Timeline
from relcore.solve.standby._cases import Case, CountedFailure
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._markov import MAX_STATES, SUDDEN, transitions
from relcore.solve.standby._unit import Inexact, StandbyUnit

_MOST_STATES = 5000
_MOST_SUMMED = 3000
"""A step with more hazard than this is taken by squaring, which needs a small chain."""
_FORCED = 60.0
_RUNNING, _WAITING = 0, 1
_EXHAUSTED, _UNSWITCHED = "exhausted", "unswitched"

_Moves = Iterator[tuple[Hashable, Floats]]


class _CaseHazards(NamedTuple):
    """Hazards as (running or waiting, steps, cases)."""

    fails: Floats
    changes: Floats
    """Its restricted part fails in a way that does not count, and it becomes the next kind."""


class CaseChains:
    def __init__(
        self,
        group: StandbyGroup,
        units: Sequence[StandbyUnit],
        cuts: Sequence[int],
        timeline: Timeline,
    ) -> None:
        self.need, self.units, self.cuts, self.timeline = group.need, units, list(cuts), timeline
        self.dormant = group.dormant.evaluate(timeline.scope)
        self.switch = float(group.switch.evaluate(timeline.scope))
        self.phases = len(timeline.hours)
        self._split: dict[tuple[Life, CountedFailure | None], Floats] = {}

    def down(self, cases: Sequence[Case]) -> Floats:
        """The chance that the group is down at each cut, as (cuts, cases)."""
        first, kinds = self._kinds(self.units, cases)
        switch = np.array([case.switch for case in cases])
        ends = [_EXHAUSTED, _UNSWITCHED]
        down: Floats = _propagate(first, lambda state: _moves(state, kinds, switch), ends).sum(
            axis=0
        )[self.cuts]
        return down

    def chances(self, position: int, life: Life, modes: Sequence[str | None]) -> Floats:
        """The chance that a part of a spare fails in each phase and mode, as (phases, modes)."""
        first, kinds = self._kinds(self.units[:position], [Case({}, self.switch)] * len(modes))
        everywhere = range(self.phases)
        counted, other = np.stack(
            [self._hazards(life, CountedFailure(everywhere, mode)) for mode in modes], axis=-1
        )

        def moves(state: Hashable) -> _Moves:
            if state in ("counted", "other"):
                return
            how = _RUNNING if state == "running" else _WAITING
            yield from (("counted", counted[how]), ("other", other[how]))
            for end, rate in _moves(state, kinds, self.switch):
                if end == _EXHAUSTED:
                    yield "running", rate * self.switch
                    yield _UNSWITCHED, rate * (1 - self.switch)
                else:
                    yield end, rate

        so_far: Floats = _propagate(first, moves, ["counted"])[0]
        return np.maximum(np.diff(so_far, axis=0, prepend=0), 0)

    def _hazards(self, life: Life, restriction: CountedFailure | None) -> Floats:
        """What counts and what does not, as (2, running or waiting, steps)."""
        if (life, restriction) not in self._split:
            found = self._split[life, restriction] = np.zeros((2, 2, self.phases, 3))
            for how, scale in ((_RUNNING, None), (_WAITING, self.dormant)):
                for phase, hours in np.ndindex(self.phases, 2):
                    for mode, hazard in life.whole(2 * phase + hours, scale).items():
                        counts = restriction is None or restriction.admits(phase, mode)
                        found[0 if counts else 1, how, phase, 1 + hours] += min(hazard, SUDDEN)
            if restriction and (restriction.at_once or not restriction.phases):
                found[:] = 0
                if restriction.at_once:
                    found[0, :, restriction.phases.start, 0] = _FORCED
            elif restriction:
                found[1, :, restriction.phases.stop :] = 0  # nothing is left to rule out
        return self._split[life, restriction].reshape(2, 2, -1)

    def _kinds(
        self, units: Sequence[StandbyUnit], cases: Sequence[Case]
    ) -> tuple[Hashable, list[_CaseHazards]]:
        """The first state. A case restricts at most one part of a unit to some of its failures."""
        kinds: list[_CaseHazards] = []
        numbers: dict[bytes, int] = {}
        order = []
        touched = {place.unit for case in cases for place in case.restricted}
        known: dict[Hashable, Floats] = {}
        for position, unit in enumerate(units):
            key = position if position in touched else unit
            if key not in known:
                known[key] = np.stack([self._unit(position, case) for case in cases], axis=-1)
            plain, counted, other = known[key]
            if (signature := known[key].tobytes()) not in numbers:
                numbers[signature] = len(kinds)
                kinds += [_CaseHazards(plain + counted, other), _CaseHazards(plain, 0 * other)]
            order.append(numbers[signature])
        return (tuple(sorted(order[: self.need])), tuple(order[self.need :])), kinds

    def _unit(self, position: int, case: Case) -> Floats:
        found = np.zeros((3, 2, 3 * self.phases))
        for chain, life in enumerate(self.units[position].lives(self.timeline)):
            restriction = case.of(position, chain)
            if restriction is None:
                found[0] += self._hazards(life, None)[0]
            else:
                found[1:] += self._hazards(life, restriction)
        return found


def _moves(state: Any, kinds: Sequence[_CaseHazards], switch: Value) -> _Moves:
    if isinstance(state, str):
        return
    running, spares = state
    for kind, count in Counter(running).items():
        rest = list(running)
        rest.remove(kind)
        fails = count * kinds[kind].fails[_RUNNING]
        yield (tuple(sorted((*rest, kind + 1))), spares), count * kinds[kind].changes[_RUNNING]
        if spares:
            yield (tuple(sorted((*rest, spares[0]))), spares[1:]), fails * switch
            yield _UNSWITCHED, fails * (1 - switch)
        else:
            yield _EXHAUSTED, fails
    for index, kind in enumerate(spares):
        before, after = spares[:index], spares[index + 1 :]
        yield (running, before + after), kinds[kind].fails[_WAITING]
        yield (running, (*before, kind + 1, *after)), kinds[kind].changes[_WAITING]


def _propagate(first: Hashable, moves: Callable[[Any], _Moves], ends: Sequence[str]) -> Floats:
    """The chances of some states at the end of each phase, as (states, phases, cases)."""
    states = [first, *ends]
    numbers = {state: number for number, state in enumerate(states)}
    edges: dict[tuple[int, int], Floats] = {}
    for number, state in enumerate(states):
        for end, rate in moves(state):
            if not edges:  # so that even a chain that never moves has its shape
                edges[0, 1] = 0 * rate
            if rate.any():
                if numbers.setdefault(end, len(states)) == len(states):
                    states.append(end)
                edges[number, numbers[end]] = edges.get((number, numbers[end]), 0) + rate
        if len(states) > _MOST_STATES:
            raise Inexact
    starts, stops = np.array(list(edges)).T
    rates = np.stack(list(edges.values()), axis=1)
    chances = np.zeros((len(states), rates.shape[2]))
    chances[0] = 1
    found = []
    for step in rates:
        chances = _step(chances, starts, stops, step)
        found.append(chances[1 : 1 + len(ends)])
    return np.stack(found[2::3], axis=1)


def _step(chances: Floats, starts: Integers, stops: Integers, rates: Floats) -> Floats:
    """Uniformisation, which adds only positive terms and so keeps the digits of small chances."""
    leaving = np.zeros_like(chances)
    np.add.at(leaving, starts, rates)
    if leaving.max() > _MOST_SUMMED:
        if len(chances) > MAX_STATES:
            raise Inexact
        generator = np.zeros((chances.shape[1], len(chances), len(chances)))
        generator[:, starts, stops] = rates.T
        return (chances.T[:, None] @ transitions(generator, len(chances)))[:, 0].T
    pieces = int(np.ceil(leaving.max() / 200))
    for _ in range(pieces):
        fastest, power, term = leaving.max() / pieces, 0, chances
        while power <= fastest or np.any(term > 1e-17 * chances):
            moved = term * (fastest - leaving / pieces)
            np.add.at(moved, stops, term[starts] * rates / pieces)
            power += 1
            term = moved / power
            chances = chances + term
        chances = chances * np.exp(-fastest)
    return chances
