"""A dynamic module as the decision diagram sees it: one source, or one for each sampled output."""

from collections.abc import Hashable, Sequence

from relcore._arrays import Flags, Floats
from relcore._record import record
from relcore.solve._intractable import Intractable
from relcore.solve._life import Incidence
from relcore.solve._sources import Source
from relcore.solve._timeline import HardwareKind, Timeline
from relcore.solve.dynamic._chain import MarkovChain
from relcore.solve.dynamic._machine import Machine
from relcore.solve.dynamic._quantities import Quantities


def spelt(outputs: Flags) -> str:
    """An outcome as a mode: `010` if only the second of three outputs is true."""
    return "".join("01"[int(true)] for true in outputs)


@record(eq=False)
class Tabled(Source):
    """Has several outputs. Its modes spell how they stand, and an atom names one by its index."""

    outcomes: tuple[str, ...]

    @property
    def modes(self) -> Sequence[str]:
        return [outcome for outcome in self.outcomes if "1" in outcome]

    def covers(self, mode: str | None, asked: str) -> bool:
        return mode is not None and mode[int(asked)] == "1"

    def incidence(self, chances: Floats) -> Incidence:
        """From the chance of each of the `outcomes`."""
        named = dict(zip(self.outcomes, chances, strict=True))
        survived = named.pop("0" * len(self.outcomes[0]), 0.0)
        return Incidence(dict(named.items()), survived)


@record(eq=False)
class DynamicModule(Tabled):
    chain: MarkovChain

    @property
    def kind(self) -> Hashable:
        return self.chain

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        """Where the order of a trigger's victims matters, in the worst order."""
        return [self._bound(timeline, greatest=True)]

    def least_incidence(self, timeline: Timeline) -> Incidence | None:
        return self._bound(timeline, greatest=False) if self.chain.has_choices else None

    def _bound(self, timeline: Timeline, greatest: bool) -> Incidence:
        try:
            if not self.chain.has_choices:
                return self.incidence(self.chain.solve(timeline))
            from relcore.solve.dynamic._bounds import extreme

            true, false = extreme(self.chain, timeline, greatest)
            return Incidence({"1": true}, false)
        except Intractable as error:
            raise Intractable(error.args[0], self.chain.space.machine.signature) from None


@record(eq=False)
class SampledModule:
    label: str
    reason: str
    machine: Machine
    quantities: Quantities
    kinds: frozenset[HardwareKind]
    """Of its hardware."""


@record(eq=False)
class SampledOutput(Source):
    module: SampledModule
    index: int

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        return []
