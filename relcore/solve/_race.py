"""Which mode of a part strikes first, where the modes' hazards change in ratio.

A mode's chance is the integral of survival against that mode's cumulative hazard. Each element of
the arrays has panels of its own, and splits its worst one until every mode's error is small.
"""

from collections.abc import Callable

import numpy as np

from relcore._arrays import Floats, Value
from relcore.solve._chebyshev import stieltjes_rule

TOLERANCE = 1e-9
_DEGREE = 32
_MOST_PANELS = 300
_TINY = 1e-280


def first_strikes(
    gathered: Callable[[Floats], Floats], shape: tuple[int, ...]
) -> tuple[Floats, Value]:
    """Each mode's chance, as (modes, *shape), and the largest relative error among the modes.

    `gathered` takes fractions of the stretch, as (points, *shape), and gives each mode's hazard up
    to them, as (modes, points, *shape).
    """
    panels = _panel(gathered, np.zeros(shape), np.ones(shape))[None]
    modes = (panels.shape[1] - 2) // 2
    while True:
        chances = panels[:, 2 : 2 + modes].sum(axis=0)
        errors = panels[:, 2 + modes :] / (chances + _TINY)
        error = errors.sum(axis=0).max(axis=0)
        if np.all(error <= TOLERANCE) or len(panels) == _MOST_PANELS:
            return chances, error
        worst = errors.max(axis=1).argmax(axis=0)[None, None]
        start, end = np.take_along_axis(panels[:, :2], worst, axis=0)[0]
        # Near age zero a law may be singular, or have done all its work, so close in on it fast.
        middle = np.where(start > 0, (start + end) / 2, end / 4)
        np.put_along_axis(panels, worst, _panel(gathered, start, middle)[None], axis=0)
        panels = np.concatenate([panels, _panel(gathered, middle, end)[None]])


def _panel(gathered: Callable[[Floats], Floats], start: Value, end: Value) -> Floats:
    """Rows for the start, the end, each mode's chance and each mode's error."""
    fractions = (stieltjes_rule(_DEGREE).points.reshape(-1, *[1] * np.ndim(start)) + 1) / 2
    hazards = gathered(start * (1 - fractions) + end * fractions)
    alive = np.exp(-hazards.sum(axis=0))
    hazards = np.maximum(hazards - hazards[:, :1], 0)
    coarse, fine = (
        (np.tensordot(rule.stieltjes, alive[::step], (0, 0)) * hazards[:, ::step]).sum(axis=1)
        for step in (2, 1)
        for rule in [stieltjes_rule(_DEGREE // step)]
    )
    # Survival only falls, which bounds each chance however rough the laws are.
    own, total = hazards[:, -1], hazards[:, -1].sum(axis=0)
    lost = alive[0] * -np.expm1(-total)
    most = np.minimum(own * alive[0], lost)
    least = np.minimum(np.maximum(own * alive[-1], lost - (most.sum(axis=0) - most)), most)
    error = np.minimum(abs(fine - coarse), most - least)
    # Laws that jump at the same instant share it by the size of their jumps.
    instant = end - start <= 1e-15 * end
    chances = np.where(instant, lost * own / (total + (total == 0)), np.clip(fine, least, most))
    return np.concatenate([[start, end], chances, np.where(instant, 0, error)])
