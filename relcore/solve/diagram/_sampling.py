"""Estimates what outgrew the node budget, by trials that run eight to a byte.

The solved modules enter with their exact chances. The number of trials depends on the model
alone, and the seed is fixed, so that an answer repeats and its interval is a plain binomial one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore._activity import counted
from relcore._arrays import Floats
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _sums
from relcore.solve.diagram._forest import Unsolved
from relcore.solve.diagram._jit import run

CONFIDENCE = 0.99
_BITS_AT_ONCE = 2**28
_DRAWS_AT_ONCE = 2**23

Bits = NDArray[np.uint8]


class SampleTally(NamedTuple):
    hits: int
    trials: int


def tally(
    modules: Sequence[Unsolved], root: int, p: Floats, q: Floats, effort: float, seed: int
) -> SampleTally:
    """Count the trials in which the literal `root` is true. `p` and `q` are those of the solved
    inputs in turn, and `effort` is about the nanoseconds to spend."""
    generator = np.random.default_rng(seed)
    # A Poisson number of darts hits each bit independently; they mark the rarer side.
    darts = -np.log1p(-np.minimum(p, q))
    pins = sum(len(gate) for module in modules for gate in module.shape)
    wanted = effort / (4 * darts.sum() + pins / 100)
    at_once = min(wanted, 2**17, _BITS_AT_ONCE / pins, _DRAWS_AT_ONCE / (1 + darts.sum()))
    width = max(16, int(at_once) // 8)
    hits, batches = 0, max(1, int(wanted / (8 * width + 10_000)))
    for _ in counted(range(batches), "batches of trials"):
        counts = generator.poisson(darts * 8 * width).astype(np.int32)
        places = generator.integers(0, 8 * width, counts.sum(), np.int32)
        bits = np.zeros((len(p), width), np.uint8)
        run(_sums.scatter, batches * len(places) // 4, places, counts, bits.ravel(), width)
        bits[p > q] ^= 255
        hits += int(np.bitwise_count(_outputs(modules, bits)[~node_of(root)]).sum())
    trials = batches * 8 * width
    return SampleTally(trials - hits if sign_of(root) else hits, trials)


def _outputs(modules: Sequence[Unsolved], bits: Bits) -> list[Bits]:
    leaves = iter(bits)
    outputs: list[Bits] = []
    for shape, signals in modules:
        inputs = (next(leaves) if signal >= 0 else outputs[~signal] for signal in signals)
        values: list[Bits] = []
        for gate in shape:
            arguments = [
                ~values[node_of(a)] if sign_of(a) else values[node_of(a)] for a in gate[1:]
            ]
            values.append(_at_least(gate[0], arguments) if gate else next(inputs))
        outputs.append(values[-1])
    return outputs


def _at_least(count: int, arguments: Sequence[Bits]) -> Bits:
    if count == len(arguments):
        result = arguments[0].copy()
        for argument in arguments[1:]:
            result &= argument
        return result
    # A binary counter for each trial, set so that it overflows at the count.
    digits = count.bit_length()
    result = np.zeros_like(arguments[0])
    counter = [~result if (2**digits - count) >> digit & 1 else result for digit in range(digits)]
    for carry in arguments:
        for digit in range(digits):
            counter[digit], carry = counter[digit] ^ carry, counter[digit] & carry
        result = result | carry
    return result
