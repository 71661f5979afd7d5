"""The lines of a bill inside one term, so that rules and `explain` can reach each of them."""

import functools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from relcore._arrays import Floats, Value
from relcore._errors import Location


@dataclass(frozen=True, slots=True)
class Factor:
    """One step of the working behind a rate."""

    name: str
    value: float
    source: str = ""
    assumed: bool = False
    """True if it rests on an input that the user did not give."""


Working = Callable[[int], Sequence[Factor]]
"""From the index of a phase to the factors behind the rate in it."""


@dataclass(frozen=True, slots=True, eq=False)
class LineItem:
    """Like parts in series, as on one line of a bill."""

    designators: Sequence[str]
    count: int
    rates: Sequence[Value]
    """Of one part, per hour: one for each phase, or a single one for them all."""
    _: KW_ONLY
    facts: Mapping[str, Any] = field(default_factory=dict)
    """What is known, for rules: text, a set of texts, a number, or a tuple with one per phase."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The row as it was written, by heading."""
    where: Location | None = None
    description: str = ""
    working: Working | None = None

    @property
    def names(self) -> Sequence[str]:
        """The designators, or failing those something to find the line by."""
        line = f"line {self.where.line}" if self.where and self.where.line else ""
        return self.designators or [line or self.description]

    def singly(self) -> list["LineItem"]:
        """A line for each designator, with its share of the count."""
        if len(self.designators) < 2:
            return [self]
        count: Any = self.count / len(self.designators)
        return [replace(self, designators=(name,), count=count) for name in self.designators]

    def rate(self, phase: int) -> Value:
        return self.rates[phase if len(self.rates) > 1 else 0]


class Lines:
    """A term's lines, with their rates as one array."""

    def __init__(self, items: Iterable[LineItem] = ()) -> None:
        self.items = tuple(items)
        self.phases = max((len(line.rates) for line in self.items), default=1)
        self._rates = self._table() if self.items else np.zeros((0, 1, 1))
        self.gathered: dict[Any, Any] = {}
        """What the rules have read off the lines, kept for the next evaluation."""

    def __iter__(self) -> Iterator[LineItem]:
        return iter(self.items)

    def __len__(self) -> int:
        return len(self.items)

    def __getitem__(self, index: int) -> LineItem:
        return self.items[index]

    def rates(self, phase: int) -> Floats:
        """Of all of a line's parts together: a row for each line, a column for each sample."""
        return self._rates[:, phase if self.phases > 1 else 0]

    def total(self, phase: int) -> Value:
        return unwrapped(self.rates(phase).sum(axis=0))

    @functools.cached_property
    def singly(self) -> "Lines":
        """The same parts, with a line for each designator."""
        return Lines(one for line in self.items for one in line.singly())

    def _table(self) -> Floats:
        if any(len(line.rates) not in (1, self.phases) for line in self.items):
            raise ValueError("a line needs one rate for each phase, or a single one")
        rows = [
            line.rates if len(line.rates) == self.phases else [line.rates[0]] * self.phases
            for line in self.items
        ]
        try:
            table = np.array(rows, dtype=float).reshape(len(rows), self.phases, -1)
        except ValueError:  # only some of the rates are samples
            size = max(np.size(rate) for row in rows for rate in row)
            table = np.array([[np.broadcast_to(rate, size) for rate in row] for row in rows])
        valid = (np.isfinite(table) & (table >= 0)).all(axis=(1, 2))
        if not valid.all():
            name = self.items[int(valid.argmin())].names[0]
            raise ValueError(f"the rate of {name} is negative or not a number")
        table *= np.array([line.count for line in self.items], dtype=float)[:, None, None]
        return table


def unwrapped(samples: Floats) -> Value:
    """A float, where an array holds only one."""
    return float(samples[0]) if len(samples) == 1 else samples
