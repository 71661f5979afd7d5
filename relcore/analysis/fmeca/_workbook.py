"""The FMECA as a workbook, in the layout that reviewers know from MIL-STD-1629A."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from relcore._errors import Location, RelcoreError
from relcore._files import MAX_BYTES
from relcore._results import Table, TableCell
from relcore.analysis._title_block import title_block
from relcore.analysis.fmeca import _criticality
from relcore.analysis.fmeca._fmeca import Fmeca
from relcore.analysis.fmeca._notes import (
    AS_WRITTEN,
    FIGURES,
    FUNCTION,
    ITEM,
    MODE,
    NUMBERS,
    REMARKS,
    UNMATCHED,
    VERSION,
    VERSION_KEY,
    WATCHED,
    WRITTEN,
    Note,
    notes_in,
)
from relcore.formats._sheet import MAX_ROWS
from relcore.formats._tables import SheetFormat, write_table, write_workbook

_WORKSHEET, _ITEMS, _ABOUT = "Worksheet", "Item criticality", "About"
_OURS = (_WORKSHEET, _ITEMS, _ABOUT, UNMATCHED, AS_WRITTEN, "Critical items", "Criticality matrix")
_GUIDE = (
    "Laid out after the worksheets of MIL-STD-1629A. No compliance with it is claimed.",
    "Write in the shaded columns of the worksheet, or in columns that you add. Writing the FMECA "
    "to this file again keeps those notes; every other cell is derived from the model.",
    "Severity: the worst among the objectives that the mode loses alone, from 1 (catastrophic) "
    "to 4 (negligible). Degrades: it loses the objective only together with other failures.",
    "Cm = beta x alpha x item rate x time, for one copy. Alpha is the mode's share of the item's "
    "mean rate over the mission. Beta is 1 while the mode alone loses an objective of its "
    "severity; for a mode that loses none alone, it is the most that the failure adds to any "
    "objective's chance of loss. Cr is the sum of Cm over an item's modes of one severity.",
)


def write_fmeca(result: Fmeca, path: str | os.PathLike[str]) -> Fmeca:
    """Write an `.xlsx` workbook with one row a mode, or a `.csv` or `.tsv` file with a row a phase.

    Notes in a workbook that is already at `path` are carried over. Returns the result with them.
    """
    if Path(path).suffix.lower() != ".xlsx":
        write_table(path, result.worksheets())
        return result
    if len(result.modes) >= MAX_ROWS:
        cause = f"a workbook is read back only up to {MAX_ROWS:,} rows; write a .csv file"
        raise RelcoreError(cause, Location(os.fspath(path)))
    result = result.with_notes(_earlier_notes(path), os.fspath(path))
    remarks = [*{REMARKS: None, **{key: None for row in result.rows for key in row.remarks}}]
    worksheet = _worksheet(result, remarks)
    plain = _worksheet(result.before_notes or result, [])
    kept = [plain.columns.index(name) for name in (ITEM, MODE, *WRITTEN.values(), *WATCHED)]
    numbers = _criticality.item_numbers(result.modes)
    tables = [
        worksheet,
        _criticality.critical_table(result.critical_items),
        Table(_ITEMS, ["item", "severity", NUMBERS[1]], [[*k, n] for k, n in numbers.items()]),
        _criticality.matrix_table(_criticality.matrix(result.modes)),
        *(
            result.worksheets()
            if result.level == "unit" and len(result.rows) < MAX_ROWS / 2
            else ()
        ),
        *([_unmatched(result.unmatched_notes)] if result.unmatched_notes else ()),
        _about(result),
        Table(
            AS_WRITTEN,
            [plain.columns[i] for i in kept],
            [[r[i] for i in kept] for r in plain.rows],
            [f"{VERSION_KEY}: {VERSION}"],
        ),
    ]
    layouts: Mapping[str, SheetFormat] = {
        _WORKSHEET: SheetFormat(
            form=True,
            editable=(*WRITTEN.values(), *remarks),
            heading=", ".join(
                filter(None, [f"FMECA of {result.name}", result.model.document.reference])
            ),
        ),
        "Critical items": SheetFormat(form=True),
        UNMATCHED: SheetFormat(form=True),
        AS_WRITTEN: SheetFormat(hidden=True),
    }
    write_workbook(path, tables, layouts)
    return result


def _earlier_notes(path: str | os.PathLike[str]) -> Sequence[Note]:
    """Not through `read_bytes`, which would then keep the file from being replaced."""
    from relcore.formats._workbook import Workbook

    file = os.fspath(path)
    if not Path(path).is_file():
        return []
    try:
        with Path(path).open("rb") as old:
            data = old.read(MAX_BYTES + 1)
    except OSError as error:
        raise RelcoreError(f"cannot read its notes: {error.strerror}", Location(file)) from None
    if not data.startswith(b"PK"):
        return []
    if len(data) > MAX_BYTES:
        raise RelcoreError("it is too large to be searched for notes; move it away", Location(file))
    book = Workbook(data, file, MAX_ROWS)
    sheets = book.as_typed()
    if AS_WRITTEN not in sheets and _WORKSHEET not in sheets:
        return []
    derived = ("FMECA of", "Single points")
    added = [f"the sheet {n!r}" for n in sheets if n not in _OURS and not n.startswith(derived)]
    if added := added + ["comments on cells"] * book.has_comments:
        cause = (
            f"{' and '.join(added)} would be lost; write to another file, and give this one as "
            f"the notes"
        )
        raise RelcoreError(cause, Location(file))
    return notes_in(sheets, file) or []


def _worksheet(result: Fmeca, remarks: Sequence[str]) -> Table:
    numbers = _criticality.item_numbers(result.modes)
    rates: dict[str, float] = {}
    for mode in result.modes:
        rates[mode.item] = rates.get(mode.item, 0.0) + (mode.rate_fit or 0.0)
    rows: list[list[TableCell]] = []
    for mode in result.modes:
        first, notes = mode.first, mode.first.notes
        # A switch has one row, for whenever it is called on.
        always = first.part is None or len(mode.phases) == len(result.model.phases)
        phases = "all" if always else ", ".join(mode.phases)
        rows.append(
            [
                *(mode.item, first.description, first.copies, mode.mode, notes.cause, phases),
                *(notes.effect, mode.next_effect, mode.end_effect),
                *(notes.detection, notes.compensation, mode.severity),
                *("yes" if mode.defeats() else "no", mode.alpha),
                *(rates[mode.item] if result.hours else None, result.hours, mode.beta),
                *(mode.criticality_number, numbers[mode.item, mode.category], mode.probability),
                *(notes.waiver, *(first.remarks.get(heading) for heading in remarks)),
            ]
        )
    cause, effect, detection, compensation, waiver = WRITTEN.values()
    columns = [
        *(ITEM, FUNCTION, "Copies", MODE, cause, "Phases", effect, *WATCHED[:2]),
        *(
            detection,
            compensation,
            WATCHED[2],
            "Single point",
            *FIGURES,
            *NUMBERS,
            waiver,
            *remarks,
        ),
    ]
    return Table(_WORKSHEET, columns, rows)


def _unmatched(notes: Sequence[Note]) -> Table:
    keys = [*{key: None for note in notes for key in note.texts}]
    rows: list[list[TableCell]] = [
        [note.item, note.mode, note.function, *map(note.texts.get, keys)] for note in notes
    ]
    return Table(UNMATCHED, [ITEM, MODE, FUNCTION, *(WRITTEN.get(k, k) for k in keys)], rows)


def _about(result: Fmeca) -> Table:
    block = title_block(result.model, "Failure modes, effects and criticality analysis")
    notes = [*_GUIDE, *(f"assumed: {text}" for text in result.assumptions)]
    return Table(
        _ABOUT, block.columns, block.rows, [*notes, *(f"warning: {w}" for w in result.warnings)]
    )
