"""How far a prediction can be off, given what is uncertain in its inputs."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from relcore._activity import counted
from relcore._arrays import Floats, Value
from relcore._errors import RelcoreError, unknown
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._horizon import horizon_warnings
from relcore.analysis._predict import labelled, measure_of, sampling_notes, timeline_until
from relcore.model._distributions import Beta
from relcore.model._model import Model
from relcore.model._scope import Scope
from relcore.solve import Solver, Survival, Timeline

SAMPLERS = ("lhs", "sobol")
MAX_SAMPLES = 2**20
MAX_DRAWS = 10**8
_DRAWS_AT_ONCE = 2**22
_DRIVERS_SHOWN = 8


@dataclass(frozen=True)
class Spread:
    """The distribution of one objective's unreliability."""

    mean: float
    p05: float
    p50: float
    p95: float
    standard_deviation: float
    standard_error: float
    """Of the mean, as if the samples were independent; stratified ones do better."""
    at_means: float
    """What `predict` gives."""
    beta: Beta | None
    """Fitted to the median and the 5 % point of reliability; None where none fits."""
    drivers: Mapping[str, float]
    """Each input's rank correlation with the unreliability, strongest first."""
    method: str
    measure: str | None = None
    """`availability`, where these are figures of unavailability."""

    def as_json(self) -> dict[str, Any]:
        numbers = asdict(self)
        beside = {key: numbers.pop(key) for key in ("beta", "drivers", "method")}
        if measure := numbers.pop("measure"):
            beside["measure"] = measure
        return {"unreliability": numbers, **beside}


@dataclass(frozen=True)
class Uncertainty:
    name: str
    samples: int
    seed: int
    sampler: str
    objectives: Mapping[str, Spread]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "objectives": {n: s.as_json() for n, s in self.objectives.items()}}

    def as_tables(self) -> list[Table]:
        rows: list[list[TableCell]] = []
        drivers: list[list[TableCell]] = []
        measure = measure_of(self.objectives.values())
        for name, s in self.objectives.items():
            fit = f"Beta({s.beta.alpha:.4g}, {s.beta.beta:.4g})" if s.beta else None
            rows.append(
                [
                    labelled(name, s, measure),
                    s.mean,
                    float(f"{s.standard_error:.2g}"),
                    s.p05,
                    s.p50,
                    s.p95,
                    fit,
                ]
            )
            # A correlation within three standard errors of 0 may be only noise.
            strong = [(n, r) for n, r in s.drivers.items() if abs(r) > 3 / self.samples**0.5]
            drivers += [[name, n, round(r, 3)] for n, r in strong[:_DRIVERS_SHOWN]]
        kind = "Sobol" if self.sampler == "sobol" else "Latin hypercube"
        title = f"{self.name}: un{measure} over {self.samples:,} {kind} samples, seed {self.seed}"
        columns = ["objective", "mean", "+/-", "5 %", "median", "95 %", f"{measure} as a beta"]
        notes = ["+/- is the standard error of the mean.", *assumption_notes(self.assumptions)]
        tables = [Table(title, columns, rows, notes)]
        if drivers:
            columns = ["objective", "input", "rank correlation"]
            tables.append(Table("What drives the spread", columns, drivers))
        return tables


