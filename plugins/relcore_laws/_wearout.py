"""Laws of wear-out and early failure."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import relcore
from relcore_laws._basic import OnDemand, require_above_zero


def _normal_hazard(deviations: relcore.Number) -> relcore.Number:
    from scipy.special import log_ndtr

    log_survival: relcore.Number = log_ndtr(-deviations)
    return 0.0 - log_survival


@dataclass(frozen=True)
class DelayedWeibull:
    """No failures until `delay`, then survival exp(-((age - delay) / scale) ** shape).

    With shape 1 it is an exponential with a guarantee time. Where a source writes
    exp(-t ** beta / alpha), the scale is alpha ** (1 / beta).

    Source: Reliability Estimating Procedures for Electric and Thermochemical Propulsion Systems,
    volume I, Discharge Chamber and Bladder/Diaphragm.
    """

    shape: relcore.Positive
    scale: relcore.Hours
    delay: relcore.Hours

    def __post_init__(self) -> None:
        require_above_zero(scale=self.scale)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        return (np.maximum(age - self.delay, 0) / self.scale) ** self.shape


@dataclass(frozen=True)
class DesignLifeWeibull:
    """A Weibull law made from a constant `rate`, for a part built to last `design_life`.

    It gives the same survival as the constant rate at design_fraction * design_life. With a shape
    above 1 it does better before that age and worse after it.

    Source: Reliability Estimating Procedures for Electric and Thermochemical Propulsion Systems,
    volume I, Engine Valves and Catalyst Bed.
    """

    shape: relcore.Positive
    rate: relcore.PerHour
    design_life: relcore.Hours
    design_fraction: relcore.Positive = 1.0

    def __post_init__(self) -> None:
        require_above_zero(design_life=self.design_life)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        matched = self.design_fraction * self.design_life
        return self.rate * matched * (age / matched) ** self.shape


@dataclass(frozen=True)
class NormalWearout:
    """A life that is normally distributed, with `mean_life` and the standard deviation `sigma`.

    The curve is not renormalised: the share of it that lies below age 0 fails at first use.
    That share is 0.04 % where sigma is 0.3 of the mean life.

    Source: Reliability Estimating Procedures for Electric and Thermochemical Propulsion Systems,
    volume I, Spark Initiator and Filament Neutralizer.
    """

    mean_life: relcore.Hours
    sigma: relcore.Hours

    def __post_init__(self) -> None:
        require_above_zero(sigma=self.sigma)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        return np.where(age > 0, _normal_hazard((age - self.mean_life) / self.sigma), 0.0)[()]


@dataclass(frozen=True)
class Subpopulation:
    """A constant `rate`, and a flawed `fraction` of parts that also wear out.

    The life of a flawed part is normal, with `mean_life` and the standard deviation `sigma`, and
    is not renormalised.

    Source: Reliability Estimating Procedures for Electric and Thermochemical Propulsion Systems,
    volume I, Unpressured Surface Tension Tank (Cesium).
    """

    fraction: relcore.Probability
    mean_life: relcore.Hours
    sigma: relcore.Hours
    rate: relcore.PerHour = 0.0

    def __post_init__(self) -> None:
        require_above_zero(sigma=self.sigma)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        worn = -np.expm1(-NormalWearout(self.mean_life, self.sigma).cumulative_hazard(age))
        with np.errstate(divide="ignore"):
            return self.rate * age - np.log1p(-self.fraction * worn)


@dataclass(frozen=True)
class LognormalLife:
    """A life whose logarithm is normal: half fail by `median_life`; `sigma` is the log's deviation.

    With `clock: age_at_demand` it describes a one-shot device that ages on the shelf, and is asked
    to work once.

    Source: Reliability Estimating Procedures for Electric and Thermochemical Propulsion Systems,
    volume I, Explosive Valve.
    """

    median_life: relcore.Hours
    sigma: relcore.Positive

    def __post_init__(self) -> None:
        require_above_zero(median_life=self.median_life)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        with np.errstate(divide="ignore"):
            return _normal_hazard((np.log(age) - np.log(self.median_life)) / self.sigma)


class InfantMortality(OnDemand):
    """Fails once, as the mission starts, with a `probability`; or give the `reliability`.

    Source: Reliability Estimating Procedures for Electric and Thermochemical Propulsion Systems,
    volume I, Heater, External Thruster Application (its factor P is the `reliability`).
    """

    clock: ClassVar[str] = "start"
