"""Writes a design as structural Verilog, or a run of it as a waveform, with any faults in it."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from relcore import Location, RelcoreError
from relcore.toolkit import replacing, write_text
from relcore_emulator.netlist.circuit._literals import level_of, point_of
from relcore_emulator.netlist.circuit._netlist import INVERTING, OUTPUT, Cell, Kind, matching
from relcore_emulator.netlist.circuit._simulator import Simulator
from relcore_emulator.netlist.circuit._switches import Fault
from relcore_emulator.netlist.design._design import Design, Interface
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.netlist.importers._imported import ModulePort

_OPERATORS = {
    **dict.fromkeys((Kind.AND, Kind.NAND), " & "),
    **dict.fromkeys((Kind.OR, Kind.NOR), " | "),
    **dict.fromkeys((Kind.XOR, Kind.XNOR), " ^ "),
}
_PERIOD = 10
_CYCLES_AT_ONCE = 1024


def export(
    design: DesignSource,
    path: str | os.PathLike[str],
    faults: Iterable[Fault | str] = (),
    *,
    unit: str = "A",
    nets: str | None = None,
) -> None:
    """Write Verilog to a `.v` file, or the first pattern's run on `unit` to a `.vcd` file.

    A waveform holds the ports and the flip-flops, or the ports and the `nets` that match.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".v", ".vcd"):
        raise RelcoreError("the name must end in .v or .vcd", Location(os.fspath(path)))
    design = load_design(design)
    checked = design.netlist.checked(faults)
    if suffix == ".v":
        write_text(path, _verilog(design, checked))
    else:
        _write_waveform(design, path, checked, unit, nets)


def _distinct_ports(design: Design) -> Interface:
    """In a .bench file one name can be an input, an output, and what we call the clock."""
    inputs, outputs, clock = design.interface()
    taken = set(design.netlist.by_name)

    def fresh(name: str) -> str:
        while name in taken:
            name += "_"
        taken.add(name)
        return name

    inputs, outputs = (
        tuple(ModulePort(fresh(n), nets) for n, nets in ports) for ports in (inputs, outputs)
    )
    return Interface(inputs, outputs, fresh(clock))


def _module_name(design: Design) -> str:
    return re.sub(r"\W", "_", design.name, flags=re.ASCII)


def _escaped(name: str) -> str:
    return f"\\{name} "


