"""Runs the flight computer behind two pseudo-terminals: a debug console, and its telemetry."""

import argparse
import json
import os
import select
import shutil
import signal
import subprocess
import sys
import threading
import time
import tty
from collections.abc import Collection
from contextlib import ExitStack, suppress
from pathlib import Path

from relcore_flight._computer import BUGS, PARTS, Computer

TICK_SECONDS = 0.0002
_TICKS_TO_REST = 20
_LONGEST_LINE = 200


class DebugConsole:
    def __init__(self, bugs: Collection[str], telemetry: int) -> None:
        self._bugs, self._telemetry = bugs, telemetry
        self._computer, self._clock = Computer(bugs), time.monotonic()

    def obey(self, words: list[str]) -> str:
        # The ticks that were due are run now, so a busy host cannot make the computer late.
        due = int((time.monotonic() - self._clock) / TICK_SECONDS)
        self._clock += due * TICK_SECONDS
        for _ in range(min(due, _TICKS_TO_REST)):
            self._computer.tick()
        match words:
            case ["RESET"]:
                self._computer = Computer(self._bugs)
            case ["FAIL", part, mode] if mode in PARTS.get(part, ()):
                self._computer.failed.setdefault(part, mode)
            case ["HK"]:
                with suppress(BlockingIOError):  # nobody is listening
                    os.write(self._telemetry, self._computer.packet())
            case _:
                return "ERROR"
        return "OK"

    def serve(self, control: int) -> None:
        heard = b""
        while select.select([control], [], []):
            *lines, heard = (heard[-_LONGEST_LINE:] + os.read(control, 4096)).split(b"\n")
            for words in filter(None, (line.decode("ascii", "replace").split() for line in lines)):
                with suppress(BlockingIOError):
                    os.write(control, f"{self.obey(words)}\r\n".encode())


def _terminal(link: Path, stack: ExitStack) -> int:
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    link.symlink_to(os.ttyname(theirs))
    stack.callback(link.unlink, missing_ok=True)
    return ours


def _write_bench(folder: Path) -> None:
    files = sorted(Path(__file__).with_name("bench").iterdir())
    there = [file for file in files if (folder / file.name).exists()]
    if taken := [f.name for f in there if (folder / f.name).read_bytes() != f.read_bytes()]:
        raise FileExistsError(f"{', '.join(taken)} would be replaced")
    for file in files:
        print(f"wrote {shutil.copy(file, folder / file.name)}")


def main() -> int:
    parser = argparse.ArgumentParser(
        "python -m relcore_flight",
        description=f"{__doc__} They are the links `control` and `telemetry` in a folder.",
        epilog="bugs:\n" + "\n".join(f"  {name:17}{text}" for name, text in BUGS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--bug", action="append", default=[], choices=BUGS, metavar="NAME")
    parser.add_argument("--folder", type=Path, default=Path(), help="by default, this one")
    parser.add_argument("--files", action="store_true", help="write its model and device file")
    parser.add_argument("command", nargs="*", help="after --, one to run while the computer is on")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        if options.files:
            _write_bench(options.folder)
            return 0
        with ExitStack() as stack:
            links = {name: options.folder / name for name in ("control", "telemetry")}
            control, telemetry = (_terminal(link, stack) for link in links.values())
            console = DebugConsole(options.bug, telemetry)
            if options.command:
                threading.Thread(target=console.serve, args=[control], daemon=True).start()
                return subprocess.call(options.command)
            print(json.dumps({name: str(link) for name, link in links.items()}), flush=True)
            console.serve(control)
    except OSError as error:
        parser.error(str(error))
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0


if __name__ == "__main__":
    sys.exit(main())
