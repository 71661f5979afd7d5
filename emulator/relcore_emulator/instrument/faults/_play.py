"""Plays a scenario over the link, and works out from telemetry what each event did.

From reset a run is deterministic, so an event's effect is the difference that it makes: the
scenario is played with it and without it.
"""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from relcore import RelcoreError, Table
from relcore.toolkit import assumption_notes
from relcore_emulator._results import TableCell
from relcore_emulator.instrument._client import Link, connect
from relcore_emulator.instrument._reception import synchronised
from relcore_emulator.instrument.faults._channels import KINDS, Channels, by_kind, outcome, ranges
from relcore_emulator.instrument.faults._conditions import prepare
from relcore_emulator.instrument.faults._inject import UNSEEN, why_unseen
from relcore_emulator.instrument.faults._scenario import (
    Scenario,
    ScenarioEvent,
    read_scenario,
    timeline,
)
from relcore_emulator.netlist.design._load import DesignSource, load_design


@dataclass(frozen=True)
class Moment:
    """Both count from 0: the frame from reset, and the bit within that frame."""

    frame: int
    bit: int

    def __str__(self) -> str:
        return f"frame {self.frame} bit {self.bit}"


@dataclass(frozen=True)
class LogEntry:
    fault: str
    """SITE:MODE, or the name of a flip-flop."""
    kind: str
    line: int | None
    status: str
    """`showed`, `latent`, `masked`, `hidden` by another fault, or `not_fired`."""
    fired: int
    """How many times."""
    first_fired: Moment | None
    first_showed: Moment | None
    channels: Channels
    frames_lost: int
    reason: str


@dataclass(frozen=True)
class ScenarioLog:
    name: str
    unit: str
    frames_sent: int
    frames_received: int
    sync_losses: int
    outcome: str
    """As for `inject`, or `not_fired` if no fault fell within the run."""
    channels: Channels
    log: Sequence[LogEntry]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)

    def as_tables(self) -> list[Table]:
        columns = ["fault", "kind", "fired", "status", "first showed", "effect"]
        notes = [f"{self.frames_received} of {self.frames_sent} frames came."]
        notes += assumption_notes(self.assumptions)
        return [Table(f"{self.name}: {self.outcome}", columns, list(map(_row, self.log)), notes)]


def _row(entry: LogEntry) -> list[TableCell]:
    fired = f"{entry.first_fired or 'never'}" + f", {entry.fired} times" * (entry.fired > 1)
    effects = [f"{KINDS[kind]} {ranges(found)}" for kind, found in entry.channels.items() if found]
    effects += [f"frames lost: {entry.frames_lost}"] * bool(entry.frames_lost)
    effect = "; ".join(effects) or entry.reason
    return [entry.fault, entry.kind, fired, entry.status, str(entry.first_showed or ""), effect]


def play_scenario(
    path: str | os.PathLike[str],
    design: DesignSource = None,
    *,
    telemetry: str | None = None,
    control: str | None = None,
) -> ScenarioLog:
    """Play a scenario file on the device on these ports, or on a new emulator."""
    design = load_design(design)
    scenario = read_scenario(path, design)
    with connect(design, telemetry=telemetry, control=control) as link:
        return _Player(link, scenario).log()


class _Run(NamedTuple):
    stream: bytes
    frames: dict[int, bytes]
    """By the nearest frame time, since an upset counter moves the frames."""
    sync_losses: int


