"""Reads the record of a life test or a fleet, from a sheet as people keep it."""

import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from relcore._errors import Location, RelcoreError
from relcore.formats._numbers import decimal_mark, split_number
from relcore.formats._sheet import TOTAL, Row, Sheet, find_columns, heading_key, read_sheet
from relcore.model._formula import parse_quantity
from relcore.model._units import Hours

MAX_UNITS = 10**12
"""On one row."""
AGES = (1e-30, 1e30)

_AGE = "time times age life lifetime duration runtime uptime t timetoevent"
_FAILURE_AGE = "timetofailure timestofailure failuretime failuretimes ttf tofailure failedat"
_COUNTED = (
    "cycles cycle kilometres kilometers km miles revolutions revs actuations starts landings "
    "orbits firings pulses"
)
_ABOUT_AN_AGE = re.compile(
    r"\b(?:in|of|on|at|test|total|operating|operation|running|run|service|flight|orbit|elapsed"
    r"|accumulated|state|number|removal|or|suspension|censoring)\b"
)
_COLUMNS = {
    "from": "from lower left lowerbound after lastgood lastok lastinspected lastinspection "
    "lastseenworking intervalstart",
    "to": "to upper right upperbound before foundfailed firstfailed intervalend",
    "failed": "failed failure fail event dead",
    "censored": "censored rightcensored suspended running survived stillrunning stillworking "
    "working alive",
    "status": "status state statefors fors fs sf sorf outcome result condition censoring censor "
    "censoringindicator eventtype type",
    "count": "count quantity qty numberinstate numberofunits noofunits unitcount frequency freq "
    "samples samplesize n units number howmany",
    "unit": "timeunit timeunits unitoftime uom",
}
_MAY_NUMBER_THE_ROWS = ("n", "units", "number", "samples")
_HOW_MANY = re.compile(r"(?:(?:no|nr|number|count|qty|quantity)\.?|#) of \w+", re.IGNORECASE)
_MAY_DESCRIBE_THE_UNIT = ("type", "condition")
_FAILED = "f failed fail fails failure failures dead broken exact interval left leftcensored"
_RUNNING = (
    "s c running run suspended suspension censored rightcensored survived surviving survivor "
    "working operating operational ok alive passed pass notfailed nofailure unfailed stillrunning "
    "stillworking inservice runout right"
)
_YES, _NO = ("1", "yes", "y", "true", "x"), ("0", "no", "n", "false")
_UNBOUNDED = ("", "inf", "infinity", "\u221e", "-", "*", "na", "n/a")
_RANGE = re.compile(r"(.*\d.*?)(?<![eE])\s*(?:-|\u2013|\.\.|\bto\b)\s*(\d.*)")
_DATE_OR_CLOCK = re.compile(r"\d{1,4}([-/])\d\d?\1\d{1,4}|\d\d?\.\d\d?\.\d{4}|\d+:\d\d")
_NEEDS = (
    "a column of times (such as `hours` or `cycles`) and one of `status` (failed or running), "
    "or the columns `from` and `to`"
)

Span = tuple[float, float]
"""The ages between which a unit failed: equal if seen, and up to infinity if it still runs."""


@dataclass(frozen=True)
class LifeData:
    file: str
    sha256: str
    counts: dict[Span, int]
    unit: str
    """As the file spells it; empty if it names none."""
    hours: float | None
    """In one unit, if that is a time."""
    warnings: tuple[str, ...] = ()

    @property
    def units(self) -> int:
        return sum(self.counts.values())

    @property
    def failures(self) -> int:
        return sum(count for (_, high), count in self.counts.items() if high < math.inf)


def hours_in(unit: str) -> float | None:
    try:
        return parse_quantity(f"1 {unit}", Hours) if unit.isalpha() else None
    except RelcoreError:
        return None


def read_life_data(path: str | os.PathLike[str], sheet: str | None = None) -> LifeData:
    return _LifeDataReader(read_sheet(path, _score, _NEEDS, sheet)).read()


