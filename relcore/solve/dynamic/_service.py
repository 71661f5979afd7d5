"""An objective as it stands from moment to moment, and not over the whole mission."""

from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats, Value
from relcore._errors import RelcoreError
from relcore.model._model import Objective
from relcore.solve._alike import require_alike
from relcore.solve._atoms import Expansion
from relcore.solve._graph import TRUE, negate, node_of, sign_of
from relcore.solve._sources import Hardware
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._cut import Cutter

CURVE_POINTS = 101


class Downtime(NamedTuple):
    """Chances of being down, so that small ones keep their digits."""

    mean: float
    at_end: float
    outages: float
    hours: float
    """For which the objective is needed."""
    curve: Floats
    """At the service's `times`."""
    interval: tuple[float, float] | None = None
    """Of the mean, if it is sampled."""
    notes: tuple[str, ...] = ()


class Service:
    """`lost` gives, for each phase that is flown and has needs, the literal "they are not met"."""

    def __init__(self, objective: Objective, timeline: Timeline) -> None:
        model = timeline.model
        self.objective, self.timeline = objective, timeline
        self.expansion = expansion = Expansion(model, ordered=True)
        self.last = len(model.phases) - 1
        self.hours = [float(hours) for hours in timeline.hours]
        self.starts = [0.0, *accumulate(self.hours)]
        self._expand()
        if expansion.standby.groups:
            expansion.standby.require_coherent(objective.where)
            expansion.standby.make_votes(timeline.scope, of_all=False)
            self._expand()
        self._refuse_what_has_no_moment()
        self.cutter = Cutter(expansion, timeline, objective.where, {})
        sources = expansion.sources_within(*self.lost.values())
        hardware = [source for source in sources if isinstance(source, Hardware)]
        for cause in dict.fromkeys(source.cause for source in hardware if source.cause):
            require_alike(cause, timeline)
        parts = {source.part for source in hardware}
        self.recoveries = {recovery for part in parts for recovery in part.recoveries.values()}
        self.needed = sum(self.hours[phase] for phase in self.lost)
        self.times = np.linspace(0, self.starts[-1], CURVE_POINTS)
        self.phases = np.maximum(np.searchsorted(self.starts[:-1], self.times * (1 - 1e-13)) - 1, 0)
        """Of the `times`."""

    def _expand(self) -> None:
        objective, expansion = self.objective, self.expansion
        needs = objective.needs
        if objective.throughout:
            needs = dict.fromkeys(range(max(needs) + 1), needs[max(needs)])
        self.lost = {
            phase: negate(expansion.expand(logic, self.last))
            for phase, logic in needs.items()
            if self.timeline.begun[phase]
        }
        self.given = (
            TRUE if objective.given is None else expansion.expand(objective.given, self.last)
        )

    def _refuse_what_has_no_moment(self) -> None:
        expansion, where = self.expansion, self.objective.where
        if self.objective.is_availability:
            cause = (
                "its repairs are already in its events' chances; `predict` gives its availability"
            )
            raise RelcoreError(f"{self.objective.name!r} has no outages to count: {cause}", where)
        if not self.lost:
            raise RelcoreError(f"no phase that {self.objective.name!r} needs has begun", where)
        if any(source.is_failure for source in expansion.sources_beneath(self.given)):
            raise RelcoreError("availability needs a `given` that does not change with time", where)
        for literal in {
            s for root in set(self.lost.values()) for s in expansion.signed_nodes(root)
        }:
            atom = expansion.atoms.get(node_of(literal))
            if atom and atom.source.is_failure and atom.phase != self.last:
                raise RelcoreError("availability cannot be given for a model with at(...)", where)
            if atom and atom.source.is_failure and sign_of(literal):
                cause = f"a failure of {atom.source.label} can mend {self.objective.name!r}"
                raise RelcoreError(f"availability cannot be given, since {cause}", where)

    def at(self, hours: Value) -> Timeline:
        scope = replace(self.timeline.scope, size=np.size(hours), at=hours)
        return Timeline(self.timeline.model, scope)

    def after(self, segment: int) -> Timeline:
        """As a segment ends, which no time alone can say of a phase's demands."""
        timeline = self.at(self.starts[(segment + 1) // 2])
        for phase in range(self.last + 1):
            flown = 2 * phase + 1 <= segment
            timeline.begun[phase] = float(2 * phase <= segment)
            timeline.hours[phase] = self.hours[phase] * flown
            timeline.progress[phase] = self.timeline.progress[phase] * flown
        return timeline

    def periods(self, phase: int) -> list[float]:
        """Those of the scrubs in a phase, the longest first."""
        scrubs = (r.scrubs.get(phase) for r in self.recoveries)
        return sorted({float(s.evaluate(self.timeline.scope)) for s in scrubs if s}, reverse=True)

    def windows(self) -> Floats:
        """For each of the `times`, the hours before it over which the curve is averaged. Points
        that all fell just after a scrub would show no loss at all."""
        widths = np.zeros(len(self.times))
        for index, (time, phase) in enumerate(zip(self.times, self.phases, strict=True)):
            fitting = (p for p in self.periods(phase) if p <= 2.000001 * self.times[1])
            widths[index] = min(next(fitting, 0.0), time - self.starts[phase])
        return widths
