"""Records a design's telemetry, and plays a recording back."""

import math
import os
from collections.abc import Callable, Iterable, Iterator

from relcore import RelcoreError
from relcore.toolkit import replacing
from relcore_emulator.instrument import _client
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._load import DesignSource, load_design, load_layout
from relcore_emulator.ports._recording import File, Recorder, Recording, listen, play, read_pieces
from relcore_emulator.telemetry._channel import Channel
from relcore_emulator.telemetry._codes import CODES, code_name, unpacked
from relcore_emulator.telemetry._layout import Layout

FRAMES_OF_A_TEST = 100
_FRAMES_AT_ONCE = 500


def record(
    path: File,
    design: DesignSource = None,
    *,
    telemetry: str | None = None,
    control: str | None = None,
    frames: int | None = None,
    code: str | None = None,
    faults: Iterable[Fault | str] = (),
    unit: str | None = None,
) -> Recording:
    """Write so many frames' worth of telemetry to a file.

    With only a `telemetry` port this listens, by default until it is interrupted. Otherwise it
    runs the device, or a new emulator, from reset with its first test pattern, for 100 frames.
    Each byte is in the file as soon as it has come, and stays there whatever ends the recording.
    """
    design, code = load_design(design), code_name(code or "NRZL")
    checked = design.netlist.checked(faults)
    frame_size = design.frame.words * CODES[code]().symbols_per_bit
    if telemetry is not None and control is None:
        if checked or unit is not None:
            raise RelcoreError("faults and a unit can be chosen only with a control port")
        with Recorder(path, (frames or math.inf) * frame_size) as recorder:
            listen(telemetry, recorder)
        return recorder.recording
    frames, unit = frames or FRAMES_OF_A_TEST, design.unit(unit or design.units[0])
    with (
        Recorder(path, frames * frame_size) as recorder,
        _client.connect(design, telemetry=telemetry, control=control) as link,
    ):
        link.apply(design.survey[0])
        link.select(unit)
        link.inject(checked)
        if code != "NRZL":
            link.set_code(code)
        link._tap = recorder.write
        for done in range(0, frames, _FRAMES_AT_ONCE):
            link.step(min(frames - done, _FRAMES_AT_ONCE))
    return recorder.recording


def replay(
    path: File,
    *,
    channel: Channel | None = None,
    output: File | None = None,
    telemetry: str | None = None,
    layout: Layout | File | None = None,
    code: str | None = None,
    speed: float = 1.0,
    delay: float = 0.0,
    ready: Callable[[str], object] = print,
) -> Recording:
    """Play a recording through the faults of a `channel`, to a file or on a port.

    The port is as for `emulate`, and `ready` is told its name. After `delay` seconds the bytes
    go out at `speed` times the rate that the layout and the code give. None is dropped.
    """
    pieces = _damaged(path, channel or Channel())
    if output is not None:
        if telemetry is not None:
            raise RelcoreError("play to a file or on a port, not both")
        with replacing(output, inputs=[path]) as temporary, temporary.open("wb") as file:
            return Recording(os.fspath(output), sum(map(file.write, pieces)))
    if not (speed > 0 and 0 <= delay < 1e6):
        raise RelcoreError("the speed must be above 0, and the delay from 0 to a million seconds")
    layout = load_layout(layout)
    rate = speed * layout.bit_rate * CODES[code_name(code or layout.code)]().symbols_per_bit / 8
    return play(pieces, telemetry, rate, delay, ready)


def _damaged(path: File, channel: Channel) -> Iterator[bytes]:
    for piece in read_pieces(path):
        yield channel.carry(unpacked(piece))
    yield channel.finish()
