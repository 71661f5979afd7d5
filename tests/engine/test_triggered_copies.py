"""Triggers leave copies to be solved once, unless they tell them apart or make moments matter."""

from dataclasses import replace

import pytest
from engine.building import build, each, model_text, solve
from engine.test_copies import (
    UNSHRUNK,
    both,
    count_even_a_few,  # noqa: F401
    fmeca_alike,
    weighs_alike,
)
from hypothesis import Phase, assume, find, given, settings
from hypothesis import strategies as st
from scipy.stats import binom
from support import close

import relcore
from relcore.solve import Solver, Timeline, copy_plan
from relcore.solve.copies import _settle, _survey, _triggers

CAUSES = {
    "own": ["supply", "supply.short", "all(supply, heater)", "any(supply, cell[1])", "battery"],
    "outside": ["flare", "ground", "ground.mute", "all(flare, ground)", "launch.poor", "backup"],
    "both": ["all(supply, ground)", "any(heater, ground.mute)"],
    "undone": ["not(flare)", "all(supply, not(heater))"],
    "odd": [
        *("sat[1].supply", "sat[2]", "first_supply", "all(3 * relay)", "station"),
        *("at_least(2, 3 * sat)", "in_order(supply, heater)", "power", "upset"),
    ],
}
VICTIMS = [
    *("radio[1], radio[2]", "radio[1], radio[2]", "radio[2]", "link", "heater", "cell[2]", "lens"),
    *("sat[1].camera[2].lens", "sat[2]", "ground", "backup", "main", "relay[1]", "supply"),
]


@st.composite
def triggered_fleets(draw):
    def one(*options):
        return draw(st.sampled_from(options))

    def vote(copies, item):
        return f"at_least({draw(st.integers(1, copies))}, {copies} * {item})"

    def trigger():
        when = one(*CAUSES[one("own", "own", "outside", "outside", "both", "odd", "undone")])
        return f"\n  - {{when: '{when}', fails: {one(*VICTIMS).split(', ')}}}"

    link = one(
        *("any(2 * radio)", "any(2 * radio)", "any(2 * radio, ground)", "standby(2 * radio)"),
        *("standby(2 * radio, dormant=1)", "standby(2 * radio, dormant=0.2, switch=0.9)"),
    )
    rest = one(
        *("any(supply, heater)", "any(supply, heater)", "all(supply, heater)"),
        *("any(heater, no(supply.short))", "standby(supply, heater)", "any(power, heater)"),
    )
    station = one("any(main, backup)", "any(main, backup)", "standby(main, backup)")
    beside = one("station", "station", "any(3 * relay)", "ground", "sat[2].link")

    def need():
        logic = vote(3, "sat")
        return one(logic, f"all({logic}, {beside})", f"any({logic}, {beside})")

    needs = "".join(f"\n      {phase}: {need()}" for phase in one("b", "b", "ab"))
    given = one("", "", "", "", "given: launch.good", "given: no(ground.mute)")
    lot = one("", "", "", "every: heater, beta_factor: 0.2", "members: [main, backup], mgl: [0.3]")
    text = f"""
relcore: 1
mission: [{{phase: a, duration: 1 y}}, {{phase: b, duration: 2 y}}]
outcomes: {{launch: {{good: 0.7, poor: 0.3}}}}
parts:
  cell: {{rate: 0.05 per year}}
  lens: {{rate: 0.06 per year}}
  radio: {{rate: 0.11 per year}}
  heater: {{rate: 0.07 per year}}
  supply: {{rate: 0.09 per year, modes: {{short: 0.3, open: 0.7}}}}
  ground: {{rate: 0.08 per year, shared: true, modes: {{mute: 0.5, deaf: 0.5}}}}
  flare: {{rate: 0.04 per year}}
  upset: {{rate: 0.1 per year, recovery: 1 y}}
  relay: {{rate: 0.12 per year}}
  main: {{rate: 0.13 per year}}
  backup: {{rate: 0.13 per year}}
blocks:
  link: {link}
  camera: lens
  battery: {vote(2, "cell")}
  power: standby(supply, heater, dormant=0.5)
  sat: all(link, battery, {rest}, {vote(3, "camera")})
  station: {station}
  first_supply: sat[1].supply
objectives:
  o:
    needs: {needs}
    {given}
  rest:
    needs: all(ground, station, any(3 * relay), sat[1].camera[1])
common_causes: {f"{{lot: {{{lot}}}}}" if lot else ""}
triggers: {"".join(trigger() for _ in range(one(1, 1, 2, 3)))}
"""
    try:
        relcore.loads(text)
    except relcore.RelcoreError as error:
        assume("a cycle of triggers" not in error.cause)
        raise
    return text


