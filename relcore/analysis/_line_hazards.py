"""A bill's hazard, shared out among its lines with the rules applied to each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore.model._components import Term
from relcore.model._lines import Lines
from relcore.model._model import Part
from relcore.solve import Timeline


class TermLines(NamedTuple):
    term: Term
    lines: Lines
    """The term's own, or one for each designator where a rule tells them apart."""
    hazards: dict[str | None, Floats]
    """By mode: a row for each line, and a column for each phase."""


def line_hazards(timeline: Timeline, part: Part) -> Iterator[TermLines]:
    """For each of the part's terms that has lines. The timeline has one sample."""
    count, phases = part.count.evaluate(timeline.scope), len(timeline.hours)
    for curve in timeline.life(part).curves:
        term = curve.term
        if not term.lines:
            continue
        lines = timeline.scaler.subjects(part, term).lines
        hazards = {mode: np.zeros((len(lines), phases)) for mode in term.modes or [None]}
        for phase in range(phases):
            portions = lines.rates(phase)[:, 0] / (lines.total(phase) or 1)
            for share in timeline.shares(part, term, phase):
                base = count * share.fraction * curve.gathered[phase]
                factors = timeline.scaler.line_factors(part, term, phase, share.state, share.mode)
                idling = timeline.idling(part, term, share.state)
                hazards[share.mode][:, phase] += base * idling * portions * factors
        yield TermLines(term, lines, hazards)
