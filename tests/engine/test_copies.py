"""Identical copies are solved once. The same model with its copies written out is the oracle."""

import math
import re
from fractions import Fraction

import pytest
from engine.building import build, solve
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from support import close, shared

import relcore
from relcore.solve import Solver, Timeline
from relcore.solve.copies import _cohort, _plan, _survey, _votes

UNSHRUNK = settings(max_examples=300, phases=[Phase.generate])
RUN = re.compile(r"(\d+) \* (\w+)(\.\w+)?")


@pytest.fixture(autouse=True)
def count_even_a_few(monkeypatch):
    monkeypatch.setattr(_plan, "WORTH_COUNTING", 0)


def written_out(text):
    def copies(run):
        return ", ".join(f"{run[2]}[{n + 1}]{run[3] or ''}" for n in range(int(run[1])))

    return RUN.sub(copies, text)


@st.composite
def constellations(draw, plain=False):
    """`plain` leaves out what the analyses of events take only approximately."""

    def one(*options):
        return draw(st.sampled_from(options))

    def vote(copies, item, *others):
        need = draw(st.integers(1, copies + len(others)))
        return f"at_least({need}, {', '.join([f'{copies} * {item}', *others])})"

    sats, cells = draw(st.integers(3, 5)), draw(st.integers(2, 3))
    sat = [
        vote(cells, "cell", *one((), (), ("cell_spare",), ("ground",))),
        one("radio", "no(radio.mute)", "any(radio, ground)", "all(radio, ground)")
        if draw(st.integers(0, 4))
        else one(
            "standby(2 * unit, dormant=1)",
            "standby(2 * unit, dormant=0.2)",
            "any(radio, launch.good)",
            "standby(unit, ground)" if not plain else "radio",
        ),
    ]

    def need():
        copies = one(sats, sats, sats, sats - 1)
        logic = vote(copies, "sat", *one((), (), (), ("relay",), ("3 * relay",)))
        extra = one(None, None, "ground", "sat[2]", "sat[1].cell[2]", "any(3 * relay)")
        return f"{one('all', 'any')}({logic}, {extra})" if extra else logic

    phases = one(["c"], ["c"], ["a", "c"], ["a", "b", "c"])
    same = need()
    needs = "".join(f"\n      {p}: {one(same, need(), vote(sats, 'sat'))}" for p in phases)
    cause = one(
        *(None, None, "every: cell, beta_factor: 0.2"),
        f"members: '{cells}*cell', beta_factor: 0.3",
        f"members: '{cells}*cell', mgl: [0.3]",
        "members: ['sat[1].cell[1]', 'sat[2].cell[1]'], beta_factor: 0.4",
    )
    given = one("", "", "", "\n    given: launch.good", "\n    given: no(ground.mute)")
    return f"""
relcore: 1
mission: [{{phase: a, duration: 1 y}}, {{phase: b, duration: 2 y}}, {{phase: c, duration: 1 y}}]
outcomes: {{launch: {{good: 0.7, poor: 0.3}}}}
parts:
  cell: {{rate: 0.05 per year}}
  cell_spare: {{rate: 0.07 per year}}
  relay: {{model: weibull, shape: 2, scale: 6 y}}
  radio: {{rate: 0.04 per year, modes: {{mute: 0.3, deaf: 0.7}}}}
  ground: {{rate: 0.03 per year, shared: true, modes: {{mute: 0.5, deaf: 0.5}}}}
blocks:
  unit: all(2 * radio{one("", ", ground")})
  sat: all({", ".join(sat)})
objectives:
  o:
    needs: {needs}{given}
  jammed:
    fails_when: {vote(3, "radio.mute", *one((), ("not(relay)",)))}
{f"common_causes: {{lot: {{{cause}}}}}" if cause else ""}
"""


def both(text):
    return relcore.loads(text), relcore.loads(written_out(text))


def predicts_alike(text):
    ours, theirs = (relcore.predict(model).objectives for model in both(text))
    return all(
        "sampled" in (found.method, expected.method)
        or (found.unreliability, found.reliability)
        == close((expected.unreliability, expected.reliability))
        for found, expected in zip(ours.values(), theirs.values(), strict=True)
    )


