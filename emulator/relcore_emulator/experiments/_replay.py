"""Flies missions again over the serial link, where they must end as they did bit-parallel.

This shares the drawn failures with `_flight.py`, and nothing else: every transistor is injected
by name, and the ground decodes the frames.
"""

import itertools
import shlex
import time
from collections.abc import Iterator, Sequence

from relcore import RelcoreError
from relcore_emulator.experiments._verdicts import Disagreement
from relcore_emulator.instrument._client import Link
from relcore_emulator.instrument._target import LinkedTarget
from relcore_emulator.netlist._target import SimulatedTarget
from relcore_emulator.netlist.campaign._flight import flown_in_order
from relcore_emulator.netlist.campaign._missions import Missions
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.target._chunks import Progress, Tally
from relcore_emulator.target._faults import Steps, shrunk


def replay(
    link: Link,
    job: Missions,
    tally: Tally,
    seconds: float,
    progress: Progress,
    arguments: Sequence[str],
) -> tuple[int, list[Disagreement]]:
    """Replay lost and kept missions by turns, until one ends otherwise. Returns how many ended the
    same, and any that did not. `arguments` are what `inject` needs besides the faults."""
    mixed = itertools.chain.from_iterable(itertools.zip_longest(*tally["examples"]))
    chosen = list(dict(filter(None, mixed)).items())[: job.examples]
    deadline = time.monotonic() + seconds
    for done, (mission, losses) in enumerate(chosen):
        if done >= len(tally["examples"]) and time.monotonic() > deadline:
            return done, []
        failures = job.failures(mission)
        for objective, lost in zip(job.objectives, losses, strict=True):
            if _kept(link, objective, failures, job.conditions.dormant) == lost:
                in_order = tuple(fault for _, fault in sorted(failures))
                return done, [_case(link, objective, in_order, lost, arguments)]
        progress("missions replayed over serial", done + 1, len(chosen))
    return len(chosen), []


def _case(
    link: Link, objective: str, faults: Steps, lost: bool, arguments: Sequence[str]
) -> Disagreement:
    simulated, board = SimulatedTarget(link.design, [objective]), LinkedTarget(link, [objective])

    def differs(steps: Steps) -> bool:
        return bool(simulated.run(steps).lost) == lost != bool(board.run(steps).lost)

    if board.run(()).lost:
        raise RelcoreError(
            f"no verdict can be given: with no fault, {objective!r} is lost over the serial link. "
            f"Does the device run the design {link.design.name!r}?"
        )
    # Where unpowered units age less, a difference may need the mission's own timing.
    if smallest := differs(faults):
        faults = shrunk(faults, differs)
    command = shlex.join(["relcore", "inject", *arguments, *map(str, faults)])
    verdict = "lost" if lost else "survives"
    return Disagreement(objective, faults, verdict, command, smallest=smallest)


def _kept(
    link: Link, objective: str, failures: Sequence[tuple[float, Fault]], dormant: float
) -> bool:
    units = link.design.units
    if not flown_in_order(link.design, dormant):
        return any(link.delivers(objective, [f for _, f in failures], unit) for unit in units)
    mission = _Timeline(link, failures, dormant)
    return any(
        all(link.delivers(objective, faults, unit) for faults in mission.watching(unit))
        for unit in units
    )


class _Timeline:
    def __init__(self, link: Link, failures: Sequence[tuple[float, Fault]], dormant: float) -> None:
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
