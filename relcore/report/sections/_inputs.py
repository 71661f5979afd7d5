"""What the model was given: its mission, rules, parameters and parts."""

from relcore.analysis._facts import shortened, summary
from relcore.report import _digest
from relcore.report._context import ReportContext
from relcore.report._html import MOST_ROWS, fill
from relcore.report._section import Section


def rules(report: ReportContext) -> Section:
    """The phases, and the rules that fired."""
    fired = _digest.fired_rules(report.model, report.timeline, report.facts)
    phases = [
        (phase, unit.spell(hours), shortened(summary(report.facts.conditions(phase))))
        for phase, unit, hours in zip(
            report.model.phases, report.solved.units, report.solved.hours, strict=True
        )
    ]
    body = fill("rules.html", model=report.model, phases=phases, rules=fired)
    return Section("Mission and rules", [body], 80)


def inputs(report: ReportContext) -> Section:
    """The parameters, common causes, triggers, outcomes and parts."""
    facts, chances = report.facts, {name: report.chance(name) for name in report.model.parts}
    likeliest = set(sorted(chances, key=lambda name: -chances[name])[:MOST_ROWS])
    body = fill(
        "inputs.html",
        model=report.model,
        parameters={name: shortened(text) for name, text in facts.parameters().items()},
        causes={name: shortened(summary(f)) for name, f in facts.common_causes().items()},
        triggers={name: summary(f) for name, f in facts.triggers().items()},
        restrictions={name: summary(f) for name, f in facts.restrictions().items()},
        outcomes={name: shortened(summary(f)) for name, f in facts.outcomes().items()},
        parts=[
            (part, shortened(summary(facts.part(part))), chances[name])
            for name, part in report.model.parts.items()
            if name in likeliest
        ],
    )
    return Section("Inputs", [body], 90)
