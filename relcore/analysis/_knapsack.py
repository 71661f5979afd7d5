"""One option from each group, for the least total hazard within budgets: solved exactly."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats, Integers
from relcore._errors import RelcoreError

MAX_STATES = 2_000_000
_TILTS = (-0.5, -0.15, 0.2, 1.0)
_SLACK = 1e-11
"""Sums of decimal costs are inexact in binary, and must still meet a budget that they equal."""


class Options(NamedTuple):
    hazards: Floats
    costs: Floats
    """(options, resources)."""


class _Front(NamedTuple):
    """Cost rises and hazard falls. `origins` index the pairs of an earlier point and an option."""

    costs: Floats
    hazards: Floats
    origins: Integers


def _fronts(groups: Sequence[Options], prices: Floats) -> list[_Front]:
    """After each group, the selections that nothing beats in both hazard and priced cost."""
    fronts = [_Front(np.zeros(1), np.zeros(1), np.zeros(1, dtype=int))]
    for group in groups:
        _require_room(len(fronts[-1].costs) * len(group.hazards))
        costs = np.add.outer(fronts[-1].costs, group.costs @ prices).ravel()
        hazards = np.add.outer(fronts[-1].hazards, group.hazards).ravel()
        order = np.lexsort((hazards, _rounded(costs)))
        best_before = np.minimum.accumulate(np.concatenate([[np.inf], hazards[order][:-1]]))
        kept = order[hazards[order] < best_before * (1 - 1e-14)]
        fronts.append(_Front(costs[kept], hazards[kept], kept))
    return fronts


def front(groups: Sequence[Options], resource: int) -> Integers:
    """Every best selection as one resource grows, as (points, groups) of option indices."""
    fronts = _fronts(groups, np.eye(groups[0].costs.shape[1])[resource])
    return _trace(groups, [f.origins for f in fronts[1:]], np.arange(len(fronts[-1].costs)))


def _trace(groups: Sequence[Options], origins: Sequence[Integers], points: Integers) -> Integers:
    picks = []
    for group, origin in zip(reversed(groups), reversed(origins), strict=True):
        points, pick = np.divmod(origin[points], len(group.hazards))
        picks.append(pick)
    return np.column_stack(picks[::-1])


def best(groups: Sequence[Options], budgets: Floats) -> Integers | None:
    """The index of each group's option, or None if no selection fits."""
    budgets = budgets + _SLACK * (np.abs(budgets) + sum(abs(g.costs).max(axis=0) for g in groups))
    prices = _prices(groups, budgets)
    if prices is None:
        return None
    # Tilted prices catch a selection that has overspent one resource and saved on another.
    tilts = [prices * (1 + tilt * unit) for unit in np.eye(len(prices)) for tilt in _TILTS]
    pricings = [prices, *tilts] if len(prices) > 1 else [prices]
    rests = [(each, _fronts(groups[::-1], each)[::-1]) for each in pricings]
    floor = _bounds(rests, 0, budgets[None])[0]
    if floor == np.inf:
        return None
    worst = sum(group.hazards.max() for group in groups)
    # A search is cheap only while its ceiling is near the optimum, so raise that by steps.
    for ceiling in floor + (floor or worst) * np.geomspace(1e-6, 1, 41):
        if (picks := _search(groups, budgets, rests, ceiling)) is not None:
            return picks
    return _search(groups, budgets, rests, np.inf)


def _bounds(rests: Sequence[tuple[Floats, list[_Front]]], index: int, left: Floats) -> Floats:
    """No more than the hazard that the groups from `index` on must add, with these budgets left."""
    bounds = np.zeros(len(left))
    for prices, fronts in rests:
        reach = np.searchsorted(fronts[index].costs, left @ prices, side="right")
        bounds = np.maximum(bounds, np.concatenate([[np.inf], fronts[index].hazards])[reach])
    return bounds


def _prices(groups: Sequence[Options], budgets: Floats) -> Floats | None:
    """Weights that fold the budgets into one. Any give a valid bound; the duals a tight one."""
    if len(budgets) <= 1:
        return np.ones(len(budgets))
    from scipy.linalg import block_diag
    from scipy.optimize import linprog

    hazards = np.concatenate([group.hazards for group in groups])
    relaxed = linprog(
        hazards / (np.median(hazards) or 1),
        A_ub=np.concatenate([group.costs for group in groups]).T,
        b_ub=budgets,
        A_eq=block_diag(*(np.ones(len(group.hazards)) for group in groups)),
        b_eq=np.ones(len(groups)),
    )
    if relaxed.status == 2:
        return None
    return np.abs(relaxed.ineqlin.marginals) if relaxed.success else np.ones(len(budgets))


def _search(
    groups: Sequence[Options],
    budgets: Floats,
    rests: Sequence[tuple[Floats, list[_Front]]],
    ceiling: float,
) -> Integers | None:
    """Extend partial selections group by group, dropping those that cannot get under `ceiling`."""
    least = np.array([*(group.costs.min(axis=0) for group in groups), np.zeros(len(budgets))])
    least_after = np.cumsum(least[::-1], axis=0)[::-1]
    costs, hazards, origins = np.zeros((1, len(budgets))), np.zeros(1), []
    for index, group in enumerate(groups):
        _require_room(len(hazards) * len(group.hazards))
        hazards = np.add.outer(hazards, group.hazards).ravel()
        costs = (costs[:, None] + group.costs).reshape(len(hazards), len(budgets))
        (kept,) = np.nonzero((costs + least_after[index + 1] <= budgets).all(axis=1))
        for rest in rests:
            kept = kept[hazards[kept] + _bounds([rest], index + 1, budgets - costs[kept]) < ceiling]
        if not len(kept):
            return None
        keys = _rounded(costs[kept])
        order = np.lexsort((hazards[kept], *keys.T[::-1]))
        kept = kept[order][np.concatenate([[True], np.diff(keys[order], axis=0).any(axis=1)])]
        costs, hazards = costs[kept], hazards[kept]
        origins.append(kept)
    picks: Integers = _trace(groups, origins, np.array([hazards.argmin()]))[0]
    return picks


def _rounded(costs: Floats) -> Floats:
    largest: Floats = np.abs(costs).max(axis=0)
    return np.round(costs / (largest + 1e-300), 13)


def _require_room(states: int) -> None:
    if states > MAX_STATES:
        raise RelcoreError(
            f"over {MAX_STATES:,} partial selections are too close to tell apart; "
            f"round the costs to fewer digits, or fix some choices with --set"
        )
