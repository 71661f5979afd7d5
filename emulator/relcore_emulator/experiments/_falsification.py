"""The result of an attack on a claim."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from relcore import Table
from relcore.toolkit import assumption_notes, command_line
from relcore_emulator._results import TableCell
from relcore_emulator.target._faults import Fault


@dataclass(frozen=True)
class Falsification:
    claim: str
    holds: bool
    """No counterexample was found. It is a proof only if `method` is `exhaustion`."""
    method: str
    """`exhaustion` or `search`. With a counterexample, `exhaustion` means that none is smaller."""
    counterexample: Sequence[Fault]
    arguments: Sequence[str]
    """Those of the `relcore inject` that reproduces it, if there is anything to reproduce."""
    proved_up_to: int | None
    """The netlist withstands every set of this many faults, under the objective's patterns."""
    fault_sets_covered: int
    """How many sets those are."""
    confirmed_over_serial: int
    """The cases that were run on the device."""
    seed: int
    notes: Sequence[str]
    assumptions: Sequence[str]
    warnings: Sequence[str]
    observed_on: str = "simulation"
    """Where `proved_up_to` was shown: there, or on the `device`, in every order."""

    @property
    def verdict(self) -> str:
        if not self.holds:
            return "refuted"
        return "proved" if self.method == "exhaustion" else "not_refuted"

    @property
    def reproduce(self) -> str | None:
        return command_line("inject", *self.arguments) if self.arguments else None

    def as_json(self) -> dict[str, Any]:
        shown = {key: value for key, value in vars(self).items() if key != "arguments"}
        faults = list(map(str, self.counterexample))
        more = {"counterexample": faults, "verdict": self.verdict, "reproduce": self.reproduce}
        return shown | more

    def as_tables(self) -> list[Table]:
        headline = {
            "refuted": "FAILS",
            "proved": "holds, proved by exhaustion",
            "not_refuted": "not refuted, which is no proof",
        }[self.verdict]
        rows: list[list[TableCell]] = [
            ["counterexample", str(fault)] for fault in self.counterexample
        ]
        if self.proved_up_to:
            place = "on the device" if self.observed_on == "device" else "in simulation"
            covered = (
                f"{self.fault_sets_covered:,} sets of up to {counted_faults(self.proved_up_to)}"
            )
            rows.append([place, f"it withstands all {covered}"])
        if self.confirmed_over_serial:
            rows.append(["over serial", f"{self.confirmed_over_serial:,} cases, seed {self.seed}"])
        else:
            rows.append(["seed", str(self.seed)])
        notes = [*self.notes, *assumption_notes(self.assumptions)]
        notes += ["To reproduce it:", self.reproduce] if self.reproduce else []
        return [Table(f"{self.claim}: {headline}", ["what", "result"], rows, notes)]


def counted_faults(count: int) -> str:
    return f"{count} fault{'s' * (count != 1)}"
