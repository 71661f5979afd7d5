"""The kernels that build decision diagrams.

Node n is `nodes[4n : 4n + 4]`: its level, its low and high edges, and its first heir. An edge is
`2 * node + negated`, node 0 is FALSE, and a low edge is never negated. So a plain edge is false
when every variable is. In a zero-suppressed diagram, which holds a family of sets, edge 0 is no
set at all, edge 1 is the empty set, and no other edge is negated.

Hashes stay under 63 bits, so that Python's integers and the machine's agree.
"""

from relcore.solve.diagram._jit import Ints, bare

BOTTOM = 2**30
"""The level of the constant."""
PAUSED = -1
"""A table is full, or the work allowed is done. The operation can be tried again."""
USED, HASHED, WORK_LEFT, CANCELLED, MONOTONE, CAPACITY, UNIQUE_MASK, CACHE_MASK = range(8)
"""The places in a table's `state`."""


def mix(first: int, second: int, third: int) -> int:
    return (first * 1_640_531_527 + second * 1_181_783_497 + third * 741_457_103) >> 17


def cache_slot(f: int, g: int, state: Ints) -> int:
    # Nodes made together are used together, so neighbours get neighbouring slots.
    mask: int = state[CACHE_MASK]
    return 3 * ((mix(f >> 5, g >> 5, 0) + (((f + 5 * g) >> 1) & 63)) & mask)


def find_or_add(level: int, low: int, high: int, nodes: Ints, unique: Ints, state: Ints) -> int:
    """The number of the one node with these fields, or PAUSED.

    A node's heirs are those whose younger child it is. Most have only one, which is kept beside
    them; that spares most visits to the hash table, each of which would miss the CPU's cache.
    """
    heir = 4 * (max(low, high) >> 1) + 3
    node: int = nodes[heir]
    mask = state[UNIQUE_MASK]
    slot = -1
    while node:
        if nodes[4 * node + 1] == low and nodes[4 * node + 2] == high and nodes[4 * node] == level:
            return node
        slot = (mix(low, high, level) if slot < 0 else slot + 1) & mask
        node = unique[slot]
    node = state[USED]
    if node == state[CAPACITY] or 2 * state[HASHED] > mask:
        return PAUSED
    if slot < 0:
        nodes[heir] = node
    else:
        unique[slot] = node
        state[HASHED] += 1
    state[USED] = node + 1
    nodes[4 * node] = level
    nodes[4 * node + 1] = low
    nodes[4 * node + 2] = high
    nodes[4 * node + 3] = 0
    return int(node)


def rehash(nodes: Ints, old: Ints, unique: Ints) -> None:
    """Move the entries of one hash table to an empty one."""
    count, mask = 0, len(unique) - 1
    for node in old:  # with no branch, since half of them would be guessed wrong
        old[count] = node
        count += node > 0
    for node in old[:count]:
        slot = mix(nodes[4 * node + 1], nodes[4 * node + 2], nodes[4 * node]) & mask
        while unique[slot]:
            slot = (slot + 1) & mask
        unique[slot] = node


def remember(f: int, g: int, result: int, cache: Ints, state: Ints) -> bool:
    """Cache a result, and say whether work may go on."""
    slot = cache_slot(f, g, state)
    cache[slot] = f
    cache[slot + 1] = g
    cache[slot + 2] = result
    state[WORK_LEFT] -= 1
    return bool(state[WORK_LEFT] > 0 and not state[CANCELLED])


def conjoin(
    f: int, g: int, nodes: Ints, unique: Ints, cache: Ints, stack: Ints, state: Ints
) -> int:
    """The edge of `f and g`. A frame is f, g, the level, their high edges, and the low result."""
    top = 0
    while True:
        if f > g:
            f, g = g, f
        if f == 0 or f == g ^ 1:
            result = 0
        elif f == 1 or f == g:
            result = g
        else:
            slot = cache_slot(f, g, state)
            if cache[slot] != f or cache[slot + 1] != g:
                at_f, at_g = 4 * (f >> 1), 4 * (g >> 1)
                level = min(nodes[at_f], nodes[at_g])
                stack[top] = stack[top + 3] = f
                stack[top + 1] = stack[top + 4] = g
                stack[top + 2] = level
                stack[top + 5] = -1
                if nodes[at_f] == level:
                    stack[top + 3] = nodes[at_f + 2] ^ (f & 1)
                    f = nodes[at_f + 1] ^ (f & 1)
                if nodes[at_g] == level:
                    stack[top + 4] = nodes[at_g + 2] ^ (g & 1)
                    g = nodes[at_g + 1] ^ (g & 1)
                top += 6
                continue
            result = cache[slot + 2]
        while top and stack[top - 1] >= 0:
            top -= 6
            low = stack[top + 5]
            if low != result:
                sign = low & 1
                node = find_or_add(stack[top + 2], low ^ sign, result ^ sign, nodes, unique, state)
                if node == PAUSED:
                    return PAUSED
                result = 2 * node + sign
            if not remember(stack[top], stack[top + 1], result, cache, state):
                return PAUSED
        if top == 0:
            return result
        stack[top - 1] = result
        f, g = stack[top - 3], stack[top - 2]


