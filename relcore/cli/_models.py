"""Commands that ask a question of a model."""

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
from relcore.cli._output import show


@command_under("Start here")
@model_argument
@objective_option
@at_option
@click.option("--per-phase", is_flag=True, help="Restart redundancy at each phase (optimistic).")
@click.option("--mttf", is_flag=True, help="Add the mean time to failure.")
@set_option
@json_option
def predict(
    sources: Sources,
    objective: str | None,
    at: str | None,
    per_phase: bool,
    mttf: bool,
    overrides: Overrides,
    as_json: bool,
) -> None:
    """Solve a model for the chance of meeting each objective.

    Example: relcore predict example:cubesat --at '1 y' --mttf
    """
    model = relcore.load(sources, overrides)
    show(
        relcore.predict(model, objective=objective, at=at, per_phase=per_phase, mttf=mttf), as_json
    )


@command_under("Find failure rates")
@model_argument
@click.argument("part")
@set_option
@json_option
def explain(sources: Sources, part: str, overrides: Overrides, as_json: bool) -> None:
    """Show a part's rules, factors and hazard, phase by phase.

    PART may be one designator of a bill.

    Example: relcore explain example:cubesat computer.U1
    """
    show(relcore.explain(relcore.load(sources, overrides), part), as_json)


@command_under("Start here")
@model_argument
@click.option("--junit", metavar="FILE", help="Also write the verdicts as JUnit XML.")
@set_option
@json_option
def check(sources: Sources, junit: str | None, overrides: Overrides, as_json: bool) -> None:
    """Decide a model's claims and requirements. Exits with 1 if one fails.

    Example: relcore check example:cubesat --junit claims.xml
    """
    result = relcore.check(relcore.load(sources, overrides))
    if junit:
        relcore.write_junit(result, junit)
    show(result, as_json)
    if not result.holds:
        raise SystemExit(1)


@command_under("Question a model")
@model_argument
@objective_option
@at_option
@click.option("--samples", default=10_000, show_default=True, help="How many samples to draw.")
@click.option("--seed", default=0, show_default=True, help="The same seed draws the same samples.")
@click.option("--sampler", default="lhs", show_default=True, help="lhs (Latin hypercube) or sobol.")
@set_option
@json_option
def uncertainty(sources: Sources, overrides: Overrides, as_json: bool, **options: Any) -> None:
    """Carry uncertain inputs through to each objective.

    Example: relcore uncertainty example:cubesat --samples 2000
    """
    show(relcore.uncertainty(relcore.load(sources, overrides), **options), as_json)


@command_under("Question a model")
@model_argument
@click.option(
    "--vary",
    multiple=True,
    required=True,
    metavar="NAME=LOW:HIGH:STEPS",
    callback=assignments,
    help="A parameter or `time`, with its unit; or NAME=A,B,C. May repeat.",
)
@click.option("--log", "logarithmic", is_flag=True, help="Space the steps by equal ratios.")
@click.option("--plot", metavar="FILE", help="Also draw it, to a .png, .svg or .pdf file.")
@objective_option
@table_output_option
@set_option
@json_option
def sweep(
    sources: Sources,
    plot: str | None,
    output: str | None,
    overrides: Overrides,
    as_json: bool,
    **options: Any,
) -> None:
    """Predict over a range of parameter values, or of time.

    Example: relcore sweep example:cubesat --vary 'time=0 y:5 y:21'
    """
    result = relcore.sweep(relcore.load(sources, overrides), **options)
    if plot:
        relcore.plot_sweep(result, plot)
    if output:
        relcore.write_table(output, result.as_tables())
    show(result, as_json)


@command_under("Question a model")
@model_argument
@click.option(
    "--budget",
    "budgets",
    multiple=True,
    metavar="RESOURCE=AMOUNT",
    callback=assignments,
    help="The most of a resource that may be spent. May repeat.",
)
@click.option("--front", is_flag=True, help="Add the whole trade-off against the first budget.")
@objective_option
@set_option
@json_option
def allocate(
    sources: Sources, budgets: dict[str, str], overrides: Overrides, as_json: bool, **options: Any
) -> None:
    """Choose the most reliable options within budgets.

    Example: relcore allocate example:voyager-allocation --budget weight=350
    """
    amounts = {
        name: relcore.parse_quantity(amount, relcore.Number, f"the budget for {name}")
        for name, amount in budgets.items()
    }
    show(relcore.allocate(relcore.load(sources, overrides), amounts, **options), as_json)
