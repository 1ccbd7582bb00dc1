"""The distribution function of a job's time, and its inverse."""

from collections.abc import Callable

import numpy as np
from scipy import special

from parsim.kernels.random.distributions import Distribution
from parsim.stats.fitting.measured import Floats

_TINY = 1e-300


def exp(x: Floats) -> Floats:
    """Return e to each power. The last bits of NumPy's own depend on the CPU."""
    return np.asarray(special.inv_boxcox(x, 0))


def _triangular(y: Floats, mode: float) -> Floats:
    y = y.clip(0, 1)
    rising = np.minimum(y, mode) ** 2 / max(mode, _TINY)
    falling = 1 - (1 - np.maximum(y, mode)) ** 2 / max(1 - mode, _TINY)
    return np.asarray(np.where(y < mode, rising, falling))


def _triangular_inverse(p: Floats, mode: float) -> Floats:
    return np.where(p < mode, np.sqrt(p * mode), 1 - np.sqrt((1 - p) * (1 - mode)))


# By family: the standard form's distribution function at y >= 0, and its inverse.
_STANDARD: dict[str, tuple[Callable[..., Floats], Callable[..., Floats]]] = {
    "gamma": (lambda y, k: special.gammainc(k, y), lambda p, k: special.gammaincinv(k, p)),
    "lognormal": (
        lambda y, sigma: special.ndtr(special.xlogy(1 / sigma, y)),
        lambda p, sigma: exp(sigma * special.ndtri(p)),
    ),
    "weibull": (
        lambda y, k: -special.expm1(-exp(special.xlogy(k, y))),
        lambda p, k: exp(special.xlogy(1 / k, -special.log1p(-p))),
    ),
    "normal": (
        lambda y, below: 1 - special.ndtr(below - y) / special.ndtr(below),
        lambda p, below: below - special.ndtri((1 - p) * special.ndtr(below)),
    ),
    "triangular": (_triangular, _triangular_inverse),
    "beta": (
        lambda y, a, b: special.betainc(a, b, np.minimum(y, 1)),
        lambda p, a, b: special.betaincinv(a, b, p),
    ),
}


def cdf(time: Distribution, points: Floats) -> Floats:
    """Return the chance that the time is at most each point."""
    standard = np.maximum((points - time.shift) / time.scale, 0)
    return _STANDARD[time.family][0](standard, *time.shape)


def quantiles(time: Distribution, levels: Floats) -> Floats:
    """Return the points at which `cdf` has these values."""
    return time.shift + time.scale * _STANDARD[time.family][1](levels, *time.shape)
