"""Joins wires to their drivers. A net that can float becomes two: its level, and its enable."""

from collections import defaultdict
from dataclasses import replace

from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.importers._imported import ENABLE
from relcore_emulator.netlist.importers.hdl._graph import FLOATING, HIGH, LOW, BitGate, BitGraph


class TristateWiring:
    """After this a floating net is 0, and a port that can float has a second, `PORT~enable`."""

    def __init__(self, graph: BitGraph) -> None:
        self.graph = graph
        self.clashes: set[int] = set()
        """Wires with several drivers that never let go."""
        self.pads: dict[int, int] = {}
        """For each bit of an input port, the net that carries what the outside drives."""
        pins = {n for name, nets in graph.inputs.items() if name in graph.outputs for n in nets}
        inner = {}
        for name, nets in graph.inputs.items():
            for place, net in enumerate(nets):
                nets[place] = pad = graph.net()
                self.pads[pad] = net
                if net in pins and graph.drivers.get(net):
                    inner[net] = graph.net(), pad
                    graph.drivers[inner[net][0]] = graph.drivers.pop(net)
                    graph.labels[inner[net][0]] = graph.labels[net]
                elif name not in graph.outputs or net not in inner:
                    graph.drivers[net].append(pad)
        self._floating = self._can_float()
        self._enables = {net: graph.net() for net in self._floating} | {FLOATING: LOW}
        for net in self._floating:
            self._drive_enable(net)
        for probe, net in graph.probes.items():
            graph.drivers[probe] = [self._enable(net)]
        for net, (driven, pad) in inner.items():
            graph.drivers[net] = [graph.choice(self._enable(driven), pad, driven)]
        self._split_ports(pins, {net: driven for net, (driven, _) in inner.items()})
        for net, drivers in graph.drivers.items():
            if len(drivers) > 1:
                if not all(driver in self._enables for driver in drivers):
                    self.clashes.add(net)
                graph.origin = next((label.origin for label in graph.labels[net]), graph.origin)
                drivers[:] = [graph.gate(Kind.OR, *drivers)]

    def _enable(self, net: int) -> int:
        return self._enables.get(net, HIGH)

    def _can_float(self) -> list[int]:
        graph, passes_to = self.graph, defaultdict(list)
        for net, drivers in graph.drivers.items():
            for driver in drivers:
                passes_to[driver].append(net)
        for net, gate in graph.gates.items():
            for choice in gate.inputs[1:] if gate.kind is Kind.MUX else ():
                passes_to[choice].append(net)
        for net, store in graph.stores.items():
            for value in (store.data, *(override[2] for override in store.overrides)):
                passes_to[value].append(net)
        found, waiting = dict[int, None](), [FLOATING]
        while waiting:
            new = [net for net in passes_to[waiting.pop()] if net not in found]
            found.update(dict.fromkeys(new))
            waiting += new
        return list(found)

    def _drive_enable(self, net: int) -> None:
        graph, enable = self.graph, self._enable
        if gate := graph.gates.get(net):
            select, low, high = gate.inputs
            inputs = [select, enable(low), enable(high)]
            graph.gates[enable(net)] = BitGate(Kind.MUX, inputs, gate.origin)
        elif store := graph.stores.get(net):
            label = store.label and store.label._replace(
                bit=store.label.bit + ENABLE, wire=store.label.wire + ENABLE
            )
            overrides = [(control, level, enable(v)) for control, level, v in store.overrides]
            graph.stores[enable(net)] = replace(
                store, data=enable(store.data), overrides=overrides, label=label
            )
            graph.initial[enable(net)] = int(net in graph.initial)
        else:
            graph.origin = next((label.origin for label in graph.labels[net]), graph.origin)
            enables = [enable(driver) for driver in graph.drivers[net]]
            graph.drivers[enable(net)] = [graph.of_all(Kind.OR, enables)]

    def _split_ports(self, pins: set[int], inner: dict[int, int]) -> None:
        graph, outputs = self.graph, {}
        for name, nets in graph.outputs.items():
            if name in graph.inputs:
                if not any(net in inner for net in nets):
                    continue
                nets = [inner.get(net, FLOATING if net in pins else net) for net in nets]
            outputs[name] = nets
            if any(net in self._enables for net in nets):
                outputs[name + ENABLE] = [self._enable(net) for net in nets]
        graph.outputs = outputs

    def read_while_floating(self) -> set[int]:
        """The named nets that can float, and that a gate reads as a level."""
        graph = self.graph
        read = {
            net
            for gate in graph.gates.values()
            for net in (gate.inputs[:1] if gate.kind is Kind.MUX else gate.inputs)
        }
        return {net for net in self._floating if net in read and graph.labels.get(net)}
