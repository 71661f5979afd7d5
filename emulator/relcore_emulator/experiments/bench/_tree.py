"""Every way that a mission can go, as a tree of strikes in time order, with their chances.

The chances come from the parts' laws, and from which spares the telemetry shows to be powered.
Nothing here knows the model's logic.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relcore_emulator.experiments.bench._hazards import CELLS_A_BIN, Floats, HazardGrid
from relcore_emulator.target._faults import PhaseStart, Steps, faults_in

Route = tuple[int, ...]
"""The numbers of the branches taken from the root."""


class Fork(NamedTuple):
    """A point that some missions reach."""

    steps: Steps
    branches: Floats
    """The chance that a mission comes here and takes each strike next, or else the last branch:
    it goes on to the next stage."""
    ends: float
    """The chance that it comes here and that nothing more happens."""


class _Flow(NamedTuple):
    """Arrays have a row for each set of times at which spares that wear have woken."""

    fork: Fork
    stage: int
    powered: frozenset[str]
    woke: Mapping[str, Floats]
    presence: Floats
    """The mean chance of being at this fork, in each cell."""
    left: Floats
    """That chance at the end of the stage."""
    awake: Mapping[int, Floats]


class MissionTree:
    def __init__(
        self, grid: HazardGrid, phases: Sequence[str], powered: Callable[[Steps], frozenset[str]]
    ) -> None:
        """`powered` says which spares have been on at any time up to the end of some steps."""
        self.grid, self._phases, self._powered = grid, phases, powered
        self.next_stage = len(grid.strikes)
        self._strikes_of: dict[str, list[int]] = {}
        for number, strike in enumerate(grid.strikes):
            for fault in strike.faults:
                self._strikes_of.setdefault(fault.site, []).append(number)
        self._forks: dict[Route, Fork] = {}
        self._flow = functools.lru_cache(32 if grid.wearing else 512)(self._follow)

    def fork(self, route: Route) -> Fork:
        if route not in self._forks:
            for size in range(100, len(route), 100):  # so that a long route is no deep recursion
                self._flow(route[:size])
            self._forks[route] = self._flow(route).fork
        return self._forks[route]

    def after(self, steps: Steps, branch: int) -> Steps:
        faults = faults_in(steps)
        if branch == self.next_stage:
            stage = self.grid.stages[len(steps) - len(faults) + 1]
            return (*steps, PhaseStart(self._phases[stage.first_phase]))
        failed = {fault.site for fault in faults}
        return (*steps, *(f for f in self.grid.strikes[branch].faults if f.site not in failed))

    def _follow(self, route: Route) -> _Flow:
        grid = self.grid
        steps: Steps = ()
        stage, start, woke = 0, np.ones(1), {}
        powered: frozenset[str] = frozenset()
        arrivals = None
        if route:
            before, branch = self._flow(route[:-1]), route[-1]
            steps = self.after(before.fork.steps, branch)
            stage, powered, woke = before.stage, before.powered, dict(before.woke)
            if branch == self.next_stage:
                stage, start = stage + 1, before.left
            else:
                hazard = before.awake.get(branch, grid.table(stage, powered)[branch])
                arrivals, start = before.presence * hazard, 0 * before.left
        moments = grid.stages[stage].moments
        powered |= self._powered(steps)
        if waking := powered.intersection(grid.wearing.values()) - woke.keys():
            if arrivals is None or not arrivals.any():
                when = np.full(len(start), 2.0 * grid.stages[stage].first_phase)
            else:
                rows, arrivals, when = _by_time(arrivals, moments)
                start, woke = start[rows], {spare: times[rows] for spare, times in woke.items()}
            woke |= dict.fromkeys(waking, when)
        if arrivals is None:
            arrivals = np.zeros((len(start), len(moments)))

        possible, table = self._possible(steps), grid.table(stage, powered)
        awake = {n: hazard for n, hazard in grid.awake(stage, woke).items() if possible[n]}
        total = np.broadcast_to(possible @ table + sum(awake.values()), arrivals.shape)
        presence, left = _presence(start, arrivals, total)
        branches = np.append(possible * (table @ presence.sum(axis=0)), 0.0)
        for number, hazard in awake.items():
            branches[number] = np.vdot(hazard, presence)
        ends = float(left.sum())
        if stage + 1 < len(grid.stages):
            branches[-1], ends = ends, 0.0
        return _Flow(Fork(steps, branches, ends), stage, powered, woke, presence, left, awake)

    def _possible(self, steps: Steps) -> Floats:
        """1 for each strike that would still fail something."""
        possible = np.ones(len(self.grid.strikes))
        failed = {fault.site for fault in faults_in(steps)}
        for number in (number for site in failed for number in self._strikes_of[site]):
            possible[number] = any(f.site not in failed for f in self.grid.strikes[number].faults)
        return possible


def _by_time(arrivals: Floats, moments: Floats) -> tuple[list[int], Floats, Floats]:
    """Split each row by when its missions arrive. Returns the old row of each new one, the new
    rows, and the mean moment of each."""
    binned = arrivals.reshape(len(arrivals), -1, CELLS_A_BIN)
    rows, bins = np.nonzero(binned.sum(axis=2))
    split = np.zeros((len(rows), *binned.shape[1:]))
    split[np.arange(len(rows)), bins] = binned[rows, bins]
    flat = split.reshape(len(rows), -1)
    return rows.tolist(), flat, flat @ moments / flat.sum(axis=1)


def _presence(start: Floats, arrivals: Floats, hazard: Floats) -> tuple[Floats, Floats]:
    """Exact if the hazard and the rate of arrival are constant within each cell. No chance is
    lost whatever they are, and small chances keep their digits."""
    small = hazard < 1e-4
    safe = np.where(small, 1.0, hazard)
    stays = np.where(small, 1 - hazard / 2 + hazard**2 / 6, -np.expm1(-safe) / safe)
    newcomers = np.where(small, 1 / 2 - hazard / 6 + hazard**2 / 24, (1 - stays) / safe)
    gathered = np.column_stack([0 * start, np.cumsum(hazard, axis=1)])
    with np.errstate(divide="ignore"):
        logs = np.log(np.column_stack([start, arrivals * stays])) + gathered
    at_edges = np.exp(np.logaddexp.accumulate(logs, axis=1) - gathered)
    return at_edges[:, :-1] * stays + arrivals * newcomers, at_edges[:, -1]
