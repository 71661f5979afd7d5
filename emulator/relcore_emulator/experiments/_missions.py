"""Compares a prediction with missions that a target flew many at once."""

from collections.abc import Callable, Mapping

import relcore
from relcore_emulator.experiments._verdicts import ObjectiveVerdict
from relcore_emulator.target._intervals import ObservedEstimate

_FEW_FAILURES = 30


def compare(
    name: str,
    prediction: relcore.Prediction,
    failures: Mapping[str, int],
    estimate: Callable[[str, float], ObservedEstimate],
    margin: float,
    confidence: float,
    remedy: str,
) -> tuple[dict[str, ObjectiveVerdict], list[str]]:
    """A verdict on each objective in `failures`, and then the warnings.

    `estimate` takes an objective and its share of the risk. `remedy` says how to get more failures.
    """
    risk, found, warnings = (1 - confidence) / len(failures), {}, []
    for objective, lost in failures.items():
        predicted = prediction.objectives[objective]
        found[objective] = ObjectiveVerdict.of(predicted, estimate(objective, risk), lost, margin)
        warnings += found[objective].warnings(objective)
        if lost < _FEW_FAILURES:
            warnings.append(
                f"only {lost} missions of {name} lost {objective!r}, which is weak "
                f"evidence; {remedy}"
            )
    return found, warnings
