"""What is left of a life that has reached some age, from a table of its chance of surviving.

The table is of a standard form, and follows that form's rows of `inverse`. Its knots are evenly
spaced within each doubling of the age, from a tiny one on, and the chance is linear between them.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from parsim.kernels.arrays import Reals
from parsim.kernels.jit import helper
from parsim.kernels.random import cubic
from parsim.kernels.random.distributions import Distribution
from parsim.kernels.random.inverse import OCTAVES, exp, log, power

Rows = NDArray[np.float32]

_BITS = 9
"""Each doubling has 2**_BITS knots."""
_YOUNGEST = 26
"""The doublings start this many below the mean, as a new machine's hazard may have no bound."""
_FRACTION, _ONE = 52 - _BITS, 1023 << 52
"""A place is a double of 1 or more. Its leading bits number a knot, and these are the rest."""
_GRAIN = 1 << (_FRACTION - 3)
"""An age is rounded to an eighth of the way between two knots, so that close ones act alike."""
_PER_UNIT, _LAST_PLACE, _YOUNG, _OLD, _MEAN, _KNOTS = range(6)
"""A table starts with its places per unit of age, the place where every life has ended, and the
three `usual_ages`. Each knot's chance follows."""
_USUAL = 0.9, 0.07
"""The chances of surviving to the least and the greatest usual age."""
_LONGEST = 2.0**61
_LEAST_CHANCE = 2.0 ** -(OCTAVES + 1)


def _triangular(y: Reals, mode: float) -> Reals:
    rising, falling = 1 - y * y / (mode or 1), (1 - y) * (1 - y) / (1 - mode or 1)
    return np.where(y < mode, rising, falling)


# By family: the chance that the standard form exceeds y, which is above 0.
_SURVIVAL: dict[str, Callable[..., Reals]] = {
    "gamma": lambda y, k: special.gammaincc(k, y),
    "lognormal": lambda y, sigma: special.ndtr(-log(y) / sigma),
    "weibull": lambda y, k: exp(-power(y, k)),
    "triangular": _triangular,
    "normal": lambda y, below: special.ndtr(below - y) / special.ndtr(below),
    "beta": lambda y, a, b: special.betaincc(a, b, y),
}


@functools.lru_cache(maxsize=256)
def table(family: str, shape: tuple[float, ...]) -> Rows:
    """Return the table of a standard form."""
    standard = Distribution(family, shape)
    per_unit = math.ldexp(1, _YOUNGEST - math.frexp(standard.mean)[1])
    number = np.arange((math.frexp(1 + standard.longest * per_unit)[1] << _BITS) + 1)
    places = np.ldexp(1 + number % 2**_BITS / 2**_BITS, number >> _BITS)
    ages = np.minimum(standard.longest, (places[:-1] - 1) / per_unit)
    chances = np.append(1, _SURVIVAL[family](ages[1:], *shape))
    chances = chances[chances > _LEAST_CHANCE]
    head = [per_unit, places[len(chances)], *_usual(ages, chances)]
    zeros = np.zeros(4 + -(len(head) + len(chances)) % 4)
    # Single precision also rounds away the last places, which can vary with the C library.
    return np.concatenate([head, chances, zeros]).astype(np.float32).reshape(-1, 4)


def _usual(ages: Reals, chances: Reals) -> tuple[float, float, float]:
    """Work out `usual_ages`. There is no least, unless new machines are the likeliest to fail."""
    young, old = (int(np.count_nonzero(chances > chance)) - 1 for chance in _USUAL)
    if young == old:
        return 0, 0, 0
    hazards = -np.diff(chances[: old + 1]) / chances[1 : old + 1] / np.diff(ages[: old + 1])
    most = 1.05 * hazards[max(0, young - 1) :].max()
    return ages[young] if hazards.max() > most else -math.inf, ages[old - 1], 1 / most


@helper
def _read(rows: Rows, sampler: Any, at: int) -> float:
    first = sampler.first + 2 * ((OCTAVES << sampler.size) + 1)
    return np.float64(rows.flat[np.uint64(4 * first + at)])


@helper
def _chance(rows: Rows, sampler: Any, place: float) -> float:
    """Return the chance of surviving to a place."""
    place = max(1.0, min(place, _read(rows, sampler, _LAST_PLACE)))
    bits = int(np.float64(place).view(np.int64)) - _ONE
    knot, share = _KNOTS + (bits >> _FRACTION), (bits & ((1 << _FRACTION) - 1)) * 2.0**-_FRACTION
    start = _read(rows, sampler, knot)
    return float(start - share * (start - _read(rows, sampler, knot + 1)))


@helper
def usual_ages(rows: Rows, sampler: Any) -> tuple[int, int, float]:
    """Return two ages that most work is between, and the least of 1 / the hazard there."""
    young = max(-_LONGEST, _read(rows, sampler, _YOUNG) * sampler.scale)
    old, mean = _read(rows, sampler, _OLD) * sampler.scale, _read(rows, sampler, _MEAN)
    return sampler.shift + int(young), sampler.shift + int(old), mean * sampler.scale


@helper
def life_left(rows: Rows, sampler: Any, age: int, uniform: float, most: int) -> int:
    """Draw what is left of a life at an age, or `most` if that is less. The sampler must age."""
    per_tick = _read(rows, sampler, _PER_UNIT) / sampler.scale
    place = 1 + (age - sampler.shift) * per_tick
    if place > 1:
        bits = (np.float64(place).view(np.int64) + _GRAIN // 2) & -_GRAIN
        place = np.int64(bits).view(np.float64)
    ending = _chance(rows, sampler, place) * uniform
    if _chance(rows, sampler, place + most * per_tick) > ending:
        return most
    upper = ending < 0.5
    distance = max(_LEAST_CHANCE, ending if upper else 1 - ending) * 2.0**32
    life = cubic.ticks(rows, sampler.first, sampler.size, sampler.scale, distance, int(upper))
    return max(0, min(life - int((place - 1) / per_tick), most - 1))
