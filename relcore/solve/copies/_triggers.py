"""What triggers have to do with copies, found by name and without expanding anything.

A name may stand in several places, of which a trigger reaches only some. All are taken as
reached, so more may be written out than has to be, but never less.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from relcore.model._logic import Item, Logic, Step, runs_in, skim, subject
from relcore.model._model import Model, Trigger


class TriggerReach:
    def __init__(self, model: Model) -> None:
        self.model = model
        self._aimed: dict[str, list[Trigger]] = defaultdict(list)
        self._acting: dict[str, Sequence[Trigger]] = {}
        watched = list(self._beneath([each.when for each in model.triggers]))
        items = [each for each in watched if isinstance(each, Item)]
        for trigger in model.triggers:
            items += trigger.victims
            for victim in trigger.victims:
                self._aimed[victim.name].append(trigger)
        self.named: dict[str, set[int]] = {}
        """By name, the copies that a cause or a victim singles out."""
        for step in (step for item in items for step in item.path):
            if step.copy is not None:
                self.named.setdefault(step.name, set()).add(step.copy)
        self.counted = {subject(x).name for each in watched for x, n in runs_in(each) if n}
        """Each `x` of an `N * x` that a cause depends on."""

    def acting_on(self, name: str) -> Sequence[Trigger]:
        """Those that fail something in a part or block, or in the cause of another that does."""
        if self._aimed and name not in self._acting:
            found: dict[Trigger, None] = {}
            stack: list[Logic] = [Item((Step(name),))]
            for each in self._beneath(stack):
                for trigger in self._aimed.get(each.name, ()) if isinstance(each, Item) else ():
                    stack += [trigger.when] * (trigger not in found)
                    found[trigger] = None
            self._acting[name] = list(found)
        return self._acting.get(name, ())

    def _beneath(self, stack: list[Logic]) -> Iterator[Logic]:
        """Every statement within those on the stack, which may grow meanwhile."""
        opened: set[str] = set()
        while stack:
            for logic in skim(stack.pop()):
                yield logic
                if isinstance(logic, Item) and logic.name in self.model.blocks:
                    stack += [self.model.blocks[logic.name]] * (logic.name not in opened)
                    opened.add(logic.name)
