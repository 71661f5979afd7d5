"""What rules are about: a part, or the lines of one of its terms, with their facts by phase.

A bill may have tens of thousands of lines, so a fact is read for all of them at once, into an array
with a row for each line and a column for each sample. NaN stands for what is not known.
"""

import functools
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from relcore._arrays import Flags, Floats, Integers, Value
from relcore._errors import Location, RelcoreError
from relcore.model._conditions import Conditions, Surroundings
from relcore.model._lines import LineItem, Lines
from relcore.model._model import Model, Part
from relcore.model._scope import Scope
from relcore.rules._facts import ENGINE_FACTS, declared_facts
from relcore.rules._values import FactUnit, NamePatterns, folded, name_and_unit

Reading = NamePatterns | FactUnit

_WHOLE_PART = LineItem((), 1, (1.0,))
_OF_THE_PHASE = ("phase", "environment", "duration", "duty", "temperature", "dose_rate")


class Subjects:
    """A term's lines. A part that has none stands as one line with nothing on it."""

    def __init__(self, model: Model, scope: Scope, part: Part, lines: Lines) -> None:
        self.model = model
        self.scope = scope
        self.part = part
        self.is_bill = bool(lines)
        self.lines = lines or Lines([_WHOLE_PART])
        self.declared = declared_facts()
        self.everyone: Integers = np.arange(len(self.lines))
        self._settled: dict[str, _Settled] = {}
        self._stated: dict[tuple[str, int], tuple[Any, bool]] = {}

    @functools.cached_property
    def conditions(self) -> Sequence[Conditions]:
        return (self.part.surroundings or Surroundings(self.model.phases)).evaluate(self.scope)

    def names(self, row: int) -> list[str]:
        """Each ends in a designator."""
        if not self.is_bill:
            return [self.part.name]
        return [f"{self.part.name}.{name}" for name in self.lines[row].names]

    def where(self, row: int) -> Location:
        return self.lines[row].where or self.part.where

    def read(self, fact: str, reading: Reading, phase: int, rows: Integers) -> Floats:
        own, missing = self._read_lines(fact, reading, phase)
        found, gaps = own[rows], missing[rows]
        if fact == "class" and self.part.class_name is not None:
            return np.fmax(found, reading.read(self.part.class_name))
        if not gaps.any():
            return found
        shared, _ = self.shared(fact, phase)
        if shared is not None:
            filled = np.atleast_2d(reading.read(shared))
        elif fact in self.declared and self.declared[fact].derive:
            filled = self._derived(fact, reading, phase, rows, gaps)
        else:
            return found
        return np.where(gaps[:, None], filled, found)

    def on_lines(self, fact: str) -> tuple[Sequence[Any], str, bool]:
        """What each line states, the unit in its heading, and whether any goes by phase."""
        kept = self.lines.gathered
        if fact not in kept:
            heading = None if fact in ENGINE_FACTS else self._heading(fact)
            values = [_stated_on(line, fact, heading) for line in self.lines]
            unit = name_and_unit(heading)[1] if heading else ""
            kept[fact] = values, unit, any(type(value) is tuple for value in values)
        found: tuple[Sequence[Any], str, bool] = kept[fact]
        return found

    def shared(self, fact: str, phase: int) -> tuple[Any, bool]:
        """What the part or the phase states, and whether another phase might state otherwise."""
        if (fact, phase) not in self._stated:
            if fact in ENGINE_FACTS:
                found = self._engine_fact(fact, phase), fact in _OF_THE_PHASE
            elif (of_part := _entry(self.part.facts, fact)) is not None:
                found = of_part, False
            else:
                by_phase = [_entry(each.facts, fact) for each in self.model.phases]
                found = by_phase[phase], any(by_phase)
            self._stated[fact, phase] = found
        return self._stated[fact, phase]

    def why_unknown(self, fact: str, unit: FactUnit, phase: int, row: int) -> str:
        """For a derived fact, the last thing that its derivation asked for in vain."""
        subject = Subject(self, row, phase)
        subject._number(fact, unit)
        if not subject._lacks or subject._lacks == f"no {fact}":
            return f"no {fact}"
        return (
            subject._lacks
            if subject._lacks.startswith(f"{fact} ")
            else f"no {fact}: {subject._lacks}"
        )

    def supplied(self) -> set[str]:
        """The facts that the lines, the part and the phases name."""
        names = {name for heading in self._headings() for name in _names_of(heading)}
        names.update(*(line.facts for line in self.lines))
        for facts in (self.part.facts, *(phase.facts for phase in self.model.phases)):
            names.update(map(folded, facts))
        return names

    def _engine_fact(self, fact: str, phase: int) -> Any:
        part = self.part
        if fact == "duration":
            return self.model.phases[phase].duration.evaluate(self.scope)
        if fact == "duty":
            return part.duty[phase].evaluate(self.scope) if phase in part.duty else 1.0
        if fact in _OF_THE_PHASE:
            return getattr(self.conditions[phase], fact)
        models = frozenset(component.declaration.model for component in part.components)
        of_part = {"part": part.name, "class": part.class_name, "tag": frozenset(part.tags)}
        return models if fact == "model" else of_part.get(fact) or None

    def _headings(self) -> Iterable[str]:
        kept = self.lines.gathered
        if None not in kept:
            kept[None] = dict.fromkeys(heading for line in self.lines for heading in line.columns)
        headings: Iterable[str] = kept[None]
        return headings

    def _heading(self, fact: str) -> str | None:
        found = [heading for heading in self._headings() if folded(heading) == fact]
        found = found or [heading for heading in self._headings() if fact in _names_of(heading)]
        if len(found) > 1 and not all(fact in line.facts for line in self.lines):
            cause = f"a rule tests {fact!r}, which could be {found[0]!r} or {found[1]!r}"
            raise RelcoreError(
                f"{cause}; rename one of these columns", Location(self.where(0).file)
            )
        return found[0] if found else None

    def _read_lines(self, fact: str, reading: Reading, phase: int) -> tuple[Floats, Flags]:
        values, unit, varies = self.on_lines(fact)
        key, kept = (fact, reading, phase if varies else None), self.lines.gathered
        if key not in kept:
            if varies:
                values = [v[phase % len(v)] if type(v) is tuple else v for v in values]
            missing = np.array([value is None for value in values])
            kept[key] = _read_all(values, reading, unit), missing
        found: tuple[Floats, Flags] = kept[key]
        return found

    def _derived(
        self, fact: str, reading: Reading, phase: int, rows: Integers, gaps: Flags
    ) -> Floats:
        """What is derived without a look at the phase is worked out only once."""
        if fact not in self._settled:
            self._settled[fact] = _Settled(len(self.lines))
        settled = self._settled[fact]
        places, values = [], []
        for place in np.flatnonzero(gaps & (settled.codes[rows] == 0)).tolist():
            subject = Subject(self, int(rows[place]), phase)
            value = subject._derive(fact)
            if subject._varies or not isinstance(value, Hashable):
                places.append(place)
                values.append(value)
            else:
                settled.keep(subject._row, value)
        found = settled.read(reading, rows)
        if places:
            fresh = _read_all(values, reading, "")
            found = np.repeat(found, fresh.shape[1], axis=1)
            found[places] = fresh
        return found


