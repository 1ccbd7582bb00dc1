"""The procedures' constants, for any number of designs.

Each is rounded up to six digits, so that a last bit, which may differ between CPUs, has no say.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtri, log_ndtr, ndtr

_NODES = 400
_NEGLIGIBLE = 1e-15


@functools.cache
def rinott(designs: int, first: int, confidence: float) -> float:
    """Return Rinott's h, for a `first` stage of so many observations."""
    freedom = first - 1
    ends = chdtri(freedom, [1 - _NEGLIGIBLE, _NEGLIGIBLE * _NEGLIGIBLE])
    x = np.geomspace(ends[0] / designs, ends[1], _NODES)
    logs = freedom / 2 * np.log(x) - x / 2  # The chi-squared density, on a scale of logarithms.
    weights = np.exp(logs - logs.max())
    weights /= weights.sum()
    scales = 1 / np.sqrt(freedom * (1 / x + 1 / x[:, None]))

    def wrong(h: float) -> float:
        beaten = (ndtr(-h * scales) * weights).sum(axis=1)
        return float((-np.expm1((designs - 1) * np.log1p(-beaten)) * weights).sum())

    return _solved(wrong, 1 - confidence)


@functools.cache
def bechhofer(designs: int, confidence: float) -> float:
    """Return the quantile of the greatest of `designs - 1` standard normals, correlated by 1/2."""
    x = np.linspace(-10, 10, _NODES)
    weights = np.exp(-x * x / 2)
    weights /= weights.sum()

    def wrong(z: float) -> float:
        return float((-np.expm1((designs - 1) * log_ndtr(x + z * math.sqrt(2))) * weights).sum())

    return _solved(wrong, 1 - confidence)


def kim_nelson(designs: int, first: int, risk: float) -> float:
    """Return Kim and Nelson's h squared, for a triangular region."""
    return _rounded_up((first - 1) * ((2 * risk / (designs - 1)) ** (-2 / (first - 1)) - 1))


def _solved(wrong: Callable[[float], float], risk: float) -> float:
    """Return where a falling chance of being wrong comes down to the risk."""
    from scipy.optimize import brentq  # It is slow to import, and most procedures do without.

    if wrong(0) <= risk:
        return 0.0
    high = 8.0
    while wrong(high) > risk:
        high *= 4
    return _rounded_up(brentq(lambda value: wrong(value) - risk, 0, high, xtol=1e-10))


def _rounded_up(value: float) -> float:
    return float(f"{value * (1 + 5e-6):.6g}")
