"""Standby groups whose units have a constant hazard within each phase."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore.solve._timeline import Timeline
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._unit import Inexact, StandbyUnit

MAX_STATES = 400
_CELLS_AT_ONCE = 2**21
_FAILED = 0
SUDDEN = 1e40
"""A hazard past which a unit fails at once. It bounds the squarings of the matrix."""

_State = tuple[tuple[int, ...], tuple[int, ...]]
"""The kinds of the running units, sorted, and of the live spares, in order."""


class _Transition(NamedTuple):
    start: int
    end: int
    kind: int
    units: int
    how: str


def has_constant_hazards(units: Sequence[StandbyUnit], timeline: Timeline) -> bool:
    return all(unit.is_series for unit in units) and all(
        curve.is_linear()
        for life in {life for unit in set(units) for life in unit.lives(timeline)}
        for curve in life.curves
    )


def solve_markov(
    group: StandbyGroup, units: Sequence[StandbyUnit], cuts: Sequence[int], timeline: Timeline
) -> list[tuple[Floats, Floats]]:
    """The chances that the group is down and up at the end of each of the phases `cuts`."""
    if not has_constant_hazards(units, timeline):
        raise Inexact
    kinds = list(dict.fromkeys(units))
    lives = [Counter(unit.lives(timeline)) for unit in kinds]
    order = [kinds.index(unit) for unit in units]
    moves, states = _moves((tuple(sorted(order[: group.need])), tuple(order[group.need :])))
    scope = timeline.scope
    switch, dormant = group.switch.evaluate(scope), group.dormant.evaluate(scope)
    chances = np.zeros((scope.size, 1, states))
    chances[:, 0, 1] = 1
    found = []
    for segment in range(2 * cuts[-1] + 2):
        running, waiting = (
            [sum(n * life.total([segment], scale) for life, n in each.items()) for each in lives]
            for scale in (None, dormant)
        )
        factors = {"switched": switch, "unswitched": 1 - switch, "last": 1.0, "waiting": 1.0}
        rates = np.zeros((len(moves), scope.size))
        for row, move in enumerate(moves):
            hazard = (waiting if move.how == "waiting" else running)[move.kind]
            rates[row] = move.units * np.minimum(hazard, SUDDEN) * factors[move.how]
        step = max(1, _CELLS_AT_ONCE // states**2)
        for start in range(0, scope.size if rates.any() else 0, step):
            batch = slice(start, start + step)
            generator = np.zeros((len(chances[batch]), states, states))
            for move, rate in zip(moves, rates, strict=True):
                generator[:, move.start, move.end] += rate[batch]
            chances[batch] = chances[batch] @ transitions(generator, len(units))
        if segment % 2 and segment // 2 in cuts:
            found.append((chances[:, 0, _FAILED].copy(), chances[:, 0, 1:].sum(axis=1)))
    return found


def _moves(first: _State) -> tuple[list[_Transition], int]:
    numbers: dict[_State | None, int] = {None: _FAILED, first: 1}
    queue, moves = [first], []
    for state in queue:
        for end, kind, count, how in _successors(state):
            if end is not None and end not in numbers:
                numbers[end] = len(numbers)
                queue.append(end)
            moves.append(_Transition(numbers[state], numbers[end], kind, count, how))
        if len(numbers) > MAX_STATES:
            raise Inexact
    return moves, len(numbers)


def _successors(state: _State) -> Iterator[tuple[_State | None, int, int, str]]:
    running, spares = state
    for kind, count in Counter(running).items():
        if spares:
            index = running.index(kind)
            replaced = tuple(sorted((*running[:index], spares[0], *running[index + 1 :])))
            yield (replaced, spares[1:]), kind, count, "switched"
        yield None, kind, count, "unswitched" if spares else "last"
    for index, kind in enumerate(spares):
        yield (running, spares[:index] + spares[index + 1 :]), kind, 1, "waiting"


def transitions(rates: Floats, longest_path: int) -> Floats:
    """The matrix exponential, from sums of positive terms only.

    scipy's is accurate relative to the largest entry, and would lose a failure chance of 1e-30.
    """
    leaving = rates.sum(axis=2)
    halvings = max(0, int(np.ceil(np.log2(max(leaving.max(), 1e-300)))))
    rates, leaving = rates / 2**halvings, leaving / 2**halvings
    diagonal = np.arange(rates.shape[1])
    fastest = leaving.max(axis=1, keepdims=True)
    rates[:, diagonal, diagonal] = fastest - leaving
    term = np.broadcast_to(np.eye(len(diagonal)), rates.shape)
    total = term.copy()
    for power in range(1, min(longest_path, len(diagonal)) + 20):
        term = term @ rates / power
        total += term
    total *= np.exp(-fastest)[:, :, None]
    for doubling in range(halvings):
        # No state is entered twice, so the diagonal is known and errors do not compound.
        total[:, diagonal, diagonal] = np.exp(-leaving * 2**doubling)
        total = total @ total
    return total
