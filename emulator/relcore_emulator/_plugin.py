"""Offers the emulator's commands."""

from collections.abc import Callable, Mapping

import click

import relcore
from relcore.toolkit import LazyOffers
from relcore_emulator.cli import (
    _campaigns,
    _designs,
    _falsify,
    _firmware,
    _inject,
    _link,
    _monitor,
    _telemetry,
)


@relcore.hookimpl
def relcore_commands() -> dict[str, click.Command]:
    modules = (_campaigns, _link, _designs, _inject, _falsify, _monitor, _telemetry, _firmware)
    return {str(command.name): command for module in modules for command in module.COMMANDS}


@relcore.hookimpl
def relcore_starters() -> Mapping[str, Callable[..., str]]:
    return LazyOffers({"device": "relcore_emulator.device._starter:device_starter"})


@relcore.hookimpl
def relcore_component_models() -> Mapping[str, type]:
    return LazyOffers({"campaign": "relcore_emulator.bindings._measured:MeasuredLogic"})
