"""A rule's tests in words."""

from collections.abc import Iterable, Mapping

from relcore.model._scope import Scope
from relcore.rules._rule import CheckedRule, FactTest, NameTest, SlopedLimit


def when_in_words(rule: CheckedRule, scope: Scope) -> str:
    selectors = (f"{key} {', '.join(sorted(rule.when[key]))}" for key in sorted(rule.when))
    return "; ".join(filter(None, [*selectors, tests_in_words(rule.tests, scope)])) or "always"


def tests_in_words(tests: Iterable[FactTest], scope: Scope) -> str:
    return "; ".join(f"{test.fact} {_demand(test, scope)}" for test in tests)


def _demand(test: FactTest, scope: Scope) -> str:
    if isinstance(test, NameTest):
        return "not " * test.negated + ", ".join(test.names.written)
    if isinstance(test.limit, SlopedLimit):
        along = test.limit
        points = (f"{test.unit.spell(y)} at {along.unit.spell(x)}" for x, y in along.points)
        limit = " to ".join(points) + f" of {along.fact}" * (along.fact != "temperature")
    else:
        limit = test.unit.spell(float(test.limit.evaluate(scope)))
    return f"{test.comparison.replace('_', ' ')} {limit}"


def written_in_words(tests: Mapping[str, object]) -> str:
    """The same for a profile's rule, which no model has read yet."""
    return ", and ".join(f"{key} is {_written(test)}" for key, test in tests.items())


def _written(test: object) -> str:
    if isinstance(test, Mapping):
        return ", ".join(f"{str(key).replace('_', ' ')} {_written(x)}" for key, x in test.items())
    return " or ".join(map(str, test)) if isinstance(test, list | tuple) else str(test)
