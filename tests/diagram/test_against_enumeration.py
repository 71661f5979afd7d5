"""Everything that a diagram answers, against the truth table, down each path through the solver."""

from collections import Counter

import numpy as np
import pytest
from diagram.graphs import Truth, cases, random_case
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

from relcore.solve._graph import Graph
from relcore.solve.diagram import Diagram, _contraction, _cut_sets, _forest, _jit, _remainder


def near(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-14)


@pytest.fixture(params=["interpreted", "compiled", "polished and raced"])
def path(request, monkeypatch):
    if request.param == "compiled":
        monkeypatch.setattr(_jit, "PATIENCE", -1)
    else:
        monkeypatch.setattr(_jit, "PATIENCE", np.inf)
        monkeypatch.setattr(_jit, "_interpreted", 0)
    if request.param == "polished and raced":
        monkeypatch.setattr(_forest, "build_easy", lambda *_: None)


def check_probability(case):
    truth, diagram = Truth(case), Diagram(case.graph, case.root)
    found = diagram.probability(*case.chances)
    assert (found.true[0], found.false[0]) == near(
        (truth.chance(truth.top), truth.chance(~truth.top))
    )
    # Every variable forced each way: many samples at once, and all of them in one pass.
    forced = [(v, value) for value in (1, 0) for v in range(len(case.p))]
    p = np.repeat(case.p[:, None], len(forced), axis=1)
    for column, (variable, value) in enumerate(forced):
        p[variable, column] = value
    expected = np.array([truth.chance(truth.top, [each]) for each in forced])
    assert diagram.probability(p, 1 - p).true == near(expected)
    if_true, if_false = expected.reshape(2, -1)
    one_pass = diagram.conditionals(case.p, 1 - case.p)
    assert np.array(one_pass) == near(np.array([if_true, if_false, if_true - if_false]))


def check_cut_sets(case):
    truth, diagram = Truth(case), Diagram(case.graph, case.root)
    expected, sets = truth.cut_sets(), diagram.cut_sets
    assert sets.count_by_order() == Counter(map(len, expected))
    likeliest = list(sets.likeliest(case.p))
    assert sorted(likeliest) == sorted(expected)
    chances = [case.p[list(each)].prod() for each in likeliest]
    assert chances == near(sorted(chances, reverse=True))
    smallest = list(sets.smallest(avoiding=[0]))
    assert sorted(smallest) == sorted(each for each in expected if 0 not in each)
    assert smallest == sorted(smallest, key=len)
    unions = np.array([truth.union(s for s in expected if v in s) for v in range(len(case.p))])
    found = diagram.unions(case.p, 1 - case.p)
    assert found.exact.all()
    assert found.chance == near(unions)
    bounded = diagram.unions(case.p, 1 - case.p, work=0)
    assert (bounded.chance >= unions - 1e-12).all()
    assert bounded.chance[bounded.exact] == near(unions[bounded.exact])


@settings(max_examples=300)
@given(cases())
def test_probabilities(path, case):
    check_probability(case)


@settings(max_examples=300)
@given(cases())
def test_cut_sets(path, case):
    check_cut_sets(case)


def check_elimination(case):
    truth, found = Truth(case), Diagram(case.graph, case.root).probability(*case.chances)
    assert found.method == "exact"
    assert (found.true[0], found.false[0]) == near(
        (truth.chance(truth.top), truth.chance(~truth.top))
    )


@pytest.fixture
def no_diagrams(monkeypatch):
    for build in ("build_easy", "build_hard"):
        monkeypatch.setattr(_forest, build, lambda *_: None)


@pytest.mark.parametrize("rank", [22, 8], ids=["whole", "sliced"])
@settings(max_examples=60)
@given(
    st.builds(
        random_case,
        st.randoms(use_true_random=True),
        st.just(12),
        st.integers(0, 40),
        st.just(0.25),
    )
)
def test_elimination(no_diagrams, monkeypatch, rank, case):
    monkeypatch.setattr(_remainder, "RANK", rank)
    check_elimination(case)


def must_be_caught(check):
    def fails(case):
        try:
            check(case)
        except AssertionError:
            return True
        return False

    find(cases(), fails, settings=settings(max_examples=500, phases=[Phase.generate]))


def test_taking_every_gate_for_a_module_is_caught(monkeypatch):
    def every_gate(network, ties):
        return [*sorted(network.arguments, key=lambda gate: _height(network, gate))]

    monkeypatch.setattr(_forest, "module_roots", every_gate)
    must_be_caught(check_probability)


def _height(network, node):
    return 1 + max((_height(network, a >> 1) for a in network.arguments.get(node, ())), default=0)


def test_listing_paths_for_cut_sets_is_caught(monkeypatch):
    monkeypatch.setattr(_cut_sets, "_minimise", lambda piece, *_: piece)
    must_be_caught(check_cut_sets)


def test_tallying_with_or_is_caught(no_diagrams, monkeypatch):
    monkeypatch.setattr(_contraction, "_AND", _contraction._AND[::-1, ::-1, ::-1])
    must_be_caught(check_elimination)


def test_a_faint_difference_keeps_its_digits():
    graph = Graph()
    a, b, c, d = (graph.variable() for _ in range(4))
    # b matters only when c, with its chance of 1e-30, is true; and no part of this is a module.
    root = graph.any([graph.all([a, d]), graph.all([b, c]), graph.all([b, a, d ^ 1, c])])
    p = np.array([0.1, 0.2, 1e-30, 0.3])
    found = Diagram(graph, root).conditionals(p, 1 - p)
    assert found.difference[1] == pytest.approx(1e-30 * 0.97, rel=1e-9, abs=0)
