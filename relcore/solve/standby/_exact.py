"""A standby group that shares nothing, as one item with a known life."""

import functools
from collections.abc import Hashable, Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from relcore.model._units import Value
from relcore.solve._atoms import Expansion
from relcore.solve._life import Incidence, Timeline
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._markov import solve_markov
from relcore.solve.standby._quadrature import solve_by_quadrature
from relcore.solve.standby._unit import Inexact, Unit

_solved: WeakKeyDictionary[Timeline, dict[Hashable, list[tuple[Value, Value]]]] = (
    WeakKeyDictionary()
)
"""Copies of a group, and the same group in several objectives, are solved once."""


class ExactGroup:
    def __init__(self, expansion: Expansion, group: StandbyGroup) -> None:
        self.expansion = expansion
        self.group = group

    @functools.cached_property
    def units(self) -> list[Unit]:
        """Copies of one unit are one object, so that the methods can lump them."""
        distinct: dict[object, Unit] = {}
        units = (Unit(self.expansion, works) for works in self.group.units)
        return [distinct.setdefault(unit.signature, unit) for unit in units]

    def incidences(self, cuts: Sequence[int], timeline: Timeline) -> list[Incidence]:
        """Empty if neither exact method can do it."""
        group, known = self.group, _solved.setdefault(timeline, {})
        signatures = tuple(unit.signature for unit in self.units)
        key = (signatures, group.need, id(group.dormant), id(group.switch), tuple(cuts))
        if key not in known:
            size = timeline.scope.size
            alike = size > 1 and not self._varies(timeline)
            states = self._states(cuts, timeline.take(0, 1) if alike else timeline)
            known[key] = [(np.resize(down, size), np.resize(up, size)) for down, up in states]
        return _conditional(known[key])

    def _states(self, cuts: Sequence[int], timeline: Timeline) -> Sequence[tuple[Value, Value]]:
        for method in (solve_markov, solve_by_quadrature):
            with suppress(Inexact):
                return method(self.group, self.units, cuts, timeline)
        return []

    def _varies(self, timeline: Timeline) -> bool:
        """Whether anything in the group differs from one sample to the next."""
        numbers = [
            each.evaluate(timeline.scope) for each in (self.group.dormant, self.group.switch)
        ]
        for life in {life for unit in self.units for life in unit.lives(timeline)}:
            for curve in life.curves:
                numbers += [*curve.exposures, *curve.gathered]
                numbers += [weight for phase in curve.weights for weight in phase.values()]
        return any(np.size(number) > 1 for number in numbers)


def _conditional(states: Sequence[tuple[Value, Value]]) -> list[Incidence]:
    incidences = []
    was_down, was_up = 0.0, 1.0
    for down, up in states:
        # Of the two ways to the same difference, take the one between smaller numbers.
        failed = np.maximum(np.where(down < was_up, down - was_down, was_up - up), 0)
        alive = failed + up
        dead = alive <= 0
        incidences.append(Incidence({None: failed / (alive + dead)}, (up + dead) / (alive + dead)))
        was_down, was_up = down, up
    return incidences
