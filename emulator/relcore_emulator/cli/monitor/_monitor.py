"""The monitor's main loop, and the keyboard."""

import os
import re
import select
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager

from rich.console import Console
from rich.live import Live

from relcore import RelcoreError
from relcore_emulator.cli.monitor._operator import Operator
from relcore_emulator.cli.monitor._screen import draw
from relcore_emulator.cli.monitor._station import Station
from relcore_emulator.instrument._client import opened
from relcore_emulator.netlist.design._load import DesignSource, load_design, load_layout
from relcore_emulator.ports._ground_port import TICK, GroundPort
from relcore_emulator.ports._recording import File
from relcore_emulator.telemetry._codes import code_name
from relcore_emulator.telemetry._layout import Layout

_REDRAW_SECONDS = 0.2
_FUNCTION_KEY = re.compile(r"\x1b[\[O][\d;]*[A-Za-z~]")


def monitor(
    design: DesignSource = None,
    *,
    telemetry: str | None = None,
    control: str | None = None,
    layout: Layout | File | None = None,
    code: str | None = None,
) -> None:
    """Show telemetry live in the terminal, until `q` is pressed.

    A device on named ports is put in real-time mode, and otherwise left as it is. With no ports,
    a new emulator runs its first test pattern. With no `control` port, this only watches.
    """
    design = load_design(design)
    layout = load_layout(layout or design)
    station = Station(layout, code_name(code or layout.code))
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        raise RelcoreError("monitor needs a terminal; `relcore decode PORT` does not")
    with ExitStack() as stack:
        operator = None
        receive: Callable[[float], bytes]
        if telemetry is not None and control is None:
            receive = stack.enter_context(closing(GroundPort(telemetry))).read
        else:
            link = stack.enter_context(opened(design, telemetry, control))
            if telemetry is None:
                link._take_over()
                link.apply(design.survey[0])
            else:
                link._greet()
                link._empty_errors()
            if code is not None:
                link.set_code(code)
            link.send("RUN:MODE REAL")
            operator, receive = Operator(link, station), link.received
        _show(station, operator, receive, stack.enter_context(_keyboard()))


def _show(
    station: Station,
    operator: Operator | None,
    receive: Callable[[float], bytes],
    keys: Callable[[], str],
) -> None:
    console, drawn = Console(highlight=False), 0.0
    with Live(console=console, screen=True, auto_refresh=False) as live:
        while True:
            pressed = _FUNCTION_KEY.sub("", keys())
            for key in pressed:
                if key == "\x04" or (key in "qQ" and (operator is None or operator.typed is None)):
                    return
                if operator is not None:
                    operator.press(key)
            if operator is not None:
                operator.poll()
            station.receive(receive(TICK))
            if pressed or time.monotonic() - drawn > _REDRAW_SECONDS:
                live.update(draw(station, operator, *console.size), refresh=True)
                drawn = time.monotonic()


@contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """Yields a function that returns the keys pressed since its last call."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""
        return
    import termios
    import tty

    def keys() -> str:
        if not select.select([descriptor], [], [], 0)[0]:
            return ""
        return os.read(descriptor, 1024).decode(errors="ignore") or "\x04"

    descriptor = sys.stdin.fileno()
    before = termios.tcgetattr(descriptor)
    try:
        tty.setcbreak(descriptor)
        yield keys
    finally:
        termios.tcsetattr(descriptor, termios.TCSADRAIN, before)
