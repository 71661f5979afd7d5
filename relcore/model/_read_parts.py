"""Reads `parts`: each one's laws, modes and usage."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from relcore._errors import unknown
from relcore._plugins import lookup
from relcore.model._components import (
    CLOCKS,
    COUNTING_CLOCKS,
    HOUR_CLOCKS,
    Component,
    Term,
    hazard_when_new,
)
from relcore.model._conditions import Phase, Surroundings
from relcore.model._cycles import SteadyCycles
from relcore.model._failure_modes import SOURCE
from relcore.model._fields import FieldReader
from relcore.model._formula import Checked, require_dimension
from relcore.model._mode_notes import NOTE_KEYS, ModeNotes, notes_in
from relcore.model._model import ONE, ZERO, Part
from relcore.model._part_modes import read_part_modes
from relcore.model._read_sections import facts_in
from relcore.model._recovery import RECOVERY_KEYS, read_recoveries
from relcore.model._scope import Formula
from relcore.model._units import (
    COUNT,
    FACTOR,
    PLAIN,
    PROBABILITY,
    RATE,
    TEMPERATURE,
    TEMPERATURE_RISE,
    Quantity,
)
from relcore.model._yaml import Node

TERM_KEYS = ("model", "clock", "modes")
PART_KEYS = (
    *("count", "shared", "class", "tags", "description"),
    *("duty", "dormant", "cycles", "demands", "phase"),
    *("temperature", "temperature_rise", "facts"),
    *("part_modes", *NOTE_KEYS, *RECOVERY_KEYS),
)
IMPLIED_MODELS = {
    "rate": "exponential",
    "mtbf": "exponential",
    "probability": "on_demand",
    "reliability": "on_demand",
}
_OF_A_MAKERS_FIGURE = ("reference_temperature", "test_temperature", "activation_energy")


class PartReader:
    def __init__(self, fields: FieldReader, phases: Sequence[Phase]) -> None:
        self.fields = fields
        self.arithmetic = fields.arithmetic
        self.phases = phases
        self._ambient = Surroundings(phases)
        self.phase_index = {phase.name: index for index, phase in enumerate(phases)}
        self.terms: dict[str, list[Term]] = {}
        """Each part's terms at the nominal values."""
        self.assumptions: dict[str, None] = {}
        self.warnings: dict[str, None] = {}
        self._laws_seen: set[type] = set()

    def read(self, name: str, node: Node) -> Part:
        what = f"the part {name!r}"
        entries = node.mapping(what)
        if "terms" in entries:
            node.fields(what, ["terms"], [*PART_KEYS, "modes"])
            components = [
                self._component(term, f"a term of {what}", TERM_KEYS, entries.get("modes"))
                for term in entries["terms"].sequence(f"the terms of {what}")
            ]
            if not components:
                raise node.error(f"{what} has no terms")
        else:
            components = [self._component(node, what, (*TERM_KEYS, *PART_KEYS), None)]
            entries = {
                k: v for k, v in entries.items() if k not in components[0].declaration.arguments
            }
        own = self._surroundings(entries, what)
        owners = (
            [f"{name}.term {n + 1}" for n in range(len(components))] if components[1:] else [name]
        )
        components = [
            self._placed(component, owner, own)
            for component, owner in zip(components, owners, strict=True)
        ]
        terms = [term for each in components for term in each.terms(self.arithmetic.nominal)]
        modes = tuple(dict.fromkeys(mode for term in terms for mode in term.modes))
        if "part_modes" in entries:
            components = self._opened(components, entries["part_modes"], terms, modes)
            terms = [term for each in components for term in each.terms(self.arithmetic.nominal)]
        self.terms[name] = terms
        self._check_usage(what, node, entries, terms)
        self._check_laws(what, node, terms)
        described = _described_modes(entries, modes, what)
        return Part(
            name,
            tuple(components),
            node.where,
            modes=modes,
            count=self._number(entries.get("count"), COUNT, f"count of {what}"),
            shared="shared" in entries and entries["shared"].flag(f"shared of {what}"),
            class_name=entries["class"].text(f"class of {what}") if "class" in entries else None,
            tags=entries["tags"].texts(f"tags of {what}") if "tags" in entries else (),
            duty=self._each_phase(entries.get("duty"), PROBABILITY, f"duty of {what}"),
            dormant=self._number(entries.get("dormant"), FACTOR, f"dormant of {what}"),
            cycles=self._cycles(entries.get("cycles"), f"cycles of {what}"),
            demands=self._demands(entries, f"demands of {what}"),
            description=description_in(entries),
            surroundings=own,
            facts=facts_in(entries, what),
            notes=_notes(entries, described),
            recoveries=read_recoveries(what, entries, modes, described, self._each_phase),
        )

    def _check_laws(self, what: str, node: Node, terms: Sequence[Term]) -> None:
        """A plugin that gives a rate or a reliability would still yield a plausible number."""
        for term in terms:
            if (kind := type(term.law)) not in self._laws_seen:
                self._laws_seen.add(kind)
                if (start := hazard_when_new(term.law)) > 0:
                    self.warnings[
                        f"{node.where}: the law {kind.__name__} of {what} gives {start:.3g} at age "
                        "0; `cumulative_hazard` must be minus the logarithm of the reliability, "
                        "not a rate or a reliability"
                    ] = None

    def _opened(
        self, components: list[Component], node: Node, terms: list[Term], modes: Sequence[str]
    ) -> list[Component]:
        lines = [line for term in terms for line in term.lines]
        if not lines:
            raise node.error("`part_modes` is for the parts of a bill, and this part has no bill")
        part_modes = read_part_modes(node, modes, self.arithmetic)
        part_modes.require_used(lines)
        if any(entry.becomes for entry in part_modes.entries):
            self.assumptions[SOURCE] = None
        return [replace(component, part_modes=part_modes) for component in components]

    def _surroundings(self, entries: Mapping[str, Node], what: str) -> Surroundings | None:
        temperatures, rises = (
            self._each_phase(entries.get(key), quantity, f"{key} of {what}")
            for key, quantity in (
                ("temperature", TEMPERATURE),
                ("temperature_rise", TEMPERATURE_RISE),
            )
        )
        return Surroundings(self.phases, temperatures, rises) if temperatures or rises else None

    def _placed(self, component: Component, owner: str, own: Surroundings | None) -> Component:
        placed = replace(component, owner=owner, surroundings=own or self._ambient)
        nominal = self.arithmetic.nominal
        self.assumptions |= dict.fromkeys(placed.remarks("assumptions", nominal))
        self.warnings |= dict.fromkeys(placed.remarks("warnings", nominal))
        return placed

    def _component(
        self, node: Node, what: str, other_keys: Sequence[str], part_modes: Node | None
    ) -> Component:
        entries = node.mapping(what)
        model = self._model_name(node, what, other_keys)
        factory = lookup("component_models", model, entries.get("model", node).where)
        own = self.fields.fields(model, factory, node.where)
        clock = None
        if "clock" in entries and "clock" not in own:
            clock = entries["clock"].text(f"clock of {what}")
            if clock not in CLOCKS:
                raise entries["clock"].error(unknown("clock", clock, CLOCKS))
            if hasattr(factory, "terms"):
                raise entries["clock"].error(f"the model {model!r} brings its own clocks")
        counted = clock in COUNTING_CLOCKS
        declaration = self.fields.declaration(model, factory, node, what, other_keys, counted)
        modes = entries.get("modes", part_modes) if "modes" not in own else None
        given = {
            mode: _mode_fields(mode, entry).get("share")
            for mode, entry in (modes.mapping(f"modes of {what}") if modes else {}).items()
        }
        # With no share at all, the entries are notes on the modes that the model brings.
        shares = {
            mode: self._number(share, PROBABILITY, f"the share of the mode {mode!r}")
            if share
            else ZERO
            for mode, share in given.items()
            if any(given.values())
        }
        return Component(declaration, clock, shares)

    @staticmethod
    def _model_name(node: Node, what: str, other_keys: Sequence[str]) -> str:
        entries = node.mapping(what)
        if "model" in entries:
            return entries["model"].text(f"model of {what}")
        if any(key in entries for key in _OF_A_MAKERS_FIGURE):
            return "maker_fit"
        implied = [key for key in IMPLIED_MODELS if key in entries]
        if len(implied) > 1:
            raise node.error(f"{what} gives both {' and '.join(implied)}; for several, use `terms`")
        if not implied:
            node.fields(what, optional=[*IMPLIED_MODELS, *other_keys])
            raise node.error(f"{what} needs a `rate`, `mtbf`, `probability` or `model`")
        return IMPLIED_MODELS[implied[0]]

    @staticmethod
    def _check_usage(what: str, node: Node, entries: Mapping[str, Node], terms: list[Term]) -> None:
        """Usage that nothing reads, or a clock that nothing moves, would give a wrong number."""
        clocks = {term.clock for term in terms}
        if "cycles" in clocks and "cycles" not in entries:
            raise node.error(f"{what} wears with cycles: say how many with `cycles` (0 for none)")
        readers = {
            "cycles": ({"cycles"}, "wears with cycles; `clock: cycles` makes a law do so"),
            "demands": ({"demand", "age_at_demand"}, "fails on demand"),
            "phase": (
                {"demand", "age_at_demand"},
                "fails on demand; a rule or `duty` limits a rate",
            ),
            "duty": (set(HOUR_CLOCKS), "goes by hours"),
        }
        for key, (needed, reason) in readers.items():
            if key in entries and clocks.isdisjoint(needed):
                raise entries[key].error(f"{key} has no meaning for {what}: nothing in it {reason}")
        if "dormant" in entries and "duty" not in entries:
            raise node.error(f"{what} is never off, so `dormant` needs a `duty` beside it")
        if len({bool(term.modes) for term in terms}) > 1:
            raise node.error(f"some terms of {what} have modes and some have none; add `modes`")

    def _number(self, node: Node | None, quantity: Quantity, what: str) -> Formula:
        if node is None:
            return ONE
        return self.arithmetic.formula(node.text(what), quantity, what, node.where)

    def phase(self, name: str, node: Node) -> int:
        if name not in self.phase_index:
            raise node.error(unknown("phase", name, self.phase_index))
        return self.phase_index[name]

    def _by_phase(self, node: Node, what: str) -> dict[int, Node]:
        return {self.phase(name, entry): entry for name, entry in node.mapping(what).items()}

    def _each_phase(self, node: Node | None, quantity: Quantity, what: str) -> dict[int, Formula]:
        if node is None:
            return {}
        if isinstance(node.value, dict):
            entries = self._by_phase(node, what)
            return {index: self._number(n, quantity, what) for index, n in entries.items()}
        return dict.fromkeys(range(len(self.phases)), self._number(node, quantity, what))

    def _cycles(self, node: Node | None, what: str) -> dict[int, Formula]:
        if node is None:
            return {}
        by_phase = isinstance(node.value, dict)
        everywhere = dict.fromkeys(range(len(self.phases)), node)
        cycles: dict[int, Formula] = {}
        for index, entry in (self._by_phase(node, what) if by_phase else everywhere).items():
            formula, dimension = self.arithmetic.compile(entry.text(what), entry.where)
            is_rate = dimension == RATE
            require_dimension(dimension, RATE if is_rate else PLAIN, what, entry.where)
            amount = Checked(formula, FACTOR, what, entry.where)
            amount.evaluate(self.arithmetic.nominal)
            spread = SteadyCycles(amount, not is_rate, self.phases, index)
            cycles[index] = amount if by_phase and not is_rate else spread
        return cycles

    def _demands(self, entries: Mapping[str, Node], what: str) -> dict[int, Formula]:
        node, phase = entries.get("demands"), entries.get("phase")
        if node is not None and isinstance(node.value, dict):
            if phase is not None:
                raise phase.error(f"{what} already names its phases; leave `phase` out")
            by_phase = self._by_phase(node, what)
            return {index: self._number(n, FACTOR, what) for index, n in by_phase.items()}
        index = 0 if phase is None else self.phase(phase.text("phase"), phase)
        return {index: self._number(node, FACTOR, what)}


