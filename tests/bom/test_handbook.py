"""Bills rated by MIL-HDBK-217F. Expected rates are its equations, worked here."""

import math

import pytest
from bom.sheets import read, write
from hypothesis import given, settings
from hypothesis import strategies as st
from support import close, run, run_json

import relcore

SPACE = {"handbook": "mil-hdbk-217f", "environment": "SF"}
STRESS = {**SPACE, "method": "stress"}
CAPACITOR = """
    Ref,Value,Description,Quality,Temperature,Applied voltage (V),Rated voltage
    C1 C2,100nF,Ceramic capacitor,{quality},{temperature},{applied},50 V
    """


def capacitor(quality="", temperature="", applied="25"):
    return CAPACITOR.format(quality=quality, temperature=temperature, applied=applied)


def ceramic(celsius, pi_q=10, pi_e=0.5):
    """Section 10.1 for 100 nF at half its rated voltage, per hour."""
    pi_t = math.exp(-0.35 / 8.617e-5 * (1 / (celsius + 273) - 1 / 298))
    return 0.002e-6 * pi_t * 0.1**0.09 * ((0.5 / 0.6) ** 3 + 1) * pi_q * pi_e


def test_a_bare_kicad_bill_by_count(tmp_path):
    text = """
        "Reference","Value","Footprint","Qty"
        "C1,C2","100n","Capacitor_SMD:C_0603_1608Metric","2"
        "R1","10k","Resistor_SMD:R_0603_1608Metric","1"
        "D1","LED","LED_SMD:LED_0603_1608Metric","1"
        "U1","STM32F405RGTx","Package_QFP:LQFP-64_10x10mm_P0.5mm","1"
        "H1","MountingHole","MountingHole:MountingHole_3.2mm_M3","1"
        """
    found = run_json(
        "bom", write(tmp_path, text), "--handbook", "mil-hdbk-217f", "--environment", "sf"
    )
    assert found["rate_fit"] == close(2 * 17 + 18 + 0.24 * 8 + 1900)
    types = [line["part_type"] for line in found["lines"]]
    assert types == ["capacitor_CDR", "resistor_RM", "led", "ic_cpu_mos_32", None]
    assert found["worth_filling_in"][0]["designators"] == ["U1"]
    assert (found["assumed_share"], found["warnings"]) == (1, [])
    assert any("model-transcribed" in text for text in found["assumptions"])
    assert [text[:23] for text in found["assumptions"] if "disputed" in text] == [
        "the row led is disputed"
    ]


def test_given_inputs_are_used_and_not_marked(tmp_path):
    bill = read(tmp_path, capacitor("R", "70 °C"), **STRESS, temperature="20 C")
    (line,) = bill.lines
    assert line.rate == close(ceramic(70, pi_q=0.1))
    assert (line.assumed, bill.assumed_share, bill.worth_filling_in) == ((), 0, [])
    assert all(factor.source.startswith("10.1") and not factor.assumed for factor in line.factors)
    assert math.prod(factor.value for factor in line.factors) == close(line.rate * 1e6)


def test_assumed_inputs_are_marked(tmp_path):
    (line,) = read(tmp_path, capacitor(), **STRESS).lines
    assert line.rate == close(ceramic(30))
    assert line.assumed == ("temperature", "quality")
    assert [factor.name for factor in line.factors if factor.assumed] == ["pi_t", "pi_q"]


def test_a_resistor_and_an_ic_by_stress(tmp_path):
    text = """
        Ref,Description,Footprint,Applied power [mW],Temperature rise,Handbook inputs
        R1,RES 1K 1/4W,1206,50,,
        U1,16-bit microcontroller,LQFP-64_10x10mm_P0.5mm,,15 K,years=1
        """
    resistor, ic = read(tmp_path, text, **STRESS, temperature="25 C").lines
    assert resistor.rate == close(0.0037e-6 * 0.05**0.39 * 0.71 * math.exp(1.1 * 0.2) * 5)
    pi_t = 0.1 * math.exp(-0.35 / 8.617e-5 * (1 / 313 - 1 / 298))
    pi_l = 0.01 * math.exp(5.0)
    assert ic.rate == close((0.28 * pi_t + 0.00036 * 64**1.08 * 0.5) * 10e-6 * pi_l)


