"""Standby groups with any units and any laws: nested integrals over the switch-over moments.

No law gives its density, so each integral is taken against the polynomial through the unit's
failure probability at Chebyshev points. The number of points doubles until the answer settles.
"""

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from relcore._activity import counted
from relcore._arrays import Floats, Value
from relcore.solve._chebyshev import stieltjes_rule
from relcore.solve._timeline import Timeline
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._unit import Inexact, StandbyUnit

TOLERANCE = 1e-9
LEAST_TOLERANCE = 1e-6
"""Accepted, relative to the answer, where the budget ends before `TOLERANCE` is met."""
SAMPLE_TOLERANCE = 1e-4
"""For one random sample among many, whose scatter is far wider."""
_DEGREES = (16, 32, 64, 128, 256, 512, 1024)
_FLOORS = np.array([[1e-300], [1e-6]])
"""Below these, the chances of being down and up need no relative accuracy."""
_SLIGHTEST_CHANCE = 1e-12
_BUDGET = 3e7
_BATCH = 32
"""Samples that share one budget, and whose answers must all settle on the same points."""
_BATCHES_AT_ONCE = 8


class _QuadratureRule(NamedTuple):
    fractions: Floats
    stieltjes: Floats
    """Times F at the points, the weights for an integral against dF."""
    coefficients: Floats
    """Times values at the points, their Chebyshev series."""


@functools.cache
def _rule(degree: int) -> _QuadratureRule:
    points, stieltjes, coefficients = stieltjes_rule(degree)
    # Crowding the points toward both ends tames a hazard that is singular at age zero.
    fractions = np.sin(np.pi / 4 * (points + 1)) ** 2
    return _QuadratureRule(fractions, stieltjes, coefficients)


class _Paths(NamedTuple):
    """Histories that have reached one state, as points with weights."""

    since: Floats
    """(points, running units): when each was switched in. The last is the latest."""
    weights: Floats
    """(points, samples)."""


def solve_by_quadrature(
    group: StandbyGroup, units: Sequence[StandbyUnit], cuts: Sequence[int], timeline: Timeline
) -> list[tuple[Floats, Floats]]:
    """The chances that the group is down and up at the end of each of the phases `cuts`."""
    found: list[list[Floats]] = [[] for _ in cuts]
    is_cheap, step = True, _BATCH * _BATCHES_AT_ONCE
    for start in counted(range(0, timeline.scope.size, step), "batches of standby integrals"):
        wide = timeline.take(start, start + step)
        batch = functools.cache(wide.take)
        starts = range(0, wide.scope.size, _BATCH)
        for cut, answers in zip(cuts, found, strict=True):
            end, settled = 2 * cut + 2, {}
            if is_cheap and len(starts) > 1:
                settled = _settle_together(group, units, end, wide)
                is_cheap = bool(settled)
            answers += [
                settled[i] if i in settled else _settle(group, units, end, batch(i, i + _BATCH))
                for i in starts
            ]
    return [(down, up) for down, up in map(np.hstack, found)]


def over_turns(
    group: StandbyGroup,
    units: Sequence[StandbyUnit],
    timeline: Timeline,
    of: Callable[[Floats], Floats],
) -> Floats:
    """The mean of a function of the moment at which the last of these units is switched in, which
    is the mission's end if it never is. The function's last axis goes through the moments."""
    end = 2 * len(timeline.hours)
    never = of(np.array([float(end)]))

    def mean(rule: _QuadratureRule) -> Floats:
        integral = _Integral(group, units, end, timeline, rule)
        integral.solve()
        turns = integral.last_turns
        return never[..., 0] + sum((of(moments) - never) @ w[:, 0] for moments, w in turns)

    return _converged(mean, TOLERANCE, _SLIGHTEST_CHANCE)


def _tolerance(timeline: Timeline) -> float:
    return TOLERANCE if timeline.scope.fractions is None else SAMPLE_TOLERANCE


