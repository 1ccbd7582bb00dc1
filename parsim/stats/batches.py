"""Batch means: one long run, cut into batches that are treated as independent.

A run is measured in about `PERIODS` periods, which merge into at most `BATCHES` batches. The
periods serve to judge how long the batches must be.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from parsim.core.portable import square
from parsim.stats import samples
from parsim.stats.intervals import reaches

BATCHES = 32
FEWEST_BATCHES = 3
PERIODS = 8 * BATCHES

_MOST_CORRELATION = 0.4
"""The most that neighbouring eighths of a batch may correlate. If memory fades exponentially, a
batch is then over 13 relaxation times, and its variance under 8% too low. Among 256 independent
periods, this correlation is over 6 standard errors."""
_LAST_CORRELATION = 0.6
"""With the fewest batches, the most for 32nds of a run. A random walk has more in 19 runs of 20."""


def batch_count(periods: Sequence[int]) -> int:
    """Return the most batches that are nearly independent, or 0 if even the fewest are not."""
    for count in (BATCHES, BATCHES // 2, BATCHES // 4, BATCHES // 8):
        each = BATCHES // count
        merged = [sum(periods[at - each : at]) for at in range(each, len(periods) + 1, each)]
        correlation = _correlation(merged)
        if correlation <= _MOST_CORRELATION:
            return count
    return FEWEST_BATCHES if correlation <= _LAST_CORRELATION else 0


def ratio_reaches(
    above: Sequence[int], below: Sequence[int], count: int, confidence: float
) -> tuple[float, float]:
    """Return how far the interval of a ratio of the periods' totals reaches down, and up.

    It comes from `count` batches by the delta method, and is longer on a skewed side.
    """
    total_above, total_below = sum(above), sum(below)
    errors = [a * total_below - b * total_above for a, b in zip(above, below, strict=True)]
    shares = [error / square(total_below) for error in _sums(errors, count)]
    standard_error = math.sqrt(math.fsum(s * s for s in shares) * count / (count - 1))
    eighths = _sums(errors, len(errors) * count // BATCHES)  # A few batches hide their skewness.
    skewness = samples.means(np.array([eighths], float)).skewness()[0]
    down, up = reaches(count, skewness * math.sqrt(count / len(eighths)), confidence)
    return float(down) * standard_error, float(up) * standard_error


def spread(periods: Sequence[int]) -> float:
    """Return the standard deviation of the periods' totals."""
    return math.sqrt(math.fsum(d * d for d in _deviations(periods)) / len(periods))


def drifts(periods: Sequence[int]) -> bool:
    """Whether the totals of the first third of the periods and of the last do not even overlap."""
    third = len(periods) // 3
    early, late = periods[:third], periods[-third:]
    return max(early) < min(late) or max(late) < min(early)


def _sums(periods: Sequence[int], count: int) -> list[int]:
    """Merge all the periods into so many groups, of nearly equal numbers of them."""
    edges = (len(periods) * i // count for i in range(count + 1))
    return [sum(periods[first:last]) for first, last in itertools.pairwise(edges)]


def _correlation(periods: Sequence[int]) -> float:
    """Return the correlation of neighbours, or 0 if nothing varies."""
    d = _deviations(periods)
    squares = math.fsum(a * a for a in d)
    return math.fsum(a * b for a, b in itertools.pairwise(d)) / squares if squares else 0.0


def _deviations(periods: Sequence[int]) -> list[float]:
    n, total = len(periods), sum(periods)
    return [(n * value - total) / n for value in periods]
