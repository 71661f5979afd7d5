"""What a failure does to the blocks that name its part, with all else working."""

import functools
from collections import Counter
from collections.abc import Set
from typing import NamedTuple

from relcore._nesting import Nested, unwind
from relcore._results import first_few
from relcore.model._logic import (
    Gate,
    InMode,
    Item,
    ItemPath,
    Logic,
    Not,
    Outcome,
    interior,
    spell,
    walk,
)
from relcore.model._model import Model
from relcore.solve import COPY

_MOST_WORK = 500_000
"""Failures carried up through blocks. Past it, a very deep model goes without this column."""

_Failure = tuple[ItemPath, str | None]


class _BlockState(NamedTuple):
    holds: bool
    turned_by: Set[_Failure]
    """The single failures after which it reads the other way."""


class _TooMuchError(Exception):
    pass


class NextLevel:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._work = 0
        self._blocks: dict[str, _BlockState] = {}
        self._named: dict[str, list[tuple[str, Item]]] = {}
        for block, logic in model.blocks.items():
            for item in walk(logic):
                if isinstance(item, Item):
                    self._named.setdefault(item.name, []).append((block, item))

    @functools.cached_property
    def _places(self) -> dict[str, dict[str, dict[str, ItemPath]]]:
        """By part, its spelling within a block, and that block."""
        places: dict[str, dict[str, dict[str, ItemPath]]] = {}
        for part, uses in self._named.items():
            for block, item in uses if part in self.model.parts else ():
                path = self.model.parts[part].placed(item.path)
                places.setdefault(part, {}).setdefault(spell(path), {})[block] = path
        return places

    def effect(self, part: str, label: str, mode: str | None) -> str | None:
        """`label` names one copy of the part, as in `chain[1].receiver`."""
        places, found = self._places.get(part, {}), []
        for start in (0, *(i + 1 for i, letter in enumerate(label) if letter == ".")):
            for block, path in places.get(label[start:], {}).items():
                if self.model.parts[part].shared or self._lies_in(block, label[:start]):
                    try:
                        reading = self._blocks.get(block) or unwind(self._block(block))
                    except _TooMuchError:
                        return None
                    fails = reading.holds == ((path, mode) in reading.turned_by)
                    found.append((not fails, f"{block} {'fails' if fails else 'still works'}"))
        texts = [text for _, text in sorted(found, key=lambda each: each[0])]
        return first_few(texts, 4, "; ") or None

    def _lies_in(self, block: str, copies: str) -> bool:
        """Whether the block is found directly within these copies, as `chain[1].`, or in none."""
        within, stack, seen = COPY.sub("[]", copies), [block], {block}
        while stack and self._work < _MOST_WORK:
            uses = self._named.get(name := stack.pop(), ())
            if (not uses and not within) or f".{within}".endswith(f".{name}[]."):
                return True
            for parent, item in uses:
                if item.is_bare and parent not in seen:
                    seen.add(parent)
                    stack.append(parent)
            if not within and name in self._in_objectives:
                return True
            self._work += 1
        return False

    @functools.cached_property
    def _in_objectives(self) -> set[str]:
        roots = (logic for each in self.model.objectives.values() for logic in each.needs.values())
        return {item.name for item in walk(*roots) if isinstance(item, Item) and item.is_bare}

    def _block(self, name: str) -> Nested[_BlockState]:
        if name not in self._blocks:
            if self._work > _MOST_WORK:
                raise _TooMuchError
            self._blocks[name] = yield self._read(self.model.blocks[name])
            self._work += len(self._blocks[name].turned_by)
        return self._blocks[name]

    def _placed(self, outer: ItemPath, path: ItemPath) -> ItemPath:
        return self.model.parts[path[-1].name].placed(outer + path)

    def _read(self, logic: Logic) -> Nested[_BlockState]:
        model = self.model
        if isinstance(logic, InMode):
            return _BlockState(False, {(self._placed((), logic.item.path), logic.mode)})
        if isinstance(logic, Outcome):
            chances = model.outcomes[logic.group].probabilities(model.nominal())
            return _BlockState(logic.name == max(chances, key=chances.__getitem__), set())
        if isinstance(logic, Item) and logic.name in model.parts:
            modes = model.parts[logic.name].modes or (None,)
            return _BlockState(True, {(self._placed((), logic.path), mode) for mode in modes})
        if isinstance(logic, Item):
            holds, turned_by = yield self._block(logic.name)
            outer = interior(logic.path)
            self._work += len(turned_by)
            if self._work > _MOST_WORK:
                raise _TooMuchError
            return _BlockState(holds, {(self._placed(outer, path), m) for path, m in turned_by})
        inner: list[_BlockState] = []
        for child in logic.children:
            inner.append((yield self._read(child)))
        if not isinstance(logic, Gate):
            return inner[0]._replace(holds=inner[0].holds != isinstance(logic, Not))
        count = sum(each.holds for each in inner)
        changes: Counter[_Failure] = Counter()
        for each in inner:
            changes.update(dict.fromkeys(each.turned_by, -1 if each.holds else 1))
        holds = count >= logic.needed
        turned = {way for way, by in changes.items() if (count + by >= logic.needed) != holds}
        return _BlockState(holds, turned)
