"""What a chunk of steps adds to the statistics of a window of time.

Each step gives a station three intervals: a job waits from its arrival to its start, a machine is
starved from its last departure to that start, and the job is then worked on or waits for repairs.
They are cut to the window. A machine is blocked for the rest of it.

Totals are a row for each station of `KINDS` sums of ticks, then the line's own.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.jit import helper
from parsim.models.line.recursion.failures import failure
from parsim.models.line.recursion.layout import (
    AGEING,
    LAWS,
    MEMORYLESS,
    SERVICE,
    UPTIME,
    Integers,
    Model,
)
from parsim.random.draws import draw
from parsim.tally import sketch, wide

BUSY, DOWN, STARVED, QUEUE, KINDS = range(5)
DONE, CYCLE, ENTERED, LEFT = range(-4, 0)
"""The jobs that left in the window, and their cycle times; the steps whose job had entered by its
end, and those whose job had left."""

_SHORT_SPAN = 1 << 54
"""A chunk's intervals add up within 63 bits, if none is longer than this."""


class Window(NamedTuple):
    """The measured time, and the steps whose departures count if they are in it.

    A departure counts after `opens` and up to `closes`. `since` is where intervals are cut.
    """

    since: int
    opens: int
    closes: int
    first: int
    last: int


@helper
def latest(times: Integers, row: Any, count: int) -> int:
    """Return a row's latest time, after `count` steps of its chunk."""
    time: int = times[row.at + count - 1]
    if row.machines > 1:
        time = max(time, times[row.pending + row.machines - 2])
    return time


@helper
def tally_station(
    model: Model,
    rows: Any,
    r: int,
    times: Integers,
    step: int,
    count: int,
    window: Window,
    totals: Integers,
) -> None:
    """Add a chunk at one station."""
    row, at = rows[r], KINDS * (r - 1)
    since, closes = window.since, window.closes
    earliest, end = times[row.at - 1], latest(times, row, count)
    if earliest >= since and end <= closes:
        wide.add_one(totals, at + BUSY, row.busy)
        wide.add_one(totals, at + DOWN, row.down)
    elif end > since and earliest < closes:
        _cut_work(model, rows, r, times, step, count, window, totals)
    if not row.before:
        return
    arrivals, frees = np.uint64(row.before), np.uint64(row.at - 1)
    earliest = min(earliest, times[arrivals])
    end = max(end, times[row.before + count - 1])
    if earliest >= since and end <= closes and end - earliest < _SHORT_SPAN:
        starved = net = 0
        for t in range(np.uint64(count)):
            gap = times[arrivals + t] - times[frees + t]
            starved += max(gap, 0)
            net += gap
        wide.add_one(totals, at + STARVED, starved)
        wide.add_one(totals, at + QUEUE, starved - net)
    elif end > since and earliest < closes:
        for t in range(np.uint64(count)):
            gap = _cut(times[arrivals + t], window) - _cut(times[frees + t], window)
            wide.add_one(totals, at + (STARVED if gap > 0 else QUEUE), abs(gap))


@helper
def _cut(time: int, window: Window) -> int:
    return min(max(time, window.since), window.closes)


@helper
def _cut_work(
    model: Model,
    rows: Any,
    r: int,
    times: Integers,
    step: int,
    count: int,
    window: Window,
    totals: Integers,
) -> None:
    """Add the work and repairs of a chunk that an end of the window cuts, by drawing them again."""
    row, law = rows[r], LAWS * (r - 1)
    busy = down = 0
    for t in range(max(0, row.behind - step), count):
        job = step + t - row.behind
        time = max(times[row.before + t], times[row.at + t - 1])
        if time >= window.closes:
            break
        life = work = draw(model.tables, model.laws[law + SERVICE], job, model.replication)
        if row.failing == AGEING:
            life = times[row.lives + t]
        elif row.failing == MEMORYLESS:
            life = max(1, draw(model.tables, model.laws[law + UPTIME], job, model.replication))
        number = 0
        while life < work:
            fails, work = time + life, work - life
            repair, life = failure(model, law, job, number)
            busy += _cut(fails, window) - _cut(time, window)
            time, number = fails + repair, number + 1
            down += _cut(time, window) - _cut(fails, window)
        busy += _cut(time + work, window) - _cut(time, window)
    wide.add_one(totals, KINDS * (r - 1) + BUSY, busy)
    wide.add_one(totals, KINDS * (r - 1) + DOWN, down)


@helper
def tally_jobs(
    times: Integers,
    places: tuple[int, int, int],
    step: int,
    count: int,
    window: Window,
    totals: Integers,
    buckets: Integers,
) -> None:
    """Add the jobs that leave the line in a chunk. An empty array of `buckets` keeps no sketch.

    `places` are where the times are of the chunk's entries, its exits, and those jobs' entries.
    """
    starts, exits, entries = places
    low, high = max(0, window.first - step), min(count, window.last - step)
    while low < high and times[exits + low] <= window.opens:
        low += 1
    while low < high and times[exits + high - 1] > window.closes:
        high -= 1
    entered = left = count
    while entered and times[starts + entered - 1] > window.closes:
        entered -= 1
    while left and times[exits + left - 1] > window.closes:
        left -= 1
    end = len(totals)
    wide.add_one(totals, end + ENTERED, entered)
    wide.add_one(totals, end + LEFT, left)
    if low >= high:
        return
    wide.add_one(totals, end + DONE, high - low)
    out, into = np.uint64(exits + low), np.uint64(entries + low)
    lows = highs = 0
    least, most = 2**63 - 1, 0
    for t in range(np.uint64(high - low)):
        cycle = times[out + t] - times[into + t]
        lows, highs = lows + wide.low(cycle), highs + wide.high(cycle)
        least, most = min(least, cycle), max(most, cycle)
    wide.add_limbs(totals, end + CYCLE, lows, highs)
    if len(buckets):
        sketch.widen(buckets, least, most)
        for t in range(np.uint64(high - low)):
            sketch.count(buckets, times[out + t] - times[into + t])
