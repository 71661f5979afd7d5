"""The options that name ports, and the time that may be spent on them."""

import functools
import re
from collections.abc import Callable
from typing import Any

import click

import relcore

Command = Callable[..., None]

_PORTS = ("telemetry", "control", "source")


def baud_option(command: Command) -> Command:
    """`--baud`, which reaches the command within its ports' names, as `NAME@BAUD`."""

    @functools.wraps(command)
    def with_rate(*arguments: Any, baud: int | None, **options: Any) -> None:
        if baud is not None:
            from relcore_emulator.ports._ground_port import is_port

            named = [key for key in _PORTS if options.get(key) and is_port(options[key])]
            bare = [key for key in named if not re.search(r"@\d+$", options[key])]
            options |= {key: f"{options[key]}@{baud}" for key in bare}
            if not any("socket://" not in options[key] for key in bare):
                click.echo("warning: --baud has no effect on any port that is named", err=True)
        command(*arguments, **options)

    text = "The rate of each serial port that is not named as PORT@RATE.  [default: 115200]"
    return click.option("--baud", type=click.IntRange(1), metavar="RATE", help=text)(with_rate)


def port_options(command: Command) -> Command:
    """`--telemetry`, `--control` and `--baud`, for a device that is already running."""
    command = baud_option(command)
    for name in ("control", "telemetry"):
        text = f"The {name} port of a running device: a path or a pyserial URL."
        command = click.option(f"--{name}", metavar="PORT", help=text)(command)
    return command


def time_limit_option(default: str) -> Callable[[Command], Command]:
    """`--time-limit`, which the command receives as `budget`, in seconds. `--budget` is its
    released spelling, which `allocate` has for resources."""

    def seconds(_: click.Context, __: click.Parameter, text: str | None) -> float | None:
        if text is None:
            return None
        return round(3600 * float(relcore.parse_quantity(text, relcore.Hours, "the time limit")), 6)

    text = f"Stop after so long, as in '5 min'.  [default: {default}]"
    return click.option(
        "--time-limit", "--budget", "budget", metavar="TIME", callback=seconds, help=text
    )
