"""Unreliability over a model's uncertain inputs, for claims: its mean or a percentile.

Each of several scrambled Sobol sequences gives one estimate, and their scatter an interval. A rare
failure's mean comes from the inputs' tails, so those that matter are drawn wider and weighted back.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtrit

from relcore._arrays import Floats
from relcore._errors import RelcoreError
from relcore.model._model import Model, Objective
from relcore.model._scope import Scope
from relcore.solve import Solver, Survival, Timeline

CONFIDENCE = 0.999
_SEQUENCES = 16
_POINTS = (128, 512, 2048, 8192)
_POINTS_IF_SIMULATED = (8, 32)
_MOST_SOBOL = 64
_MOST_PROBED = 500
_WIDENING = 5.0
"""Variance that is added to the inputs' normal scores, shared out by how much each matters."""
_DRAWS_AT_ONCE = 2**22


class SequenceEstimates(NamedTuple):
    """An estimate from each sequence, and how far simulation may have put them all off."""

    estimates: Floats
    below: float = 0.0
    above: float = 0.0

    @property
    def value(self) -> float:
        return float(self.estimates.mean())

    def bounds(self) -> tuple[float, float]:
        scale = abs(self.estimates).max() or 1.0  # so that squares of tiny chances do not underflow
        deviation = (self.estimates / scale).std(ddof=1) * scale / _SEQUENCES**0.5
        reach = float(stdtrit(_SEQUENCES - 1, (1 + CONFIDENCE) / 2) * deviation)
        return self.value - reach - self.below, self.value + reach + self.above

    def less(self, other: "SequenceEstimates") -> "SequenceEstimates":
        difference = self.estimates - other.estimates
        return SequenceEstimates(difference, self.below + other.above, self.above + other.below)


class Draws(NamedTuple):
    """One objective's results, with weights as (sequences, points) that add up to 1 in each row."""

    survival: Survival
    weights: Floats

    def mean(self) -> SequenceEstimates:
        found = self.survival
        value, low, high = (
            (side.reshape(self.weights.shape) * self.weights)
            for side in (found.unreliability, found.low, found.high)
        )
        # Each point's simulation has errors of its own.
        below, above = (np.linalg.norm(bound - value) / _SEQUENCES for bound in (low, high))
        return SequenceEstimates(value.sum(axis=1), float(below), float(above))

    def exceeded(self, share: float) -> SequenceEstimates:
        """The unreliability that is passed for this share of the inputs."""

        def points(side: Floats) -> Floats:
            values = side.reshape(self.weights.shape)
            order = np.argsort(-values, axis=1)
            values, weights = (np.take_along_axis(a, order, 1) for a in (values, self.weights))
            shares = np.cumsum(weights, axis=1) - weights / 2
            return np.array([np.interp(share, *row) for row in zip(shares, values, strict=True)])

        found = self.survival
        value, low, high = map(points, (found.unreliability, found.low, found.high))
        return SequenceEstimates(value, float((value - low).mean()), float((high - value).mean()))


Measure = Callable[[Objective, Timeline], Survival]
"""A figure other than reliability, for one value of each input."""


class _OneByOne(NamedTuple):
    objective: Objective
    measure: Measure

    def solve(self, timeline: Timeline, among: int) -> Survival:
        return Survival.joined([self._sample(timeline, n) for n in range(timeline.scope.size)])

    def _sample(self, timeline: Timeline, number: int) -> Survival:
        fractions = timeline.scope.fractions
        assert fractions
        scope = replace(
            timeline.scope, size=1, fractions=lambda name: np.asarray(fractions(name))[number]
        )
        return self.measure(self.objective, Timeline(timeline.model, scope))


