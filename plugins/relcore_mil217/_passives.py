"""Part stress for passive and electromechanical parts, boards and joints (sections 9 to 22)."""

import math
from collections.abc import Callable
from typing import NamedTuple

from relcore_mil217 import _tables
from relcore_mil217._worksheet import (
    BOLTZMANN,
    FixedFactor,
    Product,
    Varying,
    Worksheet,
    within_rating,
)

LEAST_WATTS = 0.001
"""Where the printed table of the power factor starts. At 0 W its formula gives no failures."""


def resistor(sheet: Worksheet) -> list[Product]:
    row = sheet.row("style", _tables.keyed("resistors", "style"))
    base = sheet.factor("lambda_b", float(row["lambda_b"]), "9.1")
    pi_t = sheet.thermal("pi_t", float(row["ea_ev"]) / BOLTZMANN, "9.1")
    if (watts := sheet.number("watts")) < LEAST_WATTS:
        sheet.notes.append("a resistor that dissipates under 1 mW is rated at 1 mW")
    pi_p = sheet.factor("pi_p", max(watts, LEAST_WATTS) ** 0.39, "9.1")
    a, b = float(row["stress_a"]), float(row["stress_b"])
    pi_s = sheet.factor("pi_s", a * math.exp(b * sheet.stress()) if b else a, "9.1")
    return [[base, pi_t, pi_p, pi_s, *_usual(sheet, "resistor", "9.1")]]


def capacitor(sheet: Worksheet) -> list[Product]:
    row = sheet.row("style", _tables.keyed("capacitors", "style"))
    factors: list[FixedFactor | Varying] = [
        sheet.factor("lambda_b", float(row["lambda_b"]), "10.1"),
        sheet.thermal("pi_t", float(row["ea_ev"]) / BOLTZMANN, "10.1"),
        sheet.factor("pi_c", sheet.positive("uf") ** float(row["cap_exponent"]), "10.1"),
    ]
    if "vdc" in sheet.given:
        peak = sheet.number("vdc") + math.sqrt(2) * sheet.number("vac_rms")
        stress = within_rating(peak / sheet.positive("rated_v"))
    else:
        stress = sheet.stress()
    pi_v = (stress / float(row["volt_ref"])) ** float(row["volt_exponent"]) + 1
    factors.append(sheet.factor("pi_v", pi_v, "10.1"))
    if row["uses_pi_sr"] == "yes":
        pi_sr = _tables.band("capacitor_pi_sr", sheet.number("ohm_per_v"))
        factors.append(sheet.factor("pi_sr", pi_sr, "10.1"))
    return [[*factors, *_usual(sheet, "capacitor", "10.1")]]


def _base(sheet: Worksheet, model: str) -> FixedFactor:
    row = sheet.row("type", _tables.keyed("base-rates", "type", model=model))
    return sheet.factor("lambda_b", float(row["lambda_b"]), row["section"])


def _usual(sheet: Worksheet, family: str, section: str) -> Product:
    return [sheet.quality(family), sheet.environment(family, section)]


def inductive(model: str) -> Callable[[Worksheet], list[Product]]:
    def terms(sheet: Worksheet) -> list[Product]:
        base = _base(sheet, model)
        hot_spot = 1.1 * sheet.number("rise")
        pi_t = sheet.thermal("pi_t", 0.11 / BOLTZMANN, base.source, rise=hot_spot)
        return [[base, pi_t, sheet.quality(model), sheet.environment("inductive", base.source)]]

    return terms


def plain(model: str) -> Callable[[Worksheet], list[Product]]:
    """A base rate, times the factors for quality, if the family has them, and environment."""

    def terms(sheet: Worksheet) -> list[Product]:
        base = _base(sheet, model)
        if model in ("fuse", "connection"):
            return [[base, sheet.environment(model, base.source)]]
        return [[base, *_usual(sheet, model, base.source)]]

    return terms


def _load(sheet: Worksheet, section: str) -> FixedFactor:
    ratio = sheet.stress() / sheet.look_up("load", "load_ref")
    return sheet.factor("pi_l", math.exp(ratio**2), section)


def relay(sheet: Worksheet) -> list[Product]:
    at_25 = _base(sheet, "relay").value
    base = sheet.thermal(
        "lambda_b", sheet.look_up("rated_c", "relay_ea") / BOLTZMANN, "13.1", at_25
    )
    pi_l = _load(sheet, "13.1")
    pi_c = sheet.factor("pi_c", sheet.look_up("form", "relay_pi_c"), "13.1")
    pi_q, pi_e = _usual(sheet, "relay", "13.1")
    cycles = sheet.number("cycles_per_h")
    if sheet.used.get("q") != "commercial":
        cycling = max(0.1, cycles / 10)
    else:
        cycling = 1.0 if cycles < 10 else cycles / 10 if cycles <= 1000 else (cycles / 100) ** 2
    pi_cyc = sheet.factor("pi_cyc", cycling, "13.1")
    pi_f = sheet.factor("pi_f", sheet.look_up("build", "relay_pi_f"), "13.1")
    return [[base, pi_l, pi_c, pi_cyc, pi_f, pi_q, pi_e]]


