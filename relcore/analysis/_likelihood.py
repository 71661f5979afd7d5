"""The likelihood of censored lives whose logarithm has a location and a scale.

With y the logarithm of an age, z = slope * y - offset follows a standard law. The log-likelihood is
concave in the slope and the offset, so every maximum here is the one root of a falling score.
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple, Protocol

import numpy as np
from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtri

from relcore._arrays import Value

_LOG_SLOPES = 14.0
"""How far from 0 the logarithm of a slope is sought."""
_LOG_AGES = 200.0
_LARGEST_EXPONENT = 300.0
_DEVIATIONS = np.linspace(-5, 5, 21)


class Standard(Protocol):
    def quantile(self, fraction: Value) -> Value: ...

    def density(self, z: Value) -> tuple[Value, Value]:
        """Its logarithm, and that logarithm's derivative."""

    def between(self, low: Value, high: Value) -> tuple[Value, Value, Value]:
        """The logarithm of the chance of an interval, and its derivative by each end."""


def _exp(z: Value) -> Value:
    return np.exp(np.minimum(z, _LARGEST_EXPONENT))


class SmallestExtreme:
    """The logarithm of a Weibull life."""

    def quantile(self, fraction: Value) -> Value:
        return np.log(-np.log1p(-fraction))

    def density(self, z: Value) -> tuple[Value, Value]:
        return z - _exp(z), 1 - _exp(z)

    def between(self, low: Value, high: Value) -> tuple[Value, Value, Value]:
        log_hazard = high + np.log(-np.expm1(low - high))
        fails = np.where(log_hazard < -35, log_hazard, np.log(-np.expm1(-_exp(log_hazard))))
        by_high = _exp(np.minimum(high, _LARGEST_EXPONENT) - _exp(log_hazard) - fails)
        return fails - _exp(low), -_exp(low - fails), by_high


class Gaussian:
    """The logarithm of a lognormal life."""

    def quantile(self, fraction: Value) -> Value:
        z: Value = ndtri(fraction)
        return z

    def density(self, z: Value) -> tuple[Value, Value]:
        return -(z**2 + math.log(2 * math.pi)) / 2, -z

    def between(self, low: Value, high: Value) -> tuple[Value, Value, Value]:
        upper = low > -high  # mirrored into the lower tail, which keeps its digits
        outer, inner = (log_ndtr(np.where(upper, -a, b)) for a, b in ((high, low), (low, high)))
        chance = inner + np.log(-np.expm1(outer - inner))
        return chance, -_exp(self.density(low)[0] - chance), _exp(self.density(high)[0] - chance)


class Point(NamedTuple):
    value: float
    by_offset: float
    by_slope: float


def _root(falling: Callable[[float], float], start: float, reach: float, step: float) -> float:
    """Where a falling function is 0, or an infinity if that is beyond `reach` of the start."""
    side = 1.0 if falling(start) > 0 else -1.0
    near = start
    while abs(near - start) < reach:
        far = near + side * step
        if not side * falling(far) > 0:
            return float(brentq(falling, near, far, xtol=1e-12, maxiter=500))
        near, step = far, min(2 * step, reach / 4)
    return side * math.inf


