"""Commands for a design review."""

from typing import Any

import click

import relcore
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
from relcore.cli._progress import steps


@click.command()
@model_argument
@objective_option
@at_option
@table_output_option
@set_option
@json_option
def fmeca(
    sources: Sources,
    objective: str | None,
    at: str | None,
    output: str | None,
    overrides: Overrides,
    as_json: bool,
) -> None:
    """List each failure mode's effects and criticality, and the single points of failure."""
    result = relcore.fmeca(relcore.load(sources, overrides), objective=objective, at=at)
    if output:
        relcore.write_table(output, result.worksheets())
    show(result, as_json)


@click.command()
@model_argument
@click.option("-o", "--output", metavar="FILE.html", required=True, help="The page to write.")
@click.option("--validation", metavar="FILE.json", help="What `relcore validate --json` printed.")
@at_option
@click.option("--samples", default=1000, show_default=True, help="For the uncertainty bands.")
@click.option("--seed", default=0, show_default=True, help="For the uncertainty bands.")
@set_option
@json_option
def report(
    sources: Sources, output: str, overrides: Overrides, as_json: bool, **options: Any
) -> None:
    """Write a design-review report: one HTML page that stands alone and prints."""
    with steps() as progress:
        relcore.write_report(relcore.load(sources, overrides), output, progress=progress, **options)
    show(Written(output), as_json)


@click.command()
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
    """Show what changed between two models, and what that did to each objective."""
    show(relcore.diff(relcore.load(before), relcore.load(after, overrides), at=at), as_json)


COMMANDS = {str(command.name): command for command in (fmeca, report, diff)}
