"""What a test of a prediction may know of its model: the physical parts, and how they fail."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore._errors import RelcoreError, unknown
from relcore._nesting import Nested, unwind
from relcore.model._logic import (
    AtPhase,
    Gate,
    InOrder,
    Item,
    Logic,
    Outcome,
    Standby,
    Step,
    spell,
    walk,
)
from relcore.model._model import ONE, Model
from relcore.model._scope import Formula
from relcore.solve._atoms import Expansion
from relcore.solve._life import Life
from relcore.solve._part_view import PartView
from relcore.solve._sources import Hardware
from relcore.solve._timeline import Timeline
from relcore.solve._unfolded import JUDGED, Unfolded

# A key that is in neither list is a feature which nobody has yet thought about here.
_PART_KEYS = {
    *("name", "components", "where", "modes", "count", "shared", "class_name", "tags", "duty"),
    *(
        "dormant",
        "cycles",
        "demands",
        "description",
        "surroundings",
        "facts",
        "notes",
        "recoveries",
    ),
}
_MODEL_KEYS = {
    *("name", "sources", "digest", "reread", "parameters", "phases", "parts", "blocks", "claims"),
    *("objectives", "overrides", "structural", "rules", "common_causes", "outcomes", "choices"),
    *("description", "assumptions", "warnings", "document", "stand_ins", "sizes"),
    "triggers",
}


class Spare(NamedTuple):
    """A unit of a standby group that waits, and what its hazard is multiplied by meanwhile."""

    name: str
    dormant: float


Chains = frozenset[tuple[Spare, ...]]
_RUNNING: Chains = frozenset({()})


@dataclass(frozen=True, eq=False)
class Cause:
    """Something that strikes once: a part's own failure, or a common cause of several."""

    name: str
    sites: tuple[str, ...]
    modes: tuple[str, ...]
    within: Chains
    """Each chain of spares through which it is needed. An empty one means that it always runs."""
    _life: Life = field(repr=False)

    @property
    def is_steady(self) -> bool:
        """Whether its hazard is constant within each phase."""
        return all(curve.is_linear() for curve in self._life.curves)

    @property
    def wears_waiting(self) -> bool:
        """Whether its hazard depends on how long it waited."""
        waits = () not in self.within
        return waits and not all(c.is_linear() for c in self._life.curves if c.can_wait)

    def dormancy(self, powered: Iterable[str]) -> float:
        """What its hazard is multiplied by, once these spares have been powered."""
        powered = set(powered)
        return max(
            float(np.prod([spare.dormant for spare in chain if spare.name not in powered]))
            for chain in self.within
        )

    def hazards(
        self, segment: int, edges: Floats, dormant: float = 1.0, woke: Floats | None = None
    ) -> Floats:
        """The hazard between successive `edges`, with the modes along a first axis.

        Phase k is the segments 2k, its demands, and 2k + 1, its hours; edges are fractions of one.
        It waits at `dormant` or, if `woke` is given as a segment plus a fraction, did until then.
        """
        lags = None if woke is None else [(1 - dormant) * age for age in self._life.ages(woke)]
        scale = dormant if woke is None else 1.0
        found = self._life.piece(segment, edges[:-1], edges[1:], scale, lags)
        shape = np.broadcast_shapes(edges[1:].shape, () if woke is None else np.shape(woke))
        by_mode = [found.get(mode, 0.0) for mode in self.modes or (None,)]
        return np.array([np.broadcast_to(hazard, shape) for hazard in by_mode])


