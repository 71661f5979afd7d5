"""A law of life, fitted to the record of a test or a fleet by maximum likelihood."""

import functools
import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any, NamedTuple, TypeVar

from relcore._arrays import Value
from relcore._errors import Location, RelcoreError, unknown
from relcore._results import Table, TableCell, plural
from relcore.analysis._likelihood import Gaussian, Likelihood, SmallestExtreme
from relcore.formats._life_data import LifeData, read_life_data

LAWS = ("weibull", "lognormal", "exponential")
B_LIVES = {"b1": 0.01, "b10": 0.1, "b50": 0.5}
_Number = TypeVar("_Number", float, Value)
_FEW_FAILURES = 10
_CLEARLY_BETTER = 4.0
"""In Akaike's criterion."""


class Bounded(NamedTuple):
    value: float | None
    """None where no unit failed, so that the data give only a bound."""
    interval: tuple[float, float]


class Candidate(NamedTuple):
    """One law in the comparison."""

    log_likelihood: float
    aic: float
    b10: float


@dataclass(frozen=True)
class Fit:
    """Ages are in the file's own `unit`. Intervals are worked out when they are first read."""

    data: LifeData
    law: str
    confidence: float
    shape: float | None
    """A Weibull shape that was given, and not fitted."""
    likelihood: Likelihood | None
    """None where no unit failed."""
    notes: Sequence[str] = ()

    @property
    def file(self) -> str:
        return self.data.file

    @property
    def sha256(self) -> str:
        return self.data.sha256

    @property
    def unit(self) -> str:
        return self.data.unit

    @property
    def hours_per_unit(self) -> float | None:
        return self.data.hours

    @property
    def units(self) -> int:
        return self.data.units

    @property
    def failures(self) -> int:
        return self.data.failures

    @property
    def oldest(self) -> float:
        """The greatest age that the data saw. Beyond it the law is an extrapolation."""
        return max(age for span in self.data.counts for age in span if age < math.inf)

    @property
    def log_likelihood(self) -> float | None:
        return float(self.likelihood.maximum) if self.likelihood else None

    @property
    def _slope(self) -> float:
        return self.likelihood.slope if self.likelihood else self.shape or 1.0

    def _named(self, slope: _Number, scale: _Number) -> dict[str, _Number]:
        if self.law == "lognormal":
            return {"median_life": scale, "sigma": 1 / slope}
        return {"shape": slope, "scale": scale} if self.law == "weibull" else {"rate": 1 / scale}

    @property
    def parameters(self) -> Mapping[str, float | None]:
        """Under the keys of the component model for the law."""
        if self.likelihood is None:
            return {"rate": None} if self.shape is None else {"shape": self.shape, "scale": None}
        return self._named(self._slope, self.likelihood.age(0))

    def sample(self, first: Value, second: Value) -> Mapping[str, Value]:
        """The parameters for two independent standard normal deviates, which may be arrays. They
        are correlated as the likelihood says, and at 0 and 0 they are the estimates."""
        import numpy as np

        if self.likelihood is None:
            raise RelcoreError("no unit failed, so there is only a bound", Location(self.file))
        slope, location = self.likelihood.sample(first, second)
        return self._named(slope, np.exp(np.clip(location, -600, 600)))

    @property
    def _deviations(self) -> float:
        return NormalDist().inv_cdf((1 + self.confidence) / 2)

    def _age(self, z: float) -> Bounded:
        if likelihood := self.likelihood:
            low, high = (likelihood.age_at(z, side * self._deviations) for side in (-1, 1))
            return Bounded(likelihood.age(z), (low, high))
        # The least scale at which no failure at all has a chance of 1 - confidence.
        slope, oldest = self._slope, self.oldest
        total = sum(count * (age / oldest) ** slope for (age, _), count in self.data.counts.items())
        least = (math.log(total / -math.log1p(-self.confidence)) + z) / slope
        return Bounded(None, (oldest * math.exp(min(least, 600)), math.inf))

    def b_life(self, fraction: float) -> Bounded:
        """The age by which this fraction of the units fail, with its interval."""
        if not 0 < fraction < 1:
            raise RelcoreError(f"a B-life is for a fraction between 0 and 1, not {fraction:g}")
        return self._age(float(_standard(self.law).quantile(fraction)))

    @functools.cached_property
    def b_lives(self) -> Mapping[str, Bounded]:
        return {name: self.b_life(fraction) for name, fraction in B_LIVES.items()}

    @functools.cached_property
    def intervals(self) -> Mapping[str, tuple[float, float]]:
        """Of the parameters that were fitted."""
        scale = self._age(0).interval
        if self.law == "exponential":
            return {"rate": _inverse(scale)}
        if self.likelihood is None or self.shape:
            return {"scale": scale}
        low, high = (self.likelihood.slope_at(side * self._deviations) for side in (-1, 1))
        if self.law == "weibull":
            return {"shape": (low, high), "scale": scale}
        return {"median_life": scale, "sigma": _inverse((low, high))}

    @functools.cached_property
    def comparison(self) -> Mapping[str, Candidate]:
        """Every law that the data can determine, the best by Akaike's criterion first."""
        found = {}
        for law in LAWS if self.failures else ():
            shape = self.shape if law == "weibull" else None
            try:
                other = _likelihood(self.data, law, shape)
            except RelcoreError:
                continue
            assert other
            b10 = other.age(float(other.law.quantile(0.1)))
            aic = (2 if other.fixed else 4) - 2 * float(other.maximum)
            found[law] = Candidate(float(other.maximum), aic, b10)
        return dict(sorted(found.items(), key=lambda entry: entry[1].aic))

    @property
    def warnings(self) -> list[str]:
        found = [*self.data.warnings, *self.notes]
        if not self.failures:
            law = f"a Weibull shape of {self.shape:g}" if self.shape else "a constant rate"
            found.append(f"no unit failed, so there is only a one-sided bound, which assumes {law}")
        elif self.failures < _FEW_FAILURES:
            found.append(
                f"with only {plural(self.failures, 'failure')} the estimates are "
                f"rough: go by the intervals, which are themselves approximate"
            )
        for law, rival in self.comparison.items():
            if rival.aic < self.comparison[self.law].aic - _CLEARLY_BETTER:
                found.append(f"the {law} law fits these data clearly better than the {self.law}")
        return found

    def lines_to_paste(self) -> list[str]:
        """Parts for a model: one with the figures, and one that reads the file."""
        data = self.data
        # Whatever is counted, such as kilometres, runs on the clock of cycles.
        counted = bool(data.unit) and data.hours is None
        unit = "" if counted else data.unit or "UNIT"
        usage = ", cycles: HOW_MANY" * counted
        if self.likelihood is None:
            if self.shape:
                least = f"{self.intervals['scale'][0]:.6g} {unit}".strip()
                keys = f"model: weibull, shape: {self.shape:g}, scale: {least}"
            else:
                total = sum(age * count for (age, _), count in data.counts.items())
                keys = f"model: from_test_time, time: {f'{total:.10g} {unit}'.strip()}"
                keys += f", failures: 0, confidence: {self.confidence:g}"
            return [f"part: {{{keys}{', clock: cycles' * counted}{usage}}}"]
        units = {"rate": unit and f"/{unit}", "scale": unit, "median_life": unit}
        figures = ", ".join(
            f"{key}: {value:.6g} {units.get(key, '')}".strip()
            for key, value in self.parameters.items()
        )
        model = "lognormal_life" if self.law == "lognormal" else self.law
        given = f", shape: {self.shape:g}" if self.shape else ""
        given += ", unit: UNIT" * (not data.unit)
        file = json.dumps(data.file, ensure_ascii=False)
        return [
            f"part: {{model: {model}, {figures}{', clock: cycles' * counted}{usage}}}",
            f"part: {{model: life_data, file: {file}, law: {self.law}{given}{usage}}}",
        ]

    def as_json(self) -> dict[str, Any]:
        keys = "file sha256 law unit units failures confidence parameters intervals log_likelihood"
        return {
            **{key: getattr(self, key) for key in keys.split()},
            **{name: life._asdict() for name, life in self.b_lives.items()},
            "comparison": {law: each._asdict() for law, each in self.comparison.items()},
            "paste": self.lines_to_paste(),
            "warnings": self.warnings,
        }

    def as_tables(self) -> list[Table]:
        unit = self.unit
        units = {"shape": "", "sigma": "", "rate": unit and f"/{unit}"}
        rows: list[list[TableCell]] = [
            [key, value, *self.intervals.get(key, (None, None)), units.get(key, unit)]
            for key, value in self.parameters.items()
        ]
        rows += [[n.upper(), b.value, *b.interval, unit] for n, b in self.b_lives.items()]
        kind = "two-sided likelihood-ratio intervals" if self.failures else "one-sided bounds"
        notes = [
            f"{100 * self.confidence:g} % {kind}. B10 is the age by which 10 % fail.",
            f"The oldest unit reached {f'{self.oldest:g} {unit}'.strip()}; beyond that the law is "
            f"an extrapolation.",
        ]
        title = f"{Path(self.file).name}: {self.law}, {self.failures:,} of {self.units:,} failed"
        tables = [Table(title, ["", "estimate", "from", "to", "unit"], rows, notes)]
        if len(self.comparison) > 1:
            best = min(each.aic for each in self.comparison.values())
            rows = [
                [law, each.log_likelihood, each.aic, round(each.aic - best, 2), each.b10]
                for law, each in self.comparison.items()
            ]
            columns = ["law", "log-likelihood", "AIC", "above the best", "B10"]
            note = "The data cannot tell apart laws that are within about 2 of each other."
            tables.append(Table("The laws compared", columns, rows, [note]))
        lines = [f"  {line}" for line in self.lines_to_paste()]
        if len(lines) > 1:
            lines.append("The second also carries the fit's uncertainty to `relcore uncertainty`.")
        if not unit:
            lines.append("The file names no unit of time: put it in place of UNIT.")
        return [*tables, Table("To paste under `parts:`", (), (), lines)]


