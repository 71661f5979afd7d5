"""Failure rates and probabilities from the record of a test."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import relcore
from relcore_laws import Exponential, OnDemand


@dataclass(frozen=True)
class _Stated:
    """A record's distribution. A prediction takes `mean`, which here is the figure that the user
    asked for, at their confidence."""

    mean: relcore.Number
    spread: relcore.Distribution
    is_bound: bool
    certain: relcore.Number = False
    """Where every trial failed, and the bound is 1 at any confidence."""

    def quantile(self, fraction: relcore.Number) -> relcore.Number:
        return np.where(self.certain, 1.0, self.spread.quantile(fraction))[()]


@dataclass(frozen=True)
class FromTrials:
    """Fails on demand, with a probability drawn from `failures` in `trials`.

    With a `confidence` it is the one-sided upper binomial (Clopper-Pearson) bound, which for no
    failures is 1 - (1 - confidence) ** (1 / trials). Without one it is failures / trials. For a
    test of cycles, add `clock: cycles`.

    In an uncertainty analysis it follows the beta distribution whose percentiles are those bounds.
    Each part is drawn on its own, unless several name the same `record`.

    Source: Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, sections 4.1.5, 4.8 and
    4.10.6.
    """

    trials: relcore.Count
    failures: relcore.Count = 0
    confidence: relcore.Probability | None = None
    record: str | None = None

    clock: ClassVar[str] = "demand"

    def __post_init__(self) -> None:
        if np.any(self.trials < 1):
            raise ValueError("`trials` must be at least 1")
        if np.any(self.failures > self.trials):
            raise ValueError("there cannot be more `failures` than `trials`")
        _check_confidence(self.confidence, self.failures)

    @property
    def assumptions(self) -> Sequence[str]:
        return _bound_notes(self.confidence)

    @property
    def probability(self) -> relcore.Probability:
        if self.confidence is None:
            return self.failures / self.trials
        from scipy.special import betaincinv

        passed = self.trials - self.failures
        bound = betaincinv(self.failures + 1, np.maximum(passed, 1), self.confidence)
        return np.where(passed > 0, bound, 1.0)[()]

    def drawn(self, draw: relcore.Draw) -> OnDemand:
        passed = self.trials - self.failures
        spread = relcore.Beta(self.failures + 1, np.maximum(passed, 1))
        stated = _Stated(self.probability, spread, self.confidence is not None, passed == 0)
        return OnDemand(draw(_name(self.record, "probability"), stated))

    def cumulative_hazard(self, demands: relcore.Number) -> relcore.Number:
        return OnDemand(self.probability).cumulative_hazard(demands)


@dataclass(frozen=True)
class FromTestTime:
    """A constant rate, drawn from `failures` in a total test `time`.

    With a `confidence` it is the one-sided upper bound for a test that stopped at a set time:
    chi-square(confidence, 2 failures + 2) / (2 time). Without one it is failures / time.

    In an uncertainty analysis it follows the gamma distribution whose percentiles are those bounds.
    Each part is drawn on its own, unless several name the same `record`.

    Source: Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, section 4.8.
    """

    time: relcore.Hours
    failures: relcore.Count = 0
    confidence: relcore.Probability | None = None
    record: str | None = None

    def __post_init__(self) -> None:
        if np.any(self.time <= 0):
            raise ValueError("`time` must be above 0")
        _check_confidence(self.confidence, self.failures)

    @property
    def assumptions(self) -> Sequence[str]:
        return _bound_notes(self.confidence)

    @property
    def rate(self) -> relcore.PerHour:
        if self.confidence is None:
            return self.failures / self.time
        from scipy.special import gammaincinv

        most_failures: relcore.Number = gammaincinv(self.failures + 1, self.confidence)
        return most_failures / self.time

    def drawn(self, draw: relcore.Draw) -> Exponential:
        spread = relcore.Gamma(self.failures + 1, 1 / self.time)
        stated = _Stated(self.rate, spread, self.confidence is not None)
        return Exponential(draw(_name(self.record, "rate"), stated))

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        return age * self.rate


def _name(record: str | None, figure: str) -> str:
    return f"the record {record}" if record else f".{figure}"


def _check_confidence(confidence: relcore.Probability | None, failures: relcore.Count) -> None:
    if confidence is None:
        if np.any(failures == 0):
            raise ValueError("with no failures the estimate would be 0; give a `confidence`")
    elif np.any((confidence <= 0) | (confidence >= 1)):
        raise ValueError("`confidence` must be above 0 and below 1")


def _bound_notes(confidence: relcore.Probability | None) -> Sequence[str]:
    if confidence is None:
        return ()
    return ("Figures from test records are upper bounds, each at its own stated confidence.",)
