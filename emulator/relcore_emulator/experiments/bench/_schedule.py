"""When in a mission each objective is judged, and what a target is told of its phases."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from relcore_emulator.target._faults import Fault, PhaseStart, Steps, faults_in
from relcore_emulator.target._target import Observation


@dataclass(frozen=True)
class Schedule:
    phases: Sequence[str]
    judged: Mapping[str, Sequence[int]]
    """For each objective, the phases at whose end it must be met."""
    tells: bool
    """Whether the target is told when a phase begins."""

    @property
    def last(self) -> int:
        return max(max(phases) for phases in self.judged.values())

    @property
    def starts(self) -> list[int]:
        """The phases whose beginning matters."""
        if self.tells:
            return list(range(self.last + 1))
        after = {phase + 1 for phases in self.judged.values() for phase in phases}
        return sorted({0, *after} - {self.last + 1})

    def told(self, steps: Steps) -> Steps:
        return steps if self.tells else faults_in(steps)

    def until(self, phase: int, steps: Steps) -> Steps:
        """The steps up to the end of a phase."""
        for place, step in enumerate(steps):
            if isinstance(step, PhaseStart) and self.phases.index(step.phase) > phase:
                return steps[:place]
        return steps

    def looks(self, objective: str, steps: Steps) -> list[Steps]:
        """What the target has been told at each time when the objective is judged."""
        return [self.told(self.until(phase, steps)) for phase in sorted(self.judged[objective])]

    def lost(self, objective: str, steps: Steps, known: Mapping[Steps, Observation]) -> bool:
        return any(objective in known[told].lost for told in self.looks(objective, steps))

    def is_whole(self, objective: str, told: Steps) -> bool:
        """Whether the target has been taken to the last phase in which the objective is judged."""
        begun = len(told) - len(faults_in(told))
        return not self.tells or begun == max(self.judged[objective])

    def failures(self, steps: Steps) -> list[tuple[str, str, int]]:
        """As `Inventory.survives` takes them."""
        found, phase = [], 0
        for step in steps:
            if isinstance(step, Fault):
                found.append((*step, phase))
            else:
                phase = self.phases.index(step.phase)
        return found