def _mode_fields(mode: str, node: Node) -> Mapping[str, Node]:
    if not isinstance(node.value, dict):
        return {"share": node}
    return node.fields(f"the mode {mode!r}", optional=["share", *NOTE_KEYS, *RECOVERY_KEYS])


def _described_modes(
    entries: Mapping[str, Node], modes: Sequence[str], what: str
) -> list[tuple[str, Mapping[str, Node]]]:
    """Each mode that is written as a mapping, with its fields; in a part's terms too."""
    found = []
    terms = entries["terms"].sequence("terms") if "terms" in entries else []
    for fields in (entries, *(term.mapping("a term") for term in terms)):
        listed = fields["modes"].value if "modes" in fields else None
        for mode, node in listed.items() if isinstance(listed, dict) else ():
            if not isinstance(node.value, dict):
                continue
            if mode not in modes:
                cause = unknown("mode", mode, modes) if modes else f"{mode!r} needs a `share`"
                raise node.error(f"in {what}: {cause}")
            found.append((mode, _mode_fields(mode, node)))
    return found


def _notes(
    entries: Mapping[str, Node], described: Sequence[tuple[str, Mapping[str, Node]]]
) -> dict[str | None, ModeNotes]:
    general = notes_in(entries)
    notes: dict[str | None, ModeNotes] = {None: general} if any(general) else {}
    for mode, fields in described:
        notes[mode] = notes_in(fields).over(notes.get(mode, general))
    return notes


def description_in(entries: Mapping[str, Node]) -> str:
    return entries["description"].text("a description") if "description" in entries else ""
