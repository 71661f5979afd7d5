"""One row of an FMECA, as the analysis finds it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from relcore.model._mode_notes import NO_NOTES, ModeNotes

LOST, DEGRADED, NONE, MASKS = "lost", "degraded", "none", "masks"
WORST_FIRST = (LOST, DEGRADED, MASKS, NONE)
_COPIES = re.compile(r"\[[\d,-]+\]")


class Effect(NamedTuple):
    effect: str
    """`lost`, `degraded`, `none` or `masks`."""
    criticality: float


NO_EFFECT = Effect(NONE, 0.0)


@dataclass(frozen=True, slots=True)
class FailureMode:
    """An item failing one way in one phase. Copies that fare alike share a row."""

    item: str
    copies: int
    part: str | None
    """None for the switch of a standby group."""
    mode: str | None
    phase: str
    probability: float
    effects: Mapping[str, Effect]
    """By objective."""
    description: str = ""
    hazard: float = 0.0
    """Of one copy in use, in this phase."""
    rate_fit: float | None = None
    """The hazard over the whole mission's hours, so that it adds up over phases too."""
    severity: int | None = None
    """The worst among the objectives that it loses alone."""
    beta: float = 0.0
    """What it adds to the chance of loss, for the objective where that is most."""
    next_effect: str | None = None
    designator: str | None = None
    """For one part of a bill."""
    notes: ModeNotes = NO_NOTES
    remarks: Mapping[str, str] = field(default_factory=dict)
    """From a workbook, by the heading of their column."""
    events: tuple[str, ...] = ()
    """Each copy, as a claim would name it."""
    waived_for: tuple[str, ...] = ()
    """The objectives whose claims waive it."""
    on_one_item: bool = True
    """False for a common cause and for a switch."""

    @property
    def single_point(self) -> bool:
        return any(each.effect == LOST for each in self.effects.values())

    def as_json(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in _JSON_KEYS},
            "effects": {name: each._asdict() for name, each in self.effects.items()},
            **self.notes._asdict(),
        }


_JSON_KEYS = (
    *("item", "copies", "part", "mode", "phase", "probability", "description", "single_point"),
    *("rate_fit", "severity", "next_effect", "designator", "remarks"),
)


def without_copies(item: str) -> str:
    """`chain.receiver`, for `chain[1-2].receiver`."""
    return _COPIES.sub("", item)
