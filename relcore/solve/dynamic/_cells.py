"""The rows of a module's state. Each is a cell that knows how it follows from the others.

States are the columns of one array, so that a cell updates all of them at once. A cell's inputs
are literals, `2 * row + negated`. A value's lowest bit says "true now", and the next "for good".
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from relcore._arrays import Flags, Integers
from relcore.solve._graph import node_of, sign_of

UP, DOWN, SAFE, DEAD = 0, 1, 2, 3
FIXED = 2
FORGOTTEN = SAFE
WAITING, IN_SERVICE, OUT, BROKEN = 0, 1, 2, 4
"""A unit, as one standby group sees it. `BROKEN` failed in service, and may yet recover."""


def code(state: int) -> int:
    """The value that stands for one of a part's own states, and is not taken for a fixed one."""
    return state // 2 * 4 + state % 2


class StateBatch:
    """States, each with the column that it came from and the coins tossed on the way."""

    def __init__(
        self, states: Integers, origins: Integers, chances: Integers, brancher: "Brancher"
    ) -> None:
        self.states = states
        self.origins = origins
        self.chances = chances
        self.brancher = brancher

    def read(self, literal: int) -> Integers:
        row: Integers = self.states[node_of(literal)]
        return row ^ 1 if sign_of(literal) else row

    def write(self, row: int, value: Integers) -> None:
        np.copyto(self.states[row], value, casting="unsafe", where=self.states[row] < FIXED)

    def select(self, columns: Integers) -> "StateBatch":
        states = self.states.take(columns, axis=1)
        return StateBatch(states, self.origins[columns], self.chances[columns], self.brancher)


class Brancher:
    """Decides a coin, such as a switch-over: at random, or by following both sides."""

    def toss(self, batch: StateBatch, columns: Integers, coin: int) -> tuple[Integers, Integers]:
        """The columns in which the coin came up, and those in which it did not. The batch may
        grow, to hold both."""
        raise NotImplementedError


class MachineCell:
    start = UP
    order_matters = False
    """Whether two failures at one instant can leave it otherwise than in the other order."""

    def signature(self) -> Hashable:
        """Equal for cells that behave alike, if they have like links."""
        return type(self).__name__

    def links(self) -> Iterator[tuple[Hashable, int]]:
        """The rows that its future depends on. Those with equal labels may change places."""
        return iter(())

    def update(self, batch: StateBatch, row: int) -> None:
        pass


def _inputs(label: Hashable, *literals: int) -> Iterator[tuple[Hashable, int]]:
    return (((label, sign_of(literal)), node_of(literal)) for literal in literals)


def _status(true: Flags, fixed: Flags) -> Integers:
    return true.view(np.uint8) + 2 * fixed.view(np.uint8)


@dataclass
class ConstantCell(MachineCell):
    start = SAFE


class Move(NamedTuple):
    """A part's change of state. The rates are numbers of `Quantities`, 0 for none."""

    start: int
    end: int
    steady: int
    """The rate that goes on in full while the part waits as a spare."""
    scaled: int


Path = tuple[tuple[int, int], ...]
"""The standby units that a part lies in: for each, the row of its `Power` and its dormancy."""


@dataclass
class Element(MachineCell):
    """Hardware that changes state by itself. With only one way to fail, it is its own status."""

    moves: tuple[Move, ...]
    scrubs: tuple[tuple[int, int], ...] = ()
    """For each state that a scrub ends, the state and the period."""
    paths: tuple[Path, ...] = ()
    """It waits while each of these has a unit that waits. Empty if it always runs."""
    dormancy: int | None = None
    """Its own, in place of the product along a path."""
    wear: Hashable = None
    """The kind of hardware, if its hazard changes with age. `moves` then only recover."""
    endings: tuple[tuple[str | None, int, int, int], ...] = ()
    """With `wear`: each mode, its states when covered and when not, and its coverage."""

    def signature(self) -> Hashable:
        return Element, self.moves, self.scrubs, self.dormancy, self.wear, self.endings

    def links(self) -> Iterator[tuple[Hashable, int]]:
        for path in self.paths:
            factors = tuple(factor for _, factor in path)
            yield from (((factors, place), row) for place, (row, _) in enumerate(path))


