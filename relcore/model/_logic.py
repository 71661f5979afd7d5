"""Statements that are true or false of a mission. Structures build their answer from these."""

import functools
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from relcore._record import record
from relcore.model._scope import Formula


class Step(NamedTuple):
    """A name, or one copy of it."""

    name: str
    copy: int | None = None

    def __str__(self) -> str:
        return self.name if self.copy is None else f"{self.name}[{self.copy}]"


ItemPath = tuple[Step, ...]
"""The copied blocks that an item lies in, outermost first, and then the item."""


def spell(path: ItemPath) -> str:
    return ".".join(map(str, path))


def interior(path: ItemPath) -> ItemPath:
    """How the paths of a block's contents begin. Only a copy of a block has parts of its own."""
    return path[:-1] if path[-1].copy is None else path


def abridged(arguments: Sequence[str]) -> str:
    """The arguments of a call, for a label."""
    return ", ".join(arguments if len(arguments) <= 4 else [arguments[0], "...", arguments[-1]])


TRUTH_TESTS: ContextVar[set[tuple[str, int]] | None] = ContextVar("truth_tests", default=None)
"""While a structure runs, each file and line at which Python asks whether a statement is true."""


class Logic:
    """A statement about the hardware. In a structure's answer, true means "works"."""

    __slots__ = ()

    def __bool__(self) -> bool:
        if (tests := TRUTH_TESTS.get()) is not None:
            asker = sys._getframe(1)
            tests.add((asker.f_code.co_filename, asker.f_lineno))
        return True

    @property
    def kind(self) -> str:
        """Its name for a plugin that walks a model."""
        raise NotImplementedError

    @property
    def children(self) -> Sequence["Logic"]:
        """The statements that it is made of."""
        return ()


class Gate(Logic):
    """A statement that counts its children. It can be spelt and drawn without knowing its kind."""

    __slots__ = ()

    @property
    def kind(self) -> str:
        return self.word or "at_least"

    @property
    def needed(self) -> int:
        """How many of the children must be true."""
        raise NotImplementedError

    @property
    def word(self) -> str:
        """Its name in a model, where it does more than count."""
        return ""

    @property
    def settings(self) -> Mapping[str, Formula]:
        return {}


@dataclass(frozen=True, slots=True)
class Item(Logic):
    """A part or a block. As a statement it is true while the item works."""

    path: ItemPath
    modes: tuple[str, ...] = ()

    def __str__(self) -> str:
        return spell(self.path)

    @property
    def kind(self) -> str:
        return "item"

    @property
    def name(self) -> str:
        return self.path[-1].name

    @property
    def is_bare(self) -> bool:
        """Neither a copy nor named within one."""
        return len(self.path) == 1 and self.path[0].copy is None

    def copies(self, count: int) -> list["Item"]:
        """`x[1]` to `x[count]`: the same items that `count * x` stands for."""
        if self.path[-1].copy is not None:
            raise ValueError(
                f"{spell(self.path)} is one copy and cannot be copied again; "
                f"put this in a block, and copy the block"
            )
        outer = self.path[:-1]
        return [replace(self, path=(*outer, Step(self.name, n + 1))) for n in range(count)]

    def failed(self, mode: str) -> Logic:
        """True once the part has failed in this mode."""
        if mode not in self.modes:
            known = f"its modes are {', '.join(self.modes)}" if self.modes else "it has none"
            raise ValueError(f"{self.name!r} has no mode {mode!r}; {known}")
        return InMode(self, mode)


@record(slots=True)
class InMode(Logic):
    item: Item
    mode: str

    @property
    def kind(self) -> str:
        return "mode"

    @property
    def children(self) -> Sequence[Logic]:
        return (self.item,)


@record(slots=True)
class Outcome(Logic):
    """True when this one of a set of exclusive outcomes comes about."""

    group: str
    name: str

    @property
    def kind(self) -> str:
        return "outcome"


Run = tuple[Logic, int]
"""`N * x` as the statement about `x[1]`, and N. Any other statement goes with 0."""


class Arguments(Sequence[Logic]):
    """The arguments of a gate. Its `N * x` are written out only for whoever asks for them."""

    def __init__(self, runs: Iterable[Run]) -> None:
        self.runs = tuple(runs)
        self._length = sum(copies or 1 for _, copies in self.runs)

    @functools.cached_property
    def _written_out(self) -> list[Logic]:
        return [
            nth_copy(first, n + 1) if n else first
            for first, copies in self.runs
            for n in range(copies or 1)
        ]

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, index: Any) -> Any:
        return self._written_out[index]

    def __iter__(self) -> Iterator[Logic]:
        return iter(self._written_out)


