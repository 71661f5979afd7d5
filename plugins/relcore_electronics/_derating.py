"""The derating limits of NASA EEE-INST-002, as rules that `require`."""

from collections.abc import Iterator
from typing import Any

import relcore

CERAMIC, FILM = "ceramic capacitor", "plastic film capacitor"
SOLID_TANTALUM, WET_TANTALUM = "solid tantalum capacitor", "wet tantalum capacitor"
CHIP_RESISTOR, RESISTOR = "RM chip resistor", "resistor"
RECTIFIER, OTHER_DIODE, TRANSISTOR, MOSFET = "diode", "other diode", "transistor", "MOSFET"
HERMETIC_DIGITAL, HERMETIC_LINEAR = "hermetic digital IC", "hermetic linear IC"
PLASTIC_DIGITAL, PLASTIC_LINEAR = "plastic digital IC", "plastic linear IC"
FUSE = "fuse"
_HERMETIC = (HERMETIC_DIGITAL, HERMETIC_LINEAR)
_DISCRETE = (RECTIFIER, OTHER_DIODE, TRANSISTOR, MOSFET)

# The parts, the stress, the most that it may be, and the standard's section.
_RATIOS: list[tuple[tuple[str, ...], str, float, str]] = [
    ((CERAMIC,), "voltage", 0.6, "C1"),
    ((FILM,), "voltage", 0.6, "C1"),
    ((CHIP_RESISTOR,), "power", 0.6, "R2"),
    ((RESISTOR,), "power", 0.5, "R2"),
    ((RESISTOR, CHIP_RESISTOR), "voltage", 0.8, "R2"),
    ((RECTIFIER,), "voltage", 0.7, "S1"),
    ((RECTIFIER,), "current", 0.5, "S1"),
    ((TRANSISTOR,), "voltage", 0.75, "S1"),
    ((MOSFET,), "voltage", 0.75, "S1"),
    ((MOSFET,), "gate_voltage", 0.6, "S1"),
    ((MOSFET,), "current", 0.75, "S1"),
    ((HERMETIC_DIGITAL,), "current", 0.8, "M3"),
    ((HERMETIC_LINEAR,), "current", 0.8, "M3"),
    ((HERMETIC_DIGITAL,), "power", 0.8, "M3"),
    ((HERMETIC_LINEAR,), "power", 0.75, "M3"),
    ((HERMETIC_DIGITAL,), "frequency", 0.8, "M3"),
    ((HERMETIC_LINEAR,), "frequency", 0.8, "M3"),
    ((PLASTIC_DIGITAL,), "current", 0.8, "M4"),
    ((PLASTIC_LINEAR,), "current", 0.7, "M4"),
]
_SUPPLIES = {HERMETIC_DIGITAL: 0.9, HERMETIC_LINEAR: 0.8}
_TANTALUM = {SOLID_TANTALUM: {"70 C": 0.5, "110 C": 0.3}, WET_TANTALUM: {"70 C": 0.6, "110 C": 0.4}}
_HOTTEST = {CERAMIC: "110 C", FILM: "85 C", SOLID_TANTALUM: "110 C", WET_TANTALUM: "110 C"}
# The hottest junction, its least margin to the rating, its greatest share of it, and the section.
_JUNCTIONS = {
    "hermetic IC": (_HERMETIC, "110 C", "40 K", None, "M3"),
    PLASTIC_DIGITAL: ((PLASTIC_DIGITAL,), "95 C", None, 0.8, "M4"),
    PLASTIC_LINEAR: ((PLASTIC_LINEAR,), "85 C", None, 0.7, "M4"),
    "diode or transistor": (_DISCRETE, "125 C", "40 K", 0.8, "S1"),
}
_FUSES = {2: 0.5, 1: 0.45, 0.5: 0.4, 0.375: 0.35, 0.25: 0.3, 0.125: 0.25}
"""From each rating in amperes up to the next, the most current stress at 25 C."""
_LARGEST_FUSE = 15
_FUSE_LOSS_PER_DEGREE = 0.002

_KINDS = [
    *_HOTTEST,
    CHIP_RESISTOR,
    RESISTOR,
    *_DISCRETE,
    *_HERMETIC,
    PLASTIC_DIGITAL,
    PLASTIC_LINEAR,
    FUSE,
]
_CAPACITOR_STYLES = {
    **dict.fromkeys(("CDR", "CK", "CC"), CERAMIC),
    **{"CWR": SOLID_TANTALUM, "CSR": SOLID_TANTALUM, "CLR": WET_TANTALUM, "CFR": FILM},
}
_LINEAR_TECHNOLOGIES = frozenset({"amplifier", "regulator"})
_DIGITAL_TECHNOLOGIES = frozenset({"processor", "memory", "fpga"})
_DIGITAL_TYPES = ("ic_digital", "ic_pla", "ic_cpu", "ic_rom", "ic_prom", "ic_dram", "ic_sram")
_RECTIFIERS = (
    "",
    "diode_general",
    "diode_switching",
    "diode_fast_recovery",
    "diode_rectifier_schottky",
)
_HERMETIC_LEVELS = ("s", "b", "b-1", "b1", "mil", "space")
_ELECTRICAL = [
    *("resistor", "capacitor", "inductor", "transformer", "diode", "led", "transistor", "ic"),
    *("crystal", "connector", "relay", "switch", "fuse", "filter", "battery", "sensor", "module"),
    "unknown",
]


