"""The title block of a workbook."""

import datetime
import importlib.metadata

from relcore._results import Table, TableCell
from relcore.model._model import Model


def title_block(model: Model, kind: str) -> Table:
    rows: list[list[TableCell]] = [[key, text] for key, text in model.document.entries]
    rows += [
        [each.role, ", ".join(filter(None, [each.name, each.date]))]
        for each in model.document.approvals
    ]
    settings = [f"{name} = {value}" for name, value in model.overrides.items()]
    version = importlib.metadata.version("relcore")
    rows += [
        ["model", ", ".join([*model.sources, *settings])],
        ["SHA-256", model.digest],
        ["written", f"{datetime.date.today().isoformat()}, by relcore {version}"],
    ]
    return Table("About", [model.name, kind], rows)
