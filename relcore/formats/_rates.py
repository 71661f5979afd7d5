"""Failure rates as people type them in a column: a unit in the heading or the cell, any decimal
mark, or a mean time between failures."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from relcore._errors import RelcoreError
from relcore.formats._numbers import decimal_mark, split_number
from relcore.formats._sheet import Row, Sheet, heading_key
from relcore.model._formula import parse_quantity
from relcore.model._units import Hours, PerHour

FIT = 1e-9

_HEADING = re.compile(
    r"(?:(?:base|part|unit|generic|predicted|component) )?"
    r"(?:(?P<mean>mtbf|mttf)|(?:fail(?:ures?|\.)? ?)?rate|(?:lambda|λ)(?: ?[pg]\b)?|fr|"
    r"(?=fits?\b|fpmh\b))"
    r"(?: in\b)?(?P<unit>.*?)(?: rate| value)?"
)
_CONDITION = re.compile(r"(?:@| at )\s*(?:t[aj]? ?=? ?)?[-+]?\d+ ?(?:°|º|deg)? ?[ck]\b")
_EACH = re.compile(r" (?:each|per (?:part|unit|piece))\b")
_PIECES = re.compile(r"(?i)(?:pcs?|pieces?|ea|each|units?|stk?)\.?")
"""A bill's column `Unit` is that of its quantities."""
_SPELLINGS = (
    (re.compile(r"^(?:1|f|fails?|failures?)\s*(?=/|per)"), ""),
    (re.compile(r"^[x\u00d7*]\s*"), ""),
    (re.compile(r"10\s*(?:\^|\*\*)\s*|10e(?=-?[69]\b)|\b10(?=-?[69]\b)|^e(?=-\d)"), "1e"),
    (re.compile(r"^(fits?) (?:1e-9 ?/|(?:f ?)?/ ?1e9) ?h(?:rs?|ours?)?$"), r"\1"),
    (re.compile(r"^k ?(?=h(?:rs?|ours?)?$)"), "1e3 "),
    (re.compile(r"(?<![a-z])m(?=h(?:rs?|ours?)?$)"), "1e6 "),
)


@dataclass(frozen=True)
class RateColumn:
    index: int
    unit: str
    """From the heading; empty if it names none."""
    mean_time: bool
    condition: str = ""
    """The temperature at which the heading says that its figures hold."""

    def read(self, sheet: Sheet, rows: Sequence[Row]) -> list[float]:
        """The rate per hour in each of `rows`."""
        keys = [heading_key(cell) for cell in sheet.header.cells]
        units = next((i for i, key in enumerate(keys) if key in ("unit", "units")), None)
        mark = decimal_mark([row(self.index) for row in rows])
        sizes: dict[str, float] = {}
        rates = []
        for row in rows:
            try:
                number, unit = split_number(row(self.index), mark, sheet.separator, "a rate")
                beside = "" if _PIECES.fullmatch(row(units)) else row(units)
                unit = unit or beside or self.unit
                if unit not in sizes:
                    sizes[unit] = _size(unit, self.mean_time)
            except RelcoreError as error:
                raise sheet.error(row, error.cause) from None
            value = number * sizes[unit]
            if self.mean_time:
                value = 1 / value if value else math.inf
            if not math.isfinite(value):
                raise sheet.error(row, f"{row(self.index)!r} gives no finite rate")
            rates.append(value)
        return rates


def rate_column(cells: Sequence[str]) -> RateColumn | None:
    return next(iter(rate_columns(cells)), None)


def rate_columns(cells: Sequence[str]) -> list[RateColumn]:
    """The columns whose headings name a rate, and then those that name a mean time."""
    found = []
    for index, cell in enumerate(cells):
        plain = unicodedata.normalize("NFKC", cell[:80]).casefold().replace("\u2212", "-")
        words = " ".join(re.sub(r"[_()\[\],:]", " ", plain).split())
        condition = _CONDITION.search(words)
        words = " ".join(_EACH.sub("", _CONDITION.sub("", words)).split())
        if match := _HEADING.fullmatch(words):
            unit, mean_time = match["unit"].strip(), bool(match["mean"])
            try:
                if unit:
                    _size(unit, mean_time)
            except RelcoreError:
                continue  # such as "rate source"
            found.append(RateColumn(index, unit, mean_time, condition[0] if condition else ""))
    return sorted(found, key=lambda column: column.mean_time)


def _size(unit: str, mean_time: bool) -> float:
    if not unit:
        example = "mtbf (h)" if mean_time else "rate_fit"
        raise RelcoreError(f"this number has no unit; add one, or head the column {example!r}")
    unit = unit.casefold()
    for spelling, plain in _SPELLINGS:
        unit = spelling.sub(plain, unit)
    amount = unit if unit.startswith("1e") else f"1 {unit}"
    if mean_time:
        return parse_quantity(amount, Hours, "a mean time")
    return parse_quantity(amount, PerHour, "a rate")
