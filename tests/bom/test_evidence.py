"""Bills whose letters, headings or marks mislead. Rates are those of the 1965 table."""

from pathlib import Path

import pytest
from bom.sheets import absent, counts, read, write
from support import close

import relcore

CASES = Path(__file__).parent / "cases"


def case(name, **options):
    return relcore.read_bom(CASES / f"{name}.csv", **options)


@pytest.mark.parametrize(
    ("name", "fit"),
    [("rate-heading", 5700), ("fit-of-one", 5), ("altium-comment", 210), ("unnamed-fields", 455)],
)
def test_rates(name, fit):
    assert case(name).rate == close(fit * 1e-9)


@pytest.mark.parametrize(
    ("name", "fitted"), [("dnp-sentence", 3), ("np-lower", 1), ("na-value", 2)]
)
def test_what_is_fitted(name, fitted):
    assert case(name).fitted == fitted


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("multilevel", {"resistor": 8, "capacitor": 5}),
        ("crystal-as-ic", {"crystal": 4}),
        ("u-prefix", {"filter": 1, "resistor": 1, "diode": 1, "transistor": 1, "unknown": 1}),
        ("letters-mislead", {"unknown": 2, "connector": 3, "battery": 4}),
    ],
)
def test_classes(name, expected):
    bill = case(name)
    assert counts(bill) == expected
    assert sum(line.count for line in bill.unmapped) == expected.get("unknown", 0)


def test_pins():
    assert [round(line.rate / 10e-9) for line in case("pins").lines] == [2, 2, 40, 46]


def test_an_override_matches_a_comment():
    assert case("altium-comment", overrides={"ABC-123": "400 FIT"}).rate == close(575e-9)


def test_a_table_with_wildcards_names_its_idle_rows():
    bill = case("fets", rates=CASES / "fet-rates.csv")
    assert [line.part_type for line in bill.lines] == ["mosfet", "linear ic", "TPS5430*"]
    assert ["no part matches TPS5420 of" in text for text in bill.warnings] == [True]


def test_cells_that_are_no_rates_are_refused():
    bill = case("rate-cells")
    assert [line.line for line in bill.unmapped] == [2, 3, 4, 5]
    assert [text.split(":")[1] for text in bill.doubts] == ["2", "3", "4", "5"]
    assert bill.rate == close(0.25e-9)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *[(each, "500") for each in ("FIT @55C", "FIT at 55 °C", "FIT (1e-9/h)", "FIT each")],
        *[(each, "0.5") for each in ("λp (f/10^6 hr)", "Failure rate [10^-6/h]", "FR (FPMH)")],
        *[(each, "0.5") for each in ("Failure rate (x10-6/h)", "λ (10⁻⁶/h)", "Fail rate /Mh")],
        *[("MTBF (khr)", "2000"), ("MTTF [Mh]", "2"), ("Rate", "500 FIT")],
    ],
)
def test_headings_of_rates(tmp_path, heading, cell):
    assert read(tmp_path, f"Ref;{heading}\nU1;{cell}").rate == close(500e-9)


@pytest.mark.parametrize("heading", ["Total FIT", "Failure rate (per fortnight)", "Failure rate"])
def test_a_column_that_cannot_be_used_is_refused(tmp_path, heading):
    with pytest.raises(relcore.RelcoreError, match=r"csv:\d: .*(looks like failure rates|no unit)"):
        read(tmp_path, f"Ref,{heading}\nU1,500")


@pytest.mark.parametrize(
    ("text", "fit", "warning"),
    [
        ("Ref,FIT,Total FIT\nR1 R2,3,6", 6, "those under 'FIT', not 'Total FIT'"),
        ("Ref,Notes\nR1,maker says 12 FIT", 10, ":2: 'maker says 12 FIT' looks like a rate"),
    ],
)
def test_a_rate_that_is_not_used_is_named(tmp_path, text, fit, warning):
    bill = read(tmp_path, text)
    assert bill.rate == close(fit * 1e-9)
    assert warning in bill.warnings[0]


def test_a_rate_of_zero_is_no_mark(tmp_path):
    assert read(tmp_path, "Ref,FIT\nR1,0\nR2,5").fitted == 2


