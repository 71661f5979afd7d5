"""Open-PSA's Boolean formulas, as the model's logic."""

import math

from relcore._nesting import Nested, unwind
from relcore.formats.openpsa._definitions import EVENT_KINDS, Definition, Namespace, unexpected
from relcore.formats.openpsa._xml import XmlElement
from relcore.model._logic import AtLeast, Item, Logic, Step, all_of, any_of, no

_REFERENCES = ("event", *EVENT_KINDS)
_IDEMPOTENT = ("and", "or", "nand", "nor")
_CONNECTIVES = {
    **dict.fromkeys((*_IDEMPOTENT, "xor", "iff", "atleast", "cardinality"), (1, math.inf)),
    "not": (1, 1),
    "imply": (2, 2),
}
_BOUNDS = {"atleast": ("min",), "cardinality": ("min", "max")}


def constant(value: bool) -> Logic:
    return AtLeast(0 if value else 1, ())


def occurs(name: str) -> Logic:
    """In a model a name means "works", and in a fault tree "has failed"."""
    return no(Item((Step(name),)))


class GateReader:
    def __init__(self, events: Namespace) -> None:
        self.events = events
        self.blocks: dict[str, Logic] = {}
        self.uses: dict[str, list[str]] = {}
        """By gate, the events that it names."""
        self.warnings: list[str] = []

    def read(self, gate: Definition) -> None:
        self.uses[gate.name] = []
        self.blocks[gate.name] = no(unwind(self._formula(gate.element.expect(1, 1)[0], gate)))

    def _formula(self, element: XmlElement, gate: Definition) -> Nested[Logic]:
        tag = element.tag
        if tag in _REFERENCES:
            return occurs(self._reference(element, gate))
        if tag == "constant":
            element.allow("value")
            element.expect(0, 0)
            return constant(element.truth())
        if tag not in _CONNECTIVES:
            raise unexpected(element, "connective", [*_CONNECTIVES, *_REFERENCES, "constant"])
        element.allow(*_BOUNDS.get(tag, ()))
        arguments: list[Logic] = []
        seen: set[tuple[bool, Item]] = set()
        for child in element.expect(*_CONNECTIVES[tag]):
            argument = yield self._formula(child, gate)
            negated = isinstance(argument, Item)
            if isinstance(item := argument if negated else no(argument), Item):
                if (negated, item) in seen:
                    self._repeated(item.name, child, tag, gate)
                    continue
                seen.add((negated, item))
            arguments.append(argument)
        return self._connect(element, arguments, gate)

    def _reference(self, element: XmlElement, gate: Definition) -> str:
        element.allow("name", *["type"] * (element.tag == "event"))
        element.expect(0, 0)
        kind = element.attributes.get("type", element.tag)
        found = self.events.find(element, kind, gate.scope)
        if kind not in ("event", found.kind):
            raise element.error(f"{found}, at {found.element.where}, is named here as a {kind}")
        self.uses[gate.name].append(found.name)
        return found.name

    def _repeated(self, name: str, element: XmlElement, tag: str, gate: Definition) -> None:
        cause = f"{name!r} appears twice in the <{tag}> of {gate}"
        if tag not in _IDEMPOTENT:
            raise element.error(f"{cause}, where it could count once or twice")
        self.warnings.append(f"{element.where}: {cause}, and counts once")

    def _connect(self, element: XmlElement, arguments: list[Logic], gate: Definition) -> Logic:
        tag = element.tag
        if tag in _IDEMPOTENT:
            joined = all_of(*arguments) if tag.endswith("and") else any_of(*arguments)
            return no(joined) if tag.startswith("n") else joined
        if tag == "not":
            return no(arguments[0])
        if tag == "imply":
            return any_of(all_of(no(arguments[0])), arguments[1])
        if tag == "xor":
            return self._odd(arguments, gate)
        if tag == "iff":  # an even number are false
            return no(self._odd([no(argument) for argument in arguments], gate))
        least = element.whole("min")
        most = element.whole("max") if tag == "cardinality" else len(arguments)
        if not 0 <= least <= min(most, len(arguments)):
            limit = (
                f"its max of {most}" if most < len(arguments) else f"its {len(arguments)} arguments"
            )
            raise element.error(f"the min of <{tag}> must be from 0 to {limit}, not {least}")
        if most >= len(arguments):
            return AtLeast(least, tuple(arguments))
        named = tuple(self._named(argument, gate) for argument in arguments)
        return all_of(AtLeast(least, named), no(AtLeast(most + 1, named)))

    def _odd(self, arguments: list[Logic], gate: Definition) -> Logic:
        odd = arguments[0]
        for argument in arguments[1:]:
            left, right = self._named(odd, gate), self._named(argument, gate)
            odd = any_of(all_of(left, no(right)), all_of(no(left), right))
        return odd

    def _named(self, logic: Logic, gate: Definition) -> Logic:
        """What is used twice gets a block, or each level of nesting would double the work."""
        if isinstance(logic, Item) or isinstance(no(logic), Item):
            return logic
        name = f"{gate.name}--{len(self.blocks)}"
        while name in self.events.all:
            name += "-"
        self.blocks[name] = no(logic)
        return occurs(name)
