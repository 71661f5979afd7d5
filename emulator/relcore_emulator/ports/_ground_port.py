"""The ground's end of one port."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import serial

from relcore import Location, RelcoreError
from relcore_emulator.ports._ports import open_serial, port_error, wait

PATIENCE = 5.0
"""Seconds that a device may stay silent when it owes an answer."""

TICK = 0.05
_WRITE_SECONDS = 5.0
_READ_SIZE = 2**16


class Port:
    """A serial port whose failures are errors that name it."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._port = open_serial(name, timeout=0, write_timeout=_WRITE_SECONDS)

    def read(self, seconds: float = TICK) -> bytes:
        """What is waiting, or else the first to come within so many seconds."""
        data = b""
        with self._watched():
            if seconds:
                wait(seconds, [self.waitables()], [])
            while len(data) < _READ_SIZE and (piece := self._port.read(_READ_SIZE)):
                data += piece
                if self.waitables():  # more could be the end of the stream, which is an error
                    break
        return data

    def write(self, data: bytes) -> None:
        with self._watched():
            self._port.write(data)

    def waitables(self) -> list[Any] | None:
        with self._watched():
            try:
                return [self._port.fileno()]
            except io.UnsupportedOperation:
                return None

    @property
    def is_hardware(self) -> bool:
        """Whether it has modem lines, which a pseudo-terminal and a socket lack."""
        try:
            return "://" not in self.name and self._port.dsr is not None
        except OSError:
            return False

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
            raise self.error(f"the port took no data for {_WRITE_SECONDS:g} s") from None
        except Exception as error:  # termios.error is no OSError
            raise port_error("the port went away", self.name, error) from None


def is_port(name: str | os.PathLike[str]) -> bool:
    try:
        return stat.S_ISCHR(Path(name).stat().st_mode)
    except OSError:
        text = os.fspath(name).upper()
        windows = text.startswith("COM") and text[3:].isdigit()
        return windows or "://" in text or text.startswith("/DEV/")
