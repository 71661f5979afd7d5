"""What the rules multiply a hazard by."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers, Value
from relcore._errors import RelcoreError
from relcore.model._components import INSTANT_CLOCKS, Term
from relcore.model._lines import Lines, unwrapped
from relcore.model._model import Model, Part
from relcore.model._scope import Scope
from relcore.rules._matching import in_phase, rules_for, select, subjects_of
from relcore.rules._rule import CheckedRule
from relcore.rules._subjects import Subject, Subjects, stacked

_MOST_CELLS = 2**21
"""Lines times samples, in one array."""


class Scaled(NamedTuple):
    fired: list[CheckedRule]
    factor: Value


class Scaler:
    """The rules that scale hazards, at one set of values of the parameters."""

    def __init__(self, model: Model, scope: Scope) -> None:
        self.model = model
        self.scope = scope
        self._factors = {r: r.factor.evaluate(scope) for r in model.rules if r.factor is not None}
        self._rules: dict[Part, list[CheckedRule]] = {}
        self._admitted: dict[tuple[object, ...], bool] = {}
        self._subjects: dict[tuple[Part, Lines], Subjects] = {}
        self._averages: dict[tuple[Subjects, int, tuple[CheckedRule, ...]], Scaled] = {}

    def rules(self, part: Part) -> list[CheckedRule]:
        if part not in self._rules:
            self._rules[part] = [rule for rule in rules_for(self.model, part) if rule.scales]
        return self._rules[part]

    def subjects(self, part: Part, term: Term) -> Subjects:
        if (part, term.lines) not in self._subjects:
            self._subjects[part, term.lines] = subjects_of(self.model, self.scope, part, term.lines)
        return self._subjects[part, term.lines]

    def candidates(
        self, part: Part, term: Term, phase: int, state: str, mode: str | None
    ) -> list[CheckedRule]:
        """The rules whose selectors admit one share of a term's hazard."""
        return [
            rule
            for rule in self.rules(part)
            if self._admits(rule, term.clock, phase, state, mode)
            and (term.lines or rule.allows("class", part.class_name))
        ]

    def _admits(
        self, rule: CheckedRule, clock: str, phase: int, state: str, mode: str | None
    ) -> bool:
        if (key := (rule, clock, phase, state, mode)) not in self._admitted:
            self._admitted[key] = (
                _on_clock(rule, clock, state)
                and rule.allows("mode", mode)
                and in_phase(rule, self.model.phases[phase])
            )
        return self._admitted[key]

    def scale(self, part: Part, term: Term, phase: int, state: str, mode: str | None) -> Scaled:
        """For a bill, the mean of its lines' factors, weighted by their rates."""
        rules = self.candidates(part, term, phase, state, mode) if self.model.rules else []
        factor: Value = 1.0
        choosy = []
        for rule in rules:
            if rule.tests or rule.effect or not rule.allows("class", part.class_name):
                choosy.append(rule)
            else:
                factor = factor * self._factors[rule]
        if not choosy:
            return Scaled(rules, factor)
        key = self.subjects(part, term), phase, tuple(choosy)
        if key not in self._averages:
            self._averages[key] = self._average(*key)
        fired, average = self._averages[key]
        return Scaled([r for r in rules if r in fired or r not in choosy], factor * average)

    def fired(self, part: Part, terms: Sequence[Term]) -> set[CheckedRule]:
        """The rules that scale any of a part's hazard."""
        return {
            rule
            for term in terms
            for phase in range(len(self.model.phases))
            if term.clock != "demand" or phase in part.demands
            for state in part.states(term.clock, phase)
            for mode in term.modes or [None]
            for rule in self.scale(part, term, phase, state, mode).fired
        }

    def on_line(
        self, part: Part, term: Term, phase: int, state: str, mode: str | None, row: int
    ) -> dict[CheckedRule, float]:
        """The rules that fire on one line, with their factors."""
        rules = self.candidates(part, term, phase, state, mode)
        fired = self._on_lines(self.subjects(part, term), phase, rules, np.array([row]))
        return {rule: float(factors[0, 0]) for rule, _, factors in fired}

    def line_factors(
        self, part: Part, term: Term, phase: int, state: str, mode: str | None
    ) -> Floats:
        """What the rules together multiply each line by, in a scope of one sample."""
        subjects, rules = self.subjects(part, term), self.candidates(part, term, phase, state, mode)
        product = np.ones(len(subjects.lines))
        for _, rows, factors in self._on_lines(subjects, phase, rules, subjects.everyone):
            product[rows] *= factors[:, 0]
        return product

    def _on_lines(
        self, subjects: Subjects, phase: int, rules: Sequence[CheckedRule], rows: Integers
    ) -> Iterator[tuple[CheckedRule, Integers, Floats]]:
        """Each rule that fires on some of these lines, with which, and its factor for each."""
        for rule in rules:
            chosen, answers = select(rule, subjects, phase, rows)
            sure = (answers == 1).any(axis=1)
            if sure.any():
                factor = self._factor(rule, subjects, phase, chosen[sure])
                yield rule, chosen[sure], np.where(answers[sure] == 1, factor, 1.0)

    def _average(self, subjects: Subjects, phase: int, rules: Sequence[CheckedRule]) -> Scaled:
        rates, step = subjects.lines.rates(phase), max(1, _MOST_CELLS // self.scope.size)
        fired: dict[CheckedRule, None] = {}
        scaled: Value = 0.0
        for start in range(0, len(rates), step):
            rows = subjects.everyone[start : start + step]
            weights = rates[rows]
            for rule, chosen, factors in self._on_lines(subjects, phase, rules, rows):
                fired[rule] = None
                if factors.shape[1] > weights.shape[1]:
                    weights = np.repeat(weights, factors.shape[1], axis=1)
                weights[chosen - start] *= factors
            scaled = scaled + weights.sum(axis=0)
        total = rates.sum(axis=0)
        return Scaled(
            list(fired), unwrapped(np.where(total > 0, scaled / (total + (total == 0)), 1))
        )

    def _factor(self, rule: CheckedRule, subjects: Subjects, phase: int, rows: Integers) -> Value:
        if rule.effect is None:
            return self._factors[rule]
        effect = rule.effect.build(self.scope)
        factors: Floats = rule.effect.call(
            lambda: stacked([effect.factor(Subject(subjects, row, phase)) for row in rows.tolist()])
        )
        valid = (np.isfinite(factors) & (factors >= 0)).all(axis=1)
        if not valid.all():
            item = subjects.names(rows[valid.argmin()])[0]
            cause = f"the rule {rule.name!r} gives {item} no factor, or one that is negative"
            raise RelcoreError(cause, rule.where)
        return factors


def _on_clock(rule: CheckedRule, clock: str, state: str) -> bool:
    if clock in INSTANT_CLOCKS:
        return "clock" in rule.when and rule.allows("clock", clock, "demand")
    return rule.allows("clock", clock, state)


def reaches(rule: CheckedRule, part: Part, term: Term, phase: int) -> bool:
    """Whether a rule's `clock` and `mode` admit any share of a term's hazard in a phase."""
    return (
        (term.clock != "demand" or phase in part.demands)
        and any(_on_clock(rule, term.clock, state) for state in part.states(term.clock, phase))
        and rule.allows("mode", *term.modes or [None])
    )
