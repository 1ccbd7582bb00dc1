"""The families that are tried, each with the mean of the measured times.

A member is found by its standard deviation and its ends, which hardly depend on each other. Its
shape stays within what a job accepts.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from parsim.kernels.random.distributions import Distribution
from parsim.stats.fitting.measured import Measured

_NEAREST, _FARTHEST = 1e-10, 100
"""How far an end may be from the nearest time, in standard deviations."""


class Variable(NamedTuple):
    """A positive number to search for."""

    start: float
    least: float
    most: float


class Candidate(NamedTuple):
    """A family, and how to build its members."""

    name: str
    variables: tuple[Variable, ...]
    build: Callable[..., Distribution]
    """Makes a member from a value for each of the `variables`."""
    parameters: int
    """How many parameters are estimated from the times, the mean among them."""
    located: bool = False
    """Whether one of the parameters is a shift or a low end."""


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


_SHAPES: dict[str, Callable[[float], float]] = {
    "gamma": lambda cv: _within(cv, 0.001, 20) ** -2,
    "lognormal": lambda cv: math.sqrt(math.log1p(min(cv, 89) ** 2)),
    "weibull": lambda cv: _within(cv**-1.086, 0.15, 1000),
    "normal": lambda cv: max(1 / cv - cv, 0),
}
"""For each family, a shape that has roughly a given coefficient of variation."""


def candidates(data: Measured) -> Iterator[Candidate]:
    """Yield each family without a shift, and then with one if no time is 0."""
    mean, sd = data.mean, data.sd
    # An end must lie beyond the least or the greatest time, as it was before rounding.
    first = min(float(data.values[0]) + data.step / 2, (float(data.values[0]) + mean) / 2)
    last = max(float(data.values[-1]) - data.step / 2, (float(data.values[-1]) + mean) / 2)
    margin = data.step / 2 + sd / math.sqrt(data.n)
    spread = Variable(sd, sd / 1000, sd * 1000)
    under = Variable(margin, _NEAREST * sd, max(min(first, _FARTHEST * sd), 2 * _NEAREST * sd))
    over = Variable(margin, _NEAREST * sd, _FARTHEST * sd)

    def start(gap: float) -> float:
        return max(first - gap, 0)

    def exponential(gap: float = math.inf) -> Distribution:
        return Distribution("gamma", (1.0,), mean - start(gap), start(gap))

    def shaped(family: str, sd: float, gap: float = math.inf) -> Distribution:
        rest = mean - start(gap)
        standard = Distribution(family, (_SHAPES[family](sd / rest),))
        return replace(standard, scale=rest / standard.mean, shift=start(gap))

    def bounded(family: str, shape: tuple[float, ...], gap: float, top: float) -> Distribution:
        return Distribution(family, shape, last + top - start(gap), start(gap))

    def place(gap: float, top: float) -> float:
        return (mean - start(gap)) / (last + top - start(gap))

    def triangular(gap: float, top: float) -> Distribution:
        return bounded("triangular", (_within(3 * place(gap, top) - 1, 0, 1),), gap, top)

    def beta(sd: float, gap: float, top: float) -> Distribution:
        p = place(gap, top)
        total = (mean - start(gap)) * (last + top - mean) / sd**2 - 1
        total = _within(total, 0.1 / min(p, 1 - p), 1000 / max(p, 1 - p))
        return bounded("beta", (max(p * total, 0.1), max((1 - p) * total, 0.1)), gap, top)

    can_shift = data.values[0] > 0
    yield Candidate("exponential", (), exponential, 1)
    if can_shift:
        yield Candidate("exponential", (under,), exponential, 2, located=True)
    for family in _SHAPES:
        yield Candidate(family, (spread,), partial(shaped, family), 2)
        if can_shift and family != "normal":
            yield Candidate(family, (spread, under), partial(shaped, family), 3, located=True)
    # A uniform's ends are known far better than its mean, so they are not bent to fit that.
    yield Candidate("uniform", (under, over), partial(bounded, "beta", (1.0, 1.0)), 2, located=True)
    yield Candidate("triangular", (under, over), triangular, 3, located=True)
    yield Candidate("beta", (spread, under, over._replace(start=sd)), beta, 4, located=True)
