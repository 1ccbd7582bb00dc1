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

from parsim.kernels import simd
from parsim.kernels.arrays import Integers, Reals, aligned
from parsim.kernels.jit import helper, routine
from parsim.kernels.simd import LANES

_BITS = 10
_BUCKETS = (64 << _BITS) + LANES
"""A vector can be read from any bucket that is in use."""
_LEAST, _MOST, _LENGTH = range(_BUCKETS, _BUCKETS + 3)
_NONE = 2**63 - 1
_CARRY, _LEFT_OUT = 2**16, 2**16 - 1
"""No time is near enough to 2**63 for the last bucket, or to be read in one vector with it."""
_CHUNK_WORDS = 8
_STRIDE, _QUEUE_WORDS = _BUCKETS + 16 * LANES, 257 * _CHUNK_WORDS
"""An odd number of cache lines keeps the lanes from competing for the same sets of the cache."""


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

    def bounds(self) -> tuple[Reals, Reals]:
        """Return the least and the greatest number that each bucket in use can hold."""
        keys = self.used.astype(np.int64) + (1022 << _BITS)
        low, above = ((key << (52 - _BITS)).view(np.float64) for key in (keys, keys + 1))
        low = np.where(self.used, low, 0.0)
        return np.maximum(low, self.least), np.minimum(np.maximum(low, above - 1), self.most)

    def under(self, numbers: Sequence[float]) -> Integers:
        """Return how many it holds in the buckets below each number's, and up to each number's."""
        own, sums = [_bucket(number) for number in numbers], np.cumsum(self.counts, dtype=np.int64)
        places = [np.searchsorted(self.used, own), np.searchsorted(self.used, own, "right")]
        return np.concatenate([[0], sums])[np.array(places)]


def buckets(*shape: int) -> Integers:
    """Return empty working memory for kernels to `count` in, or an array of such."""
    counts = np.zeros((*shape, _LENGTH), np.int64)
    counts[..., _LEAST] = _NONE
    return counts


def _bucket(number: Any) -> Any:
    """Return a double's exponent and leading bits. 0 is in bucket 0, and 1 in bucket 1,024."""
    bits = np.float64(number).view(np.int64)
    return max(0, (bits >> (52 - _BITS)) - (1022 << _BITS))


_compiled_bucket = helper(_bucket)


def _bounds(bucket: int) -> tuple[int, int]:
    """Return the least and the greatest whole number in a bucket."""
    if not bucket:
        return 0, 0
    shift = (bucket >> _BITS) - 1 - _BITS
    leading = (1 << _BITS) + bucket % (1 << _BITS)  # A double leaves out its leading 1.
    if shift <= 0:
        return leading >> -shift, leading >> -shift
    return leading << shift, (leading << shift) + ((1 << shift) - 1)


_compiled_bounds = helper(_bounds)


@helper
def count(counts: Integers, number: int) -> None:
    """Count a number that is not negative. The caller must also `widen` the range to it."""
    counts[np.uint64(_compiled_bucket(number))] += 1


@helper
def widen(counts: Integers, least: int, most: int) -> None:
    """Record the range of some numbers that are counted."""
    counts[_LEAST], counts[_MOST] = min(counts[_LEAST], least), max(counts[_MOST], most)


class LaneBuckets(NamedTuple):
    """Working memory for a sketch in each lane.

    All the lanes' counts do not fit in the nearest cache, and would drive the simulation out of it.
    So they are short, and buckets wait in a queue for each lane, to be counted many at a time.
    """

    counts: NDArray[np.uint16]
    """Each lane's take `_STRIDE` places."""
    carries: Integers
    """What has overflowed from each. Memory that is never written to is never taken."""
    queues: Integers
    """A row for each lane, with four buckets to a word."""
    marks: Integers
    """Rows of each lane's least number, its greatest and whether it has carries; then a row that
    starts with the length of the queues."""


_LOWEST, _HIGHEST, _CARRIED, _QUEUED, _MARKS = range(5)


def lane_buckets(wanted: bool) -> LaneBuckets:
    """Return empty `LaneBuckets`. If they are not `wanted`, they can hold nothing."""
    size, words = (LANES * _STRIDE, _QUEUE_WORDS) if wanted else (0, 0)
    marks, queues = aligned((_MARKS, LANES), np.int64), aligned((LANES, words), np.int64)
    marks[_LOWEST] = _NONE
    return LaneBuckets(np.zeros(size, np.uint16), np.zeros(size, np.int64), queues, marks)


