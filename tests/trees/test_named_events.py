"""Cut sets and importance of random models with phases and modes, against enumeration."""

import math

import pytest
from engine.random_models import random_models
from hypothesis import Phase, find, given, settings

import relcore
from relcore.analysis import _importance


def happened(name, state, model):
    """Whether the event `part.mode@phase` is the one that befell its part in this state."""
    label, _, phase = name.partition("@")
    for (instance, part), fate in state.items():
        if fate and label == (f"{instance}.{fate[1]}" if fate[1] else instance):
            cuts = looked_at(model, (instance, part))
            within = next((cut for cut in cuts if cut >= fate[0]), None)
            return within is not None and phase in ("", f"t{within}")
    return False


def looked_at(model, instance):
    """The phases at whose end the objective asks after an instance."""
    phases = []
    for phase, tree in model.needs.items():
        asked = {}
        model._works(tree, "", phase, asked.setdefault)
        phases += [phase] * (instance in asked)
    return phases


def enumerate_events(model, names):
    """For each set of events that can happen together: its chance, and whether it is fatal."""
    found = {}
    for state, chance in model.states():
        events = frozenset(name for name in names if happened(name, state, model))
        before, fatal = found.get(events, (0, not model.works(state.get)))
        assert fatal != model.works(state.get), "the named events must decide the objective"
        found[events] = (before + chance, fatal)
    return found


def check(model):
    loaded = relcore.loads(model.text())
    measures = relcore.importance(loaded).objectives["o"]
    outcomes = enumerate_events(model, measures)

    def chance(condition):
        return math.fsum(p for events, (p, fatal) in outcomes.items() if condition(events, fatal))

    minimal = []
    for events in sorted((e for e, (_, fatal) in outcomes.items() if fatal), key=len):
        if not any(smaller <= events for smaller in minimal):
            minimal.append(events)
    listed = relcore.cut_sets(loaded, limit=10_000).objectives["o"]
    possible = {frozenset(c.events): c.probability for c in listed.cut_sets if c.probability}
    assert listed.count == len(listed.cut_sets)
    assert possible == pytest.approx(
        {c: chance(lambda e, _, c=c: c <= e) for c in minimal}, rel=1e-9, abs=0
    )

    top = chance(lambda _, fatal: fatal)
    for name, found in measures.items():
        own = chance(lambda e, _, name=name: name in e)
        if not own or not top:
            continue
        with_it = chance(lambda e, fatal, name=name: fatal and name in e) / own
        without = chance(lambda e, fatal, name=name: fatal and name not in e) / (1 - own)
        holding = [c for c in minimal if name in c]
        union = chance(lambda e, _, holding=holding: any(c <= e for c in holding))
        assert (found.probability, found.raw, found.fussell_vesely, found.rrw) == pytest.approx(
            (own, with_it / top, union / top, top / without if without else math.inf),
            rel=1e-9,
            abs=0,
        )
        # Here it is the oracle that subtracts, and loses digits.
        slack = 1e-12 * max(with_it, without)
        assert found.birnbaum == pytest.approx(with_it - without, rel=1e-9, abs=slack)
        assert found.criticality == pytest.approx(found.birnbaum * own / top, rel=1e-9, abs=0)


small_models = random_models.filter(lambda model: model.size() <= 500)


@settings(max_examples=150)
@given(small_models)
def test_against_enumeration(model):
    check(model)


def test_giving_the_importance_of_conditional_variables_is_caught(monkeypatch):
    def of_variables(diagram, events, inner):
        return diagram.conditionals(events.p[:, 0], events.q[:, 0]), inner.chances

    def fails(model):
        try:
            check(model)
        except AssertionError:
            return True
        return False

    monkeypatch.setattr(_importance, "_effects", of_variables)
    find(small_models, fails, settings=settings(max_examples=100, phases=[Phase.generate]))
