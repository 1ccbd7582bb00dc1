"""Exact sums of non-negative integers that outgrow 64 bits.

A total is two int64 limbs on an array's last axis, worth `low + high * 2**40`. Kernels keep `low`
under 2**40, so NumPy's plain `+` can then merge up to 2**23 totals without loss.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from parsim.kernels import simd
from parsim.kernels.jit import helper

SHIFT = 40
_MASK = (1 << SHIFT) - 1


def zeros(*shape: int) -> NDArray[np.int64]:
    """Return an array of totals, all zero."""
    return np.zeros((*shape, 2), np.int64)


@helper
def low(value: int) -> int:
    """Return a value's low limb."""
    return value & _MASK


@helper
def high(value: int) -> int:
    """Return a value's high limb."""
    return value >> SHIFT


@helper
def add_one(totals: NDArray[np.int64], i: int, value: int) -> None:
    """Add a value under 2**63 - 2**40 to one of a row of totals."""
    at = np.uint64(i)
    value += totals[at, 0]
    totals[at, 0] = low(value)
    totals[at, 1] += high(value)


@helper
def add(totals: NDArray[np.int64], values: NDArray[np.int64]) -> None:
    """Add a row of values, each under 2**63 - 2**40, to a row of totals."""
    for i in range(len(values)):
        add_one(totals, i, values[i])


@helper
def add_limbs(totals: NDArray[np.int64], i: int, lows: int, highs: int) -> None:
    """Add a total, given as its limbs, to one of a row of totals."""
    add_one(totals, i, lows)
    totals[np.uint64(i), 1] += highs


@helper
def add_lanes(totals: NDArray[np.int64], i: int, lows: Any, highs: Any) -> None:
    """Add limbs to a total in each lane, kept as a vector of low limbs and one of high limbs."""
    lows += simd.load(totals, 2 * i)
    simd.store(totals, 2 * i, low(lows))
    simd.store(totals, 2 * i + 1, simd.load(totals, 2 * i + 1) + highs + high(lows))


@helper
def real(lows: int, highs: int) -> float:
    """Return a total as a float, which does not depend on how its limbs share it."""
    return (highs + high(lows)) * 2.0**SHIFT + low(lows)


def limbs(total: int) -> tuple[int, int]:
    """Return the limbs of a Python integer."""
    return total & _MASK, total >> SHIFT


def integers(totals: NDArray[np.int64]) -> NDArray[Any]:
    """Return the totals as Python integers, in an array of objects."""
    limbs = totals.astype(object)
    return np.asarray(limbs[..., 0] + limbs[..., 1] * (1 << SHIFT))
