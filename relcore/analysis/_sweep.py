"""Predictions over a range of parameter values, or of time."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relcore._activity import counted
from relcore._errors import Location, RelcoreError, unknown
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._horizon import horizon_notes
from relcore.analysis._predict import Estimate, labelled, mean_input_warnings, measure_of
from relcore.model._formula import Arithmetic
from relcore.model._model import Model
from relcore.model._scope import Scope
from relcore.model._units import CELSIUS, COUNT, DURATION, KELVIN, Quantity, unit_label
from relcore.solve import Solver, Timeline

TIME = "time"
MAX_ROWS = 100_000

Setting = float | str


@dataclass(frozen=True)
class SweepRow:
    values: Mapping[str, Setting]
    """Times are in hours and rates per hour; a choice has the name of an option."""
    objectives: Mapping[str, Estimate]


@dataclass(frozen=True)
class Sweep:
    name: str
    units: Mapping[str, str]
    """For each name that varies."""
    rows: Sequence[SweepRow]
    logarithmic: bool
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def label(self, name: str) -> str:
        return f"{name} ({self.units[name]})" if self.units[name] else name

    def as_json(self) -> dict[str, Any]:
        rows = [
            {
                "values": row.values,
                "objectives": {n: e.as_json() for n, e in row.objectives.items()},
            }
            for row in self.rows
        ]
        return {**vars(self), "rows": rows}

    def as_tables(self) -> list[Table]:
        measure = measure_of(self.rows[0].objectives.values())
        objectives = [labelled(name, e, measure) for name, e in self.rows[0].objectives.items()]
        columns = [*map(self.label, self.units), *objectives]
        rows: list[list[TableCell]] = [
            [*row.values.values(), *(e.reliability for e in row.objectives.values())]
            for row in self.rows
        ]
        # In the table itself, since a CSV file carries no warnings.
        sampled = [[n for n, e in row.objectives.items() if e.interval] for row in self.rows]
        if any(sampled):
            columns.append("sampled, not exact")
            rows = [[*row, ", ".join(names)] for row, names in zip(rows, sampled, strict=True)]
        return [Table(f"{self.name}: {measure}", columns, rows, assumption_notes(self.assumptions))]


def sweep(
    model: Model,
    vary: Mapping[str, str | Sequence[Setting]],
    *,
    objective: str | None = None,
    logarithmic: bool = False,
) -> Sweep:
    """Predict for every combination of values.

    `vary` maps a parameter, a choice or `time` to `"LOW:HIGH:STEPS"`, to `"A,B,C"`, or to a list.
    Text carries its unit; plain numbers in a list are in hours or per hour.
    """
    if not vary:
        raise RelcoreError("a sweep needs something to vary")
    model.selected(objective)
    axes = {name: _axis(model, name, values, logarithmic) for name, values in vary.items()}
    if math.prod(map(len, axes.values())) > MAX_ROWS:
        raise RelcoreError(f"a sweep is limited to {MAX_ROWS:,} rows")
    units = {
        n: "" if n in model.choices else unit_label(_quantity(model, n).dimension) for n in axes
    }
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    # A value that changes the model's shape needs the model read again; the rest are arrays.
    shaping = [name for name in axes if name in model.structural or name in model.choices]
    batches: dict[tuple[Setting, ...], list[int]] = {}
    for index, point in enumerate(points):
        batches.setdefault(tuple(point[name] for name in shaping), []).append(index)
    estimates: list[dict[str, Estimate]] = [{} for _ in points]
    warnings = dict.fromkeys([*model.warnings, *_at_extreme_temperatures(model, axes)])
    for key, indices in counted(batches.items(), "variants of the model"):
        texts = {name: f"{v} {units[name]}".strip() for name, v in zip(shaping, key, strict=True)}
        shaped = model.with_overrides(texts) if texts else model
        warnings |= dict.fromkeys(shaped.warnings)
        fixed = {n: np.array([points[i][n] for i in indices]) for n in axes if n not in shaping}
        at = None if TIME in model.parameters else fixed.pop(TIME, None)
        timeline = Timeline(shaped, Scope(shaped.parameters, len(indices), at, fixed))
        for each in shaped.selected(objective):
            survival = Solver(shaped, each, timeline).solve(timeline)
            notes = (*survival.notes, *horizon_notes(shaped, each, timeline.scope))
            warnings |= dict.fromkeys(f"{each.name}: {note}" for note in notes)
            for position, index in enumerate(indices):
                estimates[index][each.name] = Estimate.of(survival, position, each.is_availability)
        warnings |= dict.fromkeys(mean_input_warnings(timeline.scope))
    rows = [SweepRow(*row) for row in zip(points, estimates, strict=True)]
    return Sweep(model.name, units, rows, logarithmic, model.assumptions, tuple(warnings))


def _at_extreme_temperatures(model: Model, axes: Mapping[str, Sequence[Setting]]) -> Iterator[str]:
    """A rate that is carried too far is warned of only as the model is read."""
    units = {
        name: unit_label(parameter.dimension)
        for name, parameter in model.parameters.items()
        if name in axes and parameter.dimension in (CELSIUS, KELVIN)
    }
    for end in (min, max) if units else ():
        texts = {name: f"{end(map(float, axes[name]))} {unit}" for name, unit in units.items()}
        yield from model.with_overrides(texts).warnings


def _quantity(model: Model, name: str) -> Quantity:
    if name in model.parameters:
        return Quantity(model.parameters[name].dimension)
    if name != TIME:
        cause = unknown("parameter", name, [*model.parameters, *model.choices, TIME])
        raise RelcoreError(cause, Location(model.sources[0]))
    return DURATION


def _axis(
    model: Model, name: str, values: str | Sequence[Setting], logarithmic: bool
) -> Sequence[Setting]:
    listed = [text.strip() for text in values.split(",")] if isinstance(values, str) else values
    if name in model.choices:
        return [str(option) for option in listed]
    quantity, where = _quantity(model, name), Location(f"--vary {name}")

    def number(value: Setting) -> float:
        text = value if isinstance(value, str) else f"{value} {unit_label(quantity.dimension)}"
        return Arithmetic().constant(text, quantity, name, where)

    if not isinstance(values, str) or ":" not in values:
        if not len(listed):
            raise RelcoreError("there are no values", where)
        return [number(value) for value in listed]
    if values.count(":") != 2:
        raise RelcoreError(f"expected LOW:HIGH:STEPS, not {values!r}", where)
    first, last, count = values.split(":")
    steps = int(Arithmetic().constant(count, COUNT, "the number of steps", where))
    if not 2 <= steps <= MAX_ROWS:
        raise RelcoreError(f"the number of steps must be 2 to {MAX_ROWS:,}", where)
    low, high = number(first), number(last)
    if logarithmic and min(low, high) <= 0:
        raise RelcoreError("a logarithmic range must lie above 0", where)
    # Rounded, so that the third of 0:1:11 is 0.3 and a count stays whole.
    spaced = (np.geomspace if logarithmic else np.linspace)(low, high, steps)
    return [float(f"{value:.14g}") for value in spaced]
