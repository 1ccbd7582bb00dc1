"""The choice of a tick: the unit in which a line's or a factory's times are whole numbers."""

import functools
from decimal import Decimal

_DIGITS = 8
"""Ticks resolve this many digits after the first of the longest mean process time."""
_STEP_TICKS = 2**50
"""The most that one step may take, with every draw at its longest."""
_SPAN_TICKS = 2**59


def tick_power(mean: float, step: float, span: float) -> int:
    """Return the tick's power of ten, for a longest mean process time, step and span."""
    least = max(step / _STEP_TICKS, span / _SPAN_TICKS)
    return max(leading_power(mean) - _DIGITS, Decimal(least).adjusted() + 1)


@functools.lru_cache(maxsize=1024)
def leading_power(mean: float) -> int:
    """Return the power of ten of a number's first digit, once it is rounded to ten digits."""
    return int(f"{mean:.9e}".partition("e")[2])
