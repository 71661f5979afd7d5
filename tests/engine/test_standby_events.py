"""The FMECA, importance and cut sets take a standby group as it is."""

import math

import pytest
from engine.building import build, case, each, solve
from support import close

import relcore
from relcore.solve.standby import _members

X, EPS = 15e-6 * 26280, -math.expm1(-3e-6 * 26280)
PAIR = 1 - math.exp(-X) * (1 + X)
TOP = 1 - (1 - EPS) * (1 - PAIR)
PHASES = {"a": "0.4 h", "b": "0.6 h"}


def test_the_fmeca_of_a_cold_pair():
    found = relcore.fmeca(relcore.load(case("standby-criticality.yaml")))
    rows = {row.item: (row.probability, row.effects["works"].criticality) for row in found.rows}
    assert rows == {
        "obc[1]": close((-math.expm1(-X), 1 - EPS / TOP)),
        "obc[2]": close((PAIR, 1 - EPS / TOP)),
        "eps": close((EPS, 1 - PAIR / TOP)),
    }
    assert (round(rows["eps"][1], 3), round(rows["obc[1]"][1], 3)) == (0.543, 0.422)
    assert (found.single_points, found.warnings) == ({"works": ["eps"]}, ())


def test_the_importance_and_cut_sets_of_a_cold_pair():
    model = relcore.load(case("standby-criticality.yaml"))
    found = relcore.importance(model).objectives["works"]
    alone = 1 - (1 - EPS) * math.exp(-X)
    assert list(found) == ["eps", "obc[1]", "obc[2]"]
    assert tuple(vars(found["obc[2]"]).values()) == close(
        (PAIR, alone - EPS, 1 - EPS / TOP, PAIR / TOP, alone / TOP, TOP / EPS, True)
    )
    sets = relcore.cut_sets(model).objectives["works"]
    assert sets.unreliability == close(TOP)
    assert [(s.events, s.probability) for s in sets.cut_sets] == [
        (("eps",), close(EPS)),
        (("obc[1]", "obc[2]"), close(PAIR)),
    ]
    # Among spares that ran, the pair would come first.
    assert relcore.cut_sets(model, limit=1).objectives["works"].cut_sets == sets.cut_sets[:1]


def everything(model):
    found = {}
    for row in relcore.fmeca(model).rows:
        effect, criticality = row.effects["o"]
        found[row.item, row.mode, row.phase, effect, "p"] = row.probability
        found[row.item, row.mode, row.phase, effect, "c"] = criticality
    for name, measures in relcore.importance(model).objectives["o"].items():
        found |= {(name, k): v for k, v in vars(measures).items() if not k.startswith("fussell")}
    sets = relcore.cut_sets(model, limit=500).objectives["o"]
    return found | {s.events: s.probability for s in sets.cut_sets} | {"top": sets.unreliability}


PARTS = {
    "x": "rate: 0.3 /h, modes: {open: 0.25, short: 0.75}",
    "y": "terms: [{rate: 0.2 /h}, {probability: 0.05}], phase: b",
    "z": "rate: 0.5 /h",
    "w": "model: weibull, shape: 2, scale: 1.5 h",
    "v": "rate: 0.1 /h, clock: calendar",
    "s": "rate: 0.05 /h",
}


@pytest.mark.parametrize(
    "needs",
    [
        "all(s, standby(all(x, y), z, v, need=2, dormant=D))",
        {"a": "standby(x, z, dormant=D)", "b": "any(s, standby(x, z, dormant=D))"},
        "all(s, standby(all(no(x.short), y), any(w, z), dormant=D))",
        "standby(x, z, dormant=D)\n    given: any(s, standby(x, z, dormant=D))",
    ],
)
def test_spares_that_are_all_but_hot_fare_as_in_a_vote(needs):
    def with_dormant(dormant):
        if isinstance(needs, dict):
            return build(PARTS, {p: n.replace("D", dormant) for p, n in needs.items()}, PHASES)
        return build(PARTS, needs.replace("D", dormant), PHASES)

    found, expected = (everything(with_dormant(dormant)) for dormant in ("0.9999999999", "1"))
    assert found == pytest.approx(expected, rel=2e-6, abs=1e-9)


