import itertools
import math

import pytest
import yaml
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from support import close, run, run_json

import relcore

options = st.tuples(st.integers(50, 100), st.integers(0, 30), st.integers(-2, 9)).map(
    lambda o: {"reliability": o[0] / 100, "weight": o[1] / 10, "power": o[2]}
)
subsystems = st.lists(st.lists(options, min_size=1, max_size=4), min_size=1, max_size=5)
budgets = st.fixed_dictionaries(
    {"weight": st.integers(10, 90).map(lambda n: n / 10)}, optional={"power": st.integers(5, 25)}
)


def text_of(choices):
    named = {f"s{i}": {f"o{j}": o for j, o in enumerate(each)} for i, each in enumerate(choices)}
    objectives = {"o": {"needs": f"all({', '.join(named)})"}}
    return yaml.safe_dump(
        {"relcore": 1, "mission": "1 h", "choices": named, "objectives": objectives}
    )


def reliability(picks):
    return math.prod(option["reliability"] for option in picks)


def fitting(choices, limits):
    return [
        picks
        for picks in itertools.product(*choices)
        if all(round(sum(o[name] for o in picks), 6) <= most for name, most in limits.items())
    ]


@settings(max_examples=150)
@given(subsystems, budgets)
def test_the_best_choice_agrees_with_brute_force(choices, limits):
    model, candidates = relcore.loads(text_of(choices)), fitting(choices, limits)
    if not candidates:
        with pytest.raises(relcore.RelcoreError, match="no selection fits"):
            relcore.allocate(model, limits)
        return
    found = relcore.allocate(model, limits)
    assert found.reliability == close(max(map(reliability, candidates)))
    picks = tuple(each[int(found.choice[f"s{i}"][1:])] for i, each in enumerate(choices))
    assert picks in candidates
    assert found.reliability == close(reliability(picks))
    assert found.totals["weight"] == pytest.approx(sum(option["weight"] for option in picks))


def test_the_comparison_catches_an_allocation_that_ignores_a_budget():
    def caught(case):
        choices, limits = case
        if not (candidates := fitting(choices, limits)):
            return False
        twin = relcore.allocate(relcore.loads(text_of(choices)), {"weight": limits["weight"]})
        return twin.reliability != close(max(map(reliability, candidates)))

    find(
        st.tuples(subsystems, budgets),
        caught,
        settings=settings(max_examples=500, phases=[Phase.generate]),
    )


@settings(max_examples=50)
@given(subsystems)
def test_the_front_agrees_with_brute_force(choices):
    points = sorted(
        (round(sum(o["weight"] for o in picks), 6), -reliability(picks))
        for picks in itertools.product(*choices)
    )
    expected = []
    for weight, negated in points:
        if not expected or -negated > expected[-1][1] * (1 + 1e-12):
            expected.append((weight, -negated))
    found = relcore.allocate(relcore.loads(text_of(choices)), {"weight": 99}, front=True).front
    assert [(p.totals["weight"], p.reliability) for p in found] == [close(e) for e in expected]


COUPLED = """
relcore: 1
mission: 1 h
parts: {bus: {reliability: 0.9}, radio: {reliability: 0.8}, laser: {reliability: 0.7}}
choices:
  first:
    none: {reliability: 0, weight: 0}
    radio:
      needs: all(bus, radio)
      weight: 2
  second:
    none: {reliability: 0, weight: 0}
    laser:
      needs: all(bus, laser)
      weight: 1
objectives:
  heard:
    needs: any(first, second)
"""


@pytest.mark.parametrize(("weight", "expected"), [(0, 0), (1, 0.63), (2, 0.72), (3, 0.9 * 0.94)])
def test_choices_that_share_hardware_are_weighed_together(weight, expected):
    found = relcore.allocate(relcore.loads(COUPLED), {"weight": weight})
    assert found.reliability == close(expected)


def test_the_command(tmp_path):
    (model := tmp_path / "m.yaml").write_text(COUPLED)
    found = run_json("allocate", model, "--budget", "weight=2", "--set", "first=none")
    assert (found["choice"], found["totals"]) == (
        {"first": "none", "second": "laser"},
        {"weight": 1},
    )
    assert (
        "did you mean 'weight'" in run("allocate", model, "--budget", "wieght=2", status=2).stderr
    )


FEEDS = """
relcore: 1
mission: 1 h
parts: {good: {reliability: 0.99}, poor: {reliability: 0.6}, relay: {reliability: 0.8},
        radio: {reliability: 0.9}}
choices: {feed: {cheap: {needs: poor, mass: 1}, dear: {needs: good, mass: 2}}}
"""


@pytest.mark.parametrize(
    ("triggers", "goal", "option", "expected"),
    [
        ("[{when: feed, fails: radio}]", "needs: radio", "dear", 0.9 * 0.99),
        (
            "[{when: feed, fails: relay}, {when: relay, fails: radio}]",
            "needs: radio",
            "dear",
            0.9 * 0.8 * 0.99,
        ),
        ("[]", 'needs: "all(radio, good)", given: feed', "dear", 0.9),
    ],
)
def test_a_choice_counts_through_a_trigger_or_a_condition(triggers, goal, option, expected):
    model = relcore.loads(f"{FEEDS}triggers: {triggers}\nobjectives: {{o: {{{goal}}}}}")
    best = relcore.allocate(model, {"mass": 2})
    assert (best.choice, best.reliability) == ({"feed": option}, close(expected))


def test_uncertain_inputs_are_said_to_be_at_their_means():
    text = FEEDS.replace("0.6", "r") + "parameters: {r: {uniform: {low: 0.5, high: 0.7}}}\n"
    model = relcore.loads(text + "objectives: {o: {needs: feed}}")
    for result in (relcore.allocate(model), relcore.breakdown(model)):
        assert any("at the mean inputs (r)" in warning for warning in result.warnings)
