"""Open-PSA files as a model: basic events are parts, gates are blocks, top gates are objectives."""

import functools
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError, unknown
from relcore._files import tidy
from relcore._plugins import lookup
from relcore._results import noun_for
from relcore.formats.openpsa._definitions import Definition, Definitions
from relcore.formats.openpsa._expressions import DEFAULT_HOURS, ExpressionReader, Postfix
from relcore.formats.openpsa._gates import GateReader, constant
from relcore.formats.openpsa._symbols import listed
from relcore.formats.openpsa._xml import XmlElement, truth_of
from relcore.model._common_cause import MAX_MEMBERS, CommonCause
from relcore.model._components import Component, Declaration, require_whole
from relcore.model._conditions import Phase
from relcore.model._formula import Arithmetic, Checked, Constant, require_dimension
from relcore.model._logic import Item, Logic, Step, no
from relcore.model._model import Model, Objective, Overrides, Part
from relcore.model._read_parameters import in_dependency_order
from relcore.model._scope import Formula, Parameter, Scope
from relcore.model._units import NUMBER, PLAIN, PROBABILITY, RATE, TIME

_METHODS = {
    "beta-factor": "beta_factor",
    "MGL": "mgl",
    "alpha-factor": "alpha_factor",
    "phi-factor": "phi_factor",
}
_DIMENSIONS = {"hours": TIME, "hours-1": RATE}
_UNCONVERTED = ("years", "years-1", "fit")
_UNITS = ("bool", "int", "float", "demands", *_DIMENSIONS, *_UNCONVERTED)
HISTOGRAM_WARNING = (
    "a histogram's bins are read as SCRAM reads them: an upper bound of the value, and a weight. "
    "The Open-PSA specification takes a bin's second number as the value itself, so a file "
    "written to it gives a wrong figure here"
)


def read_openpsa(paths: Sequence[Path], overrides: Overrides) -> Model:
    """`overrides` sets parameters, and house events to true or false."""
    return _model(Definitions(paths), overrides)


def _model(definitions: Definitions, overrides: Overrides) -> Model:
    return _OpenPsaReader(definitions, overrides).model()


@dataclass(frozen=True)
class _Missing:
    """The format lets an event go without a probability, which is harmless until it is used."""

    event: Definition

    def evaluate(self, scope: Scope) -> Value:
        raise self.event.element.error(f"{self.event} has no probability")


def _chance_of(part: Part) -> Formula:
    return part.components[0].declaration.arguments["probability"]


