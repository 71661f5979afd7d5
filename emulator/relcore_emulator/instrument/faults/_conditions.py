"""Inputs and commands that vary a design's own test patterns."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from relcore import RelcoreError
from relcore_emulator.instrument._client import Link
from relcore_emulator.instrument._reception import Reception, synchronised
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design, Trial
from relcore_emulator.netlist.design._frame import FrameFormat
from relcore_emulator.netlist.design._telemeter import Telemeter
from relcore_emulator.telemetry._codes import code_name

MAX_FRAMES = 100_000

Inputs = Mapping[int, float] | Mapping[str, str]

_SETTLING_FRAMES = 2
_VOLTS = re.compile(r"(.*?)\s*(m?V)?", re.IGNORECASE)


class GroundActions(NamedTuple):
    """What the ground does besides injecting faults. Empty, it leaves the patterns as they are."""

    digital: tuple[tuple[int, int], ...] = ()
    """Channels and their values."""
    analog: tuple[tuple[int, int], ...] = ()
    """Inputs and their counts."""
    first: tuple[str, ...] = ()
    """Steps taken before the unit is watched: `unit=B`, `code=BIPL` or `frames=3`."""

    @classmethod
    def of(
        cls, design: Design, digital: Inputs | None, analog: Inputs | None, first: Iterable[str]
    ) -> "GroundActions":
        """From values as a user gives them, checked."""
        return cls(
            tuple(digital_input(design, *pair) for pair in (digital or {}).items()),
            tuple(analog_input(design, *pair) for pair in (analog or {}).items()),
            tuple(_step(design, step) for step in first),
        )

    def arguments(self, frame: FrameFormat) -> list[str]:
        """As options of `relcore inject`."""
        words = [f"--digital={channel}={value}" for channel, value in self.digital]
        words += [f"--analog={n}={volts_of(frame, counts)}" for n, counts in self.analog]
        return [*words, f"--first={','.join(self.first)}"] if self.first else words

    def applied_to(self, trial: Trial, frame: FrameFormat) -> Trial:
        """The trial with these inputs, each allowed the same error as the one it replaces."""
        if not self.digital and not self.analog:
            return trial
        old = {"digital": trial.digital, "analog": trial.analog}
        new = {"digital": dict(self.digital), "analog": dict(self.analog)}
        low, high = trial.low.copy(), trial.high.copy()
        for index in range(trial.frames):
            for word, (kind, number) in enumerate(frame.channels(index)):
                least, most = int(low[index, word]), int(high[index, word])
                if number in new.get(kind, ()) and (least, most) != (0, 255):
                    was, value = old[kind][number - 1], new[kind][number]
                    slack = max(was - least, most - was)
                    low[index, word] = max(value - slack, 0)
                    high[index, word] = min(value + slack, 255)
        digital, analog = (
            tuple(new[kind].get(n, value) for n, value in enumerate(old[kind], 1)) for kind in old
        )
        return Trial(digital, analog, low, high)

    def run(self, link: Link, trial: Trial, faults: Sequence[Fault], unit: str) -> Reception:
        frame = link.design.frame
        trial = self.applied_to(trial, frame)
        if not self.first:
            return link.run(trial, faults, unit)
        prepare(link, trial, link.design.units[0])
        link.inject(faults)
        for step in (*self.first, "code=NRZL", f"unit={unit}", f"frames={_SETTLING_FRAMES}"):
            name, _, value = step.partition("=")
            if name == "frames":
                link.step(int(value))
            else:
                (link.select if name == "unit" else link.set_code)(value)
        return _receive_in_flight(link, trial)

    def delivers(self, link: Link, objective: str, faults: Sequence[Fault], unit: str) -> bool:
        trials = link.design.trials(objective)
        return all(self.run(link, trial, faults, unit).passed for trial in trials)


def prepare(link: Link, trial: Trial, unit: str) -> None:
    """Reset, power a unit and apply a trial's inputs."""
    link.reset()
    link.select(unit)
    link.set_inputs(trial.digital, [volts_of(link.design.frame, n) for n in trial.analog])


def volts_of(frame: FrameFormat, counts: int) -> float:
    return round(counts * frame.volts_per_count, 9)


def _receive_in_flight(link: Link, trial: Trial) -> Reception:
    """Long after reset, each subcommutator may stand anywhere, so the ground must find it."""
    frame = link.design.frame
    columns = range(frame.words - len(frame.subcommutators), frame.words)
    judged = [c for c in columns if trial.low[:, c].any() or (trial.high[:, c] < 255).any()]
    spare = max(frame.subcommutators) if judged else 0
    frames, losses = synchronised(link.step(trial.frames + spare), link.design.layout)
    if len(frames) < trial.frames + spare:
        early = [found for found in frames if found.bit // frame.bits < trial.frames]
        return Reception(frame, trial, early[: trial.frames - 1], losses)
    words = np.array([list(found.words) for found in frames], np.uint8)
    for column in judged:
        shifts = np.lib.stride_tricks.sliding_window_view(words[:, column].copy(), trial.frames)
        wrong = (shifts < trial.low[:, column]) | (shifts > trial.high[:, column])
        words[: trial.frames, column] = shifts[wrong.sum(axis=1).argmin()]
    aligned = [
        found._replace(words=row.tobytes())
        for found, row in zip(frames[: trial.frames], words, strict=False)
    ]
    return Reception(frame, trial, aligned, losses)


def has_inputs(design: Design) -> bool:
    """Whether the ground sets the inputs. A netlist file plays its own patterns instead."""
    return isinstance(design, Telemeter)


def digital_input(design: Design, channel: object, value: object) -> tuple[int, int]:
    require_inputs(design)
    number = whole(channel, "a digital channel", 1, design.frame.digital)
    return number, whole(value, f"the value of digital channel {number}", 0, 255)


def analog_input(design: Design, channel: object, value: object) -> tuple[int, int]:
    """An input's number and its counts, from volts such as `2.5`, `2.5 V` or `40 mV`."""
    require_inputs(design)
    frame = design.frame
    number = whole(channel, "an analog input", 1, frame.analog)
    written = _VOLTS.fullmatch(str(value).strip())
    try:
        volts = float(written[1]) / (1000 if len(written[2] or "") == 2 else 1) if written else -1
    except ValueError:
        volts = math.nan
    if not 0 <= volts <= frame.full_scale_volts:
        raise RelcoreError(
            f"analog input {number} takes 0 to {frame.full_scale_volts:g} V, written as in 1.5, "
            f"not {str(value)[:60]!r}"
        )
    return number, round(volts / frame.volts_per_count)


def whole(value: object, what: str, least: int, most: int) -> int:
    """A whole number, in decimal or with `0x` or `0b`."""
    text = str(value).strip()
    try:
        number = int(text, 0 if text[:2].lower() in ("0x", "0b") else 10)
    except ValueError:
        number = least - 1
    if not least <= number <= most:
        raise RelcoreError(f"{what} is a whole number from {least} to {most}, not {text[:60]!r}")
    return number


def _step(design: Design, step: str) -> str:
    require_inputs(design)
    name, _, value = (piece.strip() for piece in step.partition("="))
    if name == "unit":
        return f"unit={design.unit(value)}"
    if name == "code":
        return f"code={code_name(value)}"
    if name == "frames":
        return f"frames={whole(value, 'a number of frames', 0, MAX_FRAMES)}"
    raise RelcoreError(f"a step is unit=NAME, code=CODE or frames=N, not {step[:60]!r}")


def require_inputs(design: Design) -> None:
    if not has_inputs(design):
        raise RelcoreError(f"{design.name} plays its own patterns, and takes no inputs or steps")
