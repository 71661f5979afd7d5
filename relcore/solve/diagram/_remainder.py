"""What is left when a diagram outgrows the budget: solved by elimination, or else sampled."""

from functools import cached_property

import numpy as np

from relcore._activity import doing
from relcore._arrays import Floats
from relcore.solve._binomial import clopper_pearson
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _sampling
from relcore.solve.diagram._contraction import Contraction
from relcore.solve.diagram._evaluate import Evaluation
from relcore.solve.diagram._forest import Forest
from relcore.solve.diagram._modules import is_vote
from relcore.solve.diagram._vote import Vote

RANK = 22
"""The most axes in a table. Larger ones gain little, and cost fresh pages of memory each time."""
# What either way may spend grows with the node budget: by default, some tens of seconds.
_PRICE_PER_NODE = 400
_NANOSECONDS_PER_NODE = 250


class Remainder:
    def __init__(self, forest: Forest) -> None:
        self.forest = forest
        self.leaves = [signal for each in forest.unsolved for signal in each.inputs if signal >= 0]

    def must_sample(self, samples: int) -> bool:
        price = sum(each.price for each in self._contractions)
        return price * samples > _PRICE_PER_NODE * self.forest.budget

    @doing("solving what outgrew the decision diagram")
    def probability(self, p: Floats, q: Floats) -> Evaluation:
        """`p` and `q` are (leaves, samples)."""
        if self.must_sample(p.shape[1]):
            return self._sample(p, q)
        sides = [self._eliminate(*column) for column in zip(p.T, q.T, strict=True)]
        true, false = np.minimum(sides, 1).T
        return Evaluation(true, false)

    @cached_property
    @doing("planning a variable elimination")
    def _contractions(self) -> list[Contraction | Vote]:
        found: list[Contraction | Vote] = []
        left = float(_PRICE_PER_NODE * self.forest.budget)
        for shape, _ in self.forest.unsolved:
            if left >= 0:
                found.append(Vote(shape) if is_vote(shape) else Contraction(shape, RANK, left))
                left -= found[-1].price
        return found

    def _eliminate(self, p: Floats, q: Floats) -> tuple[float, float]:
        leaves = zip(p.tolist(), q.tolist(), strict=True)
        outputs: list[tuple[float, float]] = []
        for (_, signals), contraction in zip(self.forest.unsolved, self._contractions, strict=True):
            inputs = [next(leaves) if signal >= 0 else outputs[~signal] for signal in signals]
            outputs.append(contraction.chances(inputs))
        true, false = outputs[~node_of(self.forest.root)]
        return (false, true) if sign_of(self.forest.root) else (true, false)

    def _sample(self, p: Floats, q: Floats) -> Evaluation:
        forest = self.forest
        effort = _NANOSECONDS_PER_NODE * forest.budget / p.shape[1]
        tallies = [
            _sampling.tally(forest.unsolved, forest.root, p[:, n], q[:, n], effort, seed=n)
            for n in range(p.shape[1])
        ]
        hits, trials = np.array(tallies).T
        low, high = np.array([clopper_pearson(*each, _sampling.CONFIDENCE) for each in tallies]).T
        note = (
            f"sampled: {forest.outgrown}; {trials.min():,} trials, "
            f"{_sampling.CONFIDENCE:.0%} interval"
        )
        return Evaluation(hits / trials, (trials - hits) / trials, "sampled", (low, high), note)
