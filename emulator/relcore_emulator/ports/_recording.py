"""Recordings: the bytes of the telemetry port, with nothing added."""

import math
import os
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relcore import Location, RelcoreError, Table
from relcore.toolkit import replacing
from relcore_emulator.ports import _ground_port
from relcore_emulator.ports._ground_port import TICK, Port
from relcore_emulator.ports._ports import Endpoint, open_endpoint, send, wait

File = str | os.PathLike[str]

PIECE = 2**17
_LINGER = 1.0


@dataclass(frozen=True)
class Recording:
    path: str
    bytes: int
    warnings: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        return vars(self)

    def as_tables(self) -> list[Table]:
        return [Table("", [], [], [f"{self.path}: {self.bytes:,} bytes"])]


def keep(path: File, pieces: Generator[bytes, None, None], *, sized: bool) -> Recording:
    """Write what comes. If it was to be of a certain size, an interruption draws a warning."""
    written, failure = 0, None
    with replacing(path) as temporary, temporary.open("wb") as file, closing(pieces):
        try:
            for piece in pieces:
                written += file.write(piece)
        except (RelcoreError, KeyboardInterrupt, SystemExit) as error:
            if not written:
                raise
            failure = error
    if isinstance(failure, RelcoreError):
        kept = f"{failure.cause}; {os.fspath(path)} holds the {written:,} bytes that came"
        raise RelcoreError(kept, failure.where)
    return Recording(os.fspath(path), written, ("interrupted",) if failure and sized else ())


def listen(name: str, size: float) -> Generator[bytes, None, None]:
    with closing(Port(name)) as port:
        last, started = time.monotonic(), False
        while size > 0:
            if piece := port.read():
                yield piece[: int(min(size, len(piece)))]
                size, last, started = size - len(piece), time.monotonic(), True
            elif time.monotonic() - last > _ground_port.PATIENCE and (
                size < math.inf or not started
            ):
                raise port.error(f"the port was silent for {_ground_port.PATIENCE:g} s")


def read_pieces(name: File, size: int = PIECE) -> Generator[bytes, None, None]:
    try:
        with Path(name).open("rb") as file:
            while piece := file.read(size):
                yield piece
    except OSError as error:
        raise RelcoreError(f"cannot read it: {error.strerror}", Location(os.fspath(name))) from None


def play(
    pieces: Iterator[bytes],
    telemetry: str | None,
    rate: float,
    delay: float,
    ready: Callable[[str], object],
) -> Recording:
    """Send `rate` bytes a second on a port, `delay` seconds after it has a reader."""
    pending = bytearray(next(pieces))
    with closing(open_endpoint(telemetry)) as port:
        ready(port.name)
        while port.deserted:
            wait(TICK, [port.waitables(False)], [])
            port.read()
        time.sleep(delay)
        sent = _play(port, pending, pieces, rate)
        time.sleep(_LINGER)  # closing a pseudo-terminal discards what has not been read
    return Recording(port.name, sent)


def _play(port: Endpoint, pending: bytearray, pieces: Iterator[bytes], rate: float) -> int:
    start, sent = time.monotonic(), 0
    with suppress(StopIteration):
        while True:
            while not pending:
                pending += next(pieces)
            port.read()
            due = pending[: int(min((time.monotonic() + 1e-9 - start) * rate - sent, 2**16))]
            offered = len(due)
            send(port, due)
            del pending[: offered - len(due)]
            sent += offered - len(due)
            if due:
                wait(TICK, [port.waitables(False)], [port.waitables(True)])
            else:
                time.sleep(max(start + (sent + 1) / rate - time.monotonic(), 0))
    return sent
