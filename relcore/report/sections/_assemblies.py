"""Rates and reliabilities by assembly."""

from itertools import islice

from relcore._errors import RelcoreError
from relcore.analysis._breakdown import LEGEND, breakdown_along
from relcore.report._context import ReportContext
from relcore.report._html import MOST_ROWS, fill
from relcore.report._section import Section

_MOST_PARTS = 10


def assemblies(report: ReportContext) -> Section | None:
    """The rate, MTBF, reliability and share of each block and part."""
    model = report.model
    by_hours = any(
        not curve.instant for p in model.parts.values() for curve in report.timeline.life(p).curves
    )
    if not by_hours or not sum(report.timeline.hours):
        return None
    try:
        found = breakdown_along(report.timeline, "part")
    except RelcoreError as error:
        report.warn(f"there is no breakdown by assembly, since {error.cause}")
        return None
    branches = (b for b in found.tree() if found.items[b.name].kind != "designator")
    rows = [
        (branch, found.items[branch.name], found.reliability(branch.name))
        for branch in islice(branches, MOST_ROWS)
    ]
    parts = [(name, each) for name, each in found.items.items() if each.kind == "designator"]
    report.warn_aside(*found.solver.notes)
    body = fill(
        "assemblies.html",
        total=found.total,
        rows=rows,
        left_out=sum(1 for _ in branches),
        parts=sorted(parts, key=lambda entry: -entry[1].share)[:_MOST_PARTS],
        unit=report.unit,
        legend=[*LEGEND, *found.notes],
    )
    return Section("Assemblies", [body], 55)
