"""Engineers' notes in the FMECA's workbook, through a spreadsheet and a change of design."""

import shutil
import subprocess

import openpyxl
import pytest
from support import program, run, run_json

import relcore

MODEL = """
relcore: 1
mission: 1 y
document: {number: RP-12, revision: B}
parts:
  valve:
    rate: 500 FIT
    description: latch valve
    modes: {leaks: {share: 0.3, cause: seat wear}, blocked: 0.7}
  pump: {rate: 100 FIT}
  heater: {rate: 10 FIT}
objectives:
  fed: {needs: "all(valve, heater, any(2 * pump))", severity: 2}
"""
REDESIGNED = MODEL.replace("2 * pump", "3 * pump").replace("heater", "blanket")


def write(path, text=MODEL, **options):
    return relcore.write_fmeca(relcore.fmeca(relcore.loads(text), **options), path)


def edit(path, cells, as_text=True):
    book = openpyxl.load_workbook(path)
    sheet = book["Worksheet"]
    for (item, mode, heading), text in cells.items():
        headings = [cell.value for cell in sheet[1]]
        if heading not in headings:
            headings.append(sheet.cell(1, len(headings) + 1, heading).value)
        (row,) = [r[0].row for r in sheet if (r[0].value, r[3].value) == (item, mode)]
        cell = sheet.cell(row, headings.index(heading) + 1, text)
        cell.data_type = "s" if as_text else cell.data_type
    book.save(path)


def written(path, name="Worksheet"):
    book = openpyxl.load_workbook(path)
    assert not [c for sheet in book for row in sheet for c in row if c.data_type == "f"]
    headings, *rows = book[name].values
    records = [dict(zip(headings, row, strict=True)) for row in rows]
    return {(each["Item"], each["Failure mode"]): each for each in records}


def test_notes_survive_libreoffice_and_a_change_of_design(tmp_path):
    office, path = program("soffice"), tmp_path / "fmeca.xlsx"
    write(path)
    notes = {
        ("valve", "leaks", "Detection"): "=1+1",
        ("valve", "blocked", "Cause"): "<script>alert(1)</script>",
        ("valve", "blocked", "Waiver"): "RFW-3",
        ("pump[1-2]", "fails", "Remarks"): "two lines,\nand \u00b5m",
        ("pump[1-2]", "fails", "Owner"): "007",
        ("heater", "fails", "Remarks"): "to be replaced",
    }
    edit(path, notes)
    edit(path, {("valve", "leaks", "Remarks"): "=2*3"}, as_text=False)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "saved", path]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=240)
    shutil.copy(tmp_path / "saved" / path.name, path)
    (tmp_path / "new.yaml").write_text(REDESIGNED)
    done = run("fmeca", "new.yaml", "--notes", path.name, "-o", path.name, cwd=tmp_path)
    assert "no longer match anything" in done.stderr
    assert "heater, fails" in done.stderr
    rows = written(path)
    for (item, mode, heading), text in list(notes.items())[:-1]:
        assert rows[item.replace("1-2", "1-3"), mode][heading] == text
    assert rows["valve", "leaks"]["Remarks"] == "=2*3"
    assert written(path, "Unmatched notes")["heater", "fails"]["Remarks"] == "to be replaced"
    found = run_json("fmeca", "new.yaml", "--notes", path.name, cwd=tmp_path)
    assert (found["rows"][0]["detection"], found["rows"][0]["cause"]) == ("=1+1", "seat wear")
    assert found["critical_items"][0]["waiver"] == "blocked: RFW-3"
    assert not write(path).unmatched_notes
    assert written(path)["heater", "fails"]["Remarks"] == "to be replaced"


def test_the_models_own_words_are_not_taken_for_a_note(tmp_path):
    write(path := tmp_path / "f.xlsx")
    assert not write(path, MODEL.replace("seat wear", "grit")).warnings
    assert written(path)["valve", "leaks"]["Cause"] == "grit"
    edit(path, {("valve", "leaks", "Cause"): "ice"})
    for _ in range(2):
        assert "takes the place of the model's, 'seat wear'" in write(path).warnings[0]
        assert written(path)["valve", "leaks"]["Cause"] == "ice"


