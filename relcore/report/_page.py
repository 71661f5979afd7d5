"""The design-review report: one HTML page that needs nothing else."""

import os
from collections.abc import Callable
from pathlib import Path

from relcore._errors import Location, RelcoreError
from relcore._files import replacing
from relcore._results import Result
from relcore.analysis._predict import hours_of
from relcore.model._model import Model


def write_report(
    model: Model,
    path: str | os.PathLike[str],
    *,
    validation: str | os.PathLike[str] | Result | None = None,
    at: str | float | None = None,
    samples: int = 1000,
    seed: int = 0,
    progress: Callable[[str, int, int], None] | None = None,
) -> None:
    """Analyse a model and write the page.

    `validation` is the result of a validation, or the file of its JSON. `samples` and `seed` are
    for the uncertainty bands. `at` stops the mission as in `predict`, except for the claims.
    `progress` is told each section's name as it starts, how many are done and how many there are.
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        cause = "a report's file must end in .html; a browser prints it to PDF"
        raise RelcoreError(cause, Location(os.fspath(path)))
    from relcore.report._context import ReportContext
    from relcore.report._render import render
    from relcore.report._validation import read_validation

    trial = None if validation is None else read_validation(validation)
    with replacing(path) as temporary:
        temporary.touch()  # so that a bad folder is found before the work is done
        page = render(ReportContext(model, hours_of(at), samples, seed, trial), progress)
        temporary.write_text(page, encoding="utf-8", errors="replace", newline="")
