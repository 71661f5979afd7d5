"""Rate tables, overrides, and a bill as a part of a model."""

import math

import pytest
from bom.sheets import absent, read, workbook, write
from support import close, run, run_json

import relcore

BILL = """
    Ref,Value,Description,MPN
    R1-R4,10k,Resistor,
    C1 C2,100n,Ceramic capacitor,
    C3,47u,Tantalum capacitor,
    U1,MCU,Microcontroller,ABC-123
    J1,,Header 2x5,
    TP1,,,
    Z1,Widget,,
    """
BUILT_IN = 4 * 10 + 2 * 15 + 20 + 35 + 10 * 10


@pytest.mark.parametrize(
    "text",
    [
        "# relcore rate table 1\npart,rate_fit\nresistor,2.5\nic,1200",
        "Class;Rate (FIT)\nResistors;2,5\nICs;1.200",
        'type,FIT\nresistor,2.5\nic,"1,200"',
        "Part\tFailure rate [1/h]\nresistor\t2.5E-09\nic\t1.2e-6",
        "class,lambda (per 10^6 h)\nresistor,0.0025\nic,1.2",
        "class,rate_fpmh\nresistor,.0025\nic,1.2",
        "part,rate\nresistor,2.5fit\nic,1.2e-6 per hour",
        "part,rate,unit\nresistor,2.5,FIT\nic,1.2,FPMH",
        "part,MTBF (hours)\nresistor,400 000 000\nic,833333.333333333",
        "Our rates\n\npart,rate_fit\nresistor,2.5\n# note\nic,1200\nTotal,1202.5\n\nSource: us",
    ],
)
def test_tables_as_typed(tmp_path, text):
    table = relcore.rate_table(write(tmp_path, text))
    assert table.rate(table.defaults["resistor"]) == close(2.5e-9)
    assert table.rate(table.defaults["ic"]) == close(1.2e-6)
    assert len(table.rates) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part,rate\nresistor,2", ":2: this number has no unit"),
        ('part,rate_fit\nic,"1,200"', ":2: 1,200 may be 1200 or a fraction"),
        ("part;rate_fit\nic;1.200", ":2: 1.200 may be 1200 or a fraction"),
        ("part,rate_fit\nic,1,5", ":2: this row has 3 cells"),
        ("part,rate_fit\nic,-1", ":2: expected a rate of at least 0"),
        ("part,rate_fit\nic,", ":2: expected a rate of at least 0, but the cell is empty"),
        ("part,rate_fit\nic,1e999", ":2: '1e999' gives no finite rate"),
        ("part,rate\nic,5 h", ":2: a rate must be a rate, not a time"),
        ("part,rate_fit\nic,1\nIC,2", ":3: 'ic' has another rate on line 2"),
        ("part,rate_fit,class\na,1,resistr", "did you mean 'resistor'"),
        ("part,rate_fit,class,default\na,1,ic,yes\nb,1,ic,yes", ":3: ic already has the default"),
        ("# relcore rate table 2\npart,rate_fit\na,1", ":1: this relcore reads rate tables of"),
    ],
)
def test_tables_that_are_refused(tmp_path, text, message):
    with pytest.raises(relcore.RelcoreError) as caught:
        relcore.rate_table(write(tmp_path, text))
    assert message in str(caught.value)


def test_names_notes_and_workbooks(tmp_path):
    rows = [["# From the lab, 2020"], ["part", "rate_fit"], ["Relay, latching", 1.125]]
    table = relcore.rate_table(workbook(tmp_path / "t.xlsx", Rates=rows))
    assert table.rate("relay latching") == close(1.125e-9)
    assert table.notes == ("From the lab, 2020",)
    with pytest.raises(relcore.RelcoreError, match="did you mean 'Relay, latching'"):
        table.rate("relay lathing")
    with pytest.raises(relcore.RelcoreError, match="did you mean 'voyager-1965'"):
        relcore.rate_table("voyager1965")


def test_the_built_in_table_and_what_it_cannot_map(tmp_path):
    bill = read(tmp_path, BILL)
    assert bill.rate == close(BUILT_IN * 1e-9)
    assert [line.designators for line in bill.unmapped] == [("Z1",)]
    assert bill.by_class["mechanical"] == 1
    assert "leaves out the unmapped parts" in bill.warnings[0]
    assert any("1965" in text for text in bill.assumptions)


def test_a_users_table_by_class_technology_and_part_number(tmp_path):
    rates = "part,rate_fit\nresistor,1\ncapacitor,2\ntantalum capacitor,7\nabc-123,500\nwidget,30"
    bill = read(tmp_path, BILL, rates=write(tmp_path, rates, "rates.csv"))
    assert bill.rate == close((4 + 4 + 7 + 500 + 30) * 1e-9)
    assert [line.designators for line in bill.unmapped] == [("J1",)]


