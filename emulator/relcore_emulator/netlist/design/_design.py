"""What every design offers to the link and to campaigns."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

import relcore
from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._arrays import Flags
from relcore_emulator.netlist.circuit._divergence import Watched
from relcore_emulator.netlist.circuit._netlist import Kind, Netlist
from relcore_emulator.netlist.circuit._program import sound_program_of
from relcore_emulator.netlist.circuit._screen import FaultSets, OutputCheck, screen
from relcore_emulator.netlist.circuit._simulator import Simulator
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._frame import FrameFormat
from relcore_emulator.netlist.importers._imported import ModulePort
from relcore_emulator.telemetry._codes import Bits
from relcore_emulator.telemetry._layout import Layout

_CELLS_A_SECOND = 1e9


@dataclass(frozen=True, eq=False)
class Trial:
    """Inputs applied from reset, and the limits within which each word must then arrive."""

    digital: tuple[int, ...]
    analog: tuple[int, ...]
    """In counts."""
    low: NDArray[np.uint8]
    """A row for each frame, a column for each word."""
    high: NDArray[np.uint8]

    @property
    def frames(self) -> int:
        return len(self.low)


class Interface(NamedTuple):
    """The ports that a design has as a Verilog module."""

    inputs: tuple[ModulePort, ...]
    outputs: tuple[ModulePort, ...]
    clock: str = "clk"


class Provenance(NamedTuple):
    """What a net is in the source."""

    bit: str
    register: str
    """Or the wire, without the number of the bit."""
    module: str


class UpsetRun(NamedTuple):
    watched: Watched
    flipflops: NDArray[np.int64]
    """The number of each upset site's flip-flop."""
    steps: NDArray[np.int64]
    """For each cycle, the step at whose start an upset in it strikes."""


class RunningDesign(Protocol):
    """A design that is running, as the control port sees it."""

    simulator: Simulator
    codes: Sequence[str]
    """The line codes that its own circuits make. NRZL is always one."""

    def reset(self) -> None: ...

    def select(self, unit: str) -> None: ...

    def set_digital(self, channel: int, value: int) -> None: ...

    def set_analog(self, channel: int, counts: int) -> None: ...

    def symbols(self, bits: int, code: str) -> Bits:
        """Let `bits` bit times pass, and return what was on the line."""


