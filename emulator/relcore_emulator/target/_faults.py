"""A fault, and the steps of which a run is made."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from relcore import RelcoreError
from relcore.toolkit import unknown

FAILS = "fails"
"""The mode of a part that has none."""


class Fault(NamedTuple):
    """One failed site. As text it is SITE:MODE."""

    site: str
    mode: str

    def __str__(self) -> str:
        return f"{self.site}:{self.mode}"


class PhaseStart(NamedTuple):
    """The mission goes on to this phase. As text it is @PHASE."""

    phase: str

    def __str__(self) -> str:
        return f"@{self.phase}"


Steps = tuple[Fault | PhaseStart, ...]
"""What is done to a target after a reset, in order."""

TimedFaults = Sequence[tuple[float, Fault]]
"""Each with the life of its site while powered, as a share of the mission."""


def in_time_order(failures: TimedFaults) -> Steps:
    return tuple(fault for _, fault in sorted(failures))


def faults_in(steps: Iterable[Fault | PhaseStart]) -> tuple[Fault, ...]:
    return tuple(step for step in steps if isinstance(step, Fault))


def one_for_each_site(faults: Sequence[Fault]) -> tuple[Fault, ...]:
    """The first of each."""
    return tuple({fault.site: fault for fault in reversed(faults)}.values())[::-1]


def with_one_fewer(steps: Steps) -> Iterator[Steps]:
    for place, step in enumerate(steps):
        if isinstance(step, Fault):
            yield steps[:place] + steps[place + 1 :]


def shrunk(steps: Steps, still: Callable[[Steps], bool]) -> Steps:
    """Leave out runs of faults, long ones first, until none can go with `still` staying true."""
    size = max(len(steps) // 2, 1)
    while True:
        before, start = steps, 0
        while start < len(steps):
            run = steps[start : start + size]
            fewer = (*steps[:start], *steps[start + size :])
            if faults_in(run) == run and still(fewer):
                steps = fewer
            else:
                start += size
        if size == 1 and steps == before:
            return steps
        size = max(size // 2, 1)


def lies_within(some: Steps, steps: Steps) -> bool:
    """Whether these steps are among the others, in the same order."""
    rest = iter(steps)
    return all(step in rest for step in some)


def spelt(steps: Steps) -> str:
    return " ".join(map(str, steps)) or "no fault"


def parse_steps(
    words: Iterable[Fault | PhaseStart | str],
    sites: Mapping[str, Sequence[str]],
    phases: Sequence[str] = (),
) -> Steps:
    """From SITE:MODE, from SITE alone where it has one mode, and from @PHASE."""
    steps: list[Fault | PhaseStart] = []
    for word in (str(word).strip() for word in words):
        if word.startswith("@") and word not in sites:
            if not phases:
                raise RelcoreError(f"{word} needs the command `phase` in the device file")
            if word[1:] not in phases:
                raise RelcoreError(unknown("phase", word[1:], phases))
            steps.append(PhaseStart(word[1:]))
            continue
        site, _, mode = (piece.strip() for piece in word.rpartition(":"))
        if not site or word in sites:
            site, mode = word, ""
        if site not in sites:
            raise RelcoreError(unknown("site", site, sites))
        if not mode and len(sites[site]) > 1:
            raise RelcoreError(f"say {site}:MODE, with one of {', '.join(sites[site])}")
        if mode and mode not in sites[site]:
            raise RelcoreError(f"{site}: {unknown('mode', mode, sites[site])}")
        if any(fault.site == site for fault in faults_in(steps)):
            raise RelcoreError(f"{site} is named twice, and can fail only once")
        steps.append(Fault(site, mode or sites[site][0]))
    return tuple(steps)
