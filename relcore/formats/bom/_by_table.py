"""Finds a part's row in a rate table."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from relcore._results import first_few, plural
from relcore.formats._part_classes import MECHANICAL, pins, traits
from relcore.formats._rate_table import RateTable
from relcore.formats.bom._handbook import ListedPart, Rating

ASSUMED_PINS = 10
_PER_PIN = re.compile(r"(?:^|connector\W+|per )(?:pin|contact)s?\b", re.IGNORECASE)
_PART_NUMBER = re.compile(r"\S*\d\S*|.*\*.*")


class TableRater:
    def __init__(self, table: RateTable) -> None:
        self.table = table
        self._tally: Counter[str] = Counter()
        self._named: set[str] = set()
        self._types: dict[str, list[str]] = {}
        self._special: dict[str, list[tuple[frozenset[str], str]]] = {}
        for part_type, kind in table.classes.items():
            self._types.setdefault(kind, []).append(part_type)
            if known := traits(part_type.lower()):
                self._special.setdefault(kind, []).append((known, part_type))

    def named(self, names: Iterable[str]) -> str | None:
        """The row for one of a part's numbers, or for its value."""
        found = next(filter(None, map(self.table.covering, names)), None)
        self._named.add(found or "")
        return found

    def rate(self, part: ListedPart, part_type: str | None, count: int) -> Rating:
        """By the row `part_type`, or else by the one that fits best."""
        part_class = part.part_class
        basis = part_type = part_type or self._by_technology(part)
        if part_type is None and (default := self._default(part_class)):
            part_type, basis = default, f"{default} (class default)"
            self._tally["default"] += count
        if part_type is None and part_class == "led" and (default := self._default("diode")):
            part_type, basis = default, f"{default} (no rate for LEDs)"
            self._tally["led"] += count
        if part_type is None and part_class != MECHANICAL:
            named = map(self.table.find, re.findall(r"[^\W\d_]{4,}", part.text))
            basis = part_type = next((n for n in named if n and n not in self.table.classes), None)
        if part_type is None or basis is None:
            why = f"{self.table.name} has no default rate for the class {part_class}"
            return Rating(None, None, basis=why)
        self._tally["table"] += count
        self._named.add(part_type)
        rate = self.table.rates[part_type]
        if part_class == "connector" and _PER_PIN.search(part_type):
            known = pins(part.text)
            self._tally["pins"] += 0 if known else count
            many = known or ASSUMED_PINS
            rate, basis = rate * many, f"{many}{'' if known else ' (assumed)'} x {basis}"
        return Rating(part_type, rate, basis=basis)

    def assumptions(self, file: str) -> Iterator[str]:
        if self._tally["table"]:
            yield f"{file}: rates from the table {Path(self.table.name).name}"
            yield from self.table.notes
        if count := self._tally["default"]:
            yield f"{file}: the class alone decides the rate of {plural(count, 'part')}"
        if count := self._tally["led"]:
            yield f"{file}: LEDs are rated as diodes ({plural(count, 'part')})"
        if count := self._tally["pins"]:
            parts = plural(count, "part")
            yield f"{file}: {ASSUMED_PINS} pins to a connector that does not say ({parts})"

    def idle_rows(self, file: str, every_row: bool) -> Iterator[str]:
        """A warning for the rows that are named for a part number and match no part."""
        idle = tuple(
            name
            for name in self.table.rates
            if name not in self._named and (every_row or _PART_NUMBER.fullmatch(name))
        )
        if idle:
            yield (
                f"{file}: no part matches {first_few(idle, 8)} of {Path(self.table.name).name}; "
                f"a row must give the whole part number, or end in *"
            )

    def _default(self, part_class: str) -> str | None:
        types = self._types.get(part_class, [])
        only = types[0] if len(types) == 1 and not traits(types[0].lower()) else None
        return self.table.defaults.get(part_class, None if only and "*" in only else only)

    def _by_technology(self, part: ListedPart) -> str | None:
        """Of the part types that the description fits, the most specific, and then the worst."""
        default = self.table.defaults.get(part.part_class)
        fitting = [
            (len(needed), name == default, self.table.rates[name], name)
            for needed, name in self._special.get(part.part_class, ())
            if needed <= part.technologies
        ]
        return max(fitting)[-1] if fitting else None