class _Settled:
    """A derived fact on the lines where it is the same in every phase. Many lines share a value,
    so each holds the code of its own, or 0 while it has none."""

    def __init__(self, size: int) -> None:
        self.codes = np.zeros(size, dtype=int)
        self._code_of: dict[Any, int] = {}
        self._tables: dict[Reading, Floats] = {}

    def keep(self, row: int, value: Any) -> None:
        self.codes[row] = self._code_of.setdefault(value, len(self._code_of) + 1)

    def read(self, reading: Reading, rows: Integers) -> Floats:
        if len(self._tables.get(reading, ())) <= len(self._code_of):
            self._tables[reading] = _read_all([None, *self._code_of], reading, "")
        return self._tables[reading][self.codes[rows]]


class Subject:
    """One part, or one line of a bill, in one phase: what a plugin's facts and effects see.

    In a sweep or an uncertainty analysis a number may be an array.
    """

    __slots__ = ("_all", "_lacks", "_phase", "_row", "_varies")

    def __init__(self, subjects: Subjects, row: int, phase: int) -> None:
        self._all = subjects
        self._row = row
        self._phase = phase
        self._varies = False
        self._lacks = ""

    def get(self, fact: str) -> Any:
        """A number for a fact that is declared as one; else text or a set of texts; or None."""
        declared = self._all.declared.get(fact)
        if declared is None or declared.unit is None:
            return self._written(fact)[0]
        return self._number(fact, declared.unit)

    def number(self, fact: str, unit: str = "") -> Value | None:
        """A fact as a number of a base `unit` such as "A", "F" or "K"; None if it is none."""
        return self._number(fact, FactUnit(unit))

    def _number(self, fact: str, unit: FactUnit) -> Value | None:
        value, heading = self._written(fact)
        number = None if value is None else unit.read(value, heading)
        if isinstance(number, float) and math.isnan(number):
            self._lacks = f"{fact} {str(value)[:60]!r} is not {unit.describe()}"
            return None
        return number

    def _written(self, fact: str) -> tuple[Any, str]:
        values, unit, _ = self._all.on_lines(fact)
        value = values[self._row]
        if value is not None:
            if type(value) is not tuple:
                return value, unit
            self._varies = True
            return value[self._phase % len(value)], unit
        value, varies = self._all.shared(fact, self._phase)
        self._varies |= varies
        return self._derive(fact) if value is None else value, ""

    def _derive(self, fact: str) -> Any:
        declared = self._all.declared.get(fact)
        if declared is None or declared.derive is None:
            self._lacks = f"no {fact}"
            return None
        try:
            return declared.derive(self)
        except RelcoreError as error:
            raise RelcoreError(error.cause, error.where or self._all.where(self._row)) from None
        except Exception as error:
            cause = str(error) if isinstance(error, ValueError) else repr(error)
            raise RelcoreError(f"the fact {fact!r}: {cause}", self._all.where(self._row)) from None


