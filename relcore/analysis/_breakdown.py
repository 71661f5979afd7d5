"""The rate, MTBF and reliability of each subsystem, board and part."""

import functools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relcore._errors import Location, RelcoreError
from relcore._nesting import Nested, unwind
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._item_counts import ItemCounter, named_in
from relcore.analysis._line_hazards import line_hazards
from relcore.analysis._predict import mean_input_warnings, timeline_until
from relcore.analysis._title_block import title_block
from relcore.analysis.fmeca._fmeca import require_level
from relcore.model._logic import AtLeast, Item, ItemPath, Logic, Not, Step, interior
from relcore.model._model import Model, Objective, Part
from relcore.model._part_modes import parts_on
from relcore.solve import CERTAIN, Solver, Timeline

TOTAL = "(all hardware)"
LEGEND = (
    "FIT is the mean rate over the mission of all that lies beneath one copy, with spares and "
    "demands counted in full, and MTBF is its inverse.",
    "Reliability is of one copy, the first, at the end of the mission, with its redundancy.",
    "Share is of the summed rate of all the hardware, with every copy counted.",
)
_DEEPEST_INDENT = 12


class Assembly(NamedTuple):
    """A block, a part, or a designator of a bill."""

    kind: str
    quantity: float
    """How many the model has."""
    rate_fit: float
    share: float
    contents: Mapping[str, float]
    """What it names directly, and how many of each; the greatest share first."""
    description: str = ""

    @property
    def mtbf_hours(self) -> float:
        return 1e9 / self.rate_fit if self.rate_fit else math.inf


class Branch(NamedTuple):
    """A row of the tree."""

    depth: int
    name: str
    quantity: float
    """In its parent."""
    repeated: bool


@dataclass(frozen=True)
class Breakdown:
    model: Model = field(repr=False)
    hours: float
    items: Mapping[str, Assembly]
    total: Assembly
    solver: "_Reliabilities" = field(repr=False)
    notes: Sequence[str] = ()
    """For under the table."""

    def reliability(self, name: str) -> float | None:
        """Of one copy. A block is solved when it is first asked for."""
        return self.solver.of(name, self.items[name].rate_fit * 1e-9 * self.hours)

    @property
    def warnings(self) -> list[str]:
        at_means = mean_input_warnings(self.solver.timeline.scope)
        return [*self.model.warnings, *self.solver.notes, *at_means]

    def tree(self) -> Iterator[Branch]:
        """What has been listed once is not opened again."""
        stack = [(0, *entry) for entry in reversed(list(self.total.contents.items()))]
        seen: set[str] = set()
        while stack:
            depth, name, quantity = stack.pop()
            yield Branch(depth, name, quantity, name in seen)
            if name not in seen:
                contents = list(self.items[name].contents.items())
                stack += [(depth + 1, *entry) for entry in reversed(contents)]
            seen.add(name)

    def as_json(self) -> dict[str, Any]:
        items = {
            name: {
                **each._asdict(),
                "mtbf_hours": each.mtbf_hours,
                "reliability": self.reliability(name),
                "method": "sampled" if name in self.solver.sampled else "exact",
            }
            for name, each in self.items.items()
        }
        return {
            "name": self.model.name,
            "hours": self.hours,
            "rate_fit": self.total.rate_fit,
            "items": items,
            "notes": self.notes,
            "assumptions": self.model.assumptions,
            "warnings": self.warnings,
        }

    def as_tables(self) -> list[Table]:
        total = self.total
        rows: list[list[TableCell]] = [[TOTAL, None, total.rate_fit, total.mtbf_hours, None, 100.0]]
        for depth, name, quantity, repeated in self.tree():
            each = self.items[name]
            label = "  " * min(depth + 1, _DEEPEST_INDENT) + name + " (as above)" * repeated
            share = None if repeated else round(100 * each.share, 2)
            rows.append(
                [label, quantity, each.rate_fit, each.mtbf_hours, self.reliability(name), share]
            )
        columns = ["item", "quantity", "FIT", "MTBF (h)", "reliability", "share (%)"]
        notes = [*LEGEND, *self.notes, *assumption_notes(self.model.assumptions)]
        return [Table(f"Breakdown of {self.model.name}", columns, rows, notes)]

    def worksheets(self) -> list[Table]:
        """The tables for `write_table`: the tree, with columns to sort and filter by."""
        rows: list[list[TableCell]] = []
        parents: list[str] = []
        for depth, name, quantity, repeated in self.tree():
            each, parents[depth:] = self.items[name], [name]
            rows.append(
                [
                    *(name, depth + 1, parents[-2] if depth else None, each.kind, quantity),
                    *(each.quantity, each.rate_fit, each.mtbf_hours, self.reliability(name)),
                    *(None if repeated else each.share, each.description),
                ]
            )
        columns = ["item", "level", "within", "kind", "quantity", "in all", "FIT", "MTBF (h)"]
        about = title_block(self.model, "Reliability by assembly")
        notes = [f"All the hardware: {self.total.rate_fit:.6g} FIT over {self.hours:g} h.", *LEGEND]
        notes += self.notes
        notes += [f"assumed: {text}" for text in self.model.assumptions]
        notes += [f"warning: {text}" for text in self.warnings]
        return [
            Table("Breakdown", [*columns, "reliability", "share", "description"], rows),
            Table(about.title, about.columns, about.rows, notes),
        ]


