"""Draws a fit on the paper that makes its law a straight line."""

import math
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from relcore._arrays import Floats
from relcore._errors import Location, RelcoreError
from relcore._results import printable
from relcore.analysis._fit import Fit
from relcore.report._plots import plot_file

_PERCENTS = (1e-6, 1e-5, 1e-4, 1e-3, 0.01, 0.1, 0.3, 1, 3, 10, 30, 50, 70, 90, 99, 99.9)
_MOST_ROUNDS = 2000


def plotting_positions(counts: Mapping[tuple[float, float], int]) -> tuple[Floats, Floats]:
    """Ages, and the share failed by each, assuming no law: Turnbull's estimate, which is Kaplan
    and Meier's where every failure was seen. Such a failure stands at the middle of its step."""
    low, high = np.array(list(counts)).T
    weights = np.array(list(counts.values()), dtype=float)
    ends = np.unique(high)
    seen = low == high
    first = np.where(seen, np.searchsorted(ends, low), np.searchsorted(ends, low, "right"))
    last = np.searchsorted(ends, high) + 1
    mass = np.full(len(ends), 1 / len(ends))
    if exact := bool(np.all(seen | np.isinf(high))):
        failing = np.bincount(first[seen], weights[seen], len(ends))
        leaving = np.bincount(first + seen, weights, len(ends) + 1)
        at_risk = np.maximum(weights.sum() - np.cumsum(leaving)[:-1], 1)
        mass = -np.diff(np.cumprod(1 - failing / at_risk), prepend=1)
    for _ in range(0 if exact else _MOST_ROUNDS):
        below = np.append(0, np.cumsum(mass))
        each = weights / np.maximum(below[last] - below[first], 1e-300)
        steps = np.bincount(first, each, len(ends) + 1) - np.bincount(last, each, len(ends) + 1)
        mass = mass * np.cumsum(steps)[:-1] / weights.sum()
    failed = np.cumsum(mass) - mass / 2 * np.isin(ends, high[seen])
    shown = np.isfinite(ends) & (mass > 1e-4 / weights.sum()) & (failed < 1 - 1e-9)
    return ends[shown], failed[shown]


def plot_fit(result: Fit, path: str | os.PathLike[str]) -> None:
    """Write a probability plot: the data, the fitted law, and its likelihood-ratio band."""
    likelihood = result.likelihood
    if likelihood is None:
        raise RelcoreError("no unit failed, so there is nothing to plot", Location(result.file))
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    with plot_file(path) as axes:
        ages, failed = plotting_positions(result.data.counts)
        straighten = likelihood.law.quantile
        least = failed.min(initial=0.02) / 2
        most = max(0.5, 1 - (1 - failed.max(initial=0)) / 2)
        fractions = 1 / (1 + np.geomspace(1 / least - 1, 1 / most - 1, 15))
        lives = [result.b_life(float(fraction)) for fraction in fractions]
        line = np.array([life.value for life in lives], dtype=float)
        left, right = ages.min(initial=line[0]) / 2, max(line[-1], result.oldest) * 2
        low, high = np.clip([life.interval for life in lives], left / 1e3, right * 1e3).T
        heights = np.asarray(straighten(fractions))
        label = f"{100 * result.confidence:g} % interval of each B-life"
        axes.fill_betweenx(heights, low, high, alpha=0.15, lw=0, label=label)
        figures = ", ".join(f"{key} {value:.4g}" for key, value in result.parameters.items())
        axes.plot(line, heights, label=f"{result.law}: {figures}")
        axes.plot(ages, straighten(failed), "ko", ms=4, label="data")
        axes.axvline(result.oldest, color="grey", ls=":", label="the oldest unit")
        axes.set(xscale="log", xlim=(left, right), ylabel="failed, %")
        name = printable(Path(result.file).name)
        axes.set(xlabel=f"age, {result.unit}" if result.unit else "age", title=name)
        marks = [percent for percent in _PERCENTS if least <= percent / 100 <= most]
        axes.set_yticks(straighten(np.array(marks) / 100), [f"{percent:g}" for percent in marks])
        axes.set_ylim(heights[0], heights[-1])
        decades = math.log10(right / left)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 3.2 else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda age, _: f"{age:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.3)
        axes.legend(loc="upper left", fontsize=8)
