"""A large common-cause group, by how many of its members are struck rather than by which events.

`mgl` and `alpha_factor` give an event to each subset of the members: 4,095 for twelve. Events of
one size are alike, so all sets of one size are equally likely to be the set that is struck in a
stretch of the mission. That set can thus be drawn member by member, each with a chance that depends
only on how many were struck before it, which takes 78 variables for twelve.
"""

from collections.abc import Hashable, Sequence
from math import comb
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore._record import record
from relcore.model._common_cause import CommonCause
from relcore.model._logic import ItemPath, spell
from relcore.solve._atoms import Expansion, MemberFailure
from relcore.solve._graph import FALSE, TRUE, negate, node_of, translate_all
from relcore.solve._life import Incidence
from relcore.solve._sources import Source
from relcore.solve._timeline import Timeline, stretches_of
from relcore.solve.standby._markov import transitions

FEWEST_EVENTS = 64
"""A group with fewer is solved as quickly event by event."""
_SURE = 800.0
"""A hazard that no float can tell from certainty."""


class Stretch(NamedTuple):
    cause: CommonCause
    phases: range


@record(eq=False, slots=True)
class Strike(Source):
    """Whether a member is struck in a stretch, given that `struck` of the `earlier` ones are."""

    stretch: Stretch
    earlier: int
    struck: int

    @property
    def kind(self) -> Hashable:
        return self.stretch, self.earlier, self.struck

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        known = timeline.solved.setdefault("strikes", {})
        if self.stretch not in known:
            known[self.stretch] = _patterns(self.stretch, timeline)
        spared, hit = known[self.stretch][self.earlier + 1][self.struck : self.struck + 2]
        unreachable = hit + spared == 0
        total = hit + spared + unreachable
        return [Incidence({None: hit / total}, (spared + unreachable) / total)]


def _patterns(stretch: Stretch, timeline: Timeline) -> dict[int, Floats]:
    """By n and then k, the chance that among n given members just k given ones are struck."""
    cause, size = stretch.cause, len(stretch.cause.members)
    part = timeline.model.parts[cause.members[0][-1].name]
    segments = range(2 * stretch.phases.start, 2 * stretch.phases.stop)
    # Were the events to come at steady rates, the number struck would be a Markov chain.
    rates = np.zeros((timeline.scope.size, size + 1, size + 1))
    for level in cause.levels():
        life = timeline.life(part, cause, level)
        hazard = np.minimum(life.total(segments), _SURE)
        for struck in range(size):
            for more in range(1, min(level, size - struck) + 1):
                events = comb(size - struck, more) * comb(struck, level - more)
                rates[:, struck, struck + more] += events * hazard
    by_count = transitions(rates, size)[:, 0]
    found = {size: (by_count / [comb(size, count) for count in range(size + 1)]).T}
    for members in reversed(range(1, size)):
        found[members] = found[members + 1][:-1] + found[members + 1][1:]
    return found


def by_count(expansion: Expansion, roots: Sequence[int]) -> tuple[list[int], list[CommonCause]]:
    """The roots with each large group so drawn, and those groups' causes. A group is left alone
    if a mode is asked of it, or if anything but a member's failure speaks of its events."""
    nodes, failures = expansion.nodes_beneath(*roots), expansion.member_failures
    groups: dict[tuple[CommonCause, ItemPath], dict[int, MemberFailure]] = {}
    for node in nodes:
        if (failure := failures.get(node)) and event_count(failure.cause) >= FEWEST_EVENTS:
            groups.setdefault((failure.cause, failure.outer), {})[node] = failure
    if not groups:
        return list(roots), []
    atoms, arguments = expansion.atoms, expansion.graph.arguments
    plain = {n for n, f in failures.items() if f.mode is None and len(arguments[n]) == f.events}
    others = [*roots, *(a for node in nodes if node not in plain for a in arguments[node])]
    inner = [literal for source in expansion.sources_beneath(*roots) for literal in source.inner]
    named = {atoms[node_of(literal)].source for literal in others if node_of(literal) in atoms}
    named.update(expansion.sources_within(*inner))
    values: dict[int, int] = {}
    causes = []
    for (cause, _), members in groups.items():
        if members.keys() <= plain and named.isdisjoint(
            atoms[node_of(literal)].source for node in members for literal in arguments[node]
        ):
            values |= _drawn(expansion, cause, members)
            causes.append(cause)
    literals = expansion.substituted(nodes, values)
    return translate_all(roots, literals), causes


def event_count(cause: CommonCause) -> int:
    return sum(comb(len(cause.members), level) for level in cause.levels())


def _drawn(
    expansion: Expansion, cause: CommonCause, members: dict[int, MemberFailure]
) -> dict[int, int]:
    """For each node that says a member has failed, the literal that takes its place."""
    graph = expansion.graph
    failed = dict.fromkeys((failure.path for failure in members.values()), FALSE)
    cuts = sorted({failure.phase for failure in members.values()})
    found: dict[int, int] = {}
    for phases in stretches_of(cuts):
        stretch, cut = Stretch(cause, phases), phases[-1]
        exactly = [TRUE]
        """By k, whether just k of the earlier members are struck."""
        for earlier, path in enumerate(failed):
            hit, spared = [], []
            for struck, reached in enumerate(exactly):
                label = f"{spell(path)}, after {struck} of {earlier} in {cause.name}"
                strikes = expansion.atom(Strike(label, stretch, earlier, struck), None, cut)
                hit.append(graph.all([reached, strikes]))
                spared.append(graph.all([reached, negate(strikes)]))
            exactly = [graph.any(two) for two in zip([*spared, FALSE], [FALSE, *hit], strict=True)]
            failed[path] = graph.any([failed[path], graph.any(hit)])
        found |= {node: failed[f.path] for node, f in members.items() if f.phase == cut}
    return found
