"""Which inputs are clocks, and how many steps the design needs to settle after one moves."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.importers._imported import Clock
from relcore_emulator.netlist.importers.hdl._schematic import CONSTANT_NETS, Schematic

MOST_SETTLING = 64

_LIKE_A_CLOCK = re.compile(r"cl(oc)?k(?!_?en)|^ck$|^phi\d?$", re.IGNORECASE)


class Clocking:
    def __init__(self, schematic: Schematic, named: Sequence[str], held: Collection[str]) -> None:
        """`named` is as `--clock` spells it. An input that is `held` is no clock."""
        self.schematic = schematic
        self._gates = {name: (kind, inputs) for name, kind, inputs in schematic.gates}
        self._stored = {bit.name: bit for bit in schematic.storage}
        bits = {net: [net] for nets in schematic.inputs.values() for net in nets}
        self._inputs = {**bits, **schematic.inputs}
        self._held = {net for name in held for net in self._inputs.get(name, ())}
        groups = [self._group(text) for text in named]
        given = [net for nets, _ in groups for net in nets]
        if len(set(given)) < len(given):
            raise RelcoreError("--clock names an input twice")
        groups += [((net,), None) for net in self._found(set(given))]
        reads = [inputs for _, inputs in self._gates.values()] + [*schematic.outputs.values()]
        reads += [self._levels_read(name) for name in self._stored]
        self._read_as_data = {net for nets in reads for net in nets}
        self.clocks = [Clock(nets, period, self._edges(nets)) for nets, period in groups]

    def _group(self, text: str) -> tuple[tuple[str, ...], int | None]:
        names, colon, period = text.partition(":")
        if colon and not re.fullmatch(r"[1-9]\d{0,8}", period.strip()):
            raise RelcoreError(f"a clock's period is a whole number, as in clk:10, not {text!r}")
        nets: list[str] = []
        for name in map(str.strip, names.split("=")):
            if name not in self._inputs:
                raise RelcoreError(f"--clock: {unknown('input', name, self.schematic.inputs)}")
            nets += self._inputs[name]
        return tuple(nets), int(period) if colon else None

    def _sources(self, nets: Iterable[str]) -> list[str]:
        """The inputs and the stored bits that reach these nets through gates alone."""
        seen = dict.fromkeys(nets)
        waiting = list(seen)
        while waiting:
            for net in self._gates.get(waiting.pop(), ("", ()))[1]:
                if net not in seen:
                    seen[net] = None
                    waiting.append(net)
        return [net for net in seen if net not in self._gates and net not in CONSTANT_NETS]

    def _found(self, given: set[str]) -> list[str]:
        pins = dict.fromkeys((bit.clock, bit.latch) for bit in self.schematic.storage)
        cones = [(pin, latch, self._sources([pin])) for pin, latch in pins]
        found: dict[str, None] = {}
        for pin, latch, cone in sorted(cones, key=lambda each: (each[1], len(each[2]))):
            inputs = [net for net in cone if net in self._inputs and net not in self._held]
            likely = [net for net in inputs if _LIKE_A_CLOCK.search(net)]
            if (given | found.keys()) & set(inputs):
                inputs = []
            if likely or latch or (inputs and len(inputs) < len(cone) and (given or found)):
                inputs = likely
            elif len(inputs) > 1:
                cause = f"the clock {pin!r} is made from {', '.join(inputs[:8])}"
                raise RelcoreError(f"{cause}; say with --clock which is a clock")
            found |= dict.fromkeys(net for net in inputs if net not in given)
        return list(found)

    def _levels_read(self, name: str) -> list[str]:
        bit = self._stored[name]
        controls = [net for control, _, value in bit.overrides for net in (control, value)]
        return [bit.data, *controls, *[bit.clock] * bit.latch]

    def _edges(self, nets: Sequence[str]) -> frozenset[int]:
        edges = {bit.level for bit in self.schematic.storage if bit.clock in nets}
        return frozenset({0, 1} if self._read_as_data & set(nets) else edges or {1})

    @property
    def simple(self) -> bool:
        """Every flip-flop takes the same edge of one clock, which does nothing else."""
        storage = self.schematic.storage
        if len(self.clocks) > 1 or any(len(clock.edges) > 1 for clock in self.clocks):
            return False
        pins = {*CONSTANT_NETS, *(net for clock in self.clocks for net in clock.nets)}
        return all(bit.clock in pins and not bit.latch for bit in storage)

    def warnings(self) -> list[str]:
        clocks = (bit.clock for bit in self.schematic.storage if not bit.latch)
        stopped = Counter(net for net in clocks if net in self._held)
        pins = {net for clock in self.clocks for net in clock.nets}
        return [
            f"{net} is held or pulsed, and so does not run as the clock of {count:,} stored bits"
            for net, count in stopped.items()
            if net not in pins
        ]

    def asynchronous_inputs(self) -> list[str]:
        controls = (net for bit in self.schematic.storage for net, _, _ in bit.overrides)
        return [net for net in self._sources(controls) if net in self._inputs]

    def settling(self) -> int:
        """The longest chain of stored bits in which each changes the next without a clock."""
        causes: dict[tuple[str, ...], list[str]] = defaultdict(list)
        pins = {net for clock in self.clocks for net in clock.nets}
        for name, bit in self._stored.items():
            reads = [*self._levels_read(name)[not bit.latch :], *{bit.clock} - pins]
            if reads := [net for net in reads if net not in CONSTANT_NETS]:
                causes[tuple(reads)].append(name)
        reads_of = {name: reads for reads, names in causes.items() for name in names}
        # A node is a gate, or a bit that can change between edges. Loops are cut where met.
        depth: dict[str, int] = {}

        def before(net: str) -> Iterator[str]:
            return iter(reads_of.get(net) or self._gates.get(net, (Kind.AND, ()))[1])

        for first in reads_of:
            path = {} if first in depth else {first: before(first)}
            while path:
                net = next(reversed(path))
                if (earlier := next(path[net], None)) is None:
                    del path[net]
                    longest = max((depth.get(other, 0) for other in before(net)), default=0)
                    depth[net] = longest + (net in reads_of)
                elif earlier not in depth and earlier not in path:
                    path[earlier] = before(earlier)
        return min(MOST_SETTLING, max(depth.values(), default=0))
