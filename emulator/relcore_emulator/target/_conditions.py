"""What missions are flown under: the only thing that the emulator shares with a model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields

import relcore
from relcore import RelcoreError

_KINDS = {"mttf": relcore.Hours, "duration": relcore.Hours}


@dataclass(frozen=True)
class FlightConditions:
    """Times are in hours. Failures that are neither shorts nor collector-base shorts are opens."""

    mttf: float = 2e6
    """Of one transistor, with its passive parts."""
    duration: float = 10_000.0
    short_share: float = 0.5
    cb_share: float = 0.0
    dormant: float = 1.0
    """The hazard of an unpowered unit, as a share of a powered one's."""

    def __post_init__(self) -> None:
        if not (0 < self.mttf < math.inf and 0 < self.duration < math.inf):
            raise RelcoreError("mttf and duration must be longer than 0 h, and finite")
        if not 1e-100 < self.hazard < 1e100:
            raise RelcoreError(f"duration / mttf is {self.hazard:g}, which is past all use")
        if self.short_share + self.cb_share > 1 + 1e-12:
            shares = f"{self.short_share:g} and {self.cb_share:g}"
            raise RelcoreError(f"short_share and cb_share, {shares}, add up to more than 1")

    def identity(self) -> str:
        """As stored checkpoints spell it."""
        return f"Conditions({', '.join(f'{k}={v!r}' for k, v in vars(self).items())})"

    @property
    def hazard(self) -> float:
        """What a powered transistor gathers in a mission."""
        return self.duration / self.mttf

    @property
    def shares(self) -> tuple[float, float, float]:
        """In the order of `MODES`."""
        return max(0.0, 1 - self.short_share - self.cb_share), self.short_share, self.cb_share


PARAMETERS = tuple(field.name for field in fields(FlightConditions))


def conditions_from(overrides: Mapping[str, str | float]) -> FlightConditions:
    """The defaults, changed by those of the overrides that name a condition."""
    values = {}
    for name in (name for name in PARAMETERS if name in overrides):
        try:
            kind = _KINDS.get(name, relcore.Probability)
            values[name] = float(relcore.parse_quantity(str(overrides[name]), kind))
        except RelcoreError as error:
            raise RelcoreError(f"{name}: {error.cause}") from None
    return FlightConditions(**values)
