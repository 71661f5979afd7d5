"""Rewriting that costs more, and is kept for modules that prove hard."""

from collections import Counter
from collections.abc import Collection

from relcore.solve._graph import FALSE, TRUE, Graph, node_of, sign_of, translate
from relcore.solve.diagram._modules import Shape, children_of, parent_counts

MAX_NODES = 10_000
"""Each node holds a set of all the others, so the memory goes as the square of this."""


def polish(shape: Shape) -> tuple[Graph, int]:
    """An equal graph and its root. Its variables are the shape's inputs, in order."""
    parents = parent_counts(children_of(shape))
    graph = Graph()
    literal_of: list[int] = []
    for gate, arguments in zip(shape, _in_context(shape), strict=True):
        if not gate:
            literal_of.append(graph.variable())
            continue
        literals = [sign_of(a) if a < 0 else translate(a, literal_of) for a in arguments]
        if gate[0] == len(literals):
            pairs = zip(literals, arguments, strict=True)
            own = {new for new, old in pairs if old >= 0 and parents[node_of(old)] == 1}
            literal_of.append(_factored(graph, literals, own))
        else:
            literal_of.append(graph.at_least(gate[0], literals))
    return graph, literal_of[-1]


def _in_context(shape: Shape) -> list[list[int]]:
    """Each gate's arguments, with -1 or -2 for those known to be true or false where it matters.

    An argument of an AND matters only while the earlier ones are true, and so all that they imply.
    """
    implied = _implications(shape)
    known = {len(shape) - 1: 0}
    found: list[list[int]] = [[] for _ in shape]
    count = 2 * len(shape)
    inputs_first = [literal + count * bool(shape[node_of(literal)]) for literal in range(count)]
    for node in reversed(range(len(shape))):
        gate = shape[node]
        if not gate or node not in known:
            continue
        facts = known.pop(node)
        for literal in sorted(gate[1:], key=inputs_first.__getitem__):
            if facts >> literal & 1:
                found[node].append(TRUE - 2)
            elif facts >> (literal ^ 1) & 1:
                found[node].append(FALSE - 2)
            else:
                found[node].append(literal)
                child = node_of(literal)
                known[child] = known.get(child, facts) & facts
                if gate[0] == len(gate) - 1:
                    facts |= implied[literal]
    return found


def _implications(shape: Shape) -> list[int]:
    """For each literal, the set of literals that follow from it, as bits."""
    implied: list[int] = []
    for node, gate in enumerate(shape):
        if_true = if_false = 0
        if gate and gate[0] == len(gate) - 1:
            if_false = -1
            for literal in gate[1:]:
                if_true |= implied[literal]
                if_false &= implied[literal ^ 1]
        implied += (if_true | 1 << 2 * node, if_false | 2 << 2 * node)
    return implied


def _factored(graph: Graph, literals: list[int], own: Collection[int]) -> int:
    """An AND, with (a or b) and (a or c) written as a or (b and c), for the ORs it alone uses."""
    kept, clauses = [], []
    for literal in dict.fromkeys(literals):
        inner = graph.arguments[node_of(literal)]
        if (
            sign_of(literal)
            and literal in own
            and graph.thresholds[node_of(literal)] == len(inner) > 0
        ):
            clauses.append(inner)
        else:
            kept.append(literal)
    if len(clauses) < 2:
        return graph.all(literals)
    uses = Counter(literal for clause in clauses for literal in clause)
    alike: dict[int, list[tuple[int, ...]]] = {}
    for clause in clauses:
        alike.setdefault(max(clause, key=lambda item: (uses[item], item)), []).append(clause)
    for group in alike.values():
        if len(group) == 1:
            kept.append(graph.all(group[0]) ^ 1)
            continue
        common = set(group[0]).intersection(*group)
        rest = graph.all(graph.all(a for a in clause if a not in common) ^ 1 for clause in group)
        kept.append(graph.all([*(a for a in group[0] if a in common), rest ^ 1]) ^ 1)
    return graph.all(kept)
