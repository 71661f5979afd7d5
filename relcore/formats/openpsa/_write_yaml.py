"""An Open-PSA model as a relcore model file, with its gates in fault-tree form."""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import NormalDist
from typing import Any

import yaml

from relcore._nesting import Nested, unwind
from relcore.formats.openpsa._expressions import DEFAULT_HOURS, MISSION_TIME, Call, Step, fold
from relcore.formats.openpsa._symbols import (
    LEVEL,
    Namer,
    UntranslatableError,
    listed,
    number_text,
    steps_of,
)
from relcore.model._common_cause import CommonCause
from relcore.model._logic import AtLeast, Item, Logic, Not
from relcore.model._model import Model, Part
from relcore.model._read_model import FORMAT_VERSION
from relcore.model._scope import Formula
from relcore.model._units import UNITS

_INFIX = {"add": " + ", "sub": " - ", "mul": " * ", "div": " / ", "pow": " ** "}
_TEMPLATES = {
    **{name: name + "({0})" for name in ("exp", "log", "sqrt")},
    "neg": "(-{0})",
    "log10": "(log({0}) / log(10))",
    "pi": repr(math.pi),
    "exponential": "(1 - exp(-{0} * {1}))",
    "GLM": "({1} / ({1} + {2}) * (1 - exp(-({1} + {2}) * {3})) + {0} * exp(-({1} + {2}) * {3}))",
}
_DISTRIBUTIONS = {
    "uniform-deviate": ("uniform", "low", "high"),
    "normal-deviate": ("normal", "mean", "sigma"),
    "gamma-deviate": ("gamma", "shape", "scale"),
    "beta-deviate": ("beta", "alpha", "beta"),
}
_LONGEST = 10_000


