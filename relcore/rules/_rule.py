"""Rules as they are written and as they are kept, and the named sets that plugins offer."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from relcore._errors import Location
from relcore._record import record
from relcore.model._components import Declaration
from relcore.model._scope import Formula
from relcore.rules._values import FactUnit, NamePatterns

SELECTORS = ("part", "class", "tag", "model", "phase", "environment", "mode", "clock")
"""Facts whose names are matched exactly, and for a whole part at once."""
COMPARISONS = ("above", "below", "at_least", "at_most")


@dataclass(frozen=True)
class Rule:
    """A rule of a profile, written as in a model file. `multiply` may be arithmetic.

    It has one of `multiply`, `require` and `effect`, which holds the keys of any other effect.
    """

    name: str
    multiply: float | str | None = None
    when: Mapping[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    require: Mapping[str, Any] = field(default_factory=dict)
    effect: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""


@dataclass(frozen=True)
class Profile:
    """A named set of rules.

    `parameters` are defaults, which a model or `--set` may override. `warnings` go on every
    result of a model that uses the profile.
    """

    description: str
    rules: Sequence[Rule]
    source: str = ""
    parameters: Mapping[str, float | str] = field(default_factory=dict)
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()


@record
class NameTest:
    """That a fact is one of some names, or with `negated` none of them."""

    fact: str
    names: NamePatterns
    where: Location
    negated: bool = False


@record
class SlopedLimit:
    """A limit that follows another fact: straight between the points, level beyond them."""

    fact: str
    unit: FactUnit
    points: tuple[tuple[float, float], ...]


@record
class LimitTest:
    """That a fact is `above`, `below`, `at_least` or `at_most` a limit."""

    fact: str
    comparison: str
    limit: Formula | SlopedLimit
    unit: FactUnit
    where: Location


FactTest = NameTest | LimitTest


@record(eq=False)
class CheckedRule:
    """It has one of `factor`, `requirements` and `effect`."""

    name: str
    where: Location
    when: Mapping[str, frozenset[str]]
    """Its selectors."""
    tests: tuple[FactTest, ...] = ()
    """The rest of its `when`."""
    factor: Formula | None = None
    requirements: tuple[FactTest, ...] = ()
    effect: Declaration | None = None
    profile: str | None = None
    description: str = ""

    @property
    def scales(self) -> bool:
        """Whether it changes hazards. If not, `check` decides it."""
        return not hasattr(self.effect.factory, "judge") if self.effect else self.factor is not None

    def allows(self, selector: str, *facts: str | None) -> bool:
        wanted = self.when.get(selector)
        return wanted is None or not wanted.isdisjoint(facts)

    def facts(self) -> list[tuple[str, Location]]:
        """All that its tests read, with the line of each test."""
        found = []
        for test in (*self.tests, *self.requirements):
            found.append((test.fact, test.where))
            if isinstance(test, LimitTest) and isinstance(test.limit, SlopedLimit):
                found.append((test.limit.fact, test.where))
        return found
