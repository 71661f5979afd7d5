"""The `inject` command."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import relcore_emulator
from relcore.cli import assignments, command_under, json_option, set_option, show
from relcore_emulator.cli._designs import DESIGN_GROUPS, Load, design_options, names_a_device
from relcore_emulator.cli._ports import port_options

_GROUPS = {
    "For a netlist": ("--scenario", "--unit", "--digital", "--analog", "--first"),
    "For a device": ("--model", "--set"),
}


@command_under("Test a device or a design", option_groups={**_GROUPS, **DESIGN_GROUPS})
@click.argument("words", metavar="[DESIGN] SITE:MODE ...", nargs=-1)
@click.option("--scenario", metavar="FILE", help="Faults that come and go, instead of SITE:MODE.")
@click.option("--unit", default="A", show_default=True, help="The unit to power and watch.")
@click.option(
    "--digital",
    multiple=True,
    metavar="CHANNEL=VALUE",
    callback=assignments,
    help="Replace a channel of the test patterns. May repeat.",
)
@click.option(
    "--analog",
    multiple=True,
    metavar="INPUT=VOLTS",
    callback=assignments,
    help="Replace an analog input. May repeat.",
)
@click.option(
    "--first",
    metavar="STEPS",
    help="Steps to take before watching, as in unit=B,code=BIPL,frames=3.",
)
@click.option("--model", metavar="MODEL", help="Take a device's sites from this model.")
@set_option
@design_options
@port_options
@json_option
def inject(
    words: tuple[str, ...],
    scenario: str | None,
    unit: str,
    digital: dict[str, str],
    analog: dict[str, str],
    first: str | None,
    model: str | None,
    overrides: dict[str, str],
    load: Load,
    telemetry: str | None,
    control: str | None,
    as_json: bool,
) -> None:
    """Fail transistors, or parts of a device, and report what the telemetry shows.

    A transistor's mode is open, short or cb_short. `relcore sites` lists the sites. An upset is
    SITE:upset@CYCLE. A device is given its faults in order.

    Example: relcore inject device.yaml radio:fails --control /dev/ttyUSB0
    """
    on_device = bool(words) and names_a_device(words[0]) and bool(words[1:] or control or telemetry)
    if files := [word for word in words[on_device:] if names_a_device(word)]:
        raise click.UsageError(
            f"to play a scenario, say --scenario {files[0]}; a device file needs --control PORT"
        )
    if on_device and scenario is not None:
        raise click.UsageError("--scenario is for a netlist, not a device")
    if (model or overrides) and not on_device:
        raise click.UsageError("--model and --set are for a device")
    design, faults = _design_and_faults(words, alone=bool(scenario or digital or analog or first))
    ports = {"telemetry": telemetry, "control": control}
    if on_device:
        device = relcore_emulator.load_device(str(load(words[0])), model=model, overrides=overrides)
        given: dict[str, Any] = {
            "digital": digital,
            "analog": analog,
            "first": first or (),
            **ports,
        }
        show(relcore_emulator.inject(words[1:], device, unit=unit, **given), as_json)
        return
    if sources := [word for word in faults if ":" not in word[2:] and Path(word).is_file()]:
        raise click.UsageError(f"only faults follow the design here; say --file {sources[0]}")
    if scenario is not None:
        source = click.get_current_context().get_parameter_source("unit")
        if faults or digital or analog or first or source is not ParameterSource.DEFAULT:
            raise click.UsageError("a scenario holds its own faults, unit and inputs")
        show(relcore_emulator.play_scenario(scenario, load(design), **ports), as_json)
        return
    if not (faults or digital or analog or first):
        raise click.UsageError("name a fault as SITE:MODE, or give --scenario FILE")
    steps = first.split(",") if first else ()
    result = relcore_emulator.inject(
        faults, load(design), unit=unit, digital=digital, analog=analog, first=steps, **ports
    )
    show(result, as_json)


def _design_and_faults(
    words: tuple[str, ...], *, alone: bool
) -> tuple[str | None, tuple[str, ...]]:
    # A colon in second place is that of a Windows drive.
    plain = words and ":" not in words[0][2:] and (alone or len(words) > 1)
    if plain or (words and words[0].startswith("example:")):
        return words[0], words[1:]
    return None, words
