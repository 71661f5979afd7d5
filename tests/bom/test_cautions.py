"""What a bill must not pass over, and the models of the first release that must still run."""

import math
from types import SimpleNamespace

import pytest

import relcore
from tests.bom.sheets import absent, read, write

STRESS = {"handbook": "mil-hdbk-217f", "environment": "SF", "method": "stress"}
BILL = "model: bom, file: bill.csv"


def load(folder, bill="", part=BILL, mission="1e6 h", rules=""):
    write(folder, bill)
    text = f"""
        relcore: 1
        mission: {mission}
        parts: {{board: {{{part}}}}}
        objectives: {{works: {{needs: board}}}}
        {rules}
        """
    return relcore.load(write(folder, text, "model.yaml"))


def fit(model):
    return pytest.approx(-1e3 * math.log(relcore.predict(model).objectives["works"].reliability))


# Each rate is the one that the first release gave.
@pytest.mark.parametrize(
    ("bill", "rate", "warning"),
    [
        ("Ref,Description\nR1,Resistor\nU1,RFM95W LoRa radio", 45, ":3: U1 HAS NO RATE"),
        ("Ref,Description\nR1,Resistor\nH1,Heater", 10, ":3: H1 HAS NO RATE"),
        ("Ref,Description\nU1 U2,Buzzer", 70, ":2: U1, U2 HAS NO RATE"),
        ("Qty,Description\n2,Pushbutton with LED", 30, ":2: Pushbutton with LED HAS NO RATE"),
        ("Ref,Description,FIT\nR1,Resistor,~12\nR2,Resistor,5", 15, ":2: R1 HAS NO RATE"),
        ("Ref,Description,Total FIT\nR1 R2,Resistor,7", 20, ":1: the column 'Total FIT'"),
        ("Ref,Description,MTBF (khr)\nR1,Resistor,12 (est)", 10, ":2: cannot read"),
        ("Ref,Description,FIT,Ref temp\nR1,Resistor,12,55", 12, ":2: Ref temp"),
    ],
)
def test_a_model_of_the_first_release_runs_and_names_the_line(tmp_path, bill, rate, warning):
    model = load(tmp_path, bill)
    assert fit(model) == rate
    assert any(text.startswith(f"bill.csv{warning}") for text in model.warnings)


def test_a_rate_for_a_row_that_is_now_a_sub_assembly(tmp_path):
    bill = "Level,Ref,Description,Qty\n1,A1,Supply,1\n2,R1,Resistor,1"
    model = load(tmp_path, bill, BILL + ", rates: {A1: 0 FIT}")
    assert fit(model) == 10
    assert "bill.csv:2: this row is no part" in model.warnings[0]
    with pytest.raises(relcore.RelcoreError, match="'A2' matches no designator"):
        load(tmp_path, bill, BILL + ", rates: {A2: 0 FIT}")


def test_a_stand_in_gives_way_to_the_model_and_never_serves_a_handbook(tmp_path):
    bill = "Ref,Description\nU1,RFM95W LoRa radio"
    for keys in ("unmapped: 500 FIT", "rates: {U1: 500 FIT}"):
        model = load(tmp_path, bill, f"{BILL}, {keys}")
        assert (fit(model), model.warnings) == (500, ())
    with pytest.raises(relcore.RelcoreError, match=r"no rate, such as U1 \(line 2\)"):
        load(tmp_path, bill, BILL + ", handbook: mil-hdbk-217f, environment: SF")


