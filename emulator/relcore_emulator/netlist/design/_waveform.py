"""Reads the ports of one scope from a VCD file."""

import gzip
import os
import re
import zlib
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore import Location, RelcoreError
from relcore.toolkit import unknown

UNKNOWN, FLOATING = 2, 3
MAX_CHANGES = 2**28
"""In bits, of the ports alone."""
MAX_SIGNALS = 2_000_000
MAX_DEPTH = 1000
_MAX_LINE = 2**20
_KEPT_WORDS = 100
_TIME = re.compile(r"#([0-9]{1,18})(?:\.0*)?")

Times = NDArray[np.int64]
Levels = NDArray[np.uint8]

_LEVELS = np.full(256, 255, np.uint8)
for _level, _letters in enumerate((b"0lL", b"1hH", b"xXuUwW-", b"zZ")):
    _LEVELS[list(_letters)] = _level


class _Variable(NamedTuple):
    code: str
    width: int
    kind: str


class Trace(NamedTuple):
    """The changes of one bit. The first is at time -1, to an unknown level."""

    times: Times
    levels: Levels

    def before(self, times: Times) -> Levels:
        return self.levels[np.searchsorted(self.times, times) - 1]

    def after(self, times: Times) -> Levels:
        return self.before(times + 1)


def _up_to_end(words: Iterator[str]) -> list[str]:
    """Only the last few are kept, since an unclosed comment runs to the end of the file."""
    return list(deque(iter(lambda: next(words, "$end"), "$end"), _KEPT_WORDS))


