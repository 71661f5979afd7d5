import json
import math
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml
from engine.building import model_text
from support import close, run, run_json

import relcore
from relcore._plugins import provided
from relcore.testing import check_component

PLUGIN = '''
from dataclasses import dataclass
import click
import numpy as np
import relcore

@dataclass(frozen=True)
class Gompertz:
    """Hazard that grows by a factor e every `scale`."""
    initial: relcore.PerHour
    scale: relcore.Hours

    def cumulative_hazard(self, age):
        return self.initial * self.scale * np.expm1(age / self.scale)

def majority(item: relcore.Item, of: int = 3):
    return relcore.at_least(of // 2 + 1, *item.copies(of))

@relcore.hookimpl
def relcore_component_models():
    return {"gompertz": Gompertz}

@relcore.hookimpl
def relcore_structures():
    return {"majority": majority}

@relcore.hookimpl
def relcore_profiles():
    rules = [relcore.Rule("heat", "k", {"phase": "mission"})]
    return {"hot": relcore.Profile("Hot.", rules, parameters={"k": 2}, warnings=["too hot"])}

@relcore.hookimpl
def relcore_commands():
    return {"hello": click.Command("hello", callback=lambda: print("hi"))}
'''
MODEL = model_text(
    {"a": "model: gompertz, initial: 1000 FIT, scale: 2 y"},
    "majority(a, of=3)",
    "4 y",
    "profiles: [hot]",
)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "m.yaml").write_text(MODEL)
    return tmp_path


def test_a_plugin_file_adds_through_every_hook(folder):
    found = run_json("--plugin", "mine.py", "predict", "m.yaml", "--set", "k=3", cwd=folder)
    one = math.exp(-3 * 1e-6 * 17520 * math.expm1(2))
    assert found["objectives"]["o"]["reliability"] == close(3 * one**2 - 2 * one**3)
    assert found["warnings"] == ["too hot"]
    assert run("--plugin", "mine.py", "hello", cwd=folder).stdout == "hi\n"
    shown = run("--plugin", "mine.py", "plugins", "gompertz", cwd=folder).stdout
    assert "grows by a factor e" in shown
    assert "a rate; required" in shown
    assert "unknown profile 'hot'" in run("predict", "m.yaml", cwd=folder, status=2).stderr


def test_explain_shows_the_working(folder):
    (phase,) = run_json("--plugin", "mine.py", "explain", "m.yaml", "a[2]", cwd=folder)["phases"]
    assert (phase["rules"], phase["factor"]) == (["heat"], 2)
    assert phase["hazard"] == close(2e-6 * 17520 * math.expm1(2))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("relcore_structures", "relcore_structure", "unknown hook 'relcore_structure'"),
        ("import click", "import clack", "mine.py:3: the plugin failed to load"),
        ("return self.initial", "return -self.initial", "m.yaml:4: the cumulative hazard"),
        ("np.expm1", "np.expn1", "m.yaml:4: the model 'gompertz' failed with AttributeError"),
        ("*item.copies", "item.copies", "majority: expected statements one by one, not a "),
        ('{"hot": relcore', '{"hot": rules, "cold": relcore', "must offer 'hot' as a Profile"),
        ("@relcore.hookimpl", "", "relcore_profiles lacks @relcore.hookimpl and is ignored"),
    ],
)
def test_a_faulty_plugin_file_is_named(folder, old, new, message):
    (folder / "mine.py").write_text(PLUGIN.replace(old, new))
    assert message in run("--plugin", "mine.py", "predict", "m.yaml", cwd=folder, status=2).stderr


@pytest.mark.parametrize(
    ("formula", "start"),
    [("self.initial + 0 * age", "1e-06"), ("1 - 0 * age", "1"), ("self.initial * age", None)],
)
def test_a_law_that_gives_no_cumulative_hazard_draws_a_warning(folder, formula, start):
    law = "self.initial * self.scale * np.expm1(age / self.scale)"
    (folder / "mine.py").write_text(PLUGIN.replace(law, formula))
    warnings = run_json("--plugin", "mine.py", "predict", "m.yaml", cwd=folder)["warnings"]
    found = [each.partition(" at age 0")[0] for each in warnings if each != "too hot"]
    assert found == ([f"m.yaml:4: the law Gompertz of the part 'a' gives {start}"] if start else [])


