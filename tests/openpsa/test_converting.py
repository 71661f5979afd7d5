"""What we export is valid Open-PSA, and gives our probability in SCRAM."""

import dataclasses

import pytest
from engine.building import build, each
from engine.random_models import random_models
from hypothesis import Phase, find, given, settings
from lxml import etree
from openpsa.mef import events, failure, gate, scram_failures, scram_file, six_digits, write
from support import close, run, run_json

import relcore


@pytest.fixture(scope="module")
def schema():
    return etree.RelaxNG(etree.parse(scram_file("input.rng")))


def export(model, folder, schema):
    warnings = relcore.convert(model, folder / "out.xml").warnings
    schema.assertValid(etree.parse(folder / "out.xml"))
    return scram_failures(folder / "out.xml"), "\n".join(warnings)


@settings(max_examples=40)
@given(random_models)
def test_random_models_there_and_back(tmp_path, schema, model):
    expected = model.unreliability()
    assert export(relcore.loads(model.text()), tmp_path, schema)[0] == {"o": six_digits(expected)}
    relcore.convert(relcore.load(tmp_path / "out.xml"), tmp_path / "back.yaml")
    assert failure(tmp_path / "back.yaml") == close(expected)


def test_the_comparison_catches_an_export_that_copies_shared_parts(tmp_path, schema):
    def differs(model):
        unshared = {name: (*part[:4], False) for name, part in model.parts.items()}
        twin = relcore.loads(dataclasses.replace(model, parts=unshared).text())
        return export(twin, tmp_path, schema)[0]["o"] != six_digits(model.unreliability())

    find(random_models, differs, settings=settings(max_examples=200, phases=[Phase.generate]))


def test_the_schema_can_refuse(tmp_path, schema):
    assert not schema.validate(etree.parse(write(tmp_path / "bad.xml", gate("chain[1]", "a"))))


def test_names_and_descriptions_stay_text(tmp_path, schema):
    parts = {"a-b": "probability: 0.1", "a b": "probability: 0.2", "9 \u00b5": "probability: 0.3"}
    parts["A-B"] = 'probability: 0.4, description: "<b>&amp; \\a ]]>"'
    found, _ = export(build(parts, "all(a-b, a b, A-B, '9 \u00b5')"), tmp_path, schema)
    assert found == {"o": six_digits(1 - 0.9 * 0.8 * 0.7 * 0.6)}
    assert relcore.load(tmp_path / "out.xml").parts["A-B-3"].description == "A-B: <b>&amp; ]]>"


def test_blocks_become_gates_of_the_same_name(tmp_path, schema):
    model = build(
        each("x y", "probability: 0.1"), "any(2 * chain)", more="blocks: {chain: 'all(x, y)'}"
    )
    assert export(model, tmp_path, schema) == ({"o": six_digits(0.19**2)}, "")
    again = relcore.load(tmp_path / "out.xml")
    assert set(again.blocks) == {"o", "chain-1", "chain-2"}
    assert set(again.parts) == {"chain-1-x", "chain-1-y", "chain-2-x", "chain-2-y"}


@pytest.mark.parametrize(
    "distribution",
    [
        "lognormal: {median: 1e-4 /h, error_factor: 3}",
        "lognormal: {mean: 1e-4 /h, error_factor: 3}",
        "lognormal: {mean: 1e-4 /h, cv: 0.5}",
        "uniform: {low: 1e-5 /h, high: 1e-4 /h}",
        "gamma: {shape: 3, scale: 1e-5 /h}",
    ],
)
def test_uncertain_rates_are_carried(tmp_path, schema, distribution):
    more = f"parameters: {{r: {{{distribution}}}}}"
    model = build({"x": "rate: 2 * r, count: 3", "y": "mtbf: 1 / r"}, "any(x, y)", "50 h", more)
    found, warnings = export(model, tmp_path, schema)
    ours, again = (
        relcore.uncertainty(m, samples=200) for m in (model, relcore.load(tmp_path / "out.xml"))
    )
    assert found == {"o": six_digits(ours.objectives["o"].at_means)}
    assert again.objectives["o"].p95 == close(ours.objectives["o"].p95)
    assert "frozen into the hours: x, y" in warnings


@pytest.mark.parametrize(
    ("needs", "more", "said"),
    [
        ("standby(x, y)", "", "Open-PSA has no standby"),
        ("any(x, y)", "common_causes: {c: {members: [x, y], beta_factor: 0.1}}", "written out"),
        ("no(z.leaks)", "", "conditional on no earlier one"),
        ("w", "", "frozen at their probabilities for this mission and these parameters: w"),
        ("x", "claims: [{objective: o, at_least: 0.5}]", "claims are not carried"),
    ],
)
def test_what_is_frozen_is_said(tmp_path, schema, needs, more, said):
    parts = each("x y", "rate: 0.5 /h") | {"w": "model: weibull, shape: 2, scale: 3 h"}
    parts["z"] = "rate: 1 /h, modes: {blocked: 0.7, leaks: 0.3}"
    model = build(parts, needs, more=more)
    found, warnings = export(model, tmp_path, schema)
    assert found == {"o": six_digits(relcore.predict(model).objectives["o"].unreliability)}
    assert said in warnings


def test_a_condition_becomes_a_gate_to_divide_by(tmp_path, schema):
    model = build(each("x y", "probability: 0.5"), "all(x, y)\n    given: any(x, y)")
    found, warnings = export(model, tmp_path, schema)
    assert found["o-and-given"] / found["o-given"] == six_digits(2 / 3)
    assert "no `given`" in warnings


def test_the_command(tmp_path):
    source = write(tmp_path / "tree.xml", gate("top", "a"), events(a=0.1))
    before = source.read_text()
    assert run_json("convert", source, "-o", tmp_path / "tree.yaml")["format"] == "yaml"
    assert failure(tmp_path / "tree.yaml") == close(0.1)
    assert "this is an input" in run("convert", source, "-o", source, status=2).stderr
    assert "must end in" in run("convert", source, "-o", tmp_path / "x.txt", status=2).stderr
    assert source.read_text() == before


@pytest.mark.parametrize("name", ["out.xml", "out.dft"])
def test_what_a_fault_tree_has_no_place_for_is_named(tmp_path, name):
    def left_out(*arguments, **keywords):
        warnings = relcore.convert(build(*arguments, **keywords), tmp_path / name).warnings
        return [warning for warning in warnings if "not carried" in warning]

    assert left_out({"x": "rate: 1 FIT"}, "x") == []
    more = """
        assumptions: [it is cold]
        document: {number: R-1}
        claims: [{objective: o, at_least: 0.5}]
        rules: [{name: cool, require: {temperature: {below: 60 C}}}]
    """
    found = left_out({"x": "rate: 1 FIT, cause: wear"}, "x\n    severity: 1", more=more)
    lost = ["claims", "assumptions", "rules that `require`", "severities", "notes on failure modes"]
    assert found == [f"the model's {x} are not carried" for x in [*lost, "`document` entries"]]
