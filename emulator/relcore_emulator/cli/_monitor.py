"""The `monitor` command."""

from typing import Any

import click

import relcore_emulator
from relcore.cli import command_under
from relcore_emulator.cli._ports import port_options
from relcore_emulator.cli._telemetry import code_option, layout_option


@command_under("Work with telemetry")
@click.argument("design", required=False)
@port_options
@layout_option
@code_option
def monitor(design: str | None, **options: Any) -> None:
    """Watch telemetry live, with keys to inject faults and to switch units.

    Without ports it starts an emulator. With only --telemetry it just watches.

    Example: relcore monitor oso
    """
    relcore_emulator.monitor(design, **options)