class OverInputs:
    """Objectives that are compared see the same draw of each input that they name alike."""

    def __init__(
        self,
        objectives: Sequence[tuple[Model, Objective]],
        keeps_bounds: bool,
        measure: Measure | None = None,
    ) -> None:
        self._keeps_bounds = keeps_bounds
        self._solvers: list[tuple[Model, Solver | _OneByOne]] = []
        self.clipped: set[str] = set()
        named: dict[str, None] = {}

        def probe(name: str) -> Floats:
            named[name] = None
            return np.array([0.001, 0.999])

        ends = []
        for model, objective in objectives:
            scope = Scope(
                model.parameters,
                2,
                fractions=probe,
                clipped=self.clipped,
                keeps_bounds=keeps_bounds,
            )
            timeline = Timeline(model, scope)
            solver = (
                _OneByOne(objective, measure) if measure else Solver(model, objective, timeline)
            )
            self._solvers.append((model, solver))
            ends.append(solver.solve(timeline, _SEQUENCES * _POINTS_IF_SIMULATED[0]))
        self.inputs = sorted(named)
        self._exact = not measure and all(end.exact for end in ends)
        """Whether many points can be afforded."""
        # Two inputs may cancel when they move together, so they are also moved apart.
        self.matters = not self._exact or any(
            np.ptp(found) > 1e-12 * found.max()
            for end, each in zip(ends, self._draw(4, np.ones(len(self.inputs))), strict=True)
            for found in [np.append(end.unreliability, each.survival.unreliability)]
        )

    def rounds(self) -> Iterator[list[Draws]]:
        """Ever more points, for as long as the caller asks or the budget lasts."""
        widths = np.sqrt(1 + _WIDENING * self._shares())
        for points in _POINTS if self._exact else _POINTS_IF_SIMULATED:
            try:
                draws = self._draw(points, widths)
            except RelcoreError:  # So far out, a component model may refuse its inputs.
                widths = np.ones_like(widths)
                draws = self._draw(points, widths)
            yield draws
            if self._exact and not all(each.survival.exact for each in draws):
                return

    def _shares(self) -> Floats:
        """How much each input matters, from moving it alone."""
        count = len(self.inputs)
        if not self._exact or count > _MOST_PROBED:
            return np.full(count, 1 / max(count, 1))
        fractions = 0.5 + 0.499 * np.hstack([np.eye(count), -np.eye(count)])
        moves = np.zeros(count)
        for found in self._solve(fractions, 2 * count):
            moves += abs(np.diff(found.unreliability.reshape(2, -1), axis=0)[0])
        return moves / (moves.sum() or 1)

    def _draw(self, points: int, widths: Floats) -> list[Draws]:
        from scipy.stats import qmc

        random = np.random.default_rng(0)
        order = np.argsort(-widths, kind="stable")
        found, weights = [], []
        for _ in range(_SEQUENCES):
            even = random.random((len(order), points))
            first = order[:_MOST_SOBOL]
            even[first] = qmc.Sobol(len(first), rng=random).random(points).T
            plain = ndtri(np.clip(even, 1e-15, 1 - 1e-15))
            scores = plain * widths[:, None]
            logs = (plain**2 - scores**2).sum(axis=0) / 2
            weights.append(np.exp(logs - logs.max()))
            fractions = ndtr(np.clip(scores, -7, 7))
            found.append(self._solve(fractions, points, _SEQUENCES * points))
        shares = np.array(weights) / np.sum(weights, axis=1, keepdims=True)
        return [Draws(Survival.joined(each), shares) for each in zip(*found, strict=True)]

    def _solve(self, fractions: Floats, size: int, among: int = 0) -> list[Survival]:
        rows = dict(zip(self.inputs, fractions, strict=True))
        found = []
        for model, solver in self._solvers:
            step, pieces = max(1, _DRAWS_AT_ONCE // (1 + len(model.parts))), []
            for start in range(0, size, step):
                batch = {name: each[start : start + step] for name, each in rows.items()}
                scope = Scope(
                    model.parameters,
                    min(step, size - start),
                    fractions=batch.__getitem__,
                    keeps_bounds=self._keeps_bounds,
                )
                pieces.append(solver.solve(Timeline(model, scope), among))
            found.append(Survival.joined(pieces))
        return found
