"""The `falsify` command."""

from dataclasses import replace

import click

import relcore_emulator
from relcore.cli import command_under, json_option, show
from relcore_emulator.cli._designs import (
    DESIGN_GROUPS,
    Load,
    design_arguments,
    design_options,
    mission_faults_option,
    more_files,
    names_a_device,
)
from relcore_emulator.cli._ports import port_options, time_limit_option


@command_under("Test a device or a design", option_groups=DESIGN_GROUPS)
@click.argument("design", required=False)
@more_files
@click.option("--objective", metavar="NAME", help="What must survive, if there is a choice.")
@click.option("--tolerates", required=True, type=int, metavar="N", help="How many faults.")
@mission_faults_option
@click.option("--unit", help="Claim it of this unit alone.  [default: any unit may serve]")
@click.option(
    "--waive", multiple=True, metavar="PATTERN", help="Sites that never fail. May repeat."
)
@click.option("--seed", default=0, show_default=True, help="The same seed tries the same cases.")
@time_limit_option("20 s; on named ports, 60 s")
@design_options
@port_options
@json_option
def falsify(
    design: str | None,
    objective: str | None,
    fault_model: str,
    tolerates: int,
    unit: str | None,
    waive: tuple[str, ...],
    seed: int,
    budget: float | None,
    load: Load,
    telemetry: str | None,
    control: str | None,
    as_json: bool,
) -> None:
    """Attack a claim of fault tolerance on the running design or device.

    Exits with status 1, and prints a minimal counterexample, if the claim is false.

    Example: relcore falsify example:crc16 --harden tmr --faults upset --tolerates 2
    """
    result = relcore_emulator.falsify(
        load(design),
        objective=objective,
        tolerates=tolerates,
        fault_model=fault_model,
        unit=unit,
        waive=waive,
        seed=seed,
        budget=budget,
        telemetry=telemetry,
        control=control,
    )
    if result.arguments and not names_a_device(design):
        named = [] if design is None else [design]
        result = replace(result, arguments=[*named, *result.arguments, *design_arguments()])
    show(result, as_json)
    if not result.holds:
        raise SystemExit(1)
