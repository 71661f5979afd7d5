import math
import shutil

import pytest
from support import close, run, run_json

import relcore

BEFORE = """
relcore: 1
parameters: {k: 1, q: {lognormal: {mean: 0.01, sigma: 1}}}
mission: 1000 h
rules: [{name: stress, multiply: k}]
parts:
  radio: {rate: 1e-4 /h}
  squib: {probability: q}
blocks:
  link: all(radio)
objectives:
  talks: {needs: link}
  fires: {needs: squib}
claims: [{objective: talks, at_least: 0.9}]
"""


def changed(old, new):
    assert old in BEFORE
    return relcore.diff(relcore.loads(BEFORE), relcore.loads(BEFORE.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("all(radio)", "any(2 * radio)", ("block", "link", "", "all(radio)", "any(2 * radio)")),
        ("1e-4 /h", "2e-4 /h", ("part", "radio", "rate", "100000 FIT", "200000 FIT")),
        ("1e-4 /h", "1e-4 /h, count: 2", ("part", "radio", "count", None, "2")),
        ("1000 h", "1000.000001 h", ("phase", "mission", "duration", "1000 h", "1000.000001 h")),
        ("k: 1,", "k: 3,", ("rule", "stress", "multiply", "1", "3")),
        ("0.9}", "0.8}", ("claim", "talks at_least", "at_least", "0.9", "0.8")),
        ("  fires: {needs: squib}\n", "", ("objective", "fires", "", "needs squib", None)),
    ],
)
def test_each_kind_of_change_is_named(old, new, expected):
    assert expected in [tuple(vars(change).values()) for change in changed(old, new).changes]


def test_a_wider_distribution_is_a_change_though_its_mean_is_not():
    found = changed("sigma: 1", "sigma: 2")
    assert [change.name for change in found.changes] == ["q", "squib"]
    assert found.objectives["fires"].verdict() == "same"


def test_another_spelling_is_no_change():
    assert changed("{rate: 1e-4 /h}", "\n    rate: 100 FPMH  # the same").changes == []


def test_the_effect_on_each_objective():
    found, lost = changed("all(radio)", "any(2 * radio)").objectives, -math.expm1(-0.1)
    assert found["talks"].change == close(lost - lost**2)
    assert found["talks"].ratio == close(lost)
    assert [shift.verdict() for shift in found.values()] == ["better", "same"]


def test_a_tiny_change_keeps_its_digits():
    first, second = (relcore.loads(BEFORE, {"k": k}) for k in (1e-25, 3e-25))
    assert relcore.diff(first, second).objectives["talks"].change == close(-2e-26)


def test_a_change_inside_a_bill_shows(tmp_path):
    import relcore_electronics

    examples = relcore_electronics.relcore_examples()["cubesat"].parent
    copy = shutil.copytree(examples, tmp_path / "copy")
    bill = copy / "cubesat-computer.csv"
    bill.write_text(bill.read_text().replace("DNP\nD1", "\nD1"))
    found = run_json("diff", "example:cubesat", copy / "cubesat.yaml")
    assert [c["field"] for c in found["changes"] if c["kind"] == "part"] == ["file"]
    assert found["objectives"]["images"]["verdict"] == "worse"
    assert "nothing changed" in run("diff", "example:cubesat", "example:cubesat").stdout


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ring(a, b, c, d, e)", "ring(a, f, c, d, e)"),
        ("ring(any(a, b), c)", "ring(all(a, b), c)"),
        ("ring(5 * a, b, run=2)", "ring(6 * a, b, run=2)"),
    ],
)
def test_a_change_within_a_long_call_of_a_structure_shows(old, new):
    parts = ", ".join(f"{name}: {{rate: 1 FIT}}" for name in "abcdef")
    text = f'relcore: 1\nmission: 1 h\nparts: {{{parts}}}\nobjectives: {{o: {{needs: "%s"}}}}'
    (change,) = relcore.diff(relcore.loads(text % old), relcore.loads(text % new)).changes
    assert (change.before, change.after) == (old, new)


def test_a_changed_note_on_a_failure_mode_shows():
    before, after = (
        relcore.loads(BEFORE.replace("1e-4 /h", f"1e-4 /h, waiver: {text}"))
        for text in ("pending", "W-12")
    )
    assert [vars(change) for change in relcore.diff(before, after).changes] == [
        {"kind": "note", "name": "radio", "field": "waiver", "before": "pending", "after": "W-12"}
    ]
