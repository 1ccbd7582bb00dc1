"""The distribution function of a job's time, and its inverse."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from parsim.kernels.random.distributions import Distribution
from parsim.stats.samples import Reals

_TINY = 1e-300


def exp(x: Reals) -> Reals:
    """Return e to each power. The last bits of NumPy's own depend on the CPU."""
    return np.asarray(special.inv_boxcox(x, 0))


def _triangular(y: Reals, mode: float) -> Reals:
    y = y.clip(0, 1)
    rising = np.minimum(y, mode) ** 2 / max(mode, _TINY)
    falling = 1 - (1 - np.maximum(y, mode)) ** 2 / max(1 - mode, _TINY)
    return np.asarray(np.where(y < mode, rising, falling))


def _triangular_inverse(p: Reals, mode: float) -> Reals:
    return np.where(p < mode, np.sqrt(p * mode), 1 - np.sqrt((1 - p) * (1 - mode)))


class _Form(NamedTuple):
    """A family's standard distribution function at y >= 0, and its inverse."""

    cdf: Callable[..., Reals]
    inverse: Callable[..., Reals]


_STANDARD = {
    "gamma": _Form(lambda y, k: special.gammainc(k, y), lambda p, k: special.gammaincinv(k, p)),
    "lognormal": _Form(
        lambda y, sigma: special.ndtr(special.xlogy(1 / sigma, y)),
        lambda p, sigma: exp(sigma * special.ndtri(p)),
    ),
    "weibull": _Form(
        lambda y, k: -special.expm1(-exp(special.xlogy(k, y))),
        lambda p, k: exp(special.xlogy(1 / k, -special.log1p(-p))),
    ),
    "normal": _Form(
        lambda y, below: 1 - special.ndtr(below - y) / special.ndtr(below),
        lambda p, below: below - special.ndtri((1 - p) * special.ndtr(below)),
    ),
    "triangular": _Form(_triangular, _triangular_inverse),
    "beta": _Form(
        lambda y, a, b: special.betainc(a, b, np.minimum(y, 1)),
        lambda p, a, b: special.betaincinv(a, b, p),
    ),
}


def cdf(time: Distribution, points: Reals) -> Reals:
    """Return the chance that the time is at most each point."""
    standard = np.maximum((points - time.shift) / time.scale, 0)
    return _STANDARD[time.family].cdf(standard, *time.shape)


def quantiles(time: Distribution, levels: Reals) -> Reals:
    """Return the points at which `cdf` has these values."""
    return time.shift + time.scale * _STANDARD[time.family].inverse(levels, *time.shape)
