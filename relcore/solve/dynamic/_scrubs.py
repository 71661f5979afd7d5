"""Carries a distribution through scrubs, which come at each multiple of their periods."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from relcore._arrays import Floats
from relcore.solve._intractable import Intractable
from relcore.solve.dynamic._flows import DenseFlow, Powers, Rates, SparseFlow, stochastic

MOST_IN_A_CYCLE = 500
_MARCHING_WORK = 5e9
ROUNDING = 1 + 2e-15
"""A time so near to a multiple is that multiple."""


def exactly(hours: float) -> Fraction:
    """The simple fraction that a time was written as, such as 1/60 for a minute."""
    fraction = Fraction(hours)
    for digits in range(0, 20, 2):
        simple = fraction.limit_denominator(10**digits)
        if abs(simple - fraction) <= fraction * 2e-15:
            return simple
    return fraction


def cycle_of(periods: Sequence[Fraction]) -> int:
    """After how many of the first period the others fall as they did."""
    return math.lcm(*((periods[0] / period).denominator for period in periods))


class Scrubbed:
    """Millions of scrubs cost no more than a few, since a cycle of them is raised to a power."""

    def __init__(self, flow: DenseFlow, scrubs: Sequence[tuple[float, Rates]]) -> None:
        ordered = sorted(scrubs, key=lambda scrub: -scrub[0])
        self.flow = flow
        self.periods = [exactly(period) for period, _ in ordered]
        self.jumps = [jump.dense() for _, jump in ordered]
        self._piece = functools.cache(self._make_piece)
        self._cycle = functools.cache(self._make_cycle)

    def carry(self, chances: Floats, start: Fraction, spans: Floats, level: int = 0) -> Floats:
        """Each row from `start` through its own span, with the periods from `level` on."""
        if level == len(self.periods) or not len(spans):
            return self.flow.carry(chances, np.maximum(spans, 0))
        period, cycle = self.periods[level], cycle_of(self.periods[level:])
        first = int(start // period) + 1
        head = first * period - start
        slack = (ROUNDING - 1) * (float(start) + spans)
        whole = np.floor((spans + slack - float(head)) / float(period))
        found, early = np.empty(chances.shape), whole < 0
        if early.any():
            found[:, early] = self.carry(chances[:, early], start, spans[early], level + 1)
        if early.all():
            return found
        (rows,) = (~early).nonzero()
        rests = (spans - float(head) - whole * float(period))[rows]
        chances = chances[:, rows] @ self._piece(start % (cycle * period), head, level)
        cycles, left = np.divmod(whole[rows], cycle)
        if min(cycle, whole.max()) > MOST_IN_A_CYCLE:
            raise Intractable("its periods of scrubbing have no short common multiple")
        if cycles.any():
            chances = self._cycle(first % cycle, level).applied(chances, cycles)
        for index in range(int(left.max()) + 1):
            at, ending = (first + index) % cycle * period, left == index
            if ending.any():
                found[:, rows[ending]] = self.carry(
                    chances[:, ending], at, rests[ending], level + 1
                )
            if index < left.max():
                chances = chances @ self._piece(at, period, level)
        return found

    def _make_piece(self, start: Fraction, length: Fraction, level: int) -> Floats:
        """The matrix of a stretch that ends in a scrub of this level."""
        identity = self.flow.identity
        spans = np.full(identity.shape[1], float(length))
        return stochastic(self.carry(identity, start, spans, level + 1) @ self.jumps[level])

    def _make_cycle(self, first: int, level: int) -> Powers:
        period, cycle = self.periods[level], cycle_of(self.periods[level:])
        pieces = (self._piece((first + i) % cycle * period, period, level) for i in range(cycle))
        return Powers(functools.reduce(np.matmul, pieces))


def march(
    flow: SparseFlow,
    scrubs: Sequence[tuple[float, Rates]],
    chances: Floats,
    start: float,
    spans: Floats,
) -> list[Floats]:
    """For a chain too large for matrices: one distribution after each span, scrub by scrub."""
    end = (start + spans.max()) * ROUNDING
    count = sum(spans.max() / period for period, _ in scrubs) + len(spans)
    if count * flow.cost(spans.max() / count) > _MARCHING_WORK or len(spans) * len(chances) > 3e7:
        raise Intractable(f"its Markov chain of {len(chances):,} states is scrubbed too often")
    events = [
        (n * period, 0, index)
        for index, (period, _) in enumerate(scrubs)
        for n in range(int(start * ROUNDING / period) + 1, int(end / period) + 1)
    ]
    events += [((start + span) * ROUNDING, 1, index) for index, span in enumerate(spans)]
    jumps, found, now = [jump.sparse() for _, jump in scrubs], [chances] * len(spans), start
    for time, is_result, index in sorted(events):
        chances, now = flow.carry(chances, max(time - now, 0)), time
        if is_result:
            found[index] = chances
        else:
            chances = jumps[index] @ chances
    return found
