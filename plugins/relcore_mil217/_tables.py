"""The handbook's tables, which are model-transcribed. Rates in them are per million hours."""

import csv
import functools
import math
from collections.abc import Mapping
from pathlib import Path

Row = Mapping[str, str]

PER_MILLION_HOURS = 1e-6
ENVIRONMENTS = (
    *("GB", "GF", "GM", "NS", "NU", "AIC", "AIF"),
    *("AUC", "AUF", "ARW", "SF", "MF", "ML", "CL"),
)


@functools.cache
def rows(table: str) -> list[Row]:
    with (Path(__file__).parent / "data" / f"{table}.tsv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


@functools.cache
def keyed(table: str, key: str, /, **wanted: str) -> dict[str, Row]:
    """The rows that hold what is `wanted`, by their cell under `key`."""
    return {row[key]: row for row in rows(table) if wanted.items() <= row.items()}


@functools.cache
def environment_column(column: str) -> dict[str, float]:
    return {row["env"]: number(row[column]) for row in rows("environments")}


def band(table: str, value: float) -> float:
    """The factor for the band that holds `value`."""
    bands = keyed("factors", "key", table=table)
    for edge, row in bands.items():
        if value < float(edge) or (value == float(edge) and row["key_kind"] == "up_to"):
            return float(row["value"])
    raise ValueError(f"{value:g} is past the last band of the handbook's table, {list(bands)[-1]}")


def dispute(name: str, row: Row) -> tuple[str, ...]:
    """What to say of a row on which the transcriptions disagree."""
    found = row["confirmed"].removeprefix("disputed:").strip()
    return () if found == row["confirmed"] else (f"the row {name} is disputed: {found}",)


def number(cell: str) -> float:
    return math.nan if cell == "NA" else float(cell)
