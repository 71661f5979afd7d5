"""Copies that nothing tells apart, as sources: how many of them have failed by when."""

import functools
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore._record import record
from relcore.model._logic import InMode, Item, ItemPath, Logic, Step, no, spell
from relcore.solve._life import Incidence
from relcore.solve._sources import Atom, Source
from relcore.solve._timeline import Timeline

if TYPE_CHECKING:
    from relcore.solve._solver import Solver, Survival
    from relcore.solve.copies._counts import CountClasses

Pins = Mapping[tuple[str, str | None, int | None], bool]
"""Atoms that are taken as known, by their source's label, their mode and their phase."""


class Family(NamedTuple):
    """All the copies of one part or block within the copies `outer`."""

    outer: ItemPath
    name: str

    def path(self, copy: int) -> ItemPath:
        return (*self.outer, Step(self.name, copy))


class Look(NamedTuple):
    """One copy of a cohort at the end of a phase."""

    works: int
    fatal: Sequence[Atom]
    """Failures that all the copies share, and that each of them needs not to happen."""
    conditions: Sequence[Atom]
    """The rest of what they share. Given that, they fail independently."""


@dataclass(eq=False)
class Cohort:
    family: Family
    members: Sequence[int]
    mode: str | None
    """The only mode that counts as a copy's failure, if there is one."""
    looks: dict[int, Look] = field(default_factory=dict)

    @functools.cached_property
    def label(self) -> str:
        return spell(self.family.path(self.members[0]))

    @property
    def works(self) -> Logic:
        """The statement about the first member, which stands for each."""
        item = Item(self.family.path(self.members[0]))
        return item if self.mode is None else no(InMode(item, self.mode))

    def owns(self, source: Source) -> bool:
        """Whether this lies in the first member, so that each of the others has its own."""
        return isinstance(source, PendingCount) or f"{source.label}.".startswith(f"{self.label}.")


@record(eq=False, slots=True)
class PendingCount(Source):
    """Stands for "so many of the cohort have failed" until all that is asked of it is known."""

    cohort: Cohort
    failures: int


class CohortCount:
    """The chances of a cohort's classes of history, in one case of what its copies share."""

    def __init__(self, copies: int, classes: "CountClasses", solvers: Sequence["Solver"]) -> None:
        """`solvers` give one copy's survival at each look."""
        self.copies, self.classes, self.solvers = copies, classes, solvers
        self._tails: weakref.WeakKeyDictionary[Timeline, dict[str, tuple[Floats, Floats]]]
        self._tails = weakref.WeakKeyDictionary()

    def survivals(self, timeline: Timeline) -> list["Survival"]:
        return [solver.remembered(timeline) for solver in self.solvers]

    def step(self, number: int, timeline: Timeline, bound: str = "") -> Incidence:
        """Whether the history's class is `number` or later, given that it is no earlier than the
        one before. `bound` takes the `low` or the `high` end of a copy that had to be sampled."""
        known = self._tails.setdefault(timeline, {})
        if bound not in known:
            each = self.survivals(timeline)
            failed = np.array([getattr(one, bound or "unreliability") for one in each])
            working = np.array([one.reliability + one.unreliability for one in each]) - failed
            if not bound:
                working = np.array([one.reliability for one in each])
            chances = self.classes.chances(self.copies, np.maximum(working, 0), failed)
            known[bound] = chances, np.cumsum(chances[::-1], axis=0)[::-1]
        chances, tails = known[bound]
        unreached = tails[number - 1] == 0
        reached = tails[number - 1] + unreached
        return Incidence(
            {None: tails[number] / reached}, (chances[number - 1] + unreached) / reached
        )


@record(eq=False, slots=True)
class CountStep(Source):
    """Has "failed" if a cohort's history goes on from one class to a later one."""

    count: CohortCount
    number: int

    has_moment = False

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        return [self.count.step(self.number, timeline)]
