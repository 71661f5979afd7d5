"""Finds the rules that cannot do what their author meant."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from relcore._errors import RelcoreError, unknown
from relcore.model._components import HOUR_CLOCKS, Term
from relcore.model._conditions import Phase
from relcore.model._model import ONE, Model, Part
from relcore.rules._facts import ENGINE_FACTS, declared_facts
from relcore.rules._matching import answer, in_phase, rules_for, select, wanting
from relcore.rules._rule import CheckedRule, LimitTest
from relcore.rules._scaling import Scaler, reaches
from relcore.rules._subjects import Subjects
from relcore.rules._values import FactUnit, folded

_STRESSES = {"voltage": "V", "gate_voltage": "V", "current": "A", "power": "W"}


def review_rules(model: Model, terms: Mapping[str, Sequence[Term]]) -> list[str]:
    """Warnings. A test of a fact that nobody supplies is an error.

    The reader calls this only for a model with rules, facts, duties, temperatures or dose rates.
    """
    review = _RuleReview(model, terms)
    review.refuse_hidden_facts()
    review.refuse_unknown_facts()
    for part in model.parts.values() if model.rules else ():
        review.try_on(part)
    return [
        *review.overstressed_parts(),
        *review.idle_duties(),
        *review.idle_rules(),
        *review.undecided_rules(),
        *review.idle_conditions(),
    ]


class _RuleReview:
    def __init__(self, model: Model, terms: Mapping[str, Sequence[Term]]) -> None:
        self.model = model
        self.terms = terms
        self.scaler = Scaler(model, model.nominal())
        self.fired: set[CheckedRule] = set()
        self.undecided: dict[CheckedRule, dict[str, str]] = {}
        """The items that a rule would scale if it knew more, each with what it lacks."""

    def _everything(self) -> Iterator[Subjects]:
        for part in self.model.parts.values():
            yield from {self.scaler.subjects(part, term): None for term in self.terms[part.name]}

    def refuse_hidden_facts(self) -> None:
        owners: list[Phase | Part] = [*self.model.phases, *self.model.parts.values()]
        for owner in owners:
            for name in owner.facts:
                if folded(name) in ENGINE_FACTS:
                    cause = (
                        f"{name!r} cannot stand in the `facts` of {owner.name!r}: it is built in"
                    )
                    raise RelcoreError(cause, owner.where)

    def refuse_unknown_facts(self) -> None:
        for rule in self.model.rules:
            for fact, where in rule.facts():
                if fact not in self._declared and fact not in self._supplied:
                    cause = unknown("fact", fact, sorted({*self._declared, *self._supplied}))
                    nobody = "no part, phase, bill or plugin supplies it"
                    raise RelcoreError(f"in the rule {rule.name!r}: {cause} ({nobody})", where)

    @functools.cached_property
    def _declared(self) -> Collection[str]:
        return {*declared_facts(), "description"}

    @functools.cached_property
    def _supplied(self) -> set[str]:
        return {fact for subjects in self._everything() for fact in subjects.supplied()}

    def try_on(self, part: Part) -> None:
        for rule in rules_for(self.model, part):
            may_doubt = rule.scales and any(isinstance(test, LimitTest) for test in rule.tests)
            for term, phase in self._occasions(rule, part):
                if rule in self.fired and not may_doubt:
                    break
                if not rule.tests and rule.allows("class", part.class_name):
                    self.fired.add(rule)
                elif term.lines or rule.allows("class", part.class_name):
                    self._try(rule, self.scaler.subjects(part, term), phase)

    def _occasions(self, rule: CheckedRule, part: Part) -> Iterator[tuple[Term, int]]:
        for index, phase in enumerate(self.model.phases):
            for term in self.terms[part.name] if in_phase(rule, phase) else ():
                if not rule.scales or reaches(rule, part, term, index):
                    yield term, index

    def _try(self, rule: CheckedRule, subjects: Subjects, phase: int) -> None:
        rows, answers = select(rule, subjects, phase, subjects.everyone)
        if (answers == 1).any() or (len(rows) and not rule.scales):
            self.fired.add(rule)
        rows = rows[np.isnan(answers[:, 0])]
        for test in rule.tests if rule.scales and len(rows) else ():
            if isinstance(test, LimitTest):
                open_ = rows[np.isnan(answer(test, subjects, phase, rows)[:, 0])]
                items = self.undecided.setdefault(rule, {})
                for row, reason in zip(
                    open_.tolist(), wanting(test, subjects, phase, open_), strict=True
                ):
                    for name in subjects.names(row):
                        if name not in items:
                            items[name] = f"{reason} in the phase {self.model.phases[phase].name!r}"

    def overstressed_parts(self) -> Iterator[str]:
        """A bill's reader does the same for its lines."""
        for part in self.model.parts.values():
            facts = {folded(name): text for name, text in part.facts.items()}
            for kind, label in _STRESSES.items() if facts else ():
                applied, rated = (facts.get(f"{x}_{kind}", "") for x in ("applied", "rated"))
                unit, ratio = FactUnit(label), facts.get(f"{kind}_stress", "")
                name = f"{kind.replace('_', ' ')} of {part.name!r}"
                if abs(unit.amount(applied)) > abs(unit.amount(rated)) * (1 + 1e-12):
                    cause = f"the applied {name}, {applied}, is above the rating of {rated}"
                    yield f"{part.where}: {cause}"
                elif FactUnit().amount(ratio) > 1:
                    yield f"{part.where}: the {name} is above the rating: its stress is {ratio}"

    def idle_rules(self) -> Iterator[str]:
        for rule in self.model.rules:
            if rule.profile is None:
                misspelt = "".join(f"; {cause}" for cause in self._misspelt(rule))
                if rule not in self.fired and rule not in self.undecided:
                    yield f"{rule.where}: the rule {rule.name!r} matches nothing{misspelt}"
                elif misspelt:
                    yield f"{rule.where}: in the rule {rule.name!r}:{misspelt[1:]}"
        working = {rule.profile for rule in self.fired}
        for profile, where in {rule.profile: rule.where for rule in self.model.rules}.items():
            if profile is not None and profile not in working:
                yield f"{where}: the profile {profile!r} matches nothing"

    def undecided_rules(self) -> Iterator[str]:
        for rule, items in self.undecided.items():
            for test in rule.tests if rule.profile is None else ():
                if isinstance(test, LimitTest) and not self._is_known(test):
                    cause = f"the rule {rule.name!r} tests {test.fact!r}"
                    raise RelcoreError(
                        f"{cause}, but no part, phase or bill gives it as {test.unit.describe()}",
                        test.where,
                    )
            (item, reason), others = next(iter(items.items())), len(items) - 1
            more = f", nor to {others:,} more" if others else ""
            yield f"{rule.where}: the rule {rule.name!r} is not applied to {item} ({reason}){more}"

    def _is_known(self, test: LimitTest) -> bool:
        return any(
            not np.isnan(subjects.read(test.fact, test.unit, phase, subjects.everyone)).all()
            for subjects in self._everything()
            for phase in range(len(self.model.phases))
        )

    def idle_duties(self) -> Iterator[str]:
        for part in self.model.parts.values():
            if not part.duty:
                continue
            clocks = {term.clock for term in self.terms[part.name]}
            idle = f"{part.where}: the duty of {part.name!r} changes nothing, since"
            rules = [
                rule
                for rule in rules_for(self.model, part)
                if rule.allows("class", part.class_name)
                or any(t.lines for t in self.terms[part.name])
            ]
            if any(fact == "duty" for rule in rules for fact, _ in rule.facts()):
                continue
            if clocks.intersection(HOUR_CLOCKS) == {"calendar"}:
                yield f"{idle} `clock: calendar` counts every hour in full"
                continue
            clocks.update(clock for rule in rules for clock in rule.when.get("clock", ()))
            if part.dormant is ONE and clocks.isdisjoint({"operating", "dormant"}):
                yield (
                    f"{idle} it ages as fast when off; give it `dormant`, a rule on that clock, "
                    f"or `clock: operating`"
                )

    def idle_conditions(self) -> Iterator[str]:
        """A plugin's fact or effect may read any condition, so only plainer rules are ruled out."""
        if any(rule.effect or rule.facts() for rule in self.model.rules):
            return
        seen = False
        for part in self.model.parts.values():
            sees = any(component.sees_conditions for component in part.components)
            seen |= sees
            if part.surroundings and not sees:
                yield (
                    f"{part.where}: the temperature of {part.name!r} changes nothing: "
                    "neither its model nor a rule reads it"
                )
        for key in () if seen else ("temperature", "dose_rate"):
            if phase := next((each for each in self.model.phases if getattr(each, key)), None):
                yield (
                    f"{phase.where}: the mission's {key} changes nothing: "
                    "no part's model and no rule reads it"
                )

    def _misspelt(self, rule: CheckedRule) -> Iterator[str]:
        for selector, known in self._names.items():
            for name in sorted(n for n in rule.when.get(selector, ()) if n not in known):
                yield unknown(selector, name, filter(None, known))

    @functools.cached_property
    def _names(self) -> dict[str, Collection[str | None]]:
        parts, phases = self.model.parts.values(), self.model.phases
        terms = (term for terms in self.terms.values() for term in terms)
        on_lines = [line.facts.get("class") for term in terms for line in term.lines]
        return {
            "part": self.model.parts,
            "class": dict.fromkeys([*(part.class_name for part in parts), *on_lines]),
            "tag": dict.fromkeys(tag for part in parts for tag in part.tags),
            "mode": dict.fromkeys(mode for part in parts for mode in part.modes),
            "phase": dict.fromkeys(phase.name for phase in phases),
            "environment": dict.fromkeys(phase.environment for phase in phases),
        }
