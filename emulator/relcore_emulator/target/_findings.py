"""The result of a probe."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from relcore import Table
from relcore_emulator._results import TableCell


class Finding(NamedTuple):
    check: str
    required: bool
    result: str
    """`ok`, `failed`, `absent` for an optional command that is refused, or `skipped`."""
    detail: str


@dataclass(frozen=True)
class Probing:
    identity: str
    findings: Sequence[Finding]

    @property
    def passed(self) -> bool:
        """Nothing failed. Optional commands may be absent, but not wrong."""
        return all(finding.result != "failed" for finding in self.findings)

    def as_json(self) -> dict[str, Any]:
        checks = [finding._asdict() for finding in self.findings]
        return {"passed": self.passed, "identity": self.identity, "checks": checks}

    def as_tables(self) -> list[Table]:
        rows: list[list[TableCell]] = [
            [f.check + " (optional)" * (not f.required), f.result, f.detail] for f in self.findings
        ]
        verdict = "The device passes." if self.passed else "The device fails."
        return [Table(self.identity, ["check", "result", "what is wrong"], rows, [verdict])]
