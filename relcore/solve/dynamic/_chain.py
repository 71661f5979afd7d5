"""A module's Markov chain with its numbers: the chance of each way in which its outputs stand."""

import functools
from collections.abc import Iterable
from typing import Any

import numpy as np

from relcore._arrays import Flags, Floats, Integers
from relcore.solve._intractable import Intractable
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._explore import Edges, StateSpace
from relcore.solve.dynamic._flows import MOST_DENSE, SMALL, DenseFlow, Rates, SparseFlow
from relcore.solve.dynamic._quantities import Quantities
from relcore.solve.dynamic._scrubs import Scrubbed, exactly, march

_CELLS_AT_ONCE = 2**21


class Numbers:
    """The rates and chances of a chain's edges along one timeline. Samples are the last axis."""

    def __init__(self, space: StateSpace, quantities: Quantities, timeline: Timeline) -> None:
        machine, size = space.machine, timeline.scope.size
        self.segments = 2 * machine.last + 2

        def table(index: int, rows: int) -> Floats:
            return np.broadcast_to(quantities.value(index, timeline)[:rows], (rows, size))

        def product(factors: Iterable[Floats]) -> Floats:
            whole: Floats = np.prod([np.ones(size), *factors], axis=0)
            return whole

        self.hazards = np.zeros((len(space.moves), 2, self.segments, size))
        """For each move, the steady and the scaled."""
        for row, move in zip(self.hazards, space.moves, strict=True):
            row[:] = table(move.steady, self.segments), table(move.scaled, self.segments)
        self.dormancies = np.ones((len(space.dormancies), size))
        for row, dormancy in zip(self.dormancies[1:], space.dormancies[1:], strict=True):
            scales = np.array([product(table(f, 1)[0] for f in factors) for factors in dormancy])
            row[:] = np.where((scales == 1).any(axis=0), 1, scales.max(axis=0))
        self.chances = np.array(
            [
                product(table(coin, 1)[0] if up else 1 - table(coin, 1)[0] for coin, up in tosses)
                for tosses in space.tosses
            ]
        )
        phases = machine.last + 1
        self.periods = np.array([table(p, phases) for p in machine.periods]).reshape(
            -1, phases, size
        )
        self.hours = np.array([np.broadcast_to(h, size) for h in timeline.hours[:phases]], float)

    def of(self, edges: Edges, segment: int | None, samples: int | slice) -> Floats:
        """As (edges, samples): the hazards over a whole segment, or with None the chances."""
        chances = self.chances[:, samples][edges.chances]
        if segment is None:
            return chances
        steady, scaled = (self.hazards[:, side, segment, samples][edges.kinds] for side in (0, 1))
        return (steady + scaled * self.dormancies[:, samples][edges.dormancies]) * chances

    def as_one_mission(self) -> tuple[int, Floats] | None:
        """If the samples differ only in when they stop: the one that goes furthest, and the share
        of each of its segments that each sample flies."""
        fixed = (self.dormancies, self.chances, self.periods)
        if any(np.any(each != each[..., :1]) for each in fixed):
            return None
        totals = self.hazards.sum(axis=(0, 1))
        totals[1::2] = np.where(self.hours.any(axis=1, keepdims=True), self.hours, totals[1::2])
        furthest = int(np.lexsort(totals)[-1])
        whole = totals[:, furthest, None]
        shares = totals / np.where(whole > 0, whole, 1)
        expected = self.hazards[..., furthest, None] * shares
        slack = 1e-13 * self.hazards.sum(axis=2, keepdims=True) + 1e-11 * expected
        later = np.cumsum(totals[::-1], axis=0)[::-1] > totals
        whole_before = np.all((np.abs(shares - 1) < 1e-13) | ~later | (whole == 0))
        if whole_before and np.all(np.abs(self.hazards - expected) <= slack):
            return furthest, shares
        return None

    def share_their_scrubs(self) -> bool:
        timed = (self.periods, self.hours) if self.periods.any() else ()
        return all(np.all(each == each[..., :1]) for each in timed)


