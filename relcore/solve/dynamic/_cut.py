"""Cuts the smallest dynamic modules out of an expansion, and leaves a static graph over them.

Sources belong to one module if one holds another, as a group holds its units. A module may have
several outputs, so static logic that merely looks at two of its gates does not enlarge it.
"""

from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore.model._logic import abridged
from relcore.solve._atoms import Expansion
from relcore.solve._entangled import find_entangled
from relcore.solve._graph import FALSE, TRUE, negate, node_of, sign_of, translate_all
from relcore.solve._intractable import Intractable
from relcore.solve._order import Ever, Ordered
from relcore.solve._sources import Hardware, Source
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._chain import MarkovChain
from relcore.solve.dynamic._compile import Compiler
from relcore.solve.dynamic._explore import MAX_STATES, StateSpace
from relcore.solve.dynamic._machine import Machine
from relcore.solve.dynamic._modules import DynamicModule, SampledModule, SampledOutput, spelt
from relcore.solve.dynamic._quantities import Quantities
from relcore.solve.dynamic._routes import routes_of
from relcore.solve.standby._groups import StandbyGroup

_FEW_OUTPUTS, _MOST_OUTPUTS = 3, 12
_TRIAL_STATES = 30_000
"""With more than a few outputs, a chain larger than this is tried again with only one."""
_MOST_GROUPS_APART, _MOST_GROUPS_IN_ONE = 200, 24
"""Where modules are cut out to be taken apart, each is solved many times over."""
_MIXED = -1


@dataclass
class _Cluster:
    sources: list[Source]
    outputs: dict[int, set[int]] = field(default_factory=dict)
    """By node, the signs with which the roots hold it."""

    @property
    def label(self) -> str:
        names = (s.label for s in self.sources if isinstance(s, Hardware) and s.level == 1)
        return f"the module of {abridged(sorted(names))}"

    def literals(self) -> list[int]:
        return [2 * node + min(signs) for node, signs in self.outputs.items()]

    @property
    def is_coherent(self) -> bool:
        return all(len(signs) == 1 for signs in self.outputs.values())