def _names_of(heading: str) -> tuple[str, str]:
    return folded(heading), name_and_unit(heading)[0]


def _entry(facts: Mapping[str, str], fact: str) -> str | None:
    return next((text for name, text in facts.items() if folded(name) == fact), None)


def _stated_on(line: LineItem, fact: str, heading: str | None) -> Any:
    if fact == "designator":
        return frozenset(line.designators) or None
    value = line.facts.get(fact)
    if value is None and heading is not None:
        value = line.columns.get(heading)
    if value is None and fact == "description":
        value = line.description
    return (value.strip() or None) if isinstance(value, str) else value


def _read_all(values: Sequence[Any], reading: Reading, unit: str) -> Floats:
    if isinstance(reading, FactUnit) and set(map(type, values)) <= {float, np.float64, type(None)}:
        return np.array(values, dtype=float).reshape(-1, 1)
    seen: dict[Any, Value] = {None: math.nan}

    def read(value: Any) -> Value:
        if value is not None and not isinstance(value, str | frozenset):
            return reading.read(value, unit)
        if value not in seen:
            seen[value] = reading.read(value, unit)
        return seen[value]

    return stacked([read(value) for value in values])


def stacked(numbers: Sequence[Value]) -> Floats:
    """A row for each, where some may be arrays of samples."""
    try:
        return np.array(numbers, dtype=float).reshape(len(numbers), -1)
    except ValueError:
        size = max(np.size(number) for number in numbers)
        return np.array([np.broadcast_to(number, size) for number in numbers], dtype=float)
