"""The rates that a bill states itself. What looks like one is used or refused."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from relcore._errors import Location, RelcoreError
from relcore.formats._rate_table import NO, YES
from relcore.formats._rates import RateColumn, rate_columns
from relcore.formats._sheet import Row, Sheet, heading_key

_STARTS_AS_NUMBER = re.compile(r"[-+.,]?\d")
_NUMBER_OR_ERROR = re.compile(r"\d|^#|^(?:nan|inf)$", re.IGNORECASE)
_BLANK = re.compile(r"[-\u2013\u2014~?]*|n/?a|tb[dc]|none|unknown", re.IGNORECASE)
_MAYBE_A_PRICE = ("rate", "unitrate", "fr")
_PLAIN_HEADINGS = ("fit", "fits", "fpmh", "ratefit", "failureratefit", "mtbfh", "mttfh")
"""Every release has read these, and refused a cell under them that starts as a number in vain."""
_RATE_HEADING = re.compile(
    r"(?<![a-z])(?:fail\w*.?rate|fits?(?:rate)?|afr|lambda|hazard|ausfallrate)(?![a-z])|λ|"
    r"fpmh|mt[bt]f|(?<![a-z])fail\w*\W*(?:/|per\b)",
    re.IGNORECASE,
)
_NOT_THE_RATE = re.compile(
    r"source|ref|note|confidence|temp|date|year|level|press|snap", re.IGNORECASE
)
_RATE_WORD = re.compile("fit|fpmh|mt[bt]f")
_RATE_CELL = re.compile(r"\d ?(?:FITs?|(?i:fpmh))\b|\b(?:MTBF|MTTF|FIT)\W{1,3}\d")


@dataclass
class OwnRates:
    rates: dict[int, float] = field(default_factory=dict)
    """Per hour, by line."""
    refused: dict[int, str] = field(default_factory=dict)
    """By line, a cell under a rate's heading that is no rate."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def stated_column(header: Row, rows: Sequence[Row]) -> RateColumn | None:
    """The column of rates. `Fit` may instead say whether to, and `Rate` may be a price."""
    for column in rate_columns(header.cells):
        heading = header(column.index)
        cells = {cell for row in rows if (cell := row(column.index))}
        if heading_key(heading) in _MAYBE_A_PRICE and not any(map(_RATE_CELL.search, cells)):
            continue
        if heading_key(heading) == "fit":
            # All ones under FIT, in capitals, is the one case that could be either.
            ones = cells == {"1"} and heading.isupper()
            answers = {cell for cell in cells if heading_key(cell) in YES | NO}
            if not ones and not any(map(_NUMBER_OR_ERROR.search, cells - answers)):
                continue
        return column
    return None


def own_rates(sheet: Sheet, header: Row, rows: Sequence[Row], lenient: bool) -> OwnRates:
    """`rows` are those of parts under `header`."""
    found, column = OwnRates(), stated_column(header, rows)
    _review_other_columns(sheet, header, rows, column, found, lenient)
    if column is None:
        return found
    heading = header(column.index)
    numbers = [row for row in rows if _STARTS_AS_NUMBER.match(row(column.index))]
    try:
        rates = column.read(sheet, numbers)
        found.rates = dict(zip((row.line for row in numbers), rates, strict=True))
    except RelcoreError as error:
        if not lenient or heading_key(heading) in _PLAIN_HEADINGS:
            raise
        found.cautions.append(f"{error}; until then no rate under {heading!r} is used")
        return found
    for row in rows:
        if row.line not in found.rates and not _BLANK.fullmatch(cell := row(column.index)):
            found.refused[row.line] = f"{cell[:40]!r} under {heading!r} is not a rate"
    if heading == "FIT" and {row(column.index) for row in numbers} == {"1"}:
        where = Location(sheet.file, header.line)
        found.warnings.append(f"{where}: each 1 under 'FIT' is taken as a rate, not as 'fitted'")
    if found.rates and column.condition:
        found.notes.append(
            f"the rates under {heading!r} are used as they stand, at any temperature"
        )
    return found


def _review_other_columns(
    sheet: Sheet,
    header: Row,
    rows: Sequence[Row],
    used: RateColumn | None,
    found: OwnRates,
    lenient: bool,
) -> None:
    where = Location(sheet.file, header.line)
    suspects = [row for row in rows if _RATE_WORD.search(" ".join(row.cells).lower())]
    for index, heading in enumerate(header.cells):
        if used and index == used.index:
            continue
        if _RATE_HEADING.search(heading) and not _NOT_THE_RATE.search(heading):
            cells = {row(index) for row in rows} - {"0", "1"}
            if not any(map(_STARTS_AS_NUMBER.match, cells)):
                continue
            if used is None:
                error = sheet.error(
                    header,
                    f"the column {heading!r} looks like failure rates, but not like those of one "
                    f"part in a known unit; head it 'FIT', 'Failure rate (1e-6/h)' or 'MTBF (h)', "
                    f"or rename it if it is something else",
                )
                if not lenient:
                    raise error
                found.cautions.append(f"{error}; until then it is not used")
                continue
            taken = header(used.index)
            found.warnings.append(f"{where}: the rates are those under {taken!r}, not {heading!r}")
        elif looking := [row for row in suspects if _RATE_CELL.search(row(index))]:
            first, *more = looking
            others = f", nor are {len(more)} more like it" if more else ""
            found.cautions.append(
                f"{Location(sheet.file, first.line)}: {first(index)[:60]!r} looks like a rate and "
                f"is not used{others}; give rates a column headed 'FIT'"
            )
