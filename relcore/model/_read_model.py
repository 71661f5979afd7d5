"""Reads a model file's sections in order, into one checked model."""

import functools
from dataclasses import replace
from pathlib import Path

from relcore import rules
from relcore._errors import Location, RelcoreError, unknown
from relcore._files import tidy
from relcore._plugins import lookup
from relcore.model._document import read_document
from relcore.model._fields import FieldReader
from relcore.model._logic import Item, Logic, Step
from relcore.model._model import SEVERITIES, Model, Objective, Option, Overrides, Part
from relcore.model._read_causes import CauseReader
from relcore.model._read_logic import LogicReader
from relcore.model._read_parameters import ParameterReader
from relcore.model._read_parts import PartReader, description_in
from relcore.model._read_sections import (
    one_of,
    read_claim,
    read_mission,
    read_outcomes,
)
from relcore.model._read_triggers import read_triggers
from relcore.model._review import Review
from relcore.model._units import NUMBER
from relcore.model._yaml import Node

FORMAT_VERSION = 1
REQUIRED_SECTIONS = ("relcore", "mission", "objectives")
OPTIONAL_SECTIONS = (
    *("name", "description", "assumptions", "parameters", "profiles", "rules", "parts"),
    *("blocks", "outcomes", "choices", "common_causes", "claims"),
    *("document", "triggers"),
)
_NAMED_SECTIONS = ("parts", "blocks", "outcomes", "choices")
_FORMS = ("needs", "fails_when")
_OPTION_KEYS = ("needs", "reliability", "description")


def read_model(root: Node, digest: str, folder: Path, overrides: Overrides) -> Model:
    _require_version(root)
    reader = _ModelReader(root, folder, overrides)
    return reader.review(reader.model(digest, functools.partial(read_model, root, digest, folder)))


def _require_version(root: Node) -> None:
    if not isinstance(root.value, dict) or "relcore" not in root.value:
        raise root.error(f"not a relcore model: it must have the line `relcore: {FORMAT_VERSION}`")
    version = root.value["relcore"]
    if version.text("the format version") not in (str(FORMAT_VERSION), f"{FORMAT_VERSION}.0"):
        raise version.error(
            f"the format version is {version.value}, and this relcore reads {FORMAT_VERSION}"
        )


def _is_availability(fields: dict[str, Node]) -> bool:
    text = fields["measure"].text("measure") if "measure" in fields else "reliability"
    if text not in ("reliability", "availability"):
        raise fields["measure"].error(
            f"a measure is reliability or availability, not {text[:60]!r}"
        )
    return text == "availability"


def _severity(fields: dict[str, Node]) -> int | None:
    if "severity" not in fields:
        return None
    text = fields["severity"].text("severity")
    for (number, word), numeral in zip(SEVERITIES.items(), ("i", "ii", "iii", "iv"), strict=True):
        if text.casefold() in (str(number), word, numeral):
            return number
    scale = ", ".join(f"{number} ({word})" for number, word in SEVERITIES.items())
    raise fields["severity"].error(f"a severity is one of {scale}, not {text[:60]!r}")


def _concerns_rules(model: Model) -> bool:
    """Whether it has rules, or states anything that may need one to take effect."""
    return (
        bool(model.rules)
        or any(phase.facts or phase.temperature or phase.dose_rate for phase in model.phases)
        or any(part.facts or part.duty or part.surroundings for part in model.parts.values())
    )


