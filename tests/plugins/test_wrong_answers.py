"""A plugin that gives the wrong kind of thing is named."""

from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

import relcore
import relcore_emulator
from relcore._plugins import registry
from relcore.cli._bills import init


@pytest.fixture
def offer():
    def add(kind, thing):
        hook = {f"relcore_{kind}": relcore.hookimpl(lambda: {"mine": thing})}
        registry().add(type("Plugin", (), {k: staticmethod(v) for k, v in hook.items()}), "wrong")

    registry.cache_clear()
    yield add
    registry.cache_clear()


NO_TEXT = [lambda *_: None, "text in place of a function"]


@pytest.mark.parametrize("thing", NO_TEXT)
def test_a_circuit(offer, thing):
    offer("circuits", thing)
    with pytest.raises(relcore.RelcoreError, match="circuit 'mine' must be a function"):
        relcore_emulator.spice_deck("mine")


@pytest.mark.parametrize("thing", NO_TEXT)
def test_a_starter(offer, thing, tmp_path):
    offer("starters", thing)
    result = CliRunner().invoke(init, ["--mine", "model.yaml", "-o", str(tmp_path / "new.yaml")])
    assert "starter 'mine' must be a function" in str(result.exception)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("thing", [lambda: None, SimpleNamespace()])
def test_a_design(offer, thing):
    offer("designs", thing)
    with pytest.raises(relcore.RelcoreError, match="design 'mine' must be a function"):
        relcore_emulator.load_design("mine")


@pytest.mark.parametrize("answer", [[0.5, 0.5], None, {"a": "half", "b": 0.5}, {1: 1.0}])
def test_outcomes(offer, answer, tmp_path):
    @dataclass(frozen=True)
    class Mine:
        def probabilities(self):
            return answer

    offer("outcome_models", Mine)
    (path := tmp_path / "model.yaml").write_text(
        "relcore: 1\nmission: 1 h\noutcomes: {toss: {model: mine}}\nparts: {p: {rate: 1 FIT}}\n"
        "objectives: {works: {needs: p}}"
    )
    with pytest.raises(relcore.RelcoreError, match=r"yaml:3: probabilities\(\) of 'mine' must"):
        relcore.load(path)


def either(a, b):
    return a or b


def two_of_three(a, b):
    (c,) = b.copies(1)
    return relcore.any_of(a and b, b and c, c and a)


def with_a_default(a, b, spare: relcore.Logic | None = None):
    return relcore.any_of(a, b or spare)


def in_a_condition(*units: relcore.Logic, need: int = 0):
    present = [unit for unit in units if unit and need >= 0]
    return relcore.at_least(need or 1, *present)


@pytest.mark.parametrize(
    ("structure", "warned"),
    [(either, True), (two_of_three, True), (with_a_default, False), (in_a_condition, False)],
)
def test_a_structure_that_joins_statements_with_pythons_keywords(offer, structure, warned):
    offer("structures", structure)
    model = relcore.loads(
        "relcore: 1\nmission: 1 h\nparts: {a: {rate: 1 FIT}, b: {rate: 1 FIT}}\n"
        'objectives: {o: {needs: "mine(a, b)"}}'
    )
    found = [warning for warning in model.warnings if "Python's `and` or `or`" in warning]
    assert len(found) == warned
    assert all(__file__ in warning for warning in found)
