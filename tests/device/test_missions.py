"""The observed figure, against closed forms and integrals that share nothing with it."""

import math
import time

import pytest
from device.rigs import Function, WithSpares, cases, model, observed, thirty_one
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import relcore
from relcore_emulator.experiments.bench import _estimate

PAIR = "{a: {rate: 3e-4 /h}, b: {rate: 1e-4 /h}}"


def either(faults):
    return not {"a", "b"} <= set(faults)


def assert_exactly(result, exact, objective="up", rel=2e-4):
    _, low, high = result.objectives[objective].observed
    assert low <= exact <= high
    assert high - low < rel * exact


def test_a_small_device_is_run_in_every_order_once():
    driver = Function(either)
    result = observed(model(PAIR, "any(a, b)"), driver)
    assert_exactly(result, math.expm1(-0.3) * math.expm1(-0.1))
    assert driver.runs[:2] == [["a", "b"], ["b", "a"]]
    assert result.trials == len(driver.runs) == 6, "three repeats, and a reset at the end"
    assert (result.observed_on, result.passed, result.disagreements) == ("device", True, [])


def test_the_order_of_faults_follows_their_laws():
    parts = "{a: {model: weibull, shape: 3, scale: 1500 h}, b: {model: weibull, shape: 0.5, "
    result = observed(
        model(parts + "scale: 9000 h}, c: {rate: 0 /h}}", "any(a, b, c)"), lambda f: f != ["a", "b"]
    )

    def a_at_then_b(t):
        density = 3 * t**2 / 1500**3 * math.exp(-((t / 1500) ** 3))
        return density * (math.exp(-math.sqrt(t / 9000)) - math.exp(-math.sqrt(1 / 9)))

    exact = quad(a_at_then_b, 0, 1000)[0]
    assert_exactly(result, exact)
    (case,) = result.disagreements
    assert (cases(result), case.order) == ([["a:fails", "b:fails"]], "matters")
    assert case.chance == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("dormant", [0, 0.3])
@pytest.mark.parametrize("shape", [1, 2.5])
def test_a_spare_ages_in_full_once_the_telemetry_shows_it_on(dormant, shape):
    parts = f"{{a: {{rate: 8e-4 /h}}, b: {{model: weibull, shape: {shape}, scale: 1200 h}}}}"
    driver = WithSpares(either, lambda faults: ["b"] * ("a" in faults))
    result = observed(model(parts, f"standby(a, b, dormant={dormant})"), driver)

    def lost_if_a_fails_at(t):
        waited, age = dormant * (t / 1200) ** shape, dormant * t
        served = ((age + 1000 - t) / 1200) ** shape - (age / 1200) ** shape
        return 8e-4 * math.exp(-8e-4 * t) * -math.expm1(-waited - served)

    assert_exactly(result, quad(lost_if_a_fails_at, 0, 1000)[0], rel=3e-3)
    assert result.objectives["up"].verdict == "consistent"


def test_a_spare_that_the_device_keeps_on_makes_the_model_optimistic():
    result = observed(model(PAIR, "standby(a, b)"), WithSpares(either, lambda _: ["b"]))
    assert_exactly(result, math.expm1(-0.3) * math.expm1(-0.1))
    assert (result.objectives["up"].verdict, result.disagreements) == ("optimistic", [])


def test_with_nothing_to_show_a_spare_on_it_is_tested_as_hot_and_says_so():
    result = observed(model(PAIR, "standby(a, b)"), either)
    assert result.objectives["up"].predicted == pytest.approx(math.expm1(-0.3) * math.expm1(-0.1))
    assert result.passed
    assert "nothing in `powered` says when b is on" in result.warnings[0]


def test_a_calendar_ages_a_cold_spare():
    parts = "{a: {rate: 3e-4 /h}, b: {terms: [{rate: 1e-4 /h, clock: calendar}, {rate: 0 /h}]}}"
    driver = WithSpares(either, lambda faults: ["b"] * ("a" in faults))
    result = observed(model(parts, "standby(a, b)"), driver)
    assert_exactly(result, math.expm1(-0.3) * math.expm1(-0.1))


def test_common_causes_modes_demands_and_rules():
    phases = "[{phase: up, duration: 10 h, environment: shake}, {phase: on, duration: 990 h}]"
    parts = (
        "{w: {rate: 1e-4 /h}, v: {rate: 2e-4 /h, modes: {leaks: 0.25, sticks: 0.75}},"
        " pin: {probability: 0.01, phase: on}}"
    )
    more = (
        "rules: [{name: shaken, when: {environment: shake}, multiply: 11}]\n"
        "common_causes: {lot: {members: 2 * w, beta_factor: 0.1}}"
    )
    result = observed(
        model(parts, "all(any(2 * w), no(v.leaks), pin)", more, phases),
        lambda f: not ({"w[1]", "w[2]"} <= set(f) or "v:leaks" in f or "pin" in f),
    )
    wheels = math.exp(-0.011) * (1 - math.expm1(-0.099) ** 2)
    assert_exactly(result, 1 - wheels * (1 + 0.25 * math.expm1(-0.22)) * 0.99)
    assert not result.disagreements


