"""Any model as Open-PSA: the graph that relcore solves, so that others get the same probability."""

import math
import re
from collections.abc import Sequence
from xml.sax.saxutils import escape

from relcore._nesting import Nested, unwind
from relcore.formats.openpsa._expressions import PAIRS, Call, Step, fold
from relcore.formats.openpsa._symbols import (
    Namer,
    UntranslatableError,
    listed,
    number_text,
    steps_of,
)
from relcore.model._logic import spell
from relcore.model._model import Model, Objective
from relcore.solve import (
    TRUE,
    Chain,
    Hardware,
    Lowered,
    StandbyGroup,
    Timeline,
    node_of,
    sign_of,
    translate,
)

_NOT_XML = re.compile("[^\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_LOSSES = {
    "frozen": "frozen at their probabilities for this mission and these parameters",
    "rates": "these keep their rates, with the mission, rules and counts frozen into the hours",
    "chains": "modes, phases and outcomes exclude each other, so these events' probabilities are "
    "conditional on no earlier one; the top probability is exact, but those of cut sets are not",
    "causes": "common-cause groups are written out as basic events",
    "standby": "Open-PSA has no standby, so each group is one basic event",
    "given": "Open-PSA has no `given`; divide the gate NAME-and-given by NAME-given, for",
    "parameters": "parameters frozen at their means",
}


class XmlWriter:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.timeline = Timeline(model, model.nominal())
        self.names, self.parameter_names = Namer("-"), Namer("-")
        self.parameters = {name: self.parameter_names.fresh(name) for name in model.parameters}
        self.lines: dict[str, list[str]] = {"gate": [], "basic-event": [], "parameter": []}
        self.losses: dict[str, list[str]] = {}
        self.notes: list[str] = []
        self._defined: dict[tuple[str, str, str], str] = {}
        self._wanted: set[str] = set()
        tops = {
            name: self.names.fresh(f"{name} and given" if objective.given else name)
            for name, objective in model.objectives.items()
        }
        for name, objective in model.objectives.items():
            _FailureTree(self, objective).write(tops[name])
        self._write_parameters()

    @property
    def warnings(self) -> list[str]:
        found = [f"{_LOSSES[kind]}: {listed(names)}" for kind, names in self.losses.items()]
        return [*dict.fromkeys(self.notes), *found]

    def text(self) -> str:
        name = Namer("-").fresh(self.model.name)
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            f'<opsa-mef name="{name}">',
            *_indented([_label(self.model.name)]),
            f'  <define-fault-tree name="{name}">',
            *_indented(self.lines["gate"][::-1], 4),
            "  </define-fault-tree>",
            "  <model-data>",
            *_indented(self.lines["basic-event"] + self.lines["parameter"], 4),
            "  </model-data>",
            "</opsa-mef>",
        ]
        return "\n".join(lines) + "\n"

    def lose(self, kind: str, name: str) -> None:
        self.losses.setdefault(kind, []).append(name)

    def define(self, kind: str, title: str, body: str, name: str = "", about: str = "") -> str:
        """A reference to a definition, which objectives share where they agree on it."""
        key = (kind, title, body)
        if name or key not in self._defined:
            own = name or self.names.fresh(title or "gate")
            label = ": ".join(filter(None, [title if own != title else "", about]))
            inner = "\n".join(_indented([_label(label), body]))
            self.lines[kind].append(f'<define-{kind} name="{own}">\n{inner}\n</define-{kind}>')
            if name:
                return ""
            self._defined[key] = f'<{kind} name="{own}"/>'
        return self._defined[key]

    def expression(self, steps: Sequence[Step]) -> str:
        def leaf(step: float | str) -> str:
            if not isinstance(step, str):
                return f'<float value="{number_text(step)}"/>'
            self._wanted.add(step)
            return f'<parameter name="{self.parameters[step]}"/>'

        def call(step: Call, *arguments: str) -> str:
            if holder := PAIRS.get(step.tag):
                lead = int(step.tag == "histogram")
                pairs = zip(arguments[lead::2], arguments[lead + 1 :: 2], strict=False)
                held = (f"<{holder}>{first}{second}</{holder}>" for first, second in pairs)
                arguments = (arguments[0], *held) if lead else (*held, arguments[-1])
            if len(arguments) == 1 and step.tag in (
                "add",
                "sub",
                "mul",
                "div",
                "min",
                "max",
                "mean",
            ):
                return arguments[0]
            return (
                f"<{step.tag}>{''.join(arguments)}</{step.tag}>" if arguments else f"<{step.tag}/>"
            )

        return fold(steps, leaf, call)[0]

    def _write_parameters(self) -> None:
        for name, parameter in reversed(list(self.model.parameters.items())):
            if name in self._wanted:
                try:
                    steps = steps_of(parameter.formula)
                except UntranslatableError:
                    steps = [float(self.timeline.scope.values[name])]
                    self.lose("parameters", name)
                self.define("parameter", name, self.expression(steps), self.parameters[name])
        self.lines["parameter"].reverse()


