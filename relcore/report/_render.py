"""Asks every plugin for its sections, and sets them on the page."""

import datetime
import importlib.metadata
from collections.abc import Callable

from relcore._errors import RelcoreError
from relcore._plugins import Offer, registry
from relcore._results import Table
from relcore.report._context import ReportContext
from relcore.report._html import fill
from relcore.report._section import Section

_LAST = "assumptions"
"""It lists the warnings of all the others."""

Progress = Callable[[str, int, int], None]
"""Given the name of the section that is starting, how many are done, and how many there are."""


def render(report: ReportContext, progress: Progress | None) -> str:
    offers = registry().offers("report_sections")
    made: dict[str, Section] = {}
    for done, name in enumerate(sorted(offers, key=lambda name: name == _LAST)):
        if progress:
            progress(name, done, len(offers))
        if section := _make(name, offers[name], report):
            made[name] = section
    page = fill(
        "report.html",
        model=report.model,
        version=importlib.metadata.version("relcore"),
        date=datetime.date.today().isoformat(),
        sections=dict(sorted(made.items(), key=lambda entry: entry[1].position)),
    )
    return str(page)


def _make(name: str, offer: Offer, report: ReportContext) -> Section | None:
    """A plugin's section that fails is named on the page, and left out."""
    try:
        section = offer.value(report)
        if section is not None:
            _require_sound(section)
    except Exception as error:
        if offer.plugin == "core":
            raise
        cause = error if isinstance(error, RelcoreError) else f"{type(error).__name__}: {error}"
        problem = f"the section {name!r} of the plugin {offer.plugin!r} is left out: {cause}"
        report.warn(problem)
        registry().problems.append(problem)
        return None
    return section  # type: ignore[no-any-return]


def _require_sound(section: object) -> None:
    if not isinstance(section, Section):
        raise TypeError("it must return a relcore.Section, or None")
    body = section.body
    if isinstance(body, str) or not all(isinstance(item, str | Table) for item in body):
        raise TypeError("its body must be a list of text and tables")
    for table in body:
        if isinstance(table, Table) and any(len(row) != len(table.columns) for row in table.rows):
            raise ValueError(f"a row of {table.title!r} does not have one cell for each column")
