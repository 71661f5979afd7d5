"""The width of the bit-parallel kernel, and the vector instructions that it is made of."""

from typing import Any

import numpy as np

from relcore.toolkit import Instruction

WORDS = 8
"""The 64-bit words in a slot. LLVM splits the vector on processors with narrower registers."""
LANES = 64 * WORDS
ALL_LANES = np.uint64(2**64 - 1)
"""Of one word."""


def lane_bit(lane: int) -> np.uint64:
    return np.uint64(1) << np.uint64(lane & 63)


def _slots(context: Any, builder: Any, kinds: Any, arguments: Any) -> list[Any]:
    """Pointers to vectors, from an array of words and then the indexes of slots in it."""
    import numba
    from llvmlite import ir
    from numba.core import cgutils

    data = cgutils.create_struct_proxy(kinds[0])(context, builder, arguments[0]).data
    pointer = ir.VectorType(ir.IntType(64), WORDS).as_pointer()
    indexes = (
        context.cast(builder, index, kind, numba.uintp)
        for index, kind in zip(arguments[1:], kinds[1:], strict=True)
    )
    return [builder.bitcast(builder.gep(data, [index]), pointer) for index in indexes]


def _chosen(builder: Any, chooser: Any, one: Any, zero: Any) -> Any:
    return builder.xor(builder.and_(builder.xor(one, zero), chooser), zero)


@Instruction
def select() -> Any:
    """`select(values, out, chooser, one, zero)` does, for whole slots,
    values[out] = values[one] where values[chooser] else values[zero]."""
    import numba
    from numba.extending import intrinsic

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, *pins = _slots(context, builder, signature.args, arguments)
        chosen = _chosen(builder, *(builder.load(pin, align=8) for pin in pins))
        builder.store(chosen, out, align=8)
        return context.get_dummy_value()

    def typed(_: Any, values: Any, out: Any, chooser: Any, one: Any, zero: Any) -> Any:
        return numba.void(values, out, chooser, one, zero), generate

    return intrinsic(typed)


def copy(values: Any, out: Any, source: Any) -> None:
    select(values, out, source, source, source)  # of which the compiler leaves one load


@Instruction
def in_register() -> Any:
    """A slot's worth of words as a value, which a loop need not load again after each store."""
    import numba
    from llvmlite import ir
    from numba.extending import intrinsic

    words = numba.types.UniTuple(numba.uint64, WORDS)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (slot,) = _slots(context, builder, signature.args, arguments)
        vector = builder.load(slot, align=8)
        members = [builder.extract_element(vector, ir.IntType(32)(n)) for n in range(WORDS)]
        return context.make_tuple(builder, words, members)

    def typed(_: Any, values: Any, slot: Any) -> Any:
        return words(values, slot), generate

    return intrinsic(typed)


@Instruction
def select_masked() -> Any:
    """`select_masked(values, out, chooser, one, zero, mask, levels)` is `select`, except that
    the lanes in values[mask] get their bits from `levels`, which `in_register` made."""
    import numba
    from llvmlite import ir
    from numba.extending import intrinsic

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        out, *pins = _slots(context, builder, signature.args[:-1], arguments[:-1])
        chooser, one, zero, mask = (builder.load(pin, align=8) for pin in pins)
        levels = mask.type(ir.Undefined)
        for n in range(WORDS):
            word = builder.extract_value(arguments[-1], n)
            levels = builder.insert_element(levels, word, ir.IntType(32)(n))
        sound = _chosen(builder, chooser, one, zero)
        builder.store(_chosen(builder, mask, levels, sound), out, align=8)
        return context.get_dummy_value()

    def typed(
        _: Any, values: Any, out: Any, chooser: Any, one: Any, zero: Any, mask: Any, levels: Any
    ) -> Any:
        return numba.void(values, out, chooser, one, zero, mask, levels), generate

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
