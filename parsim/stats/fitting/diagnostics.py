"""Signs that measured times are not independent draws from one smooth distribution."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from parsim.stats.fitting.cdfs import exp
from parsim.stats.fitting.measured import Measured
from parsim.stats.samples import Reals

_FEWEST = 10
_OUTLIER_LEVEL = 0.02
_MOST_OUTLIERS, _REFERENCE_GAPS = 100, 40
_ORDER_Z = 2.81
"""A normal score that chance passes, either way, 1 time in 200."""
_SLIGHT = 0.05
"""A correlation under this is not reported, however sure it is."""
_BINS = (6, 12, 24, 48)
_DEEP = 0.75
"""A valley is at most this share of the lower hump's height."""


class Signs(NamedTuple):
    """What the tests found. A field keeps its default if its test found nothing."""

    low_outliers: int = 0
    high_outliers: int = 0
    valley: float | None = None
    """A time between two humps."""
    is_sorted: bool = False
    """Whether the file has lost the order of measurement."""
    drift: float = 0
    """The rank correlation of a time with its place in the file."""
    serial: float = 0
    """The rank correlation of a time with the one before, apart from any drift."""


def signs(data: Measured) -> Signs:
    """Run each test, if there are enough times."""
    if data.n < _FEWEST:
        return Signs()
    times, steps = data.unrounded(), np.diff(data.times)
    is_sorted = bool((steps >= 0).all() or (steps <= 0).all())
    drift, serial = (0, 0) if is_sorted else _correlations(data)
    valley = _valley(times[(times > 0) & (data.ordered > 0)])
    low, high = _beyond_a_gap(-times[::-1]), _beyond_a_gap(times)
    return Signs(low, high, valley, is_sorted, drift, serial)


def _beyond_a_gap(times: Reals) -> int:
    """Count the greatest times that lie beyond a gap too wide even for a lognormal's long tail.

    Each gap between logarithms, over its expected size, is about exponential. So its ratio to the
    mean of those below it has an F distribution.
    """
    n = len(times)
    most, reference = min(n // 5, _MOST_OUTLIERS), min(n // 2, _REFERENCE_GAPS)
    top = times[::-1][: most + reference + 1] - times[n // 20]
    if top[-1] <= 0:
        return 0
    scores = special.ndtri((np.arange(len(top)) + 0.625) / (n + 0.25))
    gaps = -np.diff(special.xlogy(1, top)) / np.diff(scores)
    for count in range(most, 0, -1):
        usual = gaps[count : count + reference].mean()
        level = _OUTLIER_LEVEL / (count * (count + 1))
        if usual and special.fdtrc(2, 2 * reference, gaps[count - 1] / usual) < level:
            return count
    return 0


def _valley(times: Reals) -> float | None:
    """Look for a dip that chance does not explain, in histograms of the times and of their logs."""
    times = times[len(times) // 100 : len(times) - len(times) // 100]
    if len(times) < _FEWEST or times[0] == times[-1]:
        return None
    for bins in _BINS:
        even = np.linspace(times[0], times[-1], bins + 1)
        growing = exp(np.linspace(math.log(times[0]), math.log(times[-1]), bins + 1))
        for edges in (even, growing):
            counts = np.diff(np.searchsorted(times, edges[1:-1]), prepend=0, append=len(times))
            humps = np.minimum(
                np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1]
            )
            middle = (humps + counts) / 2
            deviance = 2 * (special.rel_entr(humps, middle) + special.rel_entr(counts, middle))
            depths = np.sqrt(np.where(counts <= _DEEP * humps, deviance, 0.0))
            if depths.max() > 1 + math.sqrt(2 * math.log(bins)):  # More bins, more chance dips.
                deepest = np.flatnonzero(depths == depths.max())
                at = deepest[len(deepest) // 2]
                return float(edges[at] + edges[at + 1]) / 2
    return None


def _correlations(data: Measured) -> list[float]:
    """Return the drift and the serial correlation, of ranks, which no outlier sways."""
    middle = (data.below[:-1] + data.below[1:] - data.n) / 2
    ranks = middle[np.searchsorted(data.values, data.times, side="right") - 1]
    places = np.arange(data.n) - (data.n - 1) / 2
    slope = (ranks * places).sum() / (places * places).sum()
    drift = slope * places.std() / ranks.std()
    rest = ranks - slope * places
    serial = (rest[:-1] * rest[1:]).sum() / (rest * rest).sum() + 2 / data.n  # Less its bias.
    least = max(_ORDER_Z / math.sqrt(data.n - 1), _SLIGHT)
    return [float(np.clip(r, -1, 1)) if abs(r) > least else 0 for r in (drift, serial)]