def objective_o(text):
    """Whether the satellites are counted, and why anything is written out."""
    model = relcore.loads(text)
    objective, timeline = model.objectives["o"], Timeline(model, model.nominal())
    plan = copy_plan(model, objective, timeline)
    cohorts = Solver(model, objective, timeline, plan).lowered.copies.cohorts
    return next((c for c in cohorts if c.family.name == "sat"), None), plan


def predicts_with_the_same_bounds(text):
    def figures(model):
        found = relcore.predict(model, objective="o").objectives["o"]
        assert found.method == "exact"
        return found.unreliability, found.reliability, *(found.unreliability_bounds or ())

    ours, theirs = map(figures, both(text))
    return ours == close(theirs)


@settings(max_examples=50, phases=[Phase.generate])
@given(triggered_fleets())
def test_copies_under_triggers_agree_with_copies_written_out(text):
    assert predicts_with_the_same_bounds(text)


@settings(max_examples=20, phases=[Phase.generate])
@given(triggered_fleets())
def test_one_copy_stands_for_all_under_triggers(text):
    assert weighs_alike(text)
    assert fmeca_alike(text)


def test_the_random_models_reach_each_case():
    wanted = {
        *("untouched", "own cause", "outside cause", "a copy singled out"),
        _settle.TRIGGER_AND_ORDER,
        "a trigger's cause depends on how many of them have failed",
        "a failure can undo a trigger that acts on them",
    }

    def completes(text):
        sats, plan = objective_o(text)
        wanted.difference_update(plan.written_out.values())
        if sats:
            acting = plan.survey.triggers.acting_on("sat")
            shared = {a.source.label for x in sats.looks.values() for a in x.conditions}
            met = {
                "untouched": not acting,
                "own cause": any("supply" in map(str, t.when.children) for t in acting),
                "outside cause": "flare" in shared,
                "a copy singled out": "sat" in plan.survey.triggers.named,
            }
            wanted.difference_update(case for case, is_met in met.items() if is_met)
        return not wanted

    find(triggered_fleets(), completes, settings=settings(UNSHRUNK, max_examples=1000))


def test_the_comparison_catches_triggers_that_copies_overlook(monkeypatch):
    reach = _triggers.TriggerReach
    monkeypatch.setattr(_survey, "TriggerReach", lambda model: reach(replace(model, triggers=())))
    find(triggered_fleets(), lambda t: not predicts_with_the_same_bounds(t), settings=UNSHRUNK)
    find(triggered_fleets(), lambda text: not fmeca_alike(text), settings=UNSHRUNK)


def small(sat, triggers, needs="at_least(2, 3 * sat)"):
    parts = each("radio supply flare main", "rate: 0.1 per year")
    parts["ground"] = "rate: 0.07 per year, shared: true"
    return model_text(parts, needs, "4 y", f"blocks: {{sat: '{sat}'}}\ntriggers: [{triggers}]")


OPEN_ORDER = small(
    "all(standby(3 * radio, switch=0.9), any(supply, main))",
    "{when: supply, fails: ['radio[1]', 'radio[2]']}",
)
SPARE_AS_CAUSE = small(
    "radio", "{when: flare, fails: [radio]}", "all(at_least(2, 3 * sat), standby(main, flare))"
)


