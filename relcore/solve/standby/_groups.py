"""Standby groups as sources, and how a `standby(...)` statement becomes one."""

import functools
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested
from relcore._record import record
from relcore.model._formula import Checked
from relcore.model._logic import Item, ItemPath, Standby, abridged, spell
from relcore.model._scope import Formula, Scope
from relcore.solve._graph import FALSE, TRUE, negate, node_of, sign_of
from relcore.solve._life import Incidence
from relcore.solve._sources import Atom, Hardware, Source
from relcore.solve._timeline import Timeline

if TYPE_CHECKING:
    from relcore.solve._atoms import Expansion
    from relcore.solve.standby._exact import ExactGroup

VOTING_NOTE = (
    "approximation: standby groups that are too large or intricate to take apart are taken as "
    "voting gates, with spares that age like running units and one switch that works or fails for "
    "good"
)
RIVALS_NOTE = (
    "approximation, on the safe side: where standby groups share a spare, each is taken to be the "
    "last to ask for it"
)


@record(eq=False)
class StandbyGroup(Source):
    """Each unit is the literal "it works", over atoms with no phase."""

    expansion: "Expansion"
    units: tuple[int, ...]
    """Without what is `common` to them all."""
    whole: tuple[int, ...]
    """As written, which tells when two groups mean the same unit."""
    common: tuple[Atom, ...]
    need: int
    dormant: Formula
    switch: Formula

    @property
    def inner(self) -> Sequence[int]:
        return self.units

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        return self.exact.incidences(cuts, timeline)

    @functools.cached_property
    def exact(self) -> "ExactGroup":
        from relcore.solve.standby._exact import ExactGroup

        return ExactGroup(self.expansion, self)


@record(eq=False)
class StandbySwitch(Source):
    """The switch of a standby group that is treated as a voting gate."""

    group: StandbyGroup

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        works = self.group.switch.evaluate(timeline.scope)
        return [Incidence({None: 1 - works}, works)]


