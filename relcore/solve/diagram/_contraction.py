"""An exact probability for some modules that outgrow every diagram: variable elimination.

A diagram needs one line of variables that is narrow everywhere. This needs only a narrow tree.
Each input and gate is a small table over the values of its nodes, and their product, summed over
all but the root, is the root's two chances. Nothing is subtracted.

A wide AND would be a huge table. So each of its arguments *supplies* a tally, which says whether
all so far are true, and its output *demands* that tally of the arguments which are still to come.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _tensors
from relcore.solve.diagram._jit import Ints, in_threads, run
from relcore.solve.diagram._modules import Shape
from relcore.solve.diagram._plan import Axes, plan

_MAX_NODES = 20_000
_WIDEST_VOTE = 12
_FINE_AXES = 10
_RENAMED = 2**30
_AND = np.array([[[1.0, 1.0], [1.0, 0.0]], [[0.0, 0.0], [0.0, 1.0]]])
"""By the whole tally, and then by those of its two parts."""


class _Intermediate(NamedTuple):
    values: Floats
    axes: list[int]
    demands: Axes = frozenset()


class Contraction:
    def __init__(self, shape: Shape, rank: int, most: float) -> None:
        """Look for a plan with tables of at most `rank` axes. `price` is infinite without one."""
        self.price = float("inf")
        too_wide = any(len(gate) - 1 > max(gate[0], _WIDEST_VOTE) for gate in shape if gate)
        if len(shape) > _MAX_NODES or too_wide:
            return
        self._inputs = [node for node, gate in enumerate(shape) if not gate]
        self._gates = [t for node, gate in enumerate(shape) if gate for t in _tables(node, gate)]
        leaves = [*([node] for node in self._inputs), *(table.axes for table in self._gates)]
        if found := plan([frozenset(axes) for axes in leaves], len(shape) - 1, rank, most):
            self._products, self._sliced, self.price = found

    def chances(self, given: Sequence[tuple[float, float]]) -> tuple[float, float]:
        """Of true and of false, from those of the inputs."""
        sides = zip(self._inputs, given, strict=True)
        inputs = [_Intermediate(np.array([false, true]), [node]) for node, (true, false) in sides]
        tables = dict(enumerate([*inputs, *self._gates]))
        varying = {t for t, table in tables.items() if not {*table.axes}.isdisjoint(self._sliced)}
        repeated = []
        for left, right, result, kept in self._products:
            if left in varying or right in varying:
                varying.add(result)
                repeated.append((left, right, result, kept))
            else:
                tables[result] = _product([tables.pop(left), tables.pop(right)], kept)

        def one_slice(states: tuple[int, ...]) -> Floats:
            fixed = dict(zip(self._sliced, states, strict=True))
            own = {
                t: _slice(table, fixed) if t in varying else table for t, table in tables.items()
            }
            for left, right, result, kept in repeated:
                own[result] = _product([own.pop(left), own.pop(right)], kept)
            (root,) = own.values()
            return root.values

        slices = list(itertools.product((0, 1), repeat=len(self._sliced)))
        false, true = np.sum(in_threads(one_slice, slices), axis=0)
        return float(true), float(false)


def _slice(table: _Intermediate, fixed: dict[int, int]) -> _Intermediate:
    index = tuple(fixed.get(axis, slice(None)) for axis in table.axes)
    values = np.ravel(table.values.reshape((2,) * len(index))[index])
    return _Intermediate(values, [axis for axis in table.axes if axis not in fixed], table.demands)


def _tables(node: int, gate: tuple[int, ...]) -> list[_Intermediate]:
    count, *literals = gate
    if count == len(literals) > 2:
        supplies = [
            _Intermediate(np.eye(2)[[sign_of(a), ~a & 1]].ravel(), [node_of(a), ~node])
            for a in literals
        ]
        return [*supplies, _Intermediate(np.eye(2).ravel(), [node, ~node], frozenset([~node]))]
    axes = [node, *dict.fromkeys(node_of(literal) for literal in literals)]
    states = dict(zip(axes, np.indices((2,) * len(axes)), strict=True))
    votes = sum(states[node_of(literal)] ^ sign_of(literal) for literal in literals)
    return [_Intermediate(1.0 * ((votes >= count) == states[node]).ravel(), axes)]


def _product(factors: list[_Intermediate], kept: Axes) -> _Intermediate:
    """Empties `factors`, so that their memory is freed as soon as may be."""
    factors.sort(key=lambda table: len(table.axes))
    large, small = factors.pop(), factors.pop()
    demands = (large.demands | small.demands) & kept
    tallies = [axis for axis in small.axes if axis < 0 and axis in kept and axis in large.axes]
    for axis in tallies:
        small = _with_tally(small, axis, axis in large.demands)
    summed = [a for a in large.axes if a in small.axes and (a not in kept or a in tallies)]
    shared = [a for a in large.axes if a in small.axes and a not in summed]
    rows = [a for a in large.axes if a not in small.axes]
    columns = [a for a in small.axes if a not in large.axes]
    if min(len(summed), len(rows), len(columns)) <= 1:
        axes = [*columns, *(a for a in large.axes if a not in summed)]
        values = np.empty(1 << len(axes))
        arguments = [
            array
            for table in (large, small)
            for array in (table.values, *_split(table, axes), _offsets(table, summed))
        ]
        run(_tensors.multiply, len(values) << len(summed), *arguments, values)
    else:
        axes = [*shared, *columns, *rows]
        large = _reordered(large, [*shared, *summed, *rows])
        small = _reordered(small, [*shared, *columns, *summed])
        first = small.values.reshape(1 << len(shared), 1 << len(columns), -1)
        values = (first @ large.values.reshape(1 << len(shared), -1, 1 << len(rows))).ravel()
    return _Intermediate(
        values, [a - _RENAMED if a - _RENAMED in tallies else a for a in axes], demands
    )


def _with_tally(table: _Intermediate, axis: int, other_demands: bool) -> _Intermediate:
    """Turn the table's own tally into two axes: the other factor's tally, and the product's."""
    if axis in table.demands:
        link = _AND
    else:
        link = _AND.transpose((2, 0, 1) if other_demands else (2, 1, 0))
    at = table.axes.index(axis)
    own = table.values.reshape(1 << at, 2, -1)
    values = np.zeros((2, 2, len(own), own.shape[2]))
    for tally, other, result in np.argwhere(link):
        values[other, result] += own[:, tally]
    axes = [axis, axis + _RENAMED, *table.axes[:at], *table.axes[at + 1 :]]
    return _Intermediate(values.ravel(), axes, table.demands)


def _reordered(table: _Intermediate, axes: list[int]) -> _Intermediate:
    if axes == table.axes:
        return table
    values = np.empty_like(table.values)
    run(_tensors.gather, len(values) // 4, table.values, *_split(table, axes), values)
    return _Intermediate(values, axes, table.demands)


def _split(table: _Intermediate, axes: list[int]) -> tuple[Ints, Ints]:
    return _offsets(table, axes[:-_FINE_AXES]), _offsets(table, axes[-_FINE_AXES:])


def _offsets(table: _Intermediate, axes: list[int]) -> Ints:
    """Where each state of these axes lies in the table. An axis that it lacks moves nothing."""
    strides = {axis: 1 << place for place, axis in enumerate(reversed(table.axes))}
    offsets = np.zeros(1 << len(axes), np.int32)
    for place, axis in enumerate(reversed(axes)):
        offsets[1 << place : 2 << place] = offsets[: 1 << place] + strides.get(axis, 0)
    return offsets
