"""The ways in which simulated missions turned out, for the sources that cannot be solved."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers
from relcore.solve._chains import Chain
from relcore.solve._life import Hazards, Incidence
from relcore.solve._timeline import HardwareKind, Timeline

SEED = 0
FLIGHTS_ALONG_TIME = 6
"""Missions that serve many times get this share of the budget, as several sets may be flown."""


class Histories(NamedTuple):
    """The distinct ways in which the missions turned out."""

    chains: Sequence[Chain]
    endings: Integers
    """By history and chain, the index of the event that befell the chain's source, or -1."""
    counts: Integers

    @classmethod
    def of(
        cls, chains: Sequence[Chain], endings: Integers, counts: Integers | None = None
    ) -> "Histories":
        return cls(chains, *distinct(endings, counts))

    def beside(self, other: "Histories") -> "Histories":
        """The missions of two independent simulations, paired at random."""
        random = np.random.default_rng(SEED)
        sides = [random.permutation(h.endings.repeat(h.counts, axis=0)) for h in (self, other)]
        missions = min(map(len, sides))
        return self.of([*self.chains, *other.chains], np.hstack([s[:missions] for s in sides]))

    def fill(self, p: Floats, q: Floats) -> None:
        """Write chances of 0 and 1, with a sample for each history."""
        for chain, endings in zip(self.chains, self.endings.T, strict=True):
            incidences = []
            for stretch in range(len(chain.cuts)):
                events = [(i, mode) for i, (at, mode) in enumerate(chain.events) if at == stretch]
                failed: Hazards = {mode: 1.0 * (endings == i) for i, mode in events}
                survived = 1 - sum(failed.values(), np.zeros(len(endings)))
                incidences.append(Incidence(failed, survived))
            chain.fill(incidences, p, q)


def distinct(rows: Integers, counts: Integers | None = None) -> tuple[Integers, Integers]:
    rows = np.ascontiguousarray(rows, dtype=np.int32)
    packed = rows.ravel() if rows.shape[1] == 1 else rows.view(f"V{4 * rows.shape[1]}").ravel()
    _, first, which = np.unique(packed, return_index=True, return_inverse=True)
    return rows[first], np.bincount(which, counts).astype(int)


def generator(timeline: Timeline, *stream: int) -> np.random.Generator:
    """The points of a sweep share their missions, and so lie on a smooth curve. Random samples
    must not, or all would share one error."""
    drawn = np.array([np.ravel(value)[0] for value in timeline.scope.drawn.values()], dtype=float)
    entropy = [] if timeline.scope.fractions is None else drawn.view(np.uint32).tolist()
    return np.random.default_rng([SEED, *entropy, *stream])


def one_flight(
    timeline: Timeline, kinds: Iterable[HardwareKind]
) -> tuple[Timeline, Floats, Integers] | None:
    """For samples that differ only in their time, one set of missions serves them all: the longest
    of them, the moments at which they stop in rising order, and each sample's place among those."""
    scope = timeline.scope
    if scope.at is None or np.ndim(scope.at) == 0 or scope.fixed or scope.fractions is not None:
        return None
    last = int(np.argmax(scope.at))
    longest = timeline.take(last, last + 1)
    if any(c.term.clock == "age_at_demand" for kind in kinds for c in longest.life(*kind).curves):
        return None  # Its hazard comes early, but depends on how long the phase will last.
    moments = np.zeros(scope.size)
    for hours, whole, begun in zip(timeline.hours, longest.hours, timeline.begun, strict=True):
        moments += begun * (1 + np.where(whole > 0, hours / (whole + (whole == 0)), 1))
    return longest, *np.unique(moments, return_inverse=True)
