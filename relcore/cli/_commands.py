"""The engine's own commands and sections, offered through the same hooks as any plugin's."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from relcore._hooks import hookimpl
from relcore._lazy import LazyOffers


@hookimpl
def relcore_commands() -> Mapping[str, click.Command]:
    return LazyOffers(
        {
            "bom": "relcore.cli._bills:bom",
            "init": "relcore.cli._bills:init",
            "fit": "relcore.cli._fit:fit",
            "predict": "relcore.cli._models:predict",
            "explain": "relcore.cli._models:explain",
            "check": "relcore.cli._models:check",
            "uncertainty": "relcore.cli._models:uncertainty",
            "sweep": "relcore.cli._models:sweep",
            "allocate": "relcore.cli._models:allocate",
            "availability": "relcore.cli._availability:availability",
            "cutsets": "relcore.cli._trees:cutsets",
            "importance": "relcore.cli._trees:importance",
            "convert": "relcore.cli._trees:convert",
            "fmeca": "relcore.cli._review:fmeca",
            "breakdown": "relcore.cli._review:breakdown",
            "report": "relcore.cli._review:report",
            "diff": "relcore.cli._review:diff",
            "examples": "relcore.cli._library:examples",
            "plugins": "relcore.cli._library:plugins",
            "schema": "relcore.cli._library:schema",
        }
    )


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
def relcore_component_models() -> Mapping[str, type]:
    return LazyOffers({"maker_fit": "relcore.model._maker_fit:MakerFit"})


@hookimpl
def relcore_claims() -> Mapping[str, type]:
    return LazyOffers(
        {
            "at_least": "relcore.analysis._claims:ReliabilityAtLeast",
            "tolerates": "relcore.analysis._claims:Tolerates",
            "better_than": "relcore.analysis._claims:BetterThan",
            "available": "relcore.analysis._availability_claims:Available",
            "outages_under": "relcore.analysis._availability_claims:OutagesUnder",
        }
    )


@hookimpl
def relcore_effects() -> Mapping[str, type]:
    return LazyOffers(
        {"multiply": "relcore.rules._read:Multiply", "require": "relcore.rules._read:Require"}
    )


@hookimpl
def relcore_report_sections() -> Mapping[str, object]:
    from relcore.report.sections import SECTIONS

    return SECTIONS
