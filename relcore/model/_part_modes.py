"""`part_modes`: what the failure of one part on a board does to the board.

Any mode of any part fails the board, unless an entry makes it harmless or one of the board's own
modes. The terms of a bill are then regrouped, so that every analysis sees the result.
"""

import fnmatch
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from relcore._errors import Location, RelcoreError, unknown
from relcore._record import record
from relcore.model._failure_modes import modes_of
from relcore.model._formula import Arithmetic
from relcore.model._lines import LineItem
from relcore.model._mode_notes import NO_NOTES, NOTE_KEYS, ModeNotes, notes_in
from relcore.model._units import PROBABILITY
from relcore.model._yaml import Node

if TYPE_CHECKING:
    from relcore.model._components import Term

HARMLESS = "harmless"
ENTRY_KEYS = ("parts", "class", "value", "mode", "modes", "becomes", *NOTE_KEYS)
MAX_ENTRIES = 1000

_RANGE = r"([^\W\d]+)(\d{1,9})\s*(?:-|\.\.)\s*\1?(\d{1,9})"
_NUMBERED = r"([^\W\d]+)(\d{1,9})"


class PartMode(NamedTuple):
    """One way in which a part on a board fails."""

    name: str
    share: float
    becomes: str | None = None
    """`harmless`, one of the board's modes, or None if the board just fails."""
    notes: ModeNotes = NO_NOTES


@record(eq=False)
class ModeEntry:
    where: Location
    parts: tuple[str, ...]
    classes: tuple[str, ...]
    values: tuple[str, ...]
    modes: tuple[str, ...]
    """Those that it speaks of; none for all of them."""
    shares: Mapping[str, float]
    """If given, in place of the table's modes."""
    becomes: str | None
    notes: ModeNotes

    def reaches(self, line: LineItem, name: str) -> bool:
        if self.classes and str(line.facts.get("class")) not in self.classes:
            return False
        if self.values and not any(_has_value(line, value) for value in self.values):
            return False
        return not self.parts or any(_names(pattern, name) for pattern in self.parts)

    def __str__(self) -> str:
        shares = [f"{mode} {share:.12g}" for mode, share in self.shares.items()]
        which = " ".join([*self.classes, *self.values, *map(str.upper, self.parts)]) or "all"
        said = [
            " or ".join(self.modes),
            ", ".join(shares),
            self.becomes and f"becomes {self.becomes}",
        ]
        return f"({which}: {' '.join(filter(None, said))})"


def _has_value(line: LineItem, pattern: str) -> bool:
    texts = (str(line.facts.get(key) or "").casefold() for key in ("value", "part_number"))
    return any(fnmatch.fnmatchcase(text, pattern) for text in texts)


def _names(pattern: str, designator: str) -> bool:
    span = re.fullmatch(_RANGE, pattern)
    if span and (one := re.fullmatch(_NUMBERED, designator.casefold())):
        return span[1] == one[1] and int(span[2]) <= int(one[2]) <= int(span[3])
    return fnmatch.fnmatchcase(designator.casefold(), pattern)


def parts_on(line: LineItem) -> Iterator[tuple[str, Any]]:
    """Each designator with its share of the count, or one name for a line that has none."""
    return ((name, line.count / len(line.names)) for name in line.names)


