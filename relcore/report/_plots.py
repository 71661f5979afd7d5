"""Writes a plot to a file, and draws a sweep."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from relcore._errors import Location, RelcoreError
from relcore._files import replacing
from relcore._results import cell_text
from relcore.analysis._predict import labelled, measure_of
from relcore.analysis._sweep import Sweep, SweepRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FORMATS = (".png", ".svg", ".pdf")
_NOT_XML = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
"""What no font draws, and most of which would make an SVG file malformed."""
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
    from matplotlib.text import Text

    with matplotlib.rc_context({"text.parse_math": False, "axes.formatter.useoffset": False}):
        figure = Figure(figsize=(7.5, 4.2), layout="constrained")
        yield figure.subplots()
        for text in figure.findobj(Text):
            text.set_text(_NOT_XML.sub("?", text.get_text()))
        with replacing(path) as temporary:
            figure.savefig(temporary, dpi=110)


def _drawable(setting: float | str) -> float | str:
    """The labels of ticks are made only as the figure is saved."""
    return _NOT_XML.sub("?", setting) if isinstance(setting, str) else setting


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
    measure = measure_of(result.rows[0].objectives.values())
    with plot_file(path) as axes:
        lines, labels = [], []
        for dash, (family, rows) in enumerate(families.items()):
            for colour, name in enumerate(objectives):
                estimates = [row.objectives[name] for row in rows]
                lines += axes.plot(
                    [_drawable(row.values[across]) for row in rows],
                    [getattr(estimate, side) for estimate in estimates],
                    color=f"C{colour if len(objectives) > 1 else dash}",
                    linestyle=_DASHES[dash % len(_DASHES)],
                )
                sampled = any(estimate.method != "exact" for estimate in estimates)
                labels.append(
                    ", ".join(
                        filter(
                            None,
                            [labelled(name, estimates[0], measure), family, "sampled" * sampled],
                        )
                    )
                )
        if result.logarithmic:
            axes.set(xscale="log", yscale="log")
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter("{x:g}")
                axis.set_minor_formatter("")
        axes.set(
            title=result.name,
            xlabel=result.label(across),
            ylabel=side.replace("reliability", measure),
        )
        axes.grid(alpha=0.3)
        axes.figure.legend(
            lines, labels, loc="outside right center", fontsize="small", frameon=False
        )
