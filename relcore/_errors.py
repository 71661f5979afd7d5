"""The errors that a user can cause, and how they name their place."""

from collections.abc import Iterable
from typing import NamedTuple


class Location(NamedTuple):
    """A file and a line in it, counted from 1."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class RelcoreError(Exception):
    """Bad input of any kind. The command line prints it and exits with status 2."""

    def __init__(self, cause: str, where: Location | None = None) -> None:
        super().__init__(cause, where)
        self.cause = cause
        self.where = where

    def __str__(self) -> str:
        return self.cause if self.where is None else f"{self.where}: {self.cause}"


class RelcoreWarning(UserWarning):
    """From a function that has no result to carry it. The command line prints it."""


def unknown(kind: str, name: str, known: Iterable[str], /) -> str:
    """The message for a name that does not exist, with the likeliest correction."""
    import difflib

    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    close = difflib.get_close_matches(name.casefold()[:200], folded, n=1)
    message = f"unknown {kind} {name[:200]!r}"
    if close:
        return f"{message}; did you mean {folded[close[0]]!r}?"
    if 0 < len(names) <= 16:
        return f"{message}; expected one of: {', '.join(names)}"
    return message
