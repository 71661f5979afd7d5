"""Draws the station. A frame of 32 words with 94 analog inputs fits 80 columns by 24 lines."""

import math
from collections.abc import Sequence

from rich.text import Text

from relcore_emulator.cli.monitor._operator import Operator
from relcore_emulator.cli.monitor._station import Station
from relcore_emulator.telemetry._layout import Subcommutator

_COLOURS = {"lock": "green", "flywheel": "yellow", "check": "yellow"}
_MARGIN = 4


def draw(station: Station, operator: Operator | None, width: int, height: int) -> Text:
    layout = station.layout
    body = [*_status(station, operator), Text(), *_words(station, width)]
    for sub, position in zip(layout.subcommutators, station.positions, strict=True):
        body += [Text(), *_subcommutator(station, sub, position, width)]
    footer = _footer(operator)
    if operator is not None:
        body += [Text(), *_faults(operator, width, height - len(body) - len(footer) - 1)]
    room = max(height - len(footer), 0)
    lines = [*body[:room], *[Text()] * (room - len(body)), *footer]
    screen = Text("\n", no_wrap=True, overflow="ellipsis", end="").join(lines)
    # Names and replies come from files and devices, and must not steer the terminal.
    screen.plain = "".join(c if c.isprintable() or c == "\n" else "?" for c in screen.plain)
    return screen


def _status(station: Station, operator: Operator | None) -> list[Text]:
    state, frames = station.state, station.frames
    facts = [station.code + " inverted" * station.synchroniser.inverted]
    facts += [f"unit {operator.unit}"] if operator else []
    facts += [f"{station.bit_rate:.0f} bit/s"]
    facts += [operator.link.identity] if operator else [station.layout.name]
    counts = f"frames {frames.total()}   suspect {frames['suspect']}   "
    counts += f"flywheel {frames['flywheel']}   sync losses {station.sync_losses}"
    if operator and operator.dropped is not None:
        counts += f"   dropped bytes {operator.dropped}"
    badge = (f" {state.upper():^8} ", f"bold reverse {_COLOURS.get(state, 'red')}")
    return [Text.assemble(badge, "  ", "   ".join(facts)), Text(counts)]


def _words(station: Station, width: int) -> list[Text]:
    digits, live = -(-station.layout.word_bits // 4), station.state == "lock"
    cells = [
        (f"{word:0{digits}X}", "dim" if not live else "bold cyan" * (n in station.changed))
        for n, word in enumerate(station.words)
    ] or [("." * digits, "dim")] * station.layout.words
    return [Text("Words", "bold"), *_grid(cells, 1, width, 16)]


def _subcommutator(station: Station, sub: Subcommutator, position: int, width: int) -> list[Text]:
    live, cells = station.state == "lock", []
    for place in range(sub.positions):
        field = sub.channels.get(place)
        if field is None:
            text = "sync" if place == 0 and sub.sync is not None else "-"
        elif field.name not in station.readings:
            text = "."
        else:
            text = field.text(station.readings[field.name])
            if 0 < abs(field.scale) < 1:  # with as many decimals as one count needs
                text = f"{float(text):.{math.ceil(-math.log10(abs(field.scale)))}f}"
        cells.append((text.rjust(5), "dim" if not live else "reverse" * (place == position)))
    names = [field.name for _, field in sorted(sub.channels.items())]
    title = Text(sub.word.name + f" [{sub.word.unit}]" * bool(sub.word.unit), "bold")
    title.append(f"  {names[0]} to {names[-1]}" if names else "", "not bold")
    title.append("  waiting for its sync" * (position < 0), "not bold yellow")
    return [title, *_grid(cells, 0, width, 12)]


def _grid(cells: Sequence[tuple[str, str]], first: int, width: int, most: int) -> list[Text]:
    size = max(len(text) for text, _ in cells)
    across = max(1, min(most, (width - _MARGIN) // (size + 1)))
    rows = []
    for start in range(0, len(cells), across):
        rows.append(Text.assemble((f"{first + start:>{_MARGIN}}", "dim")))
        for text, style in cells[start : start + across]:
            rows[-1].append(" " * (size + 1 - len(text)) + " " * (size < 4)).append(text, style)
    return rows


def _faults(operator: Operator, width: int, room: int) -> list[Text]:
    """The lines that fit. A fault that its quad masks is yellow."""
    netlist = operator.link.design.netlist
    failed = netlist.failed_switches(operator.faults)
    summary = f" {len(operator.faults)}, switches failed {len(failed)}" if operator.faults else ""
    rows = [Text.assemble(("Faults", "bold"), summary or " none")]
    for fault in operator.faults:
        if len(rows[-1]) + len(str(fault)) + 2 > width:
            rows.append(Text())
        rows[-1].append(f"  {fault}", "red" if netlist.sites[fault.site] in failed else "yellow")
    return rows[: max(room, 1)]


def _footer(operator: Operator | None) -> list[Text]:
    if operator is not None and operator.typed is not None:
        hint = operator.message or "Tab completes, Enter injects, Esc cancels"
        return [Text(hint, "yellow"), Text(f"SITE:MODE> {operator.typed}_")]
    keys = Text()
    for key, action in {**(operator.keys if operator else {}), "q": "quit"}.items():
        keys.append(key, "bold reverse").append(f" {action}  ")
    return [Text(operator.message if operator else "", "yellow"), keys]
