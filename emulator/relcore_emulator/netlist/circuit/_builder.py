"""The cell library: which switches each kind of cell has, and a builder that names them."""

from collections.abc import Iterator
from contextlib import contextmanager

from relcore_emulator.netlist.circuit._netlist import OUTPUT, Cell, Kind, Netlist, Switch
from relcore_emulator.netlist.circuit._switches import Form

# The four transistors of a complementary flip-flop, each with the level at which its opening
# and its shorting leave the output.
_FLIPFLOP = (("true_up", 0, 1), ("true_down", 1, 0), ("false_up", 1, 0), ("false_down", 0, 1))


def switches_of(cell: Cell, form: Form) -> list[Switch]:
    """The switches of a logic gate or flip-flop.

    A gate has one on each input, which reads as 0 if it opens and as 1 if it shorts. All but
    NAND and NOR need an output stage too, which fails in the same way.
    """
    name = cell.name
    if cell.kind is Kind.FLIPFLOP:
        return [Switch(f"{name}.{n}", name, OUTPUT, form, *levels) for n, *levels in _FLIPFLOP]
    found = [Switch(f"{name}.in{pin + 1}", name, pin, form) for pin in range(len(cell.inputs))]
    if found and cell.kind not in (Kind.NAND, Kind.NOR):
        found.append(Switch(f"{name}.out", name, OUTPUT, form))
    return found


class Builder:
    """Collects cells. Each method adds one, and returns the name of the net that it drives."""

    def __init__(self) -> None:
        self._cells: list[Cell] = []
        self._switches: list[Switch] = []
        self._widths: dict[str, int] = {}
        self._prefix = ""
        self._form = Form.SINGLE

    def netlist(self) -> Netlist:
        return Netlist(tuple(self._cells), tuple(self._switches))

    @contextmanager
    def section(self, name: str, form: Form | None = None) -> Iterator[None]:
        """Names within start with `name.`, and switches have `form` if one is given."""
        outer = self._prefix, self._form
        self._prefix, self._form = f"{self._prefix}{name}.", form or self._form
        try:
            yield
        finally:
            self._prefix, self._form = outer

    def net(self, name: str) -> str:
        """The full name of a net of this section, for feedback from a cell yet to be added."""
        return self._prefix + name

    def input(self, name: str, width: int = 1) -> str:
        return self._add(Cell(self.net(name), Kind.INPUT, (), width))

    def constant(self, name: str, value: int, width: int = 1) -> str:
        return self._add(Cell(self.net(name), Kind.CONSTANT, (), width, value))

    def bit(self, name: str, word: str, number: int) -> str:
        return self._add(Cell(self.net(name), Kind.BIT, (word,), 1, number))

    def passive(self, kind: Kind, name: str, *inputs: str) -> str:
        """Logic without a transistor of its own, such as wiring, diodes or relay contacts."""
        width = max(self._widths.get(net, 1) for net in inputs)
        return self._add(Cell(self.net(name), kind, inputs, width))

    def gate(self, kind: Kind, name: str, *inputs: str) -> str:
        """A transistor gate or flip-flop, with the switches that `switches_of` gives it."""
        net = self.passive(kind, name, *inputs)
        self._switches += switches_of(self._cells[-1], self._form)
        return net

    def diode_gate(self, kind: Kind, name: str, *inputs: str) -> str:
        """Diode logic and one driver: the output is 0 if that opens, and 1 if it shorts."""
        net = self.passive(kind, name, *inputs)
        self._switches.append(Switch(net, net, OUTPUT, self._form))
        return net

    def pass_gate(self, name: str, signal: str, control: str) -> str:
        """One switch that passes a signal: never if it opens, and always if it shorts."""
        net = self.passive(Kind.AND, name, signal, control)
        self._switches.append(Switch(net, net, 1, self._form))
        return net

    def block(self, name: str, signal: str, *stages: str) -> str:
        """A behavioural circuit that passes a signal, and gives 0 once any stage has failed."""
        net = self.passive(Kind.AND, name, signal)
        self._switches += [Switch(f"{net}.{s}", net, OUTPUT, self._form, 0, 0) for s in stages]
        return net

    def _add(self, cell: Cell) -> str:
        self._cells.append(cell)
        self._widths[cell.name] = cell.width
        return cell.name
