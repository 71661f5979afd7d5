"""What each failure does to each objective, read off the decision diagrams."""

import bisect
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from relcore._arrays import Floats
from relcore.analysis._cutsets import about
from relcore.analysis._horizon import horizon_notes
from relcore.analysis.fmeca._next_level import NextLevel
from relcore.analysis.fmeca._rows import DEGRADED, LOST, MASKS, NO_EFFECT, Effect, FailureMode
from relcore.model._mode_notes import NO_NOTES
from relcore.model._model import Model, Objective
from relcore.model._read_logic import MAX_ITEMS
from relcore.solve import (
    CERTAIN,
    COPY,
    UNHARMED,
    BranchPoint,
    Chain,
    CopySet,
    Diagram,
    Hardware,
    Lowered,
    Member,
    Source,
    Timeline,
    copy_plan,
    disjoint,
    members_in,
    negate,
    together,
)

_CANCELLED = 1e-9
_ROUNDING = 1e-13


def derive(
    timeline: Timeline, objective: str | None
) -> tuple[list[FailureMode], dict[str, list[str]], list[str]]:
    """The rows, each objective's single points, and warnings."""
    model = timeline.model
    warnings = list(model.warnings)
    impacts: dict[str, _Impacts] = {}
    sources: dict[CopySet, Source] = {}
    for each in model.selected(objective):
        with about(each):
            impacts[each.name] = found = _Impacts(timeline, each)
        named = [c.source for c in found.chains.values() if c.source not in found.wholes]
        named += [member.source for member in found.members.values()]
        sources |= {found.representatives.standing_for(s.label): s for s in named}
        warnings += [f"{each.name}: {note}" for note in found.notes]
    used = {source.part.name for source in sources.values() if isinstance(source, Hardware)}
    options = {f"{choice}={name}" for choice, names in model.choices.items() for name in names}
    for name, part in model.parts.items():
        if objective is None and name not in used and name not in options:
            sources[CopySet.of(name)] = Hardware(name, part)
    singles: dict[str, dict[str, None]] = {name: {} for name in impacts}
    rows: list[FailureMode] = []
    writer = _RowWriter(timeline, {name: each.top for name, each in impacts.items()})
    families = _families(model, sources)
    listed = sum(copies.size for _, sets in families for copies in sets) <= MAX_ITEMS
    for source, sets in families:
        running = {(phase, mode): chance for phase, mode, chance in _failures(timeline, source)}
        alike: dict[tuple[Any, ...], tuple[list[CopySet], list[str], dict[str, Effect]]] = {}
        for copies in sets:
            chances, labels = running, list(copies.labels()) if listed else [copies.name]
            stand_ins = {name: i.representatives.of(copies.first) for name, i in impacts.items()}
            members = (i.members.get(stand_ins[name]) for name, i in impacts.items())
            if member := next(filter(None, members), None):
                own = member.contribution.chances
                chances = {way: chance for way, chance in own.items() if chance or way in running}
            for (phase, mode), chance in chances.items():
                effects = {
                    n: i.effect(stand_ins[n], phase, mode, running.get((phase, mode), 0.0))
                    for n, i in impacts.items()
                }
                fares = ((e.effect, f"{e.criticality:.7g}") for e in effects.values())
                row = alike.setdefault((phase, mode, chance, *fares), ([], [], effects))
                row[0].append(copies)
                row[1].extend(labels)
                for name, each_effect in effects.items():
                    if each_effect.effect == LOST:
                        singles[name] |= dict.fromkeys(_events(labels, mode))
        modes = [None, *source.modes]
        for key in sorted(alike, key=lambda key: (key[0], modes.index(key[1]))):
            rows.append(writer.row(source, key[:3], running.get(key[:2], 0.0), *alike[key]))
    points = {name: list(events) for name, events in singles.items()}
    return rows, points, warnings


def _events(labels: Sequence[str], mode: str | None) -> tuple[str, ...]:
    return tuple(f"{label}.{mode}" for label in labels) if mode else tuple(labels)


def _families(
    model: Model, sources: Mapping[CopySet, Source]
) -> list[tuple[Source, list[CopySet]]]:
    """Copies of one thing, in the order of the model's parts."""
    order = {name: index for index, name in enumerate(model.parts)}
    families: dict[tuple[object, ...], tuple[Source, list[CopySet]]] = {}
    for copies, source in sources.items():
        label = copies.first
        single = isinstance(source, Hardware) and source.level == 1
        copied = label if single else label.partition("(")[0]
        pattern = COPY.sub("[]", copied) + label.removeprefix(copied)
        key: tuple[object, ...] = (len(order), pattern)
        if isinstance(source, Hardware):
            key = (order[source.part.name], pattern, source.cause, source.level)
        families.setdefault(key, (source, []))[1].append(copies)
    ordered = (families[key] for key in sorted(families, key=lambda key: key[:2]))
    return [(source, disjoint(sets)) for source, sets in ordered]


