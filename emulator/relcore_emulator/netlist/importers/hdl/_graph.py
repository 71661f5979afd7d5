"""A design of single bits while it is being put together. A net is a number."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relcore import Location, RelcoreError
from relcore_emulator.netlist.circuit._netlist import Kind

LOW, HIGH, FLOATING = 0, 1, 2
MAX_NETS = 8_000_000


class Origin(NamedTuple):
    """Where something was written."""

    module: str
    """The path of the instance, with a dot after it; empty in the top module."""
    place: Location | None


class Label(NamedTuple):
    """A name that the source gives to a net."""

    bit: str
    wire: str
    origin: Origin
    port: bool


@dataclass(slots=True)
class BitGate:
    kind: Kind
    inputs: list[int]
    origin: Origin
    written: bool = False
    """A `?:` of the user's, which stays even where both of its choices are one net."""


@dataclass(slots=True)
class Store:
    """A flip-flop or a latch, before we know how time will pass."""

    data: int
    clock: int
    level: int
    """Of the clock after its edge, or while a latch is open."""
    latch: bool
    overrides: list[tuple[int, int, int]]
    """Asynchronous controls, the strongest first: a net, its active level, and the value."""
    origin: Origin
    label: Label | None = None

    def reads(self) -> list[int]:
        return [self.data, self.clock, *(n for o in self.overrides for n in (o[0], o[2]))]


class BitGraph:
    def __init__(self) -> None:
        self.size = FLOATING + 1
        self.gates: dict[int, BitGate] = {}
        self.stores: dict[int, Store] = {}
        self.drivers: dict[int, list[int]] = defaultdict(list)
        """For a wire, the outputs that are connected to it."""
        self.labels: dict[int, list[Label]] = defaultdict(list)
        self.initial: dict[int, int] = {}
        self.inputs: dict[str, list[int]] = {}
        self.outputs: dict[str, list[int]] = {}
        """The least significant bit first. A bidirectional port is among both."""
        self.probes: dict[int, int] = {}
        """Nets that are to say whether another is driven, once that is known."""
        self.unconnected: list[str] = []
        self.warnings: list[str] = []
        self.origin = Origin("", None)
        """Of what is added next."""

    def net(self) -> int:
        self.size += 1
        if self.size > MAX_NETS:
            raise RelcoreError(f"the limit is {MAX_NETS:,} nets", self.origin.place)
        return self.size - 1

    def gate(self, kind: Kind, *inputs: int) -> int:
        net = self.net()
        self.gates[net] = BitGate(kind, list(inputs), self.origin)
        return net

    def of_all(self, kind: Kind, inputs: Sequence[int]) -> int:
        """An AND, OR or XOR of any number of nets, which for one net is that net."""
        if len(inputs) > 1:
            return self.gate(kind, *inputs)
        return inputs[0] if inputs else int(kind is Kind.AND)

    def inverse(self, net: int) -> int:
        return self.gate(Kind.NAND, net)

    def choice(self, select: int, low: int, high: int) -> int:
        if low == high or select <= HIGH:
            return high if select == HIGH else low
        return self.gate(Kind.MUX, select, low, high)

    def is_driven(self, net: int) -> int:
        """A net that is 0 while this one floats."""
        if net <= FLOATING:
            return int(net != FLOATING)
        self.probes[probe := self.net()] = net
        return probe

    def store(self, store: Store) -> int:
        net = self.net()
        self.stores[net] = store
        return net

    def describe(self, net: int) -> tuple[str, Location | None]:
        """A net's name and place, for a message."""
        if not self.labels.get(net):
            return "without a name", None
        label = min(self.labels[net], key=lambda label: (label.port, len(label.bit)))
        return repr(label.bit), label.origin.place
