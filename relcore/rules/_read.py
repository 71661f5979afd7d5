"""Reads a rule: its `when`, and what it does."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError, unknown
from relcore._plugins import provided
from relcore._record import record
from relcore.model._components import CLOCKS, Declaration
from relcore.model._fields import FieldReader, fields_of
from relcore.model._formula import Arithmetic, Constant
from relcore.model._scope import Formula, Scope
from relcore.model._units import CELSIUS, KELVIN, TEMPERATURE, NonNegative, Quantity
from relcore.model._yaml import Node
from relcore.rules._facts import ENGINE_FACTS, declared_facts
from relcore.rules._rule import (
    COMPARISONS,
    SELECTORS,
    CheckedRule,
    FactTest,
    LimitTest,
    NameTest,
    Profile,
    SlopedLimit,
)
from relcore.rules._values import FactUnit, NamePatterns, folded, written_amount

_COMMON_KEYS = ("name", "when", "clock", "description")
_OF_A_HAZARD = ("mode", "clock")

_WAYS = ("factor", "judge", "multiply", "require")


@record
class Multiply:
    """Multiplies the hazard of whatever the rule reaches."""

    multiply: NonNegative


@record
class Require:
    """Tests of facts, written as in `when`, which `check` decides for whatever the rule reaches."""

    require: Node


@record(eq=False)
class _CommonFactor:
    """An effect's `multiply`. It is the same for every line, so no line need be looked at."""

    effect: Declaration

    def evaluate(self, scope: Scope) -> Value:
        built = self.effect.build(scope)
        factor: Value = self.effect.call(lambda: built.multiply * 1.0)
        if not np.all(np.isfinite(factor) & (factor >= 0)):
            cause = f"the effect {self.effect.model!r} gives no factor, or one that is negative"
            raise RelcoreError(cause, self.effect.where)
        return factor


def read_profile(
    name: str, profile: Profile, where: Location, reader: FieldReader
) -> Iterator[CheckedRule]:
    for rule in profile.rules:
        entries = {"name": rule.name, "when": rule.when, "description": rule.description}
        entries |= {} if rule.multiply is None else {"multiply": str(rule.multiply)}
        entries |= {"require": rule.require} if rule.require else {}
        yield read_rule(Node.of({**entries, **rule.effect}, where), reader, name)


def read_rule(node: Node, reader: FieldReader, profile: str | None = None) -> CheckedRule:
    arithmetic, fields = reader.arithmetic, node.mapping("a rule")
    name = fields["name"].text("a rule's name") if "name" in fields else f"line {node.where.line}"
    what = f"the rule {name!r}"
    effect = reader.marked(provided("effects"), node, what, _COMMON_KEYS)
    when = dict(fields["when"].mapping(f"`when` of {what}")) if "when" in fields else {}
    if "clock" in fields and when.setdefault("clock", fields["clock"]) is not fields["clock"]:
        raise node.error(f"{what} gives `clock` twice")
    selectors = {
        key: frozenset(entry.texts(key))
        for key, entry in when.items()
        if key in _OF_A_HAZARD or (key in SELECTORS and not isinstance(entry.value, dict))
    }
    for clock in selectors.get("clock", ()):
        if clock not in CLOCKS:
            raise when["clock"].error(unknown("clock", clock, CLOCKS))
    tests = _tests({k: v for k, v in when.items() if k not in selectors}, what, arithmetic)
    factor, requirements = None, list[FactTest]()
    built = effect.build(arithmetic.nominal)
    if (way := _way_of(effect)) == "multiply":
        factor = _CommonFactor(effect)
        factor.evaluate(arithmetic.nominal)
    elif way == "require":
        limits = effect.call(lambda: built.require)
        limits = limits if isinstance(limits, Node) else Node.of(limits, node.where)
        requirements = _tests(limits.mapping(f"`require` of {what}"), what, arithmetic)
        if not requirements:
            raise limits.error(f"{what} requires nothing")
    description = fields["description"].text("a description") if "description" in fields else ""
    rule = CheckedRule(
        name,
        node.where,
        selectors,
        tuple(tests),
        factor,
        tuple(requirements),
        effect if way in ("factor", "judge") else None,
        profile,
        description,
    )
    for key in () if rule.scales else _OF_A_HAZARD:
        if key in when:
            raise when[key].error(f"`{key}` picks a share of a hazard, and {what} scales none")
    return rule


