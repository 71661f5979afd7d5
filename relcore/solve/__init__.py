"""From a model to one Boolean graph, and from the graph to numbers.

Other folders import from here and from nowhere beneath. Each name is loaded when first used.
"""

from typing import TYPE_CHECKING

from relcore._lazy import lazy_exports

if TYPE_CHECKING:
    from relcore.solve._atoms import Expansion
    from relcore.solve._chains import Chain
    from relcore.solve._graph import TRUE, negate, node_of, sign_of, translate
    from relcore.solve._inventory import Cause, Inventory
    from relcore.solve._life import CERTAIN, UNHARMED
    from relcore.solve._lower import Event, Lowered, copy_plan
    from relcore.solve._order import Ordered, TriggerEffect
    from relcore.solve._solver import Solver, Survival
    from relcore.solve._sources import BranchPoint, Hardware, Source
    from relcore.solve._timeline import Timeline
    from relcore.solve.copies._labels import (
        COPY,
        CopySet,
        disjoint,
        merged,
        together,
    )
    from relcore.solve.diagram import Diagram
    from relcore.solve.diagram._unions import Unions
    from relcore.solve.dynamic._availability import downtime
    from relcore.solve.dynamic._outages import without_long_outages
    from relcore.solve.dynamic._routes import routes_of
    from relcore.solve.standby._cases import CountedFailure
    from relcore.solve.standby._groups import RIVALS_NOTE, VOTING_NOTE, StandbyGroup
    from relcore.solve.standby._members import Member, members_in
else:
    __getattr__, __dir__ = lazy_exports(globals())

__all__ = [
    "CERTAIN",
    "COPY",
    "RIVALS_NOTE",
    "TRUE",
    "UNHARMED",
    "VOTING_NOTE",
    "BranchPoint",
    "Cause",
    "Chain",
    "CopySet",
    "CountedFailure",
    "Diagram",
    "Event",
    "Expansion",
    "Hardware",
    "Inventory",
    "Lowered",
    "Member",
    "Ordered",
    "Solver",
    "Source",
    "StandbyGroup",
    "Survival",
    "Timeline",
    "TriggerEffect",
    "Unions",
    "copy_plan",
    "disjoint",
    "downtime",
    "members_in",
    "merged",
    "negate",
    "node_of",
    "routes_of",
    "sign_of",
    "together",
    "translate",
    "without_long_outages",
]
