"""What the rules that `require` found, as tables."""

from collections.abc import Iterable, Sequence
from pathlib import PurePath

from relcore._results import Table, TableCell, first_few, plural
from relcore.rules import RuleTally, Unchecked, Violation

_MOST_NAMED = 6


def distinct_items(found: Iterable[Violation | Unchecked]) -> int:
    return len({each.item for each in found})


def audit_tables(tallies: Sequence[RuleTally]) -> list[Table]:
    """Items that fare alike share a row."""
    violations: dict[tuple[str, ...], list[str]] = {}
    unchecked: dict[tuple[str, ...], list[str]] = {}
    counts: list[list[TableCell]] = []
    for tally in tallies:
        for each in tally.violations:
            key = each.rule, each.found, each.required, each.phase, PurePath(each.where).name
            violations.setdefault(key, []).append(each.item)
        for doubt in tally.unchecked:
            unchecked.setdefault((doubt.rule, doubt.reason), []).append(doubt.item)
        figures = [tally.passed, tally.violated, len(tally.unchecked)]
        if any(figures) or tally.profile is None:
            counts.append([tally.rule, *figures])
    idle = len(tallies) - len(counts)
    notes = [f"{plural(idle, 'more rule')} of the profiles found no part to apply to"] * bool(idle)
    tables = [
        Table(
            "Violations",
            ["items", "rule", "found", "required", "worst in", "where"],
            [[_listed(items), *key] for key, items in violations.items()],
        ),
        Table(
            "Unchecked, for want of data",
            ["rule", "why", "count", "items"],
            [[*key, len(items), _listed(items)] for key, items in unchecked.items()],
        ),
    ]
    summary = Table("Rules", ["rule", "met", "violated", "unchecked"], counts, notes)
    return [*(table for table in tables if table.rows), summary]


def _listed(items: Sequence[str]) -> str:
    owner = items[0].rpartition(".")[0] + "."
    if all(item.startswith(owner) for item in items[:_MOST_NAMED]):
        items = [items[0], *(item.removeprefix(owner) for item in items[1:])]
    return first_few(items, _MOST_NAMED)
