"""The kernels that plan and carry out a contraction. Every axis of a table has length 2."""

import numpy as np
from numpy.typing import NDArray

from relcore._arrays import Floats
from relcore.solve.diagram._jit import Ints

Words = NDArray[np.int64]
WORD = 62
"""The bits used of each word in a set of axes."""


def ones(word: int) -> int:
    count = 0
    while word:
        word &= word - 1
        count += 1
    return count


def price(axes: Words, tallies: Words, left: int, right: int, result: int) -> float:
    """About how many numbers one product moves. Arithmetic is much cheaper than moving."""
    words = len(tallies)
    both = doubled = first = second = kept = 0
    for word in range(words):
        a, b, c = axes[left * words + word], axes[right * words + word], axes[result * words + word]
        if a | b:
            both += ones(a | b)
            doubled += ones(a & b & c & tallies[word])
            first += ones(a)
            second += ones(b)
            kept += ones(c)
    # Not math.ldexp, which calls into numba, so that the kernel could not be kept.
    total: float = 256.0 + 2.0 ** float(both + doubled - 5)
    for size in (max(first, second), min(first, second) + doubled, kept):
        total += 2.0 ** float(size)
    return total


def anneal(
    pairs: Ints, axes: Words, tallies: Words, prices: Floats, sweeps: int, coldness: float
) -> None:
    """Improve a tree of products by turning (a b) c into a (b c), as Kalachev, Panteleev and Yung
    (2021) do. `axes` holds the set of each table's axes, and a spare one; leaves come first."""
    words, spare = len(tallies), len(prices)
    leaves = (spare + 1) // 2
    for table in range(leaves, spare):
        prices[table] = price(axes, tallies, pairs[2 * table], pairs[2 * table + 1], table)
    seed = sweeps
    for left_to_do in range(sweeps, 0, -1):
        coldness += (16 - coldness) / left_to_do
        for top in range(leaves, spare):
            seed = (seed * 1_664_525 + 1_013_904_223) & 0xFFFFFFFF
            side, inner_side = seed >> 31, (seed >> 30) & 1
            inner, c = pairs[2 * top + side], pairs[2 * top + 1 - side]
            if inner < leaves:
                continue
            a, b = pairs[2 * inner + inner_side], pairs[2 * inner + 1 - inner_side]
            for word in range(words):
                inside = axes[b * words + word] | axes[c * words + word]
                outside = axes[a * words + word] | axes[top * words + word]
                axes[spare * words + word] = inside & outside
            below = price(axes, tallies, b, c, spare)
            above = price(axes, tallies, a, spare, top)
            gain = (prices[inner] + prices[top]) / (below + above)
            if gain >= 1 or (seed & 0x3FFFFFFF) < 2**30 * gain**coldness:
                pairs[2 * inner], pairs[2 * inner + 1], prices[inner] = b, c, below
                pairs[2 * top], pairs[2 * top + 1], prices[top] = a, inner, above
                for word in range(words):
                    axes[inner * words + word] = axes[spare * words + word]


def gather(source: Floats, coarse: Ints, fine: Ints, result: Floats) -> None:
    """Reorder a table's axes. An element's offset in `source` is one of each kind, added."""
    for i in range(len(coarse)):
        block, row = source[coarse[i] :], result[i * len(fine) :]
        for j in range(len(fine)):
            row[j] = block[fine[j]]


def multiply(
    left: Floats,
    left_coarse: Ints,
    left_fine: Ints,
    left_summed: Ints,
    right: Floats,
    right_coarse: Ints,
    right_fine: Ints,
    right_summed: Ints,
    result: Floats,
) -> None:
    """A product with few terms to each sum, for which reordering the tables would not pay."""
    for i in range(len(left_coarse)):
        row = result[i * len(left_fine) :]
        for j in range(len(left_fine)):
            row[j] = 0.0
        for k in range(len(left_summed)):
            a = left[left_coarse[i] + left_summed[k] :]
            b = right[right_coarse[i] + right_summed[k] :]
            for j in range(len(left_fine)):
                row[j] += a[left_fine[j]] * b[right_fine[j]]
