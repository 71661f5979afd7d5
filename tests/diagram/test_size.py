"""Large graphs with closed forms, and what happens past the node budget."""

import math
import random
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from diagram.graphs import Case, Truth
from scipy.stats import binom
from support import close

from relcore import RelcoreError
from relcore.solve._graph import Graph
from relcore.solve.diagram import Diagram, _remainder


def solve(graph, root, chance, **options):
    p = np.full((len(graph.variable_of), 1), chance)
    return Diagram(graph, root, **options).probability(p, 1 - p)


def test_a_chain_of_5000_ors():
    graph = Graph()
    root = graph.variable()
    for _ in range(4999):
        root = graph.any([root, graph.variable()])
    assert solve(graph, root, 1e-6).true[0] == close(4.98752329485e-3)


def test_a_ladder_5000_deep_with_no_module():
    graph = Graph()
    variables = [graph.variable() for _ in range(5000)]
    root = graph.any(graph.all(pair) for pair in pairwise(variables))
    ends_false, ends_true = 0.99, 0.01
    for _ in variables[1:]:
        ends_false, ends_true = (ends_false + ends_true) * 0.99, ends_false * 0.01
    assert solve(graph, root, 0.01).false[0] == close(ends_false + ends_true)
    assert Diagram(graph, root).cut_sets.count_by_order() == {2: 4999}


def test_1900_of_2000():
    graph = Graph()
    root = graph.at_least(101, [graph.variable() for _ in range(2000)])
    assert solve(graph, root, 0.03).true[0] == close(5.59739197374e-7)
    assert Diagram(graph, root).cut_sets.count_by_order() == {101: math.comb(2000, 101)}


def test_both_sides_keep_their_digits():
    graph = Graph()
    root = graph.any([graph.variable() for _ in range(30)])
    assert solve(graph, root, 0.9).false[0] == close(1e-30)
    assert solve(graph, root, 1e-30).true[0] == close(3e-29)


def test_many_samples_on_several_threads():
    graph = Graph()
    root = graph.at_least(30, [graph.variable() for _ in range(100)])
    chances = np.linspace(0.01, 0.99, 5001)
    p = np.tile(chances, (100, 1))
    expected = sum(math.comb(100, k) * chances**k * (1 - chances) ** (100 - k) for k in range(30))
    assert Diagram(graph, root).probability(p, 1 - p).false == close(expected)


