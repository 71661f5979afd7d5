"""Tables of failure rates by part type."""

import difflib
import fnmatch
import functools
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from relcore._errors import Location, RelcoreError, unknown
from relcore._plugins import provided
from relcore.formats._classify import classify
from relcore.formats._part_classes import CLASSES, UNKNOWN, class_named
from relcore.formats._rates import rate_column
from relcore.formats._sheet import TOTAL, Row, Sheet, find_columns, heading_key, read_sheet

VERSION = 1
DEFAULT_TABLE = "voyager-1965"

_HEADINGS = {
    "part": "part parttype partname partnumber mpn name component componenttype type device "
    "description item",
    "class": "class partclass category kind family",
    "default": "default",
}
YES = frozenset(("yes", "y", "true", "1", "x", "ja", "oui", "si", "wahr", "vrai"))
NO = frozenset(("no", "n", "false", "0", "nein", "non", "falsch", "faux"))
_POINT = re.compile(r"\.(?<=\d\.)(?=\d)")
_VERSION_LINE = re.compile(r"relcore rate table\W*(\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class RateTable:
    """Failure rates per hour by part type, and the notes to show beside any result from them."""

    name: str
    rates: Mapping[str, float]
    classes: Mapping[str, str]
    """The class of each part type that has one."""
    defaults: Mapping[str, str]
    """For a class, the part type that stands in when no more is known."""
    notes: tuple[str, ...] = ()

    def find(self, part_type: str) -> str | None:
        """The table's own spelling of a part type, ignoring case, spaces and punctuation."""
        return part_type if part_type in self.rates else self._spellings.get(_key(part_type))

    def covering(self, part_number: str) -> str | None:
        """The row of that name, or else the longest with a wildcard that fits, as `TPS54*` may."""
        text = part_number.casefold()
        fitting = (name for pattern, name in self._wildcards if pattern.match(text))
        return self.find(part_number) or next(fitting, None)

    def rate(self, part_type: str) -> float:
        """Failures per hour."""
        if (found := self.find(part_type)) is None:
            raise RelcoreError(f"{self.name}: {unknown('part type', part_type, self.rates)}")
        return self.rates[found]

    @functools.cached_property
    def _spellings(self) -> dict[str, str]:
        return {_key(name): name for name in self.rates}

    @functools.cached_property
    def _wildcards(self) -> list[tuple[re.Pattern[str], str]]:
        names = sorted((name for name in self.rates if "*" in name), key=len, reverse=True)
        return [(re.compile(fnmatch.translate(name.casefold())), name) for name in names]


def _key(part_type: str) -> str:
    # The point in a value matters: 4.7k is not 47k.
    return heading_key(_POINT.sub("point", part_type).replace("*", "wildcard"))


def rate_table(source: str | os.PathLike[str] = DEFAULT_TABLE) -> RateTable:
    """Read a table that a plugin offers by name, or a CSV, TSV or xlsx file."""
    name, offered = os.fspath(source), provided("rate_tables")
    path = Path(offered[name] if isinstance(source, str) and name in offered else name)
    if not path.suffix and not path.exists():
        raise RelcoreError(unknown("rate table", name, offered))
    status = path.stat() if path.is_file() else None
    return _read(name, path, path.resolve(), status and (status.st_mtime_ns, status.st_size))


def _score(cells: Sequence[str]) -> int:
    columns = find_columns(cells, _HEADINGS)
    return len(columns) if columns.keys() & {"part", "class"} and rate_column(cells) else 0


@functools.lru_cache(maxsize=16)
def _read(name: str, path: Path, *identity: object) -> RateTable:
    """Cached by the file's `identity`, since a component asks at each evaluation."""
    sheet = read_sheet(path, _score, "a column 'part' or 'class', and one such as 'rate_fit'")
    notes = _notes(sheet)
    columns, column = find_columns(sheet.header.cells, _HEADINGS), rate_column(sheet.header.cells)
    assert column is not None
    if column.condition or any(
        heading_key(c).startswith("referencetemp") for c in sheet.header.cells
    ):
        notes = [
            *notes,
            f"the rates of {Path(name).name} are used as they stand, at any temperature; "
            "as `makers` they would follow it",
        ]
    rows = entries(sheet)
    rates: dict[str, float] = {}
    classes: dict[str, str] = {}
    defaults: dict[str, str] = {}
    seen: dict[str, tuple[str, Row]] = {}
    for row, rate in zip(rows, column.read(sheet, rows), strict=True):
        stated, flag = row(columns.get("class")), row(columns.get("default"))
        part = row(columns.get("part")) or stated
        if not part:
            raise sheet.error(row, "this row has a rate but names no part or class")
        part, earlier = seen.setdefault(_key(part), (part, row))
        if rates.setdefault(part, rate) != rate:
            raise sheet.error(row, f"{part!r} has another rate on line {earlier.line}")
        try:
            kind = _class_of(part, stated, "class" in columns)
        except RelcoreError as error:
            raise sheet.error(row, error.cause) from None
        if heading_key(flag) not in YES | NO | {""}:
            raise sheet.error(row, f"default must be yes, no or empty, not {flag!r}")
        if kind is not None:
            classes[part] = kind
        if heading_key(flag) in YES:
            if kind is None:
                raise sheet.error(
                    row,
                    f"{part!r} is a default, so it needs a known class",
                )
            if defaults.setdefault(kind, part) != part:
                raise sheet.error(row, f"{kind} already has the default {defaults[kind]!r}")
    if not rates:
        raise sheet.error(sheet.header, "there are no rates below this header")
    for part, kind in classes.items():
        if class_named(part) == kind:
            defaults.setdefault(kind, part)
    return RateTable(name, rates, classes, defaults, (*notes, *sheet.warnings))


def _class_of(part: str, stated: str, has_column: bool) -> str | None:
    """The class that a row states, or in a table that states none, that its name suggests."""
    text = stated or ("" if has_column else part)
    if kind := class_named(stated or part) or class_named(re.split("[,(]", text)[0]):
        return kind
    if (kind := classify("", [("description", text)]).part_class) != UNKNOWN:
        return kind
    if stated and difflib.get_close_matches(stated.lower(), CLASSES, cutoff=0.8):
        raise RelcoreError(unknown("class", stated, CLASSES))
    return None


def entries(sheet: Sheet) -> list[Row]:
    """The rows of a typed table, without its comments, notes, totals and repeated headers."""
    rows = []
    for row in sheet.rows:
        first = next(filter(None, row.cells))
        # One cell of prose is a note; one word may be an entry that has lost its value.
        prose = first == row.text and (first.count(" ") > 3 or ":" in first)
        aside = first.startswith("#") or TOTAL.fullmatch(first) or row.cells == sheet.header.cells
        if not (prose or aside):
            if sheet.overflows(row):
                raise sheet.overflow_error(row)
            rows.append(row)
    return rows


def _notes(sheet: Sheet) -> list[str]:
    notes = []
    for number, line in enumerate(sheet.above, 1):
        text = line.removeprefix("#").strip()
        if version := _VERSION_LINE.match(text):
            if version[1] != str(VERSION):
                cause = f"this relcore reads rate tables of version {VERSION}, not {version[1]}"
                raise RelcoreError(cause, Location(sheet.file, number))
        elif text and line.startswith("#"):
            notes.append(text)
    return notes
