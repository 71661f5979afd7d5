"""Reads a rule: its `when`, and what it does."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from relcore._errors import Location, unknown
from relcore._plugins import provided
from relcore.model._components import CLOCKS, Declaration
from relcore.model._fields import FieldReader
from relcore.model._formula import Arithmetic, Constant
from relcore.model._scope import Formula
from relcore.model._units import CELSIUS, FACTOR, KELVIN, TEMPERATURE, Quantity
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


def read_profile(
    name: str, profile: Profile, where: Location, reader: FieldReader
) -> Iterator[CheckedRule]:
    for rule in profile.rules:
        entries = {"name": rule.name, "when": rule.when, "description": rule.description}
        entries |= {} if rule.multiply is None else {"multiply": str(rule.multiply)}
        entries |= {"require": rule.require} if rule.require else {}
        yield read_rule(Node.of({**entries, **rule.effect}, where), reader, name)


def read_rule(node: Node, reader: FieldReader, profile: str | None = None) -> CheckedRule:
    arithmetic, effect = reader.arithmetic, _effect(node, reader)
    fields = node.mapping("a rule")
    name = fields["name"].text("a rule's name") if "name" in fields else f"line {node.where.line}"
    what = f"the rule {name!r}"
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
    if effect is None and "multiply" in fields:
        label, multiply = f"multiply of {what}", fields["multiply"]
        factor = arithmetic.formula(multiply.text(label), FACTOR, label, multiply.where)
    elif effect is None:
        requirements = _tests(fields["require"].mapping(f"`require` of {what}"), what, arithmetic)
        if not requirements:
            raise fields["require"].error(f"{what} requires nothing")
    description = fields["description"].text("a description") if "description" in fields else ""
    rule = CheckedRule(
        name,
        node.where,
        selectors,
        tuple(tests),
        factor,
        tuple(requirements),
        effect,
        profile,
        description,
    )
    for key in () if rule.scales else _OF_A_HAZARD:
        if key in when:
            raise when[key].error(f"`{key}` picks a share of a hazard, and {what} scales none")
    return rule


def _effect(node: Node, reader: FieldReader) -> Declaration | None:
    """A plugin's effect; None for `multiply` or `require`."""
    offered = provided("effects")
    given = [key for key in node.mapping("a rule") if key in ("multiply", "require", *offered)]
    if len(given) == 1 and given[0] not in ("multiply", "require"):
        name, factory = given[0], offered[given[0]]
        if hasattr(factory, "factor") == hasattr(factory, "judge"):
            raise node.error(f"the plugin's effect {name!r} needs either `factor` or `judge`")
        declaration = reader.declaration(name, factory, node, "a rule", _COMMON_KEYS)
        declaration.build(reader.arithmetic.nominal)
        return declaration
    if len(given) < 2:
        node.fields("a rule", optional=[*_COMMON_KEYS, "multiply", "require", *offered])
    if len(given) != 1:
        raise node.error(
            f"a rule needs exactly one of: {', '.join(['multiply', 'require', *offered])}"
        )
    return None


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
