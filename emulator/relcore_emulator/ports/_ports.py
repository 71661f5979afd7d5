"""The emulator's end of a port: a pseudo-terminal, a listening socket or a serial device."""

import os
import select
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, NamedTuple, Protocol
from urllib.parse import urlsplit

import serial

from relcore import RelcoreError
from relcore_emulator.ports._serial import open_serial, port_error, port_lost, split_baud

LOOPBACK = "socket://127.0.0.1:0"
_READ_SIZE = _WRITE_SIZE = 2**16
_POLL = 0.002
_SPOILT_LINE = b"\0\n"


class Ports(NamedTuple):
    """The two ports of a telemeter, each a device or a pyserial URL."""

    telemetry: str
    control: str


class Endpoint(Protocol):
    """Reading and writing never block."""

    name: str
    """What the other end opens."""

    @property
    def deserted(self) -> bool:
        """Whether it is known that nobody is at the other end."""

    def read(self) -> bytes: ...

    def write(self, data: bytes | bytearray) -> int:
        """How many bytes the port took."""

    def waitables(self, writing: bool) -> list[Any] | None:
        """What `select` can wait on until the port is ready, or None if it must be polled."""

    def close(self) -> None: ...


@contextmanager
def open_endpoints(telemetry: str | None, control: str | None) -> Iterator[list[Endpoint]]:
    with ExitStack() as stack:
        ends = [stack.enter_context(closing(open_endpoint(name))) for name in (telemetry, control)]
        if ends[0].name == ends[1].name:
            raise RelcoreError(f"telemetry and control need a port each, not both {telemetry}")
        yield ends


def send(endpoint: Endpoint, pending: bytearray) -> bool:
    """Move what the port will take out of `pending`. True if that was anything."""
    sent = endpoint.write(pending[:_WRITE_SIZE]) if pending else 0
    del pending[:sent]
    return sent > 0


def wait(seconds: float, reading: list[list[Any] | None], writing: list[list[Any] | None]) -> None:
    """Until one of these `waitables` is ready, or for so many seconds."""
    if None in reading or None in writing:
        seconds = min(seconds, _POLL)
    readers, writers = ([w for some in side for w in some or ()] for side in (reading, writing))
    if readers or writers:
        select.select(readers, writers, [], max(seconds, 0))
    else:
        time.sleep(max(seconds, 0))


def open_endpoint(name: str | None) -> Endpoint:
    """With no name, a new pseudo-terminal, or a loopback socket where the system has none."""
    if name is None:
        try:
            return _Terminal()
        except (ImportError, AttributeError, OSError):
            name = LOOPBACK
    name, baud = split_baud(name)
    return _Listener(name) if name.startswith("socket://") else _SerialDevice(name, baud)


class _Terminal:
    deserted = False

    def __init__(self) -> None:
        import tty

        # Holding the far end open keeps the line raw, and lets readers come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.name = os.ttyname(self._far)

    def read(self) -> bytes:
        try:
            return os.read(self._near, _READ_SIZE)
        except BlockingIOError:
            return b""

    def write(self, data: bytes | bytearray) -> int:
        try:
            return os.write(self._near, data)
        except BlockingIOError:
            return 0

    def waitables(self, writing: bool) -> list[Any]:
        return [self._near]

    def close(self) -> None:
        os.close(self._near)
        os.close(self._far)


class _Listener:
    """Serves one client at a time. A new one takes the place of the last."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            self._server = socket.create_server((parts.hostname or "127.0.0.1", parts.port or 0))
        except (OSError, ValueError) as error:
            raise port_error("cannot listen there", url, error) from None
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        self.name = "socket://{}:{}".format(*self._server.getsockname())
        self._mid_line = False

    @property
    def deserted(self) -> bool:
        return self._client is None

    def read(self) -> bytes:
        try:
            if self._client is not None:
                if data := self._client.recv(_READ_SIZE):
                    self._mid_line = data[-1] not in b"\r\n"
                    return data
                self._hang_up()
        except BlockingIOError:
            pass
        except OSError:
            self._hang_up()
        before = self._client
        self._accept()
        if self._mid_line and (before is None or self._client is not before):
            # Half a command must neither run, nor join the next client's first.
            self._mid_line = False
            return _SPOILT_LINE
        return b""

    def write(self, data: bytes | bytearray) -> int:
        try:
            return self._client.send(data) if self._client else 0
        except BlockingIOError:
            return 0
        except OSError:
            self._hang_up()
            return 0

    def waitables(self, writing: bool) -> list[Any]:
        return ([] if writing else [self._server]) + ([self._client] if self._client else [])

    def close(self) -> None:
        self._hang_up()
        self._server.close()

    def _accept(self) -> None:
        try:
            client, _ = self._server.accept()
        except OSError:
            return
        self._hang_up()
        client.setblocking(False)
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._client = client

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None


class _SerialDevice:
    deserted = False

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        self._port = open_serial(name, baud, write_timeout=0)

    def read(self) -> bytes:
        try:
            return self._port.read(_READ_SIZE)
        except OSError as error:
            raise port_lost(self.name, error) from None

    def write(self, data: bytes | bytearray) -> int:
        # pyserial retries for ever on a full POSIX port, whatever its timeout.
        descriptor = getattr(self._port, "fd", None)
        try:
            if descriptor is not None:
                return os.write(descriptor, data)
            return self._port.write(data[:256]) or 0
        except (BlockingIOError, serial.SerialTimeoutException):
            return 0
        except OSError as error:
            raise port_lost(self.name, error) from None

    def waitables(self, writing: bool) -> list[Any] | None:
        descriptor = getattr(self._port, "fd", None)
        return None if descriptor is None else [descriptor]

    def close(self) -> None:
        self._port.close()
