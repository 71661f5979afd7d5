"""How a part gathers hazard along the mission, and in which mode it fails first.

Each phase is two segments: its demands, and then its hours. A *moment* is a segment's index plus
the fraction of it that has passed, so that even a demand is a continuous stretch.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats, Value, everywhere, magnitude
from relcore._errors import RelcoreError
from relcore.model._components import INSTANT_CLOCKS, Declaration, Term

CERTAIN = 1e200
"""Stands for an infinite hazard, so that 0 times it is 0."""

_LEAST_TOLERANCE = 1e-6
"""Accepted in a race between modes, where its budget ends before its tolerance is met."""

Hazards = dict[str | None, Value]
"""By mode; None for a part without modes."""


class Incidence(NamedTuple):
    """The chance of failing first in each mode over some stretch, and of getting through it."""

    failed: Hazards
    survived: Value

    def then(self, later: "Incidence") -> "Incidence":
        failed = dict(self.failed)
        for mode, chance in later.failed.items():
            failed[mode] = failed.get(mode, 0.0) + self.survived * chance
        return Incidence(failed, self.survived * later.survived)


UNHARMED = Incidence({}, 1.0)


@dataclass
class HazardCurve:
    """One term of a part along the mission."""

    term: Term
    declaration: Declaration
    exposures: list[Value]
    weights: list[Hazards]
    """For each phase, what the law's hazard is multiplied by."""

    def __post_init__(self) -> None:
        self.instant = self.term.clock in INSTANT_CLOCKS
        self.can_wait = not self.instant and self.term.clock != "calendar"
        """Whether a spare that waits is spared any of it."""
        self.gathered: list[Value] = []
        before: Value = 0.0
        for exposure in self.exposures[1:]:
            after = self.hazard(exposure)
            if not everywhere(after >= before * (1 - 1e-9)):
                law = self.declaration.model
                cause = f"the cumulative hazard of {law!r} is negative, falls or is NaN"
                raise RelcoreError(cause, self.declaration.where)
            self.gathered.append(magnitude(after - before))
            before = after

    def hazard(self, exposure: Value) -> Value:
        if isinstance(exposure, float) and exposure <= 0:
            return 0.0
        law = self.term.law.cumulative_hazard
        if isinstance(exposure, float):
            found = self.declaration.call(law, np.float64(exposure))
            return min(found, CERTAIN) if isinstance(found, float) else np.minimum(found, CERTAIN)
        found = self.declaration.call(law, np.maximum(exposure, 0))
        return np.where(exposure > 0, np.minimum(found, CERTAIN), 0)

    def reading(self, phase: int, fraction: Value) -> Value:
        start, end = self.exposures[phase : phase + 2]
        return start + fraction * (end - start)

    @cached_property
    def is_steady(self) -> bool:
        """Whether age is nothing to it, even far beyond the mission."""
        return bool(self.term.lines) or self.is_linear((1e-3, 0.37, 0.9, 7.0, 1e3))

    def is_linear(self, probes: Sequence[float] = (1e-3, 0.37, 0.9)) -> bool:
        total = self.exposures[-1]
        whole = self.hazard(total)
        return everywhere(whole < CERTAIN) and all(
            everywhere(magnitude(self.hazard(total * part) - whole * part) <= 1e-12 * whole * part)
            for part in probes
        )


