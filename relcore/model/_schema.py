"""A JSON Schema of the model file, with the fields of every installed component."""

import dataclasses
import inspect
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from relcore._plugins import provided
from relcore.model._components import CLOCKS
from relcore.model._document import DOCUMENT_KEYS, Approval
from relcore.model._fields import FieldReader, describe_field, fields_of
from relcore.model._maker_fit import MakerFit
from relcore.model._mode_notes import NOTE_KEYS
from relcore.model._part_modes import ENTRY_KEYS
from relcore.model._read_causes import COMMON_CAUSE_METHODS, MEMBER_KEYS
from relcore.model._read_distribution import DISTRIBUTIONS
from relcore.model._read_model import FORMAT_VERSION, REQUIRED_SECTIONS
from relcore.model._read_parts import IMPLIED_MODELS
from relcore.model._recovery import RECOVERY_KEYS
from relcore.model._yaml import Node
from relcore.rules import COMPARISONS, declared_facts

Schema = dict[str, Any]

_TEXT: Schema = {"type": ["string", "number", "boolean"]}
_NUMBER: Schema = {"type": ["number", "string"]}
_FACTS: Schema = {"type": "object", "additionalProperties": _TEXT}
_FLAG: Schema = {"type": "boolean"}
_LOGIC: Schema = {"type": "string", "description": "A name, or a gate such as any(2 * chain)."}


def _keys(properties: Mapping[str, Schema], required: Iterable[str] = ()) -> Schema:
    return {
        "type": "object",
        "properties": dict(properties),
        "required": list(required),
        "additionalProperties": False,
    }


def _named(value: Schema, description: str = "") -> Schema:
    return {"type": ["object", "null"], "additionalProperties": value, "description": description}


def _list(item: Schema, description: str = "") -> Schema:
    return {"type": ["array", "null"], "items": item, "description": description}


def _either(*schemas: Schema) -> Schema:
    return {"anyOf": list(schemas)}


def _one_or_more(item: Schema) -> Schema:
    return _either(item, _list(item))


def _field(annotation: Any) -> Schema:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        return {"enum": list(inner)}
    if origin in (dict, Mapping):
        return _named(_field(inner[1]))
    if origin in (list, tuple, Sequence):
        return _list(_field(inner[0]))
    if annotation is Node:
        return {}
    kind = {bool: _FLAG, str: _TEXT, Path: _TEXT}.get(annotation, _NUMBER)
    return {**kind, "description": describe_field(annotation)}


def _fields(name: str, factory: Any) -> dict[str, Schema]:
    fields = FieldReader.fields(name, factory, None)
    return {key: _field(field.annotation) for key, field in fields.items()}


def _modelled(kind: str, common: Mapping[str, Schema], otherwise: Schema) -> Schema:
    """An object whose keys depend on its `model`."""
    models = provided(kind)
    cases: list[Schema] = [{"if": {"required": ["model"]}, "else": otherwise}]
    for name, factory in models.items():
        fields = FieldReader.fields(name, factory, None)
        own = _fields(name, factory)
        required = [key for key, field in fields.items() if field.default is dataclasses.MISSING]
        summary = (inspect.getdoc(factory) or "").split("\n\n")[0]
        cases.append(
            {
                "if": {"properties": {"model": {"const": name}}, "required": ["model"]},
                "then": _keys({"model": {"description": summary}, **common, **own}, required),
            }
        )
    return {"type": "object", "properties": {"model": {"enum": list(models)}}, "allOf": cases}


def _part() -> Schema:
    by_phase = _either(_NUMBER, _named(_NUMBER))
    notes = dict.fromkeys(NOTE_KEYS, _TEXT)
    notes |= dict.fromkeys(RECOVERY_KEYS, by_phase)
    mode = _either(_NUMBER, _keys({"share": _NUMBER, **notes}))
    entry = dict.fromkeys(ENTRY_KEYS, _one_or_more(_TEXT)) | {"modes": _named(_NUMBER)}
    law = {"clock": {"enum": list(CLOCKS)}, "modes": _named(mode, "Shares that add up to 1.")}
    implied = dict.fromkeys(
        [*IMPLIED_MODELS, *(key for key in fields_of(MakerFit) if key not in law)], _NUMBER
    )
    usage = {
        **dict.fromkeys(("count", "dormant"), _NUMBER),
        **dict.fromkeys(("duty", "cycles", "demands", "temperature", "temperature_rise"), by_phase),
        "facts": _FACTS,
        **dict.fromkeys(("class", "phase", "description"), _TEXT),
        "shared": _FLAG,
        "part_modes": _list(_keys(entry), "What the failure of a part of a bill does to it."),
        **notes,
        "tags": _one_or_more(_TEXT),
    }
    terms = _list(_modelled("component_models", law, _keys(law | implied)))
    plain = _keys({**implied, **law, **usage, "terms": terms})
    return _modelled("component_models", {**law, **usage}, plain)


