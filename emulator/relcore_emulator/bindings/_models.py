"""The model that a netlist's validation tests."""

import os
from collections.abc import Iterable

import relcore
from relcore import RelcoreError


def named_model(source: "relcore.Model | str | os.PathLike[str]") -> tuple[str, "relcore.Model"]:
    if isinstance(source, relcore.Model):
        return source.name, source
    return os.fspath(source), relcore.load(source)


def shared_objectives(of_design: Iterable[str], prediction: "relcore.Prediction") -> list[str]:
    names = list(of_design)
    if not (shared := [name for name in names if name in prediction.objectives]):
        raise RelcoreError(
            f"the model names none of the design's objectives, {', '.join(names)}; "
            f"it has {', '.join(prediction.objectives)}"
        )
    return shared
