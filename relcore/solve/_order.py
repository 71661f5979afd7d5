"""Sources whose state depends on the order of events, and how triggers enter an expansion."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import field
from typing import TYPE_CHECKING

from relcore._nesting import Nested, unwind
from relcore._record import record
from relcore.model._logic import InOrder, Item, ItemPath, Logic, spell, walk
from relcore.model._model import Trigger
from relcore.solve._graph import FALSE, negate, node_of, translate
from relcore.solve._sources import Source

if TYPE_CHECKING:
    from relcore.solve._atoms import Expansion

ORDER_NOTE = (
    "approximation, on the safe side: the order of failures is left out, so in_order(...) is taken "
    "as all(...) and first(...) as its first argument"
)
RESTRICTION_NOTE = "approximation: seq and mutex are left out, so failures can come in any order"
RECOVERY_NOTE = (
    "approximation, on the safe side: recovery and scrubbing are left out, so every failure is "
    "taken to last"
)


@record(eq=False)
class Ordered(Source):
    """`in_order` or `first`, over the literals of its events."""

    events: tuple[int, ...]
    only_first: bool

    @property
    def inner(self) -> Sequence[int]:
        return self.events


@record(eq=False)
class Restricted(Source):
    """Events that can only come in this order, or of which only one can come."""

    events: tuple[int, ...]
    exclusive: bool

    @property
    def inner(self) -> Sequence[int]:
        return self.events


@record(eq=False)
class Ever(Source):
    """Has failed once `event` has been true at some moment of the `phases`."""

    event: int
    phases: tuple[int, ...]

    @property
    def inner(self) -> Sequence[int]:
        return (self.event,)


@record(eq=False)
class TriggerEffect(Source):
    """One trigger's effect on one victim."""

    trigger: Trigger
    outer: ItemPath
    """The copies that the trigger lies in."""
    cause: list[int] = field(default_factory=list)
    """The literal of `when`, once something needs it with no phase."""

    @property
    def inner(self) -> Sequence[int]:
        return self.cause


