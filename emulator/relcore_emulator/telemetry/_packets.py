"""CCSDS space packets, as an XTCE file describes them."""

import heapq
import io
import math
import os
import re
import warnings
from collections import Counter
from typing import Any

from relcore import Location, RelcoreError
from relcore_emulator.telemetry._reports import Report, TelemetryReader
from relcore_emulator.telemetry._xtce_containers import JUMP, FlatContainers
from relcore_emulator.telemetry._xtce_document import XtceDocument

_HEADER = 6
_LONGEST = _HEADER + 2**16
_KINDS_COUNTED = 64


class PacketDefinition:
    def __init__(self, path: str | os.PathLike[str], container: str | None = None) -> None:
        """`container` is the one at which a packet starts, by default the only such."""
        from space_packet_parser.xtce.definitions import XtcePacketDefinition

        flat = FlatContainers(XtceDocument(path), container)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                document: Any = io.BytesIO(flat.xml())
                self._xtce: Any = XtcePacketDefinition.from_xtce(document)
        except Exception as error:
            cause = f"this XTCE cannot be used: {type(error).__name__}: {error}"
            raise RelcoreError(cause, Location(os.fspath(path))) from None
        self._root, self.channels, self.left_out = flat.root, list(flat.channels), flat.left_out
        for name, value in flat.channels.items():
            kind = self._xtce.parameters[name].parameter_type
            if value.labels is not None:
                kind.enumeration = value.labels
            _calibrate_every_value(kind.encoding)
        for each in self._xtce.containers.values():
            each.entry_list = [
                _Jump(int(entry.name[1:])) if entry.name.startswith(JUMP) else entry
                for entry in each.entry_list
            ]

    def parse(self, packet: bytes) -> Report | int | None:
        """A report if all of it is described; if only its start is, how many bits that has."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.filterwarnings("error", "Number of bits parsed")
                values = self._xtce.parse_bytes(packet, root_container_name=self._root)
        except UserWarning as warning:
            parsed = re.match(r"Number of bits parsed \((\d+)b\)", str(warning))
            return int(parsed[1]) if parsed and int(parsed[1]) < 8 * len(packet) else None
        except Exception:  # its errors for bytes that do not fit are of many kinds
            return None
        return {name: _text(value) for name, value in values.items()}


class _Jump:
    """The decoder has no notion of an entry's location."""

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def parse(self, packet: Any) -> None:
        packet._parsing_pos += self._bits


class _TotalCalibrator:
    """A sensor that leaves its calibrated range spoils its own channel, and not the packet."""

    def __init__(self, calibrator: Any) -> None:
        self._calibrator = calibrator
        # The decoder fails at a spline's last point.
        self._points = dict(getattr(calibrator, "points", ()))

    def calibrate(self, raw: float) -> float:
        try:
            return float(self._calibrator.calibrate(raw))
        except Exception:  # its own errors, and those of arithmetic
            return float(self._points.get(raw, math.nan))


def _calibrate_every_value(encoding: Any) -> None:
    if getattr(encoding, "default_calibrator", None):
        encoding.default_calibrator = _TotalCalibrator(encoding.default_calibrator)
    for context in getattr(encoding, "context_calibrators", None) or ():
        context.calibrator = _TotalCalibrator(context.calibrator)


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    if isinstance(value, float):  # 3300 mV is 3.3 V, not a hair over
        return repr(float(f"{value:.15g}") if abs(value) < 1e9 else float(value))
    return str(value).rstrip("\0") if isinstance(value, str) else f"{value + 0}"


class PacketReports(TelemetryReader):
    """Space packets have no sync word. One is found wherever a header's length and the definition
    agree, so whatever lies between packets, such as a sync marker or a reply, is passed over."""

    def __init__(self, definition: PacketDefinition) -> None:
        self._definition = definition
        self.channels, self.warnings = definition.channels, list(map(str, definition.left_out))
        self._familiar: set[bytes] = set()
        self._overlong: Counter[tuple[bytes, int]] = Counter()
        """The header of each packet that outran its container, and the bits described."""
        self._clear()

    def _clear(self) -> None:
        # Places count from the start of the stream, of which `_data` has lost `_dropped` bytes.
        self._data, self._dropped, self._scanned = bytearray(), 0, 0
        self._unfinished: list[tuple[int, int]] = []
        """A heap of the end and the start of each packet that may have begun."""
        self._awaited = 0
        """The end of one that has a familiar header. What looks like a packet within it is none."""

    def restart(self, *, asked: bool) -> None:
        self._overlong, self.trouble = Counter(), ""
        if asked:
            self._clear()

    def feed(self, data: bytes) -> list[Report]:
        self._data += data
        reports = []
        while (report := self._next()) is not None:
            reports.append(report)
        if (stale := min(len(self._data) - _LONGEST, self._scanned - self._dropped)) > 0:
            del self._data[:stale]
            self._dropped += stale
        return reports

    def _next(self) -> Report | None:
        size, finished = self._dropped + len(self._data), []
        while self._unfinished and self._unfinished[0][0] <= size:
            finished.append(heapq.heappop(self._unfinished)[::-1])
        for start, end in sorted(finished):
            if (report := self._taken(start, end)) is not None:
                return report
        while self._awaited <= size and self._scanned + _HEADER < size:
            start, self._scanned = self._scanned, self._scanned + 1
            if self._data[start - self._dropped] >> 5:  # the version is 0
                continue
            kind = self._kind(start)
            if (end := start + _HEADER + 1 + int.from_bytes(kind[2:])) > size:
                heapq.heappush(self._unfinished, (end, start))
                self._awaited = end if kind in self._familiar else 0
            elif (report := self._taken(start, end)) is not None:
                return report
        return None

    def _kind(self, start: int) -> bytes:
        """The identifier and the length in a header."""
        at = start - self._dropped
        return bytes(self._data[at : at + 2] + self._data[at + 4 : at + _HEADER])

    def _taken(self, start: int, end: int) -> Report | None:
        packet = bytes(self._data[start - self._dropped : end - self._dropped])
        found = self._definition.parse(packet)
        if isinstance(found, int):
            self._note_overlong(self._kind(start), found)
        if not isinstance(found, dict):
            return None
        self._familiar.add(self._kind(start))
        self._scanned, self._unfinished, self._awaited = end, [], 0
        return found

    def _note_overlong(self, kind: bytes, bits: int) -> None:
        """Stray bytes can look like a packet too, so the commonest is the one to name."""
        if len(self._overlong) < _KINDS_COUNTED or (kind, bits) in self._overlong:
            self._overlong[kind, bits] += 1
        (((kind, bits), _),) = self._overlong.most_common(1)
        apid, size = int.from_bytes(kind[:2]) & 0x7FF, _HEADER + 1 + int.from_bytes(kind[2:])
        self.trouble = (
            f"a packet with APID {apid} has {size:,} bytes, but its container in the XTCE "
            f"describes only {bits / 8:g}, so it does not count: describe its checksum and spare "
            "bytes too"
        )
