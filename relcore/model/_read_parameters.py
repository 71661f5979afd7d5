"""Reads `parameters`, in the order in which they depend on each other."""

import graphlib
from collections.abc import Callable, Collection, Mapping

from relcore._errors import Location, RelcoreError
from relcore.model._formula import Arithmetic, Checked, names_in, require_dimension
from relcore.model._scope import Parameter
from relcore.model._units import Quantity
from relcore.model._yaml import Node


def in_dependency_order(
    needs: Mapping[str, Collection[str]], kind: str, where: Callable[[str], Location]
) -> list[str]:
    """The names, each after all that it needs. A cycle is an error that spells it out."""
    try:
        return list(graphlib.TopologicalSorter(needs).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        shown = cycle if len(cycle) <= 12 else [*cycle[:6], "...", *cycle[-5:]]
        cause = f"the {kind} {cycle[0]!r} depends on itself, in the cycle {' -> '.join(shown)}"
        raise RelcoreError(cause, where(cycle[0])) from None


class ParameterReader:
    def __init__(self, declared: Mapping[str, Node], overrides: Mapping[str, Node]) -> None:
        self.arithmetic = Arithmetic()
        self.declared = declared
        self.needs: dict[str, list[str]] = {}
        for name, node in declared.items():
            if not name.isidentifier() or name == "per":
                raise node.error(f"a parameter's name is letters, digits and _, not {name!r}")
            self.needs[name] = [*self._names(node), *self._names(overrides.get(name))]
        for name in in_dependency_order(self.needs, "parameter", lambda n: declared[n].where):
            parameter = self._read(name, declared[name])
            if name in overrides:
                wanted, parameter = parameter.dimension, self._read(name, overrides[name])
                require_dimension(parameter.dimension, wanted, name, parameter.where)
            self.arithmetic.declare(name, parameter)

    def structural(self) -> frozenset[str]:
        """The parameters that shaped the model, and all that they depend on."""
        found = self.arithmetic.structural & set(self.declared)
        for name in reversed(self.arithmetic.parameters):
            if name in found:
                found.update(self.needs[name])
        return frozenset(found)

    def _names(self, node: Node | None) -> list[str]:
        if node is not None and isinstance(node.value, dict):
            return [name for inner in node.value.values() for name in self._names(inner)]
        if node is None or not isinstance(node.value, str):
            return []
        tree = self.arithmetic.tree(node.value, node.where)
        return [name for name in names_in(tree) if name in self.declared]

    def _read(self, name: str, node: Node) -> Parameter:
        what = f"the parameter {name!r}"
        if isinstance(node.value, dict):
            from relcore.model._read_distribution import read_distribution

            formula, dimension = read_distribution(name, node, self.arithmetic)
        else:
            formula, dimension = self.arithmetic.compile(node.text(what), node.where)
        return Parameter(
            Checked(formula, Quantity(dimension), what, node.where), dimension, node.where
        )
