"""What a campaign found, and all that follows from it."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relcore import Location, Table
from relcore.toolkit import assumption_notes
from relcore_emulator._results import TableCell
from relcore_emulator.netlist.circuit._arrays import Bytes, Indexes
from relcore_emulator.netlist.circuit._divergence import ALARMED, DIFFERS, WRONG

OUTCOMES = ("masked", "visible", "visible on every unit")
MASKED, VISIBLE, EVERYWHERE = range(3)
EFFECTS = ("silent", "detected", "corrected", "latent", "vanished")
SILENT, DETECTED, CORRECTED, LATENT, VANISHED = range(5)

_BY_MARKS = {WRONG: SILENT, WRONG | ALARMED: DETECTED, ALARMED: CORRECTED}
_SECTIONS_SHOWN = 60
_GROUPS_SHOWN = 40


def effects_of(marks: Bytes) -> Bytes:
    table = [_BY_MARKS.get(n & ~DIFFERS, LATENT if n else VANISHED) for n in range(2 * DIFFERS)]
    return np.array(table, np.uint8)[marks]


class Region(NamedTuple):
    """A register or a module."""

    name: str
    source: Location | None
    bits: int
    sites: Sequence[int]


@dataclass(frozen=True)
class Campaign:
    design: str
    fault_model: str
    unit: str | None
    """The one watched, if the design has several."""
    sites: Sequence[str]
    modes: Sequence[str]
    outcomes: Bytes
    """An index into `OUTCOMES` for each site and mode, or for each fault that was `sampled`."""
    assumptions: Sequence[str]
    warnings: Sequence[str]
    effects: Bytes | None = None
    """Likewise into `EFFECTS`."""
    sampled: Indexes | None = None
    """Each is the number of a site, times the number of modes, plus the number of a mode."""
    confidence: float = 0.999
    alarmed: bool = False
    sources: Sequence[Location | None] = ()
    """Of each site."""
    regions: Mapping[str, Sequence[Region]] = field(default_factory=dict)
    upset_rate: float | None = None
    """Of one bit, per hour."""
    removed: Mapping[str, int] = field(default_factory=dict)
    notes: Sequence[str] = ()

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
        return int(np.count_nonzero(self._by_site(self.outcomes == EVERYWHERE)))

    @cached_property
    def counts(self) -> dict[str, int]:
        """Of each of the five outcomes. Empty for permanent faults of a registered design."""
        if self.effects is None:
            return {}
        found = np.bincount(self.effects.ravel(), minlength=len(EFFECTS))
        return dict(zip(EFFECTS, found.tolist(), strict=True))

    @property
    def vulnerability(self) -> float | None:
        """The share of faults that reach an observed output."""
        return self.visible / self.faults if self.faults else None

    @property
    def coverage(self) -> float | None:
        """Of those, the share that an alarm reports."""
        return self.counts["detected"] / self.visible if self.alarmed and self.visible else None

    def each(self) -> Iterator[tuple[str, str, str]]:
        """The site, the mode and the outcome of every fault."""
        words = OUTCOMES if self.unit else (*OUTCOMES[:2], OUTCOMES[VISIBLE])
        for number, outcome in zip(self._numbers(), self.outcomes.ravel().tolist(), strict=True):
            site, mode = divmod(number, len(self.modes))
            yield self.sites[site], self.modes[mode], words[outcome]

    def details(self) -> Table:
        """Every fault, with which of the five outcomes it had, and its source line."""
        effects = [None] * self.faults if self.effects is None else self.effects.ravel().tolist()
        sources = [_text(source) for source in self.sources]
        rows = [
            (*row, None if effect is None else EFFECTS[effect], sources[number // len(self.modes)])
            for row, effect, number in zip(self.each(), effects, self._numbers(), strict=True)
        ]
        return Table("Faults", ["site", "mode", "outcome", "effect", "source"], rows)

    def ranking(self, by: str) -> list[dict[str, Any]]:
        """Each `register` or `module`, the most vulnerable first."""
        tried = self._by_site(np.ones(self.outcomes.shape, np.bool_))
        visible = self._by_site(self.outcomes != MASKED)
        silent = self._by_site(self.effects == SILENT) if self.alarmed else visible
        rows = []
        for name, source, bits, sites in self.regions[by]:
            count, shown = int(tried[list(sites)].sum()), int(visible[list(sites)].sum())
            row: dict[str, Any] = {"name": name, "source": _text(source), "bits": bits}
            row |= {"vulnerability": shown / count if count else None, "faults": count}
            row |= {"visible": shown, "silent": int(silent[list(sites)].sum())}
            row["share"] = shown / self.visible if self.visible else 0.0
            if self.sampled is not None:
                row["interval"] = self._interval(shown, count)
            if self.upset_rate is not None:
                row["failures_per_day"] = self._daily(shown)
            rows.append(row)
        return sorted(
            rows, key=lambda r: (-(r["vulnerability"] or 0), -r["visible"], not r["faults"])
        )

    def as_json(self) -> dict[str, Any]:
        keys = "design", "fault_model", "faults", "masked", "visible", "single_points"
        found = {key: getattr(self, key) for key in (*keys, "assumptions", "warnings")}
        found["vulnerability"] = self.vulnerability
        found |= {"outcomes": self.counts} if self.counts else {}
        found |= {"coverage": self.coverage} if self.alarmed else {}
        found |= {"bits": len(self.sites)} if self.fault_model == "upset" else {}
        found |= {"removed": self.removed} if self.removed else {}
        if self.sampled is not None:
            found |= {"sampled_from": self._population, "confidence": self.confidence}
            found["interval"] = self._interval(self.visible, self.faults)
            found["intervals"] = {k: self._interval(n, self.faults) for k, n in self.counts.items()}
            if self.alarmed:
                found["coverage_interval"] = self._interval(self.counts["detected"], self.visible)
        if self.upset_rate is not None:
            found["upsets_per_day"] = self._daily(self.faults)
            found["failures_per_day"] = self._daily(self.visible)
            found["silent_failures_per_day"] = self._daily(self.counts["silent"])
        return found | {f"{by}s": self.ranking(by) for by in self.regions}

    def as_tables(self) -> list[Table]:
        title = f"Every single {self.fault_model} fault of {self.design}"
        if self.sampled is not None:
            drawn = f"{self.faults:,} of the {self._population:,} single {self.fault_model} faults"
            title = f"A sample of {drawn} of {self.design}"
        columns = ["faults", "masked", "visible", "single points of failure"]
        row: list[TableCell] = [self.faults, self.masked, self.visible, self.single_points]
        notes = [f"Unit {self.unit} was powered."] if self.unit else []
        notes += [*self.notes, *self._removal(), *assumption_notes(self.assumptions)]
        ranked = [self._ranked(by) for by in self.regions]
        return [Table(title, columns, [row], notes), *self._effects(), *self._sections(), *ranked]

    @property
    def _population(self) -> int:
        return len(self.sites) * len(self.modes)

    def _numbers(self) -> Sequence[int]:
        return range(self.faults) if self.sampled is None else self.sampled.tolist()

    def _by_site(self, flags: Any) -> Indexes:
        if self.sampled is None:
            return np.asarray(flags.sum(axis=1))
        return np.bincount(self.sampled[flags] // len(self.modes), minlength=len(self.sites))

    def _interval(self, count: int, of: int) -> list[float]:
        from relcore_emulator.target._intervals import counted

        return list(counted(count, of, 1 - self.confidence)[1:]) if of else [0.0, 1.0]

    def _span(self, count: int, of: int, scale: float = 1) -> str:
        return " to ".join(f"{scale * end:.3g}" for end in self._interval(count, of))

    def _daily(self, count: int) -> float:
        return 24 * (self.upset_rate or 0) * len(self.sites) * count / max(1, self.faults)

    def _removal(self) -> list[str]:
        if not any(self.removed.values()):
            return []
        text = (
            "Left out on import: {constant_gates:,} gates that constants decide, and "
            "{unused_gates:,} gates and {unused_flipflops:,} flip-flops that reach no output."
        )
        return [text.format_map(self.removed)]

    def _effects(self) -> list[Table]:
        if not self.counts or not self.faults:
            return []
        sampled = self.sampled is not None
        meanings = (
            "an output was wrong" + ", and no alarm said so" * self.alarmed,
            "an output was wrong, and an alarm was raised",
            "an alarm was raised, and the outputs stayed right",
            "nothing showed, but the state is wrong at the end",
            "nothing showed, and nothing is left",
        )
        rows: list[list[TableCell]] = [
            [name, n, n / self.faults, *([self._span(n, self.faults)] if sampled else []), meaning]
            for (name, n), meaning in zip(self.counts.items(), meanings, strict=True)
            if self.alarmed or name not in ("detected", "corrected")
        ]
        notes = []
        if self.coverage is not None:
            within = f" ({self._span(self.counts['detected'], self.visible)})" if sampled else ""
            notes.append(f"Diagnostic coverage: {self.coverage:.4g}{within}.")
        if self.upset_rate is not None:
            every = self._daily(self.faults)
            within = f" ({self._span(self.visible, self.faults, every)})" if sampled else ""
            silent = f", {self._daily(self.counts['silent']):.3g} of them silent" * self.alarmed
            notes.append(
                f"{len(self.sites):,} bits take {every:.3g} upsets a day, which make "
                f"{self._daily(self.visible):.3g} failures a day{within}{silent}. That counts each "
                "upset alone: latent ones can add up."
            )
        interval = [f"{100 * self.confidence:g} % interval"] * sampled
        return [
            Table("Outcomes", ["outcome", "faults", "share", *interval, "meaning"], rows, notes)
        ]

    def _ranked(self, by: str) -> Table:
        keys = ["name", "bits", "vulnerability", "interval", "share", "failures_per_day", "source"]
        ranking = self.ranking(by)
        keys = [key for key in keys if all(key in row for row in ranking)]
        for row in ranking if self.sampled is not None else ():
            row["interval"] = self._span(row["visible"], row["faults"])
        names = {"name": by, "share": "share of failures", "failures_per_day": "failures a day"}
        rows = [[row[key] for key in keys] for row in ranking[:_GROUPS_SHOWN]]
        rest = len(ranking) - len(rows)
        notes = [f"--json has the other {rest:,} too."] if rest else []
        return Table(f"By {by}, the worst first", [names.get(k, k) for k in keys], rows, notes)

    def _sections(self) -> list[Table]:
        if self.fault_model != "switch" or self.sampled is not None:
            return []
        sections: dict[str, Counter[tuple[bool, ...]]] = {}
        for site, row in zip(self.sites, (self.outcomes != MASKED).tolist(), strict=True):
            sections.setdefault(".".join(site.split(".")[:2]), Counter())[tuple(row)] += 1
        ways = (True, True), (True, False), (False, True), (False, False)
        rows: list[list[TableCell]] = [[s, *(n[way] for way in ways)] for s, n in sections.items()]
        columns = ["section", "either way", "open only", "shorted only", "neither"]
        table = Table("Switches, by the failure that shows", columns, rows)
        return [table] if len(rows) <= _SECTIONS_SHOWN else []


def _text(source: Location | None) -> str | None:
    return None if source is None else str(source)
