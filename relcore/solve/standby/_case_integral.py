"""The variants of a group with any units and laws, by quadrature. Each case is one sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relcore._arrays import Floats, Integers, Value
from relcore._record import record
from relcore.model._scope import Scope
from relcore.solve._life import Incidence, Life
from relcore.solve._timeline import Timeline
from relcore.solve.standby._cases import Case, CountedFailure
from relcore.solve.standby._groups import StandbyGroup
from relcore.solve.standby._quadrature import over_turns, solve_by_quadrature
from relcore.solve.standby._unit import StandbyUnit

_NUMBER = "the number of the case"


def _case_numbers(scope: Scope) -> Integers:
    return np.asarray(scope.fixed[_NUMBER], dtype=int)


@record
class _Switches:
    chances: Floats

    def evaluate(self, scope: Scope) -> Floats:
        return self.chances[_case_numbers(scope)]


class CaseIntegrals:
    def __init__(
        self,
        group: StandbyGroup,
        units: Sequence[StandbyUnit],
        cuts: Sequence[int],
        timeline: Timeline,
    ) -> None:
        self.group, self.units, self.cuts, self.timeline = group, units, cuts, timeline

    def down(self, cases: Sequence[Case]) -> Floats:
        """The chance that the group is down at each cut, as (cuts, cases)."""
        touched = {place.unit for case in cases for place in case.restricted}
        varied: dict[object, StandbyUnit] = {}
        units = [
            varied.setdefault(n if n in touched else unit, _Varied(unit, n, cases, self.timeline))
            for n, unit in enumerate(self.units)
        ]
        group = replace(self.group, switch=_Switches(np.array([case.switch for case in cases])))
        scope = replace(
            self.timeline.scope,
            size=len(cases),
            fixed={_NUMBER: np.arange(len(cases), dtype=float)},
        )
        timeline = Timeline(self.timeline.model, scope)
        return np.array(
            [down for down, _ in solve_by_quadrature(group, units, self.cuts, timeline)]
        )

    def chances(self, position: int, life: Life, modes: Sequence[str | None]) -> Floats:
        """The chance that a part of a spare fails in each phase and mode, as (phases, modes)."""
        dormant, end = self.group.dormant.evaluate(self.timeline.scope), 2.0 * life.phases

        def failing(turns: Floats) -> Floats:
            found = np.zeros((life.phases, len(modes), len(turns)))
            alive: Value = 1.0
            for phase, step in life.steps_as_spare(turns, end, dormant, modes[0] is not None):
                for index, mode in enumerate(modes):
                    found[phase, index] += alive * step.failed.get(mode, 0.0)
                alive = alive * step.survived
            return found

        return over_turns(self.group, self.units[: position + 1], self.timeline, failing)


class _Varied(StandbyUnit):
    """One unit under each of the cases. Its parts' own lives are the same in all of them."""

    def __init__(
        self, unit: StandbyUnit, position: int, cases: Sequence[Case], nominal: Timeline
    ) -> None:
        vars(self).update(vars(unit))
        self._unit, self._nominal = unit, nominal
        self._restrictions = [
            [case.of(position, chain) for chain in range(len(unit.kinds))] for case in cases
        ]

    def segments(self, timeline: Timeline) -> set[int]:
        chosen = (r for number in _case_numbers(timeline.scope) for r in self._restrictions[number])
        forced = {2 * r.phases.start for r in chosen if r and r.at_once}
        return forced | self._unit.segments(self._nominal)

    def _state(
        self, timeline: Timeline, dormant: Value, switched_in: Floats, moment: Floats
    ) -> tuple[Floats, Floats]:
        numbers = _case_numbers(timeline.scope)
        p, q = self.chained.empty_chances(len(moment), len(numbers))
        steps: dict[object, list[tuple[int, Incidence]]] = {}
        for index, (chain, kind) in enumerate(zip(self.chained.chains, self.kinds, strict=True)):
            if kind not in steps:
                life = self._nominal.life(*kind[:3])
                by_mode = bool(chain.source.modes)
                steps[kind] = list(life.steps_as_spare(switched_in, moment, dormant, by_mode))
            restrictions = [self._restrictions[number][index] for number in numbers]
            for column, restriction in enumerate(restrictions):
                first = restrictions.index(restriction)
                if first < column:
                    rows = slice(chain.first, chain.first + len(chain.events))
                    p[rows, :, column], q[rows, :, column] = p[rows, :, first], q[rows, :, first]
                    continue
                failed, survived = _restricted(steps[kind], restriction, moment)
                incidence = Incidence(
                    failed if chain.by_mode else {None: sum(failed.values())}, survived
                )
                chain.fill([incidence], p[..., column : column + 1], q[..., column : column + 1])
        return self._unit.combine(p, q)


def _restricted(
    steps: Sequence[tuple[int, Incidence]], restriction: CountedFailure | None, moment: Floats
) -> Incidence:
    if restriction and restriction.at_once:
        struck = (moment > 2 * restriction.phases.start).astype(np.float64)
        return Incidence({restriction.mode: struck}, 1 - struck)
    failed: dict[str | None, Value] = {}
    alive: Value = 1.0
    spared: Value = 0.0
    for phase, step in steps:
        for mode, chance in step.failed.items():
            if restriction is None or restriction.admits(phase, mode):
                failed[mode] = failed.get(mode, 0.0) + alive * chance
            else:
                spared = spared + alive * chance
        alive = alive * step.survived
    return Incidence(failed, alive + spared)
