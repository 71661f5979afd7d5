"""Right models pass and wrong ones are caught."""

from dataclasses import replace
from importlib.resources import files

import pytest
from support import run, run_json

import relcore
from relcore_emulator import emulator_process, validate
from relcore_oso import telemeter

OSO = telemeter()
MODEL = (files("relcore_oso") / "models/oso.yaml").read_text(encoding="utf-8")
JUNCTIONS = {"cb_share": 0.167, "short_share": 0.167}


def edited(*changes):
    text = MODEL
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def verdicts(model=None, missions=20_000, seed=0, confirm=0, **overrides):
    model = model and relcore.loads(model)
    found = validate(OSO, model, overrides=overrides, missions=missions, seed=seed, confirm=confirm)
    assert found.confirmed_over_serial == confirm
    return [comparison.verdict for comparison in found.objectives.values()]


def test_the_command_at_the_papers_failure_rate():
    result = run_json("validate", "--missions", "100000")
    assert (result["missions"], result["confirmed_over_serial"]) == (100_000, 50)
    for found in result["objectives"].values():
        assert found["verdict"] == "consistent"
        assert found["observed"] == pytest.approx(1 - found["failures"] / 100_000)
        assert found["interval"][0] < found["observed"] <= found["interval"][1]
    assert any("weak evidence" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("mttf", "seed"), [("1e5 h", 1), ("2e5 h", 2), ("5e5 h", 3), ("1e6 h", 4)])
def test_accelerated_missions(mttf, seed):
    assert verdicts(mttf=mttf, seed=seed) == ["consistent"] * 2


@pytest.mark.parametrize("dormant", [0, 0.1])
def test_a_dormant_spare_is_flown_in_time_order(dormant):
    assert verdicts(mttf="3e5 h", dormant=dormant, confirm=8) == ["consistent"] * 2


def test_a_model_that_ages_a_cold_spare_is_conservative():
    hot = edited(("dormant=dormant", "dormant=1"))
    assert verdicts(hot, mttf="3e5 h", dormant=0) == ["conservative"] * 2


def test_a_model_without_the_spare_is_conservative():
    alone = edited(
        ("standby(logic[1], logic[2], dormant=dormant)", "logic[1]"),
        ("standby(unit_a, unit_b, dormant=dormant)", "unit_a"),
    )
    assert verdicts(alone) == ["conservative"] * 2


def test_a_converter_taken_for_all_quads_is_optimistic(tmp_path):
    text = edited(("all(58 * single, 5 * single_not_short)", "all(72 * whole_quad)"))
    (tmp_path / "quads.yaml").write_text(text, encoding="utf-8")
    arguments = "--model", tmp_path / "quads.yaml", "--missions", 5000, "--confirm", 0
    assert "optimistic" in run("validate", *arguments, status=1).stdout


def test_ignoring_collector_base_shorts_is_optimistic():
    blind = edited(("short_share - cb_share", "short_share"), ("cb_short: cb_share", "cb_short: 0"))
    assert verdicts(blind, mttf="3e5 h", **JUNCTIONS)[0] == "optimistic"
    assert verdicts(mttf="3e5 h", confirm=6, **JUNCTIONS) == ["consistent"] * 2


def test_the_same_seed_flies_the_same_missions_whatever_the_model():
    def failures(model, seed):
        found = validate(OSO, model, missions=5000, seed=seed, confirm=0)
        return found.objectives["analog"].failures

    assert failures(None, 1) == failures("example:oso-paper", 1) != failures(None, 2)


def test_a_model_of_another_mission_draws_a_warning():
    model = relcore.loads(edited(("mission: duration", "mission: duration / 2")))
    found = validate(OSO, model, missions=10, confirm=0)
    assert "the model's duration is 5000, but the design flew with 10000" in found.warnings[0]


def test_a_device_that_behaves_differently_fails_with_its_smallest_case():
    switches = [s._replace(when_open=s.when_short) for s in OSO.netlist.switches]
    other = replace(OSO, netlist=replace(OSO.netlist, switches=tuple(switches)))
    options = {"missions": 2000, "overrides": {"mttf": "5e5 h"}, "confirm": 400}
    with emulator_process(other) as ports:
        result = validate(OSO, **options, **ports._asdict())
    (case,) = result.disagreements
    assert (result.passed, result.observed_on) == (False, "simulation")
    fewer = [case.faults[:n] + case.faults[n + 1 :] for n in range(len(case.faults))]
    ours, theirs = (d.survives([case.faults, *fewer], case.objective) for d in (OSO, other))
    assert ours[0] != theirs[0] and ours[0] == (case.model == "survives")
    assert not any((ours[1:] == ours[0]) & (theirs[1:] == theirs[0]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"mtf": "1 h"}}, "did you mean 'mttf'"),
        ({"overrides": {"mttf": "1e5"}}, "mttf: .*unit"),
        ({"overrides": {"mttf": "0 h"}}, "mttf"),
        ({"overrides": {"cb_share": 0.6}}, "add up to more than 1"),
        ({"missions": 0}, "missions must be from 1"),
        ({"seed": -1}, "seed must be"),
        ({"margin": 2}, "margin must be"),
        ({"model": "example:oso-chart"}, "names none of the design's objectives"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(relcore.RelcoreError, match=message):
        validate(OSO, **options)