@pytest.mark.parametrize(("quality", "pi_q"), [("mil", 1), ("space", 0.03), ("non-er", 3)])
def test_one_quality_for_the_bill(tmp_path, quality, pi_q):
    assert read(tmp_path, capacitor(), **SPACE, quality=quality).rate == close(3.4e-9 * pi_q)


@pytest.mark.parametrize(
    ("what", "part_type", "beyond"),
    [
        ("XC7A35T", "ic_digital_mos_60000", True),
        ("IC FLASH 64MBIT", "ic_prom_mos_1048576", True),
        ("DDR3 memory", "ic_dram_mos_1048576", True),
        ("IC EEPROM 32KBIT 400KHZ", "ic_prom_mos_65536", False),
        ("Processor supervisory circuit", "ic_linear_1000", False),
    ],
)
def test_parts_outside_the_range_are_named(tmp_path, what, part_type, beyond):
    bill = read(tmp_path, f"Ref,Description\nU1,{what}", **SPACE)
    assert bill.lines[0].part_type == part_type
    assert any(":2: U1: " in w and "outside the handbook" in w for w in bill.warnings) == beyond


def test_the_board_counts_only_on_request(tmp_path):
    without = read(tmp_path, capacitor(), **SPACE).rate
    assert read(tmp_path, capacitor(), **SPACE, bare_board="pth").rate - without == close(22e-9)
    own = read(tmp_path, capacitor(), **STRESS, bare_board="pth; n1=100; n2=10; planes=2").lines[-1]
    assert own.rate == close(0.000017e-6 * (100 + 10 * 14) * 2 * 0.5)


def test_a_table_and_overrides_go_before_the_handbook(tmp_path):
    rates = write(tmp_path, "part,rate_fit\nABC*,7\nresistor,99", "rates.csv")
    text = "Ref,MPN\nU1,ABC-1\nR1,\nC1,"
    bill = read(tmp_path, text, **SPACE, rates=rates, overrides={"C1": "capacitor_CSR"})
    assert [line.rate for line in bill.lines] == close([7e-9, 18e-9, 7e-9])
    assert any("no part matches resistor" in text for text in bill.warnings)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (capacitor(applied="60"), {}, ":2: the applied voltage, 60 V, is above the rating of 50 V"),
        (capacitor(temperature="70"), {}, ":2: Temperature: the temperature 70 has no unit"),
        (capacitor(applied="3 A"), {}, ":2: Applied voltage (V): '3 A' is not in V"),
        (capacitor("JANTX"), {}, ":2: unknown quality 'JANTX'"),
        ("Ref,Part type\nC1,capacitor_CWX", {}, ":2: unknown part type 'capacitor_CWX'; did you"),
        ("Ref,Handbook inputs\nC1,pins=4", {}, ":2: the input 'pins' plays no part"),
        (capacitor(), {"environment": "LEO"}, "unknown environment 'LEO'"),
        (capacitor(), {"environment": None}, "needs an environment"),
        (capacitor(), {"temperature": "45"}, "give it a unit"),
        (capacitor(), {"quality": "best"}, "unknown quality 'best'"),
        (capacitor(), {"method": "stres"}, "did you mean 'stress'"),
        (capacitor(), {"handbook": None}, "needs a handbook"),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_refusals(tmp_path, text, options, message):
    with pytest.raises(relcore.RelcoreError) as caught:
        read(tmp_path, text, **STRESS | options)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    "heading", ["APPLIED POWER (MW)", "Applied power\uff08mW\uff09", "applied_power_mW"]
)
def test_units_in_headings(tmp_path, heading):
    assert read(tmp_path, f"Ref,{heading}\nR1,50").lines[0].part.applied_power == close(0.05)


def test_a_stress_that_is_not_read_is_named(tmp_path):
    assert "is not read as a stress" in read(tmp_path, "Ref,V applied\nC1,5", **STRESS).warnings[0]


