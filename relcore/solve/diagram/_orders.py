"""Orders for a module's inputs, as lists of its nodes from the top level down.

The size of a diagram can differ ten thousand times between orders, and none wins everywhere.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from relcore._arrays import Floats
from relcore.solve.diagram._modules import Children, Shape, children_of, leaf_counts, parent_counts
from relcore.solve.diagram._polish import MAX_NODES

_WIDE = 64


Places = Sequence[tuple[int, int]]
"""For each input, its place in the model, which a chain's variables share; and its own number."""


def plain_order(shape: Shape, places: Places) -> list[int]:
    """The order that costs least to find, and serves most modules."""
    return _with_chains(_shared_first(children_of(shape)), places)


def _with_chains(order: list[int], places: Places) -> list[int]:
    """Each chain stands whole, in its own order, where the first of its variables stood."""
    place_of = dict(zip(sorted(order), places, strict=True))
    turn: dict[int, int] = {}
    for node in order:
        turn.setdefault(place_of[node][0], len(turn))
    return sorted(order, key=lambda node: (turn[place_of[node][0]], place_of[node][1]))


def _shared_first(children: Children) -> list[int]:
    pairs = zip(parent_counts(children), leaf_counts(children), strict=True)
    return _depth_first(children, [(-parents, leaves) for parents, leaves in pairs])


def rival_orders(shape: Shape, places: Places) -> list[list[int]]:
    children = children_of(shape)
    leaves, force = leaf_counts(children), _Force(children)
    smallest_first = _depth_first(children, leaves)
    largest_first = _depth_first(children, [-count for count in leaves])
    familiar = _familiar_first(children) if len(shape) <= MAX_NODES else _shared_first(children)
    settled = _weighty_end_first(children, force.settle(smallest_first, 100))
    orders = [
        settled,
        familiar,
        force.settle(familiar, 5),
        _depth_first(children, _centres(children, settled)),
        largest_first,
        smallest_first,
    ]
    if len({place for place, _ in places}) < len(places):
        as_named = [node for _, node in sorted(zip(places, sorted(settled), strict=True))]
        orders = [as_named, *(_with_chains(order, places) for order in orders)]
    return [list(order) for order in dict.fromkeys(map(tuple, orders))]


def _depth_first(children: Children, rank: Sequence[Any]) -> list[int]:
    order = []
    seen = [False] * len(children)
    pending = [len(children) - 1]
    while pending:
        node = pending.pop()
        if not seen[node]:
            seen[node] = True
            if children[node]:
                pending += sorted(children[node], key=rank.__getitem__)[::-1]
            else:
                order.append(node)
    return order


def _familiar_first(children: Children) -> list[int]:
    """Depth first, always into the argument with the greatest share of its inputs placed."""
    parents = parent_counts(children)
    support: list[int] = []
    for node, beneath in enumerate(children):
        support.append(0 if beneath else 1 << node)
        for child in beneath:
            support[node] |= support[child]
    sizes = [inputs.bit_count() for inputs in support]
    unplaced = support[-1]

    def novelty(node: int) -> tuple[float, int, int]:
        new = (support[node] & unplaced).bit_count()
        return new / sizes[node], -parents[node], new

    order = []
    path = [[len(children) - 1]]
    while path:
        waiting = path[-1]
        if not waiting:
            path.pop()
            continue
        if 1 < len(waiting) <= _WIDE:
            waiting.sort(key=novelty, reverse=True)
        while waiting and not support[waiting[-1]] & unplaced:
            waiting.pop()
        if not waiting:
            continue
        node = waiting.pop()
        if children[node]:
            beneath = list(reversed(children[node]))
            path.append(
                sorted(beneath, key=novelty, reverse=True) if len(beneath) > _WIDE else beneath
            )
        else:
            order.append(node)
            unplaced ^= support[node]
    return order


def _centres(children: Children, order: list[int]) -> list[float]:
    """Each input's place in the order, and for a gate the mean of its arguments' places."""
    places = [0.0] * len(children)
    for place, node in enumerate(order):
        places[node] = place
    for node, beneath in enumerate(children):
        if beneath:
            places[node] = sum(map(places.__getitem__, beneath)) / len(beneath)
    return places


class _Force:
    """FORCE (Aloul, Markov and Sakallah, 2003): move each node towards the gates that it is in."""

    def __init__(self, children: Children) -> None:
        self._children = children
        widths = np.array(list(map(len, children)))
        (gates,) = widths.nonzero()
        self._gates = np.concatenate([gates.repeat(widths[gates]), gates])
        self._members = np.concatenate([list(chain.from_iterable(children)), gates])

    def settle(self, order: list[int], rounds: int) -> list[int]:
        gates, members = self._gates, self._members
        sizes, degrees = np.maximum(np.bincount(gates), 1), np.bincount(members)
        places: Floats = np.array(_centres(self._children, order), float)
        ranks, before = np.arange(len(places), dtype=float), b""
        for _ in range(rounds):
            order_now = places.argsort(kind="stable")
            if before == (before := order_now.tobytes()):
                break
            places[order_now] = ranks
            centres = np.bincount(gates, places[members]) / sizes
            places = np.bincount(members, centres[gates]) / degrees
        return sorted(order, key=places.tolist().__getitem__)


def _weighty_end_first(children: Children, order: list[int]) -> list[int]:
    """The order or its reverse, whichever begins with the inputs that most sway the root."""
    weights = [0.0] * (len(children) - 1) + [1.0]
    for node in reversed(range(len(children))):
        for child in children[node]:
            weights[child] += weights[node] / len(children[node])
    balance = sum(weights[node] * place for place, node in enumerate(order))
    return order if 2 * balance < len(order) - 1 else order[::-1]
