"""The mean time to failure: the integral of reliability over all time, with its error checked.

The times that are tried depend on when each phase starts, and never on when the last one ends.
"""

import functools
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from relcore.model._model import Model
from relcore.model._scope import Scope
from relcore.model._units import Value
from relcore.solve import Solver, Survival, Timeline

TOLERANCE = 1e-9
LEAST_TOLERANCE = 1e-6
_DEGREE = 16
_MOST_PANELS = 600
_SAMPLED_TIMES = 40
"""Each is a simulation, and they share the budget of one."""
_FOR_EVER = 1e40
_FOR_EVER_IF_FALLING = 1e200


class MeanLife(NamedTuple):
    hours: float
    interval: tuple[float, float] | None = None
    note: str = ""


class _SampledError(Exception):
    """Reliability cannot be solved exactly at some time."""


def mean_life(model: Model, solver: Solver) -> MeanLife:
    curve = _Curve(model, solver)
    starts = [0.0, *accumulate(map(float, Timeline(model, model.nominal()).hours[:-1]))]
    beyond = _until_lost(curve, starts[-1])
    if beyond is None:
        return MeanLife(np.inf)
    edges = np.unique([*starts, *beyond])
    if not curve.is_sampled:
        try:
            return _integrated(curve, edges)
        except _SampledError:
            pass
    return _bracketed(curve, edges, starts)


class _Curve:
    def __init__(self, model: Model, solver: Solver) -> None:
        self.model, self.solver = model, solver
        self.is_sampled = False
        self.at = functools.cache(self._at)

    def solve(self, hours: Value) -> Survival:
        timeline = Timeline(self.model, Scope(self.model.parameters, len(hours), at=hours))
        survival = self.solver.solve(timeline, max(len(hours), _SAMPLED_TIMES))
        self.is_sampled |= not survival.exact
        return survival

    def _at(self, hours: float) -> tuple[float, float, float]:
        """Reliability, and its lower and upper bounds."""
        found = self.solve(np.array([hours]))
        up, down = float(found.reliability[0]), float(found.unreliability[0])
        return up, up - float(found.high[0] - down), up + float(down - found.low[0])


def _until_lost(curve: _Curve, start: float) -> list[float] | None:
    """Times that go out by steps, since a standby group is hard to solve long after it is dead.
    None if the objective can last for ever."""
    times: list[float] = []
    span, peak, before, negligible = max(1.0, start * 1e-6), 0.0, 0.0, 0
    while negligible < 2:
        times.append(start + span)
        up = curve.at(times[-1])[0]
        if not up:
            break
        level = up > 0.999 * before
        if span > (_FOR_EVER if level else _FOR_EVER_IF_FALLING):
            return None
        peak = max(peak, span * up)
        negligible = negligible + 1 if span * up < 1e-12 * peak and not level else 0
        span, before = span * (16 if level else 4), up
    return times


@functools.cache
def _weights(degree: int) -> Value:
    """Clenshaw and Curtis's, from 0 to 1. They take in both ends, so no fall is missed."""
    moments = [0 if k % 2 else 1 / (1 - k * k) for k in range(degree + 1)]
    return np.linalg.solve(chebyshev.chebvander(chebyshev.chebpts2(degree + 1), degree).T, moments)


def _integrated(curve: _Curve, edges: Value) -> MeanLife:
    def panels(starts: Value, stops: Value) -> Value:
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


def _bracketed(curve: _Curve, edges: Value, starts: list[float]) -> MeanLife:
    """Between two times reliability lies between its values at them, so the interval holds both
    the sampling's error and the integral's."""

    def panel(start: float, stop: float) -> tuple[float, ...]:
        """The gap between its brackets, its ends, and its integral with the least and the most."""
        ends = np.array([curve.at(begun.get(start, start)), curve.at(stop)]) * (stop - start)
        most = ends[:, 2].max() if ends[:, 0].any() else 0.0
        return np.ptp(ends[:, 0]), start, stop, ends[:, 0].mean(), ends[:, 1].min(), most

    begun = {time: float(_just_after(time)) for time in starts}
    found = [panel(start, stop) for start, stop in pairwise(edges.tolist())]
    for _ in range(2 * _SAMPLED_TIMES):
        gaps, _, _, hours, least, most = np.sum(found, axis=0).tolist()
        if gaps <= max((most - least) / 2, 1e-3 * hours):
            break
        found.remove(worst := max(found))
        _, start, stop, *_ = worst
        middle = float(_middles(start, stop))
        found += [panel(start, middle), panel(middle, stop)]
    *_, hours, least, most = np.sum(found, axis=0).tolist()
    return MeanLife(hours, (max(0, least), most), "the mean time to failure is sampled")


def _just_after(times: Value) -> Value:
    """After the demands of a phase that starts then."""
    return times * (1 + 1e-11) + 1e-300


def _middles(starts: Value, stops: Value) -> Value:
    """A life may be any number of decades shorter than the first panel."""
    return np.where(starts > 0, (starts + stops) / 2, stops / 16)
