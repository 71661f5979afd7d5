"""What the logic beneath a name is like, found without expanding it."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from relcore._nesting import Nested, unwind
from relcore.model._logic import (
    AtLeast,
    AtPhase,
    InMode,
    Item,
    Logic,
    Not,
    Outcome,
    Step,
    runs_in,
)
from relcore.model._model import Model


class Character(NamedTuple):
    falls: bool = False
    """A failure can make the statement false."""
    rises: bool = False
    """A failure can make it true."""
    names_phases: bool = False
    may_be_sampled: bool = False

    def negated(self) -> "Character":
        return self._replace(falls=self.rises, rises=self.falls)


class Survey:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._blocks: dict[str, Character] = {}
        self._causes: dict[str, Mapping[int, Hashable]] = {}

    def character(self, logic: Logic) -> Character:
        return unwind(self._character(logic))

    def _character(self, logic: Logic) -> Nested[Character]:
        if isinstance(logic, Item) and logic.name in self.model.blocks:
            if logic.name not in self._blocks:
                self._blocks[logic.name] = yield self._character(self.model.blocks[logic.name])
            return self._blocks[logic.name]
        if isinstance(logic, Item | InMode | Outcome):
            return Character(falls=isinstance(logic, Item), rises=isinstance(logic, InMode))
        own = Character(
            names_phases=isinstance(logic, AtPhase),
            may_be_sampled=not isinstance(logic, AtLeast | AtPhase | Not),
        )
        inner = [own]
        for child, _ in runs_in(logic):
            inner.append((yield self._character(child)))
        whole = Character(*map(any, zip(*inner, strict=True)))
        return whole.negated() if isinstance(logic, Not) else whole

    def common_causes(self, name: str) -> Mapping[int, Hashable]:
        """By copy of a part or block, its place in the common causes. Copies with the same place
        can be exchanged; only a beta factor treats several so."""
        if name not in self._causes:
            places: dict[int, set[Hashable]] = defaultdict(set)
            for cause in self.model.common_causes:
                for path in cause.members:
                    for depth, step in enumerate(path):
                        if step.name == name and step.copy is not None:
                            blank = (*path[:depth], Step(name), *path[depth + 1 :])
                            alike = cause.method == "beta_factor"
                            places[step.copy].add((cause, blank if alike else path))
            self._causes[name] = {copy: frozenset(place) for copy, place in places.items()}
        return self._causes[name]
