"""Links a program for one batch of faults: which steps must run, and on which slots.

Inputs that hold still and fault points that no lane uses are folded away, what cannot reach a
watched net is dropped, and slots are reused so that the rest fits the processor's cache. Gates
that hang on steady flip-flops alone are set apart, to run only when one of those has changed.

The kernel is bound by its loads and stores, so steps are merged: a fault point becomes a mask on
the step of its gate, and a gate writes straight into its flip-flop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Flags, Indexes, Ints, Words
from relcore_emulator.netlist.circuit._lanes import WORDS, lane_bit
from relcore_emulator.netlist.circuit._literals import inversion_of, level_of, node_of, point_of
from relcore_emulator.netlist.circuit._program import NO_ROW

DRIVEN = 2
"""The level of an input bit that the stimulus changes from cycle to cycle."""

# Slots are named by the index of their first word.
ZERO, ONE, _UNUSED, SEEN = 0, WORDS, 2 * WORDS, 3 * WORDS
SEEN_SLOTS = 4  # several, so that one comparison need not wait for the one before

PLAIN, MASKED, MASKED_COPY = range(3)
"""The kinds of step: a multiplexer; one whose result a mask forces; a mask alone."""

_READ_ONCE = 1
_UNREAD, _READ = -1, -2


class MuxCircuit(NamedTuple):
    """A program, with its inputs and the literals to watch."""

    muxes: Ints
    next_state: Ints
    point_rows: Ints
    levels: Bytes
    driven: Ints
    """The input bit that each column of the stimulus drives."""
    watch: Ints
    steady: Bytes
    """1 for each flip-flop that seldom changes. Only the speed depends on this being true."""


class Workspace(NamedTuple):
    """All the room that a run needs, since a kernel allocates none."""

    same: Ints
    needed: Bytes
    """0, `_READ_ONCE`, or more."""
    restless: Bytes
    masked: Bytes
    """For each multiplexer, whether it is a fault point that a mask applies."""
    lane_levels: Words
    """The level at which masks hold each lane."""
    runs: Indexes
    span: Indexes
    """The first of the restless gates' steps, and the step after the restless loads."""
    slot: Ints
    stack: Ints
    load_of: Ints
    """For each slot, the load that alone reads it, or `_UNREAD`, or `_READ`."""
    steps: NDArray[np.uint32]
    """The gates, then the restless flip-flops' loads, then the steady ones'."""
    packed: Words
    """The same memory, two words to a step."""
    ports: NDArray[np.uint32]
    """The slots of the driven bits, then of the watched."""
    values: Words


class Gates(NamedTuple):
    """Steps in runs of one kind, so that the kernel need not ask each step what it is."""

    first: int
    runs: Indexes
    """Rows of a kind, and the step before which the run ends."""
    masks: int
    """The slot of the first mask. The rest follow in order."""


class GateSchedule(NamedTuple):
    steady: Gates
    restless: Gates
    loads: Words
    steady_loads: Words
    extent: int
    """Of the slots."""


