"""What each part of a standby group, and its switch, contributes to the group's failure.

The group is solved again with the part restricted: never failing, failing in only one phase and
mode, or failed from the start. Chances of being down are arrays over the group's cuts.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import field
from operator import methodcaller
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relcore._arrays import Floats
from relcore._record import record
from relcore.solve._chains import Chain
from relcore.solve._life import Life
from relcore.solve._sources import Source
from relcore.solve._timeline import Timeline, stretches_of
from relcore.solve.standby._case_chain import CaseChains
from relcore.solve.standby._case_integral import CaseIntegrals
from relcore.solve.standby._cases import NEVER, Case, CountedFailure, Place
from relcore.solve.standby._groups import StandbyGroup, StandbySwitch
from relcore.solve.standby._markov import has_constant_hazards
from relcore.solve.standby._unit import Inexact

if TYPE_CHECKING:
    from relcore.solve._lower import Lowered
    from relcore.solve.dynamic._members import ModuleMembers

MAX_SPARES = 40
_CASES_AT_ONCE = 64

Way = tuple[int, str | None]
"""A phase or a stretch, and a mode."""


@record
class MemberEffect:
    chances: Mapping[Way, float]
    """That the part fails so, by phase and mode; for a switch, that one switch-over does."""
    perfect: Floats
    """The group's chances of being down if the part never failed."""
    added: Mapping[Way, Floats]
    """What each phase and mode adds to `perfect`. With them all, it is the group as it is."""
    forced: Mapping[Way, Floats]
    """By stretch and mode, the group's chances if the part failed as that stretch began."""
    most: float | None
    """No less than its chance of failing, whatever the other parts do. None for a part that runs
    from the start, whose failures owe nothing to theirs."""
    vital: bool
    """Any failure of it fails its unit, and that always matters."""
    alone: Mapping[Way, Floats] = field(default_factory=dict)
    """As `forced`, but with no other failure. Left out where that does no harm."""


class GroupMembers:
    """Raises Inexact where the group's variants cannot be solved."""

    def __init__(self, group: StandbyGroup, cuts: Sequence[int], timeline: Timeline) -> None:
        if len(group.units) - group.need > MAX_SPARES:
            raise Inexact
        self.group, self.cuts, self.timeline = group, cuts, timeline
        self.units = group.exact.units
        self.switch = float(group.switch.evaluate(timeline.scope))
        self.stretches = stretches_of(cuts)
        self._methods: list[CaseChains | CaseIntegrals] = [
            CaseIntegrals(group, self.units, cuts, timeline)
        ]
        if has_constant_hazards(self.units, timeline):
            self._methods.insert(0, CaseChains(group, self.units, cuts, timeline))
        self.down, perfect, forced = self._down([Case({}, s) for s in (self.switch, 1.0, 0.0)])
        once, way = 1 - self.switch, (0, None)
        ever = min(1, once * (len(group.units) - group.need))
        self.of_switch = MemberEffect(
            {way: once}, perfect, {way: self.down - perfect}, {way: forced}, ever, True
        )
        self._found: dict[Place, MemberEffect] = {}
        self._alone: dict[object, Floats] = {}
        for position in {self._alike(Place(n, 0)).unit for n in range(len(self.units))}:
            self._solve_unit(position)

    def __getitem__(self, place: Place | None) -> MemberEffect:
        return self.of_switch if place is None else self._found[self._alike(place)]

    def alone(self, events: Mapping[Place | None, CountedFailure]) -> float | None:
        """The chance that these failures bring the group down when no other part can fail. None
        where that cannot be solved."""
        restricted = {place: only for place, only in events.items() if place is not None}
        with_switch = None in events
        key = (with_switch, *sorted((*self._alike(p), repr(r)) for p, r in restricted.items()))
        if not all(unit.is_series for unit in self.units):
            key = (with_switch, *sorted(restricted.items()))
        try:
            if key not in self._alone:
                (self._alone[key],) = self._down(
                    [Case(restricted, self.switch if with_switch else 1.0, True)]
                )
        except Inexact:
            return None
        return float(self._alone[key][-1])

    def _alike(self, place: Place) -> Place:
        """The first of the places that fare the same."""
        unit = self.units[place.unit]
        position = self.units.index(unit) if place.unit < self.group.need else place.unit
        chain = unit.kinds.index(unit.kinds[place.chain]) if unit.is_series else place.chain
        return Place(position, chain)

    def _down(self, cases: Sequence[Case]) -> list[Floats]:
        batches = (cases[n : n + _CASES_AT_ONCE] for n in range(0, len(cases), _CASES_AT_ONCE))
        return [down for batch in batches for down in self._ask(methodcaller("down", batch)).T]

    def _ask(self, question: Callable[[CaseChains | CaseIntegrals], Floats]) -> Floats:
        for method in self._methods:
            with suppress(Inexact):
                return question(method)
        raise Inexact

    def _solve_unit(self, position: int) -> None:
        unit = self.units[position]
        places = list(
            dict.fromkeys(self._alike(Place(position, n)) for n in range(len(unit.kinds)))
        )
        chances = {place: self._chances(place) for place in places}
        downs: dict[tuple[Place, CountedFailure], Floats] = {}
        # Apart, since a forced failure gives the integrals more to do.
        ways = {place: ways_to_count(chances[place][0], self.stretches) for place in places}
        counted = [(p, r) for p in places for r in (NEVER, *ways[p][0].values())]
        for keys in (counted, [(p, r) for p in places for r in ways[p][1].values()]):
            cases = [Case({place: restriction}, self.switch) for place, restriction in keys]
            downs.update(zip(keys, self._down(cases), strict=True))
        for place, (own, most) in chances.items():
            perfect = downs[place, NEVER]
            # No failure adds more than its own chance, which keeps rounding out of the tiny ones.
            added = {
                way: np.clip(downs[place, r] - perfect, -own[way], own[way])
                for way, r in ways[place][0].items()
            }
            forced = {way: downs[place, r] for way, r in ways[place][1].items()}
            self._found[place] = MemberEffect(own, perfect, added, forced, most, unit.is_series)

    def _chances(self, place: Place) -> tuple[dict[Way, float], float | None]:
        part, cause, level, _ = self.units[place.unit].kinds[place.chain]
        life, modes = self.timeline.life(part, cause, level), part.modes or (None,)
        own, most = when_running(life, modes), None
        if place.unit >= self.group.need:
            most = min(1.0, max(1.0, self.group.dormant.evaluate(self.timeline.scope)) * own.sum())
            own = self._ask(methodcaller("chances", place.unit, life, modes))
            most = max(most, own.sum())
        ways = [(phase, mode) for phase in range(life.phases) for mode in modes]
        return dict(zip(ways, own.ravel().tolist(), strict=True)), most


