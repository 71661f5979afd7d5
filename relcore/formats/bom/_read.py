"""Reads a bill of materials, and rates it by a table or a handbook."""

import functools
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from relcore._collector import uncollected
from relcore._errors import Location, RelcoreError, unknown
from relcore._results import first_few
from relcore.formats._part_classes import MECHANICAL
from relcore.formats._rate_table import DEFAULT_TABLE, rate_table
from relcore.formats._sheet import read_sheet
from relcore.formats.bom import _layout, _overrides
from relcore.formats.bom._bill import Bill, BillLine
from relcore.formats.bom._by_handbook import HandbookRater
from relcore.formats.bom._by_table import TableRater
from relcore.formats.bom._designators import mentioned
from relcore.formats.bom._entries import Listing
from relcore.formats.bom._handbook import ListedPart, nominal_rate
from relcore.formats.bom._makers import Makers
from relcore.formats.bom._merged import shared_cells
from relcore.formats.bom._rater import Rater
from relcore.formats.bom._schematics import refuse_design_file
from relcore.model._conditions import Conditions, beyond_experience
from relcore.model._formula import parse_quantity
from relcore.model._units import Temperature

DEFAULT_HANDBOOK = "mil-hdbk-217f"
_POINTER = (
    f"for today's parts, name a handbook: `--handbook {DEFAULT_HANDBOOK}`, or in a model "
    f"`handbook: {DEFAULT_HANDBOOK}`"
)


@uncollected()
def read_bom(
    path: str | os.PathLike[str],
    *,
    rates: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, str] | None = None,
    overrides_file: str | os.PathLike[str] | None = None,
    sheet: str | None = None,
    handbook: str | None = None,
    environment: str | None = None,
    method: str | None = None,
    quality: str | None = None,
    temperature: str | None = None,
    bare_board: str | None = None,
    conditions: Conditions | None = None,
    makers: str | os.PathLike[str] | None = None,
    lenient: bool = False,
) -> Bill:
    """Read a bill of materials from a CSV, TSV, text or xlsx file, and rate its parts.

    `rates` names a rate table or its file, in place of the built-in one. `overrides` maps
    designators, part numbers or values (`*` is a wildcard) to a rate, a class, a part type, `DNP`
    or `fitted`, and is applied after `overrides_file`. `sheet` picks a workbook's sheet.

    A `handbook` rates the parts in an `environment` and at a `temperature` such as `45 C`, or
    under a phase's `conditions`; `rates` then serves only the parts that it names. `bare_board`
    adds that and its joints. `makers` is a table of makers' figures, which go before either.

    `lenient` is for models that may date from the first release: what that release passed over
    draws a caution in place of an error, and an unmapped line may get a `stand_in`.
    """
    conditions = conditions or Conditions(
        environment=environment,
        temperature=parse_quantity(temperature, Temperature, "the temperature")
        if temperature
        else None,
    )
    by_handbook = HandbookRater(handbook, method, quality) if handbook else None
    if by_handbook:
        conditions = by_handbook.checked(conditions)
    else:
        given = {
            "environment": environment,
            "method": method,
            "quality": quality,
            "bare_board": bare_board,
        }
        if idle := next((name for name, value in given.items() if value), None):
            raise RelcoreError(f"`{idle}` needs a handbook, such as {DEFAULT_HANDBOOK}")
    by_table = TableRater(rate_table(rates or DEFAULT_TABLE)) if rates or not handbook else None
    by_maker = Makers(makers) if makers else None
    types = _part_types(by_table, by_handbook)
    listed = _overrides.overrides_sheet(overrides_file) if overrides_file else None
    changes = list(_overrides.from_sheet(listed, types)) if listed else []
    matcher = _overrides.Matcher([*changes, *_overrides.typed(overrides or {}, types)])
    refuse_design_file(path)
    source = read_sheet(path, _layout.score, _layout.NEEDS, sheet, shared_cells)
    listing, name = Listing(source), Path(path).name
    lines: list[BillLine] = []
    assumptions = [f"{name}: {note}" for note in listing.notes]
    doubts = [text for table in (by_maker, listed) if table for text in table.warnings]
    cautions: list[str] = []
    for _, group in itertools.groupby(listing.entries, lambda entry: entry.layout.header.line):
        entries = list(group)
        rater = Rater(
            listing, entries, matcher, by_table, by_handbook, by_maker, conditions, lenient
        )
        lines += (line for entry in entries for line in rater.lines(entry))
        assumptions += (f"{name}: {note}" for note in rater.own.notes)
        doubts += rater.own.warnings
        cautions += rater.own.cautions
    cautions += _overrides_of_no_part(listing, matcher) if lenient else ()
    matcher.require_all_used(source.file)
    cautions += matcher.partly_used(name)
    if temperature and not (handbook or makers or any(line.rerate for line in lines)):
        raise RelcoreError(f"`temperature` needs a handbook, such as {DEFAULT_HANDBOOK}")
    if temperature and (text := beyond_experience(conditions.temperature)):
        cautions.append(text)
    assumptions += [by_maker.summary(name)] if by_maker else []
    if not by_handbook:
        assumptions += dict.fromkeys(note for x in lines if x.rating for note in x.rating.notes)
    if by_handbook:
        lines += [_bare_board(by_handbook, bare_board, conditions)] if bare_board else []
        assumptions += by_handbook.assumptions(name, [x.rating for x in lines if x.rating])
    if by_table:
        of_table = list(by_table.assumptions(name))
        assumptions += [*of_table, _POINTER] if of_table and not rates else of_table
        doubts += by_table.idle_rows(source.file, every_row=bool(handbook)) if rates else ()
    of_ratings = ((x, text) for x in lines if x.rating for text in x.rating.warnings)
    return Bill(
        source.file,
        source.sha256,
        by_table.table.name if by_table else str(handbook),
        tuple(lines),
        tuple(row.line for row in listing.skipped),
        tuple(assumptions),
        [*listing.warnings, *doubts, *_by_text(source.file, ((x, x.doubt) for x in lines))],
        by_handbook,
        conditions,
        [*cautions, *listing.cautions, *_by_text(source.file, of_ratings)],
    )