class _Player:
    def __init__(self, link: Link, scenario: Scenario) -> None:
        self.link, self.scenario, self.frame = link, scenario, link.design.frame
        self.selections = [e for e in scenario.events if e.action == "select" and e.spans]
        self.faults = [event for event in scenario.events if event.action != "select"]
        self.fired = frozenset(n for n, event in enumerate(self.faults) if event.spans)
        self.run = lru_cache(maxsize=16)(self._run)

    def log(self) -> ScenarioLog:
        scenario, healthy, whole = self.scenario, self.run(frozenset()), self.run(self.fired)
        self._check_health(healthy)
        differs = whole.stream != healthy.stream
        seen = outcome(len(healthy.frames), len(whole.frames), spoilt=differs)
        return ScenarioLog(
            scenario.name,
            scenario.unit,
            scenario.frames,
            len(whole.frames),
            whole.sync_losses,
            seen if self.fired else "not_fired",
            self._spoilt(whole, healthy),
            [self._entry(number, disturbed=differs) for number in range(len(self.faults))],
            self.link.design.assumptions,
            [
                f"{event.where}: {event.target} never fired: the run ends after frame "
                f"{scenario.frames - 1}"
                for event in scenario.events
                if not event.spans
            ],
        )

    def _run(self, chosen: frozenset[int]) -> _Run:
        length = self.scenario.frames * self.frame.bits
        commands, now = [], 0
        for bit, due in timeline([*self.selections, *(self.faults[n] for n in sorted(chosen))]):
            commands += [f"RUN:BITS {bit - now}", *due]
            now = bit
        prepare(self.link, self.scenario.pattern, self.scenario.unit)
        stream = self.link.play([*commands, f"RUN:BITS {length - now}"], length)
        found, losses = synchronised(stream, self.link.design.layout)
        return _Run(stream, {round(f.bit / self.frame.bits): f.words for f in found}, losses)

    def _check_health(self, healthy: _Run) -> None:
        """The run without faults is the reference, so it must carry the inputs applied."""
        pattern = self.scenario.pattern
        changes = [event.spans[0][0] // self.frame.bits for event in self.selections]
        count = min(pattern.frames, self.scenario.frames, *changes)
        words = np.frombuffer(healthy.stream, np.uint8).reshape(-1, self.frame.words)[:count]
        if ((words < pattern.low[:count]) | (words > pattern.high[:count])).any():
            raise RelcoreError(
                "even without faults the telemetry does not carry the inputs; "
                f"does the device run the design {self.link.design.name!r}?"
            )

    def _entry(self, number: int, *, disturbed: bool) -> LogEntry:
        event = self.faults[number]
        showed, channels, lost = None, by_kind(()), 0
        whole = self.run(self.fired)
        if not event.spans:
            status, reason = "not_fired", "it is due after the run ends"
        elif disturbed and (without := self.run(self.fired - {number})).stream != whole.stream:
            status, reason = "showed", "on the line, outside any frame that the ground kept"
            ours, theirs = (np.frombuffer(run.stream, np.uint8) for run in (whole, without))
            showed = self._moment(int(np.unpackbits(ours ^ theirs).argmax()))
            channels = self._spoilt(whole, without)
            lost = len(without.frames.keys() - whole.frames.keys())
        elif len(self.fired) > 1 and self._shows_apart(number):
            status, reason = "hidden", "it would show, but for another fault"
        else:
            status, reason = self._unseen(event)
        first = self._moment(event.spans[0][0]) if event.spans else None
        return LogEntry(
            fault=event.target,
            kind=event.kind,
            line=event.where.line,
            status=status,
            fired=len(event.spans),
            first_fired=first,
            first_showed=showed,
            channels=channels,
            frames_lost=lost,
            reason="" if lost or any(channels.values()) else reason,
        )

    def _shows_apart(self, number: int) -> bool:
        """Whether it shows alone, or together with the other faults of its switch."""
        healthy, mates = self.run(frozenset()).stream, self._mates(number)
        if self.run(frozenset({number})).stream != healthy:
            return True
        return self.run(mates).stream != self.run(mates - {number}).stream

    def _mates(self, number: int) -> frozenset[int]:
        sites = self.link.design.netlist.sites
        places = [sites[e.fault.site] if e.action == "fail" else e for e in self.faults]
        return frozenset(n for n in self.fired if places[n] == places[number])

    def _unseen(self, event: ScenarioEvent) -> tuple[str, str]:
        design = self.link.design
        if event.action == "flip":
            unit = event.target.partition(".")[0]
            if unit in design.units and unit not in self._powered_since(event.spans[-1][0]):
                return "latent", f"unit {unit} is not powered"
            return "masked", "it never reached the line"
        if not event.lasting:
            return "masked", "it was released before it showed"
        lasting = (e for e in self.faults if e.action == "fail" and e.spans and e.lasting)
        present = {e.fault.site: e.fault for e in lasting}.values()
        powered = self._powered_since(event.spans[0][0])
        return "latent", why_unseen(design, event.fault, present, powered) or UNSEEN

    def _powered_since(self, bit: int) -> set[str]:
        changes = sorted((event.spans[0][0], event.target) for event in self.selections)
        before = [self.scenario.unit, *(unit for start, unit in changes if start <= bit)]
        return {before[-1], *(unit for start, unit in changes if start > bit)}

    def _spoilt(self, run: _Run, reference: _Run) -> Channels:
        """The channels that differ, in the frames that both runs delivered."""
        spoilt = set()
        for index, words in run.frames.items():
            if words != (expected := reference.frames.get(index, words)):
                triples = zip(self.frame.channels(index), words, expected, strict=True)
                spoilt |= {channel for channel, ours, theirs in triples if ours != theirs}
        return by_kind(spoilt)

    def _moment(self, bit: int) -> Moment:
        return Moment(*divmod(bit, self.frame.bits))
