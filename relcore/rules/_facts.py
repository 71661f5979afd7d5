"""The facts that rules can test, besides a bill's own columns and a model's own `facts`."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from relcore._arrays import Value
from relcore._plugins import provided
from relcore.model._fields import quantity_of
from relcore.model._units import DOSE_RATE, Hours, Probability, Quantity, Temperature
from relcore.rules._values import FactUnit

if TYPE_CHECKING:
    from relcore.rules._subjects import Subject


@dataclass(frozen=True)
class Fact:
    """Something that a rule can test. `kind` is `str`, or an annotation such as `Temperature`.

    `derive` works it out where neither the line, the part nor the phase states it, and gives None
    if it cannot.
    """

    description: str
    kind: Any = str
    derive: "Callable[[Subject], Any] | None" = None

    def __post_init__(self) -> None:
        if inspect.isroutine(self.kind):
            raise TypeError("a Fact takes its kind, such as str or Number, before its function")

    @property
    def quantity(self) -> Quantity | None:
        return quantity_of(self.kind)

    @functools.cached_property
    def unit(self) -> FactUnit | None:
        return None if self.quantity is None else FactUnit.of(self.quantity)


ENGINE_FACTS = {
    "part": Fact("The part's name; for a line of a bill, the name of the part that reads it."),
    "class": Fact("The part's `class`. A line of a bill has its own as well."),
    "tag": Fact("The part's `tags`."),
    "model": Fact("The part's component models."),
    "designator": Fact("A designator on a line of a bill."),
    "phase": Fact("The phase's name."),
    "environment": Fact("The phase's environment."),
    "duration": Fact("The phase's planned length.", Hours),
    "duty": Fact("The share of the phase for which the part is on.", Probability),
    "temperature": Fact(
        "The line's own, or else the part's or the phase's and the rise.", Temperature
    ),
    "dose_rate": Fact("The phase's dose rate.", Annotated[Value, DOSE_RATE]),
}
"""These come from the model's own keys, so a column or an entry of `facts` never stands in."""


def declared_facts() -> dict[str, Fact]:
    offered = {name: fact for name, fact in provided("facts").items() if isinstance(fact, Fact)}
    return offered | ENGINE_FACTS
