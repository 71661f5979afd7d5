"""For how much of the mission each objective is met, and how often it is lost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relcore._results import Table, TableCell, assumption_notes, cell_text
from relcore.analysis._predict import mean_input_warnings, timeline_until
from relcore.model._model import Model
from relcore.solve import downtime

NO_RECOVERY_WARNING = (
    "no part has `recovery` or `scrub`, so an objective that is lost stays lost to the end"
)


@dataclass(frozen=True)
class Uptime:
    """One objective's result."""

    mean: float
    """The share of the mission, or of the phases that have needs, for which it is met."""
    unavailability: float
    """1 less `mean`, with its own digits."""
    at_end: float
    outages: float
    """The expected number of times that it is lost."""
    outage_hours: float | None
    """The mean length of one, as far as it lies within the mission."""
    method: str
    interval: tuple[float, float] | None
    """Low and high `mean`, where the method is `sampled`."""
    curve: Sequence[tuple[float, float]]
    """Hours, each with the chance that it is met then."""

    def method_text(self) -> str:
        if self.interval is None:
            return self.method
        return f"{self.method}: {' to '.join(map(cell_text, self.interval))}"


@dataclass(frozen=True)
class Availability:
    name: str
    hours: float
    objectives: Mapping[str, Uptime]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        objectives = {
            name: {key: value for key, value in vars(each).items() if value is not None}
            for name, each in self.objectives.items()
        }
        return {**vars(self), "objectives": objectives}

    def as_tables(self) -> list[Table]:
        columns = ["objective", "availability", "unavailability", "at end", "outages"]
        rows: list[list[TableCell]] = [
            [name, u.mean, u.unavailability, u.at_end, u.outages, u.outage_hours, u.method_text()]
            for name, u in self.objectives.items()
        ]
        title, notes = f"{self.name}, over {self.hours:.10g} h", assumption_notes(self.assumptions)
        return [Table(title, [*columns, "mean length (h)", "method"], rows, notes)]

    def curve_table(self) -> Table:
        rows: list[list[TableCell]] = [
            [name, hours, chance, each.method]
            for name, each in self.objectives.items()
            for hours, chance in each.curve
        ]
        return Table("Availability", ["objective", "hours", "availability", "method"], rows)


def availability(
    model: Model, *, objective: str | None = None, at: str | float | None = None
) -> Availability:
    """Solve the model's objectives from moment to moment, with uncertain parameters at their means.

    `at` stops the mission early, or prolongs its last phase.
    """
    timeline = timeline_until(model, at)
    hours, found = timeline.duration, {}
    warnings = [*model.warnings, *([] if model.recovers else [NO_RECOVERY_WARNING])]
    for each in model.selected(objective):
        down = downtime(each, timeline)
        step = hours / (len(down.curve) - 1)
        found[each.name] = Uptime(
            1 - down.mean,
            down.mean,
            1 - down.at_end,
            down.outages,
            down.mean * down.hours / down.outages if down.outages else None,
            "sampled" if down.interval else "exact",
            down.interval and (1 - down.interval[1], 1 - down.interval[0]),
            [(n * step, 1 - q) for n, q in enumerate(down.curve.tolist()) if not math.isnan(q)],
        )
        warnings += [f"{each.name}: {note}" for note in down.notes]
        if down.hours < hours * (1 - 1e-12):
            warnings.append(
                f"{each.name}: the figures are for the {down.hours:.10g} h that need it"
            )
    warnings += mean_input_warnings(timeline.scope)
    return Availability(model.name, hours, found, model.assumptions, tuple(warnings))
