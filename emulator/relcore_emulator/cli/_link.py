"""The commands that serve, test and record a telemeter's ports."""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import click

import relcore_emulator
from relcore.cli import command_under, json_option, show
from relcore_emulator.cli._designs import DESIGN_GROUPS, Load, design_options
from relcore_emulator.cli._ports import baud_option, port_options
from relcore_emulator.cli._telemetry import code_option, layout_option

_Command = TypeVar("_Command", bound=Callable[..., None])

_LINK_FAULTS = {"Link faults": ("--ber", "--seed", "--dropout", "--slip", "--cut")}


@command_under(
    "Work with telemetry",
    option_groups={"Ports to serve": ("--telemetry", "--control", "--baud"), **DESIGN_GROUPS},
)
@click.argument("design", required=False)
@click.option("--telemetry", metavar="PORT", help="A serial device, or socket://127.0.0.1:PORT.")
@click.option(
    "--control", metavar="PORT", help="The same for commands. Both default to pseudo-terminals."
)
@baud_option
@click.option("--board", metavar="NAME", help="Run the C firmware in simavr, as on a mega2560.")
@design_options
@click.option("--json", "_as_json", is_flag=True, hidden=True)
def emulate(
    design: str | None, board: str | None, load: Load, _as_json: bool, **ports: Any
) -> None:
    """Run a design behind two serial ports, until it is stopped.

    Prints one line of JSON that names the ports. Telemetry carries the bit stream, and control
    speaks SCPI.

    Example: relcore emulate oso
    """

    def ready(names: "relcore_emulator.Ports") -> None:
        click.echo(json.dumps(names._asdict()))

    if board is None:
        relcore_emulator.emulate(load(design), ready=ready, **ports)
    relcore_emulator.emulate_board(load(design), board=board, ready=ready, **ports)


@command_under("Test a device or a design", option_groups=DESIGN_GROUPS)
@click.argument("design", required=False)
@port_options
@design_options
@json_option
def probe(design: str | None, load: Load, as_json: bool, **ports: Any) -> None:
    """Test a device against the commands that it must answer, and say what is wrong.

    Example: relcore probe device.yaml --control /dev/ttyUSB0
    """
    result = relcore_emulator.probe(load(design), **ports)
    show(result, as_json)
    if not result.passed:
        raise SystemExit(1)


@command_under("Work with telemetry")
@click.argument("design", required=False)
@click.option("-o", "--output", metavar="FILE", required=True, help="The recording to write.")
@click.option("--frames", type=click.IntRange(1), help="Stop after this many frames.")
@click.option(
    "--fault", "faults", multiple=True, metavar="SITE:MODE", help="Inject it first. May repeat."
)
@click.option("--unit", help="The unit to power.  [default: A]")
@code_option
@port_options
@json_option
def record(design: str | None, output: str, as_json: bool, **options: Any) -> None:
    """Write telemetry to a file, byte for byte.

    With only --telemetry, it listens until Ctrl-C. Otherwise it runs the device, or a new
    emulator, for 100 frames of its first test pattern.

    Example: relcore record -o pass.bin --frames 12
    """
    show(relcore_emulator.record(output, design, **options), as_json)


def _pairs(_: click.Context, option: click.Parameter, texts: tuple[str, ...]) -> list[list[int]]:
    pairs = [text.split(":") for text in texts]
    try:
        if all(len(pair) == 2 or (len(pair) == 1 and option.name == "cut") for pair in pairs):
            return [[int(number) for number in pair] for pair in pairs]
    except ValueError:
        pass
    raise click.BadParameter(f"expected {option.metavar}, in whole numbers")


def _link_fault(name: str, metavar: str, text: str) -> Callable[[_Command], _Command]:
    return click.option(name, multiple=True, metavar=metavar, callback=_pairs, help=text)


@command_under("Work with telemetry", option_groups=_LINK_FAULTS)
@click.argument("recording", metavar="FILE")
@click.option("-o", "--output", metavar="FILE", help="Write to a file, not to a port.")
@click.option("--telemetry", metavar="PORT", help="As for emulate; a pseudo-terminal by default.")
@baud_option
@click.option(
    "--speed", default=1.0, show_default=True, help="A multiple of the real rate, or inf."
)
@click.option("--delay", default=0.0, metavar="SECONDS", help="Wait this long for a reader.")
@code_option
@layout_option
@click.option("--ber", default=0.0, metavar="RATE", help="Invert each symbol with this chance.")
@click.option("--seed", default=0, type=click.IntRange(0), help="Seed for the bit errors.")
@_link_fault("--dropout", "AT:LENGTH", "Hold the line low for LENGTH symbols. May repeat.")
@_link_fault("--slip", "AT:SYMBOLS", "Insert symbols, or drop them if negative. May repeat.")
@_link_fault("--cut", "BYTE[:LENGTH]", "Drop LENGTH bytes, or all the rest. May repeat.")
@json_option
def replay(recording: str, ber: float, seed: int, as_json: bool, **options: Any) -> None:
    """Play a recording on a port or into a file, with any link faults.

    On a port, it prints one line of JSON that names it.

    Example: relcore replay pass.bin -o damaged.bin --ber 1e-3
    """
    channel = relcore_emulator.Channel()
    channel.add_noise(ber, seed)
    for at, length in options.pop("dropout"):
        channel.add_dropout(at, length)
    for at, symbols in options.pop("slip"):
        channel.add_slip(at, symbols)
    for place in options.pop("cut"):
        channel.add_cut(*place)
    result = relcore_emulator.replay(
        recording,
        channel=channel,
        ready=lambda name: click.echo(json.dumps({"telemetry": name})),
        **options,
    )
    if options["output"] is not None:
        show(result, as_json)
