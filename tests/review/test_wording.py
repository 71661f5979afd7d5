"""What the report and the plots say of ended objectives, uncertain inputs, repair and odd names."""

import re
from xml.etree import ElementTree

import pytest
from engine.building import build, case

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


def chances_shown(model, tmp_path):
    return list(dict.fromkeys(re.findall(r"q = ([\d.e-]+)", page(model, tmp_path))))


def test_a_phase_diagram_shows_the_chance_by_the_end_of_that_phase(tmp_path):
    assert chances_shown(relcore.load(case("phase-in-diagram.yaml")), tmp_path) == [
        "1.68e-4",
        "0.0261",
    ]


@pytest.mark.parametrize("needs", [{"deploy": "arm", "ops": "c"}, "all(at(deploy, arm), c)"])
def test_so_does_a_block_that_is_needed_only_until_then(tmp_path, needs):
    parts = {"a": "rate: 1000 FIT", "b": "rate: 1000 FIT", "c": "rate: 2000 FIT"}
    model = build(parts, needs, {"deploy": "7 d", "ops": "3 y"}, "blocks:\n  arm: all(a, b)")
    assert sorted(chances_shown(model, tmp_path)) == ["0.0515", "1.68e-4"]
    assert "for a later phase" not in page(model, tmp_path)


def test_a_figure_says_which_of_those_beneath_it_are_for_a_later_phase(tmp_path):
    parts = {f"p{n}": "rate: 1000 FIT" for n in range(40)}
    needs = {"deploy": "any(arm, p0)", "ops": "any(arm, p1)"}
    blocks = f"blocks:\n  arm: all({', '.join(list(parts)[2:])})"
    shown = page(build(parts, needs, {"deploy": "7 d", "ops": "3 y"}, blocks), tmp_path)
    captions = re.findall(r"<figcaption>(.*?)</figcaption>", shown, re.DOTALL)
    noted = [caption for caption in captions if "the q in 3 is for a later phase" in caption]
    assert len(noted) == 1 and "to the end of deploy" in noted[0]
