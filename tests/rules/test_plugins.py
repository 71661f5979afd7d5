"""The hooks of the rule engine, and the view of a model that plugins have."""

import math
from dataclasses import dataclass
from types import SimpleNamespace

import pytest
from engine.building import build
from rules.boards import hazard, load_board
from support import close

import relcore
from relcore._plugins import provided, registry
from relcore.toolkit import Node

BILL = "Reference,FIT,Finish\nR1,1000,tin\nR2,1000,gold\nR3,1000,"


@dataclass(frozen=True)
class Forbid:
    forbid: str

    def judge(self, subject):
        finish = subject.get("finish")
        return finish and relcore.Judgement(finish != self.forbid, f"no {self.forbid}", finish)


@dataclass(frozen=True)
class PerKelvin:
    per_kelvin: relcore.Number

    def factor(self, subject):
        return self.per_kelvin * subject.get("temperature")


@dataclass(frozen=True)
class Mute:
    mute: bool

    def decide(self, model, objective):
        return True


@dataclass(frozen=True)
class Backwards:
    backwards: bool

    def decide(self, model, objective):
        return relcore.Judgement("lasts", "it does not", False)

    def judge(self, subject):
        return self.decide(None, None)


def rates_by_line(paths, overrides):
    lines = enumerate(paths[0].read_text().splitlines(), 1)
    parts = {f"p{n}": Node.of({"rate": line}, relcore.Location("r", n)) for n, line in lines}
    objectives = {"o": {"needs": f"all({', '.join(parts)})"}}
    return {"relcore": 1, "mission": "1 h", "parts": parts, "objectives": objectives, "rules": None}


def unreadable(paths, overrides):
    raise ValueError("no header")


@pytest.fixture(autouse=True)
def plugin():
    offers = {
        "effects": {"forbid": Forbid, "per_kelvin": PerKelvin, "backwards": Backwards},
        "claims": {"mute": Mute, "backwards": Backwards, "unmarked": Mute},
        "model_readers": {".odd": unreadable, ".rates": rates_by_line, "bare": unreadable},
        "facts": {
            "kelvin": relcore.Fact("", relcore.Number, lambda subject: subject.get("temperature")),
            "Mass": relcore.Fact(""),
            "broken": relcore.Fact("", relcore.Number, lambda subject: 1 / 0),
        },
    }
    hooks = {f"relcore_{k}": relcore.hookimpl(lambda v=v: v) for k, v in offers.items()}
    registry().add(SimpleNamespace(**hooks), "trial")
    yield
    registry.cache_clear()


def test_an_effect_judges_each_line(tmp_path):
    result = relcore.check(load_board(tmp_path, BILL, "rules: [{forbid: tin}]"))
    assert [(v.item, v.value, v.limit) for v in result.violations] == [
        ("board.R1", "tin", "no tin")
    ]
    assert [each.item for each in result.unchecked] == ["board.R3"]


def test_effects_and_derived_facts_follow_the_phase_and_the_samples(tmp_path):
    mission = "[{phase: a, duration: 1e3 h, temperature: t}, "
    mission += "{phase: b, duration: 1e3 h, temperature: 400 K}]"
    more = "parameters: {t: 200 K}\n"
    more += "rules: [{when: {finish: tin, kelvin: {above: 250}}, per_kelvin: 0.1}]"
    model = load_board(tmp_path, BILL, more, mission)
    assert hazard(model) == close(0.005 + 0.04)
    rows = relcore.sweep(model, {"t": "200 K, 300 K"}).as_json()["rows"]
    found = [-math.log(row["objectives"]["o"]["reliability"]) for row in rows]
    assert found == close([0.045, 0.004 + 0.03 + 0.04])


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("rules: [{require: {broken: {above: 1}}}]", "bill.csv:2: the fact 'broken': ZeroDivision"),
        ("rules: [{per_kelvin: -1}]\nclaims: [{objective: o, at_least: 0}]", "yaml:8: .*negative"),
        ("claims: [{objective: o, mute: true}]", "yaml:8: .* must give a Judgement"),
        ("claims: [{objective: o, backwards: true}]", "yaml:8: .* True or False, not 'lasts'"),
        ("rules: [{backwards: true}]", "yaml:8: .* True or False, not 'lasts'"),
        ("claims: [{objective: o, unmarked: true}]", "yaml:8: .* needs a field of that name"),
        ("claims: [{objective: o, mute: true, at_least: 0.5}]", "yaml:8: .* exactly one of: "),
    ],
)
def test_a_plugins_fault_names_the_line_that_led_to_it(more, message, tmp_path):
    with pytest.raises(relcore.RelcoreError, match=message):
        relcore.check(load_board(tmp_path, BILL, more))


def test_a_judgement_or_a_fact_with_its_arguments_astray_is_refused():
    with pytest.raises(ValueError, match="must be text"):
        relcore.Judgement(True, "lasts", 0.5)
    with pytest.raises(ValueError, match="must be lists"):
        relcore.Judgement(True, "lasts", "it does", warnings="careful")
    with pytest.raises(TypeError, match="before its function"):
        relcore.Fact("", lambda subject: 2)


def test_an_offer_that_could_never_be_found_is_named():
    assert "bare" not in provided("model_readers")
    assert "Mass" not in provided("facts")
    reader, fact = registry().problems
    assert "the model reader 'bare' as one ending" in reader
    assert "the fact 'Mass' in lower case" in fact


def test_a_reader_gives_each_value_its_line(tmp_path):
    (file := tmp_path / "x.rates").write_text("1 /h\n2 /h")
    assert relcore.predict(relcore.load(file)).objectives["o"].reliability == close(math.exp(-3))
    file.write_text("1 /h\n2 h")
    with pytest.raises(relcore.RelcoreError, match=r"^r:2: rate"):
        relcore.load(file)


def test_a_readers_refusal_names_the_file():
    with pytest.raises(relcore.RelcoreError, match=r"x\.ODD: no header"):
        relcore.load("x.ODD")


def test_the_view_gives_parts_with_their_lines_and_hazards(tmp_path):
    more = "rules: [{when: {finish: tin}, multiply: 2}]"
    model = load_board(tmp_path, BILL, more, parts="other: {probability: 0.5, class: pyro}")
    parts = relcore.Inventory(model).parts
    assert [line.designators for line in parts["board"].lines] == [("R1",), ("R2",), ("R3",)]
    assert parts["board"].hazards == close((4.0,))
    assert (parts["other"].part_class, parts["other"].hazards) == ("pyro", close((math.log(2),)))


def test_the_view_gives_the_logic():
    def spelt(logic):
        inside = [spelt(child) for child in logic.children]
        return str(logic) if logic.kind == "item" else (logic.kind, *inside)

    parts = {"x": "rate: 1 /h", "y": "rate: 1 /h, modes: {open: 1}"}
    view = relcore.Inventory(build(parts, "all(standby(2 * x), no(y.open))"))
    assert spelt(view.needs["o"][0]) == (
        "at_least",
        ("standby", "x[1]", "x[2]"),
        ("not", ("mode", "y")),
    )
    assert view.part_at("x[2]").name == "x"
