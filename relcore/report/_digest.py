"""Condenses an FMECA and the rules to what fits on a page."""

from collections.abc import Sequence
from dataclasses import dataclass

from relcore.analysis._facts import Facts, shortened, summary
from relcore.analysis.fmeca._criticality import ModeSummary
from relcore.model._model import Model
from relcore.rules import CheckedRule
from relcore.solve import Timeline


def spans(numbers: Sequence[int]) -> str:
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1][1:] = [number]
        else:
            runs.append([number])
    return ",".join("\u2013".join(map(str, run)) for run in runs)


def by_weight(modes: Sequence[ModeSummary]) -> list[ModeSummary]:
    def weight(mode: ModeSummary) -> list[float]:
        criticalities = [mark.criticality for mark in mode.marks.values()]
        return criticalities if len(criticalities) > 3 else [max(criticalities)]

    return sorted(modes, key=weight, reverse=True)


def single_points(modes: Sequence[ModeSummary], objective: str) -> list[str]:
    """With copies together, the most critical first."""
    lost = [mode for mode in modes if mode.defeats(objective)]
    return [mode.name for mode in sorted(lost, key=lambda mode: -mode.marks[objective].criticality)]


def contributors(modes: Sequence[ModeSummary], objective: str) -> list[tuple[str, float]]:
    """Each item's criticality, for one copy and with its modes together."""
    sums: dict[str, float] = {}
    for mode in modes:
        sums[mode.item] = sums.get(mode.item, 0.0) + mode.marks[objective].criticality
    return sorted(((item, c) for item, c in sums.items() if c > 0), key=lambda each: -each[1])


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
