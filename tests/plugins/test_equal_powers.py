"""A plugin from outside, on the public API alone, does what the built-in ones do."""

import itertools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
from device.rigs import Unit, served, write_unit
from rules.boards import hazard, load_board
from support import close, run

import relcore
from relcore._plugins import registry
from relcore.toolkit import Node, provided, unknown
from relcore_emulator import TelemetryReader, inject, load_device
from relcore_laws import OnDemand


@dataclass(frozen=True)
class Withstands:
    """As `tolerates`, by brute force."""

    withstands: int
    excused: Node | None = None

    @property
    def waived(self):
        return self.excused.texts("excused") if self.excused else ()

    def decide(self, model, objective):
        view = relcore.Inventory(model)
        sites = [site for site in view.sites if site not in self.waived]
        for size in range(self.withstands + 1):
            for failed in itertools.combinations(sites, size):
                if not view.survives(objective, [(site, "fails", 0) for site in failed]):
                    return relcore.Judgement(False, "withstands", "lost", counterexample=failed)
        return relcore.Judgement(True, "withstands", "never lost")


@dataclass(frozen=True)
class Beats:
    """As `better_than`. Its margin has the name of a built-in kind of claim."""

    beats: Node
    at_least: relcore.Probability = 0.0

    def _rival(self):
        fields = self.beats.fields("beats", ["objective"], ["set"])
        settings = fields["set"].mapping("set") if "set" in fields else {}
        return fields["objective"].text("objective"), {k: v.text(k) for k, v in settings.items()}

    def check_names(self, model, objective):
        if (name := self._rival()[0]) not in model.objectives:
            raise self.beats.error(unknown("objective", name, model.objectives))

    def decide(self, model, objective):
        name, overrides = self._rival()
        ours = relcore.predict(model).objectives[objective].reliability
        theirs = relcore.predict(model.with_overrides(overrides)).objectives[name].reliability
        return relcore.Judgement(ours - theirs > self.at_least, "beats it", f"{ours - theirs:.3f}")


@dataclass(frozen=True)
class Decibels:
    decibels: relcore.Number

    @property
    def multiply(self):
        return 10 ** (self.decibels / 10)


@dataclass(frozen=True)
class Headroom:
    headroom: relcore.Probability

    @property
    def require(self):
        return {"voltage_stress": {"at_most": 1 - self.headroom}}


@dataclass(frozen=True)
class Credit:
    credit: relcore.Number

    @property
    def multiply(self):
        return 1 - self.credit


class Records(TelemetryReader):
    """A marker, and a byte for each channel."""

    def __init__(self, channels, marker):
        self.channels, self.marker, self.data = channels, marker, b""

    def restart(self, *, asked):
        self.data = b""

    def feed(self, data):
        self.data += data
        body = self.data.partition(self.marker)[2][: len(self.channels)]
        if len(body) < len(self.channels):
            return []
        self.data = b""
        return [dict(zip(self.channels, body, strict=True))]


def records(names: Path, marker: str = "eb"):
    return Records(names.read_text().split(), bytes.fromhex(marker))


@dataclass(frozen=True)
class Bounded:
    """Its chance of failure is spread evenly up to 0.2, and is stated as 0.18."""

    is_bound: bool
    mean = 0.18

    def quantile(self, fraction):
        return 0.2 * fraction

    def terms(self, draw):
        return [relcore.Term(OnDemand(draw(".chance", self)), "demand")]


def verdicts(report):
    found = [f"{k} was {v['verdict']}" for k, v in report.validation["objectives"].items()]
    return relcore.Section("Verdicts", found)


def read_order(paths, overrides):
    """Two parts that fail once an hour, and that lose the objective only in the order given."""
    names = paths[0].read_text().split()
    return {
        "relcore": 1,
        "mission": "1 h",
        "parts": {name: {"rate": "1 /h"} for name in names},
        "objectives": {"o": {"fails_when": f"in_order({', '.join(names)})"}},
    }


@pytest.fixture(autouse=True)
def plugin():
    offers = {
        "claims": {"withstands": Withstands, "beats": Beats},
        "telemetry_formats": {"records": records},
        "component_models": {"bounded": Bounded},
        "report_sections": {"verdicts": verdicts},
        "model_readers": {".order": read_order},
        "effects": {"decibels": Decibels, "headroom": Headroom, "credit": Credit},
    }
    hooks = {f"relcore_{k}": relcore.hookimpl(lambda v=v: v) for k, v in offers.items()}
    registry().add(SimpleNamespace(**hooks), "outsider")
    yield
    registry.cache_clear()


