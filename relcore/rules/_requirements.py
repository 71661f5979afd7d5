"""Decides the rules that `require`: what violates them, and what cannot be checked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers
from relcore._errors import RelcoreError
from relcore._record import record
from relcore._results import plural
from relcore.model._components import Declaration
from relcore.model._judgement import Judgement
from relcore.model._lines import Lines
from relcore.model._model import Model, Part
from relcore.model._scope import Scope
from relcore.rules._matching import (
    answer,
    compare,
    in_phase,
    rules_for,
    select,
    subjects_of,
    wanting,
)
from relcore.rules._rule import CheckedRule, FactTest, LimitTest, NameTest
from relcore.rules._subjects import Subject, Subjects


class Violation(NamedTuple):
    """`item` is a part, or `part.designator`. The figures are of the phase in which it is worst,
    with temperatures in Celsius."""

    rule: str
    item: str
    value: float | str
    limit: float | str
    fact: str
    comparison: str
    unit: str
    phase: str
    where: str

    @property
    def found(self) -> str:
        return f"{self.fact} {_amount(self.value, self.unit)}".strip()

    @property
    def required(self) -> str:
        return f"{self.comparison.replace('_', ' ')} {_amount(self.limit, self.unit)}".strip()


def _amount(value: float | str, unit: str) -> str:
    return value if isinstance(value, str) else f"{value:.6g} {unit}".strip()


class Unchecked(NamedTuple):
    rule: str
    item: str
    reason: str
    where: str


@dataclass
class RuleTally:
    """What one rule found, counted in designators and parts."""

    rule: str
    profile: str | None
    where: str
    passed: int = 0
    violations: list[Violation] = field(default_factory=list)
    unchecked: list[Unchecked] = field(default_factory=list)

    @property
    def violated(self) -> int:
        return len({each.item for each in self.violations})

    def as_json(self) -> dict[str, Any]:
        counts = {"met": self.passed, "violated": self.violated, "unchecked": len(self.unchecked)}
        return {"rule": self.rule, "profile": self.profile, "where": self.where, **counts}


@record
class Audit:
    tallies: Sequence[RuleTally]
    warnings: Sequence[str]


def audit(model: Model) -> Audit:
    """At the nominal values of the parameters."""
    scope = model.nominal()
    tallies = {r: RuleTally(r.name, r.profile, str(r.where)) for r in model.rules if not r.scales}
    warnings: dict[str, None] = {}
    for part in model.parts.values() if tallies else ():
        rules = [rule for rule in rules_for(model, part) if not rule.scales]
        for subjects in everything_in(model, scope, part) if rules else ():
            for rule in rules:
                _Inspection(rule, subjects, warnings).report(tallies[rule])
    if doubts := {each.item for tally in tallies.values() for each in tally.unchecked}:
        count = plural(len(doubts), "part")
        warnings[f"{count} could not be checked against every rule, for want of data"] = None
    return Audit(list(tallies.values()), list(warnings))


def everything_in(model: Model, scope: Scope, part: Part) -> Iterator[Subjects]:
    """The lines of a part's bills; and the part itself, unless it is nothing but those."""
    terms = [term for component in part.components for term in component.terms(scope)]
    for lines in dict.fromkeys(term.lines for term in terms if term.lines):
        yield subjects_of(model, scope, part, lines)
    if not all(term.lines for term in terms):
        yield subjects_of(model, scope, part, Lines())


