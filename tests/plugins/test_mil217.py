"""The handbook's models against its printed examples and tables."""

import csv
import pickle
from decimal import Decimal

import pytest
from support import close, shared

import relcore
from relcore_mil217 import _worksheet, part_stress

ENVIRONMENTS = [
    "GB",
    "GF",
    "GM",
    "NS",
    "NU",
    "AIC",
    "AIF",
    "AUC",
    "AUF",
    "ARW",
    "SF",
    "MF",
    "ML",
    "CL",
]


def table(name):
    with shared(f"handbook/217f-{name}.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


CHECKS, COUNT = table("checks"), table("parts-count")


def misses(check):
    found = 0.0
    for part in check["inputs"].split(" + "):
        inputs = dict(pair.split("=") for pair in part.split(";"))
        rating = part_stress(check["model"], inputs.pop("env", "GB"), **inputs)
        values = {factor.name: factor.value for factor in rating.factors}
        found += {**values, "rate": rating.rate * 1e6}[check["quantity"]]
    printed = Decimal(check["expected"])
    if check["tolerance"] == "digit":
        return abs(found - float(printed)) > 0.5 * 10.0 ** printed.as_tuple().exponent
    return abs(found / float(printed) - 1) > float(check["tolerance"].strip("%")) / 100


def test_the_printed_examples_and_factors():
    assert len(CHECKS) == 79
    assert [check for check in CHECKS if misses(check)] == []


def test_a_wrong_constant_is_caught(monkeypatch):
    thermal = _worksheet.Worksheet.thermal
    monkeypatch.setattr(
        _worksheet.Worksheet,
        "thermal",
        lambda self, name, kelvins, *rest, **more: thermal(
            self, name, 1.03 * kelvins, *rest, **more
        ),
    )
    assert sum(map(misses, CHECKS)) > 5


@pytest.fixture(scope="module")
def every_type(tmp_path_factory):
    """A bill of one part of each type, at the quality whose factor is 1."""
    unity = {
        row["family"]: row["level"]
        for row in table("pi-q")
        if float(row["pi_q"]) == 1 and row["method"] != "count"
    }
    unity |= {"coil": "mil"}
    path = tmp_path_factory.mktemp("bills") / "all.csv"
    rows = []
    for number, row in enumerate(COUNT, 1):
        inputs = "pi_q=1" if row["model"] == "relay" else ""  # by count no level of theirs is 1
        rows.append(f"Z{number},{row['id']},{unity.get(row['pi_q_family'], '')},{inputs}")
    path.write_text("\n".join(["Ref,Part type,Quality,Handbook inputs", *rows]))
    return path


def cells(path, method):
    for environment in ENVIRONMENTS:
        bill = relcore.read_bom(
            path, handbook="mil-hdbk-217f", environment=environment, method=method
        )
        for row, line in zip(COUNT, bill.lines, strict=True):
            assert (line.rate is None) == (row[environment] == "NA"), (row["id"], environment)
            if line.rate is not None:
                yield row["id"], environment, line.rate * 1e6 / float(row[environment])


def test_parts_count_gives_appendix_a(every_type):
    assert [ratio for *_, ratio in cells(every_type, "count") if ratio != close(1)] == []


def test_part_stress_at_its_defaults_gives_appendix_a(every_type):
    found = list(cells(every_type, "stress"))
    assert len(found) == 133 * 14 - 9  # nine cells have no value
    off = [(name, environment) for name, environment, ratio in found if abs(ratio - 1) > 0.06]
    assert off == [("board_smt", "GM"), ("board_smt", "NS")]  # both are marked as disputed


def test_large_cmos():
    inputs = {"die_cm2": 0.21, "feature_um": 2, "pins": 100, "t": 25, "package": "dip_hermetic"}
    rate = 0.16 * 2 * 0.1 * 1 + (0.0022 + 0.00172) * 0.5 + 0.0650871
    assert part_stress("vlsi", "SF", **inputs).rate == close(rate * 1e-6, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "inputs", "message"),
    [
        ("capacitor", {"s": 1.2}, "outside the models"),
        ("capacitor", {"style": "XX"}, "must be one of CP, CA"),
        ("capacitor", {"pins": 4}, "'pins' plays no part"),
        ("ic", {"type": "sram_mos", "size": 2**22}, "stops at 1048576 bits"),
        ("ic", {"type": "prom_mos", "size": 1024, "writes": 1e6}, "past the last band"),
        ("vlsi", {"die_cm2": 1, "feature_um": 0.028, "pins": 400}, "use the maker's FIT"),
        ("valve", {}, "unknown model"),
    ],
)
def test_what_is_outside_the_models(model, inputs, message):
    with pytest.raises(relcore.RelcoreError, match=message):
        part_stress(model, **inputs)


def test_a_model_with_a_rated_bill_can_be_sent_to_another_process():
    model = relcore.load("example:cubesat")
    expected = relcore.predict(model).as_json()
    assert relcore.predict(pickle.loads(pickle.dumps(model))).as_json() == expected
