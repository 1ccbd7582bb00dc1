"""What a chunk of steps adds to the statistics of a window of time.

Each step gives a station three intervals: a job waits from its arrival to its start, a machine is
starved from its last departure to that start, and the job is then worked on or waits for repairs.
With `handovers` there are two more: a tool is changed, and the job is carried to the next station.
They are cut to the window. A machine is blocked for the rest of it.

Totals are a row for each station of `KINDS` sums of ticks, then the line's own `LINE_KINDS`.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper
from parsim.kernels.random import draws
from parsim.kernels.tally import sketch, wide
from parsim.models.line.recursion.failures import (
    LIVES,
    WORK,
    Scratch,
    draw_lives,
    repairs_within,
    row_at,
)
from parsim.models.line.recursion.handovers import handed_within
from parsim.models.line.recursion.streams import (
    COUNTED,
    MEMORYLESS,
    RELIABLE,
    SAMPLERS,
    SERVICE,
    Streams,
)

BUSY, DOWN, STARVED, QUEUE, CHANGING, CARRIED, KINDS = range(7)
LINE_KINDS = 4
DONE, CYCLE, ENTERED, LEFT = range(-LINE_KINDS, 0)
"""The line's own totals, counted back from the end: the jobs that left in the window, and their
cycle times; the steps whose job had entered by its end, and those whose job had left."""

SHORT_SPAN = 1 << 54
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
    streams: Streams,
    rows: Any,
    r: int,
    times: Integers,
    step: int,
    count: int,
    window: Window,
    totals: Integers,
    scratch: Scratch,
) -> None:
    """Add a chunk at one station."""
    row, at = rows[r], KINDS * (r - 1)
    since, closes = window.since, window.closes
    earliest, end = times[row.at - 1], latest(times, row, count)
    if earliest >= since and end <= closes:
        wide.add_one(totals, at + BUSY, row.busy)
        wide.add_one(totals, at + DOWN, row.down)
    elif end > since and earliest < closes:
        _cut_work(streams, rows, r, times, step, count, window, totals, scratch)
    if row.apart:
        changing, carried = handed_within(streams, row, times, (step, count), (since, closes), 1, 0)
        wide.add_one(totals, at + CHANGING, changing)
        wide.add_one(totals, at + CARRIED, carried)
    if not row.before:
        return
    arrivals, frees = np.uint64(row.before), np.uint64(row.at - 1)
    earliest = min(earliest, times[arrivals])
    end = max(end, times[row.before + count - 1])
    if earliest >= since and end <= closes and end - earliest < SHORT_SPAN:
        starved = net = 0
        for t in range(np.uint64(count)):
            gap = times[arrivals + t] - times[frees + t]
            starved += max(gap, 0)
            net += gap
        wide.add_one(totals, at + STARVED, starved)
        wide.add_one(totals, at + QUEUE, starved - net)
    elif end > since and earliest < closes:
        lows = highs = net_lows = net_highs = 0
        for t in range(np.uint64(count)):
            gap = _cut(times[arrivals + t], window) - _cut(times[frees + t], window)
            lows, highs = lows + wide.low(max(gap, 0)), highs + wide.high(max(gap, 0))
            net_lows, net_highs = net_lows + wide.low(gap), net_highs + wide.high(gap)
        wide.add_limbs(totals, at + STARVED, lows, highs)
        wide.add_limbs(totals, at + QUEUE, lows - net_lows, highs - net_highs)


@helper
def _cut(time: int, window: Window) -> int:
    return min(max(time, window.since), window.closes)


@helper
def _cut_work(
    streams: Streams,
    rows: Any,
    r: int,
    times: Integers,
    step: int,
    count: int,
    window: Window,
    totals: Integers,
    scratch: Scratch,
) -> None:
    """Add the work and repairs of a chunk that an end of the window cuts, by drawing them again."""
    row, base, drawn = rows[r], SAMPLERS * (r - 1), scratch.failed
    first = max(0, row.behind - step)
    while first < count and row.machines == 1 and times[row.at + first] <= window.since:
        first += 1
    while first < count and times[row.at + count - 2] >= window.closes:
        count -= 1
    if first >= count:
        return
    job, count, service = step + first - row.behind, count - first, streams.samplers[base + SERVICE]
    works = row_at(scratch, WORK)
    draws.fill(
        streams.tables, service, job, streams.replication, count, scratch.words, drawn, works
    )
    arrivals, frees = np.uint64(row.before + first), np.uint64(row.at + first - 1)
    busy = down = 0
    for t in range(np.uint64(count)):
        start = max(times[arrivals + t], times[frees + t])
        busy += _cut(start + drawn[np.uint64(works) + t], window) - _cut(start, window)
    lives, at, least = times, row.lives + first, 0
    if row.failing == MEMORYLESS:
        draw_lives(streams, base, job, count, scratch)
        lives, at, least = drawn, row_at(scratch, LIVES), 1
    may_fail = 0 if row.failing == RELIABLE else count
    for i in range(may_fail):
        life, work = max(least, lives[np.uint64(at + i)]), drawn[np.uint64(works + i)]
        if life < work:
            start = max(times[row.before + first + i], times[row.at + first + i - 1])
            counted = row.failing == COUNTED
            number = times[row.counts + first + i] if counted else job + i
            repairs, finish = repairs_within(
                streams, base, number, counted, start, life, work, window.since, window.closes
            )
            busy += _cut(finish, window) - _cut(start + work, window) - repairs
            down += repairs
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
    tap: Integers,
) -> None:
    """Add the jobs that leave the line in a chunk. An empty array of `buckets` keeps no sketch.

    A `tap` that is not empty holds a count and then that many cycle times, and takes theirs.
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
    if len(tap):
        at = np.uint64(tap[0] + 1)
        for t in range(np.uint64(high - low)):
            tap[at + t] = times[out + t] - times[into + t]
        tap[0] += high - low
