"""Gives a user's logic its transistors, with or without redundancy."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._builder import switches_of
from relcore_emulator.netlist.circuit._netlist import Cell, Kind, Netlist, Switch, matching
from relcore_emulator.netlist.circuit._switches import Form
from relcore_emulator.netlist.importers._imported import (
    LOAD,
    SAMPLE,
    STATE,
    ImportedCircuit,
    ModulePort,
)

METHODS = ("none", "quad", "tmr", "tmr-feedback", "dual")
SPARE = "select.B"
"""The input that puts unit B of a dual design in the place of unit A."""

_THREE = ("A.{}~1", "A.{}~2", "A.{}~3")
_COPIES = {"tmr": _THREE, "tmr-feedback": _THREE, "dual": ("A.{}", "B.{}")}


class Hardening(NamedTuple):
    method: str
    parts: tuple[str, ...]
    """Patterns for the names of nets; none for the whole design."""


def parse_hardening(text: str) -> Hardening:
    """From `tmr`, or `tmr:state*,count*`."""
    method, colon, parts = text.partition(":")
    if method.strip().lower() not in METHODS:
        raise RelcoreError(unknown("hardening", method, METHODS))
    patterns = tuple(part.strip() for part in parts.split(",")) if colon else ()
    return Hardening(method.strip().lower(), patterns)


class Hardened(NamedTuple):
    netlist: Netlist
    inputs: tuple[ModulePort, ...]
    outputs: tuple[ModulePort, ...]
    helpers: frozenset[str]
    roles: dict[str, list[str]]
    """The cells that are `plain`, `hardened` (one copy of them) or `voters`."""
    originals: dict[str, str]
    """For each cell that can fail, the net of the logic that it copies or votes on."""


def build(logic: ImportedCircuit, hardening: Hardening, hint: str = "") -> Hardened:
    method = hardening.method
    chosen = set() if method == "none" else _chosen(logic, hardening.parts)
    copies = _COPIES.get(method, ("A.{}",))
    stored = {cell.name.removesuffix(STATE) for cell in logic.cells if cell.kind is Kind.FLIPFLOP}
    fed_back = (stored & chosen) - logic.passive if method == "tmr-feedback" else set()
    # What a dual design does not duplicate is always powered, and so belongs to neither unit.
    common = "S.{}" if method == "dual" else "A.{}"
    inputs = {cell.name for cell in logic.cells if cell.kind is Kind.INPUT}
    cells: list[Cell] = [Cell(SPARE, Kind.INPUT)] if method == "dual" else []
    switches: list[Switch] = []
    roles: dict[str, list[str]] = {"plain": [], "hardened": [], "voters": []}
    helpers: set[str] = set()
    joined: dict[str, None] = {}
    originals: dict[str, str] = {}

    def add(cell: Cell, original: str, role: str | None, form: Form = Form.SINGLE) -> str:
        cells.append(cell)
        if original not in logic.passive:
            switches.extend(switches_of(cell, form))
            originals[cell.name] = original
        if role:
            roles[role].append(cell.name)
        return cell.name

    def vote(name: str, net: str, role: str | None) -> None:
        pairs = enumerate(itertools.combinations([copy.format(net) for copy in copies], 2), 1)
        votes = [add(Cell(f"{name}~vote{n}", Kind.NAND, pair), net, role) for n, pair in pairs]
        add(Cell(name, Kind.NAND, tuple(votes)), net, role)

    def inside(net: str, copy: str, reader: str) -> str:
        """The net as a cell of this copy sees it. Without a clock edge, no vote can load."""
        if net not in chosen:
            return outside(net)
        return copy.format(f"{net}~voted" if net in fed_back and reader != net + LOAD else net)

    def outside(net: str) -> str:
        """The net as the rest of the design sees it."""
        if net in chosen and len(copies) > 1:
            joined[net] = None
        return f"in.{net}" if net in inputs else common.format(net)

    for cell in logic.cells:
        form = Form.QUAD if method == "quad" and cell.name in chosen else Form.SINGLE
        if cell.name in chosen:
            made: list[str] = []
            for copy in copies:
                pins = tuple(inside(net, copy, cell.name) for net in cell.inputs)
                twin = cell._replace(name=copy.format(cell.name), inputs=pins)
                made.append(add(twin, cell.name, None if made else "hardened", form))
            for copy in copies if cell.name in fed_back else ():
                role = "hardened" if copy == copies[0] else None
                vote(copy.format(f"{cell.name}~voted"), cell.name, role)
        else:
            pins = tuple(map(outside, cell.inputs))
            made = [add(Cell(outside(cell.name), cell.kind, pins, *cell[3:]), cell.name, "plain")]
        helpers.update(made if cell.name in logic.helpers or cell.name in logic.passive else ())
    outputs = tuple(ModulePort(name, tuple(map(outside, nets))) for name, nets in logic.outputs)

    for net in joined:
        name = common.format(net)
        if method == "dual":  # perfect, like the telemeter's command link
            cells.append(Cell(name, Kind.MUX, (SPARE, *(copy.format(net) for copy in copies))))
        else:
            vote(name, net, "voters")
    ports = tuple(ModulePort(name, tuple(map(outside, nets))) for name, nets in logic.inputs)
    netlist = Netlist(tuple(cells), tuple(switches), hint)
    return Hardened(netlist, ports, outputs, frozenset(helpers), roles, originals)


def _chosen(logic: ImportedCircuit, parts: Sequence[str]) -> set[str]:
    """The cells that match, with the unnamed gates that feed nothing else."""
    cells = {cell.name: cell for cell in logic.cells if cell.inputs}
    # Outputs are voted before they are sampled, so that the voters can fail.
    cells = {name: cell for name, cell in cells.items() if SAMPLE not in cell.inputs}
    names = {path: net for net, path in logic.instances.items()} | {net: net for net in cells}
    vectors = {name.partition("[")[0] for name in names} - names.keys()
    patterns = (f"{part}[*]" if part in vectors else part for part in parts)
    found = (matching(pattern, names, "gate or flip-flop") for pattern in patterns)
    chosen = {names[name] for matched in found for name in matched} if parts else set(cells)
    readers = defaultdict(set)
    for cell in cells.values():
        for net in cell.inputs:
            readers[net].add(cell.name)
    waiting = list(chosen)
    while waiting:
        for net in cells[waiting.pop()].inputs:
            if (
                net in logic.unnamed
                and net in cells
                and net not in chosen
                and readers[net] <= chosen
            ):
                chosen.add(net)
                waiting.append(net)
    return chosen
