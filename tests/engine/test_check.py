from xml.etree import ElementTree

import pytest
from engine.building import build, each, model_text
from support import run, run_json

import relcore

PARTS = {**each("a b", "probability: q"), "v": "probability: 0.02, modes: {leaks: 1, stuck: 0}"}


def verdict(claim, needs="all(any(a, b), v)", more=""):
    more = f"parameters: {{q: 0.1}}\nclaims: [{{objective: o, {claim}}}]\n{more}"
    return relcore.check(build(PARTS, needs, more=more)).claims[0]


@pytest.mark.parametrize(
    ("claim", "holds", "counterexample"),
    [
        ("at_least: 0.9702", True, []),
        ("at_least: 0.97020001", False, []),
        ("tolerates: 0", True, []),
        ("tolerates: 1", False, ["v.leaks"]),
        ("tolerates: 1, waive: v", True, []),
        ("tolerates: 2, waive: [v.leaks]", False, ["a", "b"]),
        ("tolerates: 2, waive: [v, a]", False, ["a", "b"]),
        ("better_than: {set: {q: 0.2}}", True, []),
        ("better_than: {set: {q: 0.05}}", False, []),
        ("better_than: o", False, []),
    ],
)
def test_verdicts(claim, holds, counterexample):
    found = verdict(claim)
    assert (found.holds, sorted(found.counterexample)) == (holds, counterexample)


def test_certainty_is_not_granted_by_rounding():
    assert not verdict("at_least: 1", "any(30 * a)").holds


def test_a_common_cause_is_one_failure():
    more = "common_causes: {both: {members: [a, b], beta_factor: 0.1}}"
    assert verdict("tolerates: 1", "any(a, b)", more).counterexample == ["both(a, b)"]
    assert verdict("tolerates: 1, waive: both", "any(a, b)", more).holds


def test_a_switch_that_can_fail_counts():
    assert verdict("tolerates: 2", "standby(3 * a)").holds
    assert len(verdict("tolerates: 2", "standby(3 * a, switch=0.9)").counterexample) == 2


def test_groups_that_compete_for_a_spare():
    needs = "all(standby(all(a[1], v), b), standby(all(a[2], v), b))"
    assert verdict("tolerates: 1", needs).counterexample == ["v.leaks"]
    assert verdict("tolerates: 1", "all(standby(a[1], b), standby(a[2], b))").holds


def test_an_outcome_that_is_given_is_no_failure():
    needs = "any(launch.two, a)\n    given: launch.one"
    more = "outcomes: {launch: {two: 0.9, one: 0.1}}"
    assert verdict("tolerates: 1", needs, more).counterexample == ["a"]
    assert verdict("tolerates: 1, waive: a", needs, more).holds


def test_a_claim_that_sampling_cannot_decide_does_not_pass():
    parts = {"a": "model: weibull, shape: 2, scale: 3 h", "b": "probability: 0.1"}
    claims = "claims: [{objective: o, at_least: 0.9999999}]"
    model = build(parts, "all(standby(9 * a), any(a[1], 9 * b))", more=claims)
    (found,) = relcore.check(model).claims
    assert not found.holds
    assert "cannot tell" in found.evidence


def test_the_command_is_a_gate(tmp_path):
    def write(name, needs, claims):
        more = f"parameters: {{q: 0.1}}\nclaims: [{claims}]"
        (tmp_path / name).write_text(model_text(PARTS, needs, more=more))
        return tmp_path / name

    write("single.yaml", "a", "")
    good = "{objective: o, better_than: {model: single.yaml}}"
    assert run_json("check", write("m.yaml", "any(a, b)", good))["claims"][0]["holds"]
    model = write("m.yaml", "any(a, b)", good + ", {name: <two>, objective: o, tolerates: 2}")
    run("check", model, "--junit", tmp_path / "out.xml", status=1)
    cases = ElementTree.parse(tmp_path / "out.xml").findall(".//testcase")
    assert [len(case) for case in cases] == [0, 1]
    assert cases[1].get("name") == "<two>: o tolerates 2 failures"
    for claims, message in [
        ("", "no `claims`"),
        ("{objective: p, tolerates: 1}", "unknown objective 'p'"),
        ("{objective: o, tolerates: 1, waive: z}", "unknown event 'z'"),
        ("{objective: o, better_than: {model: gone.yaml}}", "cannot read it"),
    ]:
        assert message in run("check", write("m.yaml", "a", claims), status=2).stderr
