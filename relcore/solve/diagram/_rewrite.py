"""Rewrites a graph into an equal one that splits into more modules and builds faster."""

from dataclasses import dataclass

from relcore.solve._graph import Graph, node_of, sign_of


@dataclass
class Network:
    """Gates over the graph's own variable nodes, in no order. Literals are as in the graph."""

    arguments: dict[int, list[int]]
    votes: dict[int, int]
    """The threshold of each gate that is not a conjunction."""
    root: int
    size: int

    def conjunction(self, literals: list[int]) -> int:
        self.arguments[self.size] = literals
        self.size += 1
        return 2 * self.size - 2


def rewrite(graph: Graph, root: int) -> Network:
    network = _flatten(graph, root)
    _group(network)
    return network


def _flatten(graph: Graph, root: int) -> Network:
    """Write every OR as a negated AND, and merge into an AND the ANDs that only it uses."""
    given, thresholds = graph.arguments, graph.thresholds
    parents = [0] * len(given)
    parents[node_of(root)] = 2
    negated = [0] * len(given)
    gates = []
    for node in range(node_of(root), 0, -1):
        if parents[node] and given[node]:
            gates.append(node)
            negated[node] = int(thresholds[node] == 1)
            for literal in given[node]:
                parents[node_of(literal)] += 1
    network = Network({}, {}, root ^ negated[node_of(root)], len(given))
    for node in gates:
        if not parents[node]:
            continue
        if 1 < thresholds[node] < len(given[node]):
            network.votes[node] = thresholds[node]
            network.arguments[node] = [
                literal ^ negated[node_of(literal)] for literal in given[node]
            ]
            continue
        found: dict[int, None] = {}
        pending = [literal ^ negated[node] for literal in reversed(given[node])]
        while pending:
            literal = pending.pop()
            child = node_of(literal)
            sign = negated[child]
            literal ^= sign
            is_conjunction = given[child] and (sign or thresholds[child] == len(given[child]))
            if is_conjunction and parents[child] == 1 and not sign_of(literal):
                parents[child] = 0
                pending += [inner ^ sign for inner in reversed(given[child])]
            else:
                found[literal] = None
        network.arguments[node] = list(found)
    return network


def _group(network: Network) -> None:
    """Give a gate of their own to arguments that always occur together, in several ANDs."""
    arguments = network.arguments
    places: dict[int, list[int]] = {}
    for gate, literals in arguments.items():
        for literal in literals:
            places.setdefault(literal, []).append(gate)
    groups: dict[tuple[int, ...], list[int]] = {}
    for literal, gates in places.items():
        if len(gates) > 1 and literal ^ 1 not in places:
            groups.setdefault(tuple(gates), []).append(literal)
    replaced: dict[int, int] = {}
    touched: set[int] = set()
    for parents, literals in groups.items():
        if len(literals) > 1 and network.votes.keys().isdisjoint(parents):
            replaced.update(dict.fromkeys(literals, network.conjunction(literals)))
            touched.update(parents)
    for gate in touched:
        arguments[gate] = list(dict.fromkeys(replaced.get(item, item) for item in arguments[gate]))
