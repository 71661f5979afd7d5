"""The draws and the intervals, against closed forms."""

import math

import numpy as np
import pytest
from engine.building import case
from scipy import stats
from support import close

import relcore
from relcore_emulator import load_design, validate
from relcore_emulator.experiments._missions import compare
from relcore_emulator.experiments._verdicts import ObjectiveVerdict
from relcore_emulator.netlist.campaign import _missions
from relcore_emulator.netlist.campaign._bias import weight
from relcore_emulator.netlist.campaign._draws import draw
from relcore_emulator.netlist.campaign._missions import Missions
from relcore_emulator.target._conditions import FlightConditions
from relcore_emulator.target._intervals import ObservedEstimate, counted, verdict

SEEDS = range(200)


def test_each_transistor_fails_at_its_rate_in_its_modes():
    starts, site, mode, life = draw(5, range(40_000), 10, 0.7, (0.5, 0.3, 0.2))
    count, chance = starts[-1], -math.expm1(-0.7)
    each = stats.binom.pmf(range(11), 10, chance) * 40_000
    for test in (
        stats.chisquare(np.bincount(np.diff(starts), minlength=11), each),
        stats.chisquare(np.bincount(site[:count])),
        stats.chisquare(np.bincount(mode[:count]), np.array([0.5, 0.3, 0.2]) * count),
        stats.kstest(life[:count], lambda t: -np.expm1(-0.7 * t) / chance),
    ):
        assert test.pvalue > 1e-3


@pytest.mark.parametrize(("failures", "missions"), [(0, 10), (3, 100_000), (500, 1000), (7, 7)])
def test_the_interval_is_the_exact_binomial_one(failures, missions):
    expected = stats.binomtest(failures, missions).proportion_ci(0.9995, "exact")
    assert counted(failures, missions, 0.0005)[1:] == close(tuple(expected), 1e-6)


def test_the_margin_is_a_share_of_the_prediction():
    seen = ObservedEstimate(0.1, 0.09, 0.11)
    found = [verdict(predicted, seen, 0.02) for predicted in (0.0882, 0.0883, 0.1122, 0.1123)]
    assert found == ["optimistic", "consistent", "consistent", "conservative"]


@pytest.mark.parametrize(
    "seen",
    [
        ObservedEstimate(0.1, 0.09, 0.11),
        ObservedEstimate(0.5, 0.495, 0.505),
        ObservedEstimate(0.99, 0.98, 0.995),
    ],
)
def test_the_range_that_would_pass_is_where_the_verdict_changes(seen):
    low, high = ObjectiveVerdict(0.3, "exact", seen, 1, 0.02).would_pass
    found = [verdict(p, seen, 0.02) for p in (low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9)]
    assert found == ["optimistic", "consistent", "consistent", "conservative"]


@pytest.mark.parametrize(("most", "expected"), [(1.3e-4, "consistent"), (0.9e-4, "optimistic")])
def test_a_sampled_prediction_is_not_blamed_for_its_own_sampling_error(most, expected):
    """Far more missions are flown on a netlist than are simulated for a prediction."""
    sampled = relcore.Estimate(1 - 0.7e-4, 0.7e-4, "sampled", (1 - most, 1 - 0.4e-4))
    prediction = relcore.Prediction("model", 1.0, {"o": sampled}, (), ())
    seen = ObservedEstimate(1e-4, 0.97e-4, 1.03e-4)
    found, _ = compare("design", prediction, {"o": 10_000}, lambda *_: seen, 0.02, 0.999, "")
    assert found["o"].verdict == expected


def test_where_most_fail_the_margin_is_a_share_of_survival():
    seen = ObservedEstimate(0.9, 0.89, 0.91)
    found = [verdict(1 - kept, seen, 0.02) for kept in (0.1123, 0.1122, 0.0883, 0.0882)]
    assert found == ["optimistic", "consistent", "consistent", "conservative"]


def test_a_model_that_promises_survivors_where_there_are_none_is_optimistic():
    found = validate(
        "example:crc16", case("rosy.yaml"), overrides={"mttf": "2e4 h"}, missions=2000, confirm=0
    )
    assert (found.objectives["outputs"].verdict, found.passed) == ("optimistic", False)
    assert any(text.startswith("NEARLY EVERY MISSION FAILS") for text in found.warnings)


def test_the_confidence_is_shared_among_the_objectives():
    found = validate(overrides={"mttf": "2e5 h"}, missions=512, confirm=0, confidence=0.9)
    assert len(found.objectives) > 1
    for each in found.objectives.values():
        level = 1 - 0.1 / len(found.objectives)
        expected = stats.binomtest(each.failures, 512).proportion_ci(level, "exact")
        assert each.observed[1:] == close(tuple(expected), 1e-6)


def quad_failure(hazard):
    half = -math.expm1(-hazard) / 2
    return (2 * half - half**2) ** 2 + 2 * half**2 - half**4


def quads_exact(mttf):
    """Every switch failure of the CRC shows, so 73 quads are in series."""
    return -math.expm1(73 * math.log1p(-quad_failure(10_000 / mttf)))


def dual_exact(mttf):
    return math.expm1(-73 * 10_000 / mttf) ** 2


def coverage(harden, mttf, exact, confidence):
    design, covered = load_design("example:crc16", harden=harden, cycles=64), 0
    conditions = FlightConditions(mttf=mttf)
    for seed in SEEDS:
        job = Missions(design, conditions, ("outputs",), seed, True, 0)
        (lost,) = job.run(range(1000))["lost"]
        found = job.estimate(lost, 1000, 1 - confidence)
        assert found.high < 3 * found.low
        covered += found.low <= exact <= found.high
    return covered


@pytest.mark.parametrize(
    ("harden", "mttf", "exact"), [("quad", 3.3e9, quads_exact), ("dual", 2.3e10, dual_exact)]
)
def test_importance_sampling_covers_one_in_a_billion_at_its_stated_rate(harden, mttf, exact):
    assert exact(mttf) == close(1e-9, 0.02)
    assert coverage(harden, mttf, exact(mttf), 0.999) >= 199
    # Lower than this comes once in a hundred times; all 200 would mean needless width.
    assert stats.binom.ppf(0.01, 200, 0.8) <= coverage(harden, mttf, exact(mttf), 0.8) < 190


def test_wrong_weights_would_be_caught(monkeypatch):
    monkeypatch.setattr(_missions, "weight", lambda *given: 1.3 * weight(*given))
    assert coverage("quad", 3.3e9, quads_exact(3.3e9), 0.8) < 100


@pytest.mark.parametrize("dormant", [1, 0.1])
def test_the_telemeter_at_one_in_a_billion(dormant):
    overrides = {"mttf": "2.8e7 h", "dormant": dormant}
    found = validate(overrides=overrides, importance_sampling=True, missions=10_000, confirm=6)
    digital = found.objectives["digital"]
    assert digital.predicted < 1.1e-9
    assert [each.verdict for each in found.objectives.values()] == ["consistent"] * 2
    assert digital.observed.high < 4 * digital.observed.low
