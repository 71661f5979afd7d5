"""Reads a Galileo file into a model: events are parts, gates are blocks, and time is in hours."""

import functools
import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from relcore._errors import Location, RelcoreError, unknown
from relcore._files import decode, read_bytes
from relcore._plugins import lookup
from relcore.formats.galileo._elements import (
    DEPENDENCIES,
    RESTRICTIONS,
    SPARES,
    BasicEvent,
    TreeGate,
    element,
)
from relcore.formats.galileo._syntax import MAX_BYTES, Word, statements
from relcore.model._components import Component, Declaration
from relcore.model._conditions import Phase
from relcore.model._erlang import Erlang
from relcore.model._formula import Constant
from relcore.model._logic import AtLeast, InOrder, Item, Logic, Standby, Step, no
from relcore.model._model import ONE, Model, Objective, Overrides, Part, Restriction, Trigger
from relcore.model._read_parameters import in_dependency_order

DEFAULT_HOURS = 1.0
TIME_ASSUMPTION = (
    f"A Galileo file has no unit and no mission time. Its rates are read as per hour, and the "
    f"mission lasts {DEFAULT_HOURS:g} h unless --at says otherwise."
)
MAX_SPARES = 300


def read_galileo(paths: Sequence[Path], overrides: Overrides) -> Model:
    file = str(paths[0])
    if len(paths) > 1:
        raise RelcoreError("a Galileo tree is one file", Location(str(paths[1])))
    data = read_bytes(paths[0], MAX_BYTES)
    tree = _GalileoTree(statements(decode(data, file), file), file)
    return tree.model(hashlib.sha256(data).hexdigest(), overrides)


def _works(word: Word) -> Item:
    return Item((Step(word.text),))


def _fails(word: Word) -> Logic:
    return no(_works(word))


