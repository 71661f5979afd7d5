"""A user's own logic as a design: it plays patterns, and sends its outputs as telemetry."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import relcore
from relcore import RelcoreError
from relcore_emulator.netlist.circuit._screen import OutputCheck
from relcore_emulator.netlist.circuit._simulator import Simulator, healthy_run
from relcore_emulator.netlist.design._derive import starting_model, upset_model
from relcore_emulator.netlist.design._design import (
    Design,
    Interface,
    Provenance,
    RunningDesign,
    Trial,
)
from relcore_emulator.netlist.design._frame import FrameFormat
from relcore_emulator.netlist.design._harden import SPARE, Hardened
from relcore_emulator.netlist.design._observation import JudgedPorts
from relcore_emulator.netlist.design._patterns import Patterns, Stimulus
from relcore_emulator.netlist.importers._imported import SAMPLE, STATE, ImportedCircuit, ModulePort
from relcore_emulator.telemetry._codes import Bits

OBJECTIVE = "outputs"
_SYNC = b"\xeb\x90"
_DATA_BITS = 240
_ENOUGH_MOVES = 10


@dataclass(frozen=True, eq=False)
class Block(Design):
    """Its one objective is that no output ever differs from the healthy run."""

    ports: Interface
    """Its outputs are those that are observed."""
    patterns: Patterns
    healthy: Bits
    """The outputs in each step, without faults."""
    alarms: tuple[ModulePort, ...]
    quiet: Bits
    """Likewise the alarms."""
    cycle_starts: NDArray[np.int64]
    logic: ImportedCircuit
    built: Hardened
    method: str
    notes: tuple[str, ...]

    @property
    def derived(self) -> str:
        """The text of the model that its structure suggests."""
        built = self.built._replace(outputs=self.ports.outputs, netlist=self.netlist)
        return starting_model(self.name, built, self.method, OBJECTIVE)

    @property
    def derived_for_upsets(self) -> str:
        stored, roles = set(self.upset_sites().values()), self.built.roles
        plain, hardened = (len(stored.intersection(roles[r])) for r in ("plain", "hardened"))
        return upset_model(
            self.name, plain, hardened, self.method, len(self.cycle_starts), OBJECTIVE
        )

    def start(self) -> RunningDesign:
        return _RunningBlock(self)

    def interface(self) -> Interface:
        spare = (ModulePort("spare", (SPARE,)),) if len(self.units) > 1 else ()
        return self.ports._replace(inputs=self.ports.inputs + spare)

    def own_model(self) -> tuple[str, "relcore.Model"]:
        return "the model derived from its structure", relcore.loads(self.derived)

    def stuck_at_nets(self) -> list[str]:
        hidden = self.built.helpers | {SPARE}
        return [net for net in super().stuck_at_nets() if net not in hidden]

    def upset_sites(self) -> dict[str, str]:
        stored = super().upset_sites().values()
        return {name.replace(STATE, ""): name for name in stored if name in self.built.originals}

    def _cycle_starts(self, check: OutputCheck) -> NDArray[np.int64]:
        return self.cycle_starts

    def origin(self, net: str) -> Provenance:
        bit = self._written(net)
        register = self.logic.registers.get(bit) or re.sub(r"\[\d+\]$", "", bit)
        return Provenance(bit, register, self.logic.modules.get(bit, bit.rpartition(".")[0]))

    def place(self, net: str) -> "relcore.Location | None":
        return self.logic.places.get(self._written(net))

    def _written(self, net: str) -> str:
        """The net of the source that this one copies, votes on, or is a part of."""
        bit = self.built.originals.get(net, net)
        return bit.partition("~")[0] if bit in self.logic.helpers else bit

    def alarm_check(self, unit: str) -> OutputCheck | None:
        if self.alarms and ("~alarms", unit) not in self._checks:
            self._checks["~alarms", unit] = [self._watching(self.alarms, self.quiet, unit)]
        return self._checks["~alarms", unit][0] if self.alarms else None

    def _check(self, trial: Trial, unit: str) -> OutputCheck:
        return self._watching(self.ports.outputs, self.healthy, unit)

    def _watching(self, ports: Sequence[ModulePort], expected: Bits, unit: str) -> OutputCheck:
        levels, rows = {SPARE: 1} if unit == "B" else {}, np.hstack([self.patterns, expected])
        return OutputCheck(self.netlist, _bits(ports), levels, _bits(self.ports.inputs), rows)


def block(stimulus: Stimulus, built: Hardened, method: str, judged: JudgedPorts) -> Block:
    logic, patterns = stimulus.logic, stimulus.rows
    netlist = built.netlist.with_cells(judged.voters) if judged.voters else built.netlist
    watched = _bits([*judged.observed, *judged.alarms])
    outputs = healthy_run(netlist, _bits(built.inputs), patterns, watched)
    healthy, quiet = np.hsplit(outputs, [len(_bits(judged.observed))])
    words = _framed(healthy)
    trials = [Trial((), (), words, words)]
    read = healthy[patterns[:, -1] == 1] if SAMPLE in logic.passive else healthy
    return Block(
        name=logic.name if method == "none" else f"{logic.name}+{method}",
        netlist=netlist,
        frame=FrameFormat(sync=_SYNC, digital=words.shape[1] - len(_SYNC)),
        units=("A", "B") if method == "dual" else ("A",),
        objectives={OBJECTIVE: trials},
        survey=trials,
        model=None,
        warnings=(*stimulus.warnings, *_too_still(read, len(stimulus.cycle_starts))),
        ports=Interface(built.inputs, judged.observed, logic.clock),
        patterns=patterns,
        healthy=healthy,
        alarms=judged.alarms,
        quiet=quiet,
        cycle_starts=stimulus.cycle_starts,
        logic=logic,
        built=built,
        method=method,
        notes=tuple(stimulus.notes),
    )


def _too_still(outputs: Bits, cycles: int) -> list[str]:
    moves = int((outputs[1:] != outputs[:-1]).any(axis=1).sum())
    if moves > min(cycles // 200, _ENOUGH_MOVES) or cycles == 1:
        return []
    how = f"change only {moves} times" if moves > 1 else ("never change", "change once")[moves]
    return [
        f"the healthy run's outputs hardly move: they {how} in {cycles:,} cycles, so most faults "
        "may only look masked; does the design start? See --reset and --vcd"
    ]


def _bits(ports: Sequence[ModulePort]) -> tuple[str, ...]:
    return tuple(net for port in ports for net in port.nets)


def _cycles_a_frame(outputs: int) -> int:
    return max(1, _DATA_BITS // outputs)


def _framed(outputs: Bits) -> Bits:
    """A row of words for each frame: sync, then whole cycles of outputs, filled up with zeros."""
    cycles = _cycles_a_frame(outputs.shape[1])
    padded = np.pad(outputs, ((0, -len(outputs) % cycles), (0, 0)))
    data = np.packbits(padded.reshape(len(padded) // cycles, -1), axis=1)
    return np.hstack([np.tile(np.frombuffer(_SYNC, np.uint8), (len(data), 1)), data])


class _RunningBlock:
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
