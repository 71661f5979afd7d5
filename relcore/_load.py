"""From what a user names as MODEL to a checked model."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from relcore._collector import uncollected
from relcore._errors import Location, RelcoreError
from relcore._files import decode, read_bytes, tidy
from relcore._plugins import lookup, provided
from relcore.model._model import Model, Overrides
from relcore.model._read_model import read_model
from relcore.model._yaml import Node, parse_yaml

EXAMPLE_PREFIX = "example:"
MAX_MODEL_BYTES = 8 * 2**20
_YAML_ENDINGS = {".yaml", ".yml"}
_TABLE_ENDINGS = {".csv", ".tsv", ".xls", ".xlsx"}

Source = str | os.PathLike[str]


@uncollected()
def load(source: Source | Sequence[Source], overrides: Overrides | None = None) -> Model:
    """Read a YAML file, `example:NAME`, or files with an ending that a plugin reads, such as the
    `.xml` of Open-PSA.

    `overrides` replaces parameters as `--set` does. Reading a model never runs code from it.
    """
    sources = [source] if isinstance(source, str | os.PathLike) else source
    names = [os.fspath(each) for each in sources]
    paths = [resolve(name) for name in names]
    endings = {path.suffix.lower() for path in paths}
    readers = {} if endings <= _YAML_ENDINGS else provided("model_readers")
    if len(endings) == 1 and (reader := readers.get(min(endings))):
        return _read_with(reader, paths, overrides or {})
    if len(paths) != 1:
        raise RelcoreError(
            f"a model is one YAML file, or Open-PSA .xml files; got: {' '.join(names)}"
        )
    if endings <= _TABLE_ENDINGS:
        cause = "this is a table, not a model; `relcore init` starts a model from a bill"
        raise RelcoreError(cause, Location(names[0]))
    data = read_bytes(paths[0], MAX_MODEL_BYTES)
    root = parse_yaml(decode(data, names[0]), names[0])
    return read_model(root, hashlib.sha256(data).hexdigest(), paths[0].parent, overrides or {})


def _read_with(reader: Callable[..., Any], paths: Sequence[Path], overrides: Overrides) -> Model:
    """A reader gives a model, or the sections that a YAML file would have."""
    where = Location(str(paths[0]))
    try:
        found = reader(paths, overrides)
    except RelcoreError as error:
        raise RelcoreError(error.cause, error.where or where) from None
    except ValueError as error:
        raise RelcoreError(str(error), where) from None
    if isinstance(found, Model):
        return found
    digest = hashlib.sha256(b"".join(read_bytes(path) for path in paths)).hexdigest()
    root = found if isinstance(found, Node) else Node.of(found, where)
    return read_model(root, digest, paths[0].parent, overrides)


@uncollected()
def loads(text: str, overrides: Overrides | None = None) -> Model:
    """Read a model from YAML text."""
    root = parse_yaml(tidy(text), "<text>")
    return read_model(root, hashlib.sha256(text.encode()).hexdigest(), Path(), overrides or {})


def resolve(source: str) -> Path:
    if source.startswith(EXAMPLE_PREFIX):
        return Path(lookup("examples", source.removeprefix(EXAMPLE_PREFIX), Location(source)))
    return Path(source)
