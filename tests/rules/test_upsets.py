"""Triplicated logic and corrected words, against their closed forms."""

import math

import pytest
from engine.building import solve
from support import close

TMR = "at_least(2, 3 * x)"
MEAN_LIFE = {"mttf": True}


def repaired(rate, repair, hours):
    middle = (5 * rate + repair) / 2
    first, second = (-middle + sign * math.sqrt(middle**2 - 6 * rate**2) for sign in (1, -1))
    return (first * math.exp(second * hours) - second * math.exp(first * hours)) / (first - second)


def test_tmr_with_no_repair():
    found = solve({"x": "rate: 1 /h"}, TMR, "2 h", options=MEAN_LIFE)
    assert found.reliability == close(3 * math.exp(-4) - 2 * math.exp(-6))
    assert found.mttf == close(5 / 6, 1e-6)


def test_tmr_with_repair():
    found = solve({"x": "rate: 1 /h, recovery: 3 min"}, TMR, "2 h", options=MEAN_LIFE)
    assert found.reliability == close(repaired(1, 20, 2)) == close(0.62197, 1e-5)
    assert found.mttf == close(25 / 6, 1e-6)


@pytest.mark.parametrize("bits", [3, 39, 72])
def test_a_scrubbed_word_that_corrects_one_bit(bits):
    """With three bits, this is TMR."""
    upset = -math.expm1(-1e-3)
    kept = (1 - upset) ** bits + bits * upset * (1 - upset) ** (bits - 1)
    found = solve({"x": "rate: 1e-3 /h, scrub: 1 h"}, f"at_least({bits - 1}, {bits} * x)", "100 h")
    assert found.unreliability == close(1 - kept**100, 1e-7)
    assert found.method == "exact"


def test_conditions_and_rules_reach_a_part_that_recovers():
    part = "rate: 0.25 /h, reference_temperature: 300 K, activation_energy: 0.1 eV, recovery: 3 min"
    mission = "[{phase: a, duration: 2 h, temperature: 350 K}]"
    more = "rules: [{when: {temperature: {above: 320 K}}, multiply: 2}]"
    rate = 0.5 * math.exp(0.1 / 8.617333262e-5 * (1 / 300 - 1 / 350))
    assert solve({"x": part}, TMR, mission, more).reliability == close(repaired(rate, 20, 2))
