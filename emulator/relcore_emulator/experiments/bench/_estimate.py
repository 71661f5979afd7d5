"""An objective's chance of loss, from the missions that were run by name and those sampled."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from relcore_emulator.experiments.bench._hazards import Floats
from relcore_emulator.experiments.bench._survey import Flown, Round, Surveyor
from relcore_emulator.experiments.bench._tree import MissionTree, Route
from relcore_emulator.target._faults import Fault, Steps, faults_in
from relcore_emulator.target._intervals import ObservedEstimate

_STAKES = np.array([0.98, 0.8, 0.6, 0.45, 0.32, 0.22, 0.15, 0.09, 0.04])[:, None]
_MOST_EXPECTED = 0.3
_ROUNDING = 1e-9


def estimate(
    survey: Surveyor, flown: Round, objective: str, risk: float
) -> tuple[ObservedEstimate, int]:
    """The estimate, and how many distinct missions lost the objective.

    What the named forks showed makes a guess at each branch: lost, if it completes a set of faults
    that was lost there. The guess's chance is known exactly, and the samples measure its error.
    """
    schedule, known = survey.schedule, survey.bench.known
    lost = {
        steps: schedule.lost(objective, steps, known)
        for steps in (*(f.stratum.steps for f in flown.flown), *(s for s, _ in flown.missions()))
    }
    guess = _guesser(survey, objective, [f for f in flown.flown if lost[f.stratum.steps]])
    sampled = [
        (each, np.maximum(guess(each.stratum.steps), lost[each.stratum.steps]))
        for each in flown.flown
        if each.samples
    ]

    def error(route: Route, start: int, first_guess: Floats) -> float:
        """Further on, a branch that is guessed lost is replaced by its chance. That leaves the
        mean as it is, wherever it stops, so long as it stops before it looks at the branch."""
        guessed, expected = first_guess[route[start]], 0.0
        for size in range(start + 1, len(route) + 1):
            steps, branches, ends = survey.tree.fork(route[:size])
            fatal = guess(steps)
            chance = branches @ fatal / (branches.sum() + ends)
            if guessed or expected + chance > _MOST_EXPECTED:
                break
            expected += chance
            guessed = fatal[route[size]] if size < len(route) else 0.0
        return float(lost[survey.tree.fork(route).steps] - guessed + expected)

    errors = [
        [error(route, len(each.stratum.route), first) for route, _ in each.samples]
        for each, first in sampled
    ]

    def sums(tree: MissionTree) -> tuple[float, float, Floats]:
        exact = (tree.fork(f.stratum.route).ends for f in flown.flown if lost[f.stratum.steps])
        guessed, weighted = [], []
        for (each, branches), wrong in zip(sampled, errors, strict=True):
            rest = tree.fork(each.stratum.route).branches.copy()
            rest[each.stratum.named] = 0
            guessed.append(rest @ branches)
            weighted += [by * rest.sum() / len(wrong) for by in wrong]
        return math.fsum(exact), math.fsum(guessed), np.array(weighted)

    exact, guessed, weighted = sums(survey.tree)
    value = exact + guessed + weighted.sum()
    coarse = sum(float(np.sum(each)) for each in sums(survey.coarse_tree()))
    numerical = abs(value - coarse) + _ROUNDING * abs(value)
    heaviest = max((each.rest / len(each.samples) for each, _ in sampled), default=0.0)
    below, above = _bounds_of_sum(weighted / heaviest, risk) if heaviest else (0.0, 0.0)
    low, middle, high = (
        exact + min(max(guessed + shift, 0), flown.sampled)
        for shift in (below * heaviest, weighted.sum(), above * heaviest)
    )
    ends = max(low - numerical, 0), min(high + numerical + flown.untouched, 1)
    failures = sum(lost[steps] for steps in {steps for steps, _ in flown.missions()})
    return ObservedEstimate(float(min(middle, 1)), *map(float, ends)), failures


def _guesser(
    survey: Surveyor, objective: str, losses: Sequence[Flown]
) -> Callable[[Steps], Floats]:
    schedule, tree = survey.schedule, survey.tree
    last = max(schedule.judged[objective])
    cuts: list[frozenset[Fault]] = []
    for faults in sorted(
        (faults_in(schedule.until(last, f.stratum.steps)) for f in losses), key=len
    ):
        if not any(cut.issubset(faults) for cut in cuts):
            cuts.append(frozenset(faults))
    strikes: dict[Fault, set[int]] = {}
    for number, strike in enumerate(tree.grid.strikes):
        for fault in strike.faults:
            strikes.setdefault(fault, set()).add(number)

    def guess(steps: Steps) -> Floats:
        guessed = np.zeros(tree.next_stage + 1)
        if schedule.until(last, steps) == steps:
            for missing in filter(None, (cut.difference(steps) for cut in cuts)):
                guessed[list(set.intersection(*(strikes[fault] for fault in missing)))] = 1
        return guessed

    return guess


def _bounds_of_sum(values: Floats, risk: float) -> tuple[float, float]:
    """For the expected sum of independent values from -1 to 1 + `_MOST_EXPECTED`, whose means
    need not be equal.

    Bets against a supposed mean multiply a stake by factors whose product is expected to be at
    most 1 if that mean is right, so by Markov's inequality it rarely reaches 2 / risk. The method
    is that of Waudby-Smith and Ramdas, "Estimating means of bounded random variables by betting",
    with fixed stakes.
    """
    top = 1 + _MOST_EXPECTED
    return _least_sum(values, risk / 2), -top * _least_sum(-values / top, risk / 2)


def _least_sum(values: Floats, risk: float) -> float:
    distinct, counts = np.unique(values, return_counts=True)
    refuted, allowed = -1.0, float(values.mean())
    for _ in range(60):
        mean = (refuted + allowed) / 2
        if mean <= -1:
            break
        gains = np.log1p(_STAKES * ((1 + distinct) / (1 + mean) - 1)) @ counts
        if np.logaddexp.reduce(gains) - math.log(len(_STAKES)) >= -math.log(risk):
            refuted = mean
        else:
            allowed = mean
    return refuted * len(values)
