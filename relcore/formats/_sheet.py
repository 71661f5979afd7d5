"""Finds the table in a CSV, TSV, text, xlsx or xls file, however it was saved."""

import csv
import hashlib
import os
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from relcore._errors import Location, RelcoreError
from relcore._files import decode, read_bytes
from relcore._record import record
from relcore.formats._numbers import decimal_mark

if TYPE_CHECKING:
    from relcore.formats._workbook import OddCell

MAX_ROWS = 200_000
MAX_COLUMNS = 1000
HEADER_WITHIN = 200
"""Rows of title block and comments that may stand above the header."""

TOTAL = re.compile(r"(?i)(?:grand |sub.?)?(?:totals?|sum|summe|gesamt)(?: [a-z ]{1,25})?\.?:?")

_SEPARATORS = ",;\t|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_ALIGNED = " "
_LONGEST_HEADER = 20_000
_NOT_A_LETTER = re.compile(r"[\W_]+")
_RULER = re.compile(r"[-_=+:|~* ]*|```\w*")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_ALIGNED_HEADING = re.compile(r"\S+(?: \S+)*")

Score = Callable[[Sequence[str]], int]
"""How much a row looks like the header that is sought; 0 if it cannot be."""


@record(slots=True)
class Row:
    line: int
    cells: list[str]

    def __call__(self, column: int | None) -> str:
        """The text in a column, which may be absent."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def texts(self, columns: Sequence[int]) -> list[str]:
        """What some columns hold, leaving out empty cells."""
        cells, width = self.cells, len(self.cells)
        return [cells[column] for column in columns if column < width and cells[column]]

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Sheet:
    file: str
    above: list[str]
    """The lines above the header."""
    header: Row
    rows: list[Row]
    """Those below the header that hold anything."""
    separator: str = ""
    """Empty for a workbook."""
    warnings: tuple[str, ...] = ()
    sha256: str = ""

    def error(self, row: Row, cause: str) -> RelcoreError:
        return RelcoreError(cause, Location(self.file, row.line))

    def overflows(self, row: Row) -> bool:
        """Whether a row is wider than the header, as when a separator was left unquoted."""
        return bool(self.separator) and any(row.cells[len(self.header.cells) :])

    def overflow_error(self, row: Row) -> RelcoreError:
        return self.error(
            row,
            f"this row has {len(row.cells)} cells and the header {len(self.header.cells)}; "
            f"put double quotes around a cell that holds {self.separator!r}",
        )


class MergedCell(NamedTuple):
    """One that a workbook shows beside several rows, and stores in the first."""

    column: int
    first: Row
    below: list[Row]
    """Those of its other rows that hold anything of their own."""


Sharing = Callable[[Sheet, list[MergedCell]], list[MergedCell]]
"""Picks the merged cells that hold for each of their rows."""


def heading_key(text: str) -> str:
    """A heading or a name without its case, accents and punctuation."""
    plain = unicodedata.normalize("NFKD", text.casefold().replace("(s)", "s"))
    return _NOT_A_LETTER.sub("", plain)


def find_columns(cells: Sequence[str], names: Mapping[str, str]) -> dict[str, int]:
    """For each role, the column whose heading comes first among that role's spellings."""
    keys = [heading_key(cell) for cell in cells]
    found: dict[str, int] = {}
    for role, spellings in names.items():
        for key in spellings.split():
            if key in keys and keys.index(key) not in found.values():
                found[role] = keys.index(key)
                break
    return found


def read_sheet(
    path: str | os.PathLike[str],
    score: Score,
    needs: str,
    worksheet: str | None = None,
    sharing: Sharing | None = None,
) -> Sheet:
    """Read the table whose header scores highest. `needs` says what a header must hold."""
    file, data = os.fspath(path), read_bytes(path)
    if data.startswith(_WORKBOOK_MARKS):
        sheet = _from_workbook(data, file, score, worksheet, sharing)
    elif worksheet is not None:
        raise RelcoreError(f"only a workbook has a sheet {worksheet!r}", Location(file))
    else:
        sheet = _from_text(decode(data, file), file, score)
    if sheet is None:
        cause = f"found no header in the first {HEADER_WITHIN} rows; it needs {needs}"
        raise RelcoreError(cause, Location(file))
    rows = [row for row in sheet.rows if not all(map(_RULER.fullmatch, row.cells))]
    for row in rows:
        if not all(map(str.isascii, row.cells)):
            row.cells[:] = [cell.translate(_FULL_WIDTH) for cell in row.cells]
    return replace(sheet, rows=rows, sha256=hashlib.sha256(data).hexdigest())


