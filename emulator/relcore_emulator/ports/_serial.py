"""Opens a serial device or a pyserial URL, for this process alone."""

import errno
import os
import re
from contextlib import suppress

import serial

from relcore import Location, RelcoreError
from relcore_emulator._errors import PortLost

BAUD_RATE = 115_200
MAX_BAUD_RATE = 100_000_000
BITS_A_BYTE = 10
"""With its start and stop bits."""


def split_baud(port: str, default: int | None = None) -> tuple[str, int]:
    """The name and the baud rate of `NAME` or `NAME@BAUD`."""
    name, baud = port, BAUD_RATE if default is None else default
    if (match := re.fullmatch(r"(.+)@([0-9]{1,20})", port)) and not os.path.lexists(port):
        name, baud = match[1], int(match[2])
    if not 0 < baud <= MAX_BAUD_RATE:
        cause = f"a baud rate is from 1 to {MAX_BAUD_RATE:,}, not {baud}"
        raise RelcoreError(cause, Location(name))
    return name, baud


def open_serial(name: str, baud: int, write_timeout: float) -> serial.Serial:
    """Reading never blocks. Two readers of one port would each get part of the stream."""
    try:
        port = serial.serial_for_url(name, baud, timeout=0, exclusive=True, do_not_open=True)
        if not name.startswith("rfc2217://"):  # which has no write timeout
            port.write_timeout = write_timeout
        if name.startswith("socket://"):
            # A new connection has no past, and pyserial would discard the start of the stream.
            port.reset_input_buffer = lambda: None  # type: ignore[method-assign]
        port.open()
    except Exception as error:  # each of pyserial's URL handlers fails in its own way
        if getattr(error, "errno", None) in (errno.EWOULDBLOCK, errno.EBUSY):
            cause = "cannot open the port: it is in use by another program, or named twice"
            raise RelcoreError(cause, Location(name)) from None
        raise port_error("cannot open the port", name, error) from None
    _bar_others(port)
    return port


def has_modem_lines(port: serial.Serial) -> bool:
    """A pseudo-terminal has none."""
    try:
        return port.dsr is not None
    except OSError:
        return False


def port_error(what: str, name: str, error: BaseException) -> RelcoreError:
    return RelcoreError(f"{what}: {_reason(error)}", Location(name))


def port_lost(name: str, error: BaseException) -> PortLost:
    return PortLost(f"the port went away: {_reason(error)}", Location(name))


def _reason(error: BaseException) -> object:
    cause = error.__context__ if isinstance(error.__context__, OSError) else error
    return getattr(cause, "strerror", None) or cause


def _bar_others(port: serial.Serial) -> None:
    """pyserial's lock holds off only programs that ask for it. This bar would outlast us on a
    pseudo-terminal, whose other end stays open."""
    descriptor = getattr(port, "fd", None)
    if descriptor is not None and has_modem_lines(port):
        import fcntl
        import termios

        with suppress(OSError):
            fcntl.ioctl(descriptor, termios.TIOCEXCL)
