"""The working behind the hazard of one part, or of one designator of a bill, phase by phase."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from relcore._errors import Location, RelcoreError, unknown
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._line_hazards import line_hazards
from relcore.model._components import Term
from relcore.model._conditions import Surroundings
from relcore.model._lines import Factor, LineItem
from relcore.model._model import Model, Part
from relcore.model._syntax import parse
from relcore.model._units import ZERO_CELSIUS
from relcore.rules import Subject
from relcore.solve import CERTAIN, Timeline

_MOST_LINES = 10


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
    working: Sequence[Factor] = ()
    """What the component says that the rate behind `base` is made of."""


@dataclass(frozen=True)
class PhaseHazard:
    phase: str
    hours: float
    rules: Sequence[str]
    factor: float
    hazard: float
    contributions: Sequence[Contribution]
    environment: str | None = None
    temperature_c: float | None = None


@dataclass(frozen=True)
class LineHazard:
    item: str
    count: float
    description: str
    where: str
    hazard: float


@dataclass(frozen=True)
class Explanation:
    part: str
    phases: Sequence[PhaseHazard]
    hazard: float
    reliability: float
    unreliability: float
    assumptions: Sequence[str]
    warnings: Sequence[str]
    lines: Sequence[LineHazard] = ()
    """Of a bill, those with the most hazard; or the one that was asked for."""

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
        rows: list[list[TableCell]] = []
        for phase in self.phases:
            for c in phase.contributions:
                numbers: list[TableCell] = [
                    c.exposure,
                    c.base,
                    ", ".join(c.rules),
                    c.factor,
                    c.hazard,
                ]
                rows.append([phase.phase, c.term, c.clock, c.mode, *numbers])
            if not phase.contributions:
                rows.append([phase.phase, *[None] * 7, 0.0])
        shown = [i for i in range(len(columns)) if any(row[i] not in (None, "") for row in rows)]
        total = (
            f"total hazard {self.hazard:.6g}, so it fails with probability {self.unreliability:.6g}"
        )
        kept = [[row[i] for i in shown] for row in rows]
        tables = [*self._working(), Table(self.part, [columns[i] for i in shown], kept, [total])]
        tables += self._lines()
        notes = [*tables[-1].notes, *assumption_notes(self.assumptions, fold=False)]
        return [*tables[:-1], replace(tables[-1], notes=notes)]

    def _working(self) -> list[Table]:
        """A row for each factor, and a column for each phase."""
        values: dict[tuple[str, str], list[TableCell]] = {}
        notes: dict[tuple[str, str], dict[str, None]] = {}
        for index, phase in enumerate(self.phases):
            for each in phase.contributions:
                for factor in each.working:
                    key = each.term, factor.name
                    values.setdefault(key, [None] * len(self.phases))[index] = factor.value
                    note = factor.source + " (assumed)" * factor.assumed
                    notes.setdefault(key, {})[note.strip()] = None
        several = len({term for term, _ in values}) > 1
        rows: list[list[TableCell]] = [
            [": ".join(key) if several else key[1], *cells, "; ".join(filter(None, notes[key]))]
            for key, cells in values.items()
        ]
        columns = ["factor", *(_heading(phase) for phase in self.phases), "source"]
        return [Table("Behind the rate", columns, rows)] if rows else []

    def _lines(self) -> list[Table]:
        rows: list[list[TableCell]] = [
            [line.item, line.count, line.description[:50], line.hazard, PurePath(line.where).name]
            for line in self.lines
        ]
        whole = bool(self.lines) and self.lines[0].item != self.part
        notes = (
            [f"name one to trace its rate, as in {self.lines[0].item.split(',')[0]}"]
            if whole
            else []
        )
        title = "The lines with the most hazard" if whole else "Its line"
        return (
            [Table(title, ["item", "parts", "what", "hazard", "where"], rows, notes)]
            if rows
            else []
        )


def _heading(phase: PhaseHazard) -> str:
    degrees = None if phase.temperature_c is None else f"{phase.temperature_c:g} C"
    conditions = ", ".join(filter(None, [phase.environment, degrees]))
    return f"{phase.phase} ({conditions})" if conditions else phase.phase


class _Designator(NamedTuple):
    """One of those on the line `row` of a term, with its `share` of the line's parts."""

    name: str
    term: int
    row: int
    share: float


def explain(model: Model, part: str) -> Explanation:
    """The rules that fired for a part, their factor, and the hazard that it gathers.

    `board.C12` names one designator of the bill that the part `board` reads.
    """
    timeline = Timeline(model, model.nominal())
    found, one = _find(timeline, part)
    surroundings = (found.surroundings or Surroundings(model.phases)).evaluate(timeline.scope)
    phases = []
    for index, phase in enumerate(model.phases):
        lines = list(_contributions(timeline, found, index, one))
        hazard, base = sum(c.hazard for c in lines), sum(c.base for c in lines)
        factor = hazard / base if 0 < base < math.inf else next((c.factor for c in lines), 1.0)
        rules = tuple(dict.fromkeys(rule for line in lines for rule in line.rules))
        hours, kelvin = float(timeline.hours[index]), surroundings[index].temperature
        if one is not None:
            subjects = timeline.scaler.subjects(found, _terms(timeline, found)[one.term])
            kelvin = Subject(subjects, one.row, index).get("temperature")
        celsius = None if kelvin is None else round(float(kelvin) - ZERO_CELSIUS, 9)
        figures = hours, rules, factor, float(hazard), lines
        phases.append(PhaseHazard(phase.name, *figures, phase.environment, celsius))
    total = sum(phase.hazard for phase in phases)
    chances = math.exp(-total), -math.expm1(-total)
    name = found.name if one is None else f"{found.name}.{one.name}"
    listed = (
        _worst_lines(timeline, found) if one is None else [_own_line(timeline, found, one, total)]
    )
    recovers = f"{found.name!r} recovers, so this is the chance that it fails at least once"
    warnings = (*model.warnings, recovers) if found.recoveries else model.warnings
    return Explanation(name, phases, total, *chances, model.assumptions, warnings, listed)


