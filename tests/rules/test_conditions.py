"""Temperatures and dose rates, and the components that read them."""

import contextlib
import csv
import math

import jsonschema
import numpy as np
import pytest
import yaml
from engine.building import build, model_text, solve
from hypothesis import given, settings
from hypothesis import strategies as st
from rules.boards import hazard, load_board
from scipy import stats
from support import close, shared

import relcore

K = 8.617333262e-5
TWO_PHASES = """
  - {phase: cold, duration: 1e5 h, temperature: -20 C}
  - {phase: hot, duration: 2e5 h, temperature: 358.15 K}"""
QUOTED = "rate: 20 FIT, reference_temperature: 55 C, activation_energy: 0.7 eV"


def faster(energy, low, high):
    return math.exp(energy / K * (1 / (low + 273.15) - 1 / (high + 273.15)))


def at(temperature, hours="1e6 h"):
    return f"[{{phase: a, duration: {hours}, temperature: {temperature}}}]"


@pytest.mark.parametrize("text", ["45 C", "45C", "45 °C", "45 ℃", "45 degC", "318.15 K"])
def test_a_temperature_is_read_in_kelvin(text):
    assert relcore.parse_quantity(text, relcore.Temperature) == close(318.15)


@pytest.mark.parametrize("text", ["10 C", "10 K"])
def test_a_rise_is_a_difference_in_either_unit(text):
    model = build({"x": f"{QUOTED}, temperature_rise: {text}"}, "x", at("45 C"))
    assert hazard(model, "x") == close(0.02)


def test_a_parameter_in_celsius_serves_as_a_temperature_and_as_a_rise():
    more = "parameters: {t: 40 C, rise: 10 C}"
    model = build({"x": f"{QUOTED}, temperature_rise: rise"}, "x", at("t + 5 C"), more)
    assert hazard(model, "x") == close(0.02)
    rows = relcore.sweep(model, {"t": "40 C, 70 C"}).as_json()["rows"]
    assert rows[1]["objectives"]["o"]["reliability"] == close(math.exp(-0.02 * faster(0.7, 55, 85)))


def test_k_and_c_still_name_parameters():
    found = solve({"x": "rate: 1/k * c /h"}, "x", more="parameters: {k: 4, c: 2}")
    assert found.reliability == close(math.exp(-0.5))


@pytest.mark.parametrize(
    ("temperature", "cause"),
    [
        ("45", "must be a temperature, not a plain number; give it a unit: C or K"),
        ("45 h", "must be a temperature, not a time"),
        ("113 F", "unknown unit 'F'"),
        ("-300 C", "must be a finite number above 0, not -26.85 K"),
        ("300 K + 5 C", "cannot add or subtract a temperature in K and a temperature in C"),
    ],
)
def test_a_wrong_temperature_names_its_line(temperature, cause):
    with pytest.raises(relcore.RelcoreError) as caught:
        build({"x": QUOTED}, "x", at(temperature))
    assert cause in caught.value.cause
    assert caught.value.where.line == 2


def test_a_makers_rate_follows_each_phase():
    expected = 20e-9 * (1e5 * faster(0.7, 55, -15) + 2e5 * faster(0.7, 55, 90))
    found = solve({"x": f"{QUOTED}, temperature_rise: 5 K"}, "x", TWO_PHASES)
    assert found.unreliability == close(-math.expm1(-expected))


def test_a_part_may_have_its_own_temperature_in_one_phase():
    model = build({"x": f"{QUOTED}, temperature: {{cold: 55 C}}"}, "x", TWO_PHASES)
    assert hazard(model, "x") == close(20e-9 * (1e5 + 2e5 * faster(0.7, 55, 85)))


def test_cold_spares_follow_the_phases_too():
    total = 20e-9 * (1e5 * faster(0.7, 55, -20) + 2e5 * faster(0.7, 55, 85))
    found = solve({"x": QUOTED}, "standby(2 * x)", TWO_PHASES)
    assert found.reliability == close(math.exp(-total) * (1 + total))


