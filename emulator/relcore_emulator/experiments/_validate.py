"""Tests a model's prediction against missions flown on the design."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from typing import Any

import relcore
from relcore import RelcoreError, Table
from relcore.toolkit import Cell, assumption_notes, cell_text, unknown
from relcore_emulator.experiments._intervals import Estimate, counted, verdict, weighted
from relcore_emulator.experiments._replay import replay
from relcore_emulator.instrument._client import connect
from relcore_emulator.netlist.campaign._bias import heaviest_weight, weight
from relcore_emulator.netlist.campaign._missions import Missions
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.target._chunks import Execution, run_job
from relcore_emulator.target._conditions import PARAMETERS, Conditions, conditions_from

LEAST_MISSIONS = 100_000
MAX_MISSIONS = 10**12
CONFIRMED = 50
DEVICE_SECONDS = 60
_FEW_FAILURES = 30


@dataclass(frozen=True)
class Comparison:
    """One objective. Every probability here is of failure."""

    predicted: float
    method: str
    observed: Estimate
    failures: int
    margin: float

    @property
    def verdict(self) -> str:
        return verdict(self.predicted, self.observed, self.margin)

    @property
    def would_pass(self) -> tuple[float, float]:
        """The least and the greatest prediction that this run would call consistent."""
        return self.observed.low / (1 + self.margin), min(1, self.observed.high / (1 - self.margin))

    def as_json(self) -> dict[str, Any]:
        value, low, high = self.observed
        return {
            "predicted": 1 - self.predicted,
            "observed": 1 - value,
            "failures": self.failures,
            "interval": [1 - high, 1 - low],
            "verdict": self.verdict,
            "method": self.method,
            "unreliability": {
                "predicted": self.predicted,
                "observed": value,
                "interval": [low, high],
                "would_pass": list(self.would_pass),
            },
        }


@dataclass(frozen=True)
class Validation:
    design: str
    model: str
    conditions: Conditions
    seed: int
    missions: int
    importance_sampling: bool
    confidence: float
    confirmed_over_serial: int
    objectives: Mapping[str, Comparison]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    @property
    def passed(self) -> bool:
        """No prediction was optimistic."""
        return all(found.verdict != "optimistic" for found in self.objectives.values())

    def as_json(self) -> dict[str, Any]:
        objectives = {name: found.as_json() for name, found in self.objectives.items()}
        return {**vars(self), "conditions": asdict(self.conditions), "objectives": objectives}

    def as_tables(self) -> list[Table]:
        # Survival this close to 1 has no digits left to compare.
        rare = self.importance_sampling or any(
            0 < found.predicted < 1e-7 for found in self.objectives.values()
        )
        rows: list[list[Cell]] = []
        notes = []
        for name, found in self.objectives.items():
            figures = [found.predicted, *found.observed]
            predicted, observed, *ends = figures if rare else [1 - figure for figure in figures]
            interval = " to ".join(cell_text(float(end)) for end in sorted(ends))
            rows.append([name, predicted, observed, interval, found.failures, found.verdict])
            notes.append(f"{name}: {_resolution(found)}")
        drawn = "importance-sampled missions" if self.importance_sampling else "missions"
        replayed = "none was replayed over the serial link"
        if count := self.confirmed_over_serial:
            replayed = f"{count} were replayed over the serial link, and ended the same"
        notes.append(
            f"{self.missions:,} {drawn} of {self.conditions.duration:g} h at an MTTF of "
            f"{self.conditions.mttf:g} h, seed {self.seed}; {replayed}."
        )
        notes += assumption_notes(self.assumptions)
        title = f"{'Chance of failure' if rare else 'Survival'} of {self.design}, by {self.model}"
        interval = f"{100 * self.confidence:g} % interval"
        columns = ["objective", "predicted", "observed", interval, "failures", "verdict"]
        return [Table(title, columns, rows, notes)]


def _resolution(found: Comparison) -> str:
    low, high = found.would_pass
    text = f"any predicted chance of failure from {low:.3g} to {high:.3g} would pass"
    if found.predicted:
        text += f", or {low / found.predicted:.3g} to {high / found.predicted:.3g} times this one"
    return text + "."


def validate(
    design: DesignSource = None,
    model: "relcore.Model | str | os.PathLike[str] | None" = None,
    *,
    overrides: Mapping[str, str | float] | None = None,
    missions: int | None = None,
    seed: int = 0,
    margin: float = 0.02,
    confidence: float = 0.999,
    importance_sampling: bool = False,
    confirm: int | None = None,
    telemetry: str | None = None,
    control: str | None = None,
    execution: Execution | None = None,
) -> Validation:
    """Fly seeded missions, and compare each objective that the design and the model both name.

    `overrides` reach the design and the model alike. `confirm` missions are replayed over the
    serial link, to the device on the ports or else to a new emulator: by default 50, or on a
    device as many of those as a minute allows.
    """
    design, overrides, execution = load_design(design), overrides or {}, execution or Execution()
    if not design.netlist.switches:
        raise RelcoreError(f"{design.name} has no transistor that could fail")
    conditions = conditions_from(overrides)
    if missions is None:
        missions = LEAST_MISSIONS if importance_sampling else _default_missions(design, conditions)
    _check_ranges(missions, seed, margin, confidence, confirm)
    name, prediction = _predict(design, model, overrides, conditions)
    predictions, warnings = prediction.objectives, list(prediction.warnings)
    examples = CONFIRMED if confirm is None else confirm
    job = Missions(design, conditions, tuple(predictions), seed, importance_sampling, examples)
    with ExitStack() as stack:
        link, confirmed = None, 0
        if examples:
            link = stack.enter_context(connect(design, telemetry=telemetry, control=control))
        tally = run_job(job, missions, "missions flown", execution)
        if link is not None:
            seconds = DEVICE_SECONDS if control and confirm is None else math.inf
            confirmed = replay(link, job, tally, seconds, execution.progress)
    warnings += design.warnings
    if confirmed < min(examples, missions):
        warnings.append(f"the device had time for only {confirmed} replays; see --confirm")

    risk, found = (1 - confidence) / len(predictions), {}
    for (objective, predicted), lost in zip(predictions.items(), tally["lost"], strict=True):
        estimate, failures = _estimate(job, lost, missions, risk), sum(lost.values())
        found[objective] = Comparison(
            predicted.unreliability, predicted.method, estimate, failures, margin
        )
        if failures < _FEW_FAILURES:
            warnings.append(
                f"only {failures} missions of {design.name} lost {objective!r}, which is weak "
                "evidence; fly more, shorten the mttf, or use importance sampling"
            )
    return Validation(
        design.name,
        name,
        conditions,
        seed,
        missions,
        importance_sampling,
        confidence,
        confirmed,
        found,
        tuple(dict.fromkeys([*design.assumptions, *prediction.assumptions])),
        warnings,
    )


def _default_missions(design: Design, conditions: Conditions) -> int:
    """Fewer in an accelerated test, where each costs more and far more of them fail."""
    acceleration = max(1.0, conditions.hazard / Conditions().hazard)
    return max(LEAST_MISSIONS, int(round(design.missions / acceleration**2, -4)))


def _check_ranges(
    missions: int, seed: int, margin: float, confidence: float, confirm: int | None
) -> None:
    for name, value, allowed, fits in (
        ("missions", missions, f"from 1 to {MAX_MISSIONS:.0e}", 1 <= missions <= MAX_MISSIONS),
        ("seed", seed, "from 0 to 2**64 - 1", 0 <= seed < 2**64),
        ("margin", margin, "at least 0 and less than 1", 0 <= margin < 1),
        ("confidence", confidence, "between 0 and 1", 0 < confidence < 1),
        ("confirm", confirm, "from 0 to 100000", 0 <= (confirm or 0) <= 100_000),
    ):
        if not fits:
            raise RelcoreError(f"{name} must be {allowed}, not {value}")


def _predict(
    design: Design,
    source: "relcore.Model | str | os.PathLike[str] | None",
    overrides: Mapping[str, str | float],
    conditions: Conditions,
) -> tuple[str, "relcore.Prediction"]:
    """The model's name, and its prediction for the objectives that the design has too."""
    if source is None:
        name, model = design.own_model()
    elif isinstance(source, relcore.Model):
        name, model = source.name, source
    else:
        name, model = os.fspath(source), relcore.load(source)
    warnings = []
    for key in overrides:
        if key not in PARAMETERS and key not in model.parameters:
            raise RelcoreError(
                unknown("parameter", key, dict.fromkeys([*PARAMETERS, *model.parameters]))
            )
        if key not in model.parameters:
            warnings.append(f"the model has no parameter {key!r}, so it changes only the design")
    known = {key: value for key, value in overrides.items() if key in model.parameters}
    model = model.with_overrides(known) if known else model
    prediction = relcore.predict(model)
    assumed = {**model.nominal().values, "duration": prediction.hours}
    warnings += [
        f"the model's {key} is {float(assumed[key]):g}, but the design flew with {flown:g}; "
        f"--set {key} reaches both"
        for key, flown in asdict(conditions).items()
        if key in assumed and key not in overrides and not math.isclose(assumed[key], flown)
    ]
    shared = {o: prediction.objectives[o] for o in design.objectives if o in prediction.objectives}
    if not shared:
        raise RelcoreError(
            f"the model names none of the design's objectives, {', '.join(design.objectives)}; "
            f"it has {', '.join(prediction.objectives)}"
        )
    return name, replace(prediction, objectives=shared, warnings=[*prediction.warnings, *warnings])


def _estimate(job: Missions, lost: Mapping[str, int], missions: int, risk: float) -> Estimate:
    if not job.biased:
        return counted(sum(lost.values()), missions, risk)
    weights = [(weight(job.bias, list(map(int, key.split()))), n) for key, n in lost.items()]
    return weighted(weights, missions, risk, heaviest_weight(job.bias))
