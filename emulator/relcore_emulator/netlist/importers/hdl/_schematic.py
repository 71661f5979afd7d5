"""A design with a name and a place for everything, and still with its own clocks."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from relcore import Location, RelcoreError
from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.importers._imported import MAX_CELLS
from relcore_emulator.netlist.importers.hdl._folding import Folding
from relcore_emulator.netlist.importers.hdl._graph import HIGH, LOW, BitGraph, Label, Origin
from relcore_emulator.netlist.importers.hdl._tristate import TristateWiring

CONSTANT_NETS = ("1~b0", "1~b1")
_LONGEST_NAME = 160
_SHOWN = 5


class Storage(NamedTuple):
    """One bit of a register; the fields are those of `Store`."""

    name: str
    register: str
    initial: int
    data: str
    clock: str
    level: int
    latch: bool
    overrides: Sequence[tuple[str, int, str]]


class Schematic(NamedTuple):
    """Only what JSON can hold."""

    name: str
    inputs: Mapping[str, Sequence[str]]
    outputs: Mapping[str, Sequence[str]]
    """The most significant bit first."""
    gates: Sequence[tuple[str, str, Sequence[str]]]
    storage: Sequence[Storage]
    unnamed: Sequence[str]
    origins: Sequence[tuple[str, str, int | None, Sequence[str]]]
    """An instance's path, a file, a line, and the nets that were written there."""
    removed: Mapping[str, int]
    warnings: Sequence[str]
    notes: Sequence[str] = ()


def schematic_of(name: str, graph: BitGraph, *, undriven_is_zero: bool) -> Schematic:
    wiring = TristateWiring(graph)
    _settle_undriven(graph, wiring, undriven_is_zero)
    floating = wiring.read_while_floating()
    folding = Folding(graph, wiring.clashes)
    for net in wiring.clashes:
        if folding.root(net) in folding.read:
            called, where = graph.describe(net)
            raise RelcoreError(f"the net {called} is driven twice", where)
    driven = {LOW, HIGH, *graph.gates, *graph.stores, *wiring.pads}
    for net in folding.read.keys() - driven:
        called, where = graph.describe(net)
        cause = f"nothing drives the net {called}; with --unknown-as-zero it reads 0"
        raise RelcoreError(cause, where)
    if read := sorted(graph.describe(n)[0] for n in floating if folding.root(n) in graph.gates):
        graph.warnings.append(f"logic reads 0 while nothing drives {first_names(read)}")
    if graph.unconnected:
        graph.warnings.append(
            f"unconnected inputs read 0: {first_names(sorted(graph.unconnected))}"
        )
    labels: dict[int, list[Label]] = defaultdict(list)
    for net, found in graph.labels.items():
        labels[folding.root(net)] += found
    named = {net for net, found in labels.items() if found}
    folding.find_latches(named)
    folding.join_expressions(named)
    if len(graph.gates) + len(graph.stores) > MAX_CELLS:
        raise RelcoreError(f"the limit is {MAX_CELLS:,} cells")
    return _Naming(graph, labels, wiring.pads).schematic(name, folding.removed)


def first_names(names: Sequence[str]) -> str:
    return ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)


def _settle_undriven(graph: BitGraph, wiring: TristateWiring, as_zero: bool) -> None:
    """A register that is never assigned keeps its initial value. An unused output is left out."""

    def undriven(net: int) -> bool:
        made = net in graph.gates or net in graph.stores or net in wiring.pads
        return net > 2 and not made and not graph.drivers.get(net)

    for net in filter(undriven, graph.initial):
        graph.drivers[net] = [graph.initial[net]]
    unused = [name for name, nets in graph.outputs.items() if all(map(undriven, nets))]
    if unused and len(unused) < len(graph.outputs):
        graph.warnings.append(f"nothing drives the output {first_names([*map(repr, unused)])}")
        graph.outputs = {name: nets for name, nets in graph.outputs.items() if name not in unused}
    for net in filter(undriven, range(graph.size) if as_zero else ()):
        graph.drivers[net] = [LOW]


class _Naming:
    def __init__(
        self, graph: BitGraph, labels: Mapping[int, list[Label]], pads: Mapping[int, int]
    ) -> None:
        self.graph, self.labels = graph, labels
        self.names = dict(enumerate(CONSTANT_NETS))
        self.taken: set[str] = set()
        self.counts: Counter[str] = Counter()
        self.unnamed: list[str] = []
        self.origins: dict[Origin, list[str]] = defaultdict(list)
        self.registers: dict[int, str] = {}
        for port, nets in graph.inputs.items():
            for pad in nets:
                own = (label for label in graph.labels[pads[pad]] if label.wire == port)
                self._name(pad, next(own), Origin("", None), "input")
        for net, store in graph.stores.items():
            label = store.label or self._best(net, store.origin)
            declared = label.origin if label else store.origin
            place = declared.place or store.origin.place  # GHDL gives a port no line
            self._name(net, label, Origin(declared.module, place), "reg")
            self.registers[net] = label.wire if label else self.names[net]
        for net, gate in graph.gates.items():
            word = {Kind.NAND: "not", Kind.AND: "buf"}[gate.kind] if len(gate.inputs) == 1 else ""
            self._name(net, self._best(net, gate.origin), gate.origin, word or gate.kind.value)

    def _best(self, net: int, origin: Origin) -> Label | None:
        """A name from the module that holds the gate, and for choice not just a port's."""
        free = (label for label in self.labels.get(net, ()) if label.bit not in self.taken)
        return min(
            free,
            key=lambda found: (found.origin.module != origin.module, found.port, len(found.bit)),
            default=None,
        )

    def _name(self, net: int, label: Label | None, origin: Origin, word: str) -> None:
        name = label.bit if label else None
        while name is None or name in self.taken:
            self.counts[origin.module] += 1
            name = f"{origin.module}_{word}{self.counts[origin.module]}"
        self.taken.add(name)
        if len(name) > _LONGEST_NAME:
            digest = hashlib.sha256(name.encode()).hexdigest()[:10]
            name = f"{name[:60]}~{digest}~{name[-80:]}"
        self.names[net] = name
        self.unnamed += [] if label else [name]
        place = origin.place or (label.origin.place if label else None)
        self.origins[Origin(origin.module, place)].append(name)

    def schematic(self, name: str, removed: Mapping[str, int]) -> Schematic:
        graph, names = self.graph, self.names
        inputs, outputs = (
            {port: [names[net] for net in reversed(nets)] for port, nets in ports.items()}
            for ports in (graph.inputs, graph.outputs)
        )
        gates = [
            (names[net], gate.kind.value, [names[pin] for pin in gate.inputs])
            for net, gate in graph.gates.items()
        ]
        storage = [
            Storage(
                names[net],
                self.registers[net],
                graph.initial.get(net, LOW),
                names[store.data],
                names[store.clock],
                store.level,
                store.latch,
                [(names[control], level, names[v]) for control, level, v in store.overrides],
            )
            for net, store in graph.stores.items()
        ]
        origins = [
            (module.removesuffix("."), *(place or Location("")), nets)
            for (module, place), nets in self.origins.items()
        ]
        return Schematic(
            name, inputs, outputs, gates, storage, self.unnamed, origins, removed, graph.warnings
        )
