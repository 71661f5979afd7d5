"""Minimal cut sets: the smallest combinations of events that defeat an objective."""

import functools
import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from relcore._errors import RelcoreError
from relcore._results import Table, TableCell, assumption_notes, cell_text, first_few, noun_for
from relcore.analysis._horizon import horizon_notes
from relcore.analysis._predict import timeline_until
from relcore.model._model import Model, Objective
from relcore.solve import (
    RIVALS_NOTE,
    CountedFailure,
    Diagram,
    Lowered,
    Member,
    Source,
    Timeline,
    copy_plan,
    members_in,
)

MAX_LIMIT = 1_000_000
_ORDERS_SHOWN = 30
_MORE_TRIED = 2000
"""Sets past the limit that are weighed, in case standby has made the first ones less likely."""
_MOST_COUNTED = 10**4000
"""Python refuses to print or to read an integer of many more digits."""


@dataclass(frozen=True)
class CutSet:
    events: tuple[str, ...]
    probability: float
    """That all of its events happen; within a standby group, when no other part of it fails.
    NaN if one of them has no probability."""


@dataclass(frozen=True)
class ObjectiveCutSets:
    count: int
    by_order: Mapping[int, int]
    """How many cut sets there are of each size."""
    cut_sets: Sequence[CutSet]
    """The likeliest, the likeliest first."""
    unreliability: float
    """The exact chance of failure, which is not the sum over the cut sets."""

    def as_json(self) -> dict[str, Any]:
        return {
            "count": _printable(self.count),
            "by_order": {str(order): _printable(count) for order, count in self.by_order.items()},
            "cut_sets": [{**vars(each), "events": list(each.events)} for each in self.cut_sets],
            "unreliability": self.unreliability,
        }

    def summary(self) -> str:
        orders = [f"{_spelt(count)} of order {order}" for order, count in self.by_order.items()]
        if len(orders) > _ORDERS_SHOWN:
            orders[_ORDERS_SHOWN - 1 : -1] = ["..."]
        counted = f"{_spelt(self.count)} {noun_for(self.count, 'minimal cut set')}"
        return f"{counted}: {', '.join(orders)}" if orders else counted


@dataclass(frozen=True)
class CutSets:
    name: str
    objectives: Mapping[str, ObjectiveCutSets]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        objectives = {name: found.as_json() for name, found in self.objectives.items()}
        return {**vars(self), "objectives": objectives}

    def as_tables(self) -> list[Table]:
        tables: list[Table] = []
        for name, found in self.objectives.items():
            rows: list[list[TableCell]] = [
                [_known(each.probability), len(each.events), ", ".join(each.events) or "(no event)"]
                for each in found.cut_sets
            ]
            notes = [found.summary()]
            if 0 < len(rows) < found.count:
                notes.append(f"shown: the {len(rows):,} likeliest")
            title = f"{name}: fails with probability {cell_text(found.unreliability)}"
            title = name if math.isnan(found.unreliability) else title
            if len(tables) == len(self.objectives) - 1:
                notes += assumption_notes(self.assumptions)
            tables.append(Table(title, ["probability", "order", "events"], rows, notes))
        return tables


def _known(chance: float) -> float | None:
    return None if math.isnan(chance) else chance


def _printable(count: int) -> float:
    return count if count < _MOST_COUNTED else math.inf


def _spelt(count: int) -> str:
    if count < 10**15:
        return f"{count:,}"
    power, fraction = divmod(math.log10(count), 1)
    return f"{10**fraction:.3f}e+{power:.0f}"


class NamedEvents:
    """An objective as a function of named events, with their chances."""

    def __init__(
        self,
        model: Model,
        objective: Objective,
        at: str | float | None,
        with_members: bool = False,
        counted: bool = False,
        timeline: Timeline | None = None,
    ) -> None:
        """If identical copies are `counted`, one of them stands for all."""
        timeline = timeline or timeline_until(model, at)
        self.objective = objective
        if plan := copy_plan(model, objective, timeline, by_event=True) if counted else None:
            plan.keeps_cut_sets = True
        self.lowered = lowered = Lowered(
            model, objective, timeline, by_event=True, with_members=with_members, plan=plan
        )
        self.p, self.q, _ = lowered.chances(timeline)
        self.chances = lowered.event_probabilities(self.p, self.q)[:, 0]
        self.names = [event.name for event in lowered.events]
        self.lost = lowered.graph.all([lowered.fails, lowered.given])
        self.notes = [*lowered.notes, *horizon_notes(model, objective, timeline.scope)]
        self.notes += lowered.notes_on_copies(timeline)
        self.members = members_in(lowered) if lowered.members else {}

    @functools.cached_property
    def ways(self) -> list[CountedFailure]:
        """Each event's phases and mode."""
        return [
            CountedFailure(stretches[stretch], mode)
            for chain in self.lowered.chains
            for stretches in [chain.stretches]
            for stretch, mode in chain.events
        ]

    def probability(self, diagram: Diagram) -> float:
        return float(diagram.probability(self.p, self.q).true[0])

    def condition(self) -> tuple[Diagram, float]:
        """The diagram and the chance of what the objective takes as given."""
        diagram = Diagram(self.lowered.graph, self.lowered.given)
        chance = self.probability(diagram)
        if not chance > 0:
            raise RelcoreError("what it takes as given has probability 0")
        return diagram, chance


@contextmanager
def about(objective: Objective) -> Iterator[None]:
    """Name the objective in errors that have no place of their own."""
    try:
        yield
    except RelcoreError as error:
        if error.where:
            raise
        cause = f"the objective {objective.name!r}: {error.cause}"
        raise RelcoreError(cause, objective.where) from None


