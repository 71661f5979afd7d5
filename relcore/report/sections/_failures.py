"""What fails, and what comes of it."""

from collections.abc import Sequence

from relcore._errors import RelcoreError
from relcore._results import noun_for
from relcore.analysis._cutsets import ObjectiveCutSets, cut_sets_along
from relcore.analysis.fmeca._criticality import ModeSummary, matrix, matrix_table
from relcore.report import _digest
from relcore.report._context import ReportContext
from relcore.report._html import fill
from relcore.report._section import Headline, Section

_LISTED = 8
_MOST_WORK = 200_000
"""A few seconds."""


def contributors(report: ReportContext) -> Section | None:
    """For each objective, the items that weigh most and the likeliest cut sets."""
    if report.fmeca is None:
        return None
    names = report.model.objectives
    listed: dict[str, ObjectiveCutSets] = {}
    for name in names:
        try:
            found = cut_sets_along(report.timeline, name, _LISTED, _MOST_WORK)
        except RelcoreError as error:
            cause = error.cause.removeprefix(f"the objective {name!r}: ")
            report.warn(f"{name}: there are no cut sets, since {cause}")
        else:
            report.warn_aside(*found.warnings)
            listed |= found.objectives
    body = fill(
        "contributors.html",
        cut_sets=listed,
        contributors={name: _digest.contributors(report.modes, name) for name in names},
        listed=_LISTED,
        recovering=[
            name
            for name in names
            if any(w.startswith(f"{name}: ") and "recovery" in w for w in report.fmeca.warnings)
        ],
    )
    return Section("Top contributors and cut sets", [body], 60, label="Contributors")


def fmeca(report: ReportContext) -> Section | None:
    """The single points of failure, and the worksheet of failure modes."""
    if report.fmeca is None:
        return None
    singles = report.fmeca.single_points
    count = len({event for events in singles.values() for event in events})
    caption = f"{noun_for(count, 'single point')} of failure"
    headline = Headline(f"{count:,}", caption, "warn" if count else "good")
    numbers = {phase.name: number for number, phase in enumerate(report.model.phases, 1)}
    body = fill(
        "fmeca.html",
        spans=lambda phases: _digest.spans([numbers[name] for name in phases]),
        noted=_noted(report.modes),
        model=report.model,
        modes=report.modes,
        singles={name: _digest.single_points(report.modes, name) for name in singles},
    )
    return Section("Failure modes, effects and criticality", [body], 70, [headline], label="FMECA")


def _noted(modes: Sequence[ModeSummary]) -> list[ModeSummary]:
    """One row for each mode of a part that has notes: that of the copy which fares worst."""
    found: dict[tuple[str | None, str], ModeSummary] = {}
    for mode in sorted(modes, key=lambda mode: (not mode.defeats(), mode.severity or 5)):
        if any(mode.first.notes._replace(waiver=None)):
            found.setdefault((mode.first.part, mode.mode), mode)
    return list(found.values())


def critical(report: ReportContext) -> Section | None:
    """The critical items with their waivers, and the criticality matrix."""
    if report.fmeca is None:
        return None
    items = report.fmeca.critical_items
    unwaived = sum(not each.waived for each in items)
    caption = noun_for(len(items), "critical item") + f", {unwaived:,} open" * bool(items)
    headline = Headline(f"{len(items):,}", caption, "warn" if unwaived else "good")
    body = fill("critical.html", items=items, matrix=matrix_table(matrix(report.modes)))
    rated = any(each.severity for each in report.model.objectives.values())
    return Section("Critical items", [body], 72, [headline] * rated)
