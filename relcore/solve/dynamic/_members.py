"""What each part and switch contributes to a module of standby groups that share or are nested.

The module's chain is built again with the part restricted, as for a group by itself. The arrays are
running sums of the chances of the module's modes, and so stand where a group's "down" does.
"""

from collections.abc import Collection, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from relcore._arrays import Floats
from relcore._nesting import Nested, unwind
from relcore.model._formula import Constant
from relcore.model._scope import Formula
from relcore.solve._graph import FALSE, TRUE, negate
from relcore.solve._intractable import Intractable
from relcore.solve._sources import Hardware, Source
from relcore.solve._timeline import Timeline, stretches_of
from relcore.solve.dynamic._cells import Hold
from relcore.solve.dynamic._chain import MarkovChain
from relcore.solve.dynamic._compile import Compiler
from relcore.solve.dynamic._cut import Cutter
from relcore.solve.dynamic._explore import StateSpace
from relcore.solve.dynamic._machine import Machine
from relcore.solve.dynamic._modules import DynamicModule, SampledOutput, spelt
from relcore.solve.dynamic._routes import routes_of
from relcore.solve.standby._cases import NEVER, CountedFailure
from relcore.solve.standby._groups import StandbyGroup, StandbySwitch
from relcore.solve.standby._members import MemberEffect, Way, ways_to_count, when_running
from relcore.solve.standby._unit import Inexact

MAX_VARIANTS = 2_000
MAX_VARIANT_STATES = 300_000
"""For all the variants of one module together."""

_Known = dict[Hashable, dict[str, float]]


class _MemberVariant(Compiler):
    """A restriction on a switch makes it perfect, or with `at_once` makes it always fail."""

    def __init__(self, restricted: Mapping[Source, CountedFailure], *arguments: Any) -> None:
        super().__init__(*arguments)
        self._restricted = {s: r for s, r in restricted.items() if r.phases}
        self.spared = {*self.spared, *restricted.keys() - self._restricted.keys()}
        self._switches = {
            s.group: Constant(float(not r.at_once))
            for s, r in restricted.items()
            if isinstance(s, StandbySwitch)
        }
        self._uses.update(dict.fromkeys(self._restricted, 2))
        spans = (restriction.phases for restriction in self._restricted.values())
        self._also_at = {edge - 1 for span in spans for edge in (span.start, span.stop) if edge}

    def _switch(self, group: StandbyGroup) -> Formula:
        return self._switches.get(group, group.switch)

    def _source(self, source: Source, mode: str | None) -> Nested[int]:
        if (only := self._restricted.get(source)) is None or source in self.spared:
            return (yield from super()._source(source, mode))
        if mode and only.mode not in (None, mode):
            return FALSE
        if only.at_once:
            return negate(self._window(range(only.phases.start))) if only.phases.start else TRUE
        failed = yield from super()._source(source, mode or only.mode)
        early, by_its_end = (self._before(failed, k) for k in (only.phases.start, only.phases.stop))
        return self._vote(2, [by_its_end, negate(early)])

    def _before(self, literal: int, phase: int) -> int:
        if not phase or literal == FALSE:
            return FALSE
        window = self._window(range(phase))
        if window == TRUE:
            return literal
        return self._add(Hold(literal, window), ("hold", literal, window))

    def with_all(self, outputs: Sequence[int], events: Sequence[Source]) -> Machine:
        """Its one output is that some of the `outputs` is true, and all the `events` are."""
        machine = self.machine(outputs)
        happened = [unwind(self._source(event, None)) for event in events]
        both = self._vote(1 + len(happened), [self._vote(1, machine.outputs), *happened])
        return self._showing(machine, [both])

    def watching(self, part: Hardware, ways: Collection[Way]) -> Machine:
        """Its outputs are that the part has failed in each mode by the end of each phase."""
        self._uses[part] += 2
        self._also_at = {phase for phase, _ in ways}
        machine = self.machine([])
        failed = [self._before(unwind(self._source(part, mode)), k + 1) for k, mode in ways]
        return self._showing(machine, failed)

    def _showing(self, machine: Machine, outputs: Sequence[int]) -> Machine:
        self._connect()
        return replace(machine, cells=self.cells, outputs=tuple(outputs))


