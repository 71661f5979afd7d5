"""The checked, frozen model that every reader produces and every analysis starts from."""

import functools
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError, unknown
from relcore._record import record
from relcore.model._common_cause import CommonCause
from relcore.model._components import Component, Declaration, probabilities_of
from relcore.model._conditions import Phase, Surroundings
from relcore.model._document import Document
from relcore.model._formula import Constant
from relcore.model._logic import Item, ItemPath, Logic, runs_in, skim, subject
from relcore.model._mode_notes import NO_NOTES, ModeNotes
from relcore.model._recovery import Recovery
from relcore.model._scope import Formula, Parameter, Scope

if TYPE_CHECKING:
    from relcore.rules._rule import CheckedRule

Overrides = Mapping[str, str | float]

SEVERITIES = {1: "catastrophic", 2: "critical", 3: "marginal", 4: "negligible"}
ZERO, ONE = Constant(0.0), Constant(1.0)


@record(eq=False)
class Part:
    """`duty`, `cycles` and `demands` go by the index of the phase."""

    name: str
    components: tuple[Component, ...]
    where: Location
    modes: tuple[str, ...] = ()
    count: Formula = ONE
    shared: bool = False
    class_name: str | None = None
    tags: tuple[str, ...] = ()
    duty: Mapping[int, Formula] = field(default_factory=dict)
    dormant: Formula = ONE
    cycles: Mapping[int, Formula] = field(default_factory=dict)
    demands: Mapping[int, Formula] = field(default_factory=lambda: {0: ONE})
    description: str = ""
    surroundings: Surroundings | None = None
    """None if it has no temperature or rise of its own."""
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str | None, ModeNotes] = field(default_factory=dict)
    """By mode, and under None for them all."""
    recoveries: Mapping[str | None, Recovery] = field(default_factory=dict)
    """By mode, for those that can be put right."""
    waiting: Formula | None = None
    """Scales its rate while it waits in a spare, whatever the groups' `dormant` say."""
    fails_at_start: bool = False
    """It has only a probability, and its turn among others that fail at the start is left open."""

    def states(self, clock: str, phase: int) -> tuple[str, ...]:
        """Mission hours are split by the duty cycle, so that a rule can match either share."""
        if clock != "mission":
            return (clock,)
        return ("operating", "dormant") if phase in self.duty else ("operating",)

    def placed(self, path: ItemPath) -> ItemPath:
        """The hardware that a path to it means. All copies of a block use one shared part."""
        return path[-1:] if self.shared else path

    def notes_on(self, mode: str | None) -> ModeNotes:
        return self.notes.get(mode) or self.notes.get(None, NO_NOTES)


@record
class Objective:
    name: str
    needs: Mapping[int, Logic]
    """By the index of a phase, what must be true at its end."""
    where: Location
    given: Logic | None = None
    description: str = ""
    is_availability: bool = False
    """It rests on events that are repaired, so its chance is that of being met at one moment."""
    severity: int | None = None
    """Of losing it: a key of `SEVERITIES`."""
    throughout: bool = True
    """False if its needs are given by phase, so that an outage in another phase is no loss."""


@record(eq=False)
class Trigger:
    """The victims count as failed for as long as `when` is true."""

    when: Logic
    victims: tuple[Item, ...]
    where: Location


@record(eq=False)
class Restriction:
    """Events that can come only in this order; or if `exclusive`, of which only one can come."""

    name: str
    events: tuple[Logic, ...]
    exclusive: bool


@record
class OutcomeSet:
    """Outcomes of which exactly one comes about. What is declared has `probabilities()`."""

    names: tuple[str, ...]
    declaration: Declaration

    def probabilities(self, scope: Scope) -> Mapping[str, Value]:
        return probabilities_of(self.declaration, scope)


@record
class Option:
    needs: Logic
    costs: Mapping[str, float]


