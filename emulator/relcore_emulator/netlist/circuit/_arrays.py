"""The types of the arrays that pass to and from the kernels."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Indexes = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]
