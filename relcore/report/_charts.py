"""The report's plots, as SVG to put inside the page."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from relcore._results import printable
from relcore.report._curves import Curves
from relcore.report._validation import SavedValidation

COLOURS = ("#1f5fa8", "#d9730d", "#2a8a5c", "#a8326e", "#6b57b5", "#5d6b78")
_DASHES = ("-", "--", "-.", ":")
_INK, _FAINT, _SHADE = "#1c2733", "#5d6b78", "#f1f4f7"
_LABELLED_PHASES = 14
_LETTERS_ACROSS = 95
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "relcore",
    "font.size": 8,
    "text.parse_math": False,
    "text.color": _INK,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _FAINT,
    "axes.labelcolor": _FAINT,
    "xtick.color": _FAINT,
    "ytick.color": _FAINT,
    "grid.color": "#dde3e9",
    "grid.linewidth": 0.6,
}


@contextmanager
def _styled() -> Iterator[None]:
    # The browser sets the text, so a letter that matplotlib's font lacks does no harm.
    with matplotlib.rc_context(), warnings.catch_warnings(action="ignore", category=UserWarning):
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def _inline(figure: Figure, name: str) -> Markup:
    buffer = io.StringIO()
    figure.savefig(
        buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    svg = buffer.getvalue()
    box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = svg[svg.index(">", svg.index("<svg")) + 1 :]
    body = re.sub(r'(?<=<g) id="[^"]*"', "", body)
    return Markup(f'<svg class="chart" role="img" aria-label="{name}" {box}>{body}')


def _label(name: str, letters: int = 32) -> str:
    name = printable(name)
    return name if len(name) <= letters else name[: letters - 1] + "\u2026"


def _power(value: float, _: object = None) -> str:
    return f"{value:g}" if value >= 1e-3 else re.sub(r"e-0", "e-", f"{value:.0e}")


def _logarithmic(axes: Axes, side: str, low: float, high: float) -> None:
    axes.set(**{f"{side}scale": "log", f"{side}lim": (low, high)})
    axis = axes.xaxis if side == "x" else axes.yaxis
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,), numticks=8))
    axis.set_major_formatter(FuncFormatter(_power))
    axis.set_minor_formatter(NullFormatter())


def survival_chart(solved: Curves, phases: list[str]) -> Markup:
    finals = [c.unreliability[-1] for c in solved.curves.values() if c.unreliability[-1] > 0]
    # Only a logarithmic axis shows objectives whose risks are far apart.
    both = bool(finals) and max(finals) > 100 * min(finals)
    with _styled():
        figure = Figure(figsize=(7.3, 3.9 if both else 2.9), layout="constrained")
        panels = figure.subplots(1 + both, sharex=True, squeeze=False)[:, 0]
        lines = []
        for index, curve in enumerate(solved.curves.values()):
            colour, dash = COLOURS[index], _DASHES[index % len(_DASHES)]
            for axes, offset, sign in zip(panels, (1, 0), (-1, 1), strict=False):
                heights = offset + sign * curve.unreliability
                (line,) = axes.plot(curve.places, heights, dash, color=colour)
                if heights[-1]:
                    axes.plot(curve.places[-1], heights[-1], "o", color=colour, ms=4, clip_on=False)
                if curve.band is not None:
                    low, high = offset + sign * curve.band
                    axes.fill_between(curve.places, low, high, color=colour, alpha=0.13, lw=0)
            lines.append(line)
        panels[0].set(ylabel="reliability", xlim=(0, 1))
        if both:
            bands = [c.band.max() for c in solved.curves.values() if c.band is not None]
            top = min(1.0, 2 * max(*finals, *bands))
            _logarithmic(panels[1], "y", max(min(finals) / 300, 1e-300), top)
            panels[1].set_ylabel("unreliability")
        for axes in panels:
            axes.grid(axis="y")
            axes.set_axisbelow(True)
            for left, right in zip(solved.edges[1::2], solved.edges[2::2], strict=False):
                axes.axvspan(left, right, color=_SHADE, lw=0, zorder=0)
        _time_axis(panels[-1], solved)
        if 1 < len(phases) <= _LABELLED_PHASES:
            _name_phases(panels[0], solved, phases)
        labels = [_label(name) for name in solved.curves]
        columns = min(len(labels), 100 // (8 + max(map(len, labels))))
        figure.legend(lines, labels, loc="outside lower center", ncols=columns, frameon=False)
        return _inline(figure, "survival curves")


def _time_axis(axes: Axes, solved: Curves) -> None:
    """In the unit of the longest phase so far."""
    units = solved.units
    hours, total = list(solved.hours), sum(solved.hours)
    if solved.to_scale:
        unit = units[hours.index(max(hours))]
        steps = MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(0, total / unit.size)
        times = [step * unit.size for step in steps if 0 <= step * unit.size <= total * (1 + 1e-9)]
        marks = [(min(time / total, 1), unit.spell(time)) for time in times]
    else:
        ends = enumerate(accumulate(hours), 1)
        labels = [units[hours.index(max(hours[:k]))].spell(time, 3) for k, time in ends]
        marks = list(zip(solved.edges, ["0", *labels], strict=True))
    kept = [marks[-1]]
    for place, label in reversed(marks[:-1]):
        if (kept[-1][0] - place) * _LETTERS_ACROSS > (len(label) + len(kept[-1][1])) / 2 + 1:
            kept.append((place, label))
    axes.set_xticks(*zip(*reversed(kept), strict=True))
    axes.set_xlabel("time" if solved.to_scale else "time (short phases are drawn wider)")


def _name_phases(axes: Axes, solved: Curves, phases: list[str]) -> None:
    for name, left, right in zip(phases, solved.edges, solved.edges[1:], strict=False):
        crowded = len(name) > 115 * (right - left) + 1
        axes.text(
            (left + right) / 2 - 0.015 * crowded,
            1.02,
            _label(name, 16),
            transform=axes.get_xaxis_transform(),
            rotation=35 if crowded else 0,
            ha="left" if crowded else "center",
            size=7,
            va="bottom",
            color=_FAINT,
        )


def validation_chart(validation: SavedValidation) -> Markup:
    trials = validation.objectives
    figures = [
        x for t in trials.values() for x in (t.predicted, t.observed, t.low, t.high) if x > 0
    ]
    low, high = max(min(figures, default=1e-3) / 3, 1e-300), min(3 * max(figures, default=1), 1.5)
    with _styled():
        figure = Figure(figsize=(3.4, 3.1), layout="constrained")
        axes = figure.subplots()
        axes.plot([low, high], [low, high], color=_FAINT, lw=0.8)
        for index, (name, trial) in enumerate(trials.items()):
            colour, x = COLOURS[index % len(COLOURS)], max(trial.predicted, low)
            axes.plot([x, x], [max(trial.low, low), trial.high], "_-", color=colour, ms=9)
            # With no failure seen, the run gives an upper limit only.
            y, marker = (trial.observed, "o") if trial.observed else (low * 1.1, "v")
            axes.plot(x, y, marker, color=colour, ms=4)
            right = x * x > low * high
            axes.annotate(
                _label(name, 22),
                (x, y),
                (-9 if right else 9, 0),
                textcoords="offset points",
                ha="right" if right else "left",
                va="center",
                color=colour,
            )
        for x, y, text, side in (
            (0.03, 0.94, "optimistic", "left"),
            (0.97, 0.03, "conservative", "right"),
        ):
            axes.text(x, y, text, transform=axes.transAxes, ha=side, color=_FAINT, style="italic")
        for side in "xy":
            _logarithmic(axes, side, low, high)
        axes.set(xlabel="predicted unreliability", ylabel="observed unreliability")
        axes.grid()
        return _inline(figure, "predicted against observed")
