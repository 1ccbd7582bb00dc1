"""Tables that invert any continuous distribution, to about one part in a million.

A draw's distance p from the nearer end of (0, 1) picks a row: each halving of p has the same
number of rows, down to 2**-65, so the tails are as exact as the middle. Rows of the lower and the
upper half alternate. A row is a cubic, in single precision, through four of SciPy's quantiles.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from parsim.kernels.arrays import Reals
from parsim.kernels.random.distributions import Distribution

OCTAVES = 64
"""p runs from 2**-65 to 1/2."""
TOLERANCE = 1e-6
"""Rows are halved until no error exceeds this share of the time plus the mean."""
_MARGIN = 0.75
"""The error between the probes can be a little larger than at them."""

_BITS = range(3, 10)
_NODES = tuple(Fraction(n, 32) for n in (-15, -6, 6, 15))
"""Where in a row, from -1/2 to 1/2, the cubic is exact. These are close to Chebyshev's points."""
_PROBES = (-0.5, -0.35, 0.0, 0.35, 0.5)


# NumPy's own versions of these take other algorithms on a CPU with wider vectors.
exp, log, _log1p, power = (
    np.vectorize(function, [float]) for function in (math.exp, math.log, math.log1p, math.pow)
)


def _triangular(p: Reals, mode: float) -> Reals:
    rest = np.sqrt((1 - p) * (1 - mode))
    return np.where(p < mode, np.sqrt(p * mode), (p + mode - p * mode) / (1 + rest))


def _normal(p: Reals, below: float) -> tuple[Reals, Reals]:
    kept = p * special.ndtr(below)
    return below + special.ndtri(special.ndtr(-below) + kept), below - special.ndtri(kept)


def _beta(p: Reals, a: float, b: float) -> tuple[Reals, Reals]:
    """With a shape just over 1, SciPy gives NaN for p under 2**-54. The quantile is at the end."""
    lower, upper = special.betaincinv(a, b, p), special.betainccinv(a, b, p)
    return np.nan_to_num(lower, nan=0), np.nan_to_num(upper, nan=1)


# By family: the standard form's quantiles at p and at 1 - p.
_QUANTILES: dict[str, Callable[..., tuple[Reals, Reals]]] = {
    "gamma": lambda p, k: (special.gammaincinv(k, p), special.gammainccinv(k, p)),
    "lognormal": lambda p, s: (exp(s * special.ndtri(p)), exp(-s * special.ndtri(p))),
    "weibull": lambda p, k: (power(-_log1p(-p), 1 / k), power(-log(p), 1 / k)),
    "triangular": lambda p, mode: (_triangular(p, mode), 1 - _triangular(p, 1 - mode)),
    "normal": _normal,
    "beta": _beta,
}


class Inverse(NamedTuple):
    """The table of a standard form. Each halving of p has 2**bits rows for each half."""

    bits: int
    rows: NDArray[np.float32]


@functools.lru_cache(maxsize=1024)
def inverse(family: str, shape: tuple[float, ...]) -> Inverse:
    """Return the smallest table that is within the tolerance."""
    mean = Distribution(family, shape).mean
    for bits in _BITS:
        quantiles = functools.partial(_quantiles, family, shape, bits)
        rows = _cubics([quantiles(float(node)) for node in _NODES])
        rows[np.abs(rows) < 1e-20 * mean] = 0  # Denormal numbers are slow on some CPUs.
        errors = (np.abs(_at(rows, t) - (x := quantiles(t))) / (x + mean) for t in _PROBES)
        if all(error.max() < _MARGIN * TOLERANCE for error in errors):
            return Inverse(bits, rows)
    raise AssertionError(f"{family}{shape} is within the limits, yet has no table.")


def _quantiles(family: str, shape: tuple[float, ...], bits: int, place: float) -> Reals:
    """Return the quantile at one place in each row. p = 1/2 starts a last row, which is flat."""
    number = np.arange((OCTAVES << bits) + 1)
    mantissa = 1 + (number % 2**bits + 0.5 + place) / 2**bits
    p = np.minimum(0.5, np.ldexp(mantissa, (number >> bits) - OCTAVES - 1))
    fraction, exponent = np.frexp(np.stack(_QUANTILES[family](p, *shape), axis=1).ravel())
    # The last place of exp and log can still vary with the C library. It is rounded away.
    rounded: Reals = np.ldexp(np.rint(fraction * 2**26), exponent - 26)
    return np.maximum(rounded, 0)


def _cubics(values: list[Reals]) -> NDArray[np.float32]:
    """Return the coefficients, lowest power first, by Lagrange's formula."""
    rows = np.zeros((len(values[0]), 4))
    for node, value in zip(_NODES, values, strict=True):
        a, b, c = others = [other for other in _NODES if other != node]
        basis = (-a * b * c, a * b + b * c + c * a, -a - b - c, Fraction(1))
        weight = math.prod(node - other for other in others)
        rows += value[:, np.newaxis] * [float(term / weight) for term in basis]
    return rows.astype(np.float32)


def _at(rows: NDArray[np.float32], place: float) -> Any:
    t = np.float32(place)
    return ((rows[:, 3] * t + rows[:, 2]) * t + rows[:, 1]) * t + rows[:, 0]