class Waveform:
    def __init__(
        self,
        path: str | os.PathLike[str],
        scope: str | None,
        ports: Mapping[str, Sequence[str]],
    ) -> None:
        """`ports` gives the names of each port's bits, the most significant first."""
        self.file, self._line = os.fspath(path), 0
        self._unit: tuple[int, str] = (1, "")
        self.start = self.end = 0
        words = self._words()
        scopes = self._header(words)
        self.scope = self._choose(scopes, scope, ports)
        found = {
            port: self._variables(scopes[self.scope], port, bits) for port, bits in ports.items()
        }
        changes = self._changes(words, {v.code: v.width for vs in found.values() for v in vs})
        self.traces: dict[str, list[Trace]] = {}
        for port, variables in found.items():
            traces = [t for v in variables for t in self._traces(port, v, *changes[v.code])]
            self.traces[port] = traces[-len(ports[port]) :]

    def when(self, time: int) -> str:
        size, unit = self._unit
        number, units = int(time) * size, ["fs", "ps", "ns"]
        shown = f"{number} {unit}".strip()
        while unit in units[:-1] and number % 1000 == 0:
            number, unit = number // 1000, units[units.index(unit) + 1]
            shown = f"{number} {unit}"
        return shown if shown.split()[0] == str(time) else f"{shown} (#{time})"

    def error(self, cause: str, *, here: bool = False) -> RelcoreError:
        return RelcoreError(cause, Location(self.file, self._line if here else None))

    def _words(self) -> Iterator[str]:
        opener = gzip.open if self.file.lower().endswith(".gz") else open
        try:
            with Path(self.file).open("rb") as raw:
                start = raw.read(2)
            encoding = "utf-16" if start in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
            with opener(self.file, "rt", encoding=encoding, errors="replace") as file:
                while line := file.readline(_MAX_LINE):
                    self._line += 1
                    if len(line) == _MAX_LINE:
                        raise self.error("a line is longer than the limit of 1 MiB", here=True)
                    yield from line.split()
        except (OSError, EOFError, UnicodeError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise self.error(f"cannot read it: {cause}") from None

    def _header(self, words: Iterator[str]) -> dict[str, dict[str, _Variable]]:
        scopes: dict[str, dict[str, _Variable]] = {}
        path: list[str] = []
        room = MAX_SIGNALS
        for word in words:
            if not word.startswith("$"):
                raise self.error(f"this is not a VCD file: it has {word[:40]!r}", here=True)
            body = _up_to_end(words)
            if word == "$enddefinitions":
                return scopes
            if word == "$scope" and body:
                path.append(body[-1].lstrip("\\"))
                if len(path) > MAX_DEPTH:
                    raise self.error(f"scopes nest past the limit of {MAX_DEPTH:,}", here=True)
            elif word == "$upscope":
                path = path[:-1]
            elif word == "$timescale" and (unit := re.fullmatch(r"(10{0,2})(.?s)", "".join(body))):
                self._unit = int(unit[1]), unit[2]
            elif word == "$var":
                if len(body) < 4 or not re.fullmatch("[0-9]{1,7}", body[1]):
                    raise self.error("expected $var KIND WIDTH CODE NAME $end", here=True)
                if (room := room - 1) < 0:
                    cause = f"it has more than the limit of {MAX_SIGNALS:,} signals"
                    raise self.error(f"{cause}; record only the design's ports", here=True)
                name = re.sub(r"\[-?\d+:-?\d+\]$", "", "".join(body[3:])).lstrip("\\")
                variable = _Variable(body[2], int(body[1]), body[0])
                scopes.setdefault(".".join(path), {}).setdefault(name, variable)
        raise self.error("this is not a whole VCD file: it has no $enddefinitions")

    def _choose(
        self,
        scopes: Mapping[str, Mapping[str, _Variable]],
        scope: str | None,
        ports: Mapping[str, Sequence[str]],
    ) -> str:
        if scope is not None:
            wanted = scope.strip("/").replace("/", ".")
            fitting = [name for name in scopes if name == wanted] or [
                name for name in scopes if f".{name}".lower().endswith(f".{wanted}".lower())
            ]
            if len(fitting) != 1:
                raise self.error(unknown("scope", scope, scopes))
            return fitting[0]
        if not scopes:
            raise self.error("it records no signal")
        counts = {}
        for name, variables in scopes.items():
            held = {re.sub(r"\[\d+\]$", "", variable).lower() for variable in variables}
            counts[name] = sum(port.lower() in held for port in ports)
        best = sorted((n for n in scopes if counts[n] == max(counts.values())), key=len)
        # A testbench often has wires named after the ports, and so may a module inside.
        inner = best[1:] if len(best) > 1 and "." not in best[0] else best
        if any(not name.startswith(f"{inner[0]}.") for name in inner[1:]):
            raise self.error(f"name the design's scope with --scope: {', '.join(best[:8])}")
        return inner[0]

    def _variables(
        self, variables: Mapping[str, _Variable], port: str, bits: Sequence[str]
    ) -> list[_Variable]:
        """A port's own variable, or one for each of its bits. VHDL's names have no case."""
        named = {name.lower(): variable for name, variable in variables.items()} | dict(variables)
        for names in ([port], [port.lower()], bits, [f"{port}[0]"]):
            if all(name in named for name in names):
                found = [named[name] for name in names]
                width = sum(variable.width for variable in found)
                if width == len(bits) or (found[0].kind == "integer" and width > len(bits)):
                    return found
                cause = f"{port!r} has {width} bits here, and {len(bits)} in the design"
                raise self.error(f"{cause}; were its parameters the same?")
        raise self.error(f"the port {port!r} is not in the scope {self.scope!r} of this waveform")

    def _changes(
        self, words: Iterator[str], widths: Mapping[str, int]
    ) -> dict[str, tuple[list[int], list[str]]]:
        changes = {code: ([-1], ["x"]) for code in widths}
        time, first, room = 0, True, MAX_CHANGES
        for word in words:
            mark = word[0]
            if mark == "#":
                if not (stamp := _TIME.fullmatch(word)):
                    raise self.error(f"a time is a whole number, not {word[:40]!r}", here=True)
                if int(stamp[1]) < time:
                    raise self.error(f"{word[:40]!r} is not a later time", here=True)
                time = self.end = int(stamp[1])
                self.start, first = time if first else self.start, False
                continue
            if mark in "bBrRsS":
                value, code = word[1:], next(words, "")
            elif mark == "$":
                if word == "$comment":
                    _up_to_end(words)
                continue
            elif mark in "01xXzZuUwWlLhH-":
                value, code = mark, word[1:]
            else:
                raise self.error(f"expected a time or a change, not {word[:40]!r}", here=True)
            if not code or not value:
                raise self.error(f"the change {word[:40]!r} is cut short", here=True)
            if found := changes.get(code):
                found[0].append(time)
                found[1].append(value)
                if (room := room - widths[code] - 16) < 0:
                    raise self.error(f"the ports change past the limit of {MAX_CHANGES:,} bits")
        return changes

    def _traces(
        self, port: str, variable: _Variable, times: Sequence[int], values: Sequence[str]
    ) -> list[Trace]:
        width = variable.width
        text = "".join(value.rjust(width, "0" if value[0] == "1" else value[0]) for value in values)
        levels = _LEVELS[np.frombuffer(text.encode("ascii", "replace"), np.uint8)]
        if len(levels) != width * len(values) or levels.max(initial=0) > FLOATING:
            raise self.error(f"{port!r} takes a value that is not {width} bits")
        at = np.array(times, np.int64)
        settled = np.append(at[1:] != at[:-1], True)
        at, traces = at[settled], []
        for column in levels.reshape(len(values), width)[settled].T:
            moved = np.append(True, column[1:] != column[:-1])
            traces.append(Trace(at[moved], column[moved]))
        return traces
