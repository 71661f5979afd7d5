"""A netlist on two ports as a target: the emulator, or a board."""

from collections.abc import Sequence

from relcore_emulator.instrument._client import Link
from relcore_emulator.netlist._target import SimulatedTarget


class LinkedTarget(SimulatedTarget):
    """The same sites and patterns, judged by the frames that come over the link."""

    def __init__(self, link: Link, objectives: Sequence[str]) -> None:
        super().__init__(link.design, objectives)
        self._link = link

    def meets(self, objective: str) -> bool:
        return any(self._link.delivers(objective, self.failed, unit) for unit in self.design.units)
