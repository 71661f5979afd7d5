"""Encodings, workbooks, designators, marks and classes, as people write them."""

import csv
import io
import zipfile

import openpyxl
import pytest
from bom.sheets import BOARD, absent, counts, read, workbook, write
from hypothesis import given, settings
from hypothesis import strategies as st

import relcore

ROWS = [
    ["Designator", "Quantity", "Description"],
    ["C1, C2", 2, "1 µF ±10 %"],
    ["R1, R2, R3", 3, 'a "long"\nnote; with, signs'],
    ["U1", 1, "buffer"],
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_encodings_separators_and_line_ends(tmp_path, encoding, separator, end):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=end, quoting=csv.QUOTE_ALL).writerows(ROWS)
    (tmp_path / "b.txt").write_bytes(text.getvalue().encode(encoding))
    bill = relcore.read_bom(tmp_path / "b.txt")
    assert counts(bill) == BOARD
    assert [line.line for line in bill.lines] == [2, 3, 5]
    assert bill.lines[0].description == "1 µF ±10 %"


def test_a_workbook_with_a_cover_and_a_second_board(tmp_path):
    other = [ROWS[0], ["R1", 1, "x"]]
    path = workbook(
        tmp_path / "b.xlsx", Cover=[["Board"]], Main=[["Title"], [], *ROWS], Spare=other
    )
    bill = relcore.read_bom(path)
    assert counts(bill) == BOARD
    assert bill.lines[0].line == 4
    assert "read the sheet 'Main' and left out 'Spare'" in bill.warnings[0]
    assert relcore.read_bom(path, sheet="Spare").fitted == 1
    with pytest.raises(relcore.RelcoreError, match="did you mean 'Spare'"):
        relcore.read_bom(path, sheet="Spar")


def test_formatted_empty_rows_do_not_count_against_the_limit(tmp_path):
    empty = "".join(f'<row r="{n}"><c r="A{n}" s="0"/></row>' for n in range(9, 200_020))
    with (
        zipfile.ZipFile(workbook(tmp_path / "a.xlsx", Main=ROWS)) as plain,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as padded,
    ):
        for name in plain.namelist():
            text = plain.read(name).decode()
            padded.writestr(name, text.replace("</sheetData>", f"{empty}</sheetData>"))
    assert counts(relcore.read_bom(tmp_path / "b.xlsx")) == BOARD


def test_struck_out_rows_draw_a_warning(tmp_path):
    book = openpyxl.load_workbook(path := workbook(tmp_path / "b.xlsx", Main=ROWS))
    book.active["A2"].font = openpyxl.styles.Font(strike=True)
    book.save(path)
    assert "struck-through" in relcore.read_bom(path).warnings[0]


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("R1;R2/R3 & R4", "R1 R2 R3 R4"),
        ("C1,4,7-9", "C1 C4 C7 C8 C9"),
        ("R8 - R10", "R8 R9 R10"),
        ("R8~10, C1 to C2", "R8 R9 R10 C1 C2"),
        ("R08-R10", "R08 R09 R10"),
        ("R3-R1", "R1 R2 R3"),
        ("R3-1, R3-2", "R3-1 R3-2"),
        ("J_PC1-J_PC2", "J_PC1 J_PC2"),
        ("R?, R?", "R? R?"),
        ("RSense", "RSense"),
        ("\uff32\uff11\uff0c\uff32\uff12", "R1 R2"),
    ],
)
def test_designator_lists(tmp_path, cell, names):
    bill = read(tmp_path, f'Reference,Value\n"{cell}",x\n')
    assert [name for line in bill.lines for name in line.designators] == names.split()


@pytest.mark.parametrize("note", ["DNP: R2", "R2 DNP", "Note: R2 is not fitted", ",Do not fit R2"])
def test_a_note_that_only_marks_is_applied(tmp_path, note):
    bill = read(tmp_path, f"Ref,Value\nR1 R2,1k\n\n{note}\n")
    assert (bill.fitted, absent(bill), bill.warnings) == (1, ["R2"], [])


@pytest.mark.parametrize("note", ["See R1 and R2", "Note: R1 R2", "Rev1", "Page1", ",2,Parts:"])
def test_remarks_are_not_parts(tmp_path, note):
    bill = read(tmp_path, f"Ref,Qty,Value\nR1 R2,2,1k\n{note}\n")
    assert (bill.fitted, bill.skipped) == (2, (3,))


