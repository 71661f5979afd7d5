"""What a handbook of failure rates is told of a part, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Protocol

from relcore._arrays import Value
from relcore.model._conditions import Conditions
from relcore.model._lines import Factor


@dataclass(frozen=True, slots=True)
class ListedPart:
    """A part as its bill gives it. What the bill does not say is None."""

    part_class: str
    _: KW_ONLY
    text: str = ""
    """The cells that describe it, in lower case, one to a line."""
    names: Sequence[str] = ()
    """Its part numbers and its value."""
    technologies: frozenset[str] = frozenset()
    """Those that the text names, such as `tantalum`, `zener` or `field effect`."""
    part_type: str | None = None
    """One of the handbook's `part_types`, if the bill or an override states it."""
    quality: str | None = None
    temperature: float | None = None
    """In kelvin. It is the part's own, whatever the phase: a semiconductor's junction."""
    temperature_rise: float | None = None
    applied_voltage: float | None = None
    rated_voltage: float | None = None
    voltage_stress: float | None = None
    applied_power: float | None = None
    rated_power: float | None = None
    power_stress: float | None = None
    applied_current: float | None = None
    rated_current: float | None = None
    current_stress: float | None = None
    part_number: str | None = None
    value: str | None = None
    footprint: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """The whole row, by heading."""


@dataclass(frozen=True, slots=True)
class Rating:
    """A rate for one part, with its working."""

    part_type: str | None
    rate: Value | None
    """Per hour; an array if the conditions hold samples. None if there is none, and `basis` then
    says why."""
    factors: Sequence[Factor] = ()
    _: KW_ONLY
    assumed: Sequence[str] = ()
    """The inputs that the bill did not give."""
    warnings: Sequence[str] = ()
    """Shown with the line's number and designators."""
    basis: str = ""
    notes: Sequence[str] = ()
    """Shown once for the whole bill."""
    rates: Callable[[Sequence[Conditions]], Sequence[Value]] | None = field(
        default=None, compare=False, repr=False
    )
    """Optional: the rate alone under other conditions (NaN for none), where that is quicker than
    rating the part afresh for each."""


class Handbook(Protocol):
    """What the hook `relcore_handbooks` offers."""

    @property
    def title(self) -> str: ...

    @property
    def environments(self) -> Sequence[str]:
        """Empty if its rates do not depend on one."""

    @property
    def methods(self) -> Sequence[str]:
        """The first is the default."""

    @property
    def part_types(self) -> Mapping[str, str]:
        """The class of each."""

    @property
    def notes(self) -> Sequence[str]:
        """Shown beside every result."""

    def rate(
        self, part: ListedPart, conditions: Conditions, method: str, quality: str | None
    ) -> Rating | None:
        """None for a part that it does not cover. `quality` is for a part that states none.
        Raise ValueError for input that is wrong."""


def nominal_rate(rating: Rating) -> float | None:
    """For conditions that hold no samples."""
    return None if rating.rate is None else float(rating.rate)
