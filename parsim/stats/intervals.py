"""Student's t intervals from observations that are independent, or nearly so.

Sums are exactly rounded, so no result depends on the order or on the CPU's vector width.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from parsim.core import portable
from parsim.stats.special import ndtri, stdtrit


class Interval(NamedTuple):
    """An estimate and the half-width of its interval."""

    estimate: float
    half_width: float


def t_quantile(freedom: float, confidence: float) -> float:
    """Return how many standard errors a two-sided interval reaches each way."""
    return -float(stdtrit(freedom, (1 - confidence) / 2))


def reaches(count: int, skewness: Any, confidence: float) -> tuple[Any, Any]:
    """Return how many standard errors the interval of a mean reaches below it, and above it.

    `skewness` is that of the `count` observations: a number, or an array with one for each sample.
    A skewed sample that has missed its long tail is both off and calm, so Student's t falls short
    on that side. There it is widened by the first term of the Cornish-Fisher expansion of the t
    statistic, and by a second, found by simulation, as a sample understates its skewness.
    """
    t, z = t_quantile(count - 1, confidence), -float(ndtri((1 - confidence) / 2))
    of_mean = np.abs(skewness) / math.sqrt(count)
    widened = t * (1 + (2 * z * z + 1) / (6 * max(1, z)) * of_mean + z * z * of_mean * of_mean)
    return np.where(skewness < 0, widened, t)[()], np.where(skewness > 0, widened, t)[()]


def mean_interval(values: Sequence[float], confidence: float) -> Interval:
    """Return the mean of two or more values, and its plain t interval."""
    n = len(values)
    mean = math.fsum(values) / n
    variance = math.fsum((value - mean) * (value - mean) for value in values) / (n - 1)
    return Interval(mean, t_quantile(n - 1, confidence) * math.sqrt(variance / n))


def missed_events(confidence: float) -> float:
    """Return how many events a run can expect, and yet see none of: 3, at 95%."""
    return -portable.log(1 - confidence)


def with_missed(reach: float, cost: float) -> float:
    """Lengthen one side of an interval, for events that the run may have missed.

    The side already allows for some bad luck, so a cost of up to half its reach changes nothing.
    """
    return reach + max(0.0, cost - reach / 2)