@pytest.mark.parametrize(
    ("unit", "more"),
    [
        ("any(cell, radio)", ""),
        ("any(cell, supply)", ""),
        ("all(cell, supply)", ""),
        ("any(cell, launch.good)", ""),
        ("standby(cell, radio, dormant=0.2)", ""),
        ("any(cell, radio)", "{lot: {every: cell, beta_factor: 0.2}}"),
        (
            "any(cell, radio)",
            "{lot: {members: ['right[1].unit[1].cell', 'right[1].unit[2].cell'], beta_factor: .2}}",
        ),
    ],
)
def test_a_block_that_is_copied_in_several_places(unit, more):
    assert predicts_alike(f"""
relcore: 1
mission: [{{phase: a, duration: 1 y}}, {{phase: b, duration: 2 y}}]
outcomes: {{launch: {{good: 0.7, poor: 0.3}}}}
parts:
  cell: {{rate: 0.2 per year}}
  radio: {{rate: 0.3 per year}}
  supply: {{rate: 0.1 per year, shared: true}}
blocks:
  unit: {unit}
  left: at_least(2, 3 * unit)
  right: any(2 * unit)
objectives:
  o:
    needs:
      a: all(left[1], right[1])
      b: at_least(2, left[1], left[2], right[1])
common_causes: {more}
""")


def counts(model):
    timeline = Timeline(model, model.nominal())
    copies = Solver(model, model.objectives["o"], timeline).lowered.copies
    return copies.counts if copies else []


@settings(max_examples=60, phases=[Phase.generate])
@given(constellations())
def test_copies_solved_once_agree_with_copies_written_out(text):
    assert predicts_alike(text)


def test_the_random_models_reach_cases_of_what_is_shared_in_several_phases():
    def is_hard(text):
        found = counts(relcore.loads(text))
        return len(found) > 2 and any(len(count.solvers) > 1 for count in found)

    find(constellations(), is_hard, settings=UNSHRUNK)
    assert not counts(relcore.loads(written_out(find(constellations(), lambda _: True))))


@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (_cohort.Cohort, "owns", lambda *_: True),
        (_votes.Votes, "note_named", lambda *_: None),
        (_survey.Survey, "common_causes", lambda *_: {}),
    ],
    ids=["shared parts copied", "named copies counted too", "common causes overlooked"],
)
def test_the_comparison_catches(monkeypatch, owner, name, broken):
    monkeypatch.setattr(owner, name, broken)
    find(constellations(), lambda text: not predicts_alike(text), settings=UNSHRUNK)


def at_least_failed(count, copies, chance):
    """In exact arithmetic."""
    p = Fraction(chance)
    return float(
        sum(math.comb(copies, n) * p**n * (1 - p) ** (copies - n) for n in range(count, copies + 1))
    )


@pytest.mark.parametrize(
    ("need", "copies", "chance"),
    [(300, 300, 2**-60), (1, 300, 0.25), (290, 300, 2**-30), (100, 400, 0.5), (399, 400, 0.75)],
)
def test_a_vote_is_a_binomial_to_its_far_tails(need, copies, chance):
    found = solve({"x": f"probability: {chance!r}"}, f"at_least({need}, {copies} * x)")
    assert found.unreliability == close(at_least_failed(copies - need + 1, copies, chance), 1e-11)
    assert found.reliability == close(at_least_failed(need, copies, 1 - Fraction(chance)), 1e-11)


@pytest.mark.parametrize(
    ("name", "lost"),
    [("constellation-by-year", 0.0532349), ("constellation-shared-spare", 3.40736e-5)],
)
def test_a_constellation_is_exact(name, lost):
    (found,) = relcore.predict(
        relcore.load(shared(f"cases/models/{name}.yaml"))
    ).objectives.values()
    assert (found.method, found.unreliability) == ("exact", close(lost, 2e-6))


FLEET = "blocks: {board: all(1000 * x), sat: all(10 * board)}"


def test_a_hundred_million_parts_are_solved():
    found = solve({"x": "rate: 1 FIT"}, "all(10000 * sat)", more=FLEET)
    assert found.reliability == close(math.exp(-0.1))


def test_what_must_be_written_out_is_refused_at_once_with_the_reason():
    model = build({"x": "rate: 1 FIT"}, "standby(100 * sat)", more=FLEET)
    with pytest.raises(relcore.RelcoreError, match="over the limit of 500,000 items"):
        relcore.cut_sets(model)
    model = build({"x": "rate: 1 FIT, recovery: 1 h"}, "any(100 * sat)", more=FLEET)
    with pytest.raises(relcore.RelcoreError, match="'sat' cannot be solved as one, since they rec"):
        relcore.predict(model)


