"""A plugin's section of the report."""

import re

from support import run

PLUGIN = """
import relcore

def mass(report):
    report.warn("the mass is a guess")
    rows = [[name, 1.5] for name in report.model.parts]
    body = ["<b>plain</b>", relcore.Table("By part", ["part", "kg"], rows, ["A <note>."])]
    return relcore.Section("Mass budget", body, 15, [relcore.Headline("1.5 kg", "in all")])

@relcore.hookimpl
def relcore_report_sections():
    return {
        "mass": mass,
        "absent": lambda report: None,
        "broken": lambda report: 1 / 0,
        "text": lambda report: relcore.Section("Text", "not a list"),
    }
"""
MODEL = """
relcore: 1
mission: 1 y
parts: {"<pump>": {rate: 100 FIT}}
objectives: {works: {needs: '"<pump>"'}}
"""


def test_a_plugin_adds_a_section_and_a_broken_one_is_named(tmp_path):
    (tmp_path / "extra.py").write_text(PLUGIN)
    (tmp_path / "m.yaml").write_text(MODEL)
    done = run("--plugin", "extra.py", "report", "m.yaml", "-o", "r.html", cwd=tmp_path)
    page = (tmp_path / "r.html").read_text()
    order = re.findall(r'<h2 id="(\w+)"', page)
    assert order[:3] == ["results", "mass", "survival"]
    assert not {"absent", "broken", "text"} & set(order)
    assert "<p>&lt;b&gt;plain&lt;/b&gt;</p>" in page
    assert '<td>&lt;pump&gt;</td><td class="n">1.5</td>' in page
    assert "<b>1.5 kg</b> in all" in page
    assert "the mass is a guess" in page
    for place in (page, done.stderr):
        assert "is left out: ZeroDivisionError" in place
        assert "its body must be a list" in place


def test_the_inputs_list_the_triggers(tmp_path):
    text = MODEL.replace("parts: {", "parts: {supply: {rate: 5 FIT}, ")
    (tmp_path / "m.yaml").write_text(text + 'triggers: [{when: supply, fails: "<pump>"}]')
    run("report", "m.yaml", "-o", "r.html", cwd=tmp_path)
    assert "<td>when supply</td><td>fails &lt;pump&gt;</td>" in (tmp_path / "r.html").read_text()
