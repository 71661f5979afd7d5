"""One table of what each way of hardening a design costs, and what it buys."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, cast

from relcore import RelcoreError, Table
from relcore_emulator._results import TableCell
from relcore_emulator.bindings._validate import validate
from relcore_emulator.experiments._verdicts import UpsetConditions, Validation
from relcore_emulator.netlist.campaign._single_faults import run_campaign
from relcore_emulator.netlist.design._block import OBJECTIVE, Block
from relcore_emulator.netlist.design._harden import parse_hardening
from relcore_emulator.netlist.design._load import are_upsets, load_design
from relcore_emulator.target._chunks import Execution
from relcore_emulator.target._conditions import FlightConditions

_SAMPLE = 10_000


class Variant(NamedTuple):
    transistors: int
    single_points: int
    """Transistors of which one fault defeats the design."""
    validation: Validation
    upsets: Mapping[str, int] | None = None
    """In a comparison under upsets, the bits, and the outcomes of single upsets."""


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
                **(upsets or {}),
                "missions": validation.missions,
                **validation.objectives[OBJECTIVE].as_json(),
            }
            for name, (transistors, single_points, validation, upsets) in self.variants.items()
        }
        return {"hardenings": variants, "warnings": self.warnings}

    def as_tables(self) -> list[Table]:
        keys: tuple[str, ...]
        keys = "transistors", "single_points", "predicted", "observed", "failures", "verdict"
        plain, variants = self.variants["none"].validation, self.as_json()["hardenings"]
        flown = plain.conditions
        if isinstance(flown, UpsetConditions):
            keys = (keys[0], "bits", "visible", "latent", *keys[2:])
            under = f"{flown.upset_rate:.3g} upsets an hour in each bit"
        else:
            under = f"an MTTF of {cast(FlightConditions, flown).mttf:g} h a transistor"
        rows: list[list[TableCell]] = [
            [name, *(row[k] for k in keys)] for name, row in variants.items()
        ]
        notes = [
            f"Survival of {flown.duration:g} h at {under}, in {plain.missions:,} missions each.",
            *[f"Visible and latent are of up to {_SAMPLE:,} single upsets."] * ("bits" in keys),
            "Predictions come from structure alone, and so give no credit for harmless failures.",
        ]
        columns = ["hardening", *(key.replace("_", " ") for key in keys)]
        return [Table(f"Hardening {plain.design}", columns, rows, notes)]


def compare_hardenings(
    source: str | os.PathLike[str],
    hardenings: Sequence[str] | None = None,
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
    upsets = are_upsets(options.get("fault_model", "transistor")) or bool(options.get("upset_rate"))
    if hardenings is None:
        hardenings = ("tmr", "tmr-feedback") if upsets else ("quad", "tmr", "dual")
    for hardening in hardenings:
        parse_hardening(hardening)
    variants = {}
    for hardening in dict.fromkeys(["none", *hardenings]):
        design = load_design(source, harden=hardening, **(stimulus or {}))
        if not isinstance(design, Block):
            raise RelcoreError(f"hardenings are compared for a netlist file, not for {design.name}")
        validation = validate(design, execution=execution, **options)
        if upsets:
            single = run_campaign(design, faults="upset", sample=_SAMPLE, execution=execution)
            counts = {"bits": len(single.sites), "upsets": single.faults, "visible": single.visible}
            counts |= single.counts
        else:
            single = run_campaign(design, execution=execution)
        variants[hardening] = Variant(
            len(design.netlist.sites), single.single_points, validation, counts if upsets else None
        )
    return Hardenings(variants)
