"""An exact probability for one gate over independent inputs, however many they are.

Its diagram has a node for each input and each partial count. Here the distributions of the count
are joined in pairs instead, and hold only the counts that a float can tell from impossible.
"""

from collections.abc import Sequence

import numpy as np

from relcore._arrays import Floats
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram._modules import Shape

_PRICE_PER_INPUT = 5000

_Counts = tuple[int, Floats]
"""The least count, and the chance of each from there on."""


class Vote:
    def __init__(self, shape: Shape) -> None:
        self._count, *self._literals = shape[-1]
        self.price = float(_PRICE_PER_INPUT * len(self._literals))

    def chances(self, given: Sequence[tuple[float, float]]) -> tuple[float, float]:
        """Of true and of false, from those of the inputs."""
        queue: list[_Counts] = [
            (0, np.array(given[node_of(literal)])[:: 1 if sign_of(literal) else -1])
            for literal in self._literals
        ]
        for pair in range(len(self._literals) - 1):
            queue.append(_joined(queue[2 * pair], queue[2 * pair + 1]))
        least, chances = queue[-1]
        short = max(0, self._count - least)
        return float(chances[short:].sum()), float(chances[:short].sum())


def _joined(left: _Counts, right: _Counts) -> _Counts:
    chances = np.convolve(left[1], right[1])  # term by term: a transform would lose the tails
    (possible,) = chances.nonzero()
    return left[0] + right[0] + int(possible[0]), chances[possible[0] : possible[-1] + 1]
