"""From a stream of bytes to reports, each of which gives some channels' values by name."""

import json
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from relcore_emulator.telemetry._codes import CODES, unpacked
from relcore_emulator.telemetry._layout import Commutation, Field, Layout
from relcore_emulator.telemetry._synchroniser import Frame, Synchroniser

MAX_LINE = 2**16

Report = dict[str, str]

# 7,4 is kept whole, and is then no number: as 7 it would pass for a reading.
_PAIR = re.compile(
    r"""(?<![^\s,;|>])([^\s,;|=>]+) *= *"""
    r"""(?:"([^"]*)"|((?:[-+]?\d++,(?=\d))?[^\s,;|=]*)(?![^\s,;|]))"""
)
_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_DEEPEST = 20
_LONGEST_REPLY = 64


class TelemetryReader(ABC):
    """A format of telemetry. `relcore_telemetry_formats` offers functions that make one."""

    channels: Sequence[str] | None = None
    """All that it can give, if they are known beforehand."""
    cycle = 1
    """The most reports that may pass before one channel comes round again."""
    is_text = False
    """Whether a reply to a command, on the same port, has a line to itself."""
    warnings: Sequence[str] = ()
    """Such as what it cannot decode."""
    trouble = ""
    """Why some bytes since the last `restart` gave no report, if it knows."""

    @abstractmethod
    def feed(self, data: bytes) -> list[Report]:
        """The reports that these bytes complete, each with the text of some channels by name."""

    @abstractmethod
    def restart(self, *, asked: bool) -> None:
        """Forget any report that is half received. If `asked`, the next may be the last."""


class LineSplitter:
    """Splits a stream at any line end. A line past the limit is no line."""

    def __init__(self) -> None:
        self._rest, self._overlong = b"", False

    def feed(self, data: bytes) -> list[str]:
        *lines, self._rest = (self._rest + data).replace(b"\r", b"\n").split(b"\n")
        if self._overlong and lines:
            lines, self._overlong = lines[1:], False
        if len(self._rest) > MAX_LINE:
            self._rest, self._overlong = b"", True
        texts = (line.decode("utf-8", "replace") for line in lines if len(line) <= MAX_LINE)
        return [text for line in texts if (text := _COLOUR.sub("", line).strip(" \t\0"))]


class LineReports(TelemetryReader):
    """A report is a line of name=value pairs, or a JSON object. Other lines are passed over."""

    is_text = True

    def __init__(self) -> None:
        self._lines = LineSplitter()

    def feed(self, data: bytes) -> list[Report]:
        return [report for line in self._lines.feed(data) if (report := parse_report(line))]

    def restart(self, *, asked: bool) -> None:
        if asked:
            self._lines = LineSplitter()


def parse_report(line: str) -> Report:
    start, end = line.find("{"), line.rfind("}")
    if 0 <= start < end and "=" not in line[:start]:
        try:
            return dict(_flattened(json.loads(line[start : end + 1]), "", 0))
        except (ValueError, RecursionError):
            pass
    return {name: quoted or plain for name, quoted, plain in _PAIR.findall(line)}


def _flattened(value: Any, name: str, depth: int) -> Iterator[tuple[str, str]]:
    if not isinstance(value, dict | list):
        yield name, value if isinstance(value, str) else json.dumps(value)
    elif depth < _DEEPEST:
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(item, f"{name}.{key}" if name else str(key), depth + 1)


class FrameReports(TelemetryReader):
    """A report is a PCM frame, with its channels in their units."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        carried = (f for s in layout.subcommutators for f in (s.word, *s.channels.values()))
        self.channels = [field.name for field in (*layout.channels, *carried)]
        self.cycle = 2 * max((sub.positions for sub in layout.subcommutators), default=0) + 1
        self._commutations = [Commutation(sub) for sub in layout.subcommutators]
        self._symbols = layout.bits * CODES[layout.code]().symbols_per_bit
        self.restart(asked=False)

    def restart(self, *, asked: bool) -> None:
        self._asked, self._answer, self._next = asked, b"", -1
        self._synchroniser = self._fresh()

    def _fresh(self) -> Synchroniser:
        return Synchroniser(self._layout, code=self._layout.code, polarity="auto")

    def feed(self, data: bytes) -> list[Report]:
        if not self._asked:
            return [self._report(f) for f in self._synchroniser.feed(unpacked(data)) if _sound(f)]
        # No sync word will follow to bear this frame out, though a reply may.
        self._answer = answer = (self._answer + data)[-(self._symbols // 4 + _LONGEST_REPLY) :]
        shortest = max(self._symbols // 8, len(answer) - _LONGEST_REPLY)
        for end in range(len(answer), shortest - 1, -1):
            synchroniser = self._fresh()
            frames = synchroniser.feed(unpacked(answer[:end])) + synchroniser.finish()
            if frames := [frame for frame in frames if not frame.sync_errors]:
                self._answer = b""
                return list(map(self._report, frames))
        return []

    def _report(self, frame: Frame) -> Report:
        layout, row = self._layout, np.frombuffer(frame.words, np.uint8)[None]
        fields: list[Field] = list(layout.channels)
        for sub, commutation in zip(layout.subcommutators, self._commutations, strict=True):
            if not self._asked and frame.bit != self._next:
                commutation.forget()
            carried = sub.channels.get(int(commutation.positions(row)[0]))
            fields += [sub.word] if carried is None else [sub.word, carried]
        self._next = frame.bit + layout.bits
        return {field.name: field.text(int(field.counts(row)[0])) for field in fields}


def _sound(frame: Frame) -> bool:
    return frame.status == "locked"
