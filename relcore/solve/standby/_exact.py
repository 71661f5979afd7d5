"""A standby group that shares nothing, as one item with a known life."""

import functools
from collections.abc import Sequence

import numpy as np

from relcore.model._units import Value
from relcore.solve._atoms import Expansion
from relcore.solve._life import Incidence, Timeline
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._markov import solve_markov
from relcore.solve.standby._quadrature import solve_by_quadrature
from relcore.solve.standby._unit import Inexact, Unit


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
        for method in (solve_markov, solve_by_quadrature):
            try:
                return _conditional(method(self.group, self.units, cuts, timeline))
            except Inexact:
                continue
        return []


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
