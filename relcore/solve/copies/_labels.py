"""Which copies an event stands for, where one copy of each cohort is written out for all."""

import math
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

from relcore.model._logic import spell

if TYPE_CHECKING:
    from relcore.solve.copies._cohort import Cohort

COPY = re.compile(r"\[(\d+)\]")


class CopySet(NamedTuple):
    """Labels that differ only in the numbers of their copies."""

    first: str
    numbers: tuple[tuple[int, ...], ...]
    """For each `[n]` of the label, all that it may be, in rising order."""

    @classmethod
    def of(cls, label: str) -> "CopySet":
        return cls(label, tuple((int(number),) for number in COPY.findall(label)))

    @property
    def size(self) -> int:
        return math.prod(map(len, self.numbers))

    @property
    def name(self) -> str:
        """As in `chain[1-2].receiver`."""
        return self.first if self.size == 1 else self._with(map(_spans, self.numbers))

    def labels(self) -> Iterator[str]:
        return map(self._with, product(*self.numbers)) if self.size > 1 else iter([self.first])

    def narrowed(self, numbers: Sequence[tuple[int, ...]]) -> "CopySet":
        return CopySet(self._with(each[0] for each in numbers), tuple(numbers))

    def _with(self, numbers: Iterable[object]) -> str:
        each = iter(numbers)
        return COPY.sub(lambda _: f"[{next(each)}]", self.first)


class Representatives:
    def __init__(self, cohorts: Iterable["tuple[Cohort, int]"] = ()) -> None:
        """Each cohort goes with the copy that was written out for it."""
        self._copies = {
            spell(cohort.family.path(first)).removesuffix(f"[{first}]"): (first, *cohort.members)
            for cohort, first in cohorts
        }
        self._members = {family: frozenset(copies) for family, copies in self._copies.items()}

    def of(self, label: str) -> str:
        """The label of what stands for this."""
        found, end = "", 0
        for match in COPY.finditer(label) if self._copies else ():
            found, number, end = found + label[end : match.start()], int(match[1]), match.end()
            found += (
                f"[{self._copies[found][0] if number in self._members.get(found, ()) else number}]"
            )
        return found + label[end:]

    def standing_for(self, label: str) -> CopySet:
        numbers = []
        for match in COPY.finditer(label):
            copies = self._copies.get(label[: match.start()], ())
            numbers.append(copies if copies[:1] == (int(match[1]),) else (int(match[1]),))
        return CopySet(label, tuple(numbers))


def disjoint(sets: Sequence[CopySet]) -> list[CopySet]:
    """The same labels, of one pattern, in sets that lie wholly in or out of each one given."""
    if len(sets) == 1 or all(each.size == 1 for each in sets):
        return list({each.first: each for each in sets}.values())
    splits = [_split(set(place)) for place in zip(*(each.numbers for each in sets), strict=True)]
    pieces = (
        each.narrowed(numbers)
        for each in sets
        for numbers in product(*(split[n] for split, n in zip(splits, each.numbers, strict=True)))
    )
    return sorted({piece.first: piece for piece in pieces}.values(), key=lambda each: each.numbers)


def _split(sets: set[tuple[int, ...]]) -> dict[tuple[int, ...], list[tuple[int, ...]]]:
    if len(sets) == 1:
        return {numbers: [numbers] for numbers in sets}
    homes: dict[int, tuple[int, ...]] = defaultdict(tuple)
    for index, numbers in enumerate(sets):
        for number in numbers:
            homes[number] += (index,)
    found = {}
    for numbers in sets:
        pieces: dict[tuple[int, ...], list[int]] = defaultdict(list)
        for number in numbers:
            pieces[homes[number]].append(number)
        found[numbers] = [tuple(piece) for piece in pieces.values()]
    return found


def together(sets: Sequence[CopySet]) -> str:
    """One name for disjoint sets of one pattern."""
    if len(sets) == 1:
        return sets[0].name
    places = zip(*(each.numbers for each in sets), strict=True)
    whole = sets[0].narrowed([tuple(sorted(set().union(*place))) for place in places])
    if whole.size == sum(each.size for each in sets):
        return whole.name
    return ", ".join(each.name for each in sets)


def merged(kinds: Mapping[CopySet, Hashable]) -> dict[CopySet, CopySet]:
    """Disjoint sets joined where they are of one kind, each with the first that it holds."""
    found = {each: each for each in kinds}
    for place in range(max((len(each.numbers) for each in kinds), default=0)):
        alike: dict[Hashable, list[CopySet]] = defaultdict(list)
        for each, first in found.items():
            others = each.numbers[:place], each.numbers[place + 1 :]
            alike[COPY.sub("[]", each.first), others, kinds[first]].append(each)
        found = {_joined(sets, place): found[sets[0]] for sets in alike.values()}
    return found


def _joined(sets: Sequence[CopySet], place: int) -> CopySet:
    if len(sets) == 1:
        return sets[0]
    numbers = list(sets[0].numbers)
    numbers[place] = tuple(sorted(n for each in sets for n in each.numbers[place]))
    return sets[0].narrowed(numbers)


def _spans(numbers: Sequence[int]) -> str:
    if 1 < len(numbers) == numbers[-1] - numbers[0] + 1:
        return f"{numbers[0]}-{numbers[-1]}"
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    return ",".join(f"{r[0]}-{r[-1]}" if len(r) > 3 else ",".join(map(str, r)) for r in runs)
