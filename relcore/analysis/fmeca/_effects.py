"""What each failure does to each objective, read off the decision diagrams."""

import bisect
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from relcore.analysis._cutsets import about
from relcore.analysis._horizon import horizon_notes
from relcore.analysis.fmeca._next_level import NextLevel
from relcore.analysis.fmeca._rows import COPY, DEGRADED, LOST, MASKS, NO_EFFECT, Effect, FailureMode
from relcore.model._mode_notes import NO_NOTES
from relcore.model._model import Model, Objective
from relcore.model._units import Value
from relcore.solve import (
    CERTAIN,
    UNHARMED,
    BranchPoint,
    Chain,
    Diagram,
    Hardware,
    Lowered,
    Member,
    Source,
    Timeline,
    members_in,
    negate,
)

_CANCELLED = 1e-9


def derive(
    timeline: Timeline, objective: str | None
) -> tuple[list[FailureMode], dict[str, list[str]], list[str]]:
    """The rows, each objective's single points, and warnings."""
    model = timeline.model
    warnings = list(model.warnings)
    impacts: dict[str, _Impacts] = {}
    sources: dict[str, Source] = {}
    members: dict[str, Member] = {}
    for each in model.selected(objective):
        with about(each):
            impacts[each.name] = found = _Impacts(timeline, each)
        sources |= {label: c.source for label, c in found.chains.items() if not c.source.inner}
        sources |= {label: member.source for label, member in found.members.items()}
        members = found.members | members
        warnings += [f"{each.name}: {note}" for note in found.notes]
    used = {source.part.name for source in sources.values() if isinstance(source, Hardware)}
    options = {f"{choice}={name}" for choice, names in model.choices.items() for name in names}
    for name, part in model.parts.items():
        if objective is None and name not in used and name not in options:
            sources[name] = Hardware(name, part)
    singles: dict[str, dict[str, None]] = {name: {} for name in impacts}
    rows: list[FailureMode] = []
    writer = _RowWriter(timeline, {name: each.top for name, each in impacts.items()})
    for family in _families(model, sources):
        running = {(phase, mode): chance for phase, mode, chance in _failures(timeline, family[0])}
        alike: dict[tuple[Any, ...], tuple[list[str], dict[str, Effect]]] = {}
        for source in family:
            chances = running
            if member := members.get(source.label):
                own = member.contribution.chances
                chances = {way: chance for way, chance in own.items() if chance or way in running}
            for (phase, mode), chance in chances.items():
                effects = {
                    n: i.effect(source.label, phase, mode, running.get((phase, mode), 0.0))
                    for n, i in impacts.items()
                }
                fares = ((e.effect, f"{e.criticality:.7g}") for e in effects.values())
                alike.setdefault((phase, mode, chance, *fares), ([], effects))[0].append(
                    source.label
                )
                for name, each_effect in effects.items():
                    if each_effect.effect == LOST:
                        singles[name][source.label + (f".{mode}" if mode else "")] = None
        modes = [None, *family[0].modes]
        for key in sorted(alike, key=lambda key: (key[0], modes.index(key[1]))):
            labels, effects = alike[key]
            rows.append(writer.row(family[0], labels, key[:3], effects))
    points = {name: list(events) for name, events in singles.items()}
    return rows, points, warnings


def _families(model: Model, sources: Mapping[str, Source]) -> list[list[Source]]:
    """Copies of one thing, in the order of the model's parts."""
    order = {name: index for index, name in enumerate(model.parts)}
    families: dict[tuple[object, ...], list[Source]] = {}
    for label, source in sources.items():
        key: tuple[object, ...] = (len(order), label)
        if isinstance(source, Hardware):
            copied = label if source.level == 1 else label.partition("(")[0]
            pattern = COPY.sub("[]", copied) + label.removeprefix(copied)
            key = (order[source.part.name], pattern, source.cause, source.level)
        families.setdefault(key, []).append(source)
    return [families[key] for key in sorted(families, key=lambda key: key[:2])]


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
        self.hours = float(sum(timeline.hours))
        self.next_level = NextLevel(self.model)

    def row(
        self, source: Source, labels: list[str], failure: _Failure, effects: dict[str, Effect]
    ) -> FailureMode:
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
            *(_together(labels), len(labels), part and part.name, mode),
            *(self.model.phases[phase].name, chance, effects, description),
            hazard=hazard,
            rate_fit=1e9 * hazard / self.hours if self.hours else None,
            severity=min(filter(None, severities), default=None),
            beta=1.0 if lost else min(max(added / chance, 0.0), 1.0) if chance else 0.0,
            next_effect=self.next_level.effect(part.name, labels[0], mode)
            if part and alone
            else None,
            notes=part.notes_on(mode) if part and alone else NO_NOTES,
            events=tuple(label + (f".{mode}" if mode else "") for label in labels),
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


def _together(labels: Sequence[str]) -> str:
    """`chain[1-2].receiver`, for `chain[1].receiver` and `chain[2].receiver`."""
    if len(labels) == 1:
        return labels[0]
    indices = (map(int, COPY.findall(label)) for label in labels)
    places = [sorted(set(place)) for place in zip(*indices, strict=True)]
    if math.prod(map(len, places)) != len(labels):
        return ", ".join(labels)
    spans = (
        f"[{place[0]}-{place[-1]}]"
        if 1 < len(place) == place[-1] - place[0] + 1
        else f"[{','.join(map(str, place))}]"
        for place in places
    )
    return COPY.sub(lambda _: next(spans), labels[0])


class _Impacts:
    """What each event does to one objective, against its item never failing at all."""

    def __init__(self, timeline: Timeline, objective: Objective) -> None:
        lowered = Lowered(timeline.model, objective, timeline, by_event=True, with_members=True)
        self.notes = [*lowered.notes, *horizon_notes(timeline.model, objective, timeline.scope)]
        self.members = members_in(lowered) if lowered.members else {}
        self.chains = {
            c.source.label: c for c in lowered.chains if not isinstance(c.source, BranchPoint)
        }
        diagram = Diagram(lowered.graph, lowered.graph.all([lowered.fails, lowered.given]))
        p, q, _ = lowered.chances(timeline)
        self.top = float(diagram.probability(p, q).true[0])
        p, q = p[:, 0], q[:, 0]
        self.gains = _gains(lowered.chains, p, q, diagram.conditionals(p, q).difference)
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
        """It has a spare, so it is never a single point."""
        chain, contribution = member.chain, member.contribution
        added = contribution.added.get((phase, mode), 0 * contribution.perfect)
        gains = np.array(self.gains[chain.first : chain.first + len(chain.events)])
        gain = float(np.diff(added, prepend=0) @ gains)
        direction = gain
        if abs(gain) <= _CANCELLED * member.group.down[-1] * abs(gains).max():
            # Lost in the rounding of the group's own figure, so the structure decides.
            direction = gains[bisect.bisect_left(chain.cuts, phase) :].sum() * contribution.vital
        if not direction:
            return NO_EFFECT
        criticality = gain / self.top if self.top and gain * direction > 0 else 0.0
        return Effect(DEGRADED if direction > 0 else MASKS, criticality)


def _gains(chains: Sequence[Chain], p: Value, q: Value, differences: Value) -> list[float]:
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
