"""How arguments reach machine code: in one block of 64-bit words, whose first takes the result.

A number is a word. An array is its address, its shape and its strides. A tuple is its members.
"""

from typing import Any

import numpy as np


def flatten(arguments: tuple[Any, ...]) -> tuple[str, list[Any]]:
    """A description of the arguments' types, and the words."""
    kinds: list[str] = []
    words: list[Any] = []
    _add(arguments, kinds, words)
    return " ".join(kinds), words


def plain(value: Any) -> Any:
    """Numbers as Python's own, but for the one type that those cannot stand for."""
    if isinstance(value, tuple):
        members = map(plain, value)
        return type(value)(*members) if hasattr(value, "_fields") else tuple(members)
    if isinstance(value, np.ndarray | np.uint64):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, int | np.integer):
        return int(value)
    if isinstance(value, float | np.floating):
        return float(value)
    raise TypeError(f"a kernel takes numbers, arrays and tuples, not {type(value).__name__}")


def _add(value: Any, kinds: list[str], words: list[Any]) -> None:
    if isinstance(value, np.ndarray):
        flags = value.flags
        order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
        kinds.append(f"{value.dtype.str}{order}{value.ndim}{flags.writeable:d}{flags.aligned:d}")
        words += value.ctypes.data, *value.shape, *value.strides
    elif isinstance(value, tuple):
        kinds.append(f"({','.join(getattr(value, '_fields', ()))}")
        for member in value:
            _add(member, kinds, words)
        kinds.append(")")
    else:
        number = value if type(value) is int else plain(value)
        kinds.append(type(number).__name__)
        words.append(int(number.astype(np.int64)) if isinstance(number, np.uint64) else number)
