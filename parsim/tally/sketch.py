"""A sketch of a distribution of whole numbers, which merges exactly and gives any quantile.

Each doubling has 1,024 equal buckets, so a bucket is under 0.1% wide, and numbers under 2,048 have
one each. The least and the greatest number are kept as they are. The size of a sketch depends on
the range of the numbers, and not on how many there are.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim import simd
from parsim.jit import helper, routine

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]

_BITS = 10
_BUCKETS = (64 << _BITS) + simd.LANES
_LEAST, _MOST = _BUCKETS, _BUCKETS + 1
_NONE = 2**63 - 1


class Sketch(NamedTuple):
    """The buckets that are in use, in rising order, and their counts."""

    used: NDArray[np.uint16]
    counts: NDArray[Any]
    least: int
    most: int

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
        rank = Fraction(str(level)) * int(sums[-1])  # In floats, 0.55 * 100 is over 55.
        i = int(np.searchsorted(sums, math.ceil(rank)))
        low, high = _bounds(int(self.used[i]))
        low, high, count = max(low, self.least), min(high, self.most), int(self.counts[i])
        value = low + (high - low) * float(rank - (int(sums[i]) - count)) / count
        return value, max(value - low, high - value)

    def under(self, numbers: Sequence[float]) -> Integers:
        """Return how many it holds in the buckets below each number's, and up to each number's."""
        own, sums = [_bucket(number) for number in numbers], np.cumsum(self.counts, dtype=np.int64)
        places = [np.searchsorted(self.used, own), np.searchsorted(self.used, own, "right")]
        return np.concatenate([[0], sums])[np.array(places)]


def buckets(*shape: int) -> Integers:
    """Return empty working memory for kernels to `count` in, or an array of such."""
    counts = np.zeros((*shape, _BUCKETS + 2), np.int64)
    counts[..., _LEAST] = _NONE
    return counts


def _bucket(number: Any) -> Any:
    """A double's exponent and leading bits. Bucket 0 is zero's, and 1,024 is one's."""
    bits = np.float64(number).view(np.int64)
    return max(0, (bits >> (52 - _BITS)) - (1022 << _BITS))


_compiled_bucket = helper(_bucket)


def _bounds(bucket: int) -> tuple[int, int]:
    """Return the least and the greatest whole number in a bucket."""
    if not bucket:
        return 0, 0
    shift, leading = (bucket >> _BITS) - 1 - _BITS, bucket & ((1 << _BITS) - 1) | 1 << _BITS
    if shift <= 0:
        return leading >> -shift, leading >> -shift
    return leading << shift, (leading << shift) + ((1 << shift) - 1)


_compiled_bounds = helper(_bounds)


@helper
def count(counts: Integers, number: int) -> None:
    """Count a number that is not negative. `widen` must hear of it too."""
    counts[np.uint64(_compiled_bucket(number))] += 1


@helper
def widen(counts: Integers, least: int, most: int) -> None:
    """Record the range of some numbers that are counted."""
    counts[_LEAST], counts[_MOST] = min(counts[_LEAST], least), max(counts[_MOST], most)


@routine
def pour(counts: Integers, size: int, levels: Reals, quantiles: Reals, pooled: Integers) -> None:
    """Move all `size` numbers to `pooled`, and write their `Sketch.quantile` at rising levels."""
    least, most = counts[_LEAST], counts[_MOST]
    counts[_LEAST], counts[_MOST] = _NONE, 0
    widen(pooled, least, most)
    level = below = 0
    start = _compiled_bucket(least)
    while below < size:
        used = simd.lane_bits(0 - simd.load_at(counts, start))
        while used:
            bucket = start + simd.lowest_bit(used)
            at, used = np.uint64(bucket), used & (used - 1)
            here, counts[at] = counts[at], 0
            pooled[at] += here
            while level < len(levels) and (below + here) / size >= levels[level]:
                low, high = _compiled_bounds(bucket)
                low, high = max(low, least), min(high, most)
                quantiles[level] = low + (high - low) * (levels[level] * size - below) / here
                level += 1
            below += here
        start += simd.LANES


@helper
def clear(counts: Integers) -> None:
    """Forget what has been counted."""
    for bucket in range(_compiled_bucket(counts[_LEAST]), _compiled_bucket(counts[_MOST]) + 1):
        counts[bucket] = 0
    counts[_LEAST], counts[_MOST] = _NONE, 0


def take(counts: Integers) -> Sketch:
    """Return what has been counted, and leave the working memory empty."""
    least, most = int(counts[_LEAST]), int(counts[_MOST])
    low = int(_bucket(min(least, most)))
    used = low + np.flatnonzero(counts[low : _bucket(most) + 1] != 0)
    taken = counts[used]
    counts[used], counts[_LEAST], counts[_MOST] = 0, _NONE, 0
    small = taken.astype(np.min_scalar_type(taken.max(initial=0)))
    return Sketch(used.astype(np.uint16), small, least, most)


def merged(sketches: Sequence[Sketch]) -> Sketch:
    """Return the sketch of all their numbers. The order makes no difference."""
    if len(sketches) == 1:
        return sketches[0]
    counts = buckets()
    for one in sketches:
        counts[one.used] += one.counts.astype(np.int64)
    counts[_LEAST] = min((one.least for one in sketches), default=_NONE)
    counts[_MOST] = max((one.most for one in sketches), default=0)
    return take(counts)
