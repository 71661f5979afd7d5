"""The bit-parallel kernel: each bit of a slot is one copy of the circuit, with its own faults.

Each batch of faults is linked afresh, and then run cycle by cycle. The live emulator is a batch
of one.
"""

import sys
from typing import Any, NamedTuple

import numpy as np

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes, Ints, Words
from relcore_emulator.netlist.circuit._lanes import (
    ALL_LANES,
    LANES,
    WORDS,
    copy,
    in_register,
    lane_bit,
    select,
    select_masked,
)
from relcore_emulator.netlist.circuit._link import (
    MASKED,
    ONE,
    PLAIN,
    SEEN,
    SEEN_SLOTS,
    ZERO,
    Gates,
    MuxCircuit,
    Workspace,
    link,
    mark_needed,
    workspace,
)
from relcore_emulator.netlist.circuit._literals import inversion_of, level_of, node_of, point_of

UNSEEN_DIFFERENCE = 2

_FIRST_HALF = 0 if sys.byteorder == "little" else 32


def _slots_of(steps: Words, step: Any) -> tuple[Any, Any, Any, Any]:
    """Two slots a load, since loads are what the processor runs short of."""
    half, low, high = np.uint64(2**32 - 1), np.uint64(_FIRST_HALF), np.uint64(32 - _FIRST_HALF)
    a, b = steps[np.uint64(2 * step)], steps[np.uint64(2 * step + 1)]
    return a >> low & half, a >> high & half, b >> low & half, b >> high & half


