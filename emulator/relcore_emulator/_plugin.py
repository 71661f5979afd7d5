"""Offers the emulator's commands."""

from collections.abc import Callable, Mapping

import click

import relcore
from relcore.toolkit import LazyOffers


@relcore.hookimpl
def relcore_commands() -> Mapping[str, click.Command]:
    return LazyOffers(
        {
            "validate": "relcore_emulator.cli._campaigns:validate",
            "campaign": "relcore_emulator.cli._campaigns:campaign",
            "harden": "relcore_emulator.cli._campaigns:harden",
            "emulate": "relcore_emulator.cli._link:emulate",
            "probe": "relcore_emulator.cli._link:probe",
            "record": "relcore_emulator.cli._link:record",
            "replay": "relcore_emulator.cli._link:replay",
            "sites": "relcore_emulator.cli._designs:sites",
            "derive": "relcore_emulator.cli._designs:derive",
            "export": "relcore_emulator.cli._designs:export",
            "inject": "relcore_emulator.cli._inject:inject",
            "falsify": "relcore_emulator.cli._falsify:falsify",
            "monitor": "relcore_emulator.cli._monitor:monitor",
            "decode": "relcore_emulator.cli._telemetry:decode",
            "frame": "relcore_emulator.cli._telemetry:frame",
            "firmware": "relcore_emulator.cli._firmware:firmware",
        }
    )


@relcore.hookimpl
def relcore_starters() -> Mapping[str, Callable[..., str]]:
    return LazyOffers({"device": "relcore_emulator.device._starter:device_starter"})


@relcore.hookimpl
def relcore_component_models() -> Mapping[str, type]:
    return LazyOffers({"campaign": "relcore_emulator.bindings._measured:MeasuredLogic"})


@relcore.hookimpl
def relcore_telemetry_formats() -> Mapping[str, Callable[..., object]]:
    names = ("lines", "frames", "ccsds")
    return LazyOffers({name: f"relcore_emulator.device._formats:{name}" for name in names})
