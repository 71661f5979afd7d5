"""The handbook as relcore's hook asks for it."""

import functools
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import relcore
from relcore_mil217 import _models, _tables
from relcore_mil217._equation import ZERO_CELSIUS, Equation
from relcore_mil217._identify import Identity, chip_rating, described_inputs, identify
from relcore_mil217._worksheet import Worksheet, quality_levels

_Pairs = tuple[tuple[str, Any], ...]

_CLASSES = {
    "ic": "ic vlsi optocoupler",
    "diode": "diode",
    "transistor": "bjt fet thyristor",
    "sensor": "photodetector",
    "led": "led",
    "inductor": "coil",
    "relay": "relay ssr",
    "switch": "switch breaker",
    "connector": "connector socket",
    "mechanical": "pth smt connection",
}
_CLASS_OF = {name: kind for kind, names in _CLASSES.items() for name in names.split()}

# One word for a whole bill: the first of its levels that a part's family has.
_GRADES = {
    "commercial": ("commercial", "plastic"),
    "plastic": ("plastic", "commercial"),
    "mil": ("mil", "M", "JANTX", "B"),
    "space": ("S", "JANTXV", "R", "ER", "mil"),
}
_STRESS = {
    **dict.fromkeys(("capacitor", "diode", "bjt", "thyristor"), "voltage_stress"),
    **dict.fromkeys(("relay", "switch"), "current_stress"),
    "resistor": "power_stress",
}
_USUAL_STRESS = 0.5
"""Of every resistor in Appendix A."""
_PAIR = re.compile(r"\s*(\w+)\s*=\s*([^;\s]+)\s*(?:;|$)")
_COUNT_IGNORES = (
    "the count method takes no account of the temperatures, stresses and other inputs given; "
    "the method `stress` does"
)
_POWER_FET = (
    "the row for FETs is of a small-signal part; the method `stress` rates a power FET higher"
)
_PAST_ITS_DESCRIPTION = "its applied power is above the rating that its description gives"


class MilHdbk217F:
    """MIL-HDBK-217F Notice 2: parts count (Appendix A) and part stress, in 14 environments.

    Its tables are model-transcribed. Check them against the handbook before contractual use.
    """

    title = "MIL-HDBK-217F Notice 2"
    environments = _tables.ENVIRONMENTS
    methods = ("count", "stress")
    notes = (
        "The handbook's tables are model-transcribed, and must be checked against the handbook "
        "before contractual use. They date from 1995, and leave out radiation and wear-out.",
    )

    @functools.cached_property
    def part_types(self) -> Mapping[str, str]:
        return {
            name: _CLASS_OF.get(name) or _CLASS_OF.get(row["model"], row["model"])
            for name, row in _models.part_types().items()
        }

    def rate(
        self,
        part: "relcore.ListedPart",
        conditions: "relcore.Conditions",
        method: str,
        quality: str | None,
    ) -> "relcore.Rating":
        identity = Identity(part.part_type) if part.part_type else identify(part)
        if (part_type := identity.part_type) is None:
            why = f"the handbook has no model for this {part.part_class}; give it a rate"
            return relcore.Rating(None, None, basis=why)
        row = _models.part_types()[part_type]
        given: dict[str, Any] = {}
        defaults: dict[str, Any] = {}
        warnings = [*_beyond(part, identity)] if identity.warning or part.part_type else []
        if (family := row["pi_q_family"]) != "none":
            if level := _level(family, method, part.quality, quality):
                given["q"] = level
            else:
                defaults["q"] = _level(family, method, None, "commercial")
                if quality:
                    warnings.append(f"its family has no quality {quality!r}; rated as commercial")
        typed, notes = _typed_inputs(part.columns), []
        _refuse_overstress(part, row["model"], typed)
        if method == "stress":
            given |= identity.inputs
            given |= described_inputs(row["model"], part.text)
            _add_stresses(part, row["model"], given, defaults)
            if "s" not in given and "s" not in defaults and "s" not in typed:
                warnings += _unrated(part, row["model"])
            if part.applied_power and part.applied_power > given.get("rated_w", math.inf):
                warnings.append(_PAST_ITS_DESCRIPTION)
        else:
            stressed = part.temperature or part.voltage_stress or part.power_stress
            if stressed or conditions.temperature is not None:
                notes.append(_COUNT_IGNORES)
            if row["model"] == "fet" and _rated_watts(part) >= 2:
                warnings.append(_POWER_FET)
        inputs = tuple(given.items()), tuple(defaults.items()), tuple(typed.items())
        equation = _equation(part_type, method, *inputs, part.temperature_rise)
        return equation.rating(part_type, conditions, identity.guessed, warnings, notes)


def _beyond(part: "relcore.ListedPart", identity: Identity) -> Iterator[str]:
    """Stating a part type does not bring a part within the handbook's range."""
    if identity.warning:
        yield identity.warning
    elif part.part_type and part.part_class == "ic":
        warning = identify(part).warning
        if warning and "unstated" not in warning:
            yield f"{warning.partition(';')[0]}; rated as its part type says"


