"""Times past an objective's end, mean lives, and the two sides of a result."""

import math

import pytest
from engine.building import build, case, each, solve
from scipy.special import gamma
from support import close

import relcore

MTTF = {"mttf": True}
PHASES = {"ops": "3 y", "disposal": "30 d"}


def test_an_objective_that_ends_before_the_time_asked_says_so():
    found = relcore.predict(relcore.load(case("at-past-the-need.yaml")), at="10 y", mttf=True)
    estimate = found.objectives["mission"]
    assert (estimate.reliability, estimate.ends_at, estimate.mttf) == (
        close(math.exp(-0.2628)),
        26280,
        None,
    )
    assert [("ends at 3 y" in text) for text in found.warnings] == [True, True]
    assert found.as_tables()[0].columns[-2] == "ends at (h)"


@pytest.mark.parametrize("needs", [{"ops": "a"}, "at(ops, a)", "b"])
@pytest.mark.parametrize(
    "ask",
    [
        lambda model, at: relcore.predict(model, at=at),
        lambda model, at: relcore.sweep(model, {"time": ["1 h", at]}),
        lambda model, at: relcore.uncertainty(model, at=at, samples=2),
        lambda model, at: relcore.cut_sets(model, at=at),
        lambda model, at: relcore.importance(model, at=at),
        lambda model, at: relcore.fmeca(model, at=at),
    ],
)
def test_every_analysis_says_so_however_the_end_is_written(ask, needs):
    model = build({"a": "rate: 1 FIT"}, needs, PHASES, "blocks:\n  b: at(ops, a)")
    said = [any("ends at 3 y" in w for w in ask(model, at).warnings) for at in ("3 y", "3.01 y")]
    assert said == [False, True]


def test_a_prolonged_phase_that_needs_less_says_so():
    model = build(each("a b", "rate: 1 FPMH"), {"ops": "a", "disposal": "b"}, PHASES)
    assert not relcore.predict(model, at="27000 h").warnings
    for options in ({"at": "10 y"}, MTTF):
        (warning,) = relcore.predict(model, **options).warnings
        assert "only the last phase, 'disposal', is prolonged" in warning


@pytest.mark.parametrize("mission", ["0 h", "1 y"])
@pytest.mark.parametrize("scale", [1e-12, 1e-5, 1e3, 1e21])
@pytest.mark.parametrize(
    ("law", "needs", "mean"),
    [
        ("mtbf: {} h", "any(2 * a)", 1.5),
        ("mtbf: {} h", "standby(3 * a)", 3),
        ("model: weibull, shape: 0.3, scale: {} h", "a", gamma(1 + 1 / 0.3)),
        ("model: weibull, shape: 200, scale: {} h", "a", gamma(1.005)),
        ("model: lognormal_life, sigma: 2, median_life: {} h", "a", math.exp(2)),
    ],
)
def test_mean_lives_of_every_size(law, needs, mean, scale, mission):
    found = solve({"a": law.format(scale)}, needs, mission, options=MTTF)
    assert (found.mttf, found.mttf_interval) == (close(mean * scale, 1e-8), None)


def test_the_mean_life_of_spares_that_wear_in_no_time():
    scale = 1e-12
    found = solve(
        {"a": f"model: weibull, shape: 2, scale: {scale} h"}, "standby(2 * a)", "0 h", options=MTTF
    )
    assert (found.mttf, found.mttf_interval) == (close(2 * gamma(1.5) * scale, 1e-8), None)


def test_a_mean_life_with_a_rare_long_lived_branch_and_a_demand():
    parts = {"a": "mtbf: 1e-3 h", "b": "mtbf: 1e15 h", "c": "reliability: 1e-14, phase: disposal"}
    found = solve(parts, "any(a, all(b, c))", {"ops": "1 h", "disposal": "1 h"}, options=MTTF)
    assert found.mttf == close(11, 1e-7)


def test_a_mean_life_that_cannot_be_integrated_says_so(monkeypatch):
    monkeypatch.setattr("relcore.analysis._mean_life._MOST_PANELS", 1)
    found = relcore.predict(build({"a": "mtbf: 1e-3 h"}, "a"), mttf=True)
    assert found.objectives["o"].mttf_interval and "could be integrated only" in found.warnings[0]


def test_a_sampled_mean_life_has_an_interval_and_ignores_the_mission(
    few_missions, no_chains, monkeypatch
):
    monkeypatch.setattr("relcore.solve.standby._quadrature._BUDGET", 1e5)  # it gives up sooner
    first, second = (
        relcore.predict(relcore.load(case("sampled-mttf.yaml"), {"t": t}), mttf=True).objectives[
            "lit"
        ]
        for t in ("5000 h", "1 h")
    )
    low, high = first.mttf_interval
    assert (first.mttf, first.mttf_interval) == (second.mttf, second.mttf_interval)
    assert 8700 < low < 8941 < high < 9200 and first.mttf == close(8941, 3e-3)


@pytest.mark.parametrize(
    ("rate", "needs"),
    [(1e-9, "at_least(200, 203 * a)"), (1e-6, "all(300 * b)"), (3, "at_least(290, 300 * a)")],
)
def test_the_two_sides_add_up_to_one(rate, needs):
    found = solve({"a": f"rate: {rate} /h"}, needs, more="blocks:\n  b: any(3 * a)")
    smaller, larger = sorted([found.reliability, found.unreliability])
    assert larger == 1 - smaller


@pytest.mark.parametrize("life", [1e-12, 1, 1e21])
def test_sampled_mean_lives_of_every_size(life, few_missions, no_chains):
    more = "blocks:\n  pair: standby(2 * a)"
    found = solve(
        {"a": f"model: weibull, shape: 2, scale: {life} h"},
        "standby(2 * pair)",
        more=more,
        options=MTTF,
    )
    low, high = found.mttf_interval
    assert 3.3 * life < low < 4 * gamma(1.5) * life < high < 3.8 * life
    # 3.29 standard errors of the mean of 3,333 lives, each with a deviation of 0.93.
    assert min(found.mttf - low, high - found.mttf) > 0.052 * life


def test_one_set_of_missions_serves_every_time_of_a_sweep(few_missions, no_chains):
    parts = {"a": "terms: [{rate: 0.5 /h}, {probability: 0.2}], phase: two"}
    phases, more = {"one": "1 h", "two": "1 h"}, "blocks:\n  pair: standby(2 * a)"
    times = {"time": [3, 0, 0.5, 1, 1.001, 2]}
    sampled, exact = (
        relcore.sweep(build(parts, needs, phases, more), times).rows
        for needs in ("standby(2 * pair)", "standby(4 * a)")
    )
    for found, expected in zip(sampled, exact, strict=True):
        low, high = found.objectives["o"].interval
        assert low <= expected.objectives["o"].reliability <= high < low + 0.07
