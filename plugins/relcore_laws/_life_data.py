"""A law taken straight from the record of a test or a fleet."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

import relcore
from relcore_laws._basic import Exponential, Weibull
from relcore_laws._wearout import LognormalLife

_LAWS: dict[str, Callable[..., relcore.Law]] = {
    "weibull": Weibull,
    "lognormal": LognormalLife,
    "exponential": Exponential,
}
_DEVIATE = relcore.Normal(0.0, 1.0)


@dataclass(frozen=True)
class FittedLife:
    """The `law` that `relcore fit` finds for a `file` of lives.

    A prediction takes the estimates. An uncertainty analysis samples the parameters together, from
    the likelihood, and all parts that read the same data share each sample. `shape` holds a Weibull
    shape at a known value. `unit` is the unit of time, if the file names none. Data that count
    something, such as cycles or kilometres, run on the part's `cycles`.
    """

    file: Path
    law: Literal["weibull", "lognormal", "exponential"] = "weibull"
    shape: relcore.Positive | None = None
    unit: str | None = None
    sheet: str | None = None
    clock: Literal["mission", "operating", "dormant", "calendar", "cycles"] | None = None

    def terms(self, draw: relcore.Draw) -> list[relcore.Term]:
        fit = self._fit()
        size, clock = self._size(fit)
        name = f"{self.file.name} ({fit.sha256[:6]}{f', {self.sheet}' if self.sheet else ''})"
        free = self.law != "exponential" and self.shape is None
        first = draw(f"{name}: steepness", _DEVIATE) if free else 0.0
        second = draw(f"{name}: life", _DEVIATE)
        sampled = np.any(first) or np.any(second)
        found = fit.sample(first, second) if sampled else fit.parameters
        scales = {"scale": size, "median_life": size, "rate": 1 / size}
        law = _LAWS[self.law](
            **{key: x * scales.get(key, 1) for key, x in found.items() if x is not None}
        )
        return [relcore.Term(law, clock)]

    @property
    def assumptions(self) -> list[str]:
        fit = self._fit()
        unit = fit.unit or self.unit or "cycles"
        figures = ", ".join(f"{key} {value:.4g}" for key, value in fit.parameters.items())
        return [
            f"{self.file.name} (SHA-256 {fit.sha256[:12]}): a {self.law} law, with {figures} (in "
            f"{unit}), from {fit.failures:,} of {fit.units:,} units failed; beyond "
            f"{fit.oldest:g} {unit} it is an extrapolation"
        ]

    @property
    def warnings(self) -> list[str]:
        fit, name = self._fit(), self.file.name
        own = (warning.replace(fit.file, name, 1) for warning in fit.warnings)
        return [warning if warning.startswith(name) else f"{name}: {warning}" for warning in own]

    def _size(self, fit: "relcore.Fit") -> tuple[float, str]:
        """The size of the file's unit on the law's clock, and that clock."""
        counted = self.unit == "cycles" or (self.unit is None and self.clock == "cycles")
        given = None
        if self.unit and not counted:
            given = relcore.parse_quantity(f"1 {self.unit}", relcore.Hours, "`unit`")
        if not fit.unit and not self.unit and not counted:
            raise ValueError(f"{self.file.name} names no unit of time; give it, as in `unit: h`")
        hours = fit.hours_per_unit if fit.unit else given
        clock = self.clock or ("mission" if hours else "cycles")
        if (self.unit and given != hours) or (clock == "cycles") != (hours is None):
            told = f"unit: {self.unit}" if self.unit and given != hours else f"clock: {clock}"
            raise ValueError(f"`{told}` does not suit ages in {fit.unit or self.unit}")
        return hours or 1.0, clock

    def _fit(self) -> "relcore.Fit":
        if self.shape is not None and np.ptp(self.shape):
            raise ValueError("`shape` cannot be uncertain or swept; leave it out to have it fitted")
        shape = None if self.shape is None else float(np.ravel(self.shape)[0])
        status = self.file.stat() if self.file.exists() else None
        version = status and (self.file.resolve(), status.st_mtime_ns, status.st_size)
        fit = _fitted(self.file, self.law, shape, self.sheet, version)
        if not fit.failures:
            raise ValueError(
                f"no unit in {self.file.name} failed, so it gives a bound and no law; "
                f"write {fit.lines_to_paste()[0].removeprefix('part: ')}"
            )
        return fit


@functools.lru_cache(maxsize=64)
def _fitted(
    file: Path, law: str, shape: float | None, sheet: str | None, version: object
) -> "relcore.Fit":
    return relcore.fit(file, law=law, shape=shape, sheet=sheet)
