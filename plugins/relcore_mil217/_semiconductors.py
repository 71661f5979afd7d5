"""Part stress for microcircuits (section 5) and discrete semiconductors (section 6)."""

import math

from relcore_mil217 import _tables
from relcore_mil217._worksheet import BOLTZMANN, FixedFactor, Product, Varying, Worksheet

_WEAR_DISPUTE = (
    "the factor 10000/life_h in an EEPROM's wear is disputed: one transcription has its inverse"
)


def ic(sheet: Worksheet) -> list[Product]:
    sheet.junction = True
    kind = sheet.row("type", _tables.keyed("ic-c1", "type"))["type"]
    size, bands = sheet.positive("size"), _tables.keyed("ic-c1", "size_up_to", type=kind)
    row = next((row for edge, row in bands.items() if size <= float(edge)), None)
    if row is None:
        edge, last = list(bands.items())[-1]
        raise ValueError(f"the handbook's {kind} stops at {edge} {last['size_unit']}")
    sheet.notes += _tables.dispute(f"of C1 for {kind}", row)
    c1 = sheet.factor("c1", float(row["c1"]), row["section"])
    pi_t = sheet.thermal("pi_t", float(row["ea_ev"]) / BOLTZMANN, "5.8", 0.1)
    a, b = sheet.look_up("package", "ic_c2_a"), sheet.look_up("package", "ic_c2_b")
    c2 = sheet.factor("c2", a * sheet.positive("pins") ** b, "5.9")
    terms: list[Product] = [[c1, pi_t], [c2, sheet.environment("ic", "5.10")]]
    if "writes" in sheet.given and kind == "prom_mos":
        terms.append([_wear(sheet, size)])
    common = [sheet.quality("ic"), learning(sheet)]
    return [[*term, *common] for term in terms]


def learning(sheet: Worksheet) -> FixedFactor:
    years = sheet.number("years")
    value = 2.0 if years <= 0.1 else 1.0 if years >= 2 else 0.01 * math.exp(5.35 - 0.35 * years)
    return sheet.factor("pi_l", value, "5.10")


def _wear(sheet: Worksheet, bits: float) -> Varying:
    """Write cycling of a Flotox EEPROM, which the handbook refers to 333 K."""
    sheet.notes.append(_WEAR_DISPUTE)
    scale = _tables.band("eeprom_a1", sheet.number("writes")) * math.sqrt(bits / 16000)
    scale *= 10000 / sheet.positive("life_h") * sheet.look_up("ecc", "eeprom_pi_ecc")
    kelvins = 0.15 / BOLTZMANN
    return sheet.thermal(
        "lambda_cyc", kelvins, "5.2", scale * math.exp(kelvins * (1 / 333 - 1 / 298))
    )


def vlsi(sheet: Worksheet) -> list[Product]:
    sheet.junction = True
    die = sheet.factor("lambda_bd", sheet.look_up("type", "vlsi_lambda_bd"), "5.3")
    process = sheet.factor("pi_mfg", sheet.look_up("process", "vlsi_pi_mfg"), "5.3")
    feature = sheet.positive("feature_um")
    if feature < 0.5:
        raise ValueError(
            f"section 5.3 was made for features near 1 um, and gives nonsense at {feature:g} um; "
            f"use the maker's FIT"
        )
    complexity = 0.64 * sheet.positive("die_cm2") / 0.21 * (2 / feature) ** 2 + 0.36
    pi_cd = sheet.factor("pi_cd", complexity, "5.3")
    package = sheet.factor("lambda_bp", 0.0022 + 1.72e-5 * sheet.positive("pins"), "5.3")
    pi_pt = sheet.factor("pi_pt", sheet.look_up("package", "vlsi_pi_pt"), "5.3")
    overstress = -math.log1p(-0.00057 * math.exp(-0.0002 * sheet.number("esd_volts"))) / 0.00876
    lambda_eos = sheet.factor("lambda_eos", overstress, "5.3")
    return [
        [die, process, sheet.thermal("pi_t", 0.35 / BOLTZMANN, "5.8", 0.1), pi_cd],
        [package, sheet.environment("ic", "5.10"), sheet.quality("ic"), pi_pt],
        [lambda_eos],
    ]


def _discrete(sheet: Worksheet, model: str) -> tuple[_tables.Row, Product, Product]:
    """The part's row, and the factors that come before and after those of its own model."""
    sheet.junction = True
    row = sheet.row("type", _tables.keyed("semiconductors", "type", model=model))
    section = row["section"]
    first: Product = [
        sheet.factor("lambda_b", float(row["lambda_b"]), section),
        sheet.thermal("pi_t", float(row["temp_constant_k"]), section),
    ]
    family = "opto" if model == "opto" else "discrete"
    return row, first, [sheet.quality("discrete"), sheet.environment(family, section)]


def diode(sheet: Worksheet) -> list[Product]:
    row, first, last = _discrete(sheet, "diode")
    stress = sheet.stress() if row["uses_pi_s"] == "yes" else 1.0
    pi_s = sheet.factor("pi_s", 0.054 if stress <= 0.3 else stress**2.43, "6.1")
    pi_c = sheet.factor("pi_c", sheet.look_up("contact", "diode_pi_c"), "6.1")
    return [[*first, pi_s, pi_c, *last]]


def bjt(sheet: Worksheet) -> list[Product]:
    _, first, last = _discrete(sheet, "bjt")
    pi_a = sheet.factor("pi_a", sheet.look_up("use", "bjt_pi_a"), "6.3")
    watts = sheet.number("rated_w")
    pi_r = sheet.factor("pi_r", 0.43 if watts <= 0.1 else watts**0.37, "6.3")
    pi_s = sheet.factor("pi_s", 0.045 * math.exp(3.1 * sheet.stress()), "6.3")
    return [[*first, pi_a, pi_r, pi_s, *last]]


def fet(sheet: Worksheet) -> list[Product]:
    _, first, last = _discrete(sheet, "fet")
    pi_a = sheet.look_up("use", "fet_pi_a")
    if sheet.get("use") != "linear" and (watts := sheet.number("rated_w")) >= 2:
        pi_a = _tables.band("power_fet_pi_a", watts)
    return [[*first, sheet.factor("pi_a", pi_a, "6.4"), *last]]


def thyristor(sheet: Worksheet) -> list[Product]:
    _, first, last = _discrete(sheet, "thyristor")
    pi_r = sheet.factor("pi_r", sheet.positive("rated_a") ** 0.4, "6.10")
    stress = sheet.stress()
    pi_s = sheet.factor("pi_s", 0.1 if stress <= 0.3 else stress**1.9, "6.10")
    return [[*first, pi_r, pi_s, *last]]


def opto(sheet: Worksheet) -> list[Product]:
    _, first, last = _discrete(sheet, "opto")
    return [[*first, *last]]
