"""What the ground makes of a trial: decoded frames against the inputs that it applied."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relcore_emulator.netlist.design._design import Trial
from relcore_emulator.netlist.design._frame import FrameFormat
from relcore_emulator.telemetry._codes import unpacked
from relcore_emulator.telemetry._layout import Layout
from relcore_emulator.telemetry._synchroniser import Frame, Synchroniser


@dataclass(frozen=True)
class Reception:
    format: FrameFormat
    trial: Trial
    frames: Sequence[Frame]
    sync_losses: int

    @property
    def passed(self) -> bool:
        """Every frame came, and every word lies within its limits."""
        return len(self.frames) == self.trial.frames and not self.spoilt()

    def spoilt(self) -> set[tuple[str, int]]:
        """The channels that came wrong in a decoded frame, as `FrameFormat.channels` names them."""
        found = set()
        for frame in self.frames:
            index = frame.bit // self.format.bits
            words = np.frombuffer(frame.words, np.uint8)
            wrong = (words < self.trial.low[index]) | (words > self.trial.high[index])
            if wrong.any():
                channels = self.format.channels(index)
                found |= {channels[word] for word in np.flatnonzero(wrong)}
        return found


def synchronised(data: bytes, layout: Layout) -> tuple[list[Frame], int]:
    """The frames in a whole NRZ-L stream, and how often sync was lost."""
    synchroniser = Synchroniser(layout)
    frames = synchroniser.feed(unpacked(data)) + synchroniser.finish()
    return frames, synchroniser.sync_losses
