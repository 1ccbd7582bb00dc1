"""What a chunk of steps adds to each lane's totals. They are those of `recursion.tallies`."""

from typing import Any

import numpy as np

from parsim.kernels import simd
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper
from parsim.kernels.random.draws import draw
from parsim.kernels.simd import LANES, any_set, load, maximum, minimum, store
from parsim.kernels.tally import sketch, wide
from parsim.models.line.recursion.failures import repairs_within
from parsim.models.line.recursion.handovers import handed_within
from parsim.models.line.recursion.streams import AGEING, RELIABLE, SAMPLERS, UPTIME, Streams
from parsim.models.line.recursion.tallies import (
    BUSY,
    CARRIED,
    CHANGING,
    CYCLE,
    DONE,
    DOWN,
    KINDS,
    LINE_KINDS,
    QUEUE,
    SHORT_SPAN,
    STARVED,
)
from parsim.models.line.replications.group import CLOSES, OPENS, SINCE, Group


@helper
def latest(times: Integers, row: Any, count: int) -> Any:
    """Return a row's latest times, after `count` steps of its chunk."""
    time = load(times, row.at + count - 1)
    if row.machines > 1:
        time = maximum(time, load(times, row.pending + row.machines - 2))
    return time


@helper
def _cut(time: Any, window: Integers) -> Any:
    return minimum(maximum(time, load(window, SINCE)), load(window, CLOSES))


@helper
def tally_station(streams: Streams, rows: Any, r: int, group: Group, step: int, count: int) -> None:
    """Add a chunk at one station."""
    row, times, window, totals = rows[r], group.times, group.window, group.totals
    earliest, end = load(times, row.at - 1), latest(times, row, count)
    if row.before:
        earliest = minimum(earliest, load(times, row.before))
        end = maximum(end, load(times, row.before + count - 1))
    since, closes = load(window, SINCE), load(window, CLOSES)
    if not any_set((since - end) & (earliest - closes)):
        return
    cutting, at = any_set((earliest - since) | (closes - end)), KINDS * (r - 1)
    if row.before:
        stride = 1 if any_set(SHORT_SPAN - (end - earliest)) else count
        for first in range(0, count, stride):
            starved = net = simd.int64(0)
            for t in range(first, first + stride):
                arrival, free = load(times, row.before + t), load(times, row.at + t - 1)
                gap = _cut(arrival, window) - _cut(free, window) if cutting else arrival - free
                starved, net = starved + maximum(gap, 0), net + gap
            wide.add_lanes(totals, at + STARVED, starved, 0)
            wide.add_lanes(totals, at + QUEUE, starved - net, 0)

    worked = down = simd.int64(0)
    if cutting:
        for t in range(count):
            start = maximum(load(times, row.before + t), load(times, row.at + t - 1))
            whole = load(times, row.worked + t)
            part = _cut(start + whole, window) - _cut(start, window)
            worked += part
            if row.failing != RELIABLE:
                down += _cut_repairs(streams, row, SAMPLERS * (r - 1), group, step, t, part)
    else:
        for t in range(count):
            worked += load(times, row.worked + t)
        if row.failing != RELIABLE:
            for t in range(count):
                down += load(times, row.worked + t) - load(times, row.work + t)
    wide.add_lanes(totals, at + BUSY, worked - down, 0)
    wide.add_lanes(totals, at + DOWN, down, 0)


@helper
def tally_handovers(
    streams: Streams, row: Any, at: int, group: Group, step: int, count: int
) -> None:
    """Add a chunk's tool changes and transit at one station, whose totals start `at`."""
    sums = group.scratch.failed
    for lane in range(LANES):
        window = group.window[SINCE, lane], group.window[CLOSES, lane]
        sums[lane], sums[LANES + lane] = handed_within(
            streams, row, group.times, (step, count), window, LANES, lane
        )
    wide.add_lanes(group.totals, at + CHANGING, load(sums, 0), 0)
    wide.add_lanes(group.totals, at + CARRIED, load(sums, 1), 0)


@helper
def _cut_repairs(
    streams: Streams, row: Any, base: int, group: Group, step: int, t: int, part: Any
) -> Any:
    """Return the repairs in the `part` of a step's job that is in the window.

    Where an edge falls within a job that fails, its failures are drawn again.
    """
    times, window, downs = group.times, group.window, group.scratch.failed
    whole = load(times, row.worked + t)
    down = minimum(part, whole - load(times, row.work + t))
    store(downs, 0, down)
    split = simd.lane_bits((0 - down) & (part - whole))
    while split:
        lane, split = simd.lowest_bit(split), simd.without_lowest_bit(split)
        own = Streams(streams.samplers, streams.tables, group.scratch.replications[lane])
        job, at = step + t - row.behind, t * LANES + lane
        if row.failing == AGEING:
            life = times[row.lives * LANES + at]
        else:
            life = max(1, draw(own.tables, own.samplers[base + UPTIME], job, own.replication))
        start = max(times[row.before * LANES + at], times[(row.at - 1) * LANES + at])
        work = times[row.work * LANES + at]
        since, closes = window[SINCE, lane], window[CLOSES, lane]
        downs[lane] = repairs_within(own, base, job, False, start, life, work, since, closes)[0]
    return load(downs, 0)


@helper
def tally_jobs(group: Group, stations: int, exits: int, entries: int, count: int) -> None:
    """Add the jobs of some steps, given where their exits and entries are, if they left in time."""
    times, window, cycles = group.times, group.window, group.scratch.failed
    if not any_set(load(window, OPENS) - load(times, exits + count - 1)):
        return
    jobs = lows = highs = simd.int64(0)
    for t in range(count):
        left = load(times, exits + t)
        opened = simd.greater(left, load(window, OPENS))
        counted = opened & (simd.greater(left, load(window, CLOSES)) ^ -1)
        cycle = (left - load(times, entries + t)) & counted
        jobs, lows, highs = jobs - counted, lows + wide.low(cycle), highs + wide.high(cycle)
        if len(group.buckets):
            store(cycles, t, cycle | (counted ^ -1))
    end = KINDS * stations + LINE_KINDS
    wide.add_lanes(group.totals, end + DONE, jobs, 0)
    wide.add_lanes(group.totals, end + CYCLE, lows, highs)
    if group.taps.shape[1]:
        for lane in range(LANES):
            tap = group.taps[lane]
            kept = tap[0]
            for t in range(count):
                tap[np.uint64(kept + 1)] = time = cycles[np.uint64(t * LANES + lane)]
                kept += 1 if time >= 0 else 0
            tap[0] = kept
    if len(group.buckets):
        sketch.count_lanes(group.lane_buckets, cycles, count)
