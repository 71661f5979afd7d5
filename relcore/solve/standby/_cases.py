"""Variants of a standby group, in which some of its parts may fail only in certain ways."""

from collections.abc import Mapping
from typing import NamedTuple


class CountedFailure(NamedTuple):
    """A part's first failure counts only in these phases and this mode. After any other, it works
    for good. A group's chance of failure is therefore a sum over such restrictions."""

    phases: range
    mode: str | None = None
    """None for any."""
    at_once: bool = False
    """The part does fail, as the first of the phases begins."""

    def admits(self, phase: int, mode: str | None) -> bool:
        return not self.at_once and phase in self.phases and self.mode in (None, mode)


NEVER = CountedFailure(range(0))


class Place(NamedTuple):
    """A part in a group: the number of its unit, and of its chain in that unit."""

    unit: int
    chain: int


class Case(NamedTuple):
    restricted: Mapping[Place, CountedFailure]
    switch: float
    alone: bool = False
    """The parts that are not named never fail."""

    def of(self, unit: int, chain: int) -> CountedFailure | None:
        return self.restricted.get(Place(unit, chain), NEVER if self.alone else None)
