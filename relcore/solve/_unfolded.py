"""A model's logic with every block and copy spelt out, and what it makes of given failures."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore.model._logic import (
    AtLeast,
    AtPhase,
    InMode,
    InOrder,
    Item,
    ItemPath,
    Logic,
    Not,
    Standby,
    interior,
    spell,
)
from relcore.model._model import Model
from relcore.model._read_logic import MAX_ITEMS
from relcore.solve._atoms import Expansion
from relcore.solve._graph import node_of
from relcore.solve._order import TriggerEffect

JUDGED = (AtLeast, AtPhase, InMode, InOrder, Item, Not, Standby)
"""The kinds of statement that `Unfolded.history` can decide."""

History = int
"""Bit n is set if a statement is true after the first n failures."""


class Statement(NamedTuple):
    logic: Logic
    children: tuple[int, ...]
    path: ItemPath = ()
    """Of the part or the block, if it is one."""


class Unfolded:
    """Statements come after those that they are made of."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self.statements: list[Statement] = []
        self.sites: dict[ItemPath, int] = {}
        self.triggered: dict[int, list[int]] = {}
        """For an item, the statements that fail it while they are true."""
        self._blocks: dict[ItemPath, int] = {}
        self._shapes: dict[tuple[object, ...], int] = {}

    def add(self, logic: Logic, outer: ItemPath = ()) -> int:
        return unwind(self._add(logic, outer))

    def add_triggers(self) -> None:
        """Those aimed at any item so far, or at one that a trigger speaks of."""
        expansion = Expansion(self.model)
        for number, statement in enumerate(self.statements):  # which grow meanwhile
            for literal in expansion.order.strikes(statement.path, 0) if statement.path else ():
                strike = expansion.atoms[node_of(literal)].source
                assert isinstance(strike, TriggerEffect)
                when = self.add(strike.trigger.when, strike.outer)
                self.triggered.setdefault(number, []).append(when)

    def _add(self, logic: Logic, outer: ItemPath) -> Nested[int]:
        if not isinstance(logic, Item):
            children = []
            for child in logic.children:
                children.append((yield self._add(child, outer)))
            kind = (AtLeast, logic.count) if isinstance(logic, AtLeast) else (logic,)
            if (shape := (*kind, *children)) not in self._shapes:
                self._shapes[shape] = self._append(Statement(logic, tuple(children)))
            return self._shapes[shape]
        path = outer + logic.path
        if part := self.model.parts.get(logic.name):
            path = part.placed(path)
            if path not in self.sites:
                self.sites[path] = self._append(Statement(logic, (), path))
            return self.sites[path]
        if path not in self._blocks:
            inner = yield self._add(self.model.blocks[logic.name], interior(path))
            self._blocks[path] = self._append(Statement(logic, (inner,), path))
        return self._blocks[path]

    def _append(self, statement: Statement) -> int:
        if len(self.statements) > 4 * MAX_ITEMS:
            cause = f"with its copies the model has over the limit of {MAX_ITEMS:,} items"
            raise RelcoreError(cause, Location(self.model.sources[0]))
        self.statements.append(statement)
        return len(self.statements) - 1

    def beneath(self, roots: Iterable[int], *, triggers: bool = False) -> list[int]:
        """In order, the roots and all that they are made of; or also what can trigger that."""
        stack = list(roots)
        seen = set(stack)
        while stack:
            number = stack.pop()
            causes = self.triggered.get(number, ()) if triggers else ()
            fresh = {*self.statements[number].children, *causes} - seen
            seen |= fresh
            stack += fresh
        return sorted(seen)

    def can_be_mended(self, roots: Iterable[int]) -> bool:
        """Whether a failure can make a root true again. An order of events, once come, stays."""
        stack = [(root, True) for root in roots]
        seen = set(stack)
        while stack:
            number, wanted = stack.pop()
            logic, children, _ = self.statements[number]
            if isinstance(logic, Item) and not children and not wanted:
                return True
            wanted ^= isinstance(logic, Not | InMode)
            fresh = {(child, wanted) for child in children if not isinstance(logic, InOrder)} - seen
            seen |= fresh
            stack += fresh
        return False

    def name(self, number: int) -> str:
        """That of an item, or else of the first item within the statement."""
        while not (statement := self.statements[number]).path and statement.children:
            number = statement.children[0]
        return spell(statement.path)

    def history(
        self,
        numbers: Sequence[int],
        failures: Mapping[int, tuple[int, str]],
        ends: Sequence[int],
    ) -> dict[int, History]:
        """`failures` gives each failed site's place in the order, from 1, and its mode. `ends`
        says how many failures have come by the end of each phase."""
        always = (2 << ends[-1]) - 1
        groups = [n for n in numbers if isinstance(self.statements[n].logic, Standby)]
        staffed: dict[int, History] = {}
        causes = {cause for number in numbers for cause in self.triggered.get(number, ())}
        fired = dict.fromkeys(causes, 0)
        for _ in range(len(numbers) + 2):
            true: dict[int, History] = {}
            for number in numbers:
                logic, children, _ = self.statements[number]
                inner = [true[child] for child in children]
                if isinstance(logic, Item):
                    works = (1 << failures[number][0]) - 1 if number in failures else always
                    true[number] = inner[0] if inner else works
                    for cause in self.triggered.get(number, ()):
                        true[number] &= ~fired[cause]
                elif isinstance(logic, InMode):
                    place, mode = failures.get(children[0], (0, None))
                    true[number] = always >> place << place if mode == logic.mode else 0
                elif isinstance(logic, InOrder):
                    true[number] = always & _in_order(inner, logic.only_first)
                elif isinstance(logic, Not):
                    true[number] = always & ~inner[0]
                elif isinstance(logic, AtPhase):
                    true[number] = always * (inner[0] >> ends[logic.phase] & 1)
                else:
                    assert isinstance(logic, AtLeast | Standby)
                    enough = _at_least(logic.needed, inner, always)
                    true[number] = enough & staffed.get(number, always)
            # Triggers, and groups within a group's unit, change what the rest find: go round again.
            before = staffed, fired
            fired = {cause: true[cause] for cause in causes}
            staffed = self._staffed(groups, true, ends[-1], staffed) if groups else staffed
            if (staffed, fired) == before:
                break
        return true

    def _staffed(
        self,
        groups: Sequence[int],
        true: Mapping[int, History],
        failures: int,
        known: Mapping[int, History],
    ) -> dict[int, History]:
        """The groups that at some time find no spare, which another group may have taken."""
        short = dict(known)
        running, waiting = {}, {}
        for group in groups:
            logic, units, _ = self.statements[group]
            assert isinstance(logic, Standby)
            running[group], waiting[group] = list(units[: logic.need]), list(units[logic.need :])
        stands_for: dict[int, int] = {}
        for moment in range(failures + 1):
            for group in groups:
                for place, unit in enumerate(running[group]):
                    if true[unit] >> moment & 1:
                        continue
                    alive = (spare for spare in waiting[group] if true[spare] >> moment & 1)
                    spare = next((s for s in alive if stands_for.get(s, unit) == unit), None)
                    if spare is None:
                        short[group] = short.get(group, -1) & (1 << moment) - 1
                        running[group] = []
                        break
                    waiting[group].remove(spare)
                    running[group][place], stands_for[spare] = spare, unit
        return short


def _in_order(events: Sequence[History], only_first: bool) -> History:
    so_far = first = events[0]
    for event in events[1:]:
        early = event & ~(first if only_first else so_far)
        since = -(early & -early)  # every bit from its lowest on
        so_far &= ~since if only_first else event & ~since
    return so_far


def _at_least(count: int, histories: Sequence[History], always: History) -> History:
    if 2 * count > len(histories) + 1:
        failed = [always & ~history for history in histories]
        return always & ~_at_least(max(len(histories) - count + 1, 0), failed, always)
    reached = [always, *[0] * count]
    for history in histories:
        for level in range(count, 0, -1):
            reached[level] |= reached[level - 1] & history
    return reached[count]
