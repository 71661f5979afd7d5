"""Splits a network into modules: parts that share nothing with the rest, and are solved alone.

The test is that of Dutuit and Rauzy (1996): walk the gates depth first and date each visit. What
is only ever visited between the entry to a gate and the exit from it belongs to that gate alone.
"""

from collections.abc import Iterable, Mapping, Sequence

from relcore.solve._graph import node_of, nodes_of, sign_of, translate_all
from relcore.solve.diagram._rewrite import Network

Shape = tuple[tuple[int, ...], ...]
"""A module's nodes, children first and the root last: `()` for an input, else a threshold and
then literals of earlier nodes. Modules of one shape share the work of building their diagram."""
Children = Sequence[Sequence[int]]
"""For each node of a shape, the nodes of its arguments."""


def module_roots(network: Network, ties: Iterable[Sequence[int]]) -> list[int]:
    """Every module's gate, after those beneath it. Tied variables stay in one module."""
    arguments = network.arguments
    first, last, left = [0] * network.size, [0] * network.size, {}
    root = node_of(network.root)
    date = first[root] = 1
    path = [(root, iter(arguments[root]))]
    while path:
        for literal in path[-1][1]:
            node = node_of(literal)
            date += 1
            last[node] = date
            if not first[node]:
                first[node] = date
                if node in arguments:
                    path.append((node, iter(arguments[node])))
                    break
        else:
            date += 1
            left[path.pop()[0]] = date
    for tie in ties:
        dates = [date for node in tie for date in (first[node], last[node]) if date]
        for node in tie if dates else ():
            first[node], last[node] = min(dates), max(dates)
    roots = []
    for gate, exit_date in left.items():
        entry_date = first[gate]
        spans = [(first[node := node_of(item)], last[node], item) for item in arguments[gate]]
        spans.sort()
        earliest, latest = spans[0][0], max([span[1] for span in spans])
        is_module = entry_date < earliest and latest < exit_date
        if len(spans) > 2 and gate not in network.votes:
            roots += _split(network, gate, spans, range(entry_date, exit_date), is_module)
        if is_module:
            roots.append(gate)
        first[gate] = min(entry_date, earliest)
        last[gate] = max(last[gate], latest, exit_date)
    return roots


def _split(
    network: Network, gate: int, spans: list[tuple[int, int, int]], inside: range, is_module: bool
) -> list[int]:
    """Make modules of the sets of an AND's arguments that share only with each other."""
    clusters: list[list[int]] = []
    private: list[bool] = []
    reach = 0
    for earliest, latest, literal in spans:
        if earliest > reach:
            clusters.append([])
            private.append(earliest in inside)
        clusters[-1].append(literal)
        reach = max(reach, latest)
        private[-1] &= reach in inside
    if len(clusters) == 1 or not any(private):
        return []
    made = []
    own, shared = [], set()
    for cluster, is_private in zip(clusters, private, strict=True):
        if not is_private:
            shared.update(cluster)
        elif len(cluster) == 1:
            own += cluster
        else:
            own.append(network.conjunction(cluster))
            made.append(node_of(own[-1]))
    if not is_module and len(own) > 1:
        own = [network.conjunction(own)]
        made.append(node_of(own[0]))
    network.arguments[gate] = [item for item in network.arguments[gate] if item in shared] + own
    return made


def cut_out(network: Network, root: int, solved: Mapping[int, int]) -> tuple[Shape, list[int]]:
    """A module's shape, down to the `solved` nodes, and what each of its inputs stands for.

    `solved` gives literals, and their negations go into the shape.
    """
    arguments = network.arguments
    local: dict[int, int] = {}
    shape: list[tuple[int, ...]] = []
    inputs = []
    path = [(root, iter(arguments[root]))]
    while path:
        for literal in path[-1][1]:
            node = node_of(literal)
            if node in local:
                continue
            if node not in solved:
                path.append((node, iter(arguments[node])))
                break
            local[node] = 2 * len(shape) + sign_of(solved[node])
            shape.append(())
            inputs.append(node_of(solved[node]))
        else:
            gate = path.pop()[0]
            literals = translate_all(arguments[gate], local)
            local[gate] = 2 * len(shape)
            shape.append((network.votes.get(gate, len(literals)), *literals))
    return tuple(shape), inputs


def is_vote(shape: Shape) -> bool:
    """Whether it is one gate, which has each input once."""
    return not any(shape[:-1]) and len(shape[-1]) == len(shape)


def children_of(shape: Shape) -> Children:
    return [nodes_of(gate[1:]) if gate else () for gate in shape]


def parent_counts(children: Children) -> list[int]:
    parents = [0] * len(children)
    for beneath in children:
        for child in beneath:
            parents[child] += 1
    return parents


def leaf_counts(children: Children) -> list[float]:
    """The paths from each node to an input."""
    leaves: list[float] = []
    for beneath in children:
        leaves.append(sum(map(leaves.__getitem__, beneath)) if beneath else 1.0)
    return leaves
