"""Gives each part of a bill a class and a rate."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from relcore._errors import RelcoreError, unknown
from relcore.formats._classify import Classification, classify, hinted_at, named_by
from relcore.formats._part_classes import MECHANICAL, UNKNOWN, class_named, traits
from relcore.formats._sheet import Row
from relcore.formats.bom._bill import BillLine
from relcore.formats.bom._by_handbook import HandbookRater
from relcore.formats.bom._by_table import TableRater
from relcore.formats.bom._designators import prefix
from relcore.formats.bom._entries import Entry, Listing
from relcore.formats.bom._handbook import ListedPart, Rating, nominal_rate
from relcore.formats.bom._makers import Makers, own_figures
from relcore.formats.bom._overrides import Matcher
from relcore.formats.bom._own_rates import own_rates
from relcore.formats.bom._stresses import Stresses, overstress
from relcore.model._conditions import Conditions, beyond_experience

_LONGEST_CELL = 300
_HARDWARE = Rating(None, 0.0, basis="holes, test points and hardware have no rate")


class _LineKey(NamedTuple):
    """What parts of one row must share to stay on one line."""

    verdict: Classification
    mark: str
    overrides: tuple[int, ...]


class _RowByHeading(Mapping[str, str]):
    """A row by heading, without a copy of it."""

    __slots__ = ("_headings", "_row")

    def __init__(self, headings: Mapping[str, int], row: Row) -> None:
        self._headings, self._row = headings, row

    def __getitem__(self, heading: str) -> str:
        return self._row(self._headings[heading])

    def __iter__(self) -> Iterator[str]:
        return iter(self._headings)

    def __len__(self) -> int:
        return len(self._headings)


class Rater:
    """Rates the rows under one header."""

    def __init__(
        self,
        listing: Listing,
        entries: Sequence[Entry],
        matcher: Matcher,
        table: TableRater | None,
        handbook: HandbookRater | None,
        makers: Makers | None,
        conditions: Conditions,
        lenient: bool,
    ) -> None:
        self.lenient = lenient
        self.listing, self.matcher, self.conditions = listing, matcher, conditions
        self.table, self.handbook, self.makers = table, handbook, makers
        self.layout = layout = entries[0].layout
        rows = [entry.row for entry in entries]
        self.own = own_rates(listing.sheet, layout.header, rows, lenient)
        try:
            self.figures = own_figures(listing.sheet, layout.header, rows, self.own.rates)
        except RelcoreError as error:
            if not lenient:
                raise
            self.figures = {}
            self.own.cautions.append(f"{error}; until then the bill's rates stand as quoted")
        self.stresses = Stresses(layout.header.cells, rows, listing.sheet.separator)
        by_maker = makers or self.figures
        follows_conditions = by_maker or (handbook and handbook.method != "count")
        for text in self.stresses.passed_over if follows_conditions else ():
            listing.caution(layout.header, "of headings", text)
        for text in self.stresses.unread:
            listing.warn(layout.header, "of headings", text)
        if (handbook or by_maker) and (row := self.stresses.holds_ranges(rows)):
            text = "here and below, a range of temperature is taken for a rating, and is not used"
            listing.warn(row, "with a range", text)
        self._types = layout.keys.index("parttype") if "parttype" in layout.keys else None
        if not (handbook and handbook.names_part_types(row(self._types) for row in rows)):
            self._types = None
        headings = layout.header.cells
        self._headings = {cell: headings.index(cell) for cell in headings if cell}
        self._named = [
            ("part_number" if role == "number" else role, layout.columns[role])
            for role in ("number", "value", "footprint")
            if role in layout.columns
        ]
        self._elsewhere = [index for role, index in layout.evidence if role == "other"]

    def lines(self, entry: Entry) -> Iterator[BillLine]:
        row, layout = entry.row, self.layout
        cells = [cell[:_LONGEST_CELL] for cell in row.texts(layout.describing)]
        evidence = [(role, t[:_LONGEST_CELL]) for role, i in layout.evidence if (t := row(i))]
        stated = class_named(text) if len(text := row(layout.columns.get("class"))) > 1 else None
        exact = row.texts(layout.naming)
        changes = self.matcher.overrides
        of_row = self.matcher.matching(*exact, *cells[:1]) if changes else set()
        verdicts: dict[str, Classification] = {}
        kinds: dict[_LineKey, list[str]] = {}
        for name in entry.names or [""]:
            if (letters := prefix(name)) not in verdicts:
                verdicts[letters] = (
                    Classification(stated) if stated else classify(letters, evidence)
                )
            kind = _LineKey(
                verdicts[letters],
                entry.absent.get(name) or entry.absent.get("", ""),
                tuple(sorted(of_row | self.matcher.matching(name))) if changes else (),
            )
            kinds.setdefault(kind, []).extend([name] if name else [])
        unnamed = max(entry.count - len(entry.names), not entry.names and entry.stated is None)
        in_order = sorted(kinds, key=lambda kind: bool(kind.mark)) if entry.absent else kinds
        for kind in in_order:
            names = kinds[kind]
            count, unnamed = (len(names) + unnamed) * entry.copies, 0
            # A column with no heading that we know may still be the description.
            more = [t for t in row.texts(self._elsewhere) if named_by(t) == kind.verdict.part_class]
            try:
                line = self._line(row, kind, tuple(names), count, [*cells, *more], exact)
            except ValueError as error:
                raise self.listing.sheet.error(row, str(error)) from None
            yield self._with_stand_in(line, evidence) if line.rate is None else line

    def _with_stand_in(self, line: BillLine, evidence: Sequence[tuple[str, str]]) -> BillLine:
        """The first release went by the designator's letters, or by any word of the row."""
        if not (self.lenient and self.table and line.part):
            return line
        letters = prefix(line.designators[0]) if line.designators else ""
        named = self.table.named(line.part.names)
        for kind in (line.part_class, *hinted_at(letters, evidence)):
            rating = self.table.rate(replace(line.part, part_class=kind), named, 0)
            if rating.rate is not None or kind == MECHANICAL:
                hardware = Rating(None, 0.0, basis="hardware")
                return replace(line, stand_in=hardware if rating.rate is None else rating)
        return line

    def _line(
        self,
        row: Row,
        kind: _LineKey,
        names: tuple[str, ...],
        count: int,
        cells: Sequence[str],
        exact: Sequence[str],
    ) -> BillLine:
        (part_class, doubt, thing), mark = kind.verdict, kind.mark
        of_table = self.table.named(exact) if self.table else None
        part_type = self._stated_type(row)
        rate, override = self.own.rates.get(row.line), None
        refusal = self.own.refused.get(row.line)
        if part_type and self.handbook:
            part_class, doubt = self.handbook.handbook.part_types[part_type], ""
        for change in map(self.matcher.overrides.__getitem__, kind.overrides):
            if change.fitted is not None:
                mark = "" if change.fitted else f"override of {change.match}"
            if name := change.part_type:
                rate, override, refusal, doubt = None, None, None, ""
                if self.table and name in self.table.table.rates:
                    of_table, part_class = name, self.table.table.classes.get(name, part_class)
                elif self.handbook:
                    of_table, part_type = None, name
                    part_class = self.handbook.handbook.part_types[name]
            if change.rate is not None:
                rate, override = change.rate, change.match
            if change.part_class:
                part_class, doubt = change.part_class, ""
        if self.table and of_table and part_class == UNKNOWN:
            part_class = self.table.table.classes.get(of_table, UNKNOWN)
        value = row(self.layout.columns.get("value"))[:_LONGEST_CELL]
        what = cells[0] if cells else ""
        what = what if value.lower() in what.lower() else f"{value}, {what}"
        if mark:
            return BillLine(row.line, names, count, what, part_class, False, None, mark)
        part = self._part(row, part_class, part_type, cells, exact)
        rerate: Callable[[Conditions], Rating | None] | None = None
        if rate is not None and not override and (figure := self.figures.get(row.line)):
            rating, rerate = (
                figure.rate(part, self.conditions),
                functools.partial(figure.rate, part),
            )
        elif rate is not None:
            basis = f"override of {override}" if override else "stated in the bill"
            rating = Rating(part_type, rate, basis=basis)
        elif refusal:
            self.listing.warn(row, "with a rate that cannot be read", f"{refusal}; left unmapped")
            rating = Rating(None, None, basis=refusal)
        else:
            rating, rerate = self._look_up(part, of_table, count, thing)
        if rerate and (part.temperature or part.temperature_rise):
            ambient = self.conditions.temperature
            kelvin = part.temperature or (
                None if ambient is None else ambient + (part.temperature_rise or 0.0)
            )
            if text := beyond_experience(kelvin):
                self.listing.caution(row, "at such a temperature", text)
        return BillLine(
            *(row.line, names, count, what, part_class, True, nominal_rate(rating)),
            rating.basis or rating.part_type or "",
            *(override, doubt or None, part, rating, rerate),
        )

    def _stated_type(self, row: Row) -> str | None:
        if not (self.handbook and (cell := row(self._types))):
            return None
        if not (found := self.handbook.find(cell)) and not class_named(cell):
            raise ValueError(unknown("part type", cell, self.handbook.handbook.part_types))
        return found

    def _part(
        self,
        row: Row,
        part_class: str,
        part_type: str | None,
        cells: Sequence[str],
        exact: Sequence[str],
    ) -> ListedPart:
        text = "\n".join(cells).lower()
        found: dict[str, Any]
        found, faults = self.stresses.read(row, part_class, text)
        excess = overstress(found) if self.stresses.columns else None
        if (fault := faults[0] if faults else excess) and (self.handbook or self.makers):
            raise ValueError(fault)
        if excess:
            self.listing.caution(row, "with a stress above its rating", excess)
        for fault in faults:
            self.listing.caution(row, "with a cell that cannot be read", f"{fault}; it is not used")
        for name in self.stresses.only_checked:
            found.pop(name, None)
        for name, index in self._named:
            found[name] = row(index) or None
        columns = _RowByHeading(self._headings, row)
        return ListedPart(
            part_class,
            text=text,
            names=exact,
            technologies=traits(text),
            part_type=part_type,
            columns=columns,
            **found,
        )

    def _look_up(
        self, part: ListedPart, of_table: str | None, count: int, thing: str
    ) -> tuple[Rating, Callable[[Conditions], Rating | None] | None]:
        """The rating, and the way to one under other conditions if they make a difference."""
        if self.makers and (figure := self.makers.find(part)):
            return figure.rate(part, self.conditions), functools.partial(figure.rate, part)
        rerate = None
        if self.table and (of_table or not self.handbook):
            rating = self.table.rate(part, of_table, count)
        elif self.handbook and (part.part_class != MECHANICAL or part.part_type):
            rerate = functools.partial(self.handbook.rate, part)
            rating = rerate(self.conditions)
        else:
            return _HARDWARE, None
        if rating.rate is None and not rating.part_type:
            if part.part_class == MECHANICAL:
                return _HARDWARE, None
            if part.part_class == UNKNOWN:
                why = "neither its designator nor its description gives a class"
                return Rating(
                    None, None, basis=f"no class covers a {thing}" if thing else why
                ), None
        return rating, rerate
