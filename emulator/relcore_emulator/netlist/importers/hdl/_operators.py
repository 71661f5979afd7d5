"""Yosys's cells as gates, flip-flops and latches, one for one."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from relcore import RelcoreError
from relcore_emulator.netlist.circuit._netlist import Kind
from relcore_emulator.netlist.importers._imported import MAX_CELLS
from relcore_emulator.netlist.importers.hdl._graph import (
    FLOATING,
    HIGH,
    LOW,
    BitGraph,
    Label,
    Store,
)

LEFT_TO_YOSYS = (
    *("$add", "$sub", "$neg", "$mul", "$div", "$mod", "$divfloor", "$modfloor", "$macc*", "$alu"),
    *("$lt", "$le", "$gt", "$ge", "$fa", "$lcu", "$lut", "$sop", "$demux", "$bwmux"),
    *("$shl", "$shr", "$sshl", "$sshr", "$shift", "$shiftx"),
)
"""Arithmetic, which `techmap` expands cell by cell."""
WITHOUT_EFFECT = (
    *("$scopeinfo", "$print", "$check", "$assert", "$assume", "$cover", "$live", "$fair"),
    *("$specify2", "$specify3", "$specrule", "$input_port", "$output_port", "$public"),
)

Bits = list[int]

_BITWISE = {"and": Kind.AND, "or": Kind.OR, "xor": Kind.XOR, "xnor": Kind.XNOR}
_BITWISE |= {"nand": Kind.NAND, "nor": Kind.NOR}
_FINE_STORE = re.compile(r"\$_(DFF|DFFSR|ALDFF|DLATCH|DLATCHSR)_([NP01]+)_")
_STORES = ("dff", "adff", "dffsr", "aldff", "dlatch", "adlatch", "dlatchsr")


class YosysCell:
    """One cell. `outputs` adds its gates, and gives the nets for each of its output pins."""

    def __init__(
        self, graph: BitGraph, name: str, cell: Mapping[str, Any], pins: Mapping[str, Bits]
    ) -> None:
        self.graph, self.name, self.pins = graph, name, pins
        self.kind: str = cell["type"]
        self.parameters: Mapping[str, Any] = cell.get("parameters", {})
        self._connections: Mapping[str, Sequence[int | str]] = cell["connections"]

    def outputs(self) -> dict[str, Bits] | None:
        """None for a kind of cell that cannot be modelled."""
        word = self.kind.strip("$_").lower()
        if word in _STORES or _FINE_STORE.fullmatch(self.kind):
            return {"Q": self._stores()}
        if word == "mem_v2":
            return {"RD_DATA": self._memory()}
        if "Y" not in self.pins or (bits := self._gates(word)) is None:
            return None
        return {"Y": (bits + [LOW] * len(self.pins["Y"]))[: len(self.pins["Y"])]}

    def _number(self, name: str) -> int:
        value = self.parameters.get(name, 0)
        return value if isinstance(value, int) else int(re.sub("[xz]", "0", value) or "0", 2)

    def _operand(self, pin: str, width: int) -> Bits:
        bits = self.pins[pin]
        signed = all(self._number(f"{p}_SIGNED") for p in "AB" if p in self.pins)
        return (bits + [bits[-1] if signed and bits else LOW] * width)[:width]

    def _gates(self, word: str) -> Bits | None:
        graph, pins, width = self.graph, self.pins, len(self.pins["Y"])
        gate, of_all, inverse = graph.gate, graph.of_all, graph.inverse
        a, b = pins.get("A", []), pins.get("B", [])
        if word in ("and", "reduce_and") and "$hierarchy" in self.name:
            # Yosys joins the drivers of a `wand` so. One that lets go must not pull it low.
            a, b = ([graph.choice(graph.is_driven(n), HIGH, n) for n in bits] for bits in (a, b))
            self.pins = {**pins, "A": a, "B": b} if b else pins
        if word in _BITWISE:
            pairs = zip(self._operand("A", width), self._operand("B", width), strict=True)
            return [gate(_BITWISE[word], *pair) for pair in pairs]
        match word:
            case "not":
                return [inverse(bit) for bit in self._operand("A", width)]
            case "pos" | "buf":
                return self._operand("A", width)
            case "andnot" | "ornot":
                return [gate(_BITWISE[word[:-3]], a[0], inverse(b[0]))]
            case "aoi3" | "oai3" | "aoi4" | "oai4":
                inner, outer = (Kind.AND, Kind.NOR) if word[0] == "a" else (Kind.OR, Kind.NAND)
                other = of_all(inner, pins["C"] + pins.get("D", []))
                return [gate(outer, gate(inner, *a, *b), other)]
            case "reduce_and" | "reduce_or" | "reduce_xor" | "reduce_bool":
                return [of_all(_BITWISE.get(word[7:], Kind.OR), a)]
            case "reduce_xnor":
                return [inverse(of_all(Kind.XOR, a))]
            case "logic_not":
                return [inverse(of_all(Kind.OR, a))]
            case "logic_and" | "logic_or":
                return [gate(_BITWISE[word[6:]], of_all(Kind.OR, a), of_all(Kind.OR, b))]
            case "eq" | "ne" | "eqx" | "nex":
                size = max(len(a), len(b))
                compare = self._identical if word[-1] == "x" else self._equal
                same = compare(self._operand("A", size), self._operand("B", size))
                return [same if word[0] == "e" else inverse(same)]
            case "mux" if "$ternary" in self.name:
                made = [gate(Kind.MUX, pins["S"][0], *pair) for pair in zip(a, b, strict=True)]
                for net in made:
                    graph.gates[net].written = True
                return made
            case "mux" | "pmux" | "nmux":
                # Where cases overlap, the first in the source is the last here, and wins.
                for place, select in enumerate(pins["S"]):
                    chosen = zip(a, b[place * width :], strict=False)
                    a = [graph.choice(select, *pair) for pair in chosen]
                return [inverse(a[0])] if word == "nmux" else a
            case "bmux":
                return self._selected(pins["S"], lambda n: a[n * width : (n + 1) * width])
            case "tribuf" | "tbuf":
                enable = pins.get("EN") or pins["E"]
                return [graph.choice(enable[0], FLOATING, bit) for bit in a]
            case "pow" if a == [LOW, HIGH] + [LOW] * max(len(a) - 2, self._number("A_SIGNED")):
                # With its sign bit set, the exponent is negative and the power is 0.
                powers = 2 ** (len(b) - self._number("B_SIGNED"))
                return [self._equals(b, power) for power in range(min(width, powers))]
        return None

    def _equal(self, a: Bits, b: Bits) -> int:
        graph, terms = self.graph, []
        for low, high in map(sorted, zip(a, b, strict=True)):
            if low > FLOATING:
                terms.append(graph.gate(Kind.XNOR, low, high))
            else:
                terms.append(high if low == HIGH else HIGH if high == LOW else graph.inverse(high))
        return graph.of_all(Kind.AND, [term for term in terms if term != HIGH])

    def _identical(self, a: Bits, b: Bits) -> int:
        """`===`, which tells `x` and `z` from 0. No net is ever `x`."""
        left, right = (
            [place for place, bit in enumerate(self._connections[pin]) if bit == "x"]
            for pin in "AB"
        )
        if left != right:
            return LOW
        a, b = (
            [LOW if bit == FLOATING else bit for bit in bits] + [*map(self.graph.is_driven, bits)]
            for bits in (a, b)
        )
        return self._equal(a, b)

    def _equals(self, bits: Bits, value: int) -> int:
        if value >> len(bits):
            return LOW
        return self._equal(bits, [value >> place & 1 for place in range(len(bits))])

    def _selected(self, address: Bits, word: Callable[[int], Bits], size: int = 0) -> Bits:
        """A tree of multiplexers. With `size`, an address from there on reads 0."""
        used = (size - 1).bit_length() if size else len(address)
        words = [word(number) for number in range(2 ** len(address[:used]))]
        for select in address[:used]:
            words = [
                [self.graph.choice(select, *pair) for pair in zip(low, high, strict=True)]
                for low, high in zip(words[::2], words[1::2], strict=True)
            ]
        beyond = self.graph.of_all(Kind.OR, address[used:])
        return [self.graph.choice(beyond, bit, LOW) for bit in words[0]]

    def _stores(self) -> Bits:
        pins, number = self.pins, self._number
        latch = "latch" in self.kind.lower()
        clock = next(pins[pin][0] for pin in ("CLK", "EN", "C", "E") if pin in pins)
        width = len(pins["Q"])
        controls: list[tuple[Bits, int, Sequence[int]]] = []
        if fine := _FINE_STORE.fullmatch(self.kind):
            level, *more = (int(letter in "P1") for letter in fine[2])
            if fine[1].endswith("SR"):
                controls = [(pins["R"], more[1], [LOW]), (pins["S"], more[0], [HIGH])]
            elif more:
                controls = [(pins.get("R") or pins["L"], more[0], pins.get("AD", more[1:]))]
        else:
            level = number("EN_POLARITY" if latch else "CLK_POLARITY")
            reset = [number("ARST_VALUE") >> place & 1 for place in range(width)]
            values = {"CLR": [LOW] * width, "SET": [HIGH] * width, "ARST": reset}
            for pin, value in {**values, "ALOAD": pins.get("AD", [])}.items():
                if pin in pins:
                    controls.append(((pins[pin] * width)[:width], number(f"{pin}_POLARITY"), value))
        made = []
        for place, data in enumerate(pins["D"]):
            overrides = [(nets[place], active, value[place]) for nets, active, value in controls]
            made.append(
                self.graph.store(Store(data, clock, level, latch, overrides, self.graph.origin))
            )
        return made

    def _memory(self) -> Bits:
        """A flip-flop for each bit that can be written, and constants for a ROM."""
        graph, pins, number = self.graph, self.pins, self._number
        width, size, first, step = map(number, ("WIDTH", "SIZE", "OFFSET", "ABITS"))
        name = graph.origin.module + self.parameters["MEMID"].lstrip("\\")
        writes = number("WR_PORTS")
        levels = [number("WR_CLK_POLARITY") >> port & 1 for port in range(writes)]
        clocks = set(zip(pins["WR_CLK"], levels, strict=True))
        for cause, found in (
            (
                f"has {size * width:,} bits, and the limit is {MAX_CELLS:,} cells",
                size * width > MAX_CELLS,
            ),
            ("is written without a clock", number("WR_CLK_ENABLE") != 2**writes - 1),
            ("is written on several clocks", len(clocks) > 1),
            ("has a read port with a register inside it", number("RD_CLK_ENABLE")),
            ("has a negative index", first >> 31),
        ):
            if found:
                raise RelcoreError(f"the memory {name!r} {cause}", graph.origin.place)
        initial = self.parameters["INIT"]
        digits = (f"{initial:b}" if isinstance(initial, int) else initial)[::-1]
        digits = digits.ljust(size * width, "0")
        words = {}
        for index in range(size):
            bits = [int(digit == "1") for digit in digits[index * width : (index + 1) * width]]
            words[first + index] = (
                self._word(name, first + index, bits, *clocks) if writes else bits
            )
        read: Bits = []
        for port in range(number("RD_PORTS")):
            address = pins["RD_ADDR"][port * step : (port + 1) * step]
            read += self._selected(address, lambda n: words.get(n, [LOW] * width), first + size)
        return read

    def _word(self, name: str, index: int, initial: Bits, clock: tuple[int, int]) -> Bits:
        graph, pins, width, step = self.graph, self.pins, len(initial), self._number("ABITS")
        word = [graph.store(Store(LOW, *clock, False, [], graph.origin)) for _ in initial]
        data = list(word)
        for port in range(len(pins["WR_CLK"])):
            chosen = self._equals(pins["WR_ADDR"][port * step : (port + 1) * step], index)
            enables = pins["WR_EN"][port * width : (port + 1) * width]
            gated = {net: graph.gate(Kind.AND, chosen, net) for net in dict.fromkeys(enables)}
            for place, enable in enumerate(enables):
                written = pins["WR_DATA"][port * width + place]
                data[place] = graph.choice(gated[enable], data[place], written)
        for place, net in enumerate(word):
            bit = f"{name}[{index}]" + f"[{place}]" * (width > 1)
            graph.stores[net].data = data[place]
            graph.stores[net].label = Label(bit, name, graph.origin, False)
            graph.initial[net] = initial[place]
        return word
