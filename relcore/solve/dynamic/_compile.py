"""Turns the part of an expansion that one module covers into a machine."""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Sequence
from itertools import pairwise
from typing import Any

from relcore._nesting import Nested, unwind
from relcore.model._scope import Formula
from relcore.solve._atoms import Expansion
from relcore.solve._graph import FALSE, TRUE, negate, node_of, sign_of
from relcore.solve._order import Ever, Ordered, Restricted, TriggerEffect
from relcore.solve._sources import BranchPoint, Hardware, Source
from relcore.solve.dynamic import _cells as cells
from relcore.solve.dynamic import _quantities as quantity
from relcore.solve.dynamic._cells import DEAD, DOWN, SAFE, UP, Element, MachineCell, Move, code
from relcore.solve.dynamic._machine import Machine
from relcore.solve.dynamic._quantities import NONE, Quantities
from relcore.solve.dynamic._routes import ALWAYS, Place, Route
from relcore.solve.standby._groups import StandbyGroup


class Compiler:
    """Row 0 never fails, so that `FALSE` and `TRUE` are literals of the machine too."""

    def __init__(
        self,
        expansion: Expansion,
        quantities: Quantities,
        sources: Sequence[Source],
        spared: Collection[Source],
        waits: Callable[[Source], frozenset[Route]],
    ) -> None:
        """The `spared` are taken never to fail. `waits` gives the units that a source lies in."""
        self.expansion = expansion
        self.quantities = quantities
        self.sources = sources
        self.spared = spared
        self.waits = waits
        self.cells: list[MachineCell] = [cells.ConstantCell()]
        self._literals: dict[int, int] = {FALSE: FALSE}
        self._made: dict[Hashable, int] = {}
        self._states: dict[Source, list[tuple[str | None, int]]] = {}
        """For each of a source's own states, its mode and its status."""
        self._routes: list[tuple[Element, frozenset[Route]]] = []
        self._powers: dict[Place, int] = {}
        self._spares: dict[int, list[int]] = {}
        self._effects: list[tuple[cells.TriggerCell, TriggerEffect]] = []
        self._cuts: list[int] = []
        self._also_at: set[int] = set()
        """Phases at whose end the machine is looked at, beside those of its outputs."""
        self._uses: Counter[object] = Counter()
        self._rules: dict[type, Callable[[Any], Nested[int]]] = {
            StandbyGroup: self._standby,
            Ordered: self._ordered,
            Ever: self._ever,
        }

    def machine(self, outputs: Sequence[int], reduces: bool = True) -> Machine:
        """Each output is judged as it stands at the end of the phases that its atoms name."""
        self._count_uses(outputs)
        phases = self._phases(outputs)
        cuts = self._also_at.union(*phases.values())
        last = max(cuts, default=0)
        for ever in (s for s in self.sources if isinstance(s, Ever)):
            cuts.update(k for k in range(last) if (k in ever.phases) != (k + 1 in ever.phases))
        self._cuts, self._last = sorted(cuts - {last}), last
        # Groups that ask for one spare at one instant get it in the order of their rows.
        members = set(self.sources)
        for group in (g for g in self.expansion.standby.groups.values() if g in members):
            unwind(self._source(group, None))
        literals = tuple(unwind(self._held(output, phases)) for output in outputs)
        restricted = (source for source in self.sources if isinstance(source, Restricted))
        forbidden = tuple(broken for each in restricted for broken in self._violations(each))
        for cell, effect in self._effects:
            cell.trigger = unwind(self._literal(effect.cause[0]))
        self._connect()
        return Machine(self.cells, literals, forbidden, tuple(self._cuts), last, reduces)

    def _count_uses(self, outputs: Sequence[int]) -> None:
        expansion = self.expansion
        roots = [*outputs, *(literal for source in self.sources for literal in source.inner)]
        self._uses.update(node_of(root) for root in roots)
        for node in expansion.nodes_beneath(*roots):
            self._uses.update(node_of(argument) for argument in expansion.graph.arguments[node])
            if atom := expansion.atoms.get(node):
                self._uses[atom.source] += 1 if atom.mode is None else 2

    def _phases(self, outputs: Sequence[int]) -> dict[int, frozenset[int]]:
        expansion, phases = self.expansion, {FALSE: frozenset[int]()}
        for node in expansion.nodes_beneath(*outputs):
            inner = (phases[node_of(argument)] for argument in expansion.graph.arguments[node])
            atom = expansion.atoms.get(node)
            own = [atom.phase or 0] if atom and atom.source.is_failure else []
            phases[node] = frozenset(own).union(*inner)
        return phases

    def _add(self, cell: MachineCell, key: Hashable = None) -> int:
        if key is None or key not in self._made:
            self.cells.append(cell)
            self._made[key] = 2 * (len(self.cells) - 1)
        return self._made[key]

    def _vote(self, count: int, inputs: Sequence[int]) -> int:
        count -= inputs.count(TRUE)
        inputs = [literal for literal in inputs if literal > TRUE]
        if not 0 < count <= len(inputs):
            return TRUE if count <= 0 else FALSE
        if len(inputs) == 1:
            return inputs[0]
        return self._add(cells.VoteCell(count, tuple(inputs)), (count, *sorted(inputs)))

    def _window(self, phases: Collection[int]) -> int:
        """True during these phases."""
        inside = [phase in phases for phase in [*self._cuts, self._last]]
        if all(inside):
            return TRUE
        clock = node_of(self._add(cells.PhaseClock(), "clock"))
        statuses = tuple(now + 2 * (len(set(inside[i:])) == 1) for i, now in enumerate(inside))
        return self._add(cells.View(clock, statuses), ("window", statuses))

    def _held(self, literal: int, phases: dict[int, frozenset[int]]) -> Nested[int]:
        node, graph = node_of(literal), self.expansion.graph
        if len(phases[node]) > 1:
            if ("held", node) not in self._made:
                inputs = []
                for argument in graph.arguments[node]:
                    inputs.append((yield self._held(argument, phases)))
                self._made["held", node] = self._vote(graph.thresholds[node], inputs)
            return self._made["held", node] ^ sign_of(literal)
        found: int = yield self._literal(literal)
        window = self._window(range(max(phases[node], default=self._last) + 1))
        if window == TRUE or found <= TRUE:
            return found
        return self._add(cells.Hold(found, window), ("hold", found, window))

    def _literal(self, literal: int) -> Nested[int]:
        node = node_of(literal)
        if node not in self._literals:
            atom = self.expansion.atoms.get(node)
            self._literals[node] = yield self._source(*atom[:2]) if atom else self._gate(node)
        return self._literals[node] ^ sign_of(literal)

    def _gate(self, node: int) -> Nested[int]:
        graph = self.expansion.graph
        count, arguments = graph.thresholds[node], graph.arguments[node]
        if count not in (1, len(arguments)):
            inputs = []
            for argument in arguments:
                inputs.append((yield self._literal(argument)))
            return self._vote(count, inputs)
        # As an "or", in which parts that fail for good, and that nothing else sees, are one.
        turned = int(count > 1)
        series: dict[object, list[Hardware]] = {}
        inputs = []
        for term in self.expansion.disjuncts(2 * node + turned, lambda n: self._uses[n] == 1):
            if (source := self._private(term)) is not None:
                series.setdefault((self.waits(source), source.part.waiting), []).append(source)
            else:
                inputs.append((yield self._literal(term)))
        inputs += [self._series(members) for members in series.values()]
        return self._vote(1, list(dict.fromkeys(inputs))) ^ turned

    def _private(self, term: int) -> Hardware | None:
        atom = self.expansion.atoms.get(node_of(term))
        if sign_of(term) or not atom or not isinstance(source := atom.source, Hardware):
            return None
        alone = self._uses[node_of(term)] == self._uses[source] == 1 and source not in self.spared
        life = self.quantities.timeline.life(*source.kind)
        plain = quantity.is_memoryless(life) and quantity.stages_of(life) == 1
        apart = source.recovers or source.part.fails_at_start
        return source if alone and plain and not apart else None

    def _source(self, source: Source, mode: str | None) -> Nested[int]:
        if source in self.spared:
            return FALSE
        if source not in self._made:
            if isinstance(source, Hardware) and source.part.fails_at_start:
                self._made[source] = self._at_start(source)
            elif isinstance(source, Hardware):
                self._made[source] = self._hardware(source)
            elif isinstance(source, BranchPoint):
                self._made[source] = self._branch_point(source)
            elif isinstance(source, TriggerEffect):
                self._effects.append((cells.TriggerCell(), source))
                self._made[source] = self._add(self._effects[-1][0])
            else:
                self._made[source] = yield self._rules[type(source)](source)
        if source not in self._states:
            return self._made[source]
        states = self._states[source]
        statuses = tuple(
            status if mode in (None, its) else SAFE if status >= SAFE else UP
            for its, status in states
        )
        return self._add(cells.View(node_of(self._made[source]), statuses), (source, mode))

    def _branch_point(self, source: BranchPoint) -> int:
        names = (*source.others, source.usual)
        coins = (
            self.quantities.index(quantity.outcome, source.label, names[first:])
            for first in range(len(source.others))
        )
        self._states[source] = [(None, SAFE), *((name, DEAD) for name in source.others)]
        return self._add(cells.Branching(tuple(coins)))

    def _at_start(self, source: Hardware) -> int:
        """Drawn with the outcomes, and then a victim of its own draw."""
        coin = self.quantities.index(quantity.at_start, source.kind)
        row = node_of(self._add(cells.Branching((coin,))))
        return self._add(cells.TriggerCell(trigger=self._add(cells.View(row, (SAFE, DEAD)))))

    def _rates(
        self, members: Sequence[Hardware], modes: Sequence[str | None] | None, covered: bool
    ) -> tuple[int, int]:
        """The steady and the scaled rate of some modes, or with None of all."""

        def rate(can_wait: bool | None) -> int:
            return self.quantities.total(
                [
                    self.quantities.index(quantity.hazard, source.kind, mode, can_wait, covered)
                    for source in members
                    for mode in modes or source.modes or (None,)
                ]
            )

        return (rate(None), NONE) if self.waits(members[0]) == ALWAYS else (rate(False), rate(True))

    def _element(self, source: Hardware, moves: Sequence[Move], **rest: Any) -> int:
        cell = Element(tuple(move for move in moves if move.steady or move.scaled), **rest)
        if not cell.moves and cell.wear is None:
            return FALSE
        if (routes := self.waits(source)) != ALWAYS:
            self._routes.append((cell, routes))
            if source.part.waiting is not None:
                cell.dormancy = self.quantities.index(quantity.plain, source.part.waiting)
        return self._add(cell)

    def _series(self, members: Sequence[Hardware]) -> int:
        return self._element(members[0], [Move(UP, DEAD, *self._rates(members, None, False))])

    def _hardware(self, source: Hardware) -> int:
        life, recoveries = self.quantities.timeline.life(*source.kind), source.part.recoveries
        stages, wears = quantity.stages_of(life), not quantity.is_memoryless(life)
        modes: Sequence[str | None] = source.modes or (None,)
        apart = bool(source.modes) and self._uses[source] > 1
        simple = stages == 1 and not apart and len(recoveries) <= 1
        states: list[tuple[str | None, int]] = [(None, UP)] * stages

        def state(mode: str | None, status: int) -> int:
            if simple:
                return status
            key = (mode if apart or status == DOWN else None, status)
            states.extend([] if key in states else [key])
            return code(states.index(key))

        moves, scrubs, endings = [], [], []
        rates = (NONE, NONE) if stages == 1 else self._rates([source], None, False)
        moves += [Move(code(stage), code(stage + 1), *rates) for stage in range(stages - 1)]
        lasting: dict[int, list[str | None]] = {}
        for mode in modes:
            lasting.setdefault(dead := state(mode, DEAD), []).append(mode)
            down, covered = dead, NONE
            if recovery := recoveries.get(mode):
                down = state(mode, DOWN)
                moves += [] if wears else [Move(UP, down, *self._rates([source], [mode], True))]
                moves += [
                    Move(down, UP, self.quantities.index(quantity.recoveries, recovery), NONE)
                ]
                if recovery.scrubs:
                    scrubs.append((down, self.quantities.index(quantity.periods, recovery)))
                covered = self.quantities.index(quantity.coverage, recovery)
            endings.append((mode, down, dead, covered))
        for dead, its in () if wears else lasting.items():
            moves.append(Move(code(stages - 1), dead, *self._rates([source], its, False)))
        wear = {"wear": source.kind, "endings": tuple(endings)} if wears else {}
        literal = self._element(source, moves, scrubs=tuple(scrubs), **wear)
        if not simple and literal != FALSE:
            self._states[source] = states
        return literal

    def _each(self, literals: Sequence[int]) -> Nested[list[int]]:
        found = []
        for literal in literals:
            found.append((yield self._literal(literal)))
        return found

    def _early(self, first: int, second: int) -> int:
        return self._add(cells.Early(first, second), ("early", first, second))

    def _ordered(self, gate: Ordered) -> Nested[int]:
        so_far: int
        so_far, *others = yield self._each(gate.events)
        if gate.only_first:
            early = [self._early(so_far, other) for other in others]
            return self._vote(1 + len(early), [so_far, *map(negate, early)])
        for event in others:
            so_far = self._vote(3, [so_far, event, negate(self._early(so_far, event))])
        return so_far

    def _violations(self, restricted: Restricted) -> list[int]:
        events: list[int] = unwind(self._each(restricted.events))
        if restricted.exclusive:
            return [self._vote(2, events)]
        return [self._early(*pair) for pair in pairwise(events)]

    def _ever(self, ever: Ever) -> Nested[int]:
        event: int = yield self._literal(ever.event)
        return self._add(cells.Latch(self._vote(2, [event, self._window(ever.phases)])))

    def _switch(self, group: StandbyGroup) -> Formula:
        return group.switch

    def _standby(self, group: StandbyGroup) -> Nested[int]:
        units: list[int] = yield self._each([negate(unit) for unit in group.units])
        quantities, rivals = self.quantities, self.expansion.standby.rivals(group)
        perfect = quantities.is_one(self._switch(group))
        if perfect and not rivals and quantities.is_one(group.dormant):
            return self._vote(len(units) - group.need + 1, units)
        contents = [self.expansion.sources_within(unit) for unit in group.units]
        mends = [any(s.recovers for s in each) for each in contents]
        slots = []
        for index, unit in enumerate(units):
            spare = index >= group.need
            start = cells.WAITING if spare else cells.IN_SERVICE
            slot = cells.Slot(unit, index if spare or mends[index] else 0, start, mends[index])
            slots.append((node_of(self._add(slot)), slot))
            if spare or mends[index]:
                slot.power = node_of(self._add(cells.Power(slots[-1][0], start)))
                self._powers[group, index] = slot.power
            if spare:
                self._spares.setdefault(group.whole[index], []).append(slots[-1][0])
        switch = None if perfect else quantities.index(quantity.plain, self._switch(group))
        priority = len(self.cells) if self._can_tie(group, rivals) else 0
        literal = self._add(cells.Spares(group.need, slots, switch, priority))
        for _, slot in slots:
            slot.group = node_of(literal)
        return literal

    def _can_tie(self, group: StandbyGroup, rivals: Sequence[StandbyGroup]) -> bool:
        """Whether this group and a rival may want a spare at one instant."""
        units = {
            whole: unit
            for each in ([group, *rivals] if rivals else [])
            for whole, unit in zip(each.whole, each.units, strict=True)
        }
        within = Counter(s for unit in units.values() for s in self._reached_at_once(unit))
        return any(count > 1 or source.recovers for source, count in within.items())

    def _reached_at_once(self, unit: int) -> set[Source]:
        found, stack = set(), self.expansion.sources_beneath(unit)
        while stack:
            if (source := stack.pop()) not in found and source not in self.spared:
                found.add(source)
                if not isinstance(source, TriggerEffect):
                    stack += self.expansion.sources_beneath(*source.inner)
        return found

    def _connect(self) -> None:
        for rows in self._spares.values():
            for row in rows:
                slot = self.cells[row]
                assert isinstance(slot, cells.Slot)
                slot.rivals = [rival for rival in rows if rival != row]
        for cell, routes in self._routes:
            paths = {
                tuple(
                    (self._powers[place], self.quantities.index(quantity.plain, place[0].dormant))
                    for place in route
                    if place in self._powers
                )
                for route in routes
            }
            cell.paths = () if () in paths else tuple(sorted(paths))
