"""The kernels that go over finished diagrams. Their first arguments are a circuit's arrays."""

from relcore._arrays import Floats
from relcore.solve.diagram._jit import Ints, bare


def renumber(rows: Ints, shifts: Ints) -> None:
    """Join diagrams into one. For each, `shifts` has how many rows are its own, and what to add
    to its levels and to its edges."""
    rows, start = bare(rows), 0
    for at in range(0, len(shifts), 3):
        end, levels, edges = start + 3 * shifts[at], shifts[at + 1], shifts[at + 2]
        for row in range(start, end, 3):
            rows[row] += levels
            rows[row + 1] += edges * (rows[row + 1] > 1)
            rows[row + 2] += edges * (rows[row + 2] > 1)
        start = end


def evaluate(rows: Ints, tests: Ints, first: int, chances: Floats) -> None:
    """The chance of every edge. Both sides of a node are sums of products, so neither cancels."""
    tests, chances = bare(tests), bare(chances)
    for row in range(len(rows) // 3):
        test, low, high = tests[rows[3 * row]], rows[3 * row + 1], rows[3 * row + 2]
        p, q = chances[test], chances[test ^ 1]
        chances[2 * (first + row)] = p * chances[high] + q * chances[low]
        chances[2 * (first + row) + 1] = p * chances[high ^ 1] + q * chances[low ^ 1]


def allot(rows: Ints, tests: Ints, first: int, slots: Ints, free: Ints, steps: Ints) -> int:
    """Let nodes take turns in few slots, so that many samples at once still fit the CPU's cache.

    `slots` is 0 but for the nodes to keep. Each step is the slots, as edges, of a node's result,
    test, low and high. Returns how many slots there are.
    """
    count, spare = first, 0
    for node in range(len(slots)):
        if node < first:
            slots[node] = node
        elif slots[node]:
            slots[node] = count
            count += 1
    kept = count
    for row in range(len(rows) // 3 - 1, -1, -1):
        for place in range(4):
            edge = 2 * (first + row)
            if place:
                edge = tests[rows[3 * row]] if place == 1 else rows[3 * row + place - 1]
            if edge > 1 and not slots[edge >> 1]:
                if spare:
                    spare -= 1
                    slots[edge >> 1] = free[spare]
                else:
                    slots[edge >> 1] = count
                    count += 1
            steps[4 * row + place] = 2 * slots[edge >> 1] + (edge & 1)
        if slots[first + row] >= kept:
            free[spare] = slots[first + row]
            spare += 1
    return count


def evaluate_many(steps: Ints, chances: Floats, width: int) -> None:
    """As `evaluate`, with `width` samples to each edge."""
    for at in range(0, len(steps), 4):
        p = chances[steps[at + 1] * width :]
        q = chances[(steps[at + 1] ^ 1) * width :]
        for side in range(2):
            result = chances[(steps[at] ^ side) * width :]
            low = chances[(steps[at + 2] ^ side) * width :]
            high = chances[(steps[at + 3] ^ side) * width :]
            for j in range(width):
                result[j] = p[j] * high[j] + q[j] * low[j]


def condition(
    rows: Ints,
    tests: Ints,
    first: int,
    ends: Ints,
    chances: Floats,
    reach: Floats,
    sums: Floats,
    skips: Floats,
) -> None:
    """For each level, the chances of its module's root given what the level tests.

    `ends` gives each level the end of its module's levels, and `reach` starts as 1 at the roots.
    A level's six `sums` are true and false given high, the same given low, the difference that
    the level makes, and the size of the terms in that difference. The paths that pass a level by
    are added to ranges in the segment tree `skips`, so that nothing is ever subtracted.
    """
    levels = len(tests)
    for row in range(len(rows) // 3 - 1, -1, -1):
        level, low, high = rows[3 * row], rows[3 * row + 1], rows[3 * row + 2]
        plain, negated = reach[2 * (first + row)], reach[2 * (first + row) + 1]
        for branch in range(2):
            edge, chance = low if branch else high, chances[tests[level] ^ branch]
            true = plain * chances[edge] + negated * chances[edge ^ 1]
            false = plain * chances[edge ^ 1] + negated * chances[edge]
            sums[6 * level + 2 * branch] += true
            sums[6 * level + 2 * branch + 1] += false
            reach[edge] += plain * chance
            reach[edge ^ 1] += negated * chance
            start = levels + level + 1
            stop = levels + (rows[3 * ((edge >> 1) - first)] if edge > 1 else ends[level])
            while start < stop:
                if start & 1:
                    skips[2 * start] += chance * true
                    skips[2 * start + 1] += chance * false
                if stop & 1:
                    skips[2 * stop - 2] += chance * true
                    skips[2 * stop - 1] += chance * false
                start, stop = (start + 1) >> 1, stop >> 1
        side = 1 if chances[high] + chances[low] > 1 else 0
        difference = (1 - 2 * side) * (chances[high ^ side] - chances[low ^ side])
        sums[6 * level + 4] += (plain - negated) * difference
        sums[6 * level + 5] += (plain + negated) * (chances[high ^ side] + chances[low ^ side])
    for at in range(4, 4 * levels):
        skips[at] += skips[2 * (at >> 2) + (at & 1)]
    for level in range(levels):
        for place in range(4):
            sums[6 * level + place] += skips[2 * (levels + level) + (place & 1)]


def heaviest(rows: Ints, tests: Ints, first: int, weights: Floats) -> None:
    """In a family of sets, the weight of the heaviest set beneath every edge."""
    for row in range(len(rows) // 3):
        with_it = weights[tests[rows[3 * row]]] + weights[rows[3 * row + 2]]
        weights[2 * (first + row)] = max(with_it, weights[rows[3 * row + 1]])


def add_up(rows: Ints, chances: Floats, below: Floats, above: Floats, sums: Floats) -> None:
    """In one module's family, sum the chances of the sets that hold each level, with its own
    left out; and last, those of all the sets."""
    count = len(rows) // 3
    below[1] = above[2 * count - 2] = 1.0
    for node in range(1, count):
        with_it = chances[rows[3 * node]] * below[rows[3 * node + 2]]
        below[2 * node] = with_it + below[rows[3 * node + 1]]
    sums[len(sums) - 1] = below[2 * count - 2]
    for node in range(count - 1, 0, -1):
        above[rows[3 * node + 1]] += above[2 * node]
        above[rows[3 * node + 2]] += above[2 * node] * chances[rows[3 * node]]
        sums[rows[3 * node]] += above[2 * node] * below[rows[3 * node + 2]]


def scatter(places: Ints, counts: Ints, words: Ints, width: int) -> None:
    """Set bits in rows of `width` bytes: for each row in turn, its count of the `places`."""
    at = 0
    for row in range(len(counts)):
        for _ in range(counts[row]):
            words[row * width + (places[at] >> 3)] |= 1 << (places[at] & 7)
            at += 1
