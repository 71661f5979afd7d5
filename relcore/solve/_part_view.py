"""A part as a plugin may see it."""

import functools
from collections.abc import Sequence

from relcore.model._components import Term
from relcore.model._lines import LineItem
from relcore.model._model import Part
from relcore.solve._timeline import Timeline


class PartView:
    """What the model says of a part, at the nominal values of its parameters."""

    def __init__(self, part: Part, timeline: Timeline) -> None:
        self._part = part
        self._timeline = timeline
        self.name = part.name
        self.description = part.description
        self.where = part.where
        self.part_class = part.class_name
        self.tags = part.tags
        self.facts = dict(part.facts)
        self.modes = part.modes
        self.count = float(part.count.evaluate(timeline.scope))
        self.models = tuple(component.declaration.model for component in part.components)

    @functools.cached_property
    def terms(self) -> Sequence[Term]:
        """Its laws, before usage and rules."""
        return tuple(curve.term for curve in self._timeline.life(self._part).curves)

    @property
    def lines(self) -> Sequence[LineItem]:
        """Those of its bill, if it reads one."""
        return tuple(line for term in self.terms for line in term.lines)

    @property
    def hazards(self) -> Sequence[float]:
        """What it gathers in each phase while it runs, with its usage and the rules applied."""
        life = self._timeline.life(self._part)
        return tuple(float(life.total([2 * k, 2 * k + 1])) for k in range(life.phases))
