"""Commands that lead from a bill of materials to a design review."""

from dataclasses import dataclass
from pathlib import Path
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

rates_option = click.option(
    "--rates", metavar="TABLE", help="A rate table's name or file.  [default: voyager-1965]"
)


@dataclass(frozen=True)
class _WithLines:
    bill: "relcore.Bill"

    @property
    def warnings(self) -> list[str]:
        return self.bill.warnings

    def as_json(self) -> dict[str, Any]:
        return self.bill.as_json()

    def as_tables(self) -> list[relcore.Table]:
        return [self.bill.line_table(abridged=True), *self.bill.as_tables()]


@click.command()
@click.argument("file")
@rates_option
@click.option(
    "--override",
    "overrides",
    multiple=True,
    metavar="MATCH=VALUE",
    callback=assignments,
    help="Give a designator, part number or value a rate, class or part type, or mark it DNP or "
    "fitted. May repeat.",
)
@click.option("--overrides", "overrides_file", metavar="FILE", help="A table of overrides.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--lines", is_flag=True, help="Show every line with its class and rate.")
@table_output_option
@json_option
def bom(
    file: str,
    rates: str | None,
    overrides: Overrides,
    overrides_file: str | None,
    sheet: str | None,
    lines: bool,
    output: str | None,
    as_json: bool,
) -> None:
    """Count, classify and rate the parts in a bill of materials."""
    bill = relcore.read_bom(
        file, rates=rates, overrides=overrides, overrides_file=overrides_file, sheet=sheet
    )
    if output:
        relcore.write_table(output, [bill.line_table(), *bill.as_tables()])
    show(_WithLines(bill) if lines else bill, as_json)


@click.command()
@click.argument("bills", metavar="[BILL]...", nargs=-1)
@click.option("-o", "--output", metavar="FILE", default="model.yaml", show_default=True)
@rates_option
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def init(
    bills: tuple[str, ...], output: str, rates: str | None, force: bool, as_json: bool
) -> None:
    """Write a commented model to start from, with a part for each bill of materials."""
    for bill in bills:
        if Path(bill).suffix.lower() in (".yaml", ".yml"):
            raise click.UsageError(f"BILL is a bill of materials; to name the model: -o {bill}")
    relcore.write_starter(output, bills, rates=rates, overwrite=force)
    show(Written(output, "; solve it with `relcore predict`"), as_json)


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


COMMANDS = {str(command.name): command for command in (bom, init, fmeca, report, diff)}
