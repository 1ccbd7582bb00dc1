"""Student's t intervals from observations that are independent, or nearly so.

Sums are exactly rounded, so no result depends on the order or on the CPU's vector width.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

COCHRAN = 25
"""Cochran's rule: a t interval needs this many observations, times their squared skewness."""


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
    """Return the mean of two or more values, and its t interval."""
    return section_interval(math.fsum(values) / len(values), values, confidence)


def section_interval(pooled: float, sections: Sequence[float], confidence: float) -> Interval:
    """Return a t interval around a whole run's estimate, from those of its sections."""
    n = len(sections)
    variance = math.fsum((value - pooled) * (value - pooled) for value in sections) / (n - 1)
    return Interval(pooled, t_quantile(n - 1, confidence) * math.sqrt(variance / n))


def ratio_interval(above: Sequence[float], below: Sequence[float], confidence: float) -> Interval:
    """Return the ratio of two paired means, and its interval by the delta method."""
    total = math.fsum(below)
    ratio = math.fsum(above) / total
    residuals = [a - ratio * b for a, b in zip(above, below, strict=True)]
    return Interval(ratio, mean_interval(residuals, confidence).half_width * len(below) / total)


def too_skewed(values: Sequence[float]) -> bool:
    """Whether there are too few values, for their skewness, for a t interval to cover.

    This is Cochran's rule. A small sample hides its skewness, so under 30 are always too few.
    """
    n = len(values)
    mean = math.fsum(values) / n
    second = math.fsum((v - mean) * (v - mean) for v in values) / n
    third = math.fsum((v - mean) * (v - mean) * (v - mean) for v in values) / n
    return n < 30 or n * second * second * second < COCHRAN * third * third
