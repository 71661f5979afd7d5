"""How likely each objective is to be met."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from relcore._activity import counted
from relcore._arrays import Floats
from relcore._errors import RelcoreError
from relcore._results import Table, TableCell, assumption_notes, cell_text, first_few
from relcore.analysis._horizon import Horizon, phases_asked
from relcore.model._formula import parse_quantity
from relcore.model._logic import AtPhase, Outcome, walk
from relcore.model._model import Model, Objective
from relcore.model._scope import Scope
from relcore.model._units import Hours
from relcore.solve import Solver, Survival, Timeline

if TYPE_CHECKING:
    from relcore.analysis._uncertainty import Spread

AT_THE_MEANS = "the figures are at the mean inputs"
PER_PHASE_WARNING = (
    "per-phase results are optimistic: every part is taken as working at the start of each phase, "
    "which restores redundancy that the real hardware has used up"
)


@dataclass(frozen=True)
class Estimate:
    """One objective's result. Both sides are computed apart, so each keeps its digits."""

    reliability: float
    unreliability: float
    method: str
    """`exact` or `sampled`."""
    interval: tuple[float, float] | None = None
    """Low and high reliability, where the method is `sampled`."""
    mttf: float | None = None
    """Hours; only if asked for."""
    phases: Mapping[str, "Estimate"] | None = None
    """Each phase by itself; only with `per_phase`."""
    mttf_interval: tuple[float, float] | None = None
    """Low and high hours, where the mean life is not exact."""
    ends_at: float | None = None
    """Hours; where the objective ends before the time asked, and the figure is for that end."""
    measure: str | None = None
    """`availability`, where `reliability` is only the chance of being met at the time asked."""
    unreliability_bounds: tuple[float, float] | None = None
    """Least and greatest, where the order of simultaneous failures matters. The figures above are
    then for the worst order."""

    @classmethod
    def of(cls, survival: Survival, index: int = 0, availability: bool = False) -> "Estimate":
        low, high = float(survival.low[index]), float(survival.high[index])
        return cls(
            float(survival.reliability[index]),
            float(survival.unreliability[index]),
            survival.method,
            None if survival.exact else (1 - high, 1 - low),
            measure="availability" if availability else None,
            unreliability_bounds=(low, high) if survival.exact and low < high else None,
        )

    def as_json(self) -> dict[str, Any]:
        found = {key: value for key, value in vars(self).items() if value is not None}
        if self.phases:
            found["phases"] = {name: phase.as_json() for name, phase in self.phases.items()}
        return found

    def method_text(self) -> str:
        if self.unreliability_bounds:
            return f"{self.method}, at worst; at best {cell_text(self.unreliability_bounds[0])}"
        if self.interval is None:
            return self.method
        return f"{self.method}: {' to '.join(map(cell_text, self.interval))}"

    def _life_cells(self, with_interval: bool) -> list[TableCell]:
        interval = " to ".join(map(cell_text, self.mttf_interval or ()))
        # A table shows every digit of a number just under 1, as if it were a probability.
        return [self.mttf and float(f"{self.mttf:.9g}"), *[interval] * with_interval]


@dataclass(frozen=True)
class Prediction:
    name: str
    hours: float
    objectives: Mapping[str, Estimate]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        objectives = {name: estimate.as_json() for name, estimate in self.objectives.items()}
        return {**vars(self), "objectives": objectives}

    def as_tables(self) -> list[Table]:
        estimates = self.objectives.values()
        with_mttf = any(estimate.mttf is not None for estimate in estimates)
        with_interval = any(estimate.mttf_interval for estimate in estimates)
        with_end = any(estimate.ends_at is not None for estimate in estimates)
        measure = measure_of(estimates)
        rows: list[list[TableCell]] = []
        for name, estimate in self.objectives.items():
            phases = {f"  {phase}": each for phase, each in (estimate.phases or {}).items()}
            for label, each in {labelled(name, estimate, measure): estimate, **phases}.items():
                more = each._life_cells(with_interval) * with_mttf + [each.ends_at] * with_end
                rows.append(
                    [label, each.reliability, each.unreliability, *more, each.method_text()]
                )
        columns = ["objective", measure, f"un{measure}"]
        columns += ["MTTF (h)"] * with_mttf + ["MTTF lies within"] * with_interval
        columns += ["ends at (h)"] * with_end + ["method"]
        title = f"{self.name}, after {self.hours:.10g} h" if self.hours else self.name
        return [Table(title, columns, rows, assumption_notes(self.assumptions))]


def hours_of(at: str | float | None) -> float | None:
    """A time as the API takes it: text with a unit, or a number of hours."""
    if at is None:
        return None
    return parse_quantity(at if isinstance(at, str) else f"{at} h", Hours, "--at")


def timeline_until(model: Model, at: str | float | None) -> Timeline:
    """At the nominal values, stopped at a time as the API takes it."""
    return Timeline(model, Scope(model.parameters, at=hours_of(at)))


