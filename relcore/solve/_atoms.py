"""Expands blocks and copies into a graph over atoms: "this has failed, this way, by then"."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore.model._common_cause import CommonCause
from relcore.model._logic import (
    Arguments,
    AtLeast,
    AtPhase,
    InMode,
    InOrder,
    Item,
    ItemPath,
    Logic,
    Not,
    Outcome,
    Standby,
    interior,
    spell,
    subject,
)
from relcore.model._model import Model
from relcore.model._read_logic import MAX_ITEMS
from relcore.solve._graph import FALSE, TRUE, Graph, negate, node_of, sign_of, translate
from relcore.solve._order import Order, TriggerEffect
from relcore.solve._sources import Atom, BranchPoint, Hardware, Source
from relcore.solve.standby._groups import StandbyGroups

if TYPE_CHECKING:
    from relcore.solve.copies._plan import CopyPlan


class MemberFailure(NamedTuple):
    """The statement that one of the `events` which can fail a member of a group has done so."""

    cause: CommonCause
    outer: ItemPath
    """The copies in which the group lies."""
    path: ItemPath
    mode: str | None
    phase: int
    events: int


class Expansion:
    def __init__(
        self, model: Model, *, ordered: bool = False, plan: "CopyPlan | None" = None
    ) -> None:
        """Only if `ordered` does the order of failures get sources of its own, and only with a
        `plan` are identical copies counted rather than written out."""
        self.model = model
        self.graph = Graph()
        self.atoms: dict[int, Atom] = {}
        """By node."""
        self.member_failures: dict[int, MemberFailure] = {}
        """By node."""
        self.standby = StandbyGroups(self)
        self.order = Order(self, ordered)
        self.votes = plan and plan.votes(self)
        self._pins = plan.pins if plan else {}
        self._literals: dict[Atom, int] = {}
        self.blocks: dict[tuple[str, ItemPath, int | None], int] = {}
        """The literal "it works", by a block's name, the copies that it lies in, and the phase."""
        self._hardware: dict[ItemPath, list[Hardware]] = {}
        self._branch_points: dict[str, BranchPoint] = {}
        causes = model.common_causes
        self._causes = {path: c for c in causes if not c.is_lot for path in c.members}
        self._lots = {path: c for c in causes if c.is_lot for path in c.members}
        self._lot_events: dict[CommonCause, Hardware] = {}
        self._rules: dict[type, Callable[[Any, ItemPath, int | None], Nested[int]]] = {
            AtLeast: self._at_least,
            Not: self._not,
            AtPhase: self._at_phase,
            Item: self._block,
            Standby: self.standby.works,
            InOrder: self.order.happened,
        }
        """How each kind of statement that holds others is expanded."""

    def expand(self, logic: Logic, phase: int) -> int:
        return self.order.resolve(unwind(self.literal(logic, (), phase)))

    def forget_phases(self) -> None:
        """Have blocks expanded afresh, except within other sources."""
        self.blocks = {key: literal for key, literal in self.blocks.items() if key[2] is None}
        if self.votes:
            self.votes.forget_phases()

    def nodes_beneath(self, *roots: int) -> list[int]:
        """In topological order."""
        seen = {node_of(root) for root in roots}
        stack = list(seen)
        while stack:
            for literal in self.graph.arguments[stack.pop()]:
                if node_of(literal) not in seen:
                    seen.add(node_of(literal))
                    stack.append(node_of(literal))
        return sorted(seen - {FALSE})

    def substituted(self, nodes: Sequence[int], values: Mapping[int, int]) -> dict[int, int]:
        """The literal of each of the nodes, which are in order, once some are given `values`."""
        graph, literals = self.graph, {FALSE: FALSE}
        for node in nodes:
            arguments = tuple(translate(a, literals) for a in graph.arguments[node])
            if node in values or arguments == graph.arguments[node]:
                literals[node] = values.get(node, 2 * node)
            elif graph.thresholds[node] in (1, len(arguments)):
                literals[node] = (graph.any if graph.thresholds[node] == 1 else graph.all)(
                    arguments
                )
            else:
                literals[node] = graph.at_least(graph.thresholds[node], arguments)
        return literals

    def sources_beneath(self, *roots: int) -> list[Source]:
        nodes = (node for node in self.nodes_beneath(*roots) if node in self.atoms)
        return list(dict.fromkeys(self.atoms[node].source for node in nodes))

    def sources_within(self, *roots: int) -> list[Source]:
        """The sources beneath the roots, and all that lies within those."""
        found: dict[Source, None] = {}
        stack = self.sources_beneath(*roots)
        while stack:
            source = stack.pop()
            if source not in found and source.inner:
                stack += self.sources_beneath(*source.inner)
            found[source] = None
        return list(found)

    def literal(self, logic: Logic, outer: ItemPath, phase: int | None) -> Nested[int]:
        """The literal of a statement that stands in the copies `outer`."""
        leaf = self._leaf(logic, outer, phase)
        return (yield self._rules[type(logic)](logic, outer, phase)) if leaf is None else leaf

    def _at_least(self, logic: AtLeast, outer: ItemPath, phase: int | None) -> Nested[int]:
        if isinstance(logic.arguments, Arguments):
            if self.votes:
                return (yield from self.votes.gate(logic, outer, phase))
            for first, copies in logic.arguments.runs:
                self.require_room(copies and copies * self.model.sizes.get(subject(first).name, 1))
        literals = []
        for argument in logic.arguments:
            inner = argument.argument if isinstance(argument, Not) else argument
            if (literal := self._leaf(inner, outer, phase)) is None:
                literal = yield self._rules[type(inner)](inner, outer, phase)
            literals.append(literal if inner is argument else negate(literal))
        return self.graph.at_least(logic.count, literals)

    def _not(self, logic: Not, outer: ItemPath, phase: int | None) -> Nested[int]:
        return negate((yield from self.literal(logic.argument, outer, phase)))

    def _at_phase(self, logic: AtPhase, outer: ItemPath, phase: int | None) -> Nested[int]:
        return self.literal(logic.argument, outer, logic.phase)

    def _block(self, logic: Item, outer: ItemPath, phase: int | None) -> Nested[int]:
        if self.votes:
            self.votes.note_named(logic, outer)
        within = outer + interior(logic.path)
        key = (logic.name, within, phase)
        if key not in self.blocks:
            self.blocks[key] = yield self.literal(self.model.blocks[logic.name], within, phase)
            self.require_room(len(self.blocks))
        return self.order.unless_struck(self.blocks[key], outer + logic.path, phase)

    def _leaf(self, logic: Logic, outer: ItemPath, phase: int | None) -> int | None:
        """Most statements are leaves, and need no generator."""
        if isinstance(logic, Item):
            if (part := self.model.parts.get(logic.name)) is None:
                return None
            literal = negate(self._failed(logic, None, outer, phase))
            if self.model.triggers:
                path = part.placed(outer + logic.path)
                literal = self.order.unless_struck(literal, path, phase)
            return literal
        if isinstance(logic, InMode):
            return self._failed(logic.item, logic.mode, outer, phase)
        return self._outcome(logic, phase) if isinstance(logic, Outcome) else None

    def atom(self, source: Source, mode: str | None, phase: int | None) -> int:
        pinned = self._pins.get((source.label, mode, phase)) if self._pins else None
        # A trigger's effect has its victim's label, but follows its cause.
        if pinned is not None and not isinstance(source, TriggerEffect):
            return TRUE if pinned else FALSE
        atom = Atom(source, mode, phase)
        if atom not in self._literals:
            self._literals[atom] = literal = self.graph.variable()
            self.atoms[node_of(literal)] = atom
        return self._literals[atom]

    def _failed(self, item: Item, mode: str | None, outer: ItemPath, phase: int | None) -> int:
        if self.votes:
            self.votes.note_named(item, outer)
        part = self.model.parts[item.name]
        path = part.placed(outer + item.path)
        if path not in self._hardware:
            self.require_room(len(self._hardware))
            if self._causes and (group := self._group_of(path)):
                self._split_by_cause(*group)
            else:
                self._hardware[path] = [Hardware(spell(path), part, self._lots.get(path))]
        sources = self._hardware[path]
        if self._lots and (lot := self._lots.get(path)):
            sources = [*sources, self._event_of(lot)]
        if len(sources) == 1:
            return self.atom(sources[0], mode, phase)
        failed = self.graph.any(self.atom(source, mode, phase) for source in sources)
        if phase is not None and (group := self._group_of(path)):
            failure = MemberFailure(*group, path, mode, phase, len(sources))
            self.member_failures[node_of(failed)] = failure
        return failed

    def _group_of(self, path: ItemPath) -> tuple[CommonCause, ItemPath] | None:
        """The common cause that holds a part, and the copies in which that group lies."""
        found = [
            (cause, path[:depth])
            for depth in range(len(path))
            if (cause := self._causes.get(path[depth:]))
            and (not depth or path[depth - 1].name in cause.copied_with)
        ]
        if found and (lot := self._lots.get(path)) and lot is not found[0][0].lot:
            found.insert(0, (lot, ()))
        if len(found) > 1:
            (outer, _), (inner, _) = found[:2]
            member = f"{spell(path)}, a member of the common cause {outer.name!r},"
            raise RelcoreError(f"{member} is also in its copy of {inner.name!r}", outer.where)
        return found[0] if found else None

    def _event_of(self, lot: CommonCause) -> Hardware:
        if lot not in self._lot_events:
            label, part = _of_all(lot), self.model.parts[lot.members[0][-1].name]
            self._lot_events[lot] = Hardware(label, part, lot, len(lot.members))
        return self._lot_events[lot]

    def _split_by_cause(self, cause: CommonCause, outer: ItemPath) -> None:
        for member in cause.members:
            self._group_of(outer + member)
        spelt = [(member, spell(member)) for member in cause.members]
        events = {name: self._hardware.setdefault(outer + member, []) for member, name in spelt}
        for level in cause.levels():
            for members in combinations(spelt, level):
                names = ", ".join([name for _, name in members])
                name = names if level == 1 else f"{cause.name}({names})"
                if cause.every and level == len(cause.members):
                    name = _of_all(cause)
                label = ".".join([*map(str, outer), name])
                source = Hardware(label, self.model.parts[members[0][0][-1].name], cause, level)
                for _, name in members:
                    events[name].append(source)

    def _outcome(self, outcome: Outcome, phase: int | None) -> int:
        name = outcome.group
        if name not in self._branch_points:
            chances = self.model.outcomes[name].probabilities(self.model.nominal())
            usual = max(chances, key=chances.__getitem__)
            self._branch_points[name] = BranchPoint(
                name, usual, tuple(n for n in chances if n != usual)
            )
        branching, when = self._branch_points[name], None if phase is None else 0
        if outcome.name == branching.usual:
            return negate(self.atom(branching, None, when))
        return self.atom(branching, outcome.name, when)

    def conjuncts(self, unit: int) -> list[int]:
        found, seen, stack = [], {unit}, [unit]
        while stack:
            literal = stack.pop()
            if self.is_conjunction(literal):
                inner = [a ^ sign_of(literal) for a in self.graph.arguments[node_of(literal)]]
                stack += [term for term in reversed(inner) if term not in seen]
                seen.update(inner)
            else:
                found.append(literal)
        return found

    def disjuncts(self, literal: int, opens: Callable[[int], bool]) -> list[int]:
        """The terms of an OR, with those of each OR within it whose node `opens`."""
        found, stack = [], [literal]
        while stack:
            term = stack.pop()
            node = node_of(term)
            if (term == literal or opens(node)) and self.is_conjunction(negate(term)):
                stack += [a ^ sign_of(term) for a in reversed(self.graph.arguments[node])]
            else:
                found.append(term)
        return found

    def is_conjunction(self, literal: int) -> bool:
        count = len(self.graph.arguments[node_of(literal)])
        return count > 0 and self.graph.thresholds[node_of(literal)] == (
            1 if sign_of(literal) else count
        )

    def require_room(self, count: int) -> None:
        if count > MAX_ITEMS:
            cause = f"with its copies the model has over the limit of {MAX_ITEMS:,} items"
            raise RelcoreError(cause, Location(self.model.sources[0]))

    def signed_nodes(self, unit: int) -> Iterator[int]:
        """Every literal beneath a unit, with negations pushed down to the atoms."""
        seen, stack = {unit}, [unit]
        while stack:
            literal = stack.pop()
            yield literal
            for argument in self.graph.arguments[node_of(literal)]:
                if (signed := argument ^ sign_of(literal)) not in seen:
                    seen.add(signed)
                    stack.append(signed)


def _of_all(cause: CommonCause) -> str:
    return f"{cause.name}({', '.join(f'every {part}' for part in cause.every)})"
