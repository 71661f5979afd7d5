"""What an engineer writes about a failure mode, for the FMECA. It changes no number."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from relcore.model._yaml import Node

_NO_WAIVER = (
    r"\W*(?:n/?a|no?|nil|none|false|0|open|no waiver|not (?:yet|waived|granted|approved))?\W*$"
    r"|\W*(?:tb[cd]|pending|requested|rejected)\b|.*\b(?:tb[cd]|pending|requested|rejected)\W*$"
)


class ModeNotes(NamedTuple):
    cause: str | None = None
    effect: str | None = None
    """On the item itself. What follows from it is derived."""
    detection: str | None = None
    compensation: str | None = None
    waiver: str | None = None
    """Why a single point of failure is accepted."""

    @property
    def waived(self) -> bool:
        """People fill the cell with `none` or `TBD` too."""
        return not re.match(_NO_WAIVER, (self.waiver or "")[:500], re.IGNORECASE | re.DOTALL)

    def over(self, general: "ModeNotes") -> "ModeNotes":
        """These notes, and the more general ones where these are silent."""
        return ModeNotes(*(ours or theirs for ours, theirs in zip(self, general, strict=True)))


NOTE_KEYS = ModeNotes._fields
NO_NOTES = ModeNotes()


def notes_in(entries: Mapping[str, Node]) -> ModeNotes:
    return ModeNotes(**{key: entries[key].text(key) for key in NOTE_KEYS if key in entries})