def test_every_row_of_the_published_accelerations():
    with shared("handbook/other-checks.tsv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert {row["method"] for row in rows} == {"arrhenius"}
    for row in rows:
        given = dict(pair.split("=") for pair in row["inputs"].split(";"))
        part = f"rate: 1 /h, reference_temperature: {given['use_c']} C"
        part += f", activation_energy: {given['ea']} eV"
        found = hazard(build({"x": part}, "x", at(f"{given['test_c']} C", "1 h")), "x")
        assert float(row["low"]) <= found <= float(row["high"])


@pytest.mark.parametrize(("failures", "confidence"), [(0, 0.6), (0, 0.9), (3, 0.6)])
def test_a_life_test_gives_the_chi_square_bound(failures, confidence):
    part = f"units: 231, hours: 1000 h, failures: {failures}, test_temperature: 125 C"
    model = build({"x": f"{part}, confidence: {confidence}"}, "x", at("55 C"))
    bound = stats.chi2.ppf(confidence, 2 * failures + 2) / (2 * 231e3 * faster(0.7, 55, 125))
    assert hazard(model, "x") == close(1e6 * bound)
    assert any("0.7 eV" in text for text in model.assumptions)


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ("rate: 1 FIT, activation_energy: 0.7 eV", "needs the `reference_temperature`"),
        ("rate: 1 FIT, reference_temperature: 55 C, activation_energy: 0.7", "the unit eV"),
        ("rate: 1 FIT, reference_temperature: 55 C, activation_energy: 700 eV", "at most 5 eV"),
        ("rate: 1 FIT, reference_temperature: 55 K", "is the unit C"),
        ("units: 5, hours: 1 h, test_temperature: 125 C", "lacks failures"),
        ("units: 5, hours: 1 h, failures: 6, test_temperature: 125 C", "no more failures than"),
        ("units: 5, hours: 1 h, failures: 0, test_temperature: 125 C", "needs the `temperature`"),
        ("model: total_dose, capability: 20 krad, sigma: 0.3", "no phase of the mission has"),
    ],
)
def test_a_figure_that_lacks_something_is_refused(part, cause):
    with pytest.raises(relcore.RelcoreError, match=f"<text>:4: .*{cause}"):
        build({"x": part}, "x")


def test_the_schema_takes_conditions_and_makers_figures():
    parts = {"x": f"{QUOTED}, temperature_rise: 5 K, facts: {{grade: a}}"}
    jsonschema.validate(yaml.safe_load(model_text(parts, "x", TWO_PHASES)), relcore.model_schema())


def test_a_condition_is_never_passed_over_in_silence():
    [unread] = build({"x": "rate: 1 FIT"}, "x", at("45 C")).warnings
    assert "the mission's temperature changes nothing" in unread
    [unread] = build({"x": "rate: 1 FIT, temperature_rise: 5 K"}, "x").warnings
    assert "the temperature of 'x' changes nothing" in unread
    [missing] = build({"x": QUOTED}, "x").warnings
    assert "no `temperature`, so makers' rates stand as they are quoted" in missing


DOSED = """
  - {phase: belts, duration: 0.5 y, dose_rate: 20 krad/y}
  - {phase: cruise, duration: 1e4 h, dose_rate: 1 rad/h}"""
DOSE = "model: total_dose, capability: 25 krad, sigma: 0.4"


def killed_by(krad):
    return stats.lognorm.cdf(krad, 0.4, scale=25)


def test_dose_adds_up_over_the_phases():
    assert solve({"x": DOSE}, "x", DOSED).unreliability == close(killed_by(20))
    assert solve({"x": f"{DOSE}, transmission: 50 %"}, "x", DOSED).unreliability == close(
        killed_by(10)
    )
    early = solve({"x": DOSE}, "x", DOSED, options={"at": "0.25 y"})
    assert early.unreliability == close(killed_by(5))


def test_a_cold_spare_takes_the_whole_dose():
    found = solve({"x": DOSE}, "standby(2 * x)", DOSED)
    assert found.unreliability == close(killed_by(20) ** 2, 1e-6)


def test_the_mean_life_is_the_mean_capability_over_the_dose_rate():
    mission = "[{phase: a, duration: 1 y, dose_rate: 5 krad/y}]"
    found = solve({"x": DOSE}, "x", mission, options={"mttf": True})
    assert found.mttf == close(25 * math.exp(0.08) / 5 * 8760, 1e-5)


BILL = """
Reference,Description,Part number,Temperature rise,FIT,Reference temperature (C)
U1,Regulator,TPS5430DDA,10 K,,
U2,Regulator,TPS5410D,,,
U3,Microcontroller,STM32L476,,,
U4,Amplifier,OPA333,,4,25
R1,Resistor,RC0402,,,
"""
MAKERS = """Part number;FIT @55C;Ea (eV);Units;Hours;Failures;Test temperature
TPS54*;2,5;0,5;;;;
TPS5430*;1;0,7;;;;
stm32l476;;;100;1000;0;125 C
LT1763;2;;;;;
"""


