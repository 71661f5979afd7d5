"""The path from transmitter to receiver, and what can go wrong on it."""

from typing import NamedTuple

import numpy as np

from relcore import RelcoreError
from relcore_emulator.telemetry._codes import Bits

MAX_GAINED = 2**20
MAX_EVENTS = 10_000
_FOR_EVER = 2**62


class _Span(NamedTuple):
    start: int
    length: int


class Channel:
    """Packs a stream of symbols into bytes, and damages it on the way as it has been told to.

    Places count symbols of the undamaged stream, from the next one to be sent.
    """

    def __init__(self) -> None:
        self._sent = 0
        self._loose: Bits = np.empty(0, np.uint8)
        self.clear()

    def clear(self) -> None:
        self._dropouts: list[_Span] = []
        self._losses: list[_Span] = []
        self._gains: list[_Span] = []
        self._error_rate = 0.0

    def add_noise(self, rate: float, seed: int = 0) -> None:
        """Invert each symbol with this probability."""
        if not 0 <= rate <= 1:
            raise RelcoreError(f"a bit error rate is from 0 to 1, not {rate:g}")
        self._error_rate, self._random = rate, np.random.default_rng(seed)

    def add_dropout(self, at: int, length: int) -> None:
        """The line is low for so many symbols, and time goes on."""
        self._add(self._dropouts, at, length)

    def add_slip(self, at: int, symbols: int) -> None:
        """The receiver's clock gains so many symbols, or misses them if the number is negative."""
        if symbols > MAX_GAINED:
            raise RelcoreError(f"a slip can add {MAX_GAINED:,} symbols at most")
        self._add(self._gains if symbols > 0 else self._losses, at, abs(symbols))

    def add_cut(self, at_byte: int, length: int | None = None) -> None:
        """So many bytes never arrive, or by default none from there on."""
        self._add(self._losses, 8 * at_byte, _FOR_EVER if length is None else 8 * length)

    def carry(self, symbols: Bits) -> bytes:
        """The bytes that these symbols complete."""
        if self._error_rate:
            symbols = symbols ^ (self._random.random(len(symbols)) < self._error_rate)
        count = len(symbols)
        if self._dropouts or self._losses or self._gains:
            copies = np.ones(count, np.int64)
            symbols = symbols.copy()
            for stretch, _ in self._due(self._dropouts, count):
                symbols[stretch] = 0
            for stretch, span in self._due(self._gains, count):
                copies[stretch.start] += span.length * (span.start >= self._sent)
            for stretch, _ in self._due(self._losses, count):
                copies[stretch] = 0
            symbols = np.repeat(symbols, copies)
        self._sent += count
        line = np.concatenate([self._loose, symbols])
        whole = len(line) // 8 * 8
        self._loose = line[whole:]
        return np.packbits(line[:whole]).tobytes()

    def finish(self) -> bytes:
        """The last byte, if it is incomplete, filled up with zeros."""
        loose, self._loose = self._loose, self._loose[:0]
        return np.packbits(loose).tobytes()

    def _add(self, spans: list[_Span], at: int, length: int) -> None:
        if at < 0 or length < 0:
            raise RelcoreError("the place and the length of a link fault cannot be negative")
        if len(spans) == MAX_EVENTS:
            raise RelcoreError(f"at most {MAX_EVENTS:,} link faults of a kind can be waiting")
        spans.append(_Span(self._sent + at, length))

    def _due(self, spans: list[_Span], count: int) -> list[tuple[slice, _Span]]:
        """The spans that touch the next `count` symbols. Those that are over are forgotten."""
        spans[:] = [span for span in spans if span.start + span.length > self._sent]
        return [
            (slice(max(span.start - self._sent, 0), span.start + span.length - self._sent), span)
            for span in spans
            if count and span.start < self._sent + count
        ]