@pytest.mark.parametrize(
    ("row", "kind", "doubted"),
    [
        ("R1,330,LED current limit,", "resistor", False),
        ("R1,,Power LED,", "resistor", True),
        ("C1,18p,Crystal load,", "capacitor", False),
        ("J1,BATTERY,,", "connector", False),
        ("D1,RELAY1,,", "diode", True),
        ("D1,LTST-C190,,", "led", False),
        ("U1,XYZ9,,", "ic", True),
        ("U1,XYZ9,,QFN-16", "ic", False),
        ("U1,,Temperature sensor,", "ic", False),
        ("U1,ESP32-WROOM-32,,", "module", False),
        ("U1,CAP1188,,SOIC-14", "ic", False),
        ("Y1,,Coaxial jack,", "connector", True),
        ("FR1,600R,Ferrite bead,RES0402", "inductor", False),
        ("JP1,Open,,Jumper:SolderJumper-2", "mechanical", False),
        ("Z1,68p,,0603", "capacitor", False),
        ("Z1,68p,,", "capacitor", True),
        ("T1,MMBT3904,,SOT-23", "transistor", False),
        ("PWR,,2 position wire to board terminal block,", "connector", False),
    ],
)
def test_the_evidence_is_weighed(tmp_path, row, kind, doubted):
    bill = read(tmp_path, f"Ref,Value,Description,Footprint\n{row}")
    assert (bill.lines[0].part_class, bool(bill.lines[0].doubt)) == (kind, doubted)
    assert any(":2: " in text and "taken for" in text for text in bill.warnings) == doubted


@pytest.mark.parametrize(
    ("rows", "resistors"),
    [
        ("Level,Qty,Ref,Description\n0,,,Unit\n.1,2,,Tray\n..2,3,A1-A3,Card\n...3,2,R1 R2,1k", 12),
        ("Item,Qty,Ref,Description\n1,3,,Card\n1.1,1,R1,1k\n2,1,R1,1k", 4),
        ("Level,Qty,Ref,Description\n1,4,,Card\n2,8,R1 R2,1k", 8),
        ("Level,Qty,Ref,Description\n1,4,,Card (DNP)\n2,1,R1,1k\n1,1,R2,1k", 1),
        ("Item,Qty,Ref,Description\n1.0,3,R1-R3,1k\n2.0,1,R4,1k", 4),
    ],
)
def test_sub_assemblies_multiply_through(tmp_path, rows, resistors):
    bill = read(tmp_path, rows)
    assert (counts(bill), bill.warnings) == ({"resistor": resistors}, [])


def test_a_part_is_no_assembly(tmp_path):
    bill = read(tmp_path, "Level,Qty,Ref\n1,2,R1 R2\n3,1,R3")
    assert bill.fitted == 3
    assert "not taken for sub-assemblies" in bill.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "Ref,Value,Assembly info\nR1 R2,1k,NF(R2)",
        "Ref,Value\nR1 R2,1k\nThe following parts are not populated:\nR2",
        "Ref,Description\nR1,R 10k 0603\nR2,R N.C. 0603",
        "Ref,Value,MPN\nR1,N/A,RC0603\nR2,N/A,",
    ],
)
def test_more_marks(tmp_path, text):
    bill = read(tmp_path, text)
    assert (bill.fitted, absent(bill)) == (1, ["R2"])


@pytest.mark.parametrize(
    "text",
    [
        "Reference,Qty,Value,Qty\nR1 R2,0,1k,2\nC1,5,1u,1",
        "Index,Qty,Description,References\nR1 R2,2,Resistor,ERJ-3\nC1,1,Capacitor,Panasonic",
        "Part/Designator,Manufacture Part Number\n> R1 R2,RC0805\nC1,CC0805",
        "Mfr. #,Description,Order Qty.\nA,RES 1K,2\nB,CAP CER,1\n,Total qty.,3",
    ],
)
def test_headings_that_mislead(tmp_path, text):
    assert counts(read(tmp_path, text)) == {"resistor": 2, "capacitor": 1}


@pytest.mark.parametrize(
    ("name", "text", "advice"),
    [
        ("a.kicad_sch", "(kicad_sch (version 2023))", "kicad-cli sch export bom"),
        ("a.sch", '<?xml version="1.0"?>\n<eagle version="9">', "bom.ulp"),
        ("a.SchDoc", "x", "Reports > Bill of Materials"),
    ],
)
def test_a_schematic_says_how_to_export(tmp_path, name, text, advice):
    with pytest.raises(relcore.RelcoreError, match=advice):
        relcore.read_bom(write(tmp_path, text, name))
