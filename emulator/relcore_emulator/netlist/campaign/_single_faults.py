"""Tries every single fault of a design."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from relcore import RelcoreError, Table
from relcore.toolkit import Cell, assumption_notes, unknown
from relcore_emulator.netlist.campaign._flight import wiring_of
from relcore_emulator.netlist.circuit._kernel import Bytes, Ints
from relcore_emulator.netlist.circuit._lanes import LANES
from relcore_emulator.netlist.circuit._netlist import OUTPUT, Kind
from relcore_emulator.netlist.circuit._screen import FaultSets, Flags, screen
from relcore_emulator.netlist.circuit._switches import MODES
from relcore_emulator.netlist.design._design import Design
from relcore_emulator.netlist.design._load import DesignSource, load_design
from relcore_emulator.target._chunks import Execution, Tally, run_job

FAULT_MODELS = ("transistor", "switch", "stuck-at", "upset")
MAX_UPSETS = 20_000_000
OUTCOMES = ("masked", "visible", "visible on every unit")
MASKED, VISIBLE, EVERYWHERE = range(3)

_NO_FORCE = -1
_SECTIONS_SHOWN = 60


@dataclass(frozen=True)
class Campaign:
    design: str
    fault_model: str
    unit: str | None
    """The one watched, if the design has several."""
    sites: Sequence[str]
    modes: Sequence[str]
    outcomes: Bytes
    """An index into `OUTCOMES` for each site and mode."""
    assumptions: Sequence[str]
    warnings: Sequence[str]

    @property
    def faults(self) -> int:
        return self.outcomes.size

    @property
    def visible(self) -> int:
        return int(np.count_nonzero(self.outcomes))

    @property
    def masked(self) -> int:
        return self.faults - self.visible

    @property
    def single_points(self) -> int:
        """The sites at which some fault shows whichever unit is powered."""
        return int((self.outcomes == EVERYWHERE).any(axis=1).sum())

    def each(self) -> Iterator[tuple[str, str, str]]:
        """The site, the mode and the outcome of every fault."""
        words = OUTCOMES if self.unit else (*OUTCOMES[:2], OUTCOMES[VISIBLE])
        for site, row in zip(self.sites, self.outcomes.tolist(), strict=True):
            yield from ((site, mode, words[n]) for mode, n in zip(self.modes, row, strict=True))

    def as_json(self) -> dict[str, Any]:
        keys = "design", "fault_model", "faults", "masked", "visible", "single_points"
        return {key: getattr(self, key) for key in (*keys, "assumptions", "warnings")}

    def as_tables(self) -> list[Table]:
        title = f"Every single {self.fault_model} fault of {self.design}"
        columns = ["faults", "masked", "visible", "single points of failure"]
        row: list[Cell] = [self.faults, self.masked, self.visible, self.single_points]
        notes = [f"Unit {self.unit} was powered."] if self.unit else []
        notes += assumption_notes(self.assumptions)
        return [Table(title, columns, [row], notes), *self._by_section()]

    def _by_section(self) -> list[Table]:
        if self.fault_model != "switch":
            return []
        sections: dict[str, Counter[tuple[bool, ...]]] = {}
        for site, row in zip(self.sites, (self.outcomes != MASKED).tolist(), strict=True):
            sections.setdefault(".".join(site.split(".")[:2]), Counter())[tuple(row)] += 1
        ways = (True, True), (True, False), (False, True), (False, False)
        rows: list[list[Cell]] = [[s, *(n[way] for way in ways)] for s, n in sections.items()]
        columns = ["section", "either way", "open only", "shorted only", "neither"]
        table = Table("Switches, by the failure that shows", columns, rows)
        return [table] if len(rows) <= _SECTIONS_SHOWN else []


def run_campaign(
    design: DesignSource = None,
    *,
    faults: str = "transistor",
    objective: str | None = None,
    unit: str = "A",
    drop: bool = True,
    execution: Execution | None = None,
) -> Campaign:
    """Run each fault alone. It is visible if the powered unit's output is ever wrong.

    `faults` is `transistor`, `switch` (a whole one, open and shorted), `stuck-at` or `upset`.
    With an `objective`, only errors that defeat it count. Without `drop`, a fault that has been
    seen still runs to the end, which only serves to measure speed.
    """
    design, execution = load_design(design), execution or Execution()
    if faults not in FAULT_MODELS:
        raise RelcoreError(unknown("fault model", faults, FAULT_MODELS))
    watch = _Watch(design, objective, design.unit(unit), drop)
    warnings = list(design.warnings)
    if faults == "upset":
        sites, modes, outcomes = _upsets(watch, execution)
    else:
        sites, modes, forces = _permanent(design, faults)
        # Many faults hold the same pin at the same level, and one in a quad holds none.
        distinct, which = np.unique(forces, return_inverse=True)
        job = _Permanent(watch, distinct[distinct != _NO_FORCE])
        found = _outcomes(job, len(job.forces), "distinct faults", execution)
        unforced = np.full(len(distinct) - len(found), MASKED, np.uint8)
        outcomes = np.concatenate([unforced, found])[which].reshape(forces.shape)
    if faults in ("stuck-at", "upset") and design.name.endswith("+quad"):
        warnings.append(f"quads mask transistor faults, and cannot mask {faults} faults")
    if not sites:
        warnings.append(f"the design has no place for a fault of the kind {faults}")
    watched = watch.unit if len(design.units) > 1 else None
    return Campaign(
        design.name, faults, watched, sites, modes, outcomes, design.assumptions, warnings
    )


class _Watch(NamedTuple):
    design: Design
    objective: str | None
    unit: str
    drop: bool

    def identity(self) -> list[Any]:
        return [self.design.fingerprint(), self.objective, self.unit]

    def tally(self, count: int, shows: Callable[[str, Any], Flags]) -> Tally:
        """`shows` says of a unit and the indexes of some faults, which of them it shows."""
        outcomes = np.zeros(count, np.uint8)
        shown = np.flatnonzero(shows(self.unit, np.arange(count)))
        outcomes[shown] = VISIBLE
        for other in self.design.units:
            shown = shown if other == self.unit else shown[shows(other, shown)]
        outcomes[shown] = EVERYWHERE
        return {"outcomes": [(outcomes + ord("0")).tobytes().decode()]}


def _merge(earlier: Tally, later: Tally) -> Tally:
    return {"outcomes": earlier["outcomes"] + later["outcomes"]}


@dataclass(frozen=True, eq=False)
class _Permanent:
    watch: _Watch
    forces: Ints
    merge = staticmethod(_merge)

    def identity(self) -> list[Any]:
        return [*self.watch.identity(), self.forces.tolist()]

    def chunk_size(self) -> int:
        """Large enough that the faults which outlast a first look still fill whole batches."""
        return LANES * min(32, self.watch.design.batches_within(seconds=1))

    def run(self, items: range) -> Tally:
        design, objective, _, drop = self.watch

        def shows(unit: str, chosen: Any) -> Flags:
            sets = FaultSets.singles(self.forces[items.start + chosen])
            checks = design.checks(objective, unit)
            if drop:
                return screen(checks, sets)
            return np.asarray(np.any([c.alarms(sets, drop=False) for c in checks], axis=0))

        return self.watch.tally(len(items), shows)


@dataclass(frozen=True, eq=False)
class _Upsets:
    """Item n flips flip-flop n % flipflops at the start of cycle n // flipflops."""

    watch: _Watch
    flipflops: int
    merge = staticmethod(_merge)

    def identity(self) -> list[Any]:
        return [*self.watch.identity(), "upset"]

    def chunk_size(self) -> int:
        return LANES * min(16, self.watch.design.batches_within(seconds=1))

    def run(self, items: range) -> Tally:
        design, objective, _, drop = self.watch

        def shows(unit: str, chosen: Any) -> Flags:
            upsets = np.column_stack(np.divmod(items.start + chosen, max(1, self.flipflops)))
            return design.checks(objective, unit)[-1].upset_alarms(upsets, drop=drop)

        return self.watch.tally(len(items), shows)


