"""How likely each objective is to be met."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np

from relcore._errors import RelcoreError
from relcore._results import Cell, Table, assumption_notes, cell_text
from relcore.model._formula import parse_quantity
from relcore.model._logic import AtPhase, Outcome, walk
from relcore.model._model import Model, Objective
from relcore.model._scope import Scope
from relcore.model._units import Hours, Value
from relcore.solve import Solver, Survival, Timeline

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

    @classmethod
    def of(cls, survival: Survival, index: int = 0) -> "Estimate":
        low, high = float(survival.low[index]), float(survival.high[index])
        return cls(
            float(survival.reliability[index]),
            float(survival.unreliability[index]),
            survival.method,
            None if survival.exact else (1 - high, 1 - low),
        )

    def as_json(self) -> dict[str, Any]:
        found = {key: value for key, value in vars(self).items() if value is not None}
        if self.phases:
            found["phases"] = {name: phase.as_json() for name, phase in self.phases.items()}
        return found

    def method_text(self) -> str:
        if self.interval is None:
            return self.method
        return f"{self.method}: {' to '.join(map(cell_text, self.interval))}"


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
        with_mttf = any(estimate.mttf is not None for estimate in self.objectives.values())
        rows: list[list[Cell]] = []
        for name, estimate in self.objectives.items():
            phases = {f"  {phase}": each for phase, each in (estimate.phases or {}).items()}
            for label, each in {name: estimate, **phases}.items():
                life = [each.mttf] if with_mttf else []
                rows.append(
                    [label, each.reliability, each.unreliability, *life, each.method_text()]
                )
        life_column = ["MTTF (h)"] if with_mttf else []
        columns = ["objective", "reliability", "unreliability", *life_column, "method"]
        title = f"{self.name}, after {self.hours:.10g} h" if self.hours else self.name
        return [Table(title, columns, rows, assumption_notes(self.assumptions))]


def hours_of(at: str | float | None) -> float | None:
    """A time as the API takes it: text with a unit, or a number of hours."""
    if at is None:
        return None
    return parse_quantity(at if isinstance(at, str) else f"{at} h", Hours, "--at")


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
    mean time to failure, with the last phase going on for ever.
    """
    if per_phase and mttf:
        raise RelcoreError("a mean time to failure has no meaning when each phase starts afresh")
    timeline = Timeline(model, Scope(model.parameters, at=hours_of(at)))
    warnings = [*model.warnings, *([PER_PHASE_WARNING] if per_phase else [])]
    estimates = {}
    for each in model.selected(objective):
        if per_phase:
            estimate, notes = _phase_by_phase(model, each, timeline.scope)
        else:
            solver = Solver(model, each, timeline)
            survival = solver.solve(timeline)
            estimate, notes = Estimate.of(survival), list(survival.notes)
            if mttf:
                hours, exact = _mean_life(model, solver)
                estimate = replace(estimate, mttf=hours)
                notes += [] if exact else ["the mean time to failure is sampled"]
        estimates[each.name] = estimate
        warnings += [f"{each.name}: {note}" for note in notes]
    hours = float(sum(timeline.hours))
    return Prediction(model.name, hours, estimates, model.assumptions, tuple(warnings))


def _phase_by_phase(model: Model, objective: Objective, scope: Scope) -> tuple[Estimate, list[str]]:
    everything = walk(*objective.needs.values(), *model.blocks.values())
    if objective.given or any(isinstance(logic, Outcome | AtPhase) for logic in everything):
        cause = "per-phase results cannot be given for a model with outcomes, `given` or at(...)"
        raise RelcoreError(cause, objective.where)
    pieces = []
    for phase in range(max(objective.needs) + 1):
        needs = objective.needs[min(later for later in objective.needs if later >= phase)]
        timeline = Timeline(model, scope, only=phase)
        solver = Solver(model, replace(objective, needs={phase: needs}), timeline)
        pieces.append(solver.solve(timeline))
    each = Survival.joined(pieces)

    def in_series(chances: Value) -> Value:
        with np.errstate(divide="ignore"):
            return -np.expm1(np.log1p(-chances).sum(keepdims=True))

    lost, low, high = map(in_series, (each.unreliability, each.low, each.high))
    whole = Survival(each.reliability.prod(keepdims=True), lost, low, high, each.exact)
    phases = {model.phases[index].name: Estimate.of(piece) for index, piece in enumerate(pieces)}
    return replace(Estimate.of(whole), phases=phases), list(each.notes)


def survival_at(model: Model, solver: Solver, hours: Value) -> Survival:
    return solver.solve(Timeline(model, Scope(model.parameters, len(hours), at=hours)))


def _mean_life(model: Model, solver: Solver) -> tuple[float, bool]:
    """The integral of reliability over all time, on panels that are halved until they agree."""
    lowered = solver.lowered
    if not lowered.is_given_only_outcomes():
        cause = "a mean time to failure needs a `given` that does not change with time"
        raise RelcoreError(cause, lowered.objective.where)
    ends = [0.0, *accumulate(Timeline(model, model.nominal()).hours)]
    edges = np.array(ends)
    # Go out by steps, since a standby group is hard to solve long after it is dead.
    horizon, peak = max(ends[-1], 1.0), 0.0
    while tail := horizon * survival_at(model, solver, np.array([horizon])).reliability[0]:
        if tail < 1e-11 * peak:
            break
        if horizon > (1e24 if tail > 0.999 * peak else 1e200):
            return np.inf, True
        horizon, peak = 4 * horizon, max(peak, tail)
        edges = np.append(edges, horizon)
    edges = np.unique([*edges, horizon, *(horizon / 4.0 ** np.arange(1, 12))])
    points, weights = np.polynomial.legendre.leggauss(8)

    def integrate(starts: Value, stops: Value) -> tuple[Value, bool]:
        half = (stops - starts)[:, None] / 2
        survival = survival_at(model, solver, (starts[:, None] + half * (points + 1)).ravel())
        return (survival.reliability.reshape(len(half), -1) * half) @ weights, survival.exact

    starts, stops, total = edges[:-1], edges[1:], 0.0
    coarse, exact = integrate(starts, stops)
    for _ in range(30 if exact else 0):
        middles = (starts + stops) / 2
        starts, stops = np.concatenate([starts, middles]), np.concatenate([middles, stops])
        fine, exact = integrate(starts, stops)
        error = np.abs(fine.reshape(2, -1).sum(axis=0) - coarse)
        rough = np.tile(error > 1e-9 * (total + fine.sum()), 2)
        total += fine[~rough].sum()
        starts, stops, coarse = starts[rough], stops[rough], fine[rough]
        if not rough.any() or not exact:
            break
    return float(total + coarse.sum()), exact
