"""What the report holds for a review, and the worked example."""

import html
import math
import re
from itertools import pairwise

import pytest
from support import close

import relcore
from relcore.analysis._own_units import HOURS
from relcore.report._charts import survival_chart
from relcore.report._curves import solve_curves
from relcore.solve import Timeline

PHASED = """
relcore: 1
document:
  number: 'RP-1"</style><script>'
  revision: C
  approvals: [{role: Chief engineer, date: 2031-01-05}]
mission:
  - {phase: deploy, duration: 7 d}
  - {phase: ops, duration: 3 y}
parts:
  deployer: {rate: 1000 FIT}
  bus: {mtbf: 50 y}
  radio: {rate: 0.02 per year}
blocks:
  radios: standby(2 * radio, dormant=0.1)
objectives:
  mission: {needs: {deploy: deployer, ops: "all(bus, radios)"}, severity: 1}
"""


def sections(model, path):
    relcore.write_report(model, path / "r.html")
    page = (path / "r.html").read_text()
    assert "<script" not in page
    head, *rest = re.split(r'<h2 id="(\w+)">', page[page.index("<main>") :])
    texts = (
        " ".join(html.unescape(re.sub("<[^>]*>", " ", each)).split())
        for each in [head, *rest[1::2]]
    )
    return dict(zip(["head", *rest[::2]], texts, strict=True))


@pytest.fixture(scope="module")
def phased(tmp_path_factory):
    return sections(relcore.loads(PHASED), tmp_path_factory.mktemp("phased"))


def test_the_title_block(phased):
    assert 'document number RP-1"</style><script> revision C' in phased["head"]
    assert "Chief engineer 2031-01-05" in phased["head"]


def test_a_diagram_has_the_chances_of_its_own_phase(phased):
    for section in ("structure", "trees"):
        assert "deployer q = 1.68e-4" in phased[section]


def test_needs_get_a_fault_tree_with_standby_as_standby(phased):
    assert all(word in phased["trees"] for word in ("OR", "standby dormant 0.1", "radios"))
    assert re.search(r"radio\[1\] q = \S+ in use .*radio\[2\] q = \S+ spare", phased["trees"])
    assert "AND" not in phased["trees"]


def test_years_stay_years(phased):
    assert re.search("deploy 7 d 2 ops 3 y", phased["rules"])
    assert all(text in phased["inputs"] for text in ("mtbf 50 y", "0.02 /year", "1000 FIT"))
    assert "0 7 d 3.02 y" in phased["survival"]
    assert "MTBF (y)" in phased["assemblies"]


def test_labels_of_time_do_not_collide():
    phases = ", ".join(f"{{phase: p{n}, duration: {1e5 + n} h}}" for n in range(40))
    text = "relcore: 1\nmission: [%s]\nparts: {a: {rate: 1 FIT}}\nobjectives: {o: {needs: a}}"
    model = relcore.loads(text % phases)
    chart = survival_chart(solve_curves(model, Timeline(model, model.nominal()), 2, 0), [])
    marks = re.findall(rf'x="([\d.]+)"[^>]*>([\d,]+ {HOURS.label})<', chart)
    assert len(marks) > 3
    for (left, label), (right, _) in pairwise(marks):
        assert float(right) - float(left) > 5.1 * len(label)


def test_a_contributor_has_the_criticality_of_its_row(phased):
    (row,) = [m for m in relcore.fmeca(relcore.loads(PHASED)).modes if m.item == "bus"]
    figure = f"{100 * row.marks['mission'].criticality:.1f} %"
    assert f"bus {figure}" in phased["contributors"]
    assert figure in phased["fmeca"]
    assert [name for name, text in phased.items() if "share" in text.lower()] == ["assemblies"]


@pytest.fixture(scope="module")
def example():
    return relcore.load("example:6u")


def test_bookkeeping_is_folded_and_caveats_are_not(example):
    prediction = relcore.predict(example, objective="disposal")
    notes = [note for table in prediction.as_tables() for note in table.notes]
    assumed = [note for note in notes if note.startswith("assumed")]
    assert "all invented" in assumed[0]
    assert "on how the bills were read" in assumed[-1]
    assert any("model-transcribed" in note for note in assumed)
    assert not any("power.csv" in note for note in assumed)
    assert any("power.csv" in each for each in prediction.as_json()["assumptions"])
    assert "power.csv (SHA" in str(relcore.explain(example, "radio").as_tables())


def test_the_example_holds_together(example, tmp_path):
    found = {name: each.reliability for name, each in relcore.predict(example).objectives.items()}
    one = found["imaging"]
    five = sum(math.comb(8, n) * one**n * (1 - one) ** (8 - n) for n in range(5, 9))
    assert found["constellation"] == close(five)
    page = sections(example, tmp_path)
    assert {"trees", "assemblies", "requirements", "critical", "bills"} <= page.keys()
    assert "3 of 3 claims hold" in page["head"]
    assert "RFW-001" in page["critical"]
    assert "power.csv" not in page["assumptions"]


def test_a_claim_keeps_a_test_record_at_its_confidence():
    text = """
relcore: 1
mission: 1 h
parts: {a: {model: from_trials, trials: 22, confidence: 0.9}}
objectives: {o: {needs: a}}
claims: [{objective: o, at_least: 0.93}, {objective: o, at_least: 0.9}]
"""
    assert [claim.holds for claim in relcore.check(relcore.loads(text)).claims] == [False, True]


def test_a_sweep_does_not_reuse_a_group_or_a_bill_at_other_numbers(tmp_path):
    """The two Weibull laws agree at the mission's end, so only their middles tell them apart."""
    (tmp_path / "b.csv").write_text("Designator,FIT\nU1,10\n")
    (tmp_path / "m.yaml").write_text("""
relcore: 1
parameters: {shape: 1.5, chip: 1000 FIT}
mission: 1 y
parts:
  a: {model: weibull, shape: shape, scale: 1 y}
  b: {model: bom, file: b.csv, rates: {U1: chip}}
objectives: {o: {needs: "all(b, standby(2 * a))"}}
""")
    model = relcore.load(tmp_path / "m.yaml")
    relcore.predict(model)
    for name, value in (("shape", "4"), ("chip", "9000 FIT")):
        (row,) = relcore.sweep(model, {name: value}).rows
        fresh = relcore.predict(model.with_overrides({name: value})).objectives["o"]
        assert row.objectives["o"].reliability == close(fresh.reliability)
