"""A bill of 50,000 rows by part stress through 10 phases, beside the same bill by the 1965 table.

Each figure is the CPU time of the whole command.
"""

import csv
import random
import sys
import tempfile
from pathlib import Path

from large_inputs import measure

ENVIRONMENTS = ["GB", "GM", "ML", "MF", "SF", "SF", "SF", "SF", "SF", "SF"]
RULES = [
    "profiles: [eee-inst-002]",
    "rules:",
    "  - {name: hot, when: {class: capacitor, temperature: {above: 40 C}}, multiply: 2}",
]
STRESS = "handbook: mil-hdbk-217f, method: stress"
KINDS = [
    ("R", "RES {} OHM 1/10W 1% 0603", "power", 0.1),
    ("C", "CAP CER {}pF 50V C0G 0603", "voltage", 50),
    ("U", "Buffer, type {}, 8-SOIC", "", 0),
    ("D", "Schottky diode {} mA", "voltage", 40),
    ("J", "Header, 6-pin, type {}", "", 0),
]


def bill(path: Path, size: int) -> None:
    """No two rows have the same description, part number or stress."""
    draw = random.Random(0)
    stresses = [f"{x} {y}" for y in ("voltage (V)", "power (W)") for x in ("Applied", "Rated")]
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["Designator", "Description", "MPN", *stresses])
        for n in range(1, size + 1):
            letter, words, stress, rating = KINDS[n % len(KINDS)]
            pair = [f"{rating * draw.uniform(0.1, 0.7):.6f}", rating]
            cells = {"voltage": [*pair, "", ""], "power": ["", "", *pair], "": [""] * 4}[stress]
            rows.writerow([f"{letter}{n}", words.format(n), f"PN-{n}", *cells])


def model(path: Path, keys: str, rules: bool) -> Path:
    phases = [
        f"  - {{phase: p{n}, duration: 1 h, environment: {name}, temperature: {20 + 3 * n} C}}"
        for n, name in enumerate(ENVIRONMENTS)
    ]
    lines = ["relcore: 1", "mission:", *phases, *(RULES if rules else ()), "parts:"]
    lines += [f"  board: {{model: bom, file: bill.csv, {keys}}}", "objectives:"]
    path.write_text("\n".join([*lines, "  works: {needs: board}", ""]))
    return path


def main(size: int = 50_000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        bill(Path(folder, "bill.csv"), size)
        peer = 0.0
        for name, command, keys, rules, status in (
            ("by the 1965 table", "predict", "", False, 0),
            ("by part stress", "predict", STRESS, False, 0),
            ("with rules", "predict", STRESS, True, 0),
            ("check derating", "check", STRESS, True, 1),
        ):
            path = model(Path(folder, "model.yaml"), keys, rules)
            seconds, megabytes, _ = measure(command, path, "--json", status=status, runs=1)
            peer = peer or seconds
            print(
                f"{name:18}{seconds:5.1f} s  {seconds / peer:4.2f} x  {megabytes:4.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
