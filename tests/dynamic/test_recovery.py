"""Recovery, scrubbing and availability, against closed forms."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm
from support import close

import relcore
from relcore.solve.dynamic import _chain, _cut, _flows, _simulation

TMR = "at_least(2, 3 * a)"
TWO_PHASES = "[{phase: one, duration: 30 h}, {phase: two, duration: 70 h}]"


@pytest.fixture(autouse=True)
def few_missions(monkeypatch):
    monkeypatch.setattr(_simulation, "MOST_MISSIONS", 20_000)


def build(parts, needs, mission="100 h", more=""):
    needs = needs if needs.startswith("{") else f'"{needs}"'
    return relcore.loads(
        f"relcore: 1\nmission: {mission}\nparts: {{{parts}}}\n"
        f"objectives: {{o: {{needs: {needs}}}}}\n{more}"
    )


def predict(*arguments, **options):
    return relcore.predict(build(*arguments), **options).objectives["o"]


def uptime(*arguments, **options):
    return relcore.availability(build(*arguments), **options).objectives["o"]


@pytest.mark.parametrize(
    ("rate", "repair", "hours"), [(1, 20, 2), (1e-4, 6, 87600), (1e-7, 3.6e6, 87600)]
)
def test_triplication_with_recovery(rate, repair, hours):
    with localcontext(prec=80):
        lam, mu = Decimal(rate), Decimal(repair)
        root = ((5 * lam + mu) ** 2 - 24 * lam**2).sqrt()
        s1, s2 = ((-5 * lam - mu + sign * root) / 2 for sign in (1, -1))
        lost = 1 - (s1 * (s2 * hours).exp() - s2 * (s1 * hours).exp()) / (s1 - s2)
    found = predict(
        f"a: {{rate: {rate} /h, recovery: {1 / repair} h}}", TMR, f"{hours} h", mttf=True
    )
    assert (found.method, found.unreliability) == ("exact", close(float(lost)))
    assert found.mttf == close((5 * rate + repair) / (6 * rate**2), 1e-8)


@pytest.mark.parametrize(
    ("bits", "rate", "period", "scrubs"),
    [
        (3, 1e-3, 1, 1000),
        (3, 1e-7, 1 / 3.6e6, 315_360_000_000),
        (72, 1e-4, 2, 50),
        (39, 1e-11, 0.5, 48),
    ],
)
def test_scrubbed_words(bits, rate, period, scrubs):
    with localcontext(prec=80):
        q = (-Decimal(rate) * Decimal(period)).exp()
        lost = 1 - (q**bits + bits * (1 - q) * q ** (bits - 1)) ** scrubs
    parts = f"a: {{rate: {rate} /h, scrub: {period} h}}"
    found = predict(parts, f"at_least({bits - 1}, {bits} * a)", f"{period * scrubs} h")
    assert (found.method, found.unreliability) == ("exact", close(float(lost)))


def test_scrubs_keep_their_beat_through_phases_and_rules():
    rule = "rules: [{name: belt, when: {phase: two}, multiply: 3}]"
    edges = np.array([*range(0, 100, 8), 100])
    p = -np.expm1(-np.diff(1e-3 * (edges + 2 * np.maximum(edges - 30, 0))))
    found = predict("a: {rate: 1e-3 /h, scrub: 8 h}", TMR, TWO_PHASES, rule)
    assert found.reliability == close(np.prod(1 - 3 * p**2 + 2 * p**3))


@pytest.mark.parametrize("dense", [1000, 0], ids=["squaring", "implicit steps"])
@pytest.mark.parametrize("put_right", ["recovery: 1 ms", "recovery: 5 h", "scrub: 7 h"])
def test_large_chains_agree_with_small_ones(put_right, dense, monkeypatch):
    arguments = (
        f"a: {{rate: 1e-3 /h, {put_right}, coverage: 0.99}}",
        "at_least(3, 5 * a)",
        TWO_PHASES,
    )
    expected = predict(*arguments).unreliability
    monkeypatch.setattr(_chain, "SMALL", 0)
    monkeypatch.setattr(_flows, "SMALL", 0)
    monkeypatch.setattr(_chain, "MOST_DENSE", dense)
    found = predict(*arguments)
    assert (found.method, found.unreliability) == ("exact", close(expected, 1e-7))


def down(rate, repair, hours):
    return rate / (rate + repair) * -math.expm1(-(rate + repair) * hours)


@pytest.mark.parametrize(("rate", "repair"), [(0.01, 0.5), (1e-3, 3.6e6)])
def test_the_availability_of_one_part(rate, repair):
    found = uptime(f"a: {{rate: {rate} /h, recovery: {1 / repair} h}}", "a")
    mean = (rate - down(rate, repair, 100) / 100) / (rate + repair)
    assert (found.unavailability, found.outages) == close((mean, 100 * rate * (1 - mean)), 1e-7)
    assert found.at_end == close(1 - down(rate, repair, 100))
    assert dict(found.curve)[2] == close(1 - down(rate, repair, 2))


def test_wear_out_beside_recovery():
    parts = "a: {rate: 0.05 /h, recovery: 4 h}, w: {model: weibull, shape: 2, scale: 80 h}"

    def worn(t):
        return -math.expm1(-((t / 80) ** 2))

    def falling(t):
        q = down(0.05, 0.25, t)
        return (1 - q) * 0.05 * worn(t) + q * 2 * t / 80**2 * (1 - worn(t))

    found = uptime(parts, "any(a, w)")
    mean = quad(lambda t: down(0.05, 0.25, t) * worn(t), 0, 100)[0] / 100
    assert found.method == "exact"
    assert (found.unavailability, found.outages) == close((mean, quad(falling, 0, 100)[0]), 1e-6)

    def lost_after(t):
        return (
            (1 - (1 - down(0.05, 0.25, t)) * math.exp(-0.05 * (100 - t))) * (1 - worn(t)) * t / 3200
        )

    result = relcore.predict(build(parts, "any(a, w)"))
    low, high = result.objectives["o"].interval
    assert low < 1 - quad(lost_after, 0, 100)[0] < high
    assert "the hazard of 'w' changes with its age" in result.warnings[0]


def test_a_part_that_wears_and_recovers_is_sampled():
    found = uptime("a: {model: weibull, shape: 2, scale: 50 h, recovery: 1 s}", "a")
    assert (found.method, found.outages) == ("sampled", close(4, 0.02))


def test_two_periods_of_scrubbing_over_years():
    parts = "a: {rate: 1e-3 /h, scrub: 1 d}, b: {rate: 2e-3 /h, scrub: 1 min}"
    hours = (np.arange(1440)[:, None] + (np.polynomial.legendre.leggauss(2)[0] + 1) / 2) / 60
    both = np.expm1(-1e-3 * hours) * np.expm1(-2e-3 * (hours % (1 / 60)))
    assert uptime(parts, "any(a, b)", "3 y").unavailability == close(both.mean(), 1e-6)


def test_an_outage_counts_only_in_a_phase_that_is_named():
    arguments = ("a: {rate: 0.01 /h, recovery: {one: 2 h}}", "{two: a}", TWO_PHASES)
    lost = 1 - (1 - down(0.01, 0.5, 30)) * math.exp(-0.7)
    assert predict(*arguments).unreliability == close(lost)
    assert uptime(*arguments).outages == close(lost, 1e-7)


def test_demands_and_new_needs_are_outages():
    parts = "a: {rate: 0.01 /h, recovery: 2 h}, p: {probability: 0.25, phase: two}"
    found = uptime(parts, '{one: p, two: "all(a, p)"}', TWO_PHASES)
    later = quad(lambda t: 0.75 * 0.01 * (1 - down(0.01, 0.5, t)), 30, 100)[0]
    assert found.outages == close(1 - 0.75 * (1 - down(0.01, 0.5, 30)) + later, 1e-7)


def test_a_mode_recovers_as_a_covered_share_does():
    modes = "a: {rate: 0.01 /h, modes: {upset: {share: 0.9, recovery: 2 h}, burnout: 0.1}}"
    covered = "a: {rate: 0.01 /h, recovery: 2 h, coverage: 0.9}"
    assert predict(modes, TMR).unreliability == close(predict(covered, TMR).unreliability)
    assert predict(modes, "no(a.burnout)").unreliability < -math.expm1(-0.1)


def test_a_sweep_parts_rates_that_were_equal():
    parts = "a: {rate: x, recovery: 2 h}, b: {rate: 0.01 /h, recovery: 2 h}"
    model = build(parts, "any(a, b)", more="parameters: {x: 0.01 /h}")
    rows = relcore.sweep(model, {"x": ["0.01 /h", "0.03 /h", "0 /h"]}).rows
    for row, rate in zip(rows, (0.01, 0.03, 0), strict=True):
        alone = relcore.predict(model.with_overrides({"x": f"{rate} /h"})).objectives["o"]
        assert row.objectives["o"].unreliability == close(alone.unreliability)


def test_like_distributions_are_not_taken_for_one_number():
    parts = "a: {rate: x, recovery: 2 h}, b: {rate: y, recovery: 2 h}"
    spread = "{uniform: {low: 0 /h, high: 2e-4 /h}}"
    model = build(parts, "any(a, b)", more=f"parameters: {{x: {spread}, y: {spread}}}")
    mean = relcore.uncertainty(model, samples=2000).objectives["o"].mean
    # The loss goes as x * y, whose mean would be a third higher if they were one.
    assert mean == close(relcore.predict(model).objectives["o"].unreliability, 0.05)


@pytest.mark.parametrize(
    ("claim", "holds"),
    [
        ("available: 0.999", True),
        ("available: 0.9992", False),
        ("outages_under: 3 h, at_least: 0.995", True),
        ("outages_under: 3 h, at_least: 0.9951", False),
    ],
)
def test_claims(claim, holds):
    """Outages come at 0.1 a mission, and a share exp(-3) of them last too long."""
    model = build(
        "a: {rate: 1e-3 /h, recovery: 1 h}", "a", more=f"claims: [{{objective: o, {claim}}}]"
    )
    assert relcore.check(model).holds == holds


@pytest.mark.parametrize(("least", "holds"), [(0.58, True), (0.64, False)])
def test_long_outages_with_scrubbing_are_sampled(least, holds):
    """Only a failure in the first half of a period lasts too long: exp(-0.5) is 0.607."""
    claim = f"claims: [{{objective: o, outages_under: 5 h, at_least: {least}}}]"
    (verdict,) = relcore.check(build("a: {rate: 0.01 /h, scrub: 10 h}", "a", more=claim)).claims
    assert (verdict.holds, verdict.method) == (holds, "sampled")


def test_the_review_says_what_it_leaves_out(tmp_path):
    model = build("a: {rate: 0.01 /h, scrub: 1 h}", TMR)
    for analysis in (relcore.fmeca, relcore.cut_sets, relcore.importance):
        assert any("scrubbing are left out" in warning for warning in analysis(model).warnings)
    relcore.write_report(model, tmp_path / "report.html")
    assert "availability of o" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("keys", "needs", "cause"),
    [
        ("coverage: 0.9", "a", "`coverage` needs `recovery` or `scrub`"),
        ("recovery: 10", "a", "recovery of the part 'a'"),
        ("scrub: 0 h", "a", "scrub of the part 'a'"),
        ("recovery: 1 h, coverage: 99", "a", "coverage of the part 'a'"),
        ("recovery: 1 h", "at(one, a)", r"at\(...\) cannot be used on"),
    ],
)
def test_mistakes(keys, needs, cause):
    with pytest.raises(relcore.RelcoreError, match=rf"<text>:[34]: .*{cause}"):
        predict(f"a: {{rate: 1 /h, {keys}}}", needs, TWO_PHASES)


def test_a_whole_memory_of_scrubbed_words():
    parts, word = "bit: {rate: 1e-8 /h, scrub: 1 h}", "word: 'at_least(38, 39 * bit)'"
    more = f"blocks: {{{word}, bank: all(65536 * word)}}"
    p = -math.expm1(-1e-8)
    double = sum(math.comb(39, k) * p**k * (1 - p) ** (39 - k) for k in range(2, 6))
    for needs, words in (("all(65536 * word)", 2**16), ("all(64 * bank)", 2**22)):
        found = predict(parts, needs, "5 y", more)
        assert found.method == "exact"
        assert found.unreliability == close(-math.expm1(43800 * words * math.log1p(-double)), 1e-8)


def test_copies_that_recover_are_counted_only_in_series():
    """Two banks that were each down at some time need not have been down together."""
    parts, blocks = "a: {rate: 1e-3 /h, scrub: 1 h}", "blocks: {bank: all(50 * a)}"
    both = math.expm1(-0.05) ** 2
    assert predict(parts, "any(2 * bank)", "100 h", blocks).reliability == close((1 - both) ** 100)


@pytest.mark.parametrize("solve", [predict, uptime])
@pytest.mark.parametrize(
    ("second", "difference"),
    [
        ("rate: 1e-3 /h", "how they recover"),
        ("rate: 1e-3 /h, recovery: 2 h", "how they recover"),
        ("rate: 2e-3 /h, recovery: 1 h", "hazard or modes"),
    ],
)
def test_members_of_a_common_cause_are_alike(solve, second, difference):
    parts = f"a: {{rate: 1e-3 /h, recovery: 1 h}}, b: {{{second}}}"
    cause = "common_causes: {g: {members: [a, b], beta_factor: 0.1}}"
    with pytest.raises(relcore.RelcoreError, match=f"differ in {difference}"):
        solve(parts, "any(a, b)", "100 h", cause)


def test_a_supply_that_fails_for_good_joins_no_groups_that_recover(monkeypatch):
    monkeypatch.setattr(_cut, "MAX_STATES", 100)
    units = [f"{side}{i}" for i in range(8) for side in "ab"]
    parts = ", ".join(f"{u}: {{rate: {1 + int(u[1])}e-2 /h, recovery: 1 h}}" for u in units)
    needs = "all({})".format(", ".join(f"standby(a{i}, b{i})" for i in range(8)))
    trigger = f"triggers: [{{when: s, fails: [{', '.join(units)}]}}]"
    found = predict(parts + ", s: {rate: 1e-3 /h}", needs, "100 h", trigger)
    pairs = ([[-r, r], [1, -1 - r]] for r in np.arange(1, 9) / 100)
    wanted = math.exp(-0.1) * math.prod(expm(100 * np.array(pair))[0].sum() for pair in pairs)
    assert (found.method, found.reliability) == ("exact", close(wanted))


def test_a_simulation_that_cannot_end_is_refused_early(monkeypatch):
    monkeypatch.setattr(_simulation, "_TRIAL_WORK", 1e6)
    parts = "a: {rate: 1 /min, recovery: 1 ms}, w: {model: weibull, shape: 2, scale: 10 y}"
    with pytest.raises(relcore.RelcoreError, match="constant rate in each phase"):
        predict(parts, "any(a, w)", "5 y")


def test_recovery_in_microseconds():
    model = build("a: {rate: 1 /h, recovery: 3.6 us}", "a")
    assert relcore.availability(model).objectives["o"].unavailability == close(1e-9, 1e-6)
    assert "at least once" in relcore.explain(model, "a").warnings[-1]


def test_a_mode_is_no_victim():
    parts = "s: {rate: 1 /h}, a: {rate: 1 /h, modes: {x: 0.5, y: 0.5}}"
    with pytest.raises(relcore.RelcoreError, match="whole items, not modes"):
        build(parts, "a", more="triggers: [{when: s, fails: [a.x]}]")


def test_per_phase_results_count_no_outage_in_a_phase_that_needs_nothing():
    model = relcore.loads(
        f"relcore: 1\nmission: {TWO_PHASES}\n"
        "parts: {a: {rate: 0.01 /h, recovery: 1 h}, b: {rate: 0.01 /h}}\n"
        "objectives: {late: {needs: {two: a}}, both: {needs: {one: a, two: a}}, "
        "plain: {needs: {two: b}}}"
    )
    with pytest.raises(relcore.RelcoreError, match="the needs of every phase"):
        relcore.predict(model, objective="late", per_phase=True)
    for name in ("both", "plain"):
        found = relcore.predict(model, objective=name, per_phase=True).objectives[name]
        assert found.reliability == close(math.exp(-1))