@pytest.mark.parametrize("method", ["count", "stress"])
@pytest.mark.parametrize(
    ("columns", "row", "cause"),
    [
        ("Applied voltage", "C1,CAP 10uF 6V3 X5R,12 V", "12 V, is above the rating of 6.3 V"),
        ("Applied voltage", 'C1,"CAP 10uF 6,3V",12 V', "12 V, is above the rating of 6.3 V"),
        ("Applied voltage", 'C1,"100nF,10V",12 V', "12 V, is above the rating of 10 V"),
        ("Applied power", "R1,Resistor 0603,1 W", "1 W, is above the rating of 0.1 W"),
        ("Handbook inputs", "C1,Ceramic capacitor,s=1.2", "1.2 times the rating"),
        ("Temperature,Rated temperature", "U1,Op amp,140 C,125 C", "140 C, is above .* 125 C"),
        ("Applied gate voltage,Rated gate voltage", "Q1,FET,28 V,20 V", "gate voltage, 28 V"),
        ("Voltage stress", "C1,Capacitor,60", "a percentage is written 60 %"),
    ],
)
def test_overstress_gives_file_line_and_cause(tmp_path, method, columns, row, cause):
    with pytest.raises(relcore.RelcoreError, match=f"bill.csv:2: .*{cause}"):
        read(tmp_path, f"Ref,Description,{columns}\n{row}", **STRESS | {"method": method})


def test_overstress_under_a_makers_figure_and_on_a_plain_part(tmp_path):
    makers = write(tmp_path, "Part number,FIT,Reference temperature\nX1,1,55 C", "makers.csv")
    with pytest.raises(relcore.RelcoreError, match=r"bill.csv:2: .*above the rating"):
        read(tmp_path, "Ref,MPN,Applied voltage,Rated voltage\nC1,X1,12 V,10 V", makers=makers)
    part = "rate: 1 FIT, facts: {applied_voltage: %s V, rated_voltage: 50 V}"
    [warning] = load(tmp_path, part=part % 60).warnings
    assert "model.yaml:3: the applied voltage of 'board', 60 V, is above" in warning
    assert not load(tmp_path, part=part % 50).warnings


@pytest.mark.parametrize(
    ("column", "row", "caution"),
    [
        ("Applied voltage", "D1,Schottky diode,60 V", ":2: D1: its applied voltage has no `Rated"),
        ("Applied power", "Q1,NPN 350mW,2 W", ":2: Q1: its applied power is above the rating"),
        ("Operating voltage", "C1,Capacitor,28 V", ":1: the column 'Operating voltage' is not"),
        ("Tj (C)", "U1,Op amp,95", ":1: the column 'Tj (C)' is not read"),
        ("Temperature", "R1,Resistor,45 K", ":2: a temperature of -228.15 C is outside"),
    ],
)
def test_an_input_that_cannot_be_used_is_named(tmp_path, column, row, caution):
    [found] = read(tmp_path, f"Ref,Description,{column}\n{row}", **STRESS).warnings
    assert f"bill.csv{caution}" in found


@pytest.mark.parametrize(
    "part",
    ["rate: 9 FIT, reference_temperature: 55 C", BILL + ", handbook: mil-hdbk-217f"],
)
def test_kelvin_for_celsius_in_a_phase(tmp_path, part):
    mission = "[{phase: ops, duration: 1 y, environment: SF, temperature: 45 %s}]"
    [warning] = load(tmp_path, "Ref,Value\nR1,1k", part, mission % "K").warnings
    assert "model.yaml:2: in the phase 'ops', a temperature of -228.15 C" in warning
    assert not load(tmp_path, "Ref,Value\nR1,1k", part, mission % "C").warnings


def test_a_part_outside_the_handbook_is_a_warning_of_the_model(tmp_path):
    part = BILL + ", handbook: mil-hdbk-217f, environment: SF"
    [warning] = load(tmp_path, "Ref,Description\nU1,FPGA", part).warnings
    assert warning.startswith("bill.csv:2: U1: an FPGA is outside")


@pytest.mark.parametrize(
    "heading", ["Failures per million hours", "Fail/1e9h", "AFR (%)", "FITRate", "PartMTBF"]
)
def test_more_headings_that_look_like_rates(tmp_path, heading):
    with pytest.raises(relcore.RelcoreError, match=r"bill.csv:1: .*looks like failure rates"):
        read(tmp_path, f"Ref,Description,{heading}\nU1,MCU,2")


