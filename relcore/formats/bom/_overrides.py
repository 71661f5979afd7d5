"""A user's corrections to a bill: a class, a part type or a rate for some parts, or a mark."""

import fnmatch
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relcore._errors import Location, RelcoreError, unknown
from relcore._results import first_few
from relcore.formats._part_classes import CLASSES, class_named
from relcore.formats._rate_table import NO, YES, entries
from relcore.formats._rates import rate_column
from relcore.formats._sheet import Sheet, find_columns, heading_key, read_sheet
from relcore.formats.bom._designators import expand, is_usual
from relcore.formats.bom._marks import MARK
from relcore.model._formula import parse_quantity
from relcore.model._units import PerHour

_HEADINGS = {
    "match": "match designator designators reference references ref refdes partnumber mpn value",
    "class": "class category",
    "part": "part parttype type",
    "fitted": "fitted",
}


class PartTypes(NamedTuple):
    """Those that the rate table or the handbook knows."""

    names: Sequence[str]
    find: Callable[[str], str | None]


@dataclass(frozen=True, eq=False)
class Override:
    match: str
    where: Location | None = None
    part_class: str | None = None
    part_type: str | None = None
    rate: float | None = None
    fitted: bool | None = None


def typed(overrides: Mapping[str, str], types: PartTypes) -> Iterator[Override]:
    """Each value is a rate, a class, a part type, `DNP` or `fitted`."""
    for match, text in overrides.items():
        if part_type := types.find(text):
            yield Override(match, part_type=part_type)
        elif part_class := class_named(text):
            yield Override(match, part_class=part_class)
        elif MARK.fullmatch(text) or text.lower() == "fitted":
            yield Override(match, fitted=text.lower() == "fitted")
        elif re.match(r"[-+.\d]", text):
            yield Override(match, rate=parse_quantity(text, PerHour, f"the rate of {match}"))
        else:
            raise RelcoreError(unknown("class or part type", text, [*CLASSES, *types.names]))


def _score(cells: Sequence[str]) -> int:
    columns = find_columns(cells, _HEADINGS)
    points = len(columns) + bool(rate_column(cells))
    return points if "match" in columns and points > 1 else 0


def overrides_sheet(path: str | os.PathLike[str]) -> Sheet:
    needs = "a column 'match', and one of 'class', 'part', 'rate_fit' and 'fitted'"
    return read_sheet(path, _score, needs)


def from_sheet(sheet: Sheet, types: PartTypes) -> Iterator[Override]:
    columns, column = find_columns(sheet.header.cells, _HEADINGS), rate_column(sheet.header.cells)
    rows, rates = entries(sheet), {}
    if column:
        rated = [row for row in rows if row(column.index)]
        rates = dict(zip((row.line for row in rated), column.read(sheet, rated), strict=True))
    for row in rows:
        match, kind, part, fitted = (row(columns.get(role)) for role in _HEADINGS)
        if not match or not (kind or part or fitted or row.line in rates):
            raise sheet.error(row, "an override needs something to match and something to change")
        if kind and not class_named(kind):
            raise sheet.error(row, unknown("class", kind, CLASSES))
        if part and not types.find(part):
            raise sheet.error(row, unknown("part type", part, types.names))
        answer = "no" if MARK.fullmatch(fitted) else heading_key(fitted)
        if answer and answer not in YES | NO | {"fitted"}:
            raise sheet.error(row, f"fitted must be yes, no or empty, not {fitted!r}")
        where, rate = Location(sheet.file, row.line), rates.get(row.line)
        present = answer not in NO if answer else None
        yield Override(match, where, class_named(kind), types.find(part), rate, present)


class Matcher:
    """Finds the overrides for a part, in the order given, so that the last has its way."""

    def __init__(self, overrides: Sequence[Override]) -> None:
        self.overrides = overrides
        self._unused = set(range(len(overrides)))
        self._exact: dict[str, list[int]] = {}
        self._patterns: list[tuple[re.Pattern[str], int]] = []
        self._met: set[str] = set()
        for index, override in enumerate(overrides):
            for name in {override.match, *_designators_in(override)}:
                if "*" in name:
                    self._patterns.append((re.compile(fnmatch.translate(name.casefold())), index))
                else:
                    self._exact.setdefault(name.casefold(), []).append(index)

    def matching(self, *texts: str) -> set[int]:
        found: set[int] = set()
        for text in map(str.casefold, filter(None, texts)) if self.overrides else ():
            if text in self._exact:
                found.update(self._exact[text])
                self._met.add(text)
            found.update(index for pattern, index in self._patterns if pattern.match(text))
        self._unused -= found
        return found

    def excuse(self, texts: Iterable[str]) -> list[str]:
        """Lets off the unused overrides that match one of `texts`, and gives what they match."""
        unused = set(self._unused)
        found = self.matching(*texts) & unused if unused else set()
        return [self.overrides[index].match for index in sorted(found)]

    def require_all_used(self, file: str) -> None:
        for index in sorted(self._unused):
            override = self.overrides[index]
            cause = f"{override.match!r} matches no designator, part number or value in {file}"
            raise RelcoreError(cause, override.where)

    def partly_used(self, file: str) -> Iterator[str]:
        """A range may have gaps, so a name that the bill lacks is a warning and no error."""
        for override in self.overrides:
            names = () if override.match.casefold() in self._met else _designators_in(override)
            if absent := [n for n in names if "*" not in n and n.casefold() not in self._met]:
                lacked = first_few(absent, 5)
                yield f"{file} has no {lacked}, named in the override {override.match!r}"


def _designators_in(override: Override) -> list[str]:
    listed = expand(override.match)
    return listed if all(map(is_usual, listed)) else []
