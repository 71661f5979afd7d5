"""The decorator that makes a function a kernel, and the call into its machine code."""

import ctypes
import functools
import struct
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from relcore._kernels._arguments import flatten

_Function = TypeVar("_Function", bound=Callable[..., Any])

_Entry = ctypes.CFUNCTYPE(ctypes.c_bool, ctypes.c_char_p)
_RESULTS = (None, bool, int, float)
_loading = threading.Lock()


def kernel(function: _Function) -> _Function:
    """Run this function as machine code, without the interpreter's lock.

    It is compiled by numba, with every plain function that it calls. It may allocate nothing, so
    its caller passes any room that it needs. Its arguments are numbers, arrays and tuples of those,
    and it is annotated to return None, `bool`, `int` or `float`.
    """
    return cast(_Function, Kernel(function))


class Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        functools.update_wrapper(self, function)
        self.function = function
        self._returns = function.__annotations__.get("return", ...)
        if self._returns not in _RESULTS:
            raise TypeError(f"the kernel {function.__name__} must return None, bool, int or float")
        self._entries: dict[tuple[object, ...], tuple[Any, struct.Struct, object]] = {}

    def __call__(self, *arguments: Any) -> Any:
        signature, values = flatten(arguments)
        entry, layout, _ = self._entries.get(signature) or self._load(signature, arguments, values)
        block = (ctypes.c_char * (layout.size + 8))()
        layout.pack_into(block, 0, *values)
        if not entry(block):
            raise RuntimeError(f"the kernel {self.function.__name__} raised an exception")
        if self._returns is None:
            return None
        return self._returns(struct.unpack_from("d" if self._returns is float else "q", block)[0])

    def _load(
        self, signature: tuple[object, ...], arguments: tuple[Any, ...], values: list[Any]
    ) -> tuple[Any, struct.Struct, object]:
        from relcore._kernels._loader import load

        with _loading:
            if signature not in self._entries:
                address, owner = load(self.function, repr(signature), arguments)
                formats = ("d" if isinstance(value, float) else "q" for value in values)
                self._entries[signature] = _Entry(address), struct.Struct("".join(formats)), owner
            return self._entries[signature]


class Instruction:
    """Decorates a function that builds a numba intrinsic, so that kernels can call the intrinsic
    by that name. It runs only when one is compiled, and should import numba itself."""

    def __init__(self, build: Callable[[], Any]) -> None:
        self.build = build

    def __call__(self, *arguments: Any) -> Any:
        raise TypeError(f"only a kernel can call {self.build.__name__}")
