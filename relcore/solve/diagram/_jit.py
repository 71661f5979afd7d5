"""Runs one source two ways: interpreted for small work, and as machine code for large.

A kernel is a function of integers, floats and flat arrays. Interpreted, it sees each array as a
memoryview, which indexes several times as fast as numpy does.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from relcore._cores import cores
from relcore._kernels._kernel import Kernel

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Item = TypeVar("Item")
Result = TypeVar("Result")

PATIENCE = 30_000
"""The microseconds of interpreted work after which it pays to load machine code."""

_compiled = functools.cache(Kernel)
_interpreted = 0


def run(kernel: Callable[..., Result], microseconds: int, *arguments: Any) -> Result:
    """Call a kernel that would take about so long if it were interpreted."""
    global _interpreted
    if microseconds + _interpreted > PATIENCE:
        _interpreted = max(_interpreted, PATIENCE + 1)
        result: Result = _compiled(kernel)(*arguments)
        return result
    _interpreted += microseconds
    return kernel(*(item.data if isinstance(item, np.ndarray) else item for item in arguments))


def thread_count() -> int:
    return min(cores(), 4)


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Compiled kernels release the interpreter's lock, so they run side by side."""
    if len(items) == 1:
        return [function(items[0])]
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
