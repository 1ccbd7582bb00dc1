"""The forecasting stopping rule of Park, Mackulak and Fowler (2001). It promises no coverage."""

import numpy as np

from parsim.stats.samples import Reals

_SMOOTHING, _WINDOW = 0.1, 10
"""The smoothing constant, and how many errors are added up. The paper leaves both open."""


def has_flattened(means: Reals, tolerance: float) -> bool:
    """Tell whether a series of cumulative means has become easy to forecast.

    That is when exponential smoothing's latest errors add up to under a share of the last mean.
    """
    smoothed, errors = means[0], []
    for mean in means[1:]:
        errors.append(abs(mean - smoothed))
        smoothed += _SMOOTHING * (mean - smoothed)
    return len(errors) >= _WINDOW and bool(np.sum(errors[-_WINDOW:]) <= tolerance * abs(means[-1]))
