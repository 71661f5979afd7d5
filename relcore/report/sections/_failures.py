"""What fails, and what comes of it."""

from relcore._errors import RelcoreError
from relcore.analysis._cutsets import cut_sets
from relcore.report import _digest
from relcore.report._context import ReportContext
from relcore.report._html import fill
from relcore.report._section import Headline, Section

_LISTED = 8


def contributors(report: ReportContext) -> Section | None:
    """For each objective, the items that weigh most and the likeliest cut sets."""
    if report.fmeca is None:
        return None
    try:
        found = cut_sets(report.model, limit=_LISTED, at=report.at)
    except RelcoreError as error:
        report.warn(f"there are no cut sets, since {error.cause}")
        return None
    report.warn_aside(*found.warnings)
    body = fill(
        "contributors.html",
        cut_sets=found.objectives,
        contributors={name: _digest.contributors(report.modes, name) for name in found.objectives},
        listed=_LISTED,
    )
    return Section("Top contributors and cut sets", [body], 60, label="Contributors")


def fmeca(report: ReportContext) -> Section | None:
    """The single points of failure, and the worksheet of failure modes."""
    if report.fmeca is None:
        return None
    singles = report.fmeca.single_points
    count = len({event for events in singles.values() for event in events})
    caption = f"single point{'s' * (count != 1)} of failure"
    headline = Headline(f"{count:,}", caption, "warn" if count else "good")
    body = fill(
        "fmeca.html",
        model=report.model,
        modes=report.modes,
        singles={name: _digest.single_points(report.modes, name) for name in singles},
    )
    return Section("Failure modes, effects and criticality", [body], 70, [headline], "FMECA")
