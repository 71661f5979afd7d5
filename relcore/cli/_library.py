"""Commands that show what is installed."""

import json

import click

import relcore
from relcore._files import read_text
from relcore._plugins import lookup
from relcore.cli._help import command_under
from relcore.cli._options import json_option
from relcore.cli._output import show, show_text


@command_under("Start here")
@click.argument("name", required=False)
@json_option
def examples(name: str | None, as_json: bool) -> None:
    """List the example models, or print one.

    Example: relcore examples cubesat
    """
    if name is None:
        show(relcore.examples(), as_json)
    else:
        show_text(read_text(lookup("examples", name.removeprefix("example:"))), None, as_json)


@command_under("Exchange and extend")
@click.argument("words", nargs=-1, metavar="[NAME | new NAME]")
@json_option
def plugins(words: tuple[str, ...], as_json: bool) -> None:
    """List the plugins, describe one or anything that it offers, or start a new one.

    `relcore plugins new NAME` writes an installable package, with tests, to the folder NAME.

    Example: relcore plugins weibull
    """
    match words:
        case ("new", name):
            show(relcore.new_plugin(name), as_json)
        case () | (_,) if words != ("new",):
            show(relcore.plugins(*words), as_json)
        case _:
            raise click.UsageError("expected NAME, or new NAME")


@command_under("Exchange and extend")
@click.option("-o", "--output", metavar="FILE", help="Write it here.  [default: standard output]")
@json_option
def schema(output: str | None, as_json: bool) -> None:
    """Print a JSON Schema of model files, for completion in an editor.

    Example: relcore schema -o relcore.schema.json
    """
    # The schema is itself one JSON object.
    show_text(json.dumps(relcore.model_schema(), indent=1) + "\n", output, as_json and bool(output))
