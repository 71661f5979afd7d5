"""Large inputs beside a tenth of them, and how soon input past a limit is refused.

Each figure is the least CPU time of the whole command in a few runs, under a 3 GB cap.
"""

import csv
import json
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import openpyxl

RELCORE = Path(sys.executable).with_name("relcore")
CAP = 3 * 10**9
KINDS = [
    ("R", "RES {} OHM 1/10W 1% 0603"),
    ("C", "CAP CER {}pF 50V C0G 0603"),
    ("U", "Buffer {} 8-SOIC"),
    ("D", "Zener diode {} mV"),
    ("J", "Header, 6-pin, type {}"),
]


def bill(path: Path, size: int) -> Path:
    """Three parts to a row, no two rows alike, and every fiftieth not fitted."""
    rows: list[list[object]] = [["Item", "Designator", "Qty", "Description", "MPN", "Notes"]]
    for n in range(size):
        letter, words = KINDS[n % len(KINDS)]
        names = ", ".join(f"{letter}{3 * n + k}" for k in (1, 2, 3))
        rows.append([n + 1, names, 3, words.format(n), f"PN-{n}", "" if n % 50 else "DNP"])
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    else:
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
    return path


def model(path: Path, size: int) -> Path:
    """Redundant pairs of strings of ten parts, each with its own rate, through two phases."""
    lines = ["relcore: 1", "mission:", "  - {phase: launch, duration: 1 h}"]
    lines += ["  - {phase: orbit, duration: 1 y}", "rules:"]
    lines += ["  - {name: shaking, when: {phase: launch}, multiply: 100}", "parts:"]
    lines += [f"  p{n}: {{rate: {10 + n / size} FIT}}" for n in range(size)]
    lines.append("blocks:")
    for first in range(0, size, 10):
        lines.append(f"  s{first}: all({', '.join(f'p{first + k}' for k in range(10))})")
    pairs = ", ".join(f"any(s{first}, s{first + 10})" for first in range(0, size, 20))
    path.write_text("\n".join([*lines, "objectives:", "  works:", f"    needs: all({pairs})", ""]))
    return path


def measure(*arguments: object, status: int = 0, runs: int = 2) -> tuple[float, float, str]:
    """Seconds, megabytes, and what the command printed."""
    found = []
    for _ in range(runs):
        with tempfile.TemporaryFile("w+") as output:
            process = subprocess.Popen(
                [RELCORE, *map(str, arguments)],
                stdout=output,
                stderr=output,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
            )
            _, code, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(code)
            output.seek(0)
            text = output.read()
        assert process.returncode == status, text[-2000:]
        found.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, text))
    return min(found)


def scaling(folder: Path) -> None:
    print(f"{'':28}{'a tenth':>9}{'whole':>9}{'ratio':>7}{'memory':>9}")
    cases = [
        ("bom, 50,000 rows of CSV", bill, "bill.csv", 50_000, ["bom", "--json"]),
        ("bom, 50,000 rows of xlsx", bill, "bill.xlsx", 50_000, ["bom", "--json"]),
        ("predict, 20,000 parts", model, "model.yaml", 20_000, ["predict", "--json"]),
        ("fmeca, 20,000 parts", model, "model.yaml", 20_000, ["fmeca", "--json"]),
        ("report, 20,000 parts", model, "model.yaml", 20_000, ["report", "-o", folder / "r.html"]),
    ]
    for label, make, name, size, command in cases:
        tenth, whole = (measure(*command, make(folder / name, n)) for n in (size // 10, size))
        if make is bill:
            assert json.loads(whole[2])["fitted"] == 3 * size * 49 // 50
        times = f"{tenth[0]:7.2f} s{whole[0]:7.2f} s"
        print(f"{label:28}{times}{whole[0] / tenth[0]:7.1f}{whole[1]:6.0f} MB")


def refusals(folder: Path) -> None:
    header = "Designator,Value\n"
    texts = {
        "bytes.csv": header + "x" * 2**25,
        "rows.csv": header + "R1,1k\n" * 200_001,
        "range.csv": header + "R1-R999999999,1k\n",
        "designators.csv": header + "R1-R99999,1k\n" * 1000,
    }
    start = "relcore: 1\nmission: 1 y\nparts:\n  b0: {rate: 1 FIT}\n"
    goal = start + "objectives:\n  o:\n    needs: "
    doubling = "".join(f"  b{n + 1}: any(2 * b{n})\n" for n in range(60))
    aliases = "".join(f"  - &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60))
    texts |= {
        "bytes.yaml": start + "#" * 2**23,
        "values.yaml": start + "assumptions: [" + "a," * 10**6 + "a]",
        "aliases.yaml": start + "assumptions:\n  - &a0 a\n" + aliases,
        "nesting.yaml": goal + "all(" * 10**5 + "b0" + ")" * 10**5,
        "copies.yaml": goal + "b60\nblocks:\n" + doubling,
        "spares.yaml": goal + "standby(10000 * b0)",
        "nesting.xml": "<opsa-mef>" + "<not>" * 10**6,
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    for name, content in (
        ("unpacked.xlsx", b" " * 2**28),
        ("rows.xlsx", b"<row><c><v>1</v></c></row>" * 10**6),
    ):
        with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/workbook.xml", "")
            archive.writestr("xl/worksheets/sheet1.xml", content)
    for name in (*texts, "unpacked.xlsx", "rows.xlsx"):
        command = "predict" if name.endswith((".yaml", ".xml")) else "bom"
        seconds, _, text = measure(command, folder / name, status=2)
        assert "limit" in text, text
        print(f"{'refused: ' + name:28}{seconds:16.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        scaling(Path(scratch))
        refusals(Path(scratch))