class Sampling:
    """The solved objectives of a model, and one set of samples of all its uncertain inputs."""

    def __init__(
        self, model: Model, objective: str | None, samples: int, seed: int, sampler: str = "lhs"
    ) -> None:
        if not 2 <= samples <= MAX_SAMPLES or seed < 0:
            raise RelcoreError(
                f"the samples must number 2 to {MAX_SAMPLES:,}, and the seed 0 or more"
            )
        if sampler not in SAMPLERS:
            raise RelcoreError(unknown("sampler", sampler, SAMPLERS))
        self.model = model
        self.samples = samples
        # Two different values, so that nothing uncertain passes for a constant.
        probe = Timeline(
            model, Scope(model.parameters, 2, fractions=lambda _: np.array([0.3, 0.7]))
        )
        self.solvers = {o.name: Solver(model, o, probe) for o in model.selected(objective)}
        for solver in self.solvers.values():
            solver.draw_inputs(probe)
        self.inputs = sorted(probe.scope.drawn)
        if samples * len(self.inputs) > MAX_DRAWS:
            raise RelcoreError(f"samples times uncertain inputs is over the limit of {MAX_DRAWS:,}")
        self.fractions = _fractions(len(self.inputs), samples, seed, sampler)
        self.clipped: set[str] = set()

    def solve(self, at: Value | None) -> dict[str, Survival]:
        rows = dict(zip(self.inputs, self.fractions, strict=True))
        step = max(1, _DRAWS_AT_ONCE // (1 + len(self.model.parts)))
        pieces: dict[str, list[Survival]] = {name: [] for name in self.solvers}
        for start in counted(range(0, self.samples, step), "batches of samples"):
            batch = {name: row[start : start + step] for name, row in rows.items()}
            size = min(step, self.samples - start)
            scope = Scope(self.model.parameters, size, at, {}, batch.__getitem__, self.clipped)
            timeline = Timeline(self.model, scope)
            for name, solver in self.solvers.items():
                pieces[name].append(solver.solve(timeline))
        return {name: Survival.joined(found) for name, found in pieces.items()}


def _fractions(inputs: int, samples: int, seed: int, sampler: str) -> Floats:
    if not inputs:
        return np.empty((0, samples))
    points = (_sobol if sampler == "sobol" else _latin_hypercube)(inputs, samples, seed)
    return np.clip(np.ascontiguousarray(points), 1e-15, 1 - 1e-15)


def _sobol(inputs: int, samples: int, seed: int) -> Floats:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # not a power of 2
        points: Floats = qmc.Sobol(inputs, rng=seed).random(samples).T
        return points


def _latin_hypercube(inputs: int, samples: int, seed: int) -> Floats:
    """The points that scipy.stats gives for this seed, without the second it takes to import."""
    (random,) = np.random.default_rng(seed).spawn(1)
    offsets = random.random((samples, inputs)).T
    strata = np.array([random.permutation(samples) + 1 for _ in range(inputs)])
    return (strata - offsets) / samples


def _ranks(values: Floats) -> Floats:
    """From 1; equal values share the mean of their ranks."""
    _, groups, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[groups]


def uncertainty(
    model: Model,
    *,
    samples: int = 10_000,
    seed: int = 0,
    sampler: str = "lhs",
    objective: str | None = None,
    at: str | float | None = None,
) -> Uncertainty:
    """Solve the model for samples of its uncertain inputs: Latin hypercube (`lhs`) or `sobol`."""
    nominal = timeline_until(model, at)
    sampling = Sampling(model, objective, samples, seed, sampler)
    notes = [*model.warnings, *horizon_warnings(model, model.selected(objective), nominal.scope)]
    spreads = {}
    for name, survival in sampling.solve(nominal.scope.at).items():
        at_means = float(sampling.solvers[name].solve(nominal).unreliability[0])
        measure = "availability" if model.objectives[name].is_availability else None
        spreads[name] = replace(_spread(survival, at_means, sampling), measure=measure)
        notes += [f"{name}: {note}" for note in survival.notes]
        if not survival.exact:
            notes.append(
                f"{name}: each sample is itself a sampled estimate, so the mean holds, but the "
                f"percentiles are too wide and move in steps"
            )
    notes += sampling_notes(model, sampling.inputs, sampling.clipped)
    if not sampling.inputs:
        notes.append("nothing in the model is uncertain, so every sample is the same")
    return Uncertainty(model.name, samples, seed, sampler, spreads, model.assumptions, notes)


def _spread(survival: Survival, at_means: float, sampling: Sampling) -> Spread:
    values = survival.unreliability
    p05, p50, p95 = map(float, np.percentile(values, [5, 50, 95]))
    largest = values.max() or 1.0  # scaled, so that squares of tiny chances do not underflow
    deviation = float((values / largest).std(ddof=1) * largest)
    drivers: dict[str, float] = {}
    beta = None
    if np.ptp(values) > 1e-12 * largest:
        ranks = _ranks(values) - (len(values) + 1) / 2
        # The fractions are the inputs' own ranks, on a scale from 0 to 1.
        scales = sampling.fractions.std(axis=1) * ranks.std() * len(values)
        correlations = sampling.fractions @ ranks / scales
        order = np.argsort(-np.abs(correlations), kind="stable")
        drivers = {sampling.inputs[i]: float(correlations[i]) for i in order}
        try:
            of_failure = Beta.through(p50, p95, 0.95)
            beta = Beta(of_failure.beta, of_failure.alpha) if survival.exact else None
        except ValueError:
            pass
    error = deviation / len(values) ** 0.5
    mean = float(values.mean())
    return Spread(mean, p05, p50, p95, deviation, error, at_means, beta, drivers, survival.method)
