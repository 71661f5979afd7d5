"""Four bills from open-hardware projects, against the counts in the README beside them."""

import re

import pytest
from support import run_json, shared

import relcore

FOLDER = shared("boms")
ROWS = [
    [cell.strip(" `") for cell in line.split("|")[1:-1]]
    for line in (FOLDER / "README.md").read_text().splitlines()
    if line.startswith("| `")
]


def test_the_readme_counts_four_bills():
    assert len(ROWS) == 4


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row[0])
def test_counts(row):
    name, *_, data_rows, _, not_fitted, fitted, resistors, capacitors, ics = row
    bill = relcore.read_bom(FOLDER / name)
    assert (bill.fitted, bill.not_fitted) == (int(fitted), int(not_fitted))
    assert len({line.line for line in bill.lines}) == int(data_rows)
    names = [name for line in bill.lines if line.fitted for name in line.designators]
    for pattern, count in ((r"R\d+", resistors), (r"C\d+", capacitors), (r"(U|IC)\d+", ics)):
        assert sum(bool(re.fullmatch(pattern, name)) for name in names) == int(count)
    assert bill.by_class["capacitor"] == int(capacitors)
    assert sum(bill.by_class.values()) == int(fitted)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("spacelab_obdh2.csv", {"resistor": 59, "ic": 10}),
        ("spacelab_obdh2.xlsx", {"resistor": 63, "ic": 11}),
        ("pycubed_mainboard_v05.csv", {"resistor": 83, "ic": 10, "relay": 1, "module": 1}),
        ("oresat_c3_practicum.csv", {"resistor": 21, "ic": 7, "crystal": 1}),
    ],
)
def test_descriptions_correct_designators(name, expected):
    found = relcore.read_bom(FOLDER / name).by_class
    assert {kind: found[kind] for kind in expected} == expected


def test_the_command():
    found = run_json("bom", FOLDER / "pycubed_mainboard_v05.csv")
    assert (found["fitted"], found["not_fitted"], found["by_class"]["resistor"]) == (176, 0, 83)
    assert [row["designators"] for row in found["unmapped"]] == [["U23"], ["SW1"]]
    assert found["rate_fit"] == sum(x["count"] * (x["each_fit"] or 0) for x in found["lines"])


@pytest.mark.parametrize("method", ["count", "stress"])
@pytest.mark.parametrize("name", [row[0] for row in ROWS])
def test_the_handbook_rates_nine_parts_in_ten(name, method):
    bill = relcore.read_bom(
        FOLDER / name, handbook="mil-hdbk-217f", environment="SF", method=method
    )
    assert sum(line.count for line in bill.unmapped) <= bill.fitted / 10
    assert all(line.factors for line in bill.lines if line.rate)
