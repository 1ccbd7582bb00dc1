"""Four moments of some numbers, in a form that merges without losing digits.

The last axis of an array of them has the count, the mean, and the sums of the second, third and
fourth powers of the deviations from that mean. NaN is unknown.
"""

from typing import NamedTuple

import numpy as np

from parsim.kernels.arrays import Reals

COUNT, MEAN, SECOND, THIRD, FOURTH, KINDS = range(6)


class Shape(NamedTuple):
    """The moments of the numbers' own distribution. The kurtosis is in excess of a normal's."""

    mean: Reals
    sd: Reals
    skewness: Reals
    kurtosis: Reals


@np.errstate(all="ignore")
def merged(parts: Reals) -> Reals:
    """Merge along the first axis, which must not be empty. The order can change the last bits."""
    count, mean, second, third, fourth = np.moveaxis(parts, -1, 0)
    origin = np.take_along_axis(mean, count.argmax(axis=0)[None], axis=0)[0]
    total = count.sum(axis=0)
    centre = origin + (count * (mean - origin)).sum(axis=0) / np.maximum(1, total)
    d = np.where(count > 0, mean - centre, 0.0)
    sums = (
        second + d * d * count,
        third + d * (3 * second + d * d * count),
        fourth + d * (4 * third + d * (6 * second + d * d * count)),
    )
    return np.stack([total, centre, *(each.sum(axis=0) for each in sums)], axis=-1)


@np.errstate(all="ignore")
def shape(moments: Reals) -> Shape:
    """Return the usual measures. One that is not defined, or has overflowed, is NaN."""
    count, mean, second, third, fourth = np.moveaxis(moments, -1, 0)
    variance = second / count
    sd = np.sqrt(variance)
    found = mean, sd, third / count / variance / sd, fourth / count / variance / variance - 3
    return Shape(*(np.where(np.isfinite(each) & (count > 0), each, np.nan) for each in found))
