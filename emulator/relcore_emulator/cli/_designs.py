"""The commands that describe a design, and the options that shape one."""

import functools
from collections.abc import Callable
from typing import Any

import click

import relcore_emulator
from relcore.cli import Written, assignments, command_under, json_option, show, show_text

_Command = Callable[..., None]

harden_option = click.option(
    "--harden",
    metavar="METHOD[:PARTS]",
    help="quad, tmr, tmr-feedback or dual; parts as in 'tmr:state*,count*'.",
)
more_files = click.argument("more_files", metavar="[FILE]...", nargs=-1)
"""Goes after the argument DESIGN, in a command that has no other."""

mission_faults_option = click.option(
    "--faults",
    "fault_model",
    metavar="KIND",
    default="transistor",
    show_default=True,
    help="transistor or upset.",
)


def _defines(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    pieces = (text.partition("=") for text in texts)
    return {name: value if equals else "1" for name, equals, value in pieces}


_REPEATED: dict[str, Any] = {"multiple": True}
_ASSIGNED: dict[str, Any] = {"multiple": True, "callback": assignments}
_STIMULUS: dict[str, tuple[str, str | None, str, dict[str, Any]]] = {
    "files": ("--file", "FILE", "A further source, or a list of them. May repeat.", _REPEATED),
    "top": ("--top", "MODULE", "The top module or entity.", {}),
    "include": ("-I", "DIR", "A folder to include from. May repeat.", _REPEATED),
    "defines": ("-D", "NAME[=VALUE]", "A macro. May repeat.", _REPEATED | {"callback": _defines}),
    "parameters": ("-G", "NAME=VALUE", "A parameter or generic of the top. May repeat.", _ASSIGNED),
    "clocks": ("--clock", "A[=B][:PERIOD]", "Inputs that are one clock. May repeat.", _REPEATED),
    "vcd": ("--vcd", "FILE", "Replay this waveform, and check the outputs against it.", {}),
    "scope": ("--scope", "PATH", "The design's place in the waveform, as in tb.dut.", {}),
    "patterns": ("--patterns", "FILE", "A line of 0s and 1s for each clock cycle.", {}),
    "cycles": (
        "--cycles",
        None,
        "How many to run.  [default: 1000, or all of a waveform]",
        {"type": int},
    ),
    "pattern_seed": (
        "--pattern-seed",
        None,
        "Seed for random patterns.  [default: 0]",
        {"type": int},
    ),
    "reset": ("--reset", "INPUT=LEVEL:CYCLES", "A pulse, as in rst_n=0:4. May repeat.", _ASSIGNED),
    "hold": ("--hold", "INPUT=VALUE", "Keep an input at one value. May repeat.", _ASSIGNED),
    "unknown_as_zero": (
        "--unknown-as-zero",
        None,
        "Read undriven nets, and unknown inputs of a waveform, as 0.",
        {"is_flag": True},
    ),
    "observe": ("--observe", "PORTS", "Outputs to judge.  [default: all but alarms]", _REPEATED),
    "alarm": ("--alarm", "PORTS", "Outputs by which the design reports a fault.", _REPEATED),
    "votes": ("--vote", "A,B,C", "Outputs that count as their majority. May repeat.", _REPEATED),
    "synthesise": (
        "--synthesise",
        None,
        "The first release's import, for its site names. It may remove redundant gates.",
        {"is_flag": True},
    ),
}

DESIGN_GROUPS = {
    "Ports of a running device": ("--telemetry", "--control", "--baud"),
    "Reading a netlist or HDL": (
        *("--harden", "--file", "--top", "-I", "-D", "-G", "--clock", "--unknown-as-zero"),
        "--synthesise",
    ),
    "A netlist's inputs": (
        *("--vcd", "--scope", "--patterns", "--cycles", "--pattern-seed", "--reset", "--hold"),
    ),
    "A netlist's outputs": ("--observe", "--alarm", "--vote"),
    "Long runs": ("--workers", "--scheduler", "--checkpoint"),
}
"""The headings in the help of each command that takes a design."""


def stimulus_options(command: _Command) -> _Command:
    """The options of a netlist file. The command receives them as one mapping, `stimulus`."""

    @functools.wraps(command)
    def run(more_files: tuple[str, ...] = (), **options: Any) -> None:
        stimulus = {name: options.pop(name) for name in _STIMULUS}
        command(stimulus=stimulus | {"files": (*more_files, *stimulus["files"])}, **options)

    for name, (flag, metavar, text, settings) in reversed(_STIMULUS.items()):
        click.option(flag, name, metavar=metavar, help=text, **settings)(run)
    return run


def design_arguments() -> list[str]:
    """The options that shaped this command's design, for another command to repeat."""
    given = dict(click.get_current_context().params)
    given["files"] = (*given.get("more_files", ()), *given["files"])
    words = [] if given.get("harden") is None else [f"--harden={given['harden']}"]
    for name, (flag, *_) in _STIMULUS.items():
        value, joint = given[name], "=" * flag.startswith("--")
        if isinstance(value, dict):
            value = tuple(f"{key}={each}" for key, each in value.items())
        if isinstance(value, bool):
            words += [flag] * value
        elif value is not None:
            values = value if isinstance(value, tuple) else [value]
            words += [f"{flag}{joint}{each}" for each in values]
    return words


def names_a_device(word: str | None) -> bool:
    return word is not None and word.lower().endswith((".yaml", ".yml"))


def design_options(command: _Command) -> _Command:
    """Those and `--harden`. The command receives `load`, which turns DESIGN into a design,
    and leaves the name of a device file as it is."""

    @harden_option
    @stimulus_options
    @functools.wraps(command)
    def run(harden: str | None, stimulus: dict[str, Any], **options: Any) -> None:
        def load(design: str | None, **more: Any) -> Any:
            if not names_a_device(design):
                return relcore_emulator.load_design(design, harden=harden, **stimulus | more)
            if given := [*design_arguments(), *(["--seed"] if more else [])]:
                raise click.UsageError(f"{given[0]} is for a netlist, not a device")
            return design

        command(load=load, **options)

    return run


Load = Callable[..., "relcore_emulator.Design"]


@command_under("Test a device or a design", option_groups=DESIGN_GROUPS)
@click.argument("design", required=False)
@more_files
@click.option("--match", metavar="PATTERN", help="Name the sites of switches such as 'A.clock*'.")
@design_options
@json_option
def sites(design: str | None, match: str | None, load: Load, as_json: bool) -> None:
    """List the transistors that can be failed, or the sites of a device.

    Example: relcore sites oso --match 'A.clock*'
    """
    show(relcore_emulator.sites(load(design), match=match), as_json)


@command_under("Harden logic", option_groups=DESIGN_GROUPS)
@click.argument("design")
@more_files
@mission_faults_option
@click.option("-o", "--output", metavar="FILE", help="Write it here.  [default: standard output]")
@design_options
@json_option
def derive(design: str, fault_model: str, output: str | None, load: Load, as_json: bool) -> None:
    """Write a starting model for a netlist file, from its structure alone.

    Example: relcore derive example:crc16 --harden dual -o crc.yaml
    """
    show_text(relcore_emulator.derive_model(load(design), fault_model=fault_model), output, as_json)


@command_under("Harden logic", option_groups=DESIGN_GROUPS)
@click.argument("design")
@click.argument("faults", metavar="[SITE:MODE ...]", nargs=-1)
@click.option("-o", "--output", metavar="FILE", required=True, help="A .v or a .vcd file.")
@click.option("--unit", default="A", show_default=True, help="The unit that a waveform shows.")
@click.option(
    "--nets",
    metavar="PATTERN",
    help="The nets that a waveform shows.  [default: ports and flip-flops]",
)
@design_options
@json_option
def export(
    design: str, faults: tuple[str, ...], output: str, load: Load, as_json: bool, **options: Any
) -> None:
    """Write a design as structural Verilog or as a waveform, with any faults in it.

    Example: relcore export example:crc16 --harden tmr -o crc_tmr.v
    """
    relcore_emulator.export(load(design), output, faults, **options)
    show(Written(output), as_json)
