"""The share of time for which an objective is down, and how often it goes down.

A part that recovers by itself is a module by itself, and the decision diagram combines them. For
the rate of outages the diagram is given each source twice, now and a vanishing instant later, and
asked for "up now and down then". No chance is ever subtracted from another.
"""

import math
from collections.abc import Hashable
from fractions import Fraction

import numpy as np

from relcore._arrays import Floats
from relcore._errors import RelcoreError
from relcore._record import record
from relcore.model._model import Objective
from relcore.solve._chains import Chain, Chained
from relcore.solve._entangled import find_entangled
from relcore.solve._graph import negate, translate
from relcore.solve._intractable import Intractable, Outdated
from relcore.solve._life import Incidence
from relcore.solve._timeline import Timeline
from relcore.solve.diagram import Diagram
from relcore.solve.dynamic._modules import DynamicModule, SampledOutput, Tabled
from relcore.solve.dynamic._quadrature import MOST_POINTS, Quadrature
from relcore.solve.dynamic._scrubs import exactly
from relcore.solve.dynamic._service import Downtime, Service

TOLERANCE = 1e-6
_INSTANT = 1e-30
_STEP = 1e-4
"""For the slope of a law, as a share of the time to the nearer end of the phase."""
_CELLS_AT_ONCE = 2**22


def downtime(objective: Objective, timeline: Timeline, with_curve: bool = True) -> Downtime:
    service = Service(objective, timeline)
    try:
        return _Exact(service).solve(with_curve)
    except (Intractable, Outdated) as error:
        from relcore.solve.dynamic._outages import Outages

        reason = error.args[0] if error.args else "a hazard changes with age"
        return Outages(service, reason).downtime()


@record(eq=False)
class _Twice(Tabled):
    """A module's outputs now, and then the same an instant later."""

    module: DynamicModule

    @property
    def kind(self) -> Hashable:
        return self.module.kind