def _settle_together(
    group: StandbyGroup, units: Sequence[StandbyUnit], end: int, timeline: Timeline
) -> dict[int, Floats]:
    """By its first sample, the answer of each batch that settles cheaply. It is what the batch
    would get alone, but what the samples have in common is worked out once."""
    settled: dict[int, Floats] = {}
    previous, starts = None, range(0, timeline.scope.size, _BATCH)
    with suppress(Inexact):
        for degree in _DEGREES:
            answer = _Integral(group, units, end, timeline, _rule(degree), _BUDGET / 4).solve()
            if previous is not None:
                change = np.abs(answer - previous) / (np.abs(answer) + _FLOORS)
                for start in starts:
                    if change[:, start : start + _BATCH].max() <= _tolerance(timeline):
                        settled.setdefault(start, np.clip(answer[:, start : start + _BATCH], 0, 1))
            previous = answer
            if 2 * len(settled) > len(starts):
                break
    return settled


def _settle(
    group: StandbyGroup, units: Sequence[StandbyUnit], end: int, timeline: Timeline
) -> Floats:
    enough = _tolerance(timeline)
    try:
        return _converged(
            lambda r: _Integral(group, units, end, timeline, r).solve(), enough, _FLOORS
        )
    except Inexact:
        if timeline.scope.size == 1:
            raise
    singles = (timeline.take(i, i + 1) for i in range(timeline.scope.size))
    return np.hstack([_settle(group, units, end, single) for single in singles])


def _converged(solve: Callable[[_QuadratureRule], Floats], enough: float, floors: Value) -> Floats:
    previous, change = None, np.inf
    with suppress(Inexact):
        for degree in _DEGREES:
            answer = solve(_rule(degree))
            if previous is not None:
                change = np.max(np.abs(answer - previous) / (np.abs(answer) + floors))
            previous = answer
            if change <= enough:
                break
    if previous is None or not change <= max(enough, LEAST_TOLERANCE):
        raise Inexact
    return np.clip(previous, 0, 1)


