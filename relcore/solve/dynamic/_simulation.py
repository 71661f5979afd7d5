"""Flies many missions of one machine, event by event: for wear-out, or too many states."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from relcore._arrays import Flags, Floats, Integers
from relcore._errors import Location, RelcoreError
from relcore.solve._inversion import bisect
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._cells import UP, Brancher, Element, StateBatch
from relcore.solve.dynamic._machine import Dormancies, Machine
from relcore.solve.dynamic._quantities import Quantities
from relcore.solve.dynamic._scrubs import ROUNDING

MOST_MISSIONS = 400_000
FEWEST_MISSIONS = 2_000
WORK = 6e8
"""In events times the rows of the machine. No further batch of missions starts beyond it."""
_MOST_WORK = 2e10
_TRIAL_WORK = 3e8
"""Enough to tell how much a whole segment will take."""
_STEP_COST = 1500
_CELLS_AT_ONCE = 4e6
_BISECTIONS = 44


class Watch(Protocol):
    def begin(self, missions: int) -> None: ...

    def spend(
        self, segment: int, missions: Integers, start: Floats, end: Floats, outputs: Flags
    ) -> None:
        """These missions pass from one fraction of a segment to another, with these outputs."""


def fly(
    machine: Machine,
    quantities: Quantities,
    timeline: Timeline,
    random: np.random.Generator,
    watch: Watch,
    samples: int = 1,
    modules: int = 1,
) -> None:
    """As many missions as the budget allows, which so many `samples` and `modules` share."""
    flown, work, size = 0, 0.0, FEWEST_MISSIONS
    while size >= FEWEST_MISSIONS // 2:
        flight = _MachineFlight(machine, quantities, timeline, random, size, watch)
        flight.fly()
        flown, work = flown + size, work + flight.work
        affordable = (WORK / samples / modules - work) * flown / work
        at_once = max(_CELLS_AT_ONCE / len(machine.cells), FEWEST_MISSIONS)
        size = int(min(affordable, MOST_MISSIONS / samples - flown, at_once))


class _MachineFlight(Brancher):
    """Time is the fraction of the present segment that has passed."""

    def __init__(
        self,
        machine: Machine,
        quantities: Quantities,
        timeline: Timeline,
        random: np.random.Generator,
        missions: int,
        watch: Watch,
    ) -> None:
        self.machine, self.quantities, self.timeline = machine, quantities, timeline
        self.random, self.watch = random, watch
        self.work = 0.0
        self.hours = [float(np.ravel(hours)[0]) for hours in timeline.hours]
        self.moves = [(row, cell, move) for row, cell in machine.elements for move in cell.moves]
        self.wearing = [
            _ElementWear(self, row, c, missions) for row, c in machine.elements if c.wear
        ]
        self.dormancies, self.factors = Dormancies(), [1.0]
        self.states = machine.begin(missions, self).states
        self._settle(self.states.copy(), np.arange(missions))

    def number(self, index: int, row: int = 0) -> float:
        table = self.quantities.value(index, self.timeline)
        return float(table[min(row, len(table) - 1), 0])

    def toss(self, batch: StateBatch, columns: Integers, coin: int) -> tuple[Integers, Integers]:
        up = self.random.random(len(columns)) < self.number(coin)
        return columns[up], columns[~up]

    def scales(self, cell: Element, missions: Integers) -> Floats:
        numbers = self.dormancies.of(cell, self.states, missions)
        for dormancy in list(self.dormancies.known)[len(self.factors) :]:
            products = [np.prod([self.number(factor) for factor in each]) for each in dormancy]
            self.factors.append(1.0 if 1 in products else float(max(products)))
        return np.array(self.factors)[numbers]

    def _settle(self, states: Integers, missions: Integers) -> None:
        """Victims fall in the order of their rows. A forbidden change does not happen."""
        machine = self.machine
        while len(missions):
            batch = machine.settle(StateBatch(states, missions, np.zeros_like(missions), self))
            self.states[:, batch.origins] = batch.states
            pending = machine.pending(batch.states)
            undecided = np.flatnonzero(pending.any(axis=0))
            states, missions = batch.states.take(undecided, axis=1), batch.origins[undecided]
            if len(missions):
                machine.strike(states, pending[:, undecided].argmax(axis=0))

    def fly(self) -> None:
        machine, everyone = self.machine, np.arange(self.states.shape[1])
        missions: Integers
        self.watch.begin(len(everyone))
        for segment in range(2 * machine.last + 2):
            missions, now, before = everyone, np.zeros(len(everyone)), self.work
            while len(missions):
                missions, now = self._step(segment, missions, now)
                self.work += (len(missions) + _STEP_COST) * (len(machine.cells) + len(self.moves))
                spent = self.work - before
                steady = spent > _TRIAL_WORK and len(missions) > 0.9 * len(everyone)
                if self.work > _MOST_WORK or (steady and spent > 2 * _MOST_WORK * now.mean()):
                    raise self._too_long()
            if segment % 2 and segment // 2 in machine.cuts:
                states = self.states.copy()
                machine.end_phase(states, machine.cuts.index(segment // 2))
                self._settle(states, everyone)

    def _too_long(self) -> RelcoreError:
        cause = "a module cannot be solved exactly, and fails too often to be simulated"
        if self.wearing:
            name = self.wearing[0].name
            cause += f"; a constant rate in each phase for what wears, as {name!r} does, may do"
        return RelcoreError(cause, Location(self.timeline.model.sources[0]))

    def _step(self, segment: int, missions: Integers, now: Floats) -> tuple[Integers, Floats]:
        """Take each mission to its next event. Returns those that had one, and when."""
        phase, states = segment // 2, self.states.take(missions, axis=1)
        start, hours = sum(self.hours[:phase]), self.hours[phase] * (segment % 2)
        rates = np.zeros((len(self.moves) + 1, len(missions)))
        for rate, (row, cell, move) in zip(rates[1:], self.moves, strict=True):
            scaled = self.number(move.scaled, segment)
            full = self.number(move.steady, segment) + (
                scaled and scaled * self.scales(cell, missions)
            )
            rate[:] = (states[row] == move.start) * full
        rates = rates.cumsum(axis=0)
        with np.errstate(divide="ignore"):
            moving = now + self.random.exponential(size=len(now)) / rates[-1]
        scrubs = list(self._scrubs(states, phase, start + now * hours, start, hours))
        then = np.minimum(np.min([moving, *(times for _, times in scrubs)], axis=0), 1)
        worn = np.full(len(missions), -1)
        for index, wear in enumerate(self.wearing):
            worn[wear.cut_short(segment, missions, now, then)] = index
        self.watch.spend(segment, missions, now, then, self.machine.labels(states))
        changed = worn >= 0
        for index, wear in enumerate(self.wearing):
            wear.age(segment, missions, now, then)
            wear.fail(phase, missions, worn == index, states)
        for period, times in scrubs:
            due = (times <= then + (ROUNDING - 1) * (1 + start / hours)) & (worn < 0)
            scrubbed = states[:, due]
            self.machine.scrub(scrubbed, period)
            states[:, due] = scrubbed
            changed |= due
        (movers,) = ((moving == then) & ~changed).nonzero()
        picks = (rates[:, movers] <= self.random.random(len(movers)) * rates[-1, movers]).sum(
            axis=0
        )
        if len(movers):
            rows, ends = np.array([(row, move.end) for row, _, move in self.moves])[picks - 1].T
            states[rows, movers], changed[movers] = ends, True
        self._settle(states[:, changed], missions[changed])
        return missions[changed], then[changed]

    def _scrubs(
        self, states: Integers, phase: int, clock: Floats, start: float, hours: float
    ) -> Iterator[tuple[int, Floats]]:
        """When each period next comes round, in the missions where it has something to restore."""
        for period in self.machine.periods:
            if hours and (length := self.number(period, phase)):
                wanted = np.zeros(len(clock), dtype=bool)
                for row, cell in self.machine.elements:
                    for state in (state for state, its in cell.scrubs if its == period):
                        wanted |= states[row] == state
                # What fails on demand as a phase begins has just missed the scrub of that instant.
                times = ((np.floor(clock * ROUNDING / length) + 1) * length - start) / hours
                yield period, np.where(wanted, times, np.inf)


class _ElementWear:
    """A part fails when the hazard that it has gathered reaches a random allowance. One that
    recovers is then as old as it would have been."""

    def __init__(self, flight: _MachineFlight, row: int, cell: Element, missions: int) -> None:
        assert isinstance(cell.wear, tuple)
        self.flight, self.row, self.cell = flight, row, cell
        self.name: str = cell.wear[0].name
        self.life = flight.timeline.life(*cell.wear)
        self.allowance = flight.random.exponential(size=missions)
        self.lags = np.zeros((len(self.life.curves), missions))
        self.mode = np.zeros(missions, dtype=int)

    def _gathered(self, segment: int, missions: Integers, start: Floats, end: Floats) -> Floats:
        scales, lags = self.flight.scales(self.cell, missions), list(self.lags[:, missions])
        hazards = self.life.piece(segment, start, end, scales, lags)
        up = self.flight.states[self.row, missions] == UP
        self.flight.work += 4 * len(missions)
        return np.array([hazards.get(ending[0], 0.0) * up for ending in self.cell.endings])

    def cut_short(self, segment: int, missions: Integers, now: Floats, then: Floats) -> Integers:
        """Where the part fails before `then`, make that the time. Returns those places."""
        gathered = self._gathered(segment, missions, now, then).sum(axis=0)
        places = np.flatnonzero(gathered >= self.allowance[missions])
        missions, now, late = missions[places], now[places], then[places]
        allowance = self.allowance[missions]
        _, late = bisect(
            lambda t: self._gathered(segment, missions, now, t).sum(axis=0) >= allowance,
            now,
            late,
            _BISECTIONS,
        )
        shares = self._gathered(segment, missions, np.maximum(now, late - 1e-9), late).cumsum(
            axis=0
        )
        draws = self.flight.random.random(len(places)) * shares[-1]
        self.mode[missions], then[places] = (shares[:-1] < draws).sum(axis=0), late
        return places

    def age(self, segment: int, missions: Integers, now: Floats, then: Floats) -> None:
        self.allowance[missions] -= self._gathered(segment, missions, now, then).sum(axis=0)
        idle = 1 - self.flight.scales(self.cell, missions)
        ages = zip(self.life.ages(segment + now), self.life.ages(segment + then), strict=True)
        for lag, (before, after) in zip(self.lags, ages, strict=True):
            lag[missions] += idle * (after - before)

    def fail(self, phase: int, missions: Integers, failing: Flags, states: Integers) -> None:
        flight, missions = self.flight, missions[failing]
        table = [(down, dead, flight.number(c, phase)) for _, down, dead, c in self.cell.endings]
        down, dead, covered = np.array(table)[self.mode[missions]].T
        states[self.row, failing] = np.where(
            flight.random.random(len(missions)) < covered, down, dead
        )
        self.allowance[missions] = flight.random.exponential(size=len(missions))