def derating_class(subject: relcore.Subject) -> str | None:
    part_class, part_type = subject.get("class"), subject.get("part_type") or ""
    technology = subject.get("technology") or frozenset()
    if isinstance(technology, str):
        technology = frozenset(word.strip() for word in technology.casefold().split(","))
    if part_class == "capacitor":
        return _capacitor(part_type, technology)
    if part_class == "resistor":
        is_military = _quality(subject) not in ("", "commercial") or (
            not _quality(subject) and subject.get("stated_part_type")
        )
        return CHIP_RESISTOR if part_type == "resistor_RM" and is_military else RESISTOR
    if part_class == "diode":
        is_special = part_type not in _RECTIFIERS or technology & {"zener", "varactor"}
        return OTHER_DIODE if is_special else RECTIFIER
    if part_class == "transistor" and part_type != "thyristor":
        return MOSFET if part_type == "fet" or "field effect" in technology else TRANSISTOR
    if part_class == "ic":
        return _microcircuit(part_type, technology, _quality(subject) in _HERMETIC_LEVELS)
    if part_class == "fuse":
        rating = subject.get("rated_current")
        return FUSE if rating is None or min(_FUSES) <= rating <= _LARGEST_FUSE else None
    return OTHER_DIODE if part_class == "led" else None


def _quality(subject: relcore.Subject) -> str:
    return str(subject.get("quality") or "").casefold()


def _capacitor(part_type: str, technology: frozenset[str]) -> str | None:
    if part_type:
        return _CAPACITOR_STYLES.get(part_type.removeprefix("capacitor_"))
    if "tantalum" in technology:
        return WET_TANTALUM if "wet" in technology else SOLID_TANTALUM
    return CERAMIC if "ceramic" in technology else FILM if "plastic" in technology else None


def _microcircuit(part_type: str, technology: frozenset[str], is_hermetic: bool) -> str | None:
    if part_type.startswith("ic_linear") or (not part_type and technology & _LINEAR_TECHNOLOGIES):
        return HERMETIC_LINEAR if is_hermetic else PLASTIC_LINEAR
    if part_type.startswith(_DIGITAL_TYPES) or technology & _DIGITAL_TECHNOLOGIES:
        return HERMETIC_DIGITAL if is_hermetic else PLASTIC_DIGITAL
    return None


def _rule(
    name: str, kinds: str | tuple[str, ...], section: str, require: dict[str, Any], **when: Any
) -> relcore.Rule:
    when = {"derating_class": kinds, **when}
    return relcore.Rule(name, when=when, require=require, description=f"section {section}, table 4")


def _rules() -> Iterator[relcore.Rule]:
    yield relcore.Rule(
        "limits for its kind",
        when={"class": _ELECTRICAL},
        require={"derating_class": _KINDS},
    )
    for kinds, stress, most, section in _RATIOS:
        name = f"{kinds[0]} {stress.replace('_', ' ')}"
        yield _rule(name, kinds, section, {f"{stress}_stress": {"at_most": most}})
    for kind, points in _TANTALUM.items():
        yield _rule(
            f"{kind} voltage", kind, "C1", {"voltage_stress": {"at_most": {"temperature": points}}}
        )
    yield relcore.Rule(
        "voltage of a capacitor of any other kind",
        when={"class": "capacitor", "derating_class": {"not": "*"}},
        require={"voltage_stress": {"at_most": 0.6}},
        description="the most that section C1 allows any kind here",
    )
    for kind, hottest in _HOTTEST.items():
        yield _rule(f"{kind} temperature", kind, "C1", {"temperature": {"at_most": hottest}})
    for kind, most in _SUPPLIES.items():
        limit = {"voltage_stress": {"at_most": most}}
        yield _rule(f"{kind} supply", kind, "M3", limit, applied_voltage={"at_least": "5 V"})
    for name, (kinds, hottest, margin, share, section) in _JUNCTIONS.items():
        limits: dict[str, Any] = {"junction_temperature": {"at_most": hottest}}
        limits |= {"junction_margin": {"at_least": margin}} if margin else {}
        limits |= {"junction_stress": {"at_most": share}} if share else {}
        yield _rule(f"{name} junction", kinds, section, limits)
        # A junction is at least as hot as its surroundings, whether or not its rise is known.
        yield _rule(f"{name} temperature", kinds, section, {"temperature": {"at_most": hottest}})
    above: dict[str, str] = {"at_most": f"{_LARGEST_FUSE} A"}
    for amperes, most in _FUSES.items():
        points = {"25 C": most, f"{25 + most / _FUSE_LOSS_PER_DEGREE:g} C": 0}
        sloped = {"current_stress": {"at_most": {"temperature": points}}}
        rating = {"at_least": f"{amperes} A", **above}
        yield _rule(f"current of a fuse from {amperes} A", FUSE, "F3", sloped, rated_current=rating)
        above = {"below": f"{amperes} A"}


DERATING_CLASS = relcore.Fact(
    f"The row of EEE-INST-002 that serves it: {', '.join(_KINDS)}.", derive=derating_class
)


def eee_inst_002() -> relcore.Profile:
    return relcore.Profile(
        "Derating limits for capacitors, resistors, diodes, transistors, microcircuits and fuses, "
        "which `relcore check` decides. They change no rate.",
        list(_rules()),
        "NASA EEE-INST-002, Instructions for EEE Parts Selection, Screening, Qualification, and "
        "Derating, with Addendum 1 (2008)",
        assumptions=[
            "The limits of EEE-INST-002 are model-transcribed and are only a part of it: check "
            "them against the standard before contractual use. Left out are the fall of a "
            "resistor's power when hot, all but the junction of a zener or an LED, and every "
            "family that is listed as unchecked.",
            "For derating, a tantalum capacitor's limit falls in a straight line from 70 C to "
            "110 C; an IC is plastic unless its quality is military or space; every FET has a "
            "power MOSFET's limits; and every fuse has a cartridge fuse's, of the next "
            "lower rating.",
        ],
    )