def test_a_small_model_never_loads_numba():
    script = """
import sys
import numpy as np
from relcore.solve._graph import Graph
from relcore.solve.diagram import Diagram
graph, quads = Graph(), []
for _ in range(500):
    opens = [graph.variable() for _ in range(4)]
    shorts = [graph.all([v ^ 1, graph.variable()]) for v in opens]
    cut = graph.all([graph.any(opens[:2]), graph.any(opens[2:])])
    quads.append(graph.any([cut, graph.all(shorts[:2]), graph.all(shorts[2:])]))
p = np.full((4000, 1), 0.01)
Diagram(graph, graph.any(quads)).probability(p, 1 - p)
assert "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True, timeout=60)


def grid(side):
    """True if two neighbours on a grid both are; and the chance that none are, row by row."""
    graph = Graph()
    rows = [[graph.variable() for _ in range(side)] for _ in range(side)]
    lines = [*rows, *zip(*rows, strict=True)]
    root = graph.any(graph.all(pair) for line in lines for pair in pairwise(line))
    states = np.array([state for state in range(2**side) if not state & state >> 1])
    chances = 0.1 ** np.bitwise_count(states) * 0.9 ** (side - np.bitwise_count(states))
    so_far = chances
    for _ in rows[1:]:
        so_far = so_far @ (states[:, None] & states == 0) * chances
    return graph, root, so_far.sum()


def test_elimination_solves_what_outgrows_the_diagram(monkeypatch):
    monkeypatch.setattr(_remainder, "RANK", 13)
    graph, root, expected = grid(14)
    assert not Diagram(graph, root, budget=2**17).exact
    monkeypatch.setattr(_remainder, "_PRICE_PER_NODE", 10_000)
    found = solve(graph, root, 0.1, budget=2**17)
    assert (found.method, found.false[0]) == ("exact", close(expected))


def test_an_order_that_fits_only_by_itself_is_tried_before_refusing_or_sampling(monkeypatch):
    graph, root, expected = grid(8)
    diagram = Diagram(graph, root, budget=8192)
    assert not diagram.exact
    assert diagram.cut_sets.count_by_order() == {2: 2 * 8 * 7}
    monkeypatch.setattr(_remainder.Remainder, "must_sample", lambda *_: True)
    found = solve(graph, root, 0.1, budget=8192)
    assert (found.method, found.false[0]) == ("exact", close(expected))


def tangle(seed):
    """Too hard for a small budget, with solved modules beneath it and an easy one above."""
    draw, graph = random.Random(seed), Graph()
    inputs = [graph.variable() for _ in range(13)]
    inputs.append(graph.any([graph.variable(), graph.variable()]) ^ 1)
    votes = [graph.at_least(draw.randint(2, 5), draw.sample(inputs, 5)) for _ in range(40)]
    root = graph.any([graph.at_least(20, votes), graph.variable()]) ^ (seed & 1)
    return Case(graph, root, np.array([draw.uniform(0.1, 0.8) for _ in range(16)]))


@pytest.mark.parametrize("seed", range(6))
def test_past_the_budget_the_answer_is_sampled_with_an_interval(seed):
    case = tangle(seed)
    truth = Truth(case)
    found = Diagram(case.graph, case.root, budget=4096).probability(*case.chances)
    (low,), (high,) = found.interval
    assert found.method == "sampled"
    assert "4,096 nodes" in found.note
    assert low < truth.chance(truth.top) < high < low + 0.05
    assert low < found.true[0] == close(1 - found.false[0])


@pytest.mark.parametrize("count", [2600, 3500])
def test_a_vote_too_large_to_lay_out_is_still_exact(count):
    graph = Graph()
    root = graph.at_least(count, [graph.variable() for _ in range(50_000)])
    found = solve(graph, root, 0.05)
    assert found.method == "exact"
    assert found.true[0] == close(binom.sf(count - 1, 50_000, 0.05))


@pytest.mark.parametrize("seed", range(4))
def test_such_a_vote_takes_unequal_and_negated_inputs(seed, monkeypatch):
    monkeypatch.setattr(_remainder, "_PRICE_PER_NODE", 10**6)
    draw, graph = random.Random(seed), Graph()
    vote = graph.at_least(4 + seed, [graph.variable() ^ draw.getrandbits(1) for _ in range(11)])
    root = graph.any([vote ^ (seed & 1), graph.variable()])
    case = Case(graph, root, np.array([draw.uniform(0.1, 0.8) for _ in range(12)]))
    diagram, truth = Diagram(graph, root, budget=64), Truth(case)
    assert not diagram.exact
    assert diagram.probability(*case.chances).true[0] == close(truth.chance(truth.top))


def test_a_large_vote_whose_inputs_share_a_part_is_sampled():
    graph = Graph()
    supply = graph.variable()
    root = graph.at_least(501, [graph.all([supply, graph.variable()]) for _ in range(1001)])
    found = solve(graph, root, 0.5, budget=2**18)
    assert found.interval[0] < 0.25 < found.interval[1] < 0.27


def test_no_hit_still_has_an_upper_bound():
    case = tangle(0)
    found = solve(case.graph, case.root, 1e-12, budget=4096)
    assert found.true[0] == found.interval[0][0] == 0 < found.interval[1][0] < 1e-3


def test_cut_sets_past_the_budget_are_refused():
    case = tangle(0)
    with pytest.raises(RelcoreError, match="outgrows the budget of 4,096 nodes"):
        Diagram(case.graph, case.root, budget=4096).cut_sets.count_by_order()