class MarkovChain:
    def __init__(self, space: StateSpace, quantities: Quantities) -> None:
        self.space = space
        self.quantities = quantities
        edges = space.edges
        self.timed = edges.where((edges.kinds < space.first_scrub) & (edges.starts != edges.ends))
        self.jumps = {
            kind: edges.where(edges.kinds == kind)
            for kind in range(space.first_scrub, space.beginning + 1)
        }
        self.has_choices = bool(space.undecided.any())
        self.outcomes, self.outcome_of = _distinct(space.labels)
        """Each way in which the outputs can stand, as (outcomes, outputs), and each state's."""
        self._flows: dict[int, tuple[Floats, DenseFlow | SparseFlow]] = {}

    @functools.cached_property
    def changes(self) -> tuple[Integers, Integers, Integers]:
        """Each pair of outcomes between which a move makes an output true; those moves, as indices
        of `timed`; and each one's pair."""
        before, after = (self.outcome_of[states] for states in self.timed[:2])
        moves = np.flatnonzero((self.outcomes[after] & ~self.outcomes[before]).any(axis=1))
        keys, which = np.unique((before * len(self.outcomes) + after)[moves], return_inverse=True)
        return np.column_stack(np.divmod(keys, len(self.outcomes))), moves, which

    def fastest(self, timeline: Timeline, phase: int) -> float:
        """The greatest hazard of leaving a state, over a whole phase."""
        hazards = Numbers(self.space, self.quantities, timeline).of(self.timed, 2 * phase + 1, 0)
        return float(np.bincount(self.timed.starts, hazards, 1).max())

    def solve(self, timeline: Timeline, with_changes: bool = False) -> Floats:
        """The chance of each outcome, as (outcomes, samples). `with_changes` adds a row for each of
        the `changes`: its rate per hour."""
        numbers, size = Numbers(self.space, self.quantities, timeline), timeline.scope.size
        if (mission := numbers.as_one_mission()) is not None:
            furthest, shares = mission
            return self._fly(numbers, slice(furthest, furthest + 1), shares, with_changes)[0, :].T
        step = 1
        if self.space.size <= SMALL and numbers.share_their_scrubs():
            step = max(1, _CELLS_AT_ONCE // (self.space.size**2 + len(self.timed.starts)))
        whole = np.ones((numbers.segments, 1))
        batches = (
            self._fly(numbers, slice(i, i + step), whole, with_changes)
            for i in range(0, size, step)
        )
        return np.concatenate([batch[:, 0] for batch in batches]).T

    def rates(self, edges: Edges, values: Floats) -> Rates:
        return Rates(edges.starts, edges.ends, values, self.space.size, self.space.depth)

    def _jump(self, numbers: Numbers, kind: int, samples: slice) -> Rates:
        return self.rates(self.jumps[kind], numbers.of(self.jumps[kind], None, samples))

    def _fly(self, numbers: Numbers, samples: slice, shares: Floats, with_changes: bool) -> Floats:
        """As (samples, stops, outcomes), where each stop flies its `shares` of the segments."""
        space, cuts = self.space, self.space.machine.cuts
        beginning = self._jump(numbers, space.beginning, samples)
        chances = np.zeros((space.size, beginning.values.shape[1]))
        np.add.at(chances, beginning.ends, beginning.values)
        chances = chances.T[:, None]
        columns = len(self.outcomes) + (len(self.changes[0]) if with_changes else 0)
        found = np.empty((len(chances), shares.shape[1], columns))
        stops = np.where(shares > 0, np.arange(len(shares))[:, None], 0).max(axis=0)
        for segment in range(stops.max() + 1):
            phase, here = segment // 2, stops == segment
            if here.any():
                view = self._view(numbers, samples, [c for c in cuts if c >= phase])
                if with_changes:
                    view = self._with_changes(view, numbers, samples, segment)
                flown = shares[segment, here]
                found[:, here] = self._through(numbers, samples, segment, chances, flown, view)
            if segment < stops.max():
                chances = self._through(numbers, samples, segment, chances, np.ones(1), None)
                if segment % 2 and phase in cuts:
                    kind = space.first_cut + cuts.index(phase)
                    chances = self._jump(numbers, kind, samples).applied(chances)
        return found

    def _view(self, numbers: Numbers, samples: slice, cuts: list[int]) -> Any:
        """From states to outcomes, through the ends of the phases that are left. It is
        (samples, states, outcomes) if the chain is small, and else sparse and transposed."""
        space = self.space
        kinds = (space.first_cut + space.machine.cuts.index(cut) for cut in reversed(cuts))
        jumps = (self._jump(numbers, kind, samples) for kind in kinds)
        view: Any
        if space.size <= SMALL:
            view = np.eye(len(self.outcomes))[self.outcome_of]
            for jump in jumps:
                view = jump.dense() @ view
            return view
        from scipy.sparse import csr_array

        view = csr_array((np.ones(space.size), (self.outcome_of, np.arange(space.size))))
        for jump in jumps:
            view = view @ jump.sparse()
        return view

    def _with_changes(self, view: Any, numbers: Numbers, samples: slice, segment: int) -> Any:
        pairs, moves, which = self.changes
        edges, hours = self.timed.where(moves), numbers.hours[segment // 2, samples]
        rates = numbers.of(edges, segment, samples) * (segment % 2) / np.where(hours, hours, 1)
        if self.space.size > SMALL:
            from scipy.sparse import csr_array, vstack

            more = csr_array((rates[:, 0], (which, edges.starts)), (len(pairs), self.space.size))
            return vstack([view, more], "csr")
        more = np.zeros((self.space.size, len(pairs), rates.shape[1]))
        np.add.at(more, (edges.starts, which), rates)
        view = np.broadcast_to(view, (rates.shape[1], *view.shape[-2:]))
        return np.concatenate([view, more.transpose(2, 0, 1)], axis=2)

    def _through(
        self,
        numbers: Numbers,
        samples: slice,
        segment: int,
        chances: Floats,
        shares: Floats,
        view: Any,
    ) -> Floats:
        """The distribution after each share of a segment, or with a `view` the outcomes."""
        space, phase, first = self.space, segment // 2, samples.start

        def seen(found: Floats) -> Floats:
            if view is None:
                return found
            outcomes: Floats = found @ view if space.size <= SMALL else (view @ found[0].T).T[None]
            return outcomes

        periods = numbers.periods[:, phase, first] * (segment % 2)
        scrubs = [
            (float(period), self._jump(numbers, space.first_scrub + index, samples))
            for index, period in enumerate(periods)
            if period and numbers.hours[phase, first]
        ]
        if not scrubs and not numbers.hazards[:, :, segment, samples].any():
            return seen(chances).repeat(len(shares), axis=1)
        hourly = segment % 2 and (scrubs or len(chances) == 1)
        length = float(numbers.hours[phase, first] if hourly else 0) or 1.0
        start, spans = float(numbers.hours[:phase, first].sum()), shares * length
        flow = self._flow(segment, numbers.of(self.timed, segment, samples) / length)
        if isinstance(flow, SparseFlow):
            steps = len(spans) + sum(spans.max() / period for period, _ in scrubs)
            costly = flow.cost(spans.max()) + bool(scrubs) * steps * flow.cost(0)
            if space.size <= MOST_DENSE and costly > 10 * space.size**3:
                flow = DenseFlow(flow.rates)
            elif scrubs:
                return seen(np.array(march(flow, scrubs, chances[0, 0], start, spans))[None])
            elif view is None:
                return flow.carry(chances[0, 0], length)[None, None]
            else:
                return flow.observe(chances[0, 0], spans, view)[None]
        if not np.isfinite(spans.max() * flow.fastest):
            raise Intractable("its rates are too great for so long a time")
        rows = chances.repeat(len(spans), axis=1)
        return seen(Scrubbed(flow, scrubs).carry(rows, exactly(start), spans))

    def _flow(self, segment: int, values: Floats) -> DenseFlow | SparseFlow:
        """The last is kept, since an integral over time asks for the same again and again."""
        known = self._flows.get(segment)
        if (
            not known
            or known[0].shape != values.shape
            or not np.allclose(known[0], values, 1e-13, 0)
        ):
            rates = self.rates(self.timed, values)
            flow = DenseFlow(rates) if self.space.size <= SMALL else SparseFlow(rates)
            self._flows[segment] = known = (values, flow)
        return known[1]


def _distinct(labels: Flags) -> tuple[Flags, Integers]:
    packed = np.ascontiguousarray(np.packbits(labels, axis=0).T)
    keys = packed.ravel() if packed.shape[1] == 1 else packed.view(f"V{packed.shape[1]}").ravel()
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    return labels[:, first].T, which
