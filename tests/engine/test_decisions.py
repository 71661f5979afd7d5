"""Conditions, intervals and limits on which a number or a verdict turns."""

import math

from engine.building import solve
from support import close

NESTED = "blocks:\n  pair: standby(2 * a)"


def test_a_rule_for_one_component_model_leaves_the_others_alone():
    parts = {"a": "rate: 1 /h", "b": "model: weibull, shape: 2, scale: 2 h"}
    found = solve(parts, "all(a, b)", more="rules: [{when: {model: weibull}, multiply: 3}]")
    assert found.reliability == close(math.exp(-1 - 3 / 4))


def test_a_sampled_result_under_a_condition_keeps_its_interval(few_missions):
    parts = {"a": "model: weibull, shape: 2, scale: 0.3 h", "b": "rate: 1 /h"}
    given = "any(G, b)\n    given: any(G, c)"
    exact, found = (
        solve(parts | {"c": "rate: 1 /h"}, given.replace("G", group), more=NESTED)
        for group in ("standby(4 * a)", "standby(2 * pair)")
    )
    low, high = found.interval
    assert low < exact.reliability < high < low + 0.06
    assert low + 0.002 < found.reliability < high - 0.002
