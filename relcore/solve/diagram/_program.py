"""Lays a module's gates out as a list of conjunctions, in an order that copies little."""

from collections.abc import Sequence
from functools import reduce

from relcore.solve._graph import node_of
from relcore.solve.diagram._modules import Shape, children_of, leaf_counts

_WIDE = 32
_OUTSIZE = 8


def steps_of(shape: Shape) -> int:
    """About how many conjunctions the shape takes: a vote takes two for each partial count."""
    return sum(2 * gate[0] * (len(gate) - gate[0]) for gate in shape if gate)


def conjunctions(shape: Shape, order: list[int], by_top: bool = False) -> tuple[list[int], int]:
    """The steps that `_kernel.execute` takes, and the literal of the root among them.

    A gate's arguments are ranked by the middle of the levels that they span, which is mostly
    better, or else `by_top` of them.
    """
    program = [0, 0]
    # By literal: its step's literal, the first and last levels beneath it, and its rank in a gate.
    step_of, top, bottom, height = ([0] * 2 * len(shape) for _ in range(4))
    leaves: list[float] = []

    def both(left: int, right: int) -> int:
        if left <= 1 or right <= 1:
            return left * right
        program.extend((left, right))
        return len(program) - 2

    def vote(count: int, arguments: list[int]) -> int:
        at_least = [1] + [0] * count
        for seen, argument in enumerate(arguments, 1):
            for k in range(min(seen, count), max(0, count - len(arguments) + seen - 1), -1):
                at_least[k] = both(both(argument, at_least[k - 1]) ^ 1, at_least[k] ^ 1) ^ 1
        return at_least[count]

    def place(node: int, step: int, highest: int, lowest: int) -> None:
        plain, negated = 2 * node, 2 * node + 1
        step_of[plain], step_of[negated] = step, step ^ 1
        top[plain] = top[negated] = highest
        bottom[plain] = bottom[negated] = lowest
        height[plain] = height[negated] = -highest if by_top else -highest - lowest

    for level, node in enumerate(order):
        place(node, len(program), level, level)
        program += (-1, level)
    for node, gate in enumerate(shape):
        if not gate:
            continue
        given, highest, lowest = gate[1:], len(order), 0
        for literal in given:  # not `min` and `max`, which would take most of the time here
            if top[literal] < highest:
                highest = top[literal]
            if bottom[literal] > lowest:
                lowest = bottom[literal]
        # Deepest first: each argument then goes on top of what is built, and copies none of it.
        if len(given) == 2:
            ranked: Sequence[int] = given
        elif len(gate) <= _WIDE:
            ranked = sorted(given, key=height.__getitem__)
        else:
            # Many arguments tend to share their top inputs, and an outsize one spans all levels.
            leaves = leaves or leaf_counts(children_of(shape))
            usual = _OUTSIZE * leaves[node] / len(gate)
            ranked = sorted(given, key=lambda a: (leaves[node_of(a)] > usual, -bottom[a]))
        arguments = map(step_of.__getitem__, ranked)
        step = reduce(both, arguments) if gate[0] == len(given) else vote(gate[0], list(arguments))
        place(node, step, highest, lowest)
    return program, step_of[-2]
