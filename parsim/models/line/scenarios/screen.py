"""Among very many lines, the few that come near a limit of the recursion."""

from collections.abc import Iterator

import numpy as np

from parsim.keys import limits
from parsim.models.line.lines import NONE, Lines, Mask
from parsim.models.line.scenarios.arrays import LineArrays


def near_a_limit(arrays: LineArrays) -> Iterator[int]:
    """Yield the scenarios that have to be checked one by one. All others are within the limits."""
    for first, last in arrays.chunks():
        lines = arrays.lines(range(first, last))
        yield from (first + np.flatnonzero(~_within_limits(lines))).tolist()


def _within_limits(lines: Lines) -> Mask:
    """Tell for each line whether rough bounds show it to pass `engines.check_recursion`."""
    starts, counts = lines.starts[:-1], np.diff(lines.starts)
    # These lines draw all their `times`, so `by_code` need not look. The last 0 is for `NONE`.
    mean = np.array([*(time.mean for time in lines.times), 0.0])
    longest = np.array([*(time.longest for time in lines.times), 0.0])
    service = mean[lines.service]
    uptime = np.where(lines.uptime == NONE, np.inf, mean[lines.uptime])
    slowest = lines.most(service)

    draws = longest[lines.service] * (1 + mean[lines.repair] / uptime) + longest[lines.repair]
    step = lines.total(draws + longest[lines.uptime] / 500) + longest[lines.arrivals]
    tick = np.maximum(1.1e-8 * slowest, 1e-14 * step)  # `tick_of` gives no more.

    pace = lines.most(np.where(lines.in_first_section(), service / lines.machines, 0))
    entry = np.where(lines.arrivals == NONE, pace, mean[lines.arrivals])
    shortest = np.minimum(entry, np.minimum.reduceat(uptime, starts))

    places = lines.total(lines.machines + np.maximum(lines.buffer, 0, dtype=np.int64))
    shapes = len({(time.family, time.shape) for time in lines.times})
    most_times = 3 * counts + 1  # Service, uptime and repair at each station, and arrivals.
    fine: Mask = (
        (places <= limits.PLACES)
        & (lines.most(service / uptime) <= limits.FAILURES_PER_JOB)
        & (np.minimum(shapes, most_times) <= limits.SHAPES)
        & (tick < 1e-5 * slowest)
        & (shortest >= limits.FEWEST_TICKS * tick)
    )
    return fine
