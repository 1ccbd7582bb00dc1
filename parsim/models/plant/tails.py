"""How many jobs a model must finish before its longest times have shown what they cost.

Runs that miss the rare long times are both low and calm, so they cannot tell. The model's own
distributions can. A sample shows a variance to within a tenth once its size is 100 times the
kurtosis. Only what is beyond an exponential time's counts, as any sample shows tails like that.
"""

import functools
import math
from collections.abc import Iterable

from parsim.core import portable
from parsim.core.portable import square
from parsim.kernels.random.distributions import Distribution

PER_KURTOSIS, _EXPONENTIAL_KURTOSIS = 100, 9


def jobs_needed(
    times: Iterable[Distribution], repairs: Iterable[tuple[Distribution, float]]
) -> float:
    """Return the jobs, if each has all the `times` and on average so many of each repair."""
    variance = excess = 0.0
    for time in times:
        variance += time.variance
        excess += excess_of(time)
    for repair, per_job in repairs:
        variance += per_job * (repair.variance + square(repair.mean))
        excess += per_job * excess_of(repair)
    return PER_KURTOSIS * excess / variance / variance if variance else 0.0


@functools.lru_cache(maxsize=4096)
def excess_of(time: Distribution) -> float:
    """Return how far a time's fourth central moment is above an exponential's of that variance."""
    kurtosis = 0.0
    if time.sample and time.sample.variance:
        sample, deviation = time.sample, math.sqrt(time.sample.variance)
        scores = [(value - sample.mean) / deviation for value in sample.values]
        kurtosis = math.fsum(square(square(score)) for score in scores) / len(scores)
    elif time.family == "gamma":
        kurtosis = 3 + 6 / time.shape[0]
    elif time.family == "lognormal":
        w = portable.exp(square(time.shape[0]))
        kurtosis = ((w + 2) * w + 3) * w * w - 3
    elif time.family == "weibull" and time.shape[0] < 1:
        m1, m2, m3, m4 = (portable.gamma(1 + k / time.shape[0]) for k in range(1, 5))
        fourth = m4 - 4 * m3 * m1 + 6 * m2 * square(m1) - 3 * square(square(m1))
        kurtosis = fourth / square(m2 - square(m1))
    return max(0.0, kurtosis - _EXPONENTIAL_KURTOSIS) * time.variance * time.variance
