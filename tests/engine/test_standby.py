import math
import random
from dataclasses import dataclass, replace

import pytest
from engine.building import build, each, model_text, solve
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from scipy import integrate, stats
from support import close

import relcore

HALF = "rate: 0.5 /h"
# The same law as HALF, but a unit with a redundant inside cannot take the Markov chain.
NESTED = "blocks:\n  u: any(a, all(a, b))"


@pytest.mark.parametrize(("unit", "more"), [("a", ""), ("u", NESTED)], ids=["markov", "quadrature"])
@pytest.mark.parametrize(
    ("group", "expected"),
    [
        ("2 * {}", 0.909795989569),
        ("2 * {}, dormant=1", 0.845181878254),
        ("2 * {}, dormant=0.1", 0.902339153034),
        ("2 * {}, switch=0.99", 0.906763336270),
        ("3 * {}, need=2", 0.735758882343),
        ("7 * {}", stats.poisson.cdf(6, 0.5)),
        ("5 * {}, need=3", stats.poisson.cdf(2, 1.5)),
    ],
)
def test_closed_forms(unit, more, group, expected):
    found = solve(each("a b", HALF), f"standby({group.format(unit)})", more=more)
    assert (found.reliability, found.method) == (close(expected), "exact")
    assert found.unreliability == close(1 - expected, 1e-7)


@pytest.mark.parametrize(("unit", "more"), [("a", ""), ("u", NESTED)], ids=["markov", "quadrature"])
def test_a_tiny_failure_probability_keeps_its_digits(unit, more):
    found = solve(each("a b", "rate: 1e-10 /h"), f"standby(3 * {unit})", more=more)
    assert found.unreliability == close(stats.poisson.sf(2, 1e-10), 1e-8)


@given(st.floats(0.01, 3), st.floats(0.01, 3), st.floats(0, 1), st.floats(0, 1))
@settings(max_examples=40)
def test_unequal_warm_units_with_an_imperfect_switch(first, second, dormant, switch):
    def spare_takes_over(t):
        return first * math.exp(-first * t - dormant * second * t - second * (1 - t))

    expected = math.exp(-first) + switch * integrate.quad(spare_takes_over, 0, 1)[0]
    parts = {"a": f"rate: {first} /h", "b": f"rate: {second} /h"}
    found = solve(parts, f"standby(a, b, dormant={dormant}, switch={switch})")
    assert found.reliability == close(expected)


@pytest.mark.parametrize("shape", [0.5, 1.5, 4])
def test_a_cold_spare_that_wears_starts_as_new(shape):
    life = stats.weibull_min(shape)
    expected, _ = integrate.quad(lambda t: life.pdf(t) * life.cdf(1 - t), 0, 1, epsabs=1e-12)
    found = solve({"a": f"model: weibull, shape: {shape}, scale: 1 h"}, "standby(2 * a)")
    assert (found.unreliability, found.method) == (close(expected, 1e-7), "exact")


def test_a_waiting_spare_does_not_escape_its_demands():
    assert solve({"a": "probability: 0.1"}, "standby(2 * a)").unreliability == close(0.01)


def test_a_group_is_the_same_group_in_every_phase():
    needs = {"one": "standby(a, b)", "two": "any(c, standby(a, b))"}
    found = solve(each("a b c", HALF), needs, {"one": "1 h", "two": "1 h"})
    early, late = stats.poisson.cdf(1, 0.5), stats.poisson.cdf(1, 1)
    assert found.reliability == close(late + (early - late) * math.exp(-1))


@pytest.mark.parametrize(
    ("needs", "more", "expected"),
    [
        ("standby(all(a, s), all(b, s))", "", 0.909795989569 * math.exp(-0.5)),
        (
            "standby(a, b)",
            "common_causes: {g: {members: [a, b], beta_factor: 0.2}}",
            stats.poisson.cdf(1, 0.4) * math.exp(-0.1),
        ),
    ],
    ids=["shared part", "common cause"],
)
def test_what_every_unit_needs_is_in_series_with_the_group(needs, more, expected):
    found = solve(each("a b s", HALF), needs, more=more)
    assert (found.reliability, found.method) == (close(expected), "exact")


def test_two_wearing_spares_behind_three_units_over_three_phases():
    arguments = ({"w": "model: weibull, shape: 2, scale: 3000 h"}, "standby(5 * w, need=3)")
    split = solve(*arguments, dict.fromkeys("abc", "1 h"))
    assert split.method == "exact"
    assert split.unreliability == close(solve(*arguments, "3 h").unreliability, 1e-6)


@pytest.mark.parametrize(
    ("needs", "more", "expected"),
    [
        ("all(standby(a, s), standby(b, s))", "", 0.735758882343),
        ("standby(2 * pair)", "blocks:\n  pair: standby(a, b)", stats.poisson.cdf(3, 0.5)),
        ("all(standby(a, b), a)", "", math.exp(-0.5)),
        ("all(s, standby(a, all(b, s)))", "", 0.909795989569 * math.exp(-0.5)),
    ],
    ids=["shared spare", "nested", "named outside", "needed outside and in a spare"],
)
def test_what_is_shared_is_exact_or_else_sampled(needs, more, expected, request):
    found = solve(each("a b s", HALF), needs, more=more)
    assert (found.method, found.reliability) == ("exact", close(expected, 1e-11))
    request.getfixturevalue("no_chains")
    found = solve(each("a b s", HALF), needs, more=more)
    assert found.method == "sampled"
    assert found.interval[0] < expected < found.interval[1] < found.interval[0] + 0.006


