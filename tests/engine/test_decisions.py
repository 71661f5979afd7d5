"""Conditions, intervals and limits on which a number or a verdict turns."""

import math

import pytest
from engine.building import build, each, solve
from scipy import integrate, stats
from support import close

import relcore

NESTED = "blocks:\n  pair: standby(2 * a)"
WEARING = "model: weibull, shape: 2, scale: 0.3 h"


def test_a_rule_for_one_component_model_leaves_the_others_alone():
    parts = {"a": "rate: 1 /h", "b": "model: weibull, shape: 2, scale: 2 h"}
    found = solve(parts, "all(a, b)", more="rules: [{when: {model: weibull}, multiply: 3}]")
    assert found.reliability == close(math.exp(-1 - 3 / 4))


def test_a_sampled_result_under_a_condition_keeps_its_interval(few_missions):
    parts = {"a": WEARING, "b": "rate: 1 /h"}
    given = "any(G, b)\n    given: any(G, c)"
    exact, found = (
        solve(parts | {"c": "rate: 1 /h"}, given.replace("G", group), more=NESTED)
        for group in ("standby(4 * a)", "standby(2 * pair)")
    )
    low, high = found.interval
    assert low < exact.reliability < high < low + 0.06
    assert low + 0.002 < found.reliability < high - 0.002


def test_the_interval_of_a_simulation_is_the_exact_binomial_one(few_missions):
    found = solve({"a": WEARING}, "standby(2 * pair)", more=NESTED)
    lost = round(found.unreliability * 20_000)
    low, high = stats.binomtest(lost, 20_000).proportion_ci(0.999, "exact")
    assert found.interval == close((1 - high, 1 - low), 1e-6)


def test_a_rival_within_the_sampling_error_is_not_beaten(few_missions):
    more = f"{NESTED}\nparameters: {{k: 1}}\n"
    more += "claims: [{objective: o, better_than: {set: {k: 0.999}}}]"
    model = build(
        {"a": "model: weibull, shape: 2, scale: k * 0.3 h"}, "standby(2 * pair)", more=more
    )
    (verdict,) = relcore.check(model).claims
    assert not verdict.holds and "cannot tell" in verdict.evidence


def test_simulations_that_see_no_failure_do_not_prove_a_claim_on_uncertain_inputs(monkeypatch):
    monkeypatch.setattr("relcore.solve.standby._simulation.MOST_MISSIONS", 2000)
    monkeypatch.setattr("relcore.analysis._over_inputs._POINTS_IF_SIMULATED", (2,))
    more = f"{NESTED}\nparameters: {{k: {{uniform: {{low: 50, high: 60}}}}}}\n"
    more += "claims: [{objective: o, at_least: 0.9999999}]"
    model = build({"a": "model: weibull, shape: 2, scale: k * 1 h"}, "standby(2 * pair)", more=more)
    (verdict,) = relcore.check(model).claims
    assert not verdict.holds and "cannot tell" in verdict.evidence


def test_a_common_cause_takes_a_share_of_a_probability_on_demand():
    more = "common_causes: {g: {members: [a, b], beta_factor: 0.2}}"
    found = solve(each("a b", "probability: 0.5"), "any(a, b)", more=more)
    assert found.reliability == close((1 - 0.1) * (1 - 0.4**2))


@pytest.mark.parametrize(("at", "kept"), [(1, 1), (1 + 1e-9, 0.5)])
def test_a_demand_is_not_in_the_end_of_the_phase_before(at, kept):
    parts = {"a": "probability: 0.5, phase: two"}
    assert solve(parts, "a", {"one": "1 h", "two": "1 h"}, options={"at": at}).reliability == close(
        kept
    )


def test_integrals_that_have_not_settled_are_not_called_exact(monkeypatch, few_missions):
    monkeypatch.setattr("relcore.solve.standby._quadrature._DEGREES", (8, 16))
    assert (
        solve({"a": "model: weibull, shape: 8, scale: 0.55 h"}, "standby(2 * a)").method
        == "sampled"
    )


def test_a_condition_that_tells_nothing_leaves_the_interval_as_it_is(few_missions):
    parts = {"a": WEARING, "c": "reliability: 0.9999"}
    plain, given = (
        solve(parts, f"standby(2 * pair){more}", more=NESTED) for more in ("", "\n    given: c")
    )
    assert given.interval == close(plain.interval, 1e-4)


def test_a_warm_spare_enters_service_with_the_age_that_it_gathered():
    found = solve({"a": "model: weibull, shape: 2, scale: 1 h"}, "standby(2 * a, dormant=0.4)")

    def takes_over(t):
        waiting, running = 0.4 * t**2, (0.4 * t + 1 - t) ** 2 - (0.4 * t) ** 2
        return 2 * t * math.exp(-(t**2) - waiting - running)

    assert found.reliability == close(math.exp(-1) + integrate.quad(takes_over, 0, 1)[0], 1e-8)


def test_a_cold_spare_does_not_escape_its_demands():
    found = solve({"a": "rate: 1 /h", "b": "probability: 0.3"}, "standby(a, b)")
    assert found.unreliability == close(0.3 * -math.expm1(-1))
