"""Lowers an objective to one Boolean graph, and gives the chances of that graph's variables."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore.model._common_cause import CommonCause
from relcore.model._model import Model, Objective
from relcore.solve._alike import require_alike
from relcore.solve._atoms import Expansion
from relcore.solve._chains import Chain, Chained
from relcore.solve._entangled import find_entangled
from relcore.solve._graph import TRUE, negate
from relcore.solve._life import Incidence
from relcore.solve._pool import Pool, join_pool
from relcore.solve._sources import Hardware, Source
from relcore.solve._timeline import Timeline
from relcore.solve.standby._groups import StandbyGroup

if TYPE_CHECKING:
    from relcore.solve.copies._labels import Representatives
    from relcore.solve.copies._plan import CopyPlan
    from relcore.solve.copies._settle import Settlement
    from relcore.solve.dynamic._cut import Cutter
    from relcore.solve.dynamic._members import ModuleMembers
    from relcore.solve.standby._members import GroupMembers

COMMON_MODE_NOTE = (
    "approximation: a member of a common-cause group may be counted in two modes at once, if it "
    "fails by itself and a common cause strikes too"
)


class Event(NamedTuple):
    """What one variable of the graph stands for."""

    name: str
    """As users spell it: `chain[1].valve.leaks@cruise`."""
    source: Source
    mode: str | None
    phase: str | None
    """Set where the phase matters: the failure comes by the end of this phase, and after that of
    the source's event before."""


def copy_plan(
    model: Model, objective: Objective, timeline: Timeline, by_event: bool = False
) -> "CopyPlan | None":
    """None for a model with no `N * x`, which need not load the rest."""
    if not model.sizes:
        return None
    from relcore.solve.copies._plan import CopyPlan

    return CopyPlan(model, objective, timeline, by_event)


