"""Claims about outages. They reach `check` through the same hook as a plugin's."""

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from relcore._results import cell_text
from relcore.model._judgement import Judgement
from relcore.model._model import Model, Objective
from relcore.model._units import Hours, Probability

if TYPE_CHECKING:
    from relcore.analysis._over_inputs import Measure
    from relcore.solve import Survival, Timeline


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
        nominal = Judgement(
            bool(worst <= 1 - self.available),
            f"is available for at least {self.available:.12g} of the time",
            f"availability {cell_text(found.mean)}{method}",
            exact=found.interval is None,
            warnings=[warning for warning in result.warnings if warning not in model.warnings],
        )
        return _judged(nominal, model, objective, float(self.available), _time_down, "availability")


def _time_down(objective: Objective, timeline: "Timeline") -> "Survival":
    import numpy as np

    from relcore.solve import Survival, downtime

    down = downtime(objective, timeline, with_curve=False)
    mean, low, high = np.array([down.mean, *(down.interval or [down.mean] * 2)])[:, None]
    return Survival(1 - mean, mean, low, high, down.interval is None, down.notes)


def _judged(
    nominal: Judgement, model: Model, name: str, least: float, measure: "Measure", called: str
) -> Judgement:
    """On the mean over any uncertain inputs. A figure that has to be simulated cannot be found
    so many times, and stays at the mean inputs with its warning."""
    from relcore.analysis._comparison import Threshold, over_inputs
    from relcore.analysis._predict import AT_THE_MEANS

    others = [warning for warning in nominal.warnings if not warning.startswith(AT_THE_MEANS)]
    if not nominal.exact or len(others) == len(nominal.warnings):
        return nominal
    found = over_inputs([(model, model.objectives[name])], Threshold(least), measure, called)
    assert found
    warnings = [*others, *found.notes]
    return replace(
        nominal, holds=found.holds, evidence=found.argument, exact=False, warnings=warnings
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
        measure = functools.partial(without_long_outages, hours=float(self.outages_under))
        survival = measure(model.objectives[objective], timeline)
        found = Estimate.of(survival)
        method = f" ({found.method_text()})" if found.interval else ""
        nominal = Judgement(
            bool(survival.high[0] <= 1 - self.at_least),
            f"has no outage over {self.outages_under:.6g} h, with a chance of at least "
            f"{self.at_least:.12g}",
            f"the chance is {cell_text(found.reliability)}{method}",
            exact=survival.exact,
            warnings=[
                *(f"{objective}: {n}" for n in survival.notes),
                *mean_input_warnings(timeline.scope),
            ],
        )
        return _judged(nominal, model, objective, float(self.at_least), measure, "chance")
