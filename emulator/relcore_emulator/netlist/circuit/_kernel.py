"""The bit-parallel kernel: each bit of a slot is one copy of the circuit, with its own faults.

Each batch of faults is linked afresh, and then run cycle by cycle. The live emulator is a batch
of one.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes, Ints, Words
from relcore_emulator.netlist.circuit._lanes import ALL_LANES, LANES, WORDS, select
from relcore_emulator.netlist.circuit._link import (
    ONE,
    SEEN,
    SEEN_SLOTS,
    ZERO,
    MuxCircuit,
    Workspace,
    link,
    mark_needed,
    workspace,
)

UNSEEN_DIFFERENCE = 2

_FIRST_HALF = 0 if sys.byteorder == "little" else 32


def _would_change(values: Any, loads: NDArray[np.uint32]) -> bool:
    change = np.uint64(0)
    for load in range(len(loads)):
        now, source, inversion = loads[load, 0], loads[load, 1], values[loads[load, 3]]
        for word in range(WORDS):
            at = np.uint32(word)
            change |= values[now + at] ^ values[source + at] ^ inversion
    return bool(change)


def run_steps(values: Any, steps: Words) -> None:
    """Two offsets a load, since loads are what the processor runs short of."""
    mask, low, high = np.uint64(2**32 - 1), np.uint64(_FIRST_HALF), np.uint64(32 - _FIRST_HALF)
    for step in range(len(steps) // 2):
        a, b = steps[2 * step], steps[2 * step + 1]
        select(values, a >> low & mask, a >> high & mask, b >> low & mask, b >> high & mask)


def lane_bit(lane: int) -> np.uint64:
    return np.uint64(1) << np.uint64(lane & 63)


def _hold(values: Any, slot: Ints, first_point: int, starts: Any, forces: Ints) -> None:
    """Write each lane's faults into the slots of their points. Where two disagree, 0 wins."""
    for lane in range(len(starts) - 1):
        word, bit = lane >> 6, lane_bit(lane)
        for level in (1, 0):
            for index in range(starts[lane], starts[lane + 1]):
                if forces[index] & 1 == level:
                    held = first_point + 3 * (forces[index] >> 1)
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
) -> Bytes:
    """Run each set of faults from `state`, and say whether a watched bit was ever wrong.

    A row of `stimulus` holds a cycle's driven inputs and then, if it goes on, what the watched
    bits should be. Set n holds `forces[starts[n]:starts[n + 1]]`. Given the `final` state of the
    healthy run, a set that was not seen and ends in another state gets `UNSEEN_DIFFERENCE`. If
    `record` has rows, it receives the watched bits of set 0, and `state` its last state. With
    `drop`, a batch ends as soon as all its sets have been seen.
    """
    seen, room = np.empty(len(starts) - 1, np.uint8), workspace(circuit)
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
    same, slot, packed, values = room.same, room.slot, room.packed, room.values
    driven, watched = room.ports[: len(circuit.driven)], room.ports[len(circuit.driven) :]
    first_load = len(circuit.muxes) + len(state)
    first_steady = first_load + len(state)
    for first in range(0, len(seen), LANES):
        last = min(first + LANES, len(seen))
        mark_needed(
            circuit, forces[starts[first] : starts[last]], recording or len(final) > 0, room
        )
        gate, split, busy, calm, extent = link(circuit, room)
        steady_gates, gates = packed[2 * gate : 2 * split], packed[2 * split : 2 * first_load]
        loads = packed[2 * first_load : 2 * (first_load + busy)]
        steady_loads = room.steps[first_steady : first_steady + calm]
        values[:extent] = 0
        for word in range(WORDS):
            values[ONE + word] = ALL_LANES
        for lane in range(last - first, LANES):
            values[SEEN + (lane >> 6)] |= lane_bit(lane)
        for flipflop in range(len(state)):
            select(values, slot[first_state + flipflop], ONE * state[flipflop], ONE, ZERO)
        _hold(values, slot, first_state + len(state), starts[first : last + 1], forces)
        for column in range(len(driven)):
            driven[column] = slot[2 + circuit.driven[column]]
        for column in range(len(watched)):
            watched[column] = slot[same[circuit.watch[column] >> 1]]
        stirred = True

        for cycle in range(len(stimulus)):
            for column in range(len(driven)):
                select(values, driven[column], ONE * stimulus[cycle, column], ONE, ZERO)
            if stirred:
                run_steps(values, steady_gates)
            run_steps(values, gates)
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
                run_steps(values, packed[2 * first_steady : 2 * (first_steady + calm)])
            if drop and cycle & 7 == 7 and _all_seen(values):
                break

        _all_seen(values)
        differs = SEEN + WORDS
        select(values, differs, ZERO, ZERO, ZERO)
        for flipflop in range(len(final)):
            swap = final[flipflop] * (differs - ONE)
            select(values, differs, slot[first_state + flipflop], ONE + swap, differs - swap)
        for lane in range(last - first):
            other = values[differs + (lane >> 6)] & lane_bit(lane) != 0
            shown = values[SEEN + (lane >> 6)] & lane_bit(lane) != 0
            seen[first + lane] = 1 if shown else UNSEEN_DIFFERENCE * other
        for flipflop in range(len(state) if recording else 0):
            state[flipflop] = np.int64(values[slot[first_state + flipflop]]) & 1
