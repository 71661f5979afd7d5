"""A user's own logic as a design: it plays patterns, and sends its outputs as telemetry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

import relcore
from relcore import RelcoreError
from relcore_emulator.netlist.circuit._screen import Check
from relcore_emulator.netlist.circuit._simulator import Simulator
from relcore_emulator.netlist.design._derive import starting_model
from relcore_emulator.netlist.design._design import Design, Interface, Source, Trial
from relcore_emulator.netlist.design._frame import FrameFormat
from relcore_emulator.netlist.design._harden import SPARE, Hardening, build
from relcore_emulator.netlist.design._patterns import Patterns
from relcore_emulator.netlist.importers._logic import Logic, Port
from relcore_emulator.telemetry._codes import Bits

OBJECTIVE = "outputs"
_SYNC = b"\xeb\x90"
_DATA_BITS = 240


@dataclass(frozen=True, eq=False)
class Block(Design):
    """Its one objective is that no output ever differs from the healthy run."""

    ports: Interface
    patterns: Patterns
    healthy: Bits
    """The outputs in each cycle, without faults."""
    helpers: frozenset[str]
    derived: str
    """The text of the model that its structure suggests."""

    def start(self) -> Source:
        return _Running(self)

    def interface(self) -> Interface:
        spare = (Port("spare", (SPARE,)),) if len(self.units) > 1 else ()
        return self.ports._replace(inputs=self.ports.inputs + spare)

    def own_model(self) -> tuple[str, "relcore.Model"]:
        return "the model derived from its structure", relcore.loads(self.derived)

    def stuck_at_nets(self) -> list[str]:
        return [net for net in super().stuck_at_nets() if net not in self.helpers and net != SPARE]

    def _check(self, trial: Trial, unit: str) -> Check:
        driven, watched = _bits(self.ports.inputs), _bits(self.ports.outputs)
        levels = {SPARE: 1} if unit == "B" else {}
        return Check(
            self.netlist, watched, levels, driven, np.hstack([self.patterns, self.healthy])
        )


def block(logic: Logic, hardening: Hardening, patterns: Patterns, warnings: Sequence[str]) -> Block:
    built = build(logic, hardening)
    healthy = Simulator(built.netlist).play(_bits(built.inputs), patterns, _bits(built.outputs))
    words = _framed(healthy)
    trials = [Trial((), (), words, words)]
    name = logic.name if hardening.method == "none" else f"{logic.name}+{hardening.method}"
    return Block(
        name=name,
        netlist=built.netlist,
        frame=FrameFormat(sync=_SYNC, digital=words.shape[1] - len(_SYNC)),
        units=("A", "B") if hardening.method == "dual" else ("A",),
        objectives={OBJECTIVE: trials},
        survey=trials,
        model=None,
        warnings=tuple(warnings),
        ports=Interface(built.inputs, built.outputs, logic.clock),
        patterns=patterns,
        healthy=healthy,
        helpers=built.helpers,
        derived=starting_model(name, built, hardening.method, OBJECTIVE),
    )


def _bits(ports: Sequence[Port]) -> tuple[str, ...]:
    return tuple(net for port in ports for net in port.nets)


def _cycles_a_frame(outputs: int) -> int:
    return max(1, _DATA_BITS // outputs)


def _framed(outputs: Bits) -> Bits:
    """A row of words for each frame: sync, then whole cycles of outputs, filled up with zeros."""
    cycles = _cycles_a_frame(outputs.shape[1])
    padded = np.pad(outputs, ((0, -len(outputs) % cycles), (0, 0)))
    data = np.packbits(padded.reshape(len(padded) // cycles, -1), axis=1)
    return np.hstack([np.tile(np.frombuffer(_SYNC, np.uint8), (len(data), 1)), data])


class _Running:
    """After the last pattern, the next frame starts with the first again."""

    codes: Sequence[str] = ("NRZL",)

    def __init__(self, design: Block) -> None:
        self._design = design
        self.simulator = Simulator(design.netlist)
        self.reset()

    def reset(self) -> None:
        self.simulator.reset()
        self._cycle = 0
        self._unsent: Bits = np.empty(0, np.uint8)

    def select(self, unit: str) -> None:
        if len(self._design.units) > 1:
            self.simulator.set_input(SPARE, int(unit == "B"))

    def set_digital(self, channel: int, value: int) -> None:
        raise RelcoreError("this design takes its inputs from its patterns")

    def set_analog(self, channel: int, counts: int) -> None:
        self.set_digital(channel, counts)

    def symbols(self, bits: int, code: str) -> Bits:
        design = self._design
        driven, watched = _bits(design.ports.inputs), _bits(design.ports.outputs)
        while len(self._unsent) < bits:
            frames = -((len(self._unsent) - bits) // design.frame.bits)
            rows = design.patterns[self._cycle :][: frames * _cycles_a_frame(len(watched))]
            self._cycle = (self._cycle + len(rows)) % len(design.patterns)
            words = _framed(self.simulator.play(driven, rows, watched))
            self._unsent = np.concatenate([self._unsent, np.unpackbits(words)])
        sent, self._unsent = self._unsent[:bits], self._unsent[bits:]
        return sent
