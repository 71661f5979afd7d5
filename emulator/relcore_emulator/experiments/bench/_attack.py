"""Looks for a few faults, in any order, after which a target has lost an objective."""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations, islice, permutations, product
from typing import NamedTuple

from relcore_emulator.experiments.bench._bench import Bench, OutOfTrials
from relcore_emulator.target._faults import Fault, Steps, faults_in, shrunk

_MOST_LISTED = 20_000

Faults = tuple[Fault, ...]


class Attack(NamedTuple):
    counterexample: Faults | None
    withstood: int
    """Every sequence of up to this many faults was run, and none lost the objective."""
    sets: int
    """How many sets of faults those are."""


def attack(
    bench: Bench,
    objective: str,
    faults: Sequence[Fault],
    most: int,
    seed: int,
    is_suspect: Callable[[Faults], bool],
) -> Attack:
    """Shorter sequences come first, and among them the suspects. It stops at the deadline."""

    def defeats(steps: Steps) -> bool:
        return objective in bench.see(steps).lost

    chooser, withstood, sets = random.Random(seed), 0, 0
    with suppress(OutOfTrials):
        for size in range(1, most + 1):
            listed = list(islice(_sets(faults, size), _MOST_LISTED + 1))
            if len(listed) > _MOST_LISTED:
                sequences = _at_random(faults, most, chooser)
            else:
                chooser.shuffle(listed)
                sequences = _in_every_order(sorted(listed, key=is_suspect, reverse=True))
            for steps in sequences:
                bench.see(steps)
                starts = (steps[:length] for length in range(1, len(steps) + 1))
                if found := next(filter(defeats, starts), None):
                    bench.deadline = float("inf")
                    bench.repeat(smallest := shrunk(found, defeats))
                    return Attack(faults_in(smallest), withstood, sets)
            withstood, sets = size, sets + len(listed)
    return Attack(None, withstood, sets)


def _sets(faults: Sequence[Fault], size: int) -> Iterator[Faults]:
    by_site: dict[str, list[Fault]] = {}
    for fault in faults:
        by_site.setdefault(fault.site, []).append(fault)
    for modes in combinations(by_site.values(), size):
        yield from product(*modes)


def _in_every_order(sets: Sequence[Faults]) -> Iterator[Faults]:
    """One order of every set, before a second of any."""
    for orders in zip(*map(permutations, sets), strict=True):
        yield from orders


def _at_random(faults: Sequence[Fault], size: int, chooser: random.Random) -> Iterator[Faults]:
    """Each as long as may be, since a trial tries its shorter beginnings too."""
    while True:
        chosen = {fault.site: fault for fault in chooser.sample(faults, len(faults))}
        yield tuple(chosen.values())[:size]
