"""A clocked netlist: cells that compute, and the switches whose failures force their pins."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from fnmatch import translate
from functools import cached_property
from typing import Any, NamedTuple

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._switches import (
    Fault,
    Form,
    State,
    parse_faults,
    switch_state,
)

OUTPUT = -1
"""The pin number of a cell's output. Its inputs count from 0."""


class Kind(StrEnum):
    INPUT = "input"
    CONSTANT = "constant"
    AND = "and"
    NAND = "nand"
    OR = "or"
    NOR = "nor"
    XOR = "xor"
    XNOR = "xnor"
    MUX = "mux"
    """Inputs: select, the value while it is 0, the value while it is 1."""
    BIT = "bit"
    """Bit number `value` of a word."""
    FLIPFLOP = "flipflop"
    """Inputs: data, and optionally an enable without which it keeps its output. It starts at
    its `value`."""


INVERTING = (Kind.NAND, Kind.NOR, Kind.XNOR)


class Cell(NamedTuple):
    """A cell drives the net of its own name. Gates take any number of inputs.

    A gate wider than one bit works bit by bit, and a one-bit input reaches all of its bits.
    """

    name: str
    kind: Kind
    inputs: tuple[str, ...] = ()
    width: int = 1
    value: int = 0


class Switch(NamedTuple):
    """A transistor or a quad. Once failed, it holds one pin of its cell at a level.

    The level fills every bit of the pin. Where failed switches disagree, 0 wins.
    """

    name: str
    cell: str
    pin: int
    form: Form
    when_open: int = 0
    when_short: int = 1

    @property
    def unit(self) -> str:
        return self.name.partition(".")[0]

    @property
    def sites(self) -> tuple[str, ...]:
        """The names of its transistors."""
        if self.form is Form.SINGLE:
            return (self.name,)
        return tuple(f"{self.name}.q{number}" for number in (1, 2, 3, 4))


class WiringError(RelcoreError):
    """A netlist that cannot run. `cell` is where the trouble shows."""

    cell = ""


@dataclass(frozen=True, eq=False)
class Netlist:
    """Cells on one clock. In each cycle the gates settle, outputs are read, flip-flops load."""

    cells: tuple[Cell, ...]
    switches: tuple[Switch, ...]
    hint: str = ""
    """Added to the error for a site that does not exist."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Netlist, (self.cells, self.switches, self.hint)

    @cached_property
    def by_name(self) -> Mapping[str, Cell]:
        found: dict[str, Cell] = {}
        for cell in self.cells:
            if found.setdefault(cell.name, cell) is not cell:
                raise _miswired(cell.name, f"the net {cell.name!r} is driven twice")
        return found

    def of_kind(self, kind: Kind) -> list[Cell]:
        return [cell for cell in self.cells if cell.kind is kind]

    @cached_property
    def ordered(self) -> tuple[Cell, ...]:
        """The cells, with each gate after the cells that it reads."""
        cells = self.by_name
        for cell in self.cells:
            for net in cell.inputs:
                if net not in cells:
                    cause = f"nothing drives the net {net!r}, which {cell.name!r} reads"
                    raise _miswired(cell.name, cause)
        done = {c.name: c for c in self.cells if c.kind is Kind.FLIPFLOP or not c.inputs}
        for root in self.cells:
            path = {} if root.name in done else {root.name: iter(root.inputs)}
            while path:
                name = next(reversed(path))
                waiting = next((net for net in path[name] if net not in done), None)
                if waiting is None:
                    done[path.popitem()[0]] = cells[name]
                elif waiting in path:
                    loop = list(path)[list(path).index(waiting) :]
                    shown = " <- ".join(loop if len(loop) <= 8 else [*loop[:8], "..."])
                    raise _miswired(waiting, f"a combinational loop: {shown} <- {waiting}")
                else:
                    path[waiting] = iter(cells[waiting].inputs)
        return tuple(done.values())

    @cached_property
    def sites(self) -> Mapping[str, Switch]:
        """Every transistor by name, with the switch that it belongs to."""
        return {site: switch for switch in self.switches for site in switch.sites}

    @cached_property
    def points(self) -> Mapping[tuple[str, int], int]:
        """A number for each (cell, pin) that a fault can hold. Appending cells changes none."""
        pins = [(switch.cell, switch.pin) for switch in self.switches]
        pins += [(cell.name, OUTPUT) for cell in self.cells]
        return {pin: number for number, pin in enumerate(dict.fromkeys(pins))}

    def force(self, switch: Switch, state: State) -> int:
        """What a failed switch does, as the simulator takes it: 2 * point + level."""
        level = switch.when_open if state is State.OPEN else switch.when_short
        return 2 * self.points[switch.cell, switch.pin] + level

    def checked(self, faults: Iterable[Fault | str]) -> list[Fault]:
        """The faults, parsed. A site that does not exist is an error."""
        parsed = parse_faults(faults)
        for site, _ in parsed:
            if f"{site}.q1" in self.sites and site not in self.sites:
                raise RelcoreError(f"{site} is a quad; name a transistor, from {site}.q1 to .q4")
            if site not in self.sites:
                raise RelcoreError(unknown("site", site, self.sites) + self.hint)
        return parsed

    def failed_switches(self, faults: Iterable[Fault | str]) -> dict[Switch, State]:
        """The switches that these transistor faults leave open or shorted."""
        modes = dict(self.checked(faults))
        states = {
            switch: switch_state(switch.form, [modes.get(site) for site in switch.sites])
            for switch in dict.fromkeys(self.sites[site] for site in modes)
        }
        return {switch: state for switch, state in states.items() if state is not State.WORKING}

    def forces(self, faults: Iterable[Fault | str]) -> list[int]:
        return [self.force(*failed) for failed in self.failed_switches(faults).items()]

    def with_form(self, pattern: str, form: Form) -> "Netlist":
        """A copy in which the switches that match a pattern such as `A.clock.*` have `form`."""
        chosen = set(matching(pattern, [switch.name for switch in self.switches], "switch"))
        changed = (s._replace(form=form) if s.name in chosen else s for s in self.switches)
        return replace(self, switches=tuple(changed))

    def with_cells(self, cells: Iterable[Cell], switches: Iterable[Switch] = ()) -> "Netlist":
        """A copy with more cells and switches. A cell replaces the one of the same name."""
        merged = {**self.by_name, **{cell.name: cell for cell in cells}}
        return Netlist(tuple(merged.values()), (*self.switches, *switches), self.hint)


def matching(pattern: str, names: Collection[str], kind: str) -> list[str]:
    """The names that fit a pattern with `*` and `?`. Brackets are literal, as in `count[3]`."""
    fits = re.compile(translate(pattern.replace("[", "[[]"))).match
    if not (found := list(filter(fits, names))):
        raise RelcoreError(unknown(kind, pattern, names))
    return found


def _miswired(cell: str, cause: str) -> WiringError:
    error = WiringError(cause)
    error.cell = cell
    return error
