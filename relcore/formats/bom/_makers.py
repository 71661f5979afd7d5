"""Makers' failure rates for a bill: from a table by part number, or on the bill's own rows."""

import fnmatch
import functools
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from relcore._arrays import Value
from relcore._errors import RelcoreError
from relcore._results import first_few
from relcore.formats._numbers import decimal_mark, split_number
from relcore.formats._rate_table import entries
from relcore.formats._rates import rate_column
from relcore.formats._sheet import Row, Sheet, find_columns, read_sheet
from relcore.formats.bom._handbook import ListedPart, Rating
from relcore.model._conditions import Conditions
from relcore.model._formula import parse_quantity
from relcore.model._maker_fit import MakerFit
from relcore.model._units import Count, ElectronVolts, Hours, Probability, Temperature

MAX_WILDCARDS = 2000

_MATCH = "partnumber mpn manufacturerpartnumber part match device"
_QUOTED = {
    "reference_temperature": "referencetemperature referencetemp reftemperature reftemp tref",
    "activation_energy": "activationenergy ea",
}
_TESTED = {
    "units": "units unitstested samplesize",
    "hours": "hours testhours",
    "failures": "failures",
    "test_temperature": "testtemperature testtemp",
    "confidence": "confidence confidencelevel",
}
_KINDS = {
    **dict.fromkeys(("reference_temperature", "test_temperature"), Temperature),
    **{"activation_energy": ElectronVolts, "hours": Hours, "confidence": Probability},
    **dict.fromkeys(("units", "failures"), Count),
}
_IMPLIED_UNITS = {"activation_energy": "eV", "hours": "h"}
_UNIT_IN_HEADING = re.compile(
    r"([^(\[]*?)\s*(?:[(\[]([^)\]]*)[)\]]|[\s,_/]+(?:in )?(°?[CK]|eV|h))\s*", re.IGNORECASE
)


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _UNIT_IN_HEADING.fullmatch(unicodedata.normalize("NFKC", heading[:200]))
    return (match[1], match[2] or match[3] or "") if match else (heading, "")


class MakerRate(NamedTuple):
    fit: MakerFit
    basis: str

    def rate(self, part: ListedPart, conditions: Conditions) -> Rating:
        temperature = _temperature(part, conditions)
        rates = functools.partial(self._rates, part)
        if temperature is None and self.fit.is_test:
            return Rating(None, None, basis="a life test's rate needs a temperature", rates=rates)
        factors = self.fit.working(temperature)
        assumed = ["temperature"] * (temperature is None)
        assumed += ["activation energy"] * (self.fit.activation_energy is None)
        notes = self.fit.assumptions
        if temperature is None:
            notes.append("with no temperature given, a maker's rate stands as it is quoted")
        elif part.temperature is None and part.temperature_rise is None:
            notes.append(
                "a maker's figure takes the junction to be no hotter than its surroundings, "
                "unless the line has a `Temperature rise`"
            )
        rate = float(rates([conditions])[0])
        return Rating(
            None, rate, factors, assumed=assumed, basis=self.basis, notes=notes, rates=rates
        )

    def _rates(self, part: ListedPart, phases: Sequence[Conditions]) -> list[Value]:
        quoted = self.fit.quoted_rate
        return [
            math.nan if at is None and self.fit.is_test else quoted * self.fit.acceleration(at)
            for at in (_temperature(part, each) for each in phases)
        ]


def _temperature(part: ListedPart, conditions: Conditions) -> Value | None:
    if part.temperature is not None or conditions.temperature is None:
        return part.temperature
    return conditions.temperature + (part.temperature_rise or 0)


class _RateColumns:
    """The columns that qualify a rate, or describe a life test."""

    def __init__(
        self, sheet: Sheet, header: Row, rows: Sequence[Row], names: dict[str, str]
    ) -> None:
        self.sheet = sheet
        self.header = header
        split = [_name_and_unit(cell) for cell in header.cells]
        self.columns = find_columns([name for name, _ in split], names)
        self.units = {role: split[i][1] for role, i in self.columns.items()}
        self.marks = {
            role: decimal_mark([row(i) for row in rows]) for role, i in self.columns.items()
        }

    def fields(self, row: Row) -> dict[str, Any]:
        return {role: self._read(row, role) for role, i in self.columns.items() if row(i)}

    def fit(self, row: Row, **fields: Any) -> MakerFit:
        try:
            return MakerFit(**fields)
        except ValueError as error:
            raise self.sheet.error(row, str(error)) from None

    def _read(self, row: Row, role: str) -> float:
        cell, heading = row(self.columns[role]), self.header(self.columns[role])
        sign = "-" if cell.startswith(("-", "\u2212")) else ""
        try:
            number, unit = split_number(
                cell[len(sign) :], self.marks[role], self.sheet.separator, "a number"
            )
            unit = unit or self.units.get(role) or _IMPLIED_UNITS.get(role, "")
            return parse_quantity(f"{sign}{number!r} {unit}", _KINDS[role], "it")
        except RelcoreError as error:
            raise self.sheet.error(row, f"{heading}: {error.cause}") from None


