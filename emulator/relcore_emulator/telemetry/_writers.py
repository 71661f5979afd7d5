"""Writes frames out as they are found, so that no recording is too long."""

import csv
import functools
import io
import json
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from relcore_emulator._results import JSON_VERSION
from relcore_emulator.telemetry._codes import Bits
from relcore_emulator.telemetry._layout import Commutation, Field, Layout
from relcore_emulator.telemetry._synchroniser import STATUSES, Batch

_TABULATED_BITS = 12
_CELLS_AT_ONCE = 2**19
_BYTES_AT_ONCE = 2**17  # larger copies would each take fresh pages from the system

Texts = NDArray[np.bytes_]


class Writer:
    def __init__(self, file: BinaryIO, layout: Layout, symbol_rate: float) -> None:
        self._file, self._layout, self._symbol_rate = file, layout, symbol_rate
        self._start()

    def _start(self) -> None: ...

    def symbols(self, symbols: Bits) -> None: ...

    def frames(self, batch: Batch) -> None: ...

    def finish(self, summary: dict[str, Any]) -> None: ...


class JsonWriter(Writer):
    """The same object as `Decoding.as_json`."""

    def _start(self) -> None:
        self._file.write(b'{"relcore": %d, "frames": [' % JSON_VERSION)
        self._first = True

    def frames(self, batch: Batch) -> None:
        word = Field("", 0, self._layout.word_bits)
        words = self._layout.word_values(batch.words)
        statuses = np.array([f', "status": "{s}", "sync_errors": ' for s in STATUSES], "S")
        text = _joined(
            np.full(len(words), b',\n{"words": ['),
            _texts(word, words[:, 0], ""),
            _texts(word, words[:, 1:], ","),
            np.full(len(words), b'], "bit": '),
            batch.bit.astype("S"),
            statuses[batch.status],
            _texts(Field("", 0, 8), batch.sync_errors, ""),
            np.full(len(words), b"}"),
        )
        for piece in text:
            self._file.write(piece[1:] if self._first else piece)
            self._first = False

    def finish(self, summary: dict[str, Any]) -> None:
        self._file.write(f"], {json.dumps(summary)[1:]}\n".encode())


class CsvWriter(Writer):
    """A row for each frame. A subcommutated channel has a value only in its own frames."""

    def _start(self) -> None:
        layout = self._layout
        self._always = [*layout.channels, *(sub.word for sub in layout.subcommutators)]
        carried = [field for sub in layout.subcommutators for field in sub.channels.values()]
        self._columns = {field.name: n for n, field in enumerate(self._always + carried)}
        self._commutations = [Commutation(sub) for sub in layout.subcommutators]
        names = [f"{f.name} [{f.unit}]" if f.unit else f.name for f in self._always + carried]
        header = io.StringIO()
        csv.writer(header, lineterminator="\n").writerow(["time [s]", "bit", "status", *names])
        # Spreadsheets take a file without a byte-order mark for Windows-1252.
        text = header.getvalue()
        self._file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))

    def frames(self, batch: Batch) -> None:
        rows = _CELLS_AT_ONCE // (len(self._columns) + 1) + 1
        for first in range(0, len(batch.bit), rows):
            self._write(batch.part(slice(first, first + rows)))

    def _write(self, batch: Batch) -> None:
        found: list[tuple[Any, Field, Texts]] = [
            (slice(None), field, _texts(field, field.counts(batch.words), ","))
            for field in self._always
        ]
        for sub, commutation in zip(self._layout.subcommutators, self._commutations, strict=True):
            if batch.after_gap:
                commutation.forget()
            positions, counts = commutation.positions(batch.words), sub.word.counts(batch.words)
            for position in sub.channels.keys() & set(np.unique(positions).tolist()):
                rows, field = np.flatnonzero(positions == position), sub.channels[position]
                found.append((rows, field, _texts(field, counts[rows], ",")))
        width = max((texts.itemsize for *_, texts in found), default=1)
        blank = b",".ljust(width, b"\0") * len(self._columns)
        cells = np.frombuffer(bytearray(blank) * len(batch.bit), f"S{width}")
        cells = cells.reshape(len(batch.bit), len(self._columns))
        for chosen, field, texts in found:
            cells[chosen, self._columns[field.name]] = texts
        text = _joined(
            (batch.bit / self._layout.bit_rate).astype("S"),
            np.full(len(cells), b","),
            batch.bit.astype("S"),
            np.array([f",{status}" for status in STATUSES], "S")[batch.status],
            cells,
            np.full(len(cells), b"\n"),
        )
        self._file.writelines(text)


class VcdWriter(Writer):
    """The `line` as it came, and a `clk` that rises in the middle of each symbol."""

    def _start(self) -> None:
        from vcd import VCDWriter

        units = (("us", 1e6), ("ns", 1e9), ("ps", 1e12))
        unit, ticks = next((u for u in units if u[1] >= 100 * self._symbol_rate), units[-1])
        self._half, self._halves = ticks / self._symbol_rate / 2, 0
        self._text = io.TextIOWrapper(self._file, "ascii", newline="")
        self._vcd = VCDWriter(self._text, timescale=f"1 {unit}", date="")
        self._clock, self._line = (
            self._vcd.register_var("telemetry", name, "wire", 1, 0) for name in ("clk", "line")
        )

    def symbols(self, symbols: Bits) -> None:
        for level in symbols.tolist():
            start = round(self._halves * self._half)
            self._vcd.change(self._clock, start, 0)
            self._vcd.change(self._line, start, level)
            self._vcd.change(self._clock, round((self._halves + 1) * self._half), 1)
            self._halves += 2

    def finish(self, summary: dict[str, Any]) -> None:
        self._vcd.close(round(self._halves * self._half))
        self._text.detach()


WRITERS: dict[str, type[Writer]] = {".csv": CsvWriter, ".json": JsonWriter, ".vcd": VcdWriter}


def _texts(field: Field, counts: NDArray[Any], prefix: str) -> Texts:
    if field.bits <= _TABULATED_BITS:
        return _table(field[2:], prefix).take(counts)
    values, where = np.unique(counts, return_inverse=True)
    texts: Texts = np.array([prefix + field.text(value) for value in values.tolist()], "S")
    return texts.take(where).reshape(counts.shape)


@functools.lru_cache(1024)
def _table(meaning: tuple[Any, ...], prefix: str) -> Texts:
    field = Field("", 0, *meaning)
    return np.array([prefix + field.text(counts) for counts in range(1 << field.bits)], "S")


def _joined(*columns: Texts) -> Iterator[bytes]:
    """Row after row, without the zeros that fill each text up to its column's width."""
    rows = len(columns[0])
    blocks = [np.ascontiguousarray(column).reshape(rows, -1).view(np.uint8) for column in columns]
    step = _BYTES_AT_ONCE // sum(block.shape[1] for block in blocks) + 1
    for first in range(0, rows, step):
        padded = np.concatenate([block[first : first + step] for block in blocks], axis=1)
        yield padded.tobytes().translate(None, b"\0")
