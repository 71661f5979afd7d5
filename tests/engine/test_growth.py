"""Large common-cause groups, parts with many modes and many samples take ways of their own."""

import math
from fractions import Fraction

import numpy as np
import pytest
from engine.building import build, solve
from scipy.stats import qmc, rankdata
from support import close

import relcore
from relcore.analysis._uncertainty import _latin_hypercube, _ranks
from relcore.model._scope import Scope
from relcore.solve import Solver, Timeline, _chains, _exchangeable
from relcore.solve.standby import _quadrature

PHASES = {"early": "1 h", "late": "3 h"}


def group(members, method):
    return f"common_causes:\n  lot: {{members: {members}, {method}}}"


def solver_of(model):
    return Solver(model, model.objectives["o"], Timeline(model, Scope(model.parameters)))


@pytest.mark.parametrize("chance", [0.3, 1e-9])
def test_a_group_of_twelve_agrees_with_inclusion_and_exclusion(chance):
    factors = [0.1, *[0.5] * 10]
    more = group("12 * valve", f"mgl: {factors}")
    model = build({"valve": f"probability: {chance:.1e}"}, "at_least(6, 12 * valve)", more=more)

    def event(level):
        share = math.prod(factors[: level - 1]) * (1 - [*factors, 0][level - 1])
        return Fraction(chance * share / math.comb(11, level - 1)).limit_denominator(10**25)

    def spared(count):
        touching = [math.comb(12, k) - math.comb(12 - count, k) for k in range(13)]
        logarithm = sum(touching[k] * math.log1p(-event(k)) for k in range(1, 13))
        return 1 + Fraction(math.expm1(logarithm))

    kept = sum(
        (-1) ** (n - 6) * math.comb(n - 1, 5) * math.comb(12, n) * spared(n) for n in range(6, 13)
    )
    assert relcore.predict(model).objectives["o"].unreliability == close(float(1 - kept), 1e-8)
    assert solver_of(model).diagrams[0].nodes < 5000


@pytest.mark.parametrize(
    ("needs", "is_counted"),
    [
        ("at_least(3, 5 * wheel)", True),
        ("any(all(wheel[1], bus), all(wheel[2], wheel[4]), all(wheel[3], wheel[5], bus))", True),
        ({"early": "at_least(4, 5 * wheel)", "late": "any(wheel[2], all(bus, wheel[5]))"}, True),
        ("all(any(2 * set), bus)", True),
        ("any(standby(wheel[1], wheel[2]), all(wheel[3], wheel[4], wheel[5]))", False),
    ],
)
@pytest.mark.parametrize("method", ["mgl: [0.3, 0.4, 0.5]", "alpha_factor: [0.7, 0.2, 0.1]"])
def test_a_group_by_count_is_the_group_by_event(needs, is_counted, method, monkeypatch):
    parts = {"wheel": "rate: 0.1 /h", "bus": "rate: 0.05 /h"}
    more = group("5 * wheel", method)
    if "set" in needs:
        more += "\nblocks:\n  set: at_least(3, 5 * wheel)"
    model = build(parts, needs, PHASES, more)
    by_event = relcore.predict(model).objectives["o"].unreliability
    drawn, used = _exchangeable._drawn, []
    monkeypatch.setattr(_exchangeable, "FEWEST_EVENTS", 0)
    monkeypatch.setattr(_exchangeable, "_drawn", lambda *given: used.append(1) or drawn(*given))
    assert relcore.predict(model).objectives["o"].unreliability == close(by_event, 1e-12)
    assert bool(used) == is_counted


def test_the_members_of_a_large_group_must_still_be_alike():
    parts = {"wheel": "rate: 0.1 /h", "odd": "rate: 0.2 /h"}
    more = group("[7 * wheel, odd]", "mgl: [0.1, 0.2, 0.3]")
    with pytest.raises(relcore.RelcoreError, match="must be alike"):
        solve(parts, "at_least(3, 7 * wheel, odd)", more=more)


def with_modes(count):
    total = count * (count + 1) / 2
    shares = ", ".join(f"m{n}: {n / total!r}" for n in range(1, count + 1))
    return f"rate: 0.1 /h, modes: {{{shares}}}"


def test_half_of_a_thousand_modes_take_a_diagram_in_step_with_them():
    evens = ", ".join(f"a.m{n}" for n in range(2, 1001, 2))
    model = build({"a": with_modes(1000)}, f"any({evens})", form="fails_when")
    expected = -math.expm1(-0.1) * 501 / 1001
    assert relcore.predict(model).objectives["o"].unreliability == close(expected)
    assert len(solver_of(model).lowered.graph.arguments) < 5000


@pytest.mark.parametrize(
    "lost",
    [
        "any(a.m1, a.m3, a.m4, a.m6, all(a.m2, b.m2))",
        "all(not(a.m1), not(a.m2), not(a.m5), a, any(b.m6, b.m1, b.m3))",
        "at_least(2, a.m1, a.m2, a.m3, b.m1, b.m2, b.m5)",
        {"early": "any(a.m1, a.m2, a.m5, b.m4)", "late": "all(any(a.m3, a.m4, a.m6), b.m2)"},
    ],
)
def test_long_chains_answer_as_short_ones_do(lost, monkeypatch):
    model = build(dict.fromkeys("ab", with_modes(6)), lost, PHASES, form="fails_when")

    def answers():
        sets = relcore.cut_sets(model).as_json()["objectives"]["o"]
        return relcore.predict(model).objectives["o"].unreliability, sets["count"]

    short = answers()
    monkeypatch.setattr(_chains, "_MANY_MODES", 2)
    assert answers() == close(short, 1e-12)


def test_samples_solved_together_get_what_each_batch_would(monkeypatch):
    parts = {
        "dose": "model: lognormal_life, median_life: life, sigma: 0.4",
        "board": "rate: 0.1 /h",
    }
    more = "parameters:\n  life: {lognormal: {median: 5 h, error_factor: 4}}\n"
    more += "blocks:\n  unit: all(dose, board)"
    model = build(parts, "standby(2 * unit, dormant=0.1)", PHASES, more)
    together = relcore.uncertainty(model, samples=300).objectives["o"]
    monkeypatch.setattr(_quadrature, "_BATCHES_AT_ONCE", 1)
    apart = relcore.uncertainty(model, samples=300).objectives["o"]
    assert (together.mean, together.p05) == close((apart.mean, apart.p05), 1e-12)


def test_the_hypercube_and_the_ranks_are_those_of_scipy():
    assert np.array_equal(_latin_hypercube(3, 50, 7).T, qmc.LatinHypercube(3, rng=7).random(50))
    values = np.random.default_rng(0).integers(0, 9, 40) / 7
    assert np.array_equal(_ranks(values), rankdata(values))
