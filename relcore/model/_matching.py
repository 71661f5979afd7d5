"""Which rules apply to which hazard."""

from collections.abc import Sequence

from relcore.model._components import INSTANT_CLOCKS, Term
from relcore.model._conditions import Phase
from relcore.model._model import Model, Part
from relcore.model._rules import CheckedRule


def rules_for(model: Model, part: Part) -> list[CheckedRule]:
    return [
        rule
        for rule in model.rules_naming(part.name)
        if rule.allows("class", part.class_name)
        and rule.allows("tag", *part.tags)
        and rule.allows("model", *(component.recipe.model for component in part.components))
    ]


def states_of(clock: str, part: Part, phase: int) -> tuple[str, ...]:
    """Mission hours are split by the duty cycle, so that a rule can match either share."""
    if clock != "mission":
        return (clock,)
    return ("operating", "dormant") if phase in part.duty else ("operating",)


def matches(rule: CheckedRule, phase: Phase, clock: str, state: str, mode: str | None) -> bool:
    if clock in INSTANT_CLOCKS:
        on_clock = "clock" in rule.when and rule.allows("clock", clock, "demand")
    else:
        on_clock = rule.allows("clock", clock, state)
    return (
        on_clock
        and rule.allows("phase", phase.name)
        and rule.allows("environment", phase.environment)
        and rule.allows("mode", mode)
    )


def rule_applies(
    rule: CheckedRule, phases: Sequence[Phase], part: Part, terms: Sequence[Term]
) -> bool:
    return any(
        matches(rule, phase, term.clock, state, mode)
        for index, phase in enumerate(phases)
        for term in terms
        if term.clock != "demand" or index in part.demands
        for state in states_of(term.clock, part, index)
        for mode in term.modes or [None]
    )
