"""A firmware image on a chip that simavr simulates cycle by cycle."""

import ctypes
import functools
import tempfile
from pathlib import Path

from relcore import Location, RelcoreError
from relcore_emulator.instrument.board._build import WARNINGS, board_named, run_tool, sources
from relcore_emulator.ports._serial import BAUD_RATE

_CAPACITY = 4096
_BITS_A_BYTE = 11  # simavr's serial ports take as long as if they had a parity bit


class Status(ctypes.Structure):
    """Since power-up: cycles, those of them awake, the deepest stack, and the byte times for
    which the chip held commands back. `undelivered` counts bytes that have yet to go in."""

    _fields_ = (
        *((name, ctypes.c_uint64) for name in ("cycles", "awake")),
        *((name, ctypes.c_int32) for name in ("stack_bytes", "undelivered", "pauses")),
        *((name, ctypes.c_int32) for name in ("led", "crashed")),
    )


class Chip:
    """Put commands in `commands`, call `run`, and take from `replies` and `telemetry`."""

    def __init__(self, image: Path, board: str) -> None:
        target = board_named(board)
        self.hertz = target.hertz
        self.commands, self.replies, self.telemetry = bytearray(), bytearray(), bytearray()
        self.status = Status()
        self._library = _bench()
        self._buffer = ctypes.create_string_buffer(_CAPACITY)
        byte_time = _BITS_A_BYTE * target.hertz // BAUD_RATE
        bench = self._library.bench_open(target.chip.encode(), bytes(image), self.hertz, byte_time)
        if not bench:
            raise RelcoreError("simavr cannot load it", Location(str(image)))
        self._bench = ctypes.c_void_p(bench)
        self.run(0.01)  # until the receiver is on

    def hold(self, *, replies: bool, telemetry: bool) -> None:
        """Work the pins that pause each port."""
        self._library.bench_hold(self._bench, replies, telemetry)

    def run(self, seconds: float) -> None:
        """Let so much of the chip's time pass: a quarter of a second at most."""
        if piece := bytes(self.commands[:_CAPACITY]):
            del self.commands[: self._library.bench_give(self._bench, piece, len(piece))]
        self._library.bench_run(self._bench, int(seconds * self.hertz), ctypes.byref(self.status))
        if self.status.crashed:
            raise RelcoreError(f"the simulated chip crashed at cycle {self.status.cycles}")
        for port, output in enumerate((self.replies, self.telemetry)):
            length = self._library.bench_take(self._bench, port, self._buffer)
            output += self._buffer[:length]  # type: ignore[arg-type]


@functools.cache
def _bench() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "bench.so")
        options = ["-O2", "-shared", "-fPIC", *WARNINGS, sources() / "simavr" / "bench.c"]
        run_tool("gcc libc6-dev libsimavr-dev", "cc", *options, "-lsimavr", "-o", path)
        try:
            library = ctypes.CDLL(str(path))
        except OSError as error:
            raise RelcoreError(f"cannot load simavr: {error}") from None
    library.bench_open.restype = ctypes.c_void_p
    return library