def require_few_copies(
    timeline: Timeline, objective: Objective, most_work: float = math.inf
) -> None:
    """For the analyses that write every copy out."""
    model = timeline.model
    # Only a need that changes from phase to phase can outgrow the diagram by so much.
    if len(objective.needs) == 1 and most_work == math.inf:
        return
    if plan := copy_plan(model, objective, timeline, by_event=True):
        copies = Lowered(model, objective, timeline, by_event=True, plan=plan).copies
        assert copies
        with about(objective):
            copies.require_cut_sets(most_work)


def cut_sets(
    model: Model,
    *,
    objective: str | None = None,
    limit: int = 20,
    at: str | float | None = None,
) -> CutSets:
    """Count all the minimal cut sets of each objective, and list the `limit` likeliest.

    A cut set defeats the objective when its events happen and no others do.
    """
    timeline = timeline_until(model, at)
    return cut_sets_along(timeline, objective, limit)


def cut_sets_along(
    timeline: Timeline, objective: str | None, limit: int, most_work: float = math.inf
) -> CutSets:
    """A timeline remembers its standby groups' members, which the FMECA needs too."""
    model, at = timeline.model, None if timeline.scope.at is None else float(timeline.scope.at)
    if not 0 <= limit <= MAX_LIMIT:
        raise RelcoreError(f"the limit must be from 0 to {MAX_LIMIT:,}, not {limit}")
    found, warnings = {}, list(model.warnings)
    if model.stand_ins:
        quantified = replace(model, parts={**model.parts, **model.stand_ins})
        timeline = Timeline(quantified, timeline.scope)
    for each in model.selected(objective):
        require_few_copies(timeline, each, most_work)
        tree = NamedEvents(timeline.model, each, at, with_members=True, timeline=timeline)
        with about(each):
            found[each.name] = _of_objective(tree, limit, at)
        if unknown := [name for name in tree.names if name in model.stand_ins]:
            found[each.name] = _without_chances(found[each.name], set(unknown))
            tree.notes.append(
                f"no probability is given for {first_few(unknown, 5)}, so their cut sets "
                f"have none, and are ranked as if each such event had the chance 0.5"
            )
        if 0 in found[each.name].by_order:
            tree.notes.append("it is lost when nothing has failed, so its one cut set is empty")
        if each.given:
            tree.notes.append("cut sets also meet `given`, and their chances are not conditional")
        warnings += [f"{each.name}: {note}" for note in tree.notes]
    return CutSets(model.name, found, model.assumptions, tuple(warnings))


def _without_chances(found: ObjectiveCutSets, unknown: set[str]) -> ObjectiveCutSets:
    listed = tuple(
        each if unknown.isdisjoint(each.events) else replace(each, probability=math.nan)
        for each in found.cut_sets
    )
    return replace(found, cut_sets=listed, unreliability=math.nan)


def _of_objective(tree: NamedEvents, limit: int, at: str | float | None) -> ObjectiveCutSets:
    diagram = Diagram(tree.lowered.graph, tree.lost)
    unreliability = tree.probability(diagram) / tree.condition()[1]
    voted = tree
    if tree.members:  # A voting gate fails for the same sets of events as its standby group.
        voted = NamedEvents(tree.lowered.model, tree.objective, at)
        diagram = Diagram(voted.lowered.graph, voted.lost)
    by_order, chances = diagram.cut_sets.count_by_order(), voted.chances.tolist()
    listed: list[CutSet] = []
    best: list[float] = []
    most = limit + _MORE_TRIED if tree.members and limit else limit
    for variables in diagram.cut_sets.likeliest(voted.chances, most):
        chance = math.prod(sorted(chances[variable] for variable in variables), start=1.0)
        # Waiting makes no set likelier than it is among spares that run.
        if len(best) == limit and chance <= best[0] * (1 + 1e-9):
            break
        if tree.members:
            chance = _with_standby(tree, voted, variables)
        (heapq.heappushpop if len(best) == limit else heapq.heappush)(best, chance)
        listed.append(CutSet(tuple(sorted(voted.names[v] for v in variables)), chance))
    # The vote has each group ask last for a shared spare, so it may name a set that does no harm.
    confirmed = len(listed) == sum(by_order.values()) and all(each.probability for each in listed)
    confirmed &= all(len(member.chain.source.modes) < 2 for member in tree.members.values())
    if RIVALS_NOTE in voted.notes and RIVALS_NOTE not in tree.notes and not confirmed:
        tree.notes.append(f"in finding the sets, an {RIVALS_NOTE}")
    if len(listed) == most > limit:
        tree.notes.append(f"the sets shown are the likeliest of the first {most:,} that were tried")
    listed.sort(key=lambda each: (-each.probability, len(each.events), each.events))
    return ObjectiveCutSets(sum(by_order.values()), by_order, tuple(listed[:limit]), unreliability)


def _with_standby(tree: NamedEvents, voted: NamedEvents, variables: Sequence[int]) -> float:
    """The events within one standby group depend on each other, and are weighed together."""
    factors: list[float] = []
    within: dict[Source, list[tuple[Member, int]]] = {}
    for variable in variables:
        if member := tree.members.get(voted.lowered.events[variable].source.label):
            within.setdefault(member.chain.source, []).append((member, variable))
        else:
            factors.append(float(voted.chances[variable]))
    for source, held in within.items():
        chance = held[0][0].group.alone({each.place: voted.ways[v] for each, v in held})
        if chance is None:
            chance = math.prod(float(voted.chances[variable]) for _, variable in held)
            note = (
                f"approximation: some cut sets are weighed as if the spares of {source.label} ran"
            )
            tree.notes += [note] * (note not in tree.notes)
        factors.append(chance)
    return math.prod(sorted(factors), start=1.0)