@dataclass
class Branching(MachineCell):
    """A set of outcomes. Each coin, in turn, is the chance of one given none of those before."""

    coins: tuple[int, ...]

    def signature(self) -> Hashable:
        return Branching, self.coins

    def draw(self, batch: StateBatch, row: int) -> None:
        columns: Integers = np.arange(len(batch.origins))
        for index, coin in enumerate(self.coins):
            drawn, columns = batch.brancher.toss(batch, columns, coin)
            batch.states[row, drawn] = code(index + 1)


@dataclass
class PhaseClock(MachineCell):
    """Counts the ends of those phases that something in the module looks at."""


@dataclass
class View(MachineCell):
    """A statement about a cell with several states of its own, such as "in this mode"."""

    of: int
    statuses: tuple[int, ...]
    """By the state."""

    def __post_init__(self) -> None:
        self._table = np.full(code(len(self.statuses)) + 4, SAFE, np.uint8)
        self._table[[code(state) for state in range(len(self.statuses))]] = self.statuses

    def signature(self) -> Hashable:
        return View, self.statuses

    def links(self) -> Iterator[tuple[Hashable, int]]:
        yield "of", self.of

    def update(self, batch: StateBatch, row: int) -> None:
        batch.write(row, self._table[batch.states[self.of]])


@dataclass
class VoteCell(MachineCell):
    count: int
    inputs: tuple[int, ...]

    def __post_init__(self) -> None:
        self._rows = node_of(np.array(self.inputs))
        signs = np.array(self.inputs)[:, None] & 1
        self._signs = signs.astype(np.uint8) if signs.any() else None

    def signature(self) -> Hashable:
        return VoteCell, self.count

    def links(self) -> Iterator[tuple[Hashable, int]]:
        return _inputs("input", *self.inputs)

    def update(self, batch: StateBatch, row: int) -> None:
        values = batch.states[self._rows]
        if self._signs is not None:
            values ^= self._signs
        kind = np.uint8 if len(values) < 256 else np.int32
        true = (values & 1).sum(axis=0, dtype=kind) >= self.count
        dead = (values == DEAD).sum(axis=0, dtype=kind) >= self.count
        safe = (values == SAFE).sum(axis=0, dtype=kind) > len(values) - self.count
        batch.write(row, _status(true, dead | safe))


@dataclass
class Early(MachineCell):
    """True while `second` is, if it became so when `first` was not."""

    first: int
    second: int
    order_matters = True

    def links(self) -> Iterator[tuple[Hashable, int]]:
        yield from _inputs("first", self.first)
        yield from _inputs("second", self.second)

    def update(self, batch: StateBatch, row: int) -> None:
        first, second = batch.read(self.first), batch.read(self.second)
        true = (second & (batch.states[row] | first ^ 1) & 1) == 1
        fixed = np.where(true, second == DEAD, (first == DEAD) | (second == SAFE))
        batch.write(row, _status(true, fixed))


@dataclass
class Latch(MachineCell):
    """True once its input has ever been."""

    input: int

    def links(self) -> Iterator[tuple[Hashable, int]]:
        return _inputs("input", self.input)

    def update(self, batch: StateBatch, row: int) -> None:
        value = batch.read(self.input)
        batch.write(row, value | (value & 1) << 1)


@dataclass
class Hold(MachineCell):
    """Follows its input while `window` is true, and then keeps its value."""

    input: int
    window: int

    def links(self) -> Iterator[tuple[Hashable, int]]:
        yield from _inputs("input", self.input)
        yield from _inputs("window", self.window)

    def update(self, batch: StateBatch, row: int) -> None:
        held = batch.states[row] | FIXED
        batch.write(row, np.where(batch.read(self.window) & 1, batch.read(self.input), held))


@dataclass
class TriggerCell(MachineCell):
    """A trigger's effect on one victim. It follows the trigger a step later; see `Machine`."""

    trigger: int = 0

    def links(self) -> Iterator[tuple[Hashable, int]]:
        return _inputs("trigger", self.trigger)


