"""Shares a number of trials out over the tree of missions.

Each fork that is reached with a chance above some threshold is run by name. The rest of the
missions through a fork are sampled, at about one trial for each threshold's worth of chance. A
sample passes through its fork, so a fork needs no trial of its own.
"""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore_emulator.experiments.bench._hazards import Floats
from relcore_emulator.experiments.bench._tree import MissionTree, Route
from relcore_emulator.target._faults import Steps, faults_in

_BISECTIONS = 7
_LEAST_CHANCE = 1e-200


@dataclass
class Stratum:
    """A fork that is run by name, and the missions which leave it by a branch that is not."""

    route: Route
    steps: Steps
    reach: float
    named: NDArray[np.intp]
    rest: float
    samples: int


class _Ranked(NamedTuple):
    """A fork's possible branches, the likeliest first."""

    steps: Steps
    order: NDArray[np.intp]
    chances: Floats
    rests: Floats
    """The sum of the chances from each on."""
    unexplored: bool


class Planner:
    def __init__(self, tree: MissionTree, is_unexplored: Callable[[Steps], bool]) -> None:
        """Where spares wait, a fork's branches are known only once it has been run. To name any
        branch of one that `is_unexplored` costs a trial."""
        self._tree, self._is_unexplored = tree, is_unexplored
        self._ranks: dict[Route, _Ranked] = {}

    def plan(self, trials: int) -> list[Stratum]:
        """The likeliest first, which puts each after the fork that it branches from."""
        # However unlikely they are, short sequences are where a model's mistakes show.
        depth = 0
        best = self._within(math.inf, trials, 0) or self._within(math.inf, 1, 0) or []
        while self._is_open(best) and (
            deeper := self._within(math.inf, trials // 2 if depth else trials, depth + 1)
        ):
            depth, best = depth + 1, deeper
        enough, too_low = 1.0, 0.0
        while self._is_open(best) and enough > _LEAST_CHANCE and not too_low:
            if found := self._within(enough / 16, trials, depth):
                enough, best = enough / 16, found
            else:
                too_low = enough / 16
        for _ in range(_BISECTIONS if too_low else 0):
            if found := self._within(middle := math.sqrt(enough * too_low), trials, depth):
                enough, best = middle, found
            else:
                too_low = middle
        _spread(best, trials - sum(map(self._cost, best)))
        return sorted(best, key=lambda stratum: (-stratum.reach, len(stratum.route)))

    @staticmethod
    def _is_open(strata: list[Stratum]) -> bool:
        return any(stratum.rest for stratum in strata)

    def _within(self, threshold: float, trials: int, depth: int) -> list[Stratum] | None:
        strata = []
        for stratum in self._strata(threshold, depth):
            strata.append(stratum)
            if (trials := trials - self._cost(stratum)) < 0:
                return None
        return strata

    def _cost(self, stratum: Stratum) -> int:
        if len(stratum.named):
            return stratum.samples + self._ranks[stratum.route].unexplored
        return max(stratum.samples, 1)

    def _strata(self, threshold: float, depth: int) -> Iterator[Stratum]:
        """Every sequence of up to `depth` faults is named too."""
        stack: list[tuple[Route, float]] = [((), 1.0)]
        while stack:
            route, reach = stack.pop()
            steps, order, chances, rests, _ = self._ranked(route)
            count = len(order)
            if len(faults_in(steps)) >= depth:
                count -= int(chances[::-1].searchsorted(threshold))
            rest = float(rests[count])
            samples = max(1, math.ceil(min(rest / threshold, 1e18))) if rest else 0
            yield Stratum(route, steps, reach, order[:count], rest, samples)
            for branch, chance in zip(order[:count].tolist(), chances.tolist(), strict=False):
                stack.append(((*route, branch), min(chance, reach)))

    def _ranked(self, route: Route) -> _Ranked:
        if route not in self._ranks:
            steps, branches, _ = self._tree.fork(route)
            order = np.argsort(-branches, kind="stable")[: np.count_nonzero(branches)]
            rests = np.append(np.cumsum(branches[order][::-1])[::-1], 0.0)
            unexplored = self._is_unexplored(steps)
            self._ranks[route] = _Ranked(steps, order, branches[order], rests, unexplored)
        return self._ranks[route]


def _spread(strata: list[Stratum], spare: int) -> None:
    """Give each trial that is left to the stratum whose samples weigh most."""
    heap = [(-s.rest / s.samples, n) for n, s in enumerate(strata) if s.samples]
    heapq.heapify(heap)
    for _ in range(spare if heap else 0):
        stratum = strata[number := heap[0][1]]
        stratum.samples += 1
        heapq.heapreplace(heap, (-stratum.rest / stratum.samples, number))
