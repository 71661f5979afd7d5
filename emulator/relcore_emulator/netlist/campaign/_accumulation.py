"""Finds the fewest upsets that together reach an output, or shows that so few never do.

What matters of earlier upsets is only the state that they have left. So in each cycle every
distinct state takes one more upset in every bit, and equal states go on as one.
"""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.circuit._divergence import COPIES_A_BATCH, DIFFERS, WRONG, Divergence
from relcore_emulator.netlist.circuit._netlist import matching
from relcore_emulator.netlist.design._design import Design, UpsetRun

_WORK_A_SECOND = 1e8
"""In vector operations: low for any recent core. A count, so that a run can be repeated."""
_WORK_OF_A_COPY = 20
_MOST_BITS = 2**30
_UPSET = re.compile(r"\s*(.+?)\s*:\s*upset@([0-9]{1,12})\s*", re.IGNORECASE)


class Upset(NamedTuple):
    cycle: int
    site: str

    def __str__(self) -> str:
        return f"{self.site}:upset@{self.cycle}"


def parse_upsets(design: Design, texts: Iterable[object], cycles: int) -> list[Upset]:
    found, sites = [], design.upset_sites()
    for text in map(str, texts):
        if not (parts := _UPSET.fullmatch(text)):
            raise RelcoreError(f"upsets go alone, each as SITE:upset@CYCLE, and not with {text!r}")
        if parts[1] not in sites:
            raise RelcoreError(unknown("flip-flop", parts[1], sites) + design.netlist.hint)
        if int(parts[2]) >= cycles:
            raise RelcoreError(f"{text} comes after the last cycle, {cycles - 1}")
        found.append(Upset(int(parts[2]), parts[1]))
    return sorted(set(found))


class Accumulation(NamedTuple):
    tolerated: int
    """Every set of up to this many upsets was tried, and none showed."""
    counterexample: Sequence[Upset]
    sites: int
    cycles: int


def accumulate(
    design: Design,
    objective: str,
    unit: str,
    most: int,
    waive: Sequence[str],
    seed: int,
    seconds: float,
) -> Accumulation:
    """With at most one upset in a cycle. Past the budget, states are picked at random."""
    run, names = design.upset_run(objective, unit), list(design.upset_sites())
    waived = {name for pattern in waive for name in matching(pattern, names, "flip-flop")}
    sites = [number for number, name in enumerate(names) if name not in waived]
    if not sites:
        raise RelcoreError("no flip-flop is left to upset, which leaves nothing to claim")
    run, tolerated = run._replace(flipflops=run.flipflops[sites]), 0
    most = min(most, len(run.steps))
    # Each size in turn while that is cheap, so that the first counterexample is a smallest.
    for size in sorted({*range(1, min(most, 4) + 1), most} - {0}):
        allowed = seconds * _WORK_A_SECOND / min(most, 5)
        found, complete = _search(run, size, allowed, np.random.default_rng([seed, size]))
        if found:
            upsets = [Upset(n // len(sites), names[sites[n % len(sites)]]) for n in found]
            return Accumulation(tolerated, upsets, len(sites), len(run.steps))
        tolerated = size if complete else tolerated
    return Accumulation(tolerated, [], len(sites), len(run.steps))


def _search(
    run: UpsetRun, most: int, allowed: float, random: np.random.Generator
) -> tuple[list[int], bool]:
    """Each upset of a counterexample as cycle * sites + site, and whether nothing was left out."""
    divergence, sites, complete = Divergence(run.watched), len(run.flipflops), True
    a_copy = divergence.work * divergence.steps / len(run.steps) / COPIES_A_BATCH + _WORK_OF_A_COPY
    room = min(allowed / len(run.steps) / a_copy, _MOST_BITS / max(sites, 64 * most))
    room = max(COPIES_A_BATCH, int(room))
    copies, history = divergence.none(), np.empty((0, most), np.int32)
    divergence.advance(copies, int(run.steps[0]), np.empty((0, 3), np.int64))
    for cycle, until in enumerate([*run.steps[1:].tolist(), divergence.steps]):
        copies = copies.with_healthy(1)
        history = np.vstack([history, np.full((1, most), -1, np.int32)])
        used = (history >= 0).sum(axis=1)
        parents = np.flatnonzero(used < most)
        if (count := len(parents) * sites) > room:
            chosen, complete = np.unique(random.integers(count, size=room)), False
        else:
            chosen = np.arange(count)
        parent, site = parents[chosen // sites], chosen % sites
        lineage = np.concatenate([np.arange(len(history)), parent])
        born = len(history) + np.arange(len(chosen))
        copies, history = copies.take(lineage), history[lineage].astype(np.int64)
        history[born, used[parent]] = cycle * sites + site
        now = np.full(len(born), divergence.step)
        divergence.advance(copies, until, np.column_stack([now, born, run.flipflops[site]]))
        # The fewest upsets first, so that they are the ones kept of several that end alike.
        order = np.argsort((history >= 0).sum(axis=1), kind="stable")
        if len(wrong := order[copies.marks[order] & WRONG != 0]):
            return [number for number in history[wrong[0]].tolist() if number >= 0], complete
        going = order[copies.marks[order] & DIFFERS != 0]
        going = going[divergence.first_alike(copies, going) == going]
        if len(going) > room:
            going, complete = random.choice(going, room, replace=False), False
        copies, history = copies.take(going), history[going]
    return [], complete
