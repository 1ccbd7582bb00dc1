"""Batch means: one long run, cut into batches that are treated as independent.

A run is measured in `PERIODS` equal periods, which merge into `BATCHES` batches. The periods
serve to judge whether the batches are long enough.
"""

import itertools
import math
from collections.abc import Sequence

BATCHES = 32
PERIODS = 8 * BATCHES

_MOST_CORRELATION = 0.4


def batch_sums(periods: Sequence[int]) -> list[int]:
    """Merge the periods' totals into the batches'."""
    each = len(periods) // BATCHES
    return [sum(periods[at : at + each]) for at in range(0, len(periods), each)]


def spread(periods: Sequence[int]) -> float:
    """Return the standard deviation of the periods' totals."""
    return math.sqrt(math.fsum(d * d for d in _deviations(periods)) / len(periods))


def too_correlated(periods: Sequence[int]) -> bool:
    """Whether the batches are too short to be taken as independent.

    The test is that neighbouring periods have a correlation over 0.4. If memory fades
    exponentially, that means a batch of under 13 relaxation times, whose variance is then too low
    by 8% or more. Independent periods are over 6 standard errors from it.
    """
    d = _deviations(periods)
    together = math.fsum(a * b for a, b in itertools.pairwise(d))
    return together > _MOST_CORRELATION * math.fsum(a * a for a in d)


def drifts(periods: Sequence[int]) -> bool:
    """Whether the totals of the first third of the periods and of the last do not even overlap."""
    third = len(periods) // 3
    early, late = periods[:third], periods[-third:]
    return max(early) < min(late) or max(late) < min(early)


def _deviations(periods: Sequence[int]) -> list[float]:
    n, total = len(periods), sum(periods)
    return [(n * value - total) / n for value in periods]
