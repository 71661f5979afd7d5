"""The unit that a user wrote a number in, so that years stay years."""

from typing import NamedTuple

from relcore.model._formula import written_units
from relcore.model._scope import Formula
from relcore.model._units import ALL_UNITS, DOSE_PER_HOUR, RATE, TIME, Dimension


class OwnUnit(NamedTuple):
    label: str
    size: float
    """In the engine's units, which are hours."""

    def spell(self, value: float, digits: int = 6) -> str:
        number = float(f"{value / self.size:.{digits}g}")
        return f"{number:,.0f} {self.label}" if 1e4 <= number < 1e9 else f"{number:g} {self.label}"


HOURS = OwnUnit("h", 1.0)


def own_unit(formula: Formula, dimension: Dimension = TIME) -> OwnUnit | None:
    """For a time, a rate or a dose rate: the first unit that it, or a parameter in it, names."""
    for name in written_units(formula):
        size, kind = ALL_UNITS[name]
        if kind == dimension == RATE:
            return OwnUnit(name.upper(), size)
        if kind == TIME and dimension == TIME:
            return OwnUnit(name, size)
        if kind == TIME and dimension in (RATE, DOSE_PER_HOUR):
            return OwnUnit(f"{'krad' * (dimension != RATE)}/{name}", 1 / size)
    return None