TWO_PHASES = "[{phase: early, duration: 400 h}, {phase: late, duration: 600 h}]"


def test_an_objective_is_judged_when_it_ends():
    text = "{early: 'any(a, b)'}\n  whole:\n    needs: a"
    result = observed(
        model(PAIR, text, mission=TWO_PHASES), lambda f: {"up": either(f), "whole": "a" not in f}
    )
    assert_exactly(result, math.expm1(-0.12) * math.expm1(-0.04))
    assert_exactly(result, -math.expm1(-0.3), "whole")


def test_needs_that_change_with_the_phase_need_a_device_that_is_told_of_it():
    class Told(Function):
        def begin(self, phase):
            self.runs[-1].append(phase)

    changing = model(PAIR, "{early: a, late: b}", mission=TWO_PHASES)
    with pytest.raises(relcore.RelcoreError, match="must be told when each begins"):
        observed(changing, either)
    result = observed(changing, Told(lambda f: ("b" if "late" in f else "a") not in f))
    assert_exactly(result, -math.expm1(-0.12 - 0.1))
    assert not result.disagreements
    still_needs_a = observed(changing, Told(lambda f: "a" not in f and not {"late", "b"} <= set(f)))
    assert cases(still_needs_a) == [["@late", "a:fails"]]
    assert still_needs_a.disagreements[0].chance == pytest.approx(math.exp(-0.12) - math.exp(-0.3))


@pytest.mark.parametrize(
    ("needs", "more", "named"),
    [
        ("any(a, all(b, sky.clear))", "outcomes: {sky: {clear: 0.5, dull: 0.5}}", "outcomes 'sky'"),
        ("a\n    given: b", "", "`given`"),
    ],
)
def test_what_a_bench_cannot_bring_about_is_refused(needs, more, named):
    with pytest.raises(relcore.RelcoreError, match=named):
        observed(model(PAIR, needs, more), either)


def test_a_spare_stands_in_for_only_one_of_two_groups():
    parts = "{a: {rate: 3e-4 /h}, b: {rate: 1e-4 /h}, s: {rate: 1e-4 /h}}"
    needs = "all(standby(a, s, dormant=1), standby(b, s, dormant=1))"
    result = observed(model(parts, needs), lambda faults: len(faults) < 2)
    assert (result.passed, result.disagreements) == (True, [])


def test_a_loss_fails_the_validation_however_rare():
    parts = "{p: {rate: 1e-4 /h}, x: {rate: 1e-15 /h}, y: {rate: 1e-15 /h}}"
    written = model(parts, "at_least(2, 5 * p)")
    meets = lambda f: sum("p" in site for site in f) < 4 and not {"x", "y"} <= set(f)  # noqa: E731
    result = observed(written, meets, trials=120)
    assert (result.objectives["up"].verdict, result.passed) == ("consistent", False)
    (case,) = result.disagreements
    assert (sorted(cases(result)[0]), case.order) == (["x:fails", "y:fails"], "any")
    assert case.chance == pytest.approx(1e-24, rel=1e-6)


def test_a_device_that_is_better_than_its_model_passes_with_the_case_shown():
    result = observed(model(PAIR, "all(a, b)"), lambda faults: "a" not in faults)
    assert (result.passed, cases(result, "lost")) == (True, [["b:fails"]])
    assert result.objectives["up"].verdict == "conservative"


def test_31_sites_are_resolved_to_15_percent_in_1200_trials():
    written, meets, exact = thirty_one()
    driver = Function(meets)
    result = observed(written, driver, trials=1200)
    value, low, high = result.objectives["up"].observed
    assert exact == pytest.approx(0.02, rel=0.05)
    assert 0.85 * value < low <= exact <= high < 1.15 * value
    assert result.trials == len(driver.runs) <= 1200


def test_the_observed_figure_does_not_depend_on_the_logic():
    parts = "{p: {rate: 2e-4 /h}, q: {rate: 1e-4 /h, modes: {m: 0.5, n: 0.5}}, r: {rate: 5e-5 /h}}"
    meets = lambda f: "r" not in f and sum("p" in site for site in f) < 3  # noqa: E731
    logics = ["all(r, at_least(4, 6 * p))", "any(q, all(6 * p))", "all(no(q.m), any(6 * p))"]
    found = {observed(model(parts, n), meets, trials=90).objectives["up"].observed for n in logics}
    ((_, low, high),) = found
    assert high - low > 0.01, "some of it was sampled"


