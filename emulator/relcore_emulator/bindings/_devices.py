"""Binds the bench's experiments to a device on its ports."""

import math
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import relcore
from relcore import RelcoreError
from relcore.toolkit import command_line, unknown
from relcore_emulator.device._device import Device
from relcore_emulator.device._file import ModelSource, load_device
from relcore_emulator.experiments._falsification import Falsification, counted_faults
from relcore_emulator.experiments._verdicts import BenchConditions, ObjectiveVerdict, Validation
from relcore_emulator.experiments.bench._attack import Faults, attack
from relcore_emulator.experiments.bench._bench import NO_EFFECT, Bench, bench_for
from relcore_emulator.experiments.bench._hazards import beyond_the_grid
from relcore_emulator.experiments.bench._inject import (
    DeviceCampaign,
    DeviceInjection,
    inject_steps,
    try_each_fault,
)
from relcore_emulator.experiments.bench._log import TrialLog
from relcore_emulator.experiments.bench._validation import Allowance, gather_evidence, schedule_of
from relcore_emulator.target._chunks import Execution
from relcore_emulator.target._faults import Fault, Steps, one_for_each_site

_WEAK = 3.0
"""An interval that reaches so many times the prediction says little."""


@dataclass
class Attachment:
    device: Device
    telemetry: str | None
    control: str | None
    model: str
    options: Sequence[str] = ()
    """What `inject` needs in order to have the same sites."""
    planned: int = 0

    @contextmanager
    def bench(self, execution: Execution | None = None) -> Iterator[Bench]:
        """With an `execution` the trials are kept, in its checkpoint or else if the bench fails."""
        device = self.device
        progress = (execution or Execution()).progress
        identity = device.digest, device.objectives
        log = TrialLog(execution.checkpoint, identity) if execution else None

        def counted(trials: int) -> None:
            progress("trials", trials, max(self.planned, trials + 1))

        with (
            device.connect(self.telemetry, self.control) as target,
            bench_for(target, log, counted) as bench,
        ):
            yield bench
        progress("trials", bench.trials, bench.trials)

    def arguments(self, steps: Steps) -> list[str]:
        ports = {"telemetry": self.telemetry, "control": self.control}
        words = [self.device.file or self.device.name, *map(str, steps), *self.options]
        return words + [f"--{key}={port}" for key, port in ports.items() if port]


def attach(
    source: Any,
    telemetry: str | None,
    control: str | None,
    model: ModelSource | None = None,
    overrides: Mapping[str, str | float] | None = None,
) -> Attachment:
    device = load_device(source, model=model, overrides=overrides)
    name, options = device.model.name, []
    if model is not None and not isinstance(model, relcore.Model):
        name = os.fspath(model)
        options.append(f"--model={name}")
    options += [f"--set={key}={value}" for key, value in (overrides or {}).items()]
    return Attachment(device, telemetry, control, name, options)


def refuse(**options: object) -> None:
    """Those that were given mean nothing for a device."""
    for name, value in options.items():
        if value is not None and value is not False:
            hint = "; a device has --trials and --time-limit" * (name == "missions")
            raise RelcoreError(f"--{name.replace('_', '-')} is for a netlist, not a device{hint}")


def validate(
    attached: Attachment,
    trials: int | None,
    seconds: float | None,
    seed: int,
    margin: float,
    confidence: float,
    execution: Execution,
) -> Validation:
    device, allowance = attached.device, Allowance(trials, seconds)
    inventory, warnings = _as_testable(device)
    schedule = schedule_of(inventory, tells=bool(device.phases))
    predictions = [relcore.predict(inventory.model, objective=o) for o in device.objectives]
    with attached.bench(execution) as bench:
        evidence = gather_evidence(
            bench,
            inventory,
            schedule,
            allowance,
            seed=seed,
            risk=(1 - confidence) / len(device.objectives),
            planned=lambda count: setattr(attached, "planned", count),
            reproduce=lambda steps: command_line("inject", *attached.arguments(steps)),
        )
    warnings += [warning for prediction in predictions for warning in prediction.warnings]
    warnings += [*device.warnings, *evidence.warnings]
    warnings += _resumed(bench)
    found = {}
    for name, prediction in zip(device.objectives, predictions, strict=True):
        predicted, (observed, failures) = prediction.objectives[name], evidence.observed[name]
        found[name] = ObjectiveVerdict.of(predicted, observed, failures, margin)
        warnings += found[name].warnings(name)
        is_wide = observed.high - observed.low > _WEAK * predicted.unreliability
        if is_wide and found[name].verdict == "consistent":
            warnings.append(f"the interval of {name!r} is too wide to test much; allow more trials")
    flown = evidence.flown
    missions = len({steps for steps, _ in flown.missions()})
    return Validation(
        device.name,
        attached.model,
        BenchConditions(inventory.hours),
        seed,
        missions,
        False,
        confidence,
        missions,
        found,
        inventory.model.assumptions,
        list(dict.fromkeys(warnings)),
        "device",
        bench.trials,
        evidence.disagreements,
        {
            "run": min(sum(each.ends for each in flown.flown), 1.0),
            "sampled": flown.sampled,
            "not_run": flown.untouched,
        },
    )


def _resumed(bench: Bench) -> list[str]:
    taken = bench.trials - bench.resets
    return [f"{taken:,} of the trials came from the checkpoint"] * (taken > 0)


