"""Random models with recovery, scrubbing, order, triggers and shared spares."""

import numpy as np
import pytest
from dynamic.plain import Figures, plain_chain, simulated, systems
from hypothesis import Phase, find, given, settings

import relcore
from relcore.solve.dynamic import _cells, _cut, _simulation, _symmetry

QUICK = settings(phases=[Phase.generate])
"""Shrinking would build thousands of plain chains."""


@pytest.fixture(autouse=True, scope="module")
def few_missions():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_simulation, "MOST_MISSIONS", 4000)
        yield


def predicted(system):
    return relcore.predict(system.model()).objectives["o"]


def agrees(found, chance):
    """The oracles take victims left to right, which is one of the orders that bounds cover."""
    least, most = found.unreliability_bounds or [found.unreliability] * 2
    if found.interval:
        least, most = 1 - found.interval[1] - 0.02, 1 - found.interval[0] + 0.02
        return found.method == "sampled" and (least <= chance <= most)
    return least * (1 - 1e-7) - 1e-14 <= chance <= most * (1 + 1e-7) + 1e-14


def figures(system):
    up = relcore.availability(system.model()).objectives["o"]
    return Figures(
        predicted(system).unreliability, up.unavailability, 1 - up.at_end, up.outages
    ), up


@settings(QUICK, max_examples=40)
@given(systems())
def test_the_engine_agrees_with_a_plain_chain(system):
    expected, (found, up) = plain_chain(system), figures(system)
    assert agrees(predicted(system), expected.ever_lost)
    if up.method == "exact":
        assert found[1:] == pytest.approx(expected[1:], rel=1e-6, abs=1e-13)
    else:
        assert len(system.trigger) > 2, "only an open order of victims needs sampling"


@settings(QUICK, max_examples=12)
@given(systems().filter(lambda system: len(system.trigger or ()) <= 2))
def test_the_engine_agrees_with_an_event_simulation(system):
    expected, errors = simulated(system, 2000)
    assert np.all(np.abs(np.subtract(figures(system)[0], expected)) <= errors)


@settings(QUICK, max_examples=10)
@given(systems().filter(lambda system: len(system.trigger or ()) <= 2))
def test_past_the_budget_the_same_models_are_sampled(system):
    expected = plain_chain(system)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_cut, "MAX_STATES", 0)
        patch.setattr(_cut, "_TRIAL_STATES", 0)
        patch.setattr("relcore.solve.standby._simulation.MOST_MISSIONS", 20_000)
        found, up = figures(system)
        assert agrees(predicted(system), expected.ever_lost)
    assert found == pytest.approx(expected, abs=0.04, rel=0.04)
    low, high = up.interval or (up.mean - 1e-6, up.mean + 1e-6)
    assert low <= 1 - expected.time_down <= high


@pytest.mark.parametrize(
    ("owner", "name", "broken"),
    [
        (_symmetry, "_refined", lambda colours, links: [0] * len(colours)),
        (_cells.Early, "update", lambda self, batch, row: None),
        (
            _cells.Slot,
            "links",
            lambda self: iter([("unit", self.unit >> 1), ("group", self.group)]),
        ),
    ],
    ids=["unlike parts lumped", "order ignored", "a rival forgotten"],
)
def test_the_plain_chain_catches_a_broken_engine(owner, name, broken, monkeypatch):
    monkeypatch.setattr(owner, name, broken)

    def caught(system):
        return not agrees(predicted(system), plain_chain(system).ever_lost)

    find(systems(), caught, settings=settings(QUICK, max_examples=300))
