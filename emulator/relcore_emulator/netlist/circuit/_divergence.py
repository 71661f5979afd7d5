"""Runs upset copies of a circuit side by side with the healthy one, a stretch of steps at a time.

Between stretches a copy is only the set of flip-flops in which it differs. So a copy starts at its
own upset, one that has come right again costs nothing more, and copies that have come to differ in
the same way, as when an upset lies in an unused word, go on as one.
"""

from typing import NamedTuple

import numpy as np

from relcore.toolkit import kernel
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes, Words
from relcore_emulator.netlist.circuit._kernel import Linked, linked, run_steps
from relcore_emulator.netlist.circuit._lanes import LANES, WORDS, copy, lane_bit, lowest_bit, select
from relcore_emulator.netlist.circuit._link import ONE, SEEN, MuxCircuit
from relcore_emulator.netlist.circuit._screen import OutputCheck
from relcore_emulator.netlist.circuit._simulator import circuit_of

WRONG, ALARMED, DIFFERS = 1, 2, 4
"""The marks of a copy: an output was wrong; an alarm was; its state is not the healthy one."""

COPIES_A_BATCH = LANES - 1
"""The last lane is the healthy circuit."""

_WORTH_A_CALL = 20_000
_LONGEST_STRETCH = 48


class Copies(NamedTuple):
    differences: Words
    """A row for each copy, a bit for each flip-flop."""
    marks: Bytes

    def take(self, chosen: Indexes) -> "Copies":
        return Copies(self.differences[chosen], self.marks[chosen])

    def with_healthy(self, count: int) -> "Copies":
        """These, and then so many that do not differ yet."""
        rows = np.zeros((len(self.marks) + count, self.differences.shape[1]), np.uint64)
        rows[: len(self.marks)] = self.differences
        return Copies(rows, np.concatenate([self.marks, np.zeros(count, np.uint8)]))


class Watched(NamedTuple):
    """A circuit with its stimulus. The first `observed` of its watched bits are no alarms."""

    circuit: MuxCircuit
    stimulus: Bytes
    observed: int

    @classmethod
    def of(cls, check: OutputCheck, alarms: OutputCheck | None = None) -> "Watched":
        watch = check.watch + (alarms.watch if alarms else ())
        circuit = circuit_of(check.netlist, check.levels, check.driven, watch, (), sound=True)
        quiet = [alarms.stimulus[:, len(circuit.driven) :]] if alarms else []
        stimulus = np.ascontiguousarray(np.hstack([check.stimulus, *quiet]))
        return cls(circuit, stimulus, check.stimulus.shape[1] - len(circuit.driven))


