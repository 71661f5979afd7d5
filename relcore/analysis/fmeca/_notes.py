"""What engineers have written in an FMECA's workbook, and how it finds its rows again."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from relcore._errors import Location, RelcoreError
from relcore._files import read_bytes
from relcore._results import first_few
from relcore.analysis.fmeca._rows import FailureMode, without_copies
from relcore.formats._sheet import MAX_ROWS, heading_key, read_sheet
from relcore.model._failure_modes import FAILS
from relcore.model._mode_notes import NOTE_KEYS
from relcore.solve import COPY

ITEM, MODE, FUNCTION, REMARKS = "Item", "Failure mode", "Function", "Remarks"
WRITTEN = {
    "cause": "Cause",
    "effect": "Local effect",
    "detection": "Detection",
    "compensation": "Compensating provisions",
    "waiver": "Waiver",
}
"""The columns for engineers, by the key that a model gives them."""
WATCHED = ("Next higher level effect", "End effect", "Severity")
"""Derived, but tempting to edit."""
FIGURES = ("Mode ratio, alpha", "Item rate (FIT)", "Time (h)", "Effect probability, beta")
NUMBERS = ("Mode criticality, Cm", "Item criticality, Cr", "Probability")
AS_WRITTEN, UNMATCHED = "As written", "Unmatched notes"
"""The first is hidden. It has the model's own words, which tells them from an engineer's."""

VERSION = 1
VERSION_KEY = "relcore_fmeca"
"""Stands with the version under the hidden sheet's rows."""

_ROLES = {
    **{heading_key(heading): key for key, heading in WRITTEN.items()},
    **{key: key for key in NOTE_KEYS},
    **{"item": ITEM, "mode": MODE, "failuremode": MODE, "remarks": REMARKS},
    **{"function": FUNCTION, "description": FUNCTION},
    **{heading_key(heading): heading for heading in WATCHED},
}
_DERIVED = (*FIGURES, *NUMBERS, "Copies", "Phases", "phase", "Single point", "rate (FIT)")
_DERIVED_KEYS = frozenset(map(heading_key, _DERIVED))
_BY_OBJECTIVE = ("effect on ", "criticality for ")
_NAMED = 8


@dataclass(frozen=True)
class Note:
    item: str
    mode: str
    texts: Mapping[str, str]
    """By a key of a mode's notes, or else by the heading of their column."""
    function: str = ""
    line: int = field(default=0, compare=False)
    overruled: tuple[str, ...] = ()
    """Derived columns in which someone has written."""

    def as_json(self) -> dict[str, Any]:
        return {"item": self.item, "mode": self.mode, "notes": dict(self.texts)}


Grid = Sequence[Sequence[str]]


def read_notes(path: str | os.PathLike[str]) -> list[Note]:
    file, data = os.fspath(path), read_bytes(path)
    needs = f"the columns {ITEM!r} and {MODE!r}, as `relcore fmeca -o` writes them"
    if not data.startswith(b"PK"):
        sheet = read_sheet(path, _is_header, needs)
        cells = [[_typed(cell) for cell in row.cells] for row in sheet.rows]
        lines = [0, sheet.header.line, *(row.line for row in sheet.rows)]
        found = _notes([sheet.header.cells, *cells], {})
        return [replace(note, line=lines[note.line]) for note in found]
    from relcore.formats._workbook import Workbook

    notes = notes_in(Workbook(data, file, MAX_ROWS).as_typed(), file)
    if notes is None:
        raise RelcoreError(f"no sheet has {needs}", Location(file))
    return notes


def _typed(cell: str) -> str:
    """Without the quote that keeps text in a CSV file from being a formula."""
    return cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") else cell


def _is_header(cells: Sequence[str]) -> int:
    return int({ITEM, MODE} <= {_ROLES.get(heading_key(cell)) for cell in cells})


def worksheets_in(sheets: Mapping[str, Grid]) -> list[str]:
    """The sheets that may hold notes. Beside ours, a workbook may have a table by phase."""
    found = [n for n, grid in sheets.items() if n != AS_WRITTEN and any(map(_is_header, grid[:50]))]
    ours = [n for n in found if not any("phase" in cells for cells in sheets[n][:1])]
    return ours or found


def notes_in(sheets: Mapping[str, Grid], file: str) -> list[Note] | None:
    for cells in sheets.get(AS_WRITTEN, ())[-1:]:
        key, _, version = cells[0].partition(": ")
        if key == VERSION_KEY and version != str(VERSION):
            cause = f"the format version is {version[:20]}, and this relcore reads {VERSION}"
            raise RelcoreError(cause, Location(file))
    as_written = {(row[ITEM], row[MODE]): row for _, row in _records(sheets.get(AS_WRITTEN, ()))}
    names = worksheets_in(sheets)
    found = (_notes(sheets[name], {} if name == UNMATCHED else as_written) for name in names)
    return [note for notes in found for note in notes] if names else None