def test_a_sampled_copy_gives_the_vote_an_interval():
    parts = dict.fromkeys(("a", "b", "spare"), "model: weibull, shape: 1.000001, scale: 4 h")
    more = "blocks: {sat: 'all(standby(a, spare), standby(b, spare))'}"
    found = solve(parts, "at_least(900, 1000 * sat)", more=more)
    lost = 1 - math.exp(-0.5) * 1.5  # two run, and one cold spare stands in for either
    assert found.method == "sampled"
    assert found.interval[0] < at_least_failed(900, 1000, 1 - Fraction(round(lost * 2**20), 2**20))
    assert at_least_failed(900, 1000, 1 - Fraction(round(lost * 2**20), 2**20)) < found.interval[1]
    assert found.interval[1] - found.interval[0] < 0.15


def test_a_need_that_changes_every_year_beside_a_copy_that_is_named():
    mission = {f"y{n}": "1 y" for n in range(8)}
    needs = {f"y{n}": f"all(x[3], at_least({8 - n // 2}, 9 * x, y))" for n in range(8)}
    parts = {"x": "rate: 0.05 per year", "y": "rate: 0.1 per year"}
    assert len(counts(build(parts, needs, mission))) == 1
    expected = solve(parts, {p: written_out(text) for p, text in needs.items()}, mission)
    assert solve(parts, needs, mission).unreliability == close(expected.unreliability)


def weighs_alike(text):
    ours, theirs = (
        relcore.importance(model, objective="o").objectives["o"] for model in both(text)
    )
    for name in ours.keys() | theirs.keys():
        found, expected = (dict(vars(each[name])) for each in (ours, theirs))
        if not (found.pop("fussell_vesely_exact") & expected.pop("fussell_vesely_exact")):
            del found["fussell_vesely"], expected["fussell_vesely"]
        if found != pytest.approx(expected, rel=1e-6, abs=1e-10, nan_ok=True):
            return False
    return True


def fmeca_alike(text):
    def by_event(model):
        found = relcore.fmeca(model)
        rows = {(event, row.phase): row for row in found.rows for event in row.events}
        effects = {
            (*key, name): each for key, r in rows.items() for name, each in r.effects.items()
        }
        assert sum(row.copies for row in found.rows) == len(rows)
        words = {key: each.effect for key, each in effects.items()}
        return words, {key: each.criticality for key, each in effects.items()}

    (words, numbers), expected = map(by_event, both(text))
    return words == expected[0] and numbers == pytest.approx(expected[1], rel=1e-6, abs=1e-10)


@settings(max_examples=30, phases=[Phase.generate])
@given(constellations(plain=True))
def test_one_copy_stands_for_all_in_importance_and_the_fmeca(text):
    assert weighs_alike(text)
    assert fmeca_alike(text)


def test_those_comparisons_catch_named_copies_that_are_counted_too(monkeypatch):
    monkeypatch.setattr(_votes.Votes, "note_named", lambda *_: None)
    find(constellations(plain=True), lambda text: not weighs_alike(text), settings=UNSHRUNK)
    find(constellations(plain=True), lambda text: not fmeca_alike(text), settings=UNSHRUNK)


def test_the_importance_of_one_among_very_many():
    more = "blocks: {sat: 'all(20 * x)'}"
    model = build({"x": "probability: 1e-6"}, "at_least(99998, 100000 * sat)", more=more)
    ((name, found),) = relcore.importance(model).objectives["o"].items()
    lost = -math.expm1(20 * math.log1p(-1e-6))
    two_others = math.comb(99_999, 2) * lost**2 * math.exp(99_997 * math.log1p(-lost))
    assert name == "sat[1-100000].x[1-20]"
    assert found.birnbaum == close(two_others * (1 - 1e-6) ** 19)
    (row,) = relcore.fmeca(model).rows
    assert (row.item, row.copies, row.single_point) == (name, 2_000_000, False)
    assert row.effects["o"].criticality == close(found.criticality)


def test_a_breakdown_multiplies_copies_but_for_what_they_share():
    parts = {"x": "rate: 1 FIT", "supply": "rate: 7 FIT, shared: true"}
    more = "blocks: {board: 'all(1000 * x, supply)', sat: all(10 * board)}"
    found = relcore.breakdown(build(parts, "all(any(10000 * sat), board[11])", more=more))
    assert found.total.rate_fit == close(10_000 * 10 * 1000 + 1000 + 7)
    assert found.items["sat"].rate_fit == close(10 * 1000 + 7)


