"""Units, and the annotations that say what kind of number a field holds."""

import math
from typing import Annotated, NamedTuple, TypeAlias

from relcore._arrays import Truth, Value, magnitude
from relcore._record import record

HOURS_PER_YEAR = 8760.0
ZERO_CELSIUS = 273.15


class Dimension(NamedTuple):
    """The power of each base unit.

    Celsius and kelvin are kept apart: whether `10 C` is 283.15 K or a rise of 10 K is known only
    where it is used.
    """

    h: float = 0
    C: float = 0
    K: float = 0
    eV: float = 0
    krad: float = 0
    V: float = 0
    A: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        return Dimension(*(a + b * power for a, b in zip(self, other, strict=True)))

    def matches(self, other: "Dimension") -> bool:
        return self == other or all(abs(a - b) < 1e-9 for a, b in zip(self, other, strict=True))


PLAIN, TIME, RATE = Dimension(), Dimension(h=1), Dimension(h=-1)
CELSIUS, KELVIN, ENERGY = Dimension(C=1), Dimension(K=1), Dimension(eV=1)
VOLTAGE, CURRENT, POWER = Dimension(V=1), Dimension(A=1), Dimension(V=1, A=1)
DOSE, DOSE_PER_HOUR = Dimension(krad=1), Dimension(h=-1, krad=1)

# Each unit's size in hours, and its power of time. Counts such as cycles have no dimension.
_SPELLINGS = {
    "ms": (1 / 3.6e6, 1),
    "s sec secs second seconds": (1 / 3600, 1),
    "min mins minute minutes": (1 / 60, 1),
    "h hr hrs hour hours": (1.0, 1),
    "kh khr khrs": (1e3, 1),
    "d day days": (24.0, 1),
    "wk week weeks": (168.0, 1),
    "mo month months": (HOURS_PER_YEAR / 12, 1),
    "y yr yrs year years": (HOURS_PER_YEAR, 1),
    "fit fits": (1e-9, -1),
    "fpmh": (1e-6, -1),
    "% percent": (1e-2, 0),
    "ppm": (1e-6, 0),
    "million": (1e6, 0),
    "billion": (1e9, 0),
    "cycle cycles demand demands failure failures": (1.0, 0),
}
UNITS = {
    name: (size, Dimension(h=power))
    for names, (size, power) in _SPELLINGS.items()
    for name in names.split()
}
"""These may also stand alone, as in `/h`."""
PARAMETER_FIRST = ("kh", "khr", "khrs", "mo", "month", "months")
"""After `/`, a parameter of such a name is meant, as in models from before they were units."""
MISREAD = {
    f"M{unit}": f"could be mega{name} or milli{name}; write `e6 {unit}` or `m{unit}`"
    for unit, name in (("s", "seconds"), ("V", "volts"), ("A", "amperes"), ("W", "watts"))
}
"""Spellings whose case changes their meaning. In all others it is ignored."""

_SUFFIXES = {
    "us \u00b5s \u03bcs": (1 / 3.6e9, TIME),
    "c \u00b0c \u00bac \u2103 degc celsius": (1.0, CELSIUS),
    "k kelvin": (1.0, KELVIN),
    "ev": (1.0, ENERGY),
    "krad krads": (1.0, DOSE),
    "rad rads": (1e-3, DOSE),
    "gy": (0.1, DOSE),
    **{"v": (1.0, VOLTAGE), "mv": (1e-3, VOLTAGE), "kv": (1e3, VOLTAGE)},
    **{"a": (1.0, CURRENT), "ma": (1e-3, CURRENT), "ua \u00b5a": (1e-6, CURRENT)},
    **{"w": (1.0, POWER), "mw": (1e-3, POWER), "kw": (1e3, POWER)},
}
ALL_UNITS = UNITS | {name: unit for names, unit in _SUFFIXES.items() for name in names.split()}
"""The rest only follow a number, which leaves `k` and `c` free to name parameters."""


@record
class Quantity:
    """The dimension and the range of a number."""

    dimension: Dimension = PLAIN
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    whole: bool = False
    from_celsius: float | None = None
    """For a quantity in kelvin that may be given in Celsius, what is then added to it."""

    def admits(self, value: Value) -> Truth:
        inside = (value > self.low if self.above_low else value >= self.low) & (value <= self.high)
        inside &= magnitude(value) < math.inf
        return inside & (value % 1 == 0) if self.whole else inside

    def describe(self) -> str:
        if self.from_celsius is None:
            return describe_dimension(self.dimension)
        return "a temperature" if self.from_celsius else "a difference of temperature"

    def describe_range(self) -> str:
        kind = "a whole number" if self.whole else "a finite number"
        if self.high < math.inf:
            return f"{kind} from {self.low:g} to {self.high:g}"
        if self.low > -math.inf:
            return f"{kind} {'above' if self.above_low else 'of at least'} {self.low:g}"
        return kind


_KINDS = {
    PLAIN: "a plain number",
    TIME: "a time",
    RATE: "a rate",
    CELSIUS: "a temperature in C",
    KELVIN: "a temperature in K",
    ENERGY: "an energy",
    VOLTAGE: "a voltage",
    CURRENT: "a current",
    POWER: "a power",
    DOSE: "a dose",
    DOSE_PER_HOUR: "a dose rate",
}


def describe_dimension(dimension: Dimension) -> str:
    return _KINDS.get(dimension) or f"a quantity in {unit_label(dimension)}"


def unit_label(dimension: Dimension) -> str:
    """What follows a number of this dimension, in a form that can be read back."""
    powers = [(unit, power) for unit, power in dimension._asdict().items() if power]
    if dimension == POWER:
        return "W"
    if dimension.h == -1:
        return f"{unit_label(dimension._replace(h=0))}/h"
    return " ".join(unit if power == 1 else f"{unit}**{power:g}" for unit, power in powers)


NUMBER = Quantity()
FACTOR = Quantity(low=0)
PROBABILITY = Quantity(low=0, high=1)
COUNT = Quantity(low=0, whole=True)
DURATION = Quantity(TIME, low=0)
TEMPERATURE = Quantity(KELVIN, low=0, above_low=True, from_celsius=ZERO_CELSIUS)
TEMPERATURE_RISE = Quantity(KELVIN, from_celsius=0.0)
DOSE_RATE = Quantity(DOSE_PER_HOUR, low=0)

Number: TypeAlias = Annotated[Value, NUMBER]
NonNegative: TypeAlias = Annotated[Value, FACTOR]
Positive: TypeAlias = Annotated[Value, Quantity(low=0, above_low=True)]
Probability: TypeAlias = Annotated[Value, PROBABILITY]
Count: TypeAlias = Annotated[Value, COUNT]
Hours: TypeAlias = Annotated[Value, DURATION]
PerHour: TypeAlias = Annotated[Value, Quantity(RATE, low=0)]
Temperature: TypeAlias = Annotated[Value, TEMPERATURE]
TemperatureRise: TypeAlias = Annotated[Value, TEMPERATURE_RISE]
ElectronVolts: TypeAlias = Annotated[Value, Quantity(ENERGY, low=0)]
Volts: TypeAlias = Annotated[Value, Quantity(VOLTAGE)]
Amperes: TypeAlias = Annotated[Value, Quantity(CURRENT)]
Watts: TypeAlias = Annotated[Value, Quantity(POWER, low=0)]
Kilorads: TypeAlias = Annotated[Value, Quantity(DOSE, low=0)]
