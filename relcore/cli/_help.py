"""The list of commands in `--help`, and what a shell offers after a command."""

from collections.abc import Mapping

import click

# A command that is not named here stands under the name of its plugin.
JOBS = {
    "Start here": ("init", "predict", "check", "report", "validate", "campaign", "examples"),
    "Find failure rates": ("bom", "fit", "explain"),
    "Question a model": (
        "availability",
        "cutsets",
        "importance",
        "uncertainty",
        "sweep",
        "allocate",
    ),
    "Prepare a design review": ("fmeca", "breakdown", "diff"),
    "Test a device or a design": ("probe", "sites", "inject", "falsify"),
    "Harden logic": ("harden", "derive", "export", "spice"),
    "Work with telemetry": (
        "emulate",
        "monitor",
        "record",
        "replay",
        "decode",
        "frame",
        "firmware",
    ),
    "Exchange and extend": ("convert", "schema", "plugins"),
}


def by_job(plugin_of: Mapping[str, str]) -> dict[str, list[str]]:
    """The installed commands under their headings."""
    sections = {job: [name for name in names if name in plugin_of] for job, names in JOBS.items()}
    placed = {name for names in JOBS.values() for name in names}
    for name, plugin in plugin_of.items():
        if name not in placed:
            sections.setdefault(f"From the plugin {plugin}", []).append(name)
    return {heading: names for heading, names in sections.items() if names}


def complete_file_names(command: click.Command) -> None:
    """Most of our text names a file or a port, and click would offer nothing for it."""
    for parameter in command.params:
        if parameter.type is click.STRING:
            parameter.type = click.Path(readable=False)
