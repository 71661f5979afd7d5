"""Voyager's release devices, louvers, heaters and booms."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import relcore
from relcore_laws import Exponential, OnDemand

_UNITS = {"start": "at the start", "demand": "a demand", "mission": "/h", "cycles": "/cycle"}


class _WorksheetCause(NamedTuple):
    figure: float
    clock: str
    mode: str = ""

    def term(self) -> relcore.Term:
        law = Exponential if self.clock in ("mission", "cycles") else OnDemand
        return relcore.Term(law(self.figure), self.clock, {self.mode: 1.0} if self.mode else {})

    def __str__(self) -> str:
        return f"{self.mode} {self.figure * 1e6:g}e-6 {_UNITS[self.clock]}".strip()


def _on(clock: str, figure: float) -> list[_WorksheetCause]:
    return [_WorksheetCause(figure, clock)]


_KINDS: dict[str, tuple[str, list[_WorksheetCause]]] = {
    "squib": (
        "4.1",
        [_WorksheetCause(6e-6, "start", "premature"), _WorksheetCause(294e-6, "demand", "no_fire")],
    ),
    "firing-cable": ("4.1", _on("demand", 145e-6)),
    "separation-nut": ("4.1", _on("demand", 48e-6)),
    "shaped-charge": ("4.1", _on("demand", 30e-6)),
    "primacord": ("4.1", _on("demand", 30e-6)),
    "safe-and-arm": ("4.1", _on("demand", 162e-6)),
    "pin-puller": ("4.4", _on("demand", 48e-6)),
    "shear-pin": ("4.4", _on("demand", 6e-6)),
    "damper": ("4.4", _on("demand", 150e-6)),
    "spring": ("4.4", _on("demand", 33e-6)),
    "spring-actuator": ("4.4", _on("demand", 193e-6)),
    "electric-actuator": ("4.4", _on("mission", 0.575e-6)),
    "cord-cutter": ("4.7", _on("demand", 40e-6)),
    "louver-wax-rack": ("4.10.1", _on("mission", 0.147e-6)),
    "louver-wax-cable": ("4.10.2", _on("mission", 0.147e-6)),
    "louver-wax-bellows": ("4.10.4", _on("mission", 0.121e-6)),
    "louver-freon-bellows": ("4.10.5", _on("mission", 0.121e-6)),
    "louver-spiral": ("4.10.6", _on("cycles", 1.4e-6)),
    "louver-wax-bourdon": ("4.10.7", _on("mission", 0.021e-6)),
    "louver-gas-bourdon": ("4.10.8", _on("mission", 0.054e-6)),
    "louver-helix": ("4.10.9", _on("cycles", 1.4e-6)),
    "heater-element": ("4.11", _on("mission", 0.01e-6)),
    "thermostat": (
        "4.11",
        [
            _WorksheetCause(0.0082e-6, "mission", "stuck_on"),
            _WorksheetCause(0.0008e-6, "mission", "stuck_off"),
        ],
    ),
    "boom-case": ("4.12", _on("mission", 0.01e-6)),
    "boom-motor": ("4.12", _on("mission", 1.25e-6)),
    "boom-gearing": ("4.12", _on("mission", 0.12e-6)),
    "boom-cable": ("4.12", _on("mission", 0.02e-6)),
    "boom-cord": ("4.12", _on("mission", 0.438e-6)),
    "boom-spring": ("4.12", _on("mission", 0.11e-6)),
    "boom-damper": ("4.12", _on("mission", 0.04e-6)),
    "boom-lock": ("4.12", _on("mission", 0.001e-6)),
    "boom-thruster": ("4.12", _on("mission", 0.531e-6)),
}

_CAVEATS = {
    "firing-cable": "A firing cable has the report's 145e-6; its own parts add up to 131.4e-6.",
    **dict.fromkeys(
        ("louver-wax-rack", "louver-wax-cable"),
        "A wax louver has the report's total, 0.147e-6 /h; its printed lines add up to 0.349e-6.",
    ),
}


@dataclass(frozen=True)
class VoyagerMechanism:
    """One of Voyager's release devices, louvers, heaters or boom parts, with its figures of 1965.

    A figure for a demand already includes the boost environment. A rate does not: the profile
    `voyager` applies it. The report needs 70 of 72 wax or bellows louvers, and 105 of 108 of the
    others. `example:voyager-booms` assembles the booms.

    Source: Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, in the sections below.
    """

    kind: Literal[tuple(_KINDS)]  # type: ignore[valid-type]

    @property
    def assumptions(self) -> Sequence[str]:
        caveats = [_CAVEATS[self.kind]] if self.kind in _CAVEATS else []
        return ["The Voyager mechanisms' figures date from 1965.", *caveats]

    def terms(self, draw: relcore.Draw) -> list[relcore.Term]:
        return [cause.term() for cause in _KINDS[self.kind][1]]


VoyagerMechanism.__doc__ = f"{inspect.getdoc(VoyagerMechanism)}\n" + "".join(
    f"\n{kind:22}{section:8}{', '.join(map(str, causes))}"
    for kind, (section, causes) in _KINDS.items()
)