def execute(
    program: Ints,
    edges: Ints,
    step: int,
    nodes: Ints,
    unique: Ints,
    cache: Ints,
    stack: Ints,
    state: Ints,
) -> int:
    """Carry a program on from `step`, until it ends or must pause; the step reached.

    Step s is the conjunction of the literals `program[2s : 2s + 2]` of earlier steps, or else the
    variable at the level `program[2s + 1]`, where `program[2s]` is -1.
    """
    nodes, unique, cache = bare(nodes), bare(unique), bare(cache)
    stack, state = bare(stack), bare(state)
    while step < len(edges):
        left, right = program[2 * step], program[2 * step + 1]
        if left < 0:
            edge = 2 * find_or_add(right, 0, 1, nodes, unique, state)
        else:
            f, g = edges[left >> 1] ^ (left & 1), edges[right >> 1] ^ (right & 1)
            edge = conjoin(f, g, nodes, unique, cache, stack, state)
        if edge < 0:
            break
        edges[step] = edge
        step += 1
    return step


def without(
    f: int, g: int, nodes: Ints, unique: Ints, cache: Ints, stack: Ints, state: Ints
) -> int:
    """The sets of f that hold no set of g. Within either family, no set holds another.

    For a MONOTONE function, a set of f that holds one of g is that very set, which is quicker to
    find. A frame is f, g, how many of its three results have come, and the last of them.
    """
    top, monotone = 0, state[MONOTONE]
    while True:
        while f > 1 and nodes[2 * g - 2 * (g & 1)] < nodes[2 * f]:
            g = nodes[2 * g + 1]
        if f == 0 or f == g or (g == 1 and not monotone):
            result = 0
        elif f == 1 or g <= 1:
            result = f
        else:
            slot = cache_slot(f, g, state)
            if cache[slot] != f or cache[slot + 1] != g:
                stack[top] = f
                stack[top + 1] = g
                stack[top + 2] = 1
                if nodes[2 * g] == nodes[2 * f]:
                    stack[top + 2] = monotone
                    g = nodes[2 * g + 2]
                elif monotone:
                    g = 0
                f = nodes[2 * f + 2]
                top += 4
                continue
            result = cache[slot + 2]
        while top and stack[top - 2] == 2:
            top -= 4
            if stack[top + 3]:
                level = nodes[2 * stack[top]]
                result = 2 * find_or_add(level, result, stack[top + 3], nodes, unique, state)
            if result < 0 or not remember(stack[top], stack[top + 1], result, cache, state):
                return PAUSED
        if top == 0:
            return result
        # g keeps its top level: the loop above steps down to its low edge where that is due.
        f = nodes[2 * stack[top - 4] + 1] if stack[top - 2] else result
        g = stack[top - 3]
        stack[top - 2] += 1
        stack[top - 1] = result


def minimise(
    rows: Ints,
    families: Ints,
    step: int,
    nodes: Ints,
    unique: Ints,
    cache: Ints,
    stack: Ints,
    state: Ints,
) -> int:
    """Give each node of a finished diagram its minimal true sets, as Rauzy (1993) does.

    Carries on from the node `step`, for those marked in `families`, and returns the node reached.
    """
    nodes, unique, cache = bare(nodes), bare(unique), bare(cache)
    stack, state = bare(stack), bare(state)
    while step < len(families):
        if families[step]:
            low, high = families[rows[3 * step + 1] >> 1], rows[3 * step + 2]
            high = 1 if high & 1 else families[high >> 1]
            high = without(high, low, nodes, unique, cache, stack, state)
            if high > 0:
                low = 2 * find_or_add(rows[3 * step], low, high, nodes, unique, state)
            if high < 0 or low < 0:
                break
            families[step] = low
        step += 1
    return step


def mark(nodes: Ints, stride: int, marks: Ints, through_negation: bool) -> None:
    """Mark all that lies beneath the marked nodes."""
    count, nodes, marks = len(marks), bare(nodes), bare(marks)
    for node in range(count - 1, 0, -1):
        if marks[node]:
            marks[nodes[stride * node + 1] >> 1] = 1
            if through_negation or not nodes[stride * node + 2] & 1:
                marks[nodes[stride * node + 2] >> 1] = 1
    marks[0] = 0


def extract(nodes: Ints, marks: Ints, rows: Ints) -> None:
    """Copy the marked nodes into `rows` of three, and put their new numbers in `marks`."""
    rows[0], rows[1], rows[2] = BOTTOM, 0, 0
    used, count = 1, len(marks)
    nodes, marks, rows = bare(nodes), bare(marks), bare(rows)
    for node in range(1, count):
        if marks[node]:
            marks[node] = used
            high = nodes[4 * node + 2]
            rows[3 * used] = nodes[4 * node]
            rows[3 * used + 1] = 2 * marks[nodes[4 * node + 1] >> 1]
            rows[3 * used + 2] = 2 * marks[high >> 1] + (high & 1)
            used += 1
