"""The FMECA, importance and cut sets of standby groups that share or are nested."""

import math

import pytest
from engine.building import build, each, solve
from engine.test_standby_events import PARTS, PHASES, everything
from scipy.stats import binom
from support import close

import relcore
from relcore.solve.dynamic import _members

SHARED = "all(standby(a, c), standby(b, c))"
UNITS = each("a b c", "rate: 1 /h")


def approximations(result):
    return [warning for warning in result.warnings if "approximation" in warning]


def test_a_shared_cold_spare():
    """Two units run, so the first two failures are those of a Poisson process of rate 2."""
    model = build(UNITS | {"s": "rate: 0.5 /h"}, f"all(s, {SHARED})")
    kept, other = 3 * math.exp(-2), math.exp(-0.5)
    top = 1 - kept * other
    found = relcore.fmeca(model)
    rows = {row.item: (row.probability, row.effects["o"].criticality) for row in found.rows}
    without_a, without_c = 2 / math.e, 1 - (1 - 1 / math.e) ** 2
    assert rows == {
        "a": close((1 - 1 / math.e, 1 - (1 - without_a * other) / top)),
        "b": close(rows["a"]),
        "c": close(((1 - 1 / math.e) ** 2, 1 - (1 - without_c * other) / top)),
        "s": close((1 - other, 1 - (1 - kept) / top)),
    }
    assert (found.single_points, found.warnings) == ({"o": ["s"]}, ())
    measures = relcore.importance(model).objectives["o"]
    assert measures["c"].raw == close((1 - math.exp(-2) * other) / top)
    assert measures["s"].birnbaum == close(kept)
    sets = relcore.cut_sets(model)
    assert (sets.objectives["o"].unreliability, sets.warnings) == (close(top), ())
    assert {s.events: s.probability for s in sets.objectives["o"].cut_sets} == {
        ("s",): close(1 - other),
        ("a", "b"): close((1 - 1 / math.e) ** 2),
        ("a", "c"): close(1 - 2 / math.e),
        ("b", "c"): close(1 - 2 / math.e),
    }


@pytest.mark.parametrize("first", ["all(x, v)", "all(no(x.short), v)"])
def test_a_group_nested_as_the_last_cold_spare_fares_as_a_flat_one(first):
    """The flat group is solved by other code."""
    nested, flat = (f"all(s, standby({first}, {rest}))" for rest in ("standby(y, z)", "y, z"))
    found, expected = (everything(build(PARTS, logic, PHASES)) for logic in (nested, flat))
    assert found == pytest.approx(expected, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize(
    "needs",
    [
        {"a": "standby(x, standby(y, z, dormant=D), dormant=D)", "b": "any(s, all(x, z))"},
        {"a": "standby(x, all(z, v), dormant=D)", "b": "any(s, standby(y, z, dormant=D))"},
        "any(s, standby(all(x, v), all(z, v), y, need=2, dormant=D))",
        "standby(all(v, x), any(all(v, z), all(v, y)), dormant=D)",
    ],
)
def test_spares_that_are_all_but_hot_fare_as_in_a_vote(needs):
    def with_dormant(dormant):
        if isinstance(needs, dict):
            return build(PARTS, {p: n.replace("D", dormant) for p, n in needs.items()}, PHASES)
        return build(PARTS, needs.replace("D", dormant), PHASES)

    model, voted = with_dormant("0.9999999999"), with_dormant("1")
    assert not approximations(relcore.fmeca(model))
    found, expected = everything(model), everything(voted)
    if isinstance(needs, dict):  # In a module, `importance` tells the phases apart for every part.
        expected = {key: value for key, value in expected.items() if key in found or len(key) != 2}
        found = {key: found[key] for key in expected}
    assert found == pytest.approx(expected, rel=2e-6, abs=1e-9)
    found, true = (relcore.importance(m).objectives["o"] for m in (model, voted))
    for name in found.keys() & true.keys():
        measures = found[name]
        most = true[name].fussell_vesely + 1e-8 if measures.fussell_vesely_exact else 1
        assert true[name].fussell_vesely - 1e-8 < measures.fussell_vesely <= most


@pytest.mark.parametrize(
    "needs",
    [
        "all(s, standby(x, z, dormant=0.3, switch=0.95), standby(all(y, v), z, dormant=0.3))",
        "any(all(s, standby(x, z, switch=0.95)), standby(all(y, v), z))",
        "at_least(2, 3 * sat)",
    ],
)
def test_criticality_is_that_of_a_model_without_the_part(needs):
    more = "blocks:\n  sat: all(s, v, standby(x, z, switch=0.95), standby(y, z))"
    top = solve(PARTS, needs, PHASES, more).unreliability
    model = build(PARTS, needs, PHASES, more)
    found = relcore.fmeca(model)
    assert not approximations(found)
    assert relcore.cut_sets(model).objectives["o"].unreliability == close(top)
    for part in [*"xyzvs", None]:
        changed = PARTS | {part: "rate: 0 /h"} if part else PARTS
        logic, blocks = (text if part else text.replace("0.95", "1") for text in (needs, more))
        if "sat" in needs:
            sound, others = solve(changed, "sat", PHASES, blocks), solve(PARTS, "sat", PHASES, more)
            q = others.unreliability
            without = q * q + 2 * q * (1 - q) * sound.unreliability
        else:
            without = solve(changed, logic, PHASES, blocks).unreliability
        rows = [row for row in found.rows if row.part == part]
        shares = [row.effects["o"].criticality for row in (rows if part else rows[:1])]
        assert sum(shares) == close(1 - without / top, 1e-7)


def test_a_shared_spare_in_copies_that_are_counted():
    rate, more = 0.05, f"blocks:\n  sat: {SHARED}"
    model = build(each("a b c", f"rate: {rate} /h"), "at_least(990, 1000 * sat)", more=more)
    lost, without_c = 1 - math.exp(-2 * rate) * (1 + 2 * rate), math.expm1(-rate) ** 2
    found = relcore.fmeca(model)
    share = (lost - without_c) * binom.pmf(10, 999, lost) / binom.sf(10, 1000, lost)
    assert (found.rows[-1].effects["o"].criticality, found.warnings) == (close(share, 1e-7), ())


@pytest.mark.parametrize("first", ["standby(a, c)", "all(d, standby(a, c))"])
def test_sets_that_the_order_of_asking_may_spare_are_flagged(first):
    parts = each("a b c d", "rate: 1 /h")
    found = relcore.cut_sets(build(parts, f"any({first}, standby(b, c))"))
    assert any("last to ask" in warning for warning in found.warnings)


def test_a_module_past_the_budget_is_a_vote(monkeypatch):
    monkeypatch.setattr(_members, "MAX_VARIANT_STATES", 5)
    assert any(
        "voting gates" in warning for warning in relcore.fmeca(build(UNITS, SHARED)).warnings
    )
