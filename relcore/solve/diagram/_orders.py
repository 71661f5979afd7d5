"""Orders for a module's inputs, as lists of its nodes from the top level down.

The size of a diagram can differ ten thousand times between orders, and none wins everywhere.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relcore.solve._graph import node_of, nodes_of
from relcore.solve.diagram._jit import Floats
from relcore.solve.diagram._modules import Shape, leaf_counts, parent_counts
from relcore.solve.diagram._polish import MAX_NODES

_WIDE = 64


Places = Sequence[tuple[int, int]]
"""For each input, its place in the model, which a chain's variables share; and its own number."""


def plain_order(shape: Shape, places: Places) -> list[int]:
    """The order that costs least to find, and serves most modules."""
    return _with_chains(shape, _shared_first(shape), places)


def _with_chains(shape: Shape, order: list[int], places: Places) -> list[int]:
    """Each chain stands whole, in its own order, where the first of its variables stood."""
    place_of = dict(zip((n for n, gate in enumerate(shape) if not gate), places, strict=True))
    turn: dict[int, int] = {}
    for node in order:
        turn.setdefault(place_of[node][0], len(turn))
    return sorted(order, key=lambda node: (turn[place_of[node][0]], place_of[node][1]))


def _shared_first(shape: Shape) -> list[int]:
    pairs = zip(parent_counts(shape), leaf_counts(shape), strict=True)
    return _depth_first(shape, [(-parents, leaves) for parents, leaves in pairs])


def rival_orders(shape: Shape, places: Places) -> list[list[int]]:
    leaves = leaf_counts(shape)
    smallest_first = _depth_first(shape, leaves)
    largest_first = _depth_first(shape, [-count for count in leaves])
    familiar = _familiar_first(shape) if len(shape) <= MAX_NODES else _shared_first(shape)
    settled = sorted(smallest_first, key=_settle(shape, smallest_first, 100).__getitem__)
    settled = _weighty_end_first(shape, settled)
    orders = [
        settled,
        familiar,
        sorted(familiar, key=_settle(shape, familiar, 5).__getitem__),
        _depth_first(shape, _centres(shape, settled).tolist()),
        largest_first,
        smallest_first,
    ]
    if len({place for place, _ in places}) < len(places):
        as_named = [node for _, node in sorted(zip(places, sorted(settled), strict=True))]
        orders = [as_named, *(_with_chains(shape, order, places) for order in orders)]
    return [list(order) for order in dict.fromkeys(map(tuple, orders))]


def _depth_first(shape: Shape, rank: Sequence[Any]) -> list[int]:
    order = []
    seen = [False] * len(shape)
    pending = [len(shape) - 1]
    while pending:
        node = pending.pop()
        if not seen[node]:
            seen[node] = True
            if shape[node]:
                children = nodes_of(shape[node][1:])
                pending += sorted(children, key=rank.__getitem__)[::-1]
            else:
                order.append(node)
    return order


def _familiar_first(shape: Shape) -> list[int]:
    """Depth first, always into the argument with the greatest share of its inputs placed."""
    parents = parent_counts(shape)
    support: list[int] = []
    for node, gate in enumerate(shape):
        support.append(0 if gate else 1 << node)
        for literal in gate[1:]:
            support[node] |= support[node_of(literal)]
    unplaced = support[-1]

    def novelty(node: int) -> tuple[float, int, int]:
        new = (support[node] & unplaced).bit_count()
        return new / support[node].bit_count(), -parents[node], new

    order = []
    path = [[len(shape) - 1]]
    while path:
        waiting = path[-1]
        if not waiting:
            path.pop()
            continue
        if len(waiting) <= _WIDE:
            waiting.sort(key=novelty, reverse=True)
        node = waiting.pop()
        if support[node] & unplaced and shape[node]:
            children = nodes_of(reversed(shape[node][1:]))
            path.append(sorted(children, key=novelty, reverse=True))
        elif support[node] & unplaced:
            order.append(node)
            unplaced ^= support[node]
    return order


def _centres(shape: Shape, order: list[int]) -> Floats:
    """Each input's place in the order, and for a gate the mean of its arguments' places."""
    places = [0.0] * len(shape)
    for place, node in enumerate(order):
        places[node] = place
    for node, gate in enumerate(shape):
        if gate:
            places[node] = sum([places[node_of(literal)] for literal in gate[1:]]) / (len(gate) - 1)
    return np.array(places)


def _settle(shape: Shape, order: list[int], rounds: int) -> Floats:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each node towards the gates that it is in."""
    pins = [(node, node_of(literal)) for node, gate in enumerate(shape) for literal in gate[1:]]
    pins += [(node, node) for node, gate in enumerate(shape) if gate]
    gates, members = np.array(pins).T
    sizes, degrees = np.maximum(np.bincount(gates), 1), np.bincount(members)
    places = _centres(shape, order)
    ranks, before = np.arange(len(shape), dtype=float), b""
    for _ in range(rounds):
        order_now = places.argsort(kind="stable")
        if before == (before := order_now.tobytes()):
            break
        places[order_now] = ranks
        centres = np.bincount(gates, places[members]) / sizes
        places = np.bincount(members, centres[gates]) / degrees
    return places


def _weighty_end_first(shape: Shape, order: list[int]) -> list[int]:
    """The order or its reverse, whichever begins with the inputs that most sway the root."""
    weights = [0.0] * (len(shape) - 1) + [1.0]
    for node in reversed(range(len(shape))):
        for literal in shape[node][1:]:
            weights[node_of(literal)] += weights[node] / (len(shape[node]) - 1)
    balance = sum(weights[node] * place for place, node in enumerate(order))
    return order if 2 * balance < len(order) - 1 else order[::-1]