def _records(grid: Grid) -> Iterator[tuple[int, dict[str, str]]]:
    at = next((index for index, cells in enumerate(grid[:50]) if _is_header(cells)), len(grid))
    roles: list[str | None] = []
    for index, heading in enumerate(grid[at] if at < len(grid) else ()):
        key = heading_key(heading)
        role = _ROLES.get(key, heading or f"column {index + 1}")
        derived = key in _DERIVED_KEYS or heading.lower().startswith(_BY_OBJECTIVE)
        roles.append(None if derived else f"{heading} ({index + 1})" if role in roles else role)
    for line, cells in enumerate(grid[at + 1 :], at + 2):
        record = {role: cell for role, cell in zip(roles, cells, strict=False) if role}
        yield line, {ITEM: "", MODE: ""} | record


def _notes(grid: Grid, as_written: Mapping[tuple[str, str], Mapping[str, str]]) -> list[Note]:
    found = []
    for line, record in _records(grid):
        item, mode, function = record.pop(ITEM), record.pop(MODE), record.pop(FUNCTION, "")
        before = as_written.get((item, mode), {})
        changed = {key: text for key, text in record.items() if text and text != before.get(key)}
        overruled = tuple(key for key in WATCHED if changed.pop(key, None) and before)
        # What was typed over a derived cell cannot stand, but is not lost either.
        typed = [f"{key} was changed to: {record[key]}" for key in overruled]
        if typed:
            changed[REMARKS] = "\n".join(filter(None, [changed.get(REMARKS), *typed]))
        if changed:
            found.append(Note(item, mode, changed, function, line, overruled))
    return found


def attach(
    rows: Sequence[FailureMode], plain: Sequence[FailureMode], notes: Sequence[Note], file: str
) -> tuple[list[FailureMode], list[Note], list[str]]:
    """The rows with their notes, the notes that match no row, and warnings. `plain` are the same
    rows with only the model's notes."""
    exact: dict[tuple[str, str], list[int]] = {}
    loose: dict[tuple[str, str], list[int]] = {}
    for index, row in enumerate(rows):
        exact.setdefault((row.item, row.mode or FAILS), []).append(index)
        loose.setdefault((without_copies(row.item), row.mode or FAILS), []).append(index)
    found, unmatched, warnings = list(rows), [], []
    for note in notes:
        matched = exact.get((note.item, note.mode)) or loose.get(
            (without_copies(note.item), note.mode)
        )
        if not matched:
            unmatched.append(note)
            continue
        for index in matched:
            found[index] = _noted(found[index], plain[index], note)
        doubts = list(_doubts(plain[matched[0]], note))
        items = {rows[index].item: None for index in matched}
        if note.item not in items and _single_copies(note.item) > min(map(_single_copies, items)):
            doubts.append(f"the note was on this copy alone, and is now on {', '.join(items)}")
        warnings += [f"{file}:{note.line}: {note.item}, {note.mode}: {doubt}" for doubt in doubts]
    if unmatched:
        names = first_few([f"{n.item}, {n.mode} (row {n.line})" for n in unmatched], _NAMED, "; ")
        warnings.append(
            f"{file}: notes that no longer match anything, which a workbook keeps under "
            f"{UNMATCHED!r}: {names}"
        )
    return found, unmatched, warnings


def _single_copies(item: str) -> int:
    return len(COPY.findall(item))


def _noted(row: FailureMode, plain: FailureMode, note: Note) -> FailureMode:
    """A note takes the place of the model's words, and stands beside another note."""
    models = plain.notes._asdict()
    texts = {**row.notes._asdict(), **row.remarks}
    for key, text in note.texts.items():
        earlier = texts.get(key) if texts.get(key) != models.get(key) else None
        had = earlier.split("\n") if earlier else []
        texts[key] = "\n".join([*had, *(line for line in text.split("\n") if line not in had)])
    notes = row.notes._replace(**{key: texts.pop(key) for key in NOTE_KEYS})
    return replace(row, notes=notes, remarks=texts)


def _doubts(row: FailureMode, note: Note) -> Iterator[str]:
    if note.function and note.function.split() != row.description.split():
        yield f"the note was on {note.function[:80]!r}, which is now {row.description[:80]!r}"
    for key, ours in row.notes._asdict().items():
        if ours and note.texts.get(key, ours) != ours:
            yield f"the note's {key} takes the place of the model's, {ours[:80]!r}"
    for heading in note.overruled:
        yield f"{heading!r} comes from the model, so what was typed there is moved to the remarks"
