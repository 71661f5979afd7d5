"""Gives meaning to the expressions in `blocks`, `needs` and `fails_when`."""

import inspect
import typing
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from relcore._errors import Location, RelcoreError, unknown
from relcore._nesting import Nested, unwind
from relcore._plugins import provided
from relcore.model._conditions import Phase
from relcore.model._fields import INTEGER, quantity_of, without_none
from relcore.model._formula import Arithmetic
from relcore.model._logic import (
    TRUTH_TESTS,
    Arguments,
    AtLeast,
    AtPhase,
    InMode,
    InOrder,
    Item,
    Logic,
    Not,
    Outcome,
    Run,
    Standby,
    Step,
    StructureCall,
    abridged,
    no,
    nth_copy,
    spell,
    subject,
)
from relcore.model._model import ONE, ZERO, OutcomeSet, Part
from relcore.model._syntax import Syntax, Vocabulary, parse
from relcore.model._units import FACTOR, PROBABILITY, Quantity
from relcore.model._yaml import Node

MAX_COPIES = 100_000
MAX_ITEMS = 500_000
"""Parts and blocks in one objective, with every copy counted that has to be written out."""
MAX_COUNTED_ITEMS = 10**12
"""The same, with the copies that are solved as one."""

MAX_STANDBY_UNITS = 2000
MAX_SPARES = 300
_ORDINAL = Quantity(low=1, high=MAX_COPIES, whole=True)
_GATES = ("all", "any", "at_least", "at")
_FAILURE_GATES = ("not", "in_order", "first")


@dataclass
class _Position:
    """Where an expression stands. Under `fails_when`, `failing`, a name means "has failed"."""

    where: Location
    failing: bool

    def error(self, cause: str) -> RelcoreError:
        return RelcoreError(cause, self.where)


