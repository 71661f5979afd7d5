"""What the results rest on, and what a reader should beware of."""

from relcore._results import bookkeeping_in, noun_for, plural
from relcore.model._model import Model
from relcore.report._context import ReportContext
from relcore.report._html import fill
from relcore.report._section import Headline, Section


def assumptions(report: ReportContext) -> Section:
    """The model's assumptions, and the warnings of every section."""
    model = report.model
    warnings = _merged(report.warnings, model)
    count = len(model.assumptions)
    caption = f"{noun_for(count, 'assumption')}, {plural(len(warnings), 'warning')}"
    headline = Headline(f"{count:,}", caption, "warn" if warnings else "")
    folded = set(bookkeeping_in(model.assumptions))
    listed = [each for each in model.assumptions if each not in folded]
    body = fill("assumptions.html", model=model, listed=listed, folded=folded, warnings=warnings)
    return Section("Assumptions and warnings", [body], 40, [headline], label="Assumptions")


def bills(report: ReportContext) -> Section | None:
    """How each bill was read, and what was assumed for its parts."""
    notes = bookkeeping_in(report.model.assumptions)
    return Section("Notes on the bills", [fill("bills.html", notes=notes)], 95) if notes else None


def _merged(warnings: list[str], model: Model) -> list[str]:
    """One line for a note that several objectives share."""
    owners: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        name, _, note = warning.partition(": ")
        if name in model.objectives and note:
            owners.setdefault(note, []).append(name)
        else:
            owners[warning] = []
    return [f"{', '.join(names)}: {note}" if names else note for note, names in owners.items()]
