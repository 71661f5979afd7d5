"""Checks on a whole model: what is a cycle, too large, never used, or easily misread."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from relcore._errors import Location, RelcoreError
from relcore.model._common_cause import CommonCause
from relcore.model._logic import (
    Arguments,
    AtPhase,
    InOrder,
    Item,
    ItemPath,
    Logic,
    Outcome,
    Standby,
    Step,
    skim,
    spell,
    subject,
)
from relcore.model._model import Model
from relcore.model._read_logic import MAX_COUNTED_ITEMS
from relcore.model._read_parameters import in_dependency_order

_Steps = dict[Step, int]
"""The names that statements start with. `x[1]` goes with the N of `N * x`, and others with 1."""


class Review:
    def __init__(self, model: Model, places: Mapping[str, Location]) -> None:
        self.model = model
        self.places = places
        self.contents = {name: [logic] for name, logic in model.blocks.items()}
        for name, options in model.choices.items():
            self.contents[name] = [option.needs for option in options.values()]
        self.mentions = {name: _steps(logic) for name, logic in self.contents.items()}
        objectives = model.objectives.values()
        self.roots = [logic for o in objectives for logic in (*o.needs.values(), o.given) if logic]
        self.roots += [trigger.when for trigger in model.triggers]
        self.top = _steps(self.roots)
        self.used = self._beneath(self.top)
        self._sizes: dict[str, int] = {}

    def refuse_mistakes(self, descents: Iterable[tuple[str, str, Location]]) -> None:
        needs = {
            name: [step.name for step in steps if step.name in self.mentions]
            for name, steps in self.mentions.items()
        }
        sizes = self._sizes
        for name in in_dependency_order(needs, "block", self.places.__getitem__):
            sizes[name] = _size(self.mentions[name], sizes, self.places[name])
        for objective in self.model.objectives.values():
            _size(self._opened(_steps(objective.needs.values())), sizes, objective.where)
        for block, inner, where in dict.fromkeys(descents):
            if all(inner != step.name for step in self._opened(self.mentions[block])):
                raise RelcoreError(f"{inner!r} is not in the block {block!r}", where)
        self._refuse_phases_in_standby()
        self._refuse_stray_members()

    def sizes_of_copies(self) -> dict[str, int]:
        everything = skim(*self.roots, *(x for each in self.contents.values() for x in each))
        names = (each.name for each in everything if isinstance(each, Item) and each.path[-1].copy)
        return {name: self._sizes.get(name, 1) for name in names}

    def _opened(self, steps: _Steps) -> _Steps:
        """The steps, and all that is reached from them without entering a copy."""
        found = dict(steps)
        queue = list(found)
        for step in queue:
            within = self.mentions.get(step.name, {}) if step.copy is None else {}
            for inner, copies in within.items():
                if inner not in found:
                    queue.append(inner)
                found[inner] = max(copies, found.get(inner, 0))
        return found

    def _refuse_stray_members(self) -> None:
        written = {
            Step(step.name, step.copy and step.copy + later)
            for steps in (self.top, *self.mentions.values())
            if self.model.common_causes
            for step, copies in steps.items()
            for later in range(copies)
        }
        owners: dict[ItemPath, list[CommonCause]] = {}
        written.update(
            step for c in self.model.common_causes if c.every for p in c.members for step in p
        )
        for cause in self.model.common_causes:
            for path in cause.members:
                member = f"{spell(path)}, a member of the common cause {cause.name!r},"
                for other in owners.setdefault(path, []):
                    if other is not cause.lot and cause is not other.lot:
                        raise RelcoreError(f"{member} is also in {other.name!r}", cause.where)
                owners[path].append(cause)
                if not written.issuperset(path) or not (
                    cause.copied_with or self._is_reached(path)
                ):
                    hint = "a copy is named in full, as in pump[1] or chain[1].pump"
                    raise RelcoreError(f"{member} is in no objective; {hint}", cause.where)

    def _is_reached(self, path: ItemPath) -> bool:
        shared = self.model.parts[path[-1].name].shared
        return shared or path[0].name in self._outside_copies

    @functools.cached_property
    def _outside_copies(self) -> set[str]:
        return {step.name for step in self._opened(self.top)}

    def _refuse_phases_in_standby(self) -> None:
        everything = list(skim(*self.roots, *(x for each in self.contents.values() for x in each)))
        units = [unit for logic in everything if isinstance(logic, Standby) for unit in logic.units]
        if any(isinstance(logic, AtPhase) for logic in self._within(units)):
            cause = "at(...) cannot stand inside a unit of a standby group; put it around the group"
            raise RelcoreError(cause, Location(self.model.sources[0]))
        events = [x for logic in everything if isinstance(logic, InOrder) for x in logic.children]
        if any(isinstance(logic, AtPhase) for logic in self._within(events)):
            cause = "at(...) cannot stand inside in_order(...) or first(...); put it around them"
            raise RelcoreError(cause, Location(self.model.sources[0]))

    def _beneath(self, steps: Iterable[Step]) -> set[str]:
        found: set[str] = set()
        stack = list(steps)
        while stack:
            if (name := stack.pop().name) not in found:
                found.add(name)
                stack.extend(self.mentions.get(name, ()))
        return found

    def unused(self) -> Iterator[str]:
        logic = skim(*self.roots, *(x for each in self.contents.values() for x in each))
        used = self.used | {each.group for each in logic if isinstance(each, Outcome)}
        for name, where in self.places.items():
            if name not in used:
                kind = "part" if name in self.model.parts else "block"
                kind = "set of outcomes" if name in self.model.outcomes else kind
                yield f"{where}: the {kind} {name!r} is unused: no objective depends on it"

    def bare_and_copied(self) -> Iterator[str]:
        steps = [*self.top, *(s for name in self.used for s in self.mentions.get(name, ()))]
        copied = {step.name for step in steps if step.copy is not None}
        both = copied & {step.name for step in steps if step.copy is None}
        within_copies = self._beneath(s for name in copied for s in self.mentions.get(name, ()))
        outside = self._bare_outside_copies(copied) - self._beneath(map(Step, both))
        for name, where in self.places.items():
            part = self.model.parts.get(name)
            if name in both:
                yield f"{where}: {name!r} is used both bare and copied, which are different items"
            elif part and not part.shared and name in within_copies and name in outside:
                yield (
                    f"{where}: {name!r} is used both bare and in a copied block, which are "
                    f"different items; `shared: true` makes them one"
                )

    def _copied_causes(self, copied: set[str]) -> set[Logic]:
        """Those of the triggers that each copy of a block has for itself."""
        triggers, parts = self.model.triggers, self.model.parts
        if not triggers:
            return set()
        outside = self._opened(_steps(self.roots[: -len(triggers)]))
        blocks = [
            ({step.name for step in self._opened(steps)}, self._beneath(steps))
            for steps in (self.mentions[name] for name in copied & self.mentions.keys())
        ]
        found = set()
        for trigger in triggers:
            names = {step.name for step in self._opened(_steps([trigger.when]))}
            names = {name for name in names if name not in parts or not parts[name].shared}
            homes = [beneath for own, beneath in blocks if own & names]
            if all(
                step not in outside and any(step.name in beneath for beneath in homes)
                for step in (victim.path[0] for victim in trigger.victims)
            ):
                found.add(trigger.when)
        return found

    def _bare_outside_copies(self, copied: set[str]) -> set[str]:
        found: set[str] = set()
        within = self._copied_causes(copied)
        stack = [root for root in self.roots if root not in within]
        while stack:
            for logic in skim(stack.pop()):
                if isinstance(logic, Item) and logic.is_bare:
                    if logic.name not in found:
                        stack.extend(self.contents.get(logic.name, ()))
                    found.add(logic.name)
        return found

    def unseen_rivals(self) -> Iterator[str]:
        """An objective is solved as if its own standby groups were the only ones."""
        takers: dict[Item, set[tuple[Logic, ...]]] = {}
        groups = [logic for logic in self._within(self.roots) if isinstance(logic, Standby)]
        for spare, running in _spares(groups):
            takers.setdefault(spare, set()).add(running)
        contested = {spare: found for spare, found in takers.items() if len(found) > 1}
        for objective in self.model.objectives.values() if contested else ():
            own = set(_spares(self._within(list(objective.needs.values()))))
            for spare, everyone in contested.items():
                if 0 < sum((spare, running) in own for running in everyone) < len(everyone):
                    yield (
                        f"{objective.where}: {objective.name!r} is solved as if it had the spare "
                        f"{spell(spare.path)} to itself, though another objective can take it"
                    )

    def _within(self, roots: Sequence[Logic]) -> Iterator[Logic]:
        names = self._beneath(_steps(roots))
        return skim(*roots, *(logic for name in names for logic in self.contents.get(name, ())))


def _spares(statements: Iterable[Logic]) -> Iterator[tuple[Item, tuple[Logic, ...]]]:
    """Each named spare, with the units that its group starts on."""
    for logic in statements:
        if isinstance(logic, Standby):
            for spare in logic.units[logic.need :]:
                if isinstance(spare, Item):
                    yield spare, logic.units[: logic.need]


def _steps(roots: Iterable[Logic]) -> _Steps:
    found: _Steps = {}
    for logic in skim(*roots):
        if isinstance(logic, Item):
            found.setdefault(logic.path[0], 1)
        elif isinstance(logic.children, Arguments):
            for first, copies in logic.children.runs:
                if copies and len(path := subject(first).path) == 1:
                    found[path[0]] = max(copies, found.get(path[0], 0))
    return found


def _size(steps: _Steps, sizes: Mapping[str, int], where: Location) -> int:
    """No more than the number of items beneath, so that nested copies are refused at once.

    Bare blocks may share their items, so only the largest of them counts.
    """
    apart = sum(
        copies * sizes.get(step.name, 1)
        for step, copies in steps.items()
        if step.name not in sizes
        or step.copy == 1
        or (step.copy or 0) > steps.get(Step(step.name, 1), 0)
    )
    size = max(1, apart, *(sizes.get(step.name, 1) for step in steps))
    if size > MAX_COUNTED_ITEMS:
        cause = f"with its copies this has over the limit of {MAX_COUNTED_ITEMS:,} items"
        raise RelcoreError(cause, where)
    return size
