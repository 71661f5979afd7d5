"""Commands that start from a bill of materials."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import relcore
from relcore._files import write_text
from relcore._plugins import lookup, provided
from relcore.cli._help import ListedCommand, command_under
from relcore.cli._options import assignments, json_option, table_output_option
from relcore.cli._output import Written, show

rates_option = click.option(
    "--rates", metavar="TABLE", help="A rate table's name or file, such as voyager-1965."
)
_OF_A_BILL = {
    "With a handbook": (
        *("--handbook", "--environment", "--method", "--quality", "--temperature", "--bare-board"),
    ),
    "Figures of your own": ("--makers", "--rates", "--override", "--overrides"),
}


@dataclass(frozen=True)
class _WithLines:
    bill: "relcore.Bill"

    @property
    def warnings(self) -> list[str]:
        return self.bill.warnings

    def as_json(self) -> dict[str, Any]:
        return self.bill.as_json()

    def as_tables(self) -> list[relcore.Table]:
        lines, factors = self.bill.line_table(abridged=True), self.bill.factor_table()
        return [lines, *([factors] if factors.rows else []), *self.bill.as_tables()]


@command_under("Find failure rates", option_groups=_OF_A_BILL)
@click.argument("file")
@click.option(
    "--handbook", metavar="NAME", help="Rate the parts by a handbook, such as mil-hdbk-217f."
)
@click.option(
    "--environment", metavar="NAME", help="The handbook's environment, such as SF for space flight."
)
@click.option("--method", metavar="NAME", help="count or stress.  [default: count]")
@click.option(
    "--quality",
    metavar="LEVEL",
    help="For parts that state none: commercial, mil or space.  [default: commercial]",
)
@click.option("--temperature", metavar="TEMPERATURE", help="The ambient, such as '45 C'.")
@click.option("--bare-board", metavar="KIND", help="Add it and its joints: smt or pth.")
@click.option("--makers", metavar="FILE", help="A table of makers' figures, by part number.")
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
@click.option("--lines", is_flag=True, help="Show every line with its class, rate and factors.")
@table_output_option
@json_option
def bom(file: str, lines: bool, output: str | None, as_json: bool, **options: Any) -> None:
    """Count, classify and rate the parts in a bill of materials.

    \b
    Example:
      relcore bom board.csv --handbook mil-hdbk-217f --environment SF --lines
    """
    bill = relcore.read_bom(file, **options)
    if output:
        relcore.write_table(output, [bill.line_table(), *bill.as_tables()])
    show(_WithLines(bill) if lines else bill, as_json)


class _Init(ListedCommand):
    """It has a flag for each starter that a plugin offers."""

    def get_params(self, ctx: click.Context) -> list[click.Parameter]:
        text = "Write a {} file for this model instead."
        starters = [
            click.Option([f"--{name}", f"starter_{n}"], metavar="MODEL", help=text.format(name))
            for n, name in enumerate(provided("starters"))
        ]
        return [*starters, *super().get_params(ctx)]


@click.command(cls=_Init, job="Start here", option_groups={})
@click.argument("bills", metavar="[BILL]...", nargs=-1)
@click.option(
    "-o", "--output", metavar="FILE", help="[default: model.yaml; with --device, device.yaml]"
)
@rates_option
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
@json_option
def init(
    bills: tuple[str, ...],
    output: str | None,
    rates: str | None,
    force: bool,
    as_json: bool,
    **starters: str | None,
) -> None:
    """Write a commented model to start from, with a part for each bill of materials.

    Bills are rated by MIL-HDBK-217F, unless --rates names a table.

    Example: relcore init board.csv -o model.yaml
    """
    models = ((name, starters[f"starter_{n}"]) for n, name in enumerate(provided("starters")))
    if chosen := [(name, model) for name, model in models if model is not None]:
        name, model = chosen[0]
        if bills or rates or chosen[1:]:
            raise click.UsageError(f"a {name} file is written from its model alone")
        if Path(output := output or f"{name}.yaml").is_file() and not force:
            cause = "this file exists; name another, or replace it with --force"
            raise relcore.RelcoreError(cause, relcore.Location(output))
        starter = lookup("starters", name)
        if not isinstance(text := starter(model, output) if callable(starter) else None, str):
            cause = f"the plugin's starter {name!r} must be a function that returns text"
            raise relcore.RelcoreError(cause)
        write_text(output, text)
        show(Written(output, "its comments say what to fill in, and what to run"), as_json)
        return
    output = output or "model.yaml"
    for bill in bills:
        if Path(bill).suffix.lower() in (".yaml", ".yml"):
            raise click.UsageError(f"BILL is a bill of materials; to name the model: -o {bill}")
    relcore.write_starter(output, bills, rates=rates, overwrite=force)
    show(Written(output, "solve it with `relcore predict`"), as_json)
