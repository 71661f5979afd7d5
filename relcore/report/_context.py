"""What the sections of one report share. Each analysis runs once, when it is first asked for."""

import functools
from typing import TYPE_CHECKING

from relcore._errors import RelcoreError
from relcore.analysis._facts import Facts
from relcore.analysis._own_units import OwnUnit
from relcore.analysis.fmeca._criticality import ModeSummary
from relcore.analysis.fmeca._fmeca import Fmeca, fmeca_along
from relcore.model._model import Model
from relcore.model._scope import Scope
from relcore.report import _digest
from relcore.report._curves import Curves, solve_curves
from relcore.solve import Timeline

if TYPE_CHECKING:
    from relcore.report._validation import SavedValidation


class ReportContext:
    """What a section is made from. `model`, `at` (in hours, or None for the whole mission),
    `samples`, `seed`, `validation` (its JSON, or None), `warnings` and `warn` are public. The rest
    keeps the results of analyses that any section can run for itself."""

    def __init__(
        self,
        model: Model,
        at: float | None,
        samples: int,
        seed: int,
        validation: "SavedValidation | None" = None,
    ) -> None:
        self.model = model
        self.at = at
        self.samples = samples
        self.seed = seed
        self.saved_validation = validation
        self.validation = None if validation is None else validation.as_read
        self.warnings = list(model.warnings)
        self.timeline = Timeline(model, Scope(model.parameters, at=at))
        self.facts = Facts(model, at, own_units=True)

    def warn(self, *warnings: str) -> None:
        """Add to the report's list of warnings."""
        self.warnings += warnings

    def warn_aside(self, *warnings: str) -> None:
        """Warnings of an analysis that the objectives' figures do not rest on."""
        fresh = [warning for warning in warnings if warning not in self.warnings]
        self.warn(*(f"{warning} (the results above are not affected)" for warning in fresh))

    @functools.cached_property
    def solved(self) -> Curves:
        solved = solve_curves(self.model, self.timeline, self.samples, self.seed)
        self.warn(*solved.notes)
        return solved

    @functools.cached_property
    def fmeca(self) -> Fmeca | None:
        """It needs the whole decision diagram, which a model that is sampled may not have."""
        try:
            analysis = fmeca_along(self.timeline)
        except RelcoreError as error:
            self.warn(f"there are no cut sets and no FMECA, since {error.cause}")
            return None
        self.warn_aside(*analysis.warnings)
        return analysis

    @functools.cached_property
    def modes(self) -> list[ModeSummary]:
        """Those that weigh most come first."""
        return _digest.by_weight(self.fmeca.modes) if self.fmeca else []

    @property
    def unit(self) -> OwnUnit:
        """That of the longest phase."""
        hours = list(self.solved.hours)
        return self.solved.units[hours.index(max(hours))]

    def chance(self, name: str, phase: int | None = None, mode: str | None = None) -> float:
        """That a part has failed by the end of a phase, or of the mission."""
        phases = range(len(self.model.phases) if phase is None else phase + 1)
        life = self.timeline.life(self.model.parts[name])
        return float(life.incidence(phases, mode is not None).failed.get(mode, 0.0))
