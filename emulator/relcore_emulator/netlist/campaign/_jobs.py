"""Single faults as jobs. A tally has two digits for each fault: its outcome, and its effect."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relcore_emulator.netlist.campaign._outcomes import EVERYWHERE, VISIBLE, effects_of
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes, Ints
from relcore_emulator.netlist.circuit._divergence import (
    ALARMED,
    COPIES_A_BATCH,
    DIFFERS,
    WRONG,
    single_upsets,
)
from relcore_emulator.netlist.circuit._lanes import LANES
from relcore_emulator.netlist.circuit._screen import FaultSets, screen
from relcore_emulator.netlist.design._block import Block
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.target._chunks import Execution, Tally, run_job

_SITES_A_CHUNK = 4 * COPIES_A_BATCH
_BITS_A_CHUNK = 2**32


class Viewpoint(NamedTuple):
    design: Design
    objective: str | None
    unit: str
    drop: bool

    def identity(self) -> list[Any]:
        alarms = self.design.alarm_check(self.unit)
        return [
            self.design.fingerprint(),
            self.objective,
            self.unit,
            *(alarms.watch if alarms else ()),
        ]

    def tally(self, count: int, marks: Callable[[str, Indexes], Bytes]) -> Tally:
        """`marks` gives those of some of the faults, with one unit powered."""
        found = marks(self.unit, np.arange(count))
        outcomes = np.where(found & WRONG, VISIBLE, 0).astype(np.uint8)
        shown = np.flatnonzero(outcomes)
        for other in self.design.units:
            shown = shown if other == self.unit else shown[marks(other, shown) & WRONG != 0]
        outcomes[shown] = EVERYWHERE
        digits = {"outcomes": outcomes, "effects": effects_of(found)}
        return {key: [(numbers + ord("0")).tobytes().decode()] for key, numbers in digits.items()}


def _merge(earlier: Tally, later: Tally) -> Tally:
    return {key: earlier.get(key, []) + later[key] for key in later}


@dataclass(frozen=True, eq=False)
class PermanentFaults:
    viewpoint: Viewpoint
    forces: Ints
    merge = staticmethod(_merge)

    def identity(self) -> list[Any]:
        return [*self.viewpoint.identity(), self.forces.tolist()]

    def chunk_size(self) -> int:
        """Large enough that the faults which outlast a first look still fill whole batches."""
        return LANES * min(32, self.viewpoint.design.batches_within(seconds=1))

    def run(self, items: range) -> Tally:
        design, objective, _, drop = self.viewpoint

        def marks(unit: str, chosen: Indexes) -> Bytes:
            sets = FaultSets.singles(self.forces[items.start + chosen])
            checks = design.checks(objective, unit)
            if not isinstance(design, Block):
                seen = (
                    screen(checks, sets) if drop else [c.alarms(sets, drop=False) for c in checks]
                )
                return np.asarray(WRONG * np.atleast_2d(seen).any(axis=0), np.uint8)
            wrong, differs = checks[0].aftermath(sets, drop=drop)
            alarms = design.alarm_check(unit)
            alarmed = screen([alarms], sets) if alarms else False
            return np.asarray(WRONG * wrong | DIFFERS * differs | ALARMED * alarmed, np.uint8)

        return self.viewpoint.tally(len(items), marks)


@dataclass(frozen=True, eq=False)
class Upsets:
    """Upset n strikes site n // len(cycles). Chunks go by site, so that latent ones merge."""

    viewpoint: Viewpoint
    cycles: range
    sampled: Indexes | None
    merge = staticmethod(_merge)

    def identity(self) -> list[Any]:
        sample = None if self.sampled is None else hashlib.sha256(self.sampled.data).hexdigest()
        return [*self.viewpoint.identity(), "upsets", self.cycles.start, len(self.cycles), sample]

    def earlier_identity(self) -> list[Any]:
        return [*self.viewpoint.identity(), "upset"]

    def chunk_size(self) -> int:
        sites = max(1, len(self.viewpoint.design.upset_sites()))
        a_site = len(self.cycles) if self.sampled is None else len(self.sampled) // sites + 1
        return max(LANES, min(_SITES_A_CHUNK * a_site, _BITS_A_CHUNK // max(sites, 2048)))

    def run(self, items: range) -> Tally:
        design, objective, _, drop = self.viewpoint
        numbers = np.arange(items.start, items.stop)
        numbers = numbers if self.sampled is None else self.sampled[numbers]

        def marks(unit: str, chosen: Indexes) -> Bytes:
            watched, flipflops, steps = design.upset_run(objective, unit)
            sites, cycles = np.divmod(numbers[chosen], len(self.cycles))
            when = steps[self.cycles.start + cycles]
            return single_upsets(watched, when, flipflops[sites], drop=drop)

        return self.viewpoint.tally(len(items), marks)


def judged(job: PermanentFaults | Upsets, total: int, what: str, execution: Execution) -> Bytes:
    """A row of outcomes and a row of effects."""
    tally = run_job(job, total, what, execution)
    outcomes, effects = "".join(tally["outcomes"]), "".join(tally.get("effects", []))
    if missing := total - len(effects):  # the first release's checkpoints hold none
        effects = job.run(range(missing))["effects"][0] + effects
    return np.frombuffer((outcomes + effects).encode(), np.uint8).reshape(2, total) - np.uint8(48)