def test_columns_that_mean_something_else(tmp_path):
    text = "Designator,Part Type,Temperature,Voltage rating\nR1,10k,-55°C ~ 155°C,see data sheet"
    bill = read(tmp_path, text, **SPACE)
    assert bill.rate == close(18e-9)
    assert ["a range of temperature" in each for each in bill.warnings] == [True]


def test_without_a_handbook_the_rates_stay_and_point_to_it(tmp_path):
    bill = read(tmp_path, capacitor(temperature="70"))
    assert bill.rate == close(30e-9)
    assert sum("mil-hdbk-217f" in text for text in bill.assumptions) == 1
    assert "has no unit" in bill.warnings[0]


def model(folder, launch="environment: ML", keys="", heat="45 C"):
    write(folder, capacitor())
    text = f"""
        relcore: 1
        parameters: {{heat: {heat}}}
        mission:
          - {{phase: launch, duration: 10 h, {launch}}}
          - {{phase: ops, duration: 1000 h, environment: SF, temperature: heat}}
        parts:
          board: {{model: bom, file: bill.csv, handbook: mil-hdbk-217f, method: stress, {keys}}}
        objectives: {{works: {{needs: board}}}}
        """
    return write(folder, text, "model.yaml")


def hazard(path):
    return -math.log1p(-relcore.predict(relcore.load(path)).objectives["works"].unreliability)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"launch": "environment: lift", "keys": "environments: {lift: ML}"},
        {"launch": "", "keys": "environment: ML"},
    ],
)
def test_each_phase_has_its_own_rate(tmp_path, options):
    expected = 2 * (10 * ceramic(55, pi_e=50) + 1000 * ceramic(45))
    assert hazard(model(tmp_path, **options)) == close(expected)


def test_a_parts_rise_adds_to_the_default_temperature_too(tmp_path):
    expected = 2 * (10 * ceramic(65, pi_e=50) + 1000 * ceramic(55))
    assert hazard(model(tmp_path, keys="temperature_rise: 10 K")) == close(expected)


def test_a_rate_that_the_handbook_lacks_in_one_phase(tmp_path):
    with pytest.raises(relcore.RelcoreError, match="no rate for board_smt in ML"):
        relcore.load(model(tmp_path, keys="bare_board: smt"))
    found = relcore.load(model(tmp_path, keys="bare_board: smt, unmapped: 5 FIT"))
    assert any("in ML, so it has the rate `unmapped`" in text for text in found.assumptions)


def test_an_uncertain_temperature(tmp_path):
    path = model(tmp_path, heat="{uniform: {low: 20 C, high: 80 C}}")
    spread = relcore.uncertainty(relcore.load(path), samples=4000).objectives["works"]
    assert spread.p95 == close(2 * (10 * ceramic(55, pi_e=50) + 1000 * ceramic(77)), rel=0.02)


@pytest.mark.parametrize(
    ("launch", "message"),
    [("environment: launch", "unknown environment 'launch'"), ("", "needs an environment")],
)
def test_a_phase_without_a_known_environment(tmp_path, launch, message):
    found = run("predict", model(tmp_path, launch), status=2).stderr
    assert "model.yaml:4: " in found
    assert message in found


PIECES = [*"019.,/-=;e %", "V", "mW", "C", "K", "uf", "s", "t", "1e99", "nan", "inf", "pi_q", "q"]


@settings(max_examples=200)
@given(
    st.sampled_from(["Temperature", "Applied power", "Voltage stress", "Handbook inputs", "Value"]),
    st.sampled_from(["", "s=", "t=", "uf="]),
    st.lists(st.sampled_from(PIECES), max_size=6),
    st.sampled_from("RC"),
)
def test_any_cell_gives_a_rate_or_a_message(tmp_path_factory, heading, start, pieces, letter):
    cell = start * (heading == "Handbook inputs") + "".join(pieces)
    try:
        bill = read(tmp_path_factory.getbasetemp(), f'Ref,{heading}\n{letter}1,"{cell}"', **STRESS)
    except relcore.RelcoreError as error:
        assert error.where.line == 2
    else:
        assert 0 <= bill.rate < math.inf
