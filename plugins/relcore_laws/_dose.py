"""Total ionising dose, which a part takes whether it is on or off."""

from collections.abc import Sequence
from dataclasses import dataclass

import relcore
from relcore_laws._basic import require_above_zero
from relcore_laws._wearout import LognormalLife


@dataclass(frozen=True)
class TotalDose:
    """Fails when the dose that it has taken passes its capability, which is lognormal.

    Half of the parts fail by `capability`, and `sigma` is the deviation of its logarithm. A
    maker's rated dose is a lower bound, not this median. Each phase's `dose_rate` adds to the dose
    on the calendar clock, so a cold spare takes all of it. `transmission` is the share of that
    rate which reaches this part, behind its own shielding.

    It leaves out annealing, and any effect of bias or of a low dose rate. Parts fail independently;
    for a lot that shares its capability, make `capability` an uncertain parameter.
    """

    capability: relcore.Kilorads
    sigma: relcore.Positive
    transmission: relcore.NonNegative = 1.0

    def __post_init__(self) -> None:
        require_above_zero(capability=self.capability)

    def terms(
        self, draw: relcore.Draw, conditions: Sequence[relcore.Conditions]
    ) -> list[relcore.Term]:
        if all(each.dose_rate is None for each in conditions):
            raise ValueError("no phase of the mission has a `dose_rate`, such as `2 krad/y`")
        pace = [0.0 if c.dose_rate is None else c.dose_rate * self.transmission for c in conditions]
        law = LognormalLife(self.capability, self.sigma)

        def working(phase: int) -> list[relcore.Factor]:
            return [
                relcore.Factor("krad a year", float(pace[phase]) * 8760, "the exposure is in krad"),
                relcore.Factor("median capability in krad", float(self.capability)),
            ]

        return [relcore.Term(law, "calendar", name="total dose", pace=pace, working=working)]

    def warnings(self, conditions: Sequence[relcore.Conditions]) -> list[str]:
        return [
            f"{each.where}: the phase {each.phase!r} has no `dose_rate`, so it adds no dose"
            for each in conditions
            if each.dose_rate is None
        ]
