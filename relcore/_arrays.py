"""The types of the engine's numbers."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.integer]
Flags: TypeAlias = NDArray[np.bool_]
Value: TypeAlias = float | Floats
"""One float, or one for each sample."""
Truth: TypeAlias = bool | np.bool_ | Flags
"""What a comparison of values gives."""


def everywhere(condition: Truth) -> bool:
    """`np.all`, without its cost on the scalars that most predictions consist of."""
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def magnitude(value: Value) -> Value:
    """`abs`, for which mypy infers `object` when the argument is a union."""
    return value.__abs__()
