"""Decides a model's claims, and its rules that `require`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from relcore._errors import Location, RelcoreError
from relcore._results import Table, assumption_notes
from relcore.analysis._audit import audit_tables
from relcore.model._judgement import Judgement
from relcore.model._model import Claim, Model
from relcore.rules import RuleTally, Unchecked, Violation, audit


@dataclass(frozen=True)
class Verdict:
    claim: str
    objective: str
    holds: bool
    evidence: str
    counterexample: Sequence[str]
    """Events that defeat the claim, if its kind names any: for `tolerates`, a smallest set."""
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
    judged = [(claim, _decide(model, claim)) for claim in model.claims]
    notes = dict.fromkeys(warning for _, found in judged for warning in found.warnings)
    verdicts = [_verdict(*pair) for pair in judged]
    return Check(model.name, verdicts, model.assumptions, (*model.warnings, *notes))


def _decide(model: Model, claim: Claim) -> Judgement:
    found = claim.declaration.call(lambda: claim.kind.decide(model, claim.objective))
    if not isinstance(found, Judgement):
        cause = f"the claim {claim.declaration.model!r} must give a Judgement"
        raise RelcoreError(cause, claim.where)
    return found


def _verdict(claim: Claim, found: Judgement) -> Verdict:
    text = f"{claim.objective} {found.statement}"
    return Verdict(
        f"{claim.name}: {text}" if claim.name else text,
        claim.objective,
        bool(found.holds),
        found.evidence,
        list(found.counterexample),
        "exact" if found.exact else "sampled",
        str(claim.where),
    )
