"""Compares a prediction with missions that a target flew many at once."""

import relcore
from relcore_emulator.experiments._verdicts import ObjectiveVerdict
from relcore_emulator.target._chunks import Tally
from relcore_emulator.target._missions import MissionJob

_FEW_FAILURES = 30


def compare(
    name: str,
    prediction: relcore.Prediction,
    job: MissionJob,
    tally: Tally,
    missions: int,
    margin: float,
    confidence: float,
) -> tuple[dict[str, ObjectiveVerdict], list[str]]:
    """By objective, and then the warnings."""
    predictions, warnings = prediction.objectives, []
    risk, found = (1 - confidence) / len(predictions), {}
    for (objective, predicted), lost in zip(predictions.items(), tally["lost"], strict=True):
        estimate, failures = job.estimate(lost, missions, risk), sum(lost.values())
        found[objective] = ObjectiveVerdict(
            predicted.unreliability, predicted.method, estimate, failures, margin
        )
        warnings += found[objective].warnings(objective)
        if failures < _FEW_FAILURES:
            warnings.append(
                f"only {failures} missions of {name} lost {objective!r}, which is weak "
                "evidence; fly more, shorten the mttf, or use importance sampling"
            )
    return found, warnings