def _as_testable(device: Device) -> tuple[relcore.Inventory, list[str]]:
    """The nearest model whose missions a bench can fly, and how it differs. When a spare is
    powered is the device's to say, never the model's."""
    inventory, changes = device.inventory.with_sure_switches(), []
    if inventory is not device.inventory:
        changes.append(
            "a bench cannot make a switch-over fail unless the switch is a part, so every "
            "`switch` is 1"
        )
    if (lasting := inventory.without_recovery()) is not inventory:
        inventory = lasting
        changes.append("a bench fails parts for good, so nothing recovers or is scrubbed")
    cause = beyond_the_grid(inventory.causes)
    if inventory.contested:
        cause = f"{inventory.contested[0]} waits as a spare in one objective and not so in another"
    elif inventory.spares and not device.shows_spares:
        cause = f"nothing in `powered` says when {', '.join(inventory.spares)} is on"
    if cause:
        inventory = inventory.with_hot_spares()
        changes.append(f"{cause}, so every spare ages in full")
    return inventory, [
        f"{change}, in the missions and in the prediction alike. This tests the logic, but not "
        "the figure that `relcore predict` gives"
        for change in changes
    ]


def inject(attached: Attachment, faults: Iterable[Fault | str]) -> DeviceInjection:
    steps = attached.device.steps(faults)
    with attached.bench() as bench:
        return inject_steps(bench, steps, attached.device.warnings)


def run_campaign(
    attached: Attachment, objective: str | None, execution: Execution
) -> DeviceCampaign:
    device = attached.device
    refuse(workers=execution.workers, scheduler=execution.scheduler)
    objectives = device.objectives if objective is None else [device.objective(objective)]
    attached.planned = sum(map(len, device.sites.values())) + 1
    with attached.bench(execution) as bench:
        found = try_each_fault(bench, objectives, device.warnings)
    return replace(found, warnings=[*found.warnings, *_resumed(bench)])


def falsify(
    attached: Attachment,
    objective: str,
    tolerates: int,
    waive: Sequence[str],
    seed: int,
    seconds: float,
) -> Falsification:
    device, objective = attached.device, attached.device.objective(objective)
    faults = chosen_faults(device, "*", waive)
    most = min(tolerates, len({fault.site for fault in faults}))
    inventory = device.inventory.with_sure_switches().without_recovery()
    judges = not any(inventory.beyond_failures())

    def is_suspect(steps: Faults) -> bool:
        """The model only says what to try first."""
        return judges and not inventory.survives(objective, [(*f, 0) for f in steps])

    with attached.bench() as bench:
        bench.see(())
        bench.deadline = time.monotonic() + seconds
        found, withstood, sets = attack(bench, objective, faults, most, seed, is_suspect)
        complete = withstood == most if found is None else len(found) == withstood + 1
        bench.deadline = math.inf
        # A bench that is not wired up withstands everything too.
        should_lose = complete and (not judges or is_suspect(one_for_each_site(faults)))
        unmoved = should_lose and not bench.can_lose([objective], faults)
    notes = [f"Waived: {', '.join(waive)}."] if waive else []
    if found is not None:
        notes.append(
            "No counterexample is smaller." if complete else "Every fault in it is needed."
        )
        notes += ["They were injected in that order."] * (len(found) > 1)
    elif unmoved:
        notes.append(f"It was not lost even with every site failed: {NO_EFFECT}.")
    elif not complete:
        notes.append(f"The budget of {seconds:g} s ran out before every sequence was tried.")
    elif device.phases[1:]:
        notes.append(f"The device stayed in the phase {device.phases[0]}.")
    return Falsification(
        claim=f"{objective} tolerates {counted_faults(tolerates)}",
        holds=found is None,
        method="exhaustion" if complete and not unmoved else "search",
        counterexample=found or [],
        arguments=attached.arguments(found) if found else [],
        proved_up_to=withstood,
        fault_sets_covered=sets,
        confirmed_over_serial=len(bench.known),
        seed=seed,
        notes=notes,
        assumptions=(),
        warnings=device.warnings,
        observed_on="device",
    )


@dataclass(frozen=True)
class DeviceSites:
    design: str
    sites: Mapping[str, Sequence[str]]

    def as_json(self) -> dict[str, Any]:
        return vars(self)

    def as_tables(self) -> list[relcore.Table]:
        rows = [[site, ", ".join(modes)] for site, modes in self.sites.items()]
        return [relcore.Table(f"The sites of {self.design}", ["site", "modes"], rows)]


def sites(device: Device, match: str) -> DeviceSites:
    chosen = (fault.site for fault in chosen_faults(device, match, ()))
    return DeviceSites(device.name, {site: device.sites[site] for site in chosen})


def chosen_faults(device: Device, match: str, waive: Iterable[str]) -> list[Fault]:
    """A pattern fits a site, a SITE:MODE, or a block that sites lie in. Brackets are literal."""
    every = [Fault(site, mode) for site, modes in device.sites.items() for mode in modes]

    def fitting(pattern: str) -> set[Fault]:
        body = re.escape(pattern).replace(r"\*", ".*").replace(r"\?", ".")
        found = {fault for fault in every if re.fullmatch(rf"{body}([.:\[].*)?", str(fault))}
        if not found:
            raise RelcoreError(
                f"no site fits the pattern; {unknown('site', pattern, device.sites)}"
            )
        return found

    waived = map(fitting, [waive] if isinstance(waive, str) else waive)
    kept = fitting(match).difference(*waived)
    if not kept:
        raise RelcoreError("every site is waived")
    return [fault for fault in every if fault in kept]
