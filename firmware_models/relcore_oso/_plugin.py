"""Offers the telemeter as a design, its models as examples, and its circuits as SPICE decks."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

import relcore
from relcore.toolkit import LazyOffers
from relcore_oso import telemeter


@relcore.hookimpl
def relcore_designs() -> dict[str, Callable[..., Any]]:
    return {"oso": telemeter}


@relcore.hookimpl
def relcore_examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("models").glob("*.yaml"))}


@relcore.hookimpl
def relcore_circuits() -> dict[str, Callable[..., str]]:
    from relcore_oso.spice._deck import writers

    return writers()


@relcore.hookimpl
def relcore_commands() -> Mapping[str, click.Command]:
    return LazyOffers({"spice": "relcore_oso.spice._commands:spice"})
