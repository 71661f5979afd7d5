"""Condenses an FMECA and the rules to what fits on a page."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from relcore.analysis._facts import Facts, shortened, summary
from relcore.analysis.fmeca._fmeca import Fmeca
from relcore.analysis.fmeca._rows import DEGRADED, LOST, MASKS, NONE, FailureMode
from relcore.model._model import Model
from relcore.rules import CheckedRule
from relcore.solve import Timeline

_WORST_FIRST = (LOST, DEGRADED, MASKS, NONE)


@dataclass(frozen=True)
class Mark:
    """A mode's worst effect on one objective."""

    effect: str
    phases: str
    """The numbers of the phases in which it has that effect, unless that is all of them."""
    criticality: float


@dataclass(frozen=True)
class ModeRow:
    item: str
    copies: int
    part: str | None
    mode: str | None
    phases: str
    probability: float
    marks: Mapping[str, Mark]

    @property
    def name(self) -> str:
        return f"{self.item}.{self.mode}" if self.mode else self.item

    def defeats(self, *objectives: str) -> bool:
        return any(self.marks[name].effect == LOST for name in objectives)


def _spans(numbers: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ",".join("\u2013".join(map(str, run)) for run in runs)


def mode_rows(model: Model, analysis: Fmeca) -> list[ModeRow]:
    """One row for each item and mode, over all phases; those that weigh most come first."""
    numbers = {phase.name: number for number, phase in enumerate(model.phases, 1)}
    groups: dict[tuple[str, str | None], list[FailureMode]] = {}
    for row in analysis.rows:
        groups.setdefault((row.item, row.mode), []).append(row)
    found = []
    for (item, mode), rows in groups.items():
        marks = {}
        for name in analysis.single_points:
            worst = min((row.effects[name].effect for row in rows), key=_WORST_FIRST.index)
            when = [numbers[row.phase] for row in rows if row.effects[name].effect == worst]
            criticality = sum(row.effects[name].criticality for row in rows)
            marks[name] = Mark(worst, _spans(when) if len(when) < len(rows) else "", criticality)
        phases = _spans([numbers[row.phase] for row in rows])
        chance = sum(row.probability for row in rows)
        found.append(ModeRow(item, rows[0].copies, rows[0].part, mode, phases, chance, marks))

    def weight(row: ModeRow) -> list[float]:
        shares = [mark.criticality for mark in row.marks.values()]
        return shares if len(shares) > 3 else [max(shares)]

    return sorted(found, key=weight, reverse=True)


def single_points(rows: Sequence[ModeRow], objective: str) -> list[str]:
    """With copies together, the most critical first."""
    lost = [row for row in rows if row.defeats(objective)]
    return [row.name for row in sorted(lost, key=lambda row: -row.marks[objective].criticality)]


def contributors(rows: Sequence[ModeRow], objective: str) -> list[tuple[str, float]]:
    """Each item's share of the summed criticality, with its copies and modes together."""
    sums: dict[str, float] = {}
    for row in rows:
        sums[row.item] = sums.get(row.item, 0.0) + row.copies * row.marks[objective].criticality
    total = sum(value for value in sums.values() if value > 0)
    shares = [(item, value / total) for item, value in sums.items() if value > 0]
    return sorted(shares, key=lambda share: -share[1])


@dataclass(frozen=True)
class FiredRule:
    name: str
    profile: str | None
    when: str
    factor: str
    parts: Sequence[str]


def fired_rules(model: Model, timeline: Timeline, facts: Facts) -> list[FiredRule]:
    touched: dict[CheckedRule, list[str]] = {rule: [] for rule in model.rules}
    for part in model.parts.values() if model.rules else ():
        terms = [curve.term for curve in timeline.life(part).curves]
        for rule in timeline.scaler.fired(part, terms):
            touched[rule].append(part.name)
    rows = []
    for rule, parts in touched.items():
        if parts:
            fields = facts.rule(rule)
            when, factor = fields.pop("when"), fields.get("multiply") or summary(fields)
            rows.append(FiredRule(rule.name, rule.profile, when, shortened(factor), parts))
    return rows
