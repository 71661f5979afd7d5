"""Reads a Yosys netlist of one-clock gates, as the first release named its sites."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relcore import Location, RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._netlist import Cell, Kind
from relcore_emulator.netlist.importers._imported import ImportedCircuit, ModulePort
from relcore_emulator.netlist.importers._synthesis import synthesise

# A formula is a pin's name, or a kind and its operands.
_Formula = str | tuple[Any, ...]

_MUX = (Kind.MUX, "S", "A", "B")
_GATES: dict[str, _Formula] = {
    **{f"$_{k}_": (Kind[k], "A", "B") for k in ("AND", "NAND", "OR", "NOR", "XOR", "XNOR")},
    "$_BUF_": (Kind.AND, "A"),
    "$_NOT_": (Kind.NAND, "A"),
    "$_ANDNOT_": (Kind.AND, "A", (Kind.NAND, "B")),
    "$_ORNOT_": (Kind.OR, "A", (Kind.NAND, "B")),
    "$_MUX_": _MUX,
    "$_NMUX_": (Kind.NAND, _MUX),
    "$_AOI3_": (Kind.NOR, (Kind.AND, "A", "B"), "C"),
    "$_OAI3_": (Kind.NAND, (Kind.OR, "A", "B"), "C"),
    "$_AOI4_": (Kind.NOR, (Kind.AND, "A", "B"), (Kind.AND, "C", "D")),
    "$_OAI4_": (Kind.NAND, (Kind.OR, "A", "B"), (Kind.OR, "C", "D")),
}
_FLIPFLOP = re.compile(
    r"\$_(?P<family>S?DFF(?:C?E)?)_(?P<edge>[NP])(?:(?P<reset>[NP])(?P<to>[01]))?(?P<enable>[NP])?_"
)
_MADE_UP = re.compile(r"(^|\.)_\d+_(\[\d+\])?$")
_UNSUPPORTED = {"LATCH": "a latch", "TBUF": "a high-impedance buffer"}
_IGNORED = ("$scopeinfo",)


class NotPlainGates(RelcoreError):
    """The netlist has more than this reader takes."""


def read_verilog(text: str, file: str, top: str | None) -> ImportedCircuit:
    return _read(synthesise(text, file, top), file, None, lowered=True)


def read_json(text: str, file: str, top: str | None, may_synthesise: bool) -> ImportedCircuit:
    return _read(text, file, top, lowered=False, may_synthesise=may_synthesise)


def _read(
    text: str, file: str, top: str | None, *, lowered: bool, may_synthesise: bool = False
) -> ImportedCircuit:
    try:
        modules = json.loads(text)["modules"]
        name = _top(modules, top, file)
        kinds = {cell["type"] for cell in modules[name].get("cells", {}).values()}
        if not lowered and any(
            re.match(r"\$[a-z]", k) or k in modules for k in kinds - {*_IGNORED}
        ):
            if not may_synthesise:
                raise NotPlainGates("this is not one module of gates", Location(file))
            return _read(synthesise(text, file, name), file, None, lowered=True)
        return _YosysModule(modules[name], file).logic(name).checked(file)
    except json.JSONDecodeError as error:
        raise RelcoreError(f"this is not JSON: {error.msg}", Location(file, error.lineno)) from None
    except (KeyError, TypeError, AttributeError, ValueError, IndexError, RecursionError) as error:
        cause = f"this is not a netlist as Yosys writes it ({type(error).__name__}: {error})"
        raise RelcoreError(cause[:300], Location(file)) from None


def _top(modules: Mapping[str, Any], top: str | None, file: str) -> str:
    if top is not None and top not in modules:
        raise RelcoreError(unknown("module", top, modules), Location(file))
    used = {cell["type"] for m in modules.values() for cell in m.get("cells", {}).values()}
    marked = [name for name, m in modules.items() if "top" in m.get("attributes", {})]
    roots = [top] if top else marked or [name for name in modules if name not in used]
    if len(roots) != 1:
        cause = f"name the top module with --top; there are: {', '.join(modules) or 'none'}"
        raise RelcoreError(cause, Location(file))
    return roots[0]


class _YosysModule:
    def __init__(self, module: Mapping[str, Any], file: str) -> None:
        self.module, self.file = module, file
        self.cells: list[Cell] = []
        self.helpers: set[str] = set()
        self.clocks: dict[tuple[str, str], None] = {}
        self.names: dict[int | str, str] = {}
        self.instances: dict[str, str] = {}
        self.start_high: set[int] = set()
        self.places: dict[str, Location] = {}
        ports = module["ports"]
        wires = {**module.get("netnames", {})}
        for name, port in ports.items():
            wires.setdefault(name, port)

        def rank(name: str) -> tuple[Any, ...]:
            direction = ports.get(name, {}).get("direction")
            return direction != "input", bool(_MADE_UP.search(name)), name not in ports, len(name)

        for name in sorted(wires, key=rank):
            self._name(name, wires[name])

    def _name(self, name: str, wire: Mapping[str, Any]) -> None:
        bits, attributes = wire["bits"], wire.get("attributes", {})
        initial = attributes.get("init", "")
        digits = (f"{initial:b}" if isinstance(initial, int) else initial)[::-1]
        self.start_high |= {bit for bit, digit in zip(bits, digits, strict=False) if digit == "1"}
        for place, bit in enumerate(bits):
            if isinstance(bit, int) and bit not in self.names and not name.startswith("$"):
                index = wire.get("offset", 0) + (
                    len(bits) - 1 - place if wire.get("upto") else place
                )
                self.names[bit] = f"{name}[{index}]" if len(bits) > 1 else name
                line = re.findall(r"([^|]*):(\d+)\.", str(attributes.get("src", "")))[-1:]
                if line and Path(self.file).suffix != ".json" and line[0][0].startswith("design."):
                    self.places[self.names[bit]] = Location(self.file, int(line[0][1]) or None)

    def net(self, bit: int | str) -> str:
        if bit not in self.names:
            if isinstance(bit, int):
                self.names[bit] = f"_{bit}_~"
            elif bit == "z":
                raise NotPlainGates(
                    "high-impedance outputs cannot be simulated", Location(self.file)
                )
            else:
                self.names[bit] = f"1~b{bit}"
                self.cells.append(Cell(self.names[bit], Kind.CONSTANT, value=int(bit == "1")))
        return self.names[bit]

    def logic(self, name: str) -> ImportedCircuit:
        for instance, cell in self.module.get("cells", {}).items():
            if cell["type"] not in _IGNORED:
                self._add(instance, cell["type"], cell["connections"])
        ports: dict[str, list[ModulePort]] = {"input": [], "output": []}
        for label, port in self.module["ports"].items():
            if port["direction"] not in ports:
                raise NotPlainGates(
                    f"the port {label!r} must be an input or an output", Location(self.file)
                )
            if port["direction"] == "output" and "x" in port["bits"]:
                raise RelcoreError(f"nothing drives the output {label!r}", Location(self.file))
            ports[port["direction"]].append(
                ModulePort(label, tuple(map(self.net, port["bits"][::-1])))
            )
        clock = self._clock(ports)
        inputs = [
            ModulePort(label, tuple(n for n in nets if n != clock))
            for label, nets in ports["input"]
        ]
        cells = [Cell(net, Kind.INPUT) for port in inputs for net in port.nets] + self.cells
        made_up = {c.name for c in cells if _MADE_UP.search(c.name.removesuffix("~"))}
        return ImportedCircuit(
            name,
            tuple(cells),
            tuple(port for port in inputs if port.nets),
            tuple(ports["output"]),
            clock or "clk",
            frozenset(self.helpers),
            frozenset(made_up | self.helpers),
            self.instances,
            self.places,
        )

    def _clock(self, ports: Mapping[str, list[ModulePort]]) -> str | None:
        if not self.clocks:
            return None
        if len(self.clocks) > 1:
            edges = {"P": "rising", "N": "falling"}
            listed = ", ".join(f"{net!r} {edges[edge]}" for net, edge in list(self.clocks)[:8])
            raise NotPlainGates(
                f"several clocks: {listed}; only one is supported", Location(self.file)
            )
        ((clock, _),) = self.clocks
        where = self.places.get(clock, Location(self.file))
        if not any(clock in port.nets for port in ports["input"]):
            raise NotPlainGates(
                f"the clock {clock!r} is not an input; use an enable instead", where
            )
        readers = [*(cell.inputs for cell in self.cells), *(port.nets for port in ports["output"])]
        if any(clock in nets for nets in readers):
            raise NotPlainGates(f"the clock {clock!r} is also used as data", where)
        return clock

    def _add(self, instance: str, kind: str, connections: Mapping[str, list[int | str]]) -> None:
        pins = {pin: self.net(bits[0]) for pin, bits in connections.items() if bits}
        if kind in _GATES:
            formula, output = _GATES[kind], pins["Y"]
        elif match := _FLIPFLOP.fullmatch(kind):
            self.clocks[pins["C"], match["edge"]] = None
            pins |= {"0": self.net("0"), "1": self.net("1")} if match["reset"] else {}
            formula, output = _flipflop(match, connections["Q"][0] in self.start_high), pins["Q"]
        else:
            net = pins.get("Q") or pins.get("Y")
            known = (text for mark, text in _UNSUPPORTED.items() if mark in kind)
            what = next(known, "an unknown cell")
            culprit = f"the net {net!r} is driven by" if net else f"{instance!r} is"
            where = self.places.get(net or "", Location(self.file))
            error = NotPlainGates if kind.startswith("$") else RelcoreError
            raise error(f"{culprit} {what}, {kind}", where)
        self.instances[output] = instance.replace("$flatten", "").replace("\\", "")
        self._build(formula, pins, output, [])

    def _build(self, formula: _Formula, pins: Mapping[str, str], name: str, made: list[str]) -> str:
        """Adds a formula's cells. The outermost is `name`, and the rest are its helpers."""
        if isinstance(formula, str):
            return pins[formula]
        own = f"{name}~h{len(made)}" if made else name
        made.append(own)
        self.helpers |= {own} - {name}
        inputs = tuple(self._build(operand, pins, name, made) for operand in formula[1:])
        self.cells.append(Cell(own, formula[0], inputs))
        return own


def _flipflop(kind: re.Match[str], starts_high: bool) -> _Formula:
    """Any of Yosys's flip-flops, from a plain one that starts at 0."""

    def when(pin: str, polarity: str | None, then: _Formula, otherwise: _Formula) -> _Formula:
        if polarity is None:
            return otherwise
        return (Kind.MUX, pin, *((otherwise, then) if polarity == "P" else (then, otherwise)))

    def reset(value: _Formula) -> _Formula:
        return when("R", kind["reset"], kind["to"], value)

    def enabled(value: _Formula) -> _Formula:
        return when("E", kind["enable"], value, "Q") if kind["enable"] else value

    data = enabled(reset("D")) if kind["family"] == "SDFFCE" else reset(enabled("D"))
    stored: _Formula = (Kind.FLIPFLOP, data)
    if starts_high:
        stored = (Kind.NAND, (Kind.FLIPFLOP, (Kind.NAND, data)))
    # An asynchronous reset shows at once, without waiting for the clock.
    return stored if kind["family"].startswith("S") else reset(stored)