class Inventory:
    """The physical things of a model, at its nominal values.

    `sites` and `causes` are its parts and their laws. Apart from them stands its logic: `blocks`,
    `needs`, and `survives`, which applies it to given failures.
    """

    def __init__(self, model: Model, *, objectives: Iterable[str] | None = None) -> None:
        self.model = model
        self._timeline = Timeline(model, model.nominal())
        self.phases = tuple(phase.name for phase in model.phases)
        self.hours = self._timeline.duration
        self.blocks: Mapping[str, Logic] = model.blocks
        self.needs = {name: objective.needs for name, objective in model.objectives.items()}
        """For each objective, by the index of a phase, what must be true at its end."""
        self._unfolded = unfolded = Unfolded(model)
        self._roots = {
            name: {phase: unfolded.add(logic) for phase, logic in needs.items()}
            for name, needs in self.needs.items()
        }
        self.objectives = tuple(self.needs if objectives is None else objectives)
        self._beneath = {o: unfolded.beneath(self._roots[o].values()) for o in self.objectives}
        unfolded.add_triggers()
        self._deciding = {
            o: unfolded.beneath(self._roots[o].values(), triggers=True) for o in self.objectives
        }
        self._add_unused()
        self._numbers = {spell(path): number for path, number in unfolded.sites.items()}
        self.sites = {
            spell(path): model.parts[path[-1].name].modes
            for path in sorted(unfolded.sites, key=lambda p: [(s.name, s.copy or 0) for s in p])
        }
        """Each physical part, as in `string[1].radio`, with its modes."""
        self.contested: list[str] = []
        """The causes that wait in one objective and not, or otherwise, in another."""
        self.causes = self._causes()
        chains = (chain for cause in self.causes for chain in cause.within)
        self.spares = tuple(sorted({spare.name for chain in chains for spare in chain}))
        """Those that age less while they wait."""

    @functools.cached_property
    def parts(self) -> Mapping[str, PartView]:
        return {name: PartView(part, self._timeline) for name, part in self.model.parts.items()}

    def part_at(self, site: str) -> PartView:
        """The part of which a site is a copy."""
        if site not in self._numbers:
            raise RelcoreError(unknown("site", site, self.sites))
        return self.parts[self._unfolded.statements[self._numbers[site]].path[-1].name]

    def _add_unused(self) -> None:
        """A part that no objective names may still matter to the real thing."""
        model, unfolded = self.model, self._unfolded
        options = (option.needs for choice in model.choices.values() for option in choice.values())
        rejected = Unfolded(model)
        for needs in options:
            rejected.add(needs)
        for cause in model.common_causes:
            for member in () if cause.copied_with else cause.members:
                unfolded.add(Item(member))
        placed = {path[-1].name for path in (*unfolded.sites, *rejected.sites)}
        for name in model.parts.keys() - placed:
            unfolded.add(Item((Step(name),)))

    def _causes(self) -> list[Cause]:
        expansion = Expansion(self.model)
        struck: dict[Hardware, list[str]] = {}
        for site in self.sites:
            path = self._unfolded.statements[self._numbers[site]].path
            for source in expansion.sources_beneath(expansion.expand(Item(path), 0)):
                if isinstance(source, Hardware):
                    struck.setdefault(source, []).append(site)
        waiting = [self._waiting(objective) for objective in self.objectives]
        causes = []
        for source, sites in struck.items():
            numbers = [self._numbers[site] for site in sites]
            views = {_either(w[n] for n in numbers if n in w) for w in waiting} - {frozenset()}
            self.contested += [source.label] * (len(views) > 1)
            life = self._timeline.life(source.part, source.cause, source.level)
            within = _either(views) or _RUNNING
            causes.append(Cause(source.label, tuple(sites), source.part.modes, within, life))
        return causes

    def _waiting(self, objective: str) -> dict[int, Chains]:
        unfolded = self._unfolded
        found = dict.fromkeys(self._roots[objective].values(), _RUNNING)
        for number in reversed(self._beneath[objective]):
            logic, children, _ = unfolded.statements[number]
            for place, child in enumerate(children):
                chains = found[number]
                if isinstance(logic, Standby) and place >= logic.need:
                    spare = Spare(unfolded.name(child), self._value(logic.dormant))
                    if spare.dormant != 1:
                        chains = frozenset((*chain, spare) for chain in chains)
                found[child] = _either([found.get(child, frozenset()), chains])
        return found

    def _value(self, formula: Formula) -> float:
        return float(formula.evaluate(self._timeline.scope))

    def varies_by_phase(self, objective: str) -> bool:
        """Whether what it needs of the hardware differs from one phase to another."""
        logic = (self._unfolded.statements[number].logic for number in self._beneath[objective])
        return len(set(self._roots[objective].values())) > 1 or any(
            isinstance(each, AtPhase) for each in logic
        )

    def beyond_failures(self) -> Iterator[str]:
        """What decides these objectives besides the order in which sites fail for good."""
        yield from (f"`{key}`" for key in _other_keys(self.model, _MODEL_KEYS))
        for name, part in self.model.parts.items():
            yield from (f"`{key}` of the part {name!r}" for key in _other_keys(part, _PART_KEYS))
            if part.recoveries:
                yield f"the recovery or scrubbing of the part {name!r}"
        for name in self.objectives:
            if self.model.objectives[name].given is not None:
                yield f"`given` of the objective {name!r}"
            if self.model.objectives[name].is_availability:
                yield f"the repairs on which the objective {name!r} rests"
            logics = {n: self._unfolded.statements[n].logic for n in self._deciding[name]}
            ordered = [n for n, logic in logics.items() if isinstance(logic, InOrder)]
            is_dynamic = ordered or self.model.triggers
            if is_dynamic and self._unfolded.can_be_mended(self._roots[name].values()):
                yield f"the passing losses of {name!r}, which a later failure can undo"
            for gate in ordered:
                within = set(self._unfolded.beneath([gate], triggers=True))
                for cause in self.causes:
                    if sum(self._numbers[site] in within for site in cause.sites) > 1:
                        yield f"the order of failures that {cause.name} causes at one instant"
            for logic in logics.values():
                if isinstance(logic, Outcome):
                    yield f"the outcomes {logic.group!r}"
                elif isinstance(logic, Standby) and self._value(logic.switch) != 1:
                    yield "a standby group's `switch`, which would have to be a part"
                elif not isinstance(logic, JUDGED):
                    yield f"`{logic.word if isinstance(logic, Gate) else type(logic).__name__}`"

    def survives(self, objective: str, failures: Sequence[tuple[str, str, int]]) -> bool:
        """What the model's logic makes of failures in order: a site, a mode and a phase's index."""
        struck: dict[int, tuple[int, str]] = {}
        counts = [0] * len(self.phases)
        for place, (site, mode, phase) in enumerate(failures, 1):
            if site not in self._numbers:
                raise RelcoreError(unknown("site", site, self.sites))
            struck.setdefault(self._numbers[site], (place, mode))
            counts[phase] += 1
        ends = list(accumulate(counts))
        true = self._unfolded.history(self._deciding[objective], struck, ends)
        return all(true[root] >> ends[phase] & 1 for phase, root in self._roots[objective].items())

    def with_hot_spares(self) -> "Inventory":
        """Of the same model, but that every spare ages in full from the start."""
        return self._with_one("dormant")

    def with_sure_switches(self) -> "Inventory":
        """Of the same model, but that every switch-over succeeds. Itself, if they already do."""
        logics = (self._unfolded.statements[n].logic for ns in self._deciding.values() for n in ns)
        if all(self._value(logic.switch) == 1 for logic in logics if isinstance(logic, Standby)):
            return self
        return self._with_one("switch")

    def without_recovery(self) -> "Inventory":
        """Of the same model, but that every failure stays. Itself, if they already do."""
        if not any(part.recoveries for part in self.model.parts.values()):
            return self
        parts = {name: replace(part, recoveries={}) for name, part in self.model.parts.items()}
        return Inventory(replace(self.model, parts=parts), objectives=self.objectives)

    def _with_one(self, key: str) -> "Inventory":
        model = self.model
        objectives = {
            name: replace(o, needs={phase: _set(logic, key) for phase, logic in o.needs.items()})
            for name, o in model.objectives.items()
        }
        blocks = {name: _set(logic, key) for name, logic in model.blocks.items()}
        return Inventory(
            replace(model, blocks=blocks, objectives=objectives), objectives=self.objectives
        )


def _either(views: Iterable[Chains]) -> Chains:
    chains: Chains = frozenset().union(*views)
    return _RUNNING if () in chains else chains


def _other_keys(thing: Any, known: set[str]) -> list[str]:
    fields = (f for f in dataclasses.fields(thing) if f.name not in known)
    return [f.name for f in fields if (value := getattr(thing, f.name)) and value != f.default]


def _set(logic: Logic, setting: str) -> Logic:
    """With this setting of every standby group at 1."""

    def rebuilt(value: Any) -> Nested[Any]:
        if isinstance(value, tuple):
            items = []
            for item in value:
                items.append((yield rebuilt(item)))
            return tuple(items)
        if isinstance(value, Item) or not isinstance(value, Logic):
            return value
        gate: Any = value
        changes = {setting: ONE} if isinstance(value, Standby) else {}
        for key in {f.name for f in dataclasses.fields(gate)} - changes.keys():
            changes[key] = yield rebuilt(getattr(value, key))
        return replace(gate, **changes)

    if any(isinstance(each, Standby) for each in walk(logic)):
        logic = unwind(rebuilt(logic))
    return logic
