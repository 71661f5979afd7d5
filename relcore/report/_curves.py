"""Each objective's chance of failure along the mission, and how uncertain it is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relcore._activity import counted
from relcore._arrays import Floats
from relcore.analysis._own_units import HOURS, OwnUnit, own_unit
from relcore.analysis._predict import Estimate, sampling_notes
from relcore.analysis._uncertainty import Sampling
from relcore.model._model import Model
from relcore.solve import Solver, Timeline

MOST_CURVES = 6
_POINTS = 32
_POINTS_IF_COSTLY = 15
_POINTS_IF_SAMPLED = 4
_NARROWEST = 0.07
"""The least share of the time axis that a phase gets, however short it is."""
_WORK = 3e9
"""Diagram nodes times samples times points. A large model gets fewer samples."""
_NODES_PER_PART = 200
_FEWEST_SAMPLES = 100


@dataclass(frozen=True)
class Curve:
    places: Floats
    """Along the axis, from 0 to 1."""
    unreliability: Floats
    band: Floats | None = None
    """The 5 % and 95 % points, as two rows."""

    def until(self, place: float) -> "Curve":
        """Cut off where the objective is decided, unless it goes on changing."""
        end = min(int(np.searchsorted(self.places, place - 1e-12)) + 1, len(self.places))
        if np.ptp(self.unreliability[end - 1 :]) > 1e-9 * self.unreliability[-1]:
            return self
        band = None if self.band is None else self.band[:, :end]
        return Curve(self.places[:end], self.unreliability[:end], band)


@dataclass(frozen=True)
class Curves:
    hours: Sequence[float]
    """Each phase's length."""
    units: Sequence[OwnUnit]
    """That each was written in."""
    edges: Floats
    """Where the phases meet on the axis."""
    estimates: Mapping[str, Estimate]
    ranges: Mapping[str, tuple[float, float]]
    """The 5 % and 95 % points of final unreliability, where it is uncertain."""
    curves: Mapping[str, Curve]
    samples: int
    band_samples: int
    notes: Sequence[str]

    @property
    def to_scale(self) -> bool:
        return min(self.hours) >= _NARROWEST * sum(self.hours) > 0


def solve_curves(model: Model, timeline: Timeline, samples: int, seed: int) -> Curves:
    hours = [float(each) for each in timeline.hours]
    widths = np.maximum(np.array(hours) / (sum(hours) or 1), _NARROWEST)
    edges = np.append(0, np.cumsum(widths / widths.sum()))
    solvers = {name: Solver(model, each, timeline) for name, each in model.objectives.items()}
    ends = {name: solver.solve(timeline) for name, solver in solvers.items()}
    notes = [f"{name}: {note}" for name, end in ends.items() for note in end.notes]
    exact = [name for name, end in ends.items() if end.exact]
    curves = {}
    # A source that holds others, such as a standby group, is an integral for each sample and time.
    costly = any(chain.source.inner for name in exact for chain in solvers[name].lowered.chains)
    places, times = _grid(
        hours, edges, _POINTS_IF_COSTLY if costly and timeline.scope.drawn else _POINTS
    )
    along = Timeline.at_times(model, times)
    for name in list(ends)[:MOST_CURVES]:
        if name in exact:
            curves[name] = Curve(places, solvers[name].solve(along).unreliability)
        else:
            few, moments = _grid(hours, edges, _POINTS_IF_SAMPLED)
            survival = solvers[name].solve(Timeline.at_times(model, moments))
            curves[name] = Curve(few, survival.unreliability)
    band_samples = samples
    ranges: dict[str, tuple[float, float]] = {}
    if timeline.scope.drawn and len(exact) < len(ends):
        notes.append("an objective that is sampled gets no band; see `relcore uncertainty`")
    if timeline.scope.drawn and exact:
        nodes = sum(diagram.nodes for name in exact for diagram in solvers[name].diagrams)
        affordable = int(_WORK / _POINTS / (nodes + _NODES_PER_PART * len(model.parts)))
        samples = min(samples, max(affordable, _FEWEST_SAMPLES))
        sampling = Sampling(model, None, samples, seed)
        sampling.solvers = {name: sampling.solvers[name] for name in exact}
        finals = {n: s.unreliability for n, s in sampling.solve(timeline.scope.at).items()}
        for name, final in finals.items():
            low, high = np.percentile(final, [5, 95])
            if high > low * (1 + 1e-9):
                ranges[name] = float(low), float(high)
        sampling.solvers = {name: sampling.solvers[name] for name in ranges if name in curves}
        if costly and sampling.solvers:
            _thin(sampling, finals[next(iter(sampling.solvers))])
        band_samples = sampling.samples
        solved = [sampling.solve(time) for time in counted(times, "times") if sampling.solvers]
        for name in sampling.solvers:
            band = np.percentile([each[name].unreliability for each in solved], [5, 95], axis=1)
            curves[name] = Curve(curves[name].places, curves[name].unreliability, band)
        notes += sampling_notes(model, sampling.inputs, sampling.clipped)
    for name, curve in curves.items():
        curves[name] = curve.until(edges[max(model.objectives[name].needs) + 1])
    estimates = {name: Estimate.of(end) for name, end in ends.items()}
    units = [own_unit(phase.duration) or HOURS for phase in model.phases]
    return Curves(hours, units, edges, estimates, ranges, curves, samples, band_samples, notes)


def _thin(sampling: Sampling, final: Floats) -> None:
    """Keep a few samples, evenly spread through the ranks of an objective's final figure."""
    if sampling.samples > _FEWEST_SAMPLES:
        ranks = np.linspace(0, sampling.samples - 1, _FEWEST_SAMPLES).round().astype(int)
        sampling.fractions = sampling.fractions[:, np.argsort(final, kind="stable")[ranks]]
        sampling.samples = _FEWEST_SAMPLES


def _grid(hours: Sequence[float], edges: Floats, points: int) -> tuple[Floats, Floats]:
    """Places and times. Each phase starts with a point just inside it, after its demands."""
    places, times, start = [], [], 0.0
    for length, left, right in zip(hours, edges, edges[1:], strict=False):
        steps = np.linspace(0, 1, max(points // 8, 2, round(points * (right - left)) + 1)) ** 1.5
        places.append(left + steps * (right - left))
        inside = min(start * 1e-10, length / 2)
        times.append(start + np.maximum(steps * length, inside))
        start += length
    return np.concatenate(places), np.concatenate(times)
