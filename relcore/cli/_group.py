"""The `relcore` command: finds subcommands through the hooks, and turns errors into exit 2."""

import io
import sys

import click

from relcore._errors import RelcoreError, unknown
from relcore._files import protect_inputs
from relcore._plugins import Offer, load_plugin, provided, registry
from relcore.cli._exit import as_our_errors, status_of, tell
from relcore.cli._help import by_job, complete_file_names
from relcore.cli._progress import status_line


def _command(offer: Offer) -> click.Command:
    if not isinstance(command := offer.value, click.Command):
        raise RelcoreError(f"plugin {offer.plugin!r} must offer {offer.name!r} as a click command")
    return command


def _loads(offer: Offer) -> bool:
    """One broken command must not take the list of the others with it."""
    try:
        _command(offer)
    except RelcoreError as error:
        registry().note(error.cause)
        return False
    return True


class _HookedGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(provided("commands"))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        offers = registry().offers("commands")
        if not ctx.resilient_parsing:
            if cmd_name not in offers:
                ctx.fail(unknown("command", cmd_name, offers))
            return _command(offers[cmd_name])
        if cmd_name not in offers or not _loads(offers[cmd_name]):
            return None
        complete_file_names(command := _command(offers[cmd_name]))
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """By job, and each with its whole first sentence, which click would cut short."""
        offers = {o.name: o for o in registry().offers("commands").values() if _loads(o)}
        width = max(map(len, offers), default=0)
        for job, names in by_job(offers).items():
            summaries = (offers[name].value.get_short_help_str(limit=200) for name in names)
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(width), text) for name, text in zip(names, summaries, strict=True)]
                )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with as_our_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        with as_our_errors(), status_line():
            super().invoke(ctx)


def _load_plugins(_: click.Context, __: click.Parameter, paths: tuple[str, ...]) -> None:
    for path in paths:
        load_plugin(path)


_EPILOG = """`relcore COMMAND --help` gives a command's options, and an example.

\b
For completion with Tab, put this in ~/.bashrc (or zsh_source in ~/.zshrc):
  eval "$(_RELCORE_COMPLETE=bash_source relcore)"
"""


@click.group(
    cls=_HookedGroup, epilog=_EPILOG, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option(
    "--plugin",
    multiple=True,
    metavar="FILE.py",
    is_eager=True,
    expose_value=False,
    callback=_load_plugins,
    help="Load a plugin without installing it. May repeat.",
)
@click.version_option(package_name="relcore", message="relcore %(version)s")
def _relcore() -> None:
    """Predict the reliability of hardware that nobody can reach to repair, then test the
    prediction by injecting faults.

    MODEL is a YAML file, Open-PSA .xml files, a Galileo .dft file, or example:NAME. DESIGN is a
    device file, HDL, a netlist, or by default the emulated OSO telemeter. The exit status is 0 when
    done, 1 if a claim, a rule or a validation failed, and 2 for anything else, such as bad input.
    """


def run() -> int:
    """The process's command line, to its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    protect_inputs()
    status = status_of(lambda: _relcore(prog_name="relcore", standalone_mode=False))
    for problem in registry().problems:
        tell(f"warning: {problem}")
    return status
