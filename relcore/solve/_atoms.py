"""Expands blocks and copies into a graph over atoms: "this has failed, this way, by then"."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore.model._common_cause import CommonCause
from relcore.model._formula import Checked
from relcore.model._logic import (
    AtLeast,
    AtPhase,
    InMode,
    Item,
    ItemPath,
    Logic,
    Not,
    Outcome,
    Standby,
    abridged,
    spell,
)
from relcore.model._model import Model, Part
from relcore.model._read_logic import MAX_ITEMS
from relcore.model._scope import Formula
from relcore.solve._graph import FALSE, TRUE, Graph, negate


@dataclass(frozen=True, eq=False, slots=True)
class Hardware:
    """Something that fails once: a part by itself, or several by a common cause."""

    label: str
    part: Part
    cause: CommonCause | None = None
    level: int = 1


@dataclass(frozen=True, eq=False, slots=True)
class BranchPoint:
    """A set of outcomes. The likeliest is what happens when none of the `modes` does."""

    label: str
    usual: str
    modes: tuple[str, ...]


@dataclass(frozen=True, eq=False, slots=True)
class StandbyGroup:
    """A standby group. Each unit is the literal "it works", over atoms with no phase."""

    label: str
    units: tuple[int, ...]
    """Without what is `common` to them all."""
    whole: tuple[int, ...]
    """As written, which tells when two groups mean the same unit."""
    common: "tuple[Atom, ...]"
    need: int
    dormant: Formula
    switch: Formula


@dataclass(frozen=True, eq=False, slots=True)
class StandbySwitch:
    """The switch of a standby group that is treated as a voting gate."""

    label: str
    group: StandbyGroup


Source = Hardware | BranchPoint | StandbyGroup | StandbySwitch


class Atom(NamedTuple):
    source: Source
    mode: str | None
    """None for any mode."""
    phase: int | None
    """None inside a unit of a standby group."""


class Expansion:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.graph = Graph()
        self.atoms: dict[int, Atom] = {}
        """By node."""
        self.groups: dict[tuple[object, ...], StandbyGroup] = {}
        """Inner groups come before those that hold them."""
        self._origins: dict[StandbyGroup, tuple[Standby, ItemPath]] = {}
        self._labels: set[str] = set()
        self._waiting_in: dict[int, list[StandbyGroup]] = {}
        self._voting: Collection[StandbyGroup] = ()
        self._switches: dict[StandbyGroup, StandbySwitch] = {}
        self._literals: dict[Atom, int] = {}
        self.blocks: dict[tuple[str, ItemPath, int | None], int] = {}
        """The literal "it works", by a block's name, the copies that it lies in, and the phase."""
        self._hardware: dict[ItemPath, list[Hardware]] = {}
        self._branch_points: dict[str, BranchPoint] = {}
        self._causes = {path: cause for cause in model.common_causes for path in cause.members}

    def expand(self, logic: Logic, phase: int) -> int:
        return unwind(self._expand(logic, (), phase))

    def treat_as_voting(
        self, groups: Collection[StandbyGroup], switched: Collection[StandbyGroup]
    ) -> None:
        """From now on these groups are `at_least` gates; the `switched` ones keep their switch."""
        self._voting = groups
        self._switches = {
            group: StandbySwitch(f"{group.label}.switch", group) for group in switched
        }
        self.blocks = {key: literal for key, literal in self.blocks.items() if key[2] is None}

    def nodes_beneath(self, *roots: int) -> list[int]:
        """In topological order."""
        seen = {root >> 1 for root in roots}
        stack = list(seen)
        while stack:
            for literal in self.graph.arguments[stack.pop()]:
                if literal >> 1 not in seen:
                    seen.add(literal >> 1)
                    stack.append(literal >> 1)
        return sorted(seen - {FALSE})

    def sources_beneath(self, *roots: int) -> list[Source]:
        nodes = (node for node in self.nodes_beneath(*roots) if node in self.atoms)
        return list(dict.fromkeys(self.atoms[node].source for node in nodes))

    def sources_within(self, *roots: int) -> list[Source]:
        """The sources beneath the roots, and all that lies in the units of standby groups."""
        found: dict[Source, None] = {}
        stack = self.sources_beneath(*roots)
        while stack:
            source = stack.pop()
            if source not in found and isinstance(source, StandbyGroup):
                stack += self.sources_beneath(*source.units)
            found[source] = None
        return list(found)

    def _expand(self, logic: Logic, outer: ItemPath, phase: int | None) -> Nested[int]:
        if isinstance(logic, AtLeast):
            literals = []
            for argument in logic.arguments:
                leaf = self._leaf(argument, outer, phase)
                literals.append(
                    (yield self._expand(argument, outer, phase)) if leaf is None else leaf
                )
            return self.graph.at_least(logic.count, literals)
        if (leaf := self._leaf(logic, outer, phase)) is not None:
            return leaf
        if isinstance(logic, Not):
            return negate((yield self._expand(logic.argument, outer, phase)))
        if isinstance(logic, AtPhase):
            moved: int = yield self._expand(logic.argument, outer, logic.phase)
            return moved
        if isinstance(logic, Standby):
            works: int = yield self._standby(logic, outer, phase)
            return works
        assert isinstance(logic, Item)
        within = outer + (logic.path[:-1] if logic.path[-1].copy is None else logic.path)
        key = (logic.name, within, phase)
        if key not in self.blocks:
            self.blocks[key] = yield self._expand(self.model.blocks[logic.name], within, phase)
            self._require_room(len(self.blocks))
        return self.blocks[key]

    def _leaf(self, logic: Logic, outer: ItemPath, phase: int | None) -> int | None:
        """Most statements are leaves, and need no generator."""
        inner = logic.argument if isinstance(logic, Not) else logic
        if isinstance(inner, Item) and inner.name in self.model.parts:
            literal = negate(self._failed(inner, None, outer, phase))
        elif isinstance(inner, InMode):
            literal = self._failed(inner.item, inner.mode, outer, phase)
        elif isinstance(inner, Outcome):
            literal = self._outcome(inner, phase)
        else:
            return None
        return literal if inner is logic else negate(literal)

    def _atom(self, source: Source, mode: str | None, phase: int | None) -> int:
        atom = Atom(source, mode, phase)
        if atom not in self._literals:
            self._literals[atom] = literal = self.graph.variable()
            self.atoms[literal >> 1] = atom
        return self._literals[atom]

    def _failed(self, item: Item, mode: str | None, outer: ItemPath, phase: int | None) -> int:
        part = self.model.parts[item.name]
        path = item.path[-1:] if part.shared else outer + item.path
        if path not in self._hardware:
            self._require_room(len(self._hardware))
            if path in self._causes:
                self._split_by_cause(self._causes[path])
            else:
                self._hardware[path] = [Hardware(spell(path), part)]
        sources = self._hardware[path]
        if len(sources) == 1:
            return self._atom(sources[0], mode, phase)
        return self.graph.any(self._atom(source, mode, phase) for source in sources)

    def _split_by_cause(self, cause: CommonCause) -> None:
        for level in cause.levels():
            for members in combinations(cause.members, level):
                names = ", ".join(map(spell, members))
                label = names if level == 1 else f"{cause.name}({names})"
                source = Hardware(label, self.model.parts[members[0][-1].name], cause, level)
                for member in members:
                    self._hardware.setdefault(member, []).append(source)

    def _outcome(self, outcome: Outcome, phase: int | None) -> int:
        name = outcome.group
        if name not in self._branch_points:
            chances = self.model.outcomes[name].probabilities(self.model.nominal())
            usual = max(chances, key=chances.__getitem__)
            self._branch_points[name] = BranchPoint(
                name, usual, tuple(n for n in chances if n != usual)
            )
        branching, when = self._branch_points[name], None if phase is None else 0
        if outcome.name == branching.usual:
            return negate(self._atom(branching, None, when))
        return self._atom(branching, outcome.name, when)

    def _standby(self, logic: Standby, outer: ItemPath, phase: int | None) -> Nested[int]:
        units = []
        for unit in logic.units:
            units.append((yield self._expand(unit, outer, None)))
        settings = (
            f.formula if isinstance(f, Checked) else f for f in (logic.dormant, logic.switch)
        )
        key = (tuple(units), logic.need, *settings)
        if key not in self.groups:
            self.groups[key] = group = self._group(logic, outer, tuple(units))
            self._origins[group] = (logic, outer)
            for spare in units[logic.need :]:
                self._waiting_in.setdefault(spare, []).append(group)
        group = self.groups[key]
        if phase is not None and group in self._voting:
            voted: int = yield self._vote(group, phase)
            return voted
        needed = [negate(self._atom(atom.source, atom.mode, phase)) for atom in group.common]
        return self.graph.all([*needed, negate(self._atom(group, None, phase))])

    def _group(self, logic: Standby, outer: ItemPath, whole: tuple[int, ...]) -> StandbyGroup:
        names = abridged([spell(u.path) if isinstance(u, Item) else "..." for u in logic.units])
        label = ".".join([*map(str, outer), f"standby({names})"])
        if label in self._labels:
            label += f"#{len(self.groups) + 1}"
        self._labels.add(label)
        # What every unit needs is always running and fails them all, so it stands in series with
        # the group. A shared supply or a beta factor then leaves the units independent.
        terms = [self._conjuncts(unit) for unit in whole]
        shared = set(terms[0]).intersection(*terms[1:])
        common = {
            term: atom
            for term in terms[0]
            if term in shared and term & 1 and (atom := self.atoms.get(term >> 1))
            if isinstance(atom.source, Hardware)
        }
        units = whole
        if common:
            units = tuple(self.graph.all(t for t in each if t not in common) for each in terms)
            if TRUE in units or len(set(units)) < len(units):
                units, common = whole, {}
        settings = (logic.need, logic.dormant, logic.switch)
        return StandbyGroup(label, units, whole, tuple(common.values()), *settings)

    def _conjuncts(self, unit: int) -> list[int]:
        found, seen, stack = [], {unit}, [unit]
        while stack:
            literal = stack.pop()
            if self.is_conjunction(literal):
                inner = [a ^ (literal & 1) for a in self.graph.arguments[literal >> 1]]
                stack += [term for term in reversed(inner) if term not in seen]
                seen.update(inner)
            else:
                found.append(literal)
        return found

    def is_conjunction(self, literal: int) -> bool:
        count = len(self.graph.arguments[literal >> 1])
        return count > 0 and self.graph.thresholds[literal >> 1] == (1 if literal & 1 else count)

    def rivals(self, group: StandbyGroup) -> list[StandbyGroup]:
        """The other groups that can take one of this group's spares."""
        sharing = (g for spare in group.whole[group.need :] for g in self._waiting_in[spare])
        return [other for other in dict.fromkeys(sharing) if other is not group]

    def _units_at(self, group: StandbyGroup, phase: int) -> Nested[dict[int, int]]:
        logic, outer = self._origins[group]
        literals = {}
        for whole, unit in zip(group.whole, logic.units, strict=True):
            literals[whole] = yield self._expand(unit, outer, phase)
        return literals

    def _vote(self, group: StandbyGroup, phase: int) -> Nested[int]:
        own: dict[int, int] = yield self._units_at(group, phase)
        # At worst, each rival's failed unit takes a spare before this group can.
        takers: dict[int, int] = {}
        for rival in self.rivals(group):
            theirs = yield self._units_at(rival, phase)
            takers |= {unit: theirs[unit] for unit in rival.whole[: rival.need] if unit not in own}
        units = [own[unit] for unit in group.whole]
        enough = self.graph.at_least(group.need + len(takers), [*units, *takers.values()])
        if group in self._switches:
            enough = self.graph.all([enough, negate(self._atom(self._switches[group], None, 0))])
        elif not takers:
            return enough
        return self.graph.any([self.graph.all(units[: group.need]), enough])

    def _require_room(self, count: int) -> None:
        if count > MAX_ITEMS:
            cause = f"with its copies the model has over the limit of {MAX_ITEMS:,} items"
            raise RelcoreError(cause, Location(self.model.sources[0]))

    def signed_nodes(self, unit: int) -> Iterator[int]:
        """Every literal beneath a unit, with negations pushed down to the atoms."""
        seen, stack = {unit}, [unit]
        while stack:
            literal = stack.pop()
            yield literal
            for argument in self.graph.arguments[literal >> 1]:
                if (signed := argument ^ (literal & 1)) not in seen:
                    seen.add(signed)
                    stack.append(signed)
