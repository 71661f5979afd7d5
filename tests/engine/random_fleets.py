"""Random fleets with cold spares, calendar ageing and common causes, and a brute-force oracle.

A satellite is a vote among a standby group and two wheels. The group is followed through every
state of its parts, with nothing lumped, and then every fate of every source is enumerated.
"""

import functools
import itertools
import math
from dataclasses import dataclass

import numpy as np
import yaml
from hypothesis import strategies as st
from scipy.linalg import expm

MODES = {"x": 0.3, "y": 0.7}
WHEEL = 2e-3
ALIVE, FAILED, SPARED = range(3)


@dataclass(frozen=True)
class Fleet:
    hours: tuple
    factors: tuple
    at: float | None
    units: tuple  # each a tuple of parts: (name, rate, on the calendar, has modes)
    need: int
    dormant: float
    switch: float
    beta: float
    across: bool  # one lot for the fleet, rather than one group in each satellite
    vote: int
    needs: tuple  # pairs: a phase, and how many of the two satellites must work at its end

    def text(self):
        parts = {"wheel": {"rate": f"{WHEEL} /h"}}
        for name, rate, calendar, modes in itertools.chain(*self.units):
            parts[name] = {"rate": f"{rate} /h", "clock": "calendar" if calendar else "mission"}
            parts[name] |= {"modes": dict(MODES)} if modes else {}
        units = ", ".join(f"all({', '.join(part[0] for part in unit)})" for unit in self.units)
        settings = f"need={self.need}, dormant={self.dormant}, switch={self.switch}"
        members = {"every": "wheel"} if self.across else {"members": "2 * wheel"}
        return yaml.safe_dump(
            {
                "relcore": 1,
                "mission": [
                    {"phase": f"t{i}", "duration": f"{h} h"} for i, h in enumerate(self.hours)
                ],
                "rules": [
                    {"when": {"phase": f"t{i}"}, "multiply": k} for i, k in enumerate(self.factors)
                ],
                "parts": parts,
                "common_causes": {"lot": members | {"beta_factor": self.beta}},
                "blocks": {
                    "sat": f"at_least({self.vote}, standby({units}, {settings}), 2 * wheel)"
                },
                "objectives": {
                    "o": {"needs": {f"t{i}": f"at_least({k}, 2 * sat)" for i, k in self.needs}}
                },
            }
        )

    @property
    def exposures(self):
        """Each phase's hours as flown, times its factor."""
        flown = list(self.hours)
        if self.at is not None:
            starts = [0, *itertools.accumulate(flown)]
            flown = [
                min(max(self.at - start, 0), h) for start, h in zip(starts, flown, strict=False)
            ]
            flown[-1] = max(self.at - starts[-2], 0)
        return [hours * factor for hours, factor in zip(flown, self.factors, strict=True)]

    @property
    def is_over(self):
        last = self.needs[-1][0]
        return last < len(self.hours) - 1 and (self.at or 0) > sum(self.hours[: last + 1])

    def _moves(self, state, phase, ruled_out):
        """A state is each part's status, the units that run, those ever started, and "down"."""
        status, running, started, down = state
        placed = [(n, part) for n, unit in enumerate(self.units) for part in unit]
        for index, (unit, (name, rate, calendar, modes)) in enumerate(placed):
            pace = 1 if calendar or unit in started else self.dormant
            for mode, share in (MODES if modes else {None: 1}).items() if not status[index] else ():
                hazard, spared = rate * pace * share, ruled_out == (name, mode, phase)
                after = (*status[:index], SPARED if spared else FAILED, *status[index + 1 :])
                dead = {n for (n, _), each in zip(placed, after, strict=True) if each == FAILED}
                spares = [n for n in range(len(self.units)) if n not in started | dead]
                if spared or down or unit not in running:
                    yield (after, running, started, down), hazard, (name, mode)
                    continue
                works = self.switch if spares else 0
                yield (after, running, started, True), hazard * (1 - works), (name, mode)
                if spares:
                    taken = (after, running - {unit} | {spares[0]}, started | {spares[0]}, False)
                    yield taken, hazard * works, (name, mode)

    @functools.cache  # noqa: B019
    def group(self, ruled_out=None):
        """The chance that it fails in each phase, or never; and each part's, by mode and phase."""
        first = frozenset(range(self.need))
        states = [((ALIVE,) * sum(map(len, self.units)), first, first, False)]
        for state in states:
            for phase in range(len(self.hours)):
                ends = dict.fromkeys(end for end, _, _ in self._moves(state, phase, ruled_out))
                states += [end for end in ends if end not in states]
        ways = [(p[0], m) for unit in self.units for p in unit for m in (MODES if p[3] else [None])]
        numbers = {key: number for number, key in enumerate([*states, *ways])}
        chances, downs, events = np.eye(len(numbers))[0], [0.0], {}
        for phase, exposure in enumerate(self.exposures):
            generator = np.zeros((len(numbers), len(numbers)))
            for state in states:
                for end, hazard, way in self._moves(state, phase, ruled_out):
                    # The last column only counts the failures of its kind.
                    generator[numbers[state], [numbers[end], numbers[state], numbers[way]]] += [
                        hazard,
                        -hazard,
                        hazard,
                    ]
            chances[len(states) :] = 0
            chances = chances @ expm(generator * exposure)
            downs.append(sum(chances[numbers[state]] for state in states if state[3]))
            events |= {(*way, phase): chances[numbers[way]] for way in ways}
        return np.diff([*downs, 1]), events

    def _plain(self, rate):
        return -np.diff(
            [*(math.exp(-rate * x) for x in itertools.accumulate([0, *self.exposures])), 0]
        )

    def unreliability(self, ruled_out=None):
        """`ruled_out` is a part, a mode and a phase in which the first satellite's never fails."""
        own, common = self._plain(WHEEL * (1 - self.beta)), self._plain(WHEEL * self.beta)
        sources = [self.group(ruled_out)[0], self.group(None)[0], *[own] * 4, common, common]
        fails_in = np.indices([len(own)] * len(sources))
        lots = fails_in[[6, 6 if self.across else 7]]
        lost = False
        for phase, needed in self.needs:
            wheels = [np.minimum(fails_in[2 + 2 * n : 4 + 2 * n], lots[n]) > phase for n in (0, 1)]
            working = [(fails_in[n] > phase) + wheels[n].sum(axis=0) >= self.vote for n in (0, 1)]
            lost |= np.sum(working, axis=0) < needed
        return float(functools.reduce(np.multiply.outer, sources)[lost].sum())


@st.composite
def random_fleets(draw):
    phases = draw(st.integers(1, 2))
    sizes = draw(st.sampled_from([(1, 1), (2, 1), (1, 2), (1, 1, 1), (2, 1, 1)]))
    names = iter("abcd")
    rates = st.sampled_from([1e-3, 5e-3])
    units = tuple(
        tuple(
            (next(names), draw(rates), draw(st.booleans()), draw(st.booleans())) for _ in range(n)
        )
        for n in sizes
    )
    needed = sorted(draw(st.sets(st.integers(0, phases - 1), min_size=1)))
    return Fleet(
        tuple(draw(st.sampled_from([40, 100])) for _ in range(phases)),
        tuple(draw(st.sampled_from([1, 0.5, 3])) for _ in range(phases)),
        draw(st.sampled_from([None, 70, 300])),
        units,
        draw(st.integers(1, len(units) - 1)),
        draw(st.sampled_from([0, 0.2, 1])),
        draw(st.sampled_from([1, 0.9])),
        draw(st.sampled_from([0.1, 0.5])),
        draw(st.booleans()),
        draw(st.integers(1, 3)),
        tuple((phase, draw(st.integers(1, 2))) for phase in needed),
    )
