"""What an uncertain number can be. Each has a `mean`, and a `quantile` for sampling."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from relcore._arrays import Truth, Value

Z95 = 1.6448536269514715
"""The 95 % point of the standard normal distribution."""


def require(condition: Truth, cause: str) -> None:
    if not np.all(condition):
        raise ValueError(cause)


@dataclass(frozen=True)
class Lognormal:
    """Given by its mean, and by `sigma`, the standard deviation of its logarithm."""

    mean: Value
    sigma: Value

    def __post_init__(self) -> None:
        require(self.mean >= 0, "a lognormal's mean or median cannot be negative")
        require(self.sigma >= 0, "a lognormal's sigma cannot be negative")

    @classmethod
    def of(
        cls,
        *,
        median: Value | None = None,
        mean: Value | None = None,
        error_factor: Value | None = None,
        sigma: Value | None = None,
        cv: Value | None = None,
    ) -> "Lognormal":
        """From a median or mean, and one of: the ratio of the 95 % point to the median; sigma;
        the coefficient of variation."""
        centre = median if mean is None else mean
        if centre is None or (median is not None and mean is not None):
            raise ValueError("a lognormal needs either `median` or `mean`")
        if sum(spread is not None for spread in (error_factor, sigma, cv)) != 1:
            raise ValueError("a lognormal needs one of `error_factor`, `sigma` and `cv`")
        if error_factor is not None:
            require(error_factor >= 1, "an error factor must be at least 1")
            sigma = np.log(error_factor) / Z95
        elif cv is not None:
            require(cv >= 0, "a coefficient of variation cannot be negative")
            sigma = np.sqrt(np.log1p(cv**2))
        assert sigma is not None
        return cls(centre * np.exp(sigma**2 / 2) if mean is None else centre, sigma)

    def quantile(self, fraction: Value) -> Value:
        from scipy.special import ndtri

        score: Value = ndtri(fraction)
        return self.mean * np.exp(self.sigma * score - self.sigma**2 / 2)


@dataclass(frozen=True)
class Normal:
    mean: Value
    sigma: Value

    def __post_init__(self) -> None:
        require(self.sigma >= 0, "a normal's sigma cannot be negative")

    def quantile(self, fraction: Value) -> Value:
        from scipy.special import ndtri

        score: Value = ndtri(fraction)
        return self.mean + self.sigma * score


@dataclass(frozen=True)
class Uniform:
    low: Value
    high: Value

    def __post_init__(self) -> None:
        require(self.low <= self.high, "a uniform's low end cannot be above its high end")

    @property
    def mean(self) -> Value:
        return (self.low + self.high) / 2

    def quantile(self, fraction: Value) -> Value:
        return self.low + (self.high - self.low) * fraction


@dataclass(frozen=True)
class Beta:
    """The standard beta distribution, with mean alpha / (alpha + beta)."""

    alpha: Value
    beta: Value

    def __post_init__(self) -> None:
        require((self.alpha > 0) & (self.beta > 0), "a beta's alpha and beta must be above 0")

    @property
    def mean(self) -> Value:
        return self.alpha / (self.alpha + self.beta)

    @classmethod
    def through(cls, median: float, value: float, fraction: float) -> "Beta":
        """The one with this median that has `fraction` of its weight below `value`."""
        from scipy.optimize import brentq
        from scipy.special import betainc, btdtrib

        def miss(log_alpha: float) -> float:
            alpha = math.exp(log_alpha)
            return float(betainc(alpha, btdtrib(alpha, 0.5, median), value)) - fraction

        if not (0 < median < 1 and miss(-3) * miss(14) < 0):
            raise ValueError("no beta distribution passes through these two points")
        alpha = math.exp(brentq(miss, -3, 14, xtol=1e-13))
        return cls(alpha, float(btdtrib(alpha, 0.5, median)))

    def quantile(self, fraction: Value) -> Value:
        from scipy.special import betaincinv

        point: Value = betaincinv(self.alpha, self.beta, fraction)
        return point


@dataclass(frozen=True)
class Gamma:
    shape: Value
    scale: Value

    def __post_init__(self) -> None:
        require((self.shape > 0) & (self.scale > 0), "a gamma's shape and scale must be above 0")

    @property
    def mean(self) -> Value:
        return self.shape * self.scale

    @classmethod
    def updated(cls, rate: Value, error_factor: Value, time: Value, failures: Value) -> "Gamma":
        """A predicted rate after so many failures in a total time, by Bayes' rule. Beforehand it is
        the gamma with the mean `rate` whose 95 % point is `error_factor` times its median."""
        require(rate > 0, "the predicted `rate` must be above 0")
        require((error_factor >= 1.01) & (error_factor <= 100), "`error_factor` is 1.01 to 100")
        require(time >= 0, "`time` cannot be negative")
        require((failures >= 0) & (failures % 1 == 0), "`failures` is a whole number, 0 or more")
        require((time > 0) | (failures == 0), "there can be no `failures` in no `time`")
        shape = np.vectorize(_gamma_shape)(error_factor)[()]
        return cls(shape + failures, 1 / (shape / rate + time))

    def quantile(self, fraction: Value) -> Value:
        from scipy.special import gammaincinv

        unscaled: Value = gammaincinv(self.shape, fraction)
        return self.scale * unscaled


@functools.lru_cache(maxsize=256)
def _gamma_shape(error_factor: float) -> float:
    from scipy.optimize import brentq
    from scipy.special import gammaincinv

    def miss(log_shape: float) -> float:
        median, high = gammaincinv(math.exp(log_shape), [0.5, 0.95])
        return math.log(high / median / error_factor)

    return math.exp(brentq(miss, -3, 12, xtol=1e-13))
