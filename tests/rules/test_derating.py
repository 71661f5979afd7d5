"""The profile eee-inst-002 against the transcribed limits."""

import csv

import pytest
from engine.building import build
from rules.boards import load_board, violated
from support import close, shared

import relcore

PROFILE = "profiles: [eee-inst-002]"
CLASSES = {
    "ceramic capacitor": ["ceramic capacitor"],
    "plastic film capacitor": ["plastic film capacitor"],
    "solid tantalum capacitor": ["solid tantalum capacitor"],
    "wet-slug tantalum capacitor": ["wet tantalum capacitor"],
    "film chip resistor (RM)": ["RM chip resistor"],
    "resistor, no military style": ["resistor"],
    "resistor": ["resistor", "RM chip resistor"],
    "rectifier, switching or Schottky diode": ["diode"],
    "power MOSFET": ["MOSFET"],
    "hermetic IC": ["hermetic digital IC", "hermetic linear IC"],
    "diode or transistor": ["diode", "other diode", "transistor", "MOSFET"],
}
STRESSES = {"gate-source voltage": "gate_voltage", "clock frequency": "frequency"}


def table(name):
    with shared(f"handbook/{name}.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def limits(facts, temperature=25):
    """What a part with these facts violates, by fact."""
    mission = f"[{{phase: a, duration: 1 h, temperature: {temperature} C}}]"
    result = relcore.check(build({"x": f"rate: 1 FIT, facts: {facts}"}, "x", mission, PROFILE))
    return {each.fact: each.limit for each in result.violations}


@pytest.mark.parametrize(
    "row", table("derating"), ids=lambda row: f"{row['part']}: {row['stress']}"
)
def test_each_ratio(row):
    part, most = row["part"].removesuffix(", 5 V and over"), float(row["max_ratio"])
    fact = STRESSES.get(row["stress"], row["stress"].split()[-1]) + "_stress"
    if "fuse" in part:
        ratings = [word for word in part.split() if word[0].isdigit()]
        parts = [{"derating_class": "fuse", "rated_current": f"{each} A"} for each in ratings]
        assert limits(parts[0] | {fact: 1}, 75) == {fact: close(most - 0.1)}
    else:
        parts = [{"derating_class": x, "applied_voltage": "5 V"} for x in CLASSES.get(part, [part])]
    knee = 25 if row["holds_up_to_c"] == "NA" else float(row["holds_up_to_c"])
    for facts in parts:
        assert limits(facts | {fact: most}, knee) == {}
        assert limits(facts | {fact: most + 0.001}, knee) == {fact: most}
    if row["at_c"] != "NA":
        hottest, least = float(row["at_c"]), float(row["falls_to_ratio"])
        assert limits(parts[0] | {fact: 1}, (knee + hottest) / 2) == {
            fact: close((most + least) / 2)
        }
        assert limits(parts[0] | {fact: least}, hottest) == {}
        assert limits(parts[0] | {fact: 0}, hottest + 1) == {"temperature": hottest}
    elif "capacitor" in part:
        assert limits(parts[0] | {fact: 0}, knee + 1) == {"temperature": knee}


@pytest.mark.parametrize("row", table("derating-junction"), ids=lambda row: row["part"])
def test_each_junction_limit(row):
    columns = {"junction_temperature": "max_c", "junction_margin": "margin_below_rating_c"}
    columns["junction_stress"] = "share_of_rating_in_c"
    expected = {fact: float(row[key]) for fact, key in columns.items() if row[key] != "NA"}
    for kind in CLASSES.get(row["part"], [row["part"]]):
        facts = {
            "derating_class": kind,
            "rated_temperature": "150 C",
            "thermal_resistance": "60 C/W",
        }
        assert limits(facts | {"applied_power": "2 W"}) == expected
        assert limits(facts | {"applied_power": "0.5 W"}) == {}


BILL = """
Reference,Description,Part type,Applied voltage,Rated voltage,Applied power,Rated power,FIT
C1,Ceramic capacitor X7R,,3.3 V,5.5 V,,,1
C2,Capacitor,capacitor_CWR,5.5 V,10 V,,,1
C3,Tantalum capacitor,,4 V,10 V,,,1
C4,Tantalum capacitor,,3 V,10 V,,,1
C5,Capacitor 100n,,9 V,10 V,,,1
C6,Aluminium electrolytic capacitor,,1 V,10 V,,,1
R1,Chip resistor 0402,,1 V,50 V,55 mW,0.1 W,1
R2,Resistor,resistor_RM,1 V,50 V,55 mW,0.1 W,1
"""


def test_a_bills_parts_find_their_rows(tmp_path):
    result = relcore.check(load_board(tmp_path, BILL, PROFILE))
    assert [item for item, _ in violated(result)] == ["C2", "C5", "R1"]
    assert [each.item for each in result.unchecked] == ["board.C5", "board.C6"]
    assert any("model-transcribed" in text for text in result.assumptions)


def test_with_no_temperature_only_what_depends_on_it_is_left_open(tmp_path):
    result = relcore.check(load_board(tmp_path, BILL, PROFILE, mission="1 y"))
    rule = "solid tantalum capacitor voltage"
    assert [(v.item, v.limit) for v in result.violations if v.rule == rule] == [("board.C2", 0.5)]
    open_ = [(each.item, each.reason) for each in result.unchecked if each.rule == rule]
    assert open_ == [("board.C3", "no temperature")]


def test_derating_changes_no_rate(tmp_path):
    assert relcore.explain(load_board(tmp_path, BILL, PROFILE), "board").hazard == close(0.008)
