"""The handbook's inputs, as a description gives them away or only seems to."""

import pytest
from bom.sheets import read, write
from support import close

import relcore

STRESS = {"handbook": "mil-hdbk-217f", "environment": "SF", "method": "stress"}


def line_of(folder, designator, description):
    return read(folder, f"Reference\tDescription\n{designator}\t{description}", **STRESS).lines[0]


def factor(line, name):
    return next(each.value for each in line.factors if each.name == name)


@pytest.mark.parametrize(
    ("description", "pins"),
    [
        ("Op amp LM358 SOIC-8", 8),
        ("Timer 555 DIP8", 8),
        ("Gate 7400-DIP14", 14),
        ("IC OPAMP 2 CIRCUIT 14TSSOP", 14),
        ("MCU LQFP 32-bit, 100 pins", 100),
        ("MCU 64-LQFP 48MHz", 64),
        ("MCU BGA-484", 484),
        ("LDO DFN2020-6", 6),
        ("LDO SOT-23 5L", 5),
        ("LDO SOT-23-5 150mA", 5),
        ("Op amp SOIC127P600X175-8N", 8),
        ("Op amp SOIC 8", 8),
        ("LDO MCP1700 SOT-23", None),
        ("LDO AMS1117-33 SOT-23", None),
        ("LDO SOT-23 150mA", None),
        ("LDO_SOT23_150mA", None),
        ("LDO DFN1010", None),
        ("Op amp TSSOP 5 V", None),
    ],
)
def test_pins_are_not_taken_from_a_part_number_or_a_rating(tmp_path, description, pins):
    line = line_of(tmp_path, "U1", description)
    assert ("pins" in line.assumed) == (pins is None)
    if pins:
        assert factor(line, "c2") == close(3.6e-4 * pins**1.08)  # section 5.9, nonhermetic


@pytest.mark.parametrize(
    ("size", "band", "beyond"),
    [("32K x 8", 262144, False), ("2048x8", 16384, False), ("512Kx8", 1048576, True)],
)
def test_a_memory_is_its_words_times_their_bits(tmp_path, size, band, beyond):
    line = line_of(tmp_path, "U1", f"SRAM {size} 6x8 mm")
    assert line.part_type == f"ic_sram_mos_{band}"
    assert any("of this size is outside" in text for text in line.rating.warnings) == beyond


@pytest.mark.parametrize(("text", "watts"), [("3/4W", 0.75), ("2/5W", 0.4), ("47/2W", 2)])
def test_a_resistors_rating_may_be_a_fraction(tmp_path, text, watts):
    assert line_of(tmp_path, "R1", f"Resistor {text}").part.rated_power == close(watts)


@pytest.mark.parametrize("text", ["1/2W", "0,5W", ".5 W", "500mW"])
def test_half_a_watt_however_it_is_written(tmp_path, text):
    assert factor(line_of(tmp_path, "Q1", f"NPN {text}"), "pi_r") == close(0.5**0.37)


@pytest.mark.parametrize(
    ("text", "uf"), [("2,200uF", 2200), ("2,2uF", 2.2), ("0,047uF", 0.047), ("2P 47uF", 47)]
)
def test_a_capacitance(tmp_path, text, uf):
    assert factor(line_of(tmp_path, "C1", f"Electrolytic {text}"), "pi_c") == close(uf**0.23)


def test_wettable_flanks_make_no_wet_tantalum(tmp_path):
    assert line_of(tmp_path, "C1", "Ceramic 100n, wettable").part_type == "capacitor_CDR"


def test_an_input_given_twice_is_refused(tmp_path):
    with pytest.raises(relcore.RelcoreError, match=":2: Handbook inputs: pins is given twice"):
        read(tmp_path, "Reference,Description,Handbook inputs\nU1,MCU,pins=8; pins=80", **STRESS)


def test_a_temperature_that_a_makers_figure_does_not_follow_is_named(tmp_path):
    makers = write(tmp_path, "Part number,FIT,Reference temperature\nABC,10,55 C", "makers.csv")
    bill = read(tmp_path, "Reference,Description,MPN,Tj\nU1,MCU,ABC,110 C", makers=makers)
    assert any("the column 'Tj' is not read" in text for text in bill.cautions)


def test_the_unit_of_a_quantity_is_not_that_of_a_rate(tmp_path):
    bill = read(tmp_path, "Reference,Qty,Unit,Description,FIT\nR1-R2,2,pcs,Resistor,3")
    assert bill.rate == close(6e-9)
