"""Expands a gate over `N * x` into questions of the form "have so many failed?"."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from relcore._errors import RelcoreError
from relcore._nesting import Nested
from relcore.model._logic import (
    AtLeast,
    InMode,
    Item,
    ItemPath,
    Logic,
    Not,
    nth_copy,
    runs_in,
    subject,
)
from relcore.model._read_logic import MAX_ITEMS
from relcore.solve._graph import FALSE, TRUE, negate, translate
from relcore.solve._sources import Atom, Hardware, Source
from relcore.solve.copies._cohort import Cohort, Family, Look, PendingCount
from relcore.solve.copies._settle import TRIGGER_AND_ORDER, Settlement

if TYPE_CHECKING:
    from relcore.solve._atoms import Expansion
    from relcore.solve.copies._plan import CopyPlan

_MOST_ASKED = 300
"""Numbers of failures that one gate asks about: many only where it has much besides the cohort."""


class Votes:
    """The cohorts of one expansion."""

    def __init__(self, expansion: "Expansion", plan: "CopyPlan") -> None:
        self.expansion, self.graph, self.plan = expansion, expansion.graph, plan
        self.cohorts: dict[Family, Cohort | None] = {}
        self.outdated = False
        """The plan has changed in a way that this expansion did not follow."""
        self._tallies: dict[tuple[Cohort, int], PendingCount] = {}
        self._singles: dict[tuple[Family, int], list[int]] = {}
        self._plain_looks: dict[tuple[str, str | None, int], Look] = {}
        """By name, mode and phase: those that found only hardware of the copy's own, which fails
        for good. That holds of every cohort of the name, so no other need be expanded."""

    def forget_phases(self) -> None:
        self._plain_looks.clear()
        for cohort in filter(None, self.cohorts.values()):
            cohort.looks.clear()

    def note_named(self, item: Item, outer: ItemPath) -> None:
        for depth, step in enumerate(item.path):
            if step.copy is not None:
                self.plan.named[Family(outer + item.path[:depth], step.name)].add(step.copy)

    def write_out(self, cohort: Cohort, reason: str) -> None:
        self.plan.written_out[cohort.family] = reason
        self.outdated = True

    def conditions(self) -> list[int]:
        """The literals of what copies share, which the tallies hide until they are settled."""
        looks = (look for c in self.cohorts.values() if c for look in c.looks.values())
        return [self.expansion.atom(*atom) for look in looks for atom in look.conditions]

    def settle(self, roots: Sequence[int]) -> Settlement:
        """Once all is expanded, and it is known what tells copies apart."""
        for family, cohort in self.cohorts.items():
            if cohort and list(self.plan.alike(family)[self.plan.by_event :]) != [*cohort.members]:
                self.outdated = True
        return Settlement(self, roots)

    def gate(self, logic: AtLeast, outer: ItemPath, phase: int | None) -> Nested[int]:
        literals: list[int] = []
        counted: list[tuple[Cohort, bool]] = []
        for first, copies in runs_in(logic):
            if not copies:
                literals.append((yield self.expansion.literal(first, outer, phase)))
                continue
            item, mode, is_failure = _copied(first)
            family = Family(outer + item.path[:-1], item.name)
            cohort = self._cohort(family, mode, copies, phase)
            if cohort and cohort.members[0] <= copies:
                counted.append((cohort, is_failure))
                self.note_named(Item(item.path[:-1]), outer)
                if phase is not None and phase not in cohort.looks:
                    yield self._look(cohort, phase)
            for copy in self._written_out(family, cohort, copies):
                literals.append((yield self._single(nth_copy(first, copy), family, outer, phase)))
        return self._vote(logic.count, literals, counted, phase)

    def _cohort(
        self, family: Family, mode: str | None, copies: int, phase: int | None
    ) -> Cohort | None:
        plan = self.plan
        if copies not in plan.runs[family] and family in self.cohorts:
            del self.cohorts[family]
            self.outdated = True
        plan.runs[family].add(copies)
        if phase is None and not plan.counts_in_units:
            plan.written_out[family] = "they lie in a standby group or an order gate"
        if family not in self.cohorts:
            members = plan.alike(family)[plan.by_event :]
            cohort = Cohort(family, members, mode)
            worth = len(members) > 1 and plan.is_worth_counting(family, len(members))
            self.cohorts[family] = cohort if worth and not self._hindrance(cohort) else None
        if (found := self.cohorts[family]) and (found.mode != mode or family in plan.written_out):
            self.write_out(found, plan.written_out.get(family, "gates count different modes"))
        return found

    def _hindrance(self, cohort: Cohort) -> str | None:
        plan, family = self.plan, cohort.family
        character, part = plan.survey.character(cohort.works), plan.model.parts.get(family.name)
        triggers = plan.survey.triggers.acting_on(family.name)
        causes = plan.survey.of_causes(triggers)
        if plan.model.restrictions:
            plan.written_out[family] = "the model has seq or mutex"
        elif family.name in plan.survey.triggers.counted:
            plan.written_out[family] = "a trigger's cause depends on how many of them have failed"
        elif causes.falls:
            plan.written_out[family] = "a failure can undo a trigger that acts on them"
        elif plan.by_event and causes.may_be_sampled:
            plan.written_out[family] = TRIGGER_AND_ORDER
        elif plan.by_event and plan.model.triggers and character.has_order:
            plan.written_out[family] = "each holds an order gate, and the model has triggers"
        elif part and part.shared:
            plan.written_out[family] = "they are shared"
        elif character.names_phases:
            plan.written_out[family] = "at(...) lies within them"
        elif character.rises and (plan.by_event or len(plan.model.phases) > 1):
            plan.written_out[family] = "a failure can mend one"
        elif (character.may_be_sampled or causes.may_be_sampled) and not plan.only_falls:
            plan.written_out[family] = "they hold standby, and a failure can help the objective"
        return plan.written_out.get(family)

    def _written_out(self, family: Family, cohort: Cohort | None, copies: int) -> Sequence[int]:
        if (family, copies) not in self._singles:
            rest = set(range(1, copies + 1)).difference(cohort.members if cohort else ())
            self._singles[family, copies] = sorted(rest)
            if len(rest) * self.plan.model.sizes.get(family.name, 1) > MAX_ITEMS:
                by_triggers = 2 * len(self.plan.survey.triggers.named.get(family.name, ()))
                apart = "triggers name them" if by_triggers > len(rest) else "they are told apart"
                reason = self.plan.written_out.get(family, apart)
                raise RelcoreError(
                    f"the copies of {family.name!r} cannot be solved as one, since {reason}; "
                    f"written out they are over the limit of {MAX_ITEMS:,} items",
                    self.plan.objective.where,
                )
        return self._singles[family, copies]

    def _single(
        self, logic: Logic, family: Family, outer: ItemPath, phase: int | None
    ) -> Nested[int]:
        """Expand one copy, which the model has not thereby named."""
        copy, named = subject(logic).path[-1].copy or 0, self.plan.named[family]
        was_named = copy in named
        literal: int = yield self.expansion.literal(logic, outer, phase)
        if not was_named:
            named.discard(copy)
        return literal

    def _look(self, cohort: Cohort, phase: int) -> Nested[None]:
        expansion, family = self.expansion, cohort.family
        if (key := (family.name, cohort.mode, phase)) in self._plain_looks:
            cohort.looks[phase] = self._plain_looks[key]
            return
        within = Item(family.path(cohort.members[0])[-1:])
        statement = within if cohort.mode is None else Not(InMode(within, cohort.mode))
        works: int = yield self._single(statement, family, family.outer, phase)
        # A cause is then one more thing that the copy either owns or shares.
        works = expansion.order.with_causes(works)
        nodes = expansion.nodes_beneath(works)
        atoms = {atom: node for node in nodes if (atom := expansion.atoms.get(node))}
        shared = {atom: None for atom in atoms if self.is_shared(atom.source, cohort)}
        for atom in atoms:
            if isinstance(atom.source, PendingCount):
                inner = atom.source.cohort.looks[phase].conditions
                shared |= {each: None for each in inner if not cohort.owns(each.source)}
        if shared and self.plan.by_event and self.plan.survey.character(cohort.works).has_order:
            # The gate is static here, but whole in the copy's solver, where no pin reaches into it.
            self.write_out(cohort, "each holds an order gate, and they share something")

        def is_fatal(atom: Atom) -> bool:
            implied = (atom, atom._replace(mode=None))
            known = {atoms[each]: TRUE for each in implied if each in atoms}
            return translate(works, expansion.substituted(nodes, known)) == FALSE

        fatal = [atom for atom in shared if is_fatal(atom)]
        cohort.looks[phase] = Look(works, fatal, [atom for atom in shared if atom not in fatal])
        is_plain = all(type(a.source) is Hardware and not a.source.recovers for a in atoms)
        # Events need their names.
        if is_plain and not (shared or self.plan.differs_by_place(family) or self.plan.by_event):
            self._plain_looks[key] = cohort.looks[phase]

    @staticmethod
    def is_shared(source: Source, cohort: Cohort) -> bool:
        """What holds others is judged by its contents, once it is known to stay whole."""
        return not source.inner and not cohort.owns(source)

    def _vote(
        self,
        need: int,
        literals: list[int],
        counted: Sequence[tuple[Cohort, bool]],
        phase: int | None,
    ) -> int:
        """A cohort must give the gate what the rest cannot; each further true one is a vote."""
        slack = len(literals) + sum(len(cohort.members) for cohort, _ in counted) - need
        least = [max(0, len(cohort.members) - slack) for cohort, _ in counted]
        need -= sum(least)
        required = []
        for (cohort, is_failure), fewest in zip(counted, least, strict=True):
            further = range(fewest + 1, min(len(cohort.members), fewest + need) + 1)
            if len(further) > _MOST_ASKED:
                self.write_out(cohort, "too much else stands in their gate")
                continue
            required.append(self._at_least(fewest, cohort, is_failure, phase))
            literals += [self._at_least(number, cohort, is_failure, phase) for number in further]
        return self.graph.all([*required, self.graph.at_least(need, literals)])

    def _at_least(self, number: int, cohort: Cohort, failed: bool, phase: int | None) -> int:
        """The literal "so many have failed", or else "so many work"."""
        if not number:
            return TRUE
        failures = number if failed else len(cohort.members) - number + 1
        tally = self._tallies.setdefault(
            (cohort, failures), PendingCount(cohort.label, cohort, failures)
        )
        atoms = [Atom(tally, None, phase), *(() if phase is None else cohort.looks[phase].fatal)]
        literal = self.graph.any(self.expansion.atom(*atom) for atom in atoms)
        return literal if failed else negate(literal)


def _copied(statement: Logic) -> tuple[Item, str | None, bool]:
    """The item and the mode that a statement is about, and whether it says "has failed"."""
    negated = isinstance(statement, Not)
    inner = statement.children[0] if negated else statement
    if isinstance(inner, InMode):
        return inner.item, inner.mode, not negated
    return subject(inner), None, negated
