"""The engine's own commands and sections, offered through the same hooks as any plugin's."""

from collections.abc import Mapping

import click

from relcore._hooks import hookimpl
from relcore.cli import _library, _models, _review, _trees


@hookimpl
def relcore_commands() -> dict[str, click.Command]:
    return {**_models.COMMANDS, **_trees.COMMANDS, **_review.COMMANDS, **_library.COMMANDS}


@hookimpl
def relcore_report_sections() -> Mapping[str, object]:
    from relcore.report.sections import SECTIONS

    return SECTIONS
