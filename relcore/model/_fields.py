"""Reads the fields of a plugin's dataclass from a model file, as their annotations direct."""

import dataclasses
import functools
import types
import typing
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from relcore._errors import Location, RelcoreError, unknown
from relcore._record import record
from relcore.model._components import Declaration
from relcore.model._formula import Arithmetic
from relcore.model._scope import Formula, Scope
from relcore.model._units import NUMBER, PLAIN, RATE, TIME, Quantity
from relcore.model._yaml import Node

INTEGER = Quantity(whole=True)


class DeclaredField(NamedTuple):
    annotation: Any
    default: Any
    """`dataclasses.MISSING` where the field is required."""


@record
class PlainField:
    """A field that holds no formula: text, a flag, a path, an `int` or a `Node`."""

    value: Any

    def evaluate(self, scope: Scope) -> Any:
        return self.value


@record
class Several:
    """A list or mapping of fields."""

    items: tuple[Formula, ...]
    keys: tuple[str, ...] | None = None

    def evaluate(self, scope: Scope) -> Any:
        values = tuple(item.evaluate(scope) for item in self.items)
        return values if self.keys is None else dict(zip(self.keys, values, strict=True))


@functools.cache
def fields_of(factory: Any) -> dict[str, DeclaredField]:
    if not dataclasses.is_dataclass(factory):
        raise ValueError(f"{factory!r} is not a dataclass")
    hints = typing.get_type_hints(factory, include_extras=True)
    return {
        field.name: DeclaredField(
            without_none(hints[field.name]),
            field.default if field.default_factory is dataclasses.MISSING else None,
        )
        for field in dataclasses.fields(factory)
        if field.init
    }


def without_none(annotation: Any) -> Any:
    if get_origin(annotation) in (typing.Union, types.UnionType):
        return next(option for option in get_args(annotation) if option is not type(None))
    return annotation


def quantity_of(annotation: Any) -> Quantity | None:
    if get_origin(annotation) is Annotated:
        return next((note for note in get_args(annotation) if isinstance(note, Quantity)), None)
    return NUMBER if annotation is float else None


def describe_field(annotation: Any) -> str:
    if quantity := quantity_of(annotation):
        if quantity.dimension != PLAIN:
            return quantity.describe()
        return quantity.describe_range().replace("finite ", "")
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return "one of " + ", ".join(map(str, inner))
    if origin in (dict, Mapping):
        return f"names, each with {describe_field(inner[1])}"
    if origin in (list, tuple, Sequence):
        return f"a list, each {describe_field(inner[0])}"
    words = {int: "a whole number", bool: "true or false", Path: "a file", Node: "see above"}
    return words.get(annotation, "text")


@record
class FieldReader:
    arithmetic: Arithmetic
    folder: Path
    """What relative paths start from."""

    def declaration(
        self,
        model: str,
        factory: Any,
        node: Node,
        what: str,
        other_keys: Collection[str],
        counted: bool = False,
    ) -> Declaration:
        """With `counted`, the law runs on cycles or demands, so its times are plain counts."""
        fields = self.fields(model, factory, node.where)
        required = [key for key, field in fields.items() if field.default is dataclasses.MISSING]
        entries = node.fields(what, required, {**dict.fromkeys(other_keys), **fields})
        arguments = {
            key: self._read(entry, fields[key].annotation, f"{key} of {what}", counted)
            for key, entry in entries.items()
            if key in fields
        }
        return Declaration(model, factory, arguments, node.where)

    def marked(
        self, kinds: Mapping[str, Any], node: Node, what: str, other_keys: Collection[str]
    ) -> Declaration:
        """Of the kind that one of the keys names. Another kind's name may be a field of it."""
        entries = node.mapping(what)

        def keys_of(kind: str) -> Collection[str]:
            return self.fields(kind, kinds[kind], node.where)

        given = [key for key in entries if key in kinds]
        fitting = [kind for kind in given if set(given) <= {kind, *keys_of(kind)}]
        if not given:
            node.fields(what, optional=[*other_keys, *(k for kind in kinds for k in keys_of(kind))])
        if len(fitting) != 1:
            raise node.error(f"{what} needs exactly one of: {', '.join(kinds)}")
        (kind,) = fitting
        if kind not in keys_of(kind):
            raise node.error(f"the plugin's class for {kind!r} needs a field of that name")
        for key in (key for key in entries if key not in (*other_keys, *keys_of(kind))):
            if owners := [f"`{other}`" for other in kinds if key in keys_of(other)]:
                raise entries[key].error(f"`{key}` goes with {' or '.join(owners)}")
        return self.declaration(kind, kinds[kind], node, what, other_keys)

    @staticmethod
    def fields(model: str, factory: Any, where: Location | None) -> dict[str, DeclaredField]:
        try:
            return fields_of(factory)
        except (ValueError, NameError, TypeError) as error:
            raise RelcoreError(f"the plugin's model {model!r} is faulty: {error}", where) from None

    def _read(self, node: Node, annotation: Any, what: str, counted: bool) -> Formula:
        origin, inner = get_origin(annotation), get_args(annotation)
        if quantity := quantity_of(annotation):
            if counted and quantity.dimension in (TIME, RATE):
                quantity = replace(quantity, dimension=PLAIN)
            return self.arithmetic.formula(node.text(what), quantity, what, node.where)
        if origin in (dict, Mapping):
            entries = node.mapping(what)
            items = (self._read(n, inner[1], f"{k} in {what}", counted) for k, n in entries.items())
            return Several(tuple(items), tuple(entries))
        if origin in (list, tuple, Sequence):
            return Several(
                tuple(self._read(n, inner[0], what, counted) for n in node.sequence(what))
            )
        if annotation is Node:
            return PlainField(node)
        if annotation is bool:
            return PlainField(node.flag(what))
        text = node.text(what)
        if annotation is int:
            return PlainField(int(self.arithmetic.constant(text, INTEGER, what, node.where)))
        if annotation is Path:
            return PlainField(self.folder / text)
        if origin is Literal:
            options = {str(option): option for option in inner}
            if text not in options:
                raise node.error(f"{what}: {unknown('value', text, options)}")
            return PlainField(options[text])
        if annotation is str:
            return PlainField(text)
        raise node.error(f"{what} has the annotation {annotation!r}, which relcore cannot read")