@record(eq=False)
class PartModes:
    entries: tuple[ModeEntry, ...] = ()

    def of(self, line: LineItem, name: str) -> list[PartMode]:
        """The modes of one part. Of the entries that reach a mode, the last has its way."""
        reaching = [entry for entry in self.entries if entry.reaches(line, name)]
        shares = next((e.shares for e in reversed(reaching) if e.shares), modes_of(line)[1])
        found = []
        for mode, share in shares.items():
            becomes, notes = None, NO_NOTES
            for entry in reaching:
                if not entry.modes or mode.casefold() in entry.modes:
                    becomes, notes = entry.becomes or becomes, entry.notes.over(notes)
            found.append(PartMode(mode, share, becomes, notes))
        return found

    def regroup(self, term: "Term", phases: int) -> list["Term"]:
        """One term for each way that a part's rate is shared among the board's modes. Lines keep
        their whole rates, and the term's factors leave out what is harmless."""
        groups: dict[tuple[tuple[str | None, float], ...], list[LineItem]] = {}
        for line in term.lines:
            alike: dict[tuple[tuple[str | None, float], ...], list[tuple[str, Any]]] = {}
            for name, count in parts_on(line):
                modes = self.of(line, name)
                named_modes = tuple((m.becomes, m.share) for m in modes if m.becomes)
                alike.setdefault(named_modes, []).append((name, count))
            for key, parts in alike.items():
                named = [name for name, _ in parts]
                some = replace(line, designators=named, count=sum(count for _, count in parts))
                groups.setdefault(key, []).append(some if len(alike) > 1 else line)
        if set(groups) <= {()}:
            return [term]
        return [_shared_out(term, lines, key, phases) for key, lines in groups.items()]

    def require_used(self, lines: Sequence[LineItem]) -> None:
        """An entry, or one name in it, that reaches nothing is a slip."""
        parts = [(line, name) for line in lines for name, _ in parts_on(line)]
        for entry in self.entries:
            reached = [(line, name) for line, name in parts if entry.reaches(line, name)]
            for pattern in entry.parts or ("*",):
                if not any(_names(pattern, name) for _, name in reached):
                    which = f"{pattern.upper()} in this entry" if entry.parts else "this entry"
                    raise RelcoreError(f"{which} matches no fitted part of the bill", entry.where)
            known = {m.name.casefold(): None for part in reached for m in self.of(*part)}
            for mode in entry.modes:
                if mode not in known:
                    raise RelcoreError(
                        f"for these parts: {unknown('mode', mode, known)}", entry.where
                    )


def _shared_out(
    term: "Term", lines: list[LineItem], named: Sequence[tuple[str | None, float]], phases: int
) -> "Term":
    plain = max(0.0, round(1 - sum(share for _, share in named), 14))
    harmful = plain + sum(share for becomes, share in named if becomes != HARMLESS)
    modes = {
        mode: (plain * general + sum(share for to, share in named if to == mode)) / harmful
        if harmful
        else general
        for mode, general in term.modes.items()
    }
    whole = term.of_lines(lines, term.clock, modes, term.name)
    return replace(whole, factors=[whole.factor(phase) * harmful for phase in range(phases)])


def read_part_modes(node: Node, modes: Collection[str], arithmetic: Arithmetic) -> PartModes:
    """`modes` are the board's own."""
    entries = node.sequence("part_modes")
    if len(entries) > MAX_ENTRIES:
        raise node.error(f"part_modes has more than the limit of {MAX_ENTRIES} entries")
    if HARMLESS in modes:
        raise node.error(f"a board with part_modes cannot name a mode of its own {HARMLESS!r}")
    return PartModes(tuple(_entry(entry, modes, arithmetic) for entry in entries))


def _entry(node: Node, board_modes: Collection[str], arithmetic: Arithmetic) -> ModeEntry:
    fields = node.fields("an entry of part_modes", optional=ENTRY_KEYS)
    if fields.keys().isdisjoint(("modes", "becomes", *NOTE_KEYS)):
        raise node.error("this entry says nothing: give it `becomes`, `modes` or a note")

    def listed(key: str) -> tuple[str, ...]:
        texts = fields[key].texts(key) if key in fields else ()
        if key in fields and not any(texts):
            raise fields[key].error(f"`{key}` is empty; leave it out to mean all")
        return tuple(text.casefold() for text in texts)

    becomes = fields["becomes"].text("becomes") if "becomes" in fields else None
    if becomes not in (None, HARMLESS, *board_modes):
        cause = unknown("mode of the board", str(becomes), [HARMLESS, *board_modes])
        raise node.error(f"{cause} (a board's own modes are listed in its `modes`)")
    shares = {
        mode: arithmetic.constant(
            share.text(mode), PROBABILITY, f"the share of {mode!r}", node.where
        )
        for mode, share in (fields["modes"].mapping("modes") if "modes" in fields else {}).items()
    }
    if "modes" in fields and abs((total := sum(shares.values())) - 1) > 1e-6:
        raise node.error(f"the shares of the modes must add up to 1, not {total:.7g}")
    parts = tuple(part.strip() for text in listed("parts") for part in text.split(","))
    selected = parts, listed("class"), listed("value"), listed("mode")
    return ModeEntry(node.where, *selected, shares, becomes, notes_in(fields))
