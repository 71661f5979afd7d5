"""A netlist's cells as C: small groups, each evaluated only when one of its inputs has changed.

What a flip-flop holds is a net of its own. The groups that load those nets come last, so a
change reaches the flip-flop's output in the next pass, and one pass is one clock cycle.
"""

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from relcore_emulator.netlist.circuit._netlist import INVERTING, OUTPUT, Cell, Kind, Netlist

_GROUP_SIZE = 12
_OPERATORS = {
    **dict.fromkeys((Kind.AND, Kind.NAND), " & "),
    **dict.fromkeys((Kind.OR, Kind.NOR), " | "),
    **dict.fromkeys((Kind.XOR, Kind.XNOR), " ^ "),
}


class GateStep(NamedTuple):
    net: str
    reads: tuple[str, ...]
    template: str
    """A C expression, with {0}, {1} ... for the nets that it reads."""


def stored(name: str) -> str:
    """The net that holds a flip-flop's or an input's value, before any fault acts on it."""
    return f"{name} (stored)"


class GateCode:
    """`slots` places the `inputs` first, then the `outputs` and all that outlives its group."""

    def __init__(self, netlist: Netlist, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        pins = dict.fromkeys((switch.cell, switch.pin) for switch in netlist.switches)
        self.points: Mapping[tuple[str, int], int] = {pin: n for n, pin in enumerate(pins)}
        self._cells, self._inputs, self._outputs = netlist.by_name, set(inputs), set(outputs)
        settling = [self._settle(cell) for cell in netlist.ordered if not self._is_plain(cell)]
        loading = [self._load(cell) for cell in netlist.of_kind(Kind.FLIPFLOP)]
        self.groups = _grouped(settling) + _grouped(loading)

        # A net that only its own group reads, after computing it, can live in a register.
        self._readers: dict[str, list[int]] = {}
        for number, group in enumerate(self.groups):
            made = {step.net for step in group}
            for net in dict.fromkeys(net for step in group for net in step.reads):
                if net not in made:
                    self._readers.setdefault(net, []).append(number)
        kept = [*map(stored, inputs), *outputs, *(step.net for step in loading), *self._readers]
        self.slots = {net: n for n, net in enumerate(dict.fromkeys(kept))}

    def source(self) -> str:
        lines = []
        for number, group in enumerate(self.groups):
            lines += [f"static __attribute__((noinline)) void group{number}(void)", "{"]
            lines += [f"    stale[{number}] = 0;", *self._body(group), "}", ""]
        calls = [f"    if (stale[{n}]) group{n}();" for n in range(len(self.groups))]
        return "\n".join([*lines, "void netlist_cycle(void)", "{", *calls, "}", ""])

    def _body(self, group: Sequence[GateStep]) -> list[str]:
        lines = []
        local: dict[str, str] = {}
        used = {net for step in group for net in step.reads} | self.slots.keys()
        for n, step in enumerate(group):
            value = step.template.format(
                *(local.get(net) or f"nets[{self.slots[net]}]" for net in step.reads)
            )
            local[step.net] = f"v{n}"
            comment = step.net.replace("/", "|")
            lines.append(f"    uint8_t v{n} = {value}; /* {comment} */")
            if step.net not in used:
                lines.append(f"    (void)v{n};")
            elif step.net in self.slots:
                slot = f"nets[{self.slots[step.net]}]"
                marks = "".join(f" stale[{r}] = 1;" for r in self._readers.get(step.net, ()))
                lines.append(f"    if ({slot} != v{n}) {{ {slot} = v{n};{marks} }}")
        return lines

    def _is_plain(self, cell: Cell) -> bool:
        """An input or a constant that no fault can hold needs no step."""
        untouched = (cell.name, OUTPUT) not in self.points and cell.name not in self._outputs
        return untouched and cell.kind in (Kind.INPUT, Kind.CONSTANT)

    def _source(self, cell: Cell, reads: list[str]) -> str:
        if cell.kind is Kind.FLIPFLOP or cell.name in self._inputs:
            return _reading(stored(cell.name), reads)
        return str(cell.value * 255 if cell.width == 1 else cell.value)

    def _pins(self, cell: Cell, reads: list[str]) -> list[str]:
        sources = (self._cells[net] for net in cell.inputs)
        texts = [
            self._source(source, reads) if self._is_plain(source) else _reading(source.name, reads)
            for source in sources
        ]
        return [self._held(cell, pin, text) for pin, text in enumerate(texts)]

    def _held(self, cell: Cell, pin: int, text: str) -> str:
        point = self.points.get((cell.name, pin))
        return text if point is None else f"PIN({point}, {text})"

    def _settle(self, cell: Cell) -> GateStep:
        reads: list[str] = []
        if cell.kind in (Kind.INPUT, Kind.CONSTANT, Kind.FLIPFLOP):
            text = self._source(cell, reads)
        elif cell.kind is Kind.BIT:
            text = f"BIT({self._pins(cell, reads)[0]}, {cell.value})"
        elif cell.kind is Kind.MUX:
            text = f"MUX({', '.join(self._pins(cell, reads))})"
        else:
            text = _OPERATORS[cell.kind].join(self._pins(cell, reads))
            text = f"NOT({text})" if cell.kind in INVERTING else text
        template = self._held(cell, OUTPUT, text)
        return GateStep(cell.name, tuple(reads), template)

    def _load(self, cell: Cell) -> GateStep:
        reads: list[str] = []
        data, *enable = self._pins(cell, reads)
        text = f"MUX({enable[0]}, {_reading(cell.name, reads)}, {data})" if enable else data
        return GateStep(stored(cell.name), tuple(reads), text)


def _reading(net: str, reads: list[str]) -> str:
    reads.append(net)
    return f"{{{len(reads) - 1}}}"


def _grouped(steps: Sequence[GateStep]) -> list[list[GateStep]]:
    """Runs of cells from one section of the circuit, since those tend to change together."""
    groups = []
    for _, run in itertools.groupby(steps, lambda step: step.net.split(".")[:-1][:2]):
        section = list(run)
        groups += [section[n : n + _GROUP_SIZE] for n in range(0, len(section), _GROUP_SIZE)]
    return groups