def misses(extra, seeds):
    written, meets, exact = thirty_one(extra=extra)
    runs = (observed(written, meets, trials=60, seed=seed, confidence=0.8) for seed in seeds)
    return sum(not o.low <= exact <= o.high for o in (r.objectives["up"].observed for r in runs))


def test_the_interval_covers_on_a_buggy_device_and_a_narrower_one_does_not(monkeypatch):
    assert misses([(0, 1), (2, 3)], range(12)) <= 2
    monkeypatch.setattr(_estimate, "_least_sum", lambda values, risk: values.sum() - 0.1)
    assert misses([(0, 1), (2, 3)], range(6)) > 2


@pytest.mark.parametrize("trials", [3, 4, 7, 20])
def test_few_trials_give_a_wide_interval_and_are_not_exceeded(trials):
    written, meets, exact = thirty_one()
    driver = Function(meets)
    result = observed(written, driver, trials=trials)
    _, low, high = result.objectives["up"].observed
    assert low <= exact <= high
    assert len(driver.runs) == result.trials <= trials
    assert "too wide" in result.warnings[-1]


def test_a_budget_ends_the_run_with_an_honest_interval():
    written, meets, exact = thirty_one()
    result = observed(written, lambda faults: time.sleep(0.004) or meets(faults), budget=1.0)
    _, low, high = result.objectives["up"].observed
    assert low <= exact <= high
    assert result.trials < 250


@st.composite
def structures(draw):
    """Rates, a model's expression, and the same structure as a function of the failed parts."""
    names = [f"p{n}" for n in range(draw(st.integers(2, 6)))]
    rates = {name: draw(st.sampled_from([1e-9, 1e-6, 1e-4, 2e-3])) for name in names}

    def gate(depth):
        if not depth or (depth < 2 and draw(st.booleans())):
            name = draw(st.sampled_from(names))
            return name, lambda failed: name not in failed
        inputs = dict(gate(depth - 1) for _ in range(draw(st.integers(2, 4))))
        need = draw(st.integers(1, len(inputs)))
        text = f"at_least({need}, {', '.join(inputs)})"
        return text, lambda failed: sum(works(failed) for works in inputs.values()) >= need

    needs, works = gate(2)
    parts = "{" + ", ".join(f"{n}: {{rate: {rate} /h}}" for n, rate in rates.items()) + "}"
    return model(parts, needs), works, names


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(structures(), st.integers(5, 80), st.integers(0, 99))
def test_a_device_built_from_its_model_is_never_accused(structure, trials, seed):
    written, works, _ = structure
    result = observed(written, works, trials=trials, seed=seed)
    assert (result.objectives["up"].verdict, result.disagreements) == ("consistent", [])


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(structures(), st.data())
def test_a_device_with_one_more_cut_set_is_caught(structure, data):
    written, works, names = structure
    cut = data.draw(st.sets(st.sampled_from(names), min_size=1, max_size=3))
    enough = 3 * math.perm(len(names), len(cut)) + 12
    result = observed(written, lambda f: works(f) and not cut <= set(f), trials=enough)
    assert result.passed == (not works(cut))
    if works(cut):
        assert [{fault.site for fault in d.faults} for d in result.disagreements] == [cut]


def test_an_order_in_the_model_is_honoured():
    written = relcore.loads(
        f"relcore: 1\nmission: 1000 h\nparts: {PAIR}\n"
        "objectives: {up: {fails_when: 'in_order(a, b)'}}"
    )
    result = observed(written, lambda faults: faults != ["a", "b"])
    assert_exactly(result, -math.expm1(-0.1) + math.expm1(-0.4) / 4)
    assert (result.objectives["up"].verdict, result.disagreements) == ("consistent", [])
    assert cases(observed(written, either)) == [["b:fails", "a:fails"]]


def test_a_trigger_is_left_to_the_device_and_is_copied_with_its_block():
    parts = "{a: {rate: 3e-4 /h}, b: {rate: 1e-4 /h}, s: {rate: 1e-4 /h}}"
    more = "blocks: {u: 'any(a, b)'}\ntriggers: [{when: a, fails: [b]}, {when: s, fails: [a]}]"
    written = model(parts, "any(2 * u)", more)
    result = observed(written, lambda f: "s" not in f and not {"u[1].a", "u[2].a"} <= set(f))
    assert_exactly(result, 1 - math.exp(-0.1) * (1 - math.expm1(-0.3) ** 2))
    assert (result.objectives["up"].verdict, result.disagreements) == ("consistent", [])