class _GalileoTree:
    def __init__(self, found: Sequence[list[Word]], file: str) -> None:
        self.file = file
        self.gates: dict[str, TreeGate] = {}
        self.events: dict[str, BasicEvent] = {}
        tops = [words for words in found if words[0].is_keyword("toplevel")]
        for words in found:
            if not words[0].is_keyword("toplevel"):
                self._add(element(words))
        self.top = self._top(tops)
        self.inputs = {name: self._inputs(gate) for name, gate in self.gates.items()}
        needs = {name: [word.text for word in words] for name, words in self.inputs.items()}
        order = in_dependency_order(needs, "gate", lambda name: self.gates[name].name.where)
        self.order = [name for name in order if name in self.gates]
        """Each gate after its inputs."""
        self._refuse_odd_spares()
        self._refuse_restricted_victims()

    def _add(self, new: TreeGate | BasicEvent) -> None:
        name = new.name.text
        if old := self.gates.get(name) or self.events.get(name):
            raise new.name.error(f"{name!r} is also defined on line {old.name.where.line}")
        if isinstance(new, TreeGate):
            self.gates[name] = new
        else:
            self.events[name] = new

    def _top(self, tops: Sequence[list[Word]]) -> Word:
        if not tops:
            raise RelcoreError(
                'the tree needs a line such as: toplevel "System";', Location(self.file, 1)
            )
        if len(tops) > 1:
            raise tops[1][0].error(f"toplevel is also given on line {tops[0][0].where.line}")
        keyword, *names = tops[0]
        if keyword.value is not None and not names:
            names = [keyword._replace(text=keyword.value, value=None)]
        if len(names) != 1 or names[0].value is not None:
            raise keyword.error("toplevel takes one name; is a `;` missing?")
        if not self._has_output(names[0]):
            raise keyword.error(f"the top event {names[0].text!r} has no output, so cannot fail")
        return names[0]

    def _has_output(self, word: Word) -> bool:
        if word.text not in self.gates and word.text not in self.events:
            raise word.error(unknown("event or gate", word.text, [*self.gates, *self.events]))
        return word.text in self.events or self.gates[word.text].has_output

    def _inputs(self, gate: TreeGate) -> list[Word]:
        """A dependency or a restriction that is listed only to tie it to the tree is no input."""
        name, inputs = gate.name.text, [word for word in gate.children if self._has_output(word)]
        if len(inputs) < len(gate.children) and not gate.has_output:
            raise gate.name.error(f"an input of {name!r} is itself a gate with no output")
        if len(inputs) < gate.number and gate.has_output:
            raise gate.name.error(f"{name!r} has too few inputs that can fail")
        listed = inputs[gate.kind in DEPENDENCIES :]
        twice = [text for text, n in Counter(word.text for word in listed).items() if n > 1]
        if twice and gate.kind not in ("and", "or"):
            raise gate.name.error(f"{twice[0]!r} appears twice in {name!r}")
        if gate.kind in SPARES and len(inputs) > 1 + MAX_SPARES:
            raise gate.name.error(f"{name!r} has more than the limit of {MAX_SPARES} spares")
        return list({word.text: word for word in inputs}.values()) if twice else inputs

    def _of_kind(self, *kinds: str) -> dict[str, list[Word]]:
        return {n: words for n, words in self.inputs.items() if self.gates[n].kind in kinds}

    def _beneath(self, words: Iterable[Word]) -> set[str]:
        found, stack = set(), list(words)
        while stack:
            if (name := stack.pop().text) not in found:
                found.add(name)
                stack += self.inputs.get(name, ())
        return found

    def _refuse_odd_spares(self) -> None:
        spares = self._of_kind(*SPARES)
        primaries: dict[str, list[str]] = {}
        for name, words in spares.items():
            primaries.setdefault(words[0].text, []).append(name)
        for name, (primary, *others) in spares.items():
            for spare in others:
                if holders := primaries.get(spare.text):
                    raise spare.error(
                        f"{name!r} can never claim its spare {spare.text!r}, which is the primary "
                        f"of {holders[0]!r}"
                    )
                for twin in primaries[primary.text]:
                    if twin != name and spare.text in (word.text for word in spares[twin]):
                        raise spare.error(
                            f"{name!r} and {twin!r} have one primary, {primary.text!r}, so both "
                            f"would claim {spare.text!r} at once to stand in for it"
                        )

    def _refuse_restricted_victims(self) -> None:
        for name, events in self._of_kind(*RESTRICTIONS).items():
            held = self._beneath(events)
            for _, *victims in self._of_kind(*DEPENDENCIES).values():
                for victim in (word for word in victims if word.text in held):
                    raise victim.error(
                        f"{victim.text!r} is both a victim here and restricted by the "
                        f"{self.gates[name].kind} gate {name!r}, which is not supported"
                    )

    def model(self, digest: str, overrides: Overrides) -> Model:
        for name in overrides:
            raise RelcoreError(
                f"a Galileo tree has no parameters, so no {name!r} to set", Location(self.file)
            )
        dormant, waiting = self._dormancies()
        parts = {name: _part(event, waiting.get(name)) for name, event in self.events.items()}
        triggers = []
        for name, (cause, *victims) in self._of_kind(*DEPENDENCIES).items():
            gate, when = self.gates[name], _fails(cause)
            if gate.number < 1:
                parts[name] = _part(BasicEvent(gate.name, None, gate.number, None, 1, False), None)
                when = AtLeast(2, (when, _fails(gate.name)))
            triggers.append(Trigger(when, tuple(map(_works, victims)), gate.name.where))
        if self._order_at_start_can_matter():
            for name in (n for n in parts if n not in self.events or self.events[n].rate is None):
                parts[name] = replace(parts[name], fails_at_start=True)
        restrictions = (
            Restriction(name, tuple(map(_fails, words)), self.gates[name].kind == "mutex")
            for name, words in self._of_kind(*RESTRICTIONS).items()
        )
        top = self.top
        return Model(
            name=Path(self.file).stem,
            sources=(self.file,),
            digest=digest,
            reread=functools.partial(self.model, digest),
            parameters={},
            phases=(Phase("mission", Constant(DEFAULT_HOURS)),),
            parts=parts,
            blocks={n: self._block(g, dormant) for n, g in self.gates.items() if g.has_output},
            objectives={top.text: Objective(top.text, {0: _works(top)}, top.where)},
            triggers=tuple(triggers),
            restrictions=tuple(restrictions),
            assumptions=(TIME_ASSUMPTION,),
            warnings=tuple(self._warnings()),
        )

    def _order_at_start_can_matter(self) -> bool:
        """Events with a `prob` fail at one instant. Under a restriction they race instead, since
        a failure that is forbidden has to wait."""
        drawn = sum(event.rate is None for event in self.events.values())
        if not drawn or drawn + len(self._of_kind("pdep")) < 2 or self._of_kind(*RESTRICTIONS):
            return False
        spares = Counter(w.text for words in self._of_kind(*SPARES).values() for w in words[1:])
        return bool(self._of_kind("pand", "por")) or max(spares.values(), default=0) > 1

    def _block(self, gate: TreeGate, dormant: dict[str, float]) -> Logic:
        inputs = self.inputs[gate.name.text]
        if gate.kind in SPARES:
            return Standby(tuple(map(_works, inputs)), 1, Constant(dormant[gate.name.text]), ONE)
        events = tuple(map(_fails, inputs))
        if gate.kind in ("pand", "por") and len(events) > 1:
            return no(InOrder(events, only_first=gate.kind == "por"))
        return no(AtLeast(len(events) if gate.kind == "and" else int(gate.number), events))

    def _dormancies(self) -> tuple[dict[str, float], dict[str, float]]:
        """Each spare gate's factor, and the events' own wherever those factors would not do."""
        depths = dict.fromkeys([*self.gates, *self.events], 0)
        for name in reversed(self.order):
            for index, word in enumerate(self.inputs[name] if self.gates[name].has_output else ()):
                waits = index > 0 and self.gates[name].kind in SPARES
                depths[word.text] = max(depths[word.text], depths[name] + waits)
        dormant: dict[str, float] = {}
        waiting: dict[str, float] = {}
        for name, words in self._of_kind(*SPARES).items():
            events = [self.events[n] for n in sorted(self._beneath(words[1:])) if n in self.events]
            factors = {e.name.text: 1.0 if e.dormancy is None else e.dormancy for e in events}
            distinct = set(factors.values())
            dormant[name] = min(distinct - {1.0}, default=1.0)
            nested = any(depths[event] > 1 for event in factors)
            if distinct - {1.0} and (
                len(distinct) > 1 or nested or any(e.stages > 1 for e in events)
            ):
                waiting |= factors
        return dormant, waiting

    def _warnings(self) -> Iterable[str]:
        used, dependencies = self._beneath([self.top]), self._of_kind(*DEPENDENCIES, *RESTRICTIONS)
        while fresh := [
            name
            for name, words in dependencies.items()
            if name not in used
            and not used.isdisjoint(
                self._beneath(words)
                if self.gates[name].kind in RESTRICTIONS
                else (w.text for w in words[1:])
            )
        ]:
            used |= self._beneath(self.gates[name].name for name in fresh)
        everything: dict[str, TreeGate | BasicEvent] = {**self.gates, **self.events}
        if unused := [each.name for name, each in everything.items() if name not in used]:
            others = f", nor on {len(unused) - 1} more" if unused[1:] else ""
            yield f"{unused[0].where}: the top event does not depend on {unused[0].text!r}{others}"
        cold = self._beneath(word for words in self._of_kind("csp").values() for word in words[1:])
        hot = self._beneath(word for words in self._of_kind("hsp").values() for word in words[1:])
        for names, kind, usual in ((cold, "csp", 0), (hot, "hsp", 1)):
            events = (e for name, e in self.events.items() if name in names and e.rate)
            for event in [e for e in events if (1 if e.dormancy is None else e.dormancy) != usual][
                :1
            ]:
                said = (
                    "no dorm, which is read as 1"
                    if event.dormancy is None
                    else f"dorm={event.dormancy:g}"
                )
                yield (
                    f"{event.name.where}: {event.name.text!r} is a spare of a {kind} gate but has "
                    f"{said}; a spare ages as its dorm says, whatever its gate"
                )
        for event in [event for event in self.events.values() if event.is_inspected][:1]:
            yield f"{event.name.where}: interval= has no effect, since nothing is inspected"


def _part(event: BasicEvent, waiting: float | None) -> Part:
    where = event.name.where
    if event.rate is None:
        model, arguments = "on_demand", {"probability": event.probability or 0.0}
    else:
        model, arguments = "exponential", {"rate": event.rate}
    factory = lookup("component_models", model)
    if event.stages > 1:
        model, factory, arguments["stages"] = "erlang", Erlang, event.stages
    declaration = Declaration(model, factory, {k: Constant(v) for k, v in arguments.items()}, where)
    factor = None if waiting is None else Constant(waiting)
    return Part(event.name.text, (Component(declaration),), where, waiting=factor)
