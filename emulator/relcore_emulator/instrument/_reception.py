"""What the ground makes of a trial: decoded frames against the inputs that it applied."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relcore_emulator.netlist.design._design import Trial
from relcore_emulator.netlist.design._frame import FrameFormat
from relcore_emulator.telemetry._synchroniser import Frame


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
