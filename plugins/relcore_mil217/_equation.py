"""A part's model with its inputs in place, ready for any environment and temperature."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import relcore
from relcore_mil217 import _tables
from relcore_mil217._worksheet import JUNCTION_RISE, Product, Varying, Worksheet

ZERO_CELSIUS = 273.15

_Functions = tuple[Callable[[str, relcore.Number], relcore.Number], ...]
_Heat = tuple[float | None, float]
"""A part's own temperature in C if it has one, and else its rise above the ambient."""


class Equation:
    """A sum of products, with all that does not follow the conditions multiplied out."""

    def __init__(self, sheet: Worksheet, terms: Sequence[Product], rise: float | None) -> None:
        """`rise` is the part's own, above the ambient."""
        self._terms, self._shown = terms, sheet.shown
        self._sums: list[tuple[float, _Functions]] = []
        thermal = False
        for term in terms:
            constant, varying = _tables.PER_MILLION_HOURS, []
            for factor in term:
                if isinstance(factor, Varying):
                    varying.append(factor.value)
                    thermal |= factor.thermal
                else:
                    constant *= factor.value
            self._sums.append((constant, tuple(varying)))
        own = sheet.number("t", 1 - ZERO_CELSIUS) if thermal and "t" in sheet.given else None
        self._follows_ambient = thermal and own is None
        self._rise_assumed = rise is None and sheet.junction
        self._heat = own, JUNCTION_RISE if self._rise_assumed else rise or 0.0
        self._formula = ""
        if len(terms) > 1:
            self._formula = ": " + " + ".join(" ".join(f.name for f in term) for term in terms)
        self._assumed, self._notes = sheet.assumed(), tuple(sheet.notes)

    def rates(self, conditions: Sequence["relcore.Conditions"]) -> list[relcore.Number]:
        """Per hour."""
        profiles = _profiles(_Same(conditions))
        totals: list[relcore.Number] = []
        for constant, functions in self._sums:
            if (values := profiles.get((functions, self._heat))) is None:
                values = [_product(functions, self._heat, each) for each in conditions]
                profiles[functions, self._heat] = values
            term = [constant * value for value in values]
            totals = [a + b for a, b in zip(totals, term, strict=True)] if totals else term
        return totals

    def rating(
        self,
        part_type: str,
        conditions: "relcore.Conditions",
        guessed: bool = False,
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
    ) -> "relcore.Rating":
        rate: relcore.Number = 0.0
        for constant, functions in self._sums:
            rate = rate + constant * _product(functions, self._heat, conditions)
        if not isinstance(rate, float):  # samples have no single working
            return relcore.Rating(part_type, rate, rates=self.rates)
        if math.isnan(rate):
            why = f"the handbook has no rate for {part_type} in {conditions.environment}"
            return relcore.Rating(part_type, None, basis=why, rates=self.rates)
        assumed = ("part type",) * guessed + self._assumed_heat(conditions) + self._assumed
        basis = part_type + self._formula
        return relcore.Rating(
            part_type,
            rate,
            _Working(self, conditions),
            assumed=tuple(dict.fromkeys(assumed)),
            warnings=warnings,
            basis=basis,
            notes=(*self._notes, *notes),
            rates=self.rates,
        )

    def factors(self, conditions: "relcore.Conditions") -> list["relcore.Factor"]:
        environment, celsius = str(conditions.environment), _celsius(self._heat, conditions)
        found: dict[str, relcore.Factor] = {}
        for factor in (*(each for term in self._terms for each in term), *self._shown):
            source, assumed = factor.source, factor.assumed
            if isinstance(factor, Varying) and factor.thermal:
                source = f"{source}: {celsius:.4g} C"
                assumed |= bool(self._assumed_heat(conditions))
            value = (
                factor.value(environment, celsius) if isinstance(factor, Varying) else factor.value
            )
            found[factor.name] = relcore.Factor(factor.name, float(value), source, assumed)
        return list(found.values())

    def _assumed_heat(self, conditions: "relcore.Conditions") -> tuple[str, ...]:
        if not self._follows_ambient:
            return ()
        if conditions.temperature is None:
            return ("temperature",)
        return ("temperature rise",) if self._rise_assumed else ()


def _celsius(heat: _Heat, conditions: "relcore.Conditions") -> relcore.Number:
    own, rise = heat
    if own is not None:
        return own
    if conditions.temperature is None:
        ambient = _tables.environment_column("count_ambient_c")[str(conditions.environment)]
        return ambient + conditions.rise + rise
    return conditions.temperature + (rise - ZERO_CELSIUS)


def _product(
    functions: _Functions, heat: _Heat, conditions: "relcore.Conditions"
) -> relcore.Number:
    environment, celsius = str(conditions.environment), _celsius(heat, conditions)
    product: relcore.Number = 1.0
    for function in functions:
        product = product * function(environment, celsius)
    return product


class _Same:
    """A key for the very same conditions, which may hold arrays and so cannot be compared."""

    def __init__(self, conditions: Sequence["relcore.Conditions"]) -> None:
        self.conditions = tuple(conditions)

    def __hash__(self) -> int:
        return id(self.conditions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.conditions is self.conditions


@functools.lru_cache(maxsize=1)
def _profiles(conditions: _Same) -> dict[tuple[_Functions, _Heat], list[relcore.Number]]:
    """All the lines of a bill are asked about one tuple of conditions in turn."""
    return {}


class _Working(Sequence["relcore.Factor"]):
    """The factors, worked out only if they are looked at: a prediction needs none of them."""

    def __init__(self, equation: Equation, conditions: "relcore.Conditions") -> None:
        self._equation, self._conditions = equation, conditions

    @functools.cached_property
    def _factors(self) -> list["relcore.Factor"]:
        return self._equation.factors(self._conditions)

    def __getitem__(self, index: Any) -> Any:
        return self._factors[index]

    def __iter__(self) -> Iterator["relcore.Factor"]:
        return iter(self._factors)

    def __len__(self) -> int:
        return len(self._factors)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._factors == list(other)

    def __repr__(self) -> str:
        return repr(self._factors)
