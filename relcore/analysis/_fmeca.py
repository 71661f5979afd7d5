"""Failure modes, effects and criticality, derived from the model."""

import bisect
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relcore._results import Cell, Table, assumption_notes
from relcore.analysis._cutsets import about
from relcore.analysis._predict import hours_of
from relcore.model._model import Model, Objective
from relcore.model._scope import Scope
from relcore.model._units import Value
from relcore.solve import (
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

LOST, DEGRADED, NONE, MASKS = "lost", "degraded", "none", "masks"
LEGEND = (
    "lost: this failure alone defeats the objective, so it is a single point of failure.",
    "degraded: it does so only together with other failures.",
    "masks: it makes the loss less likely, by hiding another failure.",
    "criticality: the share of the objective's unreliability that would go if the item never "
    "failed this way in this phase. Probability and criticality are for one copy.",
)
_COPY = re.compile(r"\[(\d+)\]")
_CANCELLED = 1e-9


class Effect(NamedTuple):
    effect: str
    """`lost`, `degraded`, `none` or `masks`."""
    criticality: float


_NO_EFFECT = Effect(NONE, 0.0)


@dataclass(frozen=True)
class FailureMode:
    """An item failing one way in one phase. Copies that fare alike share a row."""

    item: str
    copies: int
    part: str | None
    """None for the switch of a standby group."""
    mode: str | None
    phase: str
    probability: float
    effects: Mapping[str, Effect]
    """By objective."""
    description: str = ""

    @property
    def single_point(self) -> bool:
        return any(each.effect == LOST for each in self.effects.values())

    def as_json(self) -> dict[str, Any]:
        effects = {name: each._asdict() for name, each in self.effects.items()}
        return {**vars(self), "effects": effects, "single_point": self.single_point}


@dataclass(frozen=True)
class Fmeca:
    name: str
    rows: Sequence[FailureMode]
    single_points: Mapping[str, Sequence[str]]
    """For each objective, the items and modes that defeat it alone, in some phase."""
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "rows": [row.as_json() for row in self.rows]}

    def as_tables(self) -> list[Table]:
        return self.worksheets(described=False)

    def worksheets(self, described: bool = True) -> list[Table]:
        """The tables for `write_table`, which have room for the parts' descriptions."""
        columns = ["item", "copies", "mode", "phase", "probability", "single point"]
        for name in self.single_points:
            columns += (
                [f"effect on {name}", f"criticality for {name}"]
                if described
                else [name, "criticality"]
            )
        rows: list[list[Cell]] = [
            [
                *(row.item, row.copies, row.mode or "fails", row.phase, row.probability),
                "yes" if row.single_point else "no",
                *(cell for effect in row.effects.values() for cell in effect),
                *[row.description] * described,
            ]
            for row in self.rows
        ]
        columns += ["description"] * described
        points: list[list[Cell]] = [
            [name, event] for name, events in self.single_points.items() for event in events
        ]
        clear = [f"{name} has none" for name, events in self.single_points.items() if not events]
        notes = [*LEGEND, *assumption_notes(self.assumptions)]
        notes += [f"warning: {warning}" for warning in self.warnings] * described
        return [
            Table(f"FMECA of {self.name}", columns, rows, notes),
            Table("Single points of failure", ["objective", "failure"], points, clear),
        ]


def fmeca(model: Model, *, objective: str | None = None, at: str | float | None = None) -> Fmeca:
    """For each item, mode and phase: its probability, and its effect on each objective."""
    return fmeca_along(Timeline(model, Scope(model.parameters, at=hours_of(at))), objective)


def fmeca_along(timeline: Timeline, objective: str | None = None) -> Fmeca:
    """A timeline remembers each part's life, which is most of the work for a large model."""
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
            rows.append(_row(model, family[0], labels, key[:3], effects))
    points = {name: list(events) for name, events in singles.items()}
    return Fmeca(model.name, rows, points, model.assumptions, tuple(warnings))


def _families(model: Model, sources: Mapping[str, Source]) -> list[list[Source]]:
    """Copies of one thing, in the order of the model's parts."""
    order = {name: index for index, name in enumerate(model.parts)}
    families: dict[tuple[object, ...], list[Source]] = {}
    for label, source in sources.items():
        key: tuple[object, ...] = (len(order), label)
        if isinstance(source, Hardware):
            copied = label if source.level == 1 else label.partition("(")[0]
            pattern = _COPY.sub("[]", copied) + label.removeprefix(copied)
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


def _row(
    model: Model, source: Source, labels: list[str], failure: _Failure, effects: dict[str, Effect]
) -> FailureMode:
    phase, mode, chance = failure
    part, description = None, "the switch-over of a standby group"
    if isinstance(source, Hardware):
        part, description = source.part.name, source.part.description
        if source.level > 1:
            description = f"a common cause that fails {source.level} together"
    when = model.phases[phase].name
    return FailureMode(
        _together(labels), len(labels), part, mode, when, chance, effects, description
    )


def _together(labels: Sequence[str]) -> str:
    """`chain[1-2].receiver`, for `chain[1].receiver` and `chain[2].receiver`."""
    if len(labels) == 1:
        return labels[0]
    indices = (map(int, _COPY.findall(label)) for label in labels)
    places = [sorted(set(place)) for place in zip(*indices, strict=True)]
    if math.prod(map(len, places)) != len(labels):
        return ", ".join(labels)
    spans = (
        f"[{place[0]}-{place[-1]}]"
        if 1 < len(place) == place[-1] - place[0] + 1
        else f"[{','.join(map(str, place))}]"
        for place in places
    )
    return _COPY.sub(lambda _: next(spans), labels[0])


class _Impacts:
    """What each event does to one objective, against its item never failing at all."""

    def __init__(self, timeline: Timeline, objective: Objective) -> None:
        lowered = Lowered(timeline.model, objective, timeline, by_event=True, with_members=True)
        self.notes = list(lowered.notes)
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
            return _NO_EFFECT
        event = (bisect.bisect_left(chain.cuts, phase), mode)
        if event not in chain.events:
            return _NO_EFFECT
        variable = chain.first + chain.events.index(event)
        gain = self.gains[variable]
        criticality = chance * gain / self.top if self.top else 0.0
        if self.alone[variable] > 1 - _CANCELLED:
            return Effect(LOST, criticality)
        return Effect(DEGRADED if gain > 0 else MASKS, criticality) if gain else _NO_EFFECT

    def _through_group(self, member: Member, phase: int, mode: str | None) -> Effect:
        """It has a spare, so it is never a single point."""
        chain, contribution = member.chain, member.contribution
        added = contribution.added.get((phase, mode))
        if added is None:
            return _NO_EFFECT
        gains = np.array(self.gains[chain.first : chain.first + len(chain.events)])
        gain = float(np.diff(added, prepend=0) @ gains)
        direction = gain
        if abs(gain) <= _CANCELLED * member.group.down[-1] * abs(gains).max():
            # Lost in the rounding of the group's own figure, so the structure decides.
            direction = gains[bisect.bisect_left(chain.cuts, phase) :].sum() * contribution.vital
        if not direction:
            return _NO_EFFECT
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
