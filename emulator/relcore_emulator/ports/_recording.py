"""Recordings: the bytes of the telemetry port, with nothing added."""

import math
import os
import stat
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relcore import Location, RelcoreError, Table
from relcore.toolkit import doing, replacing
from relcore_emulator.ports import _ground_port
from relcore_emulator.ports._ground_port import TICK, GroundPort
from relcore_emulator.ports._ports import Endpoint, open_endpoint, send, wait

File = str | os.PathLike[str]

PIECE = 2**17
_LINGER = 1.0
_SECONDS_BETWEEN_SYNCS = 1.0


@dataclass(frozen=True)
class Recording:
    path: str
    bytes: int
    warnings: tuple[str, ...] = ()

    def as_json(self) -> dict[str, Any]:
        return vars(self)

    def as_tables(self) -> list[Table]:
        return [Table("", [], [], [f"{self.path}: {self.bytes:,} bytes"])]


class Recorder:
    """Puts bytes on disk as they come, up to `size`. An earlier file stays until the first do.

    As a context, it ends quietly on an interruption, and adds to an error what was kept.
    """

    def __init__(self, path: File, size: float = math.inf) -> None:
        self._path, self._size = os.fspath(path), size
        self.written, self._interrupted, self._synced = 0, False, time.monotonic()

    @property
    def wanted(self) -> float:
        return self._size - self.written

    @property
    def recording(self) -> Recording:
        cut_short = self._interrupted and self._size < math.inf
        return Recording(self._path, self.written, ("interrupted",) * cut_short)

    def __enter__(self) -> "Recorder":
        with ExitStack() as stack:
            self._temporary = stack.enter_context(replacing(self._path))
            self._file = self._temporary.open("wb", buffering=0)
            self._replacing = stack.pop_all()
        self._shown = ExitStack()
        total = int(self._size) if self._size < math.inf else 0
        self._activity = self._shown.enter_context(doing("bytes recorded", total=total))
        return self

    def write(self, piece: bytes) -> None:
        first, left = not self.written, memoryview(piece)[: int(min(self.wanted, len(piece)))]
        try:
            try:
                while left:
                    taken = self._file.write(left)
                    left, self.written = left[taken:], self.written + taken
                    self._activity.done = self.written
            finally:
                if first and self.written:
                    self._take_its_name()
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                self._sync()
        except OSError as error:
            raise RelcoreError(f"cannot write it: {error.strerror}", Location(self._path)) from None

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> bool:
        self._shown.close()
        if not self._file.closed:
            with suppress(OSError), self._file:
                self._sync()
        if not self.written:
            self._replacing.__exit__(type(error) if error else None, error, None)
            return False
        self._replacing.close()
        if isinstance(error, RelcoreError):
            kept = f"{error.cause}; {self._path} holds the {self.written:,} bytes that came"
            raise RelcoreError(kept, error.where) from None
        self._interrupted = isinstance(error, KeyboardInterrupt | SystemExit)
        return self._interrupted

    def _take_its_name(self) -> None:
        if self._temporary != Path(self._path):  # as it is for a pipe or a device
            self._file.close()  # Windows renames no open file
            self._replacing.close()
            self._file = Path(self._path).open("ab", buffering=0)  # noqa: SIM115

    def _sync(self) -> None:
        """So that a power cut costs only the last second."""
        self._synced = time.monotonic()
        if stat.S_ISREG(os.fstat(self._file.fileno()).st_mode):
            os.fsync(self._file.fileno())


def listen(name: str, recorder: Recorder) -> None:
    """A recording of no set size waits through any silence, once it has begun."""
    with closing(GroundPort(name)) as port:
        deadline = time.monotonic() + port.patience
        while recorder.wanted:
            if piece := port.read():
                recorder.write(piece)
                deadline = time.monotonic() + port.patience
            elif time.monotonic() > deadline and (
                recorder.wanted < math.inf or not recorder.written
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
