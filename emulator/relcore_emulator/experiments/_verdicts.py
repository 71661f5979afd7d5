"""The result of a validation, on whatever it was observed."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import relcore
from relcore import Table
from relcore.toolkit import assumption_notes, cell_text
from relcore_emulator._results import TableCell
from relcore_emulator.target._conditions import FlightConditions
from relcore_emulator.target._faults import Steps, spelt
from relcore_emulator.target._intervals import ObservedEstimate, verdict

_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class ObjectiveVerdict:
    """One objective. Every probability here is of failure."""

    predicted: float
    method: str
    observed: ObservedEstimate
    failures: int
    margin: float
    bounds: tuple[float, float] | None = None
    """Of a prediction that is itself sampled, or that leaves an order of failures open."""

    @classmethod
    def of(
        cls, predicted: "relcore.Estimate", observed: ObservedEstimate, failures: int, margin: float
    ) -> "ObjectiveVerdict":
        bounds = predicted.interval and (1 - predicted.interval[1], 1 - predicted.interval[0])
        bounds = bounds or predicted.unreliability_bounds
        return cls(predicted.unreliability, predicted.method, observed, failures, margin, bounds)

    @property
    def verdict(self) -> str:
        low, high = self.bounds or (self.predicted, self.predicted)
        return verdict(min(max(self.observed.value, low), high), self.observed, self.margin)

    @property
    def would_pass(self) -> tuple[float, float]:
        """The least and the greatest prediction that this run would call consistent."""
        (_, low, high), margin = self.observed, self.margin
        return (
            max(low / (1 + margin), (low - margin) / (1 - margin)),
            min(high / (1 - margin), (high + margin) / (1 + margin)),
        )

    def warnings(self, objective: str) -> list[str]:
        if self.observed.value < _NEARLY_ALL:
            return []
        return [
            f"NEARLY EVERY MISSION FAILS: {100 * self.observed.value:.4g} % lost {objective!r}, so "
            "this run tests next to nothing of the model; lower the rates or shorten the mission"
        ]

    def as_json(self) -> dict[str, Any]:
        value, low, high = self.observed
        return {
            "predicted": 1 - self.predicted,
            "observed": 1 - value,
            "failures": self.failures,
            "interval": [1 - high, 1 - low],
            "verdict": self.verdict,
            "method": self.method,
            "unreliability": {
                "predicted": self.predicted,
                "observed": value,
                "interval": [low, high],
                "would_pass": list(self.would_pass),
            },
        }


@dataclass(frozen=True)
class Disagreement:
    """Steps after which the thing under test differs from what predicted it."""

    objective: str
    faults: Steps
    """In the order of injection."""
    model: str
    """`survives` or `lost`. For a board, it is what the simulation of its netlist says."""
    reproduce: str
    chance: float | None = None
    """That these faults come in a mission."""
    order: str = "any"
    """`any`; `matters` if another order was seen to agree; or else `unknown`."""
    smallest: bool = True
    """No fault can be left out."""
    seen: str = ""
    """How the telemetry fell short, if it did."""

    def as_json(self) -> dict[str, Any]:
        return {**vars(self), "faults": list(map(str, self.faults))}


@dataclass(frozen=True)
class BenchConditions:
    duration: float
    """In hours. All else is in the laws of the model's parts."""


@dataclass(frozen=True)
class UpsetConditions:
    duration: float
    """In hours."""
    upset_rate: float
    """Of one bit, per hour."""
    bits: int
    cycles: int


