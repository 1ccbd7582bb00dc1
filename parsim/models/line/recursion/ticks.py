"""The unit in which a line's times are whole numbers."""

import math
from fractions import Fraction

from parsim.models.line.spec import LineSpec
from parsim.models.plant.ticks import leading_power, tick_power

FEWEST_DIGITS = 4


def tick_of(line: LineSpec, span: float = 0.0) -> Fraction:
    """Return a power of ten, so that typed decimals are exact.

    It is coarser than usual if need be, for very long draws, or to hold times `span` apart.
    """
    step = line.arrivals.longest if line.arrivals else 0.0
    for station in line.stations:
        step += station.service.longest
        step += station.longest_repairs + station.longest_handover
        if station.failures and station.ages:
            span = max(span, station.failures.uptime.longest)
    return Fraction(10) ** tick_power(_longest_mean(line), step, span)


def digits(line: LineSpec, tick: Fraction) -> int:
    """Return how many digits a tick resolves, after the first of the longest mean process time."""
    return leading_power(_longest_mean(line)) - round(math.log10(tick))


def _longest_mean(line: LineSpec) -> float:
    return max(station.service.mean for station in set(line.stations))
