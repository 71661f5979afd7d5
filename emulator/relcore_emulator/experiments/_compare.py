"""One table of what each way of hardening a design costs, and what it buys."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from relcore import RelcoreError, Table
from relcore.toolkit import Cell
from relcore_emulator.experiments._validate import validate
from relcore_emulator.experiments._verdicts import Validation
from relcore_emulator.netlist.campaign._single_faults import run_campaign
from relcore_emulator.netlist.design._block import OBJECTIVE, Block
from relcore_emulator.netlist.design._harden import parse_hardening
from relcore_emulator.netlist.design._load import load_design
from relcore_emulator.target._chunks import Execution


class Variant(NamedTuple):
    transistors: int
    single_points: int
    """Transistors of which one fault defeats the design."""
    validation: Validation


@dataclass(frozen=True)
class Hardenings:
    variants: Mapping[str, Variant]

    @property
    def warnings(self) -> list[str]:
        found = (w for variant in self.variants.values() for w in variant.validation.warnings)
        return list(dict.fromkeys(found))

    def as_json(self) -> dict[str, Any]:
        variants = {
            name: {
                "transistors": transistors,
                "single_points": single_points,
                "missions": validation.missions,
                **validation.objectives[OBJECTIVE].as_json(),
            }
            for name, (transistors, single_points, validation) in self.variants.items()
        }
        return {"hardenings": variants, "warnings": self.warnings}

    def as_tables(self) -> list[Table]:
        keys = "transistors", "single_points", "predicted", "observed", "failures", "verdict"
        variants = self.as_json()["hardenings"]
        rows: list[list[Cell]] = [[name, *(row[k] for k in keys)] for name, row in variants.items()]
        plain = self.variants["none"].validation
        flown = asdict(plain.conditions)
        notes = [
            f"Survival of {flown['duration']:g} h at an MTTF of {flown['mttf']:g} h"
            f" a transistor, in {plain.missions:,} missions each.",
            "Predictions come from structure alone, and so give no credit for harmless failures.",
        ]
        columns = ["hardening", *(key.replace("_", " ") for key in keys)]
        return [Table(f"Hardening {plain.design}", columns, rows, notes)]


def compare_hardenings(
    source: str | os.PathLike[str],
    hardenings: Sequence[str] = ("none", "quad", "tmr", "dual"),
    *,
    stimulus: Mapping[str, Any] | None = None,
    execution: Execution | None = None,
    **options: Any,
) -> Hardenings:
    """Run a single-fault campaign and a validation on a netlist file, plain and hardened.

    `stimulus` holds arguments of `load_design`, and `options` those of `validate`.
    """
    if execution is not None and execution.checkpoint is not None:
        raise RelcoreError("a checkpoint holds one campaign, and this comparison runs several")
    for hardening in hardenings:
        parse_hardening(hardening)
    variants = {}
    for hardening in dict.fromkeys(["none", *hardenings]):
        design = load_design(source, harden=hardening, **(stimulus or {}))
        if not isinstance(design, Block):
            raise RelcoreError(f"hardenings are compared for a netlist file, not for {design.name}")
        validation = validate(design, execution=execution, **options)
        points = run_campaign(design, execution=execution).single_points
        variants[hardening] = Variant(len(design.netlist.sites), points, validation)
    return Hardenings(variants)
