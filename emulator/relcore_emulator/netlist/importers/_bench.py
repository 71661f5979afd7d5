"""Reads the ISCAS `.bench` format."""

import re
from pathlib import Path

from relcore import Location, RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._netlist import Cell, Kind
from relcore_emulator.netlist.importers._imported import MAX_CELLS, ImportedCircuit, ModulePort

_NET = r"[^\s(),=]+"
_PORT = re.compile(rf"(INPUT|OUTPUT)\s*\(\s*({_NET})\s*\)", re.IGNORECASE)
_CELL = re.compile(rf"({_NET})\s*=\s*([^\s(]+)\s*(.*)")
_ONE_INPUT = {
    "NOT": Kind.NAND,
    "INV": Kind.NAND,
    "BUF": Kind.AND,
    "BUFF": Kind.AND,
    "DFF": Kind.FLIPFLOP,
}
_GATES = {name: Kind[name] for name in ("AND", "NAND", "OR", "NOR", "XOR", "XNOR")}
_CONSTANTS = {"GND": 0, "VDD": 1}


def read_bench(text: str, file: str) -> ImportedCircuit:
    cells: dict[str, Cell] = {}
    outputs: dict[str, Location] = {}
    places: dict[str, Location] = {}
    for number, whole in enumerate(text.split("\n"), 1):
        if not (line := whole.partition("#")[0].strip()):
            continue
        where, port = Location(file, number), _PORT.fullmatch(line)
        if port and port[1].upper() == "OUTPUT":
            outputs.setdefault(port[2], where)
            continue
        cell = Cell(port[2], Kind.INPUT) if port else _cell(line, where)
        if cell.name in cells:
            cause = f"the net {cell.name!r} is driven here and at line {places[cell.name].line}"
            raise RelcoreError(cause, where)
        if len(cells) == MAX_CELLS:
            raise RelcoreError(f"the limit is {MAX_CELLS:,} cells", where)
        cells[cell.name], places[cell.name] = cell, where
    return ImportedCircuit(
        Path(file).stem,
        tuple(cells.values()),
        tuple(ModulePort(name, (name,)) for name, cell in cells.items() if cell.kind is Kind.INPUT),
        tuple(ModulePort(name, (name,)) for name in outputs),
        places={**outputs, **places},
    ).checked(file)


def _cell(line: str, where: Location) -> Cell:
    if not (match := _CELL.fullmatch(line)):
        raise RelcoreError(_expected(line), where)
    name, kind, arguments = match[1], match[2].upper(), match[3]
    if kind in _CONSTANTS and arguments in ("", "()"):
        return Cell(name, Kind.CONSTANT, value=_CONSTANTS[kind])
    kinds = _GATES | _ONE_INPUT
    if kind not in kinds:
        raise RelcoreError(f"the net {name!r} has an {unknown('cell', match[2], kinds)}", where)
    inputs = tuple(net.strip() for net in arguments[1:-1].split(","))
    if arguments[:1] + arguments[-1:] != "()" or not all(re.fullmatch(_NET, n) for n in inputs):
        raise RelcoreError(_expected(line), where)
    if kind in _ONE_INPUT and len(inputs) != 1:
        raise RelcoreError(f"{kind} takes one input, but {name!r} has {len(inputs)}", where)
    return Cell(name, kinds[kind], inputs)


def _expected(line: str) -> str:
    return f"expected INPUT(net), OUTPUT(net) or net = GATE(net, ...), not {line[:80]!r}"
