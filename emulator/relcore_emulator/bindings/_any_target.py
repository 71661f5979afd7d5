"""The public experiments that take a netlist or a device, and hand each to its own.

Each kind is imported only when it is met, so that a command starts sooner.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

from relcore import RelcoreError
from relcore_emulator.device._source import is_device
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.target._chunks import Execution
from relcore_emulator.target._faults import Fault
from relcore_emulator.target._findings import Probing

if TYPE_CHECKING:
    from relcore_emulator.bindings._device_station import DeviceStation
    from relcore_emulator.bindings._devices import DeviceSites
    from relcore_emulator.bindings._station import GroundStation
    from relcore_emulator.bindings._upsets import UpsetInjection
    from relcore_emulator.device._device import Device
    from relcore_emulator.experiments.bench._inject import DeviceCampaign, DeviceInjection
    from relcore_emulator.instrument.faults import _inject
    from relcore_emulator.instrument.faults._conditions import Inputs
    from relcore_emulator.netlist.campaign._outcomes import Campaign
    from relcore_emulator.netlist.design import _sites


def inject(
    faults: Iterable[Fault | str],
    design: "DesignSource | Device" = None,
    *,
    unit: str = "A",
    digital: "Inputs | None" = None,
    analog: "Inputs | None" = None,
    first: Iterable[str] = (),
    telemetry: str | None = None,
    control: str | None = None,
) -> "_inject.Injection | DeviceInjection | UpsetInjection":
    """Fail sites of what is on these ports, or of a new emulator, and watch its telemetry.

    A device is given the faults in order. Of a netlist one `unit` is watched: `digital` and
    `analog` (in volts) replace inputs of its test patterns, by number, and `first` are steps such
    as `unit=B`, `code=BIPL` and `frames=3`, taken before the unit is watched. Faults
    spelt `SITE:upset@CYCLE` are simulated together.
    """
    ports = {"telemetry": telemetry, "control": control}
    if is_device(design):
        from relcore_emulator.bindings import _devices

        given = {"unit": unit != "A", "digital": digital, "analog": analog, "first": tuple(first)}
        _devices.refuse(**{name: bool(value) for name, value in given.items()})
        return _devices.inject(_devices.attach(design, telemetry, control), faults)
    faults = [faults] if isinstance(faults, str) else list(faults)
    if any(":upset" in str(fault).lower() for fault in faults):
        from relcore_emulator.bindings._upsets import inject_upsets

        if digital or analog or tuple(first) or telemetry or control:
            raise RelcoreError("an upset in a given cycle is simulated, on the design's patterns")
        return inject_upsets(load_design(cast(DesignSource, design)), faults, unit)
    from relcore_emulator.instrument.faults import _inject

    return _inject.inject(
        faults,
        cast(DesignSource, design),
        unit=unit,
        digital=digital,
        analog=analog,
        first=first,
        **ports,
    )


def run_campaign(
    design: "DesignSource | Device" = None,
    *,
    fault_model: str | None = None,
    objective: str | None = None,
    unit: str = "A",
    drop: bool = True,
    execution: Execution | None = None,
    telemetry: str | None = None,
    control: str | None = None,
    sample: int | None = None,
    seed: int | None = None,
    confidence: float | None = None,
    window: str | tuple[int, int] | None = None,
    by: str | Iterable[str] = (),
    upset_rate: str | float | None = None,
    faults: str | None = None,
) -> "Campaign | DeviceCampaign":
    """Run each fault alone. It is visible if the powered unit's output is ever wrong, or for a
    device on its ports, if an objective is lost. With an `objective`, only that one counts.

    The rest is for a netlist. `fault_model` is `transistor` (the default), `switch` (a whole one,
    open and shorted), `stuck-at` or `upset`; `faults` is its older name. Without `drop`, a fault
    that has been seen still runs to the end, which only serves to measure speed.

    A `sample` of the faults is drawn from `seed` (0), with intervals at `confidence` (0.999).
    Upsets strike within `window`, the first cycle and the last. `by` ranks each `register` or
    `module`. `upset_rate` is that of one bit, as text with a unit, or per hour.
    """
    if fault_model is not None and faults not in (None, fault_model):
        raise RelcoreError("`faults` is the older name of `fault_model`; give only one")
    faults = next(kind for kind in (fault_model, faults, "transistor") if kind is not None)
    more: dict[str, Any] = {"sample": sample, "seed": seed, "confidence": confidence}
    more |= {"window": window, "by": by, "upset_rate": upset_rate}
    more = {name: value for name, value in more.items() if value is not None}
    if is_device(design):
        from relcore_emulator.bindings import _devices

        given = {name: bool(value) for name, value in more.items()}
        _devices.refuse(faults=faults != "transistor", unit=unit != "A", **given)
        attached = _devices.attach(design, telemetry, control)
        return _devices.run_campaign(attached, objective, execution or Execution())
    if telemetry or control:
        raise RelcoreError("a campaign on a netlist runs in this process; ports are for a device")
    from relcore_emulator.netlist.campaign import _single_faults

    return _single_faults.run_campaign(
        cast(DesignSource, design),
        faults=faults,
        objective=objective,
        unit=unit,
        drop=drop,
        execution=execution,
        **more,
    )


def sites(
    design: "DesignSource | Device" = None, *, match: str | None = None
) -> "_sites.Sites | DeviceSites":
    """What can be failed: a netlist's transistors, by section or those of the switches that fit
    `match`; or the parts of a device."""
    if is_device(design):
        from relcore_emulator.bindings import _devices

        return _devices.sites(_devices.attach(design, None, None).device, match or "*")
    from relcore_emulator.netlist.design import _sites

    return _sites.sites(cast(DesignSource, design), match=match)


def probe(
    design: "DesignSource | Device" = None,
    *,
    telemetry: str | None = None,
    control: str | None = None,
) -> Probing:
    """Test what is on these ports, which should be the device or run the design; or else a new
    emulator."""
    if is_device(design):
        from relcore_emulator.bindings import _devices
        from relcore_emulator.experiments.bench._probe import probe_target

        with _devices.attach(design, telemetry, control).device.connect(telemetry, control) as on:
            return probe_target(on)
    from relcore_emulator.instrument import _probe

    return _probe.probe(cast(DesignSource, design), telemetry=telemetry, control=control)


@contextmanager
def station(
    design: "DesignSource | Device", telemetry: str | None, control: str | None
) -> "Iterator[GroundStation | DeviceStation]":
    if is_device(design):
        from relcore_emulator.bindings import _devices
        from relcore_emulator.bindings._device_station import DeviceStation

        device = _devices.attach(design, telemetry, control).device
        with device.connect(telemetry, control) as target:
            yield DeviceStation(device, target)
    else:
        from relcore_emulator.bindings._station import GroundStation
        from relcore_emulator.instrument._client import connect

        with connect(cast(DesignSource, design), telemetry=telemetry, control=control) as link:
            yield GroundStation(link)
