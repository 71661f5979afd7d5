"""The calendar clock, cycles in a prolonged phase, and the race between a part's modes."""

import math

import numpy as np
import pytest
from engine.building import build, case, solve
from scipy import integrate, stats
from support import close

import relcore

DOSE = "model: lognormal_life, median_life: 2.5 y, sigma: 0.2, clock: calendar"


def test_dose_ages_a_cold_spare():
    text = case("dose-on-a-spare.yaml").read_text().replace("0.2}", "0.2, clock: calendar}")
    found = relcore.predict(relcore.loads(text)).objectives["cold"]
    dose, board = stats.norm.sf(math.log(3 / 2.5) / 0.2), 2e-6 * 3 * 8760
    # The spare takes over whenever the first unit dies, and must itself last to the end.
    life = stats.lognorm(0.2, scale=2.5 / 3)

    def takes_over(t):
        first = (life.pdf(t) + board * life.sf(t)) * math.exp(-board * t)
        return first * math.exp(-board * (0.1 * t + 1 - t)) * dose

    expected = dose * math.exp(-board) + integrate.quad(takes_over, 0, 1, epsabs=1e-13)[0]
    assert (found.reliability, found.method) == (close(expected, 1e-8), "exact")
    assert found.reliability == pytest.approx(0.319240, abs=5e-7)


@pytest.mark.parametrize("law", ["rate: 3e-5 /h, clock: calendar", DOSE])
def test_cold_spares_on_the_calendar_are_a_plain_vote(law):
    vote = solve({"a": law}, "at_least(2, 3 * a)", "2.4 y")
    found = solve({"a": law}, "standby(3 * a, need=2, dormant=0)", "2.4 y")
    assert (found.unreliability, found.method) == (close(vote.unreliability, 1e-7), "exact")


def test_a_simulated_spare_ages_on_the_calendar(few_missions):
    more = "blocks:\n  pair: standby(2 * a)"
    found = solve({"a": DOSE}, "standby(2 * pair)", "3 y", more)
    low, high = found.interval
    assert low < solve({"a": DOSE}, "any(4 * a)", "3 y").reliability < high < low + 0.05


def test_a_chain_spares_only_the_hours_that_are_not_on_the_calendar():
    part = "terms: [{rate: 1 /h}, {rate: 0.5 /h, clock: calendar}]"
    found = solve({"a": part}, "standby(2 * a, dormant=0.2)")
    assert found.reliability == close(math.exp(-1.5) * (1 + 1.5 / 0.7 * -math.expm1(-0.7)))


def test_the_calendar_ignores_duty_and_says_so():
    model = build({"a": "rate: 1 /h, clock: calendar, duty: 0.1, dormant: 0"}, "a")
    assert relcore.predict(model).objectives["o"].reliability == close(math.exp(-1))
    assert "counts every hour in full" in model.warnings[0]


@pytest.mark.parametrize(("clock", "hazard"), [("", 2), ("calendar", 2), ("operating", 1)])
def test_rules_reach_the_calendar_unless_they_name_another_clock(clock, hazard):
    more = f"rules: [{{multiply: 2, {clock and f'clock: {clock}'}}}]"
    found = solve({"a": "rate: 1 /h, clock: calendar"}, "a", more=more)
    assert found.reliability == close(math.exp(-hazard))


def test_cycles_go_on_in_a_last_phase_of_no_length():
    found = relcore.predict(relcore.load(case("empty-last-phase.yaml")), at="2000 h", mttf=True)
    assert found.objectives["o"].reliability == close(math.exp(-0.2))
    assert found.objectives["o"].mttf == close(10_000, 1e-8)


@pytest.mark.parametrize("last", ["0 h", "1e-9 h", "500 h"])
@pytest.mark.parametrize("cycles", ["0.1 /h", "{a: 100, b: 0.1 /h}", "0.1 /h * (1000 h + LAST)"])
def test_cycles_go_on_however_they_are_written(cycles, last):
    part = f"rate: 1e-3 /cycle, clock: cycles, cycles: {cycles.replace('LAST', last)}"
    found = solve({"x": part}, "x", {"a": "1000 h", "b": last}, options={"at": 3000})
    assert found.reliability == close(math.exp(-0.3))


def race(law, mission, rate=1e-3):
    terms = f"terms: [{{rate: {rate} /h, modes: {{x: 1}}}}, {{{law}, modes: {{y: 1}}}}]"
    return solve({"a": terms}, "a.y", mission, form="fails_when")


@pytest.mark.parametrize("at", [None, "1e9 h", "1e21 h"])
def test_a_race_between_modes_is_right_long_after_it_is_over(at):
    found = relcore.predict(relcore.load(case("mode-race.yaml")), at=at).objectives["o"]
    expected, _ = integrate.quad(lambda t: 3 * t**2 * math.exp(-t - t**3), 0, 9, epsabs=1e-14)
    assert found.unreliability == close(expected)
    assert expected == pytest.approx(0.431110, abs=5e-7)


@pytest.mark.filterwarnings("ignore:overflow:RuntimeWarning:scipy")
@pytest.mark.parametrize("hours", [900, 1e12])
@pytest.mark.parametrize("rate", [1e-9, 1e-3, 0.05])
@pytest.mark.parametrize(
    ("law", "life"),
    [
        ("model: weibull, shape: 0.2, scale: 1000 h", stats.weibull_min(0.2, scale=1000)),
        ("model: weibull, shape: 80, scale: 1000 h", stats.weibull_min(80, scale=1000)),
        ("model: lognormal_life, median_life: 800 h, sigma: 1e-3", stats.lognorm(1e-3, scale=800)),
    ],
)
def test_a_race_keeps_its_digits_with_steep_and_singular_laws(law, life, rate, hours):
    # By parts, the integral of the law's own failure probability against the rival's density.
    edges = np.unique([0, *np.geomspace(1e-30, hours, 300), *np.linspace(700, 1100, 801)])
    edges = edges[edges <= hours]
    points, weights = np.polynomial.legendre.leggauss(30)
    half = np.diff(edges)[:, None] / 2
    t = edges[:-1, None] + half * (points + 1)
    expected = (life.cdf(t) * rate * np.exp(-rate * t) * half * weights).sum()
    expected += life.cdf(hours) * math.exp(-rate * hours)
    assert race(law, f"{hours} h", rate).unreliability == close(expected, 1e-8)


def test_a_race_that_runs_out_of_panels_is_refused(monkeypatch):
    monkeypatch.setattr("relcore.solve._race._MOST_PANELS", 2)
    with pytest.raises(relcore.RelcoreError, match="could not be integrated"):
        race("model: weibull, shape: 3, scale: 1000 h", "1e9 h")


def test_shared_and_nested_spares_with_constant_rates_age_on_the_calendar():
    parts = dict.fromkeys("abc", "rate: 0.5 /h, clock: calendar")
    nested = solve(parts, "standby(2 * pair)", more="blocks:\n  pair: standby(a, b)")
    assert nested.unreliability == close(math.expm1(-0.5) ** 4)
    shared = solve(parts, "all(standby(a, c), standby(b, c))")
    assert shared.unreliability == close(solve(parts, "at_least(2, a, b, c)").unreliability)
