import pytest


@pytest.fixture
def few_missions(monkeypatch):
    """Simulations stay quick, at the cost of a wider interval."""
    monkeypatch.setattr("relcore.solve.standby._simulation.MOST_MISSIONS", 20_000)


@pytest.fixture
def no_chains(monkeypatch):
    """Leaves to simulation what a Markov chain would solve."""
    monkeypatch.setattr("relcore.solve.dynamic._cut.MAX_STATES", 0)
    monkeypatch.setattr("relcore.solve.dynamic._cut._TRIAL_STATES", 0)
