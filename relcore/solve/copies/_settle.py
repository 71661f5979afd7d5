"""Puts independent sources in the place of tallies, once all that is asked of each is known."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, product
from typing import TYPE_CHECKING

from relcore._arrays import Floats
from relcore._errors import RelcoreError
from relcore.model._read_logic import MAX_ITEMS
from relcore.solve._entangled import find_entangled
from relcore.solve._graph import FALSE, TRUE, negate, node_of, sign_of, translate_all
from relcore.solve._order import TriggerEffect
from relcore.solve._sources import Atom, Source
from relcore.solve._timeline import Timeline
from relcore.solve.copies._cohort import Cohort, CohortCount, CountStep, PendingCount
from relcore.solve.copies._counts import MAX_CLASSES, CountClasses, History
from relcore.solve.diagram._diagram import NODE_BUDGET

if TYPE_CHECKING:
    from relcore.solve._chains import Chain
    from relcore.solve._solver import Survival
    from relcore.solve.copies._labels import Representatives
    from relcore.solve.copies._votes import Votes

TRIGGER_AND_ORDER = "a trigger that acts on them involves a standby group or an order gate"
_MOST_CASES = 16
_FEW_HISTORIES = 24
"""No more than this are kept apart, which saves a pass over the objective."""

Asked = dict[int, dict[int, int]]
"""The node of each tally, by phase and then by number of failures, both in rising order."""


class Settlement:
    def __init__(self, votes: "Votes", roots: Sequence[int]) -> None:
        """If the votes are `outdated` after this, nothing here has any meaning."""
        self.votes, self.expansion, self.graph = votes, votes.expansion, votes.graph
        self.roots = list(roots)
        self.counts: list[CohortCount] = []
        self._count = functools.cache(CohortCount)
        """Cohorts that differ only in where they lie share one."""
        self.has_cut_sets = True
        """Whether each step is a failure, as minimal cut sets take it to be."""
        self.cohorts = self._asked()
        self._review_wholes()
        self._review_spares()
        if self.expansion.model.triggers:
            self._review_triggers()
        if not votes.outdated:
            self._substitute()

    def representatives(self) -> "Representatives":
        from relcore.solve.copies._labels import Representatives

        cohorts, alike = filter(None, self.votes.cohorts.values()), self.votes.plan.alike
        return Representatives((cohort, alike(cohort.family)[0]) for cohort in cohorts)

    def conditions(self) -> set[Source]:
        """What copies share, and are counted for each state of."""
        looks = (look for cohort in self.cohorts for look in cohort.looks.values())
        return {atom.source for look in looks for atom in look.conditions}

    def survivals(self, timeline: Timeline) -> list["Survival"]:
        """Of each copy that was solved for its cohort."""
        return [each for count in self.counts for each in count.survivals(timeline)]

    def fill_with_bound(
        self, bound: str, chains: Sequence["Chain"], timeline: Timeline, p: Floats, q: Floats
    ) -> None:
        """Take the `low` or the `high` end of each sampled copy's interval."""
        for chain in chains:
            if isinstance(step := chain.source, CountStep):
                chain.fill([step.count.step(step.number, timeline, bound)], p, q)

    def _asked(self) -> dict[Cohort, Asked]:
        found: list[tuple[int, int, int, Cohort]] = []
        for node in self.expansion.nodes_beneath(*self.roots):
            if (atom := self.expansion.atoms.get(node)) and isinstance(atom.source, PendingCount):
                found.append((atom.phase or 0, atom.source.failures, node, atom.source.cohort))
        asked: dict[Cohort, Asked] = defaultdict(lambda: defaultdict(dict))
        for phase, failures, node, cohort in sorted(found):
            asked[cohort][phase][failures] = node
        return dict(sorted(asked.items(), key=lambda pair: len(pair[0].family.outer)))

    def _review_wholes(self) -> None:
        """A count says nothing of the moments between looks, which a standby group, an order
        gate and recovery all depend on."""
        expansion, votes = self.expansion, self.votes
        queue: list[tuple[Cohort | None, list[int]]] = [(None, self.roots)]
        seen: set[Cohort] = set()
        in_series = set(self._in_series())
        for holder, literals in queue:
            sources = expansion.sources_within(*literals)
            inner = [literal for source in sources for literal in source.inner]
            for node in expansion.nodes_beneath(*inner):
                atom = expansion.atoms.get(node)
                if atom and isinstance(atom.source, PendingCount) and atom.phase is None:
                    votes.plan.counts_in_units, votes.outdated = False, True
                elif atom and isinstance(atom.source, PendingCount):
                    votes.write_out(atom.source.cohort, "a gate joins them to what recovers")
                elif atom and holder and votes.is_shared(atom.source, holder):
                    votes.write_out(holder, f"a group within each shares {atom.source.label}")
            for source in sources:
                if holder and source.recovers and holder not in in_series:
                    votes.write_out(holder, "they recover")
                if isinstance(source, PendingCount) and (cohort := source.cohort) not in seen:
                    seen.add(cohort)
                    if holder in in_series:  # whose own solver will decide
                        in_series.add(cohort)
                    queue.append((cohort, [look.works for look in cohort.looks.values()]))

    def _review_spares(self) -> None:
        """Copies compete for a spare that they share. The one that is expanded meets no rival, so
        its group may have been taken for a vote."""
        expansion = self.expansion
        for group in expansion.standby.voting:
            for cohort in (cohort for cohort in self.cohorts if cohort.owns(group)):
                for spare in group.whole[group.need :]:
                    parts = [each for each in expansion.sources_within(spare) if not each.inner]
                    if not any(map(cohort.owns, parts)):
                        self.votes.write_out(cohort, "they compete for a spare")

    def _review_triggers(self) -> None:
        """Where a trigger meets a standby group or an order gate, moments matter too."""
        expansion, plan = self.expansion, self.votes.plan
        inner = [x for source in expansion.sources_within(*self.roots) for x in source.inner]
        held = set(expansion.sources_within(*inner))
        for cohort in self.cohorts:
            if not plan.survey.triggers.acting_on(cohort.family.name):
                continue
            looks = cohort.looks.values()
            works = [look.works for look in looks]
            effects = [s for s in expansion.sources_within(*works) if isinstance(s, TriggerEffect)]
            shared = {atom.source for look in looks for atom in (*look.fatal, *look.conditions)}
            if (
                len(effects) > 1  # their order is open, and a count cannot carry its bounds
                or shared & held  # a cause may be a spare, which would seem to be in use
                or (plan.by_event and find_entangled(expansion, works))
            ):
                self.votes.write_out(cohort, TRIGGER_AND_ORDER)

    def _in_series(self) -> Iterator[Cohort]:
        """Those of which the objective needs every copy, and which share nothing. It has never
        been lost if none of them has, so they may recover."""
        if not self.expansion.order.kept or self.roots[1:] != [TRUE]:
            return
        for term in self.expansion.conjuncts(negate(self.roots[0])):
            atom = self.expansion.atoms.get(node_of(term))
            if sign_of(term) and atom and isinstance(atom.source, PendingCount):
                cohort = atom.source.cohort
                asked = [list(nodes) for nodes in self.cohorts[cohort].values()]
                looks = cohort.looks.values()
                if asked == [[1]] and not any(look.fatal or look.conditions for look in looks):
                    yield cohort

    def _substitute(self) -> None:
        simple: dict[int, int] = {}
        histories = functools.cache(_each_history)
        for cohort, asked in self.cohorts.items():
            if classes := histories(*map(tuple, asked.values())):
                simple |= self._literals(cohort, asked, classes)
            elif classes := self._by_residual(asked):
                self._replace(self._literals(cohort, asked, classes))
            else:
                self.votes.write_out(cohort, "too much depends on how many fail in which phase")
        self._replace(simple)

    def _by_residual(self, asked: Asked) -> CountClasses | None:
        from relcore.solve.copies._residual import Residuals

        looks = [list(nodes.values()) for nodes in asked.values()]
        residuals = Residuals(self.expansion, self.roots, [n for nodes in looks for n in nodes])

        def outcome(history: History) -> tuple[int, ...]:
            known = {
                node: TRUE if place < band else FALSE
                for nodes, band in zip(looks, history, strict=False)
                for place, node in enumerate(nodes)
            }
            return residuals.given(known)

        return CountClasses.of([list(nodes) for nodes in asked.values()], outcome, MAX_CLASSES)

    def _replace(self, values: Mapping[int, int]) -> None:
        if values:
            expansion = self.expansion
            literals = expansion.substituted(expansion.nodes_beneath(*self.roots), values)
            self.roots = translate_all(self.roots, literals)

    def _literals(self, cohort: Cohort, asked: Asked, classes: CountClasses) -> dict[int, int]:
        """By the node of each tally. The cases exclude each other, so each may have a count of
        its own."""
        graph, plan, atom = self.graph, self.votes.plan, self.expansion.atom
        if len(asked) > 1 or any(look.conditions for look in cohort.looks.values()):
            self.has_cut_sets = False
            if plan.keeps_cut_sets and self._can_be_written_out(cohort, asked):
                self.votes.write_out(cohort, "their cut sets are wanted")
        ways: dict[int, list[int]] = defaultdict(list)
        for case in self._cases(cohort, list(asked)):
            solvers = []
            for phase in asked:
                look = cohort.looks[phase]
                known = dict.fromkeys(look.fatal, False) | {a: case[a] for a in look.conditions}
                pins = {(a.source.label, a.mode, a.phase): true for a, true in known.items()}
                solvers.append(plan.solver(cohort, phase, pins))
            self.counts.append(count := self._count(len(cohort.members), classes, tuple(solvers)))
            reached = [TRUE]
            for number in range(1, len(classes.examples)):
                step = atom(CountStep(f"{cohort.label} and its like", count, number), None, 0)
                reached.append(graph.all([reached[-1], step]))
            reached.append(FALSE)
            holds = [atom(*each) if true else negate(atom(*each)) for each, true in case.items()]
            for look_number, nodes in enumerate(asked.values()):
                for failures, node in nodes.items():
                    spans = _spans(classes.reaching(look_number, failures))
                    within = (graph.all([reached[a], negate(reached[b])]) for a, b in spans)
                    ways[node].append(graph.all([*holds, graph.any(within)]))
        return {node: graph.any(literals) for node, literals in ways.items()}

    def _can_be_written_out(self, cohort: Cohort, asked: Asked) -> bool:
        items = len(cohort.members) * self._size(cohort)
        return _nodes_if_written_out(cohort, asked) < NODE_BUDGET and items < MAX_ITEMS

    def _size(self, cohort: Cohort) -> int:
        return self.expansion.model.sizes.get(cohort.family.name, 1)

    def require_cut_sets(self, most_work: float) -> None:
        """Refuse at once what would take a minute to outgrow the diagram, or more than
        `most_work`: its nodes, times the items in a copy."""
        nodes = {cohort: _nodes_if_written_out(cohort, a) for cohort, a in self.cohorts.items()}
        if sum(count * self._size(cohort) for cohort, count in nodes.items()) > most_work:
            raise RelcoreError("its copies are too many to write out here")
        for cohort, count in nodes.items():
            if count > 1000 * NODE_BUDGET:
                raise RelcoreError(
                    f"the need for the copies of {cohort.family.name!r} changes too often for "
                    f"their cut sets to be counted"
                )

    def _cases(self, cohort: Cohort, phases: Sequence[int]) -> Iterator[dict[Atom, bool]]:
        """Each way that what the copies share can turn out. An atom that is true stays so."""
        series: dict[Atom, dict[Atom, None]] = defaultdict(dict)
        for phase in phases:
            for atom in cohort.looks[phase].conditions:
                series[atom._replace(phase=None)][atom] = None
        if math.prod(len(atoms) + 1 for atoms in series.values()) > _MOST_CASES:
            self.votes.write_out(cohort, "they share too much")
        elif self.votes.plan.by_event and (
            any(not atom.source.is_failure for atom in series)
            or cohort.looks[phases[0]].works in (FALSE, TRUE)
        ):
            self.votes.write_out(cohort, "what one failure does to them depends on an outcome")
        else:
            for starts in product(*(range(len(atoms) + 1) for atoms in series.values())):
                yield {
                    atom: place >= start
                    for atoms, start in zip(series.values(), starts, strict=True)
                    for place, atom in enumerate(atoms)
                }


def _each_history(*asked: Sequence[int]) -> CountClasses | None:
    """A class for each, if they are few."""
    few = MAX_CLASSES if len(asked) == 1 else _FEW_HISTORIES
    return CountClasses.of(asked, lambda history: history, few)


def _nodes_if_written_out(cohort: Cohort, asked: Asked) -> int:
    """About one for each copy and each way to share a count among the needs that differ."""
    needs = {max(nodes) for nodes in asked.values()}
    counts = min(max(needs), len(cohort.members) - min(needs) + 1)
    return len(cohort.members) * math.comb(counts + len(needs), len(needs))


def _spans(flags: Sequence[bool]) -> Iterator[tuple[int, int]]:
    """The start and the stop of each run of true flags."""
    start = 0
    for flag, run in groupby(flags):
        stop = start + len(list(run))
        if flag:
            yield start, stop
        start = stop
