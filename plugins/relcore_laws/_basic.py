"""The laws that most models need."""

import math
from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

import relcore


def require_above_zero(**fields: relcore.Number) -> None:
    for name, value in fields.items():
        if np.any(value <= 0):
            raise ValueError(f"`{name}` must be above 0")


@dataclass(frozen=True)
class Exponential:
    """A constant hazard, given as a `rate` or as its inverse, `mtbf`."""

    rate: relcore.PerHour | None = None
    mtbf: relcore.Hours | None = None

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.mtbf is None):
            raise ValueError("give either `rate` or `mtbf`")
        if self.mtbf is not None:
            require_above_zero(mtbf=self.mtbf)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        if self.rate is not None:
            return age * self.rate
        assert self.mtbf is not None
        return age / self.mtbf


@dataclass(frozen=True)
class Weibull:
    """Survival exp(-(age / scale) ** shape): wear-out above shape 1, infant mortality below."""

    shape: relcore.Positive
    scale: relcore.Hours

    def __post_init__(self) -> None:
        require_above_zero(scale=self.scale)

    def cumulative_hazard(self, age: relcore.Hours) -> relcore.Number:
        return (age / self.scale) ** self.shape


@dataclass(frozen=True)
class OnDemand:
    """Fails with a `probability` at each demand; or give the `reliability` of a demand."""

    probability: relcore.Probability | None = None
    reliability: relcore.Probability | None = None

    clock: ClassVar[str] = "demand"

    def __post_init__(self) -> None:
        if (self.probability is None) == (self.reliability is None):
            raise ValueError("give either `probability` or `reliability`")

    def cumulative_hazard(self, demands: relcore.Number) -> relcore.Number:
        chance = self.probability
        if isinstance(chance, float) and isinstance(demands, float) and chance < 1 and demands > 0:
            return demands * (0.0 - math.log1p(-chance))  # as for most events of a fault tree
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.reliability is not None:
                each = 0.0 - np.log(self.reliability)
            else:
                each = 0.0 - np.log1p(-cast(relcore.Probability, self.probability))
            return np.where(demands > 0, demands * each, 0.0)[()]
