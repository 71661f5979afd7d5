"""Claims are judged over the uncertain inputs, and other figures say that they are not."""

import math

import numpy as np
import pytest
from engine.building import build, case
from scipy import stats

import relcore

SIGMA = math.log(10) / stats.norm.ppf(0.95)


def verdicts(
    needs,
    claims,
    law="rate: k * 1 /h",
    spread="{lognormal: {median: 1e-5, error_factor: 10}}",
    more="",
):
    listed = ", ".join(f"{{objective: o, {claim}}}" for claim in claims)
    text = f"parameters: {{k: {spread}, n: 1{more}}}\nclaims: [{listed}]"
    return relcore.check(build({"a": law, "b": "rate: 1e-3 /h"}, needs, more=text)).claims


def mean_over_k(function):
    scores = np.linspace(-12, 12, 4001)
    return function(1e-5 * np.exp(SIGMA * scores)) @ stats.norm.pdf(scores) * 0.006


def test_a_claim_is_judged_on_the_mean_reliability():
    model = relcore.load(case("uncertain-claim.yaml"))
    (verdict,) = relcore.check(model).claims
    assert (verdict.holds, verdict.method) == (False, "sampled")
    assert verdict.evidence.startswith("mean reliability 0.8478 +/-")
    assert "at the mean inputs (eta)" in relcore.predict(model).warnings[0]
    assert "at the mean inputs" in relcore.sweep(model, {"time": [1]}).warnings[0]
    assert not relcore.sweep(model, {"eta": [1e5]}).warnings


@pytest.mark.parametrize("others", [0, 30])
def test_a_mean_that_comes_from_the_far_tail(others):
    lost = mean_over_k(lambda k: -(np.expm1(-k) ** 3))
    claims = [f"at_least: {1 - lost * share:.17f}" for share in (1.02, 0.98)]
    idle = "".join(f", j{n}: {{uniform: {{low: 0, high: 1}}}}" for n in range(others))
    assert [v.holds for v in verdicts("any(3 * a)", claims, more=idle)] == [True, False]


@pytest.mark.parametrize(("written", "share"), [("5", 0.05), ("0.5 %", 0.005), ("50", 0.5)])
def test_a_claim_on_a_percentile(written, share):
    lost = -math.expm1(-1e-5 * math.exp(SIGMA * stats.norm.isf(share)))
    claims = [f"at_least: {1 - lost * by}, percentile: {written}" for by in (1.02, 0.98)]
    assert [v.holds for v in verdicts("a", claims)] == [True, False]


@pytest.mark.parametrize(
    "claim",
    [
        "at_least: 0.9, percentile: 95",
        "at_least: 0.9, percentile: 0.05",
        "tolerates: 1, percentile: 5",
    ],
)
def test_a_percentile_that_may_be_misread_is_refused(claim):
    with pytest.raises(relcore.RelcoreError, match="`percentile`"):
        verdicts("a", [claim])


def test_rivals_are_compared_on_their_means_with_the_same_draws():
    # At the mean rate the pair fails with 7e-10, and over the rates with 5e-9.
    claims = [f"better_than: {{set: {{{s}}}}}" for s in ("k: 5e-5", "k: 9e-5", "n: 1.001", "n: 1")]
    found = verdicts("any(2 * a)", claims, "rate: n * k * 1 /h")
    assert [v.holds for v in found] == [False, True, True, False]
    assert not any("cannot tell" in v.evidence for v in found)


def test_inputs_that_an_objective_does_not_use_leave_it_exact():
    (verdict,) = verdicts("b", ["at_least: 0.999"])
    assert (verdict.holds, verdict.method) == (True, "exact")


def test_a_mean_on_the_very_limit_is_not_shown():
    (verdict,) = verdicts(
        "a", ["at_least: 0.9"], "probability: k", "{uniform: {low: 0, high: 0.2}}"
    )
    assert not verdict.holds and "cannot tell" in verdict.evidence


def test_claims_about_outages_are_judged_over_the_inputs_too():
    """Nothing recovers within 1e9 h, so over 1 h a pair is up with the chance 2e^-kt - e^-2kt."""
    more = """
        parameters:
          k: {uniform: {low: 0, high: 0.2}}
        claims:
          - {objective: o, available: 0.9965}
          - {objective: o, outages_under: 1 s, at_least: 0.99}
    """
    found = relcore.check(build({"a": "rate: k * 1 /h, recovery: 1e9 h"}, "any(2 * a)", more=more))
    rates, times = (np.arange(1000) + 0.5) / 5000, (np.arange(1000) + 0.5) / 1000
    down = np.expm1(-np.outer(rates, times)) ** 2
    assert down[500].mean() < 0.0035 and down[500, -1] < 0.01  # both hold at the mean rate
    for verdict, lost in zip(found.claims, (down.mean(), down[:, -1].mean()), strict=True):
        mean, error = map(float, verdict.evidence.partition(",")[0].split()[2::2])
        assert not verdict.holds and abs(1 - lost - mean) <= 2 * error < 0.3 * lost
    assert not any("mean inputs" in warning for warning in found.warnings)


def test_a_figure_at_a_stated_confidence_is_not_called_a_mean():
    def predicted(record):
        part = f"parts: {{a: {{model: from_trials, trials: 100, {record}}}}}"
        text = f"relcore: 1\nmission: 1 y\n{part}\nobjectives: {{o: {{needs: a}}}}"
        return relcore.predict(relcore.loads(text))

    bounded = predicted("confidence: 0.9")
    assert bounded.objectives["o"].reliability == pytest.approx(0.1**0.01)
    assert not bounded.warnings
    assert "upper bounds" in bounded.assumptions[0]
    assert "at the mean inputs" in predicted("failures: 2").warnings[0]
