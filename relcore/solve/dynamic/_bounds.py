"""The least and the greatest chance of an output, over every way of ordering a trigger's victims.

Values go backward in time by uniformisation, taking the best choice at each jump. That lets a
choice know how many jumps are left in its slice of time, so slices are halved until it tells.
"""

import math

import numpy as np

from relcore._arrays import Floats
from relcore.solve._intractable import Intractable
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._chain import MarkovChain, Numbers
from relcore.solve.dynamic._explore import Edges
from relcore.solve.dynamic._flows import poisson

_TOLERANCE = 1e-8
_WORK = 4e9
_STEP_COST = 30_000


def extreme(chain: MarkovChain, timeline: Timeline, greatest: bool) -> tuple[Floats, Floats]:
    """The chances that the one output is true and false, by sample."""
    numbers = Numbers(chain.space, chain.quantities, timeline)
    if numbers.periods.any():
        raise Intractable("it is scrubbed, and the order of a trigger's victims matters")
    step = max(1, 2**21 // len(chain.space.edges.starts))
    found = []
    for start in range(0, timeline.scope.size, step):
        backward = _Backward(chain, numbers, slice(start, start + step), greatest)
        slices, before = 1, backward.solve(1)
        while not np.allclose(
            before, before := backward.solve(slices := 2 * slices), _TOLERANCE, 1e-40
        ):
            pass
        found.append(before)
    true, false = np.concatenate(found, axis=1)
    return true, false


class _Backward:
    """Values are (states, 2, samples): the chances of ending true and of ending false."""

    def __init__(
        self, chain: MarkovChain, numbers: Numbers, samples: slice, greatest: bool
    ) -> None:
        self.chain, self.space = chain, chain.space
        self.numbers, self.samples = numbers, samples
        self.sign = 1 if greatest else -1
        self.work = 0.0
        space = self.space
        options = space.edges.where(space.edges.kinds > space.beginning)
        keys = options.starts.astype(np.int64) * (options.kinds.max() + 1) + options.kinds
        _, first, which = np.unique(keys, return_index=True, return_inverse=True)
        self.choosers = options.starts[first]
        self.options = options._replace(starts=which)
        self.weights = numbers.of(options, None, samples)
        self.groups = np.flatnonzero(np.diff(self.choosers, prepend=-1))
        rounds, self.rounds = np.zeros(space.size, dtype=int), 0
        while rounds.max() == self.rounds:
            np.maximum.at(rounds, options.starts, rounds[options.ends] + 1)
            self.rounds += 1

    def _sum(self, edges: Edges, weights: Floats, values: Floats, size: int) -> Floats:
        self.work += 20 * weights.size + _STEP_COST
        if self.work > _WORK:
            raise Intractable(
                "the order of a trigger's victims matters, and its bounds cost too much"
            )
        terms = (weights[:, None] * values[edges.ends]).reshape(len(weights), -1)
        cells = edges.starts[:, None] * terms.shape[1] + np.arange(terms.shape[1])
        total = np.bincount(cells.ravel(), terms.ravel(), size * terms.shape[1])
        return np.asarray(total, dtype=np.float64).reshape(size, *values.shape[1:])

    def _choose(self, values: Floats) -> Floats:
        for _ in range(self.rounds - 1):
            options = self._sum(self.options, self.weights, values, len(self.choosers))
            for side, sign in enumerate((self.sign, -self.sign)):
                best = np.maximum.reduceat(sign * options[:, side], self.groups)
                values[self.choosers[self.groups], side] = sign * best
        return values

    def _jump(self, kind: int, values: Floats) -> Floats:
        edges = self.chain.jumps[kind]
        weights = self.numbers.of(edges, None, self.samples)
        return self._sum(edges, weights, values, self.space.size)

    def solve(self, slices: int) -> Floats:
        space, timed, cuts = self.space, self.chain.timed, self.space.machine.cuts
        labels = np.stack([space.labels[0], ~space.labels[0]], axis=1)
        values = self._choose(np.repeat(labels[:, :, None] * 1.0, self.weights.shape[1], axis=2))
        for segment in reversed(range(self.numbers.segments)):
            if segment % 2 and segment // 2 in cuts:
                values = self._choose(
                    self._jump(space.first_cut + cuts.index(segment // 2), values)
                )
            hazards = self.numbers.of(timed, segment, self.samples)
            if hazards.any():
                values = self._through(hazards, values, slices)
        beginning = self.chain.jumps[space.beginning]
        chances: Floats = (
            self.numbers.of(beginning, None, self.samples)[:, None] * values[beginning.ends]
        ).sum(0)
        return chances

    def _through(self, hazards: Floats, values: Floats, slices: int) -> Floats:
        timed, size = self.chain.timed, self.space.size
        leaving = np.zeros((size, hazards.shape[1]))
        np.add.at(leaving, timed.starts, hazards)
        fastest = np.maximum(leaving.max(axis=0), 1e-300)
        # Once all that can happen has, more time changes nothing.
        slowest = np.where(leaving > 0, leaving, np.inf).min(axis=0)
        final = not any(m.end == 0 for m in self.space.moves)
        enough = np.minimum(1, (4 * len(self.space.moves) + 120) / slowest) if final else 1
        jumps = fastest * enough / slices
        count = int(jumps.max() + 9 * math.sqrt(jumps.max())) + self.space.depth + 15
        if count * slices * _STEP_COST > _WORK:
            raise Intractable("the order of a trigger's victims matters, and its chain is stiff")
        weights, moving, staying = poisson(jumps, count).T, hazards / fastest, 1 - leaving / fastest
        for _ in range(slices):
            total = np.zeros_like(values)
            for weight in weights:
                total += weight * values
                values = self._sum(timed, moving, values, size) + staying[:, None] * values
                values = self._choose(values)
            values = self._choose(total)
        return values