def test_a_bill_mixes_makers_figures_with_the_handbook(tmp_path):
    (tmp_path / "makers.csv").write_text(MAKERS)
    board = "makers: makers.csv, handbook: mil-hdbk-217f, environment: GB"
    model = load_board(tmp_path, BILL, mission=TWO_PHASES.replace("\n", "\n "), board=board)

    def carried(fit, energy, quoted, rise=0):
        phases = ((1e5, -20), (2e5, 85))
        return fit * 1e-9 * sum(h * faster(energy, quoted, t + rise) for h, t in phases)

    assert hazard(model, "board.U1") == close(carried(1, 0.7, 55, 10))
    assert hazard(model, "board.U2") == close(carried(2.5, 0.5, 55))
    assert hazard(model, "board.U3") == close(carried(-math.log(0.4) * 1e4, 0.7, 125))
    assert hazard(model, "board.U4") == close(carried(4, 0.7, 25))
    assert hazard(model, "board.R1") == close(3e5 * 0.0037e-6 * 10)
    assert any("3 of its 4 makers' figures" in t and "LT1763" in t for t in model.assumptions)


def test_an_uncertain_temperature_reaches_a_bills_makers_figures(tmp_path):
    bill = "Reference,Description,FIT,Reference temperature\nU1,Amplifier,100,55 C"
    more = "parameters: {t: {uniform: {low: 25 C, high: 85 C}}}"
    model = load_board(tmp_path, bill, more, at("t"))
    found = relcore.uncertainty(model, samples=2000).as_json()["objectives"]["o"]
    exact = np.mean([math.exp(-0.1 * faster(0.7, 55, t)) for t in np.linspace(25.03, 84.97, 1000)])
    assert 1 - found["unreliability"]["mean"] == close(exact, 0.01)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("TPS*,1,55", "2: Reference temperature: .* give it a unit: C or K"),
        ("", "1: there are no figures below this header"),
        ("TPS*,1,", "2: the rate needs the `reference_temperature`"),
        ("TPS*,,55 C", "2: give a `rate`, or a life test"),
        ("TPS*,1,55 C\ntps*,2,55 C", "3: 'tps\\*' is given twice; first on line 2"),
        ("TPS*,1,55 C\n*DDA,2,55 C", "3: this row and line 2 match .* equally well"),
    ],
)
def test_a_wrong_table_of_makers_figures_names_its_line(rows, message, tmp_path):
    (tmp_path / "makers.csv").write_text(f"Part number,FIT,Reference temperature\n{rows}\n")
    with pytest.raises(relcore.RelcoreError, match=f"makers.csv:{message}"):
        load_board(tmp_path, BILL, board="makers: makers.csv")


def test_makers_figures_given_as_a_rate_table_say_that_they_stand_still(tmp_path):
    (tmp_path / "makers.csv").write_text("Part,FIT,Reference temperature\nTPS*,1,55 C\n")
    assert "as `makers` they would" in relcore.rate_table(tmp_path / "makers.csv").notes[-1]


CELLS = st.sampled_from(["", "", "1", "0", "55 C", "-5 K", "1e400", "0,5", "60 %", "TPS*", "[*"])
CELLS |= st.text("0123456789.,-e CKhV%*", max_size=6)


@settings(max_examples=60)
@given(
    st.lists(CELLS, min_size=8, max_size=8), st.sets(st.integers(0, 8), max_size=2), st.booleans()
)
def test_a_damaged_table_of_makers_figures_gives_a_rate_or_a_clear_error(
    tmp_path_factory, cells, damaged, tested
):
    folder = tmp_path_factory.mktemp("makers")
    row = "TPS*;;;0.7;100;1000;0;125 C;60 %" if tested else "TPS*;2;55 C;0.7;;;;;"
    row = [cells[i % 8] if i in damaged else cell for i, cell in enumerate(row.split(";"))]
    header = "MPN;FIT;Reference temperature;Ea;Units;Hours;Failures;Test temperature;Confidence"
    (folder / "makers.csv").write_text(f"{header}\n{';'.join(row)}\n")
    (folder / "bill.csv").write_text("Reference,Part number\nU1,TPS5430\n")
    with contextlib.suppress(relcore.RelcoreError):
        bill = relcore.read_bom(
            folder / "bill.csv", makers=folder / "makers.csv", temperature="85 C"
        )
        assert 0 <= bill.rate < math.inf


@pytest.mark.parametrize(
    ("nominal", "values", "warned"),
    [
        ("40 C", "20 C,300 C", "300 C"),
        ("313 K", "173.15 K,300 K", "-100 C"),
        ("40 C", "0 C,9 C", ""),
    ],
)
def test_a_sweep_warns_of_temperatures_that_no_rate_can_be_carried_to(nominal, values, warned):
    model = relcore.loads(
        f"relcore: 1\nparameters: {{T: {nominal}}}\n"
        "mission: [{phase: p, duration: 1 h, temperature: T}]\n"
        "parts: {a: {rate: 1 FIT, reference_temperature: 25 C, activation_energy: 0.7 eV}}\n"
        "objectives: {o: {needs: a}}"
    )
    warnings = relcore.sweep(model, {"T": values}).warnings
    assert len(warnings) == bool(warned)
    assert all(f"of {warned} is outside" in warning for warning in warnings)
