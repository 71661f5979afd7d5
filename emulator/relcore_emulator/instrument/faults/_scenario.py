"""Scenario files: faults that come and go, flipped bits, and changes of unit."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple, TypeVar

from relcore import Location, RelcoreError
from relcore.toolkit import Node, parse_yaml, read_text, unknown
from relcore_emulator.instrument.faults._conditions import (
    MAX_FRAMES,
    GroundActions,
    analog_input,
    digital_input,
    has_inputs,
    whole,
)
from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design, Trial

VERSION = 1
MAX_EVENTS = 200
MAX_FIRINGS = 100_000

_Result = TypeVar("_Result")
_KEYS = {
    "fail": ("at", "for", "every", "until"),
    "flip": ("at", "every", "until"),
    "select": ("at",),
}
_TIME = re.compile(
    r"(?:frame *(\d{1,12})|(\d{1,12}) *frames?)?[ ,+]*(?:bit *(\d{1,12})|(\d{1,12}) *bits?)?"
)


class ScenarioEvent(NamedTuple):
    """One line of a scenario. Times are in bits from reset."""

    action: str
    """`fail`, `flip` or `select`."""
    target: str
    """SITE:MODE, a flip-flop or a unit."""
    kind: str
    spans: tuple[tuple[int, int], ...]
    """When it starts and ends, each time that it falls within the run."""
    lasting: bool
    """Whether the fault is still there, or still recurs, when the run ends."""
    where: Location

    @property
    def fault(self) -> Fault:
        site, _, mode = self.target.rpartition(":")
        return Fault(site, mode)


@dataclass(frozen=True)
class Scenario:
    name: str
    unit: str
    frames: int
    pattern: Trial
    events: Sequence[ScenarioEvent]


def read_scenario(path: str | os.PathLike[str], design: Design) -> Scenario:
    root = parse_yaml(read_text(path), os.fspath(path))
    version = root.mapping("a scenario").get("relcore")
    if version is None or version.text("relcore") != str(VERSION):
        cause = f"a scenario starts with `relcore: {VERSION}`, the one version that can be read"
        raise (version or root).error(cause)
    optional = ("name", "unit", "frames", "digital", "analog")
    fields = root.fields("a scenario", ("relcore", "events"), optional)

    pattern = max(reversed(design.survey), key=lambda trial: trial.frames)
    frames, unit = pattern.frames, design.units[0]
    if node := fields.get("frames"):
        frames = _at(node, whole, node.text("frames"), "frames", 1, MAX_FRAMES)
    if node := fields.get("unit"):
        unit = _at(node, design.unit, node.text("unit"))
    digital = _inputs(fields.get("digital"), design, digital_input)
    analog = _inputs(fields.get("analog"), design, analog_input)

    events: list[ScenarioEvent] = []
    for node in fields["events"].sequence("events"):
        events += _events(node, design, frames * design.frame.bits)
        if len(events) > MAX_EVENTS or sum(len(event.spans) for event in events) > MAX_FIRINGS:
            raise node.error(f"the limit is {MAX_EVENTS} events, which fire {MAX_FIRINGS:,} times")
    if not events:
        raise fields["events"].error("there are no events")
    list(timeline(events))  # refuses events that contradict each other
    name = fields["name"].text("name") if "name" in fields else os.fspath(path)
    pattern = GroundActions(digital, analog).applied_to(pattern, design.frame)
    return Scenario(name, unit, frames, pattern, events)


def timeline(events: Sequence[ScenarioEvent]) -> Iterator[tuple[int, list[str]]]:
    """Each moment at which something happens, with its commands. File order plays no part."""
    changes = [(start, 1, event) for event in events for start, _ in event.spans]
    changes += [(end, -1, e) for e in events if e.action == "fail" for _, end in e.spans]
    holders: Counter[str] = Counter()
    latest: dict[str, ScenarioEvent] = {}
    changes.sort(key=lambda change: change[:2])
    for bit, group in groupby(changes, key=lambda change: change[0]):
        commands: list[str] = []
        selected = None
        for _, step, event in group:
            if event.action == "flip":
                commands.append(f'FAUL:FLIP "{event.target}"')
            elif event.action == "select":
                _agree(selected, event, bit)
                selected = event
                commands.append(f"UNIT:SEL {event.target}")
            else:
                site, mode = event.fault
                if step > 0:
                    _agree(latest[site] if holders[site] else None, event, bit)
                    latest[site] = event
                    commands.append(f'FAUL:INJ "{site}",{mode}')
                elif holders[site] == 1:
                    commands.append(f'FAUL:REL "{site}"')
                holders[site] += step
        yield bit, commands


def _agree(earlier: ScenarioEvent | None, event: ScenarioEvent, bit: int) -> None:
    if earlier and earlier.target != event.target:
        raise RelcoreError(
            f"at bit {bit}, `{event.action}: {event.target}` contradicts "
            f"`{earlier.action}: {earlier.target}` on line {earlier.where.line}",
            event.where,
        )


def _inputs(
    node: Node | None, design: Design, read: Callable[[Design, str, str], tuple[int, int]]
) -> tuple[tuple[int, int], ...]:
    values: dict[int, int] = {}
    for key, entry in (node.mapping("inputs") if node else {}).items():
        number, value = _at(entry, read, design, key, entry.text(f"input {key}"))
        if values.setdefault(number, value) != value:
            raise entry.error(f"input {number} is given twice")
    return tuple(values.items())


def _events(node: Node, design: Design, run: int) -> list[ScenarioEvent]:
    given = node.fields("an event", (), (*_KEYS, *_KEYS["fail"]))
    actions = [action for action in _KEYS if action in given]
    if len(actions) != 1:
        raise node.error("an event has exactly one of the keys fail, flip and select")
    (action,) = actions
    fields = node.fields(f"a `{action}` event", actions, _KEYS[action])
    times = {key: _bits(fields[key], key, design.frame.bits) for key in fields if key != action}
    for key, bits in times.items():
        if bits % design.frame.bits and not has_inputs(design):
            cause = f"{design.name} computes a frame's cycles together, so use whole frames"
            raise fields[key].error(cause)
    start, until = times.get("at", 0), times.get("until")
    length, period = times.get("for"), times.get("every")
    for key in ("for", "every"):
        if times.get(key) == 0:
            raise fields[key].error(f"`{key}` must be at least 1 bit")
    if until is not None and until <= start:
        raise fields["until"].error("`until` must be later than `at`")
    if period and action == "fail" and not (length and length < period):
        raise fields["every"].error("a fault that recurs needs a `for` shorter than its `every`")
    if until and not period and (length or action == "flip"):
        cause = "give `for` or `until`, not both" if length else "a flip has no `until`"
        raise fields["until"].error(f"without `every`, {cause}")

    end = min(until or run, run)
    starts = range(start, end, period or run)[: MAX_FIRINGS + 1]
    spans = tuple((first, min(first + (length or run), end)) for first in starts)
    over = until if period or not length else start + length
    kind = "intermittent" if period else "transient" if over else "permanent"
    targets = fields[action].texts(action)
    if not targets:
        raise fields[action].error(f"`{action}` names nothing")
    return [
        ScenarioEvent(
            action,
            _at(fields[action], _target, design, action, target),
            kind if action == "fail" else action,
            spans,
            over is None or over > run,
            node.where,
        )
        for target in targets
    ]


def _target(design: Design, action: str, text: str) -> str:
    if action == "fail":
        return str(design.netlist.checked([text])[0])
    if action == "select":
        return design.unit(text)
    flipflops = [cell.name for cell in design.netlist.of_kind(Kind.FLIPFLOP)]
    if text not in flipflops:
        raise RelcoreError(unknown("flip-flop", text, flipflops))
    return text


def _bits(node: Node, key: str, frame_bits: int) -> int:
    text = node.text(f"`{key}`")
    written = _TIME.fullmatch(" ".join(text.lower().split()))
    if not written or not any(written.groups()):
        examples = (
            "2 frames, or 40 bits" if key in ("for", "every") else "frame 3, or frame 3 bit 9"
        )
        raise node.error(
            f"`{key}` is in whole frames and bits, as in {examples}; not {text[:60]!r}"
        )
    return int(written[1] or written[2] or 0) * frame_bits + int(written[3] or written[4] or 0)


def _at(node: Node, function: Callable[..., _Result], *arguments: object) -> _Result:
    """Call a function, and give its complaint the place of `node`."""
    try:
        return function(*arguments)
    except RelcoreError as error:
        raise node.error(error.cause) from None
