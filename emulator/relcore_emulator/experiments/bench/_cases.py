"""Finds the cases in which a model and a target differ, and confirms and shrinks each."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import permutations
from typing import TYPE_CHECKING, NamedTuple

from relcore_emulator.experiments.bench._bench import Bench, OutOfTrials
from relcore_emulator.experiments.bench._hazards import HazardGrid
from relcore_emulator.experiments.bench._schedule import Schedule
from relcore_emulator.experiments.bench._tree import MissionTree, Route
from relcore_emulator.target._faults import (
    PhaseStart,
    Steps,
    faults_in,
    lies_within,
    with_one_fewer,
)

if TYPE_CHECKING:
    from relcore import Cause

MOST_CASES = 50


class Mismatch(NamedTuple):
    objective: str
    steps: Steps
    model_survives: bool
    smallest: bool = True
    """No fault can be left out. False if the trials ran out first."""


class CaseFinder:
    def __init__(
        self, bench: Bench, schedule: Schedule, survives: Callable[[str, Steps], bool]
    ) -> None:
        self._bench, self._schedule, self._survives = bench, schedule, survives
        self.cases: list[Mismatch] = []
        self.left_over: list[Mismatch] = []
        """Differences that no case explains, and that there was no trial or no room for."""

    def differs(self, case: Mismatch) -> bool:
        objective, steps, survives, _ = case
        if self._survives(objective, steps) != survives:
            return False
        self._bench.see(steps)
        return self._schedule.lost(objective, steps, self._bench.known) == survives

    def search(self) -> None:
        """Those that the model survives come first, since they decide the verdict."""
        schedule, known = self._schedule, self._bench.known
        found = [
            Mismatch(objective, steps, lost)
            for steps in known
            for objective in schedule.judged
            if schedule.is_whole(objective, steps)
            and (lost := schedule.lost(objective, steps, known)) == self._survives(objective, steps)
        ]
        for case in sorted(found, key=lambda case: (not case.model_survives, len(case.steps))):
            if not self._is_explained(case) and not self._settle(case):
                self.left_over.append(case)

    def _is_explained(self, case: Mismatch) -> bool:
        return any(
            other[::2] == case[::2] and lies_within(other.steps, case.steps) for other in self.cases
        )

    def _settle(self, case: Mismatch) -> bool:
        if len(self.cases) >= MOST_CASES * 6:
            return False
        settled = None
        with suppress(OutOfTrials):
            settled = self._confirmed(case)._replace(smallest=False)
            while smaller := self._smaller(case):
                case = smaller
            settled = self._confirmed(case)
        if settled is not None:
            self.cases.append(settled)
        return settled is not None

    def _smaller(self, case: Mismatch) -> Mismatch | None:
        fewer = sorted(with_one_fewer(case.steps), key=lambda steps: steps not in self._bench.known)
        return next(filter(self.differs, (case._replace(steps=steps) for steps in fewer)), None)

    def _confirmed(self, case: Mismatch) -> Mismatch:
        if self._bench.sightings[case.steps] < 2:
            self._bench.repeat(case.steps)
        return case

    def grouped(self) -> list[tuple[list[Mismatch], str]]:
        """Cases with the same faults together, and what is known of their order."""
        groups: dict[tuple[object, ...], list[Mismatch]] = {}
        for case in self.cases:
            groups.setdefault((*case[::2], frozenset(case.steps)), []).append(case)
        return [(cases, self._order(cases)) for cases in groups.values()]

    def _order(self, cases: Sequence[Mismatch]) -> str:
        case, orders = cases[0], {each.steps for each in cases}
        if not 1 < len(case.steps) == len(faults_in(case.steps)) <= 6:
            return "unknown" if case.steps[1:] else "any"
        if len(orders) == math.factorial(len(case.steps)):
            return "any"
        others = (steps for steps in permutations(case.steps) if steps in self._bench.known)
        agreed = any(not self.differs(case._replace(steps=steps)) for steps in others)
        return "matters" if agreed else "unknown"


def chance_of(case: Mismatch, causes: Sequence["Cause"], schedule: Schedule, bench: Bench) -> float:
    """That these faults all come in a mission, and in this order, whatever else does."""
    wanted = case.steps
    while wanted and isinstance(wanted[-1], PhaseStart):
        wanted = wanted[:-1]
    sites = {fault.site for fault in faults_in(wanted)}
    touching = (replace(c, sites=tuple(s for s in c.sites if s in sites)) for c in causes)
    last = max(schedule.judged[case.objective])
    starts = range(last + 1) if schedule.tells else [0]

    grid = HazardGrid([cause for cause in touching if cause.sites], starts, last)
    tree = MissionTree(grid, schedule.phases, bench.powered_by)
    chance = 0.0 if wanted else 1.0
    stack: list[Route] = [()] if wanted else []
    while stack:
        steps, branches, _ = tree.fork(route := stack.pop())
        for branch in branches.nonzero()[0].tolist():
            if (after := tree.after(steps, branch)) == wanted:
                chance += branches[branch]
            elif after == wanted[: len(after)]:
                stack.append((*route, branch))
    return float(chance)
