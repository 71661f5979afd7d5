"""Files that mean something other than they seem to, or say less than usual."""

import json
import math

import pytest
from engine.building import case
from support import close

import relcore
from relcore._results import json_text

GLM = '<GLM><float value="0"/><float value="1e-3"/>{}<system-mission-time/></GLM>'
TESTED = '<periodic-test><float value="1e-4"/><float value="720"/><float value="0"/><system-mission-time/></periodic-test>'  # noqa: E501


def tree(tmp_path, chance, more=""):
    (path := tmp_path / "tree.xml").write_text(
        f"""<opsa-mef><define-fault-tree name="ft">
        <define-gate name="top"><or><gate name="inner"/><basic-event name="b"/></or></define-gate>
        <define-gate name="inner"><basic-event name="a"/></define-gate>
        <define-gate name="other"><basic-event name="b"/></define-gate>
        <define-basic-event name="a">{chance}</define-basic-event>
        <define-basic-event name="b"><float value="0.25"/></define-basic-event>
        {more}</define-fault-tree></opsa-mef>"""
    )
    return relcore.load(path)


def test_an_availability_is_called_one_and_has_no_mean_life():
    model = relcore.load(case("repaired.xml"))
    found = relcore.predict(model, mttf=True)
    top = found.as_json()["objectives"]["top"]
    assert (top["reliability"], top["measure"]) == (close(0.1 / 0.101), "availability")
    assert "mttf" not in top and "no mean time to failure" in found.warnings[-1]
    assert list(found.as_tables()[0].columns[1:3]) == ["availability", "unavailability"]
    for result in (relcore.sweep(model, {"time": [1, 2]}), relcore.uncertainty(model, samples=4)):
        assert "availability" in result.as_tables()[0].title
    assert "is an availability" in relcore.cut_sets(model).warnings[0]


@pytest.mark.parametrize(
    ("chance", "more", "repaired"),
    [
        (GLM.format('<float value="0.1"/>'), "", True),
        (GLM.format('<float value="0"/>'), "", False),
        (TESTED, "", True),
        ('<parameter name="p"/>', f'<define-parameter name="p">{TESTED}</define-parameter>', True),
    ],
)
def test_only_what_rests_on_repair_is_an_availability(tmp_path, chance, more, repaired):
    found = relcore.predict(tree(tmp_path, chance, more), mttf=True)
    top, other = found.objectives.values()
    assert (top.measure == "availability", top.mttf is None) == (repaired, repaired)
    assert (other.measure, other.mttf) == (None, math.inf)
    assert ("top (availability)" in found.as_tables()[0].rows[0]) == repaired


def test_an_availability_stays_one_when_it_is_converted(tmp_path):
    relcore.convert(relcore.load(case("repaired.xml")), tmp_path / "repaired.yaml")
    top = relcore.predict(relcore.load(tmp_path / "repaired.yaml"), mttf=True).objectives["top"]
    assert (top.reliability, top.measure, top.mttf) == (close(0.1 / 0.101), "availability", None)


def test_a_histogram_draws_a_warning():
    found = relcore.predict(relcore.load(case("histogram.xml")))
    assert found.objectives["top"].unreliability == 1
    assert "histogram.xml:4" in found.warnings[0] and "specification" in found.warnings[0]


def test_cut_sets_need_no_probabilities():
    model = relcore.load(case("no-probabilities.xml"))
    top = json.loads(json_text(relcore.cut_sets(model)))["objectives"]["top"]
    assert top["cut_sets"] == [{"events": ["a", "b"], "probability": None}]
    assert top["unreliability"] is None
    with pytest.raises(relcore.RelcoreError, match="has no probability"):
        relcore.predict(model)


def test_the_probabilities_that_are_given_are_kept(tmp_path):
    found = relcore.cut_sets(tree(tmp_path, ""))
    assert found.as_tables()[0].rows == [[None, 1, "a"], [close(0.25), 1, "b"]]
    assert found.objectives["other"].unreliability == close(0.25)


def test_spaces_around_an_attribute(tmp_path):
    found = relcore.predict(relcore.load(case("spaces-in-attribute.xml")))
    assert found.objectives["top"].unreliability == close(0.1)
    defined = (
        '<define-parameter name=" p " unit=" float "><float value=" 0.2 "/></define-parameter>'
    )
    model = tree(tmp_path, '<parameter name="p" unit="float "/>', defined)
    assert relcore.predict(model).objectives["top"].reliability == close(0.6)
