"""The moments of simulated failures, against laws whose inverses are known."""

import numpy as np
import pytest

from relcore.solve._inversion import time_to_gather

WANTED = np.array([1e-12, 1e-3, 0.5, 1, 7])


@pytest.mark.parametrize(
    ("law", "inverse", "most_calls"),
    [
        (lambda t: 1e4 * t**5, lambda h: (h / 1e4) ** 0.2, 2),
        (lambda t: 9 * t**0.2, lambda h: (h / 9) ** 5, 2),
        (lambda t: np.expm1(30 * t), lambda h: np.log1p(h) / 30, 50),
        (lambda t: 20 * np.maximum(t - 0.6, 0), lambda h: 0.6 + h / 20, 50),
        (lambda t: 1e200 * (t > 0.3), lambda h: 0.3 + 0 * h, 50),
    ],
)
def test_the_time_in_which_a_hazard_is_gathered(law, inverse, most_calls):
    calls, spans = [], np.ones(len(WANTED))

    def hazard(which, times):
        calls.append(which)
        return law(times)

    found = time_to_gather(hazard, WANTED, spans, law(spans))
    assert found == pytest.approx(inverse(WANTED), rel=1e-8, abs=2e-10)
    assert len(calls) <= most_calls
