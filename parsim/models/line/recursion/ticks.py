"""The unit in which a line's times are whole numbers."""

import functools
import math
from decimal import Decimal
from fractions import Fraction

from parsim.models.line.spec import LineSpec

_DIGITS = 8
"""Ticks resolve this many digits after the first of the longest mean process time."""
FEWEST_DIGITS = 4
_STEP_TICKS = 2**50
"""The most that one step may take, with every draw at its longest."""
_SPAN_TICKS = 2**59


def tick_of(line: LineSpec, span: float = 0.0) -> Fraction:
    """Return a power of ten, so that typed decimals are exact.

    It is coarser than usual if need be, for very long draws, or to hold times `span` apart.
    """
    step = line.arrivals.longest if line.arrivals else 0.0
    for station in line.stations:
        step += station.service.longest
        step += station.longest_repairs
        if station.failures and station.ages:
            span = max(span, station.failures.uptime.longest)
    return Fraction(10) ** tick_power(_longest_mean(line), step, span)


def tick_power(mean: float, step: float, span: float) -> int:
    """Return the tick's power of ten, for a longest mean process time, step and span."""
    least = max(step / _STEP_TICKS, span / _SPAN_TICKS)
    return max(_leading(mean) - _DIGITS, Decimal(least).adjusted() + 1)


def digits(line: LineSpec, tick: Fraction) -> int:
    """Return how many digits a tick resolves, after the first of the longest mean process time."""
    return _leading(_longest_mean(line)) - round(math.log10(tick))


def _longest_mean(line: LineSpec) -> float:
    return max(station.service.mean for station in set(line.stations))


@functools.lru_cache(maxsize=1024)
def _leading(mean: float) -> int:
    return int(f"{mean:.9e}".partition("e")[2])
