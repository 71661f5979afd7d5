"""Lowers a netlist to the one operation that the kernel knows: a two-way multiplexer.

A signal is a literal of a node. Nodes are numbered: the constants 0 and 1, the input bits, the
flip-flops, three for each fault point (which lanes are held, which of them high, which low), and
then the multiplexers.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from relcore_emulator.netlist.circuit._literals import inversion_of, node_of
from relcore_emulator.netlist.circuit._netlist import OUTPUT, Cell, Kind, Netlist

NO_ROW = -1

_LOW, _HIGH = 0, 2
_WINDOW = 4096
_GATE_DEPTH = 8
"""Gates lie at multiples of this depth and fault points between, so like steps come in runs."""


@dataclass(frozen=True)
class Program:
    muxes: NDArray[np.int32]
    """Rows of nodes: select, the value where it is 1, the value where it is 0."""
    next_state: NDArray[np.int32]
    input_bits: Mapping[str, range]
    flipflops: Mapping[str, int]
    point_rows: NDArray[np.int32]
    """The multiplexer that applies each fault point, or `NO_ROW` unless it is one bit wide."""
    literals: Mapping[str, list[int]]
    """The bits of each net, the least significant first, before `renumbered`."""
    renumbered: NDArray[np.int32]

    def watch(self, nets: tuple[str, ...]) -> NDArray[np.int32]:
        bits = np.array([bit for net in nets for bit in self.literals[net]], np.int32)
        return _renumber(bits, self.renumbered)


_programs: WeakKeyDictionary[Netlist, Program] = WeakKeyDictionary()


def program_of(netlist: Netlist) -> Program:
    if netlist not in _programs:
        _programs[netlist] = _Lowering(netlist, netlist.points).program()
    return _programs[netlist]


_sound_programs: WeakKeyDictionary[Netlist, Program] = WeakKeyDictionary()


def sound_program_of(netlist: Netlist) -> Program:
    """A smaller program, in which no gate can fail. Its flip-flops are all there."""
    if netlist not in _sound_programs:
        _sound_programs[netlist] = _SoundLowering(netlist, {}).program()
    return _sound_programs[netlist]


def _renumber(literals: NDArray[np.int32], nodes: NDArray[np.int32]) -> NDArray[np.int32]:
    return np.asarray(2 * nodes[node_of(literals)] + inversion_of(literals), np.int32)


class _Lowering:
    def __init__(self, netlist: Netlist, points: Mapping[tuple[str, int], int]) -> None:
        self.netlist, self.points = netlist, points
        self.input_bits: dict[str, range] = {}
        count = 0
        for cell in netlist.of_kind(Kind.INPUT):
            self.input_bits[cell.name] = range(count, count + cell.width)
            count += cell.width
        self.flipflops = {c.name: n for n, c in enumerate(netlist.of_kind(Kind.FLIPFLOP))}
        self.first_state = 2 + count
        self.first_point = self.first_state + len(self.flipflops)
        self.first_mux = self.first_point + 3 * len(points)
        self.muxes: list[tuple[int, int, int]] = []
        self.point_nodes = np.zeros(len(points), np.int32)
        self.depths = [0] * self.first_mux
        self.complements = {0: 1, 1: 0}
        self.literals: dict[str, list[int]] = {}

    def program(self) -> Program:
        for cell in self.netlist.ordered:
            self.literals[cell.name] = self._forced(cell, OUTPUT, self._output(cell))
        next_state = [self._next(cell) for cell in self.netlist.of_kind(Kind.FLIPFLOP)]
        # By depth, so that neighbours do not wait for each other's results; but a window at a
        # time, so that those results are still in the cache when they are needed.
        windows = (np.arange(len(self.depths)) - self.first_mux) // _WINDOW
        order = np.lexsort((np.array(self.depths), windows))
        renumbered = np.empty(len(order), np.int32)
        renumbered[order] = np.arange(len(order))
        muxes = np.array(self.muxes, np.int32).reshape(-1, 3)
        return Program(
            renumbered[muxes[order[self.first_mux :] - self.first_mux]],
            _renumber(np.array(next_state, np.int32), renumbered),
            self.input_bits,
            self.flipflops,
            np.maximum(renumbered[self.point_nodes] - self.first_mux, NO_ROW),
            self.literals,
            renumbered,
        )

    def _output(self, cell: Cell) -> list[int]:
        match cell.kind:
            case Kind.INPUT:
                return [2 * (2 + bit) for bit in self.input_bits[cell.name]]
            case Kind.CONSTANT:
                return [_HIGH if cell.value >> bit & 1 else _LOW for bit in range(cell.width)]
            case Kind.FLIPFLOP:
                return [2 * (self.first_state + self.flipflops[cell.name]) + cell.value]
            case Kind.BIT:
                return [self._pins(cell)[0][cell.value]]
        pins = [pin * cell.width if len(pin) == 1 else pin for pin in self._pins(cell)]
        return [self._gate(cell.kind, list(bits)) for bits in zip(*pins, strict=True)]

    def _next(self, cell: Cell) -> int:
        data, *enable = (pin[0] for pin in self._pins(cell))
        data = self._choose(enable[0], data, self.literals[cell.name][0]) if enable else data
        return data ^ cell.value  # one that starts at 1 is stored inverted

    def _pins(self, cell: Cell) -> list[list[int]]:
        return [self._forced(cell, pin, self.literals[net]) for pin, net in enumerate(cell.inputs)]

    def _forced(self, cell: Cell, pin: int, bits: list[int]) -> list[int]:
        point = self.points.get((cell.name, pin))
        if point is None:
            return bits
        held = self.first_point + 3 * point
        forced = [
            self._mux(held, held + 1 + inversion_of(bit), node_of(bit)) + inversion_of(bit)
            for bit in bits
        ]
        if len(forced) == 1:
            self.point_nodes[point] = node_of(forced[0])
        return forced

    def _gate(self, kind: Kind, bits: list[int]) -> int:
        match kind:
            case Kind.MUX:
                return self._choose(bits[0], bits[2], bits[1])
            case Kind.AND | Kind.NAND:
                return _tree(self._both, bits) ^ (kind is Kind.NAND)
            case Kind.OR | Kind.NOR:
                return _tree(self._both, [bit ^ 1 for bit in bits]) ^ (kind is Kind.OR)
        return _tree(self._differ, bits) ^ (kind is Kind.XNOR)

    def _both(self, a: int, b: int) -> int:
        if inversion_of(a) and inversion_of(b):
            return self._mux(node_of(a), 1, node_of(b)) + 1
        return self._choose(b, a, _LOW) if inversion_of(b) else self._choose(a, b, _LOW)

    def _differ(self, a: int, b: int) -> int:
        if self.depths[node_of(a)] < self.depths[node_of(b)]:
            a, b = b, a
        return self._choose(a, b ^ 1, b)

    def _choose(self, select: int, one: int, zero: int) -> int:
        if inversion_of(select):
            one, zero = zero, one
        other = self._complement(node_of(one)) if inversion_of(one ^ zero) else node_of(one)
        return self._mux(node_of(select), other, node_of(zero)) + inversion_of(zero)

    def _complement(self, node: int) -> int:
        if node not in self.complements:
            self.complements[node] = node_of(self._mux(node, 0, 1))
        return self.complements[node]

    def _mux(self, select: int, one: int, zero: int) -> int:
        depths = self.depths
        depth = max(depths[select], depths[one], depths[zero])
        a_point = self.first_point <= select < self.first_mux
        depths.append(depth + (1 if a_point else _GATE_DEPTH - depth % _GATE_DEPTH))
        self.muxes.append((select, one, zero))
        return 2 * (len(depths) - 1)


class _SoundLowering(_Lowering):
    """Where no gate can fail, gates that compute the same may as well be one."""

    def __init__(self, netlist: Netlist, points: Mapping[tuple[str, int], int]) -> None:
        super().__init__(netlist, points)
        self._made: dict[tuple[int, int, int], int] = {}

    def _pins(self, cell: Cell) -> list[list[int]]:
        return [self.literals[net] for net in cell.inputs]

    def _mux(self, select: int, one: int, zero: int) -> int:
        if (key := (select, one, zero)) not in self._made:
            self._made[key] = super()._mux(select, one, zero)
        return self._made[key]


def _tree(join: Callable[[int, int], int], bits: list[int]) -> int:
    while len(bits) > 1:
        pairs = [join(a, b) for a, b in zip(bits[::2], bits[1::2], strict=False)]
        bits = pairs + bits[2 * len(pairs) :]
    return bits[0]