class Cutter:
    def __init__(
        self,
        expansion: Expansion,
        timeline: Timeline,
        where: Location,
        unfit: Mapping[Hashable, str],
    ) -> None:
        """`unfit` gives, by a machine's signature, why its chain could not be solved."""
        self.expansion, self.graph = expansion, expansion.graph
        self.where = where
        self.quantities = Quantities(timeline)
        self.restrictions = expansion.order.restrictions()
        self._restricted = [event for each in self.restrictions for event in each.events]
        self.spared: set[Source] = set()
        """Their failure loses the objective by itself, so all else may take them not to fail."""
        self._chains: dict[Hashable, MarkovChain | str] = dict(unfit)
        self._joined: list[list[Source]] = []
        self.origins: dict[DynamicModule | SampledModule, tuple[list[Source], list[int]]] = {}
        """Each module's sources, and the literals of its outputs."""

    def never_lost(self, needs: Mapping[int, int], throughout: bool, given: int) -> int:
        """The literal "it has at some time been lost", from those of what each phase needs."""
        expansion, terms = self.expansion, []
        if any(source.recovers for source in expansion.sources_within(given)):
            raise RelcoreError("`given` cannot speak of a part that recovers", self.where)
        tied = set(expansion.sources_within(*self._restricted))
        # What only a trigger watches may be a spare that waits, and so has no life of its own.
        units = (unit for group in expansion.standby.groups.values() for unit in group.units)
        tied |= set(expansion.sources_beneath(*units)) - expansion.order.needed
        atoms = map(expansion.atoms.get, expansion.nodes_beneath(*needs.values()))
        last = max((atom.phase or 0 for atom in atoms if atom), default=0)
        losses = [
            (k, negate(term)) for k, works in needs.items() for term in expansion.conjuncts(works)
        ]
        for phase, term in losses if given == TRUE else ():
            atom = expansion.atoms.get(node_of(term))
            if (
                atom
                and isinstance(source := atom.source, Hardware)
                and (sign_of(term), atom.mode, atom.phase, phase) == (0, None, last, last)
                and source not in tied
                and (throughout or not source.recovers)
            ):
                self.spared.add(source)
        for phase, term in losses:
            if expansion.model.recovers and self._recovers(term):
                self._refuse_other_phases(term, phase)
                phases = tuple(range(phase + 1)) if throughout else (phase,)
                term = expansion.atom(Ever("", term, phases), None, phase)
            terms.append(term)
        return self.graph.any(terms)

    def _recovers(self, term: int) -> bool:
        return any(s.recovers and s not in self.spared for s in self.expansion.sources_within(term))

    def _refuse_other_phases(self, term: int, phase: int) -> None:
        for atom in map(self.expansion.atoms.get, self.expansion.nodes_beneath(term)):
            if atom and atom.source.is_failure and atom.phase != phase:
                cause = "at(...) cannot be used on, or in a gate with, a part that recovers"
                raise RelcoreError(f"{cause}; give the objective its needs by phase", self.where)

    def cut(self, roots: Sequence[int]) -> list[int]:
        """The same statements, over modules. Standby groups that need no module stay as they are,
        and so do those that only the simulation of standby can take."""
        entangled = find_entangled(self.expansion, roots)
        while True:
            clusters = self._affordable(self._clusters(roots, entangled))
            raised = _Raised(self.expansion, clusters, roots)
            fatal = raised.fatal() if len(set(roots) - {TRUE}) == 1 else {}
            values: dict[int, int] = {}
            before = len(self._joined)
            for index, cluster in enumerate(clusters):
                if cluster.outputs:
                    values |= self._solve(cluster, fatal.get(index, FALSE), raised, index)
            if len(self._joined) == before:
                break
        literals = self.expansion.substituted(self.expansion.nodes_beneath(*raised.roots), values)
        return translate_all(raised.roots, literals)

    def whole(self, outputs: Sequence[int], last: int) -> Machine:
        """One machine for all that these statements depend on, up to the `last` phase."""
        sources = [*self.expansion.sources_within(*outputs, *self._restricted), *self.restrictions]
        self._refuse_odd_spares(sources)
        return replace(self._machine(sources, outputs), last=last)

    def _machine(self, sources: Sequence[Source], outputs: Sequence[int]) -> Machine:
        for gate in sources:
            if (
                isinstance(gate, Ordered)
                and gate.only_first
                and any(map(self._recovers, gate.events))
            ):
                raise RelcoreError("first(...) has no meaning over parts that recover", self.where)
        waits = routes_of(self.expansion, sources)
        return Compiler(self.expansion, self.quantities, sources, self.spared, waits).machine(
            outputs
        )

    def _clusters(self, roots: Sequence[int], entangled: Collection[Source]) -> list[_Cluster]:
        expansion = self.expansion
        sources = [*expansion.sources_within(*roots, *self._restricted), *self.restrictions]
        held = ([s, *expansion.sources_beneath(*s.inner)] for s in sources if s.inner)
        recovering = ([s] for s in sources if s.recovers)
        links = [*held, *self._rivalries(sources), *self._joined, *recovering]
        clusters = []
        for members in _connected([s for s in link if s not in self.spared] for link in links):
            wholes = [source for source in members if source.inner]
            plain = len(wholes) == 1 and wholes[0] not in entangled and not self._is_new(members)
            joined = any(link[0] in members for link in self._joined)
            if (joined or not plain) and (self._is_new(members) or not self._odd_spare(members)):
                self._refuse_odd_spares(members)
                clusters.append(_Cluster(members))
        return clusters

    def _rivalries(self, sources: Sequence[Source]) -> list[list[Source]]:
        """Groups that compete may hold no source in common: their spare's parts can be spared, or
        stand in series with one of them."""
        takers: dict[int, list[Source]] = {}
        for group in (source for source in sources if isinstance(source, StandbyGroup)):
            for spare in group.whole[group.need :]:
                takers.setdefault(spare, []).append(group)
        return list(takers.values())

    def _affordable(self, clusters: list[_Cluster]) -> list[_Cluster]:
        """An expansion that does not keep order is one whose events are to be named."""
        if self.expansion.order.kept:
            return clusters
        groups = [sum(bool(source.inner) for source in each.sources) for each in clusters]
        if sum(groups) > _MOST_GROUPS_APART:
            return []
        return [c for c, n in zip(clusters, groups, strict=True) if n <= _MOST_GROUPS_IN_ONE]

    def _is_new(self, sources: Sequence[Source]) -> bool:
        """Whether there is more here than standby groups."""
        return any(
            source.recovers
            or (isinstance(source, Hardware) and source.part.waiting is not None)
            or (source.inner and not isinstance(source, StandbyGroup))
            for source in sources
        )

    def _odd_spare(self, sources: Sequence[Source]) -> str | None:
        groups = [source for source in sources if isinstance(source, StandbyGroup)]
        running = {unit: group for group in groups for unit in group.whole[: group.need]}
        for group in groups:
            for spare in group.whole[group.need :]:
                if spare in running:
                    return f"a spare of {group.label} runs from the start in {running[spare].label}"
            own = set(group.whole[: group.need])
            for rival in self.expansion.standby.rivals(group):
                if own.intersection(rival.whole[: rival.need]):
                    return f"{group.label} and {rival.label} share both a running unit and a spare"
        return None

    def _refuse_odd_spares(self, sources: Sequence[Source]) -> None:
        if cause := self._odd_spare(sources):
            where = "where there is recovery, a trigger or an order"
            raise RelcoreError(f"{cause}, which has no meaning {where}", self.where)

    def _solve(
        self, cluster: _Cluster, fatal: int, raised: "_Raised", index: int
    ) -> dict[int, int]:
        """The literal that stands for each of the cluster's outputs."""
        literals = cluster.literals()
        # Once the objective is lost, the other outputs may as well be true: that saves states.
        outputs = [self.graph.any([literal, fatal]) for literal in literals]
        machine = self._machine(cluster.sources, outputs)
        wider = raised.enclosing(index) if len(outputs) > 1 or not cluster.is_coherent else None
        chain = self._chain(machine, trial=wider is not None and len(outputs) > _FEW_OUTPUTS)
        if (
            isinstance(chain, MarkovChain)
            and chain.has_choices
            and (outputs[1:] or not cluster.is_coherent)
        ):
            chain = "" if wider else "the order of a trigger's victims matters to `given`"
        if wider and chain == "":
            self._joined.append([cluster.sources[0], *wider])
            return {}
        atom = self.expansion.atom
        if isinstance(chain, MarkovChain):
            module = DynamicModule(cluster.label, tuple(map(spelt, chain.outcomes)), chain)
            self.origins[module] = cluster.sources, outputs
            atoms = [atom(module, str(i), 0) for i in range(len(outputs))]
        elif self._is_new(cluster.sources) or self._joined:
            kinds = frozenset(s.kind for s in cluster.sources if isinstance(s, Hardware))
            sampled = SampledModule(cluster.label, chain, machine, self.quantities, kinds)
            self.origins[sampled] = cluster.sources, outputs
            atoms = [atom(SampledOutput("", sampled, i), None, 0) for i in range(len(outputs))]
        else:
            return {}
        return {node_of(old): new ^ sign_of(old) for old, new in zip(literals, atoms, strict=True)}

    def _chain(self, machine: Machine, trial: bool) -> MarkovChain | str:
        """Or why there is none; an empty text if only the trial failed."""
        signature = machine.signature
        if signature in self._chains:
            return self._chains[signature]
        for _, cell in machine.elements:
            if isinstance(cell.wear, tuple):
                return f"the hazard of {cell.wear[0].name!r} changes with its age"
        chain: MarkovChain | str = ""
        try:
            if not trial or len(machine.outputs) <= _MOST_OUTPUTS:
                in_full = self.expansion.order.kept and not trial
                space = StateSpace(machine, MAX_STATES if in_full else _TRIAL_STATES)
                chain = MarkovChain(space, self.quantities)
        except Intractable as error:
            chain = "" if trial else error.args[0]
        return self._chains.setdefault(signature, chain)


