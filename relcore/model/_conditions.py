"""What a part is exposed to in each phase, as its component models and the rules see it."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError
from relcore._record import record
from relcore.model._scope import Formula, Scope
from relcore.model._units import ZERO_CELSIUS

_COLDEST, _HOTTEST = -65, 175
"""In C: the widest range for which ordinary military parts are rated."""


def beyond_experience(kelvin: Value | None) -> str | None:
    """What to say of a temperature that no rate can be carried to, such as 45 K for 45 C."""
    if not isinstance(kelvin, float) or _COLDEST <= round(kelvin - ZERO_CELSIUS, 6) <= _HOTTEST:
        return None
    return (
        f"a temperature of {kelvin - ZERO_CELSIUS:g} C is outside {_COLDEST} to {_HOTTEST} C, "
        f"so rates there are extrapolated and may be far off"
    )


@dataclass(frozen=True)
class Conditions:
    """One part's surroundings in one phase. What the model does not give is None."""

    phase: str = "mission"
    _: KW_ONLY
    environment: str | None = None
    temperature: Value | None = None
    """In kelvin, with the part's own rise."""
    rise: Value = 0.0
    """That rise alone, for a component that has a default temperature to add it to."""
    dose_rate: Value | None = None
    """In krad per hour."""
    where: Location | None = None
    """The phase's line."""

    def cautions(self) -> list[str]:
        """Warnings for a model that carries a part's rate to these conditions."""
        text = beyond_experience(self.temperature)
        return [f"{self.where}: in the phase {self.phase!r}, {text}"] if text else []


@record
class Phase:
    name: str
    duration: Formula
    environment: str | None = None
    temperature: Formula | None = None
    dose_rate: Formula | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    where: Location | None = None


@record
class Surroundings:
    """The phases' conditions, with a part's own `temperatures` and `rises` by phase index."""

    phases: Sequence[Phase] = ()
    temperatures: Mapping[int, Formula] = field(default_factory=dict)
    rises: Mapping[int, Formula] = field(default_factory=dict)

    def evaluate(self, scope: Scope) -> tuple[Conditions, ...]:
        return tuple(self._in(index, scope) for index in range(len(self.phases)))

    def _in(self, index: int, scope: Scope) -> Conditions:
        phase = self.phases[index]
        rise = self.rises[index].evaluate(scope) if index in self.rises else 0.0
        base = self.temperatures.get(index, phase.temperature)
        temperature = None if base is None else base.evaluate(scope) + rise
        if temperature is not None and np.any(temperature <= 0):
            cause = f"a temperature rise takes a part below 0 K in the phase {phase.name!r}"
            raise RelcoreError(cause, phase.where)
        dose_rate = None if phase.dose_rate is None else phase.dose_rate.evaluate(scope)
        return Conditions(
            phase.name,
            environment=phase.environment,
            temperature=temperature,
            rise=rise,
            dose_rate=dose_rate,
            where=phase.where,
        )