class YamlWriter:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.nominal = model.nominal()
        self.namer = Namer("_", [*UNITS, "per"])
        self.names = {name: self.namer.fresh(name) for name in model.parameters}
        self.time = self.namer.fresh("mission_time")
        self.parameters: dict[str, Any] = {self.time: number_text(DEFAULT_HOURS)}
        self.frozen: dict[str, list[str]] = {}
        self.timed = False
        self.warnings: list[str] = []
        self._draws: dict[str, str] = {}
        self._gates: dict[str, str | bool] = {}
        self._used: set[str] = set()
        self._parameters()
        self.document = self._document()
        for what, names in self.frozen.items():
            self.warnings.append(
                f"a model file has no {what}, so frozen at their values: {listed(names)}"
            )
        if self.timed:
            self.warnings.append(
                f"some probabilities are formulas in {self.time}, so change the time with "
                f"--set {self.time}=HOURS and not with --at"
            )
        if renamed := [f"{old} is {new}" for old, new in self.names.items() if old != new]:
            self.warnings.append(f"parameters are renamed: {listed(renamed)}")

    def text(self) -> str:
        return yaml.dump(
            self.document, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=2**30
        )

    def _parameters(self) -> None:
        for name, parameter in self.model.parameters.items():
            own = self.names[name]
            steps = steps_of(parameter.formula)
            if isinstance(steps[-1], Call) and steps[-1].draw:
                self._draws[steps[-1].draw] = own
            if (text := self._formula(parameter.formula, name)) != own:
                self.parameters[own] = text

    def _document(self) -> dict[str, Any]:
        model = self.model
        objectives = {
            name: {"fails_when": unwind(self._gate(name)), **_described(objective.description)}
            | ({"measure": "availability"} if objective.is_availability else {})
            for name, objective in model.objectives.items()
        }
        blocks = {n: {"fails_when": t} for n, t in self._gates.items() if isinstance(t, str)}
        grouped = {path[0].name for cause in model.common_causes for path in cause.members}
        causes = [c for c in model.common_causes if any(p[0].name in self._used for p in c.members)]
        self._used.update(path[0].name for cause in causes for path in cause.members)
        parts = {n: self._part(p, n in grouped) for n, p in model.parts.items() if n in self._used}
        groups = {}
        for cause in causes:
            if cause.method == "phi_factor":
                self._spell_out(cause, parts, blocks)
            else:
                groups[cause.name] = self._common_cause(cause)
        for name, objective in objectives.items():
            if isinstance(lost := objective["fails_when"], bool):
                parts[name] = {"probability": str(int(lost))}
                objective["fails_when"] = _quoted(name)
        if houses := [name for name in self._gates if name in model.structural]:
            self.frozen["house events"] = houses
        document = {
            "relcore": str(FORMAT_VERSION),
            "name": model.name,
            **_described(model.description),
            "parameters": self.parameters,
            "mission": f"({self.time}) h",
            "parts": parts,
            "common_causes": groups,
            "blocks": blocks,
            "objectives": objectives,
        }
        return {key: section for key, section in document.items() if section}

    def _gate(self, name: str) -> Nested[str | bool]:
        """How to say that an event has occurred; or whether it has, where that is settled."""
        if name in self.model.parts:
            self._used.add(name)
            return _quoted(name)
        if name not in self._gates:
            self._gates[name] = yield self._logic(Not(self.model.blocks[name]))
        return settled if isinstance(settled := self._gates[name], bool) else _quoted(name)

    def _logic(self, logic: Logic) -> Nested[str | bool]:
        negated = False
        while isinstance(logic, Not):
            logic, negated = logic.argument, not negated
        if isinstance(logic, Item):
            text, negated = (yield self._gate(logic.name)), not negated
        else:
            assert isinstance(logic, AtLeast)
            texts = []
            for argument in logic.arguments:
                texts.append((yield self._logic(argument)))
            count = logic.count - texts.count(True)
            texts = [text for text in texts if isinstance(text, str)]
            opening = (
                "any(" if count == 1 else "all(" if count == len(texts) else f"at_least({count}, "
            )
            text = f"{opening}{', '.join(texts)})" if 0 < count <= len(texts) else count <= 0
        if isinstance(text, bool):
            return text != negated
        return f"not({text})" if negated else text

    def _part(self, part: Part, grouped: bool) -> dict[str, str]:
        formula = part.components[0].declaration.arguments["probability"]
        formula.evaluate(self.nominal)  # refuses an event with no probability
        *inner, last = steps_of(formula)
        # A group shares out a probability, and a part with a rate would have its rate shared out.
        timed = inner[-1:] == [Call(MISSION_TIME, 0)] and not grouped
        law = last.tag if isinstance(last, Call) else ""
        found = None
        try:
            if law == "exponential" and timed:
                found = {"rate": f"{self._text(inner[:-1])} /h"}
            elif law == "exponential":
                found = {"rate": self._text([*inner, Call("mul", 2)]), "clock": "demand"}
            elif law == "Weibull" and timed and inner[-2] == 0:
                scale, shape = self._texts(inner[:-2])
                found = {"model": "weibull", "shape": shape, "scale": f"({scale}) h"}
        except UntranslatableError:
            pass
        found = found or {"probability": self._formula(formula, part.name)}
        return found | _described(part.description)

    def _common_cause(self, cause: CommonCause) -> dict[str, Any]:
        factors = [self._formula(factor, cause.name) for factor in cause.factors]
        if cause.method == "alpha_factor":  # only their ratios matter, but ours must add up to 1
            total = sum(float(factor.evaluate(self.nominal)) for factor in cause.factors)
            if not math.isclose(total, 1):
                factors = [f"{factor} / {number_text(total)}" for factor in factors]
        members = [_quoted(path[0].name) for path in cause.members]
        return {"members": members, cause.method: factors}

    def _spell_out(self, cause: CommonCause, parts: dict[str, Any], blocks: dict[str, Any]) -> None:
        members = [path[0].name for path in cause.members]
        declaration = self.model.parts[members[0]].components[0].declaration
        whole = self._formula(declaration.arguments["probability"], cause.name)
        events: dict[str, list[str]] = {member: [] for member in members}
        for level, factor in enumerate(cause.factors, 1):
            for struck in combinations(members, level):
                name = f"{cause.name}({', '.join(struck)})"
                parts[name] = {"probability": f"{self._formula(factor, cause.name)} * {whole}"}
                for member in struck:
                    events[member].append(_quoted(name))
        for member, names in events.items():
            del parts[member]
            blocks[member] = {"fails_when": f"any({', '.join(names)})"}
        self.warnings.append(f"the phi-factor group {cause.name!r} is written out as parts")

    def _formula(self, formula: Formula, owner: str) -> str:
        timed = self.timed
        try:
            return self._text(steps_of(formula))
        except UntranslatableError as error:
            self.timed = timed
            self.frozen.setdefault(str(error), []).append(owner)
            return number_text(float(formula.evaluate(self.nominal)))

    def _text(self, steps: Sequence[Step]) -> str:
        return self._texts(steps)[0]

    def _texts(self, steps: Sequence[Step]) -> list[str]:
        def leaf(step: float | str) -> str:
            if isinstance(step, str):
                return self.names[step]
            return number_text(step) if step >= 0 else f"({number_text(step)})"

        return fold(steps, leaf, self._call)

    def _call(self, step: Call, *arguments: str) -> str:
        if sum(map(len, arguments)) > _LONGEST:
            raise UntranslatableError("room for so long a formula")
        if step.tag == MISSION_TIME:
            self.timed = True
            return self.time
        if step.tag in _INFIX:
            return f"({_INFIX[step.tag].join(arguments)})"
        if step.tag == "mean":
            return f"(({' + '.join(arguments)}) / {len(arguments)})"
        if step.tag in _TEMPLATES:
            return _TEMPLATES[step.tag].format(*arguments)
        distribution = _distribution(step.tag, arguments)
        if step.draw not in self._draws:
            self._draws[step.draw] = self.namer.fresh(step.draw)
        self.parameters[self._draws[step.draw]] = distribution
        return self._draws[step.draw]


def _distribution(tag: str, arguments: Sequence[str]) -> dict[str, dict[str, str]]:
    if tag in _DISTRIBUTIONS:
        kind, *keys = _DISTRIBUTIONS[tag]
        return {kind: dict(zip(keys, arguments, strict=True))}
    if tag != "lognormal-deviate":
        raise UntranslatableError(f"<{tag}>")
    if len(arguments) == 2:
        return {"lognormal": {"median": f"exp({arguments[0]})", "sigma": arguments[1]}}
    mean, factor, level = arguments
    if level == str(LEVEL):
        return {"lognormal": {"mean": mean, "error_factor": factor}}
    if not level[0].isdigit():
        raise UntranslatableError("formula for the level of an error factor")
    sigma = f"log({factor}) / {NormalDist().inv_cdf(float(level))}"
    return {"lognormal": {"mean": mean, "sigma": sigma}}


def _quoted(name: str) -> str:
    quote = "'" if '"' in name else '"'
    return name if name.isidentifier() and name != "per" else f"{quote}{name}{quote}"


def _described(description: str) -> dict[str, str]:
    return {"description": description} if description else {}


class _Dumper(yaml.SafeDumper):
    """Writes the text of a number without quotes, as a person would."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        tag = super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call, unused-ignore]
        return self.DEFAULT_SCALAR_TAG if tag.endswith((":int", ":float")) else tag