def _inverse(interval: tuple[float, float]) -> tuple[float, float]:
    low, high = interval
    return 1 / high, 1 / low if low else math.inf


def _standard(law: str) -> Gaussian | SmallestExtreme:
    return Gaussian() if law == "lognormal" else SmallestExtreme()


def _likelihood(data: LifeData, law: str, shape: float | None) -> Likelihood | None:
    where, slope = Location(data.file), 1.0 if law == "exponential" else shape
    failed = [span for span in data.counts if span[1] < math.inf]
    latest_start = max(low for low, _ in data.counts)
    if slope and not failed:
        return None
    if not latest_start:
        raise RelcoreError("no unit was seen working at any age, so nothing can be fitted", where)
    if slope or (len(failed) > 1 and latest_start > min(high for _, high in failed)):
        likelihood = Likelihood(data.counts, _standard(law), slope)
        if likelihood.is_determined:
            return likelihood
    cause = "no unit failed" if not failed else "only one unit failed"
    if data.failures > 1:
        cause = "the failures' ages say too little about their spread"
    raise RelcoreError(
        f"{cause}, so the shape of a {law} law cannot be fitted; take a constant rate "
        f"(law exponential), or give a Weibull shape from experience",
        where,
    )


def fit(
    path: str | os.PathLike[str],
    *,
    law: str | None = None,
    shape: float | None = None,
    confidence: float = 0.95,
    sheet: str | None = None,
) -> Fit:
    """Fit a `weibull`, `lognormal` or `exponential` law to a sheet of lives.

    With no `law` it is Weibull, or exponential if the data cannot give a shape. `shape` holds a
    Weibull shape at a known value.
    """
    if law is not None and law not in LAWS:
        raise RelcoreError(unknown("law", law, LAWS))
    if not 0.5 <= confidence <= 0.9999:
        raise RelcoreError(f"the confidence must be from 0.5 to 0.9999, not {confidence:g}")
    if shape is not None and (law not in (None, "weibull") or not 0.05 <= shape <= 100):
        raise RelcoreError("a shape can be given only for the weibull law, from 0.05 to 100")
    data = read_life_data(path, sheet)
    try:
        chosen = law or "weibull"
        return Fit(data, chosen, confidence, shape, _likelihood(data, chosen, shape))
    except RelcoreError:
        if law or shape:
            raise
    note = "the data cannot give a shape, so a constant rate is assumed; wear-out would not show"
    likelihood = _likelihood(data, "exponential", None)
    return Fit(data, "exponential", confidence, None, likelihood, [note])