def _tests(**others: Schema) -> Schema:
    """A `when` or a `require`. Any key may be the heading of a bill's column."""
    limit = _either(_NUMBER, _named(_named(_NUMBER)))
    names = _one_or_more(_TEXT)
    test = _either(names, _keys({**dict.fromkeys(COMPARISONS, limit), "not": names}))
    facts = {name: {"description": fact.description} for name, fact in declared_facts().items()}
    own = "^(?!" + "|".join(f"{name}$" for name in ("", *others)) + ")"
    return {"type": "object", "properties": facts | others, "patternProperties": {own: test}}


def model_schema() -> Schema:
    """The schema (draft 7), for the plugins that are installed."""
    described = {"description": _TEXT}
    distributions = {
        name: _keys(dict.fromkeys(shape.keys, _NUMBER)) for name, shape in DISTRIBUTIONS.items()
    }
    phase = {"phase": _TEXT, "duration": _NUMBER, "environment": _TEXT, **described}
    phase |= {"temperature": _NUMBER, "dose_rate": _NUMBER, "facts": _FACTS}
    clocks = _one_or_more({"enum": list(CLOCKS)})
    when = _tests(clock=clocks, mode=_one_or_more(_TEXT))
    rule = {"name": _TEXT, "when": when, "clock": clocks, **described}
    for kind, factory in provided("effects").items():
        rule |= _fields(kind, factory)
    rule["require"] = _tests()
    phased = _either(_LOGIC, _named(_LOGIC, "What each phase needs, at its end."))
    objective = {"needs": phased, "fails_when": phased, "given": _LOGIC, **described}
    objective["measure"] = {"enum": ["reliability", "availability"]}
    objective["severity"] = {**_NUMBER, "description": "1 catastrophic to 4 negligible."}
    approval = _keys(dict.fromkeys(Approval._fields, _TEXT), ["role"])
    block = _either(_LOGIC, _keys({"needs": _LOGIC, "fails_when": _LOGIC, **described}))
    option = _named(_NUMBER) | {"properties": {"needs": _LOGIC, "reliability": _NUMBER}}
    factors = dict.fromkeys(COMMON_CAUSE_METHODS, _one_or_more(_NUMBER))
    cause = {**dict.fromkeys(MEMBER_KEYS, _one_or_more(_TEXT)), **factors, **described}
    rival = _either(_TEXT, _keys({"objective": _TEXT, "model": _TEXT, "set": _named(_NUMBER)}))
    claim = {"name": _TEXT, "objective": _TEXT}
    for kind, factory in provided("claims").items():
        claim |= _fields(kind, factory)
    claim |= {"waive": _one_or_more(_TEXT), "better_than": rival, "percentile": _NUMBER}
    trigger = {"when": _LOGIC, "fails": _one_or_more(_TEXT), **described}
    sections = {
        "relcore": {"const": FORMAT_VERSION, "description": "The version of the format."},
        "name": _TEXT,
        **described,
        "assumptions": _one_or_more(_TEXT),
        "document": _keys({**dict.fromkeys(DOCUMENT_KEYS, _TEXT), "approvals": _list(approval)}),
        "parameters": _named(_either(_NUMBER, _keys(distributions)), "Named numbers, with units."),
        "mission": _either(_NUMBER, _list(_keys(phase, ["phase", "duration"]))),
        "profiles": _one_or_more({"enum": list(provided("profiles"))}),
        "rules": _list(_keys(rule), "Every rule that matches applies."),
        "parts": _named(_part(), "What can fail."),
        "blocks": _named(block, "Named combinations of parts and blocks."),
        "outcomes": _named(_modelled("outcome_models", {}, _named(_NUMBER)), "Exclusive results."),
        "choices": _named(_named(option), "Blocks with options and their costs."),
        "common_causes": _named(_keys(cause), "Like parts that can fail together."),
        "triggers": _list(_keys(trigger, ["when", "fails"]), "Failures that bring others."),
        "objectives": _named(_keys(objective), "What the mission must achieve."),
        "claims": _list(_keys(claim, ["objective"]), "What `relcore check` decides."),
    }
    header = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "relcore model"}
    return header | _keys(sections, REQUIRED_SECTIONS)