def _would_change(values: Any, loads: Words) -> bool:
    change = np.uint64(0)
    for load in range(len(loads) // 2):
        now, source, _, inversion = _slots_of(loads, load)
        for word in range(WORDS):
            at = np.uint64(word)
            change |= values[now + at] ^ values[source + at] ^ values[inversion]
    return bool(change)


def run_steps(values: Any, steps: Words) -> None:
    for step in range(len(steps) // 2):
        out, chooser, one, zero = _slots_of(steps, step)
        select(values, out, chooser, one, zero)


def _run_gates(room: Workspace, gates: Gates) -> None:
    values, steps, levels = room.values, room.packed, in_register(room.lane_levels, 0)
    first, mask = gates.first, gates.masks
    for run in range(len(gates.runs)):
        kind, end = gates.runs[run, 0], gates.runs[run, 1]
        if kind == PLAIN:
            for step in range(first, end):
                out, chooser, one, zero = _slots_of(steps, step)
                select(values, out, chooser, one, zero)
        elif kind == MASKED:
            for step in range(first, end):
                out, chooser, one, zero = _slots_of(steps, step)
                select_masked(values, out, chooser, one, zero, mask, levels)
                mask += WORDS
        else:
            for step in range(first, end):
                out, source, _, _ = _slots_of(steps, step)
                select_masked(values, out, source, source, source, mask, levels)
                mask += WORDS
        first = end


def _hold(values: Any, slot: Ints, first_point: int, starts: Any, forces: Ints) -> None:
    """Write each lane's faults into the slots of their points. Where two disagree, 0 wins."""
    for lane in range(len(starts) - 1):
        word, bit = lane >> 6, lane_bit(lane)
        for level in (1, 0):
            for index in range(starts[lane], starts[lane + 1]):
                if level_of(forces[index]) == level:
                    held = first_point + 3 * point_of(forces[index])
                    values[slot[held] + word] |= bit
                    values[slot[held + 2 - level] + word] |= bit
                    values[slot[held + 1 + level] + word] &= ~bit


def _all_seen(values: Any) -> bool:
    """Also gathers what has been seen in the first of its slots."""
    for other in range(1, SEEN_SLOTS):
        select(values, SEEN, SEEN + other * WORDS, ONE, SEEN)
    every = ALL_LANES
    for word in range(WORDS):
        every &= values[SEEN + word]
    return bool(every == ALL_LANES)


def simulate(
    circuit: MuxCircuit,
    stimulus: Bytes,
    state: Bytes,
    starts: Indexes,
    forces: Ints,
    final: Bytes,
    record: Bytes,
    drop: bool,
    room: Workspace | None = None,
) -> Bytes:
    """Run each set of faults from `state`, and say whether a watched bit was ever wrong.

    A row of `stimulus` holds a cycle's driven inputs and then, if it goes on, what the watched
    bits should be. Set n holds `forces[starts[n]:starts[n + 1]]`. Given the `final` state of the
    healthy run, a set that was not seen and ends in another state gets `UNSEEN_DIFFERENCE`. If
    `record` has rows, it receives the watched bits of set 0, and `state` its last state. With
    `drop`, a batch ends as soon as all its sets have been seen. A caller that makes many short
    runs of one circuit saves time by keeping their `room`.
    """
    seen, room = np.empty(len(starts) - 1, np.uint8), room or workspace(circuit)
    _simulate(circuit, stimulus, state, starts, forces, final, record, drop, seen, room)
    return seen


@kernel
def _simulate(
    circuit: MuxCircuit,
    stimulus: Bytes,
    state: Bytes,
    starts: Indexes,
    forces: Ints,
    final: Bytes,
    record: Bytes,
    drop: bool,
    seen: Bytes,
    room: Workspace,
) -> None:
    first_state, recording = 2 + len(circuit.levels), len(record) > 0
    same, slot, values = room.same, room.slot, room.values
    driven, watched = room.ports[: len(circuit.driven)], room.ports[len(circuit.driven) :]
    for first in range(0, len(seen), LANES):
        last = min(first + LANES, len(seen))
        mark_needed(
            circuit, forces[starts[first] : starts[last]], recording or len(final) > 0, room
        )
        steady, restless, loads, steady_loads, extent = link(
            circuit, starts[first : last + 1], forces, room
        )
        values[:extent] = 0
        for word in range(WORDS):
            values[ONE + word] = ALL_LANES
        for lane in range(last - first, LANES):
            values[SEEN + (lane >> 6)] |= lane_bit(lane)
        for flipflop in range(len(state)):
            copy(values, slot[first_state + flipflop], ONE * state[flipflop])
        _hold(values, slot, first_state + len(state), starts[first : last + 1], forces)
        for column in range(len(driven)):
            driven[column] = slot[2 + circuit.driven[column]]
        for column in range(len(watched)):
            watched[column] = slot[same[node_of(circuit.watch[column])]]
        stirred = True

        for cycle in range(len(stimulus)):
            for column in range(len(driven)):
                copy(values, driven[column], ONE * stimulus[cycle, column])
            if stirred:
                _run_gates(room, steady)
            _run_gates(room, restless)
            for column in range(stimulus.shape[1] - len(driven)):
                high = (stimulus[cycle, len(driven) + column] ^ circuit.watch[column]) & 1
                wrong = SEEN + (column & SEEN_SLOTS - 1) * WORDS
                swap = high * (wrong - ONE)
                select(values, wrong, watched[column], ONE + swap, wrong - swap)
            for column in range(len(watched) if recording else 0):
                bit = np.int64(values[watched[column]]) ^ circuit.watch[column]
                record[cycle, column] = bit & 1
            run_steps(values, loads)
            stirred = _would_change(values, steady_loads)
            if stirred:
                run_steps(values, steady_loads)
            if drop and cycle & 7 == 7 and _all_seen(values):
                break

        _all_seen(values)
        differs = SEEN + WORDS
        copy(values, differs, ZERO)
        for flipflop in range(len(final)):
            swap = final[flipflop] * (differs - ONE)
            select(values, differs, slot[first_state + flipflop], ONE + swap, differs - swap)
        for lane in range(last - first):
            other = values[differs + (lane >> 6)] & lane_bit(lane) != 0
            shown = values[SEEN + (lane >> 6)] & lane_bit(lane) != 0
            seen[first + lane] = 1 if shown else UNSEEN_DIFFERENCE * other
        for flipflop in range(len(state) if recording else 0):
            state[flipflop] = np.int64(values[slot[first_state + flipflop]]) & 1


class Linked(NamedTuple):
    """A circuit without faults, linked once. Each port and flip-flop is given as its slot."""

    values: Words
    steps: Words
    first_load: int
    state: Ints
    driven: Ints
    watched: Ints
    inverted: Ints


def linked(circuit: MuxCircuit) -> Linked:
    """No flip-flop of it may be marked as steady."""
    first_state, states = 2 + len(circuit.levels), len(circuit.next_state)
    room, state = workspace(circuit), np.zeros(states, np.uint8)
    no_rows, no_faults = np.empty((0, 0), np.uint8), (np.zeros(2, np.int64), np.empty(0, np.int32))
    # A run of no cycles links it, where a kernel of its own would take seconds to compile.
    simulate(circuit, no_rows, state, *no_faults, state, no_rows, False, room)
    first, end = room.span.tolist()
    return Linked(
        room.values,
        room.packed[2 * first : 2 * end],
        2 * (len(circuit.muxes) + states - first),
        room.slot[first_state : first_state + states],
        room.slot[2 + circuit.driven],
        room.slot[room.same[node_of(circuit.watch)]],
        inversion_of(circuit.watch),
    )
