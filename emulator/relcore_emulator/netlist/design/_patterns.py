"""The stimulus of an imported design: a row for each clock cycle, a column for each input bit."""

import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore import Location, RelcoreError
from relcore.toolkit import read_text, unknown
from relcore_emulator.netlist.importers._imported import ImportedCircuit

MAX_BITS = 2**27
"""Of inputs and outputs together, over all cycles."""

Patterns = NDArray[np.uint8]


class Stimulus(NamedTuple):
    logic: ImportedCircuit
    """The form of the design that these rows drive."""
    rows: Patterns
    """One for each step of the simulator."""
    cycle_starts: NDArray[np.int64]
    """For each cycle, the step at which an upset in it strikes."""
    warnings: Sequence[str]
    notes: Sequence[str] = ()


def input_bits(logic: ImportedCircuit) -> list[str]:
    return [net for port in logic.inputs for net in port.nets]


def random_patterns(logic: ImportedCircuit, cycles: int, seed: int) -> Patterns:
    """From SHAKE-128, so that a seed means the same bits in every version of every library."""
    check_length(logic, cycles, None)
    width = len(input_bits(logic))
    data = hashlib.shake_128(str(seed).encode()).digest(-(-cycles * width // 8))
    return np.unpackbits(np.frombuffer(data, np.uint8), count=cycles * width).reshape(cycles, width)


def read_patterns(logic: ImportedCircuit, path: str | os.PathLike[str]) -> Patterns:
    file, inputs, rows = os.fspath(path), input_bits(logic), []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        row = re.sub(r"(#|//).*|[\s,;_]", "", line)
        if stray := re.search("[^01]", row):
            raise RelcoreError(f"expected 0s and 1s, not {stray[0]!r}", Location(file, number))
        if row and len(row) != len(inputs):
            names = " ".join(inputs if len(inputs) <= 12 else [*inputs[:10], "...", inputs[-1]])
            cause = f"this line has {len(row)} bits, but the design has {len(inputs)} inputs"
            raise RelcoreError(f"{cause}: {names}", Location(file, number))
        rows += [row] if row else []
    if not rows:
        raise RelcoreError("the file holds no line of 0s and 1s", Location(file))
    check_length(logic, len(rows), Location(file))
    digits = np.frombuffer("".join(rows).encode(), np.uint8)
    return np.asarray(digits & 1, np.uint8).reshape(len(rows), len(inputs))


def hold_inputs(
    logic: ImportedCircuit, patterns: Patterns, levels: Mapping[str, str | int]
) -> None:
    """Keep whole ports, or single bits, at one value."""
    for name, level in levels.items():
        columns, text = _columns(logic, name), str(level).lower()
        well_formed = re.fullmatch(r"0x[0-9a-f]+|0b[01]+|0|[1-9][0-9]{0,999}", text)
        if not well_formed or int(text, 0) >> len(columns):
            most = 2 ** len(columns) - 1
            raise RelcoreError(f"{name} can be held from 0 to {most}, not at {level}")
        for bit, column in enumerate(reversed(columns)):
            patterns[:, column] = int(text, 0) >> bit & 1


def pulse_resets(
    logic: ImportedCircuit, patterns: Patterns, pulses: Mapping[str, str | int]
) -> None:
    """A pulse `0:4` holds its input at 0 for four cycles, and then at 1."""
    for name, pulse in pulses.items():
        found = re.fullmatch(r"\s*([01])\s*(?::\s*([1-9][0-9]{0,8})\s*)?", str(pulse))
        if not found:
            raise RelcoreError(f"expected --reset {name}=LEVEL:CYCLES, as in 0:4, not {pulse!r}")
        level, cycles, columns = int(found[1]), int(found[2] or 1), _columns(logic, name)
        if cycles >= len(patterns):
            raise RelcoreError(f"the reset {name} would last all {len(patterns)} cycles")
        patterns[:cycles, columns], patterns[cycles:, columns] = level, 1 - level


def _columns(logic: ImportedCircuit, name: str) -> list[int]:
    columns = {net: column for column, net in enumerate(input_bits(logic))}
    ports = {net: (net,) for net in columns} | dict(logic.inputs)
    if name not in ports:
        raise RelcoreError(unknown("input", name, ports))
    return [columns[net] for net in ports[name]]


def check_length(
    logic: ImportedCircuit, count: int, where: Location | None, of: str = "cycles"
) -> None:
    most = MAX_BITS // sum(len(port.nets) for port in (*logic.inputs, *logic.outputs))
    if not 1 <= count <= most:
        raise RelcoreError(f"this design can run from 1 to {most:,} {of}, not {count}", where)
