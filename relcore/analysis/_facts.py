"""A model in words: what a comparison compares, and what a report lists."""

import hashlib
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from relcore._files import read_bytes
from relcore._nesting import Nested, unwind
from relcore.analysis._own_units import own_unit
from relcore.model._components import COUNTING_CLOCKS, Component, Declaration
from relcore.model._conditions import Phase
from relcore.model._fields import PlainField, Several, fields_of, quantity_of
from relcore.model._logic import AtLeast, AtPhase, Gate, InMode, Item, Logic, Not, Outcome, spell
from relcore.model._model import ONE, Claim, Model, Objective, Part
from relcore.model._scope import Formula, Scope
from relcore.model._units import (
    CELSIUS,
    DOSE_PER_HOUR,
    KELVIN,
    PLAIN,
    RATE,
    TEMPERATURE,
    TIME,
    ZERO_CELSIUS,
    Dimension,
    unit_label,
)
from relcore.model._yaml import Node
from relcore.rules import CheckedRule, tests_in_words, when_in_words

Fields = dict[str, str]

_LONG_NUMBER = re.compile(r"(?<![\w.])\d+\.\d{5,}(?:e[-+]\d+)?(?!\w)")


def shortened(text: str) -> str:
    """Facts carry twelve digits, so that a small change shows; people want six."""
    return _LONG_NUMBER.sub(lambda match: f"{float(match[0]):.6g}", text)


def copies_in(arguments: Sequence[Logic]) -> Iterator[tuple[Logic, int]]:
    """The arguments, with each run `x[1]` to `x[N]` given as its first and N; 0 for the rest."""
    index = 0
    while index < len(arguments):
        first, count = arguments[index], 0
        while index + count < len(arguments) and _is_copy(
            first, arguments[index + count], count + 1
        ):
            count += 1
        yield first, count if count > 1 else 0
        index += max(count, 1)


def _is_copy(first: Logic, other: Logic, number: int) -> bool:
    if isinstance(first, Not) and isinstance(other, Not):
        first, other = first.argument, other.argument
    return (
        isinstance(first, Item)
        and isinstance(other, Item)
        and other.path == (*first.path[:-1], (first.name, number))
    )


def uncopied(item: Item) -> str:
    return ".".join([*map(str, item.path[:-1]), item.name])


