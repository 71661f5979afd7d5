"""Flies missions again on a second target, where they must end as they did on the first."""

import itertools
import time
from collections.abc import Callable, Sequence

from relcore import RelcoreError
from relcore.toolkit import command_line
from relcore_emulator.experiments._verdicts import Disagreement
from relcore_emulator.target._chunks import Progress, Tally
from relcore_emulator.target._faults import Steps, in_time_order, shrunk
from relcore_emulator.target._missions import MissionJob
from relcore_emulator.target._target import Target


def replay(
    targets: Callable[[str], tuple[Target, Target]],
    job: MissionJob,
    tally: Tally,
    seconds: float,
    progress: Progress,
    arguments: Sequence[str],
) -> tuple[int, list[Disagreement]]:
    """Replay lost and kept missions by turns, until one ends otherwise. Returns how many ended the
    same, and any that did not. `arguments` are what `inject` needs besides the faults.

    For an objective, `targets` gives the one that flew the job and the one to compare with it.
    """
    mixed = itertools.chain.from_iterable(itertools.zip_longest(*tally["examples"]))
    chosen = list(dict(filter(None, mixed)).items())[: job.examples]
    deadline = time.monotonic() + seconds
    for done, (mission, losses) in enumerate(chosen):
        if done >= len(tally["examples"]) and time.monotonic() > deadline:
            return done, []
        failures = job.failures(mission)
        for objective, lost in zip(job.objectives, losses, strict=True):
            simulated, board = targets(objective)
            if board.keeps(objective, failures) == lost:
                in_order = in_time_order(failures)
                return done, [_case(simulated, board, objective, in_order, lost, arguments)]
        progress("missions replayed over serial", done + 1, len(chosen))
    return len(chosen), []


def _case(
    simulated: Target,
    board: Target,
    objective: str,
    faults: Steps,
    lost: bool,
    arguments: Sequence[str],
) -> Disagreement:
    def differs(steps: Steps) -> bool:
        return bool(simulated.run(steps).lost) == lost != bool(board.run(steps).lost)

    if board.run(()).lost:
        raise RelcoreError(
            f"no verdict can be given: with no fault, {objective!r} is lost over the serial link. "
            f"Does the device run the design {simulated.name!r}?"
        )
    # Where unpowered units age less, a difference may need the mission's own timing.
    if smallest := differs(faults):
        faults = shrunk(faults, differs)
    command = command_line("inject", *arguments, *map(str, faults))
    verdict = "lost" if lost else "survives"
    return Disagreement(objective, faults, verdict, command, smallest=smallest)
