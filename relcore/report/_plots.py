"""Writes a plot to a file, and draws a sweep."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from relcore._errors import Location, RelcoreError
from relcore._files import replacing
from relcore._results import cell_text
from relcore.analysis._sweep import Sweep, SweepRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")
_DASHES = ("-", "--", "-.", ":")


@contextmanager
def plot_file(path: str | os.PathLike[str]) -> Iterator["Axes"]:
    """Axes to draw on, which are then saved."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise RelcoreError(
            "a plot's file must end in .png, .svg or .pdf", Location(os.fspath(path))
        )
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        figure = Figure(figsize=(7.5, 4.2), layout="constrained")
        yield figure.subplots()
        with replacing(path) as temporary:
            figure.savefig(temporary, dpi=110)


def plot_sweep(result: Sweep, path: str | os.PathLike[str]) -> None:
    """Plot against the first name that varies, with a curve for each value of the others.

    A logarithmic sweep shows unreliability, on logarithmic axes.
    """
    across, *others = result.units
    families: dict[str, list[SweepRow]] = {}
    for row in result.rows:
        settings = (f"{n} = {cell_text(row.values[n])} {result.units[n]}".strip() for n in others)
        families.setdefault(", ".join(settings), []).append(row)
    objectives = list(result.rows[0].objectives)
    side = "unreliability" if result.logarithmic else "reliability"
    with plot_file(path) as axes:
        lines, labels = [], []
        for dash, (family, rows) in enumerate(families.items()):
            for colour, name in enumerate(objectives):
                estimates = [row.objectives[name] for row in rows]
                lines += axes.plot(
                    [row.values[across] for row in rows],
                    [getattr(estimate, side) for estimate in estimates],
                    color=f"C{colour if len(objectives) > 1 else dash}",
                    linestyle=_DASHES[dash % len(_DASHES)],
                )
                sampled = any(estimate.method != "exact" for estimate in estimates)
                labels.append(", ".join(filter(None, [name, family, "sampled" * sampled])))
        if result.logarithmic:
            axes.set(xscale="log", yscale="log")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
        axes.set(title=result.name, xlabel=result.label(across), ylabel=side)
        axes.grid(alpha=0.3)
        axes.figure.legend(
            lines, labels, loc="outside right center", fontsize="small", frameon=False
        )
