"""Attacks the claim that an objective tolerates so many faults."""

import math
import os
import time
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, cast

from relcore import RelcoreError
from relcore_emulator.bindings._hunt import FaultCase, Hunt
from relcore_emulator.bindings._strategies import conditions, fault_sets
from relcore_emulator.device._source import is_device
from relcore_emulator.experiments._falsification import Falsification, counted_faults
from relcore_emulator.instrument._client import connect
from relcore_emulator.netlist.campaign._exhaust import count_fault_sets, exhaust
from relcore_emulator.netlist.campaign._structure import chosen_switches
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._load import DesignSource, are_upsets, load_design

if TYPE_CHECKING:
    from relcore_emulator.device._device import Device

EMULATOR_SECONDS, DEVICE_SECONDS = 20.0, 60.0

_CONFIRMING_EXAMPLES = 100
_SMALLER_EXAMPLES = 50
_UNLIMITED = 10**9
_MOST_SWEPT = 10**6


def falsify(
    design: "DesignSource | Device" = None,
    *,
    objective: str | None = None,
    tolerates: int,
    unit: str | None = None,
    waive: Iterable[str] = (),
    seed: int = 0,
    budget: float | None = None,
    telemetry: str | None = None,
    control: str | None = None,
    fault_model: str = "transistor",
) -> Falsification:
    """Look for up to `tolerates` faults after which `unit`, or else no unit, meets the objective.

    Switches that fit a pattern in `waive` never fail. `budget` is in seconds. What the netlist
    withstands in simulation counts as proved for the emulator started here, but not for a device
    on named ports, where only the cases run on it count. A `Device` is tried in every order.

    With `fault_model="upset"` they are upsets in different cycles, and `waive` names flip-flops.
    The `objective` may be left out where a design has only one.
    """
    upsets = are_upsets(fault_model)
    on_device = is_device(design)
    own = telemetry is None and not on_device
    waive = [waive] if isinstance(waive, str) else list(waive)
    seconds = budget if budget is not None else EMULATOR_SECONDS if own else DEVICE_SECONDS
    if not 0 < seconds < math.inf:
        raise RelcoreError(f"the time limit must be some seconds above 0, not {seconds}")
    if tolerates < 0:
        raise RelcoreError(f"a design tolerates 0 faults or more, not {tolerates}")
    if on_device:
        from relcore_emulator.bindings import _devices

        _devices.refuse(unit=unit, faults=upsets)
        station = _devices.attach(design, telemetry, control)
        objective = _only(station.device.objectives) if objective is None else objective
        return _devices.falsify(station, objective, tolerates, waive, seed, seconds)
    design = cast(DesignSource, design)
    named = [] if design is None or isinstance(design, Design) else [os.fspath(design)]
    design = load_design(design)
    objective = _only(design.objectives) if objective is None else objective
    design.trials(objective)
    if upsets:
        from relcore_emulator.bindings._upsets import falsify_upsets

        if telemetry or control:
            raise RelcoreError("upsets are tried in simulation; leave out the ports")
        return falsify_upsets(design, named, objective, tolerates, unit, waive, seed, seconds)
    units = design.units if unit is None else (design.unit(unit),)
    switches = chosen_switches(design, "*", waive)
    sites = [site for switch in switches for site in switch.sites]
    most = min(tolerates, len(sites))

    with connect(design, telemetry=telemetry, control=control) as link:
        codes = link.line_codes()
        start, hunt = time.monotonic(), Hunt(link, objective, units, seed)
        simulated = exhaust(design, objective, units, switches, most, seconds / 2)
        # However slow the machine, half of the budget is left for the device.
        left = max(seconds / 2, start + seconds - time.monotonic())
        deadline = time.monotonic() + left

        def search(size: int, examples: int, until: float = deadline) -> FaultCase | None:
            faults = fault_sets(design, max_size=size, waive=waive)
            return hunt.search(faults, conditions(design, codes), examples, until)

        complete = (own and simulated.tolerated == most) or not most
        found: FaultCase | None
        if hunt.defeats(FaultCase(())):
            found = FaultCase(())
        elif simulated.counterexample is not None:
            found = FaultCase(tuple(simulated.counterexample))
            if not hunt.defeats(found):
                raise _disagreement(design, objective, found)
            found = hunt.minimal(found)
        elif complete:
            found = search(most, _CONFIRMING_EXAMPLES)
        elif count_fault_sets(switches, min(most, 20)) <= _MOST_SWEPT:
            found = search(most, _CONFIRMING_EXAMPLES, deadline - left / 2)
            if found is None:
                found, complete = hunt.sweep(sites, most, deadline)
        else:
            found = search(most, _UNLIMITED)
        while found and len(found.faults) > simulated.tolerated + 1 > 0:
            if not (smaller := search(len(found.faults) - 1, _SMALLER_EXAMPLES)):
                break
            found = smaller

    notes = [f"Waived: {', '.join(waive)}."] if waive else []
    chosen, arguments = sorted(found.faults) if found else [], []
    if found is not None:
        complete = not chosen or (own and len(chosen) == simulated.tolerated + 1)
        complete = complete and not any(found.conditions)
        notes += _about(found, simulated.tolerated, smallest=complete, units=units)
        if arguments := [*map(str, chosen), *found.conditions.arguments(design.frame)]:
            arguments = [*named, *arguments]
            arguments += [f"--unit={units[0]}"] * (unit is not None)
            arguments += [] if own else [f"--telemetry={telemetry}", f"--control={control}"]
    elif not complete:
        notes.append(f"The budget of {seconds:g} s ran out before every set was tried.")
        notes += (
            [] if own else ["The simulation is of the netlist, and proves nothing of a device."]
        )
    proved = simulated.tolerated if simulated.tolerated >= 0 else None
    return Falsification(
        claim=f"{objective} tolerates {counted_faults(tolerates)}"
        + f" on unit {units[0]}" * bool(unit),
        holds=found is None,
        method="exhaustion" if complete else "search",
        counterexample=chosen,
        arguments=arguments,
        proved_up_to=proved,
        fault_sets_covered=0 if proved is None else count_fault_sets(switches, proved),
        confirmed_over_serial=len(hunt.tried),
        seed=seed,
        notes=notes,
        assumptions=design.assumptions,
        warnings=design.warnings,
    )


def _only(objectives: Iterable[str]) -> str:
    objective, *others = objectives
    if others:
        raise RelcoreError(f"name an --objective: {', '.join([objective, *others])}")
    return objective


def _about(found: FaultCase, tolerated: int, *, smallest: bool, units: Sequence[str]) -> list[str]:
    notes = ["No counterexample is smaller." if smallest else "Every fault in it is needed."]
    if not found.faults:
        notes = ["The device fails the objective without any fault."]
    if any(found.conditions):
        notes.append("It shows only with other inputs or commands than the objective's own.")
    elif len(found.faults) <= tolerated:
        notes.append("The netlist withstands it, so the device differs from the design.")
    if len(units) > 1:
        notes.append(f"It defeats each of the units {', '.join(units)}; `--unit` picks one to see.")
    return notes


def _disagreement(design: Design, objective: str, case: FaultCase) -> RelcoreError:
    return RelcoreError(
        f"no verdict can be given: {' '.join(map(str, case.faults)) or 'the sound design'} lost "
        f"the objective {objective!r} in simulation, but kept it over the serial link. "
        f"Does the device run the design {design.name!r}?"
    )