class _OpenPsaReader:
    def __init__(self, definitions: Definitions, overrides: Overrides) -> None:
        self.definitions = definitions
        self.overrides = overrides
        self.events = definitions.events.all
        self.houses = [name for name, e in self.events.items() if e.kind == "house-event"]
        self.expressions = ExpressionReader(definitions.parameters)
        self.gates = GateReader(definitions.events)
        self.warnings: list[str] = []
        self._gate_order: list[str] = []
        settable = [*definitions.parameters.all, *self.houses]
        for name in overrides:
            if name not in settable:
                cause = unknown("parameter or house event", name, settable)
                raise RelcoreError(cause, Location(definitions.sources[0]))
        self.parameters = self._parameters()
        self.nominal = Scope(self.parameters)
        self.repairing: set[str] = set()
        """The parameters that hold the chance of a repaired event."""
        for name, parameter in self.parameters.items():
            if self._is_repaired(parameter.formula):
                self.repairing.add(name)

    def model(self) -> Model:
        definitions = self.definitions
        blocks = self._blocks()
        causes, chances = [], {}
        for group, members in definitions.members.items():
            cause, chance = self._common_cause(group, members)
            causes.append(cause)
            chances.update(dict.fromkeys(members, chance))
        parts = {
            name: self._part(event, chances.get(event))
            for name, event in self.events.items()
            if event.kind == "basic-event"
        }
        objectives = self._objectives(self._repaired(parts))
        for element in self.expressions.histograms[:1]:
            self.warnings.append(f"{element.where}: {HISTOGRAM_WARNING}")
        used = {name for names in self.gates.uses.values() for name in names}
        self._warn_unused("event", self.events.values(), {*used, *self.gates.uses})
        self._warn_unused("parameter", definitions.parameters.all.values(), self.expressions.used)
        return Model(
            name=definitions.name or Path(definitions.sources[0]).stem,
            sources=tuple(definitions.sources),
            digest=definitions.digest,
            reread=functools.partial(_model, definitions),
            parameters=self.parameters,
            phases=(Phase("mission", Constant(DEFAULT_HOURS)),),
            parts=parts,
            blocks=blocks,
            objectives=objectives,
            overrides=dict(self.overrides),
            structural=frozenset(self.houses),
            common_causes=tuple(causes),
            description=definitions.label,
            warnings=(*self.gates.warnings, *self.warnings),
            stand_ins={
                name: self._with_chance(self.events[name], Constant(0.5))
                for name, part in parts.items()
                if isinstance(_chance_of(part), _Missing)
            },
        )

    def _is_repaired(self, formula: Formula) -> bool:
        program = formula.formula if isinstance(formula, Checked) else formula
        return isinstance(program, Postfix) and program.is_repaired(self.nominal, self.repairing)

    def _repaired(self, parts: Mapping[str, Part]) -> dict[str, str]:
        """For each event or gate that rests on repair, a basic event that is repaired."""
        found = {name: name for name, part in parts.items() if self._is_repaired(_chance_of(part))}
        for gate in self._gate_order if found else ():
            if event := next((found[name] for name in self.gates.uses[gate] if name in found), ""):
                found[gate] = event
        return found

    def _parameters(self) -> dict[str, Parameter]:
        defined = self.definitions.parameters.all
        programs = {
            name: self.expressions.read(found.element.expect(1, 1)[0], found)
            for name, found in defined.items()
        }
        needs = {n: [s for s in p.steps if isinstance(s, str)] for n, p in programs.items()}
        parameters = {}
        for name in in_dependency_order(needs, "parameter", lambda n: defined[n].element.where):
            element = defined[name].element
            unit = element.attributes.get("unit", "float")
            if unit not in _UNITS:
                raise element.error(unknown("unit", unit, _UNITS))
            if unit in _UNCONVERTED:
                self.warnings.append(
                    f"{element.where}: {defined[name]} is marked as in {unit}, but a unit is only "
                    f"a label here: the number is used as it stands, and times are in hours"
                )
            program, where = programs[name], element.where
            if name in self.overrides:
                program, where = self._override(name, unit)
            formula = Checked(program, NUMBER, str(defined[name]), where)
            parameters[name] = Parameter(formula, _DIMENSIONS.get(unit, PLAIN), where)
        return parameters

    def _setting(self, name: str) -> tuple[str, Location]:
        value = self.overrides[name]
        return tidy(str(value)).strip(), Location(f"--set {name}={value}")

    def _override(self, name: str, unit: str) -> tuple[Postfix, Location]:
        """A bare number is as it would be in the file; one with a unit is turned into hours."""
        text, where = self._setting(name)
        if unit == "bool" or text.lower() in ("true", "false"):
            return Postfix((float(truth_of(text, name, where)),)), where
        arithmetic = Arithmetic()
        formula, dimension = arithmetic.compile(text, where)
        if dimension != PLAIN and unit != "float":
            require_dimension(dimension, _DIMENSIONS.get(unit, PLAIN), name, where)
        return Postfix((float(formula.evaluate(arithmetic.nominal)),)), where

    def _blocks(self) -> dict[str, Logic]:
        blocks = {name: no(constant(self._house(self.events[name]))) for name in self.houses}
        for event in self.events.values():
            if event.kind == "gate":
                self.gates.read(event)
        uses = self.gates.uses
        needs = {gate: [name for name in names if name in uses] for gate, names in uses.items()}
        self._gate_order = list(
            in_dependency_order(needs, "gate", lambda name: self.events[name].element.where)
        )
        return blocks | self.gates.blocks

    def _house(self, event: Definition) -> bool:
        state = False
        for child in event.element.expect(0, 1):
            if child.tag not in ("constant", "bool"):
                raise child.error(f"{event} takes a <constant>, not <{child.tag}>")
            state = child.truth()
        if event.name in self.overrides:
            text, where = self._setting(event.name)
            return truth_of(text, event.name, where)
        return state

    def _objectives(self, repaired: Mapping[str, str]) -> dict[str, Objective]:
        """The gates that no gate of their own fault tree uses."""
        trees = {name: self.events[name].scope.partition(".")[0] for name in self.gates.uses}
        inner = {
            name
            for gate, names in self.gates.uses.items()
            for name in names
            if trees.get(name) == trees[gate]
        }
        if not trees:
            cause = "no gate is defined; if the fault tree is in another file, give that too"
            raise RelcoreError(cause, Location(self.definitions.sources[0]))
        elements = {name: self.events[name].element for name in trees if name not in inner}
        self.warnings += [
            f"{name}: its figure is an availability, since {repaired[name]!r} is repaired: it is "
            f"the chance of being up at the time asked, and says nothing of outages before"
            for name in elements
            if name in repaired
        ]
        return {
            name: Objective(
                name,
                {0: Item((Step(name),))},
                element.where,
                None,
                element.label,
                is_availability=name in repaired,
            )
            for name, element in elements.items()
        }

    def _formula(self, element: XmlElement, owner: Definition, what: str) -> Formula:
        program = self.expressions.read(element, owner)
        first = program.steps[0]
        plain = Constant(first) if len(program.steps) == 1 and isinstance(first, float) else program
        checked = Checked(plain, PROBABILITY, f"{what} of {owner}", element.where)
        checked.evaluate(self.nominal)
        return checked if plain is program else plain

    def _part(self, event: Definition, chance: Formula | None) -> Part:
        element = event.element
        for child in element.expect(0, 0 if chance else 1):
            chance = self._formula(child, event, "the probability")
        return self._with_chance(event, chance or _Missing(event))

    @staticmethod
    def _with_chance(event: Definition, chance: Formula) -> Part:
        element = event.element
        law = lookup("component_models", "on_demand")
        declaration = Declaration("on_demand", law, {"probability": chance}, element.where)
        return Part(event.name, (Component(declaration),), element.where, description=element.label)

    def _common_cause(
        self, group: Definition, members: list[Definition]
    ) -> tuple[CommonCause, Formula]:
        element = group.element
        if (model := element.get("model")) not in _METHODS:
            raise element.error(unknown("common-cause model", model, _METHODS))
        sections = {child.tag.removesuffix("s"): child for child in element.children}
        if len(element.children) != 3 or sections.keys() != {"member", "distribution", "factor"}:
            raise element.error(f"{group} needs <members>, <distribution> and <factors>")
        if len(members) < 2:
            raise element.error(f"{group} needs at least two members")
        if len(members) > MAX_MEMBERS and model != "beta-factor":
            raise element.error(f"the {model} model is limited to {MAX_MEMBERS} members")
        chance = self._formula(sections["distribution"].expect(1, 1)[0], group, "the probability")
        factors = self._factors(group, model, sections["factor"], len(members))
        values = {str(k): factor.evaluate(self.nominal) for k, factor in enumerate(factors)}
        if model == "phi-factor":
            require_whole(values, f"the factors of {group}", sections["factor"].where)
        if model == "alpha-factor" and not any(values.values()):
            raise sections["factor"].error(f"the factors of {group} are all 0")
        paths = tuple((Step(member.name),) for member in members)
        return CommonCause(group.name, paths, _METHODS[model], factors, element.where), chance

    def _factors(
        self, group: Definition, model: str, section: XmlElement, size: int
    ) -> tuple[Formula, ...]:
        lowest = {"beta-factor": size, "MGL": 2}.get(model, 1)
        found: dict[int, Formula] = {}
        level = lowest - 1
        for factor in (
            [section] if section.tag == "factor" else section.expect(1, size - lowest + 1)
        ):
            if factor.tag != "factor":
                raise factor.error(f"expected <factor>, not <{factor.tag}>")
            factor.allow("level")
            level = factor.whole("level") if "level" in factor.attributes else level + 1
            if level in found or not lowest <= level <= size:
                levels = f"one factor for each level from {lowest} to {size}"
                raise factor.error(f"{group} takes {levels}; level {level} is one too many")
            found[level] = self._formula(factor.expect(1, 1)[0], group, f"factor {level}")
        if missing := set(range(lowest, max(found))) - found.keys():
            raise section.error(f"{group} has no factor for level {min(missing)}")
        return tuple(found[level] for level in sorted(found))

    def _warn_unused(self, kind: str, defined: Collection[Definition], used: set[str]) -> None:
        if unused := [each for each in defined if each.name not in used]:
            names, kinds = listed(each.name for each in unused), noun_for(len(unused), kind)
            self.warnings.append(f"{unused[0].element.where}: unused {kinds}: {names}")
