"""A netlist on two ports as a target: the emulator, or a board."""

from collections.abc import Iterator, Sequence

from relcore_emulator.instrument._client import Link
from relcore_emulator.netlist._target import SimulatedTarget
from relcore_emulator.netlist.campaign._flight import flown_in_order
from relcore_emulator.target._faults import Fault, TimedFaults


class LinkedTarget(SimulatedTarget):
    """The same sites and patterns, judged by the frames that come over the link."""

    def __init__(self, link: Link, objectives: Sequence[str], dormant: float) -> None:
        super().__init__(link.design, objectives)
        self._link, self._dormant = link, dormant

    def meets(self, objective: str) -> bool:
        return any(self._link.delivers(objective, self.failed, unit) for unit in self.design.units)

    def keeps(self, objective: str, failures: TimedFaults) -> bool:
        """This shares the drawn failures with `_flight.py`, and nothing else: every transistor is
        injected by name, and the ground decodes the frames."""
        link, units = self._link, self.design.units
        if not flown_in_order(self.design, self._dormant):
            return any(link.delivers(objective, [f for _, f in failures], unit) for unit in units)
        mission = _FaultSchedule(link, failures, self._dormant)
        return any(
            all(link.delivers(objective, faults, unit) for faults in mission.watching(unit))
            for unit in units
        )


class _FaultSchedule:
    def __init__(self, link: Link, failures: TimedFaults, dormant: float) -> None:
        self._design, self._dormant = link.design, dormant
        self._lives = {fault: life for life, fault in failures}
        self._struck: list[Fault] = []
        self._time_left = 1.0

    def watching(self, unit: str) -> Iterator[list[Fault]]:
        """The faults whenever the ground should look: as a powered switch fails, and at the end."""
        netlist, idle = self._design.netlist, set(self._design.units) - {unit}
        if self._struck:
            yield self._struck
        while True:
            paces = {
                f: self._dormant if netlist.sites[f.site].unit in idle else 1 for f in self._lives
            }
            waits = {f: life / paces[f] for f, life in self._lives.items() if paces[f]}
            fault = min(waits, key=waits.__getitem__, default=None)
            if fault is None or waits[fault] >= self._time_left:
                yield self._struck
                return
            self._time_left -= waits[fault]
            self._lives = {f: life - waits[fault] * paces[f] for f, life in self._lives.items()}
            del self._lives[fault]
            switch = netlist.sites[fault.site]
            before = [f for f in self._struck if f.site in switch.sites]
            self._struck.append(fault)
            changed = netlist.failed_switches([*before, fault]) != netlist.failed_switches(before)
            if changed and switch.unit not in idle:
                yield self._struck
