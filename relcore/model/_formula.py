"""Arithmetic on parameters, with dimensions checked once and ranges at each evaluation."""

import functools
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import field
from typing import Any, get_args

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError, unknown
from relcore._files import tidy
from relcore._nesting import Nested, unwind
from relcore._record import record
from relcore.model._scope import Distribution, Formula, Parameter, Scope
from relcore.model._syntax import Syntax, parse
from relcore.model._units import (
    ALL_UNITS,
    CELSIUS,
    DOSE,
    DOSE_PER_HOUR,
    ENERGY,
    KELVIN,
    MISREAD,
    PARAMETER_FIRST,
    PLAIN,
    RATE,
    TIME,
    UNITS,
    Dimension,
    Quantity,
    describe_dimension,
    unit_label,
)

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "**": np.power}
_FUNCTIONS = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}
_UNIT_HINTS = {
    TIME: "give it a unit: h, s, min, d or y",
    CELSIUS: "give it the unit C",
    KELVIN: "give it the unit K",
    ENERGY: "give it the unit eV",
    DOSE: "give it a unit: krad, rad or Gy",
    DOSE_PER_HOUR: "give it a unit such as krad/y or rad/h",
    RATE: "give it a unit: FIT, FPMH or /h (a rate per cycle needs `clock: cycles`)",
}


@record
class Constant:
    value: float
    units: tuple[str, ...] = field(default=(), compare=False)
    """As they were written."""

    def evaluate(self, scope: Scope) -> Value:
        return self.value


@record
class Expression:
    """A program in reverse Polish order, of numbers, parameter names and numpy functions."""

    program: tuple[float | str | np.ufunc, ...]
    units: tuple[str, ...] = field(default=(), compare=False)

    def evaluate(self, scope: Scope) -> Value:
        stack: list[Value] = []
        with np.errstate(all="ignore"):
            for step in self.program:
                if isinstance(step, np.ufunc):
                    stack[-step.nin :] = [step(*stack[-step.nin :])]
                else:
                    stack.append(scope.values[step] if isinstance(step, str) else step)
        return stack[0]


@record
class Random:
    """An uncertain number, drawn once per sample under its name."""

    name: str
    distribution: Callable[..., Distribution]
    arguments: Mapping[str, Formula]
    where: Location

    def evaluate(self, scope: Scope) -> Value:
        values = {key: formula.evaluate(scope) for key, formula in self.arguments.items()}
        try:
            return scope.draw(self.name, self.distribution(**values))
        except ValueError as error:
            raise RelcoreError(f"{self.name}: {error}", self.where) from None


@record
class Checked:
    """A formula that must stay in range. Random samples that stray are moved to its edge."""

    formula: Formula
    quantity: Quantity
    what: str
    where: Location | None

    def evaluate(self, scope: Scope) -> Value:
        value, quantity = self.formula.evaluate(scope), self.quantity
        if isinstance(value, float) and quantity.admits(float(value)):
            return value
        with np.errstate(invalid="ignore"):
            outside = ~np.asarray(quantity.admits(np.asarray(value)))
        if not outside.any():
            return value
        if scope.fractions is not None and np.all(np.isfinite(value)) and not quantity.whole:
            scope.clipped.add(self.what)
            low = math.nextafter(quantity.low, math.inf) if quantity.above_low else quantity.low
            return np.clip(value, low, quantity.high)
        found = f"{np.asarray(value)[outside].flat[0]:g} {unit_label(quantity.dimension)}".strip()
        raise RelcoreError(
            f"{self.what} must be {quantity.describe_range()}, not {found}", self.where
        )


def written_units(formula: Formula) -> tuple[str, ...]:
    """The units in a formula's text, and in that of the parameters which it names."""
    if isinstance(formula, Checked):
        return written_units(formula.formula)
    if isinstance(formula, Random):
        inner = map(written_units, formula.arguments.values())
        return tuple(unit for units in inner for unit in units)
    return formula.units if isinstance(formula, Constant | Expression) else ()


def names_in(tree: Syntax) -> Iterator[str]:
    stack = [tree]
    while stack:
        node = stack.pop()
        stack.extend(node.children)
        if node.kind == "name":
            yield node.text


