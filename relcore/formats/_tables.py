"""Writes tables as CSV, TSV or a workbook, so that no text can become a formula."""

import csv
import io
import math
import os
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from relcore._errors import Location, RelcoreError, RelcoreWarning
from relcore._files import replacing
from relcore._results import Table, TableCell

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_CELL_LIMIT = 32_767
"""In UTF-16 code units, which is how spreadsheets count."""
_FIGURE = "[<0.001]0.00E+00;[<10]0.0000;#,##0.0"
_A3 = 8
_CUT = " [cut]"


def write_table(path: str | os.PathLike[str], table: Table | Sequence[Table]) -> None:
    """Write a `.csv`, `.tsv` or `.xlsx` file. A workbook gets a sheet for each table, with its
    notes; a text file gets the first table alone."""
    tables = [table] if isinstance(table, Table) else table
    suffix = Path(path).suffix.lower()
    if suffix not in (*_DELIMITERS, ".xlsx"):
        raise RelcoreError(
            "a table's file must end in .csv, .tsv or .xlsx", Location(os.fspath(path))
        )
    if suffix == ".xlsx":
        write_workbook(path, tables, {})
        return
    with replacing(path) as temporary:
        _write_text(temporary, tables[0], _DELIMITERS[suffix])
    _warn_of_long_cells(os.fspath(path), tables[:1], suffix)


class SheetFormat(NamedTuple):
    """How a table is set on its sheet."""

    form: bool = False
    """Ruled and wrapped, with filters, to print across a page."""
    editable: Collection[str] = ()
    """Columns that are shaded, and that keep whatever is typed in them as text."""
    heading: str = ""
    hidden: bool = False


def write_workbook(
    path: str | os.PathLike[str], tables: Sequence[Table], layouts: Mapping[str, SheetFormat]
) -> None:
    """`layouts` go by the tables' titles."""
    with replacing(path) as temporary:
        temporary.write_bytes(_workbook(tables, layouts))
    _warn_of_long_cells(os.fspath(path), tables, ".xlsx")


def _warn_of_long_cells(file: str, tables: Sequence[Table], suffix: str) -> None:
    for table in tables:
        rows = _sheet_rows(table) if suffix == ".xlsx" else [table.columns, *table.rows]
        places = [
            f"row {line}, column {column}"
            for line, row in enumerate(rows, 1)
            for column, cell in enumerate(row, 1)
            if isinstance(cell, str) and _fitted(cell) != cell
        ]
        if places:
            fate = (
                "is cut short there; a .csv file holds it whole"
                if suffix == ".xlsx"
                else "is whole in this file, but a spreadsheet will cut or split it"
            )
            more = f" and {len(places) - 1} more cells" * (len(places) > 1)
            message = (
                f"{file}: the text in {places[0]}{more} of {table.title or 'the table'!r} is too "
                f"long for a spreadsheet's cell of {_CELL_LIMIT:,} characters, and {fate}"
            )
            warnings.warn(message, RelcoreWarning, stacklevel=3)


def _fitted(text: str) -> str:
    if len(text) <= _CELL_LIMIT // 2:
        return text
    units = text.encode("utf-16-le", "replace")
    if len(units) <= 2 * _CELL_LIMIT:
        return text
    return units[: 2 * (_CELL_LIMIT - len(_CUT))].decode("utf-16-le", "ignore") + _CUT


def _sheet_rows(table: Table) -> list[Sequence[TableCell]]:
    return [table.columns, *table.rows, [], *([note] for note in table.notes)]


def _write_text(path: Path, table: Table, delimiter: str) -> None:
    rows = [[_inert(cell) for cell in row] for row in (table.columns, *table.rows)]
    # Spreadsheets take a file without a byte-order mark for Windows-1252.
    plain = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def _inert(cell: TableCell) -> TableCell:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell


def _workbook(tables: Sequence[Table], layouts: Mapping[str, SheetFormat]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for number, table in enumerate(tables, 1):
            title = re.sub(r"[^\w ,.()-]", " ", table.title)[:24].strip() or "table"
            taken = any(sheet.name.lower() == title.lower() for sheet in book.worksheets())
            sheet = book.add_worksheet(f"{title} {number}" if taken else title)
            _fill(book, sheet, table, layouts.get(table.title, SheetFormat()))
    return content.getvalue()


def _fill(book: Any, sheet: Any, table: Table, layout: SheetFormat) -> None:
    rows = _sheet_rows(table)
    if len(rows) > sheet.xls_rowmax:
        raise RelcoreError(f"a sheet holds {sheet.xls_rowmax:,} rows; write a .csv file")
    ruled = {"text_wrap": True, "valign": "top", "border": 1, "border_color": "#BBC3CB"}
    ruled = ruled if layout.form else {}
    head = book.add_format({**ruled, "bold": True, **({"bg_color": "#DDE3E9"} if ruled else {})})
    plain = book.add_format(ruled)
    figure = book.add_format({**ruled, "num_format": _FIGURE}) if ruled else plain
    shaded = book.add_format({**ruled, "num_format": "@", "bg_color": "#FFFBE6"})
    editable = [name in layout.editable for name in table.columns]
    widths = []
    for column, name in enumerate(table.columns):
        cells = [row[column] for row in table.rows[:200]]
        width = min(max(len(str(cell)) for cell in (name, *cells)), 50)
        if layout.form:
            texts = [len(cell) for cell in cells if isinstance(cell, str)]
            width = min(max(16 * editable[column], 9, *texts), 22)
        sheet.set_column(column, column, width + 2)
        widths.append(width)
    for line, row in enumerate(rows):
        if layout.form and line <= len(table.rows):
            sheet.set_row(line, 15 * _lines_in(row, widths))
        for column, value in enumerate(row):
            style = (
                head if not line else shaded if editable[column : column + 1] == [True] else plain
            )
            if line > len(table.rows):
                sheet.write_string(line, column, _fitted(str(value)))
            elif isinstance(value, int | float) and math.isfinite(value):
                sheet.write_number(line, column, value, figure if value % 1 else plain)
            elif value is not None:
                sheet.write_string(line, column, _fitted(str(value)), style)
            elif layout.form:
                sheet.write_blank(line, column, None, style)
    sheet.freeze_panes(1, int(layout.form))
    if layout.form:
        sheet.autofilter(0, 0, len(table.rows), len(table.columns) - 1)
        sheet.set_landscape()
        sheet.set_paper(_A3)
        sheet.set_margins(0.3, 0.3)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        words = re.sub(r"[^\w ,.()/-]", " ", layout.heading or table.title)[:120]
        sheet.set_header(f"&L {words}&RSheet &P of &N")
    if layout.hidden:
        sheet.hide()


def _lines_in(row: Sequence[TableCell], widths: Sequence[int]) -> int:
    """Not every spreadsheet fits a row's height to its wrapped text."""
    counts = (
        sum(math.ceil(1.1 * len(piece) / width) or 1 for piece in cell.split("\n"))
        for cell, width in zip(row, widths, strict=True)
        if isinstance(cell, str)
    )
    return min(max(counts, default=1), 27)
