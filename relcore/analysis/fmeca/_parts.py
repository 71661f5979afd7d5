"""Opens the rows of a bill into rows for its parts.

To the rest of the model, a part that fails its board is the board failing. So each of a board's
rows is shared out by hazard, and the parts' rates, probabilities and criticalities add up to it.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from relcore._errors import RelcoreError
from relcore.analysis._part_hazards import PartHazard, part_hazards
from relcore.analysis.fmeca._rows import NO_EFFECT, Effect, FailureMode, without_copies
from relcore.model._model import Part
from relcore.solve import Timeline

MAX_ROWS = 1_000_000
_ROUNDING = 1e-9


def open_bills(timeline: Timeline, rows: Sequence[FailureMode]) -> list[FailureMode]:
    found: list[FailureMode] = []
    hazards: dict[str, list[PartHazard]] = {}
    for (name, _), group in groupby(rows, lambda row: (row.part, without_copies(row.item))):
        board = list(group)
        part = timeline.model.parts[name] if name and board[0].on_one_item else None
        if part is None or not any(curve.term.lines for curve in timeline.life(part).curves):
            found += board
            continue
        if part.name not in hazards:
            hazards[part.name] = sorted(part_hazards(timeline, part), key=_by_designator)
        if len(found) + len(hazards[part.name]) * len({r.phase for r in board}) > MAX_ROWS:
            cause = f"at this level the FMECA has more than the limit of {MAX_ROWS:,} rows"
            raise RelcoreError(cause, part.where)
        found += _opened(timeline, part, board, hazards[part.name])
    return found


def _by_designator(each: PartHazard) -> list[str]:
    return [
        piece.zfill(12) if piece.isdigit() else piece
        for piece in re.split(r"(\d+)", each.designator)
    ]


def _opened(
    timeline: Timeline, part: Part, board: Sequence[FailureMode], hazards: Sequence[PartHazard]
) -> Iterator[FailureMode]:
    life, phases = timeline.life(part), {p.name: k for k, p in enumerate(timeline.model.phases)}
    hours = timeline.duration
    # A common cause takes some of a row's hazard, so the parts are weighed against all of it.
    whole = [
        float(sum(life.whole(2 * phases[row.phase] + half).get(row.mode, 0.0) for half in (0, 1)))
        for row in board
    ]
    left = [1.0] * len(board)
    events = {event.removesuffix(f".{row.mode}"): None for row in board for event in row.events}
    widest = max(board, key=lambda row: row.copies)
    for each in hazards:
        for index, row in enumerate(board):
            if row.mode in each.hazards and whole[index]:
                fraction = float(each.hazards[row.mode][phases[row.phase]]) / whole[index]
                left[index] -= fraction
                if fraction:
                    yield _of_part(_scaled(row, fraction / each.quantity), each, part)
        if each.harmless is None:
            continue
        for phase, index in phases.items():
            if hazard := float(each.harmless[index]) / each.quantity:
                item = widest.item if widest.copies == len(events) else without_copies(widest.item)
                row = FailureMode(
                    *(item, len(events), part.name, None, phase, -math.expm1(-hazard)),
                    dict.fromkeys(widest.effects, NO_EFFECT),
                    hazard=hazard,
                    rate_fit=1e9 * hazard / hours,
                    events=tuple(events),
                )
                yield _of_part(row, each, part)
    # What the board's other terms bring, such as wear.
    for row, fraction, hazard in zip(board, left, whole, strict=True):
        if fraction > _ROUNDING and hazard:
            yield _scaled(row, fraction)


def _scaled(row: FailureMode, fraction: float) -> FailureMode:
    return replace(
        row,
        probability=row.probability * fraction,
        hazard=row.hazard * fraction,
        rate_fit=row.rate_fit and row.rate_fit * fraction,
        effects={n: Effect(e.effect, e.criticality * fraction) for n, e in row.effects.items()},
    )


def _of_part(row: FailureMode, each: PartHazard, board: Part) -> FailureMode:
    following = f"{board.name} fails" + (f": {row.mode}" if row.mode else "")
    # How the board's failure is seen and made good holds for its parts; its cause does not.
    inherited = row.notes._replace(cause=None, effect=None)
    kind = f"({each.kind})" if each.kind else ""
    return replace(
        row,
        item=f"{row.item}.{each.designator}",
        copies=row.copies * max(1, round(each.quantity)),
        mode=each.mode.name,
        description=f"{each.line.description} {kind}".strip(),
        next_effect=following if each.hazards else f"{board.name} still works",
        designator=each.designator,
        notes=each.mode.notes.over(inherited),
        events=tuple(
            f"{event.removesuffix(f'.{row.mode}')}.{each.designator}.{each.mode.name}"
            for event in row.events
        ),
    )
