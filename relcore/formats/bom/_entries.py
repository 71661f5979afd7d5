"""Tells the parts of a bill from its headings, totals and notes, and counts them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from relcore._errors import Location, RelcoreError
from relcore._results import first_few
from relcore.formats._classify import is_known, named_by
from relcore.formats._sheet import TOTAL, Row, Sheet
from relcore.formats.bom import _marks
from relcore.formats.bom._designators import expand, is_usual, prefix
from relcore.formats.bom._layout import BillLayout, layout_of, score
from relcore.formats.bom._levels import tree_of
from relcore.formats.bom._own_rates import stated_column

MAX_DESIGNATORS = 1_000_000
_WARNINGS_OF_A_KIND = 10

_QUANTITY = re.compile(
    r"x? ?([1-9]\d{0,2}(?:[, ']\d{3})+|\d{1,9})(?:[.,]0{1,2}|\.0{4,})? ?"
    r"(?:x|pcs?\.?|pieces?|ea\.?|each|off|units?|stk\.?|st\.?)?(?: ?\(\D*\))?",
    re.IGNORECASE,
)
_NO_QUANTITY = re.compile(r"[-\u2013\u2014]*|n/?a", re.IGNORECASE)
_NOTES_BEGIN = re.compile(
    r"\W*(?:rev(?:ision)?s?\b|history|change ?log|notes?\b|legend|approv|statistics)", re.IGNORECASE
)
_NOT_PARTS = ("REV", "REVISION", "VER", "VERSION", "PAGE", "SHEET", "NOTE")
_COLLATED = "Collated Components:"
"""KiCad's script lists every part singly, and then again in groups under this heading."""


@dataclass(slots=True)
class Entry:
    """One row of parts."""

    row: Row
    layout: BillLayout
    names: list[str]
    stated: int | None
    absent: dict[str, str] = field(default_factory=dict)
    """The mark on each designator that is not fitted; under "" if it is on the whole row."""
    copies: int = 1
    """Of the sub-assembly that it is in."""

    @property
    def count(self) -> int:
        """A quantity and a list that disagree give the greater, which cannot flatter a design."""
        return max(self.stated or 0, len(self.names))