@pytest.mark.parametrize("text", [OPEN_ORDER, SPARE_AS_CAUSE], ids=["open order", "spare"])
def test_copies_are_written_out_where_moments_matter(monkeypatch, text):
    assert predicts_with_the_same_bounds(text)
    monkeypatch.setattr(_settle.Settlement, "_review_triggers", lambda _: None)
    assert not predicts_with_the_same_bounds(text)


@pytest.mark.parametrize(
    ("sat", "trigger"),
    [
        ("any(radio, ground)", "{when: flare, fails: [ground]}"),
        ("all(standby(2 * radio), any(supply, main))", "{when: supply, fails: ['radio[2]']}"),
        ("standby(2 * radio)", "{when: flare, fails: ['radio[1]', 'radio[2]']}"),
    ],
    ids=["a shared victim", "one spare", "a whole group"],
)
def test_these_are_solved_once(sat, trigger):
    assert objective_o(small(sat, trigger))[0]
    assert predicts_with_the_same_bounds(small(sat, trigger))


FLEET = """
blocks:
  sat: all(any(2 * radio), any(supply, panel), any(tracker, gyro), all(200 * cell))
triggers:
  - {when: supply, fails: [2 * radio]}
  - {when: flare, fails: [tracker]}
  - {when: mains, fails: [station]}
"""
CHANCES = {"radio": 0.02, "supply": 0.001, "panel": 0.3, "tracker": 0.01, "gyro": 0.002}
CHANCES |= {"cell": 1e-6, "flare": 0.1, "mains": 0.003, "station": 0.004}
PARTS = {name: f"probability: {chance}" for name, chance in CHANCES.items()}


def test_ten_thousand_satellites_with_triggers_within_upon_and_beside_them():
    def enough(tracker):
        sat = (1 - 0.02**2) * (1 - 0.001) * (1 - tracker * 0.002) * (1 - 1e-6) ** 200
        return binom.cdf(30, 10_000, 1 - sat)

    ground = (1 - 0.003) * (1 - 0.004)
    works = ground * (0.9 * enough(0.01) + 0.1 * enough(1))
    model = build(PARTS, "all(station, at_least(9970, 10000 * sat))", more=FLEET)
    found = relcore.predict(model).objectives["o"]
    assert (found.method, found.unreliability) == ("exact", close(1 - works))
    flare = relcore.importance(model).objectives["o"]["flare"]
    assert flare.birnbaum == close(ground * (enough(0.01) - enough(1)))
    assert {row.item: row.copies for row in relcore.fmeca(model).rows}["sat[1-10000].supply"] == 1e4


@pytest.mark.parametrize(
    ("trigger", "reason"),
    [
        ("{when: 'at_least(9, 10000 * sat)', fails: [station]}", "a trigger's cause depends on"),
        ("{when: not(flare), fails: [gyro]}", "a failure can undo a trigger"),
        ("{when: flare, fails: [10000 * sat]}", "triggers name them"),
    ],
)
def test_a_refusal_says_what_the_trigger_does(trigger, reason):
    with pytest.raises(
        relcore.RelcoreError, match=f"'sat' cannot be solved as one, since {reason}"
    ):
        solve(PARTS, "all(station, any(10000 * sat))", more=f"{FLEET}  - {trigger}")


@pytest.mark.parametrize(("victim", "is_warned"), [("radio", False), ("main", True)])
def test_a_cause_is_a_bare_item_only_if_its_victim_is_outside_the_copies(victim, is_warned):
    trigger = f"{{when: supply, fails: [{victim}]}}"
    model = relcore.loads(small("any(radio, supply)", trigger, "all(main, any(3 * sat))"))
    assert any("'supply' is used both bare and" in w for w in model.warnings) == is_warned
