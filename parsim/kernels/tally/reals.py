"""A sketch of a distribution of finite floats, which merges exactly and gives any quantile.

Each doubling has 1,024 equal buckets, so a bucket is under 0.1% wide. A number on a bucket's edge,
such as a whole number up to 2,048, is counted apart and comes back exactly.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

_DROPPED = 52 - 10
"""How many of a double's last bits make no difference to its bucket."""


class RealSketch(NamedTuple):
    """The keys that are in use, in rising order, and their counts.

    An even key is an edge, and an odd one the bucket between two. A key has its numbers' sign.
    """

    used: NDArray[np.int32]
    counts: NDArray[Any]
    least: float
    most: float

    @property
    def size(self) -> int:
        """How many numbers it holds."""
        return int(self.counts.sum(dtype=np.int64))

    def quantile(self, level: float) -> tuple[float, float]:
        """Return a quantile, and the most that it can be from the numbers' own.

        That is the least number with a share `level` at or below it. A bucket's numbers are
        taken to be evenly spread.
        """
        sums = np.cumsum(self.counts, dtype=np.int64)
        place = rank(level, int(sums[-1]))
        i = int(np.searchsorted(sums, place))
        key, count = int(self.used[i]), int(self.counts[i])
        low, high = _edge(np.array([key - key % 2, key + key % 2])).tolist()
        low, high = max(low, self.least), min(high, self.most)
        value = low + (high - low) * ((place - (int(sums[i]) - count) - 0.5) / count)
        return value, max(value - low, high - value)

    def bounds(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the least and the greatest number that each key in use can stand for."""
        keys = self.used.astype(np.int64)
        low, high = _edge(keys - keys % 2), _edge(keys + keys % 2)
        return np.maximum(low, self.least), np.minimum(high, self.most)


@functools.lru_cache(maxsize=4096)
def rank(level: float, size: int) -> int:
    """Return the place, from 1, of the least number with a share `level` at or below it."""
    return max(1, math.ceil(Fraction(str(level)) * size))  # In floats, 0.55 * 100 is over 55.


def _edge(keys: Any) -> Any:
    return np.copysign(((np.abs(keys) // 2) << _DROPPED).view(np.float64), keys)


def _sketch(used: NDArray[Any], counts: NDArray[Any], least: float, most: float) -> RealSketch:
    small = counts.astype(np.min_scalar_type(counts.max(initial=0)))
    return RealSketch(used.astype(np.int32), small, float(least), float(most))


def of(observations: ArrayLike) -> RealSketch:
    """Return the sketch of some finite numbers."""
    numbers = np.asarray(observations, np.float64) + 0.0  # Adding turns -0.0 into 0.0.
    bits = np.abs(numbers).view(np.int64)
    edges, past_edge = bits >> _DROPPED, bits & ((1 << _DROPPED) - 1)
    keys = np.where(past_edge, 2 * edges + 1, 2 * edges)
    used, counts = np.unique(np.where(numbers < 0, -keys, keys), return_counts=True)
    return _sketch(used, counts, numbers.min(initial=math.inf), numbers.max(initial=-math.inf))


def merged(sketches: Sequence[RealSketch]) -> RealSketch:
    """Return the sketch of all their numbers. The order makes no difference."""
    if not sketches:
        return of([])
    used, places = np.unique(np.concatenate([one.used for one in sketches]), return_inverse=True)
    counts = np.zeros(used.size, np.int64)
    np.add.at(counts, places, np.concatenate([one.counts for one in sketches], dtype=np.int64))
    return _sketch(used, counts, min(s.least for s in sketches), max(s.most for s in sketches))