class Facts:
    """Numbers are given at their means, with the 5 % and 95 % points of any that is uncertain."""

    def __init__(self, model: Model, at: float | None = None, own_units: bool = False) -> None:
        """Without `own_units`, like quantities are spelt alike and nothing is abridged, so that
        they can be compared."""
        self.own_units = own_units
        self.model = model
        self._nominal = Scope(model.parameters, at=at)
        self._ends = Scope(model.parameters, 2, at, fractions=lambda _: np.array([0.05, 0.95]))

    def all(self) -> dict[str, dict[str, Fields]]:
        """By kind and then by name."""
        model = self.model
        return {
            "parameter": {name: {"": text} for name, text in self.parameters().items()},
            "mission": {"phases": {"": ", ".join(phase.name for phase in model.phases)}},
            "phase": {
                phase.name: {
                    "duration": self.number(phase.duration, TIME),
                    "environment": phase.environment or "",
                    **self.conditions(phase),
                }
                for phase in model.phases
            },
            "rule": _numbered((rule.name, self.rule(rule)) for rule in model.rules),
            "part": {name: self.part(part) for name, part in model.parts.items()},
            "note": {
                f"{name}.{mode}" if mode else name: {k: v for k, v in each._asdict().items() if v}
                for name, part in model.parts.items()
                for mode, each in part.notes.items()
                if any(each)
            },
            "block": {name: {"": self.logic(logic)} for name, logic in model.blocks.items()},
            "common cause": self.common_causes(),
            "trigger": self.triggers(),
            "restriction": self.restrictions(),
            "outcome": self.outcomes(),
            "option": {
                f"{choice}={name}": {
                    "needs": self.logic(option.needs),
                    **{key: f"{cost:.12g}" for key, cost in option.costs.items()},
                }
                for choice, options in model.choices.items()
                for name, option in options.items()
            },
            "objective": {name: self.objective(each) for name, each in model.objectives.items()},
            "claim": _numbered((_claim_name(claim), self._claim(claim)) for claim in model.claims),
            "assumption": {text: {} for text in model.assumptions},
        }

    def parameters(self) -> Fields:
        return {n: self.number(p.formula, p.dimension) for n, p in self.model.parameters.items()}

    def conditions(self, phase: Phase) -> Fields:
        fields = {f"fact {name}": text for name, text in phase.facts.items()}
        if phase.temperature:
            fields["temperature"] = self.temperature(phase.temperature)
        if phase.dose_rate:
            fields["dose_rate"] = self.number(phase.dose_rate, DOSE_PER_HOUR)
        return fields

    def temperature(self, formula: Formula) -> str:
        return self.number(formula, CELSIUS, ZERO_CELSIUS)

    def rule(self, rule: CheckedRule) -> Fields:
        fields = {"when": when_in_words(rule, self._nominal)}
        if rule.factor:
            return fields | {"multiply": self.number(rule.factor)}
        if rule.effect:
            return fields | self._arguments(rule.effect)
        return fields | {"require": tests_in_words(rule.requirements, self._nominal)}

    def common_causes(self) -> dict[str, Fields]:
        return {
            cause.name: {
                "members": ", ".join(
                    [f"every {part}" for part in cause.every] or map(spell, cause.members)
                ),
                cause.method: ", ".join(map(self.number, cause.factors)),
            }
            for cause in self.model.common_causes
        }

    def triggers(self) -> dict[str, Fields]:
        return _numbered(
            (
                f"when {unwind(self._spell(each.when, failing=True))}",
                {"fails": ", ".join(spell(victim.path) for victim in each.victims)},
            )
            for each in self.model.triggers
        )

    def restrictions(self) -> dict[str, Fields]:
        return {
            each.name: {
                "mutex" if each.exclusive else "seq": ", ".join(
                    unwind(self._spell(event, failing=True)) for event in each.events
                )
            }
            for each in self.model.restrictions
        }

    def outcomes(self) -> dict[str, Fields]:
        return {
            name: {key: f"{p:.12g}" for key, p in group.probabilities(self._nominal).items()}
            for name, group in self.model.outcomes.items()
        }

    def number(self, formula: Formula, dimension: Dimension = PLAIN, zero: float = 0) -> str:
        value, unit, scale = formula.evaluate(self._nominal), unit_label(dimension), 1.0
        if own := self.own_units and own_unit(formula, dimension):
            unit, scale = own.label, 1 / own.size
        elif dimension == RATE and value < 1e-3:
            unit, scale = "FIT", 1e9
        text = (
            f"{round(float(value) - zero, 9) if zero else float(value) * scale:.12g} {unit}".strip()
        )
        ends = np.ravel(formula.evaluate(self._ends)) * scale - zero
        if ends.size > 1 and ends[0] != ends[1]:
            text += f" ({float(f'{ends.min():.4g}'):g} to {float(f'{ends.max():.4g}'):g})"
        return text

    def part(self, part: Part) -> Fields:
        fields: Fields = {}
        for index, component in enumerate(part.components, 1):
            term = f"term {index} " if len(part.components) > 1 else ""
            fields |= {term + key: text for key, text in self._component(component).items()}
        fields |= {
            "count": "" if (count := self.number(part.count)) == "1" else count,
            "shared": "true" if part.shared else "",
            "class": part.class_name or "",
            "tags": ", ".join(part.tags),
            "duty": self._by_phase(part.duty),
            "dormant": "" if part.dormant is ONE else self.number(part.dormant),
            "dorm": self.number(part.waiting) if part.waiting else "",
            "cycles": self._by_phase(part.cycles),
            "demands": "" if part.demands == {0: ONE} else self._by_phase(part.demands),
            "part_modes": "; ".join(
                str(e) for e in part.components[0].part_modes.entries if e.becomes or e.shares
            ),
            **{f"fact {name}": text for name, text in part.facts.items()},
        }
        for mode, each in part.recoveries.items():
            of = f" of {mode}" if mode else ""
            fields[f"recovery{of}"] = self._by_phase(each.times, lambda x: self.number(x, TIME))
            fields[f"scrub{of}"] = self._by_phase(each.scrubs, lambda x: self.number(x, TIME))
            fields[f"coverage{of}"] = self._by_phase(each.coverages)
        if own := part.surroundings:
            fields["temperature"] = self._by_phase(own.temperatures, self.temperature)
            fields["temperature_rise"] = self._by_phase(own.rises, lambda x: self.number(x, KELVIN))
        return {key: text for key, text in fields.items() if text}

    def _claim(self, claim: Claim) -> Fields:
        return {"objective": claim.objective} | self._arguments(claim.declaration)

    def _arguments(self, declaration: Declaration, clock: str | None = None) -> Fields:
        declared = fields_of(declaration.factory)
        return {
            key: self._field(formula, declared[key].annotation, clock)
            for key, formula in declaration.arguments.items()
        }

    def _component(self, component: Component) -> Fields:
        declaration = component.declaration
        fields = {
            "model": "" if declaration.model in ("exponential", "on_demand") else declaration.model
        }
        fields |= self._arguments(declaration, component.clock)
        shares = (f"{mode} {self.number(share)}" for mode, share in component.modes.items())
        return {
            "clock": component.clock or "",
            **fields,
            "modes": ", ".join(shares) or fields.get("modes", ""),
        }

    def _field(self, formula: Formula, annotation: object, clock: str | None) -> str:
        if isinstance(formula, Several):
            inner = getattr(annotation, "__args__", [None])[0 if formula.keys is None else -1]
            texts = [self._field(item, inner, clock) for item in formula.items]
            keys = formula.keys or [""] * len(texts)
            return ", ".join(f"{key} {text}".strip() for key, text in zip(keys, texts, strict=True))
        if not isinstance(formula, PlainField):
            quantity = quantity_of(annotation)
            if quantity is TEMPERATURE:
                return self.temperature(formula)
            counted = quantity is None or clock in COUNTING_CLOCKS
            return self.number(
                formula, PLAIN if counted or quantity is None else quantity.dimension
            )
        if isinstance(formula.value, Node):
            return _as_written(formula.value)
        if isinstance(path := formula.value, Path):
            digest = hashlib.sha256(read_bytes(path)).hexdigest()[:12] if path.is_file() else ""
            return f"{path.name} (SHA-256 {digest})" if digest else path.name
        return str(formula.value).lower() if isinstance(formula.value, bool) else str(formula.value)

    def _by_phase(
        self, formulas: Mapping[int, Formula], spell: Callable[[Formula], str] | None = None
    ) -> str:
        spell = spell or self.number
        texts = {self.model.phases[k].name: spell(each) for k, each in formulas.items()}
        if len(texts) == len(self.model.phases) > 1 and len(set(texts.values())) == 1:
            return f"{texts.popitem()[1]} in each phase"
        return ", ".join(f"{text} in {phase}" for phase, text in texts.items())

    def objective(self, objective: Objective) -> Fields:
        phases, last = self.model.phases, len(self.model.phases) - 1
        whole = objective.throughout or not self.model.recovers
        fields = {
            "needs" if index == last and whole else f"needs in {phases[index].name}": self.logic(
                logic
            )
            for index, logic in objective.needs.items()
        }
        fields |= {"measure": "availability"} if objective.is_availability else {}
        fields |= {"severity": str(objective.severity)} if objective.severity else {}
        return fields | ({"given": self.logic(objective.given)} if objective.given else {})

    def logic(self, logic: Logic) -> str:
        if isinstance(logic, Not) and isinstance(logic.argument, Gate):
            return f"fails when {unwind(self._spell(logic.argument, failing=True))}"
        return unwind(self._spell(logic, failing=False))

    def _spell(self, logic: Logic, failing: bool) -> Nested[str]:
        negated = isinstance(logic, Not)
        inner = logic.argument if isinstance(logic, Not) else logic
        if isinstance(inner, Item):
            text, negated = spell(inner.path), negated != failing
        elif isinstance(inner, InMode):
            text = f"{spell(inner.item.path)}.{inner.mode}"
        elif isinstance(inner, Outcome):
            text = f"{inner.group}.{inner.name}"
        elif isinstance(inner, AtLeast) and inner.label:
            text = inner.label
            if inner.call and "..." in text and not self.own_units:
                given = yield self._listed(inner.call.statements, failing=False)
                text = f"{inner.call.name}({', '.join([*given, *inner.call.settings])})"
        elif isinstance(inner, AtPhase):
            within = yield self._spell(inner.argument, failing)
            text = f"at({self.model.phases[inner.phase].name}, {within})"
        else:
            assert isinstance(inner, Gate)
            text = self._gate(inner, ", ".join((yield self._listed(inner.children, failing))))
        return f"{'not' if failing else 'no'}({text})" if negated else text

    def _listed(self, statements: Sequence[Logic], failing: bool) -> Nested[list[str]]:
        texts = []
        for first, copies in copies_in(statements):
            one: str = yield self._spell(first, failing)
            texts.append(f"{copies} * {one[::-1].replace(']1[', '', 1)[::-1]}" if copies else one)
        return texts

    def _gate(self, gate: Gate, arguments: str) -> str:
        if gate.word:
            settings = [f"{key}={self.number(value)}" for key, value in gate.settings.items()]
            settings = [f"need={gate.needed}", *settings] if settings else []
            return f"{gate.word}({', '.join([arguments, *settings])})"
        if gate.needed == len(gate.children):
            return f"all({arguments})"
        return f"any({arguments})" if gate.needed == 1 else f"at_least({gate.needed}, {arguments})"


def summary(fields: Fields) -> str:
    return "; ".join(f"{key} {text}".strip() for key, text in fields.items() if text)


def _claim_name(claim: Claim) -> str:
    return claim.name or f"{claim.objective} {claim.declaration.model}"


def _as_written(node: Node) -> str:
    if isinstance(node.value, dict):
        pairs = (f"{key}: {_as_written(each)}" for key, each in sorted(node.value.items()))
        return f"{{{', '.join(pairs)}}}"
    if isinstance(node.value, list):
        return ", ".join(map(_as_written, node.value))
    return (node.value or "").strip()


def _numbered(named: Iterator[tuple[str, Fields]]) -> dict[str, Fields]:
    """Rules and claims may share a name."""
    found: dict[str, Fields] = {}
    seen: dict[str, int] = {}
    for name, fields in named:
        seen[name] = seen.get(name, 0) + 1
        found[name if seen[name] == 1 else f"{name} ({seen[name]})"] = fields
    return found
