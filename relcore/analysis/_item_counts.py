"""How many of each part and block lie beneath some logic, in which a name is one thing."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore.model._logic import Item, ItemPath, Logic, Step, walk
from relcore.model._model import Model

MAX_CONTENTS = 3_000_000
"""The items that each block reaches without entering a copy, summed over the blocks."""


class _ItemCount(NamedTuple):
    own: Counter[str]
    shared: set[Step]
    """These stay single when what holds them is copied."""


class ItemCounter:
    """Copies with the same contents are counted once, and multiplied."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._named = {name: named_in(logic) for name, logic in model.blocks.items()}
        self._counts: dict[frozenset[ItemPath], _ItemCount] = {}
        self._work = 0

    def beneath(self, paths: Iterable[ItemPath]) -> Counter[str]:
        """The items at these paths, and all that they hold."""
        own, shared = unwind(self._count(frozenset(paths)))
        return own + Counter(step.name for step in shared)

    def named_by(self, block: str) -> list[ItemPath]:
        return self._named[block]

    def _count(self, paths: frozenset[ItemPath]) -> Nested[_ItemCount]:
        if paths not in self._counts:
            count = _ItemCount(Counter(), set())
            copies: dict[Step, set[ItemPath]] = defaultdict(set)
            for first, *rest in self._opened(paths):
                part = self.model.parts.get(first.name)
                if part and part.shared:
                    count.shared.add(first)
                elif not rest:
                    count.own[first.name] += 1
                if first.copy is not None and not part:
                    copies[first].add(tuple(rest))
            alike = Counter((step.name, frozenset(rests)) for step, rests in copies.items())
            for (block, rests), number in alike.items():
                within = rests.union(self._named[block]) - {()} if () in rests else rests
                own, shared = yield self._count(within)
                count.own.update({name: number * each for name, each in own.items()})
                count.shared.update(shared)
            self._counts[paths] = count
        return self._counts[paths]

    def _opened(self, paths: Iterable[ItemPath]) -> set[ItemPath]:
        """With all that is reached from them without entering a copy."""
        found = set(paths)
        queue = list(found)
        for first, *_ in queue:
            fresh = set(self._named.get(first.name, ()) if first.copy is None else ()) - found
            found |= fresh
            queue += fresh
        self._work += len(found)
        if self._work > MAX_CONTENTS:
            cause = f"its blocks hold more than the limit of {MAX_CONTENTS:,} items in all"
            raise RelcoreError(cause, Location(self.model.sources[0]))
        return found


def named_in(*roots: Logic) -> list[ItemPath]:
    return list({item.path: None for item in walk(*roots) if isinstance(item, Item)})
