"""Tries every single fault of a design, or a sample of them."""

import hashlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

import relcore
from relcore import RelcoreError
from relcore.toolkit import unknown
from relcore_emulator.netlist.campaign._flight import wiring_of
from relcore_emulator.netlist.campaign._jobs import PermanentFaults, Upsets, Viewpoint, judged
from relcore_emulator.netlist.campaign._outcomes import MASKED, VANISHED, Campaign, Region
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes, Ints
from relcore_emulator.netlist.circuit._netlist import OUTPUT
from relcore_emulator.netlist.circuit._switches import MODES
from relcore_emulator.netlist.design._block import Block
from relcore_emulator.netlist.design._design import Design, Provenance
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.netlist.design._observation import listed
from relcore_emulator.target._chunks import Execution

FAULT_MODELS = ("transistor", "switch", "stuck-at", "upset")
GROUPINGS = ("register", "module")
MAX_UPSETS = 20_000_000

_NO_FORCE = -1
_A_BIT_AND_TIME = r"(?:(?:upset|error|SEU)s?\s*)?(?:/|per)\s*\(?bit\s*(?:/|per|[-*. ])\s*(\w+)\)?"


def run_campaign(
    design: DesignSource = None,
    *,
    faults: str = "transistor",
    objective: str | None = None,
    unit: str = "A",
    drop: bool = True,
    execution: Execution | None = None,
    sample: int | None = None,
    seed: int = 0,
    confidence: float = 0.999,
    window: str | tuple[int, int] | None = None,
    by: str | Iterable[str] = (),
    upset_rate: str | float | None = None,
) -> Campaign:
    """Run each fault alone. It is visible if the powered unit's output is ever wrong.

    `faults` is `transistor`, `switch` (a whole one, open and shorted), `stuck-at` or `upset`.
    With an `objective`, only errors that defeat it count. Without `drop`, a fault that has been
    seen still runs to the end, which only serves to measure speed.

    A `sample` of the faults is drawn from `seed`. Upsets strike within `window`, the first cycle
    and the last. `by` ranks each `register` or `module`. `upset_rate` is that of one bit, as text
    with a unit, or per hour.
    """
    design, execution = load_design(design), execution or Execution()
    groupings, rate = listed(by), None if upset_rate is None else rate_of_a_bit(upset_rate)
    for kind, names, known in (
        ("fault model", [faults], FAULT_MODELS),
        ("grouping", groupings, GROUPINGS),
    ):
        for name in (name for name in names if name not in known):
            raise RelcoreError(unknown(kind, name, known))
    if faults != "upset" and (window is not None or rate is not None):
        raise RelcoreError("--window and --upset-rate are for --faults upset")
    if not 0 < confidence < 1:
        raise RelcoreError(f"confidence must be between 0 and 1, not {confidence}")
    viewpoint, warnings = Viewpoint(design, objective, design.unit(unit), drop), [*design.warnings]
    if faults == "upset":
        cycles = cycles_within(window, len(design.upset_run(objective, unit).steps))
        sites, nets = list(design.upset_sites()), list(design.upset_sites().values())
        modes: Sequence[str] = [f"upset@{cycle}" for cycle in cycles]
    else:
        sites, nets, modes, forces = _permanent(design, faults)
    sampled = _sampled(len(sites) * len(modes), sample, seed)
    if faults == "upset":
        total = len(sites) * len(modes) if sampled is None else len(sampled)
        if total > MAX_UPSETS:
            cause = f"that is {total:,} upsets, and the limit is {MAX_UPSETS:,}"
            raise RelcoreError(f"{cause}; take a --sample, or a --window")
        found = judged(Upsets(viewpoint, cycles, sampled), total, "upsets", execution)
    else:
        found = _forced(viewpoint, forces.ravel()[... if sampled is None else sampled], execution)
    outcomes, effects = found.reshape(2, len(sites), len(modes)) if sampled is None else found
    if faults in ("stuck-at", "upset") and design.name.endswith("+quad"):
        warnings.append(f"quads mask transistor faults, and cannot mask {faults} faults")
    if not sites:
        warnings.append(f"the design has no place for a fault of the kind {faults}")
    block = design if isinstance(design, Block) else None
    notes = [*block.notes] if block else []
    if sample is not None and sampled is None:
        notes.append("There are no more faults than the sample, so every one was tried.")
    if window is not None:
        notes.append(f"Upsets struck in cycles {cycles[0]:,} to {cycles[-1]:,}.")
    return Campaign(
        design.name,
        faults,
        viewpoint.unit if len(design.units) > 1 else None,
        sites,
        modes,
        outcomes,
        design.assumptions,
        warnings,
        effects=effects if block or faults == "upset" else None,
        sampled=sampled,
        confidence=confidence,
        alarmed=bool(block and block.alarms),
        sources=[design.place(net) for net in nets],
        regions={grouping: _regions(design, nets, grouping) for grouping in groupings},
        upset_rate=rate,
        removed=block.logic.removed if block else {},
        notes=notes,
    )


