"""Injects faults over the link, and reports what the ground sees."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relcore import Table
from relcore.toolkit import assumption_notes
from relcore_emulator._results import TableCell
from relcore_emulator.instrument._client import Link, connect
from relcore_emulator.instrument.faults._channels import KINDS, Channels, by_kind, outcome, ranges
from relcore_emulator.instrument.faults._conditions import GroundActions, Inputs
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._load import DesignSource, load_design


@dataclass(frozen=True)
class Injection:
    faults: Sequence[Fault]
    unit: str
    frames_sent: int
    frames_received: int
    sync_losses: int
    channels: Channels
    """For each kind of channel, those that came wrong. If the signal is lost, all of them."""
    objectives: Mapping[str, bool]
    """Whether this unit still meets each."""
    latent: Mapping[str, str]
    """The faults that are there but do not show, each with the reason."""
    assumptions: Sequence[str]

    @property
    def outcome(self) -> str:
        return outcome(self.frames_sent, self.frames_received, spoilt=any(self.channels.values()))

    def as_json(self) -> dict[str, Any]:
        return {"outcome": self.outcome, **vars(self), "faults": list(map(str, self.faults))}

    def as_tables(self) -> list[Table]:
        rows: list[list[TableCell]] = [
            ["frames", f"{self.frames_received} of {self.frames_sent} came"]
        ]
        rows += [
            [f"{KINDS[kind]} spoilt", ranges(numbers)]
            for kind, numbers in self.channels.items()
            if numbers
        ]
        rows += [[f"objective {o}", "met" if met else "lost"] for o, met in self.objectives.items()]
        rows += [[fault, f"latent: {reason}"] for fault, reason in self.latent.items()]
        notes = assumption_notes(self.assumptions)
        return [Table(f"Unit {self.unit}: {self.outcome}", ["what", "result"], rows, notes)]


def inject(
    faults: Iterable[Fault | str],
    design: DesignSource = None,
    *,
    unit: str = "A",
    digital: Inputs | None = None,
    analog: Inputs | None = None,
    first: Iterable[str] = (),
    telemetry: str | None = None,
    control: str | None = None,
) -> Injection:
    """Fail transistors in the device on these ports, or in a new emulator, and watch one unit.

    `digital` and `analog` (in volts) replace inputs of the test patterns, by number. `first` are
    steps such as `unit=B`, `code=BIPL` and `frames=3`, taken before the unit is watched.
    """
    design = load_design(design)
    checked, unit = design.netlist.checked(faults), design.unit(unit)
    conditions = GroundActions.of(design, digital, analog, first)
    with connect(design, telemetry=telemetry, control=control) as link:
        return observe(link, checked, unit, conditions)


def observe(link: Link, faults: Sequence[Fault], unit: str, conditions: GroundActions) -> Injection:
    """Run the design's survey of all its channels, and then its objectives."""
    design = link.design
    receptions = [conditions.run(link, trial, faults, unit) for trial in design.survey]
    sent = sum(trial.frames for trial in design.survey)
    received = sum(len(reception.frames) for reception in receptions)
    spoilt = set().union(*(reception.spoilt() for reception in receptions))
    seen = outcome(sent, received, spoilt=bool(spoilt))
    if seen == "signal_lost":
        longest = max(trial.frames for trial in design.survey)
        spoilt = {channel for n in range(longest) for channel in design.frame.channels(n)}
    reasons = {str(fault): why_unseen(design, fault, faults, [unit]) for fault in faults}
    return Injection(
        faults,
        unit,
        sent,
        received,
        sum(reception.sync_losses for reception in receptions),
        by_kind(spoilt),
        {
            name: seen == "masked" or conditions.delivers(link, name, faults, unit)
            for name in design.objectives
        },
        {fault: why or UNSEEN for fault, why in reasons.items() if why or seen == "masked"},
        design.assumptions,
    )


UNSEEN = "its switch has failed, but nothing here shows it"


def why_unseen(
    design: Design, fault: Fault, present: Iterable[Fault], powered: Collection[str]
) -> str | None:
    """Why redundancy should hide one of the faults present, if it should. It decides no outcome."""
    switch = design.netlist.sites[fault.site]
    beside = [other for other in present if other.site in switch.sites]
    if not design.netlist.failed_switches(beside):
        return "its quad still works, but one more fault can break it"
    if switch.unit in design.units and switch.unit not in powered:
        return f"unit {switch.unit} is not powered"
    return None