def _refuse_overstress(part: "relcore.ListedPart", model: str, typed: Mapping[str, str]) -> None:
    """What the bill's own ratings do not show, by either method."""
    if model == "resistor" and part.applied_power and not part.rated_power and "s" not in typed:
        usual = chip_rating(part.text)
        if usual and part.applied_power > usual:
            raise ValueError(
                f"the applied power, {part.applied_power:g} W, is above the rating of {usual:g} W "
                f"that is usual for its size; if it can take more, give its `Rated power`"
            )
    if "s" in typed:
        Worksheet(typed, {}).stress()


def _unrated(part: "relcore.ListedPart", model: str) -> Iterator[str]:
    kind = _STRESS.get(model, "").removesuffix("_stress")
    if kind and getattr(part, f"applied_{kind}") is not None:
        yield f"its applied {kind} has no `Rated {kind}` beside it, so its stress is assumed"


def _rated_watts(part: "relcore.ListedPart") -> float:
    return part.rated_power or float(described_inputs("fet", part.text).get("rated_w", 0))


@functools.lru_cache(maxsize=4096)
def _equation(
    part_type: str, method: str, given: _Pairs, defaults: _Pairs, typed: _Pairs, rise: float | None
) -> Equation:
    row, usual = _models.part_types()[part_type], _models.defaults(part_type)
    named = {name: usual[name] for name in ("type", "style", "size") if name in usual}
    sheet = Worksheet(named | dict(given + typed), usual | dict(defaults))
    if method == "stress":
        equation = Equation(sheet, _models.MODELS[row["model"]](sheet), rise)
        _models.require_used(sheet, dict(typed), part_type)
        return equation
    if "section" not in row:
        raise ValueError(f"{part_type} has no row in Appendix A; use the method `stress`")
    terms = _models.count_terms(sheet, part_type)
    if any(name not in sheet.used for name, _ in typed):
        sheet.notes.append(_COUNT_IGNORES)
    return Equation(sheet, terms, None)


def _add_stresses(
    part: "relcore.ListedPart", model: str, given: dict[str, Any], defaults: dict[str, Any]
) -> None:
    if part.temperature is not None:
        given["t"] = part.temperature - ZERO_CELSIUS
    if model in _STRESS and (stress := getattr(part, _STRESS[model])) is not None:
        given["s"] = stress
    if model in ("bjt", "fet") and part.rated_power is not None:
        given["rated_w"] = part.rated_power
    if model == "thyristor" and part.rated_current is not None:
        given["rated_a"] = part.rated_current
    if model == "connector" and part.applied_current is not None:
        given["amps"] = part.applied_current
    if model == "resistor":
        rating = part.rated_power or chip_rating(part.text)
        if part.applied_power is not None:
            given["watts"] = part.applied_power
            if rating and "s" not in given:
                defaults["s"] = part.applied_power / rating
        elif rating:
            known = "s" in given and part.rated_power
            (given if known else defaults)["watts"] = rating * given.get("s", _USUAL_STRESS)


@functools.cache
def _level(family: str, method: str, own: str | None, overall: str | None) -> str | None:
    """The family's name for a line's own quality, or else for the whole bill's."""
    levels = {name.casefold(): name for name in quality_levels(family, method)}
    wanted = (own or overall or "").casefold()
    names = (name.casefold() for name in _GRADES.get(wanted, (wanted,)))
    found = next((levels[name] for name in names if name in levels), None)
    if found is None and method == "count" and "er" in levels:
        # Appendix A has one factor for all the levels of established reliability.
        stress_levels = {name.casefold() for name in quality_levels(family, "stress")}
        found = "ER" if wanted in stress_levels else None
    if found is None and own:
        known = ", ".join(dict.fromkeys((*levels.values(), "commercial", "mil", "space")))
        raise ValueError(f"unknown quality {own[:40]!r} for this part; expected one of: {known}")
    anywhere = {row["level"].casefold() for row in _tables.rows("pi-q")}
    if found is None and wanted and wanted not in anywhere:
        raise relcore.RelcoreError(
            f"unknown quality {overall!r}; expected commercial, mil, space, or a level such as JAN"
        )
    return found


def _typed_inputs(columns: Mapping[str, str]) -> dict[str, str]:
    """The column `Handbook inputs`: `pins=24; package=glass_dip`."""
    heading = _inputs_heading(tuple(columns))
    if not heading or not (cell := columns[heading]):
        return {}
    if _PAIR.sub("", cell):
        raise ValueError(f"{heading}: write them as in `pins=24; package=can`, not {cell[:60]!r}")
    inputs: dict[str, str] = {}
    for name, value in _PAIR.findall(cell):
        if inputs.setdefault(name, value) != value:
            raise ValueError(f"{heading}: {name} is given twice")
    return inputs


@functools.lru_cache(maxsize=16)
def _inputs_heading(headings: tuple[str, ...]) -> str | None:
    return next((h for h in headings if re.sub(r"[\W_]", "", h).lower() == "handbookinputs"), None)


def part_type_of(part: "relcore.ListedPart", /) -> str | None:
    """The part type that a bill states or that its text names, and never a guess."""
    stated = (cell for heading, cell in part.columns.items() if heading.lower() == "part type")
    if found := part.part_type or next((c for c in stated if c in _models.part_types()), None):
        return found
    identity = identify(part)
    return None if identity.guessed else identity.part_type