class _Raised:
    """The roots, with the arguments that a gate takes from one cluster gathered into one."""

    def __init__(
        self, expansion: Expansion, clusters: Sequence[_Cluster], roots: Sequence[int]
    ) -> None:
        self.expansion, self.graph = expansion, expansion.graph
        self.clusters = clusters
        home = {source: i for i, cluster in enumerate(clusters) for source in cluster.sources}
        self.owners: dict[int, int] = {}
        """By node: the cluster that all its atoms lie in, or `_MIXED`. None for a static node."""
        self._uses = Counter(node_of(root) for root in roots)
        for node in expansion.nodes_beneath(*roots):
            atom, arguments = expansion.atoms.get(node), self.graph.arguments[node]
            self._uses.update(node_of(argument) for argument in arguments)
            owners = (
                {home.get(atom.source)}
                if atom
                else {self.owners.get(node_of(a)) for a in arguments}
            )
            if (owner := owners.pop() if len(owners) == 1 else _MIXED) is not None:
                self.owners[node] = owner
        self._done: dict[int, int] = {}
        self.roots = [unwind(self._raised(root)) for root in roots]
        self._find_outputs()

    def _raised(self, literal: int) -> Nested[int]:
        node, graph = node_of(literal), self.graph
        if self.owners.get(node) != _MIXED:
            return literal
        if node not in self._done:
            count, arguments = graph.thresholds[node], graph.arguments[node]
            is_vote, turned = count not in (1, len(arguments)), int(count > 1)
            inputs, gathered = [], dict[int, list[int]]()
            for term in arguments if is_vote else self._disjuncts(2 * node + turned):
                if not is_vote and (owner := self.owners.get(node_of(term), _MIXED)) != _MIXED:
                    gathered.setdefault(owner, []).append(term)
                else:
                    inputs.append((yield self._raised(term)))
            for owner, terms in gathered.items():
                inputs.append(graph.any(terms))
                self.owners[node_of(inputs[-1])] = owner
            new = graph.at_least(count, inputs) if is_vote else graph.any(inputs) ^ turned
            self.owners.setdefault(node_of(new), _MIXED)
            self._done[node] = new
        return self._done[node] ^ sign_of(literal)

    def _disjuncts(self, literal: int) -> list[int]:
        return self.expansion.disjuncts(
            literal, lambda node: self._uses[node] == 1 and self.owners.get(node) == _MIXED
        )

    def _find_outputs(self) -> None:
        seen, stack = set(self.roots), self.roots[::-1]
        while stack:
            literal = stack.pop()
            owner = self.owners.get(node_of(literal))
            if owner == _MIXED:
                inner = (
                    a ^ sign_of(literal) for a in reversed(self.graph.arguments[node_of(literal)])
                )
                stack += (fresh := [term for term in inner if term not in seen])
                seen.update(fresh)
            elif owner is not None:
                self.clusters[owner].outputs.setdefault(node_of(literal), set()).add(
                    sign_of(literal)
                )

    def fatal(self) -> dict[int, int]:
        """By cluster, the output that makes the first root true by itself."""
        root = self.roots[0]
        is_or = self.owners.get(node_of(root)) == _MIXED and self.expansion.is_conjunction(
            negate(root)
        )
        terms = [a ^ sign_of(root) for a in self.graph.arguments[node_of(root)]] if is_or else []
        owned = ((self.owners.get(node_of(term), _MIXED), term) for term in terms)
        return {i: term for i, term in owned if i != _MIXED and self.clusters[i].is_coherent}

    def enclosing(self, index: int) -> list[Source] | None:
        """What else lies beneath the lowest gate that sees all of a cluster's outputs."""
        cluster, expansion = self.clusters[index], self.expansion
        seen = {node: 1 << place for place, node in enumerate(cluster.outputs)}
        everything, own = (1 << len(seen)) - 1, set(cluster.sources)
        for node in expansion.nodes_beneath(*self.roots):
            if self.owners.get(node) == _MIXED:
                arguments = self.graph.arguments[node]
                touching = [argument for argument in arguments if seen.get(node_of(argument))]
                for argument in touching:
                    seen[node] = seen.get(node, 0) | seen[node_of(argument)]
                if seen.get(node) == everything:
                    is_vote = self.graph.thresholds[node] not in (1, len(arguments))
                    beneath = expansion.sources_beneath(*(arguments if is_vote else touching))
                    if others := [source for source in beneath if source not in own]:
                        return others if all(each.has_moment for each in others) else None
        return None


def _connected(links: Iterable[Sequence[Source]]) -> list[list[Source]]:
    homes: dict[Source, list[Source]] = {}
    for link in filter(None, links):
        found = {id(home): home for s in link for home in [homes.setdefault(s, [s])]}
        largest, *others = sorted(found.values(), key=len, reverse=True)
        for other in others:
            largest += other
            homes.update(dict.fromkeys(other, largest))
    return list({id(home): home for home in homes.values()}.values())
