"""The two methods, and the inputs that Appendix A takes for each part type."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import relcore
from relcore_mil217 import _passives, _semiconductors, _tables
from relcore_mil217._equation import Equation
from relcore_mil217._worksheet import FixedFactor, Product, Varying, Worksheet, tabulated

MODELS: dict[str, Callable[[Worksheet], list[Product]]] = {
    "ic": _semiconductors.ic,
    "vlsi": _semiconductors.vlsi,
    "diode": _semiconductors.diode,
    "bjt": _semiconductors.bjt,
    "fet": _semiconductors.fet,
    "thyristor": _semiconductors.thyristor,
    "opto": _semiconductors.opto,
    "resistor": _passives.resistor,
    "capacitor": _passives.capacitor,
    "transformer": _passives.inductive("transformer"),
    "coil": _passives.inductive("coil"),
    "relay": _passives.relay,
    "ssr": _passives.plain("ssr"),
    "switch": _passives.switch,
    "breaker": _passives.breaker,
    "connector": _passives.connector,
    "socket": _passives.socket,
    "pth": _passives.through_hole_board,
    "smt": _passives.surface_mount_board,
    "connection": _passives.plain("connection"),
    "crystal": _passives.crystal,
    "filter": _passives.plain("filter"),
    "fuse": _passives.plain("fuse"),
}

# What Appendix A takes for the inputs that its rows do not name.
_UNNAMED: dict[str, dict[str, Any]] = {
    "ic": {"years": 2, "life_h": 10000, "ecc": "none"},
    "vlsi": {"type": "logic", "process": "other", "package": "smt_nonhermetic", "esd_volts": 0},
    "diode": {"contact": "bonded", "s": 0.7},
    "fet": {"rated_w": 0},
    "capacitor": {"vac_rms": 0, "ohm_per_v": 0.7},
    "transformer": {"rise": 0},
    "coil": {"rise": 0},
    "relay": {"load": "resistive"},
    "switch": {"load": "resistive", "s": 0, "contacts": 1},
    "breaker": {"use": "not_a_power_switch"},
    "connector": {"amps": 0, "awg": 22, "matings": 0},
    "pth": {"n2": 0},
}
_VLSI = {"id": "ic_vlsi", "model": "vlsi", "pi_q_family": "ic", "defaults": ""}


@functools.cache
def part_types() -> dict[str, _tables.Row]:
    """The rows of Appendix A, and section 5.3, which has none."""
    return {**_tables.keyed("parts-count", "id"), _VLSI["id"]: _VLSI}


@functools.cache
def defaults(part_type: str) -> dict[str, Any]:
    row = part_types()[part_type]
    named = (pair.split("=") for pair in row["defaults"].split(";") if pair)
    return {**_UNNAMED.get(row["model"], {}), **dict(named)}


def count_terms(sheet: Worksheet, part_type: str) -> list[Product]:
    row = part_types()[part_type]
    sheet.notes += _tables.dispute(part_type, row)
    source = row["section"] + (", disputed" if sheet.notes else "")
    factors: list[FixedFactor | Varying] = [
        Varying("lambda_g", tabulated("parts-count", "id", part_type), source)
    ]
    if row["model"] == "connector":
        factors += _passives.halved(sheet)
    if row["pi_q_family"] != "none":
        factors.append(sheet.quality(row["pi_q_family"], "count"))
    if row["model"] == "ic" and "years" in sheet.given:
        factors.append(_semiconductors.learning(sheet))
    return [factors]


def part_stress(model: str, /, environment: str = "GB", **inputs: float | str) -> "relcore.Rating":
    """One part by the part-stress method, from the handbook's own inputs.

    `model` is a family, such as `capacitor`, or a part type, such as `capacitor_CWR`. An input
    that is left out is taken from that row of Appendix A, or the family's first, and the quality
    factor is then 1. `t` is the model's temperature in C.
    """
    by_family = {row["model"]: name for name, row in reversed(part_types().items())}
    part_type = model if model in part_types() else by_family.get(model)
    if part_type is None:
        raise relcore.RelcoreError(f"unknown model {model!r}; expected one of: {', '.join(MODELS)}")
    if environment not in _tables.ENVIRONMENTS:
        known = ", ".join(_tables.ENVIRONMENTS)
        raise relcore.RelcoreError(f"unknown environment {environment!r}; expected one of: {known}")
    sheet = Worksheet(inputs, defaults(part_type))
    try:
        equation = Equation(sheet, MODELS[part_types()[part_type]["model"]](sheet), None)
        require_used(sheet, inputs, model)
    except ValueError as error:
        raise relcore.RelcoreError(f"{model}: {error}") from None
    return equation.rating(model, relcore.Conditions(environment=environment))


def require_used(sheet: Worksheet, inputs: Mapping[str, Any], what: str) -> None:
    for name in inputs:
        if name not in sheet.used:
            takes = ", ".join(each for each in sheet.used if each != name) or "none"
            raise ValueError(f"the input {name!r} plays no part in {what}, which takes: {takes}")
