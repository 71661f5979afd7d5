"""The probability of one objective: exact where it can be, sampled with an interval where not."""

import weakref
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from relcore._arrays import Floats, Integers
from relcore._errors import RelcoreError
from relcore._record import record
from relcore.model._model import Model, Objective
from relcore.solve._binomial import clopper_pearson
from relcore.solve._graph import TRUE, negate
from relcore.solve._intractable import Intractable, Outdated
from relcore.solve._lower import Lowered, copy_plan
from relcore.solve._sources import Source
from relcore.solve._timeline import Timeline
from relcore.solve.diagram import Diagram, Evaluation

if TYPE_CHECKING:
    from relcore.solve._histories import Histories
    from relcore.solve.copies._plan import CopyPlan

CONFIDENCE = 0.999
OPEN_ORDER_NOTE = (
    "the order of simultaneous failures, such as a trigger's victims, matters, and the model "
    "leaves it open; the figures are for the worst order"
)
_SAME_BOUND = 1e-7
_CELLS_AT_ONCE = 2**23


@record
class Survival:
    """Arrays with one element per sample. `low` and `high` bound the unreliability: by an
    interval if it is sampled, and over the orders of simultaneous failures if it is exact."""

    reliability: Floats
    unreliability: Floats
    low: Floats
    high: Floats
    exact: bool
    notes: tuple[str, ...] = ()

    @property
    def method(self) -> str:
        return "exact" if self.exact else "sampled"

    def summing_to_one(self) -> "Survival":
        """The smaller side keeps its digits. The larger has only gathered rounding beside it."""
        up, down = self.reliability, self.unreliability
        up, down = np.where(down <= up, 1 - down, up), np.where(down <= up, down, 1 - up)
        if self.exact:
            low = np.where(self.low < self.high * (1 - _SAME_BOUND), self.low, down)
            return Survival(up, down, low, down, True, self.notes)
        return replace(self, reliability=up, unreliability=down)

    @classmethod
    def of(cls, evaluation: Evaluation) -> "Survival":
        true = evaluation.true
        low, high = evaluation.interval or (true, true)
        notes = (evaluation.note,) if evaluation.note else ()
        return cls(evaluation.false, true, low, high, evaluation.method == "exact", notes)

    @classmethod
    def joined(cls, pieces: Sequence["Survival"]) -> "Survival":
        return cls(
            np.concatenate([piece.reliability for piece in pieces]),
            np.concatenate([piece.unreliability for piece in pieces]),
            np.concatenate([piece.low for piece in pieces]),
            np.concatenate([piece.high for piece in pieces]),
            all(piece.exact for piece in pieces),
            tuple(dict.fromkeys(note for piece in pieces for note in piece.notes)),
        )


