"""Commands and options under headings in `--help`, and what a shell offers after a command."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from relcore._plugins import Offer

# Any other heading follows these.
JOBS = (
    "Start here",
    "Find failure rates",
    "Question a model",
    "Prepare a design review",
    "Test a device or a design",
    "Harden logic",
    "Work with telemetry",
    "Exchange and extend",
)
_A_PATH = re.compile(r"FILE|\b(BILL|DESIGN|DIR|FOLDER|MODEL|PORT|TABLE)\b")


class ListedCommand(click.Command):
    def __init__(
        self, *arguments: Any, job: str, option_groups: Mapping[str, Sequence[str]], **more: Any
    ) -> None:
        super().__init__(*arguments, **more)
        self.job, self.option_groups = job, option_groups

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups = self.option_groups
        sections: dict[str, list[tuple[str, str]]] = {name: [] for name in ("Options", *groups)}
        for option in self.get_params(ctx):
            if isinstance(option, click.Option) and (row := option.get_help_record(ctx)):
                homes = (name for name, flags in groups.items() if set(option.opts) & set(flags))
                sections[next(homes, "Options")].append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def command_under(
    heading: str, *, option_groups: Mapping[str, Sequence[str]] | None = None
) -> Callable[[Callable[..., Any]], click.Command]:
    """In place of `click.command()`: `relcore --help` lists the command under this heading.

    `option_groups` maps headings in the command's own help to the flags that stand under them.
    """
    return click.command(cls=ListedCommand, job=heading, option_groups=option_groups or {})


def by_job(offers: Mapping[str, Offer]) -> dict[str, list[str]]:
    """The names of the commands. A plain click command stands under the name of its plugin."""
    sections: dict[str, list[str]] = {job: [] for job in JOBS}
    for name, offer in offers.items():
        command = offer.value
        own = isinstance(command, ListedCommand)
        sections.setdefault(command.job if own else f"From the plugin {offer.plugin}", []).append(
            name
        )
    return {heading: names for heading, names in sections.items() if names}


def complete_file_names(command: click.Command) -> None:
    """Much of our text names a file or a port, and click would offer nothing for it."""
    for parameter in command.params:
        if parameter.type is click.STRING and _A_PATH.search(parameter.metavar or "FILE"):
            parameter.type = click.Path(readable=False)
