"""Reads what `relcore validate --json` printed, and trusts none of its shape."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relcore._errors import Location, RelcoreError
from relcore._files import read_text
from relcore._results import JSON_VERSION, Result, json_text

VERDICTS = ("consistent", "conservative", "optimistic")


@dataclass(frozen=True)
class SavedComparison:
    """One objective. Every probability is of failure."""

    predicted: float
    observed: float
    low: float
    high: float
    failures: int
    verdict: str


@dataclass(frozen=True)
class SavedDisagreement:
    objective: str
    faults: list[str]
    survives: bool
    """By the model, or for a board by its simulation."""
    in_this_order: bool
    chance: float | None
    reproduce: str


@dataclass(frozen=True)
class SavedValidation:
    objectives: Mapping[str, SavedComparison]
    missions: int
    confirmed: int
    details: Mapping[str, str]
    warnings: list[str]
    on_device: bool
    trials: int
    disagreements: list[SavedDisagreement]
    as_read: Mapping[str, Any]

    @property
    def failing_cases(self) -> list[SavedDisagreement]:
        return [case for case in self.disagreements if case.survives or not self.on_device]


def read_validation(source: "str | os.PathLike[str] | Result") -> SavedValidation:
    where = Location(os.fspath(source)) if isinstance(source, str | os.PathLike) else None
    text = read_text(source) if isinstance(source, str | os.PathLike) else json_text(source)
    try:
        return _validation(json.loads(text))
    except json.JSONDecodeError as error:
        place = where and where._replace(line=error.lineno)
        raise RelcoreError(f"not valid JSON: {error.msg}", place) from None
    except (
        KeyError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RecursionError,
    ) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise RelcoreError(f"not a result of `relcore validate --json`: {detail}", where) from None


def _validation(data: Any) -> SavedValidation:
    if data.get("relcore", JSON_VERSION) != JSON_VERSION:
        raise ValueError(
            f"its format is {data['relcore']!r}, and this relcore reads {JSON_VERSION}"
        )
    trials = {name: _trial(entry) for name, entry in data["objectives"].items()}
    if not trials:
        raise ValueError("it has no objectives")
    details = {key: data[key] for key in ("design", "model", "seed", "confidence") if key in data}
    details |= data.get("conditions", {})
    if data.get("importance_sampling"):
        details["missions drawn by"] = "importance sampling"
    texts = {k: f"{v:g}" if isinstance(v, float) else str(v) for k, v in details.items()}
    warnings = [str(warning) for warning in data.get("warnings", [])]
    missions, confirmed = int(data["missions"]), int(data["confirmed_over_serial"])
    on_device, resets = data.get("observed_on") == "device", int(data.get("trials", 0))
    cases = list(map(_disagreement, data.get("disagreements", [])))
    return SavedValidation(
        trials, missions, confirmed, texts, warnings, on_device, resets, cases, data
    )


def _disagreement(entry: Any) -> SavedDisagreement:
    chance = None if entry.get("chance") is None else float(entry["chance"])
    if entry["model"] not in ("survives", "lost") or not 0 <= (chance or 0) <= 1:
        raise ValueError("in a disagreement the model `survives` or is `lost`, with some chance")
    return SavedDisagreement(
        str(entry["objective"]),
        list(map(str, entry["faults"])),
        entry["model"] == "survives",
        entry.get("order") == "matters",
        chance,
        str(entry.get("reproduce", "")),
    )


def _trial(entry: Any) -> SavedComparison:
    side = entry.get("unreliability", entry)  # survival near 1 has few digits left
    figures = [float(each) for each in (side["predicted"], side["observed"], *side["interval"])]
    if len(figures) != 4 or not all(0 <= figure <= 1 for figure in figures):
        raise ValueError("it needs probabilities from 0 to 1, and an interval with two ends")
    if entry["verdict"] not in VERDICTS:
        raise ValueError(f"a verdict is one of {', '.join(VERDICTS)}")
    predicted, observed, *ends = (1 - figure if side is entry else figure for figure in figures)
    return SavedComparison(
        predicted, observed, min(ends), max(ends), int(entry["failures"]), entry["verdict"]
    )
