"""The commands that describe a design, and the options that shape one."""

import functools
from collections.abc import Callable
from typing import Any

import click

import relcore_emulator
from relcore.cli import Written, assignments, deliver, json_option, show, text_output_option

_Command = Callable[..., None]
_STIMULUS = ("patterns", "cycles", "pattern_seed", "hold", "top")

harden_option = click.option(
    "--harden", metavar="METHOD[:PARTS]", help="quad, tmr or dual; parts as in 'tmr:state*,count*'."
)


def stimulus_options(command: _Command) -> _Command:
    """The options of a netlist file. The command receives them as one mapping, `stimulus`."""

    @click.option("--patterns", metavar="FILE", help="A line of 0s and 1s for each clock cycle.")
    @click.option("--cycles", type=int, help="Of random patterns.  [default: 1000]")
    @click.option("--pattern-seed", type=int, help="Of random patterns.  [default: 0]")
    @click.option(
        "--hold",
        multiple=True,
        metavar="INPUT=VALUE",
        callback=assignments,
        help="Keep an input, such as a reset, at one value. May repeat.",
    )
    @click.option("--top", metavar="MODULE", help="The top module of a Verilog or JSON file.")
    @functools.wraps(command)
    def run(**options: Any) -> None:
        command(stimulus={name: options.pop(name) for name in _STIMULUS}, **options)

    return run


def design_options(command: _Command) -> _Command:
    """Those and `--harden`. The command receives `load`, which turns DESIGN into a design."""

    @harden_option
    @stimulus_options
    @functools.wraps(command)
    def run(harden: str | None, stimulus: dict[str, Any], **options: Any) -> None:
        load = functools.partial(relcore_emulator.load_design, harden=harden, **stimulus)
        command(load=load, **options)

    return run


Load = Callable[..., "relcore_emulator.Design"]


@click.command()
@click.argument("design", required=False)
@click.option("--match", metavar="PATTERN", help="Name the sites of switches such as 'A.clock*'.")
@design_options
@json_option
def sites(design: str | None, match: str | None, load: Load, as_json: bool) -> None:
    """List the transistors that can be failed."""
    show(relcore_emulator.sites(load(design), match=match), as_json)


@click.command()
@click.argument("design")
@text_output_option
@design_options
@json_option
def derive(design: str, output: str | None, load: Load, as_json: bool) -> None:
    """Write a starting model for a netlist file, from its structure alone."""
    deliver(relcore_emulator.derive_model(load(design)), output, as_json)


@click.command()
@click.argument("design")
@click.argument("faults", metavar="[SITE:MODE ...]", nargs=-1)
@click.option("-o", "--output", metavar="FILE", required=True, help="A .v or a .vcd file.")
@click.option("--unit", default="A", show_default=True, help="The unit that a waveform shows.")
@click.option("--nets", metavar="PATTERN", help="Its nets.  [default: ports and flip-flops]")
@design_options
@json_option
def export(
    design: str, faults: tuple[str, ...], output: str, load: Load, as_json: bool, **options: Any
) -> None:
    """Write a design as structural Verilog or as a waveform, with any faults in it."""
    relcore_emulator.export(load(design), output, faults, **options)
    show(Written(output), as_json)


COMMANDS = [derive, export, sites]
