"""How much each event matters to an objective."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore._results import Table, TableCell, assumption_notes
from relcore.analysis._cutsets import NamedEvents, about
from relcore.analysis._standby_events import StandbyEvents
from relcore.model._model import Model
from relcore.model._read_logic import MAX_ITEMS
from relcore.solve import CopySet, Diagram, Unions, merged

DEFINITIONS = (
    "Q is the chance of failure; Q1 and Q0 are that chance if the event does and does not happen.",
    "Birnbaum = Q1 - Q0; criticality = (Q - Q0) / Q; RAW = Q1 / Q; RRW = Q / Q0;",
    "Fussell-Vesely = the chance of some minimal cut set that holds the event / Q.",
)
_COLUMNS = ("probability", "Birnbaum", "criticality", "Fussell-Vesely", "RAW", "RRW")
_CANCELLED = 1e-4
"""A sum this much smaller than its terms is worked out again."""
_STATES_AT_ONCE = 256
_ROWS_APART = 100


@dataclass(frozen=True)
class Measures:
    """One event's importance. A ratio of 0 to 0 is NaN."""

    probability: float
    birnbaum: float
    criticality: float
    fussell_vesely: float
    raw: float
    """Risk achievement worth."""
    rrw: float
    """Risk reduction worth."""
    fussell_vesely_exact: bool
    """If false, `fussell_vesely` is an upper bound."""


@dataclass(frozen=True)
class Importance:
    name: str
    objectives: Mapping[str, Mapping[str, Measures]]
    """By objective and then by event, the most critical first."""
    assumptions: Sequence[str]
    warnings: Sequence[str]
    _rows: Mapping[str, Mapping[str, Measures]] = field(default_factory=dict, repr=False)
    """The same, with copies that fare alike together."""

    def as_json(self) -> dict[str, Any]:
        objectives = {
            name: {event: dict(vars(measures)) for event, measures in events.items()}
            for name, events in self.objectives.items()
        }
        about = {"assumptions": self.assumptions, "warnings": self.warnings}
        return {"name": self.name, "objectives": objectives, **about}

    def as_tables(self) -> list[Table]:
        tables = []
        for index, (name, events) in enumerate((self._rows or self.objectives).items(), 1):
            bounded = not all(measures.fussell_vesely_exact for measures in events.values())
            rows: list[list[TableCell]] = []
            for event, measures in events.items():
                *numbers, exact = vars(measures).values()
                rows.append([event, *numbers, *["exact" if exact else "upper bound"] * bounded])
            columns = ["event", *_COLUMNS, *["Fussell-Vesely is"] * bounded]
            notes = [*DEFINITIONS, *assumption_notes(self.assumptions)]
            tables.append(
                Table(name, columns, rows, notes if index == len(self.objectives) else ())
            )
        return tables


class _Effects(NamedTuple):
    """Arrays by event: the chance of a diagram's root with it, without it, and their difference."""

    happens: Floats
    does_not: Floats
    difference: Floats


def importance(
    model: Model, *, objective: str | None = None, at: str | float | None = None
) -> Importance:
    """Birnbaum, criticality, Fussell-Vesely, risk achievement and risk reduction, of each event."""
    found, rows, warnings = {}, {}, list(model.warnings)
    for each in model.selected(objective):
        events = NamedEvents(model, each, at, with_members=True, counted=True)
        with about(each):
            measures = _measures(events)
        sets = {events.lowered.representatives.standing_for(e): m for e, m in measures.items()}
        rows[each.name] = _rows(sets)
        listed = sum(copies.size for copies in sets) <= max(MAX_ITEMS, len(sets))
        found[each.name] = _each_copy(sets) if listed else {c.name: m for c, m in sets.items()}
        warnings += [f"{each.name}: {note}" for note in events.notes]
    return Importance(model.name, found, model.assumptions, tuple(warnings), rows)


def _rows(sets: Mapping[CopySet, Measures]) -> dict[str, Measures]:
    """In a long table, copies that were written out share a row too if they fare alike."""
    if len(sets) <= _ROWS_APART:
        return {copies.name: measures for copies, measures in sets.items()}
    figures = {c: tuple(f"{value:.7g}" for value in vars(m).values()) for c, m in sets.items()}
    return {copies.name: sets[first] for copies, first in merged(figures).items()}


def _each_copy(sets: Mapping[CopySet, Measures]) -> dict[str, Measures]:
    named = [(label, measures) for copies, measures in sets.items() for label in copies.labels()]
    if len(named) > len(sets):
        named.sort(key=lambda event: _rank(event[0], event[1].criticality))
    return dict(named)


def _rank(name: str, criticality: float) -> tuple[float, str]:
    return 0 if math.isnan(criticality) else -float(f"{criticality:.10g}"), name


