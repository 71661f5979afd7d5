"""A design whose own circuits make the PCM stream, one bit a clock cycle."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcore_emulator.netlist.circuit._builder import Builder
from relcore_emulator.netlist.circuit._netlist import Kind, Netlist
from relcore_emulator.netlist.circuit._screen import OutputCheck
from relcore_emulator.netlist.circuit._simulator import Simulator
from relcore_emulator.netlist.design._design import Design, Interface, RunningDesign, Trial
from relcore_emulator.netlist.importers._imported import ModulePort
from relcore_emulator.telemetry._codes import Bits

_LIMITS = ("ground.low", "ground.high", "ground.first")


@dataclass(frozen=True, eq=False)
class Telemeter(Design):
    """The netlist's inputs are `UNIT.on`, and the eight-bit `digital.N` and `analog.N`.

    The first cycle after reset must carry the first bit of a frame.
    """

    lines: Mapping[str, tuple[str, ...]]
    """For each line code that the circuits make, the nets that carry the symbols of a bit."""

    def start(self) -> RunningDesign:
        return _RunningTelemeter(self)

    def interface(self) -> Interface:
        inputs = [cell.name for cell in self.netlist.of_kind(Kind.INPUT)]
        outputs = [net for nets in self.lines.values() for net in nets]
        ports = {net: ModulePort(net.replace(".", "_"), (net,)) for net in (*inputs, *outputs)}
        return Interface(tuple(ports[net] for net in inputs), tuple(ports[net] for net in outputs))

    def _check(self, trial: Trial, unit: str) -> OutputCheck:
        levels = {f"{unit}.on": 1}
        levels |= {f"digital.{n}": value for n, value in enumerate(trial.digital, 1)}
        levels |= {f"analog.{n}": value for n, value in enumerate(trial.analog, 1)}
        low, high = np.unpackbits(trial.low), np.unpackbits(trial.high)
        first = (np.arange(len(low)) % 8 == 0).astype(np.uint8)
        stimulus = np.column_stack([low, high, first, np.zeros_like(first)])
        return OutputCheck(self._judged, ("ground.alarm",), levels, _LIMITS, stimulus, self._steady)

    @cached_property
    def _steady(self) -> frozenset[str]:
        """The flip-flops that load only as a word ends, such as the commutators' counters."""
        cells = [cell for cell in self.netlist.of_kind(Kind.FLIPFLOP) if len(cell.inputs) > 1]
        steady, simulator = np.ones(len(cells), np.bool_), Simulator(self.netlist)
        for unit in self.units:
            simulator.reset()
            simulator.set_input(f"{unit}.on", 1)
            enables = simulator.run(self.frame.bits, tuple(cell.inputs[1] for cell in cells))
            steady &= ~enables[np.arange(len(enables)) % 8 != 7].any(axis=0)
        return frozenset(cell.name for cell in itertools.compress(cells, steady))

    @cached_property
    def _judged(self) -> Netlist:
        """The netlist, and logic that compares each word on the line with its two limits."""
        (line,) = self.lines["NRZL"]
        b = Builder()
        low, high, first = map(b.input, _LIMITS)
        with b.section("ground"):
            beyond = []
            for name, limit, larger in (("under", low, low), ("over", high, line)):
                # A word leaves its limit at the first bit in which the two differ.
                level = b.passive(Kind.OR, f"{name}.level", first, b.net(f"{name}.so_far"))
                differs = b.passive(Kind.XOR, f"{name}.differs", line, limit)
                agrees = b.passive(Kind.NAND, f"{name}.agrees", differs)
                still = b.passive(Kind.AND, f"{name}.still", level, agrees)
                b.passive(Kind.FLIPFLOP, f"{name}.so_far", still)
                beyond.append(b.passive(Kind.AND, name, level, differs, larger))
            b.passive(Kind.OR, "alarm", *beyond)
        return self.netlist.with_cells(b.netlist().cells)


class _RunningTelemeter:
    def __init__(self, design: Telemeter) -> None:
        self._design = design
        self.simulator = Simulator(design.netlist, steady=design._steady)
        self.codes: Sequence[str] = tuple(design.lines)
        self.reset()

    def reset(self) -> None:
        self.simulator.reset()
        self.select(self._design.units[0])

    def select(self, unit: str) -> None:
        for name in self._design.units:
            self.simulator.set_input(f"{name}.on", int(name == unit))

    def set_digital(self, channel: int, value: int) -> None:
        self.simulator.set_input(f"digital.{channel}", value)

    def set_analog(self, channel: int, counts: int) -> None:
        self.simulator.set_input(f"analog.{channel}", counts)

    def symbols(self, bits: int, code: str) -> Bits:
        return self.simulator.run(bits, self._design.lines[code]).ravel()
