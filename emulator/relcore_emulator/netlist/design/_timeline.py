"""Turns the moments at which clocks and inputs change into steps of the simulator."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore import RelcoreError
from relcore_emulator.netlist.design._patterns import Patterns
from relcore_emulator.netlist.importers._imported import Clock

Steps = NDArray[np.int64]


class StepTable(NamedTuple):
    rows: Patterns
    """For each step the inputs, the clocks, and whether the outputs are read."""
    cycle_starts: Steps
    moments: Steps
    """For each step, the moment that it follows."""


def timeline(clocks: Sequence[Clock], levels: Patterns, data: Patterns, settling: int) -> StepTable:
    """From a row of each clock's level and of the inputs, after each moment.

    At an edge the flip-flops see the inputs as they were before it. Outputs are read just before
    each edge that matters, and a cycle ends with the leading edge of any clock.
    """
    moved = np.vstack([np.zeros((1, len(clocks)), np.bool_), levels[1:] != levels[:-1]])
    leading, active = (np.zeros(len(data), np.bool_) for _ in range(2))
    for column, clock in enumerate(clocks):
        leading |= moved[:, column] & (levels[:, column] == clock.leading)
        active |= moved[:, column] & np.isin(levels[:, column], list(clock.edges))
    if not clocks:
        leading[1:] = active[1:] = True
    ends = np.flatnonzero(leading)
    edge = moved[: ends[-1] + 1].sum(axis=1) > 0
    counts = edge + settling + 1
    last = np.cumsum(counts) - 1
    moments = np.repeat(np.arange(len(counts)), counts)
    applied = moments.copy()
    applied[(last - counts + 1)[edge]] -= 1
    read = np.zeros((len(moments), 1), np.uint8)
    read[last[:-1][active[1 : len(counts)]]] = 1
    pins = np.repeat(levels, [len(clock.nets) for clock in clocks], axis=1)
    rows = np.hstack([data[applied], pins[moments], read])
    return StepTable(rows, last[np.append(0, ends[:-1])], moments)


def clocked(clocks: Sequence[Clock], patterns: Patterns, settling: int) -> StepTable:
    """Clocks that run freely, with a row of the patterns applied early in each cycle."""
    if not clocks:
        data = np.vstack([patterns, patterns[-1:]])
        return timeline(clocks, data[:, :0], data, settling)
    if len(clocks) > 1 and any(clock.period is None for clock in clocks):
        names = [clock.nets[0] for clock in clocks]
        periods = " ".join(f"--clock {name}:{10 + 4 * n}" for n, name in enumerate(names[:8]))
        raise RelcoreError(
            f"several clocks: {', '.join(names[:8])}. Say how they run: together, with --clock "
            f"{'='.join(names[:8])}; each with a period, as in {periods}; or as in a --vcd"
        )
    periods_of = np.array([4 * (clock.period or 1) for clock in clocks])
    counted = np.arange(len(patterns) + 1)
    starts = np.unique(np.outer(counted, periods_of))[: len(counted)]
    halves = np.outer(counted, periods_of).ravel() + np.tile(periods_of // 2, len(counted))
    times = np.unique(np.concatenate([starts, starts[1:-1] + 1, halves[halves < starts[-1]]]))
    early = times[:, None] % periods_of < periods_of // 2
    levels = (early == [bool(clock.leading) for clock in clocks]).astype(np.uint8)
    row = np.maximum(np.searchsorted(starts, times) - 1, 0)
    return timeline(clocks, levels, patterns[row], settling)
