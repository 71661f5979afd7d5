"""Simulates the modules that have no chain, for the solver to weigh."""

from collections.abc import Iterator, Sequence

import numpy as np

from relcore._arrays import Flags, Floats, Integers
from relcore.solve._chains import Chain
from relcore.solve._histories import FLIGHTS_ALONG_TIME, Histories, generator, one_flight
from relcore.solve._timeline import Timeline
from relcore.solve.dynamic._modules import SampledModule, SampledOutput
from relcore.solve.dynamic._simulation import fly


class SampledModules:
    def __init__(self, chains: Sequence[Chain]) -> None:
        self.outputs: dict[SampledModule, list[tuple[Chain, int]]] = {}
        for chain in chains:
            if isinstance(output := chain.source, SampledOutput):
                self.outputs.setdefault(output.module, []).append((chain, output.index))

    @property
    def reason(self) -> str:
        first, *others = self.outputs
        more = f" (and {len(others)} more)" if others else ""
        return f"{first.label}{more} cannot be solved exactly, since {first.reason}"

    def histories(self, timeline: Timeline, samples: int) -> Iterator[Histories]:
        """For each of the timeline's samples; `samples` of them share one budget of work."""
        kinds = {kind for module in self.outputs for kind in module.kinds}
        flight = one_flight(timeline, kinds)
        if flight is None or any(module.machine.cuts for module in self.outputs):
            for index in range(timeline.scope.size):
                yield self._fly(timeline.take(index, index + 1), np.full(1, np.inf), samples)[0]
        else:
            longest, moments, places = flight
            found = self._fly(longest, moments, min(samples, FLIGHTS_ALONG_TIME))
            yield from (found[place] for place in places)

    def _fly(self, timeline: Timeline, moments: Floats, samples: int) -> list[Histories]:
        chains, tables = [], []
        for stream, (module, outputs) in enumerate(self.outputs.items(), 1):
            stops = _Stops(moments, len(module.machine.outputs))
            random = generator(timeline, stream)
            fly(
                module.machine,
                module.quantities,
                timeline,
                random,
                stops,
                samples,
                len(self.outputs),
            )
            chains += [chain for chain, _ in outputs]
            tables.append(np.concatenate(stops.tables, axis=1)[:, :, [i for _, i in outputs]])
        missions = min(table.shape[1] for table in tables)
        table = np.concatenate([table[:, :missions] for table in tables], axis=2)
        stood = np.zeros(table.shape[1:], dtype=np.int8)
        found = []
        for changes in table:
            stood = np.where(changes < 0, stood, changes)
            found.append(Histories.of(chains, stood - 1))
        return found


class _Stops:
    """By moment, mission and output: how it stands, or -1 if as at the moment before."""

    def __init__(self, moments: Floats, outputs: int) -> None:
        self.moments, self.outputs = moments, outputs
        self.tables: list[Integers] = []

    def begin(self, missions: int) -> None:
        self.tables.append(np.full((len(self.moments), missions, self.outputs), -1, np.int8))

    def spend(
        self, segment: int, missions: Integers, start: Floats, end: Floats, outputs: Flags
    ) -> None:
        first = np.searchsorted(self.moments, segment + start, side="right")
        seen = first < len(self.moments)
        self.tables[-1][first[seen], missions[seen]] = outputs.T[seen]
