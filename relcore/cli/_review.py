"""Commands for a design review."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import click

import relcore
from relcore.cli._help import command_under
from relcore.cli._options import (
    Overrides,
    Sources,
    assignments,
    at_option,
    json_option,
    model_argument,
    objective_option,
    set_option,
    table_output_option,
)
from relcore.cli._output import Written, show
from relcore.cli._progress import show_progress

_level_option = click.option(
    "--level",
    type=click.Choice(["unit", "part"]),
    default="unit",
    show_default=True,
    help="`part` opens each bill of materials into its parts.",
)


@command_under("Prepare a design review")
@model_argument
@objective_option
@_level_option
@click.option("--notes", metavar="FILE", help="A workbook from -o, in which people have written.")
@at_option
@table_output_option
@set_option
@json_option
def fmeca(
    sources: Sources,
    notes: str | None,
    output: str | None,
    overrides: Overrides,
    as_json: bool,
    **options: Any,
) -> None:
    """List each failure mode's effects and criticality, and the single points of failure.

    Writing to a workbook again keeps the notes that were written in it.

    \b
    Example:
      relcore fmeca example:6u --level part -o fmeca.xlsx
    """
    if notes and output and output.lower().endswith(".xlsx"):
        with suppress(OSError):
            notes = None if Path(notes).samefile(output) else notes
    result = relcore.fmeca(relcore.load(sources, overrides), notes=notes, **options)
    show(relcore.write_fmeca(result, output) if output else result, as_json)


@command_under("Prepare a design review")
@model_argument
@_level_option
@at_option
@table_output_option
@set_option
@json_option
def breakdown(
    sources: Sources, output: str | None, overrides: Overrides, as_json: bool, **options: Any
) -> None:
    """Give the rate, MTBF, reliability and share of each subsystem, board and part.

    \b
    Example:
      relcore breakdown example:6u -o breakdown.xlsx
    """
    result = relcore.breakdown(relcore.load(sources, overrides), **options)
    if output:
        relcore.write_table(output, result.worksheets())
    show(result, as_json)


@command_under("Start here")
@model_argument
@click.option("-o", "--output", metavar="FILE.html", required=True, help="The page to write.")
@click.option("--validation", metavar="FILE.json", help="What `relcore validate --json` printed.")
@at_option
@click.option(
    "--samples", default=1000, show_default=True, help="Samples for the uncertainty bands."
)
@click.option("--seed", default=0, show_default=True, help="Seed for the uncertainty bands.")
@set_option
@json_option
def report(
    sources: Sources, output: str, overrides: Overrides, as_json: bool, **options: Any
) -> None:
    """Write a design-review report: one HTML page that stands alone and prints.

    Example: relcore report example:cubesat -o review.html
    """

    def progress(section: str, done: int, total: int) -> None:
        show_progress(f"sections, now {section}", done, total)

    relcore.write_report(relcore.load(sources, overrides), output, progress=progress, **options)
    show(Written(output), as_json)


@command_under("Prepare a design review")
@click.argument("before", metavar="MODEL")
@click.argument("after", metavar="MODEL")
@click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments,
    help="Override a parameter of the second model. May repeat.",
)
@at_option
@json_option
def diff(before: str, after: str, at: str | None, overrides: Overrides, as_json: bool) -> None:
    """Show what changed between two models, and what that did to each objective.

    Example: relcore diff before.yaml after.yaml
    """
    show(relcore.diff(relcore.load(before), relcore.load(after, overrides), at=at), as_json)
