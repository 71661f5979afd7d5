"""Line codes: from bits to the symbols on the line, and back. The line is low before the start."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from relcore import RelcoreError
from relcore.toolkit import unknown

Bits = NDArray[np.uint8]

VIOLATION = 2
"""Added to a reading if no bit could have made those symbols."""


class LineCode:
    """NRZ-L. One instance serves one direction of one stream, piece by piece."""

    symbols_per_bit = 1
    _memory = 0

    def __init__(self) -> None:
        self._past: Bits = np.zeros(self._memory, np.uint8)

    def encode(self, bits: Bits) -> Bits:
        return bits

    def decode(self, symbols: Bits) -> Bits:
        """Takes a whole number of bits' worth of symbols."""
        return symbols

    def readings(self, symbols: Bits) -> Bits:
        """For each symbol, the bit that would start there. The synchroniser picks the phase."""
        return self.decode(symbols)

    def _remember(self, symbols: Bits) -> Bits:
        """The symbols, after the last few that came before them."""
        joined = np.concatenate([self._past, symbols])
        self._past = joined[len(symbols) :]
        return joined


class NrzMark(LineCode):
    """A one changes the level."""

    _memory = 1
    _steady = np.uint8(0)

    def encode(self, bits: Bits) -> Bits:
        levels = np.bitwise_xor.accumulate(bits ^ self._steady) ^ self._past[0]
        return self._remember(levels)[1:]

    def decode(self, symbols: Bits) -> Bits:
        return self._remember(symbols)[:-1] ^ symbols ^ self._steady


class NrzSpace(NrzMark):
    """A zero changes the level."""

    _steady = np.uint8(1)


class Randomised(LineCode):
    """Each symbol is its bit plus the 14th and the 15th symbols before it, modulo 2."""

    _memory = 15

    def encode(self, bits: Bits) -> Bits:
        # Modulo 2, 1 / (1 + p) = (1 + p)(1 + p^2)(1 + p^4)..., so the feedback takes few passes.
        line = np.concatenate([self._past, bits])
        line[14] ^= line[0]
        near, far = 14, 15
        while near < len(line):
            before = line.copy()
            line[near:] ^= before[:-near]
            line[far:] ^= before[:-far]
            near, far = 2 * near, 2 * far
        return self._remember(line[15:])[15:]

    def decode(self, symbols: Bits) -> Bits:
        line = self._remember(symbols)
        return symbols ^ line[1:-14] ^ line[:-15]


class ReturnToZero(LineCode):
    """A one is high for the first half of its time."""

    symbols_per_bit = 2

    def encode(self, bits: Bits) -> Bits:
        return np.column_stack([bits, np.zeros_like(bits)]).ravel()

    def decode(self, symbols: Bits) -> Bits:
        return self._read(symbols[::2], symbols[1::2]) & np.uint8(1)

    def readings(self, symbols: Bits) -> Bits:
        line = np.concatenate([self._past, symbols])
        self._past = line[-1:]
        return self._read(line[:-1], line[1:])

    def _read(self, first: Bits, second: Bits) -> Bits:
        return first


class BiphaseLevel(ReturnToZero):
    """A one is high, then low; a zero is low, then high."""

    def encode(self, bits: Bits) -> Bits:
        return np.column_stack([bits, bits ^ 1]).ravel()

    def _read(self, first: Bits, second: Bits) -> Bits:
        return first + (first ^ second ^ 1) * np.uint8(VIOLATION)


class BiphaseMark(ReturnToZero):
    """The level changes as every bit starts, and again in the middle of a one."""

    _steady = np.uint8(0)

    def __init__(self) -> None:
        super().__init__()
        self._levels = NrzMark()

    def encode(self, bits: Bits) -> Bits:
        changes = np.column_stack([np.ones_like(bits), bits ^ self._steady])
        return self._levels.encode(changes.ravel())

    def _read(self, first: Bits, second: Bits) -> Bits:
        return first ^ second ^ self._steady


class BiphaseSpace(BiphaseMark):
    """The level changes as every bit starts, and again in the middle of a zero."""

    _steady = np.uint8(1)


CODES: dict[str, Callable[[], LineCode]] = {
    "NRZL": LineCode,
    "NRZM": NrzMark,
    "NRZS": NrzSpace,
    "RNRZL": Randomised,
    "BIPL": BiphaseLevel,
    "BIPM": BiphaseMark,
    "BIPS": BiphaseSpace,
    "RZ": ReturnToZero,
}


def code_name(text: str) -> str:
    """The name of a line code, from any spelling such as `nrz-l` or `biphase-L`."""
    name = text.upper().replace("-", "").replace("_", "").replace("BIPHASE", "BIP")
    if name not in CODES:
        raise RelcoreError(unknown("line code", text, CODES))
    return name


def unpacked(data: bytes) -> Bits:
    return np.unpackbits(np.frombuffer(data, np.uint8))
