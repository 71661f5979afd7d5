"""Standby groups that share spares and units, among copies, triggers, phases and conditions."""

import math
import random

import pytest
from dynamic.plain_spares import Design, Group, PlainChain, TooLarge, Vote, design
from engine.building import solve
from support import close

import relcore
from relcore.solve.copies import _plan
from relcore.solve.dynamic import _cut
from relcore.solve.standby import _groups, _simulation

RATES = dict.fromkeys("abcs", 0.5)
LASTS = math.exp(-0.5 * 1.3)


@pytest.fixture(autouse=True)
def quick_and_counted(monkeypatch):
    monkeypatch.setattr(_simulation, "MOST_MISSIONS", 20_000)
    monkeypatch.setattr(_plan, "WORTH_COUNTING", 0)


def cold(*units):
    return Group(1, units, 0, 1)


def agrees(case, chance):
    found = relcore.predict(relcore.loads(case.text())).objectives["o"]
    least, most = found.unreliability_bounds or [found.unreliability] * 2
    if found.interval:
        least, most = 1 - found.interval[1], 1 - found.interval[0]
    return least - 1e-7 <= chance <= most + 1e-7


def verdicts(count):
    for case in (design(random.Random(seed)) for seed in range(count)):
        try:
            relcore.loads(case.text())
            yield agrees(case, PlainChain(case).unreliability(most_states=200))
        except TooLarge:
            continue
        except relcore.RelcoreError as error:
            assert "has no meaning" in error.cause or "a cycle of triggers" in error.cause


def test_random_designs_agree_with_a_plain_chain():
    found = list(verdicts(200))
    assert len(found) > 100
    assert all(found)


@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (_cut.Cutter, "_rivalries", lambda self, sources: []),
        (_groups.StandbyGroups, "rivals", lambda self, group: []),
    ],
    ids=["rivals solved apart", "no rivals"],
)
def test_the_plain_chain_catches_a_broken_engine(owner, name, broken, monkeypatch):
    monkeypatch.setattr(owner, name, broken)
    assert not all(verdicts(200))


def test_groups_compete_for_a_spare_whose_parts_stand_in_series_with_them():
    spare = Vote(2, ("c", "s"))
    blocks = {"g": cold(Vote(2, ("a", "c")), spare), "h": cold(Vote(2, ("b", "s")), spare)}
    case = Design(RATES, blocks, {"late": Vote(2, ("g", "h"))})
    # Both parts of the spare must last, and it makes up for a or for b.
    assert agrees(case, 1 - LASTS**2 * (1 - (1 - LASTS) ** 2))
    either = Design(RATES, blocks, {"late": Vote(1, ("g", "h"))})
    assert agrees(either, PlainChain(either).unreliability())


def test_groups_compete_for_a_needed_spare_that_a_trigger_fails_with_their_units():
    blocks = {"g": cold("a", "s"), "h": cold("b", "s")}
    needs = {"late": Vote(3, ("s", "g", "h"))}
    case = Design(RATES, blocks, needs, triggers=(("c", "a", "b", "s"),))
    assert agrees(case, 1 - LASTS**2 * (1 - (1 - LASTS) ** 2))


def test_the_switch_of_a_group_with_no_spare_stays_out_of_a_module(monkeypatch):
    monkeypatch.setattr(_cut, "MAX_STATES", 0)
    monkeypatch.setattr(_cut, "_TRIAL_STATES", 0)
    blocks = {"g": Group(1, ("a",), 0, 0.7), "h": cold("a", "c")}
    case = Design(RATES, blocks, {"early": Vote(2, ("g", "h")), "late": Vote(1, ("h", "g"))})
    assert agrees(case, PlainChain(case).unreliability())


def test_a_group_that_has_lost_its_supply_starts_no_spare():
    blocks = {"g": cold(Vote(2, ("a", "c")), Vote(2, ("s", "c"))), "h": cold("b", "s")}
    case = Design(RATES, blocks, {"late": Vote(1, ("g", "h"))})
    assert agrees(case, PlainChain(case).unreliability())


def test_a_simulated_spare_that_a_trigger_watches_still_waits():
    blocks = {"g": cold("c", "b", "s"), "h": cold("c", "s")}
    case = Design(RATES, blocks, {"late": Vote(2, ("h", "g"))}, triggers=(("b", "h"),))
    # b and s start together when c fails, and the loss of either then fails h.
    assert agrees(case, 1 - LASTS * (2 - LASTS))


@pytest.mark.parametrize("order", ["gh", "hg"])
def test_a_spare_wanted_at_once_goes_to_the_group_that_the_objective_names_first(order):
    blocks = {"g": cold(Vote(2, ("a", "b")), "s"), "h": cold(Vote(2, ("a", "c")), "s")}
    either = {"g": "g", "h": Vote(1, ("h", "b"))}
    case = Design(RATES, blocks, {"late": Vote(2, tuple(either[name] for name in order))})
    chance, other = (PlainChain(case, turn).unreliability() for turn in (1, -1))
    assert abs(chance - other) > 0.01
    assert agrees(case, chance)


@pytest.mark.parametrize(("needed", "idle"), ["as", "sa"])
def test_the_events_of_a_group_that_cannot_fail_before_the_objective(needed, idle):
    case = Design(RATES, {"g": cold("a", "s")}, {"late": Vote(2, ("g", needed))})
    model = relcore.loads(case.text())
    found = relcore.importance(model).objectives["o"]
    assert found[needed].probability == pytest.approx(1 - LASTS)
    assert (found[needed].birnbaum, found[idle].birnbaum) == pytest.approx((1, 0))
    rows = relcore.fmeca(model).as_json()["rows"]
    effects = {row["item"]: row["effects"]["o"]["effect"] for row in rows}
    assert (effects[needed], effects[idle]) == ("lost", "none")


@pytest.mark.parametrize("unit", ["g", Vote(2, ("g", "b"))], ids=["itself", "within a gate"])
def test_a_vote_for_a_group_whose_rival_holds_it_errs_on_the_safe_side(unit):
    blocks = {"g": cold("a", "s"), "h": cold(unit, "s")}
    case = Design(RATES, blocks, {"late": "h"}, triggers=(("c", "a"),))
    found = relcore.importance(relcore.loads(case.text()))
    spare = found.objectives["o"]["s"]
    assert any("last to ask" in warning for warning in found.warnings)
    voted = spare.birnbaum * spare.probability / spare.criticality
    assert PlainChain(case).unreliability() <= voted < 1


def test_groups_compete_for_a_spare_that_the_objective_needs_too():
    parts = dict.fromkeys(("x", "y", "spare"), "rate: 0.2 /h")
    found = solve(parts, "all(spare, standby(x, spare), standby(y, spare))")
    r = math.exp(-0.2)
    assert found.reliability == close(r * (1 - (1 - r) ** 2))