class _Reliabilities:
    def __init__(self, timeline: Timeline, roots: Sequence[ItemPath]) -> None:
        self.timeline = timeline
        self.roots = roots
        self.notes: list[str] = []
        self.sampled: set[str] = set()
        self._known: dict[str, float | None] = {}

    def of(self, name: str, hazard: float) -> float | None:
        model = self.timeline.model
        if name not in self._known:
            whole = name in model.parts or name in model.blocks
            plain = not whole or unwind(self._in_series(Item((Step(name),))))
            self._known[name] = math.exp(-hazard) if plain else self._solve(name)
        return self._known[name]

    @functools.cached_property
    def _series(self) -> dict[str, bool]:
        """Which blocks fail with any part beneath them, so that their hazard is all there is."""
        model = self.timeline.model
        tied = [path[-1].name for cause in model.common_causes for path in cause.members]
        tied += [victim.name for trigger in model.triggers for victim in trigger.victims]
        return dict.fromkeys([*tied, *(model.parts if model.restrictions else ())], False)

    def _in_series(self, logic: Logic) -> Nested[bool]:
        model = self.timeline.model
        if isinstance(logic, Item):
            if logic.name not in self._series:
                block = model.blocks.get(logic.name)
                self._series[logic.name] = block is None or (yield self._in_series(block))
            return self._series[logic.name]
        if not isinstance(logic, AtLeast) or logic.count != len(logic.arguments):
            return False
        for argument in logic.arguments:
            if isinstance(argument, Not) or not (yield self._in_series(argument)):
                return False
        return True

    @functools.cached_property
    def _first_copies(self) -> dict[str, ItemPath]:
        """A common cause or a trigger may reach the copies that the model has, and no other."""
        model = self.timeline.model
        found: dict[str, ItemPath] = {}
        queue = sorted(self.roots, key=_rank) if model.common_causes or model.triggers else []
        for path in queue:
            if (name := path[-1].name) not in found:
                found[name] = path
                within = named_in(model.blocks[name]) if name in model.blocks else []
                queue += [interior(path) + inner for inner in sorted(within, key=_rank)]
        return found

    def _solve(self, name: str) -> float | None:
        timeline, model = self.timeline, self.timeline.model
        needs = {len(model.phases) - 1: Item(self._first_copies.get(name, (Step(name),)))}
        try:
            solver = Solver(model, Objective(name, needs, Location(model.sources[0])), timeline)
            survival = solver.solve(timeline)
        except RelcoreError as error:
            self.notes.append(f"{name} has no reliability of its own, since {error.cause}")
            return None
        self.notes += [f"{name}: {note}" for note in survival.notes]
        self.sampled |= set() if survival.exact else {name}
        return float(survival.reliability[0])


def _rank(path: ItemPath) -> list[int]:
    return [step.copy or 0 for step in path]


def breakdown(model: Model, *, at: str | float | None = None, level: str = "unit") -> Breakdown:
    """For each block and part: the summed rate of all beneath it, and its reliability.

    `level="part"` opens each bill into its designators.
    """
    require_level(level)
    return breakdown_along(timeline_until(model, at), level)