class _Integral:
    def __init__(
        self,
        group: StandbyGroup,
        units: Sequence[StandbyUnit],
        end: int,
        timeline: Timeline,
        rule: _QuadratureRule,
        budget: float | None = None,
    ) -> None:
        self.budget = budget or _BUDGET
        self.need = group.need
        self.units = units
        self.end = end
        self.timeline = timeline
        self.rule = rule
        self.dormant = group.dormant.evaluate(timeline.scope)
        self.switch = group.switch.evaluate(timeline.scope)
        hazardous = {segment for unit in set(units) for segment in unit.segments(timeline)}
        self.segments = sorted(segment for segment in hazardous if segment < end)
        self.last_turns: list[tuple[Floats, Floats]] = []
        """The moments at which the last unit is called on, with their weights."""
        self.work = 0.0
        self.down = np.zeros(timeline.scope.size)
        self.up = np.zeros(timeline.scope.size)
        self.waiting: list[dict[tuple[StandbyUnit, ...], list[_Paths]]] = [
            {} for _ in [*units, None]
        ]
        """By the next spare in line, and then by the running units."""

    def solve(self) -> Floats:
        start = _Paths(np.zeros((1, self.need)), np.ones((1, self.timeline.scope.size)))
        self.waiting[self.need][tuple(self.units[: self.need])] = [start]
        for spare, states in enumerate(self.waiting):
            for running, arrivals in states.items():
                paths = _Paths(*map(np.concatenate, zip(*arrivals, strict=True)))
                if self.need == 1 and 1 < spare < len(self.units):
                    paths = self._condense(paths)
                self._advance(running, spare, paths)
        return np.array([self.down, self.up])

    def _state(self, unit: StandbyUnit, since: Floats, moment: Value) -> tuple[Floats, Floats]:
        self.work += len(since) * self.timeline.scope.size * (8 + unit.size / 8)
        if self.work > self.budget:
            raise Inexact
        return unit.state(self.timeline, self.dormant, since, np.broadcast_to(moment, since.shape))

    def _advance(self, running: tuple[StandbyUnit, ...], spare: int, paths: _Paths) -> None:
        # Units that have run from the start and are copies of each other are treated as one.
        keys = [(unit, paths.since[:, i].any() and i + 1) for i, unit in enumerate(running)]
        slots = {keys.index(key): count for key, count in Counter(keys).items()}
        if spare == len(self.units):
            self._finish(running, slots, paths)
            return
        lasting = paths.weights
        for slot, count in slots.items():
            lasting = (
                lasting * self._state(running[slot], paths.since[:, slot], self.end)[1] ** count
            )
        self.up += lasting.sum(axis=0)
        for segment in self.segments:
            reached = paths.since[:, -1] < segment + 1
            if reached.any():
                for slot in slots:
                    inside = _Paths(paths.since[reached], paths.weights[reached])
                    self._fail(running, slots, slot, spare, inside, segment)

    def _finish(
        self, running: tuple[StandbyUnit, ...], slots: dict[int, int], paths: _Paths
    ) -> None:
        """With no spare left any failure is the last, which needs no integral."""
        lost, lasting = np.zeros_like(paths.weights), paths.weights
        for slot, count in slots.items():
            was_down, was_up = self._state(running[slot], paths.since[:, slot], paths.since[:, -1])
            down, up = self._state(running[slot], paths.since[:, slot], self.end)
            failing = np.where(down < was_up, down - was_down, was_up - up)
            for _ in range(count):
                lost, lasting = lost * was_up + lasting * failing, lasting * up
        self.down += lost.sum(axis=0)
        self.up += lasting.sum(axis=0)

    def _fail(
        self,
        running: tuple[StandbyUnit, ...],
        slots: dict[int, int],
        slot: int,
        spare: int,
        paths: _Paths,
        segment: int,
    ) -> None:
        """The unit in `slot` is the next to fail, within `segment`."""
        points, samples = len(self.rule.fractions), self.timeline.scope.size
        self.work += paths.since.size * points  # with many units running, these fill the memory
        if max(self.work, len(paths.since) * points * samples) > self.budget:
            raise Inexact
        start = np.maximum(paths.since[:, -1:], segment)
        moments = (start + (segment + 1 - start) * self.rule.fractions).ravel()
        since = np.repeat(paths.since, points, axis=0)
        down, up = self._state(running[slot], since[:, slot], moments)
        down, up = down.reshape(-1, points, samples), up.reshape(-1, points, samples)
        curve = np.where(down[:, :1] < 0.5, down - down[:, :1], up[:, :1] - up)
        failing = np.tensordot(self.rule.stieltjes, curve, (1, 1)).swapaxes(0, 1)
        weights = slots[slot] * paths.weights[:, None] * failing
        weights = weights.reshape(-1, samples)
        others: Value = 1.0
        for other, count in slots.items():
            if count := count - (other == slot):
                others = others * self._state(running[other], since[:, other], moments)[1] ** count
        kept = np.column_stack([np.delete(since, slot, axis=1), moments])
        for index in range(spare, len(self.units)):
            dead, alive = self._state(self.units[index], moments, moments)
            self.down += (weights * alive * others * (1 - self.switch)).sum(axis=0)
            if index == len(self.units) - 1:
                self.last_turns.append((moments, weights * others * self.switch))
            then = (*running[:slot], *running[slot + 1 :], self.units[index])
            self.waiting[index + 1].setdefault(then, []).append(_Paths(kept, weights * self.switch))
            weights = weights * dead
            if not weights.any():
                return
        self.down += (weights * others).sum(axis=0)

    def _condense(self, paths: _Paths) -> _Paths:
        """With one unit running, the future is a smooth function of one moment, so the weights can
        move onto the rule's own points. The work then grows only in step with the spares."""
        since, weights = [], []
        degree = len(self.rule.fractions) - 1
        moments = paths.since[:, 0]
        homes = np.searchsorted(self.segments, moments, side="right") - 1
        for index, segment in enumerate(self.segments):
            inside = homes == index
            self.work += inside.sum() * degree / 8
            if self.work > self.budget:
                raise Inexact
            fractions = np.minimum(moments[inside] - segment, 1)
            points = np.arcsin(np.sqrt(fractions)) * 4 / np.pi - 1
            series = chebyshev.chebvander(points, degree).T @ paths.weights[inside]
            weights.append(self.rule.coefficients.T @ series)
            since.append(segment + self.rule.fractions)
        return _Paths(np.concatenate(since)[:, None], np.concatenate(weights))
