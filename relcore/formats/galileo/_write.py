"""Writes one objective of a model as a Galileo tree. What the format cannot say is refused."""

import re
from collections.abc import Sequence

import numpy as np

from relcore._errors import RelcoreError
from relcore._nesting import Nested, unwind
from relcore.model._erlang import Erlang
from relcore.model._logic import Step, spell
from relcore.model._model import Model
from relcore.solve import (
    Expansion,
    Hardware,
    Ordered,
    Source,
    StandbyGroup,
    Timeline,
    TriggerEffect,
    negate,
    node_of,
    routes_of,
    sign_of,
)

_ODD = re.compile(r"[^\w.\-]", re.ASCII)


class GalileoWriter:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.objective, *others = model.objectives.values()
        self.timeline = Timeline(model, model.nominal())
        self.warnings: list[str] = []
        if others:
            names = ", ".join(objective.name for objective in others)
            self.warnings.append(f"a Galileo tree has one top event; left out: {names}")
        hours = self.timeline.duration
        if not model.sources[0].lower().endswith(".dft"):
            self.warnings.append(
                f"rates are per hour; the mission's {hours:.10g} h are not written"
            )
        self._gates: list[str] = []
        self._events: list[str] = []
        self._names: dict[object, str] = {}
        self._taken: set[str] = set()
        self._victims: dict[tuple[object, ...], tuple[TriggerEffect, list[str]]] = {}

    def _refuse(self, what: str) -> RelcoreError:
        return RelcoreError(f"a Galileo tree cannot hold {what}", self.objective.where)

    def text(self) -> str:
        objective, last = self.objective, len(self.model.phases) - 1
        if objective.given or list(objective.needs) != [last]:
            raise self._refuse("`given`, or needs by phase")
        self.expansion = expansion = Expansion(self.model, ordered=True)
        root = negate(unwind(expansion.literal(objective.needs[last], (), None)))
        restrictions = expansion.order.restrictions()
        expansion.order.needed.update(expansion.sources_beneath(root))
        events = [event for each in restrictions for event in each.events]
        self._routes = routes_of(expansion, expansion.sources_within(root, *events))
        self._titles: dict[int, str] = {}
        for (block, within, _), works in expansion.blocks.items():
            is_copy = within and within[-1].name == block
            self._titles[negate(works)] = spell(within if is_copy else (*within, Step(block)))
        self._titles[root] = top = self._fresh(objective.name)
        self._taken.remove(top)
        if (name := unwind(self._name(root))) != top:
            top = self._gate(top, "or", [name])
        for each in restrictions:
            inputs = [unwind(self._name(event)) for event in each.events]
            self._gate(each.label, "mutex" if each.exclusive else "seq", inputs)
        causes: dict[tuple[object, ...], str] = {}
        while fresh := [key for key in self._victims if key not in causes]:
            causes |= {key: unwind(self._name(self._victims[key][0].cause[0])) for key in fresh}
        for key, cause in causes.items():
            self._gate(f"{cause}_fails", "fdep", [cause, *self._victims[key][1]])
        if self.timeline.scope.drawn:
            self.warnings.append("uncertain inputs are written at their means")
        return "\n".join([f'toplevel "{top}";', *reversed(self._gates), *self._events, ""])

    def _fresh(self, wanted: str) -> str:
        """Other tools take brackets and spaces amiss, even within quotes."""
        stem = name = _ODD.sub("_", wanted.replace("]", ""))[:200] or "gate"
        while name in self._taken:
            name = f"{stem}_{len(self._taken)}" if name == stem else f"{name}_"
        self._taken.add(name)
        return name

    def _gate(self, wanted: str, kind: str, inputs: Sequence[str]) -> str:
        name = self._fresh(wanted)
        self._gates.append(f'"{name}" {kind} ' + " ".join(f'"{each}"' for each in inputs) + ";")
        return name

    def _event(self, wanted: str, law: str) -> str:
        name = self._fresh(wanted)
        self._events.append(f'"{name}" {law};')
        return name

    def _each(self, literals: Sequence[int]) -> Nested[list[str]]:
        names = []
        for literal in literals:
            names.append((yield self._name(literal)))
        return names

    def _name(self, literal: int) -> Nested[str]:
        """Of the element that has failed when the literal is true."""
        if literal not in self._names:
            title = self._titles.get(literal, "gate")
            if literal <= 1:
                name = self._event(title, f"prob={literal} dorm=1")
            elif (atom := self.expansion.atoms.get(node_of(literal))) is None:
                name = yield self._static(literal, title)
            elif (
                atom.mode
                or atom.phase is not None
                or not atom.source.is_failure
                or sign_of(literal)
            ):
                raise self._refuse(
                    f"modes, outcomes, at(...) or not(...), as on {atom.source.label}"
                )
            else:
                name = yield self._source(atom.source, title)
            self._names[literal] = name
        return self._names[literal]

    def _static(self, literal: int, title: str) -> Nested[str]:
        graph, atoms = self.expansion.graph, self.expansion.atoms
        inputs = [argument ^ sign_of(literal) for argument in graph.arguments[node_of(literal)]]
        count = graph.thresholds[node_of(literal)]
        count = len(inputs) - count + 1 if sign_of(literal) else count
        own, *rest = (
            atoms[node_of(each)].source if node_of(each) in atoms else None for each in inputs
        )
        strikes = [source for source in rest if isinstance(source, TriggerEffect)]
        if (
            count == 1
            and isinstance(own, Hardware)
            and [s.label for s in strikes] == [own.label] * len(rest)
        ):
            name: str = yield self._name(inputs[0])
            for strike in strikes:
                self._strike(strike, name)
            return name
        names: list[str] = yield self._each(inputs)
        kind = "or" if count == 1 else "and" if count == len(names) else f"{count}of{len(names)}"
        names = [self._gate(n, "or", [n]) if n in names[:i] else n for i, n in enumerate(names)]
        return self._gate(title, kind, names)

    def _strike(self, strike: TriggerEffect, victim: str) -> str:
        self._victims.setdefault((strike.trigger, strike.outer), (strike, []))[1].append(victim)
        return victim

    def _source(self, source: Source, title: str) -> Nested[str]:
        if isinstance(source, Hardware):
            return self._hardware(source)
        if isinstance(source, TriggerEffect):
            return self._strike(source, self._event(f"{source.label}_struck", "lambda=0 dorm=0"))
        if isinstance(source, Ordered):
            events: list[str] = yield self._each(source.events)
            return self._gate(title, "por" if source.only_first else "pand", events)
        if not isinstance(source, StandbyGroup) or source.switch.evaluate(self.timeline.scope) != 1:
            raise self._refuse(f"a `switch` that can fail, as in {source.label}")
        rivals = self.expansion.standby.rivals(source)
        units: list[str] = yield self._each(
            [*map(negate, source.whole if rivals else source.units)]
        )
        running, spares = units[: source.need], units[source.need :]
        if len(running) == 1:
            return self._gate(title, "wsp", units)
        return self._gate(
            title, "or", [self._gate(f"{u}_slot", "wsp", [u, *spares]) for u in running]
        )

    def _hardware(self, source: Hardware) -> str:
        life, timeline = self.timeline.life(*source.kind), self.timeline
        if source.recovers:
            raise self._refuse(f"recovery or scrubbing, as of {source.label}")
        dormancy = self._dormancy(source)
        if isinstance(law := life.curves[0].term.law, Erlang):
            return self._event(
                source.label, f"lambda={law.rate!r} phases={law.stages} dorm={dormancy!r}"
            )
        phases = [phase for phase, hours in enumerate(timeline.hours) if hours]
        running, waiting = (
            np.array([life.total([2 * k + 1], d) / timeline.hours[k] for k in phases] or [0.0])
            for d in (1.0, dormancy)
        )
        demands = [life.total([2 * phase]) for phase in range(life.phases)]
        steady = np.allclose([running, waiting], [running[:1], waiting[:1]], rtol=1e-12, atol=0)
        if (
            not steady
            or any(demands[1:])
            or not all(c.instant or c.is_linear() for c in life.curves)
        ):
            raise self._refuse(f"a rate that changes with age or phase, as that of {source.label}")
        share = waiting[0] / running[0] if running[0] else dormancy
        laws = [f"prob={-np.expm1(-demands[0]):.15g} dorm=1"] if demands[0] else []
        laws += [f"lambda={running[0]:.15g} dorm={share:.15g}"] if running[0] or not laws else []
        if len(laws) == 1:
            return self._event(source.label, laws[0])
        ways = [self._event(f"{source.label}_{n}", law) for n, law in enumerate(laws, 1)]
        return self._gate(source.label, "or", ways)

    def _dormancy(self, source: Hardware) -> float:
        """The format has one factor for an event, however many spares it lies in."""
        scope = self.timeline.scope
        if source.part.waiting is not None:
            return float(source.part.waiting.evaluate(scope))
        routes = [
            [float(group.dormant.evaluate(scope)) for group, index in route if index >= group.need]
            for route in self._routes(source)
        ]
        factors = {factor for route in routes for factor in route} if all(routes) else {1.0}
        if len(factors) > 1 or (max(map(len, routes)) > 1 and factors - {0.0, 1.0}):
            raise self._refuse(f"spares within spares that age differently, as {source.label} does")
        return factors.pop()