def _from_workbook(
    data: bytes, file: str, score: Score, wanted: str | None, sharing: Sharing | None
) -> Sheet | None:
    from relcore.formats._workbook import Workbook

    book = Workbook(data, file, MAX_ROWS)
    found: dict[str, tuple[int, int]] = {}
    for name in book.names(wanted):
        scores = [score(cells) for cells in book.rows(name, HEADER_WITHIN)]
        if any(scores):
            found[name] = max(scores), scores.index(max(scores))
    if not found:
        return None
    name = max(found, key=lambda each: found[each][0])
    rows = [Row(line, cells) for line, cells in enumerate(book.rows(name), 1)]
    warnings = []
    if others := ", ".join(repr(other) for other in found if other != name):
        warnings.append(f"{file}: read the sheet {name!r} and left out {others}")
    if book.strikes_through:
        warnings.append(f"{file}: struck-through cells are read like any other")
    at = found[name][1]
    above = [row.text for row in rows[:at]]
    sheet = Sheet(file, above, rows[at], rows[at + 1 :])
    odd = book.odd_cells(name, percentages=any("%" in cell for cell in sheet.header.cells))
    odd = sorted([*odd, *book.errors])
    odd = [cell for cell in odd if cell.line > sheet.header.line and sheet.header(cell.column)]
    _show_percentages(sheet, rows, odd)
    warnings += [*_lost_cells(sheet, odd), *_doubtful_points(sheet, book.typed_numbers)]
    warnings += () if book.tells_formats else _doubtful_percentages(sheet)
    merged = [
        MergedCell(
            column, rows[lines[0] - 1], [r for r in rows[lines[0] : lines[-1]] if any(r.cells)]
        )
        for column, lines in book.merged_down(name)
        if sheet.header.line < lines[0] <= len(rows) and rows[lines[0] - 1](column)
    ]
    warnings += _fill_down(sheet, sharing(sheet, merged) if sharing and merged else merged)
    return replace(sheet, warnings=tuple(warnings))


def _fill_down(sheet: Sheet, merged: Sequence[MergedCell]) -> list[str]:
    warnings: dict[int, str] = {}
    for column, first, below in merged:
        for row in below:
            row.cells[column] = first(column)
            warnings.setdefault(
                column,
                f"{sheet.file}:{first.line}: here and below, a merged cell under "
                f"{sheet.header(column)!r} is read as if it stood in each of its rows",
            )
    return list(warnings.values())


def _doubtful_percentages(sheet: Sheet) -> Iterator[str]:
    for column, heading in enumerate(sheet.header.cells):
        rows = sheet.rows if "%" in heading else ()
        if row := next((row for row in rows if row(column).startswith("0.")), None):
            yield (
                f"{sheet.file}:{row.line}: under {heading!r}, {row(column)} is read as that many "
                f"percent; if the sheet shows it otherwise, save it as .xlsx"
            )


def _show_percentages(sheet: Sheet, rows: Sequence[Row], odd: Sequence["OddCell"]) -> None:
    """Under `Stress (%)`, the 0.5 that is shown as 50 % would pass for half a percent."""
    for line, column, lost in odd:
        if not lost and "%" in sheet.header(column):
            with suppress(ValueError, IndexError):
                rows[line - 1].cells[column] = f"{100 * float(rows[line - 1](column)):.12g} %"


def _lost_cells(sheet: Sheet, odd: Sequence["OddCell"]) -> Iterator[str]:
    by_column: dict[int, list[OddCell]] = {}
    for cell in (cell for cell in odd if cell.lost):
        by_column.setdefault(cell.column, []).append(cell)
    for column, (first, *others) in by_column.items():
        yield (
            f"{sheet.file}:{first.line}: {sheet.header(column)!r} holds {first.lost}, which is "
            f"read as empty{f'; so are {len(others):,} more of its cells' * bool(others)}"
        )


