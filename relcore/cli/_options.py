"""Arguments and options that several commands share."""

import re

import click

from relcore._files import tidy

Sources = tuple[str, ...]
Overrides = dict[str, str]


def assignments(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> dict[str, str]:
    """A click `callback` that turns a repeated NAME=VALUE option into a mapping."""
    found: dict[str, str] = {}
    for text in texts:
        name, _sign, value = (piece.strip() for piece in tidy(text).partition("="))
        if not name or not value:
            raise click.BadParameter(f"expected NAME=VALUE, not {text!r}")
        if found.setdefault(name, value) != value:
            raise click.BadParameter(f"{name} is given twice: {found[name]} and {value}")
    return found


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
set_option = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="NAME=VALUE",
    callback=assignments,
    help="Override a parameter, with its unit. May repeat.",
)


def _time(context: click.Context, _: click.Parameter, text: str | None) -> str | None:
    """A Galileo file has no units, so its mission time needs none."""
    sources = context.params.get("sources", ())
    is_galileo = any(source.lower().endswith(".dft") for source in sources)
    return f"{text} h" if is_galileo and text and re.fullmatch(r"[\d.eE+-]+", text) else text


model_argument = click.argument("sources", metavar="MODEL", nargs=-1, required=True, is_eager=True)
objective_option = click.option("--objective", metavar="NAME", help="Only this objective.")
at_option = click.option(
    "--at", metavar="TIME", callback=_time, help="Stop the mission at this time, as in '2 y'."
)
table_output_option = click.option(
    "-o", "--output", metavar="FILE", help="Also write the table to a .csv, .tsv or .xlsx file."
)
