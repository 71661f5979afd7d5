"""Finds an order in which to multiply tables two at a time, so that all stay small."""

import heapq
import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore.solve.diagram import _tensors
from relcore.solve.diagram._jit import run
from relcore.solve.diagram._tensors import WORD

Axes = frozenset[int]
"""A node's number stands for its value, and `~node` for the tally of a wide AND."""
Pairs = dict[int, tuple[int, int]]

_SMALL = 3
_SLACK = 24
"""Annealing and slicing seldom take more axes than this off the largest table."""
_STARTS = 6
_TRIAL_SWEEPS = 2000
_MOVES_PER_PRICE = 1 / 100
"""So that planning takes less time than the products that it plans."""
_MOST_HELD = 2**26
"""Numbers in all the tables that wait at one time."""
_OVERHEAD = 30_000
"""The price of even the smallest product, which is spent in Python."""


class Plan(NamedTuple):
    products: list[tuple[int, int, int, Axes]]
    """Two tables, their product, and the axes that it keeps."""
    sliced: list[int]
    """Axes that no table carries: the products are done again for each of their states."""
    price: float


def plan(leaves: Sequence[Axes], root: int, rank: int, most: float) -> Plan | None:
    """None unless every table has at most `rank` axes, and the price is at most `most`."""
    trees = []
    for seed in range(_STARTS):
        if found := _eliminate(leaves, root, rank + _SLACK, random.Random(seed)):
            trees.append(_ProductTree(*found))
        if not trees or trees[-1].price() < _OVERHEAD * len(leaves):
            break
        trees[-1].anneal(_TRIAL_SWEEPS)
    tree = min(trees, key=_ProductTree.price, default=None)
    if tree is None or tree.price() > 16 * most:
        return None
    sweeps = int(min(tree.price(), most) * _MOVES_PER_PRICE / len(tree.tables))
    tree.anneal(sweeps)
    while tree.widest() > rank:
        if tree.price() > 2 * most or not tree.slice(rank, root):
            return None
        tree.anneal(sweeps // 12, reheat=False)
    found_plan = tree.plan()
    return found_plan if found_plan.price <= most else None


def _eliminate(
    leaves: Sequence[Axes], root: int, widest: int, draw: random.Random
) -> tuple[list[Axes], Pairs] | None:
    """Sum out one axis after another, each time one that joins few others for the first time."""
    axes = list(leaves)
    pairs: Pairs = {}
    holders: dict[int, set[int]] = {}
    near: dict[int, set[int]] = {}
    for table, own in enumerate(leaves):
        for axis in own:
            holders.setdefault(axis, set()).add(table)
            near.setdefault(axis, set()).update(own - {axis})

    def fill(axis: int) -> float:
        others = near[axis]
        if len(others) > widest:
            return float("inf")
        new = sum(len(others - near[other]) - 1 for other in others)
        return (1 + new) * draw.lognormvariate(0, 0.2)

    scores = {axis: fill(axis) for axis in near}
    queue = sorted((score, axis) for axis, score in scores.items())
    while queue:
        score, axis = heapq.heappop(queue)
        if scores.get(axis) != score:
            continue
        if len(near[axis]) > widest:
            return None
        del scores[axis]
        others = near.pop(axis)
        for other in others:
            near[other] |= others
            near[other] -= {axis, other}
        for other in others:
            scores[other] = fill(other)
            heapq.heappush(queue, (scores[other], other))
        while len(holders[axis]) > 1:
            left, right = heapq.nsmallest(2, holders[axis], key=lambda t: (len(axes[t]), t))
            for each in axes[left] | axes[right]:
                holders[each] -= {left, right}
            pairs[len(axes)] = left, right
            axes.append(frozenset(a for a in axes[left] | axes[right] if holders[a] or a == root))
            for each in axes[-1]:
                holders[each].add(len(axes) - 1)
    return axes, pairs


class _ProductTree:
    """The products of large tables, in the arrays that the annealing kernel rearranges."""

    def __init__(self, axes: list[Axes], pairs: Pairs) -> None:
        self.axes, self.pairs = axes, pairs
        large: dict[int, None] = {}
        for table, pair in pairs.items():
            is_last = table == len(axes) - 1
            if is_last or len(axes[table]) > _SMALL or not large.keys().isdisjoint(pair):
                large[table] = None
        self.tables = [side for table in large for side in pairs[table] if side not in large]
        self.leaves = len(self.tables)
        self.tables += large
        place = {table: index for index, table in enumerate(self.tables)}
        self.tree = np.zeros((len(place), 2), np.int32)
        self.tree[self.leaves :] = [[place[side] for side in pairs[table]] for table in large]
        self.labels = sorted({axis for table in place for axis in axes[table]}, key=abs)
        bit = {axis: divmod(index, WORD) for index, axis in enumerate(self.labels)}
        # After the tables' sets of axes come the kernel's spare one, and the set of tallies.
        sets = [*(axes[table] for table in place), (), [a for a in self.labels if a < 0]]
        self.sets = np.zeros((len(sets), len(bit) // WORD + 1), np.int64)
        for index, own in enumerate(sets):
            for word, shift in map(bit.__getitem__, own):
                self.sets[index, word] |= 1 << shift
        self.prices = np.zeros(len(place))
        self.sliced: list[int] = []
        self.anneal(0)

    def price(self) -> float:
        return float(self.prices.sum()) * 2.0 ** len(self.sliced)

    def widest(self) -> int:
        return int(np.bitwise_count(self.sets[:-2]).sum(axis=1).max())

    def anneal(self, sweeps: int, reheat: bool = True) -> None:
        arrays = self.tree.ravel(), self.sets.ravel(), self.sets[-1], self.prices
        expected = 20 * (sweeps + 1) * len(self.tables)
        run(_tensors.anneal, expected, *arrays, sweeps, 3.0 if reheat else 8.0)

    def _present(self) -> NDArray[np.bool_]:
        """By table and label."""
        bits = self.sets[:-2].astype("<i8").view(np.uint8).reshape(len(self.tables), -1, 8)
        present = np.unpackbits(bits, axis=2, bitorder="little")[..., :WORD]
        return present.reshape(len(self.tables), -1)[:, : len(self.labels)] > 0

    def slice(self, rank: int, root: int) -> bool:
        """Take away, from some table past `rank`, the axis that most of the work has anyway."""
        present = self._present()
        touched = present[self.tree[:, 0]] | present[self.tree[:, 1]]
        labels = np.array(self.labels)
        eligible = (
            present[present.sum(axis=1) > rank].any(axis=0) & (labels >= 0) & (labels != root)
        )
        best = int(np.argmax(eligible * (self.prices[:, None] * touched).sum(axis=0)))
        self.sets[:, best // WORD] &= ~(1 << best % WORD)
        self.sliced.append(self.labels[best])
        return bool(eligible[best])

    def plan(self) -> Plan:
        """Depth first, and the larger factor first, so that few large tables wait at a time."""
        axes, pairs, present = self.axes, self.pairs, self._present()
        for index, table in enumerate(self.tables[self.leaves :], self.leaves):
            pairs[table] = self.tables[self.tree[index, 0]], self.tables[self.tree[index, 1]]
            axes[table] = frozenset(self.labels[at] for at in np.flatnonzero(present[index]))
        order, pending = [], [len(axes) - 1]
        while pending:
            if (table := pending.pop()) in pairs:
                order.append(table)
                pending += sorted(pairs[table], key=lambda side: -len(axes[side]))
        repeated = {t for t, own in enumerate(axes) if not own.isdisjoint(self.sliced)}
        prices, price = dict(zip(self.tables, self.prices.tolist(), strict=True)), 0.0
        held = 0
        for table in reversed(order):
            if not repeated.isdisjoint(pairs[table]):
                repeated.add(table)
            times = 2 ** len(self.sliced) if table in repeated else 1
            price += times * (_OVERHEAD + prices.get(table, 0))
            # A table that every slice uses is never freed.
            freed = [side for side in pairs[table] if (side in repeated) == (table in repeated)]
            held += 2 ** len(axes[table]) - sum(2 ** len(axes[s]) for s in freed if s in pairs)
            if held > _MOST_HELD:
                price = float("inf")
        return Plan([(*pairs[t], t, axes[t]) for t in reversed(order)], self.sliced, price)
