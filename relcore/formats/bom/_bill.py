"""A bill of materials with its parts classified and rated."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from relcore._arrays import Value
from relcore._results import Table, TableCell, first_few
from relcore.formats._part_classes import CLASSES
from relcore.formats._rates import FIT
from relcore.formats.bom._by_handbook import HandbookRater
from relcore.formats.bom._handbook import ListedPart, Rating
from relcore.model._conditions import Conditions
from relcore.model._lines import Factor
from relcore.model._units import ZERO_CELSIUS

_WORTH_FILLING_IN = 5
_STARRED = "* rests on an assumed input"


@dataclass(frozen=True, slots=True)
class BillLine:
    """Like parts from one row. A row of mixed classes, marks or overrides gives several lines."""

    line: int
    designators: tuple[str, ...]
    count: int
    description: str
    part_class: str
    fitted: bool
    rate: float | None
    """Of each part, per hour. None if it is not fitted, or could not be mapped."""
    basis: str
    """Where the rate comes from, or why there is none."""
    override: str | None = None
    """What the override that gave the rate matches, if one did."""
    doubt: str | None = None
    """Why the class may be wrong, where the evidence conflicts or is thin."""
    part: ListedPart | None = field(default=None, compare=False, repr=False)
    """All that the bill says of a fitted part."""
    rating: Rating | None = field(default=None, compare=False, repr=False)
    rerate: Callable[[Conditions], Rating | None] | None = field(
        default=None, compare=False, repr=False
    )
    """For a rate that follows the conditions."""
    stand_in: Rating | None = field(default=None, compare=False, repr=False)
    """For an unmapped line of a bill read as `lenient`: a rate by its other evidence."""

    @property
    def part_type(self) -> str | None:
        return self.rating.part_type if self.rating else None

    @property
    def factors(self) -> Sequence[Factor]:
        return self.rating.factors if self.rating else ()

    @property
    def assumed(self) -> Sequence[str]:
        """The inputs of its rate that the bill did not give."""
        return self.rating.assumed if self.rating else ()

    def as_json(self) -> dict[str, Any]:
        return {
            "line": self.line,
            "designators": self.designators,
            "count": self.count,
            "description": self.description,
            "class": self.part_class,
            "fitted": self.fitted,
            "each_fit": None if self.rate is None else _in_fit(self.rate),
            "basis": self.basis,
            "doubt": self.doubt,
            "part_type": self.part_type,
            "factors": [
                {"name": f.name, "value": f.value, "source": f.source, "assumed": f.assumed}
                for f in self.factors
            ],
            "assumed": self.assumed,
            "warnings": self.rating.warnings if self.rating else (),
        }


def _working(line: BillLine) -> str:
    return ", ".join(
        f"{each.name} {each.value:.3g}{'*' * each.assumed} [{each.source}]" for each in line.factors
    )


def _in_fit(rate: float) -> float:
    return float(f"{rate / FIT:.14g}")


def total_rate(lines: Sequence[BillLine]) -> float:
    return math.fsum(line.count * (line.rate or 0) for line in lines)


@dataclass(frozen=True)
class Bill:
    """Counts are of parts, not rows."""

    file: str
    sha256: str
    table: str
    """The name of the rate table, or failing that of the handbook."""
    lines: Sequence[BillLine]
    skipped: Sequence[int]
    """The lines below the header that were taken for headings, totals or notes."""
    assumptions: Sequence[str]
    doubts: Sequence[str]
    """Rows that could be read in two ways, and the way that was taken."""
    _handbook: HandbookRater | None = field(default=None, compare=False, repr=False)
    conditions: Conditions = field(default_factory=Conditions)
    """Those under which the lines have their rates."""
    cautions: Sequence[str] = ()
    """Why the rate may not hold: a part past its rating or its model, or a rate left unused."""

    @property
    def warnings(self) -> list[str]:
        missing = sum(line.count for line in self.unmapped)
        left_out = f"{self.file}: the rate leaves out the unmapped parts, {missing} in all"
        return [*self.cautions, *self.doubts, *([left_out] if missing else [])]

    @property
    def fitted(self) -> int:
        return sum(line.count for line in self.lines if line.fitted)

    @property
    def not_fitted(self) -> int:
        return sum(line.count for line in self.lines if not line.fitted)

    @property
    def by_class(self) -> dict[str, int]:
        """Fitted parts. Every class is there, and `unknown` if any part has none."""
        counts = Counter(dict.fromkeys(CLASSES, 0))
        for line in self.lines:
            if line.fitted:
                counts[line.part_class] += line.count
        return dict(counts)

    @property
    def unmapped(self) -> list[BillLine]:
        """Fitted parts that have no rate, and so are missing from `rate`."""
        return [line for line in self.lines if line.fitted and line.rate is None]

    @property
    def rate(self) -> float:
        """Failures per hour of the mapped parts in series."""
        return total_rate(self.lines)

    @property
    def assumed_share(self) -> float:
        """The share of the rate that comes from lines with an assumed input."""
        whole = self.rate
        return total_rate([line for line in self.lines if line.assumed]) / whole if whole else 0.0

    @property
    def worth_filling_in(self) -> list[BillLine]:
        """The few lines with assumed inputs that add most to the rate."""
        assumed = (line for line in self.lines if line.assumed and line.rate)
        return sorted(assumed, key=lambda x: -x.count * (x.rate or 0))[:_WORTH_FILLING_IN]

    def rates(self, conditions: Sequence[Conditions]) -> Iterator[Sequence[Value]]:
        """For each line, one part's rate under each of `conditions`, or a single rate if they
        make no difference. It is NaN where there is none."""
        conditions = tuple(map(self._checked, conditions))
        for line in self.lines:
            if line.rating and line.rating.rates:
                yield line.rating.rates(conditions)
            elif line.rerate:
                ratings = map(line.rerate, conditions)
                yield [r.rate if r and r.rate is not None else math.nan for r in ratings]
            else:
                yield [math.nan if line.rate is None else line.rate]

    def rating(self, line: BillLine, conditions: Conditions) -> Rating | None:
        """A line's rate and working under other conditions."""
        return line.rerate(self._checked(conditions)) if line.rerate else line.rating

    def _checked(self, conditions: Conditions) -> Conditions:
        return self._handbook.checked(conditions) if self._handbook else conditions

    def as_json(self) -> dict[str, Any]:
        return {
            "fitted": self.fitted,
            "not_fitted": self.not_fitted,
            "by_class": self.by_class,
            "unmapped": [line.as_json() for line in self.unmapped],
            "rate_fit": _in_fit(self.rate),
            "file": self.file,
            "sha256": self.sha256,
            "table": self.table,
            "lines": [line.as_json() for line in self.lines],
            "skipped": self.skipped,
            "assumptions": self.assumptions,
            "warnings": self.warnings,
            **self._handbook_json(),
        }

    def _handbook_json(self) -> dict[str, Any]:
        if not self._handbook:
            return {}
        return {
            "handbook": self._handbook.name,
            "method": self._handbook.method,
            "environment": self.conditions.environment,
            "assumed_share": self.assumed_share,
            "worth_filling_in": [line.as_json() for line in self.worth_filling_in],
        }

    def as_tables(self) -> list[Table]:
        absent = [line for line in self.lines if not line.fitted]
        lists = [
            ("Not fitted", absent, "mark"),
            ("Unmapped: not in the rate", self.unmapped, "why"),
        ]
        tables = [self._summary()]
        for title, lines, reason in lists:
            rows: list[list[TableCell]] = [
                [
                    each.line,
                    first_few(each.designators, 8),
                    each.count,
                    each.description[:60],
                    each.basis,
                ]
                for each in lines
            ]
            if rows:
                tables.append(Table(title, ["line", "designators", "parts", "what", reason], rows))
        return [*tables, self._assumed()] if self.worth_filling_in else tables

    def _assumed(self) -> Table:
        whole = self.rate
        rows: list[list[TableCell]] = [
            [
                each.line or None,
                first_few(each.designators, 4),
                each.part_type,
                round(100 * total_rate([each]) / whole, 1),
                ", ".join(each.assumed),
            ]
            for each in self.worth_filling_in
        ]
        shares: Counter[str] = Counter()
        for line in self.lines:
            shares.update(dict.fromkeys(line.assumed, line.count * (line.rate or 0) / whole))
        by_input = ", ".join(f"{name} {share:.0%}" for name, share in shares.most_common(6))
        note = f"{self.assumed_share:.0%} of the rate rests on assumed inputs: {by_input}"
        columns = ["line", "designators", "part type", "% of rate", "assumed"]
        return Table("Worth filling in", columns, rows, [note.replace("%", " %")])

    def line_table(self, abridged: bool = False) -> Table:
        """Every line with its class, its rate and where that comes from."""
        columns = ["line", "designators", "parts", "what", "class", "fitted", "FIT each", "basis"]
        rows: list[list[TableCell]] = [
            [
                each.line,
                first_few(each.designators, 4) if abridged else ", ".join(each.designators),
                each.count,
                each.description[:40] if abridged else each.description,
                each.part_class,
                "yes" if each.fitted else "no",
                None if each.rate is None else _in_fit(each.rate),
                each.basis,
            ]
            for each in self.lines
        ]
        notes = []
        if not abridged and any(line.factors for line in self.lines):
            columns += ["factors [section]", "assumed"]
            notes.append(_STARRED)
            for row, line in zip(rows, self.lines, strict=True):
                row += [_working(line), ", ".join(line.assumed)]
        remarks = [
            "; ".join(filter(None, (line.doubt, *(line.rating.warnings if line.rating else ()))))
            for line in self.lines
        ]
        if any(remarks):
            columns.append("doubt")
            for row, remark in zip(rows, remarks, strict=True):
                row.append(remark)
        return Table("Lines", columns, rows, notes)

    def factor_table(self) -> Table:
        """The working of each line that a handbook rated."""
        rows: list[list[TableCell]] = [
            [x.line or None, first_few(x.designators, 1), _working(x), ", ".join(x.assumed)]
            for x in self.lines
            if x.factors
        ]
        columns = ["line", "designators", "factors [section]", "assumed"]
        return Table("Factors", columns, rows, [_STARRED])

    def _summary(self) -> Table:
        rows: list[list[TableCell]] = []
        whole = self.rate
        for kind, count in self.by_class.items():
            lines = [line for line in self.lines if line.fitted and line.part_class == kind]
            if count:
                rate = total_rate(lines) if any(x.rate is not None for x in lines) else None
                share = round(100 * rate / whole, 1) if rate and whole else None
                rows.append([kind, count, "unmapped" if rate is None else _in_fit(rate), share])
        rows.append(["total", self.fitted, _in_fit(whole), None])
        notes = [f"assumed: {assumption}" for assumption in self.assumptions]
        if self.skipped:
            lines_skipped = first_few([*map(str, self.skipped)], 12)
            notes.insert(0, f"taken for headings or notes: line {lines_skipped}")
        title = f"{self.file}: {self.fitted} parts fitted, {self.not_fitted} not fitted"
        if self._handbook:
            kelvin = self.conditions.temperature
            heat = "" if kelvin is None else f" at {kelvin - ZERO_CELSIUS:g} C"
            place = f" in {self.conditions.environment}" if self.conditions.environment else ""
            title += f"; {self._handbook.name}{place}{heat}"
        return Table(title, ["class", "parts", "FIT", "% of rate"], rows, notes)
