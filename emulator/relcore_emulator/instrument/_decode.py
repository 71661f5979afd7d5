"""Frames from a recording, or from a port."""

import io
import os
import sys
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from relcore import Location, RelcoreError, Table
from relcore.toolkit import replacing
from relcore_emulator._results import TableCell
from relcore_emulator.netlist.design._load import load_layout
from relcore_emulator.ports import _ground_port
from relcore_emulator.ports._ground_port import GroundPort, is_port
from relcore_emulator.ports._recording import PIECE, File, read_pieces
from relcore_emulator.telemetry._codes import CODES, code_name, unpacked
from relcore_emulator.telemetry._layout import Layout
from relcore_emulator.telemetry._synchroniser import STATUSES, Batch, Frame, Loss, Synchroniser
from relcore_emulator.telemetry._writers import WRITERS, JsonWriter, Writer

FRAMES_FROM_A_PORT = 4
_LOSSES_SHOWN = 20


@dataclass(frozen=True)
class Decoding:
    layout: Layout
    code: str
    frames: Sequence[Frame]
    """Those that were kept."""
    counts: dict[str, int]
    """All that were found, by status."""
    sync_losses: int
    lost_frames: int
    losses: Sequence[Loss]
    """The first thousand."""
    inverted: bool
    warnings: Sequence[str]
    cut_short: str | None = None
    """Why a port gave fewer frames than were asked for."""

    def as_json(self) -> dict[str, Any]:
        frames = [{**f._asdict(), "words": self._words(f)} for f in self.frames]
        return {"frames": frames, **self._summary()}

    def as_tables(self) -> list[Table]:
        digits, total = -(-self.layout.word_bits // 4), sum(self.counts.values())
        rows: list[list[TableCell]] = [
            [frame.bit, frame.status, " ".join(f"{word:0{digits}X}" for word in self._words(frame))]
            for frame in self.frames
        ]
        doubtful = ", ".join(f"{self.counts[s]} {s}" for s in STATUSES[1:] if self.counts[s])
        notes = [
            f"frames: {total}{f' ({doubtful})' * bool(doubtful)}; sync losses: {self.sync_losses}"
            + f"; frames lost: {self.lost_frames}" * bool(self.sync_losses)
            + "; the polarity is inverted" * self.inverted
        ]
        if 0 < len(rows) < total:
            notes.append(f"These are the first {len(rows)}. -o FILE.csv or --json gives them all.")
        tables = [Table("Frames" if rows else "", ["bit", "status", "words"], rows, notes)]
        if self.losses:
            rows = [
                [*loss[:3], "no lock again" if loss.slip is None else loss.slip]
                for loss in self.losses[:_LOSSES_SHOWN]
            ]
            more = [f"These are the first {len(rows)}."] * (self.sync_losses > len(rows))
            tables.append(Table("Losses", ["from bit", "bits", "frames", "slip"], rows, more))
        return tables

    def _words(self, frame: Frame) -> list[int]:
        row = np.frombuffer(frame.words, np.uint8)[None]
        return list(self.layout.word_values(row)[0].tolist())

    def _summary(self) -> dict[str, Any]:
        keys = ("code", "counts", "sync_losses", "lost_frames", "inverted", "warnings", "cut_short")
        losses = [loss._asdict() for loss in self.losses]
        return {**{key: getattr(self, key) for key in keys}, "losses": losses}


def decode(
    source: File,
    *,
    layout: Layout | File | None = None,
    code: str | None = None,
    polarity: str = "auto",
    errors: int | None = None,
    flywheel: int = 2,
    frames: int | None = None,
    output: File | BinaryIO | None = None,
    keep: int | None = None,
) -> Decoding:
    """Find up to `frames` frames: by default all of a file, or four from a port.

    `layout` is a design or a frame file, and gives the line code unless `code` does. `output` is
    a `.csv`, `.json` or `.vcd` file, or an open file for JSON. The result holds the first `keep`
    frames, by default all; with a limit, memory does not grow with the recording. If a port goes
    quiet or away after some frames, those are the result, and `cut_short` says why.
    """
    name, layout = os.fspath(source), load_layout(layout)
    code = code_name(code or layout.code)
    stride = CODES[code]().symbols_per_bit
    synchroniser = Synchroniser(
        layout, code=code, polarity=polarity, errors=errors, flywheel=flywheel
    )
    if live := is_port(name):
        frames = frames or FRAMES_FROM_A_PORT
        pieces = _listen(name, (frames + 4) * layout.bits, layout.bit_rate, stride)
    else:
        size = PIECE if frames is None else (frames // 16 + 1) * layout.bits // 8 + 1
        pieces = read_pieces(name, min(size, PIECE))
    wanted, counts = frames or sys.maxsize, np.zeros(len(STATUSES), np.int64)
    kept: list[Frame] = []

    def take(batches: list[Batch]) -> None:
        for batch in batches:
            batch = batch.part(slice(wanted - int(counts.sum())))
            if len(batch.bit):
                counts[:] += np.bincount(batch.status, minlength=len(counts))
                kept.extend(batch.part(slice(None if keep is None else keep - len(kept))).frames())
                writer.frames(batch)

    with closing(pieces):
        piece = sample = next(pieces, b"")  # so that a bad source is known before any output
        with _writing(output, name, layout, layout.bit_rate * stride) as writer:
            failure: BaseException | None = None
            while piece:
                symbols = unpacked(piece)
                writer.symbols(symbols)
                take(synchroniser._feed(symbols))
                enough = counts.sum() + synchroniser.holds_a_frame >= wanted
                try:
                    piece = b"" if enough else next(pieces, b"")
                except (RelcoreError, KeyboardInterrupt, SystemExit) as error:
                    if not live:
                        raise
                    piece, failure = b"", error
            if counts.sum() < wanted:
                take(synchroniser._finish())
            if failure and not counts.any():
                raise failure
            cut_short = None
            if failure and counts.sum() < wanted:
                cause = failure if isinstance(failure, RelcoreError) else "interrupted"
                cut_short = f"{cause}; {counts.sum()} of {wanted} frames came, and are kept"
            warnings = [] if counts.any() else [_nothing_found(sample, layout)]
            if synchroniser.guesses:
                warnings.append(
                    "data imitates the sync word in every frame, so the place at which lock was "
                    "gained may be the wrong one"
                )
            result = Decoding(
                layout,
                code,
                kept,
                dict(zip(STATUSES, counts.tolist(), strict=True)),
                synchroniser.sync_losses,
                synchroniser.lost_frames,
                synchroniser.losses,
                synchroniser.inverted,
                warnings,
                cut_short,
            )
            writer.finish(result._summary())
    return result


@contextmanager
def _writing(
    output: File | BinaryIO | None, source: str, layout: Layout, symbol_rate: float
) -> Iterator[Writer]:
    if output is None:
        yield Writer(io.BytesIO(), layout, symbol_rate)
    elif not isinstance(output, str | os.PathLike):
        yield JsonWriter(output, layout, symbol_rate)
    elif (kind := WRITERS.get(Path(output).suffix.lower())) is None:
        raise RelcoreError(f"the name must end in {', '.join(WRITERS)}", Location(str(output)))
    else:
        with replacing(output, inputs=[source]) as temporary, temporary.open("wb") as file:
            yield kind(file, layout, symbol_rate)


def _nothing_found(sample: bytes, layout: Layout) -> str:
    for code in CODES:
        if Synchroniser(layout, code=code, polarity="auto").feed(unpacked(sample)):
            return f"no frame was found, but there are some in the line code {code}"
    return "no frame was found; are the layout and the line code right?"


def _listen(name: str, bits: int, bit_rate: float, stride: int) -> Generator[bytes, None, None]:
    """For as long as so many bits should take, at the frame's rate or the port's."""
    with closing(GroundPort(name)) as port:
        allowed = port.patience + max(bits / bit_rate, port.seconds_for(bits * stride // 8))
        deadline, quiet = time.monotonic() + allowed, time.monotonic() + port.patience
        while (now := time.monotonic()) < deadline:
            if piece := port.read():
                yield piece
                quiet = time.monotonic() + port.patience
            elif now > quiet:
                raise port.error(f"the port was silent for {_ground_port.PATIENCE:g} s")
        raise port.error(f"too few frames came in {allowed:.0f} s; is the line code right?")
