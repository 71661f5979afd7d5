"""Claims about outages. They reach `check` through the same hook as a plugin's."""

from dataclasses import dataclass

from relcore._results import cell_text
from relcore.model._judgement import Judgement
from relcore.model._model import Model
from relcore.model._units import Hours, Probability


@dataclass(frozen=True)
class Available:
    """The objective is met for at least this share of the time."""

    available: Probability

    def decide(self, model: Model, objective: str) -> Judgement:
        from relcore.analysis._availability import availability

        result = availability(model, objective=objective)
        found = result.objectives[objective]
        worst = 1 - found.interval[0] if found.interval else found.unavailability
        method = f" ({found.method_text()})" if found.interval else ""
        return Judgement(
            worst <= 1 - self.available,
            f"is available for at least {self.available:.12g} of the time",
            f"availability {cell_text(found.mean)}{method}",
            found.interval is None,
            [warning for warning in result.warnings if warning not in model.warnings],
        )


@dataclass(frozen=True)
class OutagesUnder:
    """With at least this chance, no outage lasts longer than this."""

    outages_under: Hours
    at_least: Probability

    def decide(self, model: Model, objective: str) -> Judgement:
        from relcore.analysis._predict import Estimate, mean_input_warnings
        from relcore.solve import Timeline, without_long_outages

        timeline = Timeline(model, model.nominal())
        survival = without_long_outages(model.objectives[objective], timeline, self.outages_under)
        found = Estimate.of(survival)
        method = f" ({found.method_text()})" if found.interval else ""
        return Judgement(
            bool(survival.high[0] <= 1 - self.at_least),
            f"has no outage over {self.outages_under:.6g} h, with a chance of at least "
            f"{self.at_least:.12g}",
            f"the chance is {cell_text(found.reliability)}{method}",
            survival.exact,
            [*(f"{objective}: {n}" for n in survival.notes), *mean_input_warnings(timeline.scope)],
        )


CLAIMS = {"available": Available, "outages_under": OutagesUnder}