class Divergence:
    """One pass through the stimulus."""

    def __init__(self, watched: Watched) -> None:
        self._watched, self._linked = watched, linked(watched.circuit)
        self._healthy = np.zeros(len(watched.circuit.next_state), np.uint8)
        self._keys = np.empty(0, np.uint64)
        self.step, self.steps = 0, len(watched.stimulus)
        self.work = len(self._linked.steps) // 2 + watched.stimulus.shape[1]
        """Of one batch in one step, in vector operations."""

    def none(self) -> Copies:
        return Copies(np.zeros((0, len(self._healthy) // 64 + 1), np.uint64), np.zeros(0, np.uint8))

    def advance(self, copies: Copies, until: int, upsets: Indexes) -> None:
        """Takes the copies, in place, to the start of step `until`.

        A row of `upsets` is a step, a copy and a flip-flop. They are in order of batch, then step.
        """
        before, self._keys = self._healthy.copy(), np.empty(len(copies.marks), np.uint64)
        rows, observed = self._watched.stimulus[self.step : until], self._watched.observed
        timed = np.array(upsets - [self.step, 0, 0], np.int64, order="C")
        _advance(self._linked, rows, observed, before, self._healthy, copies, timed, self._keys)
        self.step = until

    def first_alike(self, copies: Copies, among: Indexes) -> Indexes:
        """For each of these copies, just advanced, the first of them with the same future."""
        _, firsts, which = np.unique(self._keys[among], return_index=True, return_inverse=True)
        alike = among[firsts[which]]
        later = np.flatnonzero(alike != among)
        one, other = copies.take(among[later]), copies.take(alike[later])
        unlike = (one.differences != other.differences).any(axis=1) | (one.marks != other.marks)
        alike[later[unlike]] = among[later[unlike]]
        return alike


def _scrambled(number: int) -> np.uint64:
    mixed = np.uint64(number + 1) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    return mixed ^ mixed >> np.uint64(27)


def _spread(circuit: Linked, healthy: Bytes, differences: Words) -> None:
    """Each copy into its lane."""
    values, state = circuit.values, circuit.state
    for flipflop in range(len(state)):
        copy(values, state[flipflop], ONE * healthy[flipflop])
    for lane in range(len(differences)):
        for word in range(differences.shape[1]):
            bits = differences[lane, word]
            while bits:
                values[state[64 * word + lowest_bit(bits)] + (lane >> 6)] ^= lane_bit(lane)
                bits &= bits - np.uint64(1)
            differences[lane, word] = 0


def _gather(circuit: Linked, healthy: Bytes, differences: Words, marks: Bytes, keys: Words) -> None:
    """And back again, with a key that equal copies share."""
    values, state = circuit.values, circuit.state
    for lane in range(len(marks)):
        wrong = values[SEEN + (lane >> 6)] & lane_bit(lane) != 0
        alarmed = values[SEEN + WORDS + (lane >> 6)] & lane_bit(lane) != 0
        marks[lane] = marks[lane] & (WRONG | ALARMED) | WRONG * wrong | ALARMED * alarmed
        keys[lane] = marks[lane]
    for flipflop in range(len(state)):
        level = values[state[flipflop] + WORDS - 1] >> np.uint64(63)
        healthy[flipflop] = level
        for word in range(WORDS):
            lanes = values[state[flipflop] + word] ^ (np.uint64(0) - level)
            while lanes:
                lane = 64 * word + lowest_bit(lanes)
                differences[lane, flipflop >> 6] |= lane_bit(flipflop)
                marks[lane] |= DIFFERS
                keys[lane] += _scrambled(flipflop)
                lanes &= lanes - np.uint64(1)


@kernel
def _advance(
    circuit: Linked,
    stimulus: Bytes,
    observed: int,
    before: Bytes,
    after: Bytes,
    copies: Copies,
    upsets: Indexes,
    keys: Words,
) -> None:
    values, driven, watched, upset = circuit.values, circuit.driven, circuit.watched, 0
    for first in range(0, max(1, len(keys)), COPIES_A_BATCH):
        last = min(first + COPIES_A_BATCH, len(keys))
        _spread(circuit, before, copies.differences[first:last])
        values[SEEN : SEEN + 2 * WORDS] = 0
        for step in range(len(stimulus)):
            for column in range(len(driven)):
                copy(values, driven[column], ONE * stimulus[step, column])
            while upset < len(upsets) and upsets[upset, 0] == step and upsets[upset, 1] < last:
                lane = upsets[upset, 1] - first
                values[circuit.state[upsets[upset, 2]] + (lane >> 6)] ^= lane_bit(lane)
                upset += 1
            run_steps(values, circuit.steps[: circuit.first_load])
            for column in range(len(watched)):
                high = (stimulus[step, len(driven) + column] ^ circuit.inverted[column]) & 1
                seen = SEEN + WORDS * (column >= observed)
                swap = high * (seen - ONE)
                select(values, seen, watched[column], ONE + swap, seen - swap)
            run_steps(values, circuit.steps[circuit.first_load :])
        _gather(
            circuit,
            after,
            copies.differences[first:last],
            copies.marks[first:last],
            keys[first:last],
        )


def single_upsets(watched: Watched, steps: Indexes, flipflops: Indexes, *, drop: bool) -> Bytes:
    """The marks that each of these upsets earns alone. With `drop`, one that has earned all that
    it can is followed no further, and `DIFFERS` then means nothing."""
    run, order = Divergence(watched), np.argsort(steps, kind="stable")
    steps, flipflops = steps[order], flipflops[order]
    decided = WRONG | ALARMED * (watched.observed < len(watched.circuit.watch))
    marks, same_as = np.zeros(len(order), np.uint8), np.arange(len(order))
    copies, owners, started = run.none(), np.empty(0, np.int64), 0
    # A stretch is long enough to repay its overhead, and short enough that few lanes idle.
    joining = COPIES_A_BATCH * max(1, _WORTH_A_CALL // run.work)
    longest = max(_LONGEST_STRETCH, _LONGEST_STRETCH * _WORTH_A_CALL // (4 * run.work))
    while run.step < run.steps and (len(owners) or started < len(order)):
        until = run.step + longest if len(owners) else int(steps[started]) + 1
        if (next_time := started + max(joining, len(owners) // 2)) < len(order):
            until = min(until, max(run.step + 1, int(steps[next_time])))
        until = min(until, run.steps)
        new = np.arange(started, np.searchsorted(steps, until))
        upsets = np.column_stack([steps[new], len(owners) + new - started, flipflops[new]])
        copies, owners = copies.with_healthy(len(new)), np.concatenate([owners, new])
        run.advance(copies, until, upsets)
        marks[owners], started = copies.marks, started + len(new)
        going = np.flatnonzero(
            (copies.marks & DIFFERS != 0) & ((copies.marks & decided != decided) | (not drop))
        )
        alike = run.first_alike(copies, going)
        same_as[owners[going]] = owners[alike]
        copies, owners = copies.take(going[alike == going]), owners[going[alike == going]]
    while (same_as != (further := same_as[same_as])).any():
        same_as = further
    found = np.empty_like(marks)
    found[order] = marks[same_as]
    return found


def upset_missions(watched: Watched, count: int, upsets: Indexes) -> Bytes:
    """The marks of `count` copies, given rows of a step, a copy and a flip-flop in any order."""
    run = Divergence(watched)
    copies = run.none().with_healthy(count)
    run.advance(
        copies, run.steps, upsets[np.lexsort((upsets[:, 0], upsets[:, 1] // COPIES_A_BATCH))]
    )
    return copies.marks
