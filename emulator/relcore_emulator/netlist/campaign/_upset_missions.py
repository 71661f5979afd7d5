"""Missions under upsets. One pass of the stimulus stands for a whole mission."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relcore import RelcoreError
from relcore_emulator.netlist.campaign._accumulation import Upset
from relcore_emulator.netlist.campaign._jobs import Viewpoint
from relcore_emulator.netlist.campaign._outcomes import EFFECTS, effects_of
from relcore_emulator.netlist.circuit._arrays import Indexes
from relcore_emulator.netlist.circuit._divergence import COPIES_A_BATCH, upset_missions
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.target._chunks import Tally

MOST_UPSETS = 10_000
"""In one mission, on average."""

_WORK_A_CHUNK = 5e8
_UPSETS_A_CHUNK = 2e6


@dataclass(frozen=True, eq=False)
class UpsetMissions:
    """Each bit takes `hazard` upsets a mission on average, at random. The tally is of `EFFECTS`."""

    design: Design
    objective: str
    hazard: float
    seed: int

    def __post_init__(self) -> None:
        if not self.design.upset_sites():
            raise RelcoreError(f"{self.design.name} has no flip-flop that could be upset")
        if not 0 < self.upsets <= MOST_UPSETS:
            cause = f"a mission would take {self.upsets:.3g} upsets; the limit is {MOST_UPSETS:,}"
            raise RelcoreError(cause)

    @property
    def upsets(self) -> float:
        return self.hazard * len(self.design.upset_sites())

    def identity(self) -> list[Any]:
        viewpoint = Viewpoint(self.design, self.objective, "A", drop=True)
        return [*viewpoint.identity(), "upset missions", self.hazard, self.seed]

    def chunk_size(self) -> int:
        watched = self.design.upset_run(self.objective, "A").watched
        work = len(watched.stimulus) * (len(watched.circuit.muxes) + 1)
        batches = min(_WORK_A_CHUNK / work, _UPSETS_A_CHUNK / self.upsets / COPIES_A_BATCH, 200)
        return COPIES_A_BATCH * max(1, int(batches))

    def run(self, items: range) -> Tally:
        watched, flipflops, steps = self.design.upset_run(self.objective, "A")
        blocks = range(items.start // COPIES_A_BATCH, -(-items.stop // COPIES_A_BATCH))
        drawn = [self._block(block, len(steps), len(flipflops)) for block in blocks]
        cycle, mission, site = np.hstack([np.empty((3, 0), np.int64), *drawn])
        rows = np.column_stack([steps[cycle], mission - items.start, flipflops[site]])
        marks = upset_missions(
            watched, len(items), rows[(mission >= items.start) & (mission < items.stop)]
        )
        return {"effects": np.bincount(effects_of(marks), minlength=len(EFFECTS)).tolist()}

    def merge(self, earlier: Tally, later: Tally) -> Tally:
        return {"effects": np.add(earlier["effects"], later["effects"]).tolist()}

    def _block(self, block: int, cycles: int, sites: int) -> Indexes:
        """A Poisson process over missions laid end to end, from the generator's raw bits, which no
        version of numpy changes."""
        bits, reached, found = np.random.PCG64([self.seed, block]), 0.0, []
        size = int(1.1 * self.upsets * COPIES_A_BATCH) + 32
        while reached < COPIES_A_BATCH:
            gap, where = (bits.random_raw((2, size)) >> np.uint64(11)) / 2.0**53
            times = reached + np.cumsum(-np.log1p(-gap)) / self.upsets
            reached, within = float(times[-1]), times < COPIES_A_BATCH
            share, mission = np.modf(times[within])
            found.append([share * cycles, mission + block * COPIES_A_BATCH, where[within] * sites])
        return np.hstack(found).astype(np.int64)


def effect_of(design: Design, objective: str, unit: str, upsets: Sequence[Upset]) -> str:
    """Which of the five outcomes these upsets have together."""
    watched, flipflops, steps = design.upset_run(objective, unit)
    numbers = dict(zip(design.upset_sites(), flipflops.tolist(), strict=True))
    rows = np.array([[steps[cycle], 0, numbers[site]] for cycle, site in upsets], np.int64)
    return EFFECTS[int(effects_of(upset_missions(watched, 1, rows.reshape(-1, 3)))[0])]
