"""Standby groups that share parts or spares, or are nested: many missions, event by event."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from relcore._activity import counted
from relcore._arrays import Floats, Integers, Value
from relcore.solve._chains import Chain
from relcore.solve._graph import FALSE, TRUE, node_of, sign_of
from relcore.solve._histories import FLIGHTS_ALONG_TIME, Histories, distinct, generator, one_flight
from relcore.solve._inversion import time_to_gather
from relcore.solve._life import Life
from relcore.solve._lower import Lowered
from relcore.solve._sources import Hardware, Source
from relcore.solve._timeline import Timeline
from relcore.solve.standby._groups import StandbyGroup

MOST_MISSIONS = 400_000
FEWEST_MISSIONS = 2_000
_WORK = 2e7
_CELLS_AT_ONCE = 2e6
_INSTANT = 2.0**-32
"""As a share of a segment."""
_NEVER = np.inf


def simulate(
    lowered: Lowered,
    groups: Sequence[Source],
    timeline: Timeline,
    samples: int,
    moments: Floats | tuple[float] = (_NEVER,),
) -> list[Histories]:
    """`samples` is the number of such simulations that share one budget of work. The same
    missions are looked at up to each of the `moments`, which rise."""
    sources = lowered.within(groups)
    simulated = set(sources)
    chains = [chain for chain in lowered.chains if chain.source in simulated]
    # Every switch-over is a pass over all the sources.
    spares = sum(len(s.units) - s.need for s in sources if isinstance(s, StandbyGroup))
    missions = int(
        np.clip(_WORK / len(sources) / max(1, spares / 4), 10 * FEWEST_MISSIONS, MOST_MISSIONS)
    )
    missions = max(FEWEST_MISSIONS, missions // samples)
    batch = max(1, int(_CELLS_AT_ONCE / len(sources)))
    random = generator(timeline)
    endings = []
    for start in counted(range(0, missions, batch), "batches of simulated missions"):
        flight = _GroupFlight(lowered, sources, timeline, random, min(batch, missions - start))
        flight.fly()
        events = np.column_stack([flight.ending(chain) for chain in chains])
        struck = np.column_stack([flight.failures[chain.source].moment for chain in chains])
        endings.append(np.hstack([events, np.searchsorted(moments, struck) * (events >= 0)]))
    rows, counts = distinct(np.concatenate(endings))
    befell, first_seen = np.hsplit(rows, 2)
    return [
        Histories.of(chains, np.where(first_seen <= index, befell, -1), counts)
        for index in range(len(moments))
    ]


def histories(
    lowered: Lowered, groups: Sequence[Source], timeline: Timeline, samples: int
) -> Iterator[Histories]:
    """For each of the timeline's samples."""
    kinds = {s.kind for s in lowered.within(groups) if isinstance(s, Hardware)}
    if (flight := one_flight(timeline, kinds)) is None:
        for index in range(timeline.scope.size):
            yield simulate(lowered, groups, timeline.take(index, index + 1), samples)[0]
    else:
        longest, moments, places = flight
        found = simulate(lowered, groups, longest, min(samples, FLIGHTS_ALONG_TIME), moments)
        yield from (found[place] for place in places)


class _Failure:
    """When, and in which of its modes, a source fails in each mission."""

    def __init__(self, modes: Sequence[str | None], missions: int) -> None:
        self.modes = list(modes)
        self.moment = np.full(missions, _NEVER)
        self.mode = np.zeros(missions, dtype=int)

    def moment_of(self, mode: str | None) -> Floats:
        if mode is None:
            return self.moment
        return np.where(self.mode == self.modes.index(mode), self.moment, _NEVER)


