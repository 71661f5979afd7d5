"""Lays a module's gates out as a list of conjunctions, in an order that copies little."""

from collections.abc import Sequence
from functools import reduce

from relcore.solve._graph import node_of, translate_all
from relcore.solve.diagram._modules import Shape, leaf_counts

_WIDE = 32
_OUTSIZE = 8


def steps_of(shape: Shape) -> int:
    """About how many conjunctions the shape takes: a vote takes two for each partial count."""
    return sum(2 * gate[0] * (len(gate) - gate[0]) for gate in shape if gate)


def conjunctions(shape: Shape, order: list[int]) -> tuple[list[int], int]:
    """The steps that `_kernel.execute` takes, and the literal of the root among them."""
    program = [0, 0]
    literal_of, top, bottom = ([0] * len(shape) for _ in range(3))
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

    for level, node in enumerate(order):
        literal_of[node], top[node], bottom[node] = len(program), level, level
        program += (-1, level)
    for node, gate in enumerate(shape):
        if not gate:
            continue
        given, highest, lowest = gate[1:], len(order), 0
        for literal in given:  # not `min` and `max`, which would take most of the time here
            if top[node_of(literal)] < highest:
                highest = top[node_of(literal)]
            if bottom[node_of(literal)] > lowest:
                lowest = bottom[node_of(literal)]
        top[node], bottom[node] = highest, lowest
        # Deepest first: each argument then goes on top of what is built, and copies none of it.
        if len(given) == 2:
            ranked: Sequence[int] = given
        elif len(gate) <= _WIDE:
            ranked = sorted(given, key=lambda a: -top[node_of(a)] - bottom[node_of(a)])
        else:
            # Many arguments tend to share their top inputs, and an outsize one spans all levels.
            leaves = leaves or leaf_counts(shape)
            usual = _OUTSIZE * leaves[node] / len(gate)
            ranked = sorted(given, key=lambda a: (leaves[node_of(a)] > usual, -bottom[node_of(a)]))
        arguments = translate_all(ranked, literal_of)
        if gate[0] == len(arguments):
            literal_of[node] = reduce(both, arguments)
        else:
            literal_of[node] = vote(gate[0], arguments)
    return program, literal_of[-1]
