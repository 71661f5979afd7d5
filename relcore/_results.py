"""What every result can turn into: tables for people, and JSON for programs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

JSON_VERSION = 1
_MOST_BOOKKEEPING = 4
_PLAIN = {str, int, bool, type(None)}

TableCell = str | int | float | None


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers, with the notes that a reader needs beside them."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[TableCell]]
    notes: Sequence[str] = ()


class Result(Protocol):
    """The answer of an analysis. If it has `warnings`, the command line shows them too."""

    def as_json(self) -> dict[str, Any]: ...

    def as_tables(self) -> Sequence[Table]: ...


def json_text(result: Result) -> str:
    return stamped(result.as_json())


def stamped(content: Mapping[str, Any]) -> str:
    """One JSON object, with the version of the result format."""
    import json

    return json.dumps({"relcore": JSON_VERSION, **_plain(content)}, allow_nan=False)


def _plain(value: Any) -> Any:
    if type(value) in _PLAIN or (type(value) is float and math.isfinite(value)):
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


class Bookkeeping(str):
    """An assumption about how one bill was read. Where there are many, they are folded away."""

    __slots__ = ()


def bookkeeping_in(assumptions: Iterable[str]) -> list[str]:
    """The assumptions to fold away: none, unless they would crowd out the rest."""
    notes = [each for each in assumptions if isinstance(each, Bookkeeping)]
    return list(notes) if len(notes) > _MOST_BOOKKEEPING else []


def assumption_notes(assumptions: Iterable[str], *, fold: bool = True) -> list[str]:
    """A model's assumptions as a table's notes. Many on how bills were read `fold` into one."""
    everything = list(assumptions)
    folded = bookkeeping_in(everything) if fold else []
    notes = [
        f"assumed: {each}" for each in everything if not (folded and type(each) is Bookkeeping)
    ]
    rest = (
        f"assumed: and {len(folded):,} more, on how the bills were read and what was assumed for "
        f"their parts; `relcore explain MODEL PART` and --json list them"
    )
    return notes + [rest] * bool(folded)


def cell_text(cell: TableCell) -> str:
    """Six significant digits, and for a number just under 1, four digits past its nines."""
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    if 0.99 < cell < 1:
        return f"{cell:.{min(16, 3 - math.floor(math.log10(1 - cell)))}g}"
    return f"{cell:.6g}"


def noun_for(count: int, noun: str) -> str:
    return noun + "s" * (count != 1)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun_for(count, noun)}"


def first_few(names: Sequence[str], most: int, separator: str = ", ") -> str:
    """As in `a, b and 3 more`. A semicolon separates the rest too."""
    rest = f"{';' * (';' in separator)} and {len(names) - most:,} more"
    return separator.join(names[:most]) + rest * (len(names) > most)


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
