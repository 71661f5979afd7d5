"""Decides a model's claims, and its rules that `require`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from relcore._errors import Location, RelcoreError, unknown
from relcore._load import load
from relcore._results import Table, assumption_notes
from relcore.analysis._audit import audit_tables
from relcore.analysis._comparison import compare
from relcore.analysis._cutsets import about, require_few_copies
from relcore.model._components import Declaration
from relcore.model._judgement import Judgement
from relcore.model._model import Claim, Model, Rival
from relcore.rules import RuleTally, Unchecked, Violation, audit
from relcore.solve import VOTING_NOTE, Diagram, Event, Hardware, Lowered, Timeline


@dataclass(frozen=True)
class Verdict:
    claim: str
    objective: str
    holds: bool
    evidence: str
    counterexample: Sequence[str]
    """A smallest set of events that defeats a `tolerates` claim; otherwise empty."""
    method: str
    where: str


@dataclass(frozen=True)
class Check:
    name: str
    claims: Sequence[Verdict]
    assumptions: Sequence[str]
    warnings: Sequence[str]
    rules: Sequence[RuleTally] = ()

    @property
    def violations(self) -> list[Violation]:
        return [each for tally in self.rules for each in tally.violations]

    @property
    def unchecked(self) -> list[Unchecked]:
        """What a rule could not decide for want of data. It does not fail the check."""
        return [each for tally in self.rules for each in tally.unchecked]

    @property
    def holds(self) -> bool:
        return all(verdict.holds for verdict in self.claims) and not self.violations

    def as_json(self) -> dict[str, Any]:
        return {
            **asdict(replace(self, rules=())),
            "holds": self.holds,
            "rules": [tally.as_json() for tally in self.rules],
            "violations": [each._asdict() for each in self.violations],
            "unchecked": [each._asdict() for each in self.unchecked],
        }

    def as_tables(self) -> list[Table]:
        rows = [["holds" if v.holds else "FAILS", v.claim, v.evidence] for v in self.claims]
        tables = [Table(self.name, ["verdict", "claim", "evidence"], rows)] if rows else []
        tables += audit_tables(self.rules) if self.rules else []
        notes = [*tables[-1].notes, *assumption_notes(self.assumptions)]
        return [*tables[:-1], replace(tables[-1], notes=notes)]


def check(model: Model) -> Check:
    """Decide each of the model's `claims`, and each rule that has a `require`.

    A model with neither is an error, never a pass.
    """
    found = audit(model)
    if not model.claims and not found.tallies:
        cause = "the model has no `claims` to check, and no rule with a `require`"
        raise RelcoreError(cause, Location(model.sources[0]))
    claims = check_claims(model)
    return replace(claims, rules=found.tallies, warnings=(*claims.warnings, *found.warnings))


def check_claims(model: Model) -> Check:
    judge = _Judge(model)
    verdicts = [judge.decide(claim) for claim in model.claims]
    return Check(model.name, verdicts, model.assumptions, (*model.warnings, *judge.notes))


class _Judge:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.timeline = Timeline(model, model.nominal())
        self.notes: dict[str, None] = {}

    def decide(self, claim: Claim) -> Verdict:
        if claim.declaration is not None:
            return self._ask_plugin(claim, claim.declaration)
        if claim.tolerates is not None:
            return self._tolerates(claim, claim.tolerates)
        compared = [(self.model, self.model.objectives[claim.objective])]
        statement = f"is at least {claim.at_least}"
        if rival := claim.better_than:
            model = self._rival_model(rival, claim)
            compared.append((model, model.selected(rival.objective)[0]))
            statement = f"is better than {_name_of(rival)}"
        if claim.percentile is not None:
            statement += f" at its {claim.percentile:g} % point"
        found = compare(claim, compared)
        self.notes |= dict.fromkeys(found.notes)
        return _verdict(claim, statement, found.holds, found.argument, (), found.exact)

    def _ask_plugin(self, claim: Claim, declaration: Declaration) -> Verdict:
        kind = declaration.build(self.timeline.scope)
        found: Judgement = declaration.call(lambda: kind.decide(self.model, claim.objective))
        if not isinstance(found, Judgement):
            raise RelcoreError(
                f"the claim {declaration.model!r} must give a Judgement", claim.where
            )
        self.notes |= dict.fromkeys(found.warnings)
        return _verdict(claim, found.statement, bool(found.holds), found.evidence, (), found.exact)

    def _rival_model(self, rival: Rival, claim: Claim) -> Model:
        if rival.source is None and not rival.overrides:
            return self.model
        try:
            if rival.source is None:
                return self.model.with_overrides(rival.overrides)
            return load(rival.source, rival.overrides)
        except RelcoreError as error:
            raise RelcoreError(f"in what this claim compares with: {error}", claim.where) from None

    def _tolerates(self, claim: Claim, failures: int) -> Verdict:
        objective = self.model.objectives[claim.objective]
        require_few_copies(self.model, objective)
        lowered = Lowered(self.model, objective, self.timeline, by_event=True)
        # A voting gate fails for the same sets of events as its standby group.
        notes = (note for note in lowered.notes if note != VOTING_NOTE)
        self.notes |= dict.fromkeys(f"{claim.objective}: {note}" for note in notes)
        smallest = self._smallest(claim, lowered)
        statement = f"tolerates {failures} failure{'s' * (failures != 1)}"
        statement += f", but for {', '.join(claim.waived)}" if claim.waived else ""
        if smallest is None:
            return _verdict(claim, statement, True, "no set of failures defeats it", (), True)
        names = [lowered.events[variable].name for variable in smallest]
        if len(names) > failures:
            evidence = f"it takes {len(names)} to defeat it"
            return _verdict(claim, statement, True, evidence, (), True)
        evidence = f"defeated by {' + '.join(names)}" if names else "lost with no failure at all"
        return _verdict(claim, statement, False, evidence, names, True)

    def _smallest(self, claim: Claim, lowered: Lowered) -> list[int] | None:
        """The fewest failures that defeat the objective. An outcome that is given is none."""
        root = lowered.graph.all([lowered.fails, lowered.given])
        with about(lowered.objective):
            cut_sets = Diagram(lowered.graph, root).cut_sets
        free = lowered.given_outcomes()

        def by_size(avoided: set[int]) -> Iterator[list[int]]:
            weights = np.full(len(lowered.events), 0.5)
            weights[list(free)], weights[list(avoided)] = 1, 0
            for found in takewhile(avoided.isdisjoint, cut_sets.likeliest(weights)):
                yield [variable for variable in found if variable not in free]

        singles = takewhile(lambda found: len(found) <= 1, by_size(set()) if claim.waived else ())
        waived = self._waived(claim, lowered.events, {v for found in singles for v in found})
        return next(by_size(waived | self._impossible(lowered)), None)

    def _impossible(self, lowered: Lowered) -> set[int]:
        chances, _, _ = lowered.chances(self.timeline)
        variables = [variable for variable, chance in enumerate(chances[:, 0]) if chance == 0]
        if variables:
            names = ", ".join(lowered.events[variable].name for variable in variables[:5])
            names += f" and {len(variables) - 5} more" if variables[5:] else ""
            self.notes[f"{lowered.objective.name}: not counted, having probability 0: {names}"] = (
                None
            )
        return set(variables)

    def _waived(self, claim: Claim, events: Sequence[Event], singles: set[int]) -> set[int]:
        """A waiver excuses a single point only, never its part in a larger cut set."""
        variables: dict[str, set[int]] = {}
        for variable, event in enumerate(events):
            for name in _names_of(event):
                variables.setdefault(name, set()).add(variable)
        waived: set[int] = set()
        for name in claim.waived:
            if name not in variables:
                cause = unknown("event", name, variables)
                raise RelcoreError(f"in the waivers of {claim.objective!r}: {cause}", claim.where)
            if variables[name].isdisjoint(singles):
                self.notes[f"{claim.where}: {name} is waived, but is no single point"] = None
            waived |= variables[name] & singles
        return waived


def _names_of(event: Event) -> list[str]:
    source = event.source
    names = [event.name, source.label, f"{source.label}.{event.mode}" if event.mode else event.name]
    if isinstance(source, Hardware) and source.cause and source.level > 1:
        names.append(source.cause.name)
    return names


def _verdict(
    claim: Claim, statement: str, holds: bool, evidence: str, events: Sequence[str], exact: bool
) -> Verdict:
    text = f"{claim.objective} {statement}"
    text = f"{claim.name}: {text}" if claim.name else text
    method = "exact" if exact else "sampled"
    return Verdict(text, claim.objective, holds, evidence, list(events), method, str(claim.where))


def _name_of(rival: Rival) -> str:
    settings = ", ".join(f"{name}={value}" for name, value in rival.overrides.items())
    source = f" of {Path(rival.source).name}" if rival.source else ""
    return rival.objective + source + (f" with {settings}" if settings else "")
