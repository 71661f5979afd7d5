"""Decides a rule's tests. An answer is 1 for true, 0 for false, and NaN for want of data."""

from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers
from relcore.model._conditions import Phase
from relcore.model._lines import Lines
from relcore.model._model import Model, Part
from relcore.model._scope import Scope
from relcore.rules._rule import CheckedRule, FactTest, LimitTest, NameTest, SlopedLimit
from relcore.rules._subjects import Subjects
from relcore.rules._values import NamePatterns

_ROUNDING = 1e-12
"""So that 3.3 V over 5.5 V is at most 0.6, and 50 C with a rise of 10 K is not above 60 C."""


class Compared(NamedTuple):
    answers: Floats
    values: Floats
    limits: Floats


class Matches(NamedTuple):
    """The lines that a rule's `when` does not rule out, and its answer for each."""

    rows: Integers
    answers: Floats


def rules_for(model: Model, part: Part) -> list[CheckedRule]:
    """Those whose selectors admit the part. Of a bill, `class` may yet pick out lines."""
    return [
        rule
        for rule in model.rules_naming(part.name)
        if rule.allows("tag", *part.tags)
        and rule.allows("model", *(component.declaration.model for component in part.components))
    ]


def in_phase(rule: CheckedRule, phase: Phase) -> bool:
    return rule.allows("phase", phase.name) and rule.allows("environment", phase.environment)


def subjects_of(model: Model, scope: Scope, part: Part, lines: Lines) -> Subjects:
    """Where a rule picks out designators, each has a line to itself."""
    return Subjects(
        model, scope, part, lines.singly if lines and model.rules_split_lines else lines
    )


def select(rule: CheckedRule, subjects: Subjects, phase: int, rows: Integers) -> Matches:
    if not rule.allows("class", subjects.part.class_name):
        classes = NamePatterns(tuple(sorted(rule.when["class"])))
        rows = (
            rows[subjects.read("class", classes, phase, rows)[:, 0] == 1]
            if subjects.is_bill
            else rows[:0]
        )
    answers = np.ones((len(rows), 1))
    for test in rule.tests:
        if not len(rows):
            break
        found = answer(test, subjects, phase, rows)
        if isinstance(test, NameTest):  # what has no such fact has none of the names
            found = np.nan_to_num(found, nan=test.negated)
        answers = np.where((answers == 0) | (found == 0), 0.0, answers * found)
        still = (answers != 0).any(axis=1)
        rows, answers = rows[still], answers[still]
    return Matches(rows, answers)


def answer(test: FactTest, subjects: Subjects, phase: int, rows: Integers) -> Floats:
    if isinstance(test, LimitTest):
        return compare(test, subjects, phase, rows).answers
    among = subjects.read(test.fact, test.names, phase, rows)
    return 1 - among if test.negated else among


def compare(test: LimitTest, subjects: Subjects, phase: int, rows: Integers) -> Compared:
    values = subjects.read(test.fact, test.unit, phase, rows)
    if not isinstance(test.limit, SlopedLimit):
        limits = np.atleast_2d(test.limit.evaluate(subjects.scope))
        return Compared(_holds(test.comparison, values, limits), values, limits)
    along = subjects.read(test.limit.fact, test.limit.unit, phase, rows)
    places, levels = zip(*test.limit.points, strict=True)
    loosest, tightest = max(levels), min(levels)
    if test.comparison in ("above", "at_least"):
        loosest, tightest = tightest, loosest
    # Without the other fact, a value is decided only if it is so all along the slope.
    lenient, strict = (
        np.where(np.isnan(along), level, np.interp(along, places, levels))
        for level in (loosest, tightest)
    )
    answers = _holds(test.comparison, values, lenient)
    answers = np.where(answers == _holds(test.comparison, values, strict), answers, np.nan)
    return Compared(answers, values, lenient)


def _holds(comparison: str, values: Floats, limits: Floats) -> Floats:
    excess = values - limits if comparison in ("above", "at_most") else limits - values
    beyond = excess > _ROUNDING * np.abs(limits)
    return np.where(np.isnan(excess), np.nan, beyond == (comparison in ("above", "below")))


def wanting(test: FactTest, subjects: Subjects, phase: int, rows: Integers) -> list[str]:
    """Why a test has no answer, for each of these lines."""
    if isinstance(test, NameTest):
        return [f"no {test.fact}"] * len(rows)
    unknown = np.any(np.isnan(subjects.read(test.fact, test.unit, phase, rows)), axis=1).tolist()
    other = test.limit if isinstance(test.limit, SlopedLimit) else test
    reasons = []
    for row, is_unknown in zip(rows.tolist(), unknown, strict=True):
        fact, unit = (test.fact, test.unit) if is_unknown else (other.fact, other.unit)
        reasons.append(subjects.why_unknown(fact, unit, phase, row))
    return reasons
