"""Mathematical functions that give the same bits on any CPU.

Those of `math` and NumPy do not, nor does a float's `**`. The C library picks its code by the CPU,
and about one result in a thousand then differs in its last bit. These work in `decimal`, which
uses only integers. They take tens of microseconds, so they remember their results.
"""

import decimal
import functools
import math
from decimal import Decimal
from typing import TypeVar

Number = TypeVar("Number")

_CONTEXT, _QUICK = decimal.Context(prec=40), decimal.Context(prec=22)
_NEGLIGIBLE = 1e-17
"""Below this, log(1 + x) and exp(x) - 1 are x."""
_STIRLING = (12, -360, 1260, -1680, 1188)
"""The divisors in Stirling's series. They give 19 digits, from `_STIRLING_FROM` on."""
_STIRLING_FROM = 30
_cached = functools.lru_cache(maxsize=4096)


def square(x: Number) -> Number:
    """Return x**2, for a number or an array."""
    return x * x  # type: ignore[operator, no-any-return]


@_cached
def exp(x: float) -> float:
    """Return e**x."""
    return float(_QUICK.exp(Decimal(x)))


@_cached
def expm1(x: float) -> float:
    """Return e**x - 1."""
    return x if abs(x) < _NEGLIGIBLE else float(_CONTEXT.subtract(_CONTEXT.exp(Decimal(x)), 1))


@_cached
def log(x: float) -> float:
    """Return the natural logarithm."""
    return float(_QUICK.ln(Decimal(x)))


@_cached
def log1p(x: float) -> float:
    """Return log(1 + x)."""
    return x if abs(x) < _NEGLIGIBLE else float(_QUICK.ln(_CONTEXT.add(Decimal(x), 1)))


@_cached
def power(x: float, y: float) -> float:
    """Return x**y, for a positive x."""
    return float(_CONTEXT.power(Decimal(x), Decimal(y)))


@_cached
def gamma(x: float) -> float:
    """Return the gamma function of a positive number, by Stirling's series at a larger one."""
    with decimal.localcontext(_CONTEXT):
        steps = math.prod(Decimal(x) + i for i in range(_STIRLING_FROM))
        z = Decimal(x) + _STIRLING_FROM
        series = sum(1 / (divisor * z ** (2 * i + 1)) for i, divisor in enumerate(_STIRLING))
        two_pi = Decimal("6.283185307179586476925286766559")
        return float((two_pi / z).sqrt() * (z * z.ln() - z + series).exp() / steps)
