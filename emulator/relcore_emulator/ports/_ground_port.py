"""The ground's end of one port."""

import io
import os
import stat
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import serial

from relcore import Location, RelcoreError
from relcore_emulator.ports._ports import wait
from relcore_emulator.ports._serial import (
    BITS_A_BYTE,
    has_modem_lines,
    open_serial,
    port_lost,
    split_baud,
)

PATIENCE = 5.0
"""Seconds that a device may stay silent when it owes an answer."""

BOOT_SECONDS = 2.0
TICK = 0.05
_LONGEST_WRITE = 4096
_WRITE_SECONDS = 5.0
_READ_SIZE = 2**16


class GroundPort:
    """A serial port whose failures are errors that name it.

    `baud` applies unless the port is named as `NAME@BAUD`. With `restarts=False`, whatever is
    behind it is known not to restart when it opens.
    """

    def __init__(self, name: str, baud: int | None = None, *, restarts: bool = True) -> None:
        self.name, self.baud = split_baud(name, baud)
        boot = _boot_seconds()
        self._write_seconds = _WRITE_SECONDS + self.seconds_for(_LONGEST_WRITE)
        self._port = open_serial(self.name, self.baud, self._write_seconds)
        # Behind a URL may be a bridge, which opens a board's port when we connect.
        remote = "://" in self.name and not self.name.startswith("loop://")
        restarts = restarts and (remote or ("://" not in self.name and has_modem_lines(self._port)))
        self._booted = self._sent = time.monotonic() + boot * restarts

    @property
    def patience(self) -> float:
        """Seconds from now within which the device should be heard, once it has started and what
        was last written has reached it."""
        return PATIENCE + max(self._sent - time.monotonic(), 0)

    def seconds_for(self, size: int) -> float:
        """The time that so many bytes take on the line."""
        return size * BITS_A_BYTE / self.baud

    def await_boot(self) -> None:
        """Opening its port restarts an Arduino, whose boot loader would take our first words."""
        time.sleep(max(self._booted - time.monotonic(), 0))

    def read(self, seconds: float = TICK) -> bytes:
        """What is waiting, or else the first to come within so many seconds."""
        data = b""
        try:
            with self._watched():
                if seconds:
                    wait(seconds, [self.waitables()], [])
                while len(data) < _READ_SIZE and (piece := self._port.read(_READ_SIZE)):
                    data += piece
                    if self.waitables():  # more could be the end of the stream, which is an error
                        break
        except RelcoreError:
            if not data:  # or else the next read fails
                raise
        return data

    def write(self, data: bytes) -> None:
        self.await_boot()
        with self._watched():
            self._port.write(data)
        self._sent = time.monotonic() + self.seconds_for(len(data))

    def waitables(self) -> list[Any] | None:
        with self._watched():
            try:
                return [self._port.fileno()]
            except io.UnsupportedOperation:
                return None

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def error(self, cause: str) -> RelcoreError:
        return RelcoreError(cause, Location(self.name))

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except RelcoreError:
            raise
        except serial.SerialTimeoutException:
            raise self.error(f"the port took no data for {self._write_seconds:.0f} s") from None
        except Exception as error:  # termios.error is no OSError
            raise port_lost(self.name, error) from None


def _boot_seconds() -> float:
    text = os.environ.get("RELCORE_BOOT_SECONDS") or str(BOOT_SECONDS)
    with suppress(ValueError):
        if 0 <= float(text) <= 3600:
            return float(text)
    raise RelcoreError(f"RELCORE_BOOT_SECONDS must be a number from 0 to 3600, not {text!r}")


def is_port(name: str | os.PathLike[str]) -> bool:
    name, _ = split_baud(os.fspath(name))
    try:
        return stat.S_ISCHR(Path(name).stat().st_mode)
    except OSError:
        text = name.upper()
        windows = text.startswith("COM") and text[3:].isdigit()
        return windows or "://" in text or text.startswith("/DEV/")
