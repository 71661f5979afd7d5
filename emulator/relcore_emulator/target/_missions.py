"""What a target offers if it can fly many missions at once."""

from collections.abc import Mapping
from typing import Protocol

from relcore_emulator.target._chunks import Job
from relcore_emulator.target._faults import TimedFaults
from relcore_emulator.target._intervals import ObservedEstimate


class MissionJob(Job, Protocol):
    """Its tally has `lost`, with counts for each objective, and `examples`: the first missions
    that lost each objective and then none, each as its number and whether it lost each."""

    @property
    def objectives(self) -> tuple[str, ...]: ...

    @property
    def examples(self) -> int:
        """How many missions are kept for a replay."""

    def failures(self, mission: int) -> TimedFaults: ...

    def estimate(self, lost: Mapping[str, int], missions: int, risk: float) -> ObservedEstimate:
        """From one objective's counts."""
