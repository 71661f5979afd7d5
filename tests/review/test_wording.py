"""What the report and the plots say of ended objectives, uncertain inputs, repair and odd names."""

from xml.etree import ElementTree

import pytest
from engine.building import case

import relcore


def page(model, tmp_path, **options):
    relcore.write_report(model, tmp_path / "r.html", **options)
    return (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("uncertain-claim.yaml", {"samples": 100}, "reliability of pointing, at the mean inputs"),
        ("repaired.xml", {}, "availability of top"),
        ("at-past-the-need.yaml", {"at": "10 y"}, "this objective ends at 3 y"),
    ],
)
def test_the_report_says_what_its_figure_is(tmp_path, name, options, words):
    assert words in page(relcore.load(case(name)), tmp_path, **options)


def test_a_plot_is_well_formed_whatever_the_names_hold(tmp_path):
    text = case("control-character.yaml").read_text().replace("  o:", '  "o\\x01\\uffff":')
    text += 'choices:\n  "c\\x02": {"x\\x03": {reliability: 0.5}, y: {reliability: 0.6}}\n'
    for vary in ({"time": [1, 2], "c\x02": ["x\x03"]}, {"c\x02": ["x\x03", "y"]}):
        relcore.plot_sweep(relcore.sweep(relcore.loads(text), vary), tmp_path / "x.svg")
        assert ElementTree.parse(tmp_path / "x.svg").getroot().tag.endswith("svg")
