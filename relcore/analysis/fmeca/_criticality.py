"""One row a mode, its criticality number, the criticality matrix and the critical items."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from relcore._results import Table, TableCell
from relcore.analysis.fmeca._rows import DEGRADED, LOST, MASKS, WORST_FIRST, FailureMode
from relcore.model._failure_modes import FAILS
from relcore.model._model import SEVERITIES, Model
from relcore.solve import CopySet, together

LEVELS = {"A": 0.2, "B": 0.1, "C": 0.01, "D": 0.001, "E": 0.0}
"""The least probability over the mission, of one copy, for each level of occurrence."""
CRITICAL = (1, 2, None)
"""A single point of failure for an objective with one of these severities is a critical item."""
UNRATED, NOT_ALONE = "not rated", "no loss alone"
_VERBS = {LOST: "loses", DEGRADED: "degrades", MASKS: "masks a loss of"}


class Mark(NamedTuple):
    """A mode's worst effect on one objective."""

    effect: str
    phases: tuple[str, ...]
    """Those in which it has that effect; empty for all in which it can happen."""
    criticality: float


@dataclass(frozen=True)
class ModeSummary:
    """An item failing one way, over all phases."""

    first: FailureMode
    rows: Sequence[FailureMode]
    phases: tuple[str, ...]
    probability: float
    probability_at_severity: float
    """Over only the phases in which it has its severity, if it loses anything alone."""
    hazard: float
    rate_fit: float | None
    alpha: float
    """Its share of the item's rate."""
    severity: int | None
    criticality_number: float
    """The hazard that ends in the loss: beta times alpha, the item's rate and the time."""
    marks: Mapping[str, Mark]
    next_effect: str | None
    waived_for: tuple[str, ...]

    @property
    def item(self) -> str:
        return self.first.item

    @property
    def mode(self) -> str:
        return self.first.mode or FAILS

    @property
    def name(self) -> str:
        return f"{self.item}.{self.mode}" if self.first.mode else self.item

    @property
    def beta(self) -> float | None:
        return self.criticality_number / self.hazard if self.hazard else None

    def defeats(self, *objectives: str) -> bool:
        return any(self.marks[name].effect == LOST for name in objectives or self.marks)

    @property
    def category(self) -> str:
        return str(self.severity or (UNRATED if self.defeats() else NOT_ALONE))

    @property
    def end_effect(self) -> str:
        pieces = []
        for effect, verb in _VERBS.items():
            by_phases: dict[tuple[str, ...], list[str]] = {}
            for name, mark in self.marks.items():
                if mark.effect == effect:
                    by_phases.setdefault(mark.phases, []).append(name)
            for phases, names in by_phases.items():
                when = f" (in {', '.join(phases)})" if phases else ""
                pieces.append(f"{verb} {', '.join(names)}{when}")
        return "; ".join(pieces) or "none"

    def as_json(self) -> dict[str, Any]:
        keys = "item probability rate_fit alpha beta criticality_number severity end_effect"
        return {"mode": self.first.mode, **{key: getattr(self, key) for key in keys.split()}}


def summarise(rows: Sequence[FailureMode]) -> list[ModeSummary]:
    """Copies share a summary if they share a row in every phase."""
    by_event: dict[tuple[str | None, str, str | None], list[int]] = {}
    of_item: dict[str, float] = {}
    for index, row in enumerate(rows):
        for event in row.events:
            label = event.removesuffix(f".{row.mode}") if row.mode else event
            by_event.setdefault((row.part, label, row.mode), []).append(index)
            of_item[label] = of_item.get(label, 0.0) + row.hazard
    alike: dict[tuple[int, ...], list[str]] = {}
    for (_, label, _), indices in by_event.items():
        alike.setdefault(tuple(indices), []).append(label)
    return [
        _summary([rows[index] for index in indices], labels, of_item[labels[0]])
        for indices, labels in alike.items()
    ]


def _summary(rows: Sequence[FailureMode], labels: Sequence[str], of_item: float) -> ModeSummary:
    first = min(rows, key=lambda row: len(row.events))
    if len(labels) < len(first.events):
        copies = first.copies * len(labels) // len(first.events)
        first = replace(
            first, item=together([CopySet.of(label) for label in labels]), copies=copies
        )
    phases = tuple(dict.fromkeys(row.phase for row in rows))
    marks = {}
    for name in rows[0].effects:
        effects = [row.effects[name] for row in rows]
        worst = min((each.effect for each in effects), key=WORST_FIRST.index)
        when = tuple({r.phase: None for r in rows if r.effects[name].effect == worst})
        criticality = sum(each.criticality for each in effects)
        marks[name] = Mark(worst, when if len(when) < len(phases) else (), criticality)
    severity = min((row.severity for row in rows if row.severity), default=None)
    losing = [row for row in rows if row.single_point and row.severity == severity]
    hazard = sum(row.hazard for row in rows)
    return ModeSummary(
        first,
        rows,
        phases,
        sum(row.probability for row in rows),
        sum(row.probability for row in losing or rows),
        hazard,
        None if rows[0].rate_fit is None else sum(row.rate_fit or 0.0 for row in rows),
        hazard / of_item if 0 < hazard < of_item else float(hazard == of_item),
        severity,
        sum(row.hazard * row.beta for row in losing or rows),
        marks,
        "; ".join({row.next_effect: None for row in rows if row.next_effect}) or None,
        tuple({name: None for row in rows for name in row.waived_for}),
    )


