"""The width of the bit-parallel kernel, and the one vector instruction that it is made of."""

from typing import Any

import numpy as np

from relcore.toolkit import Instruction

WORDS = 8
"""The 64-bit words in a slot. LLVM splits the vector on processors with narrower registers."""
LANES = 64 * WORDS
ALL_LANES = np.uint64(2**64 - 1)
"""Of one word."""


@Instruction
def select() -> Any:
    """`select(values, out, chooser, one, zero)` does, for whole slots,
    values[out] = values[one] where values[chooser] else values[zero]."""
    import numba
    from llvmlite import ir
    from numba.core import cgutils
    from numba.extending import intrinsic

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.create_struct_proxy(signature.args[0])(context, builder, arguments[0]).data
        vector = ir.VectorType(ir.IntType(64), WORDS)
        places = []
        for offset, kind in zip(arguments[1:], signature.args[1:], strict=True):
            index = context.cast(builder, offset, kind, numba.uintp)
            places.append(builder.bitcast(builder.gep(data, [index]), vector.as_pointer()))
        s, a, b = (builder.load(place, align=8) for place in places[1:])
        builder.store(builder.xor(builder.and_(builder.xor(a, b), s), b), places[0], align=8)
        return context.get_dummy_value()

    def typed(_: Any, values: Any, out: Any, chooser: Any, one: Any, zero: Any) -> Any:
        return numba.void(values, out, chooser, one, zero), generate

    return intrinsic(typed)


@Instruction
def lowest_bit() -> Any:
    """The number of the lowest bit that is set in a word, which must not be 0."""
    import numba
    from numba.extending import intrinsic

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    def typed(_: Any, word: Any) -> Any:
        return numba.int64(numba.uint64), generate

    return intrinsic(typed)