@record
class Claim:
    name: str
    objective: str
    where: Location
    declaration: Declaration
    kind: Any
    """What the declaration builds, at the nominal values."""
    waived: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A checked model. Its name, description, sources, warnings and assumptions are public, with
    `with_overrides`, `parameter_values` and the keys of `parameters`, `parts` and `objectives`.
    The rest is the engine's."""

    name: str
    sources: tuple[str, ...]
    digest: str
    """The SHA-256 of the files' bytes."""
    reread: Callable[[Overrides], "Model"]
    parameters: Mapping[str, Parameter]
    phases: tuple[Phase, ...]
    parts: Mapping[str, Part]
    blocks: Mapping[str, Logic]
    objectives: Mapping[str, Objective]
    overrides: Overrides = field(default_factory=dict)
    structural: frozenset[str] = frozenset()
    """Parameters that take effect only when the model is read."""
    rules: tuple["CheckedRule", ...] = ()
    common_causes: tuple[CommonCause, ...] = ()
    outcomes: Mapping[str, OutcomeSet] = field(default_factory=dict)
    choices: Mapping[str, Mapping[str, Option]] = field(default_factory=dict)
    """Each is also a block, which holds its selected option."""
    claims: tuple[Claim, ...] = ()
    sizes: Mapping[str, int] = field(default_factory=dict)
    """For each name that is copied, no more than the number of items in one copy."""
    triggers: tuple[Trigger, ...] = ()
    restrictions: tuple[Restriction, ...] = ()
    description: str = ""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    document: Document = field(default_factory=Document)
    stand_ins: Mapping[str, Part] = field(default_factory=dict)
    """For each part that has no probability, one that has, so that cut sets can be found."""

    def __repr__(self) -> str:
        return f"<relcore.Model {self.name!r}>"

    def with_overrides(self, overrides: Overrides) -> "Model":
        """The same model with other values for some parameters, as `--set` gives them."""
        return self.reread({**self.overrides, **overrides})

    def parameter_values(self) -> dict[str, float]:
        """In base units, such as hours and kelvin. One that is uncertain is at its mean."""
        return {name: float(value) for name, value in self.nominal().values.items()}

    def rules_naming(self, part: str) -> list["CheckedRule"]:
        """In order, the rules that name this part or name none."""
        index = self._rules_by_part
        return [self.rules[i] for i in sorted([*index.get(None, ()), *index.get(part, ())])]

    @functools.cached_property
    def _rules_by_part(self) -> dict[str | None, list[int]]:
        index: dict[str | None, list[int]] = {}
        for number, rule in enumerate(self.rules):
            for name in rule.when.get("part", (None,)):
                index.setdefault(name, []).append(number)
        return index

    @functools.cached_property
    def rules_split_lines(self) -> bool:
        """Whether a rule may treat the designators on one line of a bill differently."""
        return any(fact == "designator" for rule in self.rules for fact, _ in rule.facts())

    @functools.cached_property
    def copies_in_blocks(self) -> Counter[str]:
        """By name, the sum of each `N` of `N * x`."""
        found: Counter[str] = Counter()
        for logic in skim(*self.blocks.values()):
            for first, copies in runs_in(logic):
                if copies:
                    found[subject(first).name] += copies
        return found

    @functools.cached_property
    def recovers(self) -> bool:
        return any(part.recoveries for part in self.parts.values())

    @functools.cached_property
    def leaves_order_open(self) -> bool:
        """Whether several things can fail at one instant, in no fixed order."""
        return bool(self.triggers) or any(part.fails_at_start for part in self.parts.values())

    def nominal(self) -> Scope:
        return Scope(self.parameters)

    def selected(self, objective: str | None) -> list[Objective]:
        """The named objective, or all of them."""
        if objective is None:
            return list(self.objectives.values())
        if objective not in self.objectives:
            cause = unknown("objective", objective, self.objectives)
            raise RelcoreError(cause, Location(self.sources[0]))
        return [self.objectives[objective]]
