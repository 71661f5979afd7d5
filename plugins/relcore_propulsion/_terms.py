"""Turns a row of terms.csv into laws, with its uncertain parameter drawn."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import relcore
import relcore_laws as laws
from relcore_propulsion._data import Row

PARAMETERS = {
    "exponential": "rate",
    "design_life_weibull": "rate",
    "subpopulation": "rate",
    "weibull": "alpha",
    "delayed_weibull": "alpha",
    "normal_wearout": "mean life",
    "lognormal_life": "median life",
    "infant_mortality": "reliability",
}
"""What `mean` holds for each law. Survival is exp(-x ** shape / alpha), and 1 / alpha is drawn."""

FLAWED_FRACTION = relcore.Beta(2, 48)
"""The share of cesium tanks that corrode."""

_SHORTEST_LIFE = 1e-9
"""Stands for a normal sample of a mean life that falls below zero."""


class Usage(NamedTuple):
    """What a part's own fields do to one of its terms."""

    design_life: relcore.Number | None = None
    scale: relcore.Number = 1.0
    """Multiplies the uncertain parameter."""
    portion: relcore.Number | None = None
    """The exposure for each unit on the term's clock, where that is not 1."""


class Portion(NamedTuple):
    law: relcore.Law
    factor: relcore.Number

    def cumulative_hazard(self, age: relcore.Number) -> relcore.Number:
        return self.law.cumulative_hazard(age * self.factor)


def build(row: Row, modes: list[Row], usage: Usage, draw: relcore.Draw) -> Iterator[relcore.Term]:
    name = f"{row['component']}.{row['term']}"
    printed = float(row["mean"])
    mean = (1 / printed if PARAMETERS[row["law"]] == "alpha" else printed) * usage.scale

    def term(value: relcore.Number, shares: dict[str, float]) -> relcore.Term:
        # The rate's own name, so that the flawed fraction moves with it.
        flawed = draw(name, FLAWED_FRACTION) if row["law"] == "subpopulation" else None
        law = _law(row, value, usage.design_life, flawed)
        law = law if usage.portion is None else Portion(law, usage.portion)
        return relcore.Term(law, row["clock"], shares, row["term"])

    shared = {m["mode"]: float(m["share"]) for m in modes if m["uncertainty"] == "shared"}
    if shared or not modes:
        total = sum(shared.values()) if modes else 1.0
        value = _drawn(name, row["uncertainty"], mean, draw)
        yield term(value * total, {mode: share / total for mode, share in shared.items()})
    for mode in modes:
        if mode["uncertainty"] == "own":
            # A share K of the mean and of the variance, so the modes' sum keeps both.
            share, sigma = float(mode["share"]), float(row["uncertainty"].split()[1])
            spread = relcore.Lognormal.of(mean=share * mean, cv=np.sqrt(np.expm1(sigma**2) / share))
            yield term(draw(f"{name}.{mode['mode']}", spread), {mode["mode"]: 1.0})


def _drawn(name: str, uncertainty: str, mean: relcore.Number, draw: relcore.Draw) -> relcore.Number:
    match uncertainty.split():
        case ["lognormal", sigma]:
            return draw(name, relcore.Lognormal(mean, float(sigma)))
        case ["normal", cv]:
            return np.maximum(draw(name, relcore.Normal(mean, float(cv) * mean)), _SHORTEST_LIFE)
        case ["beta", alpha, beta]:
            spread = relcore.Beta(float(alpha), float(beta))
            return draw(name, spread) / spread.mean * mean
    return mean


def _law(
    row: Row,
    value: relcore.Number,
    design_life: relcore.Number | None,
    flawed: relcore.Number | None,
) -> relcore.Law:
    def number(column: str) -> float:
        return float(row[column])

    match row["law"]:
        case "weibull":
            return laws.Weibull(number("shape"), value ** (-1 / number("shape")))
        case "delayed_weibull":
            scale = value ** (-1 / number("shape"))
            return laws.DelayedWeibull(number("shape"), scale, number("delay"))
        case "design_life_weibull":
            fraction = number("design_fraction")
            assert design_life is not None
            return laws.DesignLifeWeibull(number("shape"), value, design_life, fraction)
        case "normal_wearout":
            return laws.NormalWearout(value, number("life_cv") * value)
        case "subpopulation":
            assert flawed is not None
            return laws.Subpopulation(flawed, number("mean_life"), number("life_sigma"), value)
        case "lognormal_life":
            return laws.LognormalLife(value, number("life_sigma"))
        case "infant_mortality":
            return laws.InfantMortality(reliability=np.minimum(value, 1.0))
    return laws.Exponential(value)
