"""Distributions of times, as plain data. Nothing here is slow to import."""

import functools
import hashlib
import math
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from parsim.core import portable
from parsim.core.portable import square

NORMAL_REACH = 10.0
"""No draw of a normal distribution is this many standard deviations from its mean."""


def _normal_mean(below: float) -> float:
    """Add the density over the distribution function, which is 1/2 + density * a series."""
    if below > NORMAL_REACH:
        return below
    density = portable.exp(-below * below / 2) / math.sqrt(2 * math.pi)
    term, series, odd = below, 0.0, 1
    while series + term != series:
        series += term
        odd += 2
        term *= below * below / odd
    return below + density / (0.5 + density * series)


# By family, as functions of the shape: the standard form's mean, and a bound on its draws.
_STANDARD: dict[str, Callable[..., tuple[float, float]]] = {
    "constant": lambda: (0, 0),
    "gamma": lambda k: (k, k + 10 * math.sqrt(k) + 46),
    "lognormal": lambda sigma: (
        portable.exp(sigma * sigma / 2),
        portable.exp(NORMAL_REACH * sigma),
    ),
    "weibull": lambda k: (portable.gamma(1 + 1 / k), portable.power(46, 1 / k)),
    "triangular": lambda mode: ((1 + mode) / 3, 1),
    "normal": lambda below: (_normal_mean(below), below + NORMAL_REACH),
    "beta": lambda a, b: (a / (a + b), 1),
}
_VARIANCE: dict[str, Callable[..., float]] = {
    "constant": lambda: 0,
    "gamma": lambda k: k,
    "lognormal": lambda sigma: portable.expm1(sigma * sigma) * portable.exp(sigma * sigma),
    "weibull": lambda k: portable.gamma(1 + 2 / k) - square(portable.gamma(1 + 1 / k)),
    "triangular": lambda mode: (1 - mode + mode * mode) / 18,
    "normal": lambda below: 1 - _normal_mean(below) * (_normal_mean(below) - below),
    "beta": lambda a, b: a * b / square(a + b) / (a + b + 1),
}


@dataclass(frozen=True, eq=False)
class Sample:
    """Measured times, in rising order. Two are equal if their content is."""

    values: tuple[float, ...] = field(repr=False)

    @functools.cached_property
    def digest(self) -> str:
        """A hash of the times."""
        return hashlib.sha256(struct.pack(f"<{len(self.values)}d", *self.values)).hexdigest()

    @functools.cached_property
    def mean(self) -> float:
        """The mean of the times."""
        return math.fsum(self.values) / len(self.values)

    @functools.cached_property
    def variance(self) -> float:
        """The variance of the times."""
        return math.fsum(square(value - self.mean) for value in self.values) / len(self.values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


@dataclass(frozen=True)
class Distribution:
    """The time `shift + scale * Y`, where Y is a family's standard form.

    An exponential or Erlang time is a gamma, and a uniform one a beta. A normal's Y is cut at
    zero, and its shape is how many standard deviations that is below the uncut mean. An empirical
    Y is one of the `sample`'s times, each as likely as the next.
    """

    family: str
    shape: tuple[float, ...] = ()
    scale: float = 1.0
    shift: float = 0.0
    sample: Sample | None = None
    rate: float | None = None
    """Only a plain exponential time has one. Such a time is memoryless."""

    def __hash__(self) -> int:
        return self._hash

    @functools.cached_property
    def _hash(self) -> int:
        """The hash is pickled, so it uses numbers alone: theirs are the same in any process."""
        return hash((self.shape, self.mean, self.shift))

    @functools.cached_property
    def mean(self) -> float:
        """The mean time."""
        standard = self.sample.mean if self.sample else _STANDARD[self.family](*self.shape)[0]
        return self.shift + self.scale * standard

    @property
    def variance(self) -> float:
        """The variance of the time."""
        standard = self.sample.variance if self.sample else _VARIANCE[self.family](*self.shape)
        return self.scale * self.scale * standard

    @functools.cached_property
    def longest(self) -> float:
        """A time that no draw exceeds. Tails that are rarer than 2**-65 are not drawn."""
        standard = self.sample.values[-1] if self.sample else _STANDARD[self.family](*self.shape)[1]
        return self.shift + self.scale * standard

    @property
    def random(self) -> bool:
        """Whether its draws differ."""
        return self.family != "constant"

    @property
    def parts(self) -> "tuple[tuple[float, Distribution], ...]":
        """The times that it is one of, with their chances. Only a `Mixture` has several."""
        return ((1.0, self),)

    @property
    def uniform(self) -> bool:
        """Whether its draws are evenly spread, and so need no table."""
        return (self.family, self.shape) == ("beta", (1, 1))

    def quicker(self, factor: float) -> "Distribution":
        """Return this time, divided by a factor."""
        rate = self.rate and self.rate * factor
        return replace(self, scale=self.scale / factor, shift=self.shift / factor, rate=rate)

    def identity(self) -> list[Any]:
        """Return what fixes its draws, as JSON. Measured times count by their content."""
        return [self.family, self.shape, self.scale, self.shift, self.sample and self.sample.digest]


@dataclass(frozen=True)
class Mixture(Distribution):
    """A time whose Y is one of several times, each with its chance."""

    choices: tuple[tuple[float, Distribution], ...] = ()

    __hash__ = Distribution.__hash__

    @functools.cached_property
    def parts(self) -> tuple[tuple[float, Distribution], ...]:
        """Its choices, scaled and shifted."""
        return tuple(
            (
                chance,
                replace(y, scale=y.scale * self.scale, shift=y.shift * self.scale + self.shift),
            )
            for chance, y in self.choices
        )

    @functools.cached_property
    def mean(self) -> float:
        """The mean time."""
        return math.fsum(chance * time.mean for chance, time in self.parts)

    @property
    def variance(self) -> float:
        """The variance of the time."""
        return math.fsum(p * (t.variance + square(t.mean - self.mean)) for p, t in self.parts)

    @functools.cached_property
    def longest(self) -> float:
        """A time that no draw exceeds."""
        return max(time.longest for _, time in self.parts)

    def identity(self) -> list[Any]:
        """Return what fixes its draws, as JSON."""
        return [[chance, time.identity()] for chance, time in self.parts]


def mixture(weighted: Sequence[tuple[float, Distribution]]) -> Distribution:
    """Return a time that is one of several, each drawn in proportion to its weight."""
    if len({time for _, time in weighted}) == 1:
        return weighted[0][1]
    total = math.fsum(weight for weight, _ in weighted)
    return Mixture("mixture", choices=tuple((weight / total, time) for weight, time in weighted))


def constant(time: float) -> Distribution:
    """Return a time that never varies."""
    return Distribution("constant", shift=time)


def exponential(rate: float) -> Distribution:
    """Return a plain exponential time."""
    return Distribution("gamma", (1.0,), 1 / rate, rate=rate)
