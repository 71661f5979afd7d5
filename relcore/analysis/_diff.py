"""What changed between two models, and what that did to each objective."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._facts import Facts, Fields, shortened, summary
from relcore.analysis._predict import Estimate, hours_of, predict
from relcore.model._model import Model

_WIDEST = 70


@dataclass(frozen=True)
class Change:
    """`before` is None for something added, and `after` for something removed."""

    kind: str
    name: str
    field: str
    before: str | None
    after: str | None


@dataclass(frozen=True)
class Shift:
    """One objective in both models; None in a model that lacks it."""

    before: Estimate | None
    after: Estimate | None

    @property
    def change(self) -> float | None:
        """In reliability, taken from whichever side keeps its digits."""
        if self.before is None or self.after is None:
            return None
        if self.before.unreliability < 0.5:
            return self.before.unreliability - self.after.unreliability
        return self.after.reliability - self.before.reliability

    @property
    def ratio(self) -> float | None:
        """Unreliability after, over unreliability before."""
        if self.before is None or self.after is None:
            return None
        if not self.before.unreliability:
            return math.inf if self.after.unreliability else 1.0
        return self.after.unreliability / self.before.unreliability

    def verdict(self) -> str:
        before, after = self.before, self.after
        if before is None or after is None:
            return "added" if before is None else "removed"
        if before.interval or after.interval:
            ours, theirs = (e.interval or (e.reliability,) * 2 for e in (before, after))
            if ours[0] <= theirs[1] and theirs[0] <= ours[1]:
                return "within the sampling error"
        change = self.change or 0.0
        if abs(change) <= 1e-12 * min(before.reliability, before.unreliability):
            return "same"
        return "better" if change > 0 else "worse"

    def as_json(self) -> dict[str, Any]:
        sides = {side: each and each.as_json() for side, each in vars(self).items()}
        return {**sides, "change": self.change, "ratio": self.ratio, "verdict": self.verdict()}


@dataclass(frozen=True)
class Difference:
    before: str
    after: str
    changes: Sequence[Change]
    objectives: Mapping[str, Shift]
    assumptions: Sequence[str]
    warnings: Sequence[str]

    def as_json(self) -> dict[str, Any]:
        return {
            **vars(self),
            "changes": [asdict(change) for change in self.changes],
            "objectives": {name: shift.as_json() for name, shift in self.objectives.items()},
        }

    def as_tables(self) -> list[Table]:
        changes: list[list[TableCell]] = [
            [change.kind, _cut(change.name, 0), change.field, *_sides(change)]
            for change in self.changes
        ]
        effects: list[list[TableCell]] = [
            [
                name,
                shift.before.reliability if shift.before else None,
                shift.after.reliability if shift.after else None,
                None if shift.change is None else float(f"{shift.change:.3g}"),
                None if shift.ratio is None else float(f"{shift.ratio:.4g}"),
                shift.verdict(),
            ]
            for name, shift in self.objectives.items()
        ]
        return [
            Table(
                f"From {self.before} to {self.after}",
                ["what", "name", "field", "before", "after"],
                changes,
                [] if changes else ["nothing changed"],
            ),
            Table(
                "Reliability",
                ["objective", "before", "after", "change", "risk ratio", "verdict"],
                effects,
                assumption_notes(self.assumptions),
            ),
        ]


def diff(before: Model, after: Model, *, at: str | float | None = None) -> Difference:
    """Compare what two models mean, not how they are written, and solve both."""
    old, new = (Facts(model, hours_of(at)).all() for model in (before, after))
    changes = [change for kind in old for change in _changes(kind, old[kind], new[kind])]
    first, second = predict(before, at=at), predict(after, at=at)
    shifts = {
        name: Shift(first.objectives.get(name), second.objectives.get(name))
        for name in {**first.objectives, **second.objectives}
    }
    warnings = tuple(dict.fromkeys([*first.warnings, *second.warnings]))
    assumptions = tuple(dict.fromkeys([*first.assumptions, *second.assumptions]))
    names = ", ".join(before.sources), ", ".join(after.sources)
    return Difference(*names, changes, shifts, assumptions, warnings)


def _changes(kind: str, old: Mapping[str, Fields], new: Mapping[str, Fields]) -> Iterator[Change]:
    for name in {**old, **new}:
        if name not in new:
            yield Change(kind, name, "", shortened(summary(old[name])), None)
        elif name not in old:
            yield Change(kind, name, "", None, shortened(summary(new[name])))
        else:
            for field in {**old[name], **new[name]}:
                was, now = old[name].get(field, ""), new[name].get(field, "")
                if was != now:
                    if shortened(was) != shortened(now):
                        was, now = shortened(was), shortened(now)
                    yield Change(kind, name, field, was or None, now or None)


def _sides(change: Change) -> list[str]:
    """Both texts, each cut to a width around the place where they part."""
    before, after = change.before, change.after
    if before is None or after is None:
        absent = "-" if change.field else "(added)" if before is None else "(removed)"
        return [absent if side is None else _cut(side, 0) for side in (before, after)]
    long = max(len(before), len(after)) > _WIDEST
    differing = (i for i, (a, b) in enumerate(zip(before, after, strict=False)) if a != b)
    start = max(0, next(differing, min(len(before), len(after))) - 20) if long else 0
    return [_cut(before, start), _cut(after, start)]


def _cut(text: str, start: int) -> str:
    end = start + _WIDEST
    return "..." * (start > 0) + text[start:end] + "..." * (len(text) > end)
