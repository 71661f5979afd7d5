"""Strategies that know how redundancy fails."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple, cast

from hypothesis import strategies as st

from relcore import RelcoreError
from relcore_emulator.device._source import is_device
from relcore_emulator.instrument.faults._conditions import (
    GroundActions,
    has_inputs,
    require_inputs,
    volts_of,
)
from relcore_emulator.netlist.campaign._structure import (
    RELATIONS,
    Structure,
    breaking_ways,
    chosen_switches,
    faults_of,
)
from relcore_emulator.netlist.circuit._switches import MODES, Fault
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._load import DesignSource, load_design

if TYPE_CHECKING:
    from relcore_emulator.device._device import Device

_WAYS = 2**3 * 3**2 * 5 * 7
"""Divisible by most counts of ways, so that the remainder is as good as uniform."""


class _SwitchFault(NamedTuple):
    """A switch, chosen by its relation to the one before, and what happens to it."""

    relation: str
    switch: int
    glancing: bool
    """One fault only, where it takes two to fail the switch."""
    way: int


def faults(
    design: "DesignSource | Device" = None, *, match: str = "*", waive: Iterable[str] = ()
) -> st.SearchStrategy[Fault]:
    """One fault, of any transistor of the switches that fit `match` and none of `waive`;
    or of any such site of a device."""
    if is_device(design):
        from relcore_emulator.bindings import _devices

        return st.sampled_from(
            _devices.chosen_faults(_devices.attach(design, None, None).device, match, waive)
        )
    switches = chosen_switches(load_design(cast(DesignSource, design)), match, waive)
    sites = [site for switch in switches for site in switch.sites]
    return st.builds(Fault, st.sampled_from(sites), st.sampled_from(MODES))


def fault_sets(
    design: "DesignSource | Device" = None,
    *,
    max_size: int,
    match: str = "*",
    waive: Iterable[str] = (),
) -> st.SearchStrategy[list[Fault]]:
    """Up to `max_size` faults, each of another transistor, which shrink towards none.

    They crowd where redundancy can give way: into one quad, one cell, cells that are wired
    together, the same switch of a twin unit or a voted copy, and what the units share. For a
    device they are sequences of its faults, in any order.
    """
    if max_size < 0:
        raise RelcoreError(f"max_size cannot be negative, and is {max_size}")
    if is_device(design):
        one = faults(design, match=match, waive=waive)
        return st.lists(one, max_size=max_size, unique_by=lambda fault: fault.site)
    design = load_design(cast(DesignSource, design))
    structure = Structure(design, chosen_switches(design, match, waive))
    blow = st.builds(
        _SwitchFault,
        st.sampled_from([*RELATIONS, "twin", "twin"]),
        st.integers(0, len(structure.switches) - 1),
        st.sampled_from([False, False, False, True]),
        st.integers(0, _WAYS - 1),
    )
    return st.lists(blow, max_size=max_size).map(partial(_struck, structure, max_size))


def _struck(structure: Structure, most: int, blows: Sequence[_SwitchFault]) -> list[Fault]:
    modes: dict[str, str] = {}
    switch = None
    for blow in blows:
        candidates = structure.related(blow.relation, switch)
        switch = candidates[blow.switch % len(candidates)]
        if blow.glancing or len(modes) + 1 == most:
            place, mode = divmod(blow.way, len(MODES))
            found = [Fault(switch.sites[place % len(switch.sites)], MODES[mode])]
        else:
            ways = list(breaking_ways(switch.form))
            found = faults_of(switch, ways[blow.way % len(ways)])
        for site, how in found:
            modes.setdefault(site, how)
    return [Fault(*fault) for fault in modes.items()][:most]


def digital_inputs(design: DesignSource = None) -> st.SearchStrategy[list[int]]:
    """A value for each digital channel, from channel 1 on."""
    channels = _with_inputs(design).frame.digital
    return st.binary(min_size=channels, max_size=channels).map(list)


def analog_inputs(design: DesignSource = None) -> st.SearchStrategy[list[float]]:
    """Volts for each analog input, from input 1 on, each a whole number of counts."""
    frame = _with_inputs(design).frame
    counts = st.integers(0, round(frame.full_scale_volts / frame.volts_per_count))
    volts = counts.map(partial(volts_of, frame))
    return st.lists(volts, min_size=frame.analog, max_size=frame.analog)


def conditions(
    design: Design, codes: Sequence[str] = ("NRZL", "BIPL")
) -> st.SearchStrategy[GroundActions]:
    """The design's own patterns, or other inputs, or spells on any unit and code first."""
    if not has_inputs(design):
        return st.just(GroundActions())
    frame = design.frame
    top = round(frame.full_scale_volts / frame.volts_per_count)
    inputs = st.builds(
        GroundActions, _some(frame.digital, 255), _some(frame.analog, top), st.just(())
    )
    spell = st.tuples(
        st.sampled_from([f"unit={unit}" for unit in design.units]),
        st.sampled_from([f"code={code}" for code in codes]),
        st.sampled_from(["frames=1", "frames=2", "frames=3"]),
    )
    spells = st.lists(spell, min_size=1, max_size=3)
    commands = spells.map(lambda chosen: GroundActions(first=tuple(chain.from_iterable(chosen))))
    return st.just(GroundActions()) | inputs | commands


def _some(channels: int, most: int) -> st.SearchStrategy[tuple[tuple[int, int], ...]]:
    if not channels:
        return st.just(())
    values = st.dictionaries(st.integers(1, channels), st.integers(0, most))
    return values.map(lambda chosen: tuple(sorted(chosen.items())))


def _with_inputs(source: DesignSource) -> Design:
    design = load_design(source)
    require_inputs(design)
    return design