def breakdown_along(timeline: Timeline, level: str = "unit") -> Breakdown:
    model, hours = timeline.model, timeline.duration
    if not hours:
        raise RelcoreError("a mission of no length has no rates", Location(model.sources[0]))
    # Upsets come thousands of times as often as failures, and would leave those no share.
    passing = {
        n
        for n, p in model.parts.items()
        if None in p.recoveries or (p.modes and set(p.modes) <= p.recoveries.keys())
    }
    rates = {name: 1e9 * _hazard(timeline, part) / hours for name, part in model.parts.items()}
    counter = ItemCounter(model)
    named = named_in(*(n for o in model.objectives.values() for n in o.needs.values()))
    quantities = counter.beneath(named)
    # What only sets off a trigger is hardware too. A name that is counted may mean those copies.
    causes = named_in(*(trigger.when for trigger in model.triggers))
    if causes := [path for path in causes if not quantities[path[-1].name]]:
        named += causes
        quantities = counter.beneath(named)
    beneath = {name: counter.beneath(counter.named_by(name)) for name in model.blocks}
    total = math.fsum(
        rates[name] * quantities[name] for name in rates if quantities[name] and name not in passing
    )
    items: dict[str, Assembly] = {}

    def add(name: str, kind: str, quantity: float, rate: float, in_all: float, about: str) -> None:
        share = in_all / total if quantity and 0 < total < math.inf else 0.0
        items[name] = Assembly(kind, quantity, rate, share, {}, about)

    for name in model.blocks:
        parts = {part: rates[part] * n for part, n in beneath[name].items() if part in rates}
        in_all = math.fsum(
            rate * (1 if model.parts[part].shared else quantities[name])
            for part, rate in parts.items()
            if part not in passing and quantities[name]
        )
        add(name, "block", quantities[name], math.fsum(parts.values()), in_all, "")
    within: dict[str, Mapping[str, float]] = {
        name: Counter(path[-1].name for path in counter.named_by(name)) for name in model.blocks
    }
    for name, part in model.parts.items():
        copies = quantities[name]
        add(
            name,
            "part",
            copies,
            rates[name],
            rates[name] * copies * (name not in passing),
            part.description,
        )
        within[name] = counts = {}
        for label, (count, hazard, about) in _designators(timeline, part, level).items():
            counts[label], rate = count, 1e9 * hazard / hours
            add(
                label,
                "designator",
                count * copies,
                rate / count,
                rate * copies * (name not in passing),
                about,
            )

    def ranked(counts: Mapping[str, float]) -> dict[str, float]:
        return dict(sorted(counts.items(), key=lambda entry: -items[entry[0]].share))

    items = {n: each._replace(contents=ranked(within.get(n, {}))) for n, each in items.items()}
    top = Counter(path[-1].name for path in named)
    inner = {held for name in top for held in beneath.get(name, ())}
    roots = ranked({name: count for name, count in top.items() if name not in inner})
    whole = Assembly("total", 1, total, 1.0, roots)
    notes = [f"The total and the shares leave out what recovers: {', '.join(sorted(passing)[:8])}."]
    solver = _Reliabilities(timeline, named)
    return Breakdown(model, hours, items, whole, solver, notes * bool(passing))


def _hazard(timeline: Timeline, part: Part) -> float:
    life = timeline.life(part)
    hazard = float(life.total(range(2 * life.phases)))
    return math.inf if hazard > CERTAIN / 1e100 else hazard


def _designators(timeline: Timeline, part: Part, level: str) -> dict[str, tuple[float, float, str]]:
    """Each one's count, its hazard without what is harmless, and its description."""
    found: dict[str, tuple[float, float, str]] = {}
    for term in line_hazards(timeline, part) if level == "part" else ():
        hazards = np.sum([by_phase.sum(axis=1) for by_phase in term.hazards.values()], axis=0)
        for line, hazard in zip(term.lines, hazards.tolist(), strict=True):
            for name, count in parts_on(line) if line.count else ():
                label = f"{part.name}.{name}"
                others, theirs, _ = found.get(label, (0, 0.0, ""))
                found[label] = (
                    others + count,
                    theirs + hazard * count / line.count,
                    line.description,
                )
    return found
