"""Reads an uncertain parameter."""

from collections.abc import Callable
from typing import NamedTuple

from relcore.model._distributions import Beta, Gamma, Lognormal, Normal, Uniform
from relcore.model._formula import Arithmetic, Random, require_dimension
from relcore.model._scope import Distribution, Formula
from relcore.model._units import PLAIN, Dimension
from relcore.model._yaml import Node


class Shape(NamedTuple):
    build: Callable[..., Distribution]
    with_unit: tuple[str, ...]
    plain: tuple[str, ...] = ()
    all_required: bool = True
    inverse: tuple[str, ...] = ()
    """In the inverse of the unit, as a time is of a rate's."""

    @property
    def keys(self) -> tuple[str, ...]:
        return (*self.with_unit, *self.plain, *self.inverse)


DISTRIBUTIONS = {
    "lognormal": Shape(Lognormal.of, ("median", "mean"), ("error_factor", "sigma", "cv"), False),
    "normal": Shape(Normal, ("mean", "sigma")),
    "uniform": Shape(Uniform, ("low", "high")),
    "beta": Shape(Beta, (), ("alpha", "beta")),
    "gamma": Shape(Gamma, ("scale",), ("shape",)),
    "updated": Shape(Gamma.updated, ("rate",), ("error_factor", "failures"), inverse=("time",)),
}


def read_distribution(name: str, node: Node, arithmetic: Arithmetic) -> tuple[Formula, Dimension]:
    entries = node.fields(f"the parameter {name!r}", optional=DISTRIBUTIONS)
    if len(entries) != 1:
        raise node.error(f"{name!r} needs one distribution: {', '.join(DISTRIBUTIONS)}")
    ((kind, body),) = entries.items()
    shape = DISTRIBUTIONS[kind]
    arguments: dict[str, Formula] = {}
    dimension: Dimension | None = None
    required = shape.keys if shape.all_required else ()
    given = body.fields(f"the {kind} of {name!r}", required, shape.keys)
    for key, entry in sorted(given.items(), key=lambda field: field[0] in shape.inverse):
        what = f"{key} of {name!r}"
        arguments[key], found = arithmetic.compile(entry.text(what), entry.where)
        if key in shape.with_unit and dimension is None:
            dimension = found
        power = 0 if key in shape.plain else -1 if key in shape.inverse else 1
        require_dimension(found, PLAIN.times(dimension or PLAIN, power), what, entry.where)
    return Random(name, shape.build, arguments, node.where), dimension or PLAIN
