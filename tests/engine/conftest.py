import pytest


@pytest.fixture
def few_missions(monkeypatch):
    """Simulations stay quick, at the cost of a wider interval."""
    monkeypatch.setattr("relcore.solve.standby._simulation.MOST_MISSIONS", 20_000)