_Failure = tuple[int, str | None, float]


def _failures(timeline: Timeline, source: Source) -> Iterator[_Failure]:
    """Each phase and mode in which something can fail, with the chance that it does."""
    if not isinstance(source, Hardware):
        group = getattr(source, "group", source)
        yield 0, None, 1 - float(group.switch.evaluate(timeline.scope))  # type: ignore[union-attr]
        return
    life, so_far = timeline.life(source.part, source.cause, source.level), UNHARMED
    found = []
    for phase in range(life.phases):
        incidence = life.incidence(range(phase, phase + 1), bool(source.part.modes))
        for mode in source.part.modes or (None,):
            found.append((phase, mode, float(so_far.survived * incidence.failed.get(mode, 0.0))))
        so_far = so_far.then(incidence)
    yield from [failure for failure in found if failure[2]] or found[:1]


class _RowWriter:
    def __init__(self, timeline: Timeline, unreliabilities: Mapping[str, float]) -> None:
        self.timeline = timeline
        self.model = timeline.model
        self.unreliabilities = unreliabilities
        self.hours = timeline.duration
        self.next_effect = functools.cache(NextLevel(self.model).effect)

    def row(
        self,
        source: Source,
        failure: _Failure,
        in_use: float,
        sets: list[CopySet],
        labels: list[str],
        effects: dict[str, Effect],
    ) -> FailureMode:
        """`in_use` is its chance if it ran throughout, which goes with the hazard; a spare's own
        is less."""
        phase, mode, chance = failure
        lost = [name for name, each in effects.items() if each.effect == LOST]
        severities = (self.model.objectives[name].severity for name in lost)
        added = max(e.criticality * self.unreliabilities[name] for name, e in effects.items())
        hazard = self._hazard(source, failure)
        part = source.part if isinstance(source, Hardware) else None
        alone = isinstance(source, Hardware) and source.level == 1
        description = part.description if part else "the switch-over of a standby group"
        if isinstance(source, Hardware) and not alone:
            description = f"a common cause that fails {source.level} together"
        return FailureMode(
            *(together(sets), sum(each.size for each in sets), part.name if part else None, mode),
            *(self.model.phases[phase].name, chance, effects, description),
            hazard=hazard,
            rate_fit=1e9 * hazard / self.hours if self.hours else None,
            severity=min(filter(None, severities), default=None),
            beta=1.0 if lost else min(max(added / in_use, 0.0), 1.0) if in_use else 0.0,
            next_effect=self.next_effect(part.name, sets[0].first, mode)
            if part and alone
            else None,
            notes=part.notes_on(mode) if part and alone else NO_NOTES,
            events=_events(labels, mode),
            waived_for=self._waived_for(source, labels, mode) if lost else (),
            on_one_item=alone,
        )

    def _hazard(self, source: Source, failure: _Failure) -> float:
        phase, mode, chance = failure
        if not isinstance(source, Hardware):
            return -math.log1p(-chance) if chance < 1 else math.inf
        life = self.timeline.life(*source.kind)
        hazard = float(sum(life.whole(2 * phase + half).get(mode, 0.0) for half in (0, 1)))
        return hazard if hazard < CERTAIN / 1e100 else math.inf

    def _waived_for(self, source: Source, labels: list[str], mode: str | None) -> tuple[str, ...]:
        cause = source.cause if isinstance(source, Hardware) and source.level > 1 else None
        return tuple(
            claim.objective
            for claim in self.model.claims
            if (cause and cause.name in claim.waived)
            or all(each in claim.waived or f"{each}.{mode}" in claim.waived for each in labels)
        )


