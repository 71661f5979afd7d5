"""A user's circuit as it was read: gates and flip-flops, before any has transistors."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from relcore import Location, RelcoreError
from relcore_emulator.netlist.circuit._netlist import Cell, Netlist, WiringError

MAX_CELLS = 500_000

SAMPLE = "~sample"
"""In a design that takes several steps a cycle, the input that says when its outputs count."""
STATE = "~state"
"""After a register's name, its flip-flop, where an asynchronous reset lies between the two."""
LOAD = "~load"
"""After a register's name, the multiplexer by which it keeps its value between clock edges."""
ENABLE = "~enable"
"""After the name of a port that can float, the port that says which of its bits are driven."""

# What a site's name can hold on its way through SCPI, Verilog and VCD.
_NAME = re.compile(r"[!#-&(-~]{1,200}")


class ModulePort(NamedTuple):
    name: str
    nets: tuple[str, ...]
    """The most significant first."""


class Clock(NamedTuple):
    nets: tuple[str, ...]
    """The inputs that carry it."""
    period: int | None
    edges: frozenset[int]
    """The levels after the edges that matter."""

    @property
    def leading(self) -> int:
        """The level after the edge that ends a cycle."""
        return max(self.edges)


@dataclass(frozen=True)
class ImportedCircuit:
    name: str
    cells: tuple[Cell, ...]
    inputs: tuple[ModulePort, ...]
    outputs: tuple[ModulePort, ...]
    clock: str = "clk"
    helpers: frozenset[str] = frozenset()
    """Nets inside what the file has as one cell. They get no stuck-at faults."""
    unnamed: frozenset[str] = frozenset()
    """Gates that synthesis made up."""
    instances: Mapping[str, str] = field(default_factory=dict)
    """For a net, the path of the cell that drives it, such as `rx._12_`."""
    places: Mapping[str, Location] = field(default_factory=dict)
    passive: frozenset[str] = frozenset()
    """Cells that only make time pass. Nothing in them can fail."""
    modules: Mapping[str, str] = field(default_factory=dict)
    """For a net, the path of the instance that holds its driver."""
    registers: Mapping[str, str] = field(default_factory=dict)
    """For a stored bit, the register or the memory that it is in."""
    removed: Mapping[str, int] = field(default_factory=dict)
    """How much was constant, or reached no output."""

    def checked(self, file: str) -> "ImportedCircuit":
        """Itself, if it can run. An error names the net and, where it is known, the line."""
        if len(self.cells) > MAX_CELLS:
            raise RelcoreError(f"the limit is {MAX_CELLS:,} cells", Location(file))
        if not self.outputs:
            cause = "the design has no output; if it is a testbench, name the design with --top"
            raise RelcoreError(cause, Location(file))
        for name in (*(c.name for c in self.cells), *(port.name for port in self.outputs)):
            if not _NAME.fullmatch(name):
                cause = f"the name {name[:200]!r} must be up to 200 ASCII characters, and no quote"
                raise RelcoreError(cause, self.places.get(name, Location(file)))
        try:
            driven = {cell.name for cell in Netlist(self.cells, ()).ordered}
        except WiringError as error:
            raise RelcoreError(error.cause, self.places.get(error.cell, Location(file))) from None
        for net in (net for port in self.outputs for net in port.nets if net not in driven):
            cause = f"nothing drives the net {net!r}, which is an output"
            raise RelcoreError(cause, self.places.get(net, Location(file)))
        return self