def item_numbers(modes: Iterable[ModeSummary]) -> dict[tuple[str, str], float]:
    """By item and category, the sum of its modes' criticality numbers; the worst first."""
    sums: dict[tuple[str, str], float] = {}
    for mode in modes:
        key = mode.item, mode.category
        sums[key] = sums.get(key, 0.0) + mode.criticality_number
    order = [*map(str, SEVERITIES), UNRATED, NOT_ALONE]
    return dict(sorted(sums.items(), key=lambda entry: (order.index(entry[0][1]), -entry[1])))


def matrix(modes: Iterable[ModeSummary]) -> dict[str, dict[str, int]]:
    """How many modes there are at each level of occurrence, by severity."""
    counts = Counter(
        (next(n for n, least in LEVELS.items() if m.probability_at_severity >= least), m.category)
        for m in modes
    )
    unrated = any(category == UNRATED for _, category in counts)
    columns = [NOT_ALONE, *[UNRATED] * unrated, *map(str, reversed(SEVERITIES))]
    return {level: {column: counts[level, column] for column in columns} for level in LEVELS}


def matrix_table(counts: Mapping[str, Mapping[str, int]]) -> Table:
    names = {str(number): f"{number} {word}" for number, word in SEVERITIES.items()}
    ranges = {level: f"{least:g} or more" if least else "less" for level, least in LEVELS.items()}
    rows: list[list[TableCell]] = [
        [f"{n}: {ranges[n]}", *row.values()] for n, row in counts.items()
    ]
    columns = ["probability", *(names.get(column, column) for column in counts["A"])]
    note = "How many modes, by the probability of one copy failing so while it has that severity."
    return Table("Criticality matrix", columns, rows, [note])


@dataclass(frozen=True)
class CriticalItem:
    item: str
    copies: int
    severity: int | None
    modes: Sequence[str]
    probability: float
    """Of those modes, for one copy, in the phases in which they make it critical."""
    reason: str
    waiver: str | None
    waived: bool
    """Whether every one of the modes has a waiver."""
    partly_waived: bool = False

    @property
    def standing(self) -> str:
        if self.waived or not self.waiver:
            return self.waiver or "open"
        return f"{self.waiver}; the rest is open" if self.partly_waived else f"open ({self.waiver})"


def critical_items(model: Model, modes: Iterable[ModeSummary]) -> list[CriticalItem]:
    grave = [name for name, each in model.objectives.items() if each.severity in CRITICAL]
    by_item: dict[str, list[ModeSummary]] = {}
    for mode in modes:
        if any(name in mode.marks and mode.defeats(name) for name in grave):
            by_item.setdefault(mode.item, []).append(mode)
    found = [_critical(item, its, grave) for item, its in by_item.items()]
    return sorted(found, key=lambda each: (each.severity or 2.5, -each.probability))


def _critical(item: str, modes: Sequence[ModeSummary], grave: Sequence[str]) -> CriticalItem:
    lost = [n for n in grave if any(n in mode.marks and mode.defeats(n) for mode in modes)]
    waivers: dict[str, list[str]] = {}
    waived = True
    for mode in modes:
        notes = mode.first.notes
        own = notes.waiver
        claims = mode.waived_for and f"waived in the claim on {', '.join(mode.waived_for)}"
        if text := own if notes.waived else claims or own:
            waivers.setdefault(text, []).append(mode.mode)
        waived &= notes.waived or all(n in mode.waived_for for n in lost if mode.defeats(n))
    texts = (
        text if len(names) == len(modes) else f"{', '.join(names)}: {text}"
        for text, names in waivers.items()
    )
    rows = [row for mode in modes for row in mode.rows]
    fatal = [row for row in rows if any(row.effects[name].effect == LOST for name in lost)]
    phases = dict.fromkeys(row.phase for row in fatal)
    when = "" if all(row.phase in phases for row in rows) else f" (in {', '.join(phases)})"
    return CriticalItem(
        item,
        modes[0].first.copies,
        min((mode.severity for mode in modes if mode.severity), default=None),
        [mode.mode for mode in modes],
        sum(row.probability for row in fatal),
        f"single point of failure for {', '.join(lost)}{when}",
        "; ".join(texts) or None,
        waived,
        not waived and any(mode.first.notes.waived or mode.waived_for for mode in modes),
    )


def critical_table(items: Sequence[CriticalItem]) -> Table:
    rows: list[list[TableCell]] = [
        [c.item, c.copies, c.severity, ", ".join(c.modes), c.probability, c.reason, c.standing]
        for c in items
    ]
    columns = ["item", "copies", "severity", "modes", "probability", "reason", "waiver"]
    note = "an item is critical if it alone can lose an objective of severity 1 or 2, or of none"
    return Table("Critical items", columns, rows, [note if rows else f"There are none: {note}."])
