"""The two methods, from a part's inputs to its rate under any conditions."""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import relcore
from relcore_mil217 import _passives, _semiconductors, _tables
from relcore_mil217._worksheet import JUNCTION_RISE, Product, Varying, Worksheet

ZERO_CELSIUS = 273.15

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
    generic = _tables.by_environment("parts-count", "id", part_type)
    source = row["section"] + (", disputed" if sheet.notes else "")
    factors: list[relcore.Factor | Varying] = [
        Varying("lambda_g", lambda environment, _: generic[environment], source)
    ]
    if row["model"] == "connector":
        factors += _passives.halved(sheet)
    if row["pi_q_family"] != "none":
        factors.append(sheet.quality(row["pi_q_family"], "count"))
    if row["model"] == "ic" and "years" in sheet.given:
        factors.append(_semiconductors.learning(sheet))
    return [factors]


class Equation:
    """A sum of products, with all that does not follow the conditions multiplied out."""

    def __init__(self, sheet: Worksheet, terms: Sequence[Product], rise: float | None) -> None:
        """`rise` is the part's own, above the ambient."""
        self._terms = terms
        self._shown = sheet.shown
        self._sums: list[tuple[float, list[Callable[[str, Any], Any]]]] = []
        self.thermal = False
        for term in terms:
            constant, varying = _tables.PER_MILLION_HOURS, []
            for factor in term:
                if isinstance(factor, Varying):
                    varying.append(factor.value)
                    self.thermal |= factor.thermal
                else:
                    constant *= factor.value
            self._sums.append((constant, varying))
        given = self.thermal and "t" in sheet.given
        self._celsius = sheet.number("t", -ZERO_CELSIUS + 1) if given else None
        self._rise_assumed = rise is None and sheet.junction
        self._rise = JUNCTION_RISE if self._rise_assumed else rise or 0.0

    def celsius(self, conditions: "relcore.Conditions") -> Any:
        if self._celsius is not None:
            return self._celsius
        if conditions.temperature is None:
            ambient = _tables.environment_column("count_ambient_c")[str(conditions.environment)]
            return ambient + conditions.rise + self._rise
        return conditions.temperature + (self._rise - ZERO_CELSIUS)

    def rates(self, conditions: Sequence["relcore.Conditions"]) -> list[Any]:
        """Per hour."""
        found = []
        for each in conditions:
            environment: Any = each.environment
            celsius, total = self.celsius(each), 0.0
            for product, varying in self._sums:
                for value in varying:
                    product = product * value(environment, celsius)
                total = total + product
            found.append(total)
        return found

    def assumed(self, conditions: "relcore.Conditions") -> list[str]:
        if not self.thermal or self._celsius is not None:
            return []
        if conditions.temperature is None:
            return ["temperature"]
        return ["temperature rise"] if self._rise_assumed else []

    def factors(self, conditions: "relcore.Conditions") -> list["relcore.Factor"]:
        environment, celsius = str(conditions.environment), self.celsius(conditions)
        found: dict[str, relcore.Factor] = {}
        for term in self._terms:
            for factor in term:
                if isinstance(factor, Varying):
                    name, value, source, assumed, thermal = factor
                    if thermal:
                        source = f"{source}: {celsius:.4g} C"
                        assumed |= bool(self.assumed(conditions))
                    factor = relcore.Factor(name, value(environment, celsius), source, assumed)
                found[factor.name] = factor
        return [*found.values(), *self._shown]

    def text(self) -> str:
        """Empty for a plain product."""
        if len(self._terms) == 1:
            return ""
        return " + ".join(" ".join(factor.name for factor in term) for term in self._terms)


def part_stress(model: str, environment: str = "GB", **inputs: float | str) -> "relcore.Rating":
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
    return rating(model, sheet, equation, relcore.Conditions(environment=environment))


def require_used(sheet: Worksheet, inputs: Mapping[str, Any], what: str) -> None:
    for name in inputs:
        if name not in sheet.used:
            takes = ", ".join(each for each in sheet.used if each != name) or "none"
            raise ValueError(f"the input {name!r} plays no part in {what}, which takes: {takes}")


def rating(
    part_type: str,
    sheet: Worksheet,
    equation: Equation,
    conditions: "relcore.Conditions",
    assumed: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> "relcore.Rating":
    (rate,) = equation.rates([conditions])
    if isinstance(rate, float) and math.isnan(rate):
        why = f"the handbook has no rate for {part_type} in {conditions.environment}"
        return relcore.Rating(part_type, None, basis=why, rates=equation.rates)
    if not isinstance(rate, float):  # samples have no single working
        return relcore.Rating(part_type, rate, rates=equation.rates)
    sum_of_terms = equation.text()
    return relcore.Rating(
        part_type,
        rate,
        equation.factors(conditions),
        tuple(dict.fromkeys((*assumed, *equation.assumed(conditions), *sheet.assumed()))),
        warnings,
        f"{part_type}: {sum_of_terms}" if sum_of_terms else part_type,
        sheet.notes,
        equation.rates,
    )
