"""The parts' hazards over a mission, on a grid of cells."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore_emulator.target._faults import FAILS, Fault

if TYPE_CHECKING:
    from relcore import Cause

Floats = NDArray[np.float64]

CELLS_A_BIN = 8
"""A spare that wears is taken to wake at one moment within so many cells."""

_CELLS = 256
_MOST_CELLS = 2048
_MOST_WEARING = 2
_SURE = 50.0
_WHOLE = np.array([0.0, 1.0])


class Onset(NamedTuple):
    """One cause, in one mode."""

    cause: int
    faults: tuple[Fault, ...]


class MissionStage(NamedTuple):
    """Phases in which nothing but failures need be told apart."""

    first_phase: int
    segments: Sequence[tuple[int, Floats]]
    """Each with the edges of its cells."""
    moments: Floats
    """The middle of each cell, as a segment plus a fraction."""


class HazardGrid:
    """`starts` are the first phase of each stage, and `last` the last phase that is flown. The
    `coarse` grid has every other edge, and shows the error of the fine one."""

    def __init__(
        self, causes: Sequence["Cause"], starts: Sequence[int], last: int, *, coarse: bool = False
    ) -> None:
        self.causes = causes
        self.strikes = [
            Onset(number, tuple(Fault(site, mode) for site in cause.sites))
            for number, cause in enumerate(causes)
            for mode in cause.modes or (FAILS,)
        ]
        self.wearing = {n: min(_spares_of(c)) for n, c in enumerate(causes) if c.wears_waiting}
        """For each cause that ages by when it woke, the spare that it wakes with. They must not
        be `beyond_the_grid`."""
        edges = self._edges(last, coarse)
        self.stages = []
        for first, end in zip(starts, [*starts[1:], last + 1], strict=True):
            segments = [(s, edges[s]) for s in range(2 * first, 2 * end) if s in edges]
            moments = [s + (cells[1:] + cells[:-1]) / 2 for s, cells in segments]
            self.stages.append(MissionStage(first, segments, np.concatenate([[], *moments])))
        self._rows: dict[tuple[int, int, float], Floats] = {}
        self._tables: dict[tuple[int, frozenset[str]], Floats] = {}

    def _edges(self, last: int, coarse: bool) -> dict[int, Floats]:
        totals = {
            segment: sum(min(cause.hazards(segment, _WHOLE).sum(), _SURE) for cause in self.causes)
            for segment in range(2 * last + 2)
        }
        whole = sum(totals.values())
        steady = all(cause.is_steady for cause in self.causes)
        cells = min(_CELLS * max(1, whole / 8) * (1 if steady else 2), _MOST_CELLS)
        edges = {}
        for segment, total in totals.items():
            # A spare that wakes late is young when the others' laws have ended.
            if total > 0 or (self.wearing and segment % 2):
                bins = 2 * max(1, math.ceil(cells * total / (whole or 1) / (2 * CELLS_A_BIN)))
                even = np.linspace(0, 1, bins * CELLS_A_BIN + 1)[:: 1 + coarse]
                # Fine near zero, where a law of infant mortality is steepest.
                edges[segment] = even if steady or not segment % 2 else even**3
        return edges

    def table(self, stage: int, powered: frozenset[str]) -> Floats:
        """A row for each strike, and a column for each cell. A cause that wears has zeros here
        once it is awake."""
        if (stage, powered) not in self._tables:
            rows = [np.empty((0, len(self.stages[stage].moments)))]
            for number, cause in enumerate(self.causes):
                key = stage, number, cause.dormancy(powered)
                if key not in self._rows:
                    self._rows[key] = self._along(stage, cause, key[2], None)
                rows.append(self._rows[key] * (self.wearing.get(number) not in powered))
            self._tables[stage, powered] = np.concatenate(rows)
        return self._tables[stage, powered]

    def awake(self, stage: int, woke: Mapping[str, Floats]) -> dict[int, Floats]:
        """For each strike of a spare that wears, a row for each time at which that woke."""
        found: dict[int, Floats] = {}
        for number, spare in self.wearing.items():
            if spare in woke:
                cause = self.causes[number]
                by_mode = self._along(stage, cause, cause.dormancy(()), woke[spare][:, None])
                strikes = (n for n, strike in enumerate(self.strikes) if strike.cause == number)
                found |= zip(strikes, by_mode, strict=True)
        return found

    def _along(self, stage: int, cause: "Cause", dormant: float, woke: Floats | None) -> Floats:
        pieces = [
            cause.hazards(s, cells, dormant, woke) for s, cells in self.stages[stage].segments
        ]
        none = np.empty((len(cause.modes) or 1, *(() if woke is None else woke.shape[:1]), 0))
        return np.asarray(np.minimum(np.concatenate([none, *pieces], axis=-1), _SURE))


def beyond_the_grid(causes: Sequence["Cause"]) -> str | None:
    """Why missions cannot be drawn while these spares wait, if they cannot."""
    wearing = {cause.name: _spares_of(cause) for cause in causes if cause.wears_waiting}
    for name, spares in wearing.items():
        if len(spares) > 1:
            return f"{name} has a hazard that changes with age, and waits in more than one spare"
    if len(spares := set().union(*wearing.values())) > _MOST_WEARING:
        return (
            f"missions can be drawn for at most {_MOST_WEARING} waiting spares whose hazard "
            f"changes with age, not for {', '.join(sorted(spares))}"
        )
    return None


def _spares_of(cause: "Cause") -> set[str]:
    return {spare.name for chain in cause.within for spare in chain}
