"""The command that fits a law to life data."""

from typing import Any

import click

import relcore
from relcore.cli._help import command_under
from relcore.cli._options import json_option, table_output_option
from relcore.cli._output import show


@command_under("Find failure rates")
@click.argument("file")
@click.option("--law", help="weibull, lognormal or exponential.  [default: weibull]")
@click.option("--shape", type=float, help="Hold the Weibull shape at a value known from elsewhere.")
@click.option("--confidence", default=0.95, show_default=True, help="Confidence of the intervals.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
@click.option("--plot", metavar="FILE", help="Also draw it, to a .png, .svg or .pdf file.")
@table_output_option
@json_option
def fit(file: str, plot: str | None, output: str | None, as_json: bool, **options: Any) -> None:
    """Fit a life distribution to failure data from a test or a fleet.

    Each row of FILE has an age, a status (failed or running) and optionally a count.

    \b
    Example:
      relcore fit wheels.csv --law weibull --plot wheels.png
    """
    result = relcore.fit(file, **options)
    if plot:
        relcore.plot_fit(result, plot)
    if output:
        relcore.write_table(output, result.as_tables())
    show(result, as_json)