def claiming(claim):
    return relcore.loads(f"""
relcore: 1
mission: 1 h
parameters: {{q: 0.1}}
parts: {{a: {{probability: q}}, b: {{probability: 0.5}}, tank: {{probability: 0.2}}}}
objectives: {{o: {{needs: "all(tank, any(a, b))"}}}}
claims: [{{objective: o, {claim}}}]
""")


def test_every_built_in_kind_is_offered_through_its_hook():
    assert {"lines", "frames", "ccsds"} < provided("telemetry_formats").keys()
    assert {"at_least", "tolerates", "better_than"} < provided("claims").keys()
    assert {"multiply", "require"} < provided("effects").keys()


@pytest.mark.parametrize(("kind", "waive"), [("tolerates", "waive"), ("withstands", "excused")])
def test_a_claim_gives_its_counterexample_and_its_waivers(kind, waive):
    assert relcore.check(claiming(f"{kind}: 1")).claims[0].counterexample == ["tank"]
    model = claiming(f"{kind}: 2, {waive}: tank")
    assert sorted(relcore.check(model).claims[0].counterexample) == ["a", "b"]
    (tank,) = relcore.fmeca(model).as_json()["critical_items"]
    assert (tank["item"], tank["waiver"]) == ("tank", "waived in the claim on o")


@pytest.mark.parametrize("kind", ["better_than", "beats"])
def test_a_claim_takes_nested_keys_and_refuses_a_wrong_name_as_the_model_is_read(kind):
    rivals = (f"{kind}: {{objective: o, set: {{q: {q}}}}}" for q in (0.2, 0.05))
    assert [relcore.check(claiming(rival)).holds for rival in rivals] == [True, False]
    with pytest.raises(relcore.RelcoreError, match=":7: unknown objective 'p'"):
        claiming(f"{kind}: {{objective: p}}")


@pytest.mark.parametrize(("margin", "holds"), [(0.039, True), (0.041, False)])
def test_a_claims_field_may_have_the_name_of_another_kind(margin, holds):
    claim = f"at_least: {margin}, beats: {{objective: o, set: {{q: 0.2}}}}"
    assert relcore.check(claiming(claim)).holds == holds  # 0.8 * 0.5 * (0.2 - 0.1)


BILL = "Reference,FIT,Applied voltage,Rated voltage\nC1,1000,8 V,10 V\nC2,1000,4 V,10 V\nC3,1000,,"


@pytest.mark.parametrize("effect", ["multiply: 10 ** (k / 10)", "decibels: k"])
def test_an_effect_multiplies_all_alike_and_follows_a_sweep(effect, tmp_path):
    more = f"parameters: {{k: 10}}\nrules: [{{when: {{designator: C1}}, {effect}}}]"
    model = load_board(tmp_path, BILL, more)
    assert hazard(model) == close(12.0)
    rows = relcore.sweep(model, {"k": "0, 10"}).as_json()["rows"]
    assert [-math.log(row["objectives"]["o"]["reliability"]) for row in rows] == close([3, 12])


def test_a_negative_factor_is_refused_with_its_line(tmp_path):
    with pytest.raises(relcore.RelcoreError, match=r"yaml:8: .*'credit'.*negative"):
        load_board(tmp_path, BILL, "rules: [{credit: 2}]")


@pytest.mark.parametrize("effect", ["require: {voltage_stress: {at_most: 0.5}}", "headroom: 0.5"])
def test_an_effect_requires_limits_and_says_what_is_missing(effect, tmp_path):
    result = relcore.check(load_board(tmp_path, BILL, f"rules: [{{{effect}}}]"))
    assert [(v.item, v.value, v.limit) for v in result.violations] == [("board.C1", 0.8, 0.5)]
    (unchecked,) = result.unchecked
    assert (unchecked.item, unchecked.reason[:17]) == ("board.C3", "no voltage_stress")


