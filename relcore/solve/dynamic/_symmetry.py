"""Finds the blocks of a machine that can change places, and sorts them in each state.

A swap is guessed by following links from two like siblings, and is used only once it is checked to
map every cell and every link onto its like. A missed swap costs states, never accuracy.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from relcore._arrays import Integers
from relcore.solve._graph import node_of, sign_of
from relcore.solve.dynamic._machine import Machine

_Links = Sequence[Sequence[tuple[int, int]]]
_MOST_MISSES = 4


class Symmetry:
    def __init__(self, machine: Machine) -> None:
        labels: dict[Hashable, int] = {}
        self._links: list[list[tuple[int, int]]] = [[] for _ in machine.cells]
        for row, links in enumerate(machine.links):
            for label, target in links:
                number = labels.setdefault(label, 2 * len(labels))
                self._links[row].append((number, target))
                self._links[target].append((number + 1, row))
        roles: dict[int, list[Hashable]] = {}
        for index, literal in enumerate(machine.outputs):
            roles.setdefault(node_of(literal), []).append(index)
        for literal in machine.forbidden:
            roles.setdefault(node_of(literal), []).append(("forbidden", sign_of(literal)))
        kinds = ((c.signature(), *roles.get(row, ())) for row, c in enumerate(machine.cells))
        self._colours = _refined(_numbered(kinds), self._links)
        self.families = self._find() if machine.reduces else []
        """Each is the rows of interchangeable blocks, as (blocks, rows). Inner ones come first."""
        random = np.random.default_rng(0)
        colours = random.random(len(self._colours))[self._colours]
        # Blocks are sorted first by what no other family's sorting can change.
        self._weights = [
            colours[family[0]] + 1e-6 * random.random(family.shape[1]) for family in self.families
        ]

    def sort(self, states: Integers) -> None:
        for family, weights in zip(self.families, self._weights, strict=True):
            blocks = states[family]
            keys = np.einsum("brs,r->bs", blocks, weights)
            (columns,) = (keys[1:] < keys[:-1]).any(axis=0).nonzero()
            if len(columns):
                order = keys[:, columns].argsort(axis=0, kind="stable")
                moved = blocks[order, :, columns]  # as (blocks, columns, rows)
                states[family[:, None, :], columns[:, None]] = moved

    def _find(self) -> list[Integers]:
        families: dict[frozenset[frozenset[int]], Integers] = {}
        paired: set[frozenset[int]] = set()
        for row in reversed(range(len(self._links))):
            for siblings in self._classes(row).values():
                if len(siblings) > 1 and frozenset(siblings) not in paired:
                    for blocks in self._families_among(siblings):
                        families.setdefault(frozenset(map(frozenset, blocks)), np.array(blocks))
                        paired.update(map(frozenset, zip(*blocks, strict=True)))
        return sorted(families.values(), key=lambda family: family.size)

    def _families_among(self, siblings: list[int]) -> Iterable[list[list[int]]]:
        misses = 0
        while len(siblings) > 1 and misses < _MOST_MISSES:
            pivot, *others = siblings
            swaps = {other: swap for other in others if (swap := self._swap(pivot, other))}
            misses += not swaps
            own = list(min(swaps.values(), key=len, default=()))
            blocks, used = [own], set(own)
            for swap in swaps.values():
                if swap.keys() == set(own) and used.isdisjoint(swap.values()):
                    blocks.append([swap[row] for row in own])
                    used.update(swap.values())
            if own:
                yield blocks
            siblings = [other for other in others if other not in used]

    def _classes(self, row: int) -> dict[tuple[int, int], list[int]]:
        classes: dict[tuple[int, int], list[int]] = {}
        for label, target in dict.fromkeys(self._links[row]):
            classes.setdefault((label, self._colours[target]), []).append(target)
        return classes

    def _swap(self, first: int, second: int) -> dict[int, int] | None:
        """The block of `first`, each row with its like in the block of `second`."""
        swap, image = {first: second}, {first: second, second: first}
        queue = [first]
        for row in queue:
            theirs = self._classes(swap[row])
            for key, ours in self._classes(row).items():
                others = theirs.get(key, [])
                common = set(ours).intersection(others)
                left, right = (
                    [r for r in side if r not in common and r not in image]
                    for side in (ours, others)
                )
                if len(left) != len(right):
                    return None
                for one, other in zip(left, right, strict=True):
                    swap[one] = image[one] = other
                    image[other] = one
                    queue.append(one)
        for row, other in image.items():
            mapped = Counter((label, image.get(to, to)) for label, to in self._links[row])
            if self._colours[row] != self._colours[other] or mapped != Counter(self._links[other]):
                return None
        return swap


def _numbered(kinds: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(kind, len(numbers)) for kind in kinds]


def _refined(colours: list[int], links: _Links) -> list[int]:
    """Tell cells apart by their neighbours' colours, until that tells no more."""
    while max(colours) + 1 < len(colours):
        finer = _numbered(
            (colour, *sorted((label, colours[target]) for label, target in own))
            for colour, own in zip(colours, links, strict=True)
        )
        if max(finer) == max(colours):
            break
        colours = finer
    return colours
