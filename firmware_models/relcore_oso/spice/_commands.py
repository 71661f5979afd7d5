"""The `spice` command."""

import click

import relcore_emulator
from relcore.cli import command_under, json_option, show_text


@command_under("Harden logic")
@click.argument("circuit")
@click.argument("faults", metavar="[PART:MODE ...]", nargs=-1)
@click.option("--form", default="quad", show_default=True, help="quad, tied or single.")
@click.option("-o", "--output", metavar="FILE", help="Write it here.  [default: standard output]")
@json_option
def spice(
    circuit: str, faults: tuple[str, ...], form: str, output: str | None, as_json: bool
) -> None:
    """Write a redundant circuit as a deck for ngspice, with any faults in it.

    CIRCUIT is quad, flipflop, buffer, diodes, capacitors or resistors. The head of a deck lists
    its parts and their modes.

    Example: relcore spice buffer q1:cb_short -o buffer.cir
    """
    show_text(relcore_emulator.spice_deck(circuit, faults, form=form), output, as_json)