class _ModelReader:
    def __init__(self, root: Node, folder: Path, overrides: Overrides) -> None:
        self.file = root.where.file
        self.folder = folder
        self.overrides = overrides
        given = root.fields("the model", REQUIRED_SECTIONS, OPTIONAL_SECTIONS)
        self.given = given
        self.sections = dict.fromkeys(OPTIONAL_SECTIONS, Node(None, root.where)) | given
        self.places = self._places()
        self.profiles: dict[str, rules.Profile] = {
            name: lookup("profiles", name, self.sections["profiles"].where)
            for name in self.sections["profiles"].texts("profiles")
        }
        for name, profile in self.profiles.items():
            if not isinstance(profile, rules.Profile):
                raise given["profiles"].error(f"the plugin must offer {name!r} as a Profile")
        self.parameters = self._parameters()
        self.arithmetic = self.parameters.arithmetic
        self.fields = FieldReader(self.arithmetic, folder)
        self.phases = read_mission(given["mission"], self.arithmetic)
        self.part_reader = PartReader(self.fields, self.phases)
        self.parts: dict[str, Part] = {
            name: self.part_reader.read(name, node) for name, node in self._entries("parts").items()
        }
        self.outcomes = {
            name: read_outcomes(name, node, self.fields)
            for name, node in self._entries("outcomes").items()
        }
        blocks = self._entries("blocks") | self._entries("choices")
        self.logic = LogicReader(self.arithmetic, self.phases, self.parts, blocks, self.outcomes)

    def _entries(self, section: str) -> dict[str, Node]:
        return self.sections[section].mapping(section)

    def _places(self) -> dict[str, Location]:
        places: dict[str, Location] = {}
        for section in _NAMED_SECTIONS:
            for name, node in self._entries(section).items():
                if name in places:
                    raise node.error(f"the name {name!r} is also used on line {places[name].line}")
                places[name] = node.where
        return places

    def _parameters(self) -> ParameterReader:
        declared: dict[str, Node] = {}
        for profile in self.profiles.values():
            declared |= Node.of(profile.parameters, self.sections["profiles"].where).mapping("")
        declared |= self._entries("parameters")
        settable = [*declared, *self._entries("choices")]
        overrides = {}
        for name, value in self.overrides.items():
            if name not in settable:
                raise RelcoreError(unknown("parameter", name, settable), Location(self.file))
            overrides[name] = Node(tidy(str(value)), Location(f"--set {name}={value}"))
        return ParameterReader(declared, overrides)

    def model(self, digest: str, reread: functools.partial[Model]) -> Model:
        sections, logic = self.sections, self.logic
        choices = {name: self._options(name, n) for name, n in self._entries("choices").items()}
        blocks = {name: self._block(name, node) for name, node in self._entries("blocks").items()}
        blocks |= {name: self._selected(name, options) for name, options in choices.items()}
        objectives = {n: self._objective(n, v) for n, v in self._entries("objectives").items()}
        if not objectives:
            raise sections["objectives"].error("the model needs at least one objective")
        checked = [
            rule
            for name, profile in self.profiles.items()
            for rule in rules.read_profile(name, profile, sections["profiles"].where, self.fields)
        ]
        checked += [
            rules.read_rule(node, self.fields) for node in sections["rules"].sequence("rules")
        ]
        contents = {name: [logic] for name, logic in blocks.items()}
        contents |= {name: [o.needs for o in options.values()] for name, options in choices.items()}
        roots = [x for o in objectives.values() for x in (*o.needs.values(), o.given) if x]
        triggers = read_triggers(sections["triggers"], logic, contents, roots)
        roots += [trigger.when for trigger in triggers]
        cause_reader = CauseReader(logic, contents, roots, self.places)
        causes = cause_reader.read(self._entries("common_causes"))
        claims = [
            read_claim(node, objectives, self.fields)
            for node in sections["claims"].sequence("claims")
        ]
        assumptions = [
            *sections["assumptions"].texts("assumptions"),
            *(text for profile in self.profiles.values() for text in profile.assumptions),
            *self.part_reader.assumptions,
        ]
        return Model(
            name=sections["name"].text("name") if "name" in self.given else Path(self.file).stem,
            sources=(self.file,),
            digest=digest,
            reread=reread,
            parameters=self.arithmetic.parameters,
            phases=self.phases,
            parts=self.parts,
            blocks=blocks,
            objectives=objectives,
            overrides=dict(self.overrides),
            structural=self.parameters.structural(),
            rules=tuple(checked),
            common_causes=tuple(causes),
            outcomes=self.outcomes,
            choices=choices,
            claims=tuple(claims),
            triggers=triggers,
            description=description_in(self.given),
            document=read_document(sections["document"]),
            assumptions=tuple(dict.fromkeys(assumptions)),
            warnings=tuple(cause_reader.warnings),
        )

    def review(self, model: Model) -> Model:
        review = Review(model, self.places)
        review.refuse_mistakes(self.logic.descents)
        for claim in model.claims:
            if hasattr(claim.kind, "check_names"):
                claim.declaration.call(claim.kind.check_names, model, claim.objective)
        warnings = [text for profile in self.profiles.values() for text in profile.warnings]
        warnings += [*self.part_reader.warnings, *self.logic.warnings, *model.warnings]
        warnings += [
            f"{node.where}: the parameter {name!r} is unused"
            for name, node in self._entries("parameters").items()
            if name not in self.arithmetic.used
        ]
        warnings += [*review.unused(), *review.bare_and_copied(), *review.unseen_rivals()]
        if _concerns_rules(model):
            warnings += rules.review_rules(model, self.part_reader.terms)
        return replace(model, sizes=review.sizes_of_copies(), warnings=tuple(warnings))

    def _block(self, name: str, node: Node) -> Logic:
        what = f"the block {name!r}"
        if not isinstance(node.value, dict):
            return self.logic.read(node, what)
        fields = node.fields(what, optional=[*_FORMS, "description"])
        form = one_of(fields, _FORMS, what, node)
        return self.logic.read(fields[form], what, failing=form == "fails_when")

    def _objective(self, name: str, node: Node) -> Objective:
        what = f"the objective {name!r}"
        fields = node.fields(
            what, optional=[*_FORMS, "given", "description", "severity", "measure"]
        )
        form = one_of(fields, _FORMS, what, node)
        body, failing = fields[form], form == "fails_when"
        by_phase = {len(self.phases) - 1: body}
        if isinstance(body.value, dict) and body.value:
            by_phase = {self.part_reader.phase(key, n): n for key, n in body.value.items()}
        needs = {
            index: self.logic.read(entry, f"{form} of {what}", failing)
            for index, entry in sorted(by_phase.items())
        }
        given = self.logic.read(fields["given"], f"given of {what}") if "given" in fields else None
        return Objective(
            name,
            needs,
            node.where,
            given,
            description_in(fields),
            is_availability=_is_availability(fields),
            severity=_severity(fields),
            throughout=not isinstance(body.value, dict),
        )

    def _options(self, choice: str, node: Node) -> dict[str, Option]:
        options: dict[str, Option] = {}
        for name, entry in node.mapping(f"the choice {choice!r}").items():
            what = f"the option {name!r} of {choice!r}"
            fields = entry.mapping(what)
            if one_of(fields, ("needs", "reliability"), what, entry) == "needs":
                needs = self.logic.read(fields["needs"], f"needs of {what}")
            else:
                part = f"{choice}={name}"
                law = Node({"reliability": fields["reliability"]}, entry.where)
                self.parts[part] = self.part_reader.read(part, law)
                needs = Item((Step(part),))
            costs = {
                key: self.arithmetic.constant(n.text(key), NUMBER, f"{key} of {what}", n.where)
                for key, n in fields.items()
                if key not in _OPTION_KEYS
            }
            first = next(iter(options.values()), None)
            if first and first.costs.keys() != costs.keys():
                odd = min(first.costs.keys() ^ costs.keys())
                raise entry.error(f"every option of {choice!r} must give {odd!r}, or none of them")
            options[name] = Option(needs, costs)
        if not options:
            raise node.error(f"the choice {choice!r} has no options")
        return options

    def _selected(self, choice: str, options: dict[str, Option]) -> Logic:
        name = str(self.overrides.get(choice, next(iter(options))))
        if name not in options:
            raise RelcoreError(unknown("option", name, options), Location(f"--set {choice}={name}"))
        return options[name].needs
