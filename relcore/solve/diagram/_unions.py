"""For each variable, the chance that some minimal cut set which holds it has come about.

Modules are independent, so that chance is a product with one factor for each module above the
variable. Each factor takes a diagram of its own. Where a module has too many, the sum of the sets'
chances stands in for it, which is an upper bound.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore._arrays import Floats
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _kernel, _sums
from relcore.solve.diagram._build import Piece
from relcore.solve.diagram._forest import Forest
from relcore.solve.diagram._jit import Ints, run
from relcore.solve.diagram._table import NodeTable

WORK = 2**23
"""The operations that one module's diagrams may take."""

Earlier = tuple[tuple[int, ...], ...]
"""For each level, the levels that must be false for its event to be the first of its chain."""


class Unions(NamedTuple):
    """Arrays by variable."""

    chance: Floats
    exact: NDArray[np.bool_]


def unions(
    forest: Forest, families: Mapping[Piece, Piece], p: Floats, q: Floats, work: int
) -> Unions:
    """A variable in a chain stands for the event that it is the first true one."""
    first = forest.variables + 1
    true = np.concatenate([[0], p[: first - 1], np.zeros(len(forest.modules))])
    false = np.concatenate([[1], q[: first - 1], np.zeros(len(forest.modules))])
    sure = np.ones(len(true), np.bool_)
    plans: dict[tuple[Piece, Earlier], _FamilyDiagrams] = {}
    starts = forest.chain_of
    factors = []
    for signal, (piece, inputs) in enumerate(forest.modules, first):
        level_of = {tested: level for level, tested in enumerate(inputs)}
        earlier = tuple(
            tuple(level_of[s] for s in range(starts.get(tested, tested), tested) if s in level_of)
            for tested in inputs
        )
        if (piece, earlier) not in plans:
            plans[piece, earlier] = _FamilyDiagrams(families[piece], earlier, true[inputs], work)
        plan = plans[piece, earlier]
        chance, exact = plan.chances(true[inputs], false[inputs])
        exact[:-1] &= sure[inputs].all() | plan.alone
        true[signal], false[signal] = chance[-1], 1 - chance[-1]
        sure[signal] = exact[-1] and sure[inputs].all()
        factors.append((chance[:-1], exact[:-1]))
    # From the root down: the chance of the rest of a cut set, beside each signal's own part.
    rest, exact = np.zeros(len(true)), np.ones(len(true), np.bool_)
    rest[node_of(forest.root)] = 1 - sign_of(forest.root)
    for signal in reversed(range(first, len(true))):
        inputs, (factor, is_exact) = forest.modules[signal - first].inputs, factors[signal - first]
        rest[inputs] = rest[signal] * factor
        exact[inputs] = exact[signal] & is_exact
    return Unions((rest * true)[1:first], exact[1:first])


class _FamilyDiagrams:
    """The diagrams for one family: for each level, of the rest of the sets that hold it; and last,
    of all the sets. No minimal set has two events of one chain, so the rest is independent."""

    def __init__(self, family: Piece, earlier: Earlier, p: Floats, work: int) -> None:
        """The levels that weigh most with the chances `p` come first, in case work runs out."""
        self.family, self.earlier = family.rows, earlier
        levels, rows = len(earlier), family.rows
        # Where there is at most one set, the sum is the union.
        self.exact = _add_up(rows, np.ones(levels)) <= 1
        self.alone = np.zeros(levels, np.bool_)
        """The levels that are a set by themselves."""
        node = len(rows) - 1
        while node:
            self.alone[rows[node, 0]] = rows[node, 2] == 1
            node = node_of(int(rows[node, 1]))
        ranked = np.argsort(-_add_up(rows, p) * [*p, 1], kind="stable")
        wanted = ranked[~self.exact[ranked]].tolist()
        self.targets: list[int] = []
        if wanted and 2 * len(rows) * len(wanted) <= 8 * work:
            self._build(wanted, work)

    def _build(self, wanted: list[int], work: int) -> None:
        levels = len(self.earlier)
        program, events = [0, 0], []
        for level in range(levels):
            program += (-1, level)
        for level, earlier in enumerate(self.earlier):
            events.append(2 * level + 2)
            for before in earlier:
                program += (events[level], 2 * before + 3)
                events[level] = len(program) - 2
        level_of, low, high = self.family[1:].T
        start = len(program) // 2
        # Node n takes two steps, and is the negation of the second.
        literal_of = np.concatenate([[0], 2 * (start + 2 * np.arange(len(low))) + 3])
        whole = np.empty((len(low), 4), np.int32)
        whole[:, 0] = np.array(events)[level_of]
        whole[:, 1] = literal_of[node_of(high)] ^ sign_of(high)
        whole[:, 2] = literal_of[1:] - 2
        whole[:, 3] = literal_of[node_of(low)] ^ 1
        steps = np.concatenate([np.array(program, np.int32), whole.ravel(), whole.ravel()])
        shift, again = 4 * len(low), steps[len(program) + whole.size :].reshape(-1, 4)
        edges = np.zeros(len(steps) // 2, np.int32)
        table, middle = NodeTable(levels, len(edges)), start + 2 * len(low)
        if table.fill(_kernel.execute, steps, edges[:middle], 1, work, work) < middle:
            return
        roots = []
        again[:, 2] += shift
        for target in wanted:
            end, here, above = middle, level_of == target, level_of < target
            if target < levels:
                end = len(edges)
                again[:, 0] = np.where(above, whole[:, 0], here)
                moved = np.where(high > 1, whole[:, 1] + shift, 0)
                again[:, 1] = np.where(here, whole[:, 1], moved)
                again[:, 3] = np.where(above & (low > 1), whole[:, 3] + shift, 1)
                if table.fill(_kernel.execute, steps, edges, middle, work, work) < end:
                    break
            self.targets.append(target)
            roots.append(int(edges[end - 1]) ^ 1)
        rows, roots = table.extract(roots)
        # Make room for the levels' own chances, which `evaluate` wants before the nodes.
        self.rows = rows[1:]
        self.rows[:, 1:] += 2 * levels * (self.rows[:, 1:] > 1)
        self.roots = [root + 2 * levels * (root > 1) for root in roots]
        self.exact[self.targets] = True

    def chances(self, p: Floats, q: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """By level, its union's chance divided by its own `p`; and last, the whole family's."""
        firsts = np.array([q[list(earlier)].prod() if earlier else 1.0 for earlier in self.earlier])
        found = _add_up(self.family, p * firsts)
        if self.targets:
            first = len(p) + 1
            chances = np.empty(2 * (first + len(self.rows)))
            chances[: 2 * first] = np.column_stack([[0, *p], [1, *q]]).ravel()
            tests = np.arange(2, 2 * first, 2, dtype=np.int32)
            run(_sums.evaluate, len(self.rows), self.rows.ravel(), tests, first, chances)
            found[self.targets] = chances[self.roots]
        found = np.minimum(found, 1)
        found[:-1] *= firsts
        return found, self.exact.copy()


def _add_up(family: Ints, chances: Floats) -> Floats:
    sums, below, above = np.zeros(len(chances) + 1), *np.zeros((2, 2 * len(family)))
    run(_sums.add_up, len(family), family.ravel(), chances, below, above, sums)
    return sums
