"""A standby group that shares nothing, as one item with a known life."""

import functools
from collections.abc import Hashable, Sequence
from contextlib import suppress
from weakref import WeakKeyDictionary

import numpy as np

from relcore._arrays import Floats, Value
from relcore.solve._atoms import Expansion
from relcore.solve._life import Incidence
from relcore.solve._timeline import Timeline
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._markov import solve_markov
from relcore.solve.standby._quadrature import solve_by_quadrature
from relcore.solve.standby._unit import Inexact, StandbyUnit

_solved: WeakKeyDictionary[object, dict[Hashable, Sequence[tuple[Floats, Floats]]]]
_solved = WeakKeyDictionary()
"""By model, the groups whose samples all agree: each is solved once for all its copies, objectives
and sets of samples."""
_MOST_KEPT = 1024
_PROBES = (0.03, 0.31, 0.67, 0.97)
"""Fractions of the mission, which tell apart two laws that agree at the end of each phase."""


class ExactGroup:
    def __init__(self, expansion: Expansion, group: StandbyGroup) -> None:
        self.expansion = expansion
        self.group = group

    @functools.cached_property
    def units(self) -> list[StandbyUnit]:
        """Copies of one unit are one object, so that the methods can lump them."""
        distinct: dict[object, StandbyUnit] = {}
        units = (StandbyUnit(self.expansion, works) for works in self.group.units)
        return [distinct.setdefault(unit.signature, unit) for unit in units]

    def incidences(self, cuts: Sequence[int], timeline: Timeline) -> list[Incidence]:
        """Empty if neither exact method can do it."""
        group, size, numbers = self.group, timeline.scope.size, self._numbers(timeline)
        if numbers is None:
            known = timeline.solved.setdefault("groups", {})
        else:
            known, timeline = _solved.setdefault(timeline.model, {}), timeline.take(0, 1)
        signatures = tuple(unit.signature for unit in self.units)
        settings = numbers or (id(group.dormant), id(group.switch))
        key = (signatures, group.need, tuple(cuts), settings, timeline.scope.fractions is None)
        if key not in known:
            if len(known) >= _MOST_KEPT:
                known.clear()
            known[key] = self._states(cuts, timeline)
        return _conditional([(np.resize(d, size), np.resize(u, size)) for d, u in known[key]])

    def _states(self, cuts: Sequence[int], timeline: Timeline) -> Sequence[tuple[Floats, Floats]]:
        for method in (solve_markov, solve_by_quadrature):
            with suppress(Inexact):
                return method(self.group, self.units, cuts, timeline)
        return []

    def _numbers(self, timeline: Timeline) -> tuple[float, ...] | None:
        """What tells this setting of the group from another; None if its samples differ."""
        numbers = [
            each.evaluate(timeline.scope) for each in (self.group.dormant, self.group.switch)
        ]
        for life in {life: None for unit in self.units for life in unit.lives(timeline)}:
            for curve in life.curves:
                numbers += [*curve.exposures, *curve.gathered]
                numbers += [weight for phase in curve.weights for weight in phase.values()]
                numbers += [curve.hazard(curve.exposures[-1] * part) for part in _PROBES]
        if any(np.size(number) > 1 for number in numbers):
            return None
        return tuple(float(np.ravel(number)[0]) for number in numbers)


def _conditional(states: Sequence[tuple[Floats, Floats]]) -> list[Incidence]:
    incidences = []
    was_down: Value = 0.0
    was_up: Value = 1.0
    for down, up in states:
        # Of the two ways to the same difference, take the one between smaller numbers.
        failed = np.maximum(np.where(down < was_up, down - was_down, was_up - up), 0)
        alive = failed + up
        dead = alive <= 0
        incidences.append(Incidence({None: failed / (alive + dead)}, (up + dead) / (alive + dead)))
        was_down, was_up = down, up
    return incidences