class StructureCall(NamedTuple):
    name: str
    statements: Sequence[Logic]
    settings: Sequence[str]


@record(slots=True, eq=False)
class AtLeast(Gate):
    """With no arguments, a constant: true for a count of 0, false for 1."""

    count: int
    arguments: Sequence[Logic]
    label: str = ""
    """The call of the structure that built it, such as `quad(t)`."""
    call: StructureCall | None = field(default=None, repr=False)
    """The same in full, since a label leaves out what is long."""

    @property
    def children(self) -> Sequence[Logic]:
        return self.arguments

    @property
    def needed(self) -> int:
        return self.count


@record(slots=True, eq=False)
class Not(Logic):
    argument: Logic

    @property
    def kind(self) -> str:
        return "not"

    @property
    def children(self) -> Sequence[Logic]:
        return (self.argument,)


@record(slots=True, eq=False)
class AtPhase(Logic):
    """The argument, as it stands at the end of the phase with this index."""

    phase: int
    argument: Logic

    @property
    def kind(self) -> str:
        return "at"

    @property
    def children(self) -> Sequence[Logic]:
        return (self.argument,)


@record(slots=True, eq=False)
class Standby(Gate):
    units: tuple[Logic, ...]
    need: int
    dormant: Formula
    switch: Formula

    @property
    def children(self) -> Sequence[Logic]:
        return self.units

    @property
    def needed(self) -> int:
        return self.need

    @property
    def word(self) -> str:
        return "standby"

    @property
    def settings(self) -> Mapping[str, Formula]:
        return {"dormant": self.dormant, "switch": self.switch}


@record(slots=True, eq=False)
class InOrder(Gate):
    """True once its events have all come, left to right; or with `only_first`, once the first has
    come before any other. Events of one instant are in order."""

    arguments: tuple[Logic, ...]
    only_first: bool = False

    @property
    def children(self) -> Sequence[Logic]:
        return self.arguments

    @property
    def needed(self) -> int:
        return 1 if self.only_first else len(self.arguments)

    @property
    def word(self) -> str:
        return "first" if self.only_first else "in_order"


def at_least(count: int, *statements: Logic) -> Logic:
    """True when `count` or more of the statements are."""
    for each in statements:
        if not isinstance(each, Logic):
            raise TypeError(f"expected statements one by one, not a {type(each).__name__}")
    return AtLeast(count, statements)


def all_of(*statements: Logic) -> Logic:
    """True when every statement is."""
    return at_least(len(statements), *statements)


def any_of(*statements: Logic) -> Logic:
    """True when some statement is."""
    return at_least(1, *statements)


def no(statement: Logic) -> Logic:
    """True when the statement is false."""
    return statement.argument if isinstance(statement, Not) else Not(statement)


def nth_copy(statement: Logic, copy: int) -> Logic:
    """The same statement about another copy of its item."""
    if isinstance(statement, Not):
        return Not(nth_copy(statement.argument, copy))
    item = subject(statement)
    item = Item((*item.path[:-1], Step(item.name, copy)), item.modes)
    return InMode(item, statement.mode) if isinstance(statement, InMode) else item


def subject(statement: Logic) -> Item:
    """The one item that a statement such as `x`, `not(x)` or `x.mode` is about."""
    while not isinstance(statement, Item):
        (statement,) = statement.children
    return statement


def runs_in(logic: Logic) -> Sequence[Run]:
    """Its children, with each `N * x` that it holds as one."""
    children = logic.children
    return children.runs if isinstance(children, Arguments) else [(each, 0) for each in children]


def walk(*roots: Logic) -> Iterator[Logic]:
    """Every statement within the roots, once each. Blocks are not entered."""
    return _walk(roots, every_copy=True)


def skim(*roots: Logic) -> Iterator[Logic]:
    """As `walk`, but `x[1]` stands for all of `N * x`."""
    return _walk(roots, every_copy=False)


def _walk(roots: Sequence[Logic], every_copy: bool) -> Iterator[Logic]:
    stack, seen = list(roots), set()
    while stack:
        logic = stack.pop()
        if id(logic) in seen:
            continue
        seen.add(id(logic))
        yield logic
        children = logic.children
        if isinstance(children, Arguments) and not every_copy:
            children = [first for first, _ in children.runs]
        stack.extend(children)
