"""Open-PSA expressions, as programs in reverse Polish order."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError
from relcore.formats.openpsa._definitions import Definition, Namespace, unexpected
from relcore.formats.openpsa._functions import DEVIATES, FUNCTIONS
from relcore.formats.openpsa._xml import XmlElement
from relcore.model._scope import Scope
from relcore.model._units import HOURS_PER_YEAR

MISSION_TIME = "system-mission-time"
DEFAULT_HOURS = HOURS_PER_YEAR
PAIRS = {"switch": "case", "histogram": "bin"}
"""The operators whose arguments come in pairs, and the element that holds each pair."""

_OPERATORS = {**FUNCTIONS, **DEVIATES}
_LEAVES = ("float", "int", "bool", "parameter", MISSION_TIME)

T = TypeVar("T")


class Call(NamedTuple):
    tag: str
    arity: int
    where: Location | None = None
    draw: str = ""
    """For a deviate, the name under which it is drawn."""


Step = float | str | Call
"""A number, the name of a parameter, or an operator on the values before it."""


def fold(
    steps: Sequence[Step], leaf: Callable[[float | str], T], call: Callable[..., T]
) -> list[T]:
    """The values that a program leaves, with `call(step, *arguments)` for its operators."""
    stack: list[T] = []
    for step in steps:
        if isinstance(step, Call):
            start = len(stack) - step.arity
            stack[start:] = [call(step, *stack[start:])]
        else:
            stack.append(leaf(step))
    return stack


@dataclass(frozen=True)
class Postfix:
    steps: tuple[Step, ...]

    def evaluate(self, scope: Scope) -> Value:
        return self._stack(scope)[0]

    def is_repaired(self, scope: Scope, parameters: Collection[str]) -> bool:
        """Whether it uses a law under which what fails is put right, or one of these parameters."""
        for index, step in enumerate(self.steps):
            if isinstance(step, Call) and step.tag == "GLM":
                *_, repair, _ = Postfix(self.steps[:index])._stack(scope)
                if repair > 0:
                    return True
            elif step.tag == "periodic-test" if isinstance(step, Call) else step in parameters:
                return True
        return False

    def _stack(self, scope: Scope) -> list[Value]:
        def leaf(step: float | str) -> Value:
            # As numpy's numbers, they divide by zero without an exception.
            return np.asarray(scope.values[step] if isinstance(step, str) else step, float)[()]

        def call(step: Call, *arguments: Value) -> Value:
            if step.tag == MISSION_TIME:
                return np.asarray(DEFAULT_HOURS if scope.at is None else scope.at, float)[()]
            if step.tag in _LAWS and scope.fractions is not None:
                arguments = _not_negative(arguments, scope, step)
            try:
                found = _OPERATORS[step.tag].call(*arguments)
            except ValueError as error:
                raise RelcoreError(f"in <{step.tag}>: {error}", step.where) from None
            return np.asarray(scope.draw(step.draw, found) if step.draw else found, float)[()]

        with np.errstate(all="ignore"):
            return fold(self.steps, leaf, call)


_LAWS = ("exponential", "GLM", "Weibull", "periodic-test")


def _not_negative(arguments: Sequence[Value], scope: Scope, step: Call) -> tuple[Value, ...]:
    """A normal deviate strays below 0 now and then, which is no fault of the model."""
    if any(np.any(argument < 0) for argument in arguments):
        scope.clipped.add(f"the arguments of <{step.tag}> at {step.where}")
    return tuple(np.maximum(argument, 0) for argument in arguments)


class ExpressionReader:
    def __init__(self, parameters: Namespace) -> None:
        self.parameters = parameters
        self.used: set[str] = set()
        self.histograms: list[XmlElement] = []
        self._draws: dict[str, int] = {}

    def read(self, root: XmlElement, owner: Definition) -> Postfix:
        steps: list[Step] = []
        pending: list[XmlElement | Call] = [root]
        while pending:
            item = pending.pop()
            if isinstance(item, Call):
                steps.append(item)
            elif item.tag in _LEAVES:
                steps.append(self._leaf(item, owner))
            elif item.tag in _OPERATORS:
                item.allow()
                arguments = _arguments(item)
                self.histograms += [item] * (item.tag == "histogram")
                draw = self._draw_name(owner) if item.tag in DEVIATES else ""
                pending += [Call(item.tag, len(arguments), item.where, draw), *reversed(arguments)]
            else:
                raise unexpected(item, "expression", [*_LEAVES, *_OPERATORS])
        return Postfix(tuple(steps))

    def _draw_name(self, owner: Definition) -> str:
        count = self._draws[owner.name] = self._draws.get(owner.name, 0) + 1
        return owner.name if count == 1 else f"{owner.name} #{count}"

    def _leaf(self, element: XmlElement, owner: Definition) -> Step:
        element.expect(0, 0)
        if element.tag == MISSION_TIME:
            element.allow("unit")
            _require_unit(element, "hours", "the mission time")
            return Call(MISSION_TIME, 0)
        if element.tag == "parameter":
            element.allow("name", "unit")
            found = self.parameters.find(element, "parameter", owner.scope)
            _require_unit(element, found.element.attributes.get("unit"), str(found))
            self.used.add(found.name)
            return found.name
        element.allow("value")
        if element.tag == "bool":
            return float(element.truth())
        return float(element.whole("value")) if element.tag == "int" else element.number("value")


def _require_unit(reference: XmlElement, unit: str | None, what: str) -> None:
    if unit and (wanted := reference.attributes.get("unit", unit)) != unit:
        raise reference.error(f"{what} is in {unit}, not {wanted}")


def _arguments(element: XmlElement) -> list[XmlElement]:
    if element.tag not in PAIRS:
        return element.expect(*_OPERATORS[element.tag][1:])
    is_switch, holder = element.tag == "switch", PAIRS[element.tag]
    children = element.expect(1 if is_switch else 2, math.inf)
    paired = []
    for pair in children[:-1] if is_switch else children[1:]:
        if pair.tag != holder:
            raise pair.error(f"expected <{holder}> here in <{element.tag}>, not <{pair.tag}>")
        paired += pair.expect(2, 2)
    return [*paired, children[-1]] if is_switch else [children[0], *paired]
