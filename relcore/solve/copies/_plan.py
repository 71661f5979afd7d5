"""Which copies of an objective are counted and which are written out.

That is known only once the objective has been expanded, so an expansion that meets something new
records it here, and the objective is expanded again.
"""

import bisect
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from relcore.model._model import Model, Objective
from relcore.solve._timeline import Timeline
from relcore.solve.copies._cohort import Cohort, Family, Pins
from relcore.solve.copies._survey import Survey
from relcore.solve.copies._votes import Votes

if TYPE_CHECKING:
    from relcore.solve._atoms import Expansion
    from relcore.solve._solver import Solver

WORTH_COUNTING = 48
"""Fewer items than this, over all phases that have a need, are written out sooner."""


class CopyPlan:
    def __init__(
        self, model: Model, objective: Objective, timeline: Timeline, by_event: bool = False
    ) -> None:
        """With `by_event` one of each cohort is written out, so that its events have names."""
        self.model, self.objective, self.timeline = model, objective, timeline
        self.by_event = by_event
        self.pins: Pins = {}
        self.survey = Survey(model)
        self.named: dict[Family, set[int]] = defaultdict(set)
        self.runs: dict[Family, set[int]] = defaultdict(set)
        """Each `N` of `N * x`."""
        self.written_out: dict[Family, str] = {}
        """With the reason."""
        self.counts_in_units = True
        """Until it turns out that some standby group or order gate must see its units whole."""
        self.keeps_cut_sets = False
        """Whether to write out, where that can be afforded, a cohort that would leave none."""
        self._met: dict[str, int] = defaultdict(int)
        self._solvers: dict[Hashable, Solver] = {}

    def votes(self, expansion: "Expansion") -> Votes:
        return Votes(expansion, self)

    def alike(self, family: Family) -> Sequence[int]:
        """The largest set of its copies that nothing tells apart."""
        runs = sorted(self.runs[family])
        named = {*self.named.get(family, ()), *self.survey.triggers.named.get(family.name, ())}
        causes = self.survey.common_causes(family.name)
        if len(runs) == 1 and not named and not causes:
            return range(1, runs[0] + 1)
        sets: dict[Hashable, list[int]] = defaultdict(list)
        for copy in range(1, runs[-1] + 1):
            if copy not in named:
                sets[bisect.bisect_left(runs, copy), causes.get(copy)].append(copy)
        return max(sets.values(), key=len, default=[])

    def differs_by_place(self, family: Family) -> bool:
        """Whether a copy may depend on the copies that it lies in."""
        return bool(self.model.common_causes or self.survey.triggers.acting_on(family.name))

    def is_worth_counting(self, family: Family, copies: int) -> bool:
        if not self.by_event and not self.differs_by_place(family):
            # One solution serves every family of this name: those met, and those still to come.
            self._met[family.name] += copies
            copies = max(self._met[family.name], self.model.copies_in_blocks[family.name])
        items = copies * self.model.sizes.get(family.name, 1) * len(self.objective.needs)
        return items >= WORTH_COUNTING

    @property
    def only_falls(self) -> bool:
        """Whether likelier failures can only make the objective's loss likelier."""
        if self.survey.a_failure_can_undo_a_trigger:
            return False
        given = self.objective.given and self.survey.character(self.objective.given)
        needs = map(self.survey.character, self.objective.needs.values())
        return not (given and (given.falls or given.rises)) and not any(n.rises for n in needs)

    def solver(self, cohort: Cohort, phase: int, pins: Pins) -> "Solver":
        """Of one copy at the end of a phase, with what it shares taken as known."""
        from relcore.solve._solver import Solver

        pins = {**self.pins, **pins}
        place = cohort.label if self.differs_by_place(cohort.family) else cohort.family.name
        key = (place, cohort.mode, phase, frozenset(pins.items()))
        if key not in self._solvers:
            objective = replace(self.objective, needs={phase: cohort.works}, given=None)
            plan = CopyPlan(self.model, objective, self.timeline)
            plan.pins, plan.survey, plan._solvers = pins, self.survey, self._solvers
            self._solvers[key] = Solver(self.model, objective, self.timeline, plan)
        return self._solvers[key]
