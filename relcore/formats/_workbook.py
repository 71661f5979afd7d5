"""Reads the cells of an xlsx or xls workbook as text, within limits."""

import html
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from relcore._errors import Location, RelcoreError, unknown
from relcore._files import tidy

MAX_UNPACKED_BYTES = 128 * 2**20
MAX_CELLS = 10_000_000
"""From A1 to the last row and column that hold anything: a sheet is loaded as one rectangle."""

_MOST_FORMULA_COLUMNS = 1000

_FORMULA = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^<>]*><f(?: [^<>]*)?(?<!/)>([^<]+)</f>')
_STRIKE = re.compile(rb'<(?:\w+:)?strike(?! val="(?:0|false)")')
_CELL = re.compile(rb"<(?:\w+:)?c( [^<>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_PLACE = re.compile(rb' r="([A-Z]{1,3})(\d{1,7})"')
_STYLE = re.compile(rb' s="(\d{1,9})"')
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^<>]*)?>([^<]+)")
_HAS_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_POINT_MAY_GROUP = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_BUILT_IN_PERCENTAGES = ("9", "10")
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,9})(\d{1,12})"[^<>/]*><(?!/)')


class OddCell(NamedTuple):
    """One whose value is not what a spreadsheet shows."""

    line: int
    column: int
    """From 0."""
    lost: str
    """What it holds, if that reads as empty. Otherwise it is a fraction shown as a percentage."""


class Workbook:
    def __init__(self, data: bytes, file: str, max_rows: int) -> None:
        self.where = Location(file)
        self.strikes_through = False
        self.has_comments = False
        self.typed_numbers: set[str] = set()
        """Texts such as 21.400 in the rows last read, which are not stored as numbers."""
        self.errors: list[OddCell] = []
        """The cells of those rows that hold one, such as #REF!."""
        self.tells_formats = data.startswith(b"PK")
        """An .xls file does not."""
        self._data = data
        self._max_rows = max_rows
        with self._reading():
            if data.startswith(b"PK"):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    self._inspect(archive, max_rows)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def names(self, wanted: str | None) -> list[str]:
        """The visible sheets, or the one that is asked for."""
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if wanted is None:
            return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if wanted not in (titles := [sheet.name for sheet in sheets]):
            raise RelcoreError(unknown("sheet", wanted, titles), self.where)
        return [wanted]

    def rows(self, name: str, first: int | None = None) -> list[list[str]]:
        with self._reading():
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
            rows: Sequence[list[Any]] = sheet.to_python(
                skip_empty_area=False, nrows=first, preserve_errors=True
            )
        self.errors = [
            OddCell(line, column, value.value[:20] or "an error")
            for line, row in enumerate(rows, 1)
            if CellError in map(type, row)
            for column, value in enumerate(row)
            if isinstance(value, CellError)
        ]
        for line, column, _ in self.errors:
            rows[line - 1][column] = ""
        texts = {value for row in rows for value in row if type(value) is str}
        self.typed_numbers = set(filter(_POINT_MAY_GROUP.fullmatch, texts))
        return [[_text(value) if value != "" else "" for value in row] for row in rows]

    def merged_down(self, name: str) -> Iterator[tuple[int, range]]:
        """The first column and the lines of each cell that is merged over several rows."""
        with self._reading():
            merged = self._book.get_sheet_by_name(name, load_merged_cells=True).merged_cell_ranges
        ends: dict[int, int] = {}
        for (top, column), (bottom, _) in sorted(merged):
            if ends.get(column, -1) < top < bottom:  # only in a damaged file do they overlap
                ends[column] = bottom
                yield column, range(top + 1, bottom + 2)

    def odd_cells(self, name: str, *, percentages: bool) -> list[OddCell]:
        """Formulas with no value, and if asked for, percentages."""
        if not self.tells_formats:
            return []
        with self._reading(), zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            xml = archive.read(_sheet_members(archive)[name])
            styles = _percentage_styles(archive) if percentages else set()
        if not (styles or _HAS_FORMULA.search(xml)):
            return []
        return [odd for cell in _CELL.finditer(xml) if (odd := _odd(cell[1], cell[2], styles))]

    def as_typed(self) -> dict[str, list[list[str]]]:
        """Every sheet of an xlsx file, hidden or not, with its line breaks, and with the text of
        a formula in place of its value."""
        sheets = {}
        with self._reading(), zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            for name, member in _sheet_members(archive).items():
                sheet = self._book.get_sheet_by_name(name, load_merged_cells=False)
                values = sheet.to_python(skip_empty_area=False)
                rows = sheets[name] = [[_typed(value) for value in row] for row in values]
                for line, column, formula in _formulas(archive.read(member)):
                    if column < _MOST_FORMULA_COLUMNS and line < self._max_rows:
                        rows += ([] for _ in range(len(rows), line + 1))
                        rows[line] += [""] * (column + 1 - len(rows[line]))
                        rows[line][column] = formula
        return sheets

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (RelcoreError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # damage surfaces as any exception, or as a Rust panic
            raise RelcoreError(f"cannot read it as a workbook: {error}", self.where) from None

    def _inspect(self, archive: zipfile.ZipFile, max_rows: int) -> None:
        """Refuse what is too large before any of it is parsed."""
        members = [member for member in archive.infolist() if "/media/" not in member.filename]
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            cause = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} MiB"
            raise RelcoreError(cause, self.where)
        if "xl/workbook.xml" not in archive.namelist():
            raise RelcoreError("this is not an .xlsx file; save it as .xlsx or .csv", self.where)
        for member in members:
            self.has_comments |= "comment" in member.filename.lower()
            if member.filename.endswith("styles.xml"):
                self.strikes_through |= bool(_STRIKE.search(archive.read(member)))
            elif member.filename.endswith(".xml"):
                rows, columns = _extent(archive.read(member), max_rows)
                if rows > max_rows or rows * columns > MAX_CELLS:
                    cause = f"a sheet is past the limit of {max_rows:,} rows or {MAX_CELLS:,} cells"
                    raise RelcoreError(cause, self.where)


