"""The quantile sketch of some values."""

import numba
import numpy as np

from parsim.kernels.tally import sketch


@numba.njit
def count_all(counts, values):
    for value in values:
        sketch.count(counts, value)
        sketch.widen(counts, value, value)


def sketch_of(values):
    counts = sketch.buckets()
    count_all(counts, np.array(values, np.int64))
    return sketch.take(counts)
