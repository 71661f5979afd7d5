"""Flattens the modules that Yosys wrote into one graph."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from relcore import Location, RelcoreError
from relcore_emulator.netlist.importers.hdl._graph import (
    FLOATING,
    HIGH,
    LOW,
    BitGraph,
    Label,
    Origin,
)
from relcore_emulator.netlist.importers.hdl._operators import WITHOUT_EFFECT, Bits, YosysCell

Locate = Callable[[str, int], Location | None]

_CONSTANTS: dict[int | str, int] = {"0": LOW, "1": HIGH, "x": LOW, "z": FLOATING}
_PLACE = re.compile(r"(relcore_\w+\.\w+):([1-9]\d*)")
ESCAPED = "_relcore_name"
"""After a VHDL name that is a keyword of Verilog."""
MADE_UP = "_relcore_made_up"
"""After a name of GHDL's own."""
_MADE_UP = re.compile(rf"\$|(^|\.)_\d+_$|{MADE_UP}$")


def top_of(modules: Mapping[str, Any]) -> str:
    marked = [name for name, module in modules.items() if "top" in module.get("attributes", {})]
    if not marked:
        raise RelcoreError("the sources hold no module with anything in it")
    return marked[0]


def plain(name: str) -> str:
    """A name as a site can hold it."""
    return re.sub(r"[^!#-&(-~]", "_", name.replace(ESCAPED, "").lstrip("\\"))


class Elaboration:
    def __init__(self, modules: Mapping[str, Any], locate: Locate) -> None:
        self.modules, self.locate, self.graph = modules, locate, BitGraph()
        self._waiting: list[tuple[Mapping[str, Any], Origin, Mapping[str, Bits]]] = []

    def flattened(self, top: str) -> BitGraph:
        graph, module = self.graph, self.modules[top]
        nets = self._instance(module, Origin("", self._place(module)), {})
        for name, port in module["ports"].items():
            bits = [nets[bit] for bit in port["bits"]]
            if port["direction"] != "output":
                graph.inputs[plain(name)] = bits
            if port["direction"] != "input":
                graph.outputs[plain(name)] = list(bits)
        while self._waiting:
            self._instance(*self._waiting.pop())
        return graph

    def _place(self, thing: Mapping[str, Any]) -> Location | None:
        found = _PLACE.search(str(thing.get("attributes", {}).get("src", "")))
        return self.locate(found[1], int(found[2])) if found else None

    def _instance(
        self, module: Mapping[str, Any], origin: Origin, outside: Mapping[str, Bits]
    ) -> Mapping[int | str, int]:
        graph, path = self.graph, origin.module
        nets: dict[int | str, int] = defaultdict(graph.net, _CONSTANTS)
        ports = sorted(module["ports"].items(), key=lambda port: port[1]["direction"] == "output")
        for name, port in ports:
            for bit, net in zip(port["bits"], outside.get(name, ()), strict=False):
                if bit not in nets and (net > FLOATING or port["direction"] != "output"):
                    nets[bit] = net
                elif port["direction"] != "input" and net > FLOATING and nets[bit] != net:
                    graph.drivers[net].append(nets[bit])
            given = outside.get(name) or [FLOATING]
            if path and port["direction"] == "input" and set(given) == {FLOATING}:
                nets.update(dict.fromkeys((b for b in port["bits"] if b not in nets), FLOATING))
                graph.unconnected.append(path + plain(name))
        for name, wire in module.get("netnames", {}).items():
            self._label(name, wire, nets, path, name in module["ports"])
        for name, cell in module.get("cells", {}).items():
            if cell["type"] not in WITHOUT_EFFECT:
                graph.origin = Origin(path, self._place(cell) or self._place(module))
                pins = {pin: [nets[b] for b in bits] for pin, bits in cell["connections"].items()}
                self._cell(name, cell, pins)
        return nets

    def _label(
        self, name: str, wire: Any, nets: Mapping[int | str, int], path: str, port: bool
    ) -> None:
        bits, attributes = [nets[bit] for bit in wire["bits"]], wire.get("attributes", {})
        initial = attributes.get("init", "")
        digits = (f"{initial:b}" if isinstance(initial, int) else initial)[::-1]
        self.graph.initial |= {n: int(d) for n, d in zip(bits, digits, strict=False) if d in "01"}
        if not port and (_MADE_UP.search(name) or "src" not in attributes):
            return
        origin, whole = Origin(path, self._place(wire)), path + plain(name)
        for place, net in enumerate(bits):
            index = wire.get("offset", 0) + (len(bits) - 1 - place if wire.get("upto") else place)
            bit = f"{whole}[{index}]" if len(bits) > 1 else whole
            self.graph.labels[net].append(Label(bit, whole, origin, port))

    def _cell(self, name: str, cell: Mapping[str, Any], pins: Mapping[str, Bits]) -> None:
        graph, kind = self.graph, cell["type"]
        path, where = graph.origin
        if kind in self.modules:
            module = self.modules[kind]
            drives = any(port["direction"] != "input" for port in module["ports"].values())
            if drives and "blackbox" in module.get("attributes", {}):
                cause = f"the module {plain(kind)!r} of {path + plain(name)!r} is empty"
                raise RelcoreError(f"{cause}; give a source that models it", where)
            for pin in pins.keys() - module["ports"].keys():
                raise RelcoreError(f"the module {plain(kind)!r} has no port {pin!r}", where)
            if path.count(".") > 200:
                raise RelcoreError(f"the module {plain(kind)!r} holds itself", where)
            self._waiting.append((module, Origin(f"{path}{plain(name)}.", where), pins))
            return
        if not kind.startswith("$"):
            cause = f"no file defines the module {plain(kind)!r}, of which {path + plain(name)!r}"
            raise RelcoreError(f"{cause} is an instance", where)
        outputs = YosysCell(graph, name, cell, pins).outputs()
        if outputs is None:
            raise RelcoreError(f"this makes a {kind} cell, which cannot be modelled", where)
        for pin, made in outputs.items():
            for wire, net in zip(pins[pin], made, strict=True):
                if wire <= FLOATING:
                    raise RelcoreError("this drives a net that is also tied to a constant", where)
                graph.drivers[wire].append(net)
                if pin == "Q":
                    self._declare(net, wire, path + plain(name.rpartition("$")[0]))

    def _declare(self, store: int, wire: int, marked: str) -> None:
        """Of the names of a register's output, the one that it was declared with."""
        graph = self.graph
        marked = marked.replace("$driver$", "")
        here = [label for label in graph.labels[wire] if label.origin.module == graph.origin.module]
        declared = [
            label
            for label in here
            if marked == label.wire or marked.startswith((f"{label.wire}[", f"{label.wire}."))
        ]
        graph.stores[store].label = min(
            declared or here, key=lambda label: (label.port, len(label.bit)), default=None
        )
        if wire in graph.initial:
            graph.initial[store] = graph.initial[wire]
