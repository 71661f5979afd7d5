"""Tests a model's prediction against missions flown on the design."""

import functools
import math
import os
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, cast

import relcore
from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.bindings._models import named_model, shared_objectives
from relcore_emulator.device._source import is_device
from relcore_emulator.experiments._missions import compare
from relcore_emulator.experiments._replay import replay
from relcore_emulator.experiments._verdicts import Disagreement, Validation
from relcore_emulator.instrument._client import Link, connect
from relcore_emulator.instrument._target import LinkedTarget
from relcore_emulator.netlist._target import SimulatedTarget
from relcore_emulator.netlist.campaign._missions import Missions
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._load import DesignSource, are_upsets, load_design
from relcore_emulator.target._chunks import Execution, run_job
from relcore_emulator.target._conditions import PARAMETERS, FlightConditions, conditions_from

if TYPE_CHECKING:
    from relcore_emulator.device._device import Device

LEAST_MISSIONS = 100_000
MAX_MISSIONS = 10**12
CONFIRMED = 50
DEVICE_SECONDS = 60


def validate(
    design: "DesignSource | Device" = None,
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
    trials: int | None = None,
    budget: float | None = None,
    fault_model: str = "transistor",
    upset_rate: str | float | None = None,
) -> Validation:
    """Fly seeded missions, and compare each objective that the design and the model both name.

    `overrides` reach the design and the model alike. `confirm` missions are replayed over the
    serial link, to the device on the ports or else to a new emulator: by default 50, or on a
    device as many of those as a minute allows.

    A `Device`, or its file, is observed itself, within `trials` resets and `budget` seconds.

    With `fault_model="upset"`, or a bit's `upset_rate`, flip-flops are upset and nothing breaks.
    """
    upsets = are_upsets(fault_model) or upset_rate is not None
    overrides, execution = overrides or {}, execution or Execution()
    if is_device(design):
        from relcore_emulator.bindings import _devices

        _check_ranges(1, seed, margin, confidence, None)
        _devices.refuse(
            faults=upsets,
            missions=missions,
            importance_sampling=importance_sampling,
            confirm=confirm,
            workers=execution.workers,
            scheduler=execution.scheduler,
        )
        station = _devices.attach(design, telemetry, control, model, overrides)
        return _devices.validate(station, trials, budget, seed, margin, confidence, execution)
    if trials is not None or budget is not None:
        raise RelcoreError("--trials and --time-limit are for a device; a netlist has --missions")
    design = cast(DesignSource, design)
    named = [] if design is None or isinstance(design, Design) else [os.fspath(design)]
    design = load_design(design)
    if upsets:
        from relcore_emulator.bindings._upsets import validate_upsets

        if importance_sampling or confirm or telemetry or control:
            raise RelcoreError("missions under upsets are plain samples, and use no serial link")
        missions = LEAST_MISSIONS if missions is None else missions
        _check_ranges(missions, seed, margin, confidence, None)
        return validate_upsets(
            design, model, overrides, upset_rate, missions, seed, margin, confidence, execution
        )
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
        cases: list[Disagreement] = []
        if examples:
            link = stack.enter_context(connect(design, telemetry=telemetry, control=control))
        tally = run_job(job, missions, "missions flown", execution)
        if link is not None:
            seconds = DEVICE_SECONDS if control and confirm is None else math.inf
            ports = [f"--telemetry={telemetry}", f"--control={control}"] if control else []
            targets = functools.cache(functools.partial(_targets, link, conditions.dormant))
            confirmed, cases = replay(
                targets, job, tally, seconds, execution.progress, named + ports
            )
    warnings += design.warnings
    if not cases and confirmed < min(examples, missions):
        warnings.append(f"the device had time for only {confirmed} replays; see --confirm")

    lost = dict(zip(predictions, tally["lost"], strict=True))
    found, doubts = compare(
        design.name,
        prediction,
        {objective: sum(counts.values()) for objective, counts in lost.items()},
        lambda objective, risk: job.estimate(lost[objective], missions, risk),
        margin,
        confidence,
        "fly more, shorten the mttf, or use importance sampling",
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
        warnings + doubts,
        disagreements=cases,
    )


def _targets(link: Link, dormant: float, objective: str) -> tuple[SimulatedTarget, LinkedTarget]:
    return SimulatedTarget(link.design, [objective]), LinkedTarget(link, [objective], dormant)


def _default_missions(design: Design, conditions: FlightConditions) -> int:
    """Fewer in an accelerated test, where each costs more and far more of them fail."""
    acceleration = max(1.0, conditions.hazard / FlightConditions().hazard)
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
    conditions: FlightConditions,
) -> tuple[str, "relcore.Prediction"]:
    """The model's name, and its prediction for the objectives that the design has too."""
    name, model = design.own_model() if source is None else named_model(source)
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
    assumed = {**model.parameter_values(), "duration": prediction.hours}
    warnings += [
        f"the model's {key} is {float(assumed[key]):g}, but the design flew with {flown:g}; "
        f"--set {key} reaches both"
        for key, flown in asdict(conditions).items()
        if key in assumed and key not in overrides and not math.isclose(assumed[key], flown)
    ]
    shared = {o: prediction.objectives[o] for o in shared_objectives(design.objectives, prediction)}
    return name, replace(prediction, objectives=shared, warnings=[*prediction.warnings, *warnings])
