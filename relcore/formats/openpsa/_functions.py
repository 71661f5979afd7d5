"""The operators, laws and random deviates of Open-PSA's expressions. Arrays broadcast."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relcore._arrays import Floats, Value
from relcore.model._distributions import (
    Beta,
    Gamma,
    Lognormal,
    Normal,
    Uniform,
    require,
)
from relcore.model._scope import Distribution


class Function(NamedTuple):
    """`call` raises ValueError for arguments that are out of range."""

    call: Callable[..., Any]
    least: int
    most: float


def _fold(operator: np.ufunc) -> Function:
    return Function(lambda *values: functools.reduce(operator, values), 1, math.inf)


def _switch(*values: Value) -> Value:
    """Conditions and values in turn, and last the default."""
    chosen = values[-1]
    for at in range(len(values) - 3, -1, -2):
        chosen = np.where(values[at], values[at + 1], chosen)
    return chosen


def _exponential(rate: Value, time: Value) -> Value:
    require((rate >= 0) & (time >= 0), "the rate and the time cannot be negative")
    return -np.expm1(-rate * time)


def _mean_decay(exponent: Value) -> Value:
    """(1 - exp(-x)) / x, which is 1 at 0."""
    return np.where(exponent > 0, -np.expm1(-exponent) / exponent, 1.0)


def _repairable(on_demand: Value, rate: Value, repair: Value, time: Value) -> Value:
    require((on_demand >= 0) & (on_demand <= 1), "the chance on demand must be from 0 to 1")
    require((rate >= 0) & (repair >= 0) & (time >= 0), "rates and times cannot be negative")
    exponent = (rate + repair) * time
    return rate * time * _mean_decay(exponent) + on_demand * np.exp(-exponent)


def _weibull(scale: Value, shape: Value, shift: Value, time: Value) -> Value:
    require((scale > 0) & (shape > 0), "the scale and the shape must be above 0")
    require((shift >= 0) & (time >= 0), "times cannot be negative")
    return -np.expm1(-((np.maximum(time - shift, 0) / scale) ** shape))


def _periodic_test(*values: Value) -> Value:
    if len(values) not in (4, 5, 11):
        raise ValueError(f"it takes 4, 5 or 11 arguments, not {len(values)}")
    require(all(np.all(value >= 0) for value in values), "no argument can be negative")
    if len(values) == 5:
        rate, repair, interval, first, time = values
        values = (rate, 0, repair, interval, first, 0, 0, 1, 1, 0, time)
    require(values[1 if len(values) == 4 else 3] > 0, "the time between tests must be above 0")
    if len(values) == 11:
        return _tested(*np.broadcast_arrays(*values))
    rate, interval, first, time = values[:4]
    # At the very moment of a test, that test is still to come.
    since = (time - first) % interval
    return _exponential(rate, np.where(time <= first, time, np.where(since, since, interval)))


def _tested(*values: Floats) -> Value:
    """Unavailability in a Markov chain over three states: working, failed unseen, in repair."""
    rate, rate_in_test, repair, interval, first, harm, length, usable, found, botch, time = values
    require(length <= interval, "a test cannot last longer than the time between tests")
    require((harm <= 1) & (found <= 1) & (botch <= 1), "a chance cannot be above 1")
    zero = np.zeros_like(time)

    def matrix(*rows: tuple[Value, ...]) -> Floats:
        return np.stack([np.stack([zero + x for x in row], axis=-1) for row in rows], axis=-2)

    def from_repair(span: Value) -> tuple[Value, ...]:
        slower, gap = np.minimum(rate, repair), abs(rate - repair)
        works = (1 - botch) * repair * span * np.exp(-slower * span) * _mean_decay(gap * span)
        return works, np.maximum(_exponential(repair, span) - works, 0), np.exp(-repair * span)

    def running(span: Floats) -> Floats:
        fails = _exponential(rate, span)
        return matrix((np.exp(-rate * span), fails, 0), (0, 1, 0), from_repair(span))

    def testing(span: Floats) -> Floats:
        fails = harm + (1 - harm) * _exponential(rate_in_test, span)
        from_working = (1 - fails, fails * (1 - found), fails * found)
        return matrix(from_working, (0, 1 - found, found), from_repair(span))

    periods, since = np.divmod(np.maximum(time - first, 0), interval)
    require(np.isfinite(periods), "there are too many tests")
    state, period = running(first)[..., :1, :], testing(length) @ running(interval - length)
    while periods.any():
        state = np.where((periods % 2 == 1)[..., None, None], state @ period, state)
        periods, period = periods // 2, period @ period
    last_test = testing(np.minimum(since, length))
    out_of_use = state[..., 0, 0] * last_test[..., 0, 0] * ((since <= length) & (usable == 0))
    state = state @ last_test @ running(np.maximum(since - length, 0))
    down = np.minimum(state[..., 0, 1] + state[..., 0, 2] + out_of_use, 1)
    return np.where(time <= first, _exponential(rate, time), down)


_UNARY = {
    **{name: getattr(np, name) for name in ("abs", "exp", "log", "log10", "sqrt", "ceil", "floor")},
    **{name: getattr(np, name) for name in ("cos", "cosh", "sin", "sinh", "tan", "tanh")},
    **{"acos": np.arccos, "asin": np.arcsin, "atan": np.arctan},
    **{"neg": np.negative, "not": np.logical_not},
}
_BINARY = {
    **{"mod": np.fmod, "pow": np.power, "eq": np.equal, "df": np.not_equal},
    **{"lt": np.less, "gt": np.greater, "leq": np.less_equal, "geq": np.greater_equal},
}
FUNCTIONS = {
    **{name: Function(call, 1, 1) for name, call in _UNARY.items()},
    **{name: Function(call, 2, 2) for name, call in _BINARY.items()},
    "add": _fold(np.add),
    "sub": _fold(np.subtract),
    "mul": _fold(np.multiply),
    "div": _fold(np.divide),
    "min": _fold(np.minimum),
    "max": _fold(np.maximum),
    "and": Function(lambda *values: functools.reduce(np.logical_and, values, True), 1, math.inf),
    "or": Function(lambda *values: functools.reduce(np.logical_or, values, False), 1, math.inf),
    "mean": Function(lambda *values: sum(values) / len(values), 1, math.inf),
    "pi": Function(lambda: math.pi, 0, 0),
    "ite": Function(_switch, 3, 3),
    "switch": Function(_switch, 1, math.inf),
    "exponential": Function(_exponential, 2, 2),
    "GLM": Function(_repairable, 4, 4),
    "Weibull": Function(_weibull, 4, 4),
    "periodic-test": Function(_periodic_test, 4, 11),
}


def _lognormal(*values: Value) -> Distribution:
    """The mean, an error factor and its one-sided level; or the logarithm's mean and deviation."""
    if len(values) == 2:
        return Lognormal.of(median=np.exp(values[0]), sigma=values[1])
    mean, error_factor, level = values
    require(error_factor >= 1, "an error factor must be at least 1")
    require((level > 0.5) & (level < 1), "the level must be above 0.5 and below 1")
    from statistics import NormalDist

    return Lognormal(mean, np.log(error_factor) / np.vectorize(NormalDist().inv_cdf)(level))


