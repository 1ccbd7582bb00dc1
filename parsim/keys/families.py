"""Each family of distributions, from the parameters that a job gives it.

A fault's key is the parameter's name. The limits on shapes are those of the engine's tables.
"""

import math
from collections.abc import Callable

from parsim.core import portable
from parsim.core.portable import square
from parsim.core.words import shown
from parsim.errors import Fault
from parsim.kernels.random.distributions import NORMAL_REACH, Distribution, constant, exponential
from parsim.keys import limits, values


def time(name: str, value: float, *, zero: bool = False) -> float:
    """Check a parameter that is a time, or a rate."""
    return values.positive(name, value, limits.RATE, zero=zero)


def _within(name: str, value: float, bounds: tuple[float, float], *, zero: bool = False) -> float:
    if not (bounds[0] <= value <= bounds[1] or (zero and value == 0)):
        constant_too = ", or 0 for a constant" if zero and bounds[0] else ""
        raise Fault(
            name,
            f"{value:.12g} is out of range. "
            f"Give a number from {bounds[0]:g} to {bounds[1]:g}{constant_too}.",
        )
    return value


def _of_shape(k: float, mean: float) -> Distribution:
    return exponential(1 / mean) if k == 1 else Distribution("gamma", (k,), mean / k)


def _erlang(k: float, mean: float) -> Distribution:
    phases = values.whole("k", int(k) if k.is_integer() else k, 1, limits.ERLANG_K)
    return _of_shape(float(phases), time("mean", mean))


def _gamma(mean: float, cv: float) -> Distribution:
    time("mean", mean)
    _within("cv", cv, limits.GAMMA_CV, zero=True)
    return _of_shape(1 / square(cv), mean) if cv else constant(mean)


def _lognormal_by_cv(mean: float, cv: float) -> Distribution:
    time("mean", mean)
    variance = portable.log1p(square(_within("cv", cv, limits.LOGNORMAL_CV)))
    return _lognormal(mean * portable.exp(-variance / 2), math.sqrt(variance))


def _lognormal_by_sd(mean: float, sd: float) -> Distribution:
    most = limits.LOGNORMAL_CV[1]
    if (cv := time("sd", sd, zero=True) / time("mean", mean)) > most:
        raise Fault("sd", f"{sd:g} is over {most} times the mean. Give at most {most * mean:g}.")
    return _lognormal_by_cv(mean, cv)


def _lognormal_by_log(mu: float, sigma: float) -> Distribution:
    try:
        _within("mu", mu, limits.LOGNORMAL_MU)
        _within("sigma", sigma, limits.LOGNORMAL_SIGMA)
    except Fault as fault:
        meaning = " mu and sigma describe the logarithm; mean and sd describe the time."
        raise Fault(fault.key, fault.message + meaning) from None
    return _lognormal(portable.exp(mu), sigma)


def _lognormal(median: float, sigma: float) -> Distribution:
    return Distribution("lognormal", (sigma,), median) if sigma else constant(median)


def _weibull_by_scale(shape: float, scale: float) -> Distribution:
    return _weibull(_within("shape", shape, limits.WEIBULL_SHAPE), time("scale", scale))


def _weibull_by_mean(shape: float, mean: float) -> Distribution:
    _within("shape", shape, limits.WEIBULL_SHAPE)
    return _weibull(shape, time("mean", mean) / portable.gamma(1 + 1 / shape))


def _weibull(shape: float, scale: float) -> Distribution:
    return exponential(1 / scale) if shape == 1 else Distribution("weibull", (shape,), scale)


def _width(low: float, high: float) -> float:
    if time("low", low, zero=True) > time("high", high, zero=True):
        raise Fault("low", f"{shown(low)} is above the high {shown(high)}. Swap them.")
    return high - low


def _beta(a: float, b: float, low: float, high: float) -> Distribution:
    shape = _within("a", a, limits.BETA_SHAPE), _within("b", b, limits.BETA_SHAPE)
    width = _width(low, high)
    return Distribution("beta", shape, width, low) if width else constant(low)


def _triangular(low: float, mode: float, high: float) -> Distribution:
    width = _width(low, high)
    fraction = (_within("mode", mode, (low, high)) - low) / (width or 1)
    return Distribution("triangular", (fraction,), width, low) if width else constant(low)


def _normal(mean: float, sd: float) -> Distribution:
    time("mean", mean, zero=True)
    if not time("sd", sd, zero=True):
        return constant(mean)
    if mean / sd <= NORMAL_REACH:
        return Distribution("normal", (mean / sd,), sd)
    return Distribution("normal", (NORMAL_REACH,), sd, max(0.0, mean - NORMAL_REACH * sd))


FORMS: dict[str, dict[tuple[str, ...], Callable[..., Distribution]]] = {
    "exponential": {
        ("mean",): lambda mean: exponential(1 / time("mean", mean)),
        ("rate",): lambda rate: exponential(time("rate", rate)),
    },
    "erlang": {("k", "mean"): _erlang},
    "gamma": {("mean", "cv"): _gamma},
    "lognormal": {
        ("mean", "cv"): _lognormal_by_cv,
        ("mean", "sd"): _lognormal_by_sd,
        ("mu", "sigma"): _lognormal_by_log,
    },
    "weibull": {("shape", "scale"): _weibull_by_scale, ("shape", "mean"): _weibull_by_mean},
    "uniform": {("low", "high"): lambda low, high: _beta(1.0, 1.0, low, high)},
    "triangular": {("low", "mode", "high"): _triangular},
    "normal": {("mean", "sd"): _normal},
    "beta": {("a", "b", "low", "high"): _beta},
}
"""For each family, the sets of parameters that it may be given by."""
