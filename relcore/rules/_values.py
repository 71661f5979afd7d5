"""Reads a fact as it was written, as a name or as an amount with its unit."""

import functools
import math
import re
from typing import Any

import numpy as np

from relcore._arrays import Value
from relcore._errors import RelcoreError
from relcore._record import record
from relcore.model._formula import Arithmetic
from relcore.model._units import ZERO_CELSIUS, Quantity, unit_label

MAX_AMOUNT_LENGTH = 60

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "\u00b5": 1e-6, "\u03bc": 1e-6, "m": 1e-3}
_PREFIXES |= {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
_BASES = {"F": "F", "H": "H", "V": "V", "W": "W", "A": "A", "g": "g", "m": "m", "R": "ohm"}
_BASES |= {"f": "F", "v": "V", "w": "W", "VDC": "V", "Vdc": "V", "Hz": "Hz", "hz": "Hz"}
_BASES |= dict.fromkeys(("ohm", "ohms", "Ohm", "Ohms", "OHM", "\u03a9", "\u2126"), "ohm")
_BASES |= dict.fromkeys(("K/W", "C/W", "\u00b0C/W", "degC/W"), "K/W")
# Units that are often left out, and the prefixes that may stand for each: 4k7 is no capacitance.
_OFTEN_LEFT_OUT = {"F": "pnu\u00b5\u03bcm", "H": "nu\u00b5\u03bcm", "ohm": "mkKMG"}
# A comma before three digits could be a thousands separator, so that is no amount.
_AMOUNT = re.compile(
    r"(?:\u00b1|\+/-)?\s*([-+]?(?:[0-9]+(?:\.[0-9]*|,(?![0-9]{3}(?![0-9]))[0-9]+)?|\.[0-9]+)"
    r"(?:[eE][-+]?[0-9]+)?)(?:/([1-9][0-9]*))?\s*((?:[^\W\d]|[%\u00b0\u2103/ ])*)"
)
_LETTER_FOR_POINT = re.compile(r"([0-9]+)([pnu\u00b5mkKMRV])([0-9]+)\s*([^\W\d]*)")
_HEADING = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]]\s*")


def folded(name: str) -> str:
    """A heading as a rule names it: `Rated Voltage` is `rated_voltage`."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_") or name


def name_and_unit(heading: str) -> tuple[str, str]:
    match = _HEADING.fullmatch(heading)
    return (folded(match[1]), match[2].strip()) if match else (folded(heading), "")


@record
class NamePatterns:
    """Alternatives, which may have the wildcards * and ?. Case and spacing do not matter."""

    written: tuple[str, ...]

    def read(self, fact: Any, unit: str = "") -> float:
        """1 if the fact, or any one of a set of facts, is among them."""
        if isinstance(fact, frozenset | set | list):
            return float(any(self.read(each) for each in fact))
        text = _plain(f"{fact:g}" if isinstance(fact, float) else str(fact))
        return float(any(_fits(text, pattern) for pattern in self._patterns))

    @functools.cached_property
    def _patterns(self) -> list[list[re.Pattern[str]]]:
        return [
            [re.compile(re.escape(piece).replace(r"\?", ".")) for piece in f"\n{name}\n".split("*")]
            for name in map(_plain, self.written)
        ]


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _fits(text: str, pieces: list[re.Pattern[str]]) -> bool:
    """Piece by piece, since one expression with many stars can take exponential time."""
    text, position = f"\n{text}\n", 0
    for piece in pieces:
        if not (match := piece.search(text, position)):
            return False
        position = match.end()
    return True


@record
class FactUnit:
    """What a fact's number is counted in."""

    label: str = ""
    from_celsius: float = ZERO_CELSIUS

    @classmethod
    def of(cls, quantity: Quantity) -> "FactUnit":
        return cls(unit_label(quantity.dimension), quantity.from_celsius or 0.0)

    def read(self, fact: Any, unit: str = "") -> Value:
        """NaN for text that is no amount of this unit. A bare number takes its heading's `unit`."""
        if isinstance(fact, str):
            return self.amount(fact, unit)
        is_number = isinstance(fact, int | float | np.ndarray | np.number)
        number: Value = fact if is_number else math.nan
        return number

    def amount(self, text: str, unit: str = "") -> float:
        if (parts := _split(text)) is None:
            return math.nan
        number, suffix = parts[0], parts[1] or unit
        if suffix in _PREFIXES and (
            not self.label or suffix in _OFTEN_LEFT_OUT.get(self.label, "")
        ):
            return number * _PREFIXES[suffix]
        size, label = _unit(suffix)
        if label == "C" and self.label == "K":
            return number * size + self.from_celsius
        return number * size if label == self.label else math.nan

    def describe(self) -> str:
        label = "C or K" if self.label == "K" else self.label
        return f"an amount in {label}" if label else "a plain number"

    def spell(self, value: float) -> str:
        number, label = self.shown(value)
        return f"{number:.12g} {label}".strip()

    def shown(self, value: float) -> tuple[float, str]:
        """As people give it: temperatures in Celsius, and without the noise of conversion."""
        if self.label == "K" and self.from_celsius:
            return round(value - self.from_celsius, 9), "C"
        return float(f"{value:.12g}"), self.label


def written_amount(text: str) -> tuple[float, FactUnit] | None:
    """A number with any unit, such as `4.7 uF`, as a limit for a fact of no declared kind."""
    if (parts := _split(text)) is None or " " in parts[1]:
        return None
    label = "" if parts[1] in _PREFIXES and parts[1] not in "Km" else _unit(parts[1])[1]
    unit = FactUnit("K" if label == "C" else label)
    return unit.amount(text), unit


def _split(text: str) -> tuple[float, str] | None:
    text = text.strip().replace("\u2212", "-")
    if len(text) > MAX_AMOUNT_LENGTH:
        return None
    if match := _LETTER_FOR_POINT.fullmatch(text):
        return float(f"{match[1]}.{match[3]}"), match[2] + match[4]
    if match := _AMOUNT.fullmatch(text):
        number = float(match[1].replace(",", ".")) / int(match[2] or 1)
        return (number, match[3].strip()) if math.isfinite(number) else None
    return None


@functools.lru_cache(maxsize=1024)
def _unit(suffix: str) -> tuple[float, str]:
    """Its size, and its base unit. One that is not known is its own base."""
    if not suffix or suffix in _BASES:
        return 1.0, _BASES.get(suffix, "")
    if suffix[0] in _PREFIXES and suffix[1:].strip() in _BASES:
        return _PREFIXES[suffix[0]], _BASES[suffix[1:].strip()]
    arithmetic = Arithmetic()
    try:
        formula, dimension = arithmetic.compile(f"1 {suffix}", None)
    except RelcoreError:
        return 1.0, suffix
    return float(formula.evaluate(arithmetic.nominal)), unit_label(dimension)
