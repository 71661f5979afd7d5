"""How a failure is put right: `recovery`, `scrub` and `coverage`, on a part or on a mode."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from relcore._record import record
from relcore.model._scope import Formula
from relcore.model._units import DURATION, PROBABILITY, Quantity
from relcore.model._yaml import Node

RECOVERY_KEYS = ("recovery", "scrub", "coverage")
_INTERVAL = replace(DURATION, low=1e-15)

EachPhase = Callable[[Node | None, Quantity, str], Mapping[int, Formula]]


@record(eq=False)
class Recovery:
    """Each mapping goes by the index of the phase."""

    times: Mapping[int, Formula]
    """The mean time to recover. In a phase that has none, nothing recovers by itself."""
    scrubs: Mapping[int, Formula]
    """The time between scrubs, counted from the start of the mission."""
    coverages: Mapping[int, Formula]
    """The share of failures that can be put right at all; 1 where none is given."""


def read_recoveries(
    what: str,
    entries: Mapping[str, Node],
    modes: Sequence[str],
    described: Sequence[tuple[str, Mapping[str, Node]]],
    each_phase: EachPhase,
) -> dict[str | None, Recovery]:
    """By mode. What a mode does not say for itself, it takes from its part."""
    by_mode: dict[str, dict[str, Node]] = {}
    for name, fields in described:
        for key in (key for key in RECOVERY_KEYS if key in fields):
            first = by_mode.setdefault(name, {}).setdefault(key, fields[key])
            if first is not fields[key]:
                cause = f"{key} of the mode {name!r} is also given on line {first.where.line}"
                raise fields[key].error(cause)
    found: dict[str | None, Recovery] = {}
    for mode in modes or (None,):
        given = {**entries, **by_mode.get(mode or "", {})}
        whose = f"the mode {mode!r} of {what}" if mode else what
        if "recovery" in given or "scrub" in given:
            found[mode] = Recovery(
                each_phase(given.get("recovery"), _INTERVAL, f"recovery of {whose}"),
                each_phase(given.get("scrub"), _INTERVAL, f"scrub of {whose}"),
                each_phase(given.get("coverage"), PROBABILITY, f"coverage of {whose}"),
            )
        elif "coverage" in by_mode.get(mode or "", {}):
            raise _idle_coverage(given["coverage"], whose)
    if "coverage" in entries and not found:
        raise _idle_coverage(entries["coverage"], what)
    return found


def _idle_coverage(node: Node, what: str) -> Exception:
    return node.error(f"{what} is never put right, so `coverage` needs `recovery` or `scrub`")
