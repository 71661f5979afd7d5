"""The `inject` command."""

import click
from click.core import ParameterSource

import relcore_emulator
from relcore.cli import assignments, json_option, show
from relcore_emulator.cli._designs import Load, design_options
from relcore_emulator.cli._ports import port_options


@click.command()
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
    "--analog", multiple=True, metavar="INPUT=VOLTS", callback=assignments, help="Likewise."
)
@click.option("--first", metavar="STEPS", help="Before watching, as in unit=B,code=BIPL,frames=3.")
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
    load: Load,
    telemetry: str | None,
    control: str | None,
    as_json: bool,
) -> None:
    """Fail transistors, and report what the telemetry shows.

    A mode is open, short or cb_short. `relcore sites` lists the sites.
    """
    if files := [word for word in words if word.lower().endswith((".yaml", ".yml"))]:
        raise click.UsageError(f"to play a scenario, say --scenario {files[0]}")
    design, faults = _design_and_faults(words, alone=bool(scenario or digital or analog or first))
    ports = {"telemetry": telemetry, "control": control}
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


COMMANDS = [inject]
