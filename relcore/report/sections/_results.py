"""The objectives, the claims and the survival curves."""

from dataclasses import replace

import numpy as np

from relcore._results import cell_text
from relcore.analysis._check import check_claims
from relcore.analysis._horizon import horizon_warnings
from relcore.analysis._predict import mean_input_warnings, measure_of
from relcore.report._context import ReportContext
from relcore.report._html import fill
from relcore.report._section import Headline, Section


def results(report: ReportContext) -> Section:
    """Each objective's reliability, and the verdict on each claim."""
    model, solved = report.model, report.solved
    verdicts = check_claims(model) if model.claims else None
    claims = verdicts.claims if verdicts else []
    report.warn(*(verdicts.warnings if verdicts else ()))
    report.warn(*horizon_warnings(model, model.objectives.values(), report.timeline.scope))
    report.warn(*mean_input_warnings(report.timeline.scope))
    if report.at is not None:
        whole = "; the claims are for the whole mission" if verdicts else ""
        report.warn(f"the results are for a mission that stops at {report.at:.10g} h{whole}")
    estimates = {
        name: replace(each, measure="availability")
        if model.objectives[name].is_availability
        else each
        for name, each in solved.estimates.items()
    }
    solved = replace(solved, estimates=estimates)
    name, first = next(iter(estimates.items()))
    caption = f"{first.measure or 'reliability'} of {name}{' (sampled)' if first.interval else ''}"
    caption += ", at the mean inputs" if report.timeline.scope.drawn else ""
    headlines = [Headline(cell_text(first.reliability), caption)]
    if claims:
        held = sum(claim.holds for claim in claims)
        figure = f"{held} of {len(claims)}"
        headlines.append(Headline(figure, "claims hold", "good" if held == len(claims) else "bad"))
    body = fill(
        "results.html",
        model=model,
        solved=solved,
        measure=measure_of(solved.estimates.values()),
        at_means=bool(report.timeline.scope.drawn),
        claims=claims,
        singles=report.fmeca.single_points if report.fmeca else {},
        given={n: report.facts.logic(o.given) for n, o in model.objectives.items() if o.given},
    )
    return Section("Results", [body], 10, headlines)


def survival(report: ReportContext) -> Section:
    """Each objective's reliability along the mission, with its uncertainty."""
    from relcore.report._charts import survival_chart

    solved = report.solved
    changing = any(np.ptp(curve.unreliability) > 0 for curve in solved.curves.values())
    chart = changing and survival_chart(solved, [phase.name for phase in report.model.phases])
    body = fill("survival.html", solved=solved, chart=chart, seed=report.seed)
    return Section("Survival", [body], 20)