class Likelihood:
    """`slope` fixes the slope. Ages are in the data's own unit."""

    def __init__(
        self, counts: Mapping[tuple[float, float], int], law: Standard, slope: float | None = None
    ) -> None:
        self.law = law
        self.fixed = slope
        spans, weights = np.array(list(counts)), np.array(list(counts.values()), dtype=float)
        with np.errstate(divide="ignore"):
            low, high = np.log(spans).T
        # About the failures, so that slope and offset are not nearly one parameter.
        self.centre = float(np.average(high[high < np.inf], weights=weights[high < np.inf]))
        seen = low == high
        self._seen, self._seen_weights = low[seen] - self.centre, weights[seen]
        bounded = ~seen & ((low > -np.inf) | (high < np.inf))
        self._ends = np.array([low[bounded], high[bounded]]) - self.centre
        self._finite_ends = np.where(np.isfinite(self._ends), self._ends, 0)
        self._weights = weights[bounded]
        self.slope = slope or math.exp(_root(self._profile_score, 0, _LOG_SLOPES, 0.5))
        self.is_determined = 0 < self.slope < math.inf
        if self.is_determined:
            self.offset = self.best_offset(self.slope)
            self.maximum = self.at(self.offset, self.slope).value

    def at(self, offset: float, slope: float) -> Point:
        with np.errstate(all="ignore"):
            density, change = self.law.density(slope * self._seen - offset)
            chance, *by_ends = self.law.between(*(slope * self._ends - offset))
        seen, weights = self._seen_weights, self._weights
        return Point(
            seen @ (density + math.log(slope) - self._seen - self.centre) + weights @ chance,
            -(seen @ change + weights @ sum(by_ends)),
            seen @ (change * self._seen + 1 / slope) + weights @ sum(by_ends * self._finite_ends),
        )

    def best_offset(self, slope: float) -> float:
        reach = _LOG_AGES * max(slope, 1)
        return _root(lambda offset: self.at(offset, slope).by_offset, 0, reach, 2)

    def _profile_score(self, log_slope: float) -> float:
        slope = math.exp(log_slope)
        return self.at(self.best_offset(slope), slope).by_slope

    def age(self, z: float) -> float:
        """The estimate of the age at which the standard law reads `z`."""
        return math.exp(min(self.centre + (z + self.offset) / self.slope, 700))

    def _signed(self, side: float, value: float) -> float:
        """The signed root of the deviance: close to a standard normal deviate."""
        return math.copysign(math.sqrt(2 * max(self.maximum - value, 0)), side)

    def slope_at(self, deviations: float) -> float:
        """The slope whose profile likelihood lies so many standard deviations from the best."""
        best = math.log(self.slope)

        def short(log_slope: float) -> float:
            slope = math.exp(log_slope)
            value = self.at(self.best_offset(slope), slope).value
            return deviations - self._signed(log_slope - best, value)

        return math.exp(_root(short, best, _LOG_SLOPES, 0.25)) if deviations else self.slope

    def age_at(self, z: float, deviations: float) -> float:
        """Likewise for the age at which the standard law reads `z`."""
        best = (z + self.offset) / self.slope

        def short(y: float) -> float:
            def score(log_slope: float) -> float:
                slope = math.exp(log_slope)
                point = self.at(slope * y - z, slope)
                return point.by_slope + y * point.by_offset

            slope = self.fixed
            if slope is None:
                found = _root(score, math.log(self.slope), _LOG_SLOPES, 0.5)
                slope = math.exp(min(max(found, -2 * _LOG_SLOPES), 2 * _LOG_SLOPES))
            return deviations - self._signed(y - best, self.at(slope * y - z, slope).value)

        return math.exp(self.centre + _root(short, best, _LOG_AGES, min(0.25 / self.slope, 1)))

    def sample(self, first: Value, second: Value) -> tuple[Value, Value]:
        """The slope and the location of the logarithm of life, for two independent standard
        normal deviates. The first moves the slope along its profile likelihood; the second moves
        the location, given that slope. So the two keep their correlation and their skew."""
        log_slopes, offsets = self._tables
        first, second = np.broadcast_arrays(
            *np.clip([first + 0 * second, second + 0 * first], -5, 5)
        )
        slope = np.exp(log_slopes(first))
        return slope[()], (self.centre + offsets(first, second, grid=False) / slope)[()]

    @functools.cached_property
    def _tables(self) -> tuple[Callable[..., Value], Callable[..., Value]]:
        from scipy.interpolate import PchipInterpolator, RectBivariateSpline

        if self.fixed:
            slopes, rows = [self.fixed] * len(_DEVIATIONS), [self._offsets(self.fixed)]
            rows *= len(_DEVIATIONS)
        else:
            found = [self.slope_at(each) for each in _DEVIATIONS]
            slopes = np.clip(found, self.slope / 1e3, self.slope * 1e3).tolist()
            rows = [self._offsets(slope) for slope in slopes]
        return (
            PchipInterpolator(_DEVIATIONS, np.log(slopes)),
            RectBivariateSpline(_DEVIATIONS, _DEVIATIONS[::2], rows),
        )

    def _offsets(self, slope: float) -> list[float]:
        best = self.best_offset(slope)
        top, reach = self.at(best, slope).value, _LOG_AGES * max(slope, 1)

        def short(deviations: float, offset: float) -> float:
            fall = max(top - self.at(offset, slope).value, 0)
            return deviations - math.copysign(math.sqrt(2 * fall), offset - best)

        return [
            _root(functools.partial(short, each), best, reach, 1) if each else best
            for each in _DEVIATIONS[::2]
        ]
