"""Lowers an objective to one Boolean graph, and gives the chances of that graph's variables."""

import functools
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcore._errors import RelcoreError
from relcore.model._model import Model, Objective
from relcore.model._units import Value
from relcore.solve._atoms import (
    BranchPoint,
    Expansion,
    Hardware,
    Source,
    StandbyGroup,
    StandbySwitch,
)
from relcore.solve._chains import Chain, Chained
from relcore.solve._graph import TRUE, negate
from relcore.solve._life import Incidence, Timeline, everywhere

VOTING_NOTE = (
    "approximation: standby groups are taken as voting gates, with spares that age like running "
    "units and one switch that works or fails for good"
)
RIVALS_NOTE = (
    "approximation, on the safe side: where standby groups share a spare, each is taken to be the "
    "last to ask for it"
)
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


class Lowered:
    """`fails` is the literal of `graph` that is true when the objective is lost, and `given` the
    literal of its condition."""

    def __init__(
        self, model: Model, objective: Objective, timeline: Timeline, *, by_event: bool = False
    ) -> None:
        """`by_event` gives every failure a variable, for analyses that name them: modes are told
        apart, what cannot happen is left out, and standby groups become voting gates."""
        self.model = model
        self.objective = objective
        self.notes: list[str] = []
        self.expansion = Expansion(model)
        roots = self._expand()
        if self.expansion.groups:
            roots = self._inline_groups(timeline, by_event)
        incidences = functools.partial(self.incidences, timeline=timeline) if by_event else None
        self._condition = roots[1]
        self.chained = Chained(self.expansion, roots, by_event, incidences)
        self.graph, self.chains = self.chained.graph, self.chained.chains
        self.fails, self.given = self.chained.roots
        self._exact_groups = {}
        if alone := self._alone():
            from relcore.solve.standby._exact import ExactGroup

            self._exact_groups = {group: ExactGroup(self.expansion, group) for group in alone}
        if model.common_causes:
            self._review_common_causes(timeline)

    def _expand(self) -> list[int]:
        expansion, given = self.expansion, self.objective.given
        needs = [expansion.expand(logic, phase) for phase, logic in self.objective.needs.items()]
        condition = TRUE if given is None else expansion.expand(given, len(self.model.phases) - 1)
        return [negate(expansion.graph.all(needs)), condition]

    def _inline_groups(self, timeline: Timeline, by_event: bool) -> list[int]:
        groups = list(self.expansion.groups.values())
        for group in groups:
            self._require_coherent(group)
        scope = timeline.scope
        switched = [g for g in groups if not everywhere(g.switch.evaluate(scope) == 1)]
        competing = [group for group in groups if self.expansion.rivals(group)]
        # With hot spares of its own and a perfect switch, a group is exactly a voting gate.
        hot = {
            group
            for group in groups
            if everywhere(group.dormant.evaluate(scope) == 1)
            and group not in switched
            and group not in competing
        }
        if by_event and len(hot) < len(groups):
            self.notes.append(VOTING_NOTE)
        if by_event and competing:
            self.notes.append(RIVALS_NOTE)
        if by_event or hot:
            self.expansion.treat_as_voting(set(groups) if by_event else hot, switched)
        return self._expand()

    def _require_coherent(self, group: StandbyGroup) -> None:
        atoms = self.expansion.atoms
        for literal in (s for unit in group.units for s in self.expansion.signed_nodes(unit)):
            atom = atoms.get(literal >> 1)
            if atom and not literal & 1 and not isinstance(atom.source, BranchPoint):
                cause = f"a unit of {group.label} can be mended by a failure of {atom.source.label}"
                raise RelcoreError(cause, self.objective.where)

    def within(self, groups: Sequence[StandbyGroup]) -> list[Source]:
        """The groups, and all that lies in their units."""
        units = [unit for group in groups for unit in group.units]
        return list(dict.fromkeys([*groups, *self.expansion.sources_within(*units)]))

    def _alone(self) -> list[StandbyGroup]:
        """The groups whose units hold plain hardware that nothing else touches."""
        groups = [chain.source for chain in self.chains if isinstance(chain.source, StandbyGroup)]
        if not groups:
            return []
        contents = {
            group: [s for unit in group.units for s in self.expansion.sources_beneath(unit)]
            for group in self.within(groups)
            if isinstance(group, StandbyGroup)
        }
        uses = Counter(chain.source for chain in self.chains)
        uses.update(source for sources in contents.values() for source in sources)
        return [
            group
            for group in groups
            if uses[group] == 1
            and all(isinstance(s, Hardware) and uses[s] == 1 for s in contents[group])
        ]

    def _review_common_causes(self, timeline: Timeline) -> None:
        struck = [(c, c.source.cause) for c in self.chains if isinstance(c.source, Hardware)]
        atoms = self.expansion.atoms.values()
        if any(a.mode and isinstance(a.source, Hardware) and a.source.cause for a in atoms):
            self.notes.append(COMMON_MODE_NOTE)
        for cause in dict.fromkeys(cause for _, cause in struck if cause):
            parts = [self.model.parts[n] for n in dict.fromkeys(m[-1].name for m in cause.members)]
            first = timeline.life(parts[0])
            for part in parts[1:]:
                for segment in range(2 * first.phases):
                    ours, theirs = first.whole(segment), timeline.life(part).whole(segment)
                    if ours.keys() != theirs.keys() or not all(
                        np.allclose(ours[mode], theirs[mode], rtol=1e-9, atol=0) for mode in ours
                    ):
                        raise RelcoreError(
                            f"the members of the common cause {cause.name!r} must be alike, but "
                            f"{parts[0].name!r} and {part.name!r} differ in hazard or modes",
                            cause.where,
                        )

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

    def given_outcomes(self) -> set[int]:
        """The variables of the sets of outcomes that the objective's condition speaks of."""
        named = {
            s for s in self.expansion.sources_beneath(self._condition) if isinstance(s, BranchPoint)
        }
        return {variable for variable, event in enumerate(self.events) if event.source in named}

    def is_given_only_outcomes(self) -> bool:
        return all(
            isinstance(s, BranchPoint) for s in self.expansion.sources_beneath(self._condition)
        )

    def incidences(self, chain: Chain, timeline: Timeline) -> Sequence[Incidence]:
        """What happens in each stretch of a chain. Empty where only a simulation can tell."""
        source = chain.source
        if isinstance(source, Hardware):
            life = timeline.life(source.part, source.cause, source.level)
            return [life.incidence(phases, chain.by_mode) for phases in chain.stretches()]
        if isinstance(source, BranchPoint):
            chances = self.model.outcomes[source.label].probabilities(timeline.scope)
            return [
                Incidence({name: chances[name] for name in source.modes}, chances[source.usual])
            ]
        if isinstance(source, StandbySwitch):
            works = source.group.switch.evaluate(timeline.scope)
            return [Incidence({None: 1 - works}, works)]
        exact = self._exact_groups.get(source)
        return exact.incidences(chain.cuts, timeline) if exact else []

    def chances(self, timeline: Timeline) -> tuple[Value, Value, list[StandbyGroup]]:
        """Each variable's chances of true and false, as (variables, samples), and the standby
        groups left unfilled because they must be simulated. With `by_event` there are none."""
        p, q = self.chained.empty_chances(timeline.scope.size)
        unsolved: list[StandbyGroup] = []
        twins: dict[tuple[object, ...], int] = {}
        for chain in self.chains:
            source, size = chain.source, len(chain.events)
            if isinstance(source, Hardware):
                key = (source.part, source.cause, source.level, chain.by_mode, *chain.cuts)
                twin = twins.setdefault(key, chain.first)
                if twin != chain.first:
                    p[chain.first : chain.first + size] = p[twin : twin + size]
                    q[chain.first : chain.first + size] = q[twin : twin + size]
                    continue
            if incidences := self.incidences(chain, timeline):
                chain.fill(incidences, p, q)
            elif isinstance(source, StandbyGroup):
                unsolved.append(source)
        return p, q, unsolved

    def event_probabilities(self, p: Value, q: Value) -> Value:
        """The chance of each event itself, from those of the conditional variables."""
        chances = p.copy()
        for chain in self.chains:
            if (size := len(chain.events)) > 1:
                start = chain.first
                chances[start + 1 : start + size] *= np.cumprod(q[start : start + size - 1], axis=0)
        return chances
