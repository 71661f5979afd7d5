"""Flies planned missions on a bench. It knows the parts' laws, and not the model's logic."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from relcore_emulator.experiments.bench._bench import Bench, OutOfTrials
from relcore_emulator.experiments.bench._hazards import HazardGrid
from relcore_emulator.experiments.bench._plan import Planner, Stratum
from relcore_emulator.experiments.bench._schedule import Schedule
from relcore_emulator.experiments.bench._tree import MissionTree, Route
from relcore_emulator.target._faults import Steps

if TYPE_CHECKING:
    from relcore import Cause

_PILOT = 12
_SHARE_OF_THE_TIME = 0.8
_SAMPLES_OF_DOUBT = 10
"""About how many samples' weight an interval is wide, even if none of them was lost."""


@dataclass
class Flown:
    """A stratum whose fork has been run."""

    stratum: Stratum
    ends: float
    rest: float
    samples: list[tuple[Route, Steps]] = field(default_factory=list)
    """Each a whole mission."""


@dataclass
class Round:
    """One plan, as far as it was carried out."""

    flown: list[Flown]
    untouched: float
    """The chance of the missions of which nothing was run or sampled."""

    @property
    def sampled(self) -> float:
        return math.fsum(each.rest for each in self.flown if each.samples)

    @property
    def doubt(self) -> float:
        weights = (each.rest / len(each.samples) for each in self.flown if each.samples)
        return self.untouched + min(_SAMPLES_OF_DOUBT * max(weights, default=0.0), self.sampled)

    def missions(self) -> Iterator[tuple[Steps, float]]:
        """Each with the chance that it stands for."""
        for each in self.flown:
            if each.ends:
                yield each.stratum.steps, each.ends
            yield from ((steps, each.rest / len(each.samples)) for _, steps in each.samples)


class Surveyor:
    def __init__(
        self,
        bench: Bench,
        causes: Sequence["Cause"],
        spares: Sequence[str],
        schedule: Schedule,
        seed: int,
    ) -> None:
        self.bench, self.schedule, self._seed = bench, schedule, seed
        self._causes, self._spares = causes, frozenset(spares)
        self._explored: set[Steps] = set()
        self._grid = HazardGrid(causes, schedule.starts, schedule.last)
        self.tree = MissionTree(self._grid, schedule.phases, self.powered)
        self._planner = Planner(self.tree, lambda _: False)

    def coarse_tree(self) -> MissionTree:
        grid = HazardGrid(self._causes, self.schedule.starts, self.schedule.last, coarse=True)
        return MissionTree(grid, self.schedule.phases, self.powered)

    def powered(self, steps: Steps) -> frozenset[str]:
        """It runs them if need be."""
        if not self._spares:
            return self._spares
        self.bench.see(told := self.schedule.told(steps))
        return self._spares & self.bench.powered_by(told)

    def run(self, planned: Callable[[int], object]) -> Round:
        """Spend the bench's trials, or those that its deadline leaves time for."""
        bench = self.bench
        planned(int(bench.limit) if bench.deadline == math.inf else _PILOT)
        if bench.deadline == math.inf:
            return self._round(int(bench.limit), planned)
        # The pace is learnt from smaller plans, much of which the next one finds already run.
        size = int(min(_PILOT, bench.limit))
        best = last = self._round(size, planned)
        while last.doubt and not last.untouched:
            lengths = [len(steps) for steps, _ in last.missions()]
            seconds = bench.seconds_a_step() * (2 + sum(lengths) / len(lengths))
            affordable = _SHARE_OF_THE_TIME * (bench.deadline - time.monotonic()) / seconds
            left = bench.limit - bench.trials
            larger = min(affordable + size / 2, left)
            if 12 * size < affordable < 2 * left:
                larger = min(affordable / 6, left)
            if larger < 1.2 * size:
                break
            last = self._round(size := int(larger), planned)
            best = min(best, last, key=lambda each: each.doubt)
        return best

    def _round(self, trials: int, planned: Callable[[int], object]) -> Round:
        flown: list[Flown] = []
        with suppress(OutOfTrials):
            strata = self._plan(trials)
            planned(self.bench.trials + sum(max(s.samples, not len(s.named)) for s in strata))
            for stratum in strata:
                fork = self.tree.fork(stratum.route)
                rest = float(np.delete(fork.branches, stratum.named).sum())
                flown.append(each := Flown(stratum, fork.ends, rest))
                for number in range(stratum.samples if rest else 0):
                    each.samples.append(self._sample(stratum, number))
                if not len(stratum.named):
                    self.bench.see(self.schedule.told(stratum.steps))
        return self._as_far_as_run(flown)

    def _as_far_as_run(self, flown: list[Flown]) -> Round:
        flown = [f for f in flown if self.schedule.told(f.stratum.steps) in self.bench.known]
        routes = {each.stratum.route for each in flown}
        untouched = [0.0 if flown else 1.0]
        for each in flown:
            route, named = each.stratum.route, each.stratum.named.tolist()
            if unrun := [branch for branch in named if (*route, branch) not in routes]:
                untouched += self.tree.fork(route).branches[unrun].tolist()
            untouched.append(0.0 if each.samples else each.rest)
        return Round(flown, math.fsum(untouched))

    def _plan(self, trials: int) -> list[Stratum]:
        """Until a fork has been run, all of its spares are taken as powered. The plan must not
        depend on a random draw, so a fork that a sample has passed through does not count."""
        if not self._spares:
            return self._planner.plan(trials)
        told, explored = self.schedule.told, self._explored

        def presumed(steps: Steps) -> frozenset[str]:
            return self.powered(steps) if told(steps) in explored else self._spares

        while True:
            tree = MissionTree(self._grid, self.schedule.phases, presumed)
            strata = Planner(tree, lambda steps: told(steps) not in explored).plan(trials)
            wanted = [s for s in strata if len(s.named) and told(s.steps) not in explored]
            if not wanted:
                return strata
            routes = {stratum.route for stratum in wanted}
            for stratum in wanted:
                if not stratum.route or stratum.route[:-1] not in routes:
                    self.bench.see(told(stratum.steps))
                    trials -= told(stratum.steps) not in explored
                    explored.add(told(stratum.steps))

    def _sample(self, stratum: Stratum, number: int) -> tuple[Route, Steps]:
        route = stratum.route
        random = np.random.default_rng([self._seed, number, len(route), *route])
        chances = self.tree.fork(route).branches.copy()
        chances[stratum.named] = 0
        while True:
            # A race, whose winner stays the same when a larger plan names some other branch.
            branch = int(np.argmax(chances / random.exponential(size=len(chances))))
            if branch > self.tree.next_stage:
                break
            fork = self.tree.fork(route := (*route, branch))
            chances = np.append(fork.branches, fork.ends)
        steps = self.tree.fork(route).steps
        self.bench.see(self.schedule.told(steps))
        return route, steps