def test_the_chains_and_the_integrals_agree(monkeypatch):
    model = build(PARTS, "all(s, standby(z, all(x, v), y, dormant=0.2, switch=0.9))", PHASES)
    expected = everything(model)
    monkeypatch.setattr(_members, "has_constant_hazards", lambda *_: False)
    assert everything(model) == pytest.approx(expected, rel=2e-6, abs=1e-9)


@pytest.mark.parametrize("need", [1, 2])
def test_wearing_units_have_the_criticality_of_a_model_without_them(need):
    needs = f"all(s, standby(all(w, v), y, all(u, z), need={need}, dormant=0.3, switch=0.95))"
    parts = PARTS | {"u": "model: lognormal_life, median_life: 1 h, sigma: 0.5"}
    top = solve(parts, needs, PHASES).unreliability
    found = relcore.fmeca(build(parts, needs, PHASES))
    assert not [warning for warning in found.warnings if "approximation" in warning]
    for part in ["w", "v", "y", "u", "z", "s", None]:
        without = (
            solve(parts | {part: "rate: 0 /h"}, needs, PHASES)
            if part
            else solve(parts, needs.replace("0.95", "1"), PHASES)
        )
        shares = [row.effects["o"].criticality for row in found.rows if row.part == part]
        assert sum(shares) == close(1 - without.unreliability / top, 1e-6)


def test_each_cold_spare_fails_as_the_next_arrival_of_a_poisson_process():
    model = build({"a": "rate: 1e-4 /h"}, "standby(8 * a)")
    rows = relcore.fmeca(model).rows
    tails = [
        math.exp(-1e-4) * sum(1e-4**k / math.factorial(k) for k in range(n, 20))
        for n in range(1, 9)
    ]
    assert [row.probability for row in rows] == close(tails)
    assert [row.effects["o"] for row in rows] == [("degraded", close(1))] * 8


def test_a_cut_set_with_the_switch():
    model = build(each("a b", "rate: 1 /h"), "standby(a, b, switch=0.9)")
    sets = {s.events: s.probability for s in relcore.cut_sets(model).objectives["o"].cut_sets}
    assert sets == {
        ("a", "b"): close(1 - 2 / math.e),
        ("a", "standby(a, b).switch"): close(0.1 * (1 - 1 / math.e)),
    }


def test_only_the_groups_that_cannot_be_taken_apart_are_votes():
    model = build(
        each("a b c d e", "model: weibull, shape: 2, scale: 1 h"),
        "all(standby(a, c), standby(b, c), standby(d, e))",
    )
    found = relcore.fmeca(model)
    assert any("voting gates" in warning for warning in found.warnings)
    chances = {row.item: row.probability for row in found.rows}
    assert chances["e"] < 0.2 * chances["d"] and chances["c"] == close(chances["a"])


def test_fussell_vesely_within_a_group_is_exact_or_marked_as_a_bound():
    def measures(needs, dormant):
        model = build(each("a b c d", "rate: 0.3 /h"), needs.replace("D", dormant))
        return relcore.importance(model).objectives["o"]

    for needs, exact in [
        ("all(d, standby(a, b, c, need=2, dormant=D))", {"a", "b", "d"}),
        ("standby(any(a, b), all(c, d), dormant=D)", set()),
    ]:
        found, voted = measures(needs, "0.9999999999"), measures(needs, "1")
        assert {name for name, m in found.items() if m.fussell_vesely_exact} == exact
        for name, each_one in found.items():
            true = voted[name].fussell_vesely
            assert true - 1e-8 < each_one.fussell_vesely <= (true + 1e-8 if name in exact else 1)
