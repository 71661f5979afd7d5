"""The chance that a load exceeds a strength, and how sure that figure is."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import ClassVar

import numpy as np

import relcore


@dataclass(frozen=True)
class StressStrength:
    """A member that breaks if its stress exceeds its strength, both normally distributed.

    `safety_factor` is the design strength over the design stress. The design strength lies
    `strength_sigmas` below its mean, and the design stress `stress_sigmas` above its own; with
    neither, the factor is the ratio of the means. `strength_cv` and `stress_cv` are standard
    deviations over means. In place of `strength_cv`, give two handbook `allowables` and the
    `allowable_sigmas` by which each lies below the mean. The load comes once, in the part's
    `phase`; further `demands` count as independent, which is pessimistic.

    Voyager's best estimate: safety_factor 1.25, strength_cv 0.055, strength_sigmas 2.33,
    stress_cv 0.152, stress_sigmas 1.282.

    Source: Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, section 4.6.1.
    """

    safety_factor: relcore.Positive
    stress_cv: relcore.NonNegative
    strength_cv: relcore.NonNegative | None = None
    stress_sigmas: relcore.NonNegative = 0.0
    strength_sigmas: relcore.NonNegative = 0.0
    allowables: Sequence[relcore.Positive] | None = None
    allowable_sigmas: Sequence[relcore.NonNegative] | None = None

    clock: ClassVar[str] = "demand"

    def __post_init__(self) -> None:
        pairs = (self.allowables, self.allowable_sigmas)
        if self.strength_cv is not None:
            if any(pair is not None for pair in pairs):
                raise ValueError("give either `strength_cv` or the allowables, not both")
        elif any(pair is None or len(pair) != 2 for pair in pairs):
            raise ValueError("give `strength_cv`, or two `allowables` and two `allowable_sigmas`")
        if np.any(self.strength_sigmas * self.strength_variation >= 1):
            raise ValueError("`strength_sigmas` below its mean, the strength is not above 0")
        if np.any((self.strength_variation == 0) & (self.stress_cv == 0)):
            raise ValueError("stress or strength must vary: `stress_cv` and `strength_cv` are 0")

    @property
    def strength_variation(self) -> relcore.NonNegative:
        """`strength_cv`, as given or as the allowables imply it."""
        if self.allowables is None or self.allowable_sigmas is None:
            assert self.strength_cv is not None
            return self.strength_cv
        (first, second), (first_sigmas, second_sigmas) = self.allowables, self.allowable_sigmas
        if np.any((second - first) * (first_sigmas - second_sigmas) <= 0):
            raise ValueError("the lower of the `allowables` must have more `allowable_sigmas`")
        sigma = (second - first) / (first_sigmas - second_sigmas)
        return sigma / (first + first_sigmas * sigma)

    @property
    def margin(self) -> relcore.Number:
        """The mean of strength less stress, in standard deviations."""
        variation = self.strength_variation
        strength = self.safety_factor * (1 + self.stress_sigmas * self.stress_cv)
        stress = 1 - self.strength_sigmas * variation
        return (strength - stress) / np.hypot(variation * strength, self.stress_cv * stress)

    def cumulative_hazard(self, loads: relcore.Number) -> relcore.Number:
        from scipy.special import log_ndtr

        log_survival: relcore.Number = log_ndtr(self.margin)
        return loads * (0.0 - log_survival)


@dataclass(frozen=True)
class LogitEstimate:
    """A reliability R whose logit, ln(R / (1 - R)), is normal with the deviation `logit_sigma`.

    Source: Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, sections 4.6.1 to 4.6.3.
    """

    reliability: float
    logit_sigma: float

    def __post_init__(self) -> None:
        _logit(self.reliability)
        if not 0 <= self.logit_sigma < math.inf:
            raise ValueError(f"a deviation must be finite and at least 0, not {self.logit_sigma}")

    @classmethod
    def from_cases(cls, best: float, cases: Mapping[float, float]) -> "LogitEstimate":
        """From other reliabilities, each with the deviations that it is judged to lie off."""
        if not cases or min(cases.values()) <= 0:
            raise ValueError("give at least one case, each more than 0 deviations from the best")
        return cls(best, fmean(abs(_logit(r) - _logit(best)) / off for r, off in cases.items()))

    @property
    def sigma(self) -> float:
        """The deviation of the reliability itself, to first order."""
        return self.logit_sigma * self.reliability * (1 - self.reliability)

    def in_series(self, count: int) -> "LogitEstimate":
        """`count` members that share this one uncertain reliability, to first order."""
        if count < 1:
            raise ValueError(f"a series needs at least one member, not {count}")
        whole = self.reliability**count
        return LogitEstimate(whole, self.logit_sigma * count * (1 - self.reliability) / (1 - whole))

    def limits(self, sigmas: float = 3.0) -> tuple[float, float]:
        """The reliabilities that lie this many deviations below and above."""
        from scipy.special import expit

        centre, reach = _logit(self.reliability), abs(sigmas) * self.logit_sigma
        return float(expit(centre - reach)), float(expit(centre + reach))


def _logit(reliability: float) -> float:
    if not 0 < reliability < 1:
        raise ValueError(f"a reliability must be above 0 and below 1, not {reliability}")
    return math.log(reliability / (1 - reliability))
