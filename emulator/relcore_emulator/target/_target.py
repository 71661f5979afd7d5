"""What an experiment sees of the thing under test."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from relcore_emulator.target._faults import Fault, PhaseStart, Steps, TimedFaults, in_time_order


@dataclass(frozen=True)
class Observation:
    """What the ground makes of the telemetry at one time."""

    lost: frozenset[str] = frozenset()
    """Of the objectives."""
    powered: frozenset[str] = frozenset()
    """Of the spares."""
    reasons: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Why each objective counts as lost, where that is known."""

    def __str__(self) -> str:
        lost = [
            f"{name} lost" + (f" ({self.reasons[name]})" if name in self.reasons else "")
            for name in sorted(self.lost)
        ]
        powered = [f"{name} powered" for name in sorted(self.powered)]
        return ", ".join([*(lost or ["every objective met"]), *powered])


class Target(ABC):
    """Anything that can be repaired, failed site by site, and watched."""

    name: str
    sites: Mapping[str, Sequence[str]]
    """With the modes in which each can fail."""
    objectives: Sequence[str]
    phases: Sequence[str] = ()
    """Those that it can be told of. After a reset it is in the first."""
    can_refuse: bool = True
    """Whether a step that it does not accept is an error, and so is noticed."""

    @abstractmethod
    def reset(self) -> Observation:
        """Repair everything. It is an error if an objective is then not met."""

    @abstractmethod
    def apply(self, step: Fault | PhaseStart) -> None:
        """Take one step, and leave time for the target's own recovery to act."""

    @abstractmethod
    def observe(self) -> Observation: ...

    def run(self, steps: Steps) -> Observation:
        """From reset, take these steps and then look."""
        self.reset()
        for step in steps:
            self.apply(step)
        return self.observe()

    def keeps(self, objective: str, failures: TimedFaults) -> bool:
        """Whether the objective outlasts one mission."""
        return objective not in self.run(in_time_order(failures)).lost

    def faults(self) -> list[Fault]:
        return [Fault(site, mode) for site, modes in self.sites.items() for mode in modes]
