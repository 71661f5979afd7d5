"""Links a program for one batch of faults: which steps must run, and on which slots.

Inputs that hold still and fault points that no lane uses are folded away, what cannot reach a
watched net is dropped, and slots are reused so that the rest fits the processor's cache. Gates
that hang on steady flip-flops alone are set apart, to run only when one of those has changed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Flags, Indexes, Ints, Words
from relcore_emulator.netlist.circuit._lanes import ALL_LANES, WORDS
from relcore_emulator.netlist.circuit._literals import inversion_of, node_of

DRIVEN = 2
"""The level of an input bit that the stimulus changes from cycle to cycle."""

# Slots are named by the index of their first word.
ZERO, ONE, _UNUSED, SEEN = 0, WORDS, 2 * WORDS, 3 * WORDS
SEEN_SLOTS = 4  # several, so that one comparison need not wait for the one before


class MuxCircuit(NamedTuple):
    """A program, with its inputs and the literals to watch."""

    muxes: Ints
    next_state: Ints
    points: int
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
    restless: Bytes
    slot: Ints
    stack: Ints
    steps: NDArray[np.uint32]
    """The gates, then the restless flip-flops' loads, then the steady ones'."""
    packed: Words
    """The same memory, two words to a step."""
    ports: NDArray[np.uint32]
    """The slots of the driven bits, then of the watched."""
    values: Words


def workspace(circuit: MuxCircuit) -> Workspace:
    states, muxes = len(circuit.next_state), len(circuit.muxes)
    nodes = 2 + len(circuit.levels) + states + 3 * circuit.points + muxes
    packed = np.empty(2 * (muxes + 3 * states), np.uint64)
    memory = np.empty(SEEN + (SEEN_SLOTS + nodes + states + 1) * WORDS, np.uint64)
    return Workspace(
        same=np.empty(nodes, np.int32),
        needed=np.empty(nodes, np.uint8),
        restless=np.empty(nodes, np.uint8),
        slot=np.empty(nodes, np.int32),
        stack=np.empty(3 * nodes + len(circuit.watch), np.int32),
        steps=packed.view(np.uint32).reshape(-1, 4),
        packed=packed,
        ports=np.empty(len(circuit.driven) + len(circuit.watch), np.uint32),
        values=memory[(-memory.ctypes.data >> 3) % WORDS :],  # on a cache line
    )


def _fold(circuit: MuxCircuit, forces: Ints, same: Ints) -> None:
    """For each node, the earliest node that is sure to equal it."""
    first_point = 2 + len(circuit.levels) + len(circuit.next_state)
    first_mux = first_point + 3 * circuit.points
    for node in range(first_mux):
        same[node] = node if node < first_point else 0
    for bit in range(len(circuit.levels)):
        if circuit.levels[bit] != DRIVEN:
            same[2 + bit] = circuit.levels[bit]
    for force in forces:
        held = first_point + 3 * (force >> 1)
        mine, other = held + 2 - (force & 1), held + 1 + (force & 1)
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
        stack[top] = same[literal >> 1]
        top += 1
    for flipflop in range(len(circuit.next_state) if all_state else 0):
        stack[top] = first_state + flipflop
        top += 1
    while top:
        top -= 1
        node = stack[top]
        if needed[node]:
            continue
        needed[node] = 1
        if node >= first_mux:
            for pin in range(3):
                stack[top] = same[circuit.muxes[node - first_mux, pin]]
                top += 1
        elif first_state <= node < first_state + len(circuit.next_state):
            stack[top] = same[circuit.next_state[node - first_state] >> 1]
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


def link(circuit: MuxCircuit, room: Workspace) -> tuple[int, int, int, int, int]:
    """Gives each node its slot, and writes the steps, each four slots as `select` takes them.

    Returns where the steady gates start, where the restless ones do, how many restless flip-flops
    and steady ones load, and the extent of the slots.
    """
    same, needed, restless, slot = room.same, room.needed, room.restless, room.slot
    first_state, states = 2 + len(circuit.levels), len(circuit.next_state)
    first_mux = len(same) - len(circuit.muxes)
    _mark_restless(circuit, same, needed, restless)
    extent = SEEN + SEEN_SLOTS * WORDS
    for node in range(len(same)):
        slot[node] = _UNUSED
        if needed[node] and 2 <= node < first_mux:
            slot[node] = extent
            extent += WORDS
    slot[0], slot[1] = ZERO, ONE
    for literals in (circuit.watch, circuit.next_state):
        for literal in literals:
            node = same[literal >> 1]
            if needed[node] and slot[node] == _UNUSED:
                slot[node] = extent
                extent += WORDS

    # Filled from the end, so that a slot is free again above the step that writes it.
    gates, first_load = room.steps, len(circuit.muxes) + states
    gate, loads, steady_loads = first_load, 0, 0
    for flipflop in range(states):
        node, inverted = same[circuit.next_state[flipflop] >> 1], circuit.next_state[flipflop] & 1
        if not needed[first_state + flipflop] or (node == first_state + flipflop and not inverted):
            continue
        source, steady = slot[node], circuit.steady[flipflop] != 0
        if first_state <= node < first_state + states:  # copied before that one loads
            gate -= 1
            gates[gate, 0], gates[gate, 1] = extent, source
            gates[gate, 2], gates[gate, 3] = ONE, ZERO
            source = extent
            extent += WORDS
        step = room.steps[first_load + (states + steady_loads if steady else loads)]
        step[0], step[1] = slot[first_state + flipflop], source
        step[2], step[3] = ONE * (1 - inverted), ONE * inverted
        loads, steady_loads = loads + (not steady), steady_loads + steady
    free, spare, split = room.stack, 0, gate
    for tier in range(1, -1, -1):
        split = gate
        for row in range(len(circuit.muxes) - 1, -1, -1):
            if not needed[first_mux + row] or restless[first_mux + row] != tier:
                continue
            gate -= 1
            gates[gate, 0] = free[spare] = slot[first_mux + row]
            spare += 1
            for pin in range(3):
                node = same[circuit.muxes[row, pin]]
                if slot[node] == _UNUSED:
                    if spare and restless[node] == tier:  # or else it must last for many cycles
                        spare -= 1
                        slot[node] = free[spare]
                    else:
                        slot[node] = extent
                        extent += WORDS
                gates[gate, 1 + pin] = slot[node]
    return gate, split, loads, steady_loads, extent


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
    room, bounds = workspace(circuit), np.empty(2, np.int64)
    _link_whole(circuit, np.empty(0, np.int32), room, bounds)
    first_state, states = 2 + len(circuit.levels), len(circuit.next_state)
    gate, first_load = int(bounds[0]), len(circuit.muxes) + states
    room.values[ZERO:ONE], room.values[ONE : ONE + WORDS] = 0, ALL_LANES
    return Linked(
        room.values,
        room.packed[2 * gate : 2 * (first_load + bounds[1])],
        2 * (first_load - gate),
        room.slot[first_state : first_state + states],
        room.slot[2 + circuit.driven],
        room.slot[room.same[node_of(circuit.watch)]],
        inversion_of(circuit.watch),
    )


@kernel
def _link_whole(circuit: MuxCircuit, forces: Ints, room: Workspace, bounds: Indexes) -> None:
    mark_needed(circuit, forces, True, room)
    bounds[0], _, bounds[1], _, _ = link(circuit, room)


def reachable(circuit: MuxCircuit, forces: Ints) -> Flags:
    """For each fault point, whether any mix of these forces lets it reach a watched net."""
    first_point = 2 + len(circuit.levels) + len(circuit.next_state)
    room = workspace(circuit)
    mark_needed(circuit, forces, False, room)
    return room.needed[first_point : first_point + 3 * circuit.points : 3].astype(np.bool_)
