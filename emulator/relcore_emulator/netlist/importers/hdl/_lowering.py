"""Puts a schematic on the simulator's one clock.

With one clock on one edge, a step of the simulator is a cycle. Otherwise the clocks become inputs
and a step is one of Verilog's delta cycles: a flip-flop loads in the step in which its clock pin
has an edge, and a latch in each step in which it is open.
"""

from collections.abc import Sequence

from relcore import Location
from relcore_emulator.netlist.circuit._netlist import Cell, Kind
from relcore_emulator.netlist.importers._imported import (
    LOAD,
    SAMPLE,
    STATE,
    Clock,
    ImportedCircuit,
    ModulePort,
)
from relcore_emulator.netlist.importers.hdl._schematic import CONSTANT_NETS, Schematic, Storage


def lowered(schematic: Schematic, clocks: Sequence[Clock], *, stepped: bool) -> ImportedCircuit:
    """Where it is `stepped`, the clocks and `SAMPLE` come after the other inputs."""
    return _OneClock(schematic, clocks).logic(stepped)


class _OneClock:
    def __init__(self, schematic: Schematic, clocks: Sequence[Clock]) -> None:
        self.schematic, self.clocks = schematic, clocks
        self.cells: dict[str, Cell] = {}
        self.helpers: set[str] = set()
        self.passive: set[str] = set()

    def logic(self, stepped: bool) -> ImportedCircuit:
        schematic, cells = self.schematic, self.cells
        pins = {net for clock in self.clocks for net in clock.nets}
        inputs = [
            ModulePort(name, data)
            for name, nets in schematic.inputs.items()
            if (data := tuple(net for net in nets if net not in pins))
        ]
        outputs = [ModulePort(name, tuple(nets)) for name, nets in schematic.outputs.items()]
        if stepped:
            clocks = tuple(net for clock in self.clocks for net in clock.nets)
            inputs += [*(ModulePort(net, (net,)) for net in clocks), ModulePort(SAMPLE, (SAMPLE,))]
            self.passive |= {*clocks, SAMPLE}
        cells |= {net: Cell(net, Kind.INPUT) for port in inputs for net in port.nets}
        cells |= {net: Cell(net, Kind.CONSTANT, value=n) for n, net in enumerate(CONSTANT_NETS)}
        kinds = {kind.value: kind for kind in Kind}
        cells |= {n: Cell(n, kinds[kind], tuple(reads)) for n, kind, reads in schematic.gates}
        for bit in schematic.storage:
            (self._stepped if stepped else self._clocked)(bit)
        if stepped:
            outputs = [ModulePort(name, tuple(map(self._sampled, nets))) for name, nets in outputs]
        places, modules = {}, {}
        for module, file, line, nets in schematic.origins:
            places.update(dict.fromkeys(nets, Location(file, line)))
            modules.update(dict.fromkeys(nets, module))
        return ImportedCircuit(
            schematic.name,
            tuple(cells.values()),
            tuple(inputs),
            tuple(outputs),
            self.clocks[0].nets[0] if self.clocks and not stepped else "clk",
            frozenset(self.helpers),
            frozenset(schematic.unnamed) | self.helpers | self.passive,
            places=places,
            passive=frozenset(self.passive),
            modules=modules,
            registers={bit.name: bit.register for bit in schematic.storage},
            removed=schematic.removed,
        )

    def _add(self, among: set[str], name: str, kind: Kind, *inputs: str, value: int = 0) -> str:
        among.add(name)
        self.cells[name] = Cell(name, kind, inputs, value=value)
        return name

    def _overridden(self, among: set[str], bit: Storage, value: str, name: str) -> str:
        """`value`, unless a set or a reset is active."""
        for number, (control, level, forced) in reversed(list(enumerate(bit.overrides))):
            choices = (value, forced) if level else (forced, value)
            own = f"{name}~h{number}" if number else name
            value = self._add(among, own, Kind.MUX, control, *choices)
        return value

    def _clocked(self, bit: Storage) -> None:
        data = bit.name if bit.clock in CONSTANT_NETS else bit.data
        data = self._overridden(self.helpers, bit, data, f"{bit.name}~next")
        stored = bit.name + STATE * bool(bit.overrides)
        self._add(self.helpers, stored, Kind.FLIPFLOP, data, value=bit.initial)
        # An asynchronous reset shows at once, without waiting for the clock.
        self._overridden(self.helpers, bit, stored, bit.name)
        self.helpers.remove(bit.name)

    def _stepped(self, bit: Storage) -> None:
        passive, clock = self.passive, bit.clock
        active = clock if bit.level else self._add(passive, f"{clock}~low", Kind.NAND, clock)
        if not bit.latch:
            # No edge is seen in the first step, whichever level a clock starts at.
            idle = self._add(passive, f"{active}~idle", Kind.NAND, active)
            waited = self._add(passive, f"{active}~waited", Kind.FLIPFLOP, idle)
            active = self._add(passive, f"{active}~edge", Kind.AND, active, waited)
        data = self._add(passive, bit.name + LOAD, Kind.MUX, active, bit.name, bit.data)
        data = self._overridden(passive, bit, data, f"{bit.name}~next")
        self.cells[bit.name] = Cell(bit.name, Kind.FLIPFLOP, (data,), value=bit.initial)

    def _sampled(self, net: str) -> str:
        return self._add(self.passive, f"{net}~sampled", Kind.AND, net, SAMPLE)
