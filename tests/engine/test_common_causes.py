"""Common-cause groups beneath copied blocks, and across all the copies of a part."""

import math

import pytest
from engine.building import build, case, each, solve
from scipy.stats import binom
from support import close

import relcore

X = 2e-6 * 3 * 8760
WHEELS = {"wheel": "rate: 0.1 /h"}


def three_of_four_lost(hazard):
    return binom.sf(1, 4, -math.expm1(-hazard))


def satellite_lost(hazard, beta):
    return 1 - math.exp(-beta * hazard) * (1 - three_of_four_lost((1 - beta) * hazard))


def more(cause, **blocks):
    lines = "".join(f"\n  {name}: {logic}" for name, logic in blocks.items())
    return f"common_causes:\n  lot: {{{cause}}}\nblocks:{lines}"


def test_each_copy_has_a_group_of_its_own():
    model = relcore.load(case("common-cause-in-copies.yaml"))
    found = relcore.predict(model).objectives
    assert found["one"].unreliability == close(satellite_lost(X, 0.1))
    assert found["fleet"].unreliability == close(binom.sf(4, 24, satellite_lost(X, 0.1)))
    assert found["fleet"].unreliability == close(4.884e-5, 1e-4)
    items = [row.item for row in relcore.fmeca(model, objective="fleet").rows]
    assert "sat[1-24].lot(wheel[1], wheel[2], wheel[3], wheel[4])" in items


def test_a_group_is_copied_at_any_depth_though_it_is_nowhere_bare():
    blocks = {"set": "at_least(3, 4 * wheel)", "sat": "all(set)", "plane": "any(2 * sat)"}
    found = solve(
        WHEELS, "all(3 * plane)", more=more("members: 4 * wheel, beta_factor: 0.2", **blocks)
    )
    assert found.reliability == close((1 - satellite_lost(0.1, 0.2) ** 2) ** 3)


@pytest.mark.parametrize("method", ["beta_factor: 0.3", "mgl: [0.3]", "alpha_factor: [0.9, 0.1]"])
@pytest.mark.parametrize("gate", ["any(2 * chain)", "standby(2 * chain, dormant=0.5)"])
def test_members_named_within_inner_copies(gate, method):
    cause = f"members: ['chain[1].a', 'chain[2].a'], {method}"
    text = more(cause, chain="all(a, b)", sat=gate)
    one, two = (solve(each("a b", "rate: 0.1 /h"), n, more=text) for n in ("sat", "any(2 * sat)"))
    assert two.unreliability == close(one.unreliability**2)


def test_a_copy_that_holds_only_some_of_the_members():
    text = more("members: 4 * wheel, beta_factor: 1", big="all(4 * wheel)", small="any(2 * wheel)")
    found = solve(WHEELS, "any(big[1], 2 * small)", more=text)
    assert found.unreliability == close(math.expm1(-0.1) ** 2 * -math.expm1(-0.1))


def test_one_group_across_all_the_copies():
    model = build(
        WHEELS,
        "at_least(20, 24 * sat)",
        more=more("every: wheel, beta_factor: 0.1", sat="at_least(3, 4 * wheel)"),
    )
    kept = math.exp(-0.01) * binom.cdf(4, 24, three_of_four_lost(0.09))
    assert relcore.predict(model).objectives["o"].reliability == close(kept)
    assert relcore.cut_sets(model).objectives["o"].cut_sets[0].events == ("lot(every wheel)",)


@pytest.mark.parametrize("method", ["beta_factor: 0.2", "mgl: [0.2, 1, 1]"])
@pytest.mark.parametrize("bare", [False, True])
def test_a_lot_beside_a_group_in_each_copy(method, bare):
    """Of a wheel's hazard the lot takes 0.1, its satellite's group 0.2, and 0.7 is its own."""
    causes = f"every: wheel, beta_factor: 0.1}}\n  oil: {{members: 4 * wheel, {method}"
    needs = "all(sat, at_least(20, 24 * sat))" if bare else "at_least(20, 24 * sat)"
    model = build(WHEELS, needs, more=more(causes, sat="at_least(3, 4 * wheel)"))
    one = math.exp(-0.02) * (1 - three_of_four_lost(0.07))
    kept = math.exp(-0.01) * binom.cdf(4, 24, 1 - one) * one**bare
    assert relcore.predict(model).objectives["o"].reliability == close(kept)
    assert "lot(every wheel)" in relcore.fmeca(model).single_points["o"]


def test_a_group_of_shared_parts_stays_single():
    text = more("members: [a, b], beta_factor: 0.5", sat="any(a, b)")
    parts = each("a b", "rate: 1 /h, shared: true")
    model = build(parts, "any(2 * sat)", more=text)
    assert relcore.predict(model).objectives["o"] == solve(parts, "sat", more=text)
    assert not model.warnings


def test_a_group_that_a_shared_member_keeps_out_of_the_copies_says_so():
    parts = {"a": "rate: 1 /h, shared: true", "b": "rate: 1 /h"}
    model = build(
        parts, "any(sat, 2 * sat)", more=more("members: [a, b], beta_factor: 0.5", sat="any(a, b)")
    )
    assert any("does not act within the copies of 'sat'" in text for text in model.warnings)


@pytest.mark.parametrize(
    ("cause", "message"),
    [
        ("members: [a, c]", r"lies only in copies that hold no other member.*p\[\d\].a"),
        ("members: a", "`every: PART`"),
        ("every: 2 * a", "takes plain names"),
        ("every: [a, d]", "d, a member of the common cause 'lot', is in no objective"),
        ("every: a, members: [a, b]", "exactly one of"),
        ("members: [a, b], beta_factor: 0.1}\n  two: {every: a", "is also in its copy of 'lot'"),
        ("members: [a, b], beta_factor: 0.95}\n  two: {every: [a, b]", "take more than all"),
    ],
)
def test_a_group_that_cannot_be_placed_is_refused(cause, message):
    text = more(f"{cause}, beta_factor: 0.1", p="any(a, b)", q="all(c)")
    with pytest.raises(relcore.RelcoreError, match=message):
        solve(each("a b c d", "rate: 1 /h"), "any(2 * p, 2 * q)", more=text)
