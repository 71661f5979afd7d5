"""One unit of a standby group that shares nothing."""

import functools

import numpy as np

from relcore._arrays import Floats, Value
from relcore.model._common_cause import CommonCause
from relcore.model._model import Part
from relcore.solve._atoms import Expansion
from relcore.solve._chains import Chain, Chained
from relcore.solve._graph import negate, node_of
from relcore.solve._life import Incidence, Life
from relcore.solve._sources import Hardware
from relcore.solve._timeline import Timeline
from relcore.solve.diagram import Diagram

_CELLS_AT_ONCE = 2**19


class Inexact(Exception):
    """This method cannot solve the group exactly within its budget."""


class StandbyUnit:
    def __init__(self, expansion: Expansion, works: int) -> None:
        self.chained = Chained(expansion, [negate(works)])
        graph, chains = self.chained.graph, self.chained.chains
        self.kinds = [_kind(chain) for chain in chains]
        self.signature = (*self.chained.roots, *graph.thresholds, *graph.arguments, *self.kinds)
        """Equal for units that are copies of each other."""
        self.is_series = not any(chain.by_mode for chain in chains) and all(
            node_of(literal) in expansion.atoms or expansion.is_conjunction(literal)
            for literal in expansion.signed_nodes(works)
        )
        self.size = len(graph.arguments)

    @functools.cached_property
    def _diagram(self) -> Diagram:
        return Diagram(self.chained.graph, self.chained.roots[0])

    def lives(self, timeline: Timeline) -> list[Life]:
        return [timeline.life(*kind[:3]) for kind in self.kinds]

    def segments(self, timeline: Timeline) -> set[int]:
        """Those in which it can fail."""
        return {
            2 * phase + (not curve.instant)
            for life in set(self.lives(timeline))
            for curve in life.curves
            for phase, gathered in enumerate(curve.gathered)
            if np.any(gathered)
        }

    def state(
        self, timeline: Timeline, dormant: Value, switched_in: Floats, moment: Floats
    ) -> tuple[Floats, Floats]:
        """The chances that the unit is down and up at each moment, as (moments, samples)."""
        step = max(1, _CELLS_AT_ONCE // (timeline.scope.size * max(self.size, 16)))
        pieces = [
            self._state(
                timeline, dormant, switched_in[i : i + step, None], moment[i : i + step, None]
            )
            for i in range(0, max(len(moment), 1), step)
        ]
        return np.concatenate([down for down, _ in pieces]), np.concatenate(
            [up for _, up in pieces]
        )

    def _state(
        self, timeline: Timeline, dormant: Value, switched_in: Floats, moment: Floats
    ) -> tuple[Floats, Floats]:
        shape = (len(moment), timeline.scope.size)
        p, q = self.chained.empty_chances(*shape)
        incidences: dict[object, Incidence] = {}
        for chain, kind in zip(self.chained.chains, self.kinds, strict=True):
            if kind not in incidences:
                life = timeline.life(*kind[:3])
                incidences[kind] = life.incidence_as_spare(
                    switched_in, moment, dormant, chain.by_mode
                )
            chain.fill([incidences[kind]], p, q)
        return self.combine(p, q)

    def combine(self, p: Floats, q: Floats) -> tuple[Floats, Floats]:
        """The chances that it is down and up, from those of its variables."""
        if self.is_series:
            with np.errstate(divide="ignore"):
                return -np.expm1(np.log1p(-np.minimum(p, 1)).sum(axis=0)), q.prod(axis=0)
        found = self._diagram.probability(p.reshape(len(p), -1), q.reshape(len(q), -1))
        if found.method != "exact":
            raise Inexact
        return found.true.reshape(p.shape[1:]), found.false.reshape(p.shape[1:])


def _kind(chain: Chain) -> tuple[Part, CommonCause | None, int, bool]:
    assert isinstance(chain.source, Hardware)
    return chain.source.part, chain.source.cause, chain.source.level, chain.by_mode