def _without_unit(heading: str) -> tuple[str, str]:
    """`Operating time (h)` is a time, in h."""
    words = re.sub(r"[\W_]+", " ", heading[:80].casefold()).split()
    units = [word for word in words if word in _COUNTED.split() or hours_in(word)]
    if len(units) != 1 or words in (["s"], ["f", "s"], ["d"], ["y"]) or words[-2:] == ["or", "s"]:
        return heading, ""
    return " ".join(word for word in words if word != units[0] and word != "in"), units[0]


def _layout(cells: Sequence[str]) -> tuple[dict[str, int], list[int]]:
    """The columns by role, and all that could hold the age."""
    split = [_without_unit(cell) for cell in cells]
    bounds = {role: _COLUMNS[role] for role in ("from", "to")}
    found = find_columns(cells, _COLUMNS) | find_columns([name for name, _ in split], bounds)
    vague = "status" in found and heading_key(cells[found["status"]]) in _MAY_DESCRIBE_THE_UNIT
    if vague and found.keys() & {"failed", "censored"}:
        del found["status"]
    ages = []
    for index, (name, unit) in enumerate(split):
        key = heading_key(_ABOUT_AN_AGE.sub("", re.sub(r"[\W_]+", " ", name.casefold())))
        named = key in f"{_AGE} {_FAILURE_AGE} endtime".split()
        if index not in found.values() and (named or (unit and not key)):
            ages.append(index)
    return found, ages


def _status_word(text: str) -> str:
    """`Failed (bearing)` is `failed`."""
    return text if text[:1] == "-" else heading_key(re.sub(r"(?<=\w) \([^()]*\)$", "", text))


def _score(cells: Sequence[str]) -> int:
    found, ages = _layout(cells)
    return len(found) + 1 if ages or {"from", "to"} <= found.keys() else 0