@helper
def count_lanes(lanes: LaneBuckets, numbers: Integers, rows: int) -> None:
    """Count up to 32 rows of `LANES` numbers. A -1 is left out. All 32 rows are spent."""
    queues, marks = lanes.queues, lanes.marks
    least, most = simd.load(marks, _LOWEST), simd.load(marks, _HIGHEST)
    for row in range(rows):
        some = simd.load(numbers, row)
        least, most = simd.minimum(least, some & _NONE), simd.maximum(most, some)
    simd.store(marks, _LOWEST, least)
    simd.store(marks, _HIGHEST, most)
    for i in range(np.uint64(rows * LANES)):
        numbers[i] = _compiled_bucket(numbers[i]) if numbers[i] >= 0 else _LEFT_OUT
    words, length = (rows + 3) // 4, marks[_QUEUED, 0]
    for row in range(rows, 4 * words):
        simd.store(numbers, row, _LEFT_OUT)
    for word in range(words):
        packed = simd.load(numbers, 4 * word)
        for i in range(1, 4):
            packed |= simd.load(numbers, 4 * word + i) << (16 * i)
        simd.store(numbers, word, packed)
    for lane in range(LANES):
        for word in range(_CHUNK_WORDS):
            queues[lane, np.uint64(length + word)] = numbers[word * LANES + lane]
    marks[_QUEUED, 0] += words
    if marks[_QUEUED, 0] > _QUEUE_WORDS - _CHUNK_WORDS:
        _count_queues(lanes)


@routine
def _count_queues(lanes: LaneBuckets) -> None:
    for lane in range(LANES):
        counts, queue = lanes.counts[lane * _STRIDE :], lanes.queues[lane]
        for word in range(np.uint64(lanes.marks[_QUEUED, 0])):
            packed = queue[word]
            for i in range(4):
                bucket = (packed >> (16 * i)) & 0xFFFF
                counts[np.uint64(bucket)] = short = np.uint16(counts[np.uint64(bucket)] + 1)
                if not short:
                    lanes.carries[lane * _STRIDE + bucket] += _CARRY
                    lanes.marks[_CARRIED, lane] = 1
    lanes.marks[_QUEUED, 0] = 0


@routine
def gather(lanes: LaneBuckets, lane: int, counts: Integers) -> None:
    """Move one lane's numbers to `counts`."""
    marks, start = lanes.marks, lane * _STRIDE
    if marks[_QUEUED, 0]:
        _count_queues(lanes)
    least, most = marks[_LOWEST, lane], marks[_HIGHEST, lane]
    widen(counts, least, most)
    for at in range(_compiled_bucket(least), _compiled_bucket(most) + 1, LANES):
        some = simd.int64(simd.load_at(lanes.counts, start + at)) & (_CARRY - 1)
        simd.store_at(lanes.counts, start + at, 0)
        if marks[_CARRIED, lane]:
            some += simd.load_at(lanes.carries, start + at)
            simd.store_at(lanes.carries, start + at, 0)
        simd.store_at(counts, at, simd.load_at(counts, at) + some)
    marks[_LOWEST, lane], marks[_HIGHEST, lane], marks[_CARRIED, lane] = _NONE, 0, 0


@helper
def _rank(level: float, size: int) -> int:
    """Return the least count that is a share `level` of `size`."""
    rank = int(level * size)
    return rank + 1 if rank / size < level else rank


@routine
def flush(counts: Integers, size: int, levels: Reals, quantiles: Reals, pooled: Integers) -> None:
    """Move all `size` numbers to `pooled`, and write their `Sketch.quantile` at rising levels."""
    least, most = counts[_LEAST], counts[_MOST]
    counts[_LEAST], counts[_MOST] = _NONE, 0
    widen(pooled, least, most)
    level = below = 0
    start, rank = _compiled_bucket(least), _rank(levels[0], max(1, size))
    while below < size:
        some = simd.load_at(counts, start)
        bucket, under, below = start, below, below + simd.total(some)
        while below >= rank:
            while under + counts[bucket] < rank:
                bucket, under = bucket + 1, under + counts[bucket]
            low, high = _compiled_bounds(bucket)
            low, high = max(low, least), min(high, most)
            quantiles[level] = low + (high - low) * (levels[level] * size - under) / counts[bucket]
            level += 1
            rank = _rank(levels[level], size) if level < len(levels) else _NONE
        simd.store_at(pooled, start, simd.load_at(pooled, start) + some)
        simd.store_at(counts, start, 0)
        start += LANES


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