class _PartWear(_Failure):
    """A part fails when the hazard that it has gathered reaches a random allowance."""

    def __init__(
        self, life: Life, modes: Sequence[str], random: np.random.Generator, missions: int
    ) -> None:
        super().__init__(modes or [None], missions)
        self.life = life
        self.allowance = random.exponential(size=missions)
        self.mode_draw = random.random(missions)
        self.since = np.zeros(missions)
        self.scale = np.full(missions, np.nan)
        self.lags = np.zeros((len(life.curves), missions))

    def rescale(self, scale: Floats, now: Floats) -> None:
        (changed,) = np.nonzero((scale != self.scale) & (self.moment > now))
        aged = changed[~np.isnan(self.scale[changed])]
        if len(aged):
            start, end = self.since[aged], now[aged]
            segments = range(2 * self.life.phases)
            self.allowance[aged] -= self._gathered(aged, start, end, segments).sum(axis=0)
            for index, ages in enumerate(zip(*map(self.life.ages, (start, end)), strict=True)):
                self.lags[index, aged] += (1 - self.scale[aged]) * (ages[1] - ages[0])
        if len(changed):
            self.since[changed], self.scale[changed] = now[changed], scale[changed]
            self._find_failures(changed)

    def _gathered(
        self, missions: Integers, start: Floats, end: Value, segments: Iterable[int]
    ) -> Floats:
        total = np.zeros((len(self.modes), len(missions)))
        scale, lags = self.scale[missions], list(self.lags[:, missions])
        for segment in segments:
            if self.life.whole(segment):
                first, last = (np.clip(moment - segment, 0, 1) for moment in (start, end))
                for mode, hazard in self.life.piece(segment, first, last, scale, lags).items():
                    total[self.modes.index(mode)] += hazard
        return total

    def _find_failures(self, missions: Integers) -> None:
        self.moment[missions] = _NEVER
        left = self.allowance[missions]
        for segment in range(2 * self.life.phases):
            if self.life.whole(segment) and len(missions):
                start = np.clip(self.since[missions], segment, segment + 1)
                whole = self._gathered(missions, start, segment + 1.0, [segment]).sum(axis=0)
                if (fails := (whole >= left) & (whole > 0)).any():
                    self._fail_in(segment, *(a[fails] for a in (missions, start, left, whole)))
                missions, left = missions[~fails], (left - whole)[~fails]

    def _fail_in(
        self, segment: int, missions: Integers, start: Floats, left: Floats, whole: Floats
    ) -> None:
        def hazard(which: Integers, spans: Floats) -> Floats:
            ends = start[which] + spans
            gathered: Floats = self._gathered(missions[which], start[which], ends, [segment]).sum(
                axis=0
            )
            return gathered

        spans = time_to_gather(hazard, left, segment + 1 - start, whole)
        moments = np.clip(start + spans, np.nextafter(start, _NEVER), segment + 1)
        self.moment[missions] = moments
        if len(self.modes) > 1:
            around = np.maximum(moments - _INSTANT, start), moments + _INSTANT
            shares = np.cumsum(self._gathered(missions, *around, [segment]), axis=0)
            self.mode[missions] = (shares[:-1] < self.mode_draw[missions] * shares[-1]).sum(axis=0)


