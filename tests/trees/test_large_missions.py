"""Phased missions that share large blocks: no module helps, and a poor order is hopeless."""

import math

from engine.building import build
from scipy.stats import binom
from support import close

import relcore
from relcore.solve._lower import Lowered
from relcore.solve._timeline import Timeline
from relcore.solve.diagram import Diagram

MISSION = {"early": "1 h", "late": "1 h"}


def reliability_within(model, budget):
    timeline = Timeline(model, model.nominal())
    lowered = Lowered(model, model.objectives["o"], timeline)
    diagram = Diagram(lowered.graph, lowered.fails, budget=budget)
    assert diagram.exact
    return diagram.probability(*lowered.chances(timeline)[:2]).false[0]


def test_lines_of_redundant_pairs():
    needs = {"early": "at_least(2, 3 * line)", "late": "any(3 * line)"}
    more = "blocks: {pair: any(2 * x), line: all(100 * pair)}"
    model = build({"x": "rate: 0.03 /h"}, needs, MISSION, more)
    early, late = ((1 - math.expm1(-0.03 * hours) ** 2) ** 100 for hours in (1, 2))
    expected = sum(binom.pmf(n, 3, early) * (1 - (1 - late / early) ** n) for n in (2, 3))
    assert reliability_within(model, 2**18) == close(expected)


def test_a_vote_over_units_that_share_a_part():
    parts = {"x": "rate: 0.01 /h", "y": "rate: 0.02 /h", "s": "rate: 0.1 /h, shared: true"}
    needs = {"early": "all(300 * unit)", "late": "at_least(297, 300 * unit)"}
    model = build(parts, needs, MISSION, "blocks: {unit: 'any(all(x, s), y)'}")

    def unit(hours, shared_works):
        return 1 + math.expm1(-0.02 * hours) * (1 - shared_works * math.exp(-0.01 * hours))

    fates = {
        (1, 1): math.exp(-0.2),
        (1, 0): math.exp(-0.1) - math.exp(-0.2),
        (0, 0): -math.expm1(-0.1),
    }
    expected = sum(
        chance * unit(1, early) ** 300 * binom.sf(296, 300, unit(2, late) / unit(1, early))
        for (early, late), chance in fates.items()
    )
    assert reliability_within(model, 2**19) == close(expected)


def test_cut_sets_of_a_vote_that_relaxes():
    needs = {"early": "at_least(95, 100 * x)", "late": "at_least(80, 100 * x)"}
    found = relcore.cut_sets(build({"x": "rate: 0.01 /h"}, needs, MISSION)).objectives["o"]
    # Six early failures; or 21 by the end, of which at most five are early.
    by_the_end = math.comb(100, 21) * sum(math.comb(21, early) for early in range(6))
    assert found.by_order == {6: math.comb(100, 6), 21: by_the_end}
