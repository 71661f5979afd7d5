"""What the ground knows of a frame: where each channel lies, and what its counts mean."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore import Table
from relcore_emulator._results import TableCell

Counts = NDArray[np.int64]

_DIGITS = 12
_EXACT = Context(prec=60)


class Field(NamedTuple):
    """Bits of a frame, the most significant first. The value is counts * scale + offset."""

    name: str
    start: int
    bits: int
    signed: bool = False
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""

    @property
    def calibrated(self) -> bool:
        return (self.scale, self.offset) != (1, 0)

    def counts(self, frames: NDArray[np.uint8]) -> Counts:
        """The field without its sign, from a row of bytes for each frame."""
        first, last = self.start // 8, (self.start + self.bits - 1) // 8
        value = frames[:, first].astype(np.int64)
        for column in range(first + 1, last + 1):
            value = value << 8 | frames[:, column]
        return value >> (-(self.start + self.bits) % 8) & (1 << self.bits) - 1

    def text(self, counts: int) -> str:
        if self.signed and counts >> self.bits - 1:
            counts -= 1 << self.bits
        if not self.calibrated:
            return str(counts)
        scale, offset, places = _calibration(self.bits, self.scale, self.offset)
        value = _EXACT.fma(counts, scale, offset)
        return f"{float(value):.{_DIGITS}g}" if places is None else f"{value:.{places}f}"


@functools.lru_cache(1024)
def _calibration(bits: int, scale: float, offset: float) -> tuple[Decimal, Decimal, int | None]:
    """Both as they were written, and the decimals to show if twelve digits are too few."""
    step, zero = (Decimal(repr(float(number))).normalize() for number in (scale, offset))
    last = min(int(number.as_tuple().exponent) for number in (step, zero) if number or not step)
    places = min(-last, _DIGITS - 1 - step.adjusted())
    whole = (abs(step) * 2**bits + abs(zero)).adjusted() + 1
    return step, zero, None if whole + places <= _DIGITS else max(places, 0)


class Subcommutator(NamedTuple):
    """A word that carries another channel in each frame, by turns."""

    word: Field
    positions: int
    channels: Mapping[int, Field]
    sync: int | None = None
    """What the word reads at position 0."""
    counter: Field | None = None
    """Or else the channel that gives the position, modulo the number of positions."""


@dataclass(frozen=True)
class Layout:
    """A frame of any PCM format. `load_layout` makes one from a file or from a design."""

    name: str
    bit_rate: float
    word_bits: int
    words: int
    sync: str
    """The first bits of every frame, as 0s and 1s."""
    channels: tuple[Field, ...] = ()
    subcommutators: tuple[Subcommutator, ...] = ()
    code: str = "NRZL"

    @property
    def bits(self) -> int:
        return self.words * self.word_bits

    def fields(self) -> list[Field]:
        """Every bit of the frame, in order. What no channel uses is a spare."""
        named = [*self.channels, *(subcommutator.word for subcommutator in self.subcommutators)]
        fields, done = [Field("sync", 0, len(self.sync))], len(self.sync)
        for field in [*sorted(named, key=lambda field: field.start), Field("", self.bits, 0)]:
            while done < field.start:
                bits = min(field.start - done, self.word_bits - done % self.word_bits)
                fields.append(Field(f"spare_{done}", done, bits))
                done += bits
            fields.append(field)
            done += field.bits
        return fields[:-1]

    def struct(self) -> Any:
        """The frame as a construct `BitStruct` of counts, to parse or build one."""
        import construct

        members = (f.name / construct.BitsInteger(f.bits, signed=f.signed) for f in self.fields())
        return construct.BitStruct(*members, construct.Padding(-self.bits % 8))

    def word_values(self, frames: NDArray[np.uint8]) -> NDArray[Any]:
        """A column for each word, from a row of bytes for each frame."""
        if self.word_bits == 8:
            return frames
        starts = range(0, self.bits, self.word_bits)
        return np.column_stack([Field("", n, self.word_bits).counts(frames) for n in starts])

    def as_json(self) -> dict[str, Any]:
        described = {key: getattr(self, key) for key in ("name", "bit_rate", "word_bits", "words")}
        fields = [field._asdict() for field in self.fields()]
        return {**described, "sync": self.sync, "code": self.code, "fields": fields}

    def as_tables(self) -> list[Table]:
        carried = {
            sub.word.name: f"{len(sub.channels)} channels in {sub.positions} positions"
            for sub in self.subcommutators
        }
        carried["sync"] = self.sync
        rows: list[list[TableCell]] = [
            [
                field.start // self.word_bits + 1,
                field.name,
                field.bits,
                _in_full(field.scale) if field.calibrated else None,
                _in_full(field.offset) if field.offset else None,
                field.unit,
                carried.get(field.name),
            ]
            for field in self.fields()
        ]
        title = (
            f"{self.name}: {self.words} words of {self.word_bits} bits, "
            f"{self.bit_rate:g} bit/s, {self.code}"
        )
        return [Table(title, ["word", "name", "bits", "scale", "offset", "unit", "carries"], rows)]


def _in_full(number: float) -> TableCell:
    """A table would round it to six digits."""
    return number if float(f"{number:.6g}") == number and abs(number) < 1e6 else f"{number:.15g}"


class Commutation:
    """Follows one subcommutator from frame to frame. Where it is in doubt, it names no position."""

    def __init__(self, subcommutator: Subcommutator) -> None:
        self._subcommutator = subcommutator
        self.forget()

    def forget(self) -> None:
        """After a gap in the frames."""
        self._frames = 0
        self._marks: list[int] = []
        self._anchor = -self._subcommutator.positions

    def positions(self, frames: NDArray[np.uint8]) -> Counts:
        """For each of these consecutive frames its position, or -1."""
        word, length, _, sync, counter = self._subcommutator
        if counter is not None:
            return counter.counts(frames) % length
        numbers = self._frames + np.arange(len(frames))
        self._frames += len(frames)
        marked = word.counts(frames) == sync
        anchors = [self._anchor]
        for mark in numbers[marked].tolist():
            # A sync level that comes early is a channel's imitation, unless another bears it out.
            self._marks = [earlier for earlier in self._marks if earlier >= mark - length]
            trusted = not self._marks or self._marks[0] == mark - length
            anchors.append(mark if trusted else -length)
            self._marks.append(mark)
        self._anchor = anchors[-1]
        since = numbers - np.array(anchors)[np.cumsum(marked)]
        return np.where(since < length, since, -1)