class _GroupFlight:
    def __init__(
        self,
        lowered: Lowered,
        sources: Sequence[Source],
        timeline: Timeline,
        random: np.random.Generator,
        missions: int,
    ) -> None:
        self.expansion = expansion = lowered.expansion
        self.scope = timeline.scope
        self.random = random
        self.missions = missions
        self.failures = {source: self._failure(source, timeline) for source in sources}
        self.groups = [
            group for group in expansion.standby.groups.values() if group in self.failures
        ]
        self.slots = [(group, unit) for group in self.groups for unit in group.units]
        units = list(dict.fromkeys(unit for _, unit in self.slots))
        self.contents = {unit: expansion.sources_beneath(unit) for unit in units}
        # What only a trigger watches has a chain too, but is not thereby running.
        watched = {s for each in self.contents.values() for s in each} - expansion.order.needed
        self.outermost = {chain.source for chain in lowered.chains} - watched
        self.literals = sorted({s for unit in units for s in expansion.signed_nodes(unit)})
        self.started = {
            (group, unit): np.full(missions, unit in group.units[: group.need])
            for group, unit in self.slots
        }
        self.running = {slot: started.copy() for slot, started in self.started.items()}
        self.replaces = {u: np.full(missions, -1) for group in self.groups for u in group.whole}
        """A spare that stands in for one unit is not free to stand in for another."""

    def _failure(self, source: Source, timeline: Timeline) -> _Failure:
        if isinstance(source, Hardware):
            life = timeline.life(source.part, source.cause, source.level)
            return _PartWear(life, source.part.modes, self.random, self.missions)
        if source.is_failure:
            return _Failure([None], self.missions)
        failure = _Failure(source.modes, self.missions)
        chances = timeline.model.outcomes[source.label].probabilities(self.scope)
        edges = np.cumsum([np.ravel(chances[name])[0] for name in source.modes])
        failure.mode = np.searchsorted(edges, self.random.random(self.missions))
        failure.moment[failure.mode < len(source.modes)] = 0
        return failure

    def fly(self) -> None:
        now = np.zeros(self.missions)
        while True:
            self._age(now)
            until = self._working_until()
            due = np.array(
                [
                    np.where(self.running[group, unit], until[unit], _NEVER)
                    for group, unit in self.slots
                ]
            )
            first, moment = due.argmin(axis=0), due.min(axis=0)
            if not np.isfinite(moment).any():
                return
            now = np.where(np.isfinite(moment), np.maximum(moment, now), now)
            (struck,) = np.nonzero(np.isfinite(moment))
            for index in np.unique(first[struck]):
                self._replace(*self.slots[index], struck[first[struck] == index], now, until)

    def _age(self, now: Floats) -> None:
        """A part waits only if nothing but waiting units needs it."""
        running = np.ones(self.missions)
        scales: dict[Source, Floats] = {s: running for s in self.outermost if s in self.failures}
        for group in reversed(self.groups):
            for unit in group.units:
                scale = scales[group] * np.where(
                    self.started[group, unit], 1, group.dormant.evaluate(self.scope)
                )
                for source in self.contents[unit]:
                    other = scales.get(source, scale)
                    scales[source] = np.where(
                        (scale == 1) | (other == 1), 1, np.maximum(scale, other)
                    )
        for source, scale in scales.items():
            if isinstance(failure := self.failures[source], _PartWear):
                failure.rescale(scale, now)

    def _working_until(self) -> dict[int, Floats]:
        graph = self.expansion.graph
        until = {FALSE: np.zeros(self.missions), TRUE: np.full(self.missions, _NEVER)}
        for literal in self.literals:
            if atom := self.expansion.atoms.get(node_of(literal)):
                moment = self.failures[atom.source].moment_of(atom.mode)
                until[literal] = (
                    moment if sign_of(literal) else np.where(moment < _NEVER, _NEVER, 0)
                )
            elif arguments := graph.arguments[node_of(literal)]:
                needed = graph.thresholds[node_of(literal)]
                rank = needed - 1 if sign_of(literal) else len(arguments) - needed
                moments = [until[argument ^ sign_of(literal)] for argument in arguments]
                until[literal] = np.partition(moments, rank, axis=0)[rank]
        return until

    def _replace(
        self, group: StandbyGroup, unit: int, lost: Integers, now: Floats, until: dict[int, Floats]
    ) -> None:
        """`lost` are the numbers of the missions in which the unit has just failed."""
        self.running[group, unit][lost] = False
        switched = self.random.random(len(lost)) < group.switch.evaluate(self.scope)
        wanting, whole = lost[switched], group.whole[group.units.index(unit)]
        for spare, itself in zip(group.units[group.need :], group.whole[group.need :], strict=True):
            if not len(wanting):
                break
            replaces, started = self.replaces[itself], self.started[group, spare]
            free = (replaces[wanting] == -1) | (replaces[wanting] == whole)
            free &= ~started[wanting] & (until[spare][wanting] > now[wanting])
            taken, wanting = wanting[free], wanting[~free]
            started[taken] = self.running[group, spare][taken] = True
            replaces[taken] = whole
        failed = np.concatenate([lost[~switched], wanting])
        self.failures[group].moment[failed] = now[failed]
        for other in group.units if len(failed) else ():
            self.running[group, other][failed] = False

    def ending(self, chain: Chain) -> Floats:
        """The index of the event that befell the chain's source, or -1."""
        failure = self.failures[chain.source]
        stretch = np.searchsorted([2 * cut + 2 for cut in chain.cuts], failure.moment)
        ending = np.full(self.missions, -1)
        for index, (at, mode) in enumerate(chain.events):
            ending[(stretch == at) & (failure.moment_of(mode) < _NEVER)] = index
        return ending
