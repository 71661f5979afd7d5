"""Follows many plain parts along the mission at once, as the rows of one array.

A fault tree has thousands of events that differ only in their law. Each law is still asked by
itself, exactly as for a lone part; it is the rest of the work that they share.
"""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from relcore._arrays import Floats, Value
from relcore._errors import RelcoreError
from relcore.model._components import Component, Law
from relcore.model._model import ONE, Part
from relcore.solve._chains import Chain
from relcore.solve._sources import Hardware
from relcore.solve._timeline import Timeline

_ONE_DEMAND = {0: ONE}
_LONGEST_ROW = 1024
"""A pool holds a number for each sample in each phase, where a lone part that does not vary holds
one for all samples. Past so many more numbers, that costs more than sharing the work saves."""


class Pool:
    """Chains that have the same events, of parts with the same clock and the same rules."""

    def __init__(self, part: Part, size: int) -> None:
        self._part, self._size = part, size
        self.chains: list[Chain] = []
        self.laws: list[Law] = []

    def cumulative_hazard(self, exposure: Value) -> Value:
        hazards = np.empty((len(self.laws), self._size))
        for row, law in enumerate(self.laws):
            hazards[row] = law.cumulative_hazard(exposure)
        return hazards

    def fill(self, timeline: Timeline, p: Floats, q: Floats) -> None:
        """Write the chances of all the chains' variables."""
        (component,), first = self._part.components, self.chains[0]
        pooled = replace(component.declaration, factory=lambda: self, arguments={})
        part = replace(self._part, components=(Component(pooled, _clock(component, self.laws[0])),))
        try:
            incidences = Hardware(part.name, part).incidences(first.cuts, False, timeline)
        except RelcoreError:  # it would name the first part, whichever is at fault
            for chain in self.chains:
                chain.fill(chain.source.incidences(chain.cuts, False, timeline), p, q)
        else:
            first.fill(incidences, p, q, np.array([chain.first for chain in self.chains]))


def join_pool(chain: Chain, timeline: Timeline, pools: dict[Hashable, Pool]) -> bool:
    """False unless the chain is that of one law, which no mode, usage or cause touches, nor any
    rule but those that multiply by one factor whatever they select."""
    source = chain.source
    if type(source) is not Hardware or source.cause or chain.by_mode:
        return False
    if (timeline.scope.size - 1) * len(timeline.hours) > _LONGEST_ROW:
        return False
    part = source.part
    if part.modes or part.duty or part.cycles or part.count is not ONE:
        return False
    if len(part.components) > 1 or part.demands != _ONE_DEMAND:
        return False
    (component,) = part.components
    if component.modes or hasattr(component.declaration.factory, "terms"):
        return False
    rules = timeline.scaler.rules(part) if timeline.model.rules else ()
    if any(rule.tests or rule.effect for rule in rules):
        return False
    law = component.declaration.build(timeline.scope)
    if hasattr(law, "terms") or hasattr(law, "drawn"):
        return False
    scaled_by = (part.class_name, *rules) if rules else ()
    key = _clock(component, law), scaled_by, *chain.cuts, *chain.events
    if key not in pools:
        pools[key] = Pool(part, timeline.scope.size)
    pools[key].chains.append(chain)
    pools[key].laws.append(law)
    return True


def _clock(component: Component, law: Law) -> str:
    return component.clock or str(getattr(law, "clock", "mission"))
