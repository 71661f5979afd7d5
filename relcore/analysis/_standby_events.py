"""The events within standby groups, which reach an objective only through their group's state."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relcore._arrays import Flags, Floats
from relcore.analysis._cutsets import NamedEvents
from relcore.solve import Member


class _Inner(NamedTuple):
    """The arrays are the group's chances of being down at each of its cuts."""

    name: str
    chance: float
    variables: range
    """The group's."""
    forced: Floats
    ruled_out: Floats
    drop: Floats
    together: Floats
    """That the event happens and the group is down."""
    exact: bool
    """Then a cut set that holds the event has come about."""


class StandbyEvents:
    def __init__(self, events: NamedEvents) -> None:
        self._outer = events
        phases = [phase.name for phase in events.lowered.model.phases]
        self._events = [e for member in events.members.values() for e in _of(member, phases)]
        self.names = [event.name for event in self._events]
        self.chances = np.array([event.chance for event in self._events])
        self.replaced = sorted({v for event in self._events for v in event.variables})
        """The variables of the groups themselves."""
        self.hides_cut_sets = any(len(m.chain.source.modes) > 1 for m in events.members.values())
        """Whether some module has several states of failure, of which one may include another."""

    def effects(self, by_state: Callable[[range], tuple[Floats, Floats]]) -> Floats:
        """Rows for a root's chance with each event and without it, their difference, and the drop
        from its chance as it is. `by_state` gives the root's chance if a group fails in each
        stretch or in none, and the former less the last."""
        found = np.empty((4, len(self._events)))
        for index, event in enumerate(self._events):
            roots, gains = by_state(event.variables)
            sides = event.forced, event.ruled_out
            found[:2, index] = [np.diff(down, prepend=0, append=1) @ roots for down in sides]
            changes = event.forced - event.ruled_out, event.drop
            found[2:, index] = [np.diff(change, prepend=0) @ gains for change in changes]
        return found

    def unions(self, chances: Floats, exact: Flags) -> tuple[Floats, Flags]:
        """The chance of some cut set that holds each event, from those that hold its group."""
        found = []
        for event in self._events:
            down = self._outer.chances[event.variables]
            shares = np.minimum(event.together, down) / np.where(down > 0, down, 1)
            found.append(chances[event.variables] @ shares)
        sure = [event.exact and exact[event.variables].all() for event in self._events]
        return np.array(found), np.array(sure, np.bool_)


def _of(member: Member, phases: list[str]) -> list[_Inner]:
    own, chain, found = member.contribution, member.chain, []
    several = len({stretch for stretch, _ in own.forced}) > 1
    nothing = 0 * own.perfect
    for (stretch, mode), forced in own.forced.items():
        ways = [(phase, mode) for phase in member.group.stretches[stretch]]
        chance = sum(own.chances.get(way, 0.0) for way in ways)
        added = sum((each for way, each in own.added.items() if way in ways), nothing)
        others = sum((each for way, each in own.added.items() if way not in ways), nothing)
        # As for any part, its other failures grow to fill the place of the one ruled out.
        grown = others * chance / (1 - chance) if chance < 1 else -others
        name = member.source.label + (f".{mode}" if mode else "")
        found.append(
            _Inner(
                f"{name}@{phases[member.group.stretches[stretch][-1]]}" if several else name,
                chance,
                range(chain.first, chain.first + len(chain.events)),
                np.clip(forced, 0, 1),
                np.clip(own.perfect + others + grown, 0, 1),
                added - grown,
                added + (chance if own.most is None else own.most) * own.perfect,
                own.vital and len(chain.cuts) == 1 and (own.most is None or not own.perfect.any()),
            )
        )
    return found
