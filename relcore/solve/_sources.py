"""Sources: the things that fail independently of each other. A new kind is a new class here.

The graph speaks of a source only through atoms, and the solver asks it only for its incidences.
A source may stand for a whole structure, as a standby group does: `inner` is then what it holds.
"""

from collections.abc import Hashable, Sequence
from typing import ClassVar, NamedTuple

from relcore._record import record
from relcore.model._common_cause import CommonCause
from relcore.model._model import Part
from relcore.solve._life import Incidence
from relcore.solve._timeline import HardwareKind, Timeline, stretches_of


@record(eq=False, slots=True)
class Source:
    label: str

    is_failure: ClassVar[bool] = True
    """False for what is drawn once and is nobody's fault."""
    has_moment: ClassVar[bool] = True
    """False for what cannot join a dynamic module, since it happens at no one moment. It is no
    event that users could name, either."""

    @property
    def modes(self) -> Sequence[str]:
        return ()

    @property
    def kind(self) -> Hashable:
        """Equal for sources with the same incidences, which are then worked out once."""
        return self

    @property
    def inner(self) -> Sequence[int]:
        """The literals of the expansion that it is made of, over atoms with no phase."""
        return ()

    @property
    def recovers(self) -> bool:
        return False

    def covers(self, mode: str | None, asked: str) -> bool:
        """Whether an atom that asks for one mode is true after a failure in another."""
        return mode == asked

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        """What happens up to the end of each of the phases `cuts`, given nothing before. Empty
        where only a simulation can tell."""
        raise NotImplementedError

    def least_incidence(self, timeline: Timeline) -> Incidence | None:
        """Where the order of simultaneous failures is open and matters: that in the best order."""
        return None


@record(eq=False, slots=True)
class Hardware(Source):
    """Something that fails once: a part by itself, or several by a common cause."""

    part: Part
    cause: CommonCause | None = None
    level: int = 1

    @property
    def modes(self) -> Sequence[str]:
        return self.part.modes

    @property
    def recovers(self) -> bool:
        return bool(self.part.recoveries)

    @property
    def kind(self) -> HardwareKind:
        return self.part, self.cause, self.level

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        life = timeline.life(*self.kind)
        return [life.incidence(phases, by_mode) for phases in stretches_of(cuts)]


@record(eq=False, slots=True)
class BranchPoint(Source):
    """A set of outcomes. The likeliest is what happens when none of the `others` does."""

    usual: str
    others: tuple[str, ...]

    is_failure = False

    @property
    def modes(self) -> Sequence[str]:
        return self.others

    def incidences(
        self, cuts: Sequence[int], by_mode: bool, timeline: Timeline
    ) -> Sequence[Incidence]:
        chances = timeline.model.outcomes[self.label].probabilities(timeline.scope)
        return [Incidence({name: chances[name] for name in self.others}, chances[self.usual])]


class Atom(NamedTuple):
    """The statement "this source has failed, in this mode, by the end of this phase"."""

    source: Source
    mode: str | None
    """None for any mode."""
    phase: int | None
    """None within another source, such as in a unit of a standby group."""
