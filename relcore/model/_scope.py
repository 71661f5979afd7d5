"""The values of a model's parameters in one evaluation: nominal, swept or sampled."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location
from relcore._record import record
from relcore.model._units import Dimension


class Formula(Protocol):
    """A number that may depend on parameters. Times are in hours, rates per hour."""

    def evaluate(self, scope: "Scope") -> Value: ...


class Distribution(Protocol):
    @property
    def mean(self) -> Value: ...

    def quantile(self, fraction: Value) -> Value: ...


@record
class Parameter:
    formula: Formula
    dimension: Dimension
    where: Location


@dataclass
class Scope:
    """Every array in a scope has `size` elements, one per sample."""

    parameters: Mapping[str, Parameter]
    """Each depends only on those before it."""
    size: int = 1
    at: Value | None = None
    """The time at which the mission is stopped; None for its end."""
    fixed: Mapping[str, Value] = field(default_factory=dict)
    fractions: Callable[[str], Value] | None = None
    """The samples of a named uncertain number, as fractions from 0 to 1; None for its mean."""
    clipped: set[str] = field(default_factory=set)
    """What had samples outside its range."""
    keeps_bounds: bool = False
    """Whether a figure that the user asked for at a stated confidence stays there, unsampled."""
    drawn: dict[str, Value] = field(default_factory=dict, init=False)
    bounds: set[str] = field(default_factory=set, init=False)
    """Those of `drawn` that stand at a stated confidence, and not at their mean, unless sampled."""
    values: dict[str, Value] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for name, parameter in self.parameters.items():
            fixed = self.fixed.get(name)
            self.values[name] = parameter.formula.evaluate(self) if fixed is None else fixed

    def draw(self, name: str, distribution: Distribution) -> Value:
        """An uncertain number. All that ask by one name get the same fractile."""
        if getattr(distribution, "is_bound", False):
            if self.keeps_bounds:
                return distribution.mean
            self.bounds.add(name)
        if self.fractions is None:
            self.drawn[name] = distribution.mean
        else:
            self.drawn[name] = distribution.quantile(self.fractions(name))
        return self.drawn[name]

    def take(self, start: int, stop: int) -> "Scope":
        """The scope of some of the samples."""

        def cut(value: Value) -> Value:
            return value[start:stop] if isinstance(value, np.ndarray) and value.ndim else value

        fractions = self.fractions
        return replace(
            self,
            size=min(stop, self.size) - start,
            at=None if self.at is None else cut(self.at),
            fixed={name: cut(value) for name, value in self.fixed.items()},
            fractions=None if fractions is None else lambda name: cut(fractions(name)),
        )
