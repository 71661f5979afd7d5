"""A netlist as a target, in this process."""

from collections.abc import Sequence

from relcore_emulator.netlist.circuit._switches import MODES
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.target._faults import Fault, PhaseStart
from relcore_emulator.target._target import Observation, Target


class SimulatedTarget(Target):
    """An objective is met if any unit passes its patterns, which run from reset."""

    def __init__(self, design: Design, objectives: Sequence[str]) -> None:
        self.design, self.name, self.objectives = design, design.name, objectives
        self.sites = dict.fromkeys(design.netlist.sites, MODES)
        self.failed: list[Fault] = []

    def reset(self) -> Observation:
        self.failed = []
        return Observation()

    def apply(self, step: Fault | PhaseStart) -> None:
        assert isinstance(step, Fault), "a netlist is told of no phase"
        self.failed.append(step)

    def observe(self) -> Observation:
        return Observation(frozenset(o for o in self.objectives if not self.meets(o)))

    def meets(self, objective: str) -> bool:
        return bool(self.design.survives([self.failed], objective)[0])