def _overrides_of_no_part(listing: Listing, matcher: _overrides.Matcher) -> Iterator[str]:
    """A sub-assembly or a total was once counted as a part, and may have been given a rate."""
    parts = {entry.row.line for entry in listing.entries}
    for row in (row for row in listing.sheet.rows if row.line not in parts):
        for match in matcher.excuse([*row.cells, *mentioned(row.text)]):
            where = Location(listing.sheet.file, row.line)
            yield f"{where}: this row is no part, so what is given for {match!r} is not used"


def _part_types(table: TableRater | None, handbook: HandbookRater | None) -> _overrides.PartTypes:
    finders = [*([table.table.find] if table else []), *([handbook.find] if handbook else [])]
    names = [
        *(table.table.rates if table else ()),
        *(handbook.handbook.part_types if handbook else ()),
    ]
    return _overrides.PartTypes(
        names, lambda text: next(filter(None, (find(text) for find in finders)), None)
    )


def _bare_board(handbook: HandbookRater, kind: str, conditions: Conditions) -> BillLine:
    """`kind` is a part type without its `board_`; what follows a `;` is the handbook's inputs."""
    kind, _, inputs = (each.strip() for each in kind.partition(";"))
    if not (part_type := handbook.find(f"board_{kind.removeprefix('board_')}")):
        types = handbook.handbook.part_types
        kinds = [name.removeprefix("board_") for name in types if name.startswith("board_")]
        raise RelcoreError(f"{handbook.name}: {unknown('board', kind, kinds)}")
    part = ListedPart(MECHANICAL, part_type=part_type, columns={"Handbook inputs": inputs})
    try:
        rating = handbook.rate(part, conditions)
    except ValueError as error:
        raise RelcoreError(f"the board: {error}") from None
    return BillLine(
        *(
            0,
            ("board",),
            1,
            "the bare board and its joints",
            MECHANICAL,
            True,
            nominal_rate(rating),
        ),
        rating.basis or part_type,
        part=part,
        rating=rating,
        rerate=functools.partial(handbook.rate, part),
    )


def _by_text(file: str, remarks: Iterable[tuple[BillLine, str | None]]) -> Iterator[str]:
    """Each warning once, with the parts that it is about."""
    found: dict[str, list[BillLine]] = {}
    for line, text in remarks:
        if text:
            found.setdefault(text, []).append(line)
    for text, about in found.items():
        names = tuple(name for x in about for name in x.designators or [f"line {x.line}"])
        yield f"{Location(file, about[0].line or None)}: {first_few(names, 12)}: {text}"