@pytest.mark.parametrize(("is_bound", "holds"), [("true", False), ("false", True)])
def test_a_claim_keeps_a_distribution_at_its_stated_bound(is_bound, holds):
    text = f"{{relcore: 1, mission: 1 h, parts: {{a: {{model: bounded, is_bound: {is_bound}}}}}, "
    text += "objectives: {o: {needs: a}}, claims: [{objective: o, at_least: 0.85}]}"
    assert relcore.check(relcore.loads(text)).holds == holds  # 0.82 stated; 0.9 on average


def test_a_section_sees_the_validation(tmp_path):
    figures = {"predicted": 0.76, "observed": 0.76, "interval": [0.7, 0.8], "failures": 24}
    objectives = {"o": {**figures, "verdict": "consistent"}}
    saved = {"missions": 100, "confirmed_over_serial": 0, "objectives": objectives}
    (tmp_path / "v.json").write_text(json.dumps(saved))
    relcore.write_report(
        claiming("at_least: 0"), tmp_path / "r.html", validation=tmp_path / "v.json"
    )
    assert "<p>o was consistent</p>" in (tmp_path / "r.html").read_text()


def test_a_reader_writes_a_gate_that_depends_on_order(tmp_path):
    (tmp_path / "two.order").write_text("a b")
    found = relcore.predict(relcore.load(tmp_path / "two.order")).objectives["o"]
    assert found.unreliability == close((1 - math.exp(-1)) ** 2 / 2)


def recording_unit(folder, keys, *changes):
    (folder / "names.txt").write_text("state volts count")
    return write_unit(
        folder, "format: lines", f"format: records\n  {keys}", "NOMINAL", "1", *changes
    )


def test_a_format_of_telemetry_serves_a_device_file(tmp_path):
    class Recording(Unit):
        def report(self):
            self.count += 1
            return bytes([0xFE, self.works, 7, self.count % 200])

    device = load_device(recording_unit(tmp_path, "names: names.txt\n  marker: fe"))
    with served(Recording(), 1) as ports:
        assert inject(["radio[1]:fails"], device, **ports).objectives == {"data": True}
        assert inject(["bus:fails"], device, **ports).objectives == {"data": False}
    (tmp_path / "names.txt").write_text("volts state count")
    assert load_device(device.file).digest != device.digest, "a checkpoint would be resumed"


@pytest.mark.parametrize(
    ("keys", "changes", "message"),
    [
        ("marker: fe", (), "needs the key 'names'"),
        ("names: gone.txt", (), "which is no file"),
        ("names: names.txt\n  marker: zz", (), "as records: non-hexadecimal"),
        ("names: names.txt", ("volts:", "volt:"), "unknown channel 'volt'"),
    ],
)
def test_a_formats_keys_and_channels_are_checked(keys, changes, message, tmp_path):
    with pytest.raises(relcore.RelcoreError, match=rf"yaml:\d+: .*{message}"):
        load_device(recording_unit(tmp_path, keys, *changes))


COMMANDS = '''
import click
import relcore
from relcore.cli import command_under


@command_under("Harden logic", option_groups={"Shields": ["--lead"]})
@click.option("--lead", help="Thickness.")
def shield(lead):
    """Add a shield."""


@command_under("Cost it")
def price():
    """Add up the prices."""


@click.command()
def plain():
    """Do nothing."""


@relcore.hookimpl
def relcore_commands():
    return {"shield": shield, "price": price, "plain": plain}


@relcore.hookimpl
def relcore_starters():
    return {"plan": lambda model, file: f"{file} tests {relcore.load(model).name}"}
'''


def test_a_command_chooses_its_headings_and_a_starter_gets_a_flag(tmp_path):
    (tmp_path / "acme.py").write_text(COMMANDS)

    def printed(*words):
        return run("--plugin", "acme.py", *words, cwd=tmp_path).stdout

    sections = dict(each.split(":\n", 1) for each in printed("-h").split("\n\n") if ":\n" in each)
    assert sections["Harden logic"].endswith("Add a shield.")
    assert sections["Cost it"].split()[0] == "price"
    assert sections["From the plugin acme"].split()[0] == "plain"
    assert "Shields:\n  --lead" in printed("shield", "-h")
    (tmp_path / "m.yaml").write_text(
        "{relcore: 1, mission: 1 h, parts: {a: {rate: 1 FIT}}, objectives: {o: {needs: a}}}"
    )
    printed("init", "--plan", "m.yaml")
    assert (tmp_path / "plan.yaml").read_text() == "plan.yaml tests m"
