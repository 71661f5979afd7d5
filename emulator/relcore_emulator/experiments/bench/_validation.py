"""Tests a prediction against a target, a trial at a time."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import relcore
from relcore import RelcoreError
from relcore_emulator.experiments._verdicts import Disagreement
from relcore_emulator.experiments.bench._bench import NO_EFFECT, Bench, OutOfTrials
from relcore_emulator.experiments.bench._cases import MOST_CASES, CaseFinder, Mismatch, chance_of
from relcore_emulator.experiments.bench._estimate import estimate
from relcore_emulator.experiments.bench._schedule import Schedule
from relcore_emulator.experiments.bench._spares import never_powered, working_unseen
from relcore_emulator.experiments.bench._survey import Round, Surveyor
from relcore_emulator.target._faults import Steps, faults_in, lies_within
from relcore_emulator.target._intervals import ObservedEstimate

TRIALS = 1000
FEWEST_TRIALS, MOST_TRIALS = 3, 100_000

_SHARE_FOR_MISSIONS = 0.9
_REPEATS_PER_TRIAL = 0.02


@dataclass(frozen=True)
class Allowance:
    trials: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        if self.trials is not None and not FEWEST_TRIALS <= self.trials <= MOST_TRIALS:
            allowed = f"from {FEWEST_TRIALS} to {MOST_TRIALS:,}"
            raise RelcoreError(f"trials must be {allowed}, not {self.trials}")
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise RelcoreError(f"the budget must be some seconds above 0, not {self.seconds}")

    @property
    def most(self) -> int:
        return self.trials or (TRIALS if self.seconds is None else MOST_TRIALS)

    @property
    def for_missions(self) -> int:
        """The rest confirm, shrink and repeat. The split is fixed, so that what the model says
        cannot change which missions are flown."""
        return self.most - max(2, min(self.most // 4, 8), self.most // 12)


@dataclass
class Evidence:
    observed: dict[str, tuple[ObservedEstimate, int]]
    flown: Round
    disagreements: list[Disagreement] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def schedule_of(inventory: relcore.Inventory, *, tells: bool) -> Schedule:
    """It is an error if the model has what a bench cannot bring about."""
    if beyond := list(dict.fromkeys(inventory.beyond_failures())):
        raise RelcoreError(
            "a device is validated by failing its parts for good, which cannot test "
            f"{' or '.join(beyond[:5])}; give --model a copy without that, or leave an objective "
            "that needs it out of the device file"
        )
    for name in inventory.objectives:
        if not tells and inventory.varies_by_phase(name):
            raise RelcoreError(
                f"what {name!r} needs depends on the phase, so the device must be told when each "
                "begins: give its file a command such as `phase: PHASE {phase}`"
            )
    judged = {name: sorted(inventory.needs[name]) for name in inventory.objectives}
    return Schedule(inventory.phases, judged, tells)


def gather_evidence(
    bench: Bench,
    inventory: relcore.Inventory,
    schedule: Schedule,
    allowance: Allowance,
    *,
    seed: int,
    risk: float,
    planned: Callable[[int], object],
    reproduce: Callable[[Steps], str],
) -> Evidence:
    start, seconds = time.monotonic(), allowance.seconds or math.inf
    survey = Surveyor(bench, inventory.causes, inventory.spares, schedule, seed)
    bench.limit, bench.deadline = allowance.for_missions, start + _SHARE_FOR_MISSIONS * seconds
    flown = survey.run(planned)
    evidence = Evidence({o: estimate(survey, flown, o, risk) for o in schedule.judged}, flown)

    # Only from here on is the model's logic consulted. The last reset repairs the target, and
    # however late it is, there is time to confirm a case.
    longest = 2 + max(map(len, bench.known), default=0)
    grace = time.monotonic() + 2 * longest * bench.seconds_a_step()
    bench.limit, bench.deadline = allowance.most - 1, max(start + seconds, grace)
    finder = CaseFinder(
        bench, schedule, lambda name, steps: inventory.survives(name, schedule.failures(steps))
    )
    finder.search()
    never = never_powered(bench, inventory)
    for spare in never:
        if proof := working_unseen(spare, bench, inventory, schedule):
            # A case that the device loses stands, whatever the observed figure is worth.
            if not any(case.model_survives for case in finder.cases):
                bench.reset()  # the bench itself is sound, so it is left repaired
                raise RelcoreError(proof)
            evidence.warnings.append(f"THE OBSERVED FIGURES ARE TOO HIGH: {proof}")
    _repeat_some(bench, flown, schedule)
    groups = finder.grouped()
    cases = [_described(*group, survey, flown, inventory.causes, reproduce) for group in groups]
    cases.sort(key=lambda case: (case.model != "survives", -(case.chance or 0)))
    evidence.disagreements = cases[:MOST_CASES]
    if cases and not any(seen.lost for seen in bench.known.values()):
        evidence.warnings.append(f"NO TRIAL LOST ANYTHING, against the model: {NO_EFFECT}")
    if never:
        evidence.warnings.append(
            f"no trial showed {', '.join(never)} powered, so it waited throughout every mission, "
            "and if cold was never failed; check `powered`, or allow more trials"
        )
    if more := len(cases) - len(evidence.disagreements):
        evidence.warnings.append(f"{more} more disagreements, all less likely, are not listed")
    if finder.left_over:
        evidence.warnings.append(
            f"model and device also differed after {len(finder.left_over):,} other sequences, "
            "which were not confirmed; mend those listed, or allow more trials"
        )
    return evidence


def _repeat_some(bench: Bench, flown: Round, schedule: Schedule) -> None:
    """The likeliest that were seen only once. Most trials repeat the start of others anyway."""
    missions = sorted(flown.missions(), key=lambda mission: -mission[1])
    told = (schedule.told(steps) for steps, _ in missions)
    once: Iterator[Steps] = (steps for steps in told if steps and bench.sightings[steps] < 2)
    with suppress(OutOfTrials):
        for _, steps in zip(range(3 + int(_REPEATS_PER_TRIAL * bench.trials)), once, strict=False):
            bench.repeat(steps)


def _described(
    orders: Sequence[Mismatch],
    order: str,
    survey: Surveyor,
    flown: Round,
    causes: Sequence[relcore.Cause],
    reproduce: Callable[[Steps], str],
) -> Disagreement:
    case, schedule, bench = orders[0], survey.schedule, survey.bench
    chance = sum(chance_of(each, causes, schedule, bench) for each in orders)
    waiting = {site for cause in causes if () not in cause.within for site in cause.sites}
    if waiting.intersection(fault.site for fault in faults_in(case.steps)):
        # Other faults than these may be what powers a spare.
        within = (
            weight
            for steps, weight in flown.missions()
            for told in schedule.looks(case.objective, steps)[-1:]
            if any(lies_within(each.steps, told) for each in orders)
        )
        chance = max(chance, math.fsum(within))
    looks = schedule.looks(case.objective, case.steps)
    steps = next((s for s in looks if case.objective in bench.known[s].lost), case.steps)
    return Disagreement(
        case.objective,
        steps,
        "survives" if case.model_survives else "lost",
        reproduce(steps),
        min(chance, 1.0),
        order,
        all(each.smallest for each in orders),
        bench.known[steps].reasons.get(case.objective, ""),
    )