@dataclass(frozen=True)
class Validation:
    design: str
    model: str
    conditions: FlightConditions | BenchConditions | UpsetConditions
    seed: int
    missions: int
    importance_sampling: bool
    confidence: float
    confirmed_over_serial: int
    objectives: Mapping[str, ObjectiveVerdict]
    assumptions: Sequence[str]
    warnings: Sequence[str]
    observed_on: str = "simulation"
    """Or `device`."""
    trials: int = 0
    """The resets that a device was given."""
    disagreements: Sequence[Disagreement] = ()
    coverage: Mapping[str, float] = field(default_factory=dict)
    """For a device, the chance that a mission is one that was `run`, `sampled` or `not_run`."""

    @property
    def passed(self) -> bool:
        """No prediction was optimistic, no device lost what its model survives, and no board
        differed from its simulation."""
        if any(d.model == "survives" or self.observed_on != "device" for d in self.disagreements):
            return False
        return all(found.verdict != "optimistic" for found in self.objectives.values())

    def as_json(self) -> dict[str, Any]:
        objectives = {name: found.as_json() for name, found in self.objectives.items()}
        return {
            **vars(self),
            "conditions": asdict(self.conditions),
            "objectives": objectives,
            "disagreements": [case.as_json() for case in self.disagreements],
            "passed": self.passed,
        }

    def as_tables(self) -> list[Table]:
        # Survival this close to 1 has no digits left to compare.
        rare = self.importance_sampling or any(
            0 < found.predicted < 1e-7 for found in self.objectives.values()
        )
        rows: list[list[TableCell]] = []
        notes = []
        for name, found in self.objectives.items():
            figures = [found.predicted, *found.observed]
            predicted, observed, *ends = figures if rare else [1 - figure for figure in figures]
            interval = " to ".join(cell_text(float(end)) for end in sorted(ends))
            rows.append([name, predicted, observed, interval, found.failures, found.verdict])
            notes.append(f"{name}: {_resolution(found)}")
        notes += [self._method()]
        notes += assumption_notes(self.assumptions)
        title = f"{'Chance of failure' if rare else 'Survival'} of {self.design}, by {self.model}"
        interval = f"{100 * self.confidence:g} % interval"
        columns = ["objective", "predicted", "observed", interval, "failures", "verdict"]
        return [Table(title, columns, rows, notes), *self._cases()]

    def _method(self) -> str:
        if isinstance(self.conditions, BenchConditions):
            run, sampled, not_run = (self.coverage[key] for key in ("run", "sampled", "not_run"))
            return (
                f"Observed on the device, in {self.trials:,} trials, seed {self.seed}. "
                f"Of the missions of {self.conditions.duration:g} h, weighted by probability, "
                f"{100 * run:.6g} % were enumerated and {100 * sampled:.3g} % were sampled"
                + f"; the interval allows anything of the other {100 * not_run:.3g} %"
                * bool(not_run)
                + "."
            )
        if isinstance(self.conditions, UpsetConditions):
            upsets = self.conditions
            each = upsets.upset_rate * upsets.duration * upsets.bits
            return (
                f"Observed in simulation of the netlist: {self.missions:,} missions of "
                f"{upsets.duration:g} h in {upsets.cycles:,} cycles, seed {self.seed}. At "
                f"{upsets.upset_rate:.3g} /h, {upsets.bits:,} bits take {each:.3g} upsets in each."
            )
        drawn = "importance-sampled missions" if self.importance_sampling else "missions"
        replayed = "none was replayed over the serial link"
        if self.disagreements:
            replayed = f"over the serial link {self.confirmed_over_serial} ended the same, not all"
        elif count := self.confirmed_over_serial:
            replayed = f"{count} were replayed over the serial link, and ended the same"
        return (
            f"Observed in simulation of the netlist: {self.missions:,} {drawn} of "
            f"{self.conditions.duration:g} h at an MTTF of {self.conditions.mttf:g} h, "
            f"seed {self.seed}; {replayed}."
        )

    def _cases(self) -> list[Table]:
        if not self.disagreements:
            return []
        ours = "model" if self.observed_on == "device" else "simulation"
        rows: list[list[TableCell]] = [
            [
                case.objective,
                spelt(case.faults)
                + {"matters": ", in this order", "any": ", in any order"}.get(case.order, "")
                * (len(case.faults) > 1)
                + " (not shrunk)" * (not case.smallest),
                case.model,
                "survives" if case.model == "lost" else f"lost: {case.seen}".removesuffix(": "),
                case.chance and float(f"{case.chance:.3g}"),
            ]
            for case in self.disagreements
        ]
        title = f"Where the device and the {ours} differ" + ": FAILED" * (not self.passed)
        columns = ["objective", "faults", ours, "device", "chance in a mission"]
        commands = dict.fromkeys(case.reproduce for case in self.disagreements)
        return [Table(title, columns, rows, ["To reproduce them:", *commands])]


def _resolution(found: ObjectiveVerdict) -> str:
    low, high = found.would_pass
    if low > 0.5:
        return f"any predicted survival from {1 - high:.3g} to {1 - low:.3g} would pass."
    text = f"any predicted chance of failure from {low:.3g} to {high:.3g} would pass"
    if found.predicted:
        text += f", or {low / found.predicted:.3g} to {high / found.predicted:.3g} times this one"
    return text + "."
