"""`inject`, `falsify` and `validate` with upsets. They run in simulation, where time is exact."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import relcore
from relcore import RelcoreError, Table
from relcore.toolkit import unknown
from relcore_emulator.bindings._models import named_model, shared_objectives
from relcore_emulator.experiments._falsification import Falsification
from relcore_emulator.experiments._missions import compare
from relcore_emulator.experiments._verdicts import UpsetConditions, Validation
from relcore_emulator.netlist.campaign._accumulation import accumulate, parse_upsets
from relcore_emulator.netlist.campaign._outcomes import DETECTED, EFFECTS, SILENT
from relcore_emulator.netlist.campaign._single_faults import rate_of_a_bit
from relcore_emulator.netlist.campaign._upset_missions import UpsetMissions, effect_of
from relcore_emulator.netlist.design._block import OBJECTIVE, Block
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.target._chunks import Execution, run_job
from relcore_emulator.target._faults import Fault
from relcore_emulator.target._intervals import counted

UNDETECTED = "undetected"
"""The objective that no output is wrong in a mission in which no alarm is raised."""

_WRONG = (EFFECTS[SILENT], EFFECTS[DETECTED])


@dataclass(frozen=True)
class UpsetInjection:
    design: str
    faults: Sequence[str]
    outcome: str
    warnings: Sequence[str]

    @property
    def visible(self) -> bool:
        return self.outcome in _WRONG

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "visible": self.visible}

    def as_tables(self) -> list[Table]:
        row = [" ".join(self.faults), "wrong" if self.visible else "right", self.outcome]
        return [Table(f"Upsets in {self.design}", ["upsets", "outputs", "outcome"], [row])]


def inject_upsets(design: Design, faults: Iterable[object], unit: str) -> UpsetInjection:
    objective = next(iter(design.objectives))
    upsets = parse_upsets(design, faults, len(design.upset_run(objective, unit).steps))
    outcome = effect_of(design, objective, unit, upsets)
    return UpsetInjection(design.name, [*map(str, upsets)], outcome, design.warnings)


def falsify_upsets(
    design: Design,
    named: Sequence[str],
    objective: str,
    tolerates: int,
    unit: str | None,
    waive: Sequence[str],
    seed: int,
    seconds: float,
) -> Falsification:
    if unit is None and len(design.units) > 1:
        raise RelcoreError("upsets strike the unit that is powered; name it with --unit")
    powered = design.unit(unit or design.units[0])
    found = accumulate(design, objective, powered, tolerates, waive, abs(seed), seconds)
    upsets = list(found.counterexample)
    for upset in list(upsets):
        rest = [other for other in upsets if other != upset]
        upsets = rest if effect_of(design, objective, powered, rest) in _WRONG else upsets
    complete = found.tolerated + bool(upsets) == (len(upsets) or min(tolerates, found.cycles))
    notes = [f"Waived: {', '.join(waive)}."] if waive else []
    notes.append("Each upset flips one bit, and no two fall in the same cycle.")
    if upsets:
        notes.append(
            "No counterexample is smaller." if complete else "Every upset in it is needed."
        )
    elif not complete:
        notes.append(f"The budget of {seconds:g} s ran out before every set was tried.")
    sets = (math.comb(found.cycles, n) * found.sites**n for n in range(found.tolerated + 1))
    arguments = [*named, *map(str, upsets), *[f"--unit={powered}"] * (unit is not None)]
    return Falsification(
        claim=f"{objective} tolerates {tolerates} upset{'s' * (tolerates != 1)}",
        holds=not upsets,
        method="exhaustion" if complete else "search",
        counterexample=[Fault(site, f"upset@{cycle}") for cycle, site in upsets],
        arguments=arguments if upsets else [],
        proved_up_to=found.tolerated,
        fault_sets_covered=sum(sets),
        confirmed_over_serial=0,
        seed=seed,
        notes=notes,
        assumptions=design.assumptions,
        warnings=design.warnings,
    )


def validate_upsets(
    design: Design,
    source: "relcore.Model | str | os.PathLike[str] | None",
    overrides: Mapping[str, str | float],
    upset_rate: str | float | None,
    missions: int,
    seed: int,
    margin: float,
    confidence: float,
    execution: Execution,
) -> Validation:
    """The model's mission is one pass of the stimulus. Only the upset rate is shared."""
    if not isinstance(design, Block) or len(design.units) > 1:
        raise RelcoreError(f"upset missions need a netlist file with one unit, not {design.name}")
    if source is None:
        name = "the model derived from its structure"
        model = relcore.loads(design.derived_for_upsets)
    else:
        name, model = named_model(source)
    model, rate = _with_rate(model, dict(overrides), upset_rate)
    prediction = relcore.predict(model)
    cycles, hours = len(design.cycle_starts), float(prediction.hours)
    if "cycle" in model.parameters:
        if "cycle" in overrides:
            raise RelcoreError("`cycle` is the mission divided by the cycles; set one of those")
        prediction = relcore.predict(model.with_overrides({"cycle": f"{hours / cycles!r} h"}))
    losing = {OBJECTIVE: [SILENT, DETECTED]} | ({UNDETECTED: [SILENT]} if design.alarms else {})
    shared = shared_objectives(losing, prediction)
    job = UpsetMissions(design, OBJECTIVE, rate * hours, seed)
    effects = run_job(job, missions, "missions flown", execution)["effects"]
    lost = {objective: sum(effects[n] for n in losing[objective]) for objective in shared}
    found, doubts = compare(
        design.name,
        prediction,
        lost,
        lambda objective, risk: counted(lost[objective], missions, risk),
        margin,
        confidence,
        "fly more, or raise the upset rate",
    )
    conditions = UpsetConditions(hours, rate, len(design.upset_sites()), cycles)
    assumptions = tuple(dict.fromkeys([*design.assumptions, *prediction.assumptions]))
    return Validation(
        design.name,
        name,
        conditions,
        seed,
        missions,
        False,
        confidence,
        0,
        found,
        assumptions,
        [*prediction.warnings, *design.warnings, *doubts],
    )


def _with_rate(
    model: "relcore.Model", overrides: dict[str, str | float], given: str | float | None
) -> tuple["relcore.Model", float]:
    """The rate that is given reaches the model too. If none is, the model's reaches the design."""
    if given is not None and "upset_rate" in overrides:
        raise RelcoreError("give the upset rate once: with --upset-rate, or with --set")
    given = overrides.pop("upset_rate", given)
    for key in overrides.keys() - set(model.parameters):
        raise RelcoreError(unknown("parameter", key, model.parameters))
    if given is not None and "upset_rate" in model.parameters:
        overrides["upset_rate"] = f"{rate_of_a_bit(given)!r} /h"
    model = model.with_overrides(overrides) if overrides else model
    if given is None and "upset_rate" not in model.parameters:
        raise RelcoreError("give --upset-rate, or give the model a parameter `upset_rate`")
    return model, rate_of_a_bit(model.parameter_values()["upset_rate"] if given is None else given)
