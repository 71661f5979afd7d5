"""Runs a design with faults in it, and judges it by its telemetry. `__all__` is the public API."""

from typing import TYPE_CHECKING

from relcore.toolkit import lazy_exports

if TYPE_CHECKING:
    from relcore_emulator.bindings._any_target import inject, probe, run_campaign, sites
    from relcore_emulator.bindings._compare import compare_hardenings
    from relcore_emulator.bindings._device_station import DeviceStation
    from relcore_emulator.bindings._falsify import falsify
    from relcore_emulator.bindings._station import GroundStation
    from relcore_emulator.bindings._validate import validate
    from relcore_emulator.cli.monitor._monitor import monitor
    from relcore_emulator.device._device import Device
    from relcore_emulator.device._driver import Driver
    from relcore_emulator.device._file import load_device
    from relcore_emulator.experiments._falsification import Falsification
    from relcore_emulator.experiments._verdicts import Validation
    from relcore_emulator.instrument._child import emulator_process
    from relcore_emulator.instrument._client import Link, connect
    from relcore_emulator.instrument._decode import Decoding, decode
    from relcore_emulator.instrument._record import record, replay
    from relcore_emulator.instrument._server import Ports, emulate
    from relcore_emulator.instrument.board._build import build_firmware
    from relcore_emulator.instrument.board._serve import emulate_board
    from relcore_emulator.instrument.faults._inject import Injection
    from relcore_emulator.instrument.faults._play import ScenarioLog, play_scenario
    from relcore_emulator.netlist._spice import spice_deck
    from relcore_emulator.netlist.campaign._outcomes import Campaign
    from relcore_emulator.netlist.campaign._picture import plot_campaign
    from relcore_emulator.netlist.circuit._builder import Builder
    from relcore_emulator.netlist.circuit._netlist import Cell, Kind, Netlist, Switch
    from relcore_emulator.netlist.circuit._switches import Form
    from relcore_emulator.netlist.design._design import Design, Trial
    from relcore_emulator.netlist.design._export import export
    from relcore_emulator.netlist.design._frame import FrameFormat
    from relcore_emulator.netlist.design._load import derive_model, load_design, load_layout
    from relcore_emulator.netlist.design._telemeter import Telemeter
    from relcore_emulator.target._chunks import Execution
    from relcore_emulator.target._faults import Fault
    from relcore_emulator.telemetry._channel import Channel
    from relcore_emulator.telemetry._layout import Layout
    from relcore_emulator.telemetry._layout_file import write_layout
    from relcore_emulator.telemetry._reports import TelemetryReader
    from relcore_emulator.telemetry._synchroniser import Frame
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "Builder",
    "Campaign",
    "Cell",
    "Channel",
    "Decoding",
    "Design",
    "Device",
    "DeviceStation",
    "Driver",
    "Execution",
    "Falsification",
    "Fault",
    "Form",
    "Frame",
    "FrameFormat",
    "GroundStation",
    "Injection",
    "Kind",
    "Layout",
    "Link",
    "Netlist",
    "Ports",
    "ScenarioLog",
    "Switch",
    "Telemeter",
    "TelemetryReader",
    "Trial",
    "Validation",
    "build_firmware",
    "compare_hardenings",
    "connect",
    "decode",
    "derive_model",
    "emulate",
    "emulate_board",
    "emulator_process",
    "export",
    "falsify",
    "inject",
    "load_design",
    "load_device",
    "load_layout",
    "monitor",
    "play_scenario",
    "plot_campaign",
    "probe",
    "record",
    "replay",
    "run_campaign",
    "sites",
    "spice_deck",
    "validate",
    "write_layout",
]
