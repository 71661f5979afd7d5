"""Replaces atoms, which depend on each other, by chains of independent variables.

A source's events are ordered by phase and then by mode. Its variable i is true with the chance of
event i given no earlier one, so event i is "variable i is the first true one of its chain".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from relcore.model._units import Value
from relcore.solve._atoms import Expansion
from relcore.solve._graph import FALSE, Graph, negate
from relcore.solve._life import Incidence
from relcore.solve._sources import Atom, Source


@dataclass(slots=True)
class Chain:
    source: Source
    cuts: list[int] = field(default_factory=list)
    """The phases at whose end the source is looked at. They divide the mission into stretches."""
    by_mode: bool = False
    events: list[tuple[int, str | None]] = field(default_factory=list)
    """The stretch and the mode of each variable."""
    first: int = 0
    """The number of the first variable."""

    def fill(self, incidences: Sequence[Incidence], p: Value, q: Value) -> None:
        """Write the chances of the chain's variables, from what happens in each stretch."""
        if len(self.events) == 1 and not self.by_mode:
            incidence = incidences[self.events[0][0]]
            p[self.first], q[self.first] = incidence.failed.get(None, 0.0), incidence.survived
            return
        later: dict[int, Value] = {}
        for offset, (stretch, mode) in reversed(list(enumerate(self.events))):
            rest = later.get(stretch, incidences[stretch].survived)
            chance = incidences[stretch].failed.get(mode, 0.0)
            later[stretch] = total = chance + rest
            unreachable = total == 0
            p[self.first + offset] = chance / (total + unreachable)
            q[self.first + offset] = (rest + unreachable) / (total + unreachable)


class Chained:
    """The graph over independent variables for some literals of an expansion."""

    def __init__(
        self,
        expansion: Expansion,
        roots: Sequence[int],
        by_mode: bool = False,
        incidences: Callable[[Chain], Sequence[Incidence]] | None = None,
    ) -> None:
        """`by_mode` tells modes apart even where nothing asks; with `incidences`, a mode or a
        stretch in which nothing can happen gets no variable."""
        self.graph = Graph()
        nodes = expansion.nodes_beneath(*roots)
        chains: dict[Source, Chain] = {}
        for node in nodes:
            if atom := expansion.atoms.get(node):
                chain = chains.get(atom.source) or chains.setdefault(
                    atom.source, Chain(atom.source)
                )
                chain.by_mode |= atom.mode is not None
                if (atom.phase or 0) not in chain.cuts:
                    chain.cuts.append(atom.phase or 0)
        self.chains = list(chains.values())
        variables = {c.source: self._make_variables(c, by_mode, incidences) for c in self.chains}
        literals = {FALSE: FALSE}
        for node in nodes:
            if atom := expansion.atoms.get(node):
                literals[node] = self._atom(atom, chains[atom.source], variables[atom.source])
            else:
                arguments = [literals[a >> 1] ^ (a & 1) for a in expansion.graph.arguments[node]]
                literals[node] = self.graph.at_least(expansion.graph.thresholds[node], arguments)
        self.literal_of = literals
        """By node of the expansion."""
        self.roots = [literals[root >> 1] ^ (root & 1) for root in roots]

    def empty_chances(self, *shape: int) -> tuple[Value, Value]:
        return np.empty((len(self.graph.variable_of), *shape)), np.empty(
            (len(self.graph.variable_of), *shape)
        )

    def _make_variables(
        self, chain: Chain, by_mode: bool, incidences: Callable[[Chain], Sequence[Incidence]] | None
    ) -> list[int]:
        modes = chain.source.modes
        chain.by_mode |= (by_mode and bool(modes)) or not chain.source.is_failure
        chain.cuts.sort()
        chain.events = [
            (stretch, mode)
            for stretch in range(len(chain.cuts))
            for mode in (modes if chain.by_mode else (None,))
        ]
        if incidences and len(chain.events) > 1 and not chain.source.inner:
            known = incidences(chain)
            chain.events = [e for e in chain.events if np.any(known[e[0]].failed.get(e[1], 0))]
        chain.first = len(self.graph.variable_of)
        if len(chain.events) > 1:
            self.graph.chains.append(range(chain.first, chain.first + len(chain.events)))
        return [self.graph.variable() for _ in chain.events]

    def _atom(self, atom: Atom, chain: Chain, variables: Sequence[int]) -> int:
        if len(variables) == 1 and len(chain.cuts) == 1 and atom.mode is None:
            return variables[0]
        last = chain.cuts.index(atom.phase or 0)
        so_far = [(v, e[1]) for v, e in zip(variables, chain.events, strict=True) if e[0] <= last]
        if atom.mode is None:
            return self.graph.any(variable for variable, _ in so_far)
        happened = FALSE
        for variable, mode in reversed(so_far):
            if chain.source.covers(mode, atom.mode):
                happened = self.graph.at_least(1, (variable, happened))
            else:
                happened = self.graph.at_least(2, (negate(variable), happened))
        return happened
