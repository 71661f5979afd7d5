"""The mean time to failure: the integral of reliability over all time, with its error checked.

The times that are tried depend on when each phase starts, and never on when the last one ends.
"""

import functools
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from relcore._arrays import Floats
from relcore.analysis._horizon import phases_asked
from relcore.model._model import Model, Objective
from relcore.solve import Solver, Survival, Timeline

TOLERANCE = 1e-9
LEAST_TOLERANCE = 1e-6
_DEGREE = 16
_MOST_PANELS = 600
_SAMPLED_TIMES = 400
_SAMPLED_ROUNDS = 12
_STEPS_AT_ONCE = 8
_FOR_EVER = 1e40
_FOR_EVER_IF_FALLING = 1e200


class MeanLife(NamedTuple):
    hours: float
    interval: tuple[float, float] | None = None
    note: str = ""


class _SampledError(Exception):
    """Reliability cannot be solved exactly at some time."""


def mean_life(model: Model, objective: Objective, solver: Solver) -> MeanLife:
    curve = _SurvivalCurve(model, solver)
    starts = [0.0, *accumulate(map(float, Timeline(model, model.nominal()).hours[:-1]))]
    beyond = _until_lost(curve, _first_failures(model, objective))
    if beyond is None:
        return MeanLife(np.inf)
    starts = [start for start in starts if start < beyond[-1]]
    edges = np.unique([*starts, *beyond])
    if not curve.is_sampled:
        try:
            return _integrated(curve, edges)
        except _SampledError:
            pass
    return _bracketed(curve, edges, starts)


class _SurvivalCurve:
    def __init__(self, model: Model, solver: Solver) -> None:
        self.model, self.solver = model, solver
        self.is_sampled = False

    def solve(self, hours: Floats) -> Survival:
        timeline = Timeline.at_times(self.model, hours)
        survival = self.solver.solve(timeline, _SAMPLED_TIMES)
        self.is_sampled |= not survival.exact
        return survival


def _first_failures(model: Model, objective: Objective) -> float:
    """About when the parts' hazards add up to 1, or one hour if they never do."""
    times = 4.0 ** np.arange(-30, 45, dtype=np.float64)
    timeline = Timeline.at_times(model, times)
    total = np.zeros(len(times))
    asked = phases_asked(model, [objective])
    for life in (timeline.life(model.parts[name]) for name in asked if name in model.parts):
        total += life.total(range(1, 2 * life.phases, 2))
    return float(times[np.argmax(total > 1)]) / 4 if total[-1] > 1 else 1.0


def _until_lost(curve: _SurvivalCurve, first: float) -> list[float] | None:
    """Times that go out by steps, since a standby group is hard to solve long after it is dead.
    None if the objective can last for ever."""
    times: list[float] = []
    peak, before, negligible = 0.0, 0.0, 0
    while True:
        spans = first * 4.0 ** np.arange(_STEPS_AT_ONCE if curve.is_sampled else 1)
        for span, up in zip(spans.tolist(), curve.solve(spans).reliability, strict=True):
            times.append(span)
            level = up > 0.999 * before
            peak, before = max(peak, span * up), up
            negligible = negligible + 1 if span * up < 1e-12 * peak and not level else 0
            if not up or negligible == 2:
                return times
            if span > (_FOR_EVER if level else _FOR_EVER_IF_FALLING):
                return None
        first = span * (16 if level else 4)


@functools.cache
def _weights(degree: int) -> Floats:
    """Clenshaw and Curtis's, from 0 to 1. They take in both ends, so no fall is missed."""
    moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(degree + 1)]
    basis = chebyshev.chebvander(chebyshev.chebpts2(degree + 1), degree)
    return np.linalg.solve(basis.T, moments).astype(np.float64)


def _integrated(curve: _SurvivalCurve, edges: Floats) -> MeanLife:
    def panels(starts: Floats, stops: Floats) -> Floats:
        """Rows for the start, the stop, the integral and its error."""
        widths = stops - starts
        times = starts[:, None] + widths[:, None] * (chebyshev.chebpts2(_DEGREE + 1) + 1) / 2
        times = np.maximum(times, _just_after(starts)[:, None])
        survival = curve.solve(times.ravel())
        if not survival.exact:
            raise _SampledError
        values = survival.reliability.reshape(times.shape) * widths[:, None]
        fine, coarse = values @ _weights(_DEGREE), values[:, ::2] @ _weights(_DEGREE // 2)
        return np.array([starts, stops, fine, abs(fine - coarse)])

    found = panels(edges[:-1], edges[1:])
    while found[3].sum() > TOLERANCE * found[2].sum() and found.shape[1] < _MOST_PANELS:
        rough = found[3] >= max(TOLERANCE * found[2].sum() / found.shape[1], found[3].max() / 1e3)
        starts, stops = found[:2, rough]
        middles = _middles(starts, stops)
        halves = panels(np.append(starts, middles), np.append(middles, stops))
        found = np.hstack([found[:, ~rough], halves])
    hours, error = found[2:].sum(axis=1).tolist()
    if error <= LEAST_TOLERANCE * hours:
        return MeanLife(hours)
    note = f"the mean time to failure could be integrated only to within {error:.2g} h"
    return MeanLife(hours, (max(0, hours - error), hours + error), note)


def _bracketed(curve: _SurvivalCurve, edges: Floats, starts: list[float]) -> MeanLife:
    """Between two times reliability lies between its values at them, so the interval holds both
    the sampling's error and the integral's."""
    times = np.union1d(edges, _just_after(np.array(starts)))
    times = times[times <= edges[-1]]
    for _ in range(_SAMPLED_ROUNDS):
        found = curve.solve(times)
        up, widths = found.reliability, np.diff(times)
        low, high = (up - (bound - found.unreliability) for bound in (found.high, found.low))
        hours = float(widths @ (up[1:] + up[:-1]) / 2)
        least = float(widths @ np.minimum(low[1:], low[:-1]))
        most = float(widths @ (np.maximum(high[1:], high[:-1]) * (up[1:] + up[:-1] > 0)))
        gaps = widths * abs(np.diff(up))
        if gaps.sum() <= max((most - least) / 3, 2e-3 * hours) or len(times) > 3 * _SAMPLED_TIMES:
            break
        pieces = np.ceil(_SAMPLED_TIMES * np.sqrt(gaps) / np.sqrt(gaps).sum()).astype(int)
        # Where nothing changes the ends will do, and past the last survivor nothing is needed.
        kept = [time for time in starts if time < times[-1]]
        spread = [
            np.linspace(a, b, n + 1) for (a, b), n in zip(pairwise(times), pieces, strict=True) if n
        ]
        times = np.unique(np.concatenate([kept, *spread, times[up > 0][-1:]]))
    return MeanLife(hours, (max(0, least), most), "the mean time to failure is sampled")


def _just_after(times: Floats) -> Floats:
    """After the demands of a phase that starts then."""
    return times * (1 + 1e-11) + 1e-300


def _middles(starts: Floats, stops: Floats) -> Floats:
    """A life may be any number of decades shorter than the first panel."""
    return np.where(starts > 0, (starts + stops) / 2, stops / 16)