class Life:
    """A part's hazard curves together."""

    def __init__(
        self, curves: list[HazardCurve], phases: int, samples: int, share: Value | None = None
    ) -> None:
        self.curves, self.phases = curves, phases
        self._steady: dict[int, dict[tuple[str | None, bool], Value]] = {}
        self._by_half = [
            [(i, curve) for i, curve in enumerate(self.curves) if curve.instant == instant]
            for instant in (True, False)
        ]
        self._steps: dict[tuple[int, bool], Incidence] = {}
        self._keeps_steps = samples == 1  # those of many samples would take much room
        if share is not None:
            self._keep(share)

    def _keep(self, share: Value) -> None:
        """A common cause takes a share of a rate, but a share of an on-demand probability."""
        for phase in range(self.phases):
            whole = self.total([2 * phase])
            with np.errstate(divide="ignore"):
                kept = np.minimum(-np.log1p(share * np.expm1(-whole)), whole)
            on_demand = kept / np.where(whole > 0, whole, 1)
            for curve in self.curves:
                scale = on_demand if curve.instant else share
                curve.weights[phase] = {m: w * scale for m, w in curve.weights[phase].items()}

    def _active(self, segment: int) -> Sequence[tuple[int, HazardCurve]]:
        return self._by_half[segment % 2]

    def whole(self, segment: int, dormant: Value | None = None) -> Hazards:
        """The hazard of a whole segment; with `dormant`, for a spare that waits through it."""
        hazards: Hazards = {}
        for _, curve in self._active(segment):
            gathered = curve.gathered[segment // 2]
            if dormant is not None and curve.can_wait:
                gathered = gathered * dormant
            for mode, weight in curve.weights[segment // 2].items():
                hazards[mode] = hazards.get(mode, 0.0) + weight * gathered
        return hazards

    def total(self, segments: Iterable[int], dormant: Value | None = None) -> Value:
        """The hazard of whole segments, in all modes together."""
        return sum(sum(self.whole(segment, dormant).values()) for segment in segments)

    def piece(
        self, segment: int, start: Value, end: Value, scale: Value, lags: Sequence[Value] | None
    ) -> Hazards:
        """The hazard between two fractions of a segment, for a part that is younger than the
        mission by `lags`. `scale` leaves demands and the calendar alone."""
        hazards: Hazards = {}
        phase = segment // 2
        for (mode, can_wait), whole in self._of_steady(segment).items():
            gathered = whole * (np.maximum(end - start, 0) * (scale if can_wait else 1.0))
            hazards[mode] = hazards.get(mode, 0.0) + gathered
        for index, curve in self._active(segment):
            if curve.is_steady:
                continue
            lag = lags[index] if lags else 0.0
            before, after = (curve.hazard(curve.reading(phase, u) - lag) for u in (start, end))
            gathered = np.maximum(after - before, 0) * (scale if curve.can_wait else 1.0)
            for mode, weight in curve.weights[phase].items():
                hazards[mode] = hazards.get(mode, 0.0) + weight * gathered
        return hazards

    def _of_steady(self, segment: int) -> dict[tuple[str | None, bool], Value]:
        """Terms at constant rates, of which a bill has many, are summed once for a segment."""
        if segment not in self._steady:
            sums = self._steady[segment] = {}
            for _, curve in self._active(segment):
                for mode, weight in curve.weights[segment // 2].items() if curve.is_steady else ():
                    key = mode, curve.can_wait
                    sums[key] = sums.get(key, 0.0) + weight * curve.gathered[segment // 2]
        return self._steady[segment]

    def ages(self, moment: Floats) -> list[Value]:
        """Each curve's clock at a moment; 0 for those that a waiting spare does not escape,
        and for a bill's, to which age is nothing."""
        return [
            0.0
            if not curve.can_wait or curve.term.lines
            else sum(
                (curve.exposures[k + 1] - curve.exposures[k]) * np.clip(moment - 2 * k - 1, 0, 1)
                for k in range(self.phases)
            )
            for curve in self.curves
        ]

    def incidence(self, phases: range, by_mode: bool) -> Incidence:
        """What happens over whole phases to a part that enters them alive."""
        incidence = UNHARMED
        for segment in range(2 * phases.start, 2 * phases.stop):
            if self._active(segment) and (step := self._step(segment, by_mode)):
                incidence = incidence.then(step)
        return incidence

    def _step(self, segment: int, by_mode: bool) -> Incidence | None:
        step = self._steps.get((segment, by_mode))
        if step is None and (hazards := self.whole(segment)):
            step = self._compete(hazards, by_mode, segment, 0.0, 1.0, 1.0, None)
            if self._keeps_steps:
                self._steps[segment, by_mode] = step
        return step

    def incidence_as_spare(
        self, switched_in: Floats, moment: Value, dormant: Value, by_mode: bool
    ) -> Incidence:
        """What has happened by a moment to a part that waited until it was switched in."""
        if not by_mode:
            stretches = self._stretches_as_spare(switched_in, moment, dormant)
            total = sum(h for stretch in stretches for h in self.piece(*stretch).values())
            return Incidence({None: -np.expm1(-total)}, np.exp(-total))
        incidence = UNHARMED
        for _, step in self.steps_as_spare(switched_in, moment, dormant, by_mode):
            incidence = incidence.then(step)
        return incidence

    def steps_as_spare(
        self, switched_in: Floats, moment: Value, dormant: Value, by_mode: bool
    ) -> Iterator[tuple[int, Incidence]]:
        """Each stretch of a spare's life up to a moment, with its phase."""
        for stretch in self._stretches_as_spare(switched_in, moment, dormant):
            yield stretch[0] // 2, self._compete(self.piece(*stretch), by_mode, *stretch)

    def _stretches_as_spare(
        self, switched_in: Floats, moment: Value, dormant: Value
    ) -> Iterator[tuple[int, Value, Value, Value, Sequence[Value] | None]]:
        """The arguments of `piece` for each segment in which it waits or runs at all."""
        called, last = _span(switched_in), _span(moment)
        lags = None
        for segment in range(2 * self.phases):
            if self._active(segment):
                middle = _passed(segment, switched_in, *called)
                if called[1] > segment:
                    yield segment, 0.0, middle, dormant, None
                if not everywhere((end := _passed(segment, moment, *last)) <= middle):
                    if called[1] > 0:
                        lags = lags or self._lags(switched_in, dormant)
                    yield segment, middle, end, 1.0, lags

    def _lags(self, switched_in: Floats, dormant: Value) -> list[Value]:
        if all(curve.is_steady for curve in self.curves):
            return []
        return [(1 - dormant) * age for age in self.ages(switched_in)]

    def _compete(
        self,
        hazards: Hazards,
        by_mode: bool,
        segment: int,
        start: Value,
        end: Value,
        scale: Value,
        lags: Sequence[Value] | None,
    ) -> Incidence:
        total = sum(hazards.values())
        failed, survived = -np.expm1(-total), np.exp(-total)
        if not by_mode:
            return Incidence({None: failed}, survived)
        curves = [curve for _, curve in self._active(segment)]
        if segment % 2 and len(curves) > 1 and not all(s.is_linear() for s in curves):
            hazards = self._race(hazards, segment, start, end, scale, lags)
            total = sum(hazards.values())
        per_hazard = failed / np.where(total > 0, total, 1)
        return Incidence({mode: hazard * per_hazard for mode, hazard in hazards.items()}, survived)

    def _race(
        self,
        hazards: Hazards,
        segment: int,
        start: Value,
        end: Value,
        scale: Value,
        lags: Sequence[Value] | None,
    ) -> Hazards:
        """Each mode's chance of striking first, where their hazards change in ratio."""
        from relcore.solve._race import first_strikes

        def gathered(fractions: Floats) -> Floats:
            found = self.piece(segment, start, start + (end - start) * fractions, scale, lags)
            return np.array([np.broadcast_to(found[mode], fractions.shape) for mode in hazards])

        if len(hazards) < 2:
            return hazards
        chances, error = first_strikes(gathered, np.shape(sum(hazards.values())))
        if not everywhere(error <= _LEAST_TOLERANCE):
            # Rounding swamps the laws of a part that is long dead, and then does no harm.
            earlier = self.total(range(segment))
            if not everywhere(error * np.exp(-earlier) <= _LEAST_TOLERANCE):
                raise RelcoreError(
                    f"which mode strikes first could not be integrated to {_LEAST_TOLERANCE:g}: "
                    f"the laws are too rough, or their lives too short beside this time",
                    self.curves[0].declaration.where,
                )
        return dict(zip(hazards, chances, strict=True))


def _span(moments: Value) -> tuple[float, float]:
    moments = np.asarray(moments, float)
    return moments.min(initial=np.inf), moments.max(initial=0.0)


def _passed(segment: int, moments: Value, earliest: float, latest: float) -> Value:
    """How much of a segment lies before each moment: one number, if none of them is within it."""
    if latest <= segment or earliest >= segment + 1:
        return float(latest > segment)
    return np.minimum(np.maximum(moments - segment, 0), 1)
