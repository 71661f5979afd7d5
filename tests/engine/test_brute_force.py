import dataclasses

import pytest
from engine.random_fleets import random_fleets
from engine.random_models import random_models
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from support import close

import relcore

UNSHRUNK = settings(max_examples=400, phases=[Phase.generate])


def agrees(model, **options):
    found = relcore.predict(relcore.loads(model.text()), **options).objectives["o"]
    expected = model.unreliability()
    return found.unreliability == close(expected) and found.reliability == pytest.approx(
        1 - expected
    )


@settings(max_examples=200)
@given(random_models)
def test_predictions_agree_with_enumeration(model):
    assert agrees(model)


def test_the_comparison_catches_a_solver_that_restarts_each_phase():
    find(random_models, lambda model: not agrees(model, per_phase=True), settings=UNSHRUNK)


def test_the_comparison_catches_a_solver_that_copies_shared_parts():
    def differs(model):
        unshared = {name: (*part[:4], False) for name, part in model.parts.items()}
        twin = relcore.loads(dataclasses.replace(model, parts=unshared).text())
        return relcore.predict(twin).objectives["o"].unreliability != close(model.unreliability())

    find(random_models, differs, settings=UNSHRUNK)


def tolerates_as_enumerated(model, failures, claimed):
    sizes = [
        sum(fate is not None for fate in state.values())
        for state, _ in model.states()
        if not model.works(state.get)
    ]
    claims = [{"objective": "o", "tolerates": claimed}]
    (verdict,) = relcore.check(relcore.loads(model.text(claims))).claims
    if not sizes or min(sizes) > failures:
        return verdict.holds and not verdict.counterexample
    return (
        not verdict.holds and len(verdict.counterexample) == min(sizes) and defeats(model, verdict)
    )


def defeats(model, verdict):
    state = {}
    for event in verdict.counterexample:
        name, _, phase = event.partition("@t")
        instance = next(i for i in model.instances() if name in (i[0], f"{i[0]}.x", f"{i[0]}.y"))
        state[instance] = (int(phase or 0), None if name == instance[0] else name[-1])
    return not model.works(state.get)


@settings(max_examples=150)
@given(random_models, st.integers(0, 3))
def test_tolerates_agrees_with_enumeration(model, failures):
    assert tolerates_as_enumerated(model, failures, failures)


def test_the_comparison_catches_a_check_that_is_off_by_one():
    find(random_models, lambda model: not tolerates_as_enumerated(model, 2, 1), settings=UNSHRUNK)


def fleet_agrees(fleet, solved=None):
    found = relcore.predict(relcore.loads((solved or fleet).text()), at=(solved or fleet).at)
    said = any("this objective ends" in warning for warning in found.warnings)
    return (found.objectives["o"].unreliability, said) == (
        close(fleet.unreliability()),
        fleet.is_over,
    )


def fleet_rows_agree(fleet, solved=None):
    rows = relcore.fmeca(relcore.loads((solved or fleet).text()), at=fleet.at).rows
    rows = {(r.part, r.mode, int(r.phase[1:])): r for r in rows if r.part not in ("wheel", None)}
    # Once a spare has died waiting, how its other parts age is a matter of convention.
    plain = {
        p[0] for n, unit in enumerate(fleet.units) for p in unit if n < fleet.need or not unit[1:]
    }
    events = {way: chance for way, chance in fleet.group(None)[1].items() if chance}
    return events.keys() <= rows.keys() and all(
        (way[0] not in plain or rows[way].probability == close(chance))
        and rows[way].effects["o"].criticality
        == pytest.approx(1 - fleet.unreliability(way) / fleet.unreliability(), abs=1e-9)
        for way, chance in events.items()
    )


@settings(max_examples=60)
@given(random_fleets())
def test_fleets_agree_with_brute_force(fleet):
    assert fleet_agrees(fleet)


@settings(max_examples=25)
@given(random_fleets())
def test_the_fmeca_of_their_spares_agrees_with_brute_force(fleet):
    assert fleet_rows_agree(fleet)


def off_the_calendar(fleet):
    return {"units": tuple(tuple((n, r, False, m) for n, r, _, m in unit) for unit in fleet.units)}


@pytest.mark.parametrize(
    ("compare", "fault"),
    [
        (fleet_agrees, lambda fleet: {"beta": 0}),
        (fleet_agrees, lambda fleet: {"across": True}),
        (fleet_agrees, lambda fleet: {"at": fleet.at and min(fleet.at, sum(fleet.hours))}),
        (fleet_agrees, off_the_calendar),
        (fleet_rows_agree, lambda fleet: {"dormant": 1}),
    ],
)
def test_the_comparison_of_fleets_catches_a_faulty_twin(compare, fault):
    def differs(fleet):
        return not compare(fleet, dataclasses.replace(fleet, **fault(fleet)))

    find(random_fleets(), differs, settings=UNSHRUNK)