def workspace(circuit: MuxCircuit) -> Workspace:
    states, muxes = len(circuit.next_state), len(circuit.muxes)
    nodes = 2 + len(circuit.levels) + states + 3 * len(circuit.point_rows) + muxes
    packed = np.empty(2 * (muxes + 3 * states), np.uint64)
    memory = np.empty(SEEN + (SEEN_SLOTS + nodes + states + 1) * WORDS, np.uint64)
    return Workspace(
        same=np.empty(nodes, np.int32),
        needed=np.empty(nodes, np.uint8),
        restless=np.empty(nodes, np.uint8),
        masked=np.empty(muxes, np.uint8),
        lane_levels=np.empty(WORDS, np.uint64),
        runs=np.empty((muxes + 2, 2), np.int64),
        span=np.empty(2, np.int64),
        slot=np.empty(nodes, np.int32),
        stack=np.empty(3 * nodes + len(circuit.watch), np.int32),
        load_of=np.empty(len(memory) // WORDS, np.int32),
        steps=packed.view(np.uint32).reshape(-1, 4),
        packed=packed,
        ports=np.empty(len(circuit.driven) + len(circuit.watch), np.uint32),
        values=memory[(-memory.ctypes.data >> 3) % WORDS :],  # on a cache line
    )


def _fold(circuit: MuxCircuit, forces: Ints, same: Ints) -> None:
    """For each node, the earliest node that is sure to equal it."""
    first_point = 2 + len(circuit.levels) + len(circuit.next_state)
    first_mux = first_point + 3 * len(circuit.point_rows)
    for node in range(first_mux):
        same[node] = node if node < first_point else 0
    for bit in range(len(circuit.levels)):
        if circuit.levels[bit] != DRIVEN:
            same[2 + bit] = circuit.levels[bit]
    for force in forces:
        held = first_point + 3 * point_of(force)
        mine, other = held + 2 - level_of(force), held + 1 + level_of(force)
        same[held] = held
        if same[other] == 0:
            same[mine] = 1
        else:
            same[mine], same[other] = mine, other
    for row in range(len(circuit.muxes)):
        chooser = same[circuit.muxes[row, 0]]
        one, zero = same[circuit.muxes[row, 1]], same[circuit.muxes[row, 2]]
        if chooser == 0 or one == zero:
            same[first_mux + row] = zero
        elif chooser == 1:
            same[first_mux + row] = one
        elif one == 1 and zero == 0:
            same[first_mux + row] = chooser
        else:
            same[first_mux + row] = first_mux + row


@kernel
def mark_needed(circuit: MuxCircuit, forces: Ints, all_state: bool, room: Workspace) -> None:
    """Marks the nodes that can reach a watched net, or with `all_state` any flip-flop."""
    same, needed, stack = room.same, room.needed, room.stack
    _fold(circuit, forces, same)
    first_state = 2 + len(circuit.levels)
    first_mux = len(same) - len(circuit.muxes)
    needed[:] = 0
    top = 0
    for literal in circuit.watch:
        stack[top] = same[node_of(literal)]
        top += 1
    for flipflop in range(len(circuit.next_state) if all_state else 0):
        stack[top] = first_state + flipflop
        top += 1
    while top:
        top -= 1
        node = stack[top]
        if needed[node]:
            needed[node] = _READ_ONCE + 1
            continue
        needed[node] = _READ_ONCE
        if node >= first_mux:
            for pin in range(3):
                stack[top] = same[circuit.muxes[node - first_mux, pin]]
                top += 1
        elif first_state <= node < first_state + len(circuit.next_state):
            stack[top] = same[node_of(circuit.next_state[node - first_state])]
            top += 1


def _mark_restless(circuit: MuxCircuit, same: Ints, needed: Bytes, restless: Bytes) -> None:
    """Marks the nodes that can change while every steady flip-flop keeps still."""
    first_state, first_mux = 2 + len(circuit.levels), len(same) - len(circuit.muxes)
    restless[:] = 0
    for bit in circuit.driven:
        restless[2 + bit] = 1
    for flipflop in range(len(circuit.steady)):
        restless[first_state + flipflop] = not circuit.steady[flipflop]
    for row in range(len(circuit.muxes)):
        for pin in range(3 if needed[first_mux + row] else 0):
            restless[first_mux + row] |= restless[same[circuit.muxes[row, pin]]]


def _choose_masked(circuit: MuxCircuit, starts: Indexes, forces: Ints, room: Workspace) -> int:
    """Marks the fault points that a mask applies, and returns their number.

    A mask says only which lanes are held, and each lane has one level for all masks. So there are
    none in a batch where some lane has several faults.
    """
    masked, first_mux, count = room.masked, len(room.same) - len(circuit.muxes), 0
    masked[:] = 0
    room.lane_levels[:] = 0
    for lane in range(len(starts) - 1):
        if starts[lane + 1] - starts[lane] > 1:
            return 0
    for lane in range(len(starts) - 1):
        for index in range(starts[lane], starts[lane + 1]):
            row = circuit.point_rows[point_of(forces[index])]
            if row == NO_ROW or not room.needed[first_mux + row]:
                continue
            held = circuit.muxes[row, 0]
            inverted = circuit.muxes[row, 1] == held + 2
            if level_of(forces[index]) != inverted:
                room.lane_levels[lane >> 6] |= lane_bit(lane)
            count += not masked[row]
            masked[row] = 1
            room.needed[held : held + 3] = 0
    return count


def _place_lasting(circuit: MuxCircuit, room: Workspace, extent: int) -> int:
    """Gives a slot of its own to each node that is written or read outside the gates."""
    same, needed, slot = room.same, room.needed, room.slot
    slot[:] = _UNUSED
    slot[0], slot[1] = ZERO, ONE
    for node in range(2, len(same) - len(circuit.muxes)):
        if needed[node]:
            slot[node] = extent
            extent += WORDS
    for literals in (circuit.watch, circuit.next_state):
        for literal in literals:
            node = same[node_of(literal)]
            if needed[node] and slot[node] == _UNUSED:
                slot[node] = extent
                extent += WORDS
    return extent


def _write_loads(circuit: MuxCircuit, room: Workspace, extent: int) -> tuple[int, int, int, int]:
    """Returns how many copies end the gates, how many restless flip-flops load, how many steady
    ones, and the new extent."""
    first_state, states = 2 + len(circuit.levels), len(circuit.next_state)
    first_load, slot = len(circuit.muxes) + states, room.slot
    copies, loads, steady_loads = 0, 0, 0
    for flipflop in range(states):
        literal, own = circuit.next_state[flipflop], first_state + flipflop
        node, inverted = room.same[node_of(literal)], inversion_of(literal)
        if not room.needed[own] or (node == own and not inverted):
            continue
        source, steady = slot[node], circuit.steady[flipflop] != 0
        if first_state <= node < first_state + states:  # copied before that one loads
            copies += 1
            step = room.steps[first_load - copies]
            step[0], step[1], step[2], step[3] = extent, source, ONE, ZERO
            source = extent
            extent += WORDS
        step = room.steps[first_load + (states + steady_loads if steady else loads)]
        step[0], step[1] = slot[own], source
        step[2], step[3] = ONE * (1 - inverted), ONE * inverted
        loads, steady_loads = loads + (not steady), steady_loads + steady
    return copies, loads, steady_loads, extent


def _absorb(
    circuit: MuxCircuit, room: Workspace, row: int, mask: int
) -> tuple[int, tuple[int, int, int]]:
    """The kind of this row's step, and the nodes that it reads. A masked point's step takes over
    the gate before it, and any points between, as far as nothing else reads them."""
    same, muxes, first_mux = room.same, circuit.muxes, len(room.same) - len(circuit.muxes)
    kind = MASKED if room.masked[row] else PLAIN
    while room.masked[row]:
        room.slot[muxes[row, 0]] = mask
        source = same[muxes[row, 2]]
        if source < first_mux or room.needed[source] != _READ_ONCE:
            return MASKED_COPY, (source, source, source)
        room.needed[source], row = 0, source - first_mux
    return kind, (same[muxes[row, 0]], same[muxes[row, 1]], same[muxes[row, 2]])


def _load_in_place(
    circuit: MuxCircuit, room: Workspace, first: int, loads: int, steady_loads: int, extent: int
) -> int:
    """Has a step write straight into the flip-flop that it feeds, where nothing after it reads
    either of the two. Looks at the steps from `first`, and returns how many loads are left."""
    states, steps, load_of = len(circuit.next_state), room.steps, room.load_of
    first_load = len(circuit.muxes) + states
    load_of[: extent // WORDS] = _UNREAD
    for load in range(first_load, first_load + loads):
        source = steps[load, 1] // WORDS
        load_of[source] = load if load_of[source] == _UNREAD and steps[load, 2] == ONE else _READ
    for load in range(first_load + states, first_load + states + steady_loads):
        load_of[steps[load, 1] // WORDS] = _READ
    for literal in circuit.watch:
        load_of[room.slot[room.same[node_of(literal)]] // WORDS] = _READ
    for step in range(first_load - 1, first - 1, -1):
        load, load_of[steps[step, 0] // WORDS] = load_of[steps[step, 0] // WORDS], _READ
        if load >= 0 and load_of[steps[load, 0] // WORDS] == _UNREAD:
            steps[step, 0], steps[load, 0] = steps[load, 0], _UNUSED
        for pin in range(1, 4):
            load_of[steps[step, pin] // WORDS] = _READ
    left = 0
    for load in range(first_load, first_load + loads):
        for place in range(4):
            steps[first_load + left, place] = steps[load, place]
        left += steps[load, 0] != _UNUSED
    return left


def link(circuit: MuxCircuit, starts: Indexes, forces: Ints, room: Workspace) -> GateSchedule:
    """Gives each node its slot and writes the steps, once `mark_needed` has seen this batch."""
    same, needed, restless, slot = room.same, room.needed, room.restless, room.slot
    states, first_mux = len(circuit.next_state), len(same) - len(circuit.muxes)
    first_load = len(circuit.muxes) + states
    _mark_restless(circuit, same, needed, restless)
    mask = SEEN + (SEEN_SLOTS + _choose_masked(circuit, starts, forces, room)) * WORDS
    extent = _place_lasting(circuit, room, mask)
    copies, loads, steady_loads, extent = _write_loads(circuit, room, extent)

    # Filled from the end, so that a slot is free again above the step that writes it.
    gates, runs, free, spare = room.steps, room.runs, room.stack, 0
    gate, run = first_load - copies, len(runs)
    split = first_load, run, mask
    for tier in range(1, -1, -1):
        split = first_load if tier else gate, run, mask
        run -= 1
        runs[run, 0], runs[run, 1] = PLAIN, split[0]
        for row in range(len(circuit.muxes) - 1, -1, -1):
            if not needed[first_mux + row] or restless[first_mux + row] != tier:
                continue
            mask -= WORDS * room.masked[row]
            kind, pins = _absorb(circuit, room, row, mask)
            if kind != runs[run, 0]:
                run -= 1
                runs[run, 0], runs[run, 1] = kind, gate
            gate -= 1
            gates[gate, 0] = free[spare] = slot[first_mux + row]
            spare += 1
            for pin, node in enumerate(pins):
                if slot[node] == _UNUSED:
                    if spare and restless[node] == tier:  # or else it must last for many cycles
                        spare -= 1
                        slot[node] = free[spare]
                    else:
                        slot[node] = extent
                        extent += WORDS
                gates[gate, 1 + pin] = slot[node]
    loads = _load_in_place(circuit, room, split[0], loads, steady_loads, extent)
    room.span[0], room.span[1] = split[0], first_load + loads
    return GateSchedule(
        Gates(gate, runs[run : split[1]], mask),
        Gates(split[0], runs[split[1] :], split[2]),
        room.packed[2 * first_load : 2 * (first_load + loads)],
        room.packed[2 * (first_load + states) : 2 * (first_load + states + steady_loads)],
        extent,
    )


def reachable(circuit: MuxCircuit, forces: Ints) -> Flags:
    """For each fault point, whether any mix of these forces lets it reach a watched net."""
    first_point = 2 + len(circuit.levels) + len(circuit.next_state)
    room = workspace(circuit)
    mark_needed(circuit, forces, False, room)
    return room.needed[first_point : first_point + 3 * len(circuit.point_rows) : 3].astype(np.bool_)
