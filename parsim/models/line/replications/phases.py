"""Where in a line's rhythms each replication of a staggered plan is measured.

A random extra warm-up finds a random point of each rhythm. But machines with nearly fixed uptimes
all start new, and would stay in step with each other for far longer than that. So they start at
the ages that they might have after a very long run.
"""

from typing import Any

import numpy as np

from parsim.core.portable import square
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.kernels.random import draws
from parsim.kernels.random.philox import key_of
from parsim.models.line.lines import NONE, Codes, Lines
from parsim.models.line.recursion.streams import SAMPLERS, SERVICE, Streams
from parsim.studies.replicate.plan import FIRST_LIVES, NEARLY_FIXED

NEW, LOCKED, DRIFTING = range(3)
"""How a station's machines start.

`LOCKED` ones are single and fail after a fixed count of jobs, so all have the age of one count.
Chance draws `DRIFTING` ones apart in the end, so each has a random age of its own.
"""
_WARMUP, _JOBS_DONE, _LIVES = range(3)
"""The indices of the draws. Machine m of row r has `_LIVES + (r << 32) + m`."""


def starts_of(lines: Lines) -> Codes:
    """Return how each station's machines start, in a staggered plan."""
    random, steady = lines.by_code(
        lambda time: time.random, lambda time: time.variance < NEARLY_FIXED * square(time.mean)
    ).astype(np.bool_)
    service, failures = random[lines.service], random[lines.uptime] | random[lines.repair]
    failures |= lines.of_handovers(lambda s: any(change.time.random for change in s.changes)) > 0

    # Parallel machines share their work unevenly if anything random can starve or block them.
    ends = lines.buffer == NONE
    first, arrivals = lines.at_stations(lines.starts[:-1]), lines.at_stations(lines.arrivals)
    last = np.flatnonzero(ends)[np.cumsum(ends) - ends]
    before = np.append(0, np.cumsum(service | failures))
    uneven = random[arrivals] | (before[last + 1] > before[first])
    always_working = (first == last) & (arrivals == NONE)
    parallel = np.where(always_working, failures, uneven)

    drifts = np.where(lines.machines > 1, parallel, service | random[lines.uptime])
    # Other parallel machines fall into a pattern that depends on how the whole line began.
    patterned = lines.at_stations(lines.most(steady[lines.uptime] & (lines.machines > 1) & ~drifts))
    starts = np.where(drifts, DRIFTING, np.where(patterned, NEW, LOCKED))
    return np.where(steady[lines.uptime], starts, NEW).astype(np.int32)


@helper
def line_key(settings: Any, line: int, purpose: int, station: int) -> np.uint64:
    """Return the key of one of a line's streams. With common numbers, all lines have the same."""
    own = 0 if settings.common else (settings.scenario + line) << 32
    return key_of(settings.seed, settings.stream, purpose, own | station)


@routine
def _bell(key: np.uint64, index: int, replication: int) -> float:
    """Return the mean of four uniform draws. Antithetic twins have the same."""
    a, b, c, d = draws.call(key, index, replication & ~draws.MIRRORED)
    return (a + b + c + d) * 2.0**-34


@helper
def extra_warmup(key: np.uint64, replication: int, stagger: float) -> float:
    """Return a replication's part of the stagger."""
    return stagger * _bell(key, _WARMUP, replication)


@helper
def jobs_done(key: np.uint64, replication: int) -> int:
    """Return the count of jobs that gives `LOCKED` machines, and all tools, their ages."""
    return draws.call(key, _JOBS_DONE, replication & ~draws.MIRRORED)[0]


@routine
def age(
    key: np.uint64,
    streams: Streams,
    rows: Any,
    starts: Codes,
    times: Integers,
    width: int,
    lane: int,
) -> None:
    """Change the first lives of a lane's machines, which are those of new ones."""
    jobs = jobs_done(key, streams.replication)
    for r in range(1, len(rows)):
        row, service = rows[r], streams.samplers[SAMPLERS * (r - 1) + SERVICE]
        if starts[r - 1] == NEW:
            continue
        for m in range(row.machines):
            at = (row.pending + 2 * row.machines + m) * width + lane
            work = draws.draw(streams.tables, service, 0, streams.replication)
            if starts[r - 1] == LOCKED:
                times[at] -= _product_modulo(jobs, work, times[at])
            else:  # By whole jobs, so that a failure that falls between two jobs still does.
                lives = FIRST_LIVES * _bell(key, _LIVES + (r << 32) + m, streams.replication)
                grain = max(1, work)
                times[at] = max(1, int(lives * times[at]) // grain * grain)


@helper
def _product_modulo(count: int, time: int, modulus: int) -> int:
    """Return `count * time % modulus`, though the product may not fit in 64 bits."""
    total = 0
    while count:
        if count & 1:
            total = (total + time) % modulus
        count, time = count >> 1, 2 * time % modulus
    return total
