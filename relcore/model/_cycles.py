"""Cycles that come at a steady pace."""

from collections.abc import Sequence

import numpy as np

from relcore._arrays import Value
from relcore._record import record
from relcore.model._conditions import Phase
from relcore.model._scope import Formula, Scope


@record
class SteadyCycles:
    """One phase's cycles, from a rate or from a total for the mission."""

    amount: Formula
    is_total: bool
    phases: Sequence[Phase]
    index: int

    def evaluate(self, scope: Scope) -> Value:
        return self.after(scope, self.phases[self.index].duration.evaluate(scope), 1.0)

    def after(self, scope: Scope, hours: Value, begun: Value) -> Value:
        """The cycles in so many hours of the phase, which may be more than were planned."""
        if self.is_total:
            mission = sum(phase.duration.evaluate(scope) for phase in self.phases)
            hours = np.where(
                mission > 0, hours / (mission + (mission == 0)), begun / len(self.phases)
            )
        return self.amount.evaluate(scope) * hours