def test_a_report_goes_without_cut_sets_that_cannot_be_counted(tmp_path):
    model = relcore.load(shared("cases/models/constellation-by-year.yaml"))
    with pytest.raises(relcore.RelcoreError, match="changes too often for their cut sets"):
        relcore.cut_sets(model)
    relcore.write_report(model, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "there are no cut sets" in page
    assert "<th>Contributor</th>" in page


SPARED = """
relcore: 1
mission: [{phase: early, duration: 1 y}, {phase: late, duration: 4 y}]
parts:
  radio: {rate: 3000 FIT}
  ground: {rate: 500 FIT, shared: true}
blocks:
  sat: SAT
objectives:
  o:
    needs: NEEDS
"""


@pytest.mark.parametrize(
    "sat", ["standby(2 * radio, switch=0.9)", "standby(all(ground, radio[1]), radio[2])"]
)
def test_standby_within_counted_copies_is_no_approximation(sat):
    text = SPARED.replace("SAT", sat).replace("NEEDS", "at_least(2, 3 * sat)")
    counted, apart = (relcore.fmeca(relcore.loads(t)) for t in (text, written_out(text)))
    assert not [warning for warning in counted.warnings if "approximation" in warning]
    ours, theirs = (
        {(event, r.phase): r.effects["o"].criticality for r in found.rows for event in r.events}
        for found in (counted, apart)
    )
    assert ours == close(theirs, 1e-6)


def test_a_long_table_of_importance_has_copies_together():
    needs = '{early: "at_least(29, 30 * sat)", late: "at_least(28, 30 * sat)"}'
    text = SPARED.replace("SAT", "any(2 * radio)").replace("NEEDS", needs)
    found = relcore.importance(relcore.loads(text))
    rows = {row[0]: row[3] for row in found.as_tables()[0].rows}
    assert rows == {
        f"sat[1-30].radio[1-2]@{phase}": close(
            found.objectives["o"][f"sat[17].radio[2]@{phase}"].criticality
        )
        for phase in ("early", "late")
    }


def test_a_report_has_the_cut_sets_of_a_small_objective_beside_a_large_one(tmp_path):
    text = SPARED.replace("SAT", "any(2 * radio)").replace("NEEDS", "at_least(4900, 5000 * sat)")
    relcore.write_report(relcore.loads(text + "  linked: {needs: ground}\n"), tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "o: there are no cut sets, since its copies are too many" in page
    assert "1 minimal cut set: 1 of order 1" in page


def test_a_spare_that_copies_use_is_running():
    parts = dict.fromkeys(("radio", "main"), "rate: 0.1 /h")
    parts["ground"] = "rate: 0.1 /h, shared: true"
    needs = "all(at_least(2, 3 * sat), standby(main, ground))"
    found = solve(parts, needs, "5 h", "blocks: {sat: 'any(radio, ground)'}")
    r = math.exp(-0.5)
    assert found.reliability == close(r + (1 - r) * r * (3 * r**2 - 2 * r**3))


def test_the_fmeca_of_copies_whose_order_gates_share_a_part():
    text = SPARED.replace("SAT", "{fails_when: 'in_order(ground, radio)'}")
    assert fmeca_alike(text.replace("NEEDS", "at_least(2, 3 * sat)"))


def test_what_copies_share_to_no_purpose_masks_nothing():
    parts = {"x": "rate: 0.07 /h", "y": "rate: 0.13 /h", "idle": "rate: 0.03 /h, shared: true"}
    more = "blocks: {sat: 'all(x, y, any(x, idle))'}"
    for hours in range(1, 9):
        rows = relcore.fmeca(build(parts, "at_least(3, 5 * sat)", f"{hours} h", more)).rows
        (idle,) = (row.effects["o"] for row in rows if row.item == "idle")
        assert idle.effect != "masks"
        assert 0 <= idle.criticality < 1e-13


def test_copies_compete_for_a_hot_spare():
    parts = {"x": "probability: 0.2", "spare": "probability: 0.1, shared: true"}
    found = solve(parts, "all(3 * sat)", more="blocks: {sat: 'standby(x, spare, dormant=1)'}")
    assert found.reliability == close(0.8**3 + 3 * 0.2 * 0.8**2 * 0.9)
