"""A running telemeter, as a test wants it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from relcore_emulator.instrument._client import Link
from relcore_emulator.instrument.faults._conditions import GroundActions, require_inputs, volts_of
from relcore_emulator.instrument.faults._inject import Injection, observe
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Trial

_LEAST_FRAMES = 2


@dataclass(frozen=True)
class Readings:
    """From channel or input 1 on. None is one that never came, or that did not hold still."""

    digital: list[int | None]
    analog: list[float | None]
    """In volts."""


class GroundStation:
    """Every method starts from reset, so that no test or example sees the faults of another."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.design = link.design

    def survives(
        self, faults: Iterable[Fault | str], objective: str, *, unit: str | None = None
    ) -> bool:
        """Whether `unit`, or else any unit, still meets the objective."""
        checked = self.design.netlist.checked(faults)
        units = self.design.units if unit is None else (unit,)
        return any(self.link.delivers(objective, checked, name) for name in units)

    def inject(self, faults: Iterable[Fault | str], *, unit: str = "A") -> Injection:
        """What `relcore inject` would report."""
        checked = self.design.netlist.checked(faults)
        return observe(self.link, checked, self.design.unit(unit), GroundActions())

    def read(
        self,
        faults: Iterable[Fault | str] = (),
        *,
        digital: Sequence[int] = (),
        analog: Sequence[float] = (),
        unit: str = "A",
    ) -> Readings:
        """Apply inputs, each kind from number 1 on, and return what the ground reads for them."""
        require_inputs(self.design)
        frame = self.design.frame
        given = GroundActions.of(
            self.design, dict(enumerate(digital, 1)), dict(enumerate(analog, 1)), ()
        )
        frames = max(_LEAST_FRAMES, min(len(analog), max(frame.subcommutators, default=0)) + 1)
        anything = np.zeros((frames, frame.words), np.uint8)
        values, counts = (tuple(dict(kind).values()) for kind in (given.digital, given.analog))
        seen: dict[tuple[str, int], set[int]] = defaultdict(set)
        reception = self.link.run(Trial(values, counts, anything, ~anything), faults, unit)
        for found in reception.frames:
            channels = frame.channels(found.bit // frame.bits)
            for channel, word in zip(channels, found.words, strict=True):
                seen[channel].add(word)
        steady = {channel: words.pop() for channel, words in seen.items() if len(words) == 1}
        volts = {channel: volts_of(frame, word) for channel, word in steady.items()}
        return Readings(
            [steady.get(("digital", n + 1)) for n in range(len(digital))],
            [volts.get(("analog", n + 1)) for n in range(len(analog))],
        )
