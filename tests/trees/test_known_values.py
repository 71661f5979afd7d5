import csv
import math

import pytest
from engine.building import build, each, model_text
from support import close, run, run_json

import relcore


def tree(names, logic, chance=0.1):
    return build(each(names, f"probability: {chance}"), logic, form="fails_when")


def test_2_to_the_40_cut_sets_are_counted_without_listing_them():
    names = [f"{side}{n}" for n in range(40) for side in "ab"]
    model = tree(names, f"all({', '.join(f'any(a{n}, b{n})' for n in range(40))})")
    found = relcore.cut_sets(model, limit=3).objectives["o"]
    assert (found.count, found.by_order) == (2**40, {40: 2**40})
    assert found.unreliability == close(1.41300610454e-29)
    assert [each.probability for each in found.cut_sets] == close([1e-40] * 3)
    assert relcore.importance(model).objectives["o"]["a7"].fussell_vesely == close(0.1 / 0.19)


def test_fussell_vesely_is_of_the_cut_sets_that_hold_the_event():
    found = relcore.importance(tree("a b c", "any(a, all(b, c))")).objectives["o"]["b"]
    assert found.fussell_vesely == close(0.0917431, rel=1e-6)
    assert (found.birnbaum, found.criticality) == close((0.09, 0.009 / 0.109))
    assert (found.raw, found.rrw) == close((0.19 / 0.109, 1.09))


@pytest.mark.parametrize("logic", ["all(a, any(b, c))", "any(all(a, b), all(a, c), all(b, c, a))"])
def test_an_event_in_every_cut_set_has_infinite_risk_reduction_worth(logic):
    found = relcore.importance(tree("a b c", logic)).objectives["o"]["a"]
    assert (found.rrw, found.fussell_vesely) == (math.inf, close(1))


def test_a_mode_in_every_cut_set_has_too():
    parts = {"v": "rate: 0.3 /h, modes: {blocked: 0.7, leaks: 0.3}", "b": "probability: 0.1"}
    found = relcore.importance(build(parts, "all(v.leaks, b)", form="fails_when")).objectives["o"]
    assert found["v.leaks"].rrw == math.inf
    assert found["v.blocked"].raw == 0 > found["v.blocked"].birnbaum


def test_the_top_is_one_event_or_its_negation():
    plain, negated = (relcore.cut_sets(tree("a", logic)) for logic in ("a", "not(a)"))
    assert [(c.events, c.probability) for c in plain.objectives["o"].cut_sets] == [
        (("a",), close(0.1))
    ]
    assert [(c.events, c.probability) for c in negated.objectives["o"].cut_sets] == [((), 1)]
    assert "lost when nothing has failed" in negated.warnings[0]
    assert relcore.importance(tree("a", "not(a)")).objectives["o"]["a"].birnbaum == -1


def test_an_objective_that_cannot_fail():
    model = tree("a", "all(a, not(a))")
    assert relcore.cut_sets(model).objectives["o"].count == 0
    found = relcore.importance(model)
    assert math.isnan(found.objectives["o"]["a"].raw)
    assert "cannot fail" in found.warnings[0]


def test_tiny_effects_keep_their_digits():
    parts = {"a": "probability: 0.1"} | each("b c", "probability: 1e-20")
    found = relcore.importance(build(parts, "all(a, any(b, c))")).objectives["o"]["b"]
    assert (found.birnbaum, found.criticality) == close((0.9e-20, 0.9e-39))


def test_importance_under_a_condition():
    model = build(each("x y z", "probability: 0.5"), "all(x, z)\n    given: any(x, y)")
    found = relcore.importance(model).objectives["o"]["y"]
    # Given that x or y works: with y failed only z matters; with y working, x and z do.
    assert (found.probability, found.birnbaum) == close((1 / 3, 0.5 - 0.75))
    assert found.raw == close(0.5 / (2 / 3))


def test_a_bound_on_fussell_vesely_is_labelled():
    copies = ", ".join(f"x[{n}]" for n in range(1, 601))
    model = build({"x": "probability: 0.001"}, f"at_least(570, {copies})")
    found = relcore.importance(model)
    first = found.objectives["o"]["x[1]"]
    assert not first.fussell_vesely_exact
    assert first.criticality < first.fussell_vesely < 2 * first.criticality
    assert "upper bound" in found.warnings[0]
    (row,) = (r for r in found.as_tables()[0].rows if r[0].startswith(("x[1]", "x[1,", "x[1-")))
    assert row[-1] == "upper bound"


def test_the_commands(tmp_path):
    parts = {"v": "rate: 0.01 /h, modes: {leaks: 0.3, blocked: 0.7}", "p": "rate: 0.02 /h"}
    needs = {"up": "no(v.leaks)", "on": "any(v, 2 * p)"}
    path = tmp_path / "model.yaml"
    path.write_text(model_text(parts, needs, {"up": "1 h", "on": "2 h"}))
    found = run_json("cutsets", path, "--limit", 2)["objectives"]["o"]
    assert found["count"] == 4
    assert found["cut_sets"] == [
        {"events": ["v.leaks@up"], "probability": close(-0.3 * math.expm1(-0.01))},
        {
            "events": ["p[1]", "p[2]", "v.blocked@on"],
            "probability": close(
                -0.7 * math.exp(-0.01) * math.expm1(-0.02) * math.expm1(-0.06) ** 2
            ),
        },
    ]
    assert "4 minimal cut sets: 1 of order 1, 3 of order 3" in run("cutsets", path).stdout
    measures = run_json("importance", path, "-o", tmp_path / "out.csv")["objectives"]["o"]
    assert measures["v.leaks@up"].keys() >= {
        "birnbaum",
        "criticality",
        "fussell_vesely",
        "raw",
        "rrw",
    }
    with (tmp_path / "out.csv").open() as file:
        assert [row["event"] for row in csv.DictReader(file)] == list(measures)