class ModuleMembers:
    """Raises Inexact where the module cannot be taken apart."""

    def __init__(
        self, module: DynamicModule, cutter: Cutter, timeline: Timeline, known: _Known
    ) -> None:
        """`known` lets the copies of one module share their variants."""
        self.module, self.cutter, self.timeline, self._known = module, cutter, timeline, known
        self.sources, self.outputs = cutter.origins[module]
        self._waits = routes_of(cutter.expansion, self.sources)
        self._states = 0
        machine = module.chain.space.machine
        self.stretches = stretches_of([*machine.cuts, machine.last])
        self.groups = [source for source in self.sources if isinstance(source, StandbyGroup)]
        parts = [source for source in self.sources if isinstance(source, Hardware)]
        switches = [
            StandbySwitch(f"{group.label}.switch", group)
            for group in self.groups
            if self._value(group.switch) < 1
        ]
        self.places: list[Source] = [*parts, *switches]
        self._idle = dict.fromkeys(self.places, NEVER)
        running = {
            part: when_running(timeline.life(*part.kind), part.modes or (None,)) for part in parts
        }
        variants = sum(2 + 2 * np.count_nonzero(chances) for chances in running.values())
        plain = len(parts) + len(self.groups) == len(self.sources)
        if not plain or variants > MAX_VARIANTS or self._down(self._idle).any():
            raise Inexact
        if variants * module.chain.space.size > 10 * MAX_VARIANT_STATES:
            raise Inexact
        self.down = self._down({})
        self._found: dict[Source, MemberEffect] = {s: self._of_switch(s) for s in switches}
        self._found |= {part: self._of_part(part, running[part]) for part in parts}

    def __getitem__(self, place: Source) -> MemberEffect:
        return self._found[place]

    def alone(self, events: Mapping[Source, CountedFailure]) -> float | None:
        """The chance that these failures come about and harm the module, when nothing else in it
        can fail. None where that cannot be solved."""
        restricted = {s: events.get(s, NEVER) for s in self.places}
        watched: list[Source] = []
        for source in events:
            if isinstance(source, StandbySwitch):
                del restricted[source]
            watched.append(source.group if isinstance(source, StandbySwitch) else source)
        self._states = 0
        try:
            return self._solve(self._variant(restricted).with_all(self.outputs, watched)).get(
                "1", 0
            )
        except Inexact:
            return None

    def _value(self, formula: Formula) -> float:
        return float(formula.evaluate(self.timeline.scope))

    def _variant(self, restricted: Mapping[Source, CountedFailure]) -> _MemberVariant:
        cutter = self.cutter
        shared = cutter.expansion, cutter.quantities, self.sources, cutter.spared, self._waits
        return _MemberVariant(restricted, *shared)

    def _solve(self, machine: Machine) -> dict[str, float]:
        """The chance of each way in which its outputs can stand."""
        if (key := machine.signature) not in self._known:
            try:
                space = StateSpace(machine, MAX_VARIANT_STATES - self._states)
                chain = MarkovChain(space, self.cutter.quantities)
                chances = chain.solve(self.timeline)[:, 0].tolist()
            except Intractable:
                raise Inexact from None
            self._states += space.size
            self._known[key] = dict(zip(map(spelt, chain.outcomes), chances, strict=True))
        return self._known[key]

    def _down(self, restricted: Mapping[Source, CountedFailure]) -> Floats:
        found, modes = (
            self._solve(self._variant(restricted).machine(self.outputs)),
            self.module.modes,
        )
        if any(chance and "1" in way and way not in modes for way, chance in found.items()):
            raise Inexact
        return np.cumsum([found.get(mode, 0.0) for mode in modes])

    def _of_switch(self, switch: StandbySwitch) -> MemberEffect:
        group, way = switch.group, (0, None)
        once, perfect = 1 - self._value(group.switch), self._down({switch: NEVER})
        forced = self._down({switch: CountedFailure(range(self.stretches[-1].stop), at_once=True)})
        ever = min(1, once * (len(group.units) - group.need))
        added: dict[Way, Floats] = {way: self.down - perfect}
        return MemberEffect({way: once}, perfect, added, {way: forced}, ever, False)

    def _of_part(self, part: Hardware, running: Floats) -> MemberEffect:
        ways = [(k, mode) for k in range(len(running)) for mode in part.modes or (None,)]
        own, most = dict(zip(ways, running.ravel().tolist(), strict=True)), None
        if any(own.values()) and () not in self._waits(part):
            waiting = self._chances(part, ways)
            if not np.allclose(waiting, running.ravel(), rtol=1e-9, atol=0):
                factors = [*(group.dormant for group in self.groups), part.part.waiting]
                scale = np.prod([max(1.0, self._value(f)) for f in factors if f is not None])
                # Rounded, so that parts which fare alike share a row.
                own = {way: float(f"{c:.12g}") for way, c in zip(ways, waiting, strict=True)}
                most = min(1.0, float(scale * running.sum()))
        counted, forcing = ways_to_count(own, self.stretches)
        perfect = self._down({part: NEVER})
        whole = len(counted) == 1 == np.count_nonzero(running)
        added = {
            way: np.clip((self.down if whole else self._down({part: r})) - perfect, -c, c)
            for way, r in counted.items()
            for c in [own[way]]
        }
        forced = {way: self._down({part: r}) for way, r in forcing.items()}
        alone = {
            way: self._down(self._idle | {part: r})
            for way, r in forcing.items()
            if np.any(forced[way][-1:] > 1 - 1e-9)
        }
        return MemberEffect(own, perfect, added, forced, most, False, alone)

    def _chances(self, part: Hardware, ways: Collection[Way]) -> list[float]:
        """That a part which may wait fails in each phase and mode."""
        found = self._solve(self._variant({}).watching(part, ways))
        # Of the statements "it has failed so by then", the first that is true tells the way.
        return [sum(c for how, c in found.items() if how.find("1") == n) for n in range(len(ways))]


def take_apart(
    sources: Sequence[Source], cutter: Cutter, timeline: Timeline
) -> tuple[dict[Source, ModuleMembers], list[Source]]:
    """The members of the modules among these sources, and what lies in those that have none."""
    found: dict[Source, ModuleMembers] = {}
    left: list[Source] = []
    known: _Known = {}
    failed: set[Hashable] = set()
    for source in sources:
        if isinstance(source, SampledOutput):
            left += cutter.origins[source.module][0]
        elif isinstance(source, DynamicModule):
            if source.kind not in failed:
                with suppress(Inexact):
                    found[source] = ModuleMembers(source, cutter, timeline, known)
            if source not in found:
                failed.add(source.kind)
                left += cutter.origins[source][0]
    return found, left
