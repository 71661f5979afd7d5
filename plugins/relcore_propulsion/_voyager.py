"""Voyager's valves, regulators, feed systems and engines."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import relcore
from relcore_laws import Exponential, OnDemand

_FIT = 1e-9


@dataclass(frozen=True)
class _AnalysisForm:
    """One of the report's reliability analysis forms. Figures are by mode."""

    section: str
    fit: Mapping[str, float] = field(default_factory=dict)
    bounds: tuple[float, float] | None = None
    """The best and the worst total of `fit`."""
    dormant_fit: float | None = None
    """Where the rate differs when it is off."""
    per_cycle: Mapping[str, float] = field(default_factory=dict)
    on_demand: Mapping[str, float] = field(default_factory=dict)
    """Independent causes, of which the first listed holds if several strike."""

    def terms(self, estimate: str) -> Iterator[relcore.Term]:
        if self.fit:
            nominal, clock = sum(self.fit.values()), "mission"
            totals = dict(zip(("best", "worst"), self.bounds or (), strict=False))
            shares = {mode: fit / nominal for mode, fit in self.fit.items()}
            if self.dormant_fit is not None:
                clock = "operating"
                yield relcore.Term(Exponential(self.dormant_fit * _FIT), "dormant", shares)
            yield relcore.Term(Exponential(totals.get(estimate, nominal) * _FIT), clock, shares)
        for mode, rate in self.per_cycle.items():
            yield relcore.Term(Exponential(rate), "cycles", {mode: 1.0})
        if self.on_demand:
            firsts: dict[str, float] = {}
            for mode, chance in self.on_demand.items():
                firsts[mode] = chance * (1 - sum(firsts.values()))
            total = sum(firsts.values())
            yield relcore.Term(OnDemand(total), "demand", {m: q / total for m, q in firsts.items()})

    def __str__(self) -> str:
        figures = [f"{mode} {fit:g} FIT" for mode, fit in self.fit.items()]
        figures += [f"{mode} {rate * 1e9:g}e-9 /cycle" for mode, rate in self.per_cycle.items()]
        figures += [f"{mode} {q * 1e6:g}e-6 a demand" for mode, q in self.on_demand.items()]
        if self.dormant_fit is not None:
            figures.append(f"{self.dormant_fit:g} FIT when off")
        bounds = "; best {:g}, worst {:g}".format(*self.bounds) if self.bounds else ""
        return f"{self.section:6}{', '.join(figures)}{bounds}"


_SQUIB = {"premature": 6e-6, "no_fire": 294e-6}
_SHEETS = {
    "helium-sphere": _AnalysisForm("4.2", {"ruptures": 80}, (20, 1590)),
    "hand-valve": _AnalysisForm("4.2", {"leaks": 60}, (20, 224)),
    "filter": _AnalysisForm("4.2", {"sheds": 120, "passes_dirt": 80}, (30, 1800)),
    "regulator": _AnalysisForm(
        "4.2", {"leaks": 500, "over_pressure": 300, "under_pressure": 200}, (200, 7870)
    ),
    "relief-valve": _AnalysisForm("4.2", {"stuck": 375, "leaks": 125}, (200, 5700)),
    "tank": _AnalysisForm("4.2", {"ruptures": 120}, (20, 1640)),
    "bellows": _AnalysisForm("4.2", {"binds": 150, "leaks": 150}, (100, 450)),
    "bladder": _AnalysisForm("4.2", {"leaks": 450, "blocks": 50}, (180, 700)),
    "check-valve": _AnalysisForm("4.2", {"backflow": 600, "stuck_closed": 150}, (200, 4700)),
    "fitting": _AnalysisForm("4.2", {"leaks": 30}, (20, 710)),
    "lines": _AnalysisForm("4.2", {"ruptures": 150}, (150, 1000)),
    "selected-vessel": _AnalysisForm("4.3", {"leaks": 180}, (60, 5000)),
    "selected-bladder": _AnalysisForm("4.3", {"leaks": 180, "blocks": 20}),
    "selected-hand-valve": _AnalysisForm("4.3", {"leaks": 62}, (9, 6520)),
    "selected-fitting": _AnalysisForm("4.3", {"leaks": 100}, (40, 710)),
    "standpipe": _AnalysisForm("4.3", {"breaks": 4, "burrs": 1}, (2, 35.5)),
    "explosive-valve-closed": _AnalysisForm("4.8", on_demand=_SQUIB),
    "explosive-valve-open": _AnalysisForm("4.8", on_demand={**_SQUIB, "leaks": 29.4e-6}),
    "solenoid-valve": _AnalysisForm(
        "4.8", {"leaks": 286}, per_cycle={"stuck_closed": 420e-9, "stuck_open": 280e-9}
    ),
    "injector": _AnalysisForm("4.8", on_demand={"plugs": 256e-6}),
    "chamber": _AnalysisForm("4.8", on_demand={"weld_fails": 371.5e-6}),
    "jet-vanes": _AnalysisForm("4.8", {"inoperative": 2708}, dormant_fit=240),
    "igniter": _AnalysisForm("4.8", on_demand={"no_fire": 2237e-6}),
    "solid-motor": _AnalysisForm(
        "4.8", on_demand={"burns_through": 6400e-6, "over_pressure": 6700e-6, "breaks": 5500e-6}
    ),
    "vector-control": _AnalysisForm("4.8", on_demand={"inoperative": 5000e-6}),
    "translation-control": _AnalysisForm("4.9", {"inoperative": 3740}),
    "midcourse-regulator": _AnalysisForm(
        "4.14", on_demand={"over_pressure": 292e-6, "under_pressure": 191e-6}
    ),
    "retro-regulator": _AnalysisForm(
        "4.14", on_demand={"over_pressure": 872e-6, "under_pressure": 577e-6}
    ),
}


@dataclass(frozen=True)
class VoyagerPropulsion:
    """One of Voyager's valves, regulators, feed or engine parts, with its figures of 1965.

    Rates are basic ones: the profile `voyager` applies the environment, and a model's own rules
    the criticality of each mode in each phase, as in `example:voyager-feed`. `estimate` takes the
    best or worst total rate, where the report gives one, and keeps the modes' nominal shares.
    The `selected` kinds have the revised rates of the adopted design. Explosive valves are named
    for their state before firing. The demand on an injector, a chamber or a midcourse regulator
    is all four midcourse burns.

    Source: Voyager Spacecraft Phase 1A Study Report, vol. 4, appendix B, in the sections below.
    """

    kind: Literal[tuple(_SHEETS)]  # type: ignore[valid-type]
    estimate: Literal["nominal", "best", "worst"] = "nominal"

    assumptions: ClassVar = ("The Voyager propulsion figures date from 1965.",)

    def __post_init__(self) -> None:
        if self.estimate != "nominal" and _SHEETS[self.kind].bounds is None:
            raise ValueError(f"there is only a nominal estimate for {self.kind}")

    def terms(self, draw: relcore.Draw) -> list[relcore.Term]:
        return list(_SHEETS[self.kind].terms(self.estimate))


VoyagerPropulsion.__doc__ = f"{inspect.getdoc(VoyagerPropulsion)}\n" + "".join(
    f"\n{kind:24}{sheet}" for kind, sheet in _SHEETS.items()
)

MODELS: dict[str, type] = {"voyager_propulsion": VoyagerPropulsion}
