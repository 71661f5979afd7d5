"""How arguments reach machine code: in one block of 64-bit words, whose first takes the result.

A number is a word. An array is its address, its shape and its strides. A tuple is its members.
"""

from collections.abc import Callable
from ctypes import addressof, c_char
from typing import Any

import numpy as np

_as_buffer: Callable[[Any], Any] = (c_char * 0).from_buffer


def flatten(arguments: tuple[Any, ...]) -> tuple[tuple[object, ...], list[Any]]:
    """What tells the arguments' types from others, and the words."""
    kinds: list[object] = []
    words: list[Any] = []
    _add(arguments, kinds, words)
    return tuple(kinds), words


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


def _add(values: tuple[Any, ...], kinds: list[object], words: list[Any]) -> None:
    for value in values:
        if type(value) is int or type(value) is float:
            kinds.append(type(value))
            words.append(value)
        elif isinstance(value, np.ndarray):
            flags, dtype = value.flags, value.dtype
            # Most arrays are plain buffers, whose address comes several times as fast this way.
            if flags.carray and dtype.kind in "biuf":
                kinds += dtype, value.ndim
                words.append(addressof(_as_buffer(value)))
            else:
                order = "C" if flags.c_contiguous else "F" if flags.f_contiguous else "A"
                kinds += dtype, value.ndim, f"{order}{flags.writeable:d}{flags.aligned:d}"
                words.append(value.ctypes.data)
            words += value.shape
            words += value.strides
        elif isinstance(value, tuple):
            kinds.append(getattr(value, "_fields", ()))
            _add(value, kinds, words)
            kinds.append(")")
        else:
            number = plain(value)
            kinds.append(type(number))
            words.append(int(number.astype(np.int64)) if isinstance(number, np.uint64) else number)