def test_an_interval_is_never_empty_when_no_failure_was_sampled(no_chains):
    found = solve(each("a b s", "rate: 1e-9 /h"), "all(standby(a, s), standby(b, s))")
    assert 1 - 3e-5 < found.interval[0] < 1 - 1e-9


def test_a_spare_that_another_objective_can_take_is_a_warning():
    model = build(each("a b s", HALF), "standby(a, s)", more="")
    assert not any("to itself" in warning for warning in model.warnings)
    text = model_text(each("a b s", HALF), "standby(a, s)") + "  p:\n    needs: standby(b, s)"
    assert ["to itself" in warning for warning in relcore.loads(text).warnings] == [True, True]


def test_the_mean_over_samples_of_a_simulated_group_is_unbiased():
    more = "parameters: {r: {uniform: {low: 0.0099 /h, high: 0.0101 /h}}}"
    model = build(each("a b s", "rate: r"), "all(standby(a, s), standby(b, s))", more=more)
    spread = relcore.uncertainty(model, samples=100).objectives["o"]
    assert abs(spread.mean - stats.poisson.sf(1, 0.02)) < 4 * spread.standard_error < 1.5e-4


@dataclass(frozen=True)
class Group:
    """Weibull units on a mission of two one-hour phases, the second `factor` times as harsh."""

    laws: tuple
    need: int
    dormant: float
    switch: float
    factor: float

    def predicted(self, entangle=False):
        parts = {
            f"u{i}": f"model: weibull, shape: {k}, scale: {s} h"
            for i, (k, s) in enumerate(self.laws)
        }
        units = [f"any({name}, dead)" if entangle else name for name in parts]
        options = f"need={self.need}, dormant={self.dormant}, switch={self.switch}"
        more = f"rules: [{{when: {{phase: two}}, multiply: {self.factor}}}]"
        parts["dead"] = "rate: 1e9 /h, shared: true"
        return solve(
            parts, f"standby({', '.join(units)}, {options})", {"one": "1 h", "two": "1 h"}, more
        )

    def _fails_at(self, law, start, lost_age, scale, rng):
        shape, life = law
        allowance = rng.expovariate(1)
        for begin, end, factor in ((start, 1, 1), (max(start, 1), 2, self.factor)):
            if begin < end and scale:
                before, after = (((t - lost_age) / life) ** shape for t in (begin, end))
                if allowance < scale * factor * (after - before):
                    return lost_age + life * (before + allowance / scale / factor) ** (1 / shape)
                allowance -= scale * factor * (after - before)
        return math.inf

    def flies(self, rng):
        running = [self._fails_at(law, 0, 0, 1, rng) for law in self.laws[: self.need]]
        spares = [
            (law, self._fails_at(law, 0, 0, self.dormant, rng)) for law in self.laws[self.need :]
        ]
        while (now := min(running)) < math.inf:
            running.remove(now)
            spares = [spare for spare in spares if spare[1] > now]
            if not spares or rng.random() > self.switch:
                return False
            running.append(self._fails_at(spares.pop(0)[0], now, (1 - self.dormant) * now, 1, rng))
        return True

    def is_consistent_with(self, low, high, missions=8000):
        rng = random.Random(1)
        survived = sum(self.flies(rng) for _ in range(missions))
        seen = stats.binomtest(survived, missions).proportion_ci(1 - 1e-5)
        return seen.low <= high and low <= seen.high


laws = st.tuples(st.sampled_from([1, 0.7, 2.5]), st.sampled_from([1.5, 3, 8]))
groups = st.builds(
    Group,
    st.lists(laws, min_size=3, max_size=4).map(tuple),
    st.integers(1, 2),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from([1, 0.8]),
    st.sampled_from([1, 0.2, 3]),
)


@settings(max_examples=20)
@given(groups)
def test_exact_groups_agree_with_an_event_simulation(group):
    found = group.predicted()
    assert found.method == "exact"
    assert group.is_consistent_with(found.reliability, found.reliability)


@settings(max_examples=3)
@given(groups)
def test_sampled_groups_agree_with_an_event_simulation(group):
    found = group.predicted(entangle=True)
    assert group.is_consistent_with(*(found.interval or [found.reliability] * 2))


@pytest.mark.parametrize("mistake", [{"dormant": 1}, {"switch": 1}, {"factor": 1}])
def test_the_simulation_catches_a_solver_that_ignores_a_setting(mistake):
    def caught(group):
        wrong = replace(group, **mistake).predicted().reliability
        return not group.is_consistent_with(wrong, wrong)

    find(groups, caught, settings=settings(max_examples=40, phases=[Phase.generate]))