def _terms(timeline: Timeline, part: Part) -> list[Term]:
    return [curve.term for curve in timeline.life(part).curves]


def _line(timeline: Timeline, part: Part, one: _Designator) -> LineItem:
    return timeline.scaler.subjects(part, _terms(timeline, part)[one.term]).lines[one.row]


def _own_line(timeline: Timeline, part: Part, one: _Designator, hazard: float) -> LineHazard:
    line = _line(timeline, part, one)
    item, where = f"{part.name}.{one.name}", str(line.where or part.where)
    return LineHazard(item, line.count * one.share, line.description, where, hazard)


def _worst_lines(timeline: Timeline, part: Part) -> list[LineHazard]:
    worst = []
    for _, lines, by_mode in line_hazards(timeline, part):
        hazards = np.sum([each.sum(axis=1) for each in by_mode.values()], axis=0)
        for row in np.argsort(-hazards, kind="stable")[:_MOST_LINES].tolist():
            line = lines[row]
            item = f"{part.name}.{', '.join(line.names[:3])}" + ", ..." * (len(line.names) > 3)
            where = str(line.where or part.where)
            worst.append(LineHazard(item, line.count, line.description, where, float(hazards[row])))
    return sorted(worst, key=lambda line: -line.hazard)[:_MOST_LINES]


def _find(timeline: Timeline, name: str) -> tuple[Part, _Designator | None]:
    model = timeline.model
    for dot in [] if name in model.parts else [i for i, c in enumerate(name) if c == "."]:
        part = model.parts.get(_uncopied(model, name[:dot]))
        if part and any(term.lines for term in _terms(timeline, part)):
            return part, _find_designator(timeline, part, name[dot + 1 :])
    name = _uncopied(model, name)
    if name not in model.parts:
        cause = unknown("part", name, model.parts)
        if name in model.blocks:
            cause = f"{name!r} is a block; only a part has a hazard to explain"
        raise RelcoreError(cause, Location(model.sources[0]))
    return model.parts[name], None


def _uncopied(model: Model, name: str) -> str:
    """A copy, such as `chain[1].receiver`, has the hazard of the part that it copies."""
    if name in model.parts or "[" not in name:
        return name
    tree = parse(name, None)
    return tree.children[0].text if tree.kind == "index" else tree.text


def _find_designator(timeline: Timeline, part: Part, name: str) -> _Designator:
    """A designator that several lines use is told apart by its line, as in `line 12`."""
    found = []
    known: list[str] = []
    for index, term in enumerate(_terms(timeline, part)):
        for row, line in enumerate(
            timeline.scaler.subjects(part, term).lines if term.lines else ()
        ):
            known += line.names
            if name in line.names:
                found.append((line, _Designator(name, index, row, 1 / len(line.names))))
            elif line.where and name == f"line {line.where.line}":
                found.append((line, _Designator(name, index, row, 1.0)))
    if not found:
        cause = (
            f"among the fitted parts of {part.name!r}: {unknown('designator', name, known[:5000])}"
        )
        raise RelcoreError(cause, part.where)
    if found[1:]:
        places = " and ".join(dict.fromkeys(str(line.where) for line, _ in found[:3]))
        hint = f"name one by its line, as in '{part.name}.line 12', or by a designator of its own"
        raise RelcoreError(
            f"{name} stands for several kinds of part, at {places}; {hint}", part.where
        )
    return found[0][1]


def _contributions(
    timeline: Timeline, part: Part, phase: int, one: _Designator | None
) -> Iterator[Contribution]:
    count = part.count.evaluate(timeline.scope)
    for index, curve in enumerate(timeline.life(part).curves):
        term, gathered = curve.term, curve.gathered[phase]
        exposure = curve.exposures[phase + 1] - curve.exposures[phase]
        if (not exposure and term.clock != "mission") or (one and one.term != index):
            continue
        for share in timeline.shares(part, term, phase):
            split = term.clock == "mission" and phase in part.duty
            base, factor = count * share.fraction * gathered, share.factor
            working = list(term.working(phase)) if term.working else []
            fired = share.rules
            if one is not None:
                line, total = _line(timeline, part, one), term.lines.total(phase)
                base = base * line.count * one.share * line.rate(phase) / total if total else 0.0
                applied = timeline.scaler.on_line(
                    part, term, phase, share.state, share.mode, one.row
                )
                fired = list(applied)
                factor = timeline.idling(part, term, share.state) * math.prod(applied.values())
                working = [*(line.working(phase) if line.working else ())]
                working.append(Factor("FIT of each part", float(line.rate(phase)) * 1e9))
                working += [
                    Factor(f"rule: {r.name}", x, PurePath(str(r.where)).name)
                    for r, x in applied.items()
                ]
            names = [rule.name for rule in fired]
            if split and share.state == "dormant" and part.dormant.evaluate(timeline.scope) != 1:
                names.insert(0, "dormant")
            hazard = base * factor
            yield Contribution(
                term.name or curve.declaration.model,
                share.state if split else term.clock,
                share.mode,
                float(exposure * (timeline.duty(part, phase, share.state) if split else 1)),
                math.inf if base and gathered >= CERTAIN / 2 else float(base),
                names,
                float(factor),
                math.inf if hazard and gathered >= CERTAIN / 2 else float(hazard),
                working,
            )
