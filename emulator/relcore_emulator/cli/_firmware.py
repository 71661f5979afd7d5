"""The `firmware` command."""

import click

import relcore_emulator
from relcore.cli import command_under, json_option, show


@command_under("Work with telemetry")
@click.argument("design", required=False)
@click.option("-o", "--output", metavar="FILE.hex", required=True, help="The image to write.")
@click.option(
    "--board", metavar="NAME", default="mega2560", show_default=True, help="The board to build for."
)
@click.option("--sources", metavar="FOLDER", help="Keep all the C sources in this new folder.")
@json_option
def firmware(
    design: str | None, output: str, board: str, sources: str | None, as_json: bool
) -> None:
    """Build the firmware that runs a telemeter on a microcontroller.

    Example: relcore firmware -o oso.hex
    """
    built = relcore_emulator.build_firmware(output, design, board=board, keep_sources=sources)
    show(built, as_json)
