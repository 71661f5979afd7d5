"""The installed plugins' entry points. `importlib.metadata` takes as long to import as click does,
so it is left for installations that are more than folders of `.dist-info`."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from typing import NamedTuple

_GROUP = "relcore"


class EntryPoint(NamedTuple):
    distribution: str
    name: str
    target: str
    """`module`, or `module:object`."""


def entry_points() -> list[EntryPoint]:
    finders = [finder for finder in sys.meta_path if hasattr(finder, "find_distributions")]
    if finders == [PathFinder] and not any(_is_unusual(place) for place in sys.path):
        return list(_scan())
    import importlib.metadata

    return [
        EntryPoint(_canonical(getattr(point.dist, "name", "")), point.name, point.value)
        for point in importlib.metadata.entry_points(group=_GROUP)
    ]


def _is_unusual(place: str) -> bool:
    return os.fspath(place).endswith(".egg") or Path(place).is_file()


def _scan() -> Iterator[EntryPoint]:
    seen = set()
    for place in sys.path:
        with suppress(OSError):
            for folder in os.listdir(place or "."):  # noqa: PTH208 (Path objects cost more)
                stem, _, ending = folder.rpartition(".")
                if ending not in ("dist-info", "egg-info"):
                    continue
                if (distribution := _canonical(stem.partition("-")[0])) not in seen:
                    seen.add(distribution)
                    path = os.path.join(place, folder, "entry_points.txt")  # noqa: PTH118
                    yield from _declared(distribution, path)


def _declared(distribution: str, path: str) -> Iterator[EntryPoint]:
    with suppress(OSError), open(path, "rb") as file:  # noqa: PTH123
        section = ""
        for line in map(str.strip, file.read().decode("utf-8", "replace").splitlines()):
            if line.startswith("["):
                section = line.strip("[]")
            elif section == _GROUP and "=" in line and not line.startswith("#"):
                name, _, target = line.partition("=")
                yield EntryPoint(distribution, name.strip(), target.strip())


def _canonical(name: str) -> str:
    return re.sub(r"[-_.]+", "_", name).lower()
