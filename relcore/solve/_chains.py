"""Replaces atoms, which depend on each other, by chains of independent variables.

A source's events are ordered by phase and then by mode. Its variable i is true with the chance of
event i given no earlier one, so event i is "variable i is the first true one of its chain".
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from relcore._arrays import Floats, Integers, Value
from relcore.solve._atoms import Expansion
from relcore.solve._graph import FALSE, TRUE, Graph, negate, node_of, sign_of, translate_all
from relcore.solve._life import Incidence
from relcore.solve._sources import Atom, BranchPoint, Hardware, Source
from relcore.solve._timeline import stretches_of

_MANY_MODES = 32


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

    @property
    def stretches(self) -> list[range]:
        return stretches_of(self.cuts)

    def fill(
        self,
        incidences: Sequence[Incidence],
        p: Floats,
        q: Floats,
        firsts: Integers | None = None,
    ) -> None:
        """Write the chances of the chain's variables, from what happens in each stretch. With
        `firsts`, each row of the incidences is for a chain like this one that begins there."""
        first = self.first if firsts is None else firsts
        if len(self.events) == 1 and not self.by_mode:
            incidence = incidences[self.events[0][0]]
            p[first], q[first] = incidence.failed.get(None, 0.0), incidence.survived
            return
        later: dict[int, Value] = {}
        for offset, (stretch, mode) in reversed(list(enumerate(self.events))):
            rest = later.get(stretch, incidences[stretch].survived)
            chance = incidences[stretch].failed.get(mode, 0.0)
            later[stretch] = total = chance + rest
            unreachable = total == 0
            p[first + offset] = chance / (total + unreachable)
            q[first + offset] = (rest + unreachable) / (total + unreachable)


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
        self._long: dict[Source, _LongChain] = {
            chain.source: _LongChain(self.graph, chain, variables[chain.source])
            for chain in self.chains
            if chain.by_mode
            and isinstance(chain.source, Hardware | BranchPoint)
            and len(chain.source.modes) > _MANY_MODES
        }
        literals = {FALSE: FALSE}
        for node in nodes:
            if atom := expansion.atoms.get(node):
                literals[node] = self._atom(atom, chains[atom.source], variables[atom.source])
                continue
            count, given = expansion.graph.thresholds[node], expansion.graph.arguments[node]
            arguments = translate_all(given, literals)
            if self._long and count in (1, len(given)):
                arguments = self._merged(expansion, given, arguments, int(count > 1))
                count = min(count, len(arguments))
            literals[node] = self.graph.at_least(count, arguments)
        self.literal_of = literals
        """By node of the expansion."""
        self.roots = translate_all(roots, literals)

    def empty_chances(self, *shape: int) -> tuple[Floats, Floats]:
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
        if atom.mode is not None and chain.source in self._long:
            return self._long[chain.source].one(atom)
        last = chain.cuts.index(atom.phase or 0)
        so_far = [(v, e[1]) for v, e in zip(variables, chain.events, strict=True) if e[0] <= last]
        if atom.mode is None:
            return self.graph.any(variable for variable, _ in so_far)
        covered = [(variable, chain.source.covers(mode, atom.mode)) for variable, mode in so_far]
        return _first_is_wanted(self.graph, covered)

    def _merged(
        self, expansion: Expansion, given: Sequence[int], literals: Sequence[int], sign: int
    ) -> list[int]:
        """The literals of an OR, or with `sign` of an AND, with one for many modes of a source."""
        kept = []
        alike: dict[Source, dict[Atom, int]] = {}
        for argument, literal in zip(given, literals, strict=True):
            atom = expansion.atoms.get(node_of(argument))
            if atom and atom.mode and atom.source in self._long and sign_of(argument) == sign:
                alike.setdefault(atom.source, {})[atom] = literal
            else:
                kept.append(literal)
        for source, atoms in alike.items():
            is_many = len(atoms) > _MANY_MODES
            kept += [self._long[source].any(atoms) ^ sign] if is_many else atoms.values()
        return kept


class _LongChain:
    """Gates for a source with many modes, so that asking for one does not spell out them all."""

    def __init__(self, graph: Graph, chain: Chain, variables: Sequence[int]) -> None:
        self.graph, self.variables = graph, variables
        self.none_before = [TRUE]
        self.by_mode: dict[str | None, list[tuple[int, int]]] = {}
        """The place of each of its variables, and the phase that ends that variable's stretch."""
        for place, (stretch, mode) in enumerate(chain.events):
            self.by_mode.setdefault(mode, []).append((place, chain.cuts[stretch]))
            self.none_before.append(graph.all([self.none_before[-1], negate(variables[place])]))

    def _places(self, atom: Atom) -> list[int]:
        return [place for place, cut in self.by_mode.get(atom.mode, ()) if cut <= (atom.phase or 0)]

    def one(self, atom: Atom) -> int:
        firsts = ([self.none_before[n], self.variables[n]] for n in self._places(atom))
        return self.graph.any(map(self.graph.all, firsts))

    def any(self, atoms: Iterable[Atom]) -> int:
        wanted = {place for atom in atoms for place in self._places(atom)}
        return _first_is_wanted(
            self.graph, [(v, n in wanted) for n, v in enumerate(self.variables)]
        )


def _first_is_wanted(graph: Graph, variables: Sequence[tuple[int, bool]]) -> int:
    """Whether the first of the variables to be true is one of those marked."""
    happened = FALSE
    for variable, is_wanted in reversed(variables):
        if is_wanted:
            happened = graph.at_least(1, (variable, happened))
        else:
            happened = graph.at_least(2, (negate(variable), happened))
    return happened
