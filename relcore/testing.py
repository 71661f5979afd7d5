"""For plugin authors: a property test that every component model should pass."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args, get_origin

import numpy as np
from hypothesis import HealthCheck, given, reject, settings
from hypothesis import strategies as st

from relcore._arrays import Floats, Value
from relcore._errors import RelcoreError
from relcore.model._components import Term, require_whole, terms_of
from relcore.model._conditions import Conditions
from relcore.model._fields import DeclaredField, fields_of, quantity_of
from relcore.model._scope import Distribution
from relcore.model._units import DOSE, ENERGY, KELVIN, PLAIN, RATE, TIME, Quantity

__all__ = ["check_component"]

_DECADES = {
    TIME: (0, 7),
    RATE: (-10, -2),
    PLAIN: (-3, 1.3),
    KELVIN: (2.3, 2.7),
    ENERGY: (-1, 0.2),
    DOSE: (-1, 3),
}
"""Where values are drawn, by their dimension."""
_CONDITIONS = (Conditions(temperature=318.15, dose_rate=1e-4),)
_AGES = st.lists(st.floats(-6, 8).map(lambda exponent: 10**exponent), min_size=2, max_size=6)


def check_component(component: type, /, *, examples: int = 50, **fields: Any) -> None:
    """Raise `AssertionError`, with a smallest example, unless each of the component's laws starts
    at zero, never falls, is never NaN, and broadcasts over ages and over samples of its fields.

    Numbers are drawn from the fields' annotations. Give a value or a Hypothesis strategy for any
    other field that is required, or to narrow one. A `ValueError` marks a combination as invalid.
    """
    declared = fields_of(component)
    if stray := fields.keys() - declared.keys():
        raise TypeError(f"{component.__name__} has no field {min(stray)!r}")
    strategies = {
        name: _given(fields[name]) if name in fields else _for_field(name, field)
        for name, field in declared.items()
    }
    numeric = [name for name, field in declared.items() if quantity_of(field.annotation)]

    @settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.fixed_dictionaries(strategies), _AGES, st.floats(0.01, 0.99))
    def conforms(values: dict[str, Any], ages: list[float], fraction: float) -> None:
        values = {name: value for name, value in values.items() if value is not dataclasses.MISSING}
        with np.errstate(all="ignore"):
            try:
                terms = _terms(component, values, fraction)
            except (ValueError, RelcoreError):
                reject()
            hazards = [_check_term(term, np.array([0.0, *sorted(ages)])) for term in terms]
            samples = {n: np.full(3, values[n]) for n in numeric if values.get(n) is not None}
            try:
                sampled = _terms(component, values | samples, np.full(3, fraction))
                column = np.array([0.0, *sorted(ages)])[:, None]
                for term, expected in zip(sampled, hazards, strict=True):
                    found = term.law.cumulative_hazard(column)
                    assert _same(found, expected[:, None]), "samples give other hazards than floats"
            except (ValueError, TypeError) as error:
                raise AssertionError(f"the fields do not broadcast: {error}") from error

    conforms()


def _terms(component: type, values: Mapping[str, Any], fraction: Value) -> list[Term]:
    def draw(name: str, distribution: Distribution) -> Value:
        return distribution.quantile(fraction)

    return terms_of(component(**values), draw, _CONDITIONS)


def _check_term(term: Term, ages: Floats) -> Floats:
    try:
        hazards = np.asarray(term.law.cumulative_hazard(ages))
    except (ValueError, TypeError) as error:
        raise AssertionError(f"the ages do not broadcast: {error}") from error
    assert hazards.shape == ages.shape, "the ages do not broadcast: expected one hazard for each"
    assert not np.isnan(hazards).any(), f"the hazard is NaN: {hazards} at {ages}"
    assert hazards[0] == 0, f"the hazard starts at {hazards[0]}, not at zero"
    assert (hazards[1:] >= hazards[:-1] * (1 - 1e-9)).all(), (
        f"the hazard falls: {hazards} at {ages}"
    )
    singly = [term.law.cumulative_hazard(age) for age in ages]
    assert _same(np.array(singly), hazards), "an array of ages gives other hazards than single ages"
    if term.modes:
        try:
            require_whole(term.modes, "the shares of the modes", None)
        except RelcoreError as error:
            raise AssertionError(error.cause) from None
    return hazards


def _same(found: Value, expected: Value) -> bool:
    return bool(np.allclose(found, expected, rtol=1e-7, atol=1e-300))


def _given(value: Any) -> st.SearchStrategy[Any]:
    return value if isinstance(value, st.SearchStrategy) else st.just(value)


def _for_field(name: str, field: DeclaredField) -> st.SearchStrategy[Any]:
    strategy = _for_annotation(field.annotation)
    if field.default is not dataclasses.MISSING:
        left_out = st.just(dataclasses.MISSING)
        return left_out if strategy is None else left_out | strategy
    if strategy is None:
        raise TypeError(f"cannot draw the field {name!r}; give it, as in {name}=...")
    return strategy


def _for_annotation(annotation: Any) -> st.SearchStrategy[Any] | None:
    if quantity := quantity_of(annotation):
        return _numbers(quantity)
    if get_origin(annotation) is Literal:
        return st.sampled_from(get_args(annotation))
    if get_origin(annotation) in (list, tuple, Sequence):
        inner = _for_annotation(get_args(annotation)[0])
        return None if inner is None else st.lists(inner, min_size=1, max_size=4).map(tuple)
    simple: dict[Any, st.SearchStrategy[Any]] = {bool: st.booleans(), int: st.integers(1, 20)}
    return simple.get(annotation)


def _numbers(quantity: Quantity) -> st.SearchStrategy[float]:
    if quantity.whole:
        return st.integers(0, 1000).map(float)
    low, high = _DECADES[quantity.dimension]
    if quantity.high < math.inf:
        low, high = -9, math.log10(quantity.high)
    return st.floats(low, high).map(lambda exponent: 10**exponent)
