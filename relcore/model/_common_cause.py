"""Groups of like parts that one cause can fail together."""

import math

import numpy as np

from relcore._arrays import Value
from relcore._errors import Location
from relcore._record import record
from relcore.model._logic import ItemPath
from relcore.model._scope import Formula, Scope

MAX_MEMBERS = 12
"""For the methods that give every subset of the members an event of its own."""


@record(eq=False)
class CommonCause:
    """`factors` are beta for `beta_factor`; beta, gamma and so on for `mgl`; and one for each
    level from 1 for `alpha_factor` (non-staggered testing) and `phi_factor`."""

    name: str
    members: tuple[ItemPath, ...]
    method: str
    factors: tuple[Formula, ...]
    where: Location
    every: tuple[str, ...] = ()
    """The parts of which it holds every copy, if it was written so."""
    copied_with: frozenset[str] = frozenset()
    """The blocks of which each copy has a group of its own, with `members` named from within."""
    lot: "CommonCause | None" = None
    """A lot that holds all its members too, and takes its share from their own failures."""

    @property
    def is_lot(self) -> bool:
        return bool(self.every) and self.method == "beta_factor"

    def levels(self) -> list[int]:
        """How many members one event can fail."""
        if self.method == "beta_factor":
            return [1, len(self.members)]
        return list(range(1, len(self.factors) + (2 if self.method == "mgl" else 1)))

    def share(self, level: int, scope: Scope) -> Value:
        """The part of a member's failures that one given event of this level causes."""
        share = self.undivided_share(level, scope)
        if self.lot and level == 1:
            return np.maximum(share - self.lot.factors[0].evaluate(scope), 0)
        return share

    def undivided_share(self, level: int, scope: Scope) -> Value:
        """As if there were no lot."""
        factors = [factor.evaluate(scope) for factor in self.factors]
        if self.method == "beta_factor":
            return 1 - factors[0] if level == 1 else factors[0]
        if self.method == "phi_factor":
            return factors[level - 1]
        if self.method == "mgl":
            total = math.prod(factors[: level - 1]) * (1 - [*factors, 0][level - 1])
        else:
            total = level * factors[level - 1] / sum(k * a for k, a in enumerate(factors, 1))
        return total / math.comb(len(self.members) - 1, level - 1)
