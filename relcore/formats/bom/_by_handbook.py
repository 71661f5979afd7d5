"""A handbook as one bill uses it: with a method and a quality, its input checked."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from relcore._errors import RelcoreError, unknown
from relcore._plugins import lookup
from relcore.formats._sheet import heading_key
from relcore.formats.bom._handbook import Handbook, ListedPart, Rating
from relcore.model._conditions import Conditions


class HandbookRater:
    def __init__(self, name: str, method: str | None, quality: str | None) -> None:
        self.name = name
        self.handbook: Handbook = lookup("handbooks", name)
        methods = self.handbook.methods
        self.method = method or methods[0]
        if self.method not in methods:
            raise RelcoreError(f"{name}: {unknown('method', self.method, methods)}")
        self.quality = quality
        self._spellings = {heading_key(each): each for each in self.handbook.part_types}
        self._environments = {each.casefold(): each for each in self.handbook.environments}

    def find(self, part_type: str) -> str | None:
        return self._spellings.get(heading_key(part_type))

    def names_part_types(self, cells: Iterable[str]) -> bool:
        """Whether a column `Part type` is meant for this handbook. Protel puts the value there."""
        types = self.handbook.part_types
        return any(
            ("_" in cell and (self.find(cell) or difflib.get_close_matches(cell, types, 1, 0.7)))
            or cell in types
            for cell in set(cells)
        )

    def checked(self, conditions: Conditions) -> Conditions:
        """With the environment spelt as the handbook spells it."""
        known, given = self.handbook.environments, conditions.environment
        if not known or given in known:
            return conditions
        if given is None:
            what = f"the phase {conditions.phase!r}" if conditions.where else "the bill"
            cause = f"{self.name} needs an environment for {what}, one of: {', '.join(known)}"
        elif given.casefold() in self._environments:
            return replace(conditions, environment=self._environments[given.casefold()])
        else:
            cause = f"unknown environment {given[:40]!r}; {self.name} has: {', '.join(known)}"
        raise RelcoreError(cause, conditions.where)

    def rate(self, part: ListedPart, conditions: Conditions) -> Rating:
        return self.handbook.rate(part, conditions, self.method, self.quality)

    def assumptions(self, file: str, ratings: Sequence[Rating]) -> Iterator[str]:
        yield f"{file}: rates from {self.handbook.title}, by the method {self.method}"
        yield from self.handbook.notes
        yield from dict.fromkeys(note for rating in ratings for note in rating.notes)
