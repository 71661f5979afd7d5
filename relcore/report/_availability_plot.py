"""Draws availability along the mission."""

import os
from typing import TYPE_CHECKING

from relcore._results import printable
from relcore.analysis._availability import Availability
from relcore.analysis._own_units import HOURS, OwnUnit
from relcore.report._plots import plot_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_availability(axes: "Axes", result: Availability, unit: OwnUnit = HOURS) -> None:
    """As the chance of being down, since an availability near 1 shows nothing."""
    lines, names, ends = [], [], []
    for name, each in result.objectives.items():
        hours, down = (
            [h / unit.size for h, _ in each.curve],
            [1 - chance for _, chance in each.curve],
        )
        lines += axes.plot(hours, down)
        names.append(printable(name[:40]) + " (sampled)" * bool(each.interval))
        ends += [max(down)] if any(down) else []
    if ends and max(ends) > 100 * min(ends):
        axes.set_yscale("log", nonpositive="mask")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    else:
        axes.set_ylim(bottom=0)
    axes.set(
        xlabel=f"time ({unit.label})",
        ylabel="unavailability",
        xlim=(0, result.hours / unit.size or 1),
    )
    axes.grid(alpha=0.3)
    axes.legend(lines, names)


def plot_availability(result: Availability, path: str | os.PathLike[str]) -> None:
    """Plot each objective's chance of being down against time, as .svg, .png or .pdf."""
    with plot_file(path) as axes:
        draw_availability(axes, result)
