"""Confidence intervals for a probability of failure, and the verdict on a prediction."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from scipy.special import betaincinv, gammaincinv


class ObservedEstimate(NamedTuple):
    """Of the probability of failure."""

    value: float
    low: float
    high: float


def counted(failures: int, missions: int, risk: float) -> ObservedEstimate:
    """The exact binomial (Clopper-Pearson) interval, wrong with a chance of at most `risk`."""
    survivors = missions - failures
    low = betaincinv(failures, survivors + 1, risk / 2) if failures else 0
    high = betaincinv(failures + 1, survivors, 1 - risk / 2) if survivors else 1
    return ObservedEstimate(failures / missions, float(low), float(high))


def weighted(
    failures: Sequence[tuple[float, int]], missions: int, risk: float, heaviest: float
) -> ObservedEstimate:
    """The gamma interval of Fay and Feuer, from each weight and how many failures had it.

    Its upper end allows for one more failure as heavy as the heaviest seen, or if none was
    seen, for failures of the `heaviest` weight that there can be.
    """
    if not failures:
        return ObservedEstimate(0, 0, min(1, heaviest * counted(0, missions, risk).high))
    largest = max(weight for weight, _ in failures)
    total = math.fsum(weight / largest * n for weight, n in failures)
    squares = math.fsum((weight / largest) ** 2 * n for weight, n in failures)
    low = _gamma_quantile(total, squares, risk / 2)
    high = _gamma_quantile(total + 1, squares + 1, 1 - risk / 2)
    return ObservedEstimate(*(min(1, value * largest / missions) for value in (total, low, high)))


def _gamma_quantile(mean: float, variance: float, chance: float) -> float:
    return float(gammaincinv(mean**2 / variance, chance)) * variance / mean


def verdict(predicted: float, observed: ObservedEstimate, margin: float) -> str:
    """Whether the predicted probability of failure, give or take `margin` of the smaller of
    survival and failure, meets the interval."""
    allowed = margin * min(predicted, 1 - predicted)
    if predicted + allowed < observed.low:
        return "optimistic"
    return "conservative" if predicted - allowed > observed.high else "consistent"
