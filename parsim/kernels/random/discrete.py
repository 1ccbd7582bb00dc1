"""Discrete distributions, drawn by inverting a table of 63-bit thresholds.

Tables are built with exactly rounded operations in a fixed order, so they are the same on any CPU.
"""

import itertools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.jit import helper, kernel
from parsim.kernels.random.philox import uniform63

_TOP = 2**63 - 1


def thresholds(weights: Sequence[Fraction | int]) -> NDArray[np.int64]:
    """Return the table for `invert` that picks each position in proportion to its weight."""
    sums: list[Fraction | int] = list(itertools.accumulate(weights, operator.add))
    return np.array([part * _TOP // sums[-1] for part in sums[:-1]], np.int64)


@helper
def invert(table: NDArray[np.int64], draw: int) -> int:
    """Return how many thresholds are at most `draw`."""
    low, high = 0, len(table)
    while low < high:
        middle = (low + high) >> 1
        if table[middle] <= draw:
            low = middle + 1
        else:
            high = middle
    return low


class Poisson(NamedTuple):
    """A Poisson distribution, without the tails that are rarer than 2**-63."""

    least: int
    table: NDArray[np.int64]


def poisson(mean: float) -> Poisson:
    """Tabulate a Poisson distribution, by the ratios of its terms outwards from the mode."""
    mode = int(mean)
    reach = 10 * math.isqrt(mode + 1) + 30
    least = max(0, mode - reach)
    below = np.cumprod(np.arange(mode, least, -1) / mean)
    above = np.cumprod(mean / np.arange(mode + 1, mode + reach))
    terms = np.concatenate([below[::-1], [1.0], above]) * 2.0**80
    return Poisson(least, thresholds([int(term) for term in terms]))


@kernel
def fill_poisson(
    out: NDArray[np.int64], distribution: Poisson, key: np.uint64, first: int, replication: int
) -> None:
    """Fill `out` with the stream's draws from index `first` on."""
    for i in range(len(out)):
        draw = uniform63(key, first + i, replication)
        out[i] = distribution.least + invert(distribution.table, draw)
