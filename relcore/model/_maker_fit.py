"""A maker's failure rate, carried from the temperature at which it is quoted to any other."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relcore._arrays import Value
from relcore.model._components import Draw, SteadyRate, Term
from relcore.model._conditions import Conditions
from relcore.model._lines import Factor
from relcore.model._units import (
    ZERO_CELSIUS,
    Count,
    ElectronVolts,
    Hours,
    PerHour,
    Positive,
    Probability,
    Temperature,
)

BOLTZMANN = 8.617333262e-5
"""In eV per kelvin."""
USUAL_ACTIVATION_ENERGY = 0.7
MOST_ACTIVATION_ENERGY = 5.0
LEAST_REFERENCE = 200.0
"""In kelvin. Anything colder is a figure in Celsius with the wrong unit."""
USUAL_CONFIDENCE = 0.6
DIE_ONLY = "a maker's figure covers the die when hot, not joints, thermal cycling or radiation"


def arrhenius(
    activation_energy: ElectronVolts, reference: Temperature, temperature: Temperature, /
) -> Positive:
    """How many times as fast a part fails at `temperature` as at `reference`, both in kelvin."""
    return np.exp(activation_energy / BOLTZMANN * (1 / reference - 1 / temperature))


@dataclass(frozen=True)
class MakerFit:
    """A maker's constant rate, carried to each phase's temperature by the Arrhenius law.

    Give the `rate` or `mtbf` at a `reference_temperature`; or a life test's `units`, the `hours`
    that each ran, their `failures` and the `test_temperature`. A test's rate is its upper bound at
    `confidence` (60 % unless given), from the chi-square distribution with 2 x failures + 2 degrees
    of freedom. `activation_energy` is 0.7 eV unless given. Makers quote the junction's temperature,
    so give the part its `temperature_rise`.
    """

    rate: PerHour | None = None
    mtbf: Hours | None = None
    reference_temperature: Temperature | None = None
    units: Count | None = None
    hours: Hours | None = None
    failures: Count | None = None
    test_temperature: Temperature | None = None
    confidence: Probability | None = None
    activation_energy: ElectronVolts | None = None
    clock: Literal["mission", "operating", "dormant", "calendar"] = "mission"

    def __post_init__(self) -> None:
        test = {
            name: getattr(self, name) for name in ("units", "hours", "failures", "test_temperature")
        }
        if self.rate is not None or self.mtbf is not None:
            if self.mtbf is not None and (self.rate is not None or np.any(self.mtbf <= 0)):
                raise ValueError("give either a `rate`, or an `mtbf` above 0")
            if self.confidence is not None or any(value is not None for value in test.values()):
                raise ValueError("give a quoted `rate` or a life test, not both")
            if self.reference_temperature is None:
                raise ValueError("the rate needs the `reference_temperature` at which it is quoted")
        elif missing := [name for name, value in test.items() if value is None]:
            raise ValueError(f"give a `rate`, or a life test, which lacks {', '.join(missing)}")
        elif self.reference_temperature is not None:
            raise ValueError("a life test has a `test_temperature`, and no `reference_temperature`")
        elif np.any(test["units"] * test["hours"] <= 0) or np.any(test["failures"] > test["units"]):
            raise ValueError("a life test needs units and hours, and no more failures than units")
        elif np.any(self._confidence * (1 - self._confidence) <= 0):
            raise ValueError("`confidence` must lie between 0 and 1")
        if np.any(self._energy > MOST_ACTIVATION_ENERGY):
            raise ValueError(f"`activation_energy` is at most {MOST_ACTIVATION_ENERGY:g} eV")
        if np.any(self.quoted_at < LEAST_REFERENCE):
            raise ValueError(f"no rate is quoted below {LEAST_REFERENCE:g} K; is the unit C?")

    @property
    def is_test(self) -> bool:
        return self.test_temperature is not None

    @property
    def quoted_at(self) -> Temperature:
        quoted = self.test_temperature if self.is_test else self.reference_temperature
        assert quoted is not None
        return quoted

    @functools.cached_property
    def quoted_rate(self) -> PerHour:
        if self.rate is not None:
            return self.rate
        if self.mtbf is not None:
            return 1 / self.mtbf
        from scipy.special import gammaincinv

        assert self.failures is not None and self.units is not None and self.hours is not None
        most_failures: Value = gammaincinv(self.failures + 1, self._confidence)
        return most_failures / (self.units * self.hours)

    @property
    def _confidence(self) -> Probability:
        return USUAL_CONFIDENCE if self.confidence is None else self.confidence

    @property
    def _energy(self) -> ElectronVolts:
        return USUAL_ACTIVATION_ENERGY if self.activation_energy is None else self.activation_energy

    def acceleration(self, temperature: Temperature | None) -> Positive:
        """With no temperature, a quoted rate stands as it is."""
        if temperature is None and self.is_test:
            raise ValueError("a life test's rate needs the `temperature` at which the part is used")
        return 1.0 if temperature is None else arrhenius(self._energy, self.quoted_at, temperature)

    def working(self, temperature: Temperature | None) -> list[Factor]:
        source = f"the maker's, at {self.quoted_at - ZERO_CELSIUS:g} C"
        if self.is_test:
            source = (
                f"{self.failures:g} of {self.units:g} failed in {self.hours:g} h at "
                f"{self.quoted_at - ZERO_CELSIUS:g} C; {100 * self._confidence:g} % confidence"
            )
        unsure = self.is_test and self.confidence is None
        return [
            Factor("quoted FIT", float(self.quoted_rate) * 1e9, source, unsure),
            Factor(
                "acceleration",
                float(self.acceleration(temperature)),
                f"Arrhenius, {self._energy:g} eV",
                temperature is None or self.activation_energy is None,
            ),
        ]

    def terms(self, draw: Draw, conditions: Sequence[Conditions]) -> list[Term]:
        return [
            Term(
                SteadyRate(self.quoted_rate),
                self.clock,
                factors=[self.acceleration(each.temperature) for each in conditions],
                working=lambda phase: self.working(conditions[phase].temperature),
            )
        ]

    @property
    def assumptions(self) -> list[str]:
        found = [DIE_ONLY]
        if self.activation_energy is None:
            found.append(f"a maker's figure with no activation energy takes {self._energy:g} eV")
        if self.is_test and self.confidence is None:
            found.append("a life test with no confidence gives its rate at 60 % confidence")
        return found

    def warnings(self, conditions: Sequence[Conditions]) -> list[str]:
        return [
            f"{each.where}: the phase {each.phase!r} has no `temperature`, so makers' rates stand "
            f"as they are quoted"
            + (", and no `temperature_rise` counts" if np.any(each.rise) else "")
            for each in conditions
            if each.temperature is None
        ] + [text for each in conditions for text in each.cautions()]
