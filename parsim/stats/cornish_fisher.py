"""Quantiles from four moments, by the expansion of Cornish and Fisher (1937)."""

import numpy as np

from parsim.stats.samples import Mask, Reals
from parsim.stats.special import ndtri


def expansion(mean: Reals, sd: Reals, skewness: Reals, kurtosis: Reals, z: float) -> Reals:
    """Return the quantile at which a normal distribution has `z`. The kurtosis is the excess."""
    terms = (
        z
        + (z * z - 1) * skewness / 6
        + z * (z * z - 3) * kurtosis / 24
        - z * (2 * z * z - 5) * skewness * skewness / 36
    )
    return mean + sd * terms


def normal_quantile(level: float) -> float:
    """Return the standard normal distribution's quantile at a level."""
    return float(ndtri(level))


def turns(skewness: Reals, kurtosis: Reals, low: float, high: float) -> Mask:
    """Whether the expansion falls anywhere from one `z` to another. Its slope is a quadratic."""
    a = kurtosis / 8 - skewness * skewness / 6
    b = skewness / 3
    c = 1 - kurtosis / 8 + 5 * skewness * skewness / 36
    vertex = np.clip(-b / (2 * np.where(a > 0, a, 1.0)), low, high)
    return np.asarray(np.any([(a * z + b) * z + c < 0 for z in (low, vertex, high)], axis=0))