class LogicReader:
    def __init__(
        self,
        arithmetic: Arithmetic,
        phases: Sequence[Phase],
        parts: Mapping[str, Part],
        blocks: Collection[str],
        outcomes: Mapping[str, OutcomeSet],
    ) -> None:
        self.arithmetic = arithmetic
        self.phases = [phase.name for phase in phases]
        self.parts = parts
        self.blocks = blocks
        self.outcomes = outcomes
        self.structures = provided("structures")
        members = [mode for part in parts.values() for mode in part.modes]
        members += [name for group in outcomes.values() for name in group.names]
        self.vocabulary = Vocabulary([*parts, *blocks, *outcomes, *self.phases, *members])
        self.descents: list[tuple[str, str, Location]] = []
        """Each `block.inner` that was written, to be checked once all blocks are known."""
        self.warnings: dict[str, None] = {}
        self._truth_tests: set[tuple[str, int]] = set()
        self._copied: dict[Item, int] = {}
        self._items = 0

    def read(self, node: Node, what: str, failing: bool = False) -> Logic:
        """The statement that is true while all is well."""
        place = _Position(node.where, failing)
        statement: Logic = unwind(self._statement(self._tree(node, what), place))
        return no(statement) if failing else statement

    def event(self, node: Node, what: str) -> Logic:
        """The statement that is true once something has failed."""
        return no(self.read(node, what, failing=True))

    def items(self, node: Node, what: str) -> list[Item]:
        """The items that `x`, `x[1].y` or `3 * x` stands for."""
        place, tree = _Position(node.where, failing=False), self._tree(node, what)
        if tree.kind not in ("call", "*") and isinstance(self._reference(tree, place), InMode):
            raise node.error(f"{what} must be whole items, not modes")
        found = unwind(self._arguments(what, [tree], place))
        if not all(isinstance(item, Item) for item in found):
            raise node.error(f"{what} must be names of parts")
        return typing.cast(list[Item], list(found))

    def _tree(self, node: Node, what: str) -> Syntax:
        text = node.text(what)
        if text in self.parts or text in self.blocks:
            return Syntax("name", text)
        return parse(text, node.where, self.vocabulary)

    def _statement(self, node: Syntax, place: _Position) -> Nested[Logic]:
        if node.kind == "call":
            call: Logic = yield self._call(node, place)
            return call
        if node.kind == "*":
            raise place.error("copies need a gate around them, as in all(2 * x) or any(2 * x)")
        found = self._reference(node, place)
        if isinstance(found, InMode) and not place.failing:
            name = f"{spell(found.item.path)}.{found.mode}"
            raise place.error(f'here a name means "works", so write no({name})')
        return no(found) if place.failing and isinstance(found, Item) else found

    def _reference(self, node: Syntax, place: _Position) -> Logic:
        suffixes = []
        while node.kind in ("index", "member"):
            suffixes.append(node)
            node = node.children[0]
        if node.kind == "name" and node.text in self.outcomes:
            return self._outcome(node.text, suffixes, place)
        if node.kind != "name" and not (node.kind == "number" and node.text in self.parts):
            raise place.error("expected the name of a part or block, or a gate such as all(...)")
        found: Logic = self._item((), node.text, place)
        for suffix in reversed(suffixes):
            if not isinstance(found, Item):
                raise place.error("nothing can follow a mode")
            found = self._follow(found, suffix, place)
        return found

    def _item(self, outer: tuple[Step, ...], name: str, place: _Position) -> Item:
        if name not in self.parts and name not in self.blocks:
            raise place.error(unknown("part or block", name, [*self.parts, *self.blocks]))
        return Item((*outer, Step(name)), self.parts[name].modes if name in self.parts else ())

    def _follow(self, item: Item, suffix: Syntax, place: _Position) -> Logic:
        *outer, last = item.path
        if suffix.kind == "index":
            if last.copy is not None:
                raise place.error(f"{spell(item.path)} is already one copy")
            copy = self._whole(suffix.children[1], "the number of a copy", place)
            return Item((*outer, Step(last.name, copy)), item.modes)
        if last.name in self.blocks:
            inner = self._item(tuple(outer) if last.copy is None else item.path, suffix.text, place)
            self.descents.append((last.name, suffix.text, place.where))
            return inner
        if suffix.text not in item.modes:
            cause = unknown("mode", suffix.text, item.modes) if item.modes else "it has no modes"
            raise place.error(f"in {last.name}.{suffix.text}: {cause}")
        return item.failed(suffix.text)

    def _outcome(self, group: str, suffixes: list[Syntax], place: _Position) -> Logic:
        names = self.outcomes[group].names
        if len(suffixes) != 1 or suffixes[0].kind != "member":
            raise place.error(f"name one outcome of {group!r}, as in {group}.{names[0]}")
        if suffixes[0].text not in names:
            raise place.error(unknown("outcome", suffixes[0].text, names))
        return Outcome(group, suffixes[0].text)

    def _whole(self, node: Syntax, what: str, place: _Position) -> int:
        return int(self.arithmetic.constant(node, _ORDINAL, what, place.where))

    def _copies(self, node: Syntax, place: _Position) -> tuple[Item, int]:
        """The first of them, and their number."""
        count, copied = node.children
        item = self._reference(copied, place) if copied.kind != "call" else None
        if not isinstance(item, Item):
            raise place.error(
                "only a part or block can be copied, as in 2 * x; name this in `blocks`"
            )
        number = self._whole(count, "the number of copies", place)
        self._items += max(0, number - self._copied.get(item, 0))
        self._copied[item] = max(number, self._copied.get(item, 0))
        if self._items > MAX_ITEMS:
            raise place.error(f"the model has more than the limit of {MAX_ITEMS:,} copies")
        try:
            return item.copies(1)[0], number
        except ValueError as error:
            raise place.error(str(error)) from None

    def _arguments(
        self, gate: str, nodes: Sequence[Syntax], place: _Position
    ) -> Nested[Sequence[Logic]]:
        found: list[Run] = []
        for node in nodes:
            if node.kind == "keyword":
                raise place.error(f"{gate} has no option {node.text!r}")
            if node.kind != "*":
                found.append(((yield self._statement(node, place)), 0))
            elif node.children[1].kind == "member" and place.failing and self._is_mode(node):
                inner = Syntax("*", "", (node.children[0], node.children[1].children[0]))
                first, copies = self._copies(inner, place)
                found.append((self._follow(first, node.children[1], place), copies))
            else:
                first, copies = self._copies(node, place)
                found.append((no(first) if place.failing else first, copies))
        self._refuse_repeats(gate, found, place)
        if not found:
            raise place.error(f"{gate} needs at least one argument")
        return Arguments(found) if any(n for _, n in found) else tuple(each for each, _ in found)

    def _is_mode(self, product: Syntax) -> bool:
        owner = product.children[1].children[0]
        return owner.kind == "name" and owner.text in self.parts

    @staticmethod
    def _refuse_repeats(gate: str, runs: Sequence[Run], place: _Position) -> None:
        seen: set[tuple[bool, Logic]] = set()
        arguments = [first for first, _ in runs]
        if lengths := {first: copies for first, copies in runs if copies}:
            # A copy that is named beside its own `N * x` repeats that one.
            for each in [first for first, copies in runs if not copies]:
                inner = each.argument if isinstance(each, Not) else each
                copy = isinstance(inner, Item | InMode) and subject(inner).path[-1].copy
                if copy and 1 < copy <= lengths.get(nth_copy(each, 1), 0):
                    arguments.append(each)
        for argument in arguments:
            negated = not isinstance(argument, Item | InMode | Outcome)
            named = no(argument) if negated else argument
            if isinstance(named, Item | InMode | Outcome):
                if (negated, named) in seen:
                    raise place.error(
                        f"{_spell(named)} appears twice in {gate}; a name is one physical thing, "
                        f"and `2 * x` gives two of them"
                    )
                seen.add((negated, named))

    def _call(self, node: Syntax, place: _Position) -> Nested[Logic]:
        name, nodes = node.text, node.children
        known = [
            *_GATES,
            *(_FAILURE_GATES if place.failing else ("no", "standby", *self.structures)),
        ]
        if name not in known:
            if name in (*_FAILURE_GATES, "no", "standby", *self.structures):
                home = "`needs` and `blocks`" if place.failing else "`fails_when`"
                raise place.error(f"{name}(...) belongs in {home}")
            raise place.error(unknown("gate", name, known))
        if name in ("all", "any"):
            arguments = yield self._arguments(name, nodes, place)
            return AtLeast(1 if name == "any" else len(arguments), arguments)
        if name in ("in_order", "first"):
            arguments = yield self._arguments(name, nodes, place)
            if len(arguments) < 2:
                raise place.error(f"{name} needs at least two events to put in order")
            return InOrder(tuple(arguments), only_first=name == "first")
        if name == "at_least":
            if len(nodes) < 2:
                raise place.error("at_least takes a number and then its arguments")
            count = self._whole(nodes[0], "the number in at_least", place)
            arguments = yield self._arguments(name, nodes[1:], place)
            if count > len(arguments):
                raise place.error(f"at_least asks for {count} of only {len(arguments)}")
            return AtLeast(count, arguments)
        if name == "at":
            if len(nodes) != 2 or nodes[0].kind not in ("name", "number"):
                raise place.error("at takes a phase and one argument, as in at(cruise, camera)")
            if nodes[0].text not in self.phases:
                raise place.error(unknown("phase", nodes[0].text, self.phases))
            return AtPhase(
                self.phases.index(nodes[0].text), (yield self._statement(nodes[1], place))
            )
        if name in ("not", "no"):
            if len(nodes) != 1:
                raise place.error(f"{name} takes one argument")
            if name == "not":
                return no((yield self._statement(nodes[0], place)))
            negated = None if nodes[0].kind == "call" else self._reference(nodes[0], place)
            if not isinstance(negated, InMode | Outcome):
                raise place.error("no takes a mode or an outcome, as in no(valve.leaks)")
            return no(negated)
        built: Logic = yield (self._standby if name == "standby" else self._structure)(node, place)
        return built

    @staticmethod
    def _options(node: Syntax, known: Collection[str], place: _Position) -> dict[str, Syntax]:
        options: dict[str, Syntax] = {}
        for child in node.children:
            if child.kind == "keyword":
                if child.text not in known:
                    raise place.error(f"in {node.text}: {unknown('option', child.text, known)}")
                if options.setdefault(child.text, child.children[0]) is not child.children[0]:
                    raise place.error(f"in {node.text}: {child.text} is given twice")
        return options

    def _standby(self, node: Syntax, place: _Position) -> Nested[Logic]:
        options = self._options(node, ("need", "dormant", "switch"), place)
        positional = [child for child in node.children if child.kind != "keyword"]
        units = yield self._arguments("standby", positional, place)
        need = self._whole(options["need"], "need", place) if "need" in options else 1
        if need > len(units):
            raise place.error(f"standby needs {need} of only {len(units)} units")
        if len(units) > min(MAX_STANDBY_UNITS, need + MAX_SPARES):
            raise place.error(
                f"the limit for a standby group is {MAX_STANDBY_UNITS:,} units, {MAX_SPARES} of "
                f"them spares; at_least(...) takes any number of units that all run"
            )
        dormant, switch = (
            self.arithmetic.formula(options[key], quantity, key, place.where)
            if key in options
            else default
            for key, quantity, default in (("dormant", FACTOR, ZERO), ("switch", PROBABILITY, ONE))
        )
        return Standby(tuple(units), need, dormant, switch)

    def _structure(self, node: Syntax, place: _Position) -> Nested[Logic]:
        function = self.structures[node.text]
        signature = inspect.signature(function, eval_str=True)
        slots = [p for p in signature.parameters.values() if p.kind is not p.KEYWORD_ONLY]
        positional: list[Any] = []
        for child in node.children:
            if child.kind != "keyword":
                kind = slots[min(len(positional), len(slots) - 1)].annotation if slots else Logic
                if kind in (Item, Logic, inspect.Parameter.empty):
                    found = yield self._arguments(node.text, [child], place)
                    if kind is Item and not isinstance(found[0], Item):
                        raise place.error(f"{node.text} takes the name of a part or block")
                    positional += found
                else:
                    positional.append(self._setting(child, kind, node.text, place))
        statements = [(each, 0) for each in positional if isinstance(each, Logic)]
        self._refuse_repeats(node.text, statements, place)
        keywords = {
            key: self._setting(value, signature.parameters[key].annotation, key, place)
            for key, value in self._options(node, signature.parameters, place).items()
        }
        watching = TRUTH_TESTS.set(tests := set[tuple[str, int]]())
        try:
            signature.bind(*positional, **keywords)
            built = function(*positional, **keywords)
        except Exception as error:
            raise place.error(f"{node.text}: {error}") from None
        finally:
            TRUTH_TESTS.reset(watching)
        self._warn_of_keywords(node.text, tests, place)
        if not isinstance(built, Logic):
            raise place.error(f"the plugin's {node.text} returned {built!r}, not a relcore.Logic")
        if not isinstance(built, AtLeast):
            return built
        options = [f"{key}={_word(value)}" for key, value in keywords.items()]
        settings = [_word(each) for each in positional if not isinstance(each, Logic)]
        call = StructureCall(node.text, [each for each, _ in statements], [*settings, *options])
        words = [*map(_word, positional), *options]
        return replace(built, label=f"{node.text}({abridged(words)})", call=call)

    def _warn_of_keywords(self, name: str, tests: set[tuple[str, int]], place: _Position) -> None:
        for file, line in sorted(tests - self._truth_tests):
            from relcore.model._short_circuits import joins_by_keyword

            if joins_by_keyword(file, line):
                self.warnings[
                    f"{place.where}: the structure {name!r} joins statements with Python's `and` "
                    f"or `or` ({Location(file, line)}), which keeps only one of them; "
                    f"it needs relcore.all_of or relcore.any_of"
                ] = None
        self._truth_tests |= tests

    def _setting(self, node: Syntax, annotation: Any, what: str, place: _Position) -> Any:
        annotation = without_none(annotation)
        is_word = node.kind == "name" and node.text not in self.arithmetic.parameters
        if annotation is str and node.kind == "name":
            return node.text
        if annotation in (bool, inspect.Parameter.empty) and is_word:
            return Node(node.text, place.where).flag(what)
        if annotation in (int, bool):
            return annotation(self.arithmetic.constant(node, INTEGER, what, place.where))
        quantity = quantity_of(annotation) or Quantity()
        return self.arithmetic.constant(node, quantity, what, place.where)


def _word(argument: object) -> str:
    if isinstance(argument, Logic):
        return spell(argument.path) if isinstance(argument, Item) else "..."
    return str(argument).lower() if isinstance(argument, bool) else str(argument)


def _spell(named: Item | InMode | Outcome) -> str:
    if isinstance(named, Outcome):
        return f"{named.group}.{named.name}"
    return spell(named.path) if isinstance(named, Item) else f"{_spell(named.item)}.{named.mode}"
