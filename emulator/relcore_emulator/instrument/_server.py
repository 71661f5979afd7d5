"""The emulator's main loop: commands in, replies and telemetry out, and never a blocking call."""

import time
from collections.abc import Callable
from typing import NoReturn

from relcore_emulator.instrument._instrument import FAST, REALTIME, Instrument
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.ports._ports import Endpoint, open_endpoints, send, wait
from relcore_emulator.ports._ports import Ports as Ports

_LONGEST_WAIT = 0.5
_MAX_CATCH_UP = 1.0


def emulate(
    design: DesignSource = None,
    *,
    telemetry: str | None = None,
    control: str | None = None,
    ready: Callable[[Ports], object] = print,
) -> NoReturn:
    """Run a design behind two ports until the process is stopped.

    A port is a serial device, `socket://HOST:PORT` to listen on, or by default a new
    pseudo-terminal. `ready` is told their names once they answer.
    """
    design = load_design(design)
    with open_endpoints(telemetry, control) as ends:
        instrument = Instrument(design)
        instrument.telemetry(8)  # compiles the kernel now, rather than under a client's deadline
        instrument.reset()
        ready(Ports(*(end.name for end in ends)))
        _Server(instrument, *ends).serve()


class _Server:
    def __init__(self, instrument: Instrument, telemetry: Endpoint, control: Endpoint) -> None:
        self._instrument, self._telemetry, self._control = instrument, telemetry, control
        self._word_time = 8 / instrument.design.frame.bit_rate
        self._next_word = time.monotonic()
        self._fast = bytearray()

    def serve(self) -> NoReturn:
        instrument = self._instrument
        while True:
            self._telemetry.read()  # takes on a new client, and discards what one sends
            if instrument.wants_input:
                instrument.receive(self._control.read())
            busy = instrument.work()
            busy |= send(self._telemetry, instrument.stepped)
            busy |= send(self._control, instrument.replies)
            if self._control.deserted and instrument.replies:
                instrument.drop_replies()
                busy = True
            patience = self._run_free()
            if not busy:
                self._wait(patience)

    def _run_free(self) -> float:
        """Send what the run mode sends unasked, and say how long it is until more is due."""
        instrument, now = self._instrument, time.monotonic()
        mode = None if instrument.stepped else instrument.mode
        if mode != FAST:
            instrument.dropped_telemetry += len(self._fast)
            self._fast.clear()
        if mode != REALTIME or now - self._next_word > _MAX_CATCH_UP:
            self._next_word = now
        if mode == FAST:
            if not self._fast:
                self._fast += instrument.telemetry(instrument.design.frame.bits)
            return 0 if send(self._telemetry, self._fast) else _LONGEST_WAIT
        if mode == REALTIME:
            if words := int((now - self._next_word) // self._word_time):
                # As on a radio link, what nobody takes in time is lost.
                data = instrument.telemetry(8 * words)
                instrument.dropped_telemetry += len(data) - self._telemetry.write(data)
                self._next_word += words * self._word_time
            return self._next_word + self._word_time - now
        return _LONGEST_WAIT

    def _wait(self, seconds: float) -> None:
        instrument, telemetry, control = self._instrument, self._telemetry, self._control
        wait(
            seconds,
            [
                telemetry.waitables(False),
                control.waitables(False) if instrument.wants_input else [],
            ],
            [
                telemetry.waitables(True) if instrument.stepped or self._fast else [],
                control.waitables(True) if instrument.replies else [],
            ],
        )
