"""A graph as a tree of modules, each with a diagram over variables and smaller modules.

A *signal* is what a diagram can test: 0 is FALSE, 1 and up are the variables, and the modules
follow in order. Every solved module is turned so that it is false when all variables are.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relcore.solve._graph import Graph, node_of, translate
from relcore.solve.diagram import _sums
from relcore.solve.diagram._build import BuiltModule, Piece, build_alone, build_easy, build_hard
from relcore.solve.diagram._jit import Ints, run
from relcore.solve.diagram._modules import Shape, cut_out, module_roots
from relcore.solve.diagram._polish import MAX_NODES, polish
from relcore.solve.diagram._program import steps_of
from relcore.solve.diagram._rewrite import rewrite

_GAIN = 0.95
"""A module is polished again only if the last time shrank it to this share of its size."""


class Module(NamedTuple):
    piece: Piece
    inputs: list[int]
    """The signal that each level tests."""


class Unsolved(NamedTuple):
    """A module that outgrew the budget, or that holds one."""

    shape: Shape
    inputs: list[int]
    """Signals; `~k` stands for the unsolved module k."""


class Forest:
    def __init__(self, graph: Graph, root: int, budget: int, after: "Forest | None" = None) -> None:
        """`after` is a first try that outgrew the budget. What it built is kept, and what it
        could not is tried harder."""
        self.variables = len(graph.variable_of)
        self.modules: list[Module] = []
        self.unsolved: list[Unsolved] = []
        self.chain_of = {row + 1: chain.start + 1 for chain in graph.chains for row in chain}
        """From the signal of a variable in a chain to that of the chain's first."""
        self._places = [self.chain_of.get(signal, signal) for signal in range(self.variables + 1)]
        """By signal, where it stands in the order in which the model names things."""
        self.budget = budget
        self._room = budget
        tried = after._built if after else {}
        self._built: dict[Shape, BuiltModule | None] = {s: b for s, b in tried.items() if b}
        self._lost = tried.keys() - self._built.keys()
        self.root = self._add(graph, root, range(1, self.variables + 1), math.inf)
        """`2 * signal + negated`."""

    @property
    def outgrown(self) -> str:
        return f"the decision diagram outgrows the budget of {self.budget:,} nodes"

    def _add(self, graph: Graph, root: int, signals: Sequence[int], before: float) -> int:
        """Solve a graph whose variables are these signals. `before` is its size unpolished."""
        solved = {node: 2 * signals[row] for node, row in graph.variable_of.items()}
        ties: dict[int, list[int]] = {}
        for node, literal in solved.items() if self.chain_of else ():
            if node_of(literal) in self.chain_of:
                ties.setdefault(self.chain_of[node_of(literal)], []).append(node)
        solved[0] = 0
        network = rewrite(graph, root)
        for gate in module_roots(network, ties.values()) if network.arguments else ():
            solved[gate] = self._solve(*cut_out(network, gate, solved), before)
        return translate(network.root, solved)

    def _solve(self, shape: Shape, inputs: list[int], before: float) -> int:
        built = self._built.get(shape) if min(inputs) >= 0 else None
        if min(inputs) >= 0 and shape not in self._built and 4 * steps_of(shape) <= self.budget:
            size = sum(map(len, shape))
            places = [(self._places[signal], signal) for signal in inputs]
            if size < before / 2:
                built = build_easy(shape, places, self.budget)
            if not built and size < _GAIN * before and len(shape) <= MAX_NODES:
                return self._add(*polish(shape), inputs, size)
            # Once one module is left to sampling, a long race for another gains nothing.
            build = build_alone if shape in self._lost else build_hard
            built = built or build(shape, places, self._room // (64 if self.unsolved else 1))
            self._built[shape] = built
        if not built or len(built.piece.rows) > self._room:
            self.unsolved.append(Unsolved(shape, inputs))
            return 2 * ~(len(self.unsolved) - 1)
        if not built.order:
            return built.negated
        self._room -= len(built.piece.rows)
        self.modules.append(Module(built.piece, [inputs[index] for index in built.order]))
        self._places.append(min([self._places[signal] for signal in inputs]))
        return 2 * (self.variables + len(self.modules)) + built.negated


class FlatForest:
    """All the modules' diagrams as one array, in which each node comes after those that it uses.

    Node 0 is the constant, then come the variables, and then the `rows`.
    """

    def __init__(self, forest: Forest, instead: Mapping[Piece, Piece] | None = None) -> None:
        pieces = [instead[m.piece] if instead else m.piece for m in forest.modules]
        self.first = forest.variables + 1
        self.edge_of = list(range(0, 2 * self.first, 2))
        """By signal."""
        self.tests: list[int] = []
        """By level, counted on through all the modules: the edge that it tests."""
        shifts: list[int] = []
        size = self.first
        for module, piece in zip(forest.modules, pieces, strict=True):
            shifts += len(piece.rows) - 1, len(self.tests), 2 * size - 2
            self.tests += [self.edge_of[signal] for signal in module.inputs]
            size += len(piece.rows) - 1
            self.edge_of.append(2 * size - 2)
        self.size = size
        blocks = [np.empty((0, 3), np.int32), *(piece.rows[1:] for piece in pieces)]
        self.rows: Ints = np.concatenate(blocks)
        """Level, low and high."""
        run(_sums.renumber, len(self.rows) // 3, self.rows.ravel(), np.array(shifts, np.int32))

    @property
    def arrays(self) -> tuple[Ints, Ints, int]:
        """What a kernel takes: the rows, the tests and the first row's node."""
        return self.rows.ravel(), np.array(self.tests, np.int32), self.first
