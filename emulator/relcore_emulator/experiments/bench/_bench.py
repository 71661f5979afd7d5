"""Runs sequences of faults on a target, each only once unless a repeat is asked for.

A trial is one reset and the steps after it. The target is observed after every step, so a trial
also settles each shorter sequence that it begins with.
"""

import math
import time
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import chain

from relcore import RelcoreError, RelcoreWarning
from relcore_emulator.experiments.bench._log import LoggedTrial, TrialLog
from relcore_emulator.target._faults import Fault, Steps, one_for_each_site, spelt
from relcore_emulator.target._target import Observation, Target

NO_EFFECT = "check that the faults reach the device, and that `objectives` can see a loss"


class OutOfTrials(Exception):
    """The bench's limit or its deadline forbids another reset."""


class Bench:
    def __init__(self, target: Target, log: TrialLog, counted: Callable[[int], object]) -> None:
        self.target, self.log, self._counted = target, log, counted
        self.limit: float = math.inf
        self.deadline = math.inf
        self.trials = 0
        """With those that the log stood in for."""
        self.resets = 0
        self.known: dict[Steps, Observation] = {}
        self.sightings: Counter[Steps] = Counter()
        self._trial: Steps | None = None
        """How far the current trial has come."""
        self._applied: Steps = ()
        self._seen: list[Observation] = []
        """What the target has shown since its last reset."""
        self._began = self._ended = 0.0

    def see(self, steps: Steps) -> Observation:
        if steps not in self.known:
            goes_on = self._trial is not None and steps[: len(self._trial)] == self._trial
            if not goes_on:
                self._count()
            if self.log.earlier(steps) is None:
                self._run(steps, afresh=not goes_on)
            else:
                for size in range(len(steps) + 1):
                    earlier = self.log.earlier(steps[:size])
                    assert earlier is not None
                    self.known.setdefault(steps[:size], earlier)
            self._trial = steps
        return self.known[steps]

    def repeat(self, steps: Steps) -> Observation:
        """Run it again, on the target itself. It is an error if it ends otherwise."""
        self._count()
        self._run(steps, afresh=True)
        self._trial = None
        return self.known[steps]

    def can_lose(self, objectives: Collection[str], faults: Sequence[Fault]) -> bool:
        """A control: whether any has been lost, or is when each of these sites fails."""
        every = one_for_each_site(faults)
        more = (self.see(every[:size]) for size in range(1, len(every) + 1))
        return any(seen.lost.intersection(objectives) for seen in chain(self.known.values(), more))

    def powered_by(self, steps: Steps) -> frozenset[str]:
        """The spares that were on at any time up to the end of steps that have been run."""
        seen = (self.known[steps[:size]].powered for size in range(len(steps) + 1))
        return frozenset().union(*seen)

    def seconds_a_step(self) -> float:
        """A reset counts as one."""
        steps = sum(len(trial.seen) for trial in self.log.trials) + len(self._seen)
        seconds = sum(trial.seconds for trial in self.log.trials) + self._ended - self._began
        return max(seconds / max(steps, 1), 1e-6)

    def _count(self) -> None:
        if self.trials and (self.trials >= self.limit or time.monotonic() > self.deadline):
            raise OutOfTrials
        self.trials += 1
        self._counted(self.trials)

    def _run(self, steps: Steps, *, afresh: bool) -> None:
        if afresh or not self._seen or steps[: len(self._applied)] != self._applied:
            self._note(self.reset())
        for step in steps[len(self._applied) :]:
            self.target.apply(step)
            self._applied += (step,)
            self._note(self.target.observe())

    def reset(self) -> Observation:
        """Only a healthy reset shows that a silence before it was the faults' doing."""
        words, seconds = tuple(map(str, self._applied)), self._ended - self._began
        last, self._seen, self._applied = LoggedTrial(words, self._seen, seconds), [], ()
        self._began = self._ended = time.monotonic()
        self.resets += 1
        seen = self.target.reset()
        if last.seen:
            self.log.add(last)
        return seen

    def _note(self, seen: Observation) -> None:
        steps, self._ended = self._applied, time.monotonic()
        earlier = self.log.earlier(steps)
        before = self.known.setdefault(steps, earlier or seen)
        self.sightings[steps] += 1
        if seen == before:
            self._seen.append(seen)
            return
        self._seen = []
        self.reset()  # a bench that has died is the better explanation
        self.log.forget(steps)
        hint = "it may need a longer `settle` or `timeout`"
        if earlier is not None:
            hint = "if it has been changed since the checkpoint was made, delete that"
        raise RelcoreError(
            f"no verdict can be given, since the device is not repeatable: after {spelt(steps)} "
            f"it showed {before} at first, and then {seen}; {hint}"
        )


@contextmanager
def bench_for(
    target: Target,
    log: TrialLog | None = None,
    counted: Callable[[int], object] = lambda _: None,
) -> Iterator[Bench]:
    """At the end one more reset leaves the target repaired. A `log` is kept whatever happens."""
    bench = Bench(target, log or TrialLog(None, None), counted)
    try:
        yield bench
        bench.trials += 1
        bench.reset()
    except RelcoreError as error:
        kept = log.rescue(target.name) if log else ""
        raise RelcoreError(error.cause + kept, error.where) from error
    except (KeyboardInterrupt, SystemExit):
        if log and (kept := log.rescue(target.name)):
            warnings.warn(f"stopped{kept}", RelcoreWarning, stacklevel=1)
        with suppress(RelcoreError):
            target.reset()
        raise
    bench.log.save()
