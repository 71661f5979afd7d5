"""Writes tables as CSV, TSV or a workbook, so that no text can become a formula."""

import csv
import io
import math
import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from relcore._errors import Location, RelcoreError, RelcoreWarning
from relcore._files import replacing
from relcore._results import Cell, Table

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_DELIMITERS = {".csv": ",", ".tsv": "\t"}
_CELL_LIMIT = 32_767
"""In UTF-16 code units, which is how spreadsheets count."""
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
    with replacing(path) as temporary:
        if suffix == ".xlsx":
            temporary.write_bytes(_workbook(tables))
        else:
            _write_text(temporary, tables[0], _DELIMITERS[suffix])
    _warn_of_long_cells(os.fspath(path), tables if suffix == ".xlsx" else tables[:1], suffix)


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


def _sheet_rows(table: Table) -> list[Sequence[Cell]]:
    return [table.columns, *table.rows, [], *([note] for note in table.notes)]


def _write_text(path: Path, table: Table, delimiter: str) -> None:
    rows = [[_inert(cell) for cell in row] for row in (table.columns, *table.rows)]
    # Spreadsheets take a file without a byte-order mark for Windows-1252.
    plain = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    with path.open("w", encoding="utf-8" if plain else "utf-8-sig", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


def _inert(cell: Cell) -> Cell:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell


def _workbook(tables: Sequence[Table]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for number, table in enumerate(tables, 1):
            title = re.sub(r"[^\w ,.()-]", " ", table.title)[:24].strip() or "table"
            taken = any(sheet.name.lower() == title.lower() for sheet in book.worksheets())
            sheet = book.add_worksheet(f"{title} {number}" if taken else title)
            sheet.freeze_panes(1, 0)
            for column in range(len(table.columns)):
                widest = max(len(str(row[column])) for row in (table.columns, *table.rows[:200]))
                sheet.set_column(column, column, min(widest, 50) + 2)
            rows = _sheet_rows(table)
            if len(rows) > sheet.xls_rowmax:
                raise RelcoreError(f"a sheet holds {sheet.xls_rowmax:,} rows; write a .csv file")
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, int | float) and math.isfinite(value):
                        sheet.write_number(line, column, value)
                    elif value is not None:
                        sheet.write_string(
                            line, column, _fitted(str(value)), None if line else bold
                        )
    return content.getvalue()
