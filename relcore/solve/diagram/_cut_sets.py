"""Minimal cut sets, held as one zero-suppressed diagram for each module and never listed whole.

A minimal cut set is a smallest set of variables that makes the root true while all others are
false. A module's own sets take its place in those of its parent.
"""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from relcore._arrays import Floats
from relcore._errors import RelcoreError
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _kernel, _sums
from relcore.solve.diagram._build import Piece
from relcore.solve.diagram._forest import FlatForest, Forest
from relcore.solve.diagram._jit import run
from relcore.solve.diagram._table import WORK_PER_NODE, NodeTable

_IMPOSSIBLE = -1e4
"""The logarithm that stands for a chance of 0: below any other, and yet a set that exists."""

Linked = tuple[int, Any] | None


class MinimalSets:
    """Each set is a sorted tuple of variables."""

    def __init__(self, forest: Forest) -> None:
        pieces = {module.piece: len(module.inputs) for module in forest.modules}
        self.families = {p: _minimise(p, levels, forest.budget) for p, levels in pieces.items()}
        self._circuit = FlatForest(forest, self.families)
        self._root = 1 if sign_of(forest.root) else self._circuit.edge_of[node_of(forest.root)]

    def count_by_order(self) -> dict[int, int]:
        """How many sets there are of each size."""
        circuit = self._circuit
        columns = [column.data for column in circuit.rows.T]
        counts = [0, 1] + [1, 0] * (circuit.first - 1)
        for level, low, high in zip(*columns, strict=True):
            counts += (counts[circuit.tests[level]] * counts[high] + counts[low], 0)
        # A polynomial in the size is one integer, with a digit for each size from the least up.
        digit = max(counts).bit_length()
        least = [0, 0] + [1, 0] * (circuit.first - 1)
        users = np.bincount(circuit.rows[:, 1:].ravel(), minlength=2).data
        for edge, level, low, high in zip(itertools.count(2 * circuit.first, 2), *columns):
            test = circuit.tests[level]
            size, packed = least[test] + least[high], counts[test] * counts[high]
            if low and least[low] < size:
                size, packed = least[low], counts[low] + (packed << digit * (size - least[low]))
            elif low:
                packed += counts[low] << digit * (least[low] - size)
            counts[edge] = packed
            least += (size, 0)
            for used in (low, high):  # such integers can be long, so none is kept past its last use
                users[used] -= 1
                if used > 1 and not users[used]:
                    counts[used] = 0
        found, size, packed = {}, least[self._root], counts[self._root]
        while packed:
            if count := packed & (1 << digit) - 1:
                found[size] = count
            size, packed = size + 1, packed >> digit
        return found

    def likeliest(self, chances: Floats, limit: float = math.inf) -> Iterator[tuple[int, ...]]:
        """The sets, by the product of their variables' chances, the greatest first."""
        with np.errstate(divide="ignore"):
            weights = np.maximum(np.log(chances), _IMPOSSIBLE)
        # Among equals, the smaller set comes first.
        return self._ranked(weights - 1e-9, limit)

    def smallest(self, avoiding: Collection[int] = ()) -> Iterator[tuple[int, ...]]:
        """The sets that hold none of these variables, the smallest first."""
        weights = np.full(self._circuit.first - 1, -1.0)
        weights[list(avoiding)] = -math.inf
        return self._ranked(weights, math.inf)

    def _ranked(self, of_variables: Floats, limit: float) -> Iterator[tuple[int, ...]]:
        """Follow the heaviest way to a whole set, and queue each turning that was not taken."""
        circuit = self._circuit
        array = np.zeros(2 * circuit.size)
        array[0] = -math.inf
        array[2 : 2 * circuit.first : 2] = of_variables[: circuit.first - 1]
        run(_sums.heaviest, len(circuit.rows) // 2, *circuit.arrays, array)
        weights, rows = array.data, circuit.rows.ravel().data
        turn = itertools.count(0, -1)
        queue: list[tuple[float, int, Linked, Linked]] = []
        if weights[self._root] > -math.inf:
            queue.append((0.0, 0, None, (self._root, None)))
        while queue and limit > 0:
            if len(queue) > 2 * limit + 1000:  # each turning leads to a set, so the rest are idle
                queue = sorted(queue)[: int(limit)]
            limit -= 1
            loss, _, chosen, pending = heapq.heappop(queue)
            while pending:
                edge, pending = pending
                row = node_of(edge) - circuit.first
                if row < 0:
                    chosen = (node_of(edge) - 1, chosen) if edge > 1 else chosen
                    continue
                level, low, high = rows[3 * row : 3 * row + 3]
                test = circuit.tests[level]
                lead = weights[test] + weights[high] - weights[low]
                taken, other = (test, (high, pending)), (low, pending)
                pending, passed = (taken, other) if lead >= 0 else (other, taken)
                if abs(lead) < math.inf:
                    heapq.heappush(queue, (loss + abs(lead), next(turn), chosen, passed))
            variables = []
            while chosen:
                variable, chosen = chosen
                variables.append(variable)
            yield tuple(sorted(variables))


def _minimise(piece: Piece, levels: int, budget: int) -> Piece:
    rows = piece.rows.ravel()
    families = np.zeros(len(piece.rows), np.int32)
    families[-1] = 1
    run(_kernel.mark, len(families) // 3, rows, 3, families, False)
    table = NodeTable(levels, len(families))
    table.state[_kernel.MONOTONE] = piece.monotone
    step = table.fill(_kernel.minimise, rows, families, 1, WORK_PER_NODE * budget, budget)
    if step < len(families):
        raise RelcoreError(f"its minimal cut sets outgrow the budget of {budget:,} nodes")
    return Piece(table.extract([int(families[-1])])[0])
