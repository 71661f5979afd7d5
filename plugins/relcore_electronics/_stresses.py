"""What rules may ask about an electronic part. Each may be a column of a bill, or in `facts`."""

from collections.abc import Callable

import numpy as np

import relcore
from relcore import Fact, Subject

_ZERO_CELSIUS = 273.15


def _stress(kind: str) -> Callable[[Subject], relcore.Number | None]:
    def applied_over_rated(subject: Subject) -> relcore.Number | None:
        if (applied := subject.get(f"applied_{kind}")) is None:
            return None
        if (rated := subject.get(f"rated_{kind}")) is None:
            return None
        if np.any(rated == 0):
            raise ValueError(f"the rated {kind.replace('_', ' ')} is 0")
        stress: relcore.Number = abs(applied / rated)
        return stress

    return applied_over_rated


def _stress_facts(kind: str, unit: object) -> dict[str, Fact]:
    words = kind.replace("_", " ")
    return {
        f"applied_{kind}": Fact(f"The highest {words} that the part sees.", unit),
        f"rated_{kind}": Fact(f"The most {words} that its maker allows.", unit),
        f"{kind}_stress": Fact(f"Applied over rated {words}.", relcore.NonNegative, _stress(kind)),
    }


def _junction_temperature(subject: Subject) -> relcore.Temperature | None:
    resistance = subject.number("thermal_resistance", "K/W")
    if resistance is None or (power := subject.get("applied_power")) is None:
        return None
    ambient = subject.get("temperature")
    return None if ambient is None else ambient + resistance * power


def _junction_and_rating(
    subject: Subject,
) -> tuple[relcore.Temperature, relcore.Temperature] | None:
    if (rated := subject.get("rated_temperature")) is None:
        return None
    junction = subject.get("junction_temperature")
    return None if junction is None else (junction, rated)


def _junction_margin(subject: Subject) -> relcore.TemperatureRise | None:
    both = _junction_and_rating(subject)
    return None if both is None else both[1] - both[0]


def _junction_stress(subject: Subject) -> relcore.Number | None:
    both = _junction_and_rating(subject)
    if both is None or np.any(both[1] <= _ZERO_CELSIUS):
        return None
    return (both[0] - _ZERO_CELSIUS) / (both[1] - _ZERO_CELSIUS)


FACTS = {
    "part_type": Fact("Its type in a handbook, such as capacitor_CWR."),
    "stated_part_type": Fact("That type where the bill states it, and not merely suggests it."),
    "technology": Fact("What it is made of or how it works, such as ceramic or schottky."),
    "part_number": Fact("Its maker's part number."),
    "value": Fact("Its value, such as 100n. A comparison reads it as an amount."),
    "footprint": Fact("Its footprint or package."),
    "quality": Fact("Its quality level, where the bill gives one."),
    **_stress_facts("voltage", relcore.Volts),
    **_stress_facts("gate_voltage", relcore.Volts),
    **_stress_facts("current", relcore.Amperes),
    **_stress_facts("power", relcore.Watts),
    "frequency_stress": Fact("Clock frequency over the rated one.", relcore.NonNegative),
    "rated_temperature": Fact("The hottest that its junction may be.", relcore.Temperature),
    "thermal_resistance": Fact("From its junction to its surroundings, in K/W or C/W."),
    "junction_temperature": Fact(
        "As given; or else the temperature, plus thermal resistance times applied power.",
        relcore.Temperature,
        _junction_temperature,
    ),
    "junction_margin": Fact(
        "The rated temperature less the junction's.", relcore.TemperatureRise, _junction_margin
    ),
    "junction_stress": Fact(
        "The junction's temperature over the rated one, both in C.",
        relcore.Number,
        _junction_stress,
    ),
}
