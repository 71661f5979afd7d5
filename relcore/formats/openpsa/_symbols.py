"""What both writers need: any formula as a program of Open-PSA's operators, and unique names."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from relcore._results import first_few
from relcore.formats.openpsa._expressions import Call, Postfix, Step
from relcore.model._distributions import Z95
from relcore.model._formula import Checked, Constant, Expression, Random
from relcore.model._scope import Formula

_TAGS: dict[object, str] = {
    **{np.add: "add", np.subtract: "sub", np.multiply: "mul", np.divide: "div"},
    **{np.power: "pow", np.exp: "exp", np.log: "log", np.sqrt: "sqrt"},
}
_DEVIATES = {
    ("mean", "sigma"): "normal-deviate",
    ("low", "high"): "uniform-deviate",
    ("alpha", "beta"): "beta-deviate",
    ("shape", "scale"): "gamma-deviate",
}
LEVEL = 0.95
"""The level of an error factor in a YAML model."""


class UntranslatableError(Exception):
    """A formula that the other format has no words for. The argument says which."""


def steps_of(formula: Formula) -> list[Step]:
    if isinstance(formula, Checked):
        return steps_of(formula.formula)
    if isinstance(formula, Postfix):
        return list(formula.steps)
    if isinstance(formula, Constant):
        return [formula.value]
    if isinstance(formula, Expression) and all(
        step in _TAGS for step in formula.program if isinstance(step, np.ufunc)
    ):
        return [Call(_TAGS[s], s.nin) if isinstance(s, np.ufunc) else s for s in formula.program]
    if not isinstance(formula, Random):
        raise UntranslatableError("its formula")
    given = {key: steps_of(argument) for key, argument in formula.arguments.items()}
    if getattr(formula.distribution, "__name__", "") == "of":
        return _lognormal(given)
    for keys, tag in _DEVIATES.items():
        if given.keys() == set(keys):
            return [*given[keys[0]], *given[keys[1]], Call(tag, 2)]
    raise UntranslatableError("its distribution")


def _lognormal(given: dict[str, list[Step]]) -> list[Step]:
    """Open-PSA takes the mean, an error factor and its level; or the logarithm's own moments."""
    if given.keys() == {"mean", "error_factor"}:
        return [*given["mean"], *given["error_factor"], LEVEL, Call("lognormal-deviate", 3)]
    if "error_factor" in given:
        sigma = [
            *given["error_factor"],
            Call("log", 1),
            Z95,
            Call("div", 2),
        ]
    elif "cv" in given:
        sigma = [
            *given["cv"],
            2,
            Call("pow", 2),
            1,
            Call("add", 2),
            Call("log", 1),
            Call("sqrt", 1),
        ]
    else:
        sigma = given["sigma"]
    centre = [*given["median" if "median" in given else "mean"], Call("log", 1)]
    if "mean" in given:
        centre += [*sigma, 2, Call("pow", 2), 2, Call("div", 2), Call("sub", 2)]
    return [*centre, *sigma, Call("lognormal-deviate", 2)]


def number_text(value: float) -> str:
    """Short, where the last bits are only the noise of arithmetic."""
    short = f"{value:.12g}"
    return short if abs(float(short) - value) <= 5e-16 * abs(value) else repr(float(value))


class Namer:
    """Turns any text into names of letters, digits and _ that differ in more than case."""

    def __init__(self, joint: str, reserved: Iterable[str] = ()) -> None:
        self._joint = joint
        self._taken = set(reserved)
        self._counts: dict[str, int] = {}

    def fresh(self, text: str) -> str:
        plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
        stem = self._joint.join(re.findall(r"\w+", plain))
        name = stem = stem if re.match(r"[A-Za-z_]", stem) else f"_{stem}"
        while name.lower() in self._taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}{self._joint}{self._counts[stem]}"
        self._taken.add(name.lower())
        return name


def listed(names: Iterable[str], most: int = 5) -> str:
    return first_few(list(dict.fromkeys(names)), most)
