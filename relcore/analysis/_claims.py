"""The claims on reliability and on tolerance. They reach `check` through the hook for claims.

They are read with any model that has them, so what decides them is imported only then.
"""

from pathlib import Path

from relcore._errors import RelcoreError, unknown
from relcore._load import EXAMPLE_PREFIX, load, resolve
from relcore._record import record
from relcore.model._formula import parse_quantity
from relcore.model._judgement import Judgement
from relcore.model._model import Model
from relcore.model._units import Count, NonNegative, Probability
from relcore.model._yaml import Node


@record
class ReliabilityAtLeast:
    """The objective's reliability is at least this: its mean over any uncertain inputs, or else a
    low `percentile`."""

    at_least: Probability
    percentile: Node | None = None

    def __post_init__(self) -> None:
        self._point()

    def _point(self) -> float | None:
        if (node := self.percentile) is None:
            return None
        text = node.text("percentile")
        marked = "%" in text or "percent" in text
        value = parse_quantity(text, NonNegative, "percentile") * (100 if marked else 1)
        if not (0.1 if marked else 1) <= value <= 50:
            raise node.error(
                "`percentile` is a low point of reliability, from 0.1 % to 50 %: for 95 % "
                "confidence write `percentile: 5`"
            )
        return value

    def decide(self, model: Model, objective: str) -> Judgement:
        from relcore.analysis._comparison import Threshold, compare

        point, least = self._point(), float(self.at_least)
        statement = f"is at least {least}" + (f" at its {point:g} % point" if point else "")
        threshold = Threshold(least, point, self.percentile.where if self.percentile else None)
        return compare([(model, model.objectives[objective])], threshold).judgement(statement)


@record
class Tolerates:
    """No set of so many failures defeats the objective. `waive` names single points to excuse."""

    tolerates: Count
    waive: Node | None = None

    @property
    def waived(self) -> tuple[str, ...]:
        return self.waive.texts("waive") if self.waive else ()

    def decide(self, model: Model, objective: str) -> Judgement:
        from relcore.analysis._tolerance import Tolerance

        where = self.waive.where if self.waive else None
        return Tolerance(model, objective, self.waived, where).of(int(self.tolerates))


@record
class BetterThan:
    """The objective is more reliable than another, given by its name, or by any of `objective`,
    `model` and `set`."""

    better_than: Node

    def _rival(self, own: str) -> tuple[str, str | None, dict[str, str]]:
        """Its objective, its model if that is another, and its overrides."""
        if isinstance(self.better_than.value, str):
            return self.better_than.text("an objective's name"), None, {}
        fields = self.better_than.fields("better_than", optional=["objective", "model", "set"])
        settings = fields["set"].mapping("set") if "set" in fields else {}
        return (
            fields["objective"].text("objective") if "objective" in fields else own,
            fields["model"].text("model") if "model" in fields else None,
            {name: entry.text(name) for name, entry in settings.items()},
        )

    def check_names(self, model: Model, objective: str) -> None:
        name, source, _ = self._rival(objective)
        if source is None and name not in model.objectives:
            raise self.better_than.error(unknown("objective", name, model.objectives))

    def decide(self, model: Model, objective: str) -> Judgement:
        from relcore.analysis._comparison import compare

        name, source, overrides = self._rival(objective)
        other = _other_model(model, source, overrides)
        settings = ", ".join(f"{key}={value}" for key, value in overrides.items())
        statement = f"is better than {name}" + (f" of {Path(source).name}" if source else "")
        statement += f" with {settings}" if settings else ""
        compared = [(model, model.objectives[objective]), (other, other.selected(name)[0])]
        return compare(compared, None).judgement(statement)


def _other_model(model: Model, source: str | None, overrides: dict[str, str]) -> Model:
    try:
        if source is None:
            return model.with_overrides(overrides) if overrides else model
        beside = resolve(model.sources[0]).parent / source
        return load(source if source.startswith(EXAMPLE_PREFIX) else beside, overrides)
    except RelcoreError as error:
        raise RelcoreError(f"in what this claim compares with: {error}") from None
