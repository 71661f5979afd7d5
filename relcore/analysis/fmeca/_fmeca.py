"""The FMECA as a result."""

import functools
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from relcore._errors import RelcoreError, unknown
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._predict import timeline_until
from relcore.analysis.fmeca import _criticality
from relcore.analysis.fmeca._criticality import CriticalItem, ModeSummary
from relcore.analysis.fmeca._effects import derive
from relcore.analysis.fmeca._notes import Note, attach, read_notes
from relcore.analysis.fmeca._parts import open_bills
from relcore.analysis.fmeca._rows import LOST, FailureMode
from relcore.model._failure_modes import FAILS, SOURCE
from relcore.model._model import Model
from relcore.solve import Timeline

LEVELS = ("unit", "part")
LEGEND = (
    "lost: this failure alone defeats the objective, so it is a single point of failure.",
    "degraded: it does so only together with other failures.",
    "masks: it makes the loss less likely, by hiding another failure.",
    "criticality: how much of the objective's unreliability would go if the item never "
    "failed this way in this phase. Probability and criticality are for one copy.",
)


@dataclass(frozen=True)
class Fmeca:
    name: str
    rows: Sequence[FailureMode]
    single_points: Mapping[str, Sequence[str]]
    """For each objective, the items and modes that defeat it alone, in some phase."""
    assumptions: Sequence[str]
    warnings: Sequence[str]
    model: Model = field(repr=False)
    hours: float
    level: str = "unit"
    unmatched_notes: Sequence[Note] = ()
    """Those from a workbook whose item or mode is no longer in the model."""
    before_notes: "Fmeca | None" = field(default=None, repr=False)

    @functools.cached_property
    def modes(self) -> Sequence[ModeSummary]:
        return _criticality.summarise(self.rows)

    @functools.cached_property
    def critical_items(self) -> Sequence[CriticalItem]:
        return _criticality.critical_items(self.model, self.modes)

    def with_notes(self, notes: Sequence[Note], file: str) -> "Fmeca":
        if not notes:
            return self
        plain = self.before_notes or self
        rows, unmatched, warnings = attach(self.rows, plain.rows, notes, file)
        return replace(
            self,
            rows=rows,
            unmatched_notes=[
                *self.unmatched_notes,
                *(n for n in unmatched if n not in self.unmatched_notes),
            ],
            warnings=(*self.warnings, *warnings),
            before_notes=plain,
        )

    def as_json(self) -> dict[str, Any]:
        numbers = _criticality.item_numbers(self.modes)
        return {
            "name": self.name,
            "level": self.level,
            "rows": [row.as_json() for row in self.rows],
            "single_points": self.single_points,
            "modes": [mode.as_json() for mode in self.modes],
            "item_criticality": [
                {"item": item, "category": category, "criticality_number": number}
                for (item, category), number in numbers.items()
            ],
            "criticality_matrix": _criticality.matrix(self.modes),
            "critical_items": [asdict(each) for each in self.critical_items],
            "unmatched_notes": [note.as_json() for note in self.unmatched_notes],
            "assumptions": self.assumptions,
            "warnings": self.warnings,
        }

    def as_tables(self) -> list[Table]:
        critical = _criticality.critical_table(self.critical_items)
        if self.level == "part":
            return [self._by_mode(), critical]
        return [*self.worksheets(described=False), *[critical] * self._is_annotated]

    @property
    def _is_annotated(self) -> bool:
        return any(row.severity or any(row.notes) for row in self.rows)

    def _by_mode(self) -> Table:
        rows: list[list[TableCell]] = [
            [m.item, m.first.copies, m.mode, m.rate_fit, m.severity, m.next_effect, m.end_effect]
            for m in self.modes
        ]
        columns = ["item", "copies", "mode", "FIT", "severity", "next level", "end effect"]
        notes = ["FIT is the mean rate of one copy.", *assumption_notes(self.assumptions)]
        return Table(f"FMECA of {self.name}, by part", columns, rows, notes)

    def worksheets(self, described: bool = True) -> list[Table]:
        """The tables for `write_table`, with a row for each phase and room for descriptions."""
        columns = ["item", "copies", "mode", "phase", "probability", "single point"]
        for name in self.single_points:
            columns += (
                [f"effect on {name}", f"criticality for {name}"]
                if described
                else [name, "criticality"]
            )
        annotated = described and (self._is_annotated or self.level == "part")
        rows: list[list[TableCell]] = [
            [
                *(row.item, row.copies, row.mode or FAILS, row.phase, row.probability),
                "yes" if row.single_point else "no",
                *(cell for effect in row.effects.values() for cell in effect),
                *[row.description] * described,
                *([row.rate_fit, row.severity, *row.notes] if annotated else ()),
            ]
            for row in self.rows
        ]
        columns += ["description"] * described
        notes = ["cause", "local effect", "detection", "compensation", "waiver"]
        columns += ["rate (FIT)", "severity", *notes] * annotated
        points: list[list[TableCell]] = [
            [name, event] for name, events in self.single_points.items() for event in events
        ]
        clear = [f"{name} has none" for name, events in self.single_points.items() if not events]
        notes = [*LEGEND, *assumption_notes(self.assumptions)]
        notes += [f"warning: {warning}" for warning in self.warnings] * described
        return [
            Table(f"FMECA of {self.name}", columns, rows, notes),
            Table("Single points of failure", ["objective", "failure"], points, clear),
        ]


def fmeca(
    model: Model,
    *,
    objective: str | None = None,
    at: str | float | None = None,
    level: str = "unit",
    notes: str | os.PathLike[str] | None = None,
) -> Fmeca:
    """For each item, mode and phase: its probability, and its effect on each objective.

    `level="part"` opens each bill into its parts. `notes` is a workbook from `write_fmeca` in which
    engineers have written.
    """
    require_level(level)
    written = [] if notes is None else read_notes(notes)
    timeline = timeline_until(model, at)
    result = fmeca_along(timeline, objective)
    if level == "part":
        result = _by_part(result, timeline)
    return result.with_notes(written, os.fspath(notes or ""))


def require_level(level: str) -> None:
    if level not in LEVELS:
        raise RelcoreError(unknown("level", level, LEVELS))


def fmeca_along(timeline: Timeline, objective: str | None = None) -> Fmeca:
    """A timeline remembers each part's life, which is most of the work for a large model."""
    model, (rows, singles, warnings) = timeline.model, derive(timeline, objective)
    hours = timeline.duration
    return Fmeca(model.name, rows, singles, model.assumptions, tuple(warnings), model, hours)


def _by_part(whole: Fmeca, timeline: Timeline) -> Fmeca:
    rows = open_bills(timeline, whole.rows)
    singles = {
        name: [*{e: None for row in rows if row.effects[name].effect == LOST for e in row.events}]
        for name in whole.single_points
    }
    if not any(row.designator for row in rows):
        return replace(whole, level="part", warnings=(*whole.warnings, "there is no bill to open"))
    assumptions = tuple(dict.fromkeys([*whole.assumptions, SOURCE]))
    return replace(whole, rows=rows, single_points=singles, assumptions=assumptions, level="part")
