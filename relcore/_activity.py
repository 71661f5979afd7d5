"""What long work is doing just now. The work says so here, and the command line shows it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import TypeVar

_Item = TypeVar("_Item")


class Activity:
    def __init__(self, what: str, done: int = 0, total: int = 0) -> None:
        self.what, self.done, self.total = what, done, total

    def __str__(self) -> str:
        if self.total:
            return f"{self.done:,} of {self.total:,} {self.what}"
        return f"{self.done:,} {self.what}" if self.done else self.what


under_way: list[Activity] = []
"""The outermost first."""


@contextmanager
def doing(what: str, *, total: int = 0) -> Iterator[Activity]:
    """Name the work within, should it last long enough for a command to show progress. Work that
    counts things names them, gives any `total`, and raises `done` on what it is given."""
    under_way.append(activity := Activity(what, 0, total))
    try:
        yield activity
    finally:
        under_way.remove(activity)


def counted(items: Collection[_Item], what: str) -> Iterator[_Item]:
    """The items, for a loop whose progress is how many of them are done."""
    if len(items) < 2:
        yield from items
        return
    with doing(what, total=len(items)) as activity:
        for item in items:
            yield item
            activity.done += 1
