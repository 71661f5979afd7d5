"""Compilation with numba, and the one vector instruction that the kernel is made of."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

WORDS = 8
"""The 64-bit words in a slot. LLVM splits the vector on processors with narrower registers."""
LANES = 64 * WORDS

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk where possible, and release the GIL."""
    options = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # numba found no folder that it may write to
        return cast(_Function, numba.njit(**options)(function))


def _select(_: Any, values: Any, out: Any, select: Any, one: Any, zero: Any) -> Any:
    """values[out] = values[one] where values[select] else values[zero], for a whole slot."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vector = ir.VectorType(ir.IntType(64), WORDS)
        places = []
        for offset, kind in zip(arguments[1:], signature.args[1:], strict=True):
            index = context.cast(builder, offset, kind, numba.uintp)
            places.append(builder.bitcast(builder.gep(data, [index]), vector.as_pointer()))
        s, a, b = (builder.load(place, align=8) for place in places[1:])
        builder.store(builder.xor(builder.and_(builder.xor(a, b), s), b), places[0], align=8)
        return context.get_dummy_value()

    return numba.void(values, out, select, one, zero), generate


select: Callable[..., None] = intrinsic(_select)