class _Impacts:
    """What each event does to one objective, against its item never failing at all."""

    def __init__(self, timeline: Timeline, objective: Objective) -> None:
        plan = copy_plan(timeline.model, objective, timeline, by_event=True)
        lowered = Lowered(
            timeline.model, objective, timeline, by_event=True, with_members=True, plan=plan
        )
        self.representatives = lowered.representatives
        self.notes = [*lowered.notes, *horizon_notes(timeline.model, objective, timeline.scope)]
        self.notes += lowered.notes_on_copies(timeline)
        self.members = members_in(lowered) if lowered.members else {}
        self.wholes = set(lowered.members)
        self.chains = {
            c.source.label: c for c in lowered.chains if c.source.is_failure and c.source.has_moment
        }
        diagram = Diagram(lowered.graph, lowered.graph.all([lowered.fails, lowered.given]))
        p, q, _ = lowered.chances(timeline)
        self.top = float(diagram.probability(p, q).true[0])
        p, q = p[:, 0], q[:, 0]
        self.gains = _gains(lowered.chains, p, q, diagram.conditionals(p, q).difference)
        # Each state of what copies share has a count of its own, so equal ones differ by rounding.
        # That must not pass for masking. A slight harm may be real, and stays.
        shared = lowered.copies.conditions() if lowered.copies else set()
        for variable, event in enumerate(lowered.events if shared else ()):
            if event.source in shared and 0 < -self.gains[variable] < _ROUNDING * self.top:
                self.gains[variable] = 0.0
        # Alone means with all other hardware working, and the likeliest outcomes if they will do.
        kept = diagram
        if objective.given:
            kept = Diagram(lowered.graph, lowered.graph.all([negate(lowered.fails), lowered.given]))
        drawn = np.array([isinstance(event.source, BranchPoint) for event in lowered.events], bool)
        self.alone = [0.0] * len(p)
        for chances in (np.zeros_like(p), np.where(drawn, p, 0)):
            both = kept.probability(chances[:, None], 1 - chances[:, None])
            if met := float((both.true if objective.given else both.false)[0]):
                differences = diagram.conditionals(chances, 1 - chances).difference
                self.alone = (differences / met).tolist()
                break
        else:
            self.notes.append("it is not met when nothing has failed, so no single point is named")

    def effect(self, label: str, phase: int, mode: str | None, chance: float) -> Effect:
        if member := self.members.get(label):
            return self._through_group(member, phase, mode)
        chain = self.chains.get(label)
        if chain is None:
            return NO_EFFECT
        event = (bisect.bisect_left(chain.cuts, phase), mode)
        if event not in chain.events:
            return NO_EFFECT
        variable = chain.first + chain.events.index(event)
        gain = self.gains[variable]
        criticality = chance * gain / self.top if self.top else 0.0
        if self.alone[variable] > 1 - _CANCELLED:
            return Effect(LOST, criticality)
        return Effect(DEGRADED if gain > 0 else MASKS, criticality) if gain else NO_EFFECT

    def _through_group(self, member: Member, phase: int, mode: str | None) -> Effect:
        chain, contribution = member.chain, member.contribution
        if not chain.events:  # its module can fail only once the objective is lost
            return NO_EFFECT
        added = contribution.added.get((phase, mode), 0 * contribution.perfect)
        span = slice(chain.first, chain.first + len(chain.events))
        gains = np.array(self.gains[span])
        stretch = bisect.bisect_right([each.stop for each in member.group.stretches], phase)
        gain = float(np.diff(added, prepend=0) @ gains)
        direction = gain
        rounding = _CANCELLED * member.group.down[-1] * abs(gains).max()
        if abs(gain) <= rounding:
            # Lost in the rounding of the group's own figure, so a certain failure decides.
            forced = contribution.forced.get((stretch, mode), contribution.perfect)
            direction = float(np.diff(forced - contribution.perfect, prepend=0) @ gains)
            direction *= abs(direction) > rounding
            if contribution.vital:
                direction = gains[stretch:].sum()
        if not direction:
            return NO_EFFECT
        criticality = gain / self.top if self.top and gain * direction > 0 else 0.0
        alone = contribution.alone.get((stretch, mode), 0 * added)
        if np.diff(alone, prepend=0) @ self.alone[span] > 1 - _CANCELLED:
            return Effect(LOST, criticality)
        return Effect(DEGRADED if direction > 0 else MASKS, criticality)


def _gains(chains: Sequence[Chain], p: Floats, q: Floats, differences: Floats) -> list[float]:
    """For each event, the chance of loss if it happens, less that if none of its chain does.

    A variable's own difference weighs its event against all that may come later in the chain.
    """
    gains: list[float] = differences.tolist()
    for chain in chains:
        if (size := len(chain.events)) > 1:
            span = slice(chain.first, chain.first + size)
            reached = np.cumprod([1.0, *q[span][:-1]])
            steps = differences[span] / np.where(reached > 0, reached, 1)
            later = np.append(np.cumsum((p[span] * steps)[:0:-1])[::-1], 0)
            real = abs(steps + later) > _CANCELLED * (abs(steps) + abs(later))
            gains[span] = np.where(real, steps + later, 0).tolist()
    return gains