def own_figures(
    sheet: Sheet, header: Row, rows: Sequence[Row], rates: dict[int, float]
) -> dict[int, MakerRate]:
    """By line, the rates that a bill states with a reference temperature beside them."""
    cells = _RateColumns(sheet, header, rows, _QUOTED)
    if "reference_temperature" not in cells.columns:
        return {}
    return {
        row.line: MakerRate(
            cells.fit(row, rate=rates[row.line], **fields), "the maker's, as the bill states it"
        )
        for row in rows
        if row.line in rates and (fields := cells.fields(row))
    }


def _score(cells: Sequence[str]) -> int:
    bare = [_name_and_unit(cell)[0] for cell in cells]
    columns = find_columns(bare, {"match": _MATCH, **_QUOTED, **_TESTED})
    rated = bool(rate_column(cells)) or "hours" in columns
    return len(columns) + 1 if rated and "match" in columns else 0


class Makers:
    """A table of figures by part number. A whole number beats a wildcard, and a longer wildcard a
    shorter one."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        needs = "a column 'Part number', and either 'FIT' or a life test's 'Units' and 'Hours'"
        self._sheet = sheet = read_sheet(path, _score, needs)
        self.warnings = sheet.warnings
        self._exact: dict[str, tuple[Row, MakerRate]] = {}
        self._unread: list[str] = []
        self._used: set[int] = set()
        self._match = find_columns(sheet.header.cells, {"match": _MATCH}).get("match")
        for row, figure in self._figures():
            if not (name := row(self._match)):
                raise sheet.error(row, "this figure has no part number")
            first, _ = self._exact.setdefault(name.casefold(), (row, figure))
            if first is not row:
                raise sheet.error(row, f"{name!r} is given twice; first on line {first.line}")
        wild = sorted((name for name in self._exact if "*" in name), key=_letters, reverse=True)
        if len(wild) > MAX_WILDCARDS:
            raise sheet.error(sheet.header, f"the limit is {MAX_WILDCARDS:,} rows with a wildcard")
        self._wildcards = {key: re.compile(fnmatch.translate(key)).match for key in wild}
        self._found: dict[tuple[str, ...], tuple[Row, MakerRate] | None] = {}

    def _figures(self) -> Iterator[tuple[Row, MakerRate]]:
        sheet, column = self._sheet, rate_column(self._sheet.header.cells)
        if not (rows := entries(sheet)):
            raise sheet.error(sheet.header, "there are no figures below this header")
        cells = _RateColumns(sheet, sheet.header, rows, _QUOTED | _TESTED)
        read = {self._match, column and column.index, *cells.columns.values()}
        self._unread = [repr(h) for i, h in enumerate(sheet.header.cells) if h and i not in read]
        rated = [row for row in rows if column and row(column.index)]
        rates = dict(
            zip(
                (row.line for row in rated),
                column.read(sheet, rated) if column else (),
                strict=True,
            )
        )
        for row in rows:
            fields = cells.fields(row)
            if row.line in rates:
                fields["rate"] = rates[row.line]
                fields.pop("confidence", None)  # that of the maker's own bound, which stands
                if column and column.condition and "reference_temperature" not in fields:
                    fields["reference_temperature"] = _heading_temperature(sheet, column.condition)
            basis = f"the maker's, {Path(sheet.file).name}:{row.line}"
            yield row, MakerRate(cells.fit(row, **fields), basis)

    def find(self, part: ListedPart) -> MakerRate | None:
        names = tuple(name.casefold() for name in part.names)
        if names not in self._found:
            self._found[names] = self._search(names)
        if (found := self._found[names]) is None:
            return None
        self._used.add(found[0].line)
        return found[1]

    def _search(self, names: Sequence[str]) -> tuple[Row, MakerRate] | None:
        if exact := next((name for name in names if name in self._exact), None):
            return self._exact[exact]
        fitting = [key for key, fits in self._wildcards.items() if any(map(fits, names))]
        if fitting[1:] and _letters(fitting[0]) == _letters(fitting[1]):
            first, second = (self._exact[key][0] for key in fitting[:2])
            cause = f"this row and line {first.line} match {names[0]!r} equally well"
            raise self._sheet.error(second, cause)
        return self._exact[fitting[0]] if fitting else None

    def summary(self, bill: str) -> str:
        rows = [row for row, _ in self._exact.values()]
        idle = tuple(row(self._match) for row in rows if row.line not in self._used)
        name = f"{Path(self._sheet.file).name} (SHA-256 {self._sheet.sha256[:12]})"
        text = f"{name}: {len(self._used)} of its {len(rows)} makers' figures serve {bill}"
        text += f"; not {first_few(idle, 8)}" if idle else ""
        return text + f"; columns that play no part: {', '.join(self._unread)}" * bool(self._unread)


def _heading_temperature(sheet: Sheet, condition: str) -> float:
    try:
        return parse_quantity(re.sub(r"^[^-\d]*", "", condition), Temperature, "its temperature")
    except RelcoreError as error:
        raise sheet.error(sheet.header, f"the heading of the rates: {error.cause}") from None


def _letters(pattern: str) -> int:
    return len(pattern.replace("*", ""))
