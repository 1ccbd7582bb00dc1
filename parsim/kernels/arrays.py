"""The arrays that kernels work in."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

CACHE_LINE = 64
"""The bytes in a cache line."""


def round_up(count: int, multiple: int) -> int:
    """Return the least multiple that is at least `count`."""
    return (count + multiple - 1) // multiple * multiple


def aligned(shape: tuple[int, ...], dtype: type[np.number[Any]]) -> NDArray[Any]:
    """Return zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)