def _outcomes(job: _Permanent | _Upsets, total: int, what: str, execution: Execution) -> Bytes:
    digits = "".join(run_job(job, total, what, execution)["outcomes"])
    return np.frombuffer(digits.encode(), np.uint8) - np.uint8(ord("0"))


def _permanent(design: Design, faults: str) -> tuple[list[str], Sequence[str], Ints]:
    """The sites, the modes, and the force of each fault."""
    netlist = design.netlist
    if faults == "stuck-at":
        nets = design.stuck_at_nets()
        points = np.array([netlist.points[net, OUTPUT] for net in nets], np.int32)
        return nets, ("stuck-at-0", "stuck-at-1"), np.column_stack([2 * points, 2 * points + 1])
    wiring = wiring_of(design)
    if faults == "switch":
        return [switch.name for switch in netlist.switches], MODES[:2], wiring.force[:, 1:]
    switch = wiring.switch[:, None]
    place = np.arange(len(switch))[:, None] - wiring.first_site[switch]
    states = wiring.states[wiring.form[switch], np.arange(1, len(MODES) + 1) << 2 * place]
    forces = np.where(states, wiring.force[switch, states], _NO_FORCE).astype(np.int32)
    return list(netlist.sites), MODES, forces


def _upsets(watch: _Watch, execution: Execution) -> tuple[list[str], Sequence[str], Bytes]:
    """In each cycle of the last pattern."""
    sites = [cell.name for cell in watch.design.netlist.of_kind(Kind.FLIPFLOP)]
    cycles = len(watch.design.checks(watch.objective, watch.unit)[-1].stimulus)
    if (total := cycles * len(sites)) > MAX_UPSETS:
        raise RelcoreError(f"that is {total:,} upsets, and the limit is {MAX_UPSETS:,}")
    found = _outcomes(_Upsets(watch, len(sites)), total, "upsets", execution)
    return sites, [f"upset@{cycle}" for cycle in range(cycles)], found.reshape(cycles, len(sites)).T