class _Exact:
    def __init__(self, service: Service) -> None:
        self.service, expansion = service, service.expansion
        *lost, given = service.cutter.cut([*service.lost.values(), service.given])
        if find_entangled(expansion, lost):
            raise Intractable("its standby groups share what wears out, or have too many states")
        nodes = expansion.nodes_beneath(*lost, given)
        self.twice: dict[DynamicModule, _Twice] = {}
        now, later = (
            expansion.substituted(
                nodes, {n: self._atom(n, when) for n in nodes if n in expansion.atoms}
            )
            for when in (0, 1)
        )
        down, then = (
            {k: translate(r, side) for k, r in zip(service.lost, lost, strict=True)}
            for side in (now, later)
        )
        roots: dict[tuple[str, int], list[int]] = {("given", 0): []}
        for phase in down:
            roots["down", phase] = [down[phase]]
            roots["falls", phase] = [negate(down[phase]), then[phase]]
            if phase - 1 in down and down[phase - 1] != down[phase]:
                roots["found wanting", phase] = [negate(down[phase - 1]), down[phase]]
        given = translate(given, now)
        self.chained = Chained(
            expansion, [expansion.graph.all([*r, given]) for r in roots.values()]
        )
        diagrams = {root: Diagram(self.chained.graph, root) for root in set(self.chained.roots)}
        if not all(diagram.exact for diagram in diagrams.values()):
            raise Intractable("its decision diagram outgrew the budget")
        self.diagrams = dict(zip(roots, map(diagrams.__getitem__, self.chained.roots), strict=True))
        self.condition = 1.0
        self.condition = float(self._chance("given", 0, self._chances(service.timeline))[0])
        if not self.condition:
            cause = (
                f"what the objective {service.objective.name!r} takes as given has probability 0"
            )
            raise RelcoreError(cause, service.objective.where)

    def _atom(self, node: int, when: int) -> int:
        expansion = self.service.expansion
        source, mode, _ = expansion.atoms[node]
        if isinstance(source, SampledOutput):
            raise Intractable(source.module.reason)
        if not isinstance(source, DynamicModule):
            return expansion.atom(source, mode, when * source.is_failure)
        if source.chain.has_choices:
            raise Intractable(
                "the order of a trigger's victims may matter, and is taken as written"
            )
        if source not in self.twice:
            names = source.outcomes
            changes = (names[before] + names[after] for before, after in source.chain.changes[0])
            self.twice[source] = _Twice(source.label, (*(2 * n for n in names), *changes), source)
        index = int(mode or 0) + when * len(source.outcomes[0])
        return expansion.atom(self.twice[source], str(index), 0)

    def _chances(self, timeline: Timeline, steps: Floats | None = None) -> tuple[Floats, Floats]:
        """With `steps`, the hours over which laws are differenced, sources go on an instant."""
        p, q = self.chained.empty_chances(timeline.scope.size)
        around, now = [], timeline.scope.at
        if steps is not None and now is not None:
            around = [self.service.at(now + side * steps) for side in (-1, 1)]
        known: dict[Hashable, list[Incidence]] = {}
        for chain in self.chained.chains:
            key = (chain.source.kind, chain.by_mode, *chain.cuts)
            if key not in known:
                known[key] = self._incidences(chain, timeline, around, steps)
            chain.fill(known[key], p, q)
        return p, q

    def _incidences(
        self, chain: Chain, timeline: Timeline, around: list[Timeline], steps: Floats | None
    ) -> list[Incidence]:
        source = chain.source
        if isinstance(source, _Twice):
            chances = source.module.chain.solve(timeline, with_changes=True)
            chances[len(source.module.outcomes) :] *= _INSTANT
            return [source.incidence(chances)]
        found = [
            source.incidences([self.service.last], chain.by_mode, t) for t in (timeline, *around)
        ]
        if not all(found):
            raise Intractable(f"{source.label} is too intricate")
        (now,), *others = found
        failing = {}
        if steps is not None:
            (before,), (after,) = others
            scale = _INSTANT / (2 * steps) / np.maximum(now.survived, 1e-15)
            failing = {
                m: np.maximum(after.failed[m] - before.failed[m], 0) * scale for m in now.failed
            }
        return [now, Incidence(failing, 1.0)]

    def _chance(self, what: str, phase: int, chances: tuple[Floats, Floats]) -> Floats:
        return self.diagrams[what, phase].probability(*chances).true / self.condition

    def _along(self, phase: int, hours: Floats, with_rate: bool = True) -> Floats:
        """Rows for the chance of being down at these times of a phase, and the rate of outages."""
        start, end = self.service.starts[phase : phase + 2]
        found, step = (
            np.zeros((2, len(hours))),
            _CELLS_AT_ONCE // (50 + len(self.chained.graph.variable_of)),
        )
        for first in range(0, len(hours), step + 1):
            part = slice(first, first + step + 1)
            steps = np.maximum(_STEP * np.minimum(hours[part] - start, end - hours[part]), 1e-300)
            chances = self._chances(self.service.at(hours[part]), steps if with_rate else None)
            found[0, part] = self._chance("down", phase, chances)
            if with_rate:
                found[1, part] = self._chance("falls", phase, chances) / _INSTANT
        return found

    def _quickest(self, phase: int) -> float:
        chains = {module.chain for module in self.twice}
        fastest = max((chain.fastest(self.service.timeline, phase) for chain in chains), default=0)
        return self.service.hours[phase] / max(fastest, 1)

    def _integrals(self, phase: int) -> tuple[Floats, float]:
        """The hours down and the outages within a phase, and their error as a share."""
        service = self.service
        start, span = exactly(service.starts[phase]), exactly(service.hours[phase])
        periods, quickest = [*map(exactly, service.periods(phase))], self._quickest(phase)
        found, error = np.full(2, np.nan), math.inf
        for order, splits in ((8, 1), (12, 1), (12, 3), (12, 10), (12, 40)):
            try:
                rule = Quadrature(order, splits, quickest).over(
                    start, span, periods, float(span) * 1e-10
                )
            except Intractable:
                if not math.isfinite(error):
                    raise
                break
            before, found = found, self._along(phase, float(start) + rule[0]) @ rule[1]
            error = float(np.nan_to_num(abs(found - before) / (found + 1e-250), nan=math.inf).max())
            if error <= TOLERANCE / 10 or (
                rule.shape[1] > MOST_POINTS / 30 and math.isfinite(error)
            ):
                break
        return found, error

    def _outages_at_start(self, phase: int) -> float:
        """From the phase's demands, and from its needing what was already down."""
        service = self.service
        outages = self._chance("down", phase, self._chances(service.after(2 * phase)))[0]
        if phase - 1 in service.lost:
            before = self._chances(service.after(2 * phase - 1))
            outages = max(0, outages - self._chance("down", phase, before)[0])
            if ("found wanting", phase) in self.diagrams:
                outages += self._chance("found wanting", phase, before)[0]
        return float(outages)

    def _curve(self) -> Floats:
        service, widths = self.service, self.service.windows()
        curve = np.full(len(widths), np.nan)
        for phase in service.lost:
            periods, places = (
                [*map(exactly, service.periods(phase))],
                np.flatnonzero(service.phases == phase),
            )
            quadrature, rules = Quadrature(4, 1, self._quickest(phase)), []
            for time, width in zip(service.times[places], widths[places], strict=True):
                rule = np.array([[0.0], [1]])
                if width:
                    span = exactly(width)
                    rule = quadrature.over(Fraction(time) - span, span, periods) / [[1], [width]]
                rules.append(rule + np.array([[time - width], [0]]))
            if rules:
                hours, weights = np.hstack(rules)
                firsts = np.cumsum([0, *(rule.shape[1] for rule in rules[:-1])])
                curve[places] = np.add.reduceat(
                    self._along(phase, hours, False)[0] * weights, firsts
                )
        return curve

    def solve(self, with_curve: bool) -> Downtime:
        service = self.service
        totals, error = np.array([0, sum(map(self._outages_at_start, service.lost))], float), 0.0
        for phase in (phase for phase in service.lost if service.hours[phase]):
            found, share = self._integrals(phase)
            totals, error = totals + found, max(error, share)
        last = max(service.lost)
        at_end = float(self._chance("down", last, self._chances(service.after(2 * last + 1)))[0])
        mean = min(1.0, float(totals[0] / service.needed)) if service.needed else at_end
        note = (
            f"the time down and the outages could be integrated only to {error:.1g} of themselves"
        )
        notes = (note,) if error > TOLERANCE else ()
        curve = self._curve() if with_curve else np.empty(0)
        return Downtime(mean, at_end, float(totals[1]), service.needed, curve, None, notes)
