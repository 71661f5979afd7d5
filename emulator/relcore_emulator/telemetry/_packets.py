"""CCSDS space packets, as an XTCE file describes them."""

import io
import os
import re
import warnings
from pathlib import Path
from typing import Any

from relcore import Location, RelcoreError
from relcore.toolkit import read_text, unknown
from relcore_emulator.telemetry._reports import Report, ReportReader

MAX_XTCE_BYTES = 32 * 2**20

_HEADER = 6
_MOST_CANDIDATES = 64


class PacketDefinition:
    def __init__(self, path: str | os.PathLike[str], container: str | None = None) -> None:
        """`container` is the one at which a packet starts, by default the only such."""
        from space_packet_parser.xtce.definitions import XtcePacketDefinition

        where, text = Location(os.fspath(path)), read_text(Path(path), MAX_XTCE_BYTES)
        if re.search(r"<!(DOCTYPE|ENTITY)", text):
            raise RelcoreError("XTCE needs no DOCTYPE or entity, and none is read", where)
        # It is decoded already, whatever it declares.
        text = re.sub(r"\A\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                document: Any = io.BytesIO(text.encode())
                self._xtce: Any = XtcePacketDefinition.from_xtce(document)
        except Exception as error:
            where = where._replace(line=getattr(error, "lineno", None))
            cause = f"this XTCE cannot be used: {type(error).__name__}: {error}"
            raise RelcoreError(cause, where) from None
        containers = self._xtce.containers
        if container is not None and container not in containers:
            raise RelcoreError(unknown("container", container, containers), where)
        self._root = container or _only_root(containers, where)
        self.channels: list[str] = list(self._xtce.parameters)

    def parse(self, packet: bytes) -> Report | None:
        """None unless the definition describes these bytes, to the last bit."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                warnings.filterwarnings("error", "Number of bits parsed")
                values = self._xtce.parse_bytes(packet, root_container_name=self._root)
        except Exception:  # its errors for bytes that do not fit are of many kinds
            return None
        return {name: _text(value) for name, value in values.items()}


def _only_root(containers: dict[str, Any], where: Location) -> str:
    entries = (entry for container in containers.values() for entry in container.entry_list)
    included = {entry.name for entry in entries if hasattr(entry, "entry_list")}
    roots = [n for n, c in containers.items() if not c.base_container_name and n not in included]
    if "CCSDSPacket" in roots:
        return "CCSDSPacket"
    if len(roots) != 1:
        found = ", ".join(roots) or "none"
        raise RelcoreError(f"say with `container:` where a packet starts; it has {found}", where)
    return roots[0]


def _text(value: Any) -> str:
    if isinstance(value, bytes):
        return value.hex()
    if type(value).__name__ == "BoolParameter":
        return "true" if value else "false"
    return str(value).rstrip("\0") if isinstance(value, str) else f"{value + 0}"


class PacketReports(ReportReader):
    """Space packets have no sync word. One is found wherever a header's length and the definition
    agree, so whatever lies between packets, such as a sync marker or a reply, is passed over."""

    def __init__(self, definition: PacketDefinition) -> None:
        self._definition = definition
        self._familiar: set[bytes] = set()
        self._clear()

    def _clear(self) -> None:
        self._data, self._scanned = bytearray(), 0
        self._unfinished: list[int] = []

    def restart(self, *, asked: bool) -> None:
        if asked:
            self._clear()

    def feed(self, data: bytes) -> list[Report]:
        self._data += data
        reports = []
        while (report := self._next()) is not None:
            reports.append(report)
        self._discard(min(self._unfinished, default=self._scanned))
        return reports

    def _next(self) -> Report | None:
        data, earlier, self._unfinished = self._data, self._unfinished, []
        for start in (*earlier, *range(self._scanned, len(data) - _HEADER)):
            self._scanned = max(self._scanned, start + 1)
            if data[start] >> 5:  # the version is 0
                continue
            kind = bytes(data[start : start + 2] + data[start + 4 : start + _HEADER])
            end = start + _HEADER + 1 + int.from_bytes(kind[2:])
            if end > len(data):
                self._unfinished = [*self._unfinished[1 - _MOST_CANDIDATES :], start]
                if kind in self._familiar:  # what looks like a packet within it is not one
                    return None
            elif (report := self._definition.parse(bytes(data[start:end]))) is not None:
                self._familiar.add(kind)
                self._scanned, self._unfinished = end, []
                self._discard(end)
                return report
        return None

    def _discard(self, count: int) -> None:
        del self._data[:count]
        self._scanned -= count
        self._unfinished = [start - count for start in self._unfinished]
