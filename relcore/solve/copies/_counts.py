"""Sorts the ways in which a count of failed copies can grow into classes that end alike.

A *look* is a phase at whose end some gate asks whether so many have failed. The numbers asked
divide the counts into *bands*, and a history is one band for each look.
"""

import math
from collections.abc import Callable, Hashable, Sequence

import numpy as np

from relcore._arrays import Floats, Integers
from relcore._record import record
from relcore.solve.copies import _kernel
from relcore.solve.diagram._jit import run

MAX_CLASSES = 400

History = tuple[int, ...]


@record(eq=False)
class CountClasses:
    asked: Sequence[Sequence[int]]
    """For each look, the numbers of failures that gates ask about, in rising order."""
    moves: Integers
    """By look, class so far and band: the class after it."""
    examples: Sequence[History]
    """The mildest history of each class. The first is that of no failure."""

    @classmethod
    def of(
        cls, asked: Sequence[Sequence[int]], outcome: Callable[[History], Hashable], limit: int
    ) -> "CountClasses | None":
        """Histories, whole or begun, are of one class if they have one `outcome`. None if there
        are more classes than the limit."""
        examples: list[History] = [()]
        least, steps = [0], []
        for numbers in asked:
            floors = [0, *numbers]
            ceilings = [*numbers, math.inf]
            found: dict[Hashable, int] = {}
            longer: list[History] = []
            fewest: list[int] = []
            step = np.zeros((len(examples), len(floors)), np.int32)
            for state, example in enumerate(examples):
                for band in (b for b, ceiling in enumerate(ceilings) if ceiling > least[state]):
                    goal = found.setdefault(outcome((*example, band)), len(found))
                    if goal == len(longer):
                        longer.append((*example, band))
                        fewest.append(max(least[state], floors[band]))
                    fewest[goal] = min(fewest[goal], max(least[state], floors[band]))
                    step[state, band] = goal
                if len(found) > limit:
                    return None
            examples, least = longer, fewest
            steps.append(step)
        states = max(len(examples), *map(len, steps))
        moves = np.zeros((len(asked), states, 1 + max(map(len, asked))), np.int32)
        for look, step in enumerate(steps):
            moves[look, : len(step), : step.shape[1]] = step
        return cls(asked, moves, examples)

    def reaching(self, look: int, failures: int) -> list[bool]:
        """For each class, whether so many have failed by this look."""
        band = self.asked[look].index(failures) + 1
        return [example[look] >= band for example in self.examples]

    def chances(self, copies: int, working: Floats, failed: Floats) -> Floats:
        """By class and sample, from one copy's two chances by look and sample."""
        looks, states, bands = self.moves.shape
        top, samples = max(numbers[-1] for numbers in self.asked), working.shape[1]
        before = np.concatenate([np.ones((1, samples)), working[:-1]])
        # Of the two differences, take the one between the smaller numbers.
        lost = np.where(failed < 0.5, np.diff(failed, axis=0, prepend=0), before - working)
        lost = np.where(before > 0, np.maximum(lost, 0), 1)
        p, q = (np.ravel(side / (lost + working)) for side in (lost, working))
        counts = np.arange(top + 1)
        band_of = np.array([np.searchsorted(n, counts, "right") for n in self.asked], np.int32)
        spread = min(copies + 1, 40 * math.isqrt(copies))
        work = samples * states * (top + spread) * (1 + (looks - 1) * min(top + 1, spread))
        ends = np.empty(states * samples)
        scratch = np.empty(states * (top + 1)), np.empty(states * (top + 1)), np.empty(copies + 1)
        sizes = copies, top, looks, states, bands, samples
        tables = band_of.ravel(), self.moves.ravel()
        run(_kernel.count_histories, work // 4, *sizes, p, q, *tables, *scratch, ends)
        return ends.reshape(states, samples)[: len(self.examples)]
