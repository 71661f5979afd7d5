"""The probability of one objective: exact where it can be, sampled with an interval where not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from relcore._errors import RelcoreError
from relcore.model._model import Model, Objective
from relcore.model._units import Value
from relcore.solve._binomial import clopper_pearson
from relcore.solve._graph import TRUE, negate
from relcore.solve._life import Timeline
from relcore.solve._lower import Lowered
from relcore.solve._sources import Source
from relcore.solve.diagram import Diagram, Evaluation

if TYPE_CHECKING:
    from relcore.solve.standby._simulation import Histories

CONFIDENCE = 0.999
_CELLS_AT_ONCE = 2**23


@dataclass(frozen=True)
class Survival:
    """Arrays with one element per sample. `low` and `high` bound the unreliability."""

    reliability: Value
    unreliability: Value
    low: Value
    high: Value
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
            return Survival(up, down, down, down, True, self.notes)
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

    def __init__(self, model: Model, objective: Objective, timeline: Timeline) -> None:
        self.lowered = lowered = Lowered(model, objective, timeline)
        roots = [lowered.fails]
        if lowered.given != TRUE:
            sides = (lowered.fails, negate(lowered.fails))
            roots = [lowered.graph.all([side, lowered.given]) for side in sides]
        self.diagrams = [Diagram(lowered.graph, root) for root in roots]

    def solve(self, timeline: Timeline, among: int = 0) -> Survival:
        """`among` is how many solutions share one budget of simulation, if more than these."""
        size = timeline.scope.size
        step = max(1, _CELLS_AT_ONCE // (1 + len(self.lowered.graph.variable_of)))
        batches = [timeline.take(start, start + step) for start in range(0, size, step)]
        survival = Survival.joined([self._solve(batch, max(size, among)) for batch in batches])
        notes = (*self.lowered.notes, *survival.notes)
        return replace(survival.summing_to_one(), notes=notes)

    def _solve(self, timeline: Timeline, samples: int) -> Survival:
        p, q, unsolved = self.lowered.chances(timeline)
        if not unsolved:
            return self._condition([Survival.of(d.probability(p, q)) for d in self.diagrams])
        from relcore.solve.standby._simulation import along_time, simulate

        flown = along_time(self.lowered, unsolved, timeline, samples) or (
            simulate(self.lowered, unsolved, timeline.take(i, i + 1), samples)[0]
            for i in range(timeline.scope.size)
        )
        return Survival.joined(
            [self._weigh(each, unsolved, p[:, i], q[:, i]) for i, each in enumerate(flown)]
        )

    def _weigh(self, histories: "Histories", groups: list[Source], p: Value, q: Value) -> Survival:
        """Solve all else exactly for each way that the simulated groups turned out."""
        missions = int(histories.counts.sum())
        p, q = (np.repeat(side[:, None], len(histories.counts), axis=1) for side in (p, q))
        for chain, incidences in histories.incidences:
            chain.fill(incidences, p, q)
        note = (
            f"sampled: {', '.join(group.label for group in groups)} cannot be solved exactly, "
            f"being shared, nested or too intricate; {missions:,} simulated missions, "
            f"{CONFIDENCE * 100:g} % interval"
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


def _interval(each: Survival, counts: Value) -> tuple[float, float]:
    """Clopper and Pearson's interval, with each mission as a fraction of a failure. What even the
    best history loses is known exactly, and is left out of the count."""
    floor, missions = each.low.min(), counts.sum()
    if floor >= 1:
        floor = 0.0
    fewest, most = (((bound - floor) / (1 - floor)) @ counts for bound in (each.low, each.high))
    low, _ = clopper_pearson(fewest, missions, CONFIDENCE)
    _, high = clopper_pearson(most, missions, CONFIDENCE)
    return floor + (1 - floor) * low, floor + (1 - floor) * high
