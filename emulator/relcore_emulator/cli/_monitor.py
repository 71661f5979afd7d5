"""The `monitor` command."""

from typing import Any

import click

import relcore_emulator
from relcore_emulator.cli._ports import port_options
from relcore_emulator.cli._telemetry import code_option


@click.command()
@click.argument("design", required=False)
@port_options
@click.option("--layout", metavar="FILE", help="A frame file.  [default: the design's frame]")
@code_option
def monitor(design: str | None, **options: Any) -> None:
    """Watch telemetry live, with keys to inject faults and to switch units.

    Without ports it starts an emulator. With only --telemetry it just watches.

    Example: relcore monitor oso
    """
    relcore_emulator.monitor(design, **options)


COMMANDS = [monitor]