def _extent(xml: bytes, max_rows: int) -> tuple[int, int]:
    """The last row and the last column that hold anything."""
    # A column that is formatted to the sheet's end makes a million rows that hold nothing.
    if (rows := min(xml.count(b"</row>"), xml.count(b"</v>") + xml.count(b"</is>"))) > max_rows:
        return rows, 1
    letters, numbers = set(), set()
    for match in _FILLED_CELL.finditer(xml):
        letters.add(match[1])
        numbers.add(match[2])
    return max(map(int, numbers), default=0), max(map(_column, letters), default=0)


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each worksheet is."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {
        r.get("Id"): r.get("Target", "")
        for r in relations
        if r.get("Type", "").endswith("/worksheet")
    }
    found = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        key = next(value for name, value in sheet.items() if name.endswith("}id"))
        if target := targets.get(key):
            found[sheet.get("name", "")] = target[1:] if target[0] == "/" else f"xl/{target}"
    return found


def _percentage_styles(archive: zipfile.ZipFile) -> set[int]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = {*_BUILT_IN_PERCENTAGES}
    for each in styles.iterfind("{*}numFmts/*"):
        # A quoted or escaped sign is only printed, and does not scale the number.
        if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", "")):
            formats.add(each.get("numFmtId", ""))
    used = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {index for index, style in used if style.get("numFmtId") in formats}


def _odd(attributes: bytes, content: bytes, percentages: set[int]) -> OddCell | None:
    value, style = _VALUE.search(content), _STYLE.search(attributes)
    is_number = b' t="' not in attributes or b' t="n"' in attributes
    if is_number and not value and _HAS_FORMULA.search(content):
        lost = "a formula that was never computed"
    elif is_number and value and style and int(style[1]) in percentages:
        lost = ""
    else:
        return None
    place = _PLACE.search(attributes)
    return OddCell(int(place[2]), _column(place[1]) - 1, lost) if place else None


def _formulas(xml: bytes) -> Iterator[tuple[int, int, str]]:
    for letters, number, text in _FORMULA.findall(xml):
        yield max(int(number) - 1, 0), _column(letters) - 1, "=" + html.unescape(text.decode())


def _typed(value: object) -> str:
    return value.strip() if isinstance(value, str) else _text(value)


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return " ".join(tidy(str(value)).split())
