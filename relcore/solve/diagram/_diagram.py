"""The solved form of one literal of a graph."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relcore._arrays import Floats
from relcore._errors import RelcoreError
from relcore.solve._graph import Graph, translate
from relcore.solve.diagram import _unions
from relcore.solve.diagram._conditional import Conditionals, conditionals
from relcore.solve.diagram._cut_sets import MinimalSets
from relcore.solve.diagram._evaluate import Evaluation, chances_of
from relcore.solve.diagram._forest import FlatForest, Forest

if TYPE_CHECKING:
    from relcore.solve.diagram._remainder import Remainder

NODE_BUDGET = 2**25
"""The most nodes held at once. With its share of the tables, each takes 26 bytes."""


class Diagram:
    """A binary decision diagram for each independent module beneath `root`.

    Throughout, `p` and `q` are each variable's chances of true and of false. Only `probability`
    has an answer once the budget is outgrown; the rest then raise a `RelcoreError`.
    """

    def __init__(self, graph: Graph, root: int, *, budget: int = NODE_BUDGET) -> None:
        self._forest = Forest(graph, root, budget)
        self._circuit = FlatForest(self._forest)
        self._second_try: tuple[Graph, int] | None = None if self.exact else (graph, root)

    @property
    def exact(self) -> bool:
        """Whether the diagrams fit the budget."""
        return self._forest.root >= 0

    @property
    def nodes(self) -> int:
        return len(self._circuit.rows)

    def probability(self, p: Floats, q: Floats) -> Evaluation:
        """`p` and `q` are (variables, samples)."""
        if not self.exact and self._remainder.must_sample(p.shape[1]):
            self._try_harder()
        if not self.exact:
            edges = [self._circuit.edge_of[signal] for signal in self._remainder.leaves]
            sides = chances_of(self._circuit, [*edges, *(edge ^ 1 for edge in edges)], p, q)
            return self._remainder.probability(sides[: len(edges)], sides[len(edges) :])
        root = translate(self._forest.root, self._circuit.edge_of)
        true, false = np.minimum(chances_of(self._circuit, [root, root ^ 1], p, q), 1)
        return Evaluation(true, false)

    def conditionals(self, p: Floats, q: Floats) -> Conditionals:
        """The chance of the root given each variable, for one sample."""
        self._require_diagram()
        return conditionals(self._forest, self._circuit, p, q)

    @cached_property
    def cut_sets(self) -> MinimalSets:
        self._require_diagram()
        return MinimalSets(self._forest)

    def unions(self, p: Floats, q: Floats, work: int = _unions.WORK) -> _unions.Unions:
        """The chance that a minimal cut set which holds each variable comes about; one sample."""
        families = self.cut_sets.families  # first, since a second try replaces the forest
        return _unions.unions(self._forest, families, p, q, work)

    def _try_harder(self) -> None:
        """It can take a minute, so it is the last thing before sampling or refusing."""
        if self._second_try:
            forest = Forest(*self._second_try, self._forest.budget, self._forest)
            self._second_try = None
            if forest.root >= 0:
                self._forest, self._circuit = forest, FlatForest(forest)

    def _require_diagram(self) -> None:
        self._try_harder()
        if not self.exact:
            raise RelcoreError(f"{self._forest.outgrown}, and this analysis needs all of it")

    @cached_property
    def _remainder(self) -> "Remainder":
        from relcore.solve.diagram._remainder import Remainder

        return Remainder(self._forest)
