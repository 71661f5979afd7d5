"""The arrays that hold a diagram while it is built, and how they grow."""

from collections.abc import Callable, Sequence

import numpy as np

from relcore.solve._graph import node_of, nodes_of, sign_of
from relcore.solve.diagram import _kernel
from relcore.solve.diagram._jit import Ints, run
from relcore.solve.diagram._kernel import (
    BOTTOM,
    CACHE_MASK,
    CANCELLED,
    CAPACITY,
    HASHED,
    UNIQUE_MASK,
    USED,
    WORK_LEFT,
)

WORK_PER_NODE = 8
"""A table that takes more operations than this for each node it may hold has outgrown its cache."""
_SMALL = 2**21
"""Arrays for fewer nodes than this grow in long strides, where time counts for more than memory."""


class NodeTable:
    """Nodes, the hash table that keeps them unique, and a cache of operations on them."""

    def __init__(self, levels: int, capacity: int) -> None:
        self.capacity = 1 << max(capacity, 64).bit_length()
        self.nodes = np.zeros(4 * self.capacity, np.int32)
        self.nodes[0] = BOTTOM
        self.unique = np.zeros(self.capacity, np.int32)
        self.cache = np.zeros(3 * self.capacity // 2, np.int32)
        self.stack = np.zeros(6 * (levels + 2), np.int32)
        self.state = np.array(
            [1, 0, 0, 0, 0, self.capacity, self.capacity - 1, self.capacity // 2 - 1], np.int32
        )
        self.work = 0

    @property
    def used(self) -> int:
        return int(self.state[USED])

    def cancel(self) -> None:
        """Stop `fill`, from another thread."""
        self.state[CANCELLED] = 1

    def fill(
        self,
        kernel: Callable[..., int],
        source: Ints,
        results: Ints,
        step: int,
        work: int,
        room: int,
    ) -> int:
        """Run `execute` or `minimise` from `step`, growing as needed; returns the step reached.

        It stops short once `self.work` comes to `work`, or more than `room` nodes are needed.
        """
        while self.work < work and not self.state[CANCELLED]:
            allowed = min(min(work, WORK_PER_NODE * self.capacity) - self.work, 2**30)
            self.state[WORK_LEFT] = allowed
            arrays = self.nodes, self.unique, self.cache, self.stack, self.state
            expected = 3 * min(allowed, self.capacity) + len(results) - step
            step = run(kernel, expected, source, results, step, *arrays)
            self.work += allowed - int(self.state[WORK_LEFT])
            if step == len(results):
                break
            if 2 * int(self.state[HASHED]) >= len(self.unique):
                self._rehash()
            if self.is_full:
                if 2 * self.capacity > room:
                    break
                self._grow()
        return step

    @property
    def is_full(self) -> bool:
        return self.used == self.capacity or self.work >= WORK_PER_NODE * self.capacity

    def _grow(self) -> None:
        self.capacity *= 2
        if len(self.nodes) < 4 * self.capacity:
            # Memory costs nothing until it is touched, and copying does.
            nodes = np.empty(4 * max(self.capacity, min(16 * self.capacity, _SMALL)), np.int32)
            nodes[: 4 * self.used] = self.nodes[: 4 * self.used]
            self.nodes = nodes
        # An entry's slot gains one bit, so it is in the right place in one of the two halves.
        self.cache = np.concatenate([self.cache, self.cache])
        self.state[CAPACITY], self.state[CACHE_MASK] = self.capacity, len(self.cache) // 3 - 1

    def _rehash(self) -> None:
        old = self.unique
        self.unique = np.zeros(len(old) * (4 if 4 * len(old) < _SMALL else 2), np.int32)
        self.state[UNIQUE_MASK] = len(self.unique) - 1
        run(_kernel.rehash, len(old), self.nodes, old, self.unique)

    def extract(self, edges: Sequence[int]) -> tuple[Ints, list[int]]:
        """Rows of level, low and high for what lies beneath the edges, and their new names."""
        marks = np.zeros(self.used, np.int32)
        marks[nodes_of(edges)] = 1
        run(_kernel.mark, self.used // 3, self.nodes, 4, marks, True)
        rows = np.empty((1 + np.count_nonzero(marks), 3), np.int32)
        run(_kernel.extract, self.used // 2, self.nodes, marks, rows.ravel())
        return rows, [2 * int(marks[node_of(edge)]) + sign_of(edge) for edge in edges]