def _doubtful_points(sheet: Sheet, typed: set[str]) -> Iterator[str]:
    for column, heading in enumerate(sheet.header.cells if typed else ()):
        row = next((row for row in sheet.rows if row(column) in typed), None)
        if row and not decimal_mark([each(column) for each in sheet.rows]):
            text = row(column)
            yield (
                f"{sheet.file}:{row.line}: under {heading!r}, {text} is text; as a number it is "
                f"read as {float(text):g}, not as {text.replace('.', '')}"
            )


def _from_text(text: str, file: str, score: Score) -> Sheet | None:
    if text.count("\n") > MAX_ROWS:
        raise RelcoreError(
            f"the file has more than the limit of {MAX_ROWS:,} lines", Location(file)
        )
    lines = text.split("\n")
    # Each line is tried on its own, so that a stray quote in a title cannot swallow the header.
    best, at, separator = (False, 0), 0, ""
    for index, line in enumerate(lines[:HEADER_WITHIN]):
        if len(line) > _LONGEST_HEADER:
            continue
        for candidate in (*(each for each in _SEPARATORS if each in line), _ALIGNED):
            points = score(_first_row(lines[index : index + 20], candidate))
            # A comment may describe the columns, and is the header only if nothing else is.
            if points and (rank := (not line.startswith("# "), points)) > best:
                best, at, separator = rank, index, candidate
    if not separator:
        return None
    if separator == _ALIGNED:
        header, *rows = _aligned(lines, at)
    else:
        header, *rows = _separated(lines, at, separator, file)
    above = [_without_padding(line, separator) for line in lines[:at]]
    return Sheet(file, above, header, rows, separator)


def _without_padding(line: str, separator: str) -> str:
    """A comment as it was before a spreadsheet quoted it and padded it out to the table's width."""
    line = line.strip().rstrip(separator + " ")
    if line.startswith('"') and len(line) < _LONGEST_HEADER:
        return (separator + " ").join(filter(None, _first_row([line], separator)))
    return line


def _first_row(lines: Sequence[str], separator: str) -> list[str]:
    if separator == _ALIGNED:
        return _ALIGNED_HEADING.findall(lines[0])
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True))[:MAX_COLUMNS]
    except csv.Error:
        return []


def _separated(lines: list[str], start: int, separator: str, file: str) -> Iterator[Row]:
    source = (f"{line}\n" for line in lines[start:])
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    done = start
    try:
        for cells in reader:
            first, end = done, start + reader.line_num
            if len(cells) > MAX_COLUMNS:
                cause = f"this row has more than the limit of {MAX_COLUMNS} cells"
                raise RelcoreError(cause, Location(file, first + 1))
            if end > first + 1:
                _require_closed_quotes(lines[first:end], separator)
            done = end
            yield Row(first + 1, [cell and _cell(cell) for cell in cells])
    except csv.Error:
        cause = f"a double quote is not closed, or a cell has over {csv.field_size_limit()} letters"
        raise RelcoreError(cause, Location(file, done + 1)) from None


def _require_closed_quotes(lines: Sequence[str], separator: str) -> None:
    """A row may span lines, but not because an unclosed quote has swallowed the rows below."""
    tight = (re.sub(r'" +', '"', line) + "\n" for line in lines)
    list(csv.reader(tight, delimiter=separator, skipinitialspace=True, strict=True))


def _cell(text: str) -> str:
    text = " ".join(text.split())
    # Exporters write ="0603" to keep a spreadsheet from dropping the zero.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _aligned(lines: list[str], start: int) -> Iterator[Row]:
    """Columns lined up with spaces, each starting under its heading."""
    edges = [0, *(match.start() for match in _ALIGNED_HEADING.finditer(lines[start]))]
    del edges[1]
    for number, line in enumerate(lines[start:], start + 1):
        # A number aligned to the right may start left of its heading: never cut a word.
        cuts = [
            line.rfind(" ", 0, edge + 1) + 1 if edge and line[edge : edge + 1].strip() else edge
            for edge in edges
        ]
        yield Row(number, [_cell(line[a:b]) for a, b in zip(cuts, [*cuts[1:], None], strict=True)])