class Solver:
    """Builds the diagram once; `solve` then serves any times and values of the parameters."""

    def __init__(
        self, model: Model, objective: Objective, timeline: Timeline, plan: "CopyPlan | None" = None
    ) -> None:
        self._plan = plan or copy_plan(model, objective, timeline)
        self._solved: weakref.WeakKeyDictionary[Timeline, Survival] = weakref.WeakKeyDictionary()
        self._unfit: dict[Hashable, str] = {}
        self._build(model, objective, timeline)

    def _build(self, model: Model, objective: Objective, timeline: Timeline) -> None:
        self._built_on = timeline
        self.lowered = lowered = Lowered(
            model, objective, timeline, unfit=self._unfit, plan=self._plan
        )
        roots = [lowered.fails]
        if lowered.given != TRUE:
            sides = (lowered.fails, negate(lowered.fails))
            roots = [lowered.graph.all([side, lowered.given]) for side in sides]
        self.diagrams = [Diagram(lowered.graph, root) for root in roots]

    def solve(self, timeline: Timeline, among: int = 0) -> Survival:
        """`among` is how many solutions share one budget of simulation, if more than these."""
        while True:
            try:
                return self._solve_all(timeline, among)
            except Outdated:
                if self._built_on is timeline:
                    cause = "a part's hazard is constant by some tests and not by others"
                    raise RelcoreError(cause, self.lowered.objective.where) from None
                basis = timeline
            except Intractable as error:
                basis, (reason, signature) = self._built_on, error.args
                self._unfit[signature] = reason
            self._build(self.lowered.model, self.lowered.objective, basis)

    def remembered(self, timeline: Timeline) -> Survival:
        """For one of many copies, which is asked about many times."""
        if timeline not in self._solved:
            self._solved[timeline] = self.solve(timeline)
        return self._solved[timeline]

    def draw_inputs(self, timeline: Timeline) -> None:
        """Have the timeline's scope draw every uncertain number that the objective uses."""
        try:
            self.lowered.chances(timeline)
        except Intractable:
            self.solve(timeline)

    def _solve_all(self, timeline: Timeline, among: int) -> Survival:
        size = timeline.scope.size
        step = max(1, _CELLS_AT_ONCE // (1 + len(self.lowered.graph.variable_of)))
        batches = [timeline.take(start, start + step) for start in range(0, size, step)]
        survival = Survival.joined([self._solve(batch, max(size, among)) for batch in batches])
        survival = survival.summing_to_one()
        is_open = survival.exact and np.any(survival.low < survival.high)
        notes = (*self.lowered.notes, *survival.notes, *[OPEN_ORDER_NOTE] * bool(is_open))
        return replace(survival, notes=tuple(dict.fromkeys(notes)))

    def _solve(self, timeline: Timeline, samples: int) -> Survival:
        p, q, unsolved = self.lowered.chances(timeline)
        survival = self._with_chances(p, q, unsolved, timeline, samples)
        if not (copies := self.lowered.copies):
            return survival
        each = copies.survivals(timeline)
        if not all(one.exact for one in each):
            bounds = {}
            for bound in ("low", "high"):
                copies.fill_with_bound(bound, self.lowered.chains, timeline, p, q)
                bounds[bound] = getattr(
                    self._with_chances(p, q, unsolved, timeline, samples), bound
                )
            survival = replace(survival, exact=False, **bounds)
        return replace(survival, notes=(*survival.notes, *(n for one in each for n in one.notes)))

    def _with_chances(
        self, p: Floats, q: Floats, unsolved: list[Source], timeline: Timeline, samples: int
    ) -> Survival:
        if not unsolved:
            worst = self._evaluate(p, q)
            if not self.lowered.fill_with_least(timeline, p, q):
                return worst
            return replace(worst, low=self._evaluate(p, q).low)
        flown, reason = self._simulate(unsolved, timeline, samples)
        return Survival.joined(
            [self._weigh(each, reason, p[:, i], q[:, i]) for i, each in enumerate(flown)]
        )

    def _evaluate(self, p: Floats, q: Floats) -> Survival:
        return self._condition([Survival.of(d.probability(p, q)) for d in self.diagrams])

    def _simulate(
        self, unsolved: list[Source], timeline: Timeline, samples: int
    ) -> "tuple[Iterator[Histories], str]":
        """How the unsolved sources turn out in each sample, and why they are simulated."""
        flights, reasons = [], []
        if groups := [source for source in unsolved if source.inner]:
            from relcore.solve.standby._simulation import histories

            flights.append(histories(self.lowered, groups, timeline, samples))
            reasons.append(
                f"{', '.join(group.label for group in groups)} cannot be solved exactly, being "
                f"shared, nested or too intricate"
            )
        if len(groups) < len(unsolved):
            from relcore.solve.dynamic._sampled import SampledModules

            modules = SampledModules(self.lowered.chains)
            flights.append(modules.histories(timeline, samples))
            reasons.append(modules.reason)
        if len(flights) == 2:
            flights[0] = (one.beside(other) for one, other in zip(*flights, strict=True))
        return flights[0], "; ".join(reasons)

    def _weigh(self, histories: "Histories", reason: str, p: Floats, q: Floats) -> Survival:
        """Solve all else exactly for each way that the simulated sources turned out."""
        missions = int(histories.counts.sum())
        p, q = (np.repeat(side[:, None], len(histories.counts), axis=1) for side in (p, q))
        histories.fill(p, q)
        note = (
            f"sampled: {reason}; {missions:,} simulated missions, {CONFIDENCE * 100:g} % interval"
        )
        sides = []
        for diagram in self.diagrams:
            each = Survival.of(diagram.probability(p, q))
            up, down = (
                np.array([[each.reliability], [each.unreliability]]) @ histories.counts / missions
            )
            low, high = np.array(_interval(each, histories.counts))[:, None]
            sides.append(Survival(up, down, low, high, False, (note, *each.notes)))
        return self._condition(sides)

    def _condition(self, sides: Sequence[Survival]) -> Survival:
        if len(sides) == 1:
            return sides[0]
        lost, kept = sides
        condition = lost.unreliability + kept.unreliability
        if not np.all(condition > 0):
            objective = self.lowered.objective
            cause = f"what the objective {objective.name!r} takes as given has probability 0"
            raise RelcoreError(cause, objective.where)
        return Survival(
            kept.unreliability / condition,
            lost.unreliability / condition,
            lost.low / (lost.low + kept.high),
            lost.high / (lost.high + kept.low),
            lost.exact and kept.exact,
            (*lost.notes, *kept.notes),
        )


def _interval(each: Survival, counts: Integers) -> tuple[float, float]:
    """Clopper and Pearson's interval, with each mission as a fraction of a failure. What even the
    best history loses is known exactly, and is left out of the count."""
    floor, missions = each.low.min(), counts.sum()
    if floor >= 1:
        floor = 0.0
    fewest, most = (((bound - floor) / (1 - floor)) @ counts for bound in (each.low, each.high))
    low, _ = clopper_pearson(fewest, missions, CONFIDENCE)
    _, high = clopper_pearson(most, missions, CONFIDENCE)
    return floor + (1 - floor) * low, floor + (1 - floor) * high
