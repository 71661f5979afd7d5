"""Availability, for a model in which something recovers."""

from dataclasses import replace
from typing import TYPE_CHECKING

from relcore._errors import RelcoreError
from relcore._results import Table, cell_text
from relcore.analysis._horizon import phases_asked
from relcore.analysis._own_units import OwnUnit
from relcore.analysis._predict import AT_THE_MEANS
from relcore.report._context import ReportContext
from relcore.report._section import Headline, Section

if TYPE_CHECKING:
    from relcore.analysis._availability import Availability

_LEAD = (
    "Reliability above is the chance that an objective is never lost, however briefly. "
    "Availability is how much of the time it is met, with recovery and scrubs credited."
)


def availability(report: ReportContext) -> Section | None:
    """Each objective's time in service, its outages, and its chance of being down."""
    if not report.model.recovers:
        return None
    from relcore.analysis import _availability

    model, results = report.model, []
    recovering = [
        name
        for name, each in model.objectives.items()
        if model.triggers
        or any(n in model.parts and model.parts[n].recoveries for n in phases_asked(model, [each]))
    ]
    for name in recovering:
        try:
            results.append(_availability.availability(report.model, objective=name, at=report.at))
        except RelcoreError as error:
            report.warn(f"{name} is left out of the availability: {error.cause}")
    if not results:
        return None
    found = replace(results[0], objectives={n: u for r in results for n, u in r.objectives.items()})
    # The results say once for the whole page that its figures are at the mean inputs.
    report.warn(
        *(w for result in results for w in result.warnings if not w.startswith(AT_THE_MEANS))
    )
    name, first = next(iter(found.objectives.items()))
    caption = f"availability of {name}{' (sampled)' if first.interval else ''}"
    body: list[str | Table] = [
        _LEAD
        + " Nothing recovers in the other objectives." * (len(recovering) < len(model.objectives)),
        replace(found.as_tables()[0], title="", notes=()),
        _chart(found, report.unit),
    ]
    return Section("Availability", body, 25, [Headline(cell_text(first.mean), caption)])


def _chart(result: "Availability", unit: OwnUnit) -> str:
    from markupsafe import Markup
    from matplotlib.figure import Figure

    from relcore.report._availability_plot import draw_availability
    from relcore.report._charts import _inline, _styled

    with _styled():
        figure = Figure(figsize=(7.3, 2.6), layout="constrained")
        draw_availability(figure.subplots(), result, unit)
        return Markup("<figure>{}</figure>").format(_inline(figure, "availability"))
