"""The chances of a circuit's edges, for one set of inputs or for thousands."""

from collections.abc import Sequence

import numpy as np

from relcore._arrays import Floats
from relcore._record import record
from relcore.solve._graph import node_of, sign_of
from relcore.solve.diagram import _sums
from relcore.solve.diagram._forest import FlatForest
from relcore.solve.diagram._jit import in_threads, run, thread_count

_FEW = 8
_WIDTH = 64
_BYTES_AT_ONCE = 2**28
_THREADED_WORK = 10**7


@record
class Evaluation:
    """The chances that a literal is true and that it is false, one for each sample."""

    true: Floats
    false: Floats
    method: str = "exact"
    interval: tuple[Floats, Floats] | None = None
    """Low and high for `true`, where the method is "sampled"."""
    note: str = ""


def all_chances(circuit: FlatForest, p: Floats, q: Floats) -> Floats:
    """By edge, for one sample."""
    chances = np.empty(2 * circuit.size)
    chances[:2] = 0, 1
    chances[2 : 2 * circuit.first : 2] = p[: circuit.first - 1]
    chances[3 : 2 * circuit.first : 2] = q[: circuit.first - 1]
    run(_sums.evaluate, len(circuit.rows) * 2 // 3, *circuit.arrays, chances)
    return chances


def chances_of(circuit: FlatForest, edges: Sequence[int], p: Floats, q: Floats) -> Floats:
    """An array of (edges, samples), from arrays of (variables, samples)."""
    samples, first, wanted = p.shape[1], circuit.first, np.array(edges)
    found = np.empty((len(edges), samples))
    if samples <= _FEW:
        for sample in range(samples):
            found[:, sample] = all_chances(circuit, p[:, sample], q[:, sample])[wanted]
        return found
    work = len(circuit.rows) * samples
    slots, steps = np.zeros(circuit.size, np.int32), np.empty(4 * len(circuit.rows), np.int32)
    slots[node_of(wanted)] = 1
    count = run(_sums.allot, work // 3, *circuit.arrays, slots, np.empty_like(slots), steps)
    places = 2 * slots[node_of(wanted)] + sign_of(wanted)
    width = max(1, min(_WIDTH, samples, _BYTES_AT_ONCE // (16 * count)))

    def evaluate(starts: range) -> None:
        chances = _aligned(2 * count * width).reshape(-1, width)
        chances[1] = 1
        for start in starts:
            block, used = slice(start, start + width), min(width, samples - start)
            chances[2 : 2 * first : 2, :used] = p[: first - 1, block]
            chances[3 : 2 * first : 2, :used] = q[: first - 1, block]
            run(_sums.evaluate_many, len(circuit.rows) * width // 3, steps, chances.ravel(), width)
            found[:, block] = chances[places, :used]

    threads = thread_count() if work > _THREADED_WORK else 1
    in_threads(evaluate, [range(n * width, samples, threads * width) for n in range(threads)])
    return found


def _aligned(size: int) -> Floats:
    """Zeros that start on a cache line, so that no vector load straddles two."""
    padded = np.zeros(size + 8)
    start = -padded.ctypes.data % 64 // 8
    return padded[start : start + size]