def _way_of(effect: Declaration) -> str:
    """How it acts. Beside a method or a property, a field of such a name is only an input."""
    own = fields_of(effect.factory)
    ways = [way for way in _WAYS if way not in own and hasattr(effect.factory, way)]
    ways = ways or [way for way in ("multiply", "require") if way in own]
    if len(ways) != 1:
        cause = f"the plugin's effect {effect.model!r} needs exactly one of: {', '.join(_WAYS)}"
        raise RelcoreError(cause, effect.where)
    return ways[0]


def _tests(entries: Mapping[str, Node], rule: str, arithmetic: Arithmetic) -> list[FactTest]:
    """Names first: they are cheap, and rule out most lines."""
    named: list[FactTest] = []
    limited: list[FactTest] = []
    for written, node in entries.items():
        fact, what = folded(written), f"{written} in {rule}"
        tests = {"is": node}
        if isinstance(node.value, dict) and node.value:
            tests = node.fields(what, optional=[*COMPARISONS, "not"])
        for key, entry in tests.items():
            if key in COMPARISONS:
                limit, unit = _limit(fact, entry, what, arithmetic)
                limited.append(LimitTest(fact, key, limit, unit, entry.where))
                continue
            if _quantity(fact):
                raise entry.error(f"{what} is a number: compare it, with {', '.join(COMPARISONS)}")
            if not (names := entry.texts(what)):
                raise entry.error(f"{what} needs a name, a list of names or a comparison")
            named.append(NameTest(fact, NamePatterns(names), entry.where, key == "not"))
    return named + limited


def _quantity(fact: str) -> Quantity | None:
    declared = declared_facts().get(fact)
    return None if declared is None else declared.quantity


def _limit(
    fact: str, node: Node, what: str, arithmetic: Arithmetic
) -> tuple[Formula | SlopedLimit, FactUnit]:
    if not isinstance(node.value, dict):
        return _amount(fact, node, f"the limit on {what}", arithmetic)
    if len(node.value) != 1:
        raise node.error(
            f"a limit on {what} follows one fact, as in {{temperature: {{70 C: 0.5, 110 C: 0.3}}}}"
        )
    ((written, table),) = node.value.items()
    along, points, units = folded(written), [], set()
    for text, entry in table.mapping(f"the points of the limit on {what}").items():
        pair = [
            _amount(name, each, f"a point of the limit on {what}", arithmetic)
            for name, each in ((along, Node(text, entry.where)), (fact, entry))
        ]
        place, level = (formula for formula, _ in pair)
        if not isinstance(place, Constant) or not isinstance(level, Constant):
            raise entry.error(f"the points of the limit on {what} take numbers, not parameters")
        points.append((place.value, level.value))
        units.add((pair[0][1], pair[1][1]))
    if len(points) < 2 or len(units) > 1 or any(a[0] >= b[0] for a, b in pairwise(points)):
        raise table.error(
            f"the limit on {what} needs two or more points, in like units and with {written} rising"
        )
    along_unit, unit = units.pop()
    return SlopedLimit(along, along_unit, tuple(points)), unit


def _amount(fact: str, node: Node, what: str, arithmetic: Arithmetic) -> tuple[Formula, FactUnit]:
    """For a fact of no declared kind, the limit's unit says what the fact is read as."""
    text, quantity = node.text(what), _quantity(fact)
    if quantity is None:
        if fact in ENGINE_FACTS:
            raise node.error(f"{fact} is a name, so it cannot be compared with a limit")
        if amount := written_amount(text):
            return Constant(amount[0]), amount[1]
        _, dimension = arithmetic.compile(text, node.where)
        quantity = TEMPERATURE if dimension in (CELSIUS, KELVIN) else Quantity(dimension)
    return arithmetic.formula(text, quantity, what, node.where), FactUnit.of(quantity)
