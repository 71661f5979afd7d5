"""Runs one source two ways: interpreted for small work, and as machine code for large.

A kernel is a function of integers, floats and flat arrays. Interpreted, it sees each array as a
memoryview, which indexes several times as fast as numpy does.
"""

import functools
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from relcore._cores import cores
from relcore._kernels._kernel import Instruction, Kernel

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

Ints = NDArray[np.int32]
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


class _OnlyCompiled(Instruction):
    """Interpreted, it returns its first argument."""

    def __call__(self, *arguments: Any) -> Any:
        return arguments[0]


@_OnlyCompiled
def bare() -> Any:
    """`bare(array)` is the pointer to its data, which has no length and takes no negative index.
    Allowing for those takes a fifth of the time of a kernel that mostly follows edges."""
    from numba import types
    from numba.extending import intrinsic

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(signature.args[0])(context, builder, arguments[0]).data

    return intrinsic(lambda _, array: (types.CPointer(array.dtype)(array), generate))


def thread_count() -> int:
    return min(cores(), 4)


def in_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Compiled kernels release the interpreter's lock, so they run side by side."""
    if len(items) == 1:
        return [function(items[0])]
    return list(_pool(os.getpid(), thread_count()).map(function, items))


@functools.cache
def _pool(process: int, threads: int) -> "ThreadPoolExecutor":
    """Starting threads takes as long as a heat of a race. A forked process has none of them."""
    from concurrent.futures import ThreadPoolExecutor

    return ThreadPoolExecutor(threads)