class _LifeDataReader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.headings = sheet.header.cells
        self.columns, ages = _layout(self.headings)
        ages += [self.columns["to"]] if "to" in self.columns else []
        if len(ages) > 1:
            names = " and ".join(repr(self.headings[index]) for index in ages)
            raise sheet.error(sheet.header, f"both {names} could hold the age; keep or rename one")
        self.age, self.start = ages[0], self.columns.get("from")
        self.warnings = list(sheet.warnings)
        self.rows = [row for row in sheet.rows if self._holds_data(row)]
        texts = [row(column) for row in self.rows for column in (self.age, self.start)]
        self.mark = decimal_mark(texts)
        self.units = {i: _without_unit(self.headings[i])[1] for i in (self.age, self.start or 0)}
        self.unit = self.units[self.age] or ("" if self.start is None else self.units[self.start])
        self.bare: Row | None = None
        """A row whose age has no unit."""
        self.hours: dict[str, float | None] = {}

    def _holds_data(self, row: Row) -> bool:
        if row.cells == self.headings or row.text.startswith("# "):
            return False
        if TOTAL.fullmatch(next(filter(None, row.cells), "")):
            self.warnings.append(f"{self.sheet.file}:{row.line}: left out as a total")
            return False
        prose = len(row.texts(range(len(row.cells)))) == 1 and row(0)[:1].isalpha()
        if prose and len(self.headings) > 1 and len(row.text.split()) > 2:
            self.warnings.append(f"{self.sheet.file}:{row.line}: left out as a note")
            return False
        return True

    def read(self) -> LifeData:
        sheet = self.sheet
        self._require_a_status()
        self._find_units()
        self._refuse_row_numbers()
        self._refuse_unread_counts()
        counts: Counter[Span] = Counter()
        for row in self.rows:
            if sheet.overflows(row):
                raise sheet.overflow_error(row)
            try:
                counts[self._span(row)] += self._count(row)
            except RelcoreError as error:
                raise sheet.error(row, error.cause) from None
        if self.bare and self.unit:
            raise sheet.error(self.bare, "this age has no unit, and others have; give it one")
        if not any(count and span != (0, math.inf) for span, count in counts.items()):
            raise RelcoreError("there is no unit with an age above 0", Location(sheet.file))
        self._warn_of_lots()
        if unread := [repr(self.headings[i]) for i in self._unread() if self.headings[i]]:
            self.warnings.append(f"{sheet.file}: columns that play no part: {', '.join(unread)}")
        hours = hours_in(self.unit)
        return LifeData(
            sheet.file, sheet.sha256, dict(+counts), self.unit, hours, tuple(self.warnings)
        )

    def _unread(self) -> list[int]:
        used = {self.age, *self.columns.values()}
        return [index for index in range(len(self.headings)) if index not in used]

    def _require_a_status(self) -> None:
        """Ages alone may well include survivors, so the sheet must say that they do not."""
        if self.start is not None or self.columns.keys() & {"failed", "censored", "status"}:
            return
        name = heading_key(_without_unit(self.headings[self.age])[0])
        marked = any(re.search(r"^>|\+$", row(self.age)) for row in self.rows)
        if not marked and name not in _FAILURE_AGE.split():
            raise self.sheet.error(
                self.sheet.header,
                "no column says which units failed; add `status`, with failed or running, or if "
                "all failed head the ages `time to failure`",
            )
        for index in () if marked else self._unread():
            self._refuse_unread_status(index)

    def _refuse_unread_status(self, column: int) -> None:
        """Survivors are often listed under `time to failure`, and marked in another column."""
        rows = {_status_word(row(column)): row for row in reversed(self.rows)}
        words = rows.keys() - {""}
        doubtful = {word for word in words if len(word) > 1} & {*_RUNNING.split()} - {"right"}
        if words <= {*_FAILED.split(), *_RUNNING.split()} - {"left", "right"}:
            doubtful = words & {*_RUNNING.split()}
        elif words <= {*_YES, *_NO} and len(rows) > 1:
            doubtful = words
        if doubtful:
            row = min((rows[word] for word in doubtful), key=lambda row: row.line)
            raise self.sheet.error(
                row,
                f"{row(column)[:60]!r} under {self.headings[column]!r} may say whether this unit "
                f"failed; add a column `status`, with failed or running",
            )

    def _refuse_unread_counts(self) -> None:
        for index in () if "count" in self.columns else self._unread():
            heading = self.headings[index]
            if _HOW_MANY.fullmatch(heading) and not _without_unit(heading)[1]:
                raise self.sheet.error(
                    self.sheet.header,
                    f"{heading!r} may count the units on a row; head it `count` if so, and "
                    f"otherwise add a column `count` of ones",
                )

    def _warn_of_lots(self) -> None:
        """`failed 1, quantity 10` may be one failure in a lot of ten."""
        column = self.columns.get("failed")
        for row in self.rows:
            if row(column) == "1" and (count := self._count(row)) > 1:
                self.warnings.append(
                    f"{self.sheet.file}:{row.line}: the 1 is read as yes, so that all {count:,} "
                    f"units on this row failed; if one did, give the others a row of their own"
                )
                return

    def _find_units(self) -> None:
        """`Unit` may name the units on test and `Units` count them, so the cells decide."""
        count = self.columns.get("count")
        for index in () if "unit" in self.columns else range(len(self.headings)):
            key, cells = heading_key(self.headings[index]), {row(index) for row in self.rows}
            may = key in ("unit", "units") or (index == count and key in _MAY_NUMBER_THE_ROWS)
            if may and all(hours_in(cell) or cell.casefold() in _COUNTED.split() for cell in cells):
                self.columns["unit"] = self.columns.pop("count") if index == count else index
                return

    def _refuse_row_numbers(self) -> None:
        column = self.columns.get("count")
        if column is None or heading_key(self.headings[column]) not in _MAY_NUMBER_THE_ROWS:
            return
        cells = [row(column) for row in self.rows]
        if len(cells) > 2 and len(set(cells)) == len(cells):
            raise self.sheet.error(
                self.sheet.header,
                f"{self.headings[column]!r} may count the units on a row, or name them; head it "
                f"`count` or `serial`",
            )

    def _count(self, row: Row) -> int:
        if "count" not in self.columns:
            return 1
        text = row(self.columns["count"])
        grouped = re.fullmatch(r"\d{1,3}(?:,\d{3})+", text) and self.mark != ","
        plain = text.replace(",", "") if grouped else text
        number, rest = split_number(plain, self.mark, self.sheet.separator, "a count")
        if rest or number > MAX_UNITS or number % 1:
            raise RelcoreError(f"a count is a whole number up to {MAX_UNITS:,}, not {text[:60]!r}")
        return int(number)

    def _span(self, row: Row) -> Span:
        failed, (low, high) = self._failed(row), self._ages(row)
        status = _status_word(row(self.columns.get("status")))
        if low == high and status == "interval":
            raise RelcoreError("an interval needs two ages, as in `100-200`")
        if low == high and status.startswith("left"):
            low = 0.0
        if low > high:
            raise RelcoreError("this interval ends before it starts")
        if failed is False and high < math.inf:
            if 0 < low < high or row(self.age).startswith("<"):
                raise RelcoreError("a unit that still runs has one age, not an interval")
            return high, math.inf
        if failed and high == math.inf:
            raise RelcoreError("this unit failed, so it needs an age by which it had")
        if high == 0:
            raise RelcoreError(
                "a failure at age 0 fits no law of life; give the first check as `<1`, or leave "
                "it out and model it as `infant_mortality`"
            )
        return low, high

    def _ages(self, row: Row) -> Span:
        text = row(self.age)
        if self.start is not None:
            start = row(self.start)
            open_ended = text.casefold() in _UNBOUNDED
            high = math.inf if open_ended else self._age(row, text, self.age)
            if start.casefold() not in _UNBOUNDED or open_ended:
                return self._age(row, start, self.start), high
            # Under `from` a gap is the start of life; beside a time, a failure that was seen.
            return (0.0 if "to" in self.columns else high), high
        if _DATE_OR_CLOCK.search(text):
            raise RelcoreError(f"{text[:60]!r} is a date or a time of day; give the unit's age")
        if text.startswith(">") or text.endswith("+"):
            return self._age(row, text.strip(">=+ "), self.age), math.inf
        if text.startswith("<"):
            return 0.0, self._age(row, text.lstrip("<= "), self.age)
        if both := _RANGE.fullmatch(text[:200]):
            unit = split_number(both[2], self.mark, self.sheet.separator, "an age")[1]
            first = both[1] if both[1].strip()[-1].isalpha() else f"{both[1]} {unit}"
            return self._age(row, first.strip(), self.age), self._age(row, both[2], self.age)
        age = self._age(row, text, self.age)
        return age, age

    def _age(self, row: Row, text: str, column: int) -> float:
        number, unit = split_number(text, self.mark, self.sheet.separator, "an age")
        unit = unit or row(self.columns.get("unit")) or self.units[column] or self.units[self.age]
        if number and not AGES[0] <= number <= AGES[1]:
            raise RelcoreError(f"an age must be from {AGES[0]:g} to {AGES[1]:g}, not {text[:60]}")
        if not unit:
            self.bare = self.bare or (row if number else None)
            return number
        self.unit = self.unit or unit
        for each in {unit, self.unit} - self.hours.keys():
            self.hours[each] = hours_in(each)
        ours, theirs = self.hours[self.unit], self.hours[unit]
        if ours and theirs:
            return number * (theirs / ours)
        if unit.casefold() == self.unit.casefold() and unit.casefold() in _COUNTED.split():
            return number
        if theirs or unit.casefold() in _COUNTED.split():
            raise RelcoreError(f"this age is in {unit}, and others in {self.unit}")
        raise RelcoreError(f"cannot read {text[:60]!r} as an age: unknown unit {unit[:60]!r}")

    def _failed(self, row: Row) -> bool | None:
        """None where the age alone must say."""
        said = {self._says(role, row) for role in ("failed", "censored", "status")} - {None}
        if len(said) > 1:
            raise RelcoreError("one column says that this unit failed, and another that it runs")
        if not said and self.columns.keys() & {"failed", "censored", "status"}:
            raise RelcoreError("the status is empty; write failed or running")
        return said.pop() if said else None

    def _says(self, role: str, row: Row) -> bool | None:
        text = row(self.columns.get(role))
        key = _status_word(text)
        if not text:
            return None
        if key in _FAILED.split() or key in _RUNNING.split():
            return key in _FAILED.split()
        if key in _YES or key in _NO:
            if role == "status":
                raise RelcoreError(
                    f"the status {text!r} means failed to some and running to others; write those "
                    f"words, or head the column `failed` or `censored`"
                )
            return (key in _YES) == (role == "failed")
        raise RelcoreError(f"unknown status {text[:60]!r}; write failed or running")
