"""What a component plugin gives the engine: laws of hazard, each on a clock."""

import functools
import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError, unknown
from relcore._record import record
from relcore._results import Bookkeeping
from relcore.model._conditions import Conditions, Surroundings
from relcore.model._formula import Constant
from relcore.model._lines import LineItem, Lines, Working
from relcore.model._part_modes import PartModes
from relcore.model._scope import Distribution, Formula, Scope

HOUR_CLOCKS = ("mission", "operating", "dormant", "calendar")
INSTANT_CLOCKS = ("demand", "start", "age_at_demand")
"""Clocks that jump as a phase begins. Their hazard is an on-demand probability."""
CLOCKS = (*HOUR_CLOCKS, "cycles", *INSTANT_CLOCKS)
COUNTING_CLOCKS = ("cycles", "demand", "start")

_SHARE_TOLERANCE = 1e-6


class Law(Protocol):
    def cumulative_hazard(self, age: Value, /) -> Value:
        """Minus the logarithm of survival after `age` on the law's clock. Arrays broadcast."""


class Draw(Protocol):
    def __call__(self, name: str, distribution: Distribution) -> Value:
        """An uncertain number: its mean in a prediction, samples in an uncertainty analysis.

        All parts that ask by one name share each draw. A name that starts with a dot is the
        asking part's own.
        """


@record
class SteadyRate:
    rate: Value

    def cumulative_hazard(self, age: Value) -> Value:
        return age * self.rate


_NO_LINES = Lines()


@dataclass(frozen=True)
class Term:
    """One cause of failure. `modes` shares its hazard out, and sums to 1."""

    law: Law
    clock: str = "mission"
    modes: Mapping[str, Value] = field(default_factory=dict)
    name: str = ""
    _: KW_ONLY
    factors: Sequence[Value] = ()
    """If given, what the hazard is multiplied by in each phase."""
    pace: Sequence[Value] = ()
    """If given, the age that the law gains for each unit of its clock, in each phase."""
    working: Working | None = None
    lines: Lines = field(default=_NO_LINES, repr=False)

    @classmethod
    def of_lines(
        cls,
        lines: Iterable[LineItem],
        clock: str = "mission",
        modes: Mapping[str, Value] | None = None,
        name: str = "",
    ) -> "Term":
        """The lines in series, each at its constant rates. Rules reach every one of them."""
        listed = Lines(lines)
        totals = [listed.total(phase) for phase in range(listed.phases)]
        highest = functools.reduce(np.maximum, totals)
        factors = [total / (highest + (highest == 0)) for total in totals] if totals[1:] else ()
        return cls(SteadyRate(highest), clock, modes or {}, name, factors=factors, lines=listed)

    def factor(self, phase: int) -> Value:
        return self.factors[phase] if len(self.factors) else 1.0


@record
class Declaration:
    """A plugin's dataclass, and formulas for its fields."""

    model: str
    factory: Any
    arguments: Mapping[str, Formula]
    where: Location

    def build(self, scope: Scope) -> Any:
        values = {key: formula.evaluate(scope) for key, formula in self.arguments.items()}
        return self.call(self.factory, **values)

    def call(self, function: Any, /, *arguments: Any, **keywords: Any) -> Any:
        """Run a plugin's code, so that its failure names the line that led to it."""
        try:
            with np.errstate(all="ignore"):
                return function(*arguments, **keywords)
        except RelcoreError as error:
            raise RelcoreError(error.cause, error.where or self.where) from None
        except ValueError as error:
            raise RelcoreError(f"{self.model}: {error}", self.where) from None
        except Exception as error:
            cause = f"the model {self.model!r} failed with {type(error).__name__}: {error}"
            raise RelcoreError(cause, self.where) from None


