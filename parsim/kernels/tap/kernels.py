"""Powers, extremes and moments of a frame of observations, with the same bits on any CPU."""

import math

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Reals
from parsim.kernels.jit import helper, kernel, routine
from parsim.kernels.random.exponential import log
from parsim.kernels.tap.moments import COUNT, FOURTH, MEAN, SECOND, THIRD
from parsim.kernels.tap.plan import PLAIN

SUMS = 32
"""A sum is kept in so many parts, which lets it be vectorised in a fixed order."""
_SMALLEST, _LARGEST = 2.0**-1022, 2.0**1023


@kernel
def raise_to(numbers: Reals, eighths: int, raised: Reals) -> None:
    """Write each number to a power from -2 to 2, or its logarithm for 0. Each must be positive."""
    size, count = abs(eighths), np.uint64(len(numbers))
    if not eighths:
        for i in range(count):
            raised[i] = log(numbers[i])
        return
    # From the least bit of the power up, take the square root of all so far.
    started = False
    for bit in range(4):
        times = size // 8 if bit == 3 else (size >> bit) % 2
        for _ in range(times):
            for i in range(count):
                raised[i] = raised[i] * numbers[i] if started else numbers[i]
            started = True
        if started and bit < 3:
            for i in range(count):
                raised[i] = math.sqrt(raised[i])
    if eighths < 0:
        for i in range(count):
            raised[i] = 1 / raised[i]


@kernel
def measure(
    frame: Reals, series: NDArray[np.int64], scratch: Reals, sums: Reals, moments: Reals
) -> None:
    """Write the moments of each series, given as a power and a group, of a frame.

    They are NaN for a power other than 1, unless every observation is positive.
    """
    for row in range(len(series)):
        eighths, group = series[row, 0], series[row, 1]
        numbers = scratch[: len(frame) // abs(group)]
        if abs(group) > 1:
            _extremes(frame, group, numbers)
        elif eighths == PLAIN:
            numbers = frame
        elif _positive(frame):
            raise_to(frame, eighths, numbers)
        else:
            moments[row, COUNT] = len(frame)
            for kind in range(MEAN, moments.shape[1]):
                moments[row, kind] = np.nan
            continue
        _moments(numbers, sums, moments[row])


@helper
def _positive(numbers: Reals) -> bool:
    others = 0
    for i in range(np.uint64(len(numbers))):
        others += numbers[i] < _SMALLEST
    return not others


@helper
def _extremes(frame: Reals, group: int, extremes: Reals) -> None:
    """Write the greatest of each group of observations, or for a negative `group` the least.

    The members of a group are as far apart as the frame allows, as neighbours are alike.
    """
    count, sign = np.uint64(len(extremes)), 1.0 if group > 0 else -1.0
    for i in range(count):
        extremes[i] = sign * frame[i]
    for member in range(1, abs(group) if count else 0):
        start = np.uint64(member) * count
        for i in range(count):
            other = sign * frame[start + i]
            extremes[i] = other if other > extremes[i] else extremes[i]
    for i in range(count):
        extremes[i] *= sign


@routine
def _power_sums(numbers: Reals, centre: float, sums: Reals) -> tuple[float, float, float, float]:
    """Return the sums of the first four powers of the numbers less a centre."""
    for i in range(4 * SUMS):
        sums[i] = 0.0
    whole = len(numbers) - len(numbers) % SUMS
    for start in range(0, whole, SUMS):
        for i in range(SUMS):
            d = numbers[np.uint64(start + i)] - centre
            sums[i] += d
            sums[SUMS + i] += d * d
            sums[2 * SUMS + i] += d * d * d
            sums[3 * SUMS + i] += d * d * (d * d)
    a = b = c = e = 0.0
    for i in range(SUMS):
        a, b = a + sums[i], b + sums[SUMS + i]
        c, e = c + sums[2 * SUMS + i], e + sums[3 * SUMS + i]
    for i in range(whole, len(numbers)):
        d = numbers[i] - centre
        a, b, c, e = a + d, b + d * d, c + d * d * d, e + d * d * (d * d)
    return a, b, c, e


@helper
def _moments(numbers: Reals, sums: Reals, moments: Reals) -> None:
    """Write the moments, in two passes. The first finds the mean, exactly for equal numbers."""
    count = len(numbers)
    mean = numbers[0] + _power_sums(numbers, numbers[0], sums)[0] / count if count else 0.0
    _, moments[SECOND], moments[THIRD], moments[FOURTH] = _power_sums(numbers, mean, sums)
    moments[COUNT], moments[MEAN] = count, mean


@kernel
def undo(raised: Reals, eighths: int, numbers: Reals, scratch: Reals) -> None:
    """Write the numbers that `raise_to` takes to these, or NaN where there is none.

    Each is found by bisection on its bits, which needs no exponential. `scratch` has two places.
    """
    sign = -1.0 if eighths < 0 else 1.0
    least, most = np.float64(_SMALLEST).view(np.int64), np.float64(_LARGEST).view(np.int64)
    for i in range(len(raised)):
        low, high = least, most
        while high - low > 1:
            middle = low + (high - low) // 2
            scratch[0] = np.int64(middle).view(np.float64)
            raise_to(scratch[:1], eighths, scratch[1:])
            low, high = (middle, high) if sign * scratch[1] < sign * raised[i] else (low, middle)
        inside = least < low and high < most
        numbers[i] = np.int64(high).view(np.float64) if inside else np.nan
