"""The numbers in a module's chain, each known by an index so that its shape is built only once.

Numbers with equal values get one index, which is how like parts are told. That is checked again at
each solution, since a sweep or a sample can part them.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from relcore._arrays import Floats, Value
from relcore.model._erlang import Erlang
from relcore.model._recovery import Recovery
from relcore.model._scope import Formula
from relcore.solve._intractable import Outdated
from relcore.solve._life import HazardCurve, Life
from relcore.solve._timeline import HardwareKind, Timeline

NONE = 0
_CERTAIN = 1e15
"""The hazard of a demand that is certain to fail."""

_Definition = tuple[Any, ...]
"""A function of a timeline, and its further arguments. It gives an array (rows, samples)."""


class Quantities:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = _flown_in_full(timeline)
        self._indices: dict[_Definition, int] = {}
        self._by_value: dict[Hashable, int] = {}
        self._members: list[list[_Definition]] = [[]]
        self._values: tuple[Timeline | None, dict[int, Floats]] = (None, {})
        self._checked: Timeline = self.timeline

    def index(self, function: Callable[..., Floats], *arguments: object) -> int:
        """`NONE` for a number that is 0 throughout."""
        definition = (function, *arguments)
        if definition not in self._indices:
            value = function(self.timeline, *arguments)
            key = (value.shape, value.tobytes(), function in _HAZARDS)
            index = self._by_value.setdefault(key, len(self._members)) if value.any() else NONE
            if index == len(self._members):
                self._members.append([])
            self._members[index].append(definition)
            self._indices[definition] = index
        return self._indices[definition]

    def total(self, indices: Sequence[int]) -> int:
        given = sorted(index for index in indices if index != NONE)
        if len(given) < 2:
            return given[0] if given else NONE
        return self.index(_total, *(self._members[index][0] for index in given))

    def is_one(self, formula: Formula) -> bool:
        return self.index(complement, formula) == NONE

    def value(self, index: int, timeline: Timeline) -> Floats:
        if self._values[0] is not timeline:
            self._check(timeline)
            self._values = (timeline, {})
        known = self._values[1]
        if index not in known:
            known[index] = (
                np.zeros((1, 1)) if index == NONE else _of(self._members[index][0], timeline)
            )
        return known[index]

    def _check(self, timeline: Timeline) -> None:
        if timeline is self._checked or not (timeline.scope.values or timeline.scope.drawn):
            return
        for index, members in enumerate(self._members):
            if index == NONE or len(members) > 1:
                values = [_of(member, timeline) for member in members]
                first = 0.0 if index == NONE else values[0]
                if not all(np.allclose(value, first, rtol=1e-9, atol=0) for value in values):
                    raise Outdated


def _flown_in_full(timeline: Timeline) -> Timeline:
    """So that a rate is not taken for 0 because its phase is not reached."""
    scope = timeline.scope
    planned = [phase.duration.evaluate(scope) for phase in timeline.model.phases]
    if scope.at is None and np.all(planned[-1] > 0):
        return timeline
    at = np.max(sum(planned) + (planned[-1] <= 0))
    at = at if scope.at is None else max(at, np.max(scope.at))
    return Timeline(timeline.model, replace(scope, at=float(at)), timeline.only)


def _of(definition: _Definition, timeline: Timeline) -> Floats:
    table: Floats = definition[0](timeline, *definition[1:])
    return table


def _rows(timeline: Timeline, values: Sequence[Value]) -> Floats:
    table = np.empty((len(values), timeline.scope.size))
    for row, value in zip(table, values, strict=True):
        row[:] = value
    return table


def stages_of(life: Life) -> int:
    law = life.curves[0].term.law
    return law.stages if isinstance(law, Erlang) else 1


def is_memoryless(life: Life) -> bool:
    return all(c.instant or isinstance(c.term.law, Erlang) or c.is_linear() for c in life.curves)


def hazard(
    timeline: Timeline,
    kind: HardwareKind,
    mode: str | None,
    can_wait: bool | None,
    covered: bool,
) -> Floats:
    """By segment, a mode's hazard: that which a waiting spare escapes, that which it does not, or
    with None both; and of it the share that recovers, or the share that does not."""
    life = timeline.life(*kind)
    if not is_memoryless(life):
        raise Outdated
    table = np.zeros((2 * life.phases, timeline.scope.size))
    for curve in life.curves:
        if can_wait in (None, curve.can_wait):
            for phase, weights in enumerate(curve.weights):
                table[2 * phase + (not curve.instant)] += weights.get(mode, 0) * _gain(curve, phase)
    table[::2] = np.minimum(table[::2], _CERTAIN)
    recovery: Recovery | None = kind[0].recoveries.get(mode)
    if recovery is None:
        return table * (not covered)
    shares = coverage(timeline, recovery).repeat(2, axis=0)
    return table * (shares if covered else 1 - shares)


def _gain(curve: HazardCurve, phase: int) -> Value:
    if isinstance(law := curve.term.law, Erlang):
        return law.rate * (curve.exposures[phase + 1] - curve.exposures[phase])
    return curve.gathered[phase]


def recoveries(timeline: Timeline, recovery: Recovery) -> Floats:
    """By segment, how many mean recovery times pass."""
    table = np.zeros((2 * len(timeline.hours), timeline.scope.size))
    for phase, time in recovery.times.items():
        table[2 * phase + 1] = timeline.hours[phase] / time.evaluate(timeline.scope)
    return table


def _total(timeline: Timeline, *definitions: _Definition) -> Floats:
    first, *others = (_of(definition, timeline) for definition in definitions)
    return sum(others, first)


def _by_phase(timeline: Timeline, formulas: Mapping[int, Formula], default: float) -> Floats:
    phases, scope = range(len(timeline.hours)), timeline.scope
    return _rows(
        timeline, [formulas[k].evaluate(scope) if k in formulas else default for k in phases]
    )


def coverage(timeline: Timeline, recovery: Recovery) -> Floats:
    return _by_phase(timeline, recovery.coverages, 1.0)


def periods(timeline: Timeline, recovery: Recovery) -> Floats:
    """By phase, the hours between scrubs; 0 for none."""
    return _by_phase(timeline, recovery.scrubs, 0.0)


def plain(timeline: Timeline, formula: Formula) -> Floats:
    return _rows(timeline, [formula.evaluate(timeline.scope)])


def complement(timeline: Timeline, formula: Formula) -> Floats:
    return 1 - plain(timeline, formula)


def at_start(timeline: Timeline, kind: HardwareKind) -> Floats:
    """The chance that a part fails as the mission begins."""
    return _rows(timeline, [-np.expm1(-timeline.life(*kind).total([0]))])


def outcome(timeline: Timeline, group: str, names: tuple[str, ...]) -> Floats:
    """The chance of the first of these outcomes, given that it is one of them."""
    chances = timeline.model.outcomes[group].probabilities(timeline.scope)
    total = sum(chances[name] for name in names)
    return _rows(timeline, [chances[names[0]] / np.where(total > 0, total, 1)])


_HAZARDS = (hazard, recoveries, _total)
