"""How the number of failed copies grows from one look to the next: a binomial at each step.

Only positive terms are added, so the chance of a rare count keeps its digits.
"""

from relcore._arrays import Floats
from relcore.solve.diagram._jit import Ints


def count_histories(
    copies: int,
    top: int,
    looks: int,
    states: int,
    bands: int,
    samples: int,
    failed: Floats,
    survived: Floats,
    band_of: Ints,
    moves: Ints,
    weights: Floats,
    later: Floats,
    row: Floats,
    ends: Floats,
) -> None:
    """Fill `ends[state, sample]`, the chance of each last state.

    One live copy fails before a look with `failed[look, sample]`. Counts from `top` on are one.
    A count lies in `band_of[look, count]`, and takes a state to `moves[look, state, band]`.
    """
    width = top + 1
    for sample in range(samples):
        for cell in range(states * width):
            weights[cell] = 0.0
        weights[0] = 1.0
        for look in range(looks):
            for cell in range(states * width):
                later[cell] = 0.0
            p, q = failed[look * samples + sample], survived[look * samples + sample]
            for count in range(width):
                heaviest = 0.0
                for state in range(states):
                    heaviest = max(heaviest, weights[state * width + count])
                if heaviest > 0:
                    live = copies - count if count < top else 0
                    fewest, most = _binomial(live, p, q, min(1e-20, 1e-305 / heaviest), row)
                    for state in range(states):
                        weight, base = weights[state * width + count], look * states + state
                        for more in range(fewest, most + 1 if weight > 0 else fewest):
                            reached = min(count + more, top)
                            goal = moves[base * bands + band_of[look * width + reached]]
                            later[goal * width + reached] += weight * row[more]
            for cell in range(states * width):
                weights[cell] = later[cell]
        for state in range(states):
            total = 0.0
            for count in range(width):
                total += weights[state * width + count]
            ends[state * samples + sample] = total


def _binomial(trials: int, p: float, q: float, floor: float, row: Floats) -> tuple[int, int]:
    """Fill `row` outwards from the likeliest number, down to `floor` times its chance."""
    fewest = most = min(int((trials + 1) * p), trials)
    row[most] = total = 1.0
    while most < trials and row[most] > floor:
        row[most + 1] = row[most] * ((trials - most) * p / ((most + 1) * q))
        most += 1
        total += row[most]
    while fewest > 0 and row[fewest] > floor:
        row[fewest - 1] = row[fewest] * (fewest * q / ((trials - fewest + 1) * p))
        fewest -= 1
        total += row[fewest]
    for number in range(fewest, most + 1):
        row[number] /= total
    return fewest, most