def test_one_assumption_is_not_taken_letter_by_letter(folder):
    field = "    scale: relcore.Hours\n"
    (folder / "mine.py").write_text(PLUGIN.replace(field, f"{field}    assumptions = 'Dry.'\n"))
    found = run_json("--plugin", "mine.py", "predict", "m.yaml", cwd=folder)
    assert found["assumptions"] == ["Dry."]


@pytest.mark.parametrize(
    ("offer", "message"),
    [
        ("{'odd': print}", "must offer 'odd' as a click command"),
        ("LazyOffers({'odd': 'absent:odd'})", "failed to load 'odd': ModuleNotFoundError"),
    ],
)
def test_a_broken_command_leaves_the_help_standing(tmp_path, offer, message):
    (tmp_path / "mine.py").write_text(
        "import relcore\nfrom relcore.toolkit import LazyOffers\n"
        f"@relcore.hookimpl\ndef relcore_commands(): return {offer}\n"
    )
    done = run("--plugin", "mine.py", "--help", cwd=tmp_path)
    assert "predict" in done.stdout
    assert message in done.stderr
    assert message in run("--plugin", "mine.py", "odd", cwd=tmp_path, status=2).stderr


def test_installed_plugins_that_fail_or_clash_leave_the_others_working(tmp_path):
    sources = {
        "crashes": "raise SystemExit('no')",
        "throws": "import relcore\n@relcore.hookimpl\ndef relcore_structures(): 1 / 0",
        "clashes": PLUGIN.replace('{"gompertz"', '{"exponential"'),
    }
    (info := tmp_path / "aaa-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: aaa\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[relcore]\n" + "".join(f"{n} = {n}\n" for n in sources))
    for name, source in sources.items():
        (tmp_path / f"{name}.py").write_text(source)
    (tmp_path / "m.yaml").write_text(model_text({"a": "rate: 1 /h"}, "majority(a, of=1)"))
    done = run(
        "predict", "m.yaml", "--json", cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}
    )
    assert json.loads(done.stdout)["objectives"]["o"]["reliability"] == close(math.exp(-1))
    for problem in (
        "'crashes' failed to load",
        "'throws' failed in",
        "'clashes' clashes with 'laws'",
    ):
        assert problem in done.stderr


def test_the_engine_imports_none_of_the_other_packages():
    code = "import relcore, sys; print([m for m in sys.modules if m.startswith('relcore_')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda rate, age: rate * age + 1, "starts at"),
        (lambda rate, age: rate * age * np.exp(-age), "falls"),
        (lambda rate, age: rate * age * age / age, "NaN"),
        (lambda rate, age: math.expm1(rate) * age, "fields do not broadcast"),
        (lambda rate, age: rate * max(age, 0), "ages do not broadcast"),
    ],
)
def test_the_conformance_check_catches_a_broken_law(formula, message):
    @dataclass(frozen=True)
    class Broken:
        rate: relcore.PerHour

        def cumulative_hazard(self, age):
            return formula(self.rate, age)

    with pytest.raises(AssertionError, match=message):
        check_component(Broken)


def test_the_schema_admits_every_example_and_refuses_a_slip():
    schema = relcore.model_schema()
    jsonschema.Draft7Validator.check_schema(schema)
    validator = jsonschema.Draft7Validator(schema)
    for path in provided("examples").values():
        validator.validate(yaml.safe_load(Path(path).read_text(encoding="utf-8")))
    for part in ("rate: 1 FIT, cuont: 2", "model: weibull, shape: 2", "model: wiebull"):
        assert not validator.is_valid(yaml.safe_load(model_text({"a": part}, "a")))
