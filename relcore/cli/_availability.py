"""The command for objectives that come back."""

import click

import relcore
from relcore.cli._help import command_under
from relcore.cli._options import (
    Overrides,
    Sources,
    at_option,
    json_option,
    model_argument,
    objective_option,
    set_option,
)
from relcore.cli._output import show


@command_under("Question a model")
@model_argument
@objective_option
@at_option
@click.option("-o", "--output", metavar="FILE", help="Write the curve as .csv, .tsv or .xlsx.")
@click.option("--plot", metavar="FILE", help="Also draw it, to a .png, .svg or .pdf file.")
@set_option
@json_option
def availability(
    sources: Sources,
    objective: str | None,
    at: str | None,
    output: str | None,
    plot: str | None,
    overrides: Overrides,
    as_json: bool,
) -> None:
    """Give the share of time for which each objective is met, and its outages.

    \b
    Example: relcore availability computer.yaml --at "1 y" --plot uptime.svg
    """
    result = relcore.availability(relcore.load(sources, overrides), objective=objective, at=at)
    if output:
        relcore.write_table(output, result.curve_table())
    if plot:
        relcore.plot_availability(result, plot)
    show(result, as_json)