def test_a_short_mark_after_a_resistance(tmp_path):
    bill = read(tmp_path, "Ref,Value\nR1,10k NP\nR2,10k (NF)\nR3,0R/NP\nC1,10u NP\nC2,10 NF")
    assert absent(bill) == ["R1", "R2", "R3"]


def test_pins_of_d_connectors_and_spaced_grids(tmp_path):
    bill = read(tmp_path, "Ref,Value\nJ1,DB25\nJ2,Micro-D 51\nJ3,Header 2 x 20\nJ4,DE-9")
    assert [round(line.rate * 1e8) for line in bill.lines] == [25, 51, 40, 9]
    assert round(read(tmp_path, "Ref,Value\nJ1,4x 40 POS header").rate * 1e8) == 40


def test_a_column_of_parents_is_not_passed_over(tmp_path):
    bill = read(tmp_path, "Parent,MPN,Description,Qty\nTOP,PSU,Supply,2\nPSU,RC06,Resistor,4")
    assert "bill.csv:1: the column 'Parent' is not read" in bill.warnings[0]


@pytest.mark.parametrize(("test", "rate"), [("above: 10 uF", 40), ("below: 10 kohm", 35)])
def test_a_bare_value_is_not_read_in_another_kind_of_unit(tmp_path, test, rate):
    rules = f"rules: [{{when: {{value: {{{test}}}}}, multiply: 2}}]"
    assert fit(load(tmp_path, "Ref,Value\nR1,4k7\nC1,22u", rules=rules)) == rate


def with_handbook(monkeypatch, answer, **attributes):
    known = {"title": "Ours", "environments": (), "methods": ("count",), "part_types": {}}
    handbook = SimpleNamespace(**known | {"notes": "a note"} | attributes, rate=lambda *_: answer)
    monkeypatch.setattr("relcore.formats.bom._by_handbook.lookup", lambda *_: handbook)


def test_a_handbook_may_answer_none_or_with_lone_texts(tmp_path, monkeypatch):
    with_handbook(monkeypatch, None)
    [line] = read(tmp_path, "Ref,Value\nR1,1k", handbook="ours").unmapped
    assert line.basis == "ours does not cover this resistor"
    with_handbook(monkeypatch, relcore.Rating("r", 1e-9, assumed="heat", warnings="hot"))
    bill = read(tmp_path, "Ref,Value\nR1,1k", handbook="ours")
    assert (bill.lines[0].assumed, bill.assumptions[-1]) == (["heat"], "a note")
    assert bill.warnings[0].endswith("R1: hot")


@pytest.mark.parametrize("answer", [2e-9, *(relcore.Rating("r", x) for x in (-1e-9, math.nan, 5))])
def test_a_handbook_that_answers_nonsense(tmp_path, monkeypatch, answer):
    with_handbook(monkeypatch, answer)
    with pytest.raises(relcore.RelcoreError, match=r"bill.csv:2: the handbook 'ours'"):
        read(tmp_path, "Ref,Value\nR1,1k", handbook="ours")


@pytest.mark.parametrize("unit", ["\uff08C\uff09", ", C", " in \u00b0C", " \u2103", "_C"])
def test_a_reference_temperature_with_its_unit_in_the_heading(tmp_path, unit):
    bill = read(tmp_path, f'Ref,FIT,"Reference temperature{unit}"\nU1,20,55', temperature="70 C")
    by_hand = 20 * math.exp(0.7 / 8.617333e-5 * (1 / 328.15 - 1 / 343.15))
    assert bill.rate * 1e9 == pytest.approx(by_hand, rel=1e-4)


@pytest.mark.parametrize("cell", ["#REF!", "#N/A", "NaN"])
def test_a_column_of_rates_with_nothing_but_errors(tmp_path, cell):
    assert len(read(tmp_path, f"Ref,Value,FIT\nR1,1k,{cell}").unmapped) == 1