def predict(
    model: Model,
    *,
    objective: str | None = None,
    at: str | float | None = None,
    per_phase: bool = False,
    mttf: bool = False,
) -> Prediction:
    """Solve the model's objectives, with uncertain parameters at their means.

    `at` stops the mission early, or prolongs its last phase; what later phases need is then asked
    of the hardware as it stands. `per_phase` restarts redundancy at each phase. `mttf` adds the
    mean time to failure, with the last phase going on for ever. An objective that ends before
    the last phase has none.
    """
    if per_phase and mttf:
        raise RelcoreError("a mean time to failure has no meaning when each phase starts afresh")
    timeline = timeline_until(model, at)
    warnings = [*model.warnings, *([PER_PHASE_WARNING] if per_phase else [])]
    estimates = {}
    for each in counted(model.selected(objective), "objectives"):
        horizon = Horizon(model, each, timeline.scope)
        if per_phase:
            estimate, notes = _phase_by_phase(model, each, timeline.scope)
        else:
            solver = Solver(model, each, timeline)
            survival = solver.solve(timeline)
            estimate, notes = Estimate.of(survival), list(survival.notes)
        notes += horizon.notes()
        if mttf:
            estimate, more = _with_mean_life(estimate, solver, horizon)
            notes += more
        estimates[each.name] = replace(
            estimate,
            ends_at=float(horizon.ends) if horizon.ends is not None and horizon.is_passed else None,
            measure="availability" if each.is_availability else None,
        )
        warnings += [f"{each.name}: {note}" for note in dict.fromkeys(notes)]
    warnings += mean_input_warnings(timeline.scope)
    return Prediction(model.name, timeline.duration, estimates, model.assumptions, tuple(warnings))


def _phase_by_phase(model: Model, objective: Objective, scope: Scope) -> tuple[Estimate, list[str]]:
    everything = walk(*objective.needs.values(), *model.blocks.values())
    if objective.given or any(isinstance(logic, Outcome | AtPhase) for logic in everything):
        cause = "per-phase results cannot be given for a model with outcomes, `given` or at(...)"
        raise RelcoreError(cause, objective.where)
    span = range(max(objective.needs) + 1)
    if not objective.throughout and len(objective.needs) < len(span) and model.recovers:
        # A phase without needs borrows a later one's, and would count an outage as a loss.
        asked = phases_asked(model, [objective]).keys() & model.parts.keys()
        if model.triggers or any(model.parts[name].recoveries for name in asked):
            cause = "where parts recover, per-phase results need the needs of every phase"
            raise RelcoreError(cause, objective.where)
    pieces = []
    for phase in span:
        needs = objective.needs[min(later for later in objective.needs if later >= phase)]
        timeline = Timeline(model, scope, only=phase)
        solver = Solver(model, replace(objective, needs={phase: needs}), timeline)
        pieces.append(solver.solve(timeline))
    each = Survival.joined(pieces)

    def in_series(chances: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            hazard: Floats = -np.log1p(-chances).sum(keepdims=True)
        return -np.expm1(-hazard)

    lost, low, high = map(in_series, (each.unreliability, each.low, each.high))
    whole = Survival(
        each.reliability.prod(keepdims=True), lost, low, high, each.exact
    ).summing_to_one()
    phases = {model.phases[index].name: Estimate.of(piece) for index, piece in enumerate(pieces)}
    return replace(Estimate.of(whole), phases=phases), list(each.notes)


def _with_mean_life(
    estimate: Estimate, solver: Solver, horizon: Horizon
) -> tuple[Estimate, list[str]]:
    objective, without = horizon.objective, "it has no mean time to failure"
    if objective.is_availability:
        return estimate, [f"{without}, being an availability"]
    if horizon.ends is not None:
        return estimate, [f"{horizon.ending()}, so {without}"]
    if not solver.lowered.is_given_only_outcomes():
        cause = "a mean time to failure needs a `given` that does not change with time"
        raise RelcoreError(cause, objective.where)
    from relcore.analysis._mean_life import mean_life

    life = mean_life(horizon.model, objective, solver)
    notes = [life.note] * bool(life.note) + [horizon.prolonging()] * horizon.drops_parts
    return replace(estimate, mttf=life.hours, mttf_interval=life.interval), notes


def mean_input_warnings(scope: Scope) -> list[str]:
    """For a scope that has been solved."""
    if not (names := sorted(scope.drawn.keys() - scope.bounds)):
        return []
    return [
        f"{AT_THE_MEANS} ({first_few(names, 3)}), and the mean reliability over those "
        f"uncertain inputs may be far from them: `relcore uncertainty` gives it"
    ]


def sampling_notes(model: Model, inputs: Iterable[str], clipped: Iterable[str]) -> list[str]:
    """Where samples of these inputs were not taken as they were drawn."""
    notes = []
    if frozen := sorted(model.structural.intersection(inputs)):
        notes.append(f"held at the mean wherever they shape the model: {', '.join(frozen)}")
    if moved := first_few(sorted(clipped), 5, "; "):
        notes.append(f"samples outside their range were moved to its edge, for: {moved}")
    return notes


def measure_of(results: Iterable["Estimate | Spread"]) -> str:
    """What heads a column of these results."""
    return "availability" if all(each.measure for each in results) else "reliability"


def labelled(name: str, result: "Estimate | Spread", heading: str) -> str:
    return f"{name} ({result.measure})" if result.measure not in (None, heading) else name