def ways_to_count(
    chances: Mapping[Way, float], stretches: Sequence[range]
) -> tuple[dict[Way, CountedFailure], dict[Way, CountedFailure]]:
    """What counts only each phase and mode of a part, and what forces each stretch and mode."""
    ways = [way for way, chance in chances.items() if chance and way[0] < stretches[-1].stop]
    forced = {
        (stretch, mode): CountedFailure(phases, mode, at_once=True)
        for stretch, phases in enumerate(stretches)
        for phase, mode in ways or list(chances)[:1]
        if phase in phases
    }
    return {(k, mode): CountedFailure(range(k, k + 1), mode) for k, mode in ways}, forced


def when_running(life: Life, modes: Sequence[str | None]) -> Floats:
    found, alive = np.zeros((life.phases, len(modes))), 1.0
    for phase in range(life.phases):
        incidence = life.incidence(range(phase, phase + 1), modes[0] is not None)
        found[phase] = [alive * incidence.failed.get(mode, 0.0) for mode in modes]
        alive *= float(incidence.survived)
    return found


class Member(NamedTuple):
    """A part of a group that is solved whole, or the group's switch."""

    source: Source
    chain: Chain
    """The group's, or that of the module of groups which share or are nested."""
    group: "GroupMembers | ModuleMembers"
    place: Any
    """What `group` knows it by."""

    @property
    def contribution(self) -> MemberEffect:
        return self.group[self.place]


def members_in(lowered: "Lowered") -> dict[str, Member]:
    """By label."""
    found = []
    for chain in lowered.chains:
        if (members := lowered.members.get(group := chain.source)) is None:
            continue
        if not isinstance(members, GroupMembers):
            found += [Member(source, chain, members, source) for source in members.places]
        elif isinstance(group, StandbyGroup):
            for position, works in enumerate(group.units):
                for index, source in enumerate(group.expansion.sources_beneath(works)):
                    found.append(Member(source, chain, members, Place(position, index)))
            if members.switch < 1:
                found.append(
                    Member(StandbySwitch(f"{group.label}.switch", group), chain, members, None)
                )
    return {member.source.label: member for member in found}


def members_of(
    group: StandbyGroup,
    cuts: Sequence[int],
    timeline: Timeline,
    known: dict[object, GroupMembers | None],
) -> GroupMembers | None:
    """None where they cannot be solved. Copies of one group share an answer in `known`."""
    units = group.exact.units
    settings = (float(f.evaluate(timeline.scope)) for f in (group.dormant, group.switch))
    key = (group.need, *settings, tuple(cuts), *(unit.signature for unit in units))
    if key not in known:
        try:
            known[key] = GroupMembers(group, cuts, timeline)
        except Inexact:
            known[key] = None
    return known[key]