def rate_of_a_bit(rate: str | float) -> float:
    """Per hour, also from the field's own `1e-7 /bit/day` and `1e-7 per bit-day`."""
    if isinstance(rate, str):
        if re.search(r"(/|per)\s*[kKMG]i?b(it)?\b", rate):
            raise RelcoreError(f"the upset rate is that of one bit; divide {rate!r} by the bits")
        if re.fullmatch(r"[\d.]+([eE][-+]?\d+)?", rate := rate.strip()):
            raise RelcoreError(f"the upset rate needs a unit, as in '{rate} /bit/day'")
        text = re.sub(_A_BIT_AND_TIME, r"/\1", rate)
        text = re.sub(r"(?<=FIT)\s*(/|per)\s*bit\s*$", "", text)
        rate = float(relcore.parse_quantity(text, relcore.PerHour, "the upset rate"))
    if not 0 < rate < math.inf:
        raise RelcoreError(f"the upset rate must be above 0, not {rate:g}")
    return rate


def cycles_within(window: str | tuple[int, int] | None, cycles: int) -> range:
    text = ":".join(map(str, window)) if isinstance(window, tuple) else window
    ends = re.fullmatch(r"\s*([0-9]{0,12})\s*:\s*([0-9]{0,12})\s*", ":" if text is None else text)
    if not ends:
        raise RelcoreError(f"expected a window FIRST:LAST, as in 100:999, not {text!r}")
    first, last = int(ends[1] or 0), int(ends[2] or cycles - 1)
    if not first <= last < cycles:
        raise RelcoreError(f"the window {text} must lie within the run's cycles, 0:{cycles - 1}")
    return range(first, last + 1)


def _sampled(population: int, size: int | None, seed: int) -> Indexes | None:
    """Distinct numbers, in order. From SHAKE-128, so that a seed always means the same ones."""
    if size is None or size >= max(population, 1):
        return None
    if not 1 <= size <= MAX_UPSETS:
        raise RelcoreError(f"a sample holds from 1 to {MAX_UPSETS:,} faults, not {size}")
    stream = hashlib.shake_128(f"sample {seed}".encode())
    if population <= 4 * size:
        keys = np.frombuffer(stream.digest(8 * population), "<u8")
        return np.sort(np.argsort(keys, kind="stable")[:size])
    count = size
    while True:
        count += count // 4 + 16
        draws = (np.frombuffer(stream.digest(8 * count), "<u8") % population).astype(np.int64)
        distinct, first = np.unique(draws, return_index=True)
        if len(distinct) >= size:
            return np.sort(draws[np.sort(first)[:size]])


def _forced(viewpoint: Viewpoint, forces: Ints, execution: Execution) -> Bytes:
    """Many faults hold the same pin at the same level, and one in a quad holds none."""
    distinct, which = np.unique(forces, return_inverse=True)
    job = PermanentFaults(viewpoint, distinct[distinct != _NO_FORCE])
    found = judged(job, len(job.forces), "distinct faults", execution)
    harmless = np.array([[MASKED], [VANISHED]], np.uint8)[:, : len(distinct) - len(job.forces)]
    return np.hstack([harmless, found])[:, which]


def _permanent(design: Design, faults: str) -> tuple[list[str], list[str], Sequence[str], Ints]:
    """The sites, the cell of each, the modes, and the force of each fault."""
    netlist = design.netlist
    if faults == "stuck-at":
        nets = design.stuck_at_nets()
        points = np.array([netlist.points[net, OUTPUT] for net in nets], np.int32)
        both = np.column_stack([2 * points, 2 * points + 1])
        return nets, nets, ("stuck-at-0", "stuck-at-1"), both
    wiring = wiring_of(design)
    if faults == "switch":
        names, cells = [s.name for s in netlist.switches], [s.cell for s in netlist.switches]
        return names, cells, MODES[:2], wiring.force[:, 1:]
    switch = wiring.switch[:, None]
    place = np.arange(len(switch))[:, None] - wiring.first_site[switch]
    states = wiring.states[wiring.form[switch], np.arange(1, len(MODES) + 1) << 2 * place]
    forces = np.where(states, wiring.force[switch, states], _NO_FORCE).astype(np.int32)
    return list(netlist.sites), [s.cell for s in netlist.sites.values()], MODES, forces


def _regions(design: Design, nets: Sequence[str], by: str) -> list[Region]:
    """A module holds what is written in it, and not what its own instances hold."""

    def name(origin: Provenance) -> str:
        return origin.register if by == "register" else origin.module or design.name.split("+")[0]

    stored: dict[str, list[Provenance]] = {}
    for flipflop in design.upset_sites().values():
        stored.setdefault(name(origin := design.origin(flipflop)), []).append(origin)
    bits = {origin.bit for origins in stored.values() for origin in origins}
    sites: dict[str, list[int]] = {}
    for number, origin in enumerate(map(design.origin, nets)):
        if by == "module" or origin.bit in bits:
            sites.setdefault(name(origin), []).append(number)
    regions = []
    for group, numbers in sites.items():
        places = (design.place(nets[number]) for number in numbers)
        first = min(
            (p for p in places if p), key=lambda place: place.line or math.inf, default=None
        )
        regions.append(Region(group, first, len(stored.get(group, ())), numbers))
    return regions
