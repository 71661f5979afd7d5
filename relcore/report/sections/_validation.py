"""The prediction against what fault injection observed."""

from collections.abc import Mapping

from relcore.analysis._predict import Estimate
from relcore.report._context import ReportContext
from relcore.report._html import fill
from relcore.report._section import Headline, Section
from relcore.report._validation import SavedValidation


def validation(report: ReportContext) -> Section | None:
    """With `--validation`: each objective's predicted and observed unreliability."""
    from relcore.report._charts import validation_chart

    run = report.saved_validation
    if run is None:
        return None
    mismatches = _mismatches(run, report.solved.estimates)
    report.warn(*(f"validation: {warning}" for warning in (*run.warnings, *mismatches)))
    verdicts = {trial.verdict for trial in run.objectives.values()}
    worst: str = next(v for v in ("optimistic", "conservative", "consistent") if v in verdicts)
    worst = "disagrees" if run.failing_cases and worst != "optimistic" else worst
    headline = Headline(
        worst,
        "under fault injection" + ", at other settings" * bool(mismatches),
        "bad" if worst in ("optimistic", "disagrees") else "warn" if mismatches else "good",
    )
    chart = validation_chart(run)
    body = fill("validation.html", validation=run, mismatches=mismatches, chart=chart)
    return Section("Validation by fault injection", [body], 30, [headline], label="Validation")


def _mismatches(validation: SavedValidation, estimates: Mapping[str, Estimate]) -> list[str]:
    found = []
    for name, trial in validation.objectives.items():
        ours = estimates.get(name)
        if ours is None:
            found.append(f"this model has no objective {name!r}")
        elif abs(trial.predicted - ours.unreliability) > _slack(ours):
            found.append(
                f"the run tested an unreliability of {trial.predicted:.4g} for {name}, "
                f"but this model gives {ours.unreliability:.4g}; it had other parameters or "
                f"another model"
            )
    return found


def _slack(estimate: Estimate) -> float:
    low, high = estimate.interval or (0, 0)
    return max(1e-6 * estimate.unreliability, high - low, 2e-16)
