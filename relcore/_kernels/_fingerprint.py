"""Describes all that a kernel's machine code is made from, and nothing of where its source lies."""

import dis
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from relcore._kernels._kernel import Instruction, Kernel


def describe(function: Callable[..., Any]) -> str:
    return repr(_described(function, {}))


def globals_of(function: FunctionType) -> dict[str, Any]:
    """The module's names that a function uses."""
    names = dict.fromkeys(_global_names(function.__code__))
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


def _global_names(code: CodeType) -> Iterator[str]:
    # Not `dis.get_instructions`, which takes longer than loading the kernel does.
    extended = 0
    for operation, argument in zip(code.co_code[::2], code.co_code[1::2], strict=True):
        if operation == dis.opmap["LOAD_GLOBAL"]:
            yield code.co_names[(extended | argument) >> 1]
        extended = (extended | argument) << 8 if operation == dis.EXTENDED_ARG else 0
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


def _described(value: Any, seen: dict[FunctionType, int]) -> Any:
    if isinstance(value, Kernel | Instruction):
        value = value.function if isinstance(value, Kernel) else value.build
    if isinstance(value, FunctionType):
        if value in seen:
            return "again", seen[value]
        seen[value] = len(seen)
        cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
        used = globals_of(value)
        attributes = tuple(
            found
            for owner in used.values()
            for name in (value.__code__.co_names if isinstance(owner, ModuleType | type) else ())
            if isinstance(found := vars(owner).get(name), int | float | tuple | np.ndarray)
        )
        parts = value.__code__, value.__defaults__, cells, tuple(used.items()), attributes
        return _described(parts, seen)
    if isinstance(value, CodeType):
        constants = _described(value.co_consts, seen)
        return value.co_code, value.co_exceptiontable, value.co_argcount, value.co_names, constants
    if isinstance(value, tuple):
        return [getattr(value, "_fields", ()), *(_described(member, seen) for member in value)]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, ModuleType | type):
        return value.__name__, getattr(value, "_fields", ())
    return repr(value)
