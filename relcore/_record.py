"""The engine's own immutable classes, of which a run defines dozens before it can start."""

import dataclasses
import reprlib
from collections.abc import Callable
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform, overload

_Class = TypeVar("_Class", bound=type)


@overload
def record(cls: _Class, /) -> _Class: ...
@overload
def record(*, eq: bool = True, slots: bool = False) -> Callable[[_Class], _Class]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(dataclasses.field,))
def record(cls: Any = None, /, *, eq: bool = True, slots: bool = False) -> Any:
    """As `dataclass(frozen=True)`, which compiles up to six methods for each class. This compiles
    only `__init__`, and leaves it to mypy to refuse an assignment. A public class, whose users
    may not run mypy, is a frozen dataclass instead."""

    def define(cls: Any) -> Any:
        cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from its signature, slowly
        cls = dataclasses.dataclass(cls, repr=False, eq=False, slots=slots)
        shared = {"__repr__": _repr, **(_by_value(cls) if eq else {})}
        for name in shared.keys() - vars(cls).keys():
            setattr(cls, name, shared[name])
        return cls

    return define if cls is None else define(cls)


@reprlib.recursive_repr()
def _repr(self: Any) -> str:
    shown = (f"{f.name}={getattr(self, f.name)!r}" for f in dataclasses.fields(self) if f.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _by_value(cls: Any) -> dict[str, Callable[..., Any]]:
    values = attrgetter(*(field.name for field in dataclasses.fields(cls) if field.compare))

    def equals(self: Any, other: Any) -> Any:
        if type(other) is not type(self):
            return NotImplemented
        # In a tuple a lone value equals itself, even if it is NaN or an array.
        return (values(self),) == (values(other),)

    return {"__eq__": equals, "__hash__": lambda self: hash(values(self))}
