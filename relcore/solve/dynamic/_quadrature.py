"""Points and weights for an integral over one phase, through recoveries and millions of scrubs.

Panels grow fourfold from each instant at which something starts. The scrubs' sawteeth change only
slowly from one to the next, so their sum needs only a few of them, with weights.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from relcore._arrays import Floats
from relcore.solve._intractable import Intractable
from relcore.solve.dynamic._scrubs import cycle_of

MOST_POINTS = 300_000


class Quadrature:
    def __init__(self, order: int, splits: int, quickest: float) -> None:
        """Each panel is split so many times. Nothing changes in less than `quickest` hours."""
        self.order, self.splits, self.quickest = order, splits, quickest
        self._gauss = np.polynomial.legendre.leggauss(order)

    def over(
        self, start: Fraction, span: Fraction, periods: Sequence[Fraction], finest: float = math.inf
    ) -> Floats:
        """Rows for the hours after `start` and for their weights. `periods` fall."""
        if not periods:
            return self._smooth(float(span), min(finest, self.quickest))
        (period, *finer), cycle = periods, cycle_of(periods)
        head = min(period - start % period, span)
        cycles, left = divmod((span - head) / period, cycle)
        if min(cycle, math.ceil(span / period)) * self.order > MOST_POINTS / 10:
            raise Intractable("its periods of scrubbing have no short common multiple")

        def pieces(offset: Fraction, count: Fraction) -> Floats:
            starts = (
                (offset + n * period, min(count - n, Fraction(1))) for n in range(math.ceil(count))
            )
            rules = [_later(self.over(start + at, n * period, finer), at) for at, n in starts]
            return np.hstack([np.empty((2, 0)), *rules])

        rules = [
            self.over(start, head, finer, finest),
            pieces(head + cycles * cycle * period, left),
        ]
        if cycles:
            (hours, weights), (indices, shares) = pieces(head, Fraction(cycle)), self._sum(cycles)
            if len(hours) * len(indices) > MOST_POINTS:
                raise Intractable("it has too many periods of scrubbing")
            later = np.add.outer(indices * float(cycle * period), hours)
            rules.append(np.array([later.ravel(), np.outer(shares, weights).ravel()]))
        return np.hstack(rules)

    def _smooth(self, span: float, finest: float) -> Floats:
        count = max(0, math.ceil(math.log(span / finest, 4))) if span > finest else 0
        edges = np.array([0, *span / 4.0 ** np.arange(count, -1, -1)])
        edges = np.interp(np.arange(0, count + 1.0001, 1 / self.splits), range(count + 2), edges)
        halves, (points, weights) = np.diff(edges)[:, None] / 2, self._gauss
        return np.array(
            [(edges[:-1, None] + halves * (points + 1)).ravel(), (halves * weights).ravel()]
        )

    def _sum(self, count: int) -> Floats:
        """Whole numbers below `count`, with weights that sum a smooth function over them all."""
        edges = [0]
        while edges[-1] < count:
            edges.append(min(count, max(2 * self.order, 4 * edges[-1])))
        split = {
            a + (b - a) * n // self.splits for a, b in pairwise(edges) for n in range(self.splits)
        }
        return np.hstack([self._panel(a, b - a) for a, b in pairwise([*sorted(split), count])])

    def _panel(self, first: int, size: int) -> Floats:
        """Gauss's rule for a sum, from Gram's polynomials, with its points made whole."""
        if size <= 4 * self.order:
            return np.array([first + np.arange(size), np.ones(size)])
        degrees = np.arange(1, self.order)
        links = degrees * np.sqrt((1 - (degrees / size) ** 2) / (4 * degrees**2 - 1))
        roots = np.linalg.eigvalsh(np.diag(links, 1) + np.diag(links, -1))
        points = np.round((roots * size + size - 1) / 2)
        scaled = (2 * points + 1 - size) / size
        rows = [np.ones(self.order), scaled / links[0]]
        for before, link in pairwise(links):
            rows.append((scaled * rows[-1] - before * rows[-2]) / link)
        return np.array([first + points, np.linalg.solve(rows, size * np.eye(self.order)[0])])


def _later(rule: Floats, hours: Fraction) -> Floats:
    return rule + np.array([[float(hours)], [0]], dtype=np.float64)