@dataclass(frozen=True, eq=False)
class Design(ABC):
    """Plain data, so that it can be sent to another process, or varied with `replace`."""

    name: str
    netlist: Netlist
    frame: FrameFormat
    units: tuple[str, ...]
    """The units of which one is powered at a time, in the order that the ground tries them."""
    objectives: Mapping[str, Sequence[Trial]]
    """The trials that a unit must pass in order to meet each objective."""
    survey: Sequence[Trial]
    """Trials that cover every channel, and allow no error."""
    model: str | None
    """The reliability model that `validate` tests unless it is given another."""
    missions: int = field(default=100_000, kw_only=True)
    """How many `validate` flies at the default failure rate."""
    assumptions: tuple[str, ...] = field(default=(), kw_only=True)
    """Printed under every result, such as that the circuits are a reconstruction."""
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
    _checks: dict[tuple[str | None, str], Sequence[OutputCheck]] = field(
        default_factory=dict, init=False, repr=False
    )

    @cached_property
    def layout(self) -> Layout:
        """The frame as the ground describes it."""
        return self.frame.layout(self.name)

    _upset_runs: dict[tuple[str | None, str], UpsetRun] = field(
        default_factory=dict, init=False, repr=False
    )

    def __getstate__(self) -> dict[str, object]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return {**fields, "_checks": {}, "_upset_runs": {}}

    @abstractmethod
    def start(self) -> RunningDesign:
        """A running copy, at reset."""

    @abstractmethod
    def interface(self) -> Interface: ...

    @abstractmethod
    def _check(self, trial: Trial, unit: str) -> OutputCheck:
        """The trial as the bit-parallel simulator runs it."""

    def own_model(self) -> tuple[str, "relcore.Model"]:
        """What to call the design's own model, and the model."""
        if self.model is None:
            raise RelcoreError(f"the design {self.name!r} has no model of its own; name one")
        return self.model, relcore.load(self.model)

    def stuck_at_nets(self) -> list[str]:
        """The inputs, and the outputs of cells that have transistors."""
        active = {switch.cell for switch in self.netlist.switches}
        return [c.name for c in self.netlist.cells if c.kind is Kind.INPUT or c.name in active]

    def upset_sites(self) -> dict[str, str]:
        """The name of each bit that can be upset, and its flip-flop."""
        return {cell.name: cell.name for cell in self.netlist.of_kind(Kind.FLIPFLOP)}

    def upset_run(self, objective: str | None, unit: str) -> UpsetRun:
        """The last trial, ready to take upsets."""
        if (key := (objective, self.unit(unit))) not in self._upset_runs:
            check = self.checks(*key)[-1]
            numbers = sound_program_of(check.netlist).flipflops
            self._upset_runs[key] = UpsetRun(
                Watched.of(check, self.alarm_check(key[1])),
                np.array([numbers[name] for name in self.upset_sites().values()], np.int64),
                self._cycle_starts(check),
            )
        return self._upset_runs[key]

    def _cycle_starts(self, check: OutputCheck) -> NDArray[np.int64]:
        return np.arange(len(check.stimulus))

    def origin(self, net: str) -> Provenance:
        return Provenance(net, net, net.rpartition(".")[0])

    def place(self, net: str) -> "relcore.Location | None":
        """The file and line at which a net's driver was written."""
        return None

    def alarm_check(self, unit: str) -> OutputCheck | None:
        """The last check again, watching the outputs by which the design reports its own faults."""
        return None

    def batches_within(self, seconds: float) -> int:
        """Roughly how many batches of fault sets one core takes through the survey in that time."""
        cycles = sum(len(check.stimulus) for check in self.checks(None, self.units[0]))
        return max(1, int(seconds * _CELLS_A_SECOND / (cycles * len(self.netlist.cells))))

    def fingerprint(self) -> str:
        """A digest of all that decides a mission's outcome."""
        digest = hashlib.sha256(repr((self.netlist.cells, self.netlist.switches)).encode())
        for objective in (None, *self.objectives):
            for check in self.checks(objective, self.units[0]):
                described = objective, self.units, check.levels, check.watch
                digest.update(repr(described).encode() + check.stimulus.tobytes())
        return digest.hexdigest()

    def trials(self, objective: str) -> Sequence[Trial]:
        if objective not in self.objectives:
            raise RelcoreError(unknown("objective", objective, self.objectives))
        return self.objectives[objective]

    def unit(self, name: str) -> str:
        """The name of a unit, checked."""
        if name.upper() not in self.units:
            raise RelcoreError(unknown("unit", name, self.units))
        return name.upper()

    def checks(self, objective: str | None, unit: str) -> Sequence[OutputCheck]:
        """The trials of an objective, or with None of the survey, ready to run bit-parallel."""
        key = objective, self.unit(unit)
        if key not in self._checks:
            trials = self.survey if objective is None else self.trials(objective)
            self._checks[key] = [self._check(trial, key[1]) for trial in trials]
        return self._checks[key]

    def survives(
        self,
        fault_sets: Iterable[Iterable[Fault | str]],
        objective: str,
        *,
        unit: str | None = None,
    ) -> Flags:
        """For each set of faults, whether `unit`, or else any unit, still meets the objective.

        The sets run bit-parallel in this process, without the serial link.
        """
        sets = FaultSets.of(self.netlist.forces(faults) for faults in fault_sets)
        units = self.units if unit is None else (unit,)
        failed = [screen(self.checks(objective, name), sets) for name in units]
        return np.asarray(~np.all(failed, axis=0))
