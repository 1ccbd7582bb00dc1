"""The recursion for a group of replications, one in each lane.

It takes the steps that `recursion.steps` does, with a vector in place of each time. Nothing crosses
lanes, and only a failure is dealt with one lane at a time.
"""

from typing import Any

import numpy as np

from parsim.kernels import simd
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.kernels.random.draws import fill_lanes
from parsim.kernels.registers import ORIGIN
from parsim.kernels.simd import LANES, load, maximum, minimum, store
from parsim.models.line.recursion.chunks import FARTHEST, Shape, first_row, point, slide
from parsim.models.line.recursion.failures import LIVES, Scratch, add_repairs, repairs_of, row_at
from parsim.models.line.recursion.streams import (
    AGEING,
    MEMORYLESS,
    RELIABLE,
    SAMPLERS,
    SERVICE,
    UPTIME,
    Streams,
)
from parsim.models.line.replications.group import CLOSES, LANE_SPACE, LATEST, Group
from parsim.models.line.replications.lane_tallies import latest, tally_jobs, tally_station


@helper
def add_work_places(rows: Any, size: int) -> int:
    """Give each station places for its process times, after a layout's. Return the new size.

    A path draws them again where a window cuts a chunk. Lanes keep them: each has its own edges.
    """
    for r in range(1, len(rows)):
        row = rows[r]
        row.work = size
        row.worked = size if row.failing == RELIABLE else size + LANE_SPACE
        size = row.worked + LANE_SPACE
    return size


@helper
def _draw(
    streams: Streams, rows: Any, r: int, times: Integers, step: int, count: int, scratch: Scratch
) -> None:
    """Draw a station's process times and any memoryless repairs, or the arrivals."""
    row, tables, replications = rows[r], streams.tables, scratch.replications
    base = SAMPLERS * (r - 1) if r else len(streams.samplers) - 1
    job, at = step - row.behind, row.work if r else row.at
    service = streams.samplers[base + SERVICE]
    fill_lanes(tables, service, job, replications, count, scratch.words, times, at)
    if not r:
        time = load(times, at - 1)
        for t in range(count):
            time += load(times, at + t)
            store(times, at + t, time)
        return
    for t in range(min(count, -job)):
        store(times, at + t, 0)
    if row.failing != RELIABLE:
        for t in range(count):
            store(times, row.worked + t, load(times, at + t))
    if row.failing == MEMORYLESS:
        uptime, lives = streams.samplers[base + UPTIME], row_at(scratch, LIVES) // LANES
        fill_lanes(tables, uptime, job, replications, count, scratch.words, scratch.failed, lives)
        add_repairs(streams, base, job, count * LANES, scratch, times, row.worked * LANES, True)


@helper
def _age(
    streams: Streams, row: Any, base: int, job: int, t: int, times: Integers, scratch: Scratch
) -> None:
    """Take a step's work from the free machine's life, and add the repairs of those that fail."""
    freed = row.pending + 3 * row.machines - 1
    life = load(times, freed)
    left = life - load(times, row.work + t)
    store(times, row.lives + t, life)
    store(times, freed, left)
    failed = simd.lane_bits(left)
    while failed:
        lane, failed = simd.lowest_bit(failed), simd.without_lowest_bit(failed)
        own = Streams(streams.samplers, streams.tables, scratch.replications[lane])
        had, work = times[(row.lives + t) * LANES + lane], times[(row.work + t) * LANES + lane]
        down, times[freed * LANES + lane] = repairs_of(own, base, job, had, work)
        times[(row.worked + t) * LANES + lane] += down


@helper
def _exchange(times: Integers, at: int, stays: Any, value: Any) -> Any:
    """Swap a value with the row `at`, but for the lanes that the mask `stays` holds in."""
    there = load(times, at)
    kept = (there ^ value) & stays
    store(times, at, value ^ kept)
    return there ^ kept


