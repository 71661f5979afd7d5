"""Reads the smaller sections of a model file: mission, outcomes, common causes, claims."""

from collections.abc import Collection, Mapping

from relcore._arrays import Value
from relcore._errors import unknown
from relcore._plugins import lookup, provided
from relcore._record import record
from relcore.model._components import Declaration, probabilities_of
from relcore.model._conditions import Phase
from relcore.model._fields import FieldReader, Several
from relcore.model._formula import Arithmetic
from relcore.model._model import Claim, OutcomeSet
from relcore.model._scope import Formula
from relcore.model._units import (
    DOSE_RATE,
    DURATION,
    PROBABILITY,
    TEMPERATURE,
    Quantity,
)
from relcore.model._yaml import Node

MAX_PHASES = 1000
PHASE_KEYS = ("environment", "temperature", "dose_rate", "facts", "description")


def read_mission(node: Node, arithmetic: Arithmetic) -> tuple[Phase, ...]:
    if isinstance(node.value, str):
        duration = arithmetic.formula(node.value, DURATION, "the mission", node.where)
        return (Phase("mission", duration, where=node.where),)
    phases: dict[str, Phase] = {}
    entries = node.sequence("the mission")
    if not 0 < len(entries) <= MAX_PHASES:
        raise node.error(f"the mission needs a duration, or 1 to {MAX_PHASES} phases")
    for entry in entries:
        fields = entry.fields("a phase", ["phase", "duration"], PHASE_KEYS)
        name = fields["phase"].text("a phase's name")
        if name in phases:
            raise entry.error(f"the phase {name!r} is given twice")
        what, length = f"the duration of {name!r}", fields["duration"]
        duration = arithmetic.formula(length.text(what), DURATION, what, length.where)
        environment = fields["environment"].text("environment") if "environment" in fields else None
        temperature, dose_rate = (
            _condition(fields.get(key), quantity, f"{key} of the phase {name!r}", arithmetic)
            for key, quantity in (("temperature", TEMPERATURE), ("dose_rate", DOSE_RATE))
        )
        facts = facts_in(fields, f"the phase {name!r}")
        where = fields.get("environment", entry).where
        phases[name] = Phase(name, duration, environment, temperature, dose_rate, facts, where)
    return tuple(phases.values())


def _condition(
    node: Node | None, quantity: Quantity, what: str, arithmetic: Arithmetic
) -> Formula | None:
    return None if node is None else arithmetic.formula(node.text(what), quantity, what, node.where)


def facts_in(entries: Mapping[str, Node], owner: str) -> dict[str, str]:
    facts = entries["facts"].mapping(f"facts of {owner}") if "facts" in entries else {}
    return {name: node.text(f"the fact {name!r} of {owner}") for name, node in facts.items()}


@record
class _Listed:
    shares: Mapping[str, Value]

    def probabilities(self) -> Mapping[str, Value]:
        return self.shares


def read_outcomes(name: str, node: Node, fields: FieldReader) -> OutcomeSet:
    what = f"the outcomes {name!r}"
    entries = node.mapping(what)
    if "model" in entries:
        model = entries["model"].text("model")
        factory = lookup("outcome_models", model, node.where)
        declaration = fields.declaration(model, factory, node, what, ["model"])
    else:
        shares = tuple(
            fields.arithmetic.formula(entry.text(key), PROBABILITY, f"{name}.{key}", entry.where)
            for key, entry in entries.items()
        )
        declaration = Declaration(
            name, _Listed, {"shares": Several(shares, tuple(entries))}, node.where
        )
    return OutcomeSet(tuple(probabilities_of(declaration, fields.arithmetic.nominal)), declaration)


def read_claim(node: Node, objectives: Collection[str], reader: FieldReader) -> Claim:
    declaration = reader.marked(provided("claims"), node, "a claim", ["objective", "name"])
    fields = node.fields("a claim", ["objective"], [*declaration.arguments, "name"])
    name = fields["name"].text("a claim's name") if "name" in fields else ""
    if (objective := fields["objective"].text("an objective's name")) not in objectives:
        raise fields["objective"].error(unknown("objective", objective, objectives))
    kind = declaration.build(reader.arithmetic.nominal)
    waived = declaration.call(lambda: tuple(getattr(kind, "waived", ())))
    return Claim(name, objective, node.where, declaration, kind, waived)


def one_of(fields: Mapping[str, Node], keys: Collection[str], what: str, node: Node) -> str:
    given = [key for key in keys if key in fields]
    if len(given) != 1:
        raise node.error(f"{what} needs exactly one of: {', '.join(keys)}")
    return given[0]
