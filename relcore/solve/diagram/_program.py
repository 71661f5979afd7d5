"""Lays a module's gates out as a list of conjunctions, in an order that copies little.

A race does this once for each order, so it is a kernel. In `gates`, each gate is its node, its
threshold, how many arguments it has, and their literals.
"""

from itertools import chain

import numpy as np

from relcore._arrays import Integers
from relcore.solve._graph import nodes_of
from relcore.solve.diagram._jit import Ints, run
from relcore.solve.diagram._modules import Shape, children_of, leaf_counts

_WIDE = 32
_OUTSIZE = 8
_PLACES = 2**30
"""More than a gate has arguments, or a module levels."""


def steps_of(shape: Shape) -> int:
    """About how many conjunctions the shape takes: a vote takes two for each partial count."""
    return sum(2 * gate[0] * (len(gate) - gate[0]) for gate in shape if gate)


class FlatGates:
    """All of a shape that the layout needs, whatever the order."""

    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        records = [(node, g[0], len(g) - 1, *g[1:]) for node, g in enumerate(shape) if g]
        self._gates = np.array(list(chain.from_iterable(records)), np.int32)
        self._widest = max(map(len, shape))
        self._most_steps = 1 + len(shape) + steps_of(shape)
        self._outsize = np.zeros(len(self._gates), np.int32)
        leaves, start = leaf_counts(children_of(shape)) if self._widest > _WIDE else [], 0
        for record in records if leaves else ():
            if (width := len(record) - 2) > _WIDE:
                usual = _OUTSIZE * leaves[record[0]] / width
                flags = [leaves[child] > usual for child in nodes_of(record[3:])]
                self._outsize[start + 3 : start + len(record)] = flags
            start += len(record)

    def conjunctions(self, order: list[int], by_top: bool = False) -> tuple[Ints, int]:
        """The steps that `_kernel.execute` takes, and the literal of the root among them.

        A gate's arguments are ranked by the middle of the levels that they span, which is mostly
        better, or else `by_top` of them.
        """
        program = np.zeros(2 * self._most_steps, np.int32)
        placed = np.zeros(3 * len(self.shape), np.int32)
        scratch = np.empty(self._widest, np.int64), np.empty(self._widest, np.int32)
        inputs = self._gates, self._outsize, np.array(order, np.int32), by_top
        run(_lay_out, self._most_steps, *inputs, program, placed, *scratch)
        return program[: program[0]], int(placed[-3])


def _lay_out(
    gates: Ints,
    outsize: Ints,
    order: Ints,
    by_top: bool,
    program: Ints,
    placed: Ints,
    ranks: Integers,
    at_least: Ints,
) -> None:
    """`program[0]` is how much of it is filled. For each node, `placed` gets the literal of its
    step, and the first and last levels beneath it."""
    for level in range(len(order)):
        at, step = 3 * order[level], 2 * level + 2
        program[step], program[step + 1] = -1, level
        placed[at], placed[at + 1], placed[at + 2] = step, level, level
    program[0] = 2 * len(order) + 2
    first = 3
    while first < len(gates):
        at, count, width = 3 * gates[first - 3], gates[first - 2], gates[first - 1]
        highest, lowest = len(order), 0
        for place in range(width):
            below = 3 * (gates[first + place] >> 1)
            top, bottom = int(placed[below + 1]), int(placed[below + 2])
            highest = top if top < highest else highest  # `min` is slow when interpreted
            lowest = bottom if bottom > lowest else lowest
            # Deepest first: each argument then goes on top of what is built, and copies none of it.
            rank = -top if by_top else -top - bottom
            if width >= _WIDE:
                # Many arguments tend to share their top inputs; an outsize one spans all levels.
                rank = _PLACES * outsize[first + place] - bottom
            ranks[place] = _PLACES * rank + place
        if width > 2:
            _sort(ranks, width)
        at_least[0] = 1
        for k in range(1, count + 1):
            at_least[k] = 0
        for seen in range(1, width + 1):
            literal = gates[first + (ranks[seen - 1] & (_PLACES - 1))]
            argument = placed[3 * (literal >> 1)] ^ (literal & 1)
            if count == width:
                at_least[seen] = _both(at_least[seen - 1], argument, program)
                continue
            for k in range(min(seen, count), max(0, count - width + seen - 1), -1):
                with_it = _both(argument, at_least[k - 1], program)
                at_least[k] = _both(with_it ^ 1, at_least[k] ^ 1, program) ^ 1
        placed[at], placed[at + 1], placed[at + 2] = at_least[count], highest, lowest
        first += width + 3


def _both(left: int, right: int, program: Ints) -> int:
    if left <= 1 or right <= 1:
        return left * right
    step: int = program[0]
    program[step], program[step + 1], program[0] = left, right, step + 2
    return step


def _sort(values: Integers, count: int) -> None:
    """Shell's sort, since a kernel has no room for another."""
    gap = count
    while gap > 1:
        gap = max(1, 5 * gap // 11)
        for start in range(gap, count):
            value, place = values[start], start
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value
