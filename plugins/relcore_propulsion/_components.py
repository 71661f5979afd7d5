"""The 67 components of the propulsion report.

Every prediction lists them, and a dataclass is slow to make. So there is one dataclass for each set
of fields, and each component is a bare subclass that knows its name.
"""

import functools
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

import relcore
from relcore_propulsion._data import Row, modes_of, table, terms_of
from relcore_propulsion._terms import Usage, build


@dataclass(frozen=True, eq=False, repr=False)
class PropulsionComponent:
    """Has no fields, and no modes."""

    key: ClassVar[str]

    def terms(self, draw: relcore.Draw) -> list[relcore.Term]:
        return [
            term
            for row in terms_of(self.key)
            if (usage := self._usage(row)) is not None
            for term in build(row, self._modes(row), usage, draw)
        ]

    def _usage(self, row: Row) -> Usage | None:
        """None leaves the term out."""
        return Usage()

    def _modes(self, row: Row) -> list[Row]:
        return []


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Partitioned(PropulsionComponent):
    """With `partitioned: false` it is the report's model of the whole component, without modes."""

    partitioned: bool = True

    def _modes(self, row: Row) -> list[Row]:
        return modes_of(row) if self.partitioned else []


@dataclass(frozen=True, eq=False, repr=False)
class CesiumFillValve(Partitioned):
    pre_orbit: relcore.Hours

    def _usage(self, row: Row) -> Usage:
        return Usage(portion=self.pre_orbit if row["clock"] == "start" else None)


@dataclass(frozen=True, eq=False, repr=False)
class Capacitor(PropulsionComponent):
    rated_volts: relcore.Positive
    applied_volts: relcore.Positive

    def __post_init__(self) -> None:
        if np.any(self.applied_volts > self.rated_volts):
            raise ValueError("`applied_volts` cannot be above `rated_volts`")

    def _usage(self, row: Row) -> Usage:
        margin = self.rated_volts / self.applied_volts
        return Usage(scale=margin**7.5 if row["term"] == "wearout" else 1 / margin)


@dataclass(frozen=True, eq=False, repr=False)
class Filament(PropulsionComponent):
    ages: Literal["mission", "operating"] = "mission"

    def terms(self, draw: relcore.Draw) -> list[relcore.Term]:
        terms = super().terms(draw)
        return [replace(t, clock=self.ages) if t.name == "burnout" else t for t in terms]


class _Rated(PropulsionComponent):
    """Its Weibull terms are scaled to a design life on each clock."""

    def _usage(self, row: Row) -> Usage | None:
        if row["law"] != "design_life_weibull":
            return Usage()
        return Usage(design_life=getattr(self, f"design_{row['clock']}"))


@dataclass(frozen=True, eq=False, repr=False)
class RatedInCycles(_Rated):
    design_cycles: relcore.Positive


@dataclass(frozen=True, eq=False, repr=False)
class RatedInHours(_Rated):
    design_operating: relcore.Hours

    def __post_init__(self) -> None:
        if np.any(self.design_operating <= 0):
            raise ValueError("`design_operating` must be above 0")


@dataclass(frozen=True, eq=False, repr=False)
class ThrustChamber(RatedInHours, RatedInCycles):
    pass


@dataclass(frozen=True, eq=False, repr=False)
class MonopropellantInjector(ThrustChamber, Partitioned):
    pass


@dataclass(frozen=True, eq=False, repr=False)
class EngineValve(ThrustChamber, Partitioned):
    design_mission: relcore.Hours

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.any(self.design_mission <= 0):
            raise ValueError("`design_mission` must be above 0")


@dataclass(frozen=True, eq=False, repr=False)
class CatalystBed(ThrustChamber):
    operation: Literal["pulse", "steady"] = "pulse"
    cold_fraction: relcore.Probability = 0.0
    design_cold_starts: relcore.Positive | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.design_cold_starts is None and np.any(self.cold_fraction > 0):
            raise ValueError("a bed with a `cold_fraction` needs `design_cold_starts`")

    def _usage(self, row: Row) -> Usage | None:
        term = row["term"]
        if term == "cold_start":
            if self.design_cold_starts is None:
                return None
            return Usage(self.design_cold_starts, portion=self.cold_fraction)
        if term != "dormant" and not term.startswith(self.operation):
            return None
        if term == "pulse":
            return Usage(self.design_cycles, portion=1 - self.cold_fraction)
        return super()._usage(row)


class _Page:
    """A docstring that is written only when it is asked for."""

    def __init__(self, component: Row) -> None:
        self.component = component

    def __get__(self, instance: object, owner: type) -> str:
        from relcore_propulsion._help import page

        return page(self.component)


@functools.cache
def models() -> dict[str, type]:
    found: dict[str, type] = {}
    for row in table("components"):
        name, assumption = row["name"], row["assumption"]
        namespace = {"key": name, "__doc__": _Page(row), "__module__": __name__}
        if assumption:
            namespace["assumptions"] = (f"{name}: {assumption}",)
        found[name] = type(name, (globals()[row["kind"]],), namespace)
    return found


def __getattr__(name: str) -> type:
    """Lets pickle find a component's class, so that a model can go to another process."""
    if name not in models():
        raise AttributeError(name)
    return models()[name]