@helper
def _overtake(row: Any, t: int, times: Integers, entries: int, finish: Any) -> Any:
    """Add a job to the pending ones, and take out the first to finish. Return when it does."""
    first, machines, ageing = row.pending, row.machines, row.failing == AGEING
    entry, freed = load(times, row.entries + t), first + 3 * machines - 1
    for at in range(first + machines - 2, first - 1, -1):
        there = load(times, at)
        stays = simd.greater(there, finish)
        store(times, at, maximum(there, finish))
        finish = minimum(there, finish)
        entry = _exchange(times, at + machines, stays, entry)
        if ageing:
            store(times, freed, _exchange(times, at + 2 * machines, stays, load(times, freed)))
    store(times, entries + t, entry)
    return finish


@helper
def _plain(rows: Any, first: int, last: int, times: Integers, t: int, run: int) -> None:
    """Take one or two steps from the chunk's `t`, at some single machines in series."""
    a, b = load(times, rows[first].before + t), load(times, rows[first].before + t + run - 1)
    for r in range(np.uint64(first), np.uint64(last)):
        at, ahead, worked = rows[r].at + t, rows[r].ahead + t, rows[r].worked + t
        a = maximum(maximum(a, load(times, at - 1)) + load(times, worked), load(times, ahead))
        store(times, at, a)
        if run == 2:
            b = maximum(maximum(b, a) + load(times, worked + 1), load(times, ahead + 1))
            store(times, at + 1, b)


@routine
def _take_steps(
    streams: Streams,
    rows: Any,
    times: Integers,
    shape: Shape,
    step: int,
    count: int,
    scratch: Scratch,
) -> None:
    """Take a chunk of `count` steps, of which the first is the replications' `step`."""
    t = 0
    while t < count:
        r, run = 1, min(2, shape.run, count - t)
        while r < len(rows):
            row = rows[np.uint64(r)]
            last = max(r + 1, row.plain_until)
            if row.plain_until == r:
                for i in range(t, t + run):
                    if row.failing == AGEING:
                        job = step + i - row.behind
                        _age(streams, row, SAMPLERS * (r - 1), job, i, times, scratch)
                    time = maximum(load(times, row.before + i), load(times, row.at + i - 1))
                    time += load(times, row.worked + i)
                    if row.machines > 1:
                        time = _overtake(row, i, times, shape.entries, time)
                    store(times, row.at + i, maximum(time, load(times, row.ahead + i)))
            elif run == 2:
                _plain(rows, r, last, times, t, 2)
            else:
                _plain(rows, r, last, times, t, 1)
            r = last
        t += run


@routine
def advance(
    streams: Streams, rows: Any, group: Group, shape: Shape, target: int, first: int, last: int
) -> tuple[int, bool, bool]:
    """Run towards the step `target`, and count the jobs of the steps from `first` to `last`.

    Return the step that was reached, whether every lane is past its window, and whether any lane's
    times are near `FARTHEST`. Either stops it early.
    """
    times, step, top = group.times, group.cursor[0].step, first_row(shape)
    while True:
        floor, reach = simd.int64(LATEST), simd.int64(0)
        for r in range(top, len(rows)):
            floor = minimum(floor, load(times, rows[r].at - 1))
            reach = maximum(reach, latest(times, rows[r], 0))
        past = not simd.any_set(floor - 1 - load(group.window, CLOSES))
        far = simd.any_set(ORIGIN + FARTHEST - reach)
        if step >= target or past or far:
            return step, past, far
        count = min(LANE_SPACE - step % 4, target - step)
        _, exits, entries = point(rows, shape)
        for r in range(top, len(rows)):
            _draw(streams, rows, r, times, step, count, group.scratch)
        _take_steps(streams, rows, times, shape, step, count, group.scratch)
        for r in range(1, len(rows)):
            tally_station(streams, rows, r, group, step, count)
        low, high = max(0, first - step), min(count, last - step)
        if low < high:
            tally_jobs(group, len(rows) - 1, exits + low, entries + low, high - low)
        for r in range(top, len(rows)):
            slide(rows[r], times, count, LANES)
        step += count