class Lowered:
    """`fails` is the literal of `graph` that is true when the objective is lost, and `given` the
    literal of its condition."""

    def __init__(
        self,
        model: Model,
        objective: Objective,
        timeline: Timeline,
        *,
        by_event: bool = False,
        with_members: bool = False,
        unfit: Mapping[Hashable, str] | None = None,
        plan: "CopyPlan | None" = None,
    ) -> None:
        """`by_event` gives every failure a variable, for analyses that name them: modes are told
        apart, what cannot happen is left out, and standby groups become voting gates. Those
        whose `members` can be solved stay whole, if that is asked for.

        With `unfit`, which names the chains that are to be sampled, recovery and order are solved
        in dynamic modules. Without it they are left out, and the notes say so. With a
        `plan`, identical copies are solved once and counted."""
        self.model = model
        self.objective = objective
        self._voted: set[str] = set()
        """The labels of tangled groups whose modules could not be taken apart."""
        self._unfactored: set[str] = set()
        while not (roots := self._roots(timeline, by_event, with_members, unfit, plan)):
            pass
        counted: list[CommonCause] = []
        if unfit is not None and self.expansion.member_failures:
            from relcore.solve._exchangeable import by_count

            roots, counted = by_count(self.expansion, roots)
        incidences = functools.partial(self.incidences, timeline=timeline) if by_event else None
        self.chained = Chained(self.expansion, roots, by_event, incidences)
        self.graph, self.chains = self.chained.graph, self.chained.chains
        self.fails, self.given = self.chained.roots
        if model.common_causes:
            self._review_common_causes(timeline, counted)

    def _roots(
        self,
        timeline: Timeline,
        by_event: bool,
        with_members: bool,
        unfit: Mapping[Hashable, str] | None,
        plan: "CopyPlan | None",
    ) -> list[int] | None:
        """The expansion's literals of the loss and of the condition. None if copies turned out to
        differ or a module to be too hard, so that this must be done again."""
        objective = self.objective
        self.notes: list[str] = []
        self.expansion = Expansion(self.model, ordered=unfit is not None, plan=plan)
        self.members: dict[Source, GroupMembers | ModuleMembers] = {}
        self.expansion.standby.unfactored = self._unfactored
        tangled: list[Source] = []
        roots = self._expand()
        if (standby := self.expansion.standby).groups:
            standby.require_coherent(objective.where)
            if labels := standby.wrongly_factored(roots):
                self._unfactored |= labels
                return None
            kept: set[Source] = set()
            if with_members:
                tangled = self._solve_members(timeline)
                kept = {*self.members, *tangled, *self._in_counted_copies()}
            self.notes += standby.make_votes(timeline.scope, by_event, kept)
            roots = self._expand()
        self._condition = roots[1]
        self._entangled = self._find_entangled(roots)
        cutter = None
        if unfit is None:
            self.notes += self.expansion.order.left_out()
        if tangled or (unfit is not None and (self._entangled or self.expansion.order.matters)):
            from relcore.solve.dynamic._cut import Cutter

            cutter = Cutter(self.expansion, timeline, objective.where, unfit or {})
            roots[0] = cutter.never_lost(self._needs, objective.throughout, roots[1])
        self.copies: Settlement | None = None
        if votes := self.expansion.votes:
            self.copies = votes.settle(roots)
            if votes.outdated:
                return None
            roots = self.copies.roots
        if cutter:
            roots = cutter.cut(roots)
            self._entangled = find_entangled(self.expansion, roots)
            if tangled and not self._take_modules_apart(roots, cutter, timeline, tangled):
                return None
        return roots

    def _take_modules_apart(
        self, roots: Sequence[int], cutter: "Cutter", timeline: Timeline, tangled: Sequence[Source]
    ) -> bool:
        from relcore.solve.dynamic._members import take_apart

        found, left = take_apart(self.expansion.sources_beneath(*roots), cutter, timeline)
        self.members.update(found)
        left += self.within(list(self._entangled))
        if left:
            self._voted.update(group.label for group in {*tangled} & {*left} or tangled)
        return not left

    def _find_entangled(self, roots: Sequence[int]) -> set[Source]:
        shared = self.expansion.votes.conditions() if self.expansion.votes else []
        return find_entangled(self.expansion, [*roots, *shared])

    def _expand(self) -> list[int]:
        expansion, given = self.expansion, self.objective.given
        self._needs = {k: expansion.expand(logic, k) for k, logic in self.objective.needs.items()}
        condition = TRUE if given is None else expansion.expand(given, len(self.model.phases) - 1)
        return [negate(expansion.graph.all(self._needs.values())), condition]

    def _solve_members(self, timeline: Timeline) -> list[Source]:
        """Returns the groups that share or are nested, which may yet be solved in modules."""
        from relcore.solve.standby._members import members_of

        self.expansion.standby.make_votes(timeline.scope, of_all=False)
        roots = self._expand()
        entangled = self._find_entangled(roots)
        known: dict[object, GroupMembers | None] = timeline.solved.setdefault("members", {})
        for chain in Chained(self.expansion, roots).chains:
            group = chain.source
            if isinstance(group, StandbyGroup) and group not in entangled:
                members = members_of(group, chain.cuts, timeline, known)
                if members and group.incidences(chain.cuts, False, timeline):
                    self.members[group] = members
        order, voting = self.expansion.order, self.expansion.standby.voting
        if order.matters or order.dropped or self.model.leaves_order_open:
            return []
        groups = (s for s in self.within(list(entangled)) if s.inner and s not in voting)
        return [group for group in groups if group.label not in self._voted]

    def _in_counted_copies(self) -> list[Source]:
        """The groups of the copy that stands for a cohort, which its own solver takes whole."""
        votes, standby = self.expansion.votes, self.expansion.standby
        cohorts = [cohort for cohort in votes.cohorts.values() if cohort] if votes else []
        groups = (group for group in standby.groups.values() if group not in standby.voting)
        return [group for group in groups if any(cohort.owns(group) for cohort in cohorts)]

    def within(self, wholes: Sequence[Source]) -> list[Source]:
        """These sources, and all that lies in them."""
        inner = [literal for source in wholes for literal in source.inner]
        return list(dict.fromkeys([*wholes, *self.expansion.sources_within(*inner)]))

    def _review_common_causes(self, timeline: Timeline, counted: Sequence[CommonCause]) -> None:
        atoms = self.expansion.atoms.values()
        held = (
            (a.source for a in atoms)
            if self.expansion.order.matters or self.members
            else (c.source for c in self.chains)
        )
        struck = [source.cause for source in held if isinstance(source, Hardware)]
        if any(a.mode and isinstance(a.source, Hardware) and a.source.cause for a in atoms):
            self.notes.append(COMMON_MODE_NOTE)
        for cause in dict.fromkeys(cause for cause in [*struck, *counted] if cause):
            require_alike(cause, timeline)

    @functools.cached_property
    def events(self) -> list[Event]:
        """One for each variable, in order."""
        events = []
        for chain in self.chains:
            several = len({stretch for stretch, _ in chain.events}) > 1
            for stretch, mode in chain.events:
                phase = self.model.phases[chain.cuts[stretch]].name if several else None
                name = chain.source.label + (f".{mode}" if mode else "")
                events.append(
                    Event(f"{name}@{phase}" if phase else name, chain.source, mode, phase)
                )
        return events

    @functools.cached_property
    def representatives(self) -> "Representatives":
        from relcore.solve.copies._labels import Representatives

        return self.copies.representatives() if self.copies else Representatives()

    def notes_on_copies(self, timeline: Timeline) -> list[str]:
        each = self.copies.survivals(timeline) if self.copies else []
        return [*{note: None for one in each for note in one.notes if note not in self.notes}]

    def given_outcomes(self) -> set[int]:
        """The variables of the sets of outcomes that the objective's condition speaks of."""
        named = {s for s in self.expansion.sources_beneath(self._condition) if not s.is_failure}
        return {variable for variable, event in enumerate(self.events) if event.source in named}

    def is_given_only_outcomes(self) -> bool:
        return not any(s.is_failure for s in self.expansion.sources_beneath(self._condition))

    def incidences(self, chain: Chain, timeline: Timeline) -> Sequence[Incidence]:
        """What happens in each stretch of a chain. Empty where only a simulation can tell."""
        if chain.source in self._entangled:
            return []
        return chain.source.incidences(chain.cuts, chain.by_mode, timeline)

    def chances(self, timeline: Timeline) -> tuple[Floats, Floats, list[Source]]:
        """Each variable's chances of true and false, as (variables, samples), and the sources
        left unfilled because they must be simulated. With `by_event` there are none."""
        p, q = self.chained.empty_chances(timeline.scope.size)
        unsolved: list[Source] = []
        twins: dict[tuple[object, ...], int] = {}
        pools: dict[Hashable, Pool] = {}
        copied: dict[int, int] = {}
        for chain in self.chains:
            key = (chain.source.kind, chain.by_mode, *chain.cuts)
            if (twin := twins.get(key)) is not None:
                for offset in range(len(chain.events)):
                    copied[chain.first + offset] = twin + offset
            elif chain.source not in self._entangled and join_pool(chain, timeline, pools):
                twins[key] = chain.first
            elif incidences := self.incidences(chain, timeline):
                chain.fill(incidences, p, q)
                twins[key] = chain.first
            else:
                unsolved.append(chain.source)
        for pool in pools.values():
            pool.fill(timeline, p, q)
        if copied:
            rows, originals = list(copied), list(copied.values())
            p[rows], q[rows] = p[originals], q[originals]
        return p, q, unsolved

    def fill_with_least(self, timeline: Timeline, p: Floats, q: Floats) -> bool:
        """Put the best order of simultaneous failures in the place of the worst, if any matters."""
        known: dict[Hashable, Incidence] = {}
        for chain in self.chains if self.model.leaves_order_open else ():
            source = chain.source
            if least := known.get(source.kind) or source.least_incidence(timeline):
                chain.fill([known.setdefault(source.kind, least)], p, q)
        return bool(known)

    def event_probabilities(self, p: Floats, q: Floats) -> Floats:
        """The chance of each event itself, from those of the conditional variables."""
        chances = p.copy()
        for chain in self.chains:
            if (size := len(chain.events)) > 1:
                start = chain.first
                chances[start + 1 : start + size] *= np.cumprod(q[start : start + size - 1], axis=0)
        return chances
