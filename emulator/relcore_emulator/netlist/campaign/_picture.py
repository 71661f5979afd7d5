"""Draws what to protect first."""

import os

from relcore import RelcoreError
from relcore.toolkit import plot_file
from relcore_emulator.netlist.campaign._outcomes import Campaign

_SHOWN = 16
_LONGEST_LABEL = 36


def plot_campaign(result: Campaign, path: str | os.PathLike[str]) -> None:
    """A bar for each of the registers or modules that cause most of the failures."""
    if not result.regions:
        raise RelcoreError("a picture needs a campaign with --by register or --by module")
    by = next(iter(result.regions))
    rows = sorted(result.ranking(by), key=lambda row: -row["visible"])[:_SHOWN][::-1]
    scale, places = 100 / max(1, result.visible), range(len(rows))
    silent = [scale * row["silent"] for row in rows]
    detected = [scale * (row["visible"] - row["silent"]) for row in rows]
    with plot_file(path) as axes:
        axes.barh(places, silent, color="#b2182b", label="silent")
        bars = axes.barh(places, detected, left=silent, color="#4393c3", label="detected")
        labels = [f"{row['bits']}-bit, {row['vulnerability'] or 0:.0%} vulnerable" for row in rows]
        axes.bar_label(bars, labels, padding=4, fontsize=8)
        axes.set_yticks(places, [_shortened(row["name"]) for row in rows], fontsize=9)
        axes.set_xlim(0, 1.45 * max([1, *(scale * row["visible"] for row in rows)]))
        axes.set_xlabel(f"share of the {result.visible:,} faults that reached an output, %")
        axes.set_title(f"What to protect first in {result.design}, by {by}", loc="left")
        axes.spines[["top", "right"]].set_visible(False)
        if result.alarmed:
            axes.legend(loc="lower right", frameon=False)


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST_LABEL else f"...{name[3 - _LONGEST_LABEL :]}"
