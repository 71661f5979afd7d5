"""One part's inputs, and the factors that are worked out from them."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import relcore
from relcore_mil217 import _tables

BOLTZMANN = 8.617e-5
"""In eV/K, as the handbook rounds it."""
JUNCTION_RISE = 20.0
"""Appendix A puts every junction this far above the ambient, in every environment."""

_WORDS = {
    "t": "temperature",
    "s": "stress",
    "q": "quality",
    "uf": "capacitance",
    "mhz": "frequency",
    "watts": "applied power",
    "rated_w": "rated power",
    "rated_a": "rated current",
    "ohm_per_v": "series resistance",
    "years": "years in production",
    "type": "part type",
    "style": "part type",
    "size": "part type",
    "rise": "self-heating",
    "amps": "applied current",
}


class FixedFactor(NamedTuple):
    """A factor that is the same under all conditions."""

    name: str
    value: float
    source: str
    assumed: bool = False


class Varying(NamedTuple):
    """A factor that follows the environment and the part's temperature in C."""

    name: str
    value: Callable[[str, relcore.Number], relcore.Number]
    source: str
    assumed: bool = False
    thermal: bool = False


Product = Sequence[FixedFactor | Varying]


class Worksheet:
    """Hands out inputs, and keeps account of those that had to be assumed."""

    def __init__(self, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> None:
        self.given = given
        self.defaults = defaults
        self.used: dict[str, Any] = {}
        self.notes: list[str] = []
        self.junction = False
        self.shown: list[FixedFactor] = []
        """Steps of the working that are not themselves multiplied."""
        self._guessed = False

    def get(self, name: str) -> Any:
        if name in self.given:
            value = self.given[name]
        elif name in self.defaults:
            value, self._guessed = self.defaults[name], True
        else:
            raise ValueError(f"this model needs the input {name!r}")
        self.used[name] = value
        return value

    def number(self, name: str, least: float = 0.0) -> float:
        given = self.get(name)
        try:
            value = float(given)
        except ValueError:
            raise ValueError(f"the input {name} must be a plain number, not {given!r}") from None
        if not least <= value < math.inf:
            raise ValueError(f"the input {name} must be at least {least:g}, not {value:g}")
        return value

    def positive(self, name: str) -> float:
        if not (value := self.number(name)):
            raise ValueError(f"the input {name} must be above 0")
        return value

    def stress(self) -> float:
        return within_rating(self.number("s"))

    def row(self, name: str, rows: Mapping[str, _tables.Row]) -> _tables.Row:
        key = self.get(name)
        key = f"{key:g}" if isinstance(key, float) else str(key)
        if key not in rows:
            raise ValueError(f"the input {name} must be one of {', '.join(rows)}; not {key!r}")
        return rows[key]

    def look_up(self, name: str, table: str) -> float:
        return float(self.row(name, _tables.keyed("factors", "key", table=table))["value"])

    def factor(self, name: str, value: float, section: str) -> FixedFactor:
        """It counts as assumed if any input that was read since the last factor was."""
        guessed, self._guessed = self._guessed, False
        return FixedFactor(name, value, section, guessed)

    def varying(
        self, name: str, value: Callable[[str, relcore.Number], relcore.Number], section: str
    ) -> Varying:
        guessed, self._guessed = self._guessed, False
        return Varying(name, value, section, guessed)

    def thermal(
        self, name: str, kelvins: float, section: str, scale: float = 1.0, rise: float = 0.0
    ) -> Varying:
        """Arrhenius's law about 25 C, with the handbook's 273 for 273.15."""
        guessed, self._guessed = self._guessed, False
        return Varying(name, _arrhenius(kelvins, scale, rise), section, guessed, True)

    def environment(self, family: str, section: str) -> Varying:
        return Varying("pi_e", tabulated("pi-e", "family", family), section)

    def quality(self, family: str, method: str = "stress") -> FixedFactor:
        self._guessed = False
        if "pi_q" in self.given:
            return self.factor("pi_q", self.number("pi_q"), "given")
        if "q" not in self.given and "q" not in self.defaults:
            return FixedFactor("pi_q", 1.0, "no quality was given", True)
        row = self.row("q", quality_levels(family, method))
        return self.factor("pi_q", float(row["pi_q"]), f"{row['section']}: {row['level']}")

    def assumed(self) -> tuple[str, ...]:
        return tuple(_WORDS.get(name, name) for name in self.used if name not in self.given)


# Like parts share these functions, and so the work of evaluating them. None is a closure,
# since a model that holds one could not be pickled.
@functools.lru_cache(maxsize=1024)
def _arrhenius(
    kelvins: float, scale: float, rise: float
) -> Callable[[str, relcore.Number], relcore.Number]:
    return functools.partial(_at_temperature, scale * math.exp(kelvins / 298), kelvins, 273 + rise)


def _at_temperature(
    at_25: float, kelvins: float, offset: float, _: str, celsius: relcore.Number
) -> relcore.Number:
    # A power, where math.exp would refuse an array of samples.
    return at_25 * math.e ** (-kelvins / (celsius + offset))


@functools.cache
def tabulated(table: str, key: str, name: str) -> Callable[[str, relcore.Number], float]:
    row = _tables.keyed(table, key)[name]
    values = {each: _tables.number(row[each]) for each in _tables.ENVIRONMENTS}
    return functools.partial(_in_environment, values)


def _in_environment(values: Mapping[str, float], environment: str, _: relcore.Number) -> float:
    return values[environment]


def within_rating(stress: float) -> float:
    if stress > 1:
        raise ValueError(f"a stress of {stress:.3g} times the rating is outside the models")
    return stress


@functools.cache
def quality_levels(family: str, method: str) -> dict[str, _tables.Row]:
    both = _tables.keyed("pi-q", "level", family=family, method="both")
    return both or _tables.keyed("pi-q", "level", family=family, method=method)
