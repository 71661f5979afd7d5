"""Reads `triggers`: failures that bring others with them."""

from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from relcore.model._logic import AtPhase, Item, Logic, Step, spell, walk
from relcore.model._model import Trigger
from relcore.model._read_logic import LogicReader
from relcore.model._yaml import Node

MAX_TRIGGERS = 2000


def read_triggers(
    section: Node,
    reader: LogicReader,
    contents: Mapping[str, Sequence[Logic]],
    roots: Sequence[Logic],
) -> tuple[Trigger, ...]:
    """`contents` is what each block may hold, and `roots` what the objectives do."""
    nodes = section.sequence("triggers")
    if len(nodes) > MAX_TRIGGERS:
        raise section.error(f"the model has more than the limit of {MAX_TRIGGERS:,} triggers")
    triggers = [_trigger(node, reader) for node in nodes]
    watched = [_beneath([trigger.when], contents) for trigger in triggers]
    reached = _beneath(roots, contents).union(*watched) if triggers else set()
    for node, trigger, seen in zip(nodes, triggers, watched, strict=True):
        if AtPhase in seen:
            raise node.error("at(...) cannot stand in a trigger, which acts at any time")
        for victim in trigger.victims:
            if not reached.issuperset(victim.path):
                hint = "copies are named as in pump[1], 2 * pump or chain[1].pump"
                raise node.error(f"{spell(victim.path)}, a victim here, is in no objective; {hint}")
    fired_by = {
        later: [
            i for i, t in enumerate(triggers) if any(seen.issuperset(v.path) for v in t.victims)
        ]
        for later, seen in enumerate(watched)
    }
    try:
        TopologicalSorter(fired_by).prepare()
    except CycleError as error:
        ring = error.args[1]
        steps = (
            f"line {triggers[i].where.line} fails {spell(victim.path)}"
            for i, later in pairwise(ring)
            for victim in [
                next(v for v in triggers[i].victims if watched[later].issuperset(v.path))
            ]
        )
        cause = f"a cycle of triggers: {', so '.join(steps)}, which sets off the first again"
        raise nodes[ring[0]].error(cause) from None
    return tuple(triggers)


def _trigger(node: Node, reader: LogicReader) -> Trigger:
    fields = node.fields("a trigger", ["when", "fails"], ["description"])
    when = reader.event(fields["when"], "when of a trigger")
    listed = fields["fails"].value if isinstance(fields["fails"].value, list) else [fields["fails"]]
    victims = [item for each in listed for item in reader.items(each, "the victims of a trigger")]
    if not victims:
        raise fields["fails"].error("a trigger needs at least one victim in `fails`")
    if len(set(victims)) < len(victims):
        twice = next(victim for victim in victims if victims.count(victim) > 1)
        raise fields["fails"].error(f"{spell(twice.path)} appears twice in `fails`")
    parts = reader.parts
    shared = (Item(v.path[-1:]) if v.name in parts and parts[v.name].shared else v for v in victims)
    return Trigger(when, tuple(shared), node.where)


def _beneath(roots: Iterable[Logic], contents: Mapping[str, Sequence[Logic]]) -> set[Step | type]:
    """Each step that the statements reach, and each kind of statement."""
    found: set[Step | type] = set()
    stack, opened = list(roots), set()
    while stack:
        for logic in walk(stack.pop()):
            found.add(type(logic))
            if isinstance(logic, Item):
                found.update(logic.path)
                if logic.name not in opened:
                    opened.add(logic.name)
                    stack += contents.get(logic.name, ())
    return found
