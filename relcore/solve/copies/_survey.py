"""What the logic beneath a name is like, found without expanding it."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

from relcore._nesting import Nested, unwind
from relcore.model._logic import (
    AtLeast,
    AtPhase,
    InMode,
    InOrder,
    Item,
    Logic,
    Not,
    Outcome,
    Step,
    any_of,
    runs_in,
)
from relcore.model._model import Model, Trigger
from relcore.solve.copies._triggers import TriggerReach


class Character(NamedTuple):
    falls: bool = False
    """A failure can make the statement false."""
    rises: bool = False
    """A failure can make it true."""
    names_phases: bool = False
    may_be_sampled: bool = False
    has_order: bool = False

    def negated(self) -> "Character":
        return self._replace(falls=self.rises, rises=self.falls)


class Survey:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.triggers = TriggerReach(model)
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
            has_order=isinstance(logic, InOrder),
        )
        inner = [own]
        for child, _ in runs_in(logic):
            inner.append((yield self._character(child)))
        whole = Character(*map(any, zip(*inner, strict=True)))
        return whole.negated() if isinstance(logic, Not) else whole

    def of_causes(self, triggers: Sequence[Trigger]) -> Character:
        """Of the statement that one of them has been set off."""
        return self.character(any_of(*(trigger.when for trigger in triggers)))

    @functools.cached_property
    def a_failure_can_undo_a_trigger(self) -> bool:
        return self.of_causes(self.model.triggers).falls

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
