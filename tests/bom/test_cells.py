"""Cells whose stored value is not what their author saw."""

import math
from pathlib import Path

import openpyxl
import pytest
from bom.sheets import absent, counts, read, workbook, write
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


def test_an_xls_file_tells_of_errors_and_of_what_may_be_percentages():
    """Its row 2 has #REF! under `FIT`, and 0.5 shown as 50% under `Voltage stress (%)`."""
    warnings = "\n".join(relcore.read_bom(Path(__file__).with_name("odd-cells.xls")).warnings)
    assert "odd-cells.xls:2: 'FIT' holds #REF!, which is read as empty" in warnings
    assert "odd-cells.xls:2: under 'Voltage stress (%)', 0.5 is read as that many" in warnings


def merged(folder, rows, *ranges):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(folder / "merged.xlsx")
    return folder / "merged.xlsx"


@pytest.mark.parametrize("quantity", [3, 1], ids=["total", "each"])
def test_a_cell_merged_down_holds_for_each_row(tmp_path, quantity):
    rows = [["Reference", "Qty", "Description", "FIT", "Note"]]
    rows += [["U1", quantity, "Crystal 8 MHz", 7], ["U2"], ["U3"]]
    rows += [["R1", 1, "Resistor", 1, "DNP"], ["R2", 1, "Resistor", 1]]
    bill = relcore.read_bom(merged(tmp_path, rows, "B2:B4", "C2:C4", "D2:D4", "E5:E6"))
    assert counts(bill) == {"crystal": 3} and absent(bill) == ["R1", "R2"]
    assert bill.rate == close(21e-9)
    assert any("merged.xlsx:2: here and below, a merged cell under 'FIT'" in w for w in bill.doubts)


def test_merged_cells_count_no_part_twice(tmp_path):
    rows = [["Reference", "Qty", "Description", "MPN"], ["C1, C2", 2, "Capacitor", "GRM188"]]
    rows += [[None, None, None, "CL10B104"], ["R1", 1, "Resistor", "RC0603"], [], ["Diodes"]]
    rows += [["D1", 1, "Diode"]]
    tall = [f"{column}{top}:{column}{top + 1}" for column in "ABC" for top in (2, 4)]
    bill = relcore.read_bom(merged(tmp_path, rows, *tall, "D4:D5", "A6:D6"))
    assert counts(bill) == {"capacitor": 2, "resistor": 1, "diode": 1}


def test_merged_cells_of_life_data(tmp_path):
    rows = [["from (h)", "to (h)"], [0, 100], [100, 400], [200], [300]]
    assert relcore.fit(merged(tmp_path, rows, "B3:B5")).failures == 4


@pytest.mark.parametrize("heading", ["Unit", "Units"])
def test_ages_take_the_unit_beside_them(tmp_path, heading):
    path = write(tmp_path, f"Time,{heading},Status\n2,h,failed\n2,d,failed", "lives.csv")
    assert relcore.fit(path, law="exponential").parameters["rate"] == close(2 / 50)