class _FailureTree:
    """One objective's gates, turned so that each is true when something has failed."""

    def __init__(self, writer: XmlWriter, objective: Objective) -> None:
        self.writer, self.objective = writer, objective
        model, timeline = writer.model, writer.timeline
        self.lowered = Lowered(model, objective, timeline)
        self.p, _, unsolved = self.lowered.chances(timeline)
        if unsolved:
            self.lowered = Lowered(model, objective, timeline, by_event=True)
            self.p, _, _ = self.lowered.chances(timeline)
        writer.notes += [f"{objective.name}: {note}" for note in self.lowered.notes]
        self.graph = self.lowered.graph
        self.chain_of = [chain for chain in self.lowered.chains for _ in chain.events]
        self.titles: dict[int, str] = {}
        for (block, within, phase), works in self.lowered.expansion.blocks.items():
            if phase is not None and node_of(works) in self.lowered.chained.literal_of:
                fails = translate(works, self.lowered.chained.literal_of) ^ 1
                own = [] if within and within[-1].name == block else [block]
                when = f"@{model.phases[phase].name}" if phase < len(model.phases) - 1 else ""
                self.titles.setdefault(fails, ".".join([spell(within), *own]).lstrip(".") + when)
        self.references: dict[int, str] = {}

    def write(self, name: str) -> None:
        lowered, objective = self.lowered, self.objective
        roots = {name: self.graph.all([lowered.fails, lowered.given])}
        if objective.given:
            self.writer.lose("given", objective.name)
            roots[self.writer.names.fresh(f"{objective.name} given")] = lowered.given
        for top, root in roots.items():
            inline = self.graph.arguments[node_of(root)] and root ^ 1 not in self.titles
            body = unwind(self._body(root) if inline else self._reference(root))
            self.writer.define("gate", objective.name, body, top, objective.description)

    def _reference(self, literal: int) -> Nested[str]:
        node = node_of(literal)
        if not node:
            return f'<constant value="{str(literal == TRUE).lower()}"/>'
        is_event = node in self.graph.variable_of
        if literal not in self.references:
            turned = literal ^ 1 in self.titles or literal ^ 1 in self.references
            if sign_of(literal) if is_event else turned and literal not in self.titles:
                self.references[literal] = f"<not>{(yield self._reference(literal ^ 1))}</not>"
            elif is_event:
                self.references[literal] = self._event(self.graph.variable_of[node])
            else:
                body = yield self._body(literal)
                title = self.titles.get(literal, "")
                self.references[literal] = self.writer.define("gate", title, body)
        return self.references[literal]

    def _body(self, literal: int) -> Nested[str]:
        arguments, count = (
            self.graph.arguments[node_of(literal)],
            self.graph.thresholds[node_of(literal)],
        )
        if sign_of(literal):
            count = len(arguments) - count + 1
        tag = "or" if count == 1 else "and" if count == len(arguments) else "atleast"
        references: dict[str, None] = {}
        for argument in arguments:
            reference = yield self._reference(argument ^ sign_of(literal))
            # The format lets nothing stand twice in a gate, so a second vote goes by another name.
            while tag == "atleast" and reference in references:
                reference = self.writer.define("gate", "", reference)
            references[reference] = None
        if len(references) == 1:
            return next(iter(references))
        opening = f'<atleast min="{count}">' if tag == "atleast" else f"<{tag}>"
        return "\n".join([opening, *_indented(list(references)), f"</{tag}>"])

    def _event(self, variable: int) -> str:
        writer, chain = self.writer, self.chain_of[variable]
        name, source = self.lowered.events[variable].name, chain.source
        chance = float(self.p[variable, 0])
        steps = self._formula(chain, chance)
        if len(chain.events) > 1:
            writer.lose("chains", source.label)
        if isinstance(source, StandbyGroup):
            writer.lose("standby", source.label)
        if isinstance(source, Hardware) and source.cause:
            writer.lose("causes", source.cause.name)
        if steps is None:
            writer.lose("frozen", source.label)
        about = source.part.description if isinstance(source, Hardware) else ""
        return writer.define("basic-event", name, writer.expression(steps or [chance]), "", about)

    def _formula(self, chain: Chain, chance: float) -> list[Step] | None:
        """A plain part keeps its formula, and so its parameters and their uncertainty."""
        source, scope = chain.source, self.writer.timeline.scope
        if not isinstance(source, Hardware) or source.cause or chain.by_mode or chain.cuts[1:]:
            return None
        declaration = source.part.components[0].declaration
        if source.part.components[1:] or len(declaration.arguments) != 1:
            return None
        ((key, formula),) = declaration.arguments.items()
        value = (
            float(formula.evaluate(scope))
            if declaration.model in ("on_demand", "exponential")
            else 0
        )
        try:
            steps = steps_of(formula)
        except UntranslatableError:
            return None
        if (declaration.model, key) == ("on_demand", "probability"):
            return steps if math.isclose(value, chance, rel_tol=1e-14) else None
        if declaration.model != "exponential" or not (value > 0 and chance < 0.999):
            return None
        if key == "mtbf":
            steps, value = [1, *steps, Call("div", 2)], 1 / value
        if not any(isinstance(step, str) for step in steps):
            steps = [value]
        self.writer.lose("rates", source.label)
        return [*steps, float(f"{-math.log1p(-chance) / value:.14g}"), Call("exponential", 2)]


def _label(text: str) -> str:
    text = " ".join(_NOT_XML.sub(" ", text).split())
    return f"<label>{escape(text)}</label>" if text else ""


def _indented(blocks: Sequence[str], depth: int = 2) -> list[str]:
    return [" " * depth + line for block in blocks if block for line in block.split("\n")]
