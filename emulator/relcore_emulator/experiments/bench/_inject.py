"""Injects chosen faults into a target, and every single one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from relcore import Table
from relcore_emulator._results import TableCell
from relcore_emulator.experiments.bench._bench import NO_EFFECT, Bench
from relcore_emulator.target._faults import Fault, Steps
from relcore_emulator.target._target import Observation

_ROWS_SHOWN = 60


@dataclass(frozen=True)
class DeviceInjection:
    design: str
    faults: Steps
    objectives: Mapping[str, bool]
    """Whether each is met after the last fault."""
    seen: Sequence[Observation]
    """After the reset, and after each fault."""
    warnings: Sequence[str] = ()

    @property
    def outcome(self) -> str:
        return "masked" if all(self.objectives.values()) else "lost"

    def as_json(self) -> dict[str, Any]:
        steps = [
            {"after": str(step), "lost": sorted(seen.lost), "powered": sorted(seen.powered)}
            for step, seen in zip(self.faults, self.seen[1:], strict=True)
        ]
        return {
            "design": self.design,
            "outcome": self.outcome,
            "faults": list(map(str, self.faults)),
            "objectives": self.objectives,
            "reasons": self.seen[-1].reasons,
            "steps": steps,
            "warnings": self.warnings,
        }

    def as_tables(self) -> list[Table]:
        steps = zip(["reset", *map(str, self.faults)], map(str, self.seen), strict=True)
        lost = ", ".join(name for name, met in self.objectives.items() if not met)
        title = f"{self.design}: " + (f"{lost} lost" if lost else "every objective is met")
        return [Table(title, ["after", "the telemetry shows"], list(steps))]


def inject_steps(bench: Bench, steps: Steps, warnings: Sequence[str] = ()) -> DeviceInjection:
    last, target = bench.see(steps), bench.target
    met = {name: name not in last.lost for name in target.objectives}
    seen = [bench.known[steps[:size]] for size in range(len(steps) + 1)]
    return DeviceInjection(target.name, steps, met, seen, warnings)


@dataclass(frozen=True)
class DeviceCampaign:
    design: str
    losses: Mapping[Fault, Sequence[str]]
    """The objectives that each fault loses by itself. It is visible if there are any."""
    warnings: Sequence[str] = ()

    @property
    def faults(self) -> int:
        return len(self.losses)

    @property
    def visible(self) -> int:
        return sum(map(bool, self.losses.values()))

    @property
    def masked(self) -> int:
        return self.faults - self.visible

    @property
    def single_points(self) -> int:
        return len({fault.site for fault, lost in self.losses.items() if lost})

    def each(self) -> Iterator[tuple[str, str, str]]:
        """The site, the mode and the outcome of every fault."""
        return ((*fault, "visible" if lost else "masked") for fault, lost in self.losses.items())

    def as_json(self) -> dict[str, Any]:
        keys = "design", "faults", "masked", "visible", "single_points", "warnings"
        losses = {str(fault): lost for fault, lost in self.losses.items() if lost}
        more = {"fault_model": "part", "assumptions": [], "losses": losses}
        return {key: getattr(self, key) for key in keys} | more

    def as_tables(self) -> list[Table]:
        columns = ["faults", "masked", "visible", "single points of failure"]
        row: list[TableCell] = [self.faults, self.masked, self.visible, self.single_points]
        rows = [[str(fault), ", ".join(lost)] for fault, lost in self.losses.items() if lost]
        notes = ["-o FILE lists them all."] * (len(rows) > _ROWS_SHOWN)
        tables = [Table(f"Every single fault of {self.design}", columns, [row])]
        return tables + [Table("", ["fault", "loses"], rows[:_ROWS_SHOWN], notes)] * bool(rows)


def try_each_fault(
    bench: Bench, objectives: Sequence[str], warnings: Sequence[str] = ()
) -> DeviceCampaign:
    losses = {
        fault: [name for name in objectives if name in bench.see((fault,)).lost]
        for fault in bench.target.faults()
    }
    # One report that went astray must not make a single point of failure.
    for fault in (fault for fault, lost in losses.items() if lost):
        bench.repeat((fault,))
    if not bench.can_lose(objectives, bench.target.faults()):
        warnings = [*warnings, f"NOTHING WAS LOST even with every site failed: {NO_EFFECT}"]
    return DeviceCampaign(bench.target.name, losses, warnings)