class _Inspection:
    """One rule, on one set of lines, through the mission."""

    def __init__(self, rule: CheckedRule, subjects: Subjects, warnings: dict[str, None]) -> None:
        self.rule = rule
        self.subjects = subjects
        self.warnings = warnings
        size, tests = len(subjects.lines), max(1, len(rule.requirements))
        self.reached = np.zeros(size, dtype=bool)
        self.excess = np.full((tests, size), -math.inf)
        """By how much each requirement is missed, in the phase where that is most."""
        self.worst = np.zeros((tests, size, 3))
        """That phase, with the value and the limit in it."""
        self.judged: dict[int, Judgement] = {}
        self.doubted = np.zeros(size, dtype=bool)
        self.reasons: dict[int, str] = {}
        for index, phase in enumerate(subjects.model.phases):
            if in_phase(rule, phase):
                self._inspect(index)

    def _inspect(self, phase: int) -> None:
        rows, answers = select(self.rule, self.subjects, phase, self.subjects.everyone)
        if not len(rows):
            return
        applies = answers[:, 0] == 1
        self.reached[rows] = True
        if self.rule.effect:
            self._doubt(rows[~applies], phase, self.rule.tests)
            self._judge(self.rule.effect, rows[applies], phase)
        for index, test in enumerate(self.rule.requirements):
            met, excess, values, limits = self._measure(test, phase, rows)
            self._doubt(rows[np.isnan(met)], phase, [test])
            self._doubt(rows[(met == 0) & ~applies], phase, self.rule.tests)
            worse = (met == 0) & applies & (excess > self.excess[index, rows])
            self.excess[index, rows[worse]] = excess[worse]
            found = np.column_stack([np.full(len(rows), phase), values, limits])
            self.worst[index, rows[worse]] = found[worse]

    def _measure(self, test: FactTest, phase: int, rows: Integers) -> Sequence[Floats]:
        if isinstance(test, NameTest):
            met = answer(test, self.subjects, phase, rows)[:, 0]
            return met, *np.zeros((3, len(rows)))
        found = compare(test, self.subjects, phase, rows)
        met, values, limits = (each[:, 0] for each in np.broadcast_arrays(*found))
        return met, abs(values - limits), values, limits

    def _doubt(self, rows: Integers, phase: int, tests: Sequence[FactTest]) -> None:
        rows = rows[~self.doubted[rows]]
        for test in tests if len(rows) else ():
            if isinstance(test, LimitTest) or test in self.rule.requirements:
                open_ = rows[np.isnan(answer(test, self.subjects, phase, rows)[:, 0])]
                reasons = wanting(test, self.subjects, phase, open_)
                self.reasons |= zip(open_.tolist(), reasons, strict=True)
        self.doubted[rows] = True

    def _judge(self, declaration: Declaration, rows: Integers, phase: int) -> None:
        effect = declaration.build(self.subjects.scope)
        for row in rows.tolist():
            found = declaration.call(effect.judge, Subject(self.subjects, row, phase))
            if found is None:
                self.doubted[row] = True
                self.reasons.setdefault(row, f"too little is known for `{declaration.model}`")
                continue
            if not isinstance(found, Judgement):
                cause = f"the effect {declaration.model!r} must give a Judgement or None"
                raise RelcoreError(cause, declaration.where)
            self.warnings |= dict.fromkeys(found.warnings)
            if not found.holds and row not in self.judged:
                self.judged[row] = found
                self.excess[0, row], self.worst[0, row, 0] = 0, phase

    def report(self, tally: RuleTally) -> None:
        subjects, name = self.subjects, self.rule.name
        broken = self.excess >= 0
        for row in np.flatnonzero(self.reached & ~self.doubted & ~broken.any(axis=0)).tolist():
            tally.passed += len(subjects.lines[row].names)
        for row, index in np.argwhere(broken.T).tolist():
            found, where = self._describe(index, row), str(subjects.where(row))
            phase = subjects.model.phases[int(self.worst[index, row, 0])].name
            tally.violations += [
                Violation(name, item, *found, phase, where) for item in subjects.names(row)
            ]
        for row in np.flatnonzero(self.doubted & ~broken.any(axis=0)).tolist():
            reason, where = self.reasons[row], str(subjects.where(row))
            tally.unchecked += [
                Unchecked(name, item, reason, where) for item in subjects.names(row)
            ]

    def _describe(self, index: int, row: int) -> tuple[float | str, float | str, str, str, str]:
        if self.rule.effect:
            return self.judged[row].evidence, self.judged[row].statement, "", "", ""
        test = self.rule.requirements[index]
        phase, value, limit = self.worst[index, row].tolist()
        if isinstance(test, LimitTest):
            shown, unit = test.unit.shown(value)
            return shown, test.unit.shown(limit)[0], test.fact, test.comparison, unit
        fact = Subject(self.subjects, row, int(phase)).get(test.fact)
        text = ", ".join(sorted(fact)) if isinstance(fact, frozenset | set | list) else str(fact)
        names = ", ".join(test.names.written)
        return text, names, test.fact, "none_of" if test.negated else "one_of", ""
