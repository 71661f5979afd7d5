"""Has numba compile a kernel behind a C function that needs nothing of numba or of Python."""

import functools
import itertools
from collections.abc import Callable, Iterator
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from relcore._kernels._arguments import plain
from relcore._kernels._fingerprint import globals_of
from relcore._kernels._kernel import Instruction, Kernel

# Without its runtime numba counts no references, and refuses code that would allocate.
_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_INNER = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_twins: dict[object, Any] = {}


def compile_entry(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """A `numba.cfunc` that takes the block of words, and returns whether all went well."""
    disabled, numba.config.DISABLE_JIT = numba.config.DISABLE_JIT, False  # as for others' coverage
    try:
        return _entry(function, arguments)
    finally:
        numba.config.DISABLE_JIT = disabled


def _entry(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    compiled, unpack = _twin(function), _unpacker(numba.typeof(plain(arguments)))
    returns = function.__annotations__["return"]
    keep = _keeper(types.float64 if returns is float else types.int64)

    def entry(words: Any) -> bool:
        # An exception that got out would be reported through the interpreter.
        try:
            keep(words, compiled(*unpack(words)))
        except Exception:
            return False
        return True

    return numba.cfunc(types.boolean(types.CPointer(types.int64)), **_OPTIONS)(entry)


def _twin(value: Any) -> Any:
    """What compiled code sees in place of a module's name."""
    if isinstance(value, Kernel):
        value = value.function
    if not isinstance(value, FunctionType | Instruction):
        return value
    if value not in _twins:
        if isinstance(value, Instruction):
            _twins[value] = value.build()
        else:
            names: dict[str, Any] = {"__name__": value.__module__}
            copy = FunctionType(value.__code__, names, None, value.__defaults__, value.__closure__)
            _twins[value] = numba.njit(copy, **_INNER)
            names.update({name: _twin(used) for name, used in globals_of(value).items()})
    return _twins[value]


def _unpacker(kind: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        places = (builder.gep(arguments[0], [ir.IntType(32)(n)]) for n in itertools.count())
        return _read(context, builder, kind, map(builder.load, places))

    return intrinsic(lambda _, words: (kind(words), generate))


def _read(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_read(context, builder, k, words) for k in kind])
    if isinstance(kind, types.Float):
        return builder.bitcast(next(words), ir.DoubleType())
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.int64, kind)
    array, size = (
        cgutils.create_struct_proxy(kind)(context, builder),
        context.get_value_type(types.intp),
    )
    array.data = builder.inttoptr(next(words), array.data.type)
    shape, strides = (list(itertools.islice(words, kind.ndim)) for _ in range(2))
    array.shape, array.strides = (cgutils.pack_array(builder, v, size) for v in (shape, strides))
    array.itemsize = size(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    array.nitems = functools.reduce(builder.mul, shape, size(1))
    return array._getvalue()


def _keeper(stored: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if signature.args[1] != types.none:
            value = context.cast(builder, arguments[1], signature.args[1], stored)
            builder.store(builder.bitcast(value, ir.IntType(64)), arguments[0])
        return context.get_dummy_value()

    return intrinsic(lambda _, words, result: (types.void(words, result), generate))
