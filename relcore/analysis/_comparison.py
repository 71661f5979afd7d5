"""Compares an objective's reliability with a figure, or with another objective's."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcore._errors import Location
from relcore._results import cell_text
from relcore.analysis._predict import sampling_notes
from relcore.model._judgement import Judgement
from relcore.model._model import Model, Objective
from relcore.solve import Solver, Survival, Timeline

if TYPE_CHECKING:
    from relcore.analysis._over_inputs import Measure, SequenceEstimates

_ROUNDING = 1e-12
_FINE = 2e-4
"""An interval this narrow, as a share of the unreliability, needs no more points."""

_Compared = Sequence[tuple[Model, Objective]]


class Threshold(NamedTuple):
    at_least: float
    percentile: float | None = None
    """The point of reliability, over uncertain inputs, that is tested; else the mean."""
    where: Location | None = None

    @property
    def allowed(self) -> float:
        # In decimal, since 1 - 0.9999999999 in binary is wrong in its eighth digit.
        return float(1 - Decimal(repr(float(self.at_least)))) * (1 + _ROUNDING)


class Comparison(NamedTuple):
    """It neither holds nor is refuted where sampling cannot tell."""

    holds: bool
    refuted: bool
    evidence: str
    exact: bool
    notes: Sequence[str]

    @property
    def argument(self) -> str:
        undecided = "; the sampling cannot tell, so the claim is not shown"
        return self.evidence + undecided * (not self.holds and not self.refuted)

    def judgement(self, statement: str) -> Judgement:
        return Judgement(
            self.holds, statement, self.argument, exact=self.exact, warnings=self.notes
        )


def compare(compared: _Compared, threshold: Threshold | None) -> Comparison:
    """`compared` has the claim's own objective, and then its rival if there is no `threshold`."""
    found, notes, uncertain = [], [], False
    for model, objective in compared:
        timeline = Timeline(model, model.nominal())
        found.append(Solver(model, objective, timeline).solve(timeline))
        notes += [f"{objective.name}: {note}" for note in found[-1].notes]
        uncertain |= bool(timeline.scope.drawn)
    if uncertain and (over := over_inputs(compared, threshold)):
        return over
    if threshold and threshold.percentile is not None:
        notes.append(f"{threshold.where}: no input is uncertain, so `percentile` changes nothing")
    ours, theirs = found[0], found[-1]
    if threshold is None:
        holds = ours.high[0] < theirs.low[0] * (1 - _ROUNDING)
        refuted = ours.low[0] >= theirs.high[0] * (1 - _ROUNDING)
    else:
        holds, refuted = ours.high[0] <= threshold.allowed, ours.low[0] > threshold.allowed
    evidence = "reliability " + ", against ".join(map(_describe, found))
    return Comparison(bool(holds), bool(refuted), evidence, ours.exact and theirs.exact, notes)


def over_inputs(
    compared: _Compared,
    threshold: Threshold | None,
    measure: "Measure | None" = None,
    called: str = "reliability",
) -> Comparison | None:
    """None if the uncertain inputs do not bear on these objectives."""
    from relcore.analysis._over_inputs import OverInputs

    # A test record's `confidence` is the user's margin, which a mean would drop.
    share = threshold.percentile if threshold else None
    sampling = OverInputs(compared, share is None, measure)
    if not sampling.matters:
        return None
    for number, draws in enumerate(sampling.rounds()):
        figures = [each.mean() if share is None else each.exceeded(share / 100) for each in draws]
        low, high = figures[0].bounds()
        fine = high - low <= _FINE * figures[0].value
        if threshold is None:
            low, high = figures[0].less(figures[1]).bounds()
            margin = -_ROUNDING * figures[1].value
            holds, refuted = high < margin, low >= margin
        else:
            holds, refuted = high <= threshold.allowed, low > threshold.allowed
        if (holds or refuted) and (fine or number or measure or not draws[0].survival.exact):
            break
    notes = [
        f"{objective.name}: {note}"
        for (_, objective), each in zip(compared, draws, strict=True)
        for note in each.survival.notes
    ]
    notes += sampling_notes(compared[0][0], sampling.inputs, sampling.clipped)
    what = f"mean {called}" if share is None else f"{share:g} % point of {called}"
    evidence = f"{what} {', against '.join(map(_with_error, figures))}, over the uncertain inputs"
    return Comparison(holds, refuted, evidence, False, notes)


def _with_error(figure: "SequenceEstimates") -> str:
    reach = float(np.max(np.abs(np.subtract(figure.bounds(), figure.value))))
    if figure.value < 1e-9:
        return f"1 - {figure.value:.4g} +/- {reach:.1g}"
    # To the first digit of the error, and four digits past the nines at most.
    decimals = min(
        -math.floor(math.log10(reach or 1e-99)), 3 - math.floor(math.log10(figure.value))
    )
    return f"{1 - figure.value:.{max(2, decimals)}f} +/- {reach:.1g}"


def _describe(survival: Survival) -> str:
    if survival.exact:
        lost = float(survival.unreliability[0])
        return f"1 - {lost:.4g}" if 0 < lost < 1e-9 else cell_text(float(survival.reliability[0]))
    low, high = (cell_text(1 - float(bound[0])) for bound in (survival.high, survival.low))
    return f"{low} to {high} (sampled)"
