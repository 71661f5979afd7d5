"""The simulated board behind two ports. This moves bytes and keeps time; the firmware does all
the rest."""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from relcore_emulator.instrument.board._build import build_firmware
from relcore_emulator.instrument.board._chip import Chip
from relcore_emulator.netlist.design._load import DesignSource
from relcore_emulator.ports._ports import Endpoint, Ports, open_endpoints, send, wait

_SLICE = 0.004
_IDLE_SHARE = 0.02
_IDLE_WAIT = 0.1
_MAX_CATCH_UP = 1.0
_MAX_BUFFERED = 2**20


def emulate_board(
    design: DesignSource = None,
    *,
    board: str = "mega2560",
    telemetry: str | None = None,
    control: str | None = None,
    ready: Callable[[Ports], object] = print,
) -> NoReturn:
    """As `emulate`, but build the firmware and run that image on a chip simulated by simavr."""
    with open_endpoints(telemetry, control) as ends:
        with tempfile.TemporaryDirectory() as scratch:
            image = Path(scratch, "firmware.hex")
            build_firmware(image, design, board=board)
            chip = Chip(image, board)
        ready(Ports(*(end.name for end in ends)))
        _serve(chip, *ends)


def _serve(chip: Chip, telemetry: Endpoint, control: Endpoint) -> NoReturn:
    status, due = chip.status, time.monotonic()
    while True:
        telemetry.read()  # takes on a new client, and discards what one sends
        listening = len(chip.commands) < _MAX_BUFFERED
        if listening:
            chip.commands += control.read()
        chip.hold(replies=len(chip.replies) > _MAX_BUFFERED, telemetry=bool(chip.telemetry))
        cycles, awake, undelivered = status.cycles, status.awake, status.undelivered
        chip.run(_SLICE)
        moved = send(telemetry, chip.telemetry) | send(control, chip.replies)
        if control.deserted:
            chip.replies.clear()

        # While its LED shows real time the chip keeps to our clock. Otherwise it runs flat out.
        now = time.monotonic()
        if status.led:
            due = max(due + (status.cycles - cycles) / chip.hertz, now - _MAX_CATCH_UP)
            time.sleep(max(due - now, 0))
            continue
        working = status.awake - awake > _IDLE_SHARE * (status.cycles - cycles)
        if not (moved or working or undelivered != status.undelivered):
            wait(
                _IDLE_WAIT,
                [telemetry.waitables(False), control.waitables(False) if listening else []],
                [
                    telemetry.waitables(True) if chip.telemetry else [],
                    control.waitables(True) if chip.replies else [],
                ],
            )
        due = time.monotonic()
