"""Rough costs on one present-day core. They guide planning, and never change a result."""

import itertools

from parsim.core import portable
from parsim.core.portable import square
from parsim.models.line.spec import LineSpec

_MEETING_SECONDS_PER_EVENT = 10e-9


def path_seconds(line: LineSpec, length: float) -> float:
    """Estimate the time to simulate a path of this length."""
    nanoseconds = min(8.0, 0.3 + 0.06 * len(line.rates))
    return length * line.event_rate * nanoseconds * 1e-9


def coupling_events(line: LineSpec) -> float:
    """Estimate the potential events until the bounding paths meet.

    The slowest gap decides. It fills or drains by the difference between the slowest rates on its
    two sides, or else by diffusion, for which the formula is fitted to 5 to 20 equal stations.
    """
    n, slowest = len(line.rates), min(line.rates)
    supply = itertools.accumulate(line.rates[:-1], min)
    demand = reversed(list(itertools.accumulate(line.rates[:0:-1], min)))
    longest = 0.0
    for buffer, before, after in zip(line.buffers, supply, demand, strict=True):
        diffusing = square(buffer + 2) * portable.power(n, 1.45) / 10 / slowest
        drifting = (buffer + 2) * (n - 1) / abs(before - after) if before != after else diffusing
        longest = max(longest, min(diffusing, drifting))
    return (1 / slowest + longest) * line.event_rate


def coupling_seconds(line: LineSpec) -> float:
    """Estimate the time for one replication of the bounding paths."""
    return 20e-6 + coupling_events(line) * _MEETING_SECONDS_PER_EVENT
