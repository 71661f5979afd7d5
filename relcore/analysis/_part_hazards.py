"""A bill's hazard, shared out among its designators and their own failure modes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore.analysis._line_hazards import line_hazards
from relcore.model._components import Term
from relcore.model._failure_modes import modes_of
from relcore.model._lines import LineItem, Lines
from relcore.model._model import Part
from relcore.model._part_modes import HARMLESS, PartMode, parts_on
from relcore.solve import Timeline

_ROUNDING = 1e-12


class PartHazard(NamedTuple):
    """One designator failing in one of its modes. Hazards have an element for each phase."""

    designator: str
    quantity: float
    """Above 1 for a line with no designators. The hazards are of them all."""
    line: LineItem
    kind: str
    """The row of the table of modes that it was taken for."""
    mode: PartMode
    hazards: dict[str | None, Floats]
    """By the mode of the board that it brings about. Empty if it is harmless."""
    harmless: Floats | None = None


def part_hazards(timeline: Timeline, part: Part) -> Iterator[PartHazard]:
    """Parts with no rate, such as holes, are left out."""
    part_modes = part.components[0].part_modes
    for term, lines, by_mode in line_hazards(timeline, part):
        whole = _with_the_harmless(timeline, part, term, lines) if part_modes.entries else None
        for row, line in enumerate(lines):
            if not any(np.any(rate) for rate in line.rates):
                continue
            kind = modes_of(line)[0]
            for name, count in parts_on(line):
                modes = [mode for mode in part_modes.of(line, name) if mode.share]
                portion = count / line.count
                for mode, fractions in zip(modes, _fractions(modes, term), strict=True):
                    hazards = {to: by_mode[to][row] * portion * f for to, f in fractions.items()}
                    harmless = (
                        whole[row] * portion * mode.share
                        if whole is not None and mode.becomes == HARMLESS
                        else None
                    )
                    yield PartHazard(name, count, line, kind, mode, hazards, harmless)


def _fractions(modes: Sequence[PartMode], term: Term) -> list[dict[str | None, float]]:
    """For each of a part's modes, how much of what the part adds to each of the board's is its."""
    harmful = sum(mode.share for mode in modes if mode.becomes != HARMLESS)
    plain = sum(mode.share for mode in modes if not mode.becomes)
    found: list[dict[str | None, float]] = [{} for _ in modes]
    for to, share in term.modes.items() or [(None, 1.0)]:
        total = float(share) * harmful
        general = total - sum(mode.share for mode in modes if mode.becomes and mode.becomes == to)
        for mode, fractions in zip(modes, found, strict=True):
            if not mode.becomes and general > _ROUNDING * total:
                fractions[to] = general / total * mode.share / plain
            elif mode.becomes and mode.becomes == to:
                fractions[to] = mode.share / total
    return found


def _with_the_harmless(timeline: Timeline, part: Part, term: Term, lines: Lines) -> Floats:
    """Each line's hazard in each phase, in all of its modes."""
    exposures = np.diff(np.array(timeline.exposures(part, term.clock))) * part.count.evaluate(
        timeline.scope
    )
    hazards = np.zeros((len(lines), len(exposures)))
    for phase, exposure in enumerate(exposures):
        for state in part.states(term.clock, phase):
            time = timeline.duty(part, phase, state) if term.clock == "mission" else 1.0
            factors = timeline.scaler.line_factors(part, term, phase, state, None)
            used = exposure * time * timeline.idling(part, term, state)
            hazards[:, phase] += used * lines.rates(phase)[:, 0] * factors
    return hazards