def _measures(events: NamedEvents) -> dict[str, Measures]:
    diagram = Diagram(events.lowered.graph, events.lost)
    inner = StandbyEvents(events)
    (with_it, without_it, birnbaum), drops = _effects(diagram, events, inner)
    has_cut_sets = not events.lowered.copies or events.lowered.copies.has_cut_sets
    nothing = np.zeros(len(events.names))
    unions = Unions(nothing, nothing == 0)
    if has_cut_sets:
        unions = diagram.unions(events.p[:, 0], events.q[:, 0])
    too_many = np.count_nonzero(~unions.exact)
    if inner.hides_cut_sets:
        unions = Unions(events.chances * with_it[: len(nothing)], nothing != 0)
    united, exact = (
        np.concatenate(pair) for pair in zip(unions, inner.unions(*unions), strict=True)
    )
    chances, top = np.append(events.chances, inner.chances), np.float64(events.probability(diagram))
    names, members = [*events.names, *inner.names], slice(len(events.names), None)
    open_to_chance = np.ones(len(chances), np.bool_)
    if not has_cut_sets:
        united, exact = chances * with_it, ~open_to_chance
        events.notes.append(
            "approximation: its copies are too many to write out, so Fussell-Vesely is an upper "
            "bound: the chance of the event, given the loss"
        )
    with np.errstate(all="ignore"):
        fussell_vesely = np.divide(united, top)
        if events.objective.given:
            condition, chance = events.condition()
            met, met_drops = _effects(condition, events, inner)
            open_to_chance = (met.happens > 0) & (met.does_not > 0)
            with_it, without_it = with_it / met.happens, without_it / met.does_not
            birnbaum = (birnbaum - without_it * met.difference) / met.happens
            chances, top = chances * met.happens / chance, top / chance
            chances[members] = (met_drops + inner.chances * met.does_not[members]) / chance
            drops = (drops - without_it[members] * met_drops) / chance
        fussell_vesely = np.where(exact, fussell_vesely, np.minimum(fussell_vesely, 1))
        criticality = birnbaum * chances / top
        criticality[members] = drops / top
        columns = chances, birnbaum, criticality, fussell_vesely, with_it / top, top / without_it
    if top == 0:
        events.notes.append("it cannot fail, so the measures that are ratios have no meaning")
    if too_many:
        events.notes.append(
            f"approximation: for {too_many:,} events there are too many cut "
            f"sets to unite, so Fussell-Vesely is an upper bound, from the sum of their chances"
        )
    rows = (np.column_stack(columns) + 0.0).tolist()
    open_to_chance[inner.replaced] = False
    open_to_chance[: len(events.names)] &= np.array(
        [e.source.has_moment for e in events.lowered.events], np.bool_
    )
    ranked = sorted(
        np.flatnonzero(open_to_chance).tolist(),
        key=lambda event: _rank(names[event], float(criticality[event]) if top else 0),
    )
    return {names[e]: Measures(*rows[e], bool(exact[e])) for e in ranked}  # type: ignore[call-arg]


def _effects(
    diagram: Diagram, events: NamedEvents, inner: StandbyEvents
) -> tuple[_Effects, Floats]:
    """A variable that is alone in its chain is its event. In a longer chain it is not, so the
    events' effects come from the root's chance in each state of the chain. Those within standby
    groups follow, and also come with how far the root's chance drops without each."""
    p, q = events.p[:, 0], events.q[:, 0]
    found = _Effects(*diagram.conditionals(p, q))
    top = events.probability(diagram)
    states = {
        chain: _States(p[chain], q[chain], found.difference[chain], top)
        for chain in events.lowered.graph.chains
    }
    doubtful = [(chain, state) for chain, each in states.items() for state in each.doubtful]
    for start in range(0, len(doubtful), _STATES_AT_ONCE):
        batch = doubtful[start : start + _STATES_AT_ONCE]
        forced_p, forced_q = (np.repeat(side[:, None], len(batch), axis=1) for side in (p, q))
        for column, (chain, state) in enumerate(batch):
            forced_p[chain, column] = np.arange(len(chain)) == state
            forced_q[chain, column] = 1 - forced_p[chain, column]
        answers = diagram.probability(forced_p, forced_q).true
        for (chain, state), answer in zip(batch, answers, strict=True):
            states[chain].roots[state] = answer
    for chain, each in states.items():
        found.happens[chain], found.does_not[chain], found.difference[chain] = each.effects()

    def by_state(chain: range) -> tuple[Floats, Floats]:
        if not chain:  # a module that can fail only once the objective is lost
            return np.array([top]), np.empty(0)
        if each := states.get(chain):
            return each.roots, (each.gains if each.all_reached else each.roots - each.roots[-1])[
                :-1
            ]
        return np.append(found.happens[chain], found.does_not[chain]), found.difference[chain]

    *within, drops = inner.effects(by_state)
    return _Effects(*map(np.concatenate, zip(found, within, strict=True))), drops


class _States:
    """A chain's states: each event being the one that happens, and last, none happening."""

    def __init__(self, p: Floats, q: Floats, differences: Floats, top: float) -> None:
        reached = np.cumprod([1.0, *q])
        self.weights = reached * [*p, 1.0]
        self.all_reached = reached[-2] > 0
        # Variable i weighs its own event against all later states, if it is reached.
        steps = differences / np.where(reached[:-1] > 0, reached[:-1], 1)
        later = np.cumsum([0.0, *(p * steps)[::-1]])[::-1]
        self.gains = np.append(steps + later[1:], 0)
        """The root's chance in each state, less that in the last."""
        self.roots = top - later[0] + self.gains
        terms = top + abs(p * steps).sum() + abs(self.gains)
        cancelled = (self.roots < _CANCELLED * terms) | ~self.all_reached
        self.doubtful: list[int] = np.flatnonzero(cancelled).tolist()

    def effects(self) -> _Effects:
        gains = self.gains if self.all_reached else self.roots - self.roots[-1]
        others = self.weights * (1 - np.eye(len(gains) - 1, len(gains)))
        others[others.sum(axis=1) == 0, -1] = 1  # a certain event is weighed against none
        others /= others.sum(axis=1, keepdims=True)
        differences = (others * (gains[:-1, None] - gains)).sum(axis=1)
        return _Effects(self.roots[:-1], others @ self.roots, differences)