def test_a_bill_may_state_its_own_rates(tmp_path):
    assert read(tmp_path, "Ref,FIT\nR1 R2,0.5\nR3,\n").rate == close(11e-9)
    assert read(tmp_path, "Ref,Rate\nR1,0.5\n").rate == close(10e-9)  # a price


def test_overrides_typed_or_in_a_file(tmp_path):
    typed = {"abc-*": "500 FIT", "R2-R3": "DNP", "Z1": "relay", "C1": "glass capacitor"}
    listed = """
        match,class,part,rate_fit,fitted
        abc-*,,,500,
        R2-R3,,,,no
        Z1,relay,,,
        C1,,glass capacitor,,
        """
    file = write(tmp_path, listed, "overrides.csv")
    for bill in (read(tmp_path, BILL, overrides=typed), read(tmp_path, BILL, overrides_file=file)):
        assert bill.rate == close((BUILT_IN + 465 - 20 + 480 - 12) * 1e-9)
        assert (absent(bill), bill.unmapped) == (["R2", "R3"], [])
    assert read(tmp_path, BILL, overrides={"R2": "fitted"}, overrides_file=file).not_fitted == 1


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"U9": "1 FIT"}, "'U9' matches no designator"),
        ({"U1": "5"}, "give it a unit"),
        ({"U1": "resistr"}, "did you mean 'resistor'"),
    ],
)
def test_overrides_that_are_refused(tmp_path, overrides, message):
    with pytest.raises(relcore.RelcoreError, match=message):
        read(tmp_path, BILL, overrides=overrides)


def board(folder, keys):
    write(folder, BILL)
    text = f"""
        relcore: 1
        parameters: {{mcu: {{uniform: {{low: 0 FIT, high: 2000 FIT}}}}}}
        mission: 10000 h
        parts: {{board: {{model: bom, file: bill.csv, {keys}}}}}
        objectives: {{works: {{needs: board}}}}
        """
    return relcore.load(write(folder, text, "model.yaml"))


def test_a_bill_as_a_part(tmp_path):
    model = board(tmp_path, "rates: {U1: mcu}, unmapped: 5 FIT")
    rest = BUILT_IN - 35 + 5
    found = relcore.predict(model).objectives["works"].reliability
    assert found == close(math.exp(-(rest + 1000) * 1e-5))
    spread = relcore.uncertainty(model, samples=2000).objectives["works"]
    assert spread.p95 == close(-math.expm1(-(rest + 1900) * 1e-5), rel=1e-3)
    assert "1 of them at the stand-in rate" in model.assumptions[0]


def test_a_model_refuses_parts_without_a_rate(tmp_path):
    with pytest.raises(relcore.RelcoreError, match=r"model.yaml:4: .*Z1 \(line 8\)"):
        board(tmp_path, "rates: {U1: mcu}")


def test_init_from_a_bill_in_another_folder(tmp_path):
    (tmp_path / "models").mkdir()
    write(tmp_path, BILL, "2: main #board.csv")
    arguments = ("init", "2: main #board.csv", "-o", "models/sat.yaml", "--rates", "voyager-1965")
    run(*arguments, cwd=tmp_path)
    found = run_json("predict", tmp_path / "models/sat.yaml")
    hazard = (BUILT_IN + 100) * 1e-9 * (8760 + 0.5 * 100)
    assert found["objectives"]["survives"]["reliability"] == close(math.exp(-hazard))
    assert found["warnings"] == []
    assert "--force" in run(*arguments, cwd=tmp_path, status=2).stderr


def test_init_rates_a_bill_by_the_handbook(tmp_path):
    relcore.write_starter(tmp_path / "model.yaml", [write(tmp_path, "Ref,Value\nR1-R4,10k")])
    found = relcore.predict(relcore.load(tmp_path / "model.yaml"))
    hazard = 4 * 10 * (0.5 * 0.4 + 8760 * 0.0018) * 1e-6
    assert found.objectives["survives"].reliability == close(math.exp(-hazard))


def test_the_plain_starter_holds_its_claim(tmp_path):
    relcore.write_starter(tmp_path / "model.yaml")
    found = relcore.check(relcore.load(tmp_path / "model.yaml"))
    assert found.holds
    assert not found.warnings


def test_the_table_cannot_replace_the_bill(tmp_path):
    path = write(tmp_path, BILL)
    before = path.read_bytes()
    assert "this is an input" in run("bom", path, "-o", path, status=2).stderr
    assert path.read_bytes() == before


def test_an_override_says_which_of_its_designators_the_bill_lacks(tmp_path):
    bill = write(tmp_path, "Designator,Description\nR1,Resistor\nR2,Resistor\n")
    assert not relcore.read_bom(bill, overrides={"R1, R2": "5 FIT"}).cautions
    (caution,) = relcore.read_bom(bill, overrides={"R1, R99": "5 FIT"}).cautions
    assert caution.endswith("has no R99, named in the override 'R1, R99'")