class Order:
    """The order gates, restrictions and triggers of one expansion."""

    def __init__(self, expansion: "Expansion", kept: bool) -> None:
        """Unless order is `kept`, its gates are expanded as the static ones that they imply."""
        self.expansion = expansion
        self.graph, self.model = expansion.graph, expansion.model
        self.kept = kept
        self.dropped = False
        self._roots: list[int] = []
        self._gates: dict[tuple[object, ...], Ordered] = {}
        self._strikes: dict[tuple[Trigger, ItemPath], TriggerEffect] = {}
        self._unexpanded: dict[TriggerEffect, None] = {}
        self._aimed: dict[str, list[tuple[Trigger, ItemPath]]] = {}
        self._names: dict[object, set[str]] = {}
        for trigger in self.model.triggers:
            for victim in trigger.victims:
                self._aimed.setdefault(victim.name, []).append((trigger, victim.path))

    def happened(self, logic: InOrder, outer: ItemPath, phase: int | None) -> Nested[int]:
        static = phase is not None and not self.kept
        events = []
        for event in logic.arguments:
            events.append((yield self.expansion.literal(event, outer, phase if static else None)))
        if static:
            self.dropped = True
            return self.graph.all(events[: logic.needed])
        gate = Ordered(f"{logic.word}(...)", tuple(events), logic.only_first)
        gate = self._gates.setdefault((logic.only_first, *events), gate)
        return self.expansion.atom(gate, None, phase)

    @functools.cached_property
    def needed(self) -> set[Source]:
        """What the objective looks at by itself, and not only through a trigger. It is asked for
        once all is expanded."""
        shared = self.expansion.votes.conditions() if self.expansion.votes else []
        return set(self.expansion.sources_beneath(*self._roots, *shared))

    @property
    def matters(self) -> bool:
        """Whether any source is more than hardware that fails for good, or a standby group."""
        return bool(self._gates or self.model.restrictions or self.model.recovers)

    def left_out(self) -> list[str]:
        """What an expansion that does not keep order has approximated."""
        recovers = self.model.recovers and any(
            a.source.recovers for a in self.expansion.atoms.values()
        )
        notes = {
            ORDER_NOTE: self.dropped,
            RESTRICTION_NOTE: self.model.restrictions,
            RECOVERY_NOTE: recovers,
        }
        return [note for note, applies in notes.items() if applies]

    def restrictions(self) -> list[Restricted]:
        found = []
        for each in self.model.restrictions:
            events = (unwind(self.expansion.literal(event, (), None)) for event in each.events)
            found.append(Restricted(each.name, tuple(events), each.exclusive))
        self._expand_causes()
        return found

    def strikes(self, path: ItemPath, phase: int | None) -> Iterator[int]:
        """The literals of the triggers that fail this item."""
        for trigger, victim in self._aimed.get(path[-1].name, ()):
            if path[-len(victim) :] == victim:
                if (trigger, path) not in self._strikes:
                    outer = self._home(trigger, path[: -len(victim)])
                    self._strikes[trigger, path] = TriggerEffect(spell(path), trigger, outer)
                strike = self._strikes[trigger, path]
                if phase is None and not strike.cause:
                    self._unexpanded[strike] = None
                yield self.expansion.atom(strike, None, phase)

    def on_all(self, units: Sequence[Sequence[int]]) -> list[list[int]]:
        """For each trigger that fails all these units for good, a term of each that says so."""
        if not self._strikes or self._sees_instants:
            return []
        found: dict[object, dict[int, int]] = {}
        for index, terms in enumerate(units):
            for term in terms:
                atom = self.expansion.atoms.get(node_of(term))
                if atom and isinstance(strike := atom.source, TriggerEffect):
                    found.setdefault((strike.trigger, strike.outer), {})[index] = term
        return [list(terms.values()) for terms in found.values() if len(terms) == len(units)]

    @functools.cached_property
    def _sees_instants(self) -> bool:
        """Whether anything could tell a group that fails at once from one that fails by steps."""
        model = self.model
        roots = [x for o in model.objectives.values() for x in (*o.needs.values(), o.given) if x]
        everything = walk(*roots, *model.blocks.values(), *(each.when for each in model.triggers))
        ordered = any(isinstance(logic, InOrder) for logic in everything)
        return ordered or bool(model.restrictions) or (model.recovers and self._a_cause_recovers())

    def _a_cause_recovers(self) -> bool:
        model, seen = self.model, set[str]()
        stack = [trigger.when for trigger in model.triggers]
        while stack:
            names = {each.name for each in walk(stack.pop()) if isinstance(each, Item)} - seen
            stack += [model.blocks[name] for name in names if name in model.blocks]
            seen |= names
        return any(model.parts[name].recoveries for name in seen if name in model.parts)

    def _home(self, trigger: Trigger, outer: ItemPath) -> ItemPath:
        """A trigger is copied with the innermost block around its victim that holds its cause."""
        while outer:
            block = self.model.blocks[outer[-1].name]
            if not self._names_in(trigger.when).isdisjoint(self._names_in(block)):
                break
            outer = outer[:-1]
        return outer

    def _names_in(self, logic: Logic) -> set[str]:
        """The parts and the copied blocks that a statement reaches without entering a copy."""
        if logic not in self._names:
            names, stack = self._names.setdefault(logic, set()), [logic]
            while stack:
                for item in (each for each in walk(stack.pop()) if isinstance(each, Item)):
                    name, part = item.path[0].name, self.model.parts.get(item.name)
                    if name not in names and not (part and part.shared):
                        names.add(name)
                        stack += [self.model.blocks[name]] if item.is_bare and not part else []
        return self._names[logic]

    def _expand_causes(self) -> None:
        while self._unexpanded:
            strike, _ = self._unexpanded.popitem()
            cause = unwind(self.expansion.literal(strike.trigger.when, strike.outer, None))
            strike.cause[:] = [cause]
            self._unexpanded.pop(strike, None)

    def resolve(self, root: int) -> int:
        """As `with_causes`, for a statement of the objective."""
        self._roots.append(root)
        return self.with_causes(root)

    def with_causes(self, root: int) -> int:
        """Put its cause in the place of each strike, wherever the order cannot matter.

        Triggers in a ring are followed round it once for each, from a start with none fired.
        """
        expansion = self.expansion
        if not self._strikes:
            return root
        causes: dict[int, int] = {}
        fresh = [root]
        while fresh:
            found = {}
            for node in expansion.nodes_beneath(*fresh):
                atom = expansion.atoms.get(node)
                if atom and isinstance(strike := atom.source, TriggerEffect) and node not in causes:
                    when = expansion.literal(strike.trigger.when, strike.outer, atom.phase)
                    found[node] = unwind(when)
            causes |= found
            fresh = list(found.values())
        self._expand_causes()
        nodes = expansion.nodes_beneath(root, *causes.values())
        values = dict.fromkeys(causes, FALSE)
        for _ in range(len(set(causes.values())) + 1):
            literals = expansion.substituted(nodes, values)
            later = {node: translate(cause, literals) for node, cause in causes.items()}
            if later == values:
                break
            values = later
        return translate(root, literals)

    def unless_struck(self, works: int, path: ItemPath, phase: int | None) -> int:
        """The literal "it works", for an item that triggers may fail too."""
        if path[-1].name not in self._aimed:
            return works
        return self.graph.all([works, *map(negate, self.strikes(path, phase))])
