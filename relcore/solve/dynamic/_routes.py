"""Which standby units a part waits in."""

from collections.abc import Callable, Sequence

from relcore._nesting import Nested, unwind
from relcore.solve._atoms import Expansion
from relcore.solve._order import Ever, Restricted, TriggerEffect
from relcore.solve._sources import Source
from relcore.solve.standby._groups import StandbyGroup

Place = tuple[StandbyGroup, int]
"""A group, and the index of one of its units."""
Route = tuple[Place, ...]
ALWAYS: frozenset[Route] = frozenset([()])


def routes_of(
    expansion: Expansion, sources: Sequence[Source]
) -> Callable[[Source], frozenset[Route]]:
    """For each source, the chains of standby units through which the objective needs it. What a
    trigger or a restriction only watches is not thereby running."""
    beneath = {
        source: [expansion.sources_beneath(literal) for literal in source.inner]
        for source in sources
        if source.inner and not isinstance(source, TriggerEffect | Restricted)
    }
    holders: dict[Source, list[tuple[Source, int]]] = {}
    for holder, units in beneath.items():
        for index, contents in enumerate(units):
            for source in contents:
                holders.setdefault(source, []).append((holder, index))
    known: dict[Source, frozenset[Route]] = {}

    def find(source: Source) -> Nested[frozenset[Route]]:
        if source not in known:
            routes: set[Route] = set()
            for holder, index in (
                () if source in expansion.order.needed else holders.get(source, ())
            ):
                place = ((holder, index),) if isinstance(holder, StandbyGroup) else ()
                if not isinstance(holder, Ever):
                    routes.update((*outer, *place) for outer in (yield find(holder)))
            known[source] = frozenset(routes) if routes and () not in routes else ALWAYS
        return known[source]

    return lambda source: known.get(source) or unwind(find(source))
