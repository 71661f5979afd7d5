"""Cells whose stored value is not what their author saw."""

import math

import openpyxl
import pytest
from bom.sheets import read, workbook, write
from support import close

import relcore

STRESS = {"handbook": "mil-hdbk-217f", "environment": "SF", "method": "stress"}
STRESS |= {"temperature": "40 C"}
LIVES = [["from (h)", "to (h)"], [0, 100], [100, 200], [200, 300]]


@pytest.mark.parametrize(
    ("cell", "named"), [("#DIV/0!", "#DIV/0!"), ("=A5+100", "a formula that was never computed")]
)
def test_a_cell_that_has_no_value_is_named(tmp_path, cell, named):
    path = workbook(tmp_path / "lives.xlsx", lives=[*LIVES, [300, cell], [300, cell]])
    text = f"{path}:5: 'to (h)' holds {named}, which is read as empty; so are 1 more of its cells"
    assert text in relcore.fit(path).warnings


def test_a_number_typed_as_text_whose_point_may_group_digits_is_named(tmp_path):
    def warnings(*ages):
        rows = [["time to failure (h)"], *([age] for age in ages)]
        found = relcore.fit(workbook(tmp_path / "lives.xlsx", lives=rows)).warnings
        return [text for text in found if "is text" in text]

    (text,) = warnings(900, "21.400", "33.900")
    assert "lives.xlsx:3" in text and text.endswith("read as 21.4, not as 21400")
    assert not warnings(900, 21.401, 33.901)
    assert not warnings("9.5", "21.400", "33.900")


@pytest.mark.parametrize(
    ("value", "shown"), [(0.5, "0%"), (0.5, "0.0 %"), (50, "0"), (50, '0" %"'), (50, r"0\%")]
)
def test_a_percentage_is_what_the_spreadsheet_shows(tmp_path, value, shown):
    book = openpyxl.Workbook()
    book.active.append(["Reference", "Description", "Voltage stress (%)"])
    book.active.append(["C1", "Ceramic capacitor 100n", value])
    book.active["C2"].number_format = shown
    book.save(tmp_path / "bill.xlsx")
    (line,) = relcore.read_bom(tmp_path / "bill.xlsx", **STRESS).lines
    assert line.part.voltage_stress == close(0.5)


@pytest.mark.parametrize(
    ("cell", "other", "volts"),
    [
        ("1.000", "3,3", 1000),
        ("1,000", "3.3", 1000),
        ("1 000", "3", 1000),
        ("1.000", "3.3", 1),
        ("-1,000 V", "3,3", 1),
        ("1.000", "3", math.nan),
        ("1,000", "3", math.nan),
    ],
)
def test_a_stress_with_grouped_digits_follows_its_column(tmp_path, cell, other, volts):
    text = f"Reference;Applied voltage (V);Rated voltage\nC1;{cell};2 kV\nC2;{other};2 kV"
    if math.isnan(volts):
        with pytest.raises(
            relcore.RelcoreError, match=r"bill\.csv:2: .* may be 1000 or a fraction"
        ):
            read(tmp_path, text, **STRESS)
    else:
        assert read(tmp_path, text, **STRESS).lines[0].part.voltage_stress == close(volts / 2000)


@pytest.mark.parametrize(
    ("option", "rows"),
    [
        ("makers", [["Part number", "FIT", "Reference temperature"], ["X1", 2, "55 C"]]),
        ("overrides_file", [["match", "rate_fit"], ["U1", 2]]),
    ],
)
def test_a_sheet_that_is_left_out_of_a_table_is_named(tmp_path, option, rows):
    table = workbook(tmp_path / "table.xlsx", first=rows, second=rows)
    bill = read(tmp_path, "Reference,Part number\nU1,X1", **STRESS, **{option: table})
    assert f"{table}: read the sheet 'first' and left out 'second'" in bill.warnings


def test_a_column_of_makers_figures_that_is_not_read_is_named(tmp_path):
    table = write(tmp_path, "MPN,FIT,Reference temperature,Act. en.\nX1,2,55 C,0.3", "makers.csv")
    bill = read(tmp_path, "Reference,Part number\nU1,X1", **STRESS, makers=table)
    assert any(text.endswith("columns that play no part: 'Act. en.'") for text in bill.assumptions)