class Listing:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.entries: list[Entry] = []
        self.skipped: list[Row] = []
        self.notes: list[str] = []
        self._warnings: dict[str, list[str]] = {}
        self._cautions: dict[str, list[str]] = {}
        self._designators = 0
        self._section = ""
        self._in_notes = False
        self._last_line = sheet.header.line
        self._layout = layout_of(sheet.header, sheet.rows)
        if not self._layout.columns.keys() & {"designators", "quantity"}:
            raise sheet.error(sheet.header, "found no column of designators or of quantities")
        for doubt in self._layout.doubts:
            self.warn(sheet.header, "of headings", doubt)
        self._first_layout = self._layout
        self._tree = tree_of(self._layout, sheet.rows)
        for index, row in enumerate(sheet.rows):
            try:
                if row.line in self._tree.assemblies:
                    self._last_line = row.line
                else:
                    self._take(row, index)
            except RelcoreError as error:
                raise sheet.error(row, error.cause) from None
        if not self.entries:
            raise sheet.error(sheet.header, "found no parts below this header")
        self._strike_out_relisted()
        self._multiply_through()
        listed = self._review_counts()
        self._apply_marks(listed)
        self._review_skipped(listed)

    @property
    def warnings(self) -> list[str]:
        return [*self.sheet.warnings, *self._abridged(self._warnings)]

    @property
    def cautions(self) -> list[str]:
        return self._abridged(self._cautions)

    def _abridged(self, by_kind: dict[str, list[str]]) -> list[str]:
        found = []
        for kind, texts in by_kind.items():
            found += texts[:_WARNINGS_OF_A_KIND]
            if (more := len(texts) - _WARNINGS_OF_A_KIND) > 0:
                found.append(f"{self.sheet.file}: and {more} more rows {kind}")
        return found

    def warn(self, row: Row, kind: str, text: str) -> None:
        self._warnings.setdefault(kind, []).append(f"{Location(self.sheet.file, row.line)}: {text}")

    def caution(self, row: Row, kind: str, text: str) -> None:
        self._cautions.setdefault(kind, []).append(f"{Location(self.sheet.file, row.line)}: {text}")

    def _take(self, row: Row, index: int) -> None:
        layout = self._layout
        cell, marked = _marks.beside_marks(row(layout.columns.get("designators")))
        quantity = row(layout.columns.get("quantity"))
        stated = _whole_number(quantity)
        names = expand(cell)
        if stated != len(names) and "-" in cell and stated == len(plain := expand(cell, False)):
            names = plain if all(map(_may_be_one_name, plain)) else names
        self._designators += len(names)
        if self._designators > MAX_DESIGNATORS:
            raise RelcoreError(f"the bill has over the limit of {MAX_DESIGNATORS:,} designators")
        if self._continues(row, names):
            self.entries[-1].names += names
            self.entries[-1].absent |= dict.fromkeys(marked, "marked beside its designator")
            return
        sure = self._lists_designators(row, cell, names, stated)
        if not sure and score(row.cells) > 3:
            self._layout = layout_of(row, self.sheet.rows[index + 1 : index + 200])
            self._in_notes = False
            return
        described = (not sure or self._in_notes) and (
            bool(row.texts(layout.describing))
            or (stated is not None and any(named_by(row(i)) for _, i in layout.evidence))
        )
        if sure:
            is_part = not self._in_notes or (described and is_known(prefix(names[0])))
        else:
            is_part = self._may_be_part(row, names, stated, described)
        if not is_part:
            self._skip(row)
            return
        if not sure and not _is_a_list(cell, names, stated):
            names = []
        entry = Entry(row, layout, names, stated)
        self._require_sound(entry, quantity)
        if marked:
            entry.absent = dict.fromkeys(marked, "marked beside its designator")
        if self._section or stated == 0:
            entry.absent[""] = self._section or "quantity 0"
        self.entries.append(entry)
        self._last_line = row.line

    def _lists_designators(self, row: Row, cell: str, names: list[str], stated: int | None) -> bool:
        """Whether a row is plainly parts, and not a remark that mentions some."""
        usual = sum(map(is_usual, names))
        if 2 * usual <= len(names) or row.text.startswith("# ") or prefix(names[0]) in _NOT_PARTS:
            return False
        if len(row.cells) - row.cells.count("") == 1 and self._layout.describing:
            remark = _marks.MARK.search(row.text) and self.entries
            return usual == len(names) and is_known(prefix(names[0])) and not remark
        return usual == len(names) or stated is not None or _is_a_list(cell, names, stated)

    def _continues(self, row: Row, names: Sequence[str]) -> bool:
        """OrCAD carries a long list of designators on to rows that hold nothing else."""
        column = self._layout.columns.get("designators")
        if len(row.cells) - row.cells.count("") > 1:
            return False
        if not (names and self.entries and row.text == row(column)):
            return False
        last = self.entries[-1]
        unfinished = len(last.names) < (last.stated or 0) or last.row(column).endswith(",")
        if unfinished and last.names and names[0].isdecimal():
            raise RelcoreError(f"{row.text!r} needs its letters, as in {last.names[-1]}")
        return unfinished and bool(last.names) and all(map(is_usual, names))

    def _may_be_part(
        self, row: Row, names: Sequence[str], stated: int | None, described: bool
    ) -> bool:
        """For a row with no designator, or one such as `RSense`, that might also be a note."""
        if self._in_notes or row.text.startswith("#") or any(map(TOTAL.fullmatch, row.cells)):
            return False
        columns = self._layout.columns
        cell = row(columns.get("designators"))
        if any(each.endswith(":") for each in row.cells) or (
            _NOTES_BEGIN.match(row.text) and stated is None
        ):
            return False
        if stated is not None:
            return described or (stated == len(names) and not self._layout.describing)
        if "quantity" in columns and _marks.MARK.search(row(columns["quantity"])):
            return described
        below_a_gap = bool(self.entries) and row.line > self._last_line + 1
        return described and not below_a_gap and _is_a_list(cell, names, stated)

    def _skip(self, row: Row) -> None:
        if row.text == _COLLATED:
            self.entries.clear()
            return
        if self.entries and _NOTES_BEGIN.match(row.text):
            self._in_notes = True
        if sum(map(bool, row.cells)) == 1:
            absent = _marks.heads_absent_parts(row.text)
            self._section = f"under {row.text!r} on line {row.line}" if absent else ""
        self.skipped.append(row)

    def _require_sound(self, entry: Entry, quantity: str) -> None:
        row, columns = entry.row, entry.layout.columns
        if self.sheet.overflows(row):
            # Spare cells do no harm after the last column that matters, and a mark is found anyhow.
            after = row(columns["designators"] + 1) if "designators" in columns else ""
            shifted = after.isdecimal() or (is_usual(after) and is_known(prefix(after)))
            if entry.stated != len(entry.names) and (shifted or "quantity" in columns):
                raise self.sheet.overflow_error(row)
        unread = quantity and entry.stated is None and not _NO_QUANTITY.fullmatch(quantity)
        if unread and not any(_marks.Marks(entry.layout).cells(row, entry.names)):
            raise RelcoreError(f"the quantity must be a whole number, not {quantity[:40]!r}")

    def _strike_out_relisted(self) -> None:
        """A list of parts not to fit may name those that the rows above have counted."""
        seen: dict[str, Entry] = {}
        kept = []
        for entry in self.entries:
            again = [name for name in entry.names if name in seen] if "" in entry.absent else []
            if again and entry.absent[""].startswith("under "):
                for name in again:
                    seen[name].absent[name] = entry.absent[""]
                entry.names = [name for name in entry.names if name not in seen]
                entry.stated = None
                if not entry.names:
                    continue
            seen.update(dict.fromkeys(entry.names, entry))
            kept.append(entry)
        self.entries = kept

    def _multiply_through(self) -> None:
        if self._tree.doubt:
            self.warn(self._tree.doubt[0], "of levels", self._tree.doubt[1])
        layout = self._first_layout
        marks = _marks.Marks(layout)
        assemblies: dict[int, tuple[int, str]] = {}
        for row in self.sheet.rows if self._tree.assemblies else ():
            if row.line in self._tree.assemblies:
                parent = self._tree.parents.get(row.line)
                copies, mark = assemblies[parent.line] if parent else (1, "")
                quantity = row(layout.columns.get("quantity"))
                stated = _whole_number(quantity)
                if stated == 0 or any(marks.cells(row, ())):
                    mark, stated = f"its assembly, on line {row.line}, is not fitted", stated or 1
                if stated is None and not _NO_QUANTITY.fullmatch(quantity):
                    cause = f"the quantity must be a whole number, not {quantity[:40]!r}"
                    raise self.sheet.error(row, cause)
                listed = len(expand(row(layout.columns.get("designators"))))
                copies *= stated or listed or 1
                if copies > MAX_DESIGNATORS:
                    cause = f"this makes over the limit of {MAX_DESIGNATORS:,} sub-assemblies"
                    raise self.sheet.error(row, cause)
                assemblies[row.line] = copies, mark
                self.notes.append(f"line {row.line} is a sub-assembly: its parts count x {copies}")
        for entry in self.entries if assemblies else ():
            if parent := self._tree.parents.get(entry.row.line):
                entry.copies, mark = assemblies[parent.line]
                if entry.names and entry.stated == len(entry.names) * entry.copies:
                    entry.stated = len(entry.names)  # the bill has multiplied already
                if mark:
                    entry.absent[""] = mark

    def _review_counts(self) -> dict[str, Row]:
        listed: dict[str, Row] = {}
        for entry in self.entries:
            row, names = entry.row, entry.names
            if entry.stated and len(names) > entry.stated:
                # U1A and U1B are two gates of one package.
                whole = list(dict.fromkeys(re.sub(r"(?<=\d)[A-H]$", "", name) for name in names))
                entry.names = names = whole if len(whole) == entry.stated else names
            if entry.stated and names and entry.stated != len(names):
                self.warn(
                    row,
                    "whose quantity and designators disagree",
                    f"the quantity is {entry.stated} but the row lists {len(names)} "
                    f"({first_few(names, 8)}); counted as {entry.count}",
                )
            again = []
            assembly = self._tree.parents.get(row.line)
            for name in names:
                first = listed.get(name)
                if (
                    first
                    and name[-1] not in "?*"
                    and self._tree.parents.get(first.line) is assembly
                ):
                    again.append(name)
                listed.setdefault(name, row)
            if again:
                self.warn(
                    row,
                    "that repeat a designator",
                    f"{first_few(again, 8)} already listed on line {listed[again[0]].line}; "
                    f"counted again",
                )
        return listed

    def _apply_marks(self, listed: dict[str, Row]) -> None:
        finders: dict[int, tuple[_marks.Marks, list[Row]]] = {}
        for entry in self.entries:
            if (header := entry.layout.header.line) not in finders:
                rows = [each.row for each in self.entries if each.layout is entry.layout]
                rates = stated_column(entry.layout.header, rows)
                finders[header] = _marks.Marks(entry.layout, rates.index if rates else None), []
            marks, fitted = finders[header]
            for cell in marks.cells(entry.row, entry.names):
                named = _marks.named_in(cell, listed)
                own = named.intersection(entry.names)
                if named and not own:
                    text = f"{cell!r} speaks of other parts, so this row is counted as fitted"
                    self.warn(entry.row, "with a mark that speaks of other parts", text)
                elif len(own) < len(entry.names) and own:
                    entry.absent |= dict.fromkeys(own, cell)
                else:
                    entry.absent.setdefault("", cell)
            if not entry.absent and (value := marks.not_applicable(entry.row, entry.names)):
                entry.absent[""] = value
                self.warn(entry.row, "in doubt", f"the value {value!r} is taken to mean not fitted")
            if not entry.absent:
                fitted.append(entry.row)
        for marks, fitted in finders.values():
            for row, what in marks.doubts(fitted):
                self.warn(row, "in doubt", f"{what} is taken to mean fitted")

    def _review_skipped(self, listed: dict[str, Row]) -> None:
        last, absent = self.entries[-1].row.line, dict[str, str]()
        for row in self.skipped:
            text = row.text[:80]
            if _marks.MARK.search(row.text) and (named := _marks.named_in(row.text, listed)):
                if _marks.says_only(row.text, named):
                    absent |= dict.fromkeys(named, f"the note on line {row.line}")
                else:
                    self.warn(row, "of notes", f"the note {text!r} is not applied; mark the rows")
            elif sum(map(bool, row.cells)) > 1 and not any(map(TOTAL.fullmatch, row.cells)):
                described = row.texts(self._layout.describing)
                labelled = next(filter(None, row.cells)).endswith(":")
                if row.line < last or (described and not self._in_notes and not labelled):
                    self.warn(row, "not read as parts", f"not read as a part: {text!r}")
        for entry in self.entries if absent else ():
            entry.absent |= {name: absent[name] for name in entry.names if name in absent}


def _whole_number(text: str) -> int | None:
    if not text:
        return None
    if match := _QUANTITY.fullmatch(text):
        return int(re.sub(r"\D", "", match[1]))
    if re.fullmatch(r"\d(\.\d+)?[eE]\+?0?\d", text) and float(text).is_integer():
        return int(float(text))
    return None


def _may_be_one_name(word: str) -> bool:
    """`J1-2` may be one connector, but `R1-R4` is a range whatever the quantity says."""
    return "-" not in word or not word.partition("-")[2].upper().startswith(prefix(word))


def _is_a_list(cell: str, names: Sequence[str], stated: int | None) -> bool:
    """Whether unusual words are designators, rather than prose or item numbers."""
    apart = len(names) in (stated, len(re.findall("[^,;]+", cell)))
    return bool(names) and apart and not any(name.isdecimal() for name in names)
