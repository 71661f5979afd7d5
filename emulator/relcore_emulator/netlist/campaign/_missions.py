"""A campaign of seeded missions, as a job that can be done chunk by chunk."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from relcore_emulator.netlist.campaign._bias import bias_for, heaviest_weight, weight
from relcore_emulator.netlist.campaign._draws import Bias, Failures, draw, draw_biased
from relcore_emulator.netlist.campaign._flight import Wiring, changes_of, fly, wiring_of
from relcore_emulator.netlist.circuit._arrays import Ints
from relcore_emulator.netlist.circuit._lanes import LANES
from relcore_emulator.netlist.circuit._switches import MODES, Fault
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.target._chunks import Tally
from relcore_emulator.target._conditions import FlightConditions
from relcore_emulator.target._intervals import ObservedEstimate, counted, weighted

_FAILURES_A_CHUNK = 6_000_000
_LARGEST_CHUNK = 500_000
_SECONDS_IF_NONE_ARE_ALIKE = 25


@dataclass(frozen=True, eq=False)
class Missions:
    """Its tally holds, for each objective, how many missions lost it, and examples.

    `lost` counts by the number of failed switches of each class, on which a biased mission's
    weight depends. Being whole numbers, the counts add up alike in any order. `examples` lists
    the first missions that lost each objective, then the first that lost none, each as its
    number and whether it lost each objective.
    """

    design: Design
    conditions: FlightConditions
    objectives: tuple[str, ...]
    seed: int
    biased: bool
    examples: int

    @cached_property
    def bias(self) -> Bias:
        return bias_for(self.design.netlist, self.conditions)

    @cached_property
    def _wiring(self) -> Wiring:
        return wiring_of(self.design)

    @cached_property
    def _sites(self) -> list[str]:
        return list(self.design.netlist.sites)

    def identity(self) -> list[Any]:
        fields = self.conditions.identity(), self.objectives, self.seed, self.biased, self.examples
        return [self.design.fingerprint(), *fields]

    def chunk_size(self) -> int:
        """Large, since missions that are alike run once a chunk, but bounded in memory."""
        each = max(1, -len(self._sites) * math.expm1(-self.conditions.hazard))
        at_worst = LANES * self.design.batches_within(_SECONDS_IF_NONE_ARE_ALIKE)
        return max(1, min(_LARGEST_CHUNK, at_worst, int(_FAILURES_A_CHUNK / each)))

    def run(self, missions: range) -> Tally:
        failures, counts = self._draw(missions)
        changes = changes_of(self._wiring, failures)
        del failures
        dormant = self.conditions.dormant
        lost = np.array(
            [fly(self.design, self._wiring, changes, o, dormant) for o in self.objectives]
        )
        firsts = [np.flatnonzero(flags)[: self.examples] for flags in (*lost, ~lost.any(axis=0))]
        examples = [[[missions[n], lost[:, n].tolist()] for n in chosen] for chosen in firsts]
        return {"lost": [_by_counts(counts[flags]) for flags in lost], "examples": examples}

    def merge(self, earlier: Tally, later: Tally) -> Tally:
        lost = zip(earlier["lost"], later["lost"], strict=True)
        examples = zip(earlier["examples"], later["examples"], strict=True)
        return {
            "lost": [dict(Counter(a) + Counter(b)) for a, b in lost],
            "examples": [(a + b)[: self.examples] for a, b in examples],
        }

    def failures(self, mission: int) -> list[tuple[float, Fault]]:
        """One mission's failing transistors, each with its life as a share of the mission."""
        (starts, site, mode, life), _ = self._draw(range(mission, mission + 1))
        return [
            (float(life[n]), Fault(self._sites[site[n]], MODES[mode[n]])) for n in range(starts[1])
        ]

    def estimate(self, lost: Mapping[str, int], missions: int, risk: float) -> ObservedEstimate:
        if not self.biased:
            return counted(sum(lost.values()), missions, risk)
        weights = [(weight(self.bias, list(map(int, key.split()))), n) for key, n in lost.items()]
        return weighted(weights, missions, risk, heaviest_weight(self.bias))

    def _draw(self, missions: range) -> tuple[Failures, Ints]:
        hazard = self.conditions.hazard
        if self.biased:
            return draw_biased(self.seed, missions, hazard, self.bias)
        failures = draw(self.seed, missions, len(self._sites), hazard, self.conditions.shares)
        return failures, np.empty((len(missions), 0), np.int32)


def _by_counts(counts: Ints) -> dict[str, int]:
    if not counts.size:
        return {"": len(counts)} if len(counts) else {}
    rows, times = np.unique(counts, axis=0, return_counts=True)
    return {" ".join(map(str, row)): int(n) for row, n in zip(rows, times, strict=True)}
