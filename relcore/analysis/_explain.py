"""The working behind one part's hazard, phase by phase."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from relcore._errors import Location, RelcoreError, unknown
from relcore._results import Cell, Table, assumption_notes
from relcore.model._matching import rules_for
from relcore.model._model import Model, Part
from relcore.model._syntax import parse
from relcore.solve import CERTAIN, Timeline


@dataclass(frozen=True)
class Contribution:
    """Hazard from one term, on one clock, in one mode. `hazard` is `base` times `factor`."""

    term: str
    clock: str
    mode: str | None
    exposure: float
    base: float
    rules: Sequence[str]
    factor: float
    hazard: float


@dataclass(frozen=True)
class PhaseHazard:
    phase: str
    hours: float
    rules: Sequence[str]
    factor: float
    hazard: float
    contributions: Sequence[Contribution]


@dataclass(frozen=True)
class Explanation:
    part: str
    phases: Sequence[PhaseHazard]
    hazard: float
    reliability: float
    unreliability: float
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def as_tables(self) -> list[Table]:
        columns = [
            "phase",
            "term",
            "clock",
            "mode",
            "exposure",
            "base",
            "rules",
            "factor",
            "hazard",
        ]
        rows: list[list[Cell]] = []
        for phase in self.phases:
            for c in phase.contributions:
                numbers: list[Cell] = [c.exposure, c.base, ", ".join(c.rules), c.factor, c.hazard]
                rows.append([phase.phase, c.term, c.clock, c.mode, *numbers])
            if not phase.contributions:
                rows.append([phase.phase, *[None] * 7, 0.0])
        shown = [i for i in range(len(columns)) if any(row[i] not in (None, "") for row in rows)]
        total = (
            f"total hazard {self.hazard:.6g}, so it fails with probability {self.unreliability:.6g}"
        )
        kept = [[row[i] for i in shown] for row in rows]
        notes = [total, *assumption_notes(self.assumptions)]
        return [Table(self.part, [columns[i] for i in shown], kept, notes)]


def explain(model: Model, part: str) -> Explanation:
    """The rules that fired for a part, their factor, and the hazard that it gathers."""
    found = _find_part(model, part)
    timeline = Timeline(model, model.nominal())
    phases = []
    for index, phase in enumerate(model.phases):
        lines = list(_contributions(timeline, found, index))
        hazard, base = sum(c.hazard for c in lines), sum(c.base for c in lines)
        factor = hazard / base if 0 < base < math.inf else next((c.factor for c in lines), 1.0)
        rules = tuple(dict.fromkeys(rule for line in lines for rule in line.rules))
        hours = float(timeline.hours[index])
        phases.append(PhaseHazard(phase.name, hours, rules, factor, float(hazard), lines))
    total = sum(phase.hazard for phase in phases)
    chances = math.exp(-total), -math.expm1(-total)
    return Explanation(found.name, phases, total, *chances, model.assumptions, model.warnings)


def _find_part(model: Model, name: str) -> Part:
    """A copy, such as `chain[1].receiver`, has the hazard of the part that it copies."""
    if name not in model.parts and "[" in name:
        tree = parse(name, None)
        name = tree.children[0].text if tree.kind == "index" else tree.text
    if name not in model.parts:
        cause = unknown("part", name, model.parts)
        if name in model.blocks:
            cause = f"{name!r} is a block; only a part has a hazard to explain"
        raise RelcoreError(cause, Location(model.sources[0]))
    return model.parts[name]


def _contributions(timeline: Timeline, part: Part, phase: int) -> Iterator[Contribution]:
    rules = rules_for(timeline.model, part)
    count = part.count.evaluate(timeline.scope)
    for curve in timeline.life(part).curves:
        term, gathered = curve.term, curve.gathered[phase]
        exposure = curve.exposures[phase + 1] - curve.exposures[phase]
        if not exposure and term.clock != "mission":
            continue
        for share in timeline.shares(part, term, phase, rules):
            split = term.clock == "mission" and phase in part.duty
            names = [rule.name for rule in share.rules]
            if split and share.state == "dormant" and part.dormant.evaluate(timeline.scope) != 1:
                names.insert(0, "dormant")
            base = count * share.fraction * gathered
            hazard = base * share.factor
            yield Contribution(
                term.name or curve.recipe.model,
                share.state if split else term.clock,
                share.mode,
                float(exposure * (timeline.duty(part, phase, share.state) if split else 1)),
                math.inf if base and gathered >= CERTAIN / 2 else float(base),
                names,
                float(share.factor),
                math.inf if hazard and gathered >= CERTAIN / 2 else float(hazard),
            )
