"""Tests that a target does what the experiments rely on, and says what is wrong."""

from collections.abc import Callable

from relcore import RelcoreError
from relcore_emulator._errors import PortLost
from relcore_emulator.target._faults import PhaseStart, Steps, one_for_each_site, spelt
from relcore_emulator.target._findings import Finding, Probing
from relcore_emulator.target._target import Target

_REPEATS = 3


def probe_target(target: Target) -> Probing:
    one_each = one_for_each_site(target.faults())

    def steady() -> None:
        first = target.reset()
        for _ in range(_REPEATS):
            if (seen := target.observe()) != first:
                raise RelcoreError(f"with no fault it showed {first}, and then {seen}")

    def accepted() -> None:
        steps: Steps = (*target.faults(), *map(PhaseStart, target.phases[1:]))
        for step in steps:
            target.run((step,))

    def effective() -> None:
        if not target.run(one_each).lost:
            raise RelcoreError("every objective is still met when every site has been failed")

    def repaired() -> None:
        target.run(one_each)
        target.reset()

    def repeatable() -> None:
        for size in sorted({1, 2, len(one_each) // 2} - {0}):
            steps = one_each[:size]
            first, *others = (target.run(steps) for _ in range(_REPEATS))
            if other := next((seen for seen in others if seen != first), None):
                raise RelcoreError(f"after {spelt(steps)} it showed {first}, and then {other}")
        target.reset()

    checks: dict[str, Callable[[], object]] = {
        "healthy after a reset": target.reset,
        "steady with no fault": steady,
        "a reset repairs everything": repaired,
        "every fault is accepted": accepted,
        "faults have an effect": effective,
        "repeatable": repeatable,
    }
    findings: list[Finding] = []
    for name, check in checks.items():
        if findings and findings[0].result != "ok":
            findings.append(Finding(name, True, "skipped", f"needs {findings[0].check!r}"))
            continue
        if check is accepted and not target.can_refuse:
            why = "needs `reply` among the commands; without it a refusal goes unnoticed"
            findings.append(Finding(name, True, "skipped", why))
            continue
        try:
            check()
            findings.append(Finding(name, True, "ok", ""))
        except PortLost:
            raise
        except RelcoreError as error:
            findings.append(Finding(name, True, "failed", error.cause))
    return Probing(target.name, findings)