@dataclass(frozen=True)
class _Histogram:
    """Even within each bin. The first axis goes through the edges, or through the bins."""

    edges: Floats
    weights: Floats

    @classmethod
    def of(cls, *values: Value) -> "_Histogram":
        """The lowest edge, and then each bin's upper edge and weight."""
        table = np.array(np.broadcast_arrays(*values))
        edges, weights = np.concatenate([table[:1], table[1::2]]), table[2::2]
        require(np.diff(edges, axis=0) > 0, "the bins' bounds must rise")
        require((weights >= 0) & (weights.sum(axis=0) > 0), "the weights must be 0 or more")
        return cls(edges, weights / weights.sum(axis=0))

    @property
    def mean(self) -> Value:
        mean: Value = (self.weights * (self.edges[1:] + self.edges[:-1]) / 2).sum(axis=0)
        return mean

    def quantile(self, fraction: Value) -> Value:
        value: Value = self.edges[0]
        before = 0.0
        for width, weight in zip(np.diff(self.edges, axis=0), self.weights, strict=True):
            value = value + width * np.clip((fraction - before) / np.maximum(weight, 1e-300), 0, 1)
            before = before + weight
        return value


DEVIATES = {
    "uniform-deviate": Function(Uniform, 2, 2),
    "normal-deviate": Function(Normal, 2, 2),
    "lognormal-deviate": Function(_lognormal, 2, 3),
    "gamma-deviate": Function(Gamma, 2, 2),
    "beta-deviate": Function(Beta, 2, 2),
    "histogram": Function(_Histogram.of, 3, math.inf),
}
