"""A handbook as one bill uses it: with a method and a quality, its input checked."""

import difflib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from relcore._errors import RelcoreError, unknown
from relcore._plugins import lookup
from relcore.formats._sheet import heading_key
from relcore.formats.bom._handbook import Handbook, ListedPart, Rating
from relcore.model._conditions import Conditions


def _listed(texts: Sequence[str]) -> Any:
    """A lone text is one item, not its letters."""
    return [texts] * bool(texts) if isinstance(texts, str) else texts


def _require_sound(name: str, handbook: object) -> None:
    if isinstance(handbook, type):
        raise RelcoreError(f"the handbook {name!r} must be offered as an object, not as its class")
    needed = ("title", "environments", "methods", "part_types", "notes", "rate")
    if missing := [key for key in needed if not hasattr(handbook, key)]:
        raise RelcoreError(f"the handbook {name!r} lacks: {', '.join(missing)}")


class HandbookRater:
    def __init__(self, name: str, method: str | None, quality: str | None) -> None:
        self.name = name
        self.handbook: Handbook = lookup("handbooks", name)
        _require_sound(name, self.handbook)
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
        rating: object = self.handbook.rate(part, conditions, self.method, self.quality)
        if rating is None:
            return Rating(None, None, basis=f"{self.name} does not cover this {part.part_class}")
        if not isinstance(rating, Rating):
            raise ValueError(f"the handbook {self.name!r} must give a Rating or None")
        if isinstance(rating.rate, float | int) and not 0 <= rating.rate < 1:
            raise ValueError(
                f"the handbook {self.name!r} gives a rate of {rating.rate:g}; a rate is per hour "
                f"(1 FIT is 1e-9), and None where there is none"
            )
        if str in (type(rating.assumed), type(rating.warnings), type(rating.notes)):
            texts = {key: getattr(rating, key) for key in ("assumed", "warnings", "notes")}
            return replace(rating, **{key: _listed(text) for key, text in texts.items()})
        return rating

    def assumptions(self, file: str, ratings: Sequence[Rating]) -> Iterator[str]:
        yield f"{file}: rates from {self.handbook.title}, by the method {self.method}"
        yield from _listed(self.handbook.notes)
        yield from dict.fromkeys(note for rating in ratings for note in rating.notes)
