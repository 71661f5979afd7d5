"""Outages one by one: simulated where there is no exact way, and those that last too long."""

from statistics import NormalDist

import numpy as np

from relcore._arrays import Flags, Floats, Integers
from relcore._errors import RelcoreError
from relcore.model._model import Objective
from relcore.solve._binomial import clopper_pearson
from relcore.solve._histories import generator
from relcore.solve._intractable import Intractable
from relcore.solve._solver import CONFIDENCE, Survival
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._chain import MarkovChain, Numbers
from relcore.solve.dynamic._explore import StateSpace
from relcore.solve.dynamic._flows import DenseFlow
from relcore.solve.dynamic._service import Downtime, Service
from relcore.solve.dynamic._simulation import fly

MOST_STATES = 400
_ENOUGH = 300
"""Missions with an outage, from which the mean is taken to be normal."""
BRIEF_NOTE = (
    "approximation, on the safe side: an outage that is allowed is taken to pass in no time, and "
    "one that the mission's end cuts short counts at its full length"
)


class Outages:
    """Simulates the whole objective as one machine, and watches each mission's outages."""

    def __init__(self, service: Service, reason: str) -> None:
        self.service = service
        self.index = {phase: index for index, phase in enumerate(service.lost)}
        self.ends = np.array([service.times - service.windows(), service.times])
        self.curve = np.zeros(len(service.times))
        self.batches: list[Floats] = []
        """By mission, rows for: whether it is down, its hours down, its outages, the length of the
        present one and of the longest, whether it is down at the end, and whether it is `given`."""
        machine = service.cutter.whole([*service.lost.values(), service.given], service.last)
        fly(machine, service.cutter.quantities, service.timeline, generator(service.timeline), self)
        table = np.hstack(self.batches)
        _, self.hours, self.counts, _, self.longest, self.at_end, _ = table[:, table[6] == 1]
        if not len(self.hours):
            cause = "no simulated mission met what the objective takes as given"
            raise RelcoreError(cause, service.objective.where)
        self.note = (
            f"sampled: it cannot be solved exactly, since {reason}; {len(self.hours):,} simulated "
            f"missions, {CONFIDENCE * 100:g} % interval"
        )

    def begin(self, missions: int) -> None:
        self.batches.append(np.zeros((7, missions)))

    def spend(
        self, segment: int, missions: Integers, start: Floats, end: Floats, outputs: Flags
    ) -> None:
        phase, service = segment // 2, self.service
        was, hours, counts, present, longest, at_end, given = self.batches[-1]
        down = (
            outputs[self.index[phase]] & outputs[-1] if phase in self.index else outputs[-1] & False
        )
        start, end = (
            service.starts[phase] + service.hours[phase] * (segment % 2) * u for u in (start, end)
        )
        hours[missions] += down * (end - start)
        counts[missions] += down & (was[missions] == 0)
        present[missions] = down * (present[missions] + end - start)
        longest[missions] = np.maximum(longest[missions], present[missions])
        was[missions], given[missions] = down, outputs[-1]
        if phase in self.index:
            at_end[missions] = down
        if segment % 2 and down.any():
            self._draw(service.phases == phase, np.sort(start[down]), np.sort(end[down]))

    def _draw(self, points: Flags, starts: Floats, ends: Floats) -> None:
        def passed(times: Floats, at: Floats) -> tuple[Integers, Floats]:
            count = np.searchsorted(times, np.maximum(at * (1 - 1e-13), 1e-300))
            return count, count * at - np.append(0, times.cumsum())[count]

        early, late = self.ends[:, points]
        down = passed(starts, late)[0] - passed(ends, late)[0]
        first, second = (passed(starts, at)[1] - passed(ends, at)[1] for at in (early, late))
        widths = np.where(late > early, late - early, 1)
        self.curve[points] += np.where(late > early, (second - first) / widths, down)

    def downtime(self) -> Downtime:
        service, missions = self.service, len(self.hours)
        shares = self.hours / service.needed if service.needed else self.at_end
        mean, interval = float(shares.mean()), clopper_pearson(shares.sum(), missions, CONFIDENCE)
        # Rare long outages outweigh many short ones, so the spread tells only once many count.
        if mean and shares.sum() ** 2 / (shares**2).sum() >= _ENOUGH:
            margin = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) * shares.std() / missions**0.5
            unseen = clopper_pearson(0, missions, CONFIDENCE)[1]
            interval = (max(0, mean - margin), min(interval[1], mean + margin + unseen))
        curve = np.where(np.isin(service.phases, list(service.lost)), self.curve / missions, np.nan)
        figures = (mean, float(self.at_end.mean()), float(self.counts.mean()), service.needed)
        return Downtime(*figures, np.clip(curve, 0, 1), interval, (self.note,))

    def longer_than(self, hours: float) -> Survival:
        lost = float((self.longest > hours).mean())
        low, high = clopper_pearson(lost * len(self.longest), len(self.longest), CONFIDENCE)
        up, down, least, most = np.array([[1 - lost], [lost], [low], [high]])
        return Survival(up, down, least, most, False, (self.note,))


def without_long_outages(objective: Objective, timeline: Timeline, hours: float) -> Survival:
    """The chance that no outage lasts longer than so many hours."""
    service = Service(objective, timeline)
    try:
        down, up = np.array(_collapsed(service, hours))[:, None]
    except Intractable as error:
        return Outages(service, error.args[0]).longer_than(hours)
    return Survival(up, down, down, down, True, (BRIEF_NOTE,))


def _collapsed(service: Service, allowed: float) -> tuple[float, float]:
    """Each move into an outage is led on to where that outage stands when its time is up."""
    if not service.objective.throughout or service.objective.given:
        raise Intractable("it has `given`, or needs by phase")
    machine = service.cutter.whole([service.lost[0]], service.last)
    if machine.periods or any(cell.wear for _, cell in machine.elements):
        raise Intractable("a part is scrubbed, or its hazard changes with age")
    chain = MarkovChain(space := StateSpace(machine, MOST_STATES), service.cutter.quantities)
    if chain.has_choices:
        raise Intractable("the order of a trigger's victims may matter, and is taken as written")
    numbers, down, timed = (
        Numbers(space, chain.quantities, service.timeline),
        space.labels[0],
        chain.timed,
    )
    beginning = chain.jumps[space.beginning]
    initial = np.bincount(beginning.ends, numbers.of(beginning, None, 0), space.size)
    chances = np.asarray(initial, dtype=np.float64)[None, None]
    lost, size = 0.0, space.size
    for phase in service.lost:
        demands, hazards = (numbers.of(timed, 2 * phase + n, slice(1)) for n in (0, 1))
        chances = DenseFlow(chain.rates(timed, demands)).carry(chances, np.ones(1))
        if not service.hours[phase]:
            continue
        outage = DenseFlow(chain.rates(timed, hazards * down[timed.starts, None]))
        later = outage.carry(outage.identity, np.full(size, allowed / service.hours[phase]))[0]
        # All that is still down then goes to one further state, and stays.
        later = np.column_stack([later * ~down, later @ down])
        moves = (chain.rates(timed, hazards).dense()[0] * ~down[:, None]) @ later
        np.fill_diagonal(moves, 0)
        starts, ends = moves.nonzero()
        rates = chain.rates(timed, hazards)._replace(
            starts=starts, ends=ends, values=moves[starts, ends, None], size=size + 1
        )
        chances = DenseFlow(rates).carry(chances @ later, np.ones(1))
        lost, chances = lost + float(chances[0, 0, -1]), chances[:, :, :-1]
    return lost + float(chances[0, 0] @ down), float(chances[0, 0] @ ~down)
