"""Builds the diagram of one module: at once if it is easy, else by a race between orders."""

import numpy as np

from relcore._activity import doing
from relcore._record import record
from relcore.solve._graph import FALSE, TRUE, node_of, sign_of
from relcore.solve.diagram import _kernel
from relcore.solve.diagram._jit import Ints, in_threads
from relcore.solve.diagram._modules import Shape, is_vote
from relcore.solve.diagram._orders import Places, plain_order, rival_orders
from relcore.solve.diagram._program import FlatGates
from relcore.solve.diagram._table import NodeTable

_THREADED_WORK = 25_000
_STRIDE = 2**22
"""The work between chances for an interrupt to be seen."""
_SHARES = (1, 3 / 4, 1 / 8, 1 / 32)
"""Of a heat's work, by rank; the last is for each order that is far behind but may yet prove best.
The leader then takes one core, and all the others another."""
_GROWERS = 3
"""How many attempts share the room that is left."""


@record(eq=False)
class Piece:
    """One module's diagram. Its root, the last row, is a plain edge."""

    rows: Ints
    """Level, low and high; row 0 is the constant."""
    shape: Shape = ()
    """What it was built from, if from gates."""

    @property
    def monotone(self) -> bool:
        """Whether the gates alone show that no input ever turns the root from true to false."""
        return _is_monotone(self.shape)

    @property
    def root(self) -> int:
        return 2 * len(self.rows) - 2


@record
class BuiltModule:
    piece: Piece
    negated: int
    order: list[int]
    """For each level, which of the shape's inputs it tests. Those that never matter have none."""


def build_easy(shape: Shape, places: Places, budget: int) -> BuiltModule | None:
    """None unless the diagram is not much larger than the shape."""
    order = plain_order(shape, places)
    if is_vote(shape) and shape[-1][0] == len(order):
        return _in_series(shape, order)
    attempt = _Attempt(FlatGates(shape), order)
    steps = len(attempt.edges)
    # For a large shape, merely setting up a race costs as much as a lot of compiled work.
    work = max(2 * steps + 2000, 100 * (steps - 10_000))
    return attempt.result() if attempt.advance(work, budget) else None


def _in_series(shape: Shape, order: list[int]) -> BuiltModule:
    """Most modules are one AND, whose diagram is a chain and needs no table."""
    negated = {node_of(literal) for literal in shape[-1][1:] if sign_of(literal)}
    rows, edge = [(_kernel.BOTTOM, FALSE, FALSE)], TRUE
    for level in reversed(range(len(order))):
        low, high = (edge, FALSE) if order[level] in negated else (FALSE, edge)
        sign = sign_of(low)
        edge = 2 * len(rows) + sign
        rows.append((level, low ^ sign, high ^ sign))
    return BuiltModule(Piece(np.array(rows, np.int32), shape), sign_of(edge), order)


@doing("building a decision diagram")
def build_hard(shape: Shape, places: Places, budget: int) -> BuiltModule | None:
    """None if no order fits in `budget` nodes, which all that are running share.

    The winner is decided by work done and never by the clock, so that results repeat exactly.
    """
    gates = FlatGates(shape)
    attempts = [_Attempt(gates, order) for order in rival_orders(shape, places)]
    work = 2 * len(attempts[0].edges) + 2000
    while attempts:
        attempts.sort(key=lambda attempt: -attempt.step)
        if winner := _heat(attempts, work, budget):
            return winner.result()
        if all(attempt.table.is_full for attempt in attempts[:1]) or _crowded(attempts, budget):
            attempts.remove(min(reversed(attempts), key=lambda attempt: attempt.step))
        else:
            work *= 2
    return None


@doing("trying each variable order alone")
def build_alone(shape: Shape, places: Places, budget: int) -> BuiltModule | None:
    """For a module whose race was lost: an order that was dropped for room may fit by itself,
    or with the gates' arguments ranked the other way."""
    gates = FlatGates(shape)
    for order in rival_orders(shape, places):
        attempt, work = _Attempt(gates, order, by_top=True), 0
        while work <= attempt.table.work and not attempt.table.is_full:
            work += _STRIDE
            if attempt.advance(work, budget):
                return attempt.result()
    return None


def _crowded(attempts: list["_Attempt"], budget: int) -> bool:
    return len(attempts) > 1 and 2 * sum(attempt.table.capacity for attempt in attempts) > budget


def _heat(attempts: list["_Attempt"], work: int, budget: int) -> "_Attempt | None":
    """The first of the attempts that ends within its share of work."""
    spare = budget - sum(attempt.table.capacity for attempt in attempts)

    def advance(rank: int) -> bool:
        attempt = attempts[rank]
        room = attempt.table.capacity + spare // min(len(attempts), _GROWERS)
        ended = attempt.advance(int(work * _SHARES[min(rank, len(_SHARES) - 1)]), room)
        for later in attempts[rank + 1 :] if ended else ():
            later.table.cancel()
        return ended

    ranks = range(len(attempts))
    try:
        ends = list(map(advance, ranks)) if work < _THREADED_WORK else in_threads(advance, ranks)
    except BaseException:  # an interrupt must not wait for the kernels
        for attempt in attempts:
            attempt.table.cancel()
        raise
    return attempts[ends.index(True)] if any(ends) else None


class _Attempt:
    def __init__(self, gates: FlatGates, order: list[int], by_top: bool = False) -> None:
        self.shape, self.order = gates.shape, order
        self.program, self.root = gates.conjunctions(order, by_top)
        self.edges = np.zeros(len(self.program) // 2, np.int32)
        self.step = 1
        self.table = NodeTable(len(order), len(self.edges))

    def advance(self, work: int, room: int) -> bool:
        self.step = self.table.fill(
            _kernel.execute, self.program, self.edges, self.step, work, room
        )
        return self.step == len(self.edges)

    def result(self) -> BuiltModule:
        rows, (root,) = self.table.extract(
            [int(self.edges[node_of(self.root)]) ^ sign_of(self.root)]
        )
        tested = np.zeros(len(self.order), np.bool_)
        tested[rows[1:, 0]] = True
        if not tested.all():
            rows[1:, 0] = (np.cumsum(tested) - 1)[rows[1:, 0]]
        position = {node: index for index, node in enumerate(sorted(self.order))}
        order = [position[node] for node, kept in zip(self.order, tested, strict=True) if kept]
        return BuiltModule(Piece(rows, self.shape), sign_of(root), order)


def _is_monotone(shape: Shape) -> bool:
    """Whether all paths from the root to the inputs are negated, or none are."""
    reached = {2 * len(shape) - 2}
    for node in reversed(range(len(shape))):
        for sign in (0, 1):
            if 2 * node + sign in reached:
                reached.update([literal ^ sign for literal in shape[node][1:]])
    return len({sign_of(literal) for literal in reached if not shape[node_of(literal)]}) == 1