def _verilog(design: Design, faults: list[Fault]) -> str:
    netlist, (inputs, outputs, clock) = design.netlist, _distinct_ports(design)
    cells, points = netlist.by_name, list(netlist.points)
    forces = sorted(netlist.forces(faults), reverse=True)
    held = {points[point_of(force)]: level_of(force) for force in forces}

    def declared(direction: str, port: ModulePort) -> str:
        return (
            f"{direction} {_range(sum(cells[net].width for net in port.nets))}{_escaped(port.name)}"
        )

    def joined(port: ModulePort) -> str:
        return "{" + ", ".join(map(_escaped, port.nets)) + "}"

    ports = [f"input {_escaped(clock)}"]
    ports += [declared("input", port) for port in inputs]
    ports += [declared("output", port) for port in outputs]
    lines = [
        "// Written by relcore. Flip-flops load on the rising edge.",
        *(f"// fault: {fault}" for fault in faults),
        f"module {_escaped(_module_name(design))}(",
        ",\n".join(f"  {port}" for port in ports),
        ");",
        *(f"  wire {_range(cell.width)}{_escaped(cell.name)};" for cell in netlist.cells),
        *(f"  assign {joined(port)} = {_escaped(port.name)};" for port in inputs),
        *(line for cell in netlist.cells for line in _cell(cell, cells, held, _escaped(clock))),
        *(f"  assign {_escaped(port.name)} = {joined(port)};" for port in outputs),
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def _range(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def _cell(
    cell: Cell, cells: Mapping[str, Cell], held: Mapping[tuple[str, int], int], clock: str
) -> list[str]:
    def level(pin: int, width: int, otherwise: str) -> str:
        stuck = held.get((cell.name, pin))
        return otherwise if stuck is None else f"{width}'d{stuck * (2**width - 1)}"

    name, lines = _escaped(cell.name), []
    pins = [level(pin, cells[net].width, _escaped(net)) for pin, net in enumerate(cell.inputs)]
    wide = [
        text if cells[net].width == cell.width else f"{{{cell.width}{{{text}}}}}"
        for text, net in zip(pins, cell.inputs, strict=True)
    ]
    match cell.kind:
        case Kind.INPUT:
            return []
        case Kind.CONSTANT:
            value = f"{cell.width}'d{cell.value}"
        case Kind.BIT:
            value = level(0, 1, f"{_escaped(cell.inputs[0])}[{cell.value}]")
        case Kind.MUX if cell.width == 1:
            value = f"{pins[0]} ? {pins[2]} : {pins[1]}"
        case Kind.MUX:
            value = f"({wide[0]} & {wide[2]}) | (~{wide[0]} & {wide[1]})"
        case Kind.FLIPFLOP:
            value = _escaped(f"{cell.name}~state")
            data = f"{pins[1]} ? {pins[0]} : {name}" if len(pins) > 1 else pins[0]
            lines = [
                f"  reg {value} = 1'b{cell.value};",
                f"  always @(posedge {clock}) {value} <= {data};",
            ]
        case _:
            value = _OPERATORS[cell.kind].join(wide)
            if cell.kind in INVERTING:
                value = f"~({value})"
    return [*lines, f"  assign {name} = {level(OUTPUT, cell.width, value)};"]


def _write_waveform(
    design: Design, path: str | os.PathLike[str], faults: list[Fault], unit: str, nets: str | None
) -> None:
    from vcd import VCDWriter

    cells, (inputs, outputs, clock) = design.netlist.by_name, _distinct_ports(design)
    inner = [cell.name for cell in design.netlist.of_kind(Kind.FLIPFLOP)]
    inner = inner if nets is None else matching(nets, cells, "net")
    signals = [*inputs, *outputs, *(ModulePort(name, (name,)) for name in inner)]
    widths = [sum(cells[net].width for net in signal.nets) for signal in signals]
    starts = np.cumsum([0, *widths])
    watched = tuple(net for signal in signals for net in reversed(signal.nets))

    check = design.checks(None, unit)[0]
    simulator = Simulator(check.netlist)
    for net, value in check.levels.items():
        simulator.set_input(net, value)
    for fault in faults:
        simulator.inject(fault)
    with replacing(path) as temporary, temporary.open("w", encoding="ascii") as file:
        writer, scope = VCDWriter(file, timescale="1 ns", date=""), (_module_name(design),)
        tick = writer.register_var(scope, clock, "wire", 1)
        variables = [
            writer.register_var(scope, signal.name, "wire", width)
            for signal, width in zip(signals, widths, strict=True)
        ]
        before = np.full(starts[-1], 2, np.uint8)
        for first in range(0, len(check.stimulus), _CYCLES_AT_ONCE):
            inputs_now = check.stimulus[
                first : first + _CYCLES_AT_ONCE, : len(check.circuit.driven)
            ]
            rows = simulator.play(check.driven, inputs_now, watched)
            for cycle, row in enumerate(rows, first):
                writer.change(tick, cycle * _PERIOD, 0)
                for n in np.flatnonzero(np.logical_or.reduceat(row != before, starts[:-1])):
                    bits = np.packbits(row[starts[n] : starts[n + 1]], bitorder="little")
                    writer.change(variables[n], cycle * _PERIOD, int.from_bytes(bits, "little"))
                writer.change(tick, cycle * _PERIOD + _PERIOD // 2, 1)
                before = row
        writer.close(len(check.stimulus) * _PERIOD)
