"""What the checkpoints of campaigns and of benches share: one JSON object, with a version."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from relcore import Location, RelcoreError

MAX_BYTES = 256 * 2**20


def read_checkpoint(
    path: str | os.PathLike[str], kind: str, key: str, version: int, fields: Sequence[str]
) -> list[Any]:
    """The values of `fields`. The version stands under `key`, and `kind` is for messages."""
    where = Location(os.fspath(path))
    try:
        # Not through `read_bytes`, which would protect it from being replaced.
        with Path(path).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise RelcoreError(f"the file is larger than the limit of {MAX_BYTES >> 20} MiB", where)
        saved = json.loads(data)
        if saved[key] != version:
            cause = f"the format version is {saved[key]!r:.20}, and this relcore reads {version}"
            raise RelcoreError(cause, where)
        return [saved[field] for field in fields]
    except OSError as error:
        raise RelcoreError(f"cannot read it: {error.strerror}", where) from None
    except (ValueError, KeyError, TypeError, RecursionError):
        raise RelcoreError(f"this is not {kind}; name another file", where) from None
