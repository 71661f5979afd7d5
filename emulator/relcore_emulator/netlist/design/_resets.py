"""Notices a reset that is left asserted, from the structure alone."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from relcore_emulator.netlist.circuit._netlist import INVERTING, Cell, Kind
from relcore_emulator.netlist.design._patterns import Patterns, input_bits
from relcore_emulator.netlist.importers._imported import LOAD, ImportedCircuit

LIKE_A_RESET = re.compile(r"(\w*_)?[ans]?(rst|reset)(_?[nb])?(_i)?", re.IGNORECASE)


def left_asserted(logic: ImportedCircuit, names: Sequence[str], last: Patterns) -> Iterator[str]:
    """A warning for each input whose `last` level fixes more stored bits than the other would."""
    levels = dict(zip(input_bits(logic), last.tolist(), strict=True))
    if not (names := [name for name in names if name in levels]):
        return
    readers: dict[str, list[Cell]] = defaultdict(list)
    for cell in logic.cells:
        for net in cell.inputs:
            readers[net].append(cell)
    constants = {cell.name: cell.value for cell in logic.cells if cell.kind is Kind.CONSTANT}
    stored = {cell.name for cell in logic.cells if cell.kind is Kind.FLIPFLOP} - logic.passive
    stored -= _decided(readers, constants).keys()
    for name in names:
        rest = levels[name]
        fixed, otherwise = (
            len(stored & _decided(readers, {**constants, name: level}).keys())
            for level in (rest, 1 - rest)
        )
        if fixed > otherwise:
            yield (
                f"{name} stays at {rest}, which holds {fixed:,} of {len(stored):,} stored bits "
                f"constant; if it is a reset, the polarity is wrong: try --reset {name}={rest}:4"
            )


def _decided(readers: Mapping[str, Sequence[Cell]], given: Mapping[str, int]) -> dict[str, int]:
    """The nets that these levels decide in the end, whatever the other inputs do."""
    known, waiting = dict(given), list(given)
    while waiting:
        for cell in readers.get(waiting.pop(), ()):
            if cell.name not in known:
                level = _level(cell, [known.get(net) for net in cell.inputs])
                if level is not None:
                    known[cell.name] = level
                    waiting.append(cell.name)
    return known


def _level(cell: Cell, inputs: Sequence[int | None]) -> int | None:
    if cell.kind is Kind.FLIPFLOP:
        return inputs[0]
    if cell.kind is Kind.MUX:
        select, low, high = inputs
        if cell.name.endswith(LOAD) or low == high:  # the clock will come
            return high
        return None if select is None else (low, high)[select]
    inverted = cell.kind in INVERTING
    if cell.kind in (Kind.XOR, Kind.XNOR):
        return None if None in inputs else inputs.count(1) % 2 ^ inverted
    deciding = int(cell.kind in (Kind.OR, Kind.NOR))
    if deciding in inputs:
        return deciding ^ inverted
    return None if None in inputs else (1 - deciding) ^ inverted