def test_doubtful_notes_are_kept_and_named(tmp_path):
    write(path := tmp_path / "f.xlsx")
    edit(path, {("valve", "leaks", "Severity"): "4"})
    warnings = write(path, MODEL.replace("latch valve", "filter")).warnings
    assert "was on 'latch valve', which is now 'filter'" in warnings[0]
    assert "'Severity' comes from the model" in warnings[1]
    row = written(path)["valve", "leaks"]
    assert (row["Severity"], row["Remarks"]) == (2, "Severity was changed to: 4")


def test_notes_from_two_workbooks_both_stay(tmp_path):
    for name in "ab":
        write(tmp_path / f"{name}.xlsx")
        edit(tmp_path / f"{name}.xlsx", {("heater", "fails", "Cause"): name})
    for _ in range(2):
        write(tmp_path / "b.xlsx", notes=tmp_path / "a.xlsx")
        assert written(tmp_path / "b.xlsx")["heater", "fails"]["Cause"] == "a\nb"


def test_a_sheet_of_ones_own_is_not_overwritten(tmp_path):
    write(path := tmp_path / "f.xlsx")
    book = openpyxl.load_workbook(path)
    book.create_sheet("Minutes")["A1"] = "agreed"
    book.save(path)
    before = path.read_bytes()
    with pytest.raises(relcore.RelcoreError, match="the sheet 'Minutes' would be lost"):
        write(path)
    assert path.read_bytes() == before


def test_notes_in_a_text_file(tmp_path):
    (path := tmp_path / "n.csv").write_text("Item;Failure mode;Cause\nheater;fails;'=A1\nx;y;z\n")
    result = relcore.fmeca(relcore.loads(MODEL), notes=path)
    assert result.rows[-1].notes.cause == "=A1"
    assert "x, y (row 3)" in result.warnings[0]
    path.write_text("a,b\n1,2\n")
    with pytest.raises(relcore.RelcoreError, match="needs the columns 'Item' and 'Failure mode'"):
        relcore.fmeca(relcore.loads(MODEL), notes=path)


def test_a_workbook_of_a_later_version_is_left_alone(tmp_path):
    write(path := tmp_path / "f.xlsx")
    book = openpyxl.load_workbook(path)
    stamp = book["As written"].cell(book["As written"].max_row, 1)
    assert stamp.value == "relcore_fmeca: 1"
    stamp.value = "relcore_fmeca: 2"
    book.save(path)
    with pytest.raises(relcore.RelcoreError, match="the format version is 2"):
        write(path)


@pytest.mark.parametrize("text", ["none", "No", "N/A", "-", "TBD", "RFW-7 (pending)"])
def test_a_cell_that_says_there_is_no_waiver_leaves_the_item_open(text):
    model = relcore.loads(MODEL.replace("10 FIT", f'10 FIT, waiver: "{text}"'))
    (heater,) = [c for c in relcore.fmeca(model).critical_items if c.item == "heater"]
    assert (heater.waived, heater.standing) == (False, f"open ({text})")


@pytest.mark.parametrize(
    "text", ["RFW-7", "No. 12", "no room for a second", "open circuit is rare"]
)
def test_any_other_text_is_a_waiver(text):
    model = relcore.loads(MODEL.replace("10 FIT", f'10 FIT, waiver: "{text}"'))
    (heater,) = [c for c in relcore.fmeca(model).critical_items if c.item == "heater"]
    assert (heater.waived, heater.standing) == (True, text)


def test_a_note_on_one_copy_does_not_spread_without_a_word(tmp_path):
    path = tmp_path / "fmeca.xlsx"
    write(path, MODEL.replace("any(2 * pump)", "standby(2 * pump)"))
    edit(path, {("pump[2]", "fails", "Detection"): "latent"})
    (warning,) = write(path).warnings
    assert "pump[2], fails: the note was on this copy alone, and is now on pump[1-2]" in warning


def test_phases_stand_only_where_they_apply(tmp_path):
    text = MODEL.replace("1 y", "[{phase: a, duration: 1 y}, {phase: b, duration: 1 y}]")
    text = text.replace("any(2 * pump)", "standby(2 * pump, switch=0.9)")
    write(tmp_path / "fmeca.xlsx", text + "  warm: {needs: {a: heater}}\n")
    rows = {row[0]: row for row in openpyxl.load_workbook(tmp_path / "fmeca.xlsx").active.values}
    assert "loses fed; loses warm (in a)" in rows["heater"]
    assert rows["standby(pump[1], pump[2]).switch"][5] == "all"
