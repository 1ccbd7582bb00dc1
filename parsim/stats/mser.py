"""The marginal standard error rule of White (1997), which finds where a warm-up ends."""

import numpy as np
from numpy.typing import NDArray

from parsim.core.portable import square

_KEPT = 8
"""The rule is erratic on the last few values, so one in this many is never cut."""


def truncation(series: NDArray[np.float64]) -> int | None:
    """Return how many values to drop, for the mean of the rest to have the least standard error.

    If that is over half of them, the series is too short to tell, and this returns None.
    """
    backwards = series[::-1] - series[-1]
    left = np.arange(1, len(series) + 1)
    squares = np.cumsum(backwards * backwards) - square(np.cumsum(backwards)) / left
    errors = (squares / (left * left))[::-1]
    cut = int(np.argmin(errors[: len(series) - len(series) // _KEPT]))
    return cut if 2 * cut <= len(series) else None