@pytest.mark.parametrize(
    ("cell", "marked"),
    [
        ("R1,2 (DNP),3", "R2"),
        ("R1 DNP, R2, R3-4 DNP", "R1 R3 R4"),
        ("DNP: R1, R2", "R1 R2"),
        ("R1, R2, DNP", "R1 R2"),
    ],
)
def test_marks_among_the_designators(tmp_path, cell, marked):
    assert absent(read(tmp_path, f'Ref,Value\n"{cell}",1k\n')) == marked.split()


def test_the_quantity_tells_a_range_from_a_name(tmp_path):
    bill = read(tmp_path, "Ref,Qty\nJ1-4,1\nP1-4,4\nR1-R4,1\n")
    assert [line.count for line in bill.lines] == [1, 4, 4]


@pytest.mark.parametrize(
    "mark",
    [
        *("DNP", "dni", "D.N.P.", "\uff24\uff2e\uff30", "10k (DNF)", "10k_DNP", "Do Not Populate"),
        *("do-not-stuff", "Not Fitted", "NOPOP", "no load", "unpopulated", "NF", "N/F", "NC"),
        *("nicht bestückt", "DNP (order PN12-3456789)"),
    ],
)
@pytest.mark.parametrize("row", ["R1,1,{},", "R1,1,10k,{}", "R1,{},10k,"])
def test_marks_in_any_column(tmp_path, mark, row):
    bill = read(tmp_path, f"Ref,Qty,Value,Notes\nR2,1,1k,\n{row.format(mark)}\n")
    assert (bill.fitted, absent(bill)) == (1, ["R1"])


@pytest.mark.parametrize(
    "row",
    [
        "Q1,FDNP340,",
        "C1,nF,",
        "SW1,NC,",
        "R1,10k,not DNP",
        "R1,10k,DNP=no",
        "U1,LDO,stable with no load at all",
        "U1,LDO,low no-load current",
    ],
)
def test_what_is_no_mark(tmp_path, row):
    assert read(tmp_path, f"Ref,Value,Notes\n{row}\n").fitted == 1


@pytest.mark.parametrize(
    ("heading", "off", "on"),
    [
        ("DNP", "x", ""),
        ("DNP?", "TRUE", "FALSE"),
        ("Do not populate", "1", "0"),
        ("DNI", "R1", "-"),
        ("Fitted", "No", "Yes"),
        ("Populate (Y/N)", "N", "Y"),
        ("FIT", "0", "1"),
    ],
)
def test_columns_of_yes_and_no(tmp_path, heading, off, on):
    bill = read(tmp_path, f"Ref,{heading}\nR1,{off}\nR2,{on}\n")
    assert (bill.fitted, absent(bill), bill.warnings) == (1, ["R1"], [])
    assert bill.rate == pytest.approx(10e-9)


