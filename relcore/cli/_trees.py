"""Commands that treat a model as a fault tree."""

import click

import relcore
from relcore._results import Result, Table
from relcore.cli._help import command_under
from relcore.cli._options import (
    Overrides,
    Sources,
    at_option,
    json_option,
    model_argument,
    objective_option,
    set_option,
    table_output_option,
)
from relcore.cli._output import show


@command_under("Question a model")
@model_argument
@objective_option
@click.option(
    "--limit",
    metavar="N",
    type=int,
    default=20,
    show_default=True,
    help="How many to list. All are counted.",
)
@at_option
@set_option
@table_output_option
@json_option
def cutsets(
    sources: Sources,
    objective: str | None,
    limit: int,
    at: str | None,
    overrides: Overrides,
    output: str | None,
    as_json: bool,
) -> None:
    """Count the minimal cut sets, and list the likeliest.

    Example: relcore cutsets example:cubesat --objective images --limit 10
    """
    model = relcore.load(sources, overrides)
    result = relcore.cut_sets(model, objective=objective, limit=limit, at=at)
    _deliver(result, list(result.objectives), output, as_json)


@command_under("Question a model")
@model_argument
@objective_option
@at_option
@set_option
@table_output_option
@json_option
def importance(
    sources: Sources,
    objective: str | None,
    at: str | None,
    overrides: Overrides,
    output: str | None,
    as_json: bool,
) -> None:
    """Rank the events by how much each matters.

    Example: relcore importance example:cubesat --objective images
    """
    result = relcore.importance(relcore.load(sources, overrides), objective=objective, at=at)
    _deliver(result, list(result.objectives), output, as_json)


@command_under("Exchange and extend")
@model_argument
@click.option("-o", "--output", metavar="FILE", required=True, help="A .xml, .dft or .yaml file.")
@set_option
@json_option
def convert(sources: Sources, output: str, overrides: Overrides, as_json: bool) -> None:
    """Write a model as Open-PSA or Galileo, or an Open-PSA model as YAML.

    Example: relcore convert example:cubesat -o cubesat.xml
    """
    show(relcore.convert(relcore.load(sources, overrides), output), as_json)


def _deliver(result: Result, objectives: list[str], output: str | None, as_json: bool) -> None:
    if output:
        # A text file holds one table, so the objectives become a column.
        tables = result.as_tables()
        columns = max((table.columns for table in tables), key=len)
        rows = [
            [name, *row, *["exact"] * (len(columns) - len(row))]
            for name, table in zip(objectives, tables, strict=True)
            for row in table.rows
        ]
        notes = [*dict.fromkeys(note for table in tables for note in table.notes)]
        relcore.write_table(output, Table("events", ["objective", *columns], rows, notes))
    show(result, as_json)