@record
class Component:
    """A component model as a part uses it."""

    declaration: Declaration
    clock: str | None = None
    """For a single law, in place of its own clock."""
    modes: Mapping[str, Formula] = field(default_factory=dict)
    """For the terms that bring none."""
    surroundings: Surroundings = field(default_factory=Surroundings)
    owner: str = ""
    """The part, for the names of the draws that are its own."""
    part_modes: PartModes = field(default_factory=PartModes)
    _nominal_numbers: list[object] = field(
        default_factory=list, init=False, compare=False, repr=False
    )
    _nominal: list[Term] = field(default_factory=list, init=False, compare=False, repr=False)

    @property
    def sees_conditions(self) -> bool:
        return sees_conditions(self.declaration.factory)

    def terms(self, scope: Scope) -> list[Term]:
        """They are kept if they rest on constants alone. Those of a bill take long to make, so
        they are also kept for as long as no number varies."""
        nominal = scope.fractions is None and not scope.fixed
        if self._nominal and (
            nominal or self._is_constant() or self._numbers(scope) == self._nominal_numbers
        ):
            return self._nominal
        drawn: list[str] = []

        def draw(name: str, distribution: Distribution) -> Value:
            drawn.append(name)
            return scope.draw(self.owner + name if name[:1] == "." else name, distribution)

        terms = self._terms(scope, draw)
        if not drawn and self._is_constant():
            self._nominal[:] = terms
        elif nominal and not drawn and any(term.lines for term in terms):
            self._nominal.extend(terms)
            self._nominal_numbers.extend(self._numbers(scope))
        return terms

    def _is_constant(self) -> bool:
        formulas = (*self.declaration.arguments.values(), *self.modes.values())
        return not self.sees_conditions and all(type(each) is Constant for each in formulas)

    def _numbers(self, scope: Scope) -> list[object]:
        """All that its terms depend on. Samples equal nothing."""
        values: list[object] = [
            each.evaluate(scope)
            for each in (*self.declaration.arguments.values(), *self.modes.values())
        ]
        values += [vars(each) for each in self.surroundings.evaluate(scope)]
        found: list[object] = []
        while values:
            if isinstance(value := values.pop(), dict):
                values += value.values()
            elif type(value) is tuple:
                values += value
            else:
                found.append(object() if isinstance(value, np.ndarray) and value.ndim else value)
        return found

    def remarks(self, kind: str, scope: Scope) -> Sequence[str]:
        """Its `assumptions` or `warnings`: an attribute, or a method of the conditions."""
        if not hasattr(self.declaration.factory, kind):
            return ()
        built = self.declaration.build(scope)
        found = self.declaration.call(getattr, built, kind)
        if callable(found):
            found = self.declaration.call(found, self.surroundings.evaluate(scope))
        found = [found] if isinstance(found, str) else found
        file = getattr(built, "file", None)
        if not isinstance(file, Path) or not any(term.lines for term in self.terms(scope)):
            return list(found)
        return [Bookkeeping(text) if text.startswith(file.name) else text for text in found]

    def _terms(self, scope: Scope, draw: Draw) -> list[Term]:
        built = self.declaration.build(scope)
        shares = {mode: share.evaluate(scope) for mode, share in self.modes.items()}
        conditions = self.surroundings.evaluate(scope) if self.sees_conditions else ()
        terms: list[Term] = self.declaration.call(terms_of, built, draw, conditions, self.clock)
        if shares and all(term.modes for term in terms):
            cause = f"the model {self.declaration.model!r} brings its own modes"
            raise RelcoreError(cause, self.declaration.where)
        terms = [t if t.modes or not shares else replace(t, modes=shares) for t in terms]
        for term in terms:
            if term.modes:
                require_whole(term.modes, "the shares of the modes", self.declaration.where)
        if not any(entry.becomes for entry in self.part_modes.entries):
            return terms
        phases = len(self.surroundings.phases)
        return [each for term in terms for each in self.part_modes.regroup(term, phases)]


def sees_conditions(factory: Any) -> bool:
    terms = getattr(factory, "terms", None)
    return callable(terms) and _takes_conditions(terms)


@functools.cache
def _takes_conditions(terms: Any) -> bool:
    return "conditions" in inspect.signature(terms).parameters


def terms_of(
    component: Any, draw: Draw, conditions: Sequence[Conditions], clock: str | None = None
) -> list[Term]:
    factory: Any = type(component)
    if sees_conditions(factory):
        terms = list(component.terms(draw, conditions=conditions))
    elif hasattr(component, "terms"):
        terms = list(component.terms(draw))
    elif hasattr(component, "cumulative_hazard"):
        law = component.drawn(draw) if hasattr(component, "drawn") else component
        terms = [Term(law, clock or getattr(component, "clock", "mission"))]
    else:
        raise ValueError("a component needs a `cumulative_hazard` or a `terms` method")
    for term in terms:
        if term.clock not in CLOCKS:
            raise ValueError(unknown("clock", term.clock, CLOCKS))
        for by_phase in (term.factors, term.pace):
            if len(by_phase) not in (0, len(conditions)):
                raise ValueError("`factors` and `pace` need one number for each of `conditions`")
            if not all(np.all(np.isfinite(each) & (each >= 0)) for each in by_phase):
                raise ValueError("the conditions give a factor that is negative or not finite")
    return terms


def hazard_when_new(law: Law) -> float:
    """The engine takes it to be zero without asking, so a law need not be defined there."""
    try:
        with np.errstate(all="ignore"):
            return float(law.cumulative_hazard(np.float64(0)))
    except Exception:
        return 0.0


def probabilities_of(outcomes: Declaration, scope: Scope) -> Mapping[str, Value]:
    chances = outcomes.call(lambda: outcomes.build(scope).probabilities())
    if not isinstance(chances, Mapping) or not all(
        isinstance(name, str) and np.asarray(chance).dtype.kind in "biuf"
        for name, chance in chances.items()
    ):
        cause = f"probabilities() of {outcomes.model!r} must return a dict from names to numbers"
        raise RelcoreError(cause, outcomes.where)
    require_whole(chances, f"the outcomes of {outcomes.model!r}", outcomes.where)
    # Rounding can leave `1 - a - b` a hair below zero.
    if any(np.any(chance < -1e-12) for chance in chances.values()):
        raise RelcoreError(
            f"an outcome of {outcomes.model!r} has a negative chance", outcomes.where
        )
    return {name: np.maximum(chance, 0.0) for name, chance in chances.items()}


def require_whole(shares: Mapping[str, Value], what: str, where: Location | None) -> None:
    total = np.asarray(sum(shares.values()), dtype=float)
    wrong = ~(np.abs(total - 1) <= _SHARE_TOLERANCE)
    if wrong.any():
        raise RelcoreError(f"{what} must add up to 1, not {total[wrong].flat[0]:.7g}", where)