@dataclass
class Slot(MachineCell):
    """A unit's place in a standby group, which updates it."""

    unit: int
    """The literal "it has failed"."""
    rank: int
    """Which of a group's units is taken first."""
    start: int = WAITING
    recovers: bool = False
    group: int = 0
    power: int | None = None
    rivals: list[int] = field(default_factory=list)
    """The same spare's slots in other groups."""

    def signature(self) -> Hashable:
        return Slot, self.rank, self.start, self.recovers

    def links(self) -> Iterator[tuple[Hashable, int]]:
        yield from _inputs("unit", self.unit)
        yield "group", self.group
        yield from (("rival", rival) for rival in self.rivals)


@dataclass
class Power(MachineCell):
    """True while a unit ages in full: from when its group takes it, until it recovers."""

    slot: int
    start: int = UP

    def signature(self) -> Hashable:
        return Power, self.start

    def links(self) -> Iterator[tuple[Hashable, int]]:
        yield "slot", self.slot


@dataclass
class Spares(MachineCell):
    """A standby group: true while it has fewer units in service than it needs."""

    need: int
    slots: Sequence[tuple[int, Slot]]
    switch: int | None
    """The coin of a switch-over; None if it always succeeds."""
    priority: int = 0
    """Tells apart the groups that can ask for one spare at one instant."""

    def signature(self) -> Hashable:
        return Spares, self.need, self.switch, self.priority

    def links(self) -> Iterator[tuple[Hashable, int]]:
        return (("slot", row) for row, _ in self.slots)

    def update(self, batch: StateBatch, row: int) -> None:
        for place, slot in self.slots:
            self._release(batch, place, slot)
        places = [place for place, _ in self.slots]
        serving = (batch.states[places] == IN_SERVICE).sum(axis=0)
        for place, slot in self.slots:
            if slot.recovers or slot.start == WAITING:
                if len(serving) < len(batch.origins):
                    serving = (batch.states[places] == IN_SERVICE).sum(axis=0)
                taken = self._claim(batch, row, place, slot, serving < self.need)
                if len(serving) == len(batch.origins):
                    serving[taken] += 1
        states = batch.states
        values = states[places]
        # A group that can never have enough still competes for a spare that recovers.
        least = 1 if any(slot.recovers and slot.rivals for _, slot in self.slots) else self.need
        down = (values == IN_SERVICE).sum(axis=0) < self.need
        batch.write(row, _status(down, (values != OUT).sum(axis=0) < least))
        for place, slot in self.slots:
            value, was_out = states[place], states[place] == OUT
            np.putmask(value, (states[row] >= FIXED) & (value == WAITING), OUT)
            if slot.power is not None:
                kept = was_out & (states[slot.power] == DOWN)
                running = kept | (value == IN_SERVICE) | (value == BROKEN)
                fixed = (value == OUT) | (running & (not slot.recovers))
                batch.write(slot.power, _status(running, fixed))

    @staticmethod
    def _release(batch: StateBatch, place: int, slot: Slot) -> None:
        unit, value = batch.read(slot.unit), batch.states[place]
        np.putmask(value, unit == DEAD, OUT)
        if slot.recovers:
            down = (unit & 1) == 1
            np.putmask(value, down & (value == IN_SERVICE), BROKEN)
            np.putmask(value, ~down & (value == BROKEN), WAITING)

    def _claim(self, batch: StateBatch, row: int, place: int, slot: Slot, short: Flags) -> Integers:
        states = batch.states
        free = short & (states[row] < FIXED) & (states[place] == WAITING)
        if slot.recovers:
            free &= (batch.read(slot.unit) & 1) == 0
            for rival in slot.rivals:
                free &= states[rival] != IN_SERVICE
        taken: Integers = free.nonzero()[0]
        if self.switch is not None and len(taken):
            taken, stuck = batch.brancher.toss(batch, taken, self.switch)
            batch.states[row, stuck] = DEAD
        batch.states[place, taken] = IN_SERVICE
        for rival in () if slot.recovers else slot.rivals:
            batch.states[rival, taken] = OUT
        return taken
