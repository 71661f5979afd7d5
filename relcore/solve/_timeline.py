"""The mission as far as it is flown: each part's clocks, with its usage and the rules applied."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relcore._arrays import Floats, Value
from relcore.model._common_cause import CommonCause
from relcore.model._components import Term
from relcore.model._cycles import SteadyCycles
from relcore.model._model import Model, Part
from relcore.model._scope import Scope
from relcore.solve._life import HazardCurve, Hazards, Life

if TYPE_CHECKING:
    from relcore.rules import CheckedRule, Scaler

HardwareKind = tuple[Part, CommonCause | None, int]
"""A part; or with a common cause, one of its events that fail so many members."""


class Share(NamedTuple):
    """One line of the working: a term's hazard in a phase, a state and a mode."""

    state: str
    mode: str | None
    fraction: Value
    rules: list["CheckedRule"]
    factor: Value


class Timeline:
    """The mission as far as it is flown, and the life of each part along it."""

    def __init__(self, model: Model, scope: Scope, only: int | None = None) -> None:
        """With `only`, parts gather hazard in that one phase."""
        self.model = model
        self.scope = scope
        self.only = only
        self.hours = [phase.duration.evaluate(scope) for phase in model.phases]
        self.begun: list[Value] = [1.0] * len(self.hours)
        self.progress: list[Value] = [1.0] * len(self.hours)
        if scope.at is not None:
            self._stop_at(scope.at)
        if model.rules:
            _ = self.scaler  # whose factors are drawn first, so that a seed keeps its samples
        self.solved: dict[str, dict[Any, Any]] = {}
        """Work that several objectives can share, by its kind."""
        self._lives: dict[HardwareKind, Life] = {}

    @classmethod
    def at_times(cls, model: Model, hours: Floats) -> "Timeline":
        """At the nominal values, with a sample for each of these times."""
        return cls(model, Scope(model.parameters, len(hours), at=hours))

    @property
    def duration(self) -> float:
        """In hours, for a timeline of one sample."""
        return float(sum(self.hours))

    @cached_property
    def scaler(self) -> "Scaler":
        from relcore.rules import Scaler

        return Scaler(self.model, self.scope)

    def _stop_at(self, at: Value) -> None:
        start: Value = 0.0
        for index, planned in enumerate(list(self.hours)):
            last = index == len(self.hours) - 1
            flown = np.clip(at - start, 0, np.inf if last else planned)
            # A phase's demands come as it begins, so they are not in the end of the one before.
            margin = np.where(planned > 0, 1 + 1e-12, 1 - 1e-12)
            self.begun[index] = 1.0 if index == 0 else 1.0 * (at >= start * margin) * (at > 0)
            spread = flown / np.where(planned > 0, planned, 1)
            self.progress[index] = np.where(planned > 0, spread, self.begun[index])
            self.hours[index] = flown
            start = start + planned

    def life(self, part: Part, cause: CommonCause | None = None, level: int = 1) -> Life:
        """With a common cause, the life of one of its events that fail `level` members."""
        key = (part, cause, level)
        if key not in self._lives:
            share = cause.share(level, self.scope) if cause else None
            self._lives[key] = Life(self._curves(part), len(self.hours), self.scope.size, share)
        return self._lives[key]

    def _curves(self, part: Part) -> list[HazardCurve]:
        count, curves = part.count.evaluate(self.scope), []
        for component in part.components:
            for term in component.terms(self.scope):
                weights: list[Hazards] = [{} for _ in self.hours]
                for phase in range(len(self.hours)) if self.only is None else [self.only]:
                    for line in self.shares(part, term, phase):
                        weight = count * line.fraction * line.factor
                        weights[phase][line.mode] = weights[phase].get(line.mode, 0.0) + weight
                exposures = self.ages(part, term)
                curves.append(HazardCurve(term, component.declaration, exposures, weights))
        return curves

    def take(self, start: int, stop: int) -> "Timeline":
        if start == 0 and stop >= self.scope.size:
            return self
        return Timeline(self.model, self.scope.take(start, stop), self.only)

    def exposures(self, part: Part, clock: str) -> list[Value]:
        """The clock's reading at the start, and at the end of each phase."""
        scope, phases = self.scope, range(len(self.hours))
        if clock in ("mission", "calendar"):
            steps = self.hours
        elif clock in ("operating", "dormant"):
            steps = [self.hours[k] * self.duty(part, k, clock) for k in phases]
        elif clock == "start":
            steps = [float(k == 0) for k in phases]
        elif clock == "cycles":
            steps = [self._cycles(part, k) for k in phases]
        else:
            counts, done = part.demands, self.begun
            steps = [counts[k].evaluate(scope) * done[k] if k in counts else 0.0 for k in phases]
        if clock != "age_at_demand":
            return [0.0, *accumulate(steps)]
        ages = [age * (count > 0) for age, count in zip(accumulate(self.hours), steps, strict=True)]
        return [0.0, *accumulate(ages, np.maximum)]

    def ages(self, part: Part, term: Term) -> list[Value]:
        """The exposures as the term's law counts them."""
        readings = self.exposures(part, term.clock)
        if not len(term.pace):
            return readings
        steps = zip(term.pace, pairwise(readings), strict=True)
        return [0.0, *accumulate(pace * (after - before) for pace, (before, after) in steps)]

    def _cycles(self, part: Part, phase: int) -> Value:
        cycles = part.cycles.get(phase)
        if isinstance(cycles, SteadyCycles):
            return cycles.after(self.scope, self.hours[phase], self.begun[phase])
        return 0.0 if cycles is None else cycles.evaluate(self.scope) * self.progress[phase]

    def duty(self, part: Part, phase: int, state: str) -> Value:
        on = part.duty[phase].evaluate(self.scope) if phase in part.duty else 1.0
        return on if state == "operating" else 1 - on

    def idling(self, part: Part, term: Term, state: str) -> Value:
        idle = term.clock == "mission" and state == "dormant"
        return part.dormant.evaluate(self.scope) if idle else 1.0

    def shares(self, part: Part, term: Term, phase: int) -> Iterator[Share]:
        for state in part.states(term.clock, phase):
            time = self.duty(part, phase, state) if term.clock == "mission" else 1.0
            time = time * term.factor(phase)
            idling = self.idling(part, term, state)
            for mode in term.modes or (None,):
                fired, factor = (
                    self.scaler.scale(part, term, phase, state, mode)
                    if self.model.rules
                    else ([], 1.0)
                )
                fraction = time if mode is None else time * term.modes[mode]
                yield Share(state, mode, fraction, fired, idling * factor)


def stretches_of(cuts: Sequence[int]) -> list[range]:
    """The phases of each stretch, from the last phase of each."""
    return [range(before + 1, last + 1) for before, last in pairwise([-1, *cuts])]
