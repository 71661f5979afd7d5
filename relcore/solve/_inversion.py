"""When a cumulative hazard reaches a given amount, for many simulated missions at once."""

from collections.abc import Callable

import numpy as np

from relcore._arrays import Flags, Floats, Integers

_SECANTS = 8
_BISECTIONS = 33
_TOLERANCE = 1e-9


def time_to_gather(
    hazard: Callable[[Integers, Floats], Floats], wanted: Floats, spans: Floats, whole: Floats
) -> Floats:
    """`hazard` gives what the missions with some indices gather in some times. In their `spans`
    they gather `whole`, which is no less than is `wanted`.

    Most laws are nearly straight on logarithmic axes, where a few secants do. The rest are halved.
    """
    found, which = np.full(len(wanted), np.nan), np.arange(len(wanted))
    with np.errstate(all="ignore"):
        before, missed = spans, np.log(whole / wanted)
        times = spans * np.maximum(wanted / whole, 0.1)
        for _ in range(_SECANTS):
            misses = np.log(hazard(which, times) / wanted[which])
            done = abs(misses) <= _TOLERANCE
            found[which[done]] = times[done]
            better = times * (before / times) ** (misses / (misses - missed))
            going = ~done & (better > 0)
            which, before, missed = which[going], times[going], misses[going]
            times = np.minimum(better[going], spans[which])
            if not len(which):
                break
    (which,) = np.nonzero(np.isnan(found))
    early, late = bisect(
        lambda times: hazard(which, times) >= wanted[which],
        np.zeros(len(which)),
        spans[which],
        _BISECTIONS,
    )
    found[which] = (early + late) / 2
    return found


def bisect(
    has_come: Callable[[Floats], Flags], early: Floats, late: Floats, halvings: int
) -> tuple[Floats, Floats]:
    """Narrow each interval about the time from which something has come."""
    for _ in range(halvings if len(early) else 0):
        middle = (early + late) / 2
        come = has_come(middle)
        early, late = np.where(come, early, middle), np.where(come, middle, late)
    return early, late
