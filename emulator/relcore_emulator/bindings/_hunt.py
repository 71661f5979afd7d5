"""Hunts for a counterexample on the running device, and shrinks what it finds."""

import random
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import combinations, product
from typing import NamedTuple

import hypothesis
from hypothesis import strategies as st
from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
from hypothesis.errors import NoSuchExample

from relcore_emulator.instrument._client import Link
from relcore_emulator.instrument.faults._conditions import GroundActions
from relcore_emulator.netlist.circuit._switches import MODES, Fault

_SHRINKING_RUNS = 60
"""Past these, Hypothesis only trades a site for one that is listed earlier."""


class FaultCase(NamedTuple):
    faults: tuple[Fault, ...]
    conditions: GroundActions = GroundActions()

    @property
    def size(self) -> tuple[int, int]:
        return len(self.faults), sum(map(len, self.conditions))

    def smaller(self) -> Iterator["FaultCase"]:
        """With the design's own patterns, or with one fault, input or step left out."""
        if any(self.conditions):
            yield FaultCase(self.faults)
        for n in range(len(self.faults)):
            yield self._replace(faults=self.faults[:n] + self.faults[n + 1 :])
        for name, items in self.conditions._asdict().items():
            for n in range(len(items)):
                fewer = self.conditions._replace(**{name: items[:n] + items[n + 1 :]})
                yield FaultCase(self.faults, fewer)


class _Enough(BaseException):
    """Leaves Hypothesis at once. It would take an ordinary exception for a failure to shrink."""


class Hunt:
    def __init__(self, link: Link, objective: str, units: Sequence[str], seed: int) -> None:
        self._link, self._objective, self._units = link, objective, units
        self._random = random.Random(seed)
        self.tried: dict[FaultCase, bool] = {}

    def defeats(self, case: FaultCase) -> bool:
        """Whether no unit delivers the objective. The device is asked once for each case."""
        case = case._replace(faults=tuple(sorted(case.faults)))
        if case not in self.tried:
            self.tried[case] = not any(
                case.conditions.delivers(self._link, self._objective, case.faults, unit)
                for unit in self._units
            )
        return self.tried[case]

    def search(
        self,
        faults: st.SearchStrategy[list[Fault]],
        conditions: st.SearchStrategy[GroundActions],
        examples: int,
        deadline: float,
    ) -> FaultCase | None:
        found: list[tuple[FaultCase, int]] = []

        def refutes(case: FaultCase) -> bool:
            shrinking = len(self.tried) - found[0][1] if found else 0
            if time.monotonic() > deadline or shrinking > _SHRINKING_RUNS:
                raise _Enough
            try:
                defeats = self.defeats(case)
            except Exception as error:
                raise _Enough(error) from None
            if defeats:
                found.append((case, len(self.tried)))
            return defeats

        settings = hypothesis.settings(
            max_examples=examples,
            database=None,
            deadline=None,
            derandomize=False,
            phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
            suppress_health_check=list(hypothesis.HealthCheck),
            verbosity=hypothesis.Verbosity.quiet,
        )
        cases = st.builds(FaultCase, faults.map(tuple), conditions)
        try:
            with _leaving_no_files(), suppress(NoSuchExample):
                hypothesis.find(cases, refutes, settings=settings, random=self._random)
        except _Enough as stop:
            if stop.args:
                raise stop.args[0] from None
        cases_found = [case for case, _ in reversed(found)]
        return self.minimal(min(cases_found, key=lambda case: case.size)) if found else None

    def minimal(self, case: FaultCase) -> FaultCase:
        """A case from which nothing can be left out. It takes few runs, and has no deadline."""
        while smaller := next(filter(self.defeats, case.smaller()), None):
            case = smaller
        return case

    def sweep(
        self, sites: Sequence[str], most: int, deadline: float
    ) -> tuple[FaultCase | None, bool]:
        """Try every set in turn. Returns any counterexample, and whether none was left untried."""
        for size in range(1, min(most, len(sites)) + 1):
            for chosen in combinations(self._random.sample(sites, len(sites)), size):
                for modes in product(MODES, repeat=size):
                    if time.monotonic() > deadline:
                        return None, False
                    if self.defeats(case := FaultCase(tuple(map(Fault, chosen, modes)))):
                        return case, False
        return None, True


@contextmanager
def _leaving_no_files() -> Iterator[None]:
    """Hypothesis keeps caches in the current folder, which is the user's."""
    home = storage_directory(intent_to_write=False)
    with tempfile.TemporaryDirectory() as scratch:
        set_hypothesis_home_dir(scratch)
        try:
            yield
        finally:
            set_hypothesis_home_dir(home.path)