def switch(sheet: Worksheet) -> list[Product]:
    factors = [_base(sheet, "switch"), _load(sheet, "14.1")]
    if sheet.used["type"] in ("toggle", "pushbutton"):
        factors.append(sheet.factor("pi_c", sheet.number("contacts", 1) ** 0.33, "14.1"))
    return [[*factors, *_usual(sheet, "switch", "14.1")]]


def breaker(sheet: Worksheet) -> list[Product]:
    base = _base(sheet, "breaker")
    if (poles := sheet.number("poles")) not in (1, 2, 3, 4):
        raise ValueError(f"the handbook's breakers have 1 to 4 poles, not {poles:g}")
    pi_c = sheet.factor("pi_c", poles, "14.2")
    pi_u = sheet.factor("pi_u", sheet.look_up("use", "breaker_pi_u"), "14.2")
    return [[base, pi_c, pi_u, *_usual(sheet, "breaker", "14.2")]]


def connector(sheet: Worksheet) -> list[Product]:
    base = _base(sheet, "connector")
    rise = 0.0
    if amps := sheet.number("amps"):
        rise = sheet.look_up("awg", "connector_rise_k") * amps**1.85
        sheet.shown.append(sheet.factor("rise", rise, "15.1"))
    pi_t = sheet.thermal("pi_t", 0.14 / BOLTZMANN, "15.1", rise=rise)
    pi_k = sheet.factor("pi_k", _tables.band("connector_pi_k", sheet.number("matings")), "15.1")
    return [[base, pi_t, pi_k, *halved(sheet), *_usual(sheet, "connector", "15.1")]]


def halved(sheet: Worksheet) -> Product:
    """The handbook rates a mated pair."""
    if "halves" not in sheet.given:
        sheet.notes.append("each connector is rated as a mated pair, with the half that it meets")
        return []
    if (halves := sheet.number("halves")) not in (1, 2):
        raise ValueError(f"a connector has 1 or 2 halves, not {halves:g}")
    return [sheet.factor("share_of_pair", halves / 2, "15.1")]


def socket(sheet: Worksheet) -> list[Product]:
    base = _base(sheet, "socket")
    pi_p = sheet.factor("pi_p", math.exp(((sheet.number("pins", 1) - 1) / 10) ** 0.39), "15.2")
    return [[base, pi_p, *_usual(sheet, "socket", "15.2")]]


def through_hole_board(sheet: Worksheet) -> list[Product]:
    base = _base(sheet, "pth")
    planes = sheet.number("planes", 1)
    pi_c = sheet.factor("pi_c", 1.0 if planes <= 2 else 0.65 * planes**0.63, "16.1")
    sheet.shown.append(pi_c)
    holes = sheet.number("n1") * pi_c.value + sheet.number("n2") * (pi_c.value + 13)
    return [[base, sheet.factor("weighted_holes", holes, "16.1"), *_usual(sheet, "pth", "16.1")]]


def surface_mount_board(sheet: Worksheet) -> list[Product]:
    """Fatigue of the worst part's tin-lead joints sets the rate of the whole board."""
    sheet.notes.append("the model of surface-mount joints is for tin-lead solder")
    leverage = sheet.positive("d_mil") / (0.65 * sheet.positive("h_mil")) * 1e-6
    board = sheet.look_up("board", "smt_board_cte")
    package = sheet.look_up("package", "smt_package_cte")
    compliance, rise = sheet.look_up("lead", "smt_pi_lc"), sheet.number("rise")
    cycles, life = sheet.positive("cycles_per_h"), sheet.positive("life_h")
    given = sheet.number("delta_t") if "delta_t" in sheet.given else None
    if given is None:
        sheet.used["delta_t"] = None
    joints = _JointFatigue(leverage, board, package, compliance, rise, cycles, life, given)
    return [[sheet.varying("lambda_smt", joints.rate, "16.2")]]


class _JointFatigue(NamedTuple):
    leverage: float
    board_expansion: float
    package_expansion: float
    compliance: float
    rise: float
    cycles_per_hour: float
    life: float
    swing: float | None

    def rate(self, environment: str, _: object) -> float:
        swing = self.swing
        if swing is None:
            swing = _tables.environment_column("smt_delta_t_c")[environment]
        mismatch = self.board_expansion * swing - self.package_expansion * (swing + self.rise)
        strain = self.leverage * abs(mismatch)
        if not strain > 0:
            return strain  # none at all, or NaN where the environment has no swing
        hours = 3.5 * math.pow(strain, -2.26) * self.compliance / self.cycles_per_hour
        return 1e6 * _tables.band("smt_ecf", self.life / hours) / hours


def crystal(sheet: Worksheet) -> list[Product]:
    base = _base(sheet, "crystal").value * sheet.positive("mhz") ** 0.23
    return [[sheet.factor("lambda_b", base, "19.1"), *_usual(sheet, "crystal", "19.1")]]
