"""Carries a chain's distribution through time, at constant rates.

Distributions are arrays (samples, rows, states). Each method but the last adds only positive
terms, so that a chance of 1e-30 keeps its digits beside one of 1.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers
from relcore.solve._intractable import Intractable

SMALL = 100
"""The most states for which dense matrices are always the quickest."""
MOST_DENSE = 1000
_SPARSE_WORK = 5e9
_STEP_COST = 10_000
_IMPLICIT_STEPS = (8, 12, 16, 24, 32, 48, 64, 96, 128)
_IMPLICIT_TOLERANCE = 1e-8
_IMPLICIT_WORK = 3e9


class Rates(NamedTuple):
    starts: Integers
    ends: Integers
    values: Floats
    """(edges, samples)."""
    size: int
    depth: int

    def dense(self) -> Floats:
        matrix = np.zeros((self.size**2, self.values.shape[1]))
        np.add.at(matrix, self.starts * self.size + self.ends, self.values)
        return np.ascontiguousarray(matrix.T).reshape(-1, self.size, self.size)

    def sparse(self) -> Any:
        """Transposed, to multiply a column; for one sample."""
        from scipy.sparse import csr_array

        return csr_array((self.values[:, 0], (self.ends, self.starts)), (self.size, self.size))

    def applied(self, chances: Floats) -> Floats:
        """Distributions after a jump whose chances these are."""
        if self.size <= SMALL:
            return chances @ self.dense()
        after: Floats = (self.sparse() @ chances[0].T).T[None]
        return after


def stochastic(matrices: Floats) -> Floats:
    """Rows that sum to 1 again. Without this, squaring doubles the error in their sums."""
    sums: Floats = matrices.sum(axis=-1, keepdims=True)
    return matrices / sums


class Powers:
    """A stochastic matrix to any power, by squaring."""

    def __init__(self, matrices: Floats) -> None:
        self._squares = [stochastic(matrices)]

    def applied(self, chances: Floats, counts: Floats) -> Floats:
        """Each row of `chances` times the matrix to its own whole power, given as a float."""
        squares = self._squares if self._squares[0].size < 50_000 else self._squares[:1]
        chances, square, bit = chances.copy(), squares[0], 0
        while counts.any():
            if bit:
                square = squares[bit] if bit < len(squares) else stochastic(square @ square)
                squares += [square] if squares is self._squares and bit == len(squares) else []
            counts, odd = np.divmod(counts, 2)
            (rows,) = odd.nonzero()
            if len(rows):
                chances[:, rows] = chances[:, rows] @ square
            bit += 1
        return chances


class DenseFlow:
    """The matrix exponential: a short step from its series, and then powers of that."""

    def __init__(self, rates: Rates) -> None:
        matrices = rates.dense()
        leaving = matrices.sum(axis=2)
        self.fastest = max(float(leaving.max()), 1e-300)
        diagonal = np.arange(rates.size)
        matrices[:, diagonal, diagonal] += self.fastest - leaving
        self._jump = matrices / self.fastest
        self._terms = min(rates.depth, 150) + 17
        self.identity = np.broadcast_to(np.eye(rates.size), matrices.shape)

    @functools.cached_property
    def _powers(self) -> Powers:
        return Powers(self._short(self.identity, np.ones(1)))

    def _short(self, chances: Floats, jumps: Floats) -> Floats:
        """Over a time in which at most one jump is expected."""
        term, total = chances, np.array(chances)
        for power in range(1, self._terms):
            term = term @ self._jump
            term *= (jumps / power)[:, None]
            total += term
        return total * np.exp(-jumps)[:, None]

    def carry(self, chances: Floats, hours: Floats) -> Floats:
        """Each row through its own time."""
        whole, rest = np.divmod(hours * self.fastest, 1)
        chances = self._short(chances, rest)
        return self._powers.applied(chances, whole) if whole.any() else chances


class SparseFlow:
    """One sample of a large chain: uniformisation, or implicit steps if that is too stiff."""

    def __init__(self, rates: Rates) -> None:
        from scipy.sparse import diags

        self.rates = rates
        self._matrix = rates.sparse()
        self._leaving = np.bincount(rates.starts, rates.values[:, 0], rates.size)
        self.fastest = max(float(self._leaving.max()), 1e-300)
        self._jump = ((self._matrix + diags(self.fastest - self._leaving)) / self.fastest).tocsr()
        self._walk: tuple[Floats, Floats, list[Floats]] | None = None
        self._implicit_work = 0.0

    def steps(self, hours: float) -> int:
        jumps = self.fastest * hours
        return int(jumps + 9 * math.sqrt(jumps)) + self.rates.depth + 20

    def cost(self, hours: float) -> float:
        return float(self.steps(hours) * (self._jump.nnz + _STEP_COST))

    def is_stiff(self, hours: float) -> bool:
        return self.cost(hours) > _SPARSE_WORK

    def carry(self, chances: Floats, hours: float) -> Floats:
        """One distribution, as a vector."""
        if self.is_stiff(hours):
            return self._implicit(chances, hours, None)
        total = np.zeros_like(chances)
        for weight in poisson(np.array([self.fastest * hours]), self.steps(hours))[0]:
            total += weight * chances
            chances = self._jump @ chances
        return total

    def observe(self, chances: Floats, hours: Floats, view: Any) -> Floats:
        """`view` times the distribution, at each of many times. One walk serves them all."""
        if self._walk is None or not np.array_equal(self._walk[0], chances):
            self._walk = (chances, chances, [view @ chances])
        _, latest, seen = self._walk
        most = _SPARSE_WORK / (self._jump.nnz + _STEP_COST)
        steps = np.array([self.steps(each) for each in hours], dtype=float)
        # Times beyond reach are served too if all has happened by then, as it may without recovery.
        ending = 300 * self.fastest / self._leaving.min(where=self._leaving > 0, initial=np.inf)
        wanted, ended = max(steps[steps <= most], default=0), False
        if steps.max() > most >= ending:
            wanted = max(wanted, ending + 64)
        while len(seen) < wanted and not (ended := self._has_ended(latest, len(seen))):
            latest = self._jump @ latest
            seen.append(view @ latest)
        self._walk = (chances, latest, seen)
        table, found = np.array(seen), np.empty((len(hours), len(seen[0])))
        for index, each in enumerate(hours):
            if steps[index] <= len(seen) or ended:
                count = int(min(steps[index], len(seen)))
                weights = poisson(np.array([self.fastest * each]), count)[0]
                rest = max(0.0, 1 - weights.sum()) if count < steps[index] else 0.0
                found[index] = weights @ table[:count] + rest * table[-1]
            else:
                found[index] = view @ self._implicit(chances, each, view)
        return found

    def _has_ended(self, chances: Floats, step: int) -> bool:
        return step % 64 == 0 and bool(chances[self._leaving > 0].sum() < 1e-60)

    def _implicit(self, chances: Floats, hours: float, view: Any) -> Floats:
        """Backward Euler, which no stiffness troubles, extrapolated to steps of no length."""
        from scipy.sparse import diags
        from scipy.sparse.linalg import splu

        row: list[Floats] = []
        if self.rates.size > 30_000:
            raise Intractable(f"its Markov chain of {self.rates.size:,} states is too stiff")
        for index, count in enumerate(_IMPLICIT_STEPS):
            system = diags(1 + self._leaving * hours / count) - self._matrix * (hours / count)
            factors = splu(system.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
            self._implicit_work += factors.nnz * (count + factors.nnz / self.rates.size / 8)
            if self._implicit_work > _IMPLICIT_WORK:
                break
            later = [functools.reduce(lambda v, _: factors.solve(v), range(count), chances)]
            for order, earlier in enumerate(row):
                ratio = count / _IMPLICIT_STEPS[index - order - 1]
                later.append(later[-1] + (later[-1] - earlier) / (ratio - 1))
            row = later
            if index > 1:
                best, second = (each if view is None else view @ each for each in row[:-3:-1])
                # Only what has nearly died away may be off by more than a share of itself.
                slack = 1e-13 * (chances if view is None else view @ chances) + 1e-30
                if np.all(np.abs(best - second) <= _IMPLICIT_TOLERANCE * np.abs(best) + slack):
                    return np.maximum(row[-1], 0)
        raise Intractable(f"its Markov chain of {self.rates.size:,} states is too stiff")


def poisson(means: Floats, count: int) -> Floats:
    """The chances of 0 to `count - 1` events, as (means, count)."""
    events = np.arange(count)
    with np.errstate(divide="ignore", invalid="ignore"):
        powers = np.where(events > 0, events * np.log(means)[:, None], 0)
    return np.exp(powers - means[:, None] - _log_factorials(1 << count.bit_length())[:count])


@functools.cache
def _log_factorials(count: int) -> Floats:
    return np.array([math.lgamma(n + 1) for n in range(count)])