@pytest.mark.parametrize(
    ("text", "fitted", "warning"),
    [
        ("Ref,Qty\nJ7,2", 2, ":2: the quantity is 2 but the row lists 1"),
        ("Ref,Qty\nR1 R2 R3,2", 3, ":2: the quantity is 2 but the row lists 3"),
        ("Ref,Value\nR1,1k\nR1,2k", 2, ":3: R1 already listed on line 2"),
        ("Ref,Value\nR1,1k\n\nNote: do not populate R1 in flight", 1, ":4: the note"),
        ("Ref,Notes\nR1,fit if R2 is DNP\nR2,", 2, "speaks of other parts"),
        ("Ref,Notes\nR1,Do not place near the antenna", 1, ":2: the note"),
        ("Ref,Notes\nJ1,Pin 3 not populated (key)", 1, ":2: the note"),
        ("Ref,Notes\nR1,DNP on EM; fitted on FM", 1, ":2: the note"),
        ("Ref,DNP\nR1,maybe", 1, ":2: here and below, 'maybe' under 'DNP' is taken to mean fitted"),
        ("Ref,Fitted\nR1,x\nR2,", 2, ":3: here and below, an empty cell under 'Fitted'"),
        ("Ref,Value\nR1,1k\n\nAuthor,me", 1, ":4: not read as a part"),
        ("Ref,Qty,Value\n,AR,glue\nR1,1,1k", 1, ":2: not read as a part"),
    ],
)
def test_doubts_are_named(tmp_path, text, fitted, warning):
    bill = read(tmp_path, text)
    assert bill.fitted == fitted
    assert warning in bill.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "found no header"),
        ("R1,10k\nR2,1k", "found no header"),
        ("Ref,Qty\n", ":1: found no parts"),
        ("Ref,Qty\nR1,two", ":2: the quantity must be a whole number, not 'two'"),
        ("Ref,Qty\nR1,1.5", ":2: the quantity must be a whole number"),
        ("Ref,Qty\nR1,-1", ":2: the quantity must be a whole number"),
        ("Ref,Value\nR1,R2,R3,10k", ":2: this row has 4 cells and the header 2"),
        ("Qty,Ref,Value\n3,R1,R2,R3,10k", ":2: this row has 5 cells"),
        ('Ref,Value\nR1,"10k\nR2,1k\n', ":2: a double quote is not closed"),
        ('Ref,Value\nR1,"10k\n"R2,R3",1k\n', ":2: a double quote is not closed"),
        ("Ref,Value\nR1-R999999999,1k", ":2: 'R1-R999999999' lists more than the limit"),
        ("Ref,Value\n" + "R1-R90000,1k\n" * 12, ":13: the bill has over the limit of 1,000,000"),
        ("Ref,Value\n" + "R1,1k\n" * 200_001, "more than the limit of 200,000 lines"),
        ("Ref,Value\nR1" + "," * 2000, ":2: this row has more than the limit of 1000 cells"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(tmp_path, text, message):
    with pytest.raises(relcore.RelcoreError) as caught:
        read(tmp_path, text)
    assert message in str(caught.value)


def test_workbooks_that_cannot_be_read(tmp_path):
    whole = workbook(tmp_path / "b.xlsx", Main=ROWS).read_bytes()
    book = openpyxl.load_workbook(tmp_path / "b.xlsx")
    book.active["XFD100000"] = "stray"
    book.save(tmp_path / "far.xlsx")
    (tmp_path / "cut.xlsx").write_bytes(whole[:2000])
    (tmp_path / "old.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with zipfile.ZipFile(
        tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as huge:
        huge.writestr("xl/sharedStrings.xml", bytes(129 * 2**20))
    expected = {
        "cut.xlsx": "cannot read it",
        "old.xls": "cannot read it",
        "far.xlsx": "past the limit",
        "huge.xlsx": "128 MiB",
    }
    for name, message in expected.items():
        with pytest.raises(relcore.RelcoreError, match=message):
            relcore.read_bom(tmp_path / name)


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        ("D1,Green LED", "led"),
        ("D1,Schottky diode", "diode"),
        ("U1,LED driver", "ic"),
        ("U1,Relay driver", "ic"),
        ("U1,Electronic fuse", "ic"),
        ("U1,SPDT relay", "relay"),
        ("J1,Through hole header with mounting holes", "connector"),
        ("J1,TestPoint", "mechanical"),
        ("H1,MountingHole_3.2mm", "mechanical"),
        ("H1,HDR-M-2.54 1x4", "connector"),
        ("X1,16MHz", "crystal"),
        ("X1,Screw terminal", "connector"),
        ("V1,RES 47k", "resistor"),
        ("T1,NPN", "transistor"),
        ("Z1,Widget", "unknown"),
    ],
)
def test_classes(tmp_path, row, kind):
    assert counts(read(tmp_path, f"Ref,Description\n{row}\n")) == {kind: 1}


PIECES = [*',;\t"\n -()#', "R", "1", "9", "DNP", "Ref", "Qty", "FIT", "Total", "²", "é", "R1-"]


@settings(max_examples=300)
@given(
    st.sampled_from(["", "Ref,Qty,Value,DNP\n", "Qty;Description;FIT\n", "Part   Value\n"]),
    st.lists(st.sampled_from(PIECES), max_size=30),
)
def test_any_text_gives_a_bill_or_a_message(tmp_path_factory, header, pieces):
    path = write(tmp_path_factory.getbasetemp(), header + "".join(pieces))
    try:
        bill = relcore.read_bom(path)
    except relcore.RelcoreError as error:
        assert error.where.file == str(path)
    else:
        assert sum(bill.by_class.values()) == bill.fitted
        assert all(line.basis for line in bill.lines)
