"""The `decode` and `frame` commands."""

import sys
from typing import Any

import click

import relcore
import relcore_emulator
from relcore.cli import command_under, json_option, show
from relcore_emulator.cli._ports import baud_option

_FRAMES_SHOWN = 20

layout_option = click.option(
    "--layout", metavar="DESIGN|FILE", help="The frame: a design's, or a frame file in YAML."
)
code_option = click.option(
    "--code", help="NRZL, NRZM, NRZS, RNRZL, BIPL, BIPM, BIPS or RZ.  [default: the frame's, NRZL]"
)


@command_under("Work with telemetry")
@click.argument("source", metavar="FILE_OR_PORT")
@code_option
@layout_option
@click.option(
    "--frames",
    type=click.IntRange(1),
    help="Stop after this many frames.  [default: all of a file, 4 from a port]",
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Write the channels in their units to a .csv, the words to a .json, the line to a .vcd.",
)
@click.option(
    "--polarity",
    type=click.Choice(["auto", "normal", "inverted"]),
    default="auto",
    show_default=True,
    help="Whether the line is inverted.",
)
@click.option("--errors", type=int, help="Wrong bits allowed in a sync word.  [default: 1 in 8]")
@click.option("--flywheel", default=2, show_default=True, help="Bad sync words to coast over.")
@baud_option
@json_option
def decode(source: str, output: str | None, as_json: bool, **options: Any) -> None:
    """Find the frames in recorded or live telemetry.

    Example: relcore decode pass.bin -o pass.csv
    """
    from relcore_emulator.ports._ground_port import is_port

    if output is None and as_json and not is_port(source):
        relcore_emulator.decode(source, output=sys.stdout.buffer, keep=0, **options)
        return
    keep = (options["frames"] or _FRAMES_SHOWN) if output is None else 0
    result = relcore_emulator.decode(source, output=output, keep=keep, **options)
    show(result, as_json)
    if result.cut_short:
        raise relcore.RelcoreError(result.cut_short)


@command_under("Work with telemetry")
@click.argument("source", metavar="[DESIGN_OR_FILE]", required=False)
@click.option("-o", "--output", metavar="FILE", help="Write a frame file (.yaml) or XTCE (.xml).")
@json_option
def frame(source: str | None, output: str | None, as_json: bool) -> None:
    """Show the layout of a frame, or write it for other ground tools.

    Example: relcore frame oso -o oso.yaml
    """
    layout = relcore_emulator.load_layout(source)
    if output is not None:
        relcore_emulator.write_layout(layout, output)
    if output is None or as_json:
        show(layout, as_json)
