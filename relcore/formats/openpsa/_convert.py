"""Writes a model in another format, and says what that format cannot hold."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relcore._errors import Location, RelcoreError
from relcore._files import refuse_to_replace, write_text
from relcore._results import Table
from relcore.model._model import Model

_FORMATS = {".xml": "open-psa", ".dft": "galileo", ".yaml": "yaml", ".yml": "yaml"}


@dataclass(frozen=True)
class Conversion:
    path: str
    format: str
    """`open-psa`, `galileo` or `yaml`."""
    warnings: Sequence[str]
    """What had to be frozen, or could not be carried."""

    def as_json(self) -> dict[str, Any]:
        return dict(vars(self))

    def as_tables(self) -> list[Table]:
        return [Table("", (), (), [f"wrote {self.path}"])]


def convert(model: Model, path: str | os.PathLike[str]) -> Conversion:
    """Write a model as Open-PSA (`.xml`) or Galileo (`.dft`), or an Open-PSA model as a model
    file (`.yaml`)."""
    from relcore.formats.galileo._write import GalileoWriter
    from relcore.formats.openpsa._write_xml import XmlWriter
    from relcore.formats.openpsa._write_yaml import YamlWriter

    suffix, where = Path(path).suffix.lower(), Location(os.fspath(path))
    if suffix not in _FORMATS:
        cause = "the file to write must end in .xml (Open-PSA) or .yaml, or in .dft (Galileo)"
        raise RelcoreError(cause, where)
    refuse_to_replace(path, *model.sources)
    kind, source = _FORMATS[suffix], Path(model.sources[0]).suffix.lower()
    if kind == "yaml" and source == ".dft":
        raise RelcoreError("a Galileo tree is read as it is, and cannot be written as YAML", where)
    if kind == "yaml" and source != ".xml":
        raise RelcoreError("the model is YAML already; name a .xml file to get Open-PSA", where)
    writers: dict[str, Any] = {"open-psa": XmlWriter, "galileo": GalileoWriter, "yaml": YamlWriter}
    writer = writers[kind](model)
    write_text(path, writer.text())
    left_out = _not_carried(model) if kind != "yaml" else []
    return Conversion(os.fspath(path), kind, (*model.warnings, *writer.warnings, *left_out))


def _not_carried(model: Model) -> list[str]:
    """What a fault tree has no place for, and no probability in it rests on."""
    notes = (each for part in model.parts.values() for each in part.notes.values())
    held = {
        "claims": model.claims,
        "choices": model.choices,
        "assumptions": model.assumptions,
        "rules that `require`": any(not rule.scales for rule in model.rules),
        "severities": any(each.severity for each in model.objectives.values()),
        "notes on failure modes": any(map(any, notes)),
        "`document` entries": model.document.entries or model.document.approvals,
    }
    return [
        f"the model's {what} are not carried"
        + "; each is fixed at its selected option" * (what == "choices")
        for what, present in held.items()
        if present
    ]
