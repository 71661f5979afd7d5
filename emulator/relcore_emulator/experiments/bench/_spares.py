"""Checks that the telemetry shows a spare as powered once the spare is doing the work.

A cold spare that never shows is never failed, so a slip in `powered` would flatter the device.
"""

from contextlib import suppress

import relcore
from relcore_emulator.experiments.bench._bench import Bench, OutOfTrials
from relcore_emulator.experiments.bench._schedule import Schedule
from relcore_emulator.target._faults import Steps, one_for_each_site, spelt


def never_powered(bench: Bench, inventory: relcore.Inventory) -> list[str]:
    shown = frozenset().union(*(seen.powered for seen in bench.known.values()))
    return [spare for spare in inventory.spares if spare not in shown]


def working_unseen(
    spare: str, bench: Bench, inventory: relcore.Inventory, schedule: Schedule
) -> str | None:
    """The proof, if the target gives one. The model only suggests where to look."""
    sites = {
        site
        for cause in inventory.causes
        if all(spare in (link.name for link in chain) for chain in cause.within)
        for site in cause.sites
    }
    faults = one_for_each_site([fault for fault in bench.target.faults() if fault.site in sites])

    def needs_it(objective: str, steps: Steps) -> bool:
        if any(fault in steps for fault in faults) or not schedule.is_whole(objective, steps):
            return False
        with_it, without = (schedule.failures(each) for each in (steps, steps + faults))
        return inventory.survives(objective, with_it) and not inventory.survives(objective, without)

    suspects = (
        (objective, steps)
        for steps in sorted(bench.known, key=len)
        for objective in schedule.judged
        if objective not in bench.known[steps].lost and needs_it(objective, steps)
    )
    with suppress(OutOfTrials, StopIteration):
        objective, steps = next(suspects)
        if objective in bench.see(steps + faults).lost - bench.see(faults).lost:
            return (
                f"`powered` never shows {spare} on, yet after {spelt(steps)} it was at work: "
                f"failing it then lost {objective!r}. Mend its condition, or it would never age"
            )
    return None
