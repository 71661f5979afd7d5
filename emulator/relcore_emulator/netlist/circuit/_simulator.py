"""One copy of a netlist, run cycle by cycle."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._kernel import simulate
from relcore_emulator.netlist.circuit._link import DRIVEN, MuxCircuit, Workspace, workspace
from relcore_emulator.netlist.circuit._netlist import Netlist
from relcore_emulator.netlist.circuit._program import program_of, sound_program_of
from relcore_emulator.netlist.circuit._switches import Fault

NO_STATE = np.empty(0, np.uint8)


def circuit_of(
    netlist: Netlist,
    levels: Mapping[str, int],
    driven: Iterable[str],
    watch: tuple[str, ...],
    steady: Collection[str],
    *,
    sound: bool = False,
) -> MuxCircuit:
    """The kernel's view of a netlist whose inputs are `driven`, or at `levels`, or else 0.

    A `sound` one is smaller, and takes no faults but upsets.
    """
    program = sound_program_of(netlist) if sound else program_of(netlist)
    bits = [
        levels.get(net, 0) >> bit & 1
        for net, span in program.input_bits.items()
        for bit in range(len(span))
    ]
    columns = np.array([bit for net in driven for bit in program.input_bits[net]], np.int32)
    held = np.array(bits, np.uint8)
    held[columns] = DRIVEN
    watched, calm = (
        program.watch(watch),
        np.array([f in steady for f in program.flipflops], np.uint8),
    )
    return MuxCircuit(
        program.muxes, program.next_state, program.point_rows, held, columns, watched, calm
    )


def healthy_run(
    netlist: Netlist, driven: tuple[str, ...], stimulus: NDArray[np.uint8], watch: tuple[str, ...]
) -> NDArray[np.uint8]:
    """What `Simulator.play` gives from reset without faults, only sooner."""
    circuit = circuit_of(netlist, {}, driven, watch, (), sound=True)
    state = np.zeros(len(circuit.next_state), np.uint8)
    record = np.empty((len(stimulus), len(circuit.watch)), np.uint8)
    none = np.zeros(2, np.int64), np.empty(0, np.int32)
    simulate(
        circuit, np.array(stimulus, np.uint8, order="C"), state, *none, NO_STATE, record, False
    )
    return record


class Simulator:
    """A netlist with its inputs, its faults and the state of its flip-flops.

    Naming the `steady` flip-flops, which seldom change, makes it faster and no different.
    """

    def __init__(self, netlist: Netlist, *, steady: Collection[str] = ()) -> None:
        self.netlist, self._steady = netlist, steady
        self._program = program_of(netlist)
        self._forces: list[int] | None = None
        self.reset()

    def reset(self) -> None:
        """No faults, every input 0, every flip-flop as it starts."""
        self._levels: dict[str, int] = {}
        self._circuits: dict[tuple[tuple[str, ...], ...], tuple[MuxCircuit, Workspace]] = {}
        self._state = np.zeros(len(self._program.flipflops), np.uint8)
        self.clear()

    @property
    def faults(self) -> list[Fault]:
        return [Fault(*fault) for fault in self._modes.items()]

    def inject(self, fault: Fault | str) -> None:
        """Fail one transistor, in place of any earlier fault of the same one."""
        self._modes.update(self.netlist.checked([fault]))
        self._forces = None

    def release(self, site: str) -> None:
        self.netlist.checked([Fault(site, "open")])
        self._modes.pop(site, None)
        self._forces = None

    def clear(self) -> None:
        self._modes: dict[str, str] = {}
        self._forces = None

    def flip(self, flipflop: str) -> None:
        if flipflop not in self._program.flipflops:
            raise RelcoreError(unknown("flip-flop", flipflop, self._program.flipflops))
        self._state[self._program.flipflops[flipflop]] ^= 1

    def set_input(self, net: str, value: int) -> None:
        if net not in self._program.input_bits:
            raise RelcoreError(unknown("input", net, self._program.input_bits))
        self._levels[net] = value
        self._circuits.clear()

    def run(self, cycles: int, watch: tuple[str, ...]) -> NDArray[np.uint8]:
        """A row a cycle of the watched nets' bits, each net's least significant first."""
        return self.play((), np.empty((cycles, 0), np.uint8), watch)

    def play(
        self, driven: tuple[str, ...], stimulus: NDArray[np.uint8], watch: tuple[str, ...]
    ) -> NDArray[np.uint8]:
        """Like `run`, with a row of `stimulus` a cycle on the bits of the `driven` inputs."""
        if (driven, watch) not in self._circuits:
            circuit = circuit_of(self.netlist, self._levels, driven, watch, self._steady)
            self._circuits[driven, watch] = circuit, workspace(circuit)
        circuit, room = self._circuits[driven, watch]
        stimulus = np.array(stimulus, np.uint8, order="C")
        if stimulus.shape[1:] != circuit.driven.shape or stimulus.max(initial=0) > 1:
            raise RelcoreError(f"the stimulus must be rows of {len(circuit.driven)} 0s and 1s")
        if self._forces is None:
            self._forces = self.netlist.forces(self.faults)
        forces = np.array(self._forces, np.int32)
        starts = np.array([0, len(forces)], np.int64)
        record = np.empty((len(stimulus), len(circuit.watch)), np.uint8)
        simulate(circuit, stimulus, self._state, starts, forces, NO_STATE, record, False, room)
        return record
