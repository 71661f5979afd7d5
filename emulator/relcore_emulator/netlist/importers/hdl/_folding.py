"""The only two things that may leave a design: constants, and logic that reaches no output."""

from collections import Counter, defaultdict
from collections.abc import Collection

from relcore_emulator.netlist.circuit._netlist import INVERTING, Kind
from relcore_emulator.netlist.importers.hdl._graph import (
    FLOATING,
    HIGH,
    LOW,
    BitGate,
    BitGraph,
    Store,
)

_OPPOSITE = {Kind.AND: Kind.NAND, Kind.OR: Kind.NOR, Kind.XOR: Kind.XNOR}
_OPPOSITE |= {inverted: kind for kind, inverted in _OPPOSITE.items()}


class Folding:
    """Leaves in the graph only the gates and stores that reach an output."""

    def __init__(self, graph: BitGraph, kept: Collection[int]) -> None:
        """The gates that drive `kept` stay as they are, so that a message can name them."""
        self.graph = graph
        self._same = {wire: nets[0] for wire, nets in graph.drivers.items() if nets}
        self._same[FLOATING] = LOW
        gates, stores = len(graph.gates), self._declared_stores()
        self._propagate({self.root(net) for net in kept})
        folded = len(graph.gates)
        self.read = self._sweep()
        """How many pins and ports read each net."""
        self.removed = {
            "constant_gates": gates - folded,
            "unused_gates": folded - len(graph.gates),
            "unused_flipflops": stores - self._declared_stores(),
        }

    def _declared_stores(self) -> int:
        """Yosys also makes flip-flops, which nothing reads, for the temporaries of a process."""
        return sum(store.label is not None for store in self.graph.stores.values())

    def root(self, net: int) -> int:
        """The gate, store, input or constant that a net comes from."""
        same, passed = self._same, []
        while net in same:
            passed.append(net)
            net = same[net]
            if len(passed) > 64 and net in passed[-64:]:  # wires in a ring, which nothing drives
                del same[net]
        for wire in passed:
            if wire != net:
                same[wire] = net
        return net

    def _propagate(self, kept: set[int]) -> None:
        gates, root = self.graph.gates, self.root
        readers: dict[int, list[int]] = defaultdict(list)
        waiting = []
        for net, gate in gates.items():
            gate.inputs = inputs = [root(pin) for pin in gate.inputs]
            for pin in inputs:
                readers[pin].append(net)
            if min(inputs) <= HIGH or (gate.kind is Kind.MUX and inputs[1] == inputs[2]):
                waiting.append(net)
        waiting.reverse()
        while waiting:
            if (net := waiting.pop()) not in gates or net in kept:
                continue
            gate = gates[net]
            gate.inputs = [root(pin) for pin in gate.inputs]
            if (same := _simplified(gate)) is not None and same != net:
                self._same[net] = same
                del gates[net]
                waiting += readers[net]
                if same > HIGH:
                    readers[same] += readers.pop(net)

    def _sweep(self) -> Counter[int]:
        graph, root = self.graph, self.root
        graph.outputs = {name: [*map(root, nets)] for name, nets in graph.outputs.items()}
        waiting = [net for nets in graph.outputs.values() for net in nets]
        read: Counter[int] = Counter()
        while waiting:
            read[net := waiting.pop()] += 1
            if read[net] > 1:
                continue
            if gate := graph.gates.get(net):
                gate.inputs = [*map(root, gate.inputs)]
                waiting += gate.inputs
            elif store := graph.stores.get(net):
                store.data, store.clock = root(store.data), root(store.clock)
                overrides = [(root(c), level, root(value)) for c, level, value in store.overrides]
                store.overrides = [o for o in overrides if o[0] != 1 - o[1]]
                waiting += store.reads()
        graph.gates = {net: gate for net, gate in graph.gates.items() if net in read}
        graph.stores = {net: store for net, store in graph.stores.items() if net in read}
        return read

    def find_latches(self, named: Collection[int]) -> None:
        """A multiplexer that can choose its own output is a latch, and is how GHDL writes one."""
        gates, done = self.graph.gates, set()
        muxes = {net: gate for net, gate in gates.items() if gate.kind is Kind.MUX}
        for first in sorted(muxes, key=lambda net: net not in named):
            path = {} if first in done else {first: iter(muxes[first].inputs[1:])}
            while path:
                net = next(path[next(reversed(path))], None)
                if net is None:
                    done.add(path.popitem()[0])
                elif net in path and net in gates:
                    gates[inner := self.graph.net()] = gate = gates.pop(net)
                    self.graph.stores[net] = Store(inner, HIGH, HIGH, True, [], gate.origin)
                    self.read[inner] = 1
                elif net in muxes and net not in done and net not in path:
                    path[net] = iter(muxes[net].inputs[1:])

    def join_expressions(self, named: Collection[int]) -> None:
        """Yosys splits `nand (y, a, b, c)` and `~(a & b & c)` in three; each is one gate."""
        gates = self.graph.gates

        def inner(net: int, outer: int) -> BitGate | None:
            gate = gates.get(net)
            if gate is None or net == outer or net in named or self.read[net] > 1:
                return None
            return gate if gate.origin.module == gates[outer].origin.module else None

        for net in list(gates):
            gate = gates.get(net)
            if gate and gate.kind in (Kind.AND, Kind.OR, Kind.XOR) and len(gate.inputs) > 1:
                waiting, gate.inputs = gate.inputs[::-1], []
                while waiting:
                    part = inner(pin := waiting.pop(), net)
                    if part and part.kind is gate.kind and len(part.inputs) > 1:
                        waiting += gates.pop(pin).inputs[::-1]
                    else:
                        gate.inputs.append(pin)
        for net in list(gates):
            gate = gates.get(net)
            if gate and gate.kind is Kind.NAND and len(gate.inputs) == 1:
                part = inner(gate.inputs[0], net)
                if part and part.kind is not Kind.MUX:
                    del gates[gate.inputs[0]]
                    gate.kind, gate.inputs = _OPPOSITE[part.kind], part.inputs
                    gate.origin = part.origin


def _simplified(gate: BitGate) -> int | None:
    """Takes the constants out of a gate. Returns the net that it then equals, if any."""
    if gate.kind is Kind.MUX:
        select, low, high = gate.inputs
        if select <= HIGH or (low == high and (low <= HIGH or not gate.written)):
            return high if select == HIGH else low
        if (low, high) == (HIGH, LOW):
            gate.kind, gate.inputs = Kind.NAND, [select]
        elif low == LOW:
            gate.kind, gate.inputs = Kind.AND, [select, high]
        elif high == HIGH:
            gate.kind, gate.inputs = Kind.OR, [select, low]
        else:
            return None
    constants = [pin for pin in gate.inputs if pin <= HIGH]
    if not constants:
        return None
    inverted = gate.kind in INVERTING
    kind = _OPPOSITE[gate.kind] if inverted else gate.kind
    rest = [pin for pin in gate.inputs if pin > HIGH]
    if kind is Kind.XOR:
        inverted ^= sum(constants) % 2 == 1
    elif (deciding := int(kind is Kind.OR)) in constants:
        return deciding ^ inverted
    if not rest:
        return int(kind is Kind.AND) ^ inverted
    if len(rest) == 1 and not inverted:
        return rest[0]
    gate.kind = Kind.NAND if len(rest) == 1 else _OPPOSITE[kind] if inverted else kind
    gate.inputs = rest
    return None