class Arithmetic:
    """Turns text into formulas over the parameters declared so far, and notes which are used."""

    def __init__(self) -> None:
        self.parameters: dict[str, Parameter] = {}
        self.nominal = Scope(self.parameters)
        self.used: set[str] = set()
        self.structural: set[str] = set()
        """Parameters that shape the model, as `n` does in `n * x`."""
        self._units: dict[str, None] = {}
        """Those met in the formula that is being compiled."""
        self._parse = functools.cache(lambda text: parse(text, None))

    def declare(self, name: str, parameter: Parameter) -> None:
        self.parameters[name] = parameter
        self.nominal.values[name] = parameter.formula.evaluate(self.nominal)

    def tree(self, source: str | Syntax, where: Location | None) -> Syntax:
        try:
            return self._parse(source) if isinstance(source, str) else source
        except RelcoreError as error:
            raise RelcoreError(error.cause, where) from None

    def compile(self, source: str | Syntax, where: Location | None) -> tuple[Formula, Dimension]:
        """A formula, and its dimension."""
        program: list[float | str | np.ufunc] = []
        self._units = {}
        dimension = unwind(self._emit(self.tree(source, where), program, where))
        expression = Expression(tuple(program), tuple(self._units))
        if any(isinstance(step, str) for step in program):
            return expression, dimension
        return Constant(float(expression.evaluate(self.nominal)), expression.units), dimension

    def formula(
        self, source: str | Syntax, quantity: Quantity, what: str, where: Location | None
    ) -> Formula:
        """A formula of the given dimension, whose nominal value is in range."""
        formula, found = self.compile(source, where)
        if quantity.from_celsius is None:
            require_dimension(found, quantity.dimension, what, where)
        elif found.matches(CELSIUS):
            formula = _plus(formula, quantity.from_celsius)
        elif not found.matches(KELVIN):
            cause = f"{what} must be {quantity.describe()}, not {describe_dimension(found)}"
            raise RelcoreError(cause + "; give it a unit: C or K" * (found == PLAIN), where)
        checked = Checked(formula, quantity, what, where)
        checked.evaluate(self.nominal)
        return formula if isinstance(formula, Constant) else checked

    def constant(
        self, source: str | Syntax, quantity: Quantity, what: str, where: Location | None
    ) -> float:
        """A value that is needed while the model is read."""
        tree = self.tree(source, where)
        self.structural.update(names_in(tree))
        return float(self.formula(tree, quantity, what, where).evaluate(self.nominal))

    def _emit(
        self, node: Syntax, program: list[float | str | np.ufunc], where: Location | None
    ) -> Nested[Dimension]:
        if node.kind == "number":
            program.append(float(node.text))
            return PLAIN
        if node.kind == "name" and node.text in self.parameters:
            self.used.add(node.text)
            self._units |= dict.fromkeys(written_units(self.parameters[node.text].formula))
            program.append(node.text)
            return self.parameters[node.text].dimension
        if node.kind == "unit":
            if node.text in MISREAD:
                raise RelcoreError(f"{node.text!r} {MISREAD[node.text]}", where)
            size, dimension = ALL_UNITS[node.text]
            self._units[node.text] = None
            program.append(size)
            return dimension
        if node.kind == "name" and node.text == "bit":
            raise RelcoreError("'bit' is no unit; write a rate per bit and day as `/d`", where)
        if node.kind == "name":
            raise RelcoreError(unknown("parameter", node.text, self.parameters), where)
        if node.kind == "call":
            if node.text not in _FUNCTIONS:
                raise RelcoreError(unknown("function", node.text, _FUNCTIONS), where)
            if len(node.children) != 1:
                raise RelcoreError(f"{node.text} takes one argument", where)
            argument: Dimension = yield self._emit(node.children[0], program, where)
            program.append(_FUNCTIONS[node.text])
            if node.text != "sqrt":
                require_dimension(argument, PLAIN, f"the argument of {node.text}", where)
            return PLAIN.times(argument, 0.5)
        if node.kind not in _OPERATORS:
            raise RelcoreError("expected a number, or arithmetic on parameters", where)
        self._refuse_ambiguous_unit(node, where)
        left: Dimension = yield self._emit(node.children[0], program, where)
        middle = len(program)
        right: Dimension = yield self._emit(self._divisor(node), program, where)
        if node.kind == "**":
            require_dimension(right, PLAIN, "an exponent", where)
            if left != PLAIN:
                left = PLAIN.times(
                    left, float(Expression(tuple(program[middle:])).evaluate(self.nominal))
                )
        elif node.kind in "+-" and left != right:
            kinds = f"{describe_dimension(left)} and {describe_dimension(right)}"
            raise RelcoreError(f"cannot add or subtract {kinds}", where)
        program.append(_OPERATORS[node.kind])
        return left if right is PLAIN else left.times(right, {"*": 1, "/": -1}.get(node.kind, 0))

    def _refuse_ambiguous_unit(self, node: Syntax, where: Location | None) -> None:
        number, divisor = node.children
        name = divisor.text
        per = (node.kind, number.kind, divisor.kind) == ("/", "number", "name")
        if per and name in self.parameters and name.lower() in UNITS.keys() - PARAMETER_FIRST:
            cause = f"in {number.text} /{name}, {name!r} could be the unit or the parameter"
            raise RelcoreError(f"{cause}; rename the parameter", where)

    def _divisor(self, node: Syntax) -> Syntax:
        """The right operand. After `/` a name that is no parameter may be a unit, as in `/h`."""
        right = node.children[1]
        if node.kind != "/":
            return right
        if right.kind == "*" and right.children[1].kind == "unit":  # per million hours
            return Syntax("*", "", (self._as_unit(right.children[0]), right.children[1]))
        return self._as_unit(right)

    def _as_unit(self, node: Syntax) -> Syntax:
        if node.kind == "name" and node.text not in self.parameters and node.text.lower() in UNITS:
            return Syntax("unit", node.text if node.text in MISREAD else node.text.lower())
        return node


def _plus(formula: Formula, offset: float) -> Formula:
    if isinstance(formula, Constant):
        return Constant(formula.value + offset)
    assert isinstance(formula, Expression)
    return Expression((*formula.program, offset, np.add))


def require_dimension(
    found: Dimension, wanted: Dimension, what: str, where: Location | None
) -> None:
    if not found.matches(wanted):
        cause = f"{what} must be {describe_dimension(wanted)}, not {describe_dimension(found)}"
        if found == PLAIN and wanted in _UNIT_HINTS:
            cause += f"; {_UNIT_HINTS[wanted]}"
        raise RelcoreError(cause, where)


def parse_quantity(text: str, kind: Any, what: str = "the value") -> float:
    """Read text such as `2 y` as a `kind` such as `relcore.Hours`. Times come back in hours,
    and temperatures in kelvin."""
    return Arithmetic().constant(tidy(text), get_args(kind)[1], what, None)
