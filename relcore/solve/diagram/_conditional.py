"""The chance of the root given each variable, for all of them in one pass."""

from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore._nesting import Nested, unwind
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _sums
from relcore.solve.diagram._evaluate import all_chances
from relcore.solve.diagram._forest import FlatForest, Forest
from relcore.solve.diagram._jit import run

_FAINT = 1e-6
"""A difference this much smaller than its terms has lost digits that a reader would see."""
_REFINEMENTS = 50_000


class Conditionals(NamedTuple):
    """Arrays by variable."""

    if_true: Floats
    if_false: Floats
    difference: Floats
    """`if_true - if_false`, with the digits that subtracting them would lose."""


def conditionals(forest: Forest, circuit: FlatForest, p: Floats, q: Floats) -> Conditionals:
    chances = all_chances(circuit, p, q)
    sizes = [len(module.inputs) for module in forest.modules]
    ends = np.repeat(np.cumsum(sizes, dtype=np.int32), sizes)
    reach, sums = np.zeros_like(chances), np.zeros((len(ends), 6))
    reach[circuit.edge_of[circuit.first :]] = 1
    arrays = ends, chances, reach, sums.ravel(), np.zeros(4 * len(ends))
    run(_sums.condition, 4 * len(circuit.rows), *circuit.arrays, *arrays)
    _refine(circuit, chances, reach, sums)

    signal, negated = node_of(forest.root), sign_of(forest.root)
    whole = float(chances[circuit.edge_of[signal] ^ negated])
    found = {signal: (1.0 - negated, float(negated), 1.0 - 2 * negated)}
    by_level, end = sums.tolist(), len(ends)
    for index, module in reversed(list(enumerate(forest.modules))):
        start = end - len(module.inputs)
        if circuit.first + index in found:
            if_true, if_false, difference = found[circuit.first + index]
            for signal, local in zip(module.inputs, by_level[start:end], strict=True):
                found[signal] = (
                    if_true * local[0] + if_false * local[1],
                    if_true * local[2] + if_false * local[3],
                    difference * local[4],
                )
        end = start
    rows = [found.get(signal, (whole, whole, 0.0)) for signal in range(1, circuit.first)]
    return Conditionals(*np.array(rows).reshape(-1, 3).T)


def _refine(circuit: FlatForest, chances: Floats, reach: Floats, sums: Floats) -> None:
    """Work the faint differences out again, from the paths on which the two branches differ."""
    faint = abs(sums[:, 4]) < _FAINT * sums[:, 5]
    rows = np.flatnonzero(faint[circuit.rows[:, 0]])
    if not 0 < len(rows) < _REFINEMENTS:
        return
    known: dict[tuple[int, int], float] = {}

    def between(f: int, g: int) -> Nested[float]:
        side = int(chances[f] + chances[g] > 1)
        first, second = float(chances[f ^ side]), float(chances[g ^ side])
        if f == g or abs(first - second) >= _FAINT * (first + second) or len(known) > _REFINEMENTS:
            return (1 - 2 * side) * (first - second)
        if (f, g) not in known:
            tops = [circuit.rows[node_of(e) - circuit.first].tolist() for e in (f, g)]
            level = min(top[0] for top in tops)
            total = 0.0
            for branch in (1, 2):
                pair = zip((f, g), tops, strict=True)
                below = [top[branch] ^ sign_of(e) if top[0] == level else e for e, top in pair]
                total += chances[circuit.tests[level] ^ (branch & 1)] * (yield between(*below))
            known[f, g] = total
        return known[f, g]

    sums[faint, 4] = 0
    for row in rows.tolist():
        level, low, high = circuit.rows[row].tolist()
        edge = 2 * (circuit.first + row)
        sums[level, 4] += (reach[edge] - reach[edge + 1]) * unwind(between(high, low))
