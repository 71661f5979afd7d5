"""Failure rates as people type them in a column: a unit in the heading or the cell, any decimal
mark, or a mean time between failures."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from relcore._errors import RelcoreError
from relcore.formats._numbers import decimal_mark, split_number
from relcore.formats._sheet import Row, Sheet, heading_key
from relcore.model._formula import parse_quantity
from relcore.model._units import Hours, PerHour

FIT = 1e-9

_HEADING = re.compile(
    r"(?:(?:base|part|unit|generic) )?"
    r"(?:(?P<mean>mtbf|mttf)|(?:failures? ?)?rate|lambda|λ|fr|(?=fits?\b|fpmh\b))"
    r"(?: in\b)?(?P<unit>.*?)(?: rate)?"
)


@dataclass(frozen=True)
class RateColumn:
    index: int
    unit: str
    """From the heading; empty if it names none."""
    mean_time: bool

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
                unit = unit or row(units) or self.unit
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
    """The first column whose heading names a rate, or failing that a mean time."""
    found = []
    for index, cell in enumerate(cells):
        words = " ".join(re.sub(r"[_()\[\],:]", " ", cell[:80].casefold()).split())
        if match := _HEADING.fullmatch(words):
            column = RateColumn(index, match["unit"].strip(), bool(match["mean"]))
            try:
                if column.unit:
                    _size(column.unit, column.mean_time)
            except RelcoreError:
                continue  # such as "rate source"
            found.append(column)
    return min(found, key=lambda column: column.mean_time, default=None)


def _size(unit: str, mean_time: bool) -> float:
    if not unit:
        example = "mtbf (h)" if mean_time else "rate_fit"
        raise RelcoreError(f"this number has no unit; add one, or head the column {example!r}")
    unit = re.sub(
        r"10\s*\^\s*|10e(?=[69]\b)", "1e", re.sub(r"^(1|f|failures?)\s*(?=/|per)", "", unit)
    )
    if mean_time:
        return parse_quantity(f"1 {unit}", Hours, "a mean time")
    return parse_quantity(f"1 {unit}", PerHour, "a rate")
