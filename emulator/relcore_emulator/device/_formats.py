"""The built-in formats of a device's telemetry. They reach its file through a plugin's hook."""

from pathlib import Path

from relcore_emulator.telemetry._layout_file import read_layout
from relcore_emulator.telemetry._reports import FrameReports, LineReports, TelemetryReader


def lines() -> TelemetryReader:
    """A report is a line of name=value pairs, or of JSON."""
    return LineReports()


def frames(layout: Path) -> TelemetryReader:
    """A report is a PCM frame, as the frame file `layout` describes it."""
    return FrameReports(read_layout(layout))


def ccsds(xtce: Path, container: str | None = None) -> TelemetryReader:
    """A report is a space packet, which starts at this `container` of the file `xtce`."""
    from relcore_emulator.telemetry._packets import PacketDefinition, PacketReports

    return PacketReports(PacketDefinition(xtce, container))
