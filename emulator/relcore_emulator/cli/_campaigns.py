"""The `validate`, `campaign` and `harden` commands."""

import functools
import json
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

import relcore
import relcore_emulator
from relcore.cli import command_under, json_option, set_option, show, show_progress
from relcore.toolkit import command_line, write_text
from relcore_emulator._results import JSON_VERSION
from relcore_emulator.cli._designs import (
    DESIGN_GROUPS,
    Load,
    design_arguments,
    design_options,
    mission_faults_option,
    more_files,
    names_a_device,
    stimulus_options,
)
from relcore_emulator.cli._ports import port_options, time_limit_option

_upset_rate_option = click.option(
    "--upset-rate", metavar="RATE", help="The upset rate of one bit, as in '1e-7 /bit/day'."
)

_OF_A_MISSION = {
    "Trials on a device": ("--trials", "--time-limit"),
    "Missions of a netlist": (
        *("--missions", "--faults", "--upset-rate", "--importance-sampling", "--confirm"),
    ),
}
_OF_A_CAMPAIGN = {
    "Faults of a netlist": (
        *("--faults", "--unit", "--sample", "--seed", "--confidence", "--window", "--upset-rate"),
    ),
    "Results of a netlist": ("--by", "--plot", "--details"),
}


class _WholeNumber(click.ParamType):  # type: ignore[type-arg]
    """A whole number, also as 1e7 or 10,000,000."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        text = str(value).strip()
        try:
            number = float(
                text.replace(",", "") if re.fullmatch(r"\d{1,3}(,\d{3})+", text) else text
            )
        except ValueError:
            number = 0.5
        if not number.is_integer():
            self.fail(f"{value!r} is not a whole number", param, ctx)
        return int(number)


def execution_options(command: Callable[..., None]) -> Callable[..., None]:
    """Options for where a campaign runs. The command receives them as `execution`."""

    @click.option("--workers", type=int, help="Threads to use.  [default: one a core]")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    @click.option("--checkpoint", metavar="FILE", help="Record progress here, and resume from it.")
    @functools.wraps(command)
    def run(
        workers: int | None, scheduler: str | None, checkpoint: str | None, **rest: Any
    ) -> None:
        execution = relcore_emulator.Execution(
            workers=workers, scheduler=scheduler, checkpoint=checkpoint, progress=show_progress
        )
        command(execution=execution, **rest)

    return run


def mission_options(command: Callable[..., None]) -> Callable[..., None]:
    margin = "The error allowed to a prediction, as a share of the smaller of survival and failure."
    for option in reversed(
        [
            click.option(
                "--missions",
                type=_WholeNumber(),
                help="How many to fly.  [default: at least 100,000]",
            ),
            click.option(
                "--seed", type=int, default=0, show_default=True, help="Seed for the missions."
            ),
            set_option,
            mission_faults_option,
            _upset_rate_option,
            click.option("--margin", default=0.02, show_default=True, help=margin),
            click.option(
                "--confidence",
                default=0.999,
                show_default=True,
                help="Confidence of the intervals.",
            ),
            click.option(
                "--importance-sampling",
                is_flag=True,
                help="Make rare failures common, and weight them back.",
            ),
            click.option(
                "--confirm", type=int, help="Missions to replay over serial.  [default: 50]"
            ),
        ]
    ):
        command = option(command)
    return command


@command_under("Start here", option_groups={**_OF_A_MISSION, **DESIGN_GROUPS})
@click.argument("design", required=False)
@more_files
@click.option("--model", metavar="MODEL", help="The model to test.  [default: the design's own]")
@click.option("--trials", type=_WholeNumber(), help="The most resets of a device.  [default: 1000]")
@time_limit_option("for a device, no limit")
@mission_options
@port_options
@design_options
@execution_options
@json_option
def validate(
    design: str | None, model: str | None, load: Load, as_json: bool, **options: Any
) -> None:
    """Run missions with random failures, and compare their survival with a model's prediction.

    A netlist's parameters are mttf, duration, short_share, cb_share and dormant. A device is
    observed itself, on its ports.

    The exit status is 1 if the model is optimistic, if a device loses what its model survives, or
    if a board differs from its netlist.

    Example: relcore validate device.yaml --control /dev/ttyUSB0 --trials 500
    """
    result = relcore_emulator.validate(load(design), model, **options)
    if result.disagreements and not names_a_device(design):
        start = command_line("inject", *filter(None, [design]), *design_arguments())
        cases = [
            replace(case, reproduce=case.reproduce.replace(command_line("inject"), start, 1))
            for case in result.disagreements
        ]
        result = replace(result, disagreements=cases)
    show(result, as_json)
    if not result.passed:
        raise SystemExit(1)


@command_under("Start here", option_groups={**_OF_A_CAMPAIGN, **DESIGN_GROUPS})
@click.argument("design", required=False)
@more_files
@click.option(
    "--faults",
    "fault_model",
    metavar="KIND",
    help="transistor, switch (a whole one), stuck-at or upset.  "
    "[default: transistor; with --window or --upset-rate, upset]",
)
@click.option("--objective", metavar="NAME", help="Count only errors that defeat this objective.")
@click.option("--unit", default="A", show_default=True, help="The unit to power.")
@click.option("--sample", type=_WholeNumber(), help="Try only this many faults, drawn at random.")
@click.option("--seed", type=int, help="Seed for the sample and for random patterns.  [default: 0]")
@click.option(
    "--confidence", type=float, help="Confidence of a sample's intervals.  [default: 0.999]"
)
@click.option("--window", metavar="FIRST:LAST", help="The cycles in which upsets strike.")
@click.option(
    "--by",
    multiple=True,
    metavar="register|module",
    help="Rank these by vulnerability. May repeat.",
)
@_upset_rate_option
@click.option("--plot", metavar="FILE", help="Draw the ranking, to a .png, .svg or .pdf file.")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="List every fault in a .csv, .tsv or .xlsx; or save the campaign as .json, for a model.",
)
@click.option("--details", is_flag=True, help="With -o, add each fault's effect and source.")
@port_options
@design_options
@execution_options
@json_option
def campaign(
    design: str | None,
    output: str | None,
    details: bool,
    plot: str | None,
    load: Load,
    as_json: bool,
    **options: Any,
) -> None:
    """Try every single fault, and count those that show at the outputs.

    DESIGN is a registered name, example:NAME, a .bench, Yosys .json, Verilog, SystemVerilog or VHDL
    file, a list of files, or a device file with its ports. For example:

    \b
      relcore campaign rtl/*.v --top cpu --vcd tb.vcd --faults upset --sample 1e4 --by register
    """
    saved = output is not None and output.lower().endswith(".json")
    if output is not None and not saved and not output.lower().endswith((".csv", ".tsv", ".xlsx")):
        raise click.BadParameter("it must end in .csv, .tsv, .xlsx or .json", param_hint="--output")
    if plot is not None and not plot.lower().endswith((".png", ".svg", ".pdf")):
        raise click.BadParameter("it must end in .png, .svg or .pdf", param_hint="--plot")
    if details and (saved or output is None or names_a_device(design)):
        raise click.UsageError("--details is for a netlist's list of faults, named with -o")
    options["by"] = options["by"] or ("register" if plot else None)
    options = {name: value for name, value in options.items() if value is not None}
    if options.keys() & {"window", "upset_rate"}:
        options.setdefault("fault_model", "upset")
    given = click.get_current_context().params
    own_inputs = given["vcd"] or given["patterns"] or given["pattern_seed"] is not None
    if "seed" in options and not ("sample" in options and (own_inputs or design is None)):
        load = functools.partial(load, pattern_seed=options["seed"])
    result: Any = relcore_emulator.run_campaign(load(design), **options)
    if saved:
        write_text(str(output), json.dumps({"relcore": JSON_VERSION, **result.as_json()}) + "\n")
    elif output is not None:
        table = relcore.Table("Faults", ["site", "mode", "outcome"], list(result.each()))
        relcore.write_table(output, result.details() if details else table)
    if plot is not None:
        relcore_emulator.plot_campaign(result, plot)
    show(result, as_json)


@command_under(
    "Harden logic", option_groups={"Hardenings": ["--harden"], **_OF_A_MISSION, **DESIGN_GROUPS}
)
@click.argument("design")
@more_files
@click.option(
    "--harden",
    "hardenings",
    multiple=True,
    metavar="METHOD[:PARTS]",
    help="A method to compare, as in 'tmr:state*'. May repeat.  "
    "[default: quad, tmr, dual; for upsets, both tmr]",
)
@mission_options
@stimulus_options
@execution_options
@json_option
def harden(design: str, hardenings: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Compare ways to harden a netlist: transistors, single points of failure, survival.

    Example: relcore harden example:crc16 --faults upset
    """
    show(relcore_emulator.compare_hardenings(design, hardenings or None, **options), as_json)