class StandbyGroups:
    """The groups of one expansion, and which of them compete for a spare."""

    def __init__(self, expansion: "Expansion") -> None:
        self.expansion = expansion
        self.graph = expansion.graph
        self.groups: dict[tuple[object, ...], StandbyGroup] = {}
        """Inner groups come before those that hold them."""
        self._origins: dict[StandbyGroup, tuple[Standby, ItemPath]] = {}
        self._labels: set[str] = set()
        self._waiting_in: dict[int, list[StandbyGroup]] = {}
        self.unfactored: Collection[str] = ()
        """The labels of the groups whose units must keep what is common to them."""
        self.voting: Collection[StandbyGroup] = ()
        self._switches: dict[StandbyGroup, StandbySwitch] = {}

    def works(self, logic: Standby, outer: ItemPath, phase: int | None) -> Nested[int]:
        expansion, units = self.expansion, []
        sizes = expansion.model.sizes
        expansion.require_room(
            sum(sizes.get(u.name, 1) for u in logic.units if isinstance(u, Item))
        )
        for unit in logic.units:
            units.append((yield expansion.literal(unit, outer, None)))
        settings = (
            f.formula if isinstance(f, Checked) else f for f in (logic.dormant, logic.switch)
        )
        key = (tuple(units), logic.need, *settings)
        if key not in self.groups:
            self.groups[key] = group = self._group(logic, outer, tuple(units))
            self._origins[group] = (logic, outer)
            for spare in units[logic.need :]:
                self._waiting_in.setdefault(spare, []).append(group)
        group = self.groups[key]
        if phase is not None and group in self.voting:
            voted: int = yield self._vote(group, phase)
            return voted
        needed = [negate(expansion.atom(atom.source, atom.mode, phase)) for atom in group.common]
        return self.graph.all([*needed, negate(expansion.atom(group, None, phase))])

    def rivals(self, group: StandbyGroup) -> list[StandbyGroup]:
        """The other groups that can take one of this group's spares."""
        sharing = (g for spare in group.whole[group.need :] for g in self._waiting_in[spare])
        return [other for other in dict.fromkeys(sharing) if other is not group]

    def wrongly_factored(self, roots: Sequence[int]) -> set[str]:
        """Without what is common to its units, a group goes on starting spares after that has
        failed. This shows if a part of a spare also waits in another unit, or a trigger sees it."""
        expansion = self.expansion
        factored = [group for group in self.groups.values() if group.common]
        holders: dict[Source, list[tuple[StandbyGroup, int]]] = {}
        for group in self.groups.values() if factored else ():
            for whole, unit in zip(group.whole, group.units, strict=True):
                for source in expansion.sources_beneath(unit):
                    holders.setdefault(source, []).append((group, whole))
        watched = {*expansion.sources_beneath(*roots)} if expansion.model.triggers else ()

        def shows(group: StandbyGroup, index: int) -> bool:
            within = {*expansion.sources_within(group.units[index])}
            return any(source in watched for source in within) or any(
                other is not group and other not in within and whole != group.whole[index]
                for source in within
                for other, whole in holders.get(source, ())
            )

        return {g.label for g in factored if any(shows(g, i) for i in range(g.need, len(g.units)))}

    def make_votes(self, scope: Scope, of_all: bool, kept: Collection[Source] = ()) -> list[str]:
        """From now on, expand as a voting gate each group that is exactly one, or with `of_all`
        every group but the `kept`. Returns the notes on what that approximates."""
        groups = [group for group in self.groups.values() if group not in kept]
        switched = [g for g in groups if not np.all(g.switch.evaluate(scope) == 1)]
        competing = [group for group in groups if self.rivals(group)]
        # With hot spares of its own and a perfect switch, or no spares, a group is exactly a vote.
        hot = {
            group
            for group in groups
            if np.all(group.dormant.evaluate(scope) == 1)
            and group not in switched
            and group not in competing
        }
        hot.update(group for group in groups if group.need == len(group.units))
        if of_all or hot:
            self.voting = set(groups) if of_all else hot
            self._switches = {g: StandbySwitch(f"{g.label}.switch", g) for g in switched if of_all}
            self.expansion.forget_phases()
        # A group in copies that are counted is solved as `predict` solves it, whatever it is here.
        cohorts = self.expansion.votes.cohorts.values() if self.expansion.votes else ()
        own = {group for group in groups if not any(c and c.owns(group) for c in cohorts)}
        notes = [VOTING_NOTE] * bool(own - hot) + [RIVALS_NOTE] * bool(own.intersection(competing))
        return notes if of_all else []

    def require_coherent(self, where: Location) -> None:
        expansion = self.expansion
        for group in self.groups.values():
            for literal in (s for unit in group.units for s in expansion.signed_nodes(unit)):
                atom = expansion.atoms.get(node_of(literal))
                if atom and not sign_of(literal) and atom.source.is_failure:
                    failure = f"a failure of {atom.source.label}"
                    raise RelcoreError(f"a unit of {group.label} can be mended by {failure}", where)

    def _group(self, logic: Standby, outer: ItemPath, whole: tuple[int, ...]) -> StandbyGroup:
        names = abridged([spell(u.path) if isinstance(u, Item) else "..." for u in logic.units])
        label = ".".join([*map(str, outer), f"standby({names})"])
        if label in self._labels:
            label += f"#{len(self.groups) + 1}"
        self._labels.add(label)
        # What every unit needs is always running and fails them all, so it stands in series with
        # the group. A shared supply or a beta factor then leaves the units independent.
        terms = [self.expansion.conjuncts(unit) for unit in whole]
        shared = set(terms[0]).intersection(*terms[1:])
        common = {
            term: atom
            for term in terms[0]
            if term in shared
            and sign_of(term)
            and (atom := self.expansion.atoms.get(node_of(term)))
            if isinstance(atom.source, Hardware)
        }
        dropped = set(common)
        for strikes in self.expansion.order.on_all(terms):
            common[strikes[0]] = self.expansion.atoms[node_of(strikes[0])]
            dropped.update(strikes)
        units = whole
        if common:
            units = tuple(self.graph.all(t for t in each if t not in dropped) for each in terms)
            if TRUE in units or len(set(units)) < len(units) or label in self.unfactored:
                units, common = whole, {}
        settings = (logic.need, logic.dormant, logic.switch)
        return StandbyGroup(label, self.expansion, units, whole, tuple(common.values()), *settings)

    def _units_at(
        self, group: StandbyGroup, phase: int, wanted: Collection[int]
    ) -> Nested[dict[int, int]]:
        logic, outer = self._origins[group]
        literals = {}
        for whole, unit in zip(group.whole, logic.units, strict=True):
            if whole in wanted:
                literals[whole] = yield self.expansion.literal(unit, outer, phase)
        return literals

    def _competes(self, unit: int) -> bool:
        inner = self.expansion.sources_within(unit)
        return any(isinstance(each, StandbyGroup) and self.rivals(each) for each in inner)

    def _vote(self, group: StandbyGroup, phase: int) -> Nested[int]:
        own: dict[int, int] = yield self._units_at(group, phase, set(group.whole))
        # At worst, each rival's failed unit takes a spare before this group can.
        takers: dict[int, int] = {}
        itself = negate(self.expansion.atom(group, None, None))
        for rival in self.rivals(group):
            asking = [u for u in rival.whole[: rival.need] if u not in own and u != itself]
            # The vote of a unit that competes too may rest on this one, so it counts as failed.
            theirs = yield self._units_at(
                rival, phase, {u for u in asking if not self._competes(u)}
            )
            takers |= {unit: theirs.get(unit, FALSE) for unit in asking}
        units = [own[unit] for unit in group.whole]
        enough = self.graph.at_least(group.need + len(takers), [*units, *takers.values()])
        if group in self._switches:
            stuck = self.expansion.atom(self._switches[group], None, 0)
            enough = self.graph.all([enough, negate(stuck)])
        elif not takers:
            return enough
        return self.graph.any([self.graph.all(units[: group.need]), enough])
