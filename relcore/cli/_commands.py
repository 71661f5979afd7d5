"""The engine's own commands and sections, offered through the same hooks as any plugin's."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from relcore._hooks import hookimpl
from relcore.cli import _availability, _bills, _fit, _library, _models, _review, _trees


@hookimpl
def relcore_commands() -> dict[str, click.Command]:
    return {
        **_bills.COMMANDS,
        **_fit.COMMANDS,
        **_models.COMMANDS,
        **_availability.COMMANDS,
        **_trees.COMMANDS,
        **_review.COMMANDS,
        **_library.COMMANDS,
    }


def _open_psa(paths: Sequence[Path], overrides: Mapping[str, str | float]) -> object:
    """Fault trees in the Open-PSA Model Exchange Format."""
    from relcore.formats.openpsa import read_openpsa

    return read_openpsa(paths, overrides)


def _galileo(paths: Sequence[Path], overrides: Mapping[str, str | float]) -> object:
    """A dynamic fault tree in the Galileo format."""
    from relcore.formats.galileo import read_galileo

    return read_galileo(paths, overrides)


@hookimpl
def relcore_model_readers() -> Mapping[str, object]:
    return {".xml": _open_psa, ".dft": _galileo}


@hookimpl
def relcore_claims() -> Mapping[str, type]:
    from relcore.analysis._availability_claims import CLAIMS

    return CLAIMS


@hookimpl
def relcore_report_sections() -> Mapping[str, object]:
    from relcore.report.sections import SECTIONS

    return SECTIONS
