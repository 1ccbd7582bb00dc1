"""The recursion for a group of replications, one in each lane.

It takes the `recursion.steps` with a vector in place of each time. Nothing crosses lanes, and only
a failure is dealt with one lane at a time.
"""

from typing import Any

from parsim.kernels import simd
from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper, routine
from parsim.kernels.random.draws import fill_lanes
from parsim.kernels.registers import ORIGIN, lane_times, width_of
from parsim.kernels.simd import LANES, load, maximum, minimum, store
from parsim.models.line.recursion.ageing import use_lives
from parsim.models.line.recursion.chunks import FARTHEST, Shape, first_row, point, slide
from parsim.models.line.recursion.failures import Scratch, add_repairs
from parsim.models.line.recursion.handovers import draw_handovers
from parsim.models.line.recursion.steps import take_steps
from parsim.models.line.recursion.streams import (
    AGEING,
    MEMORYLESS,
    RELIABLE,
    SAMPLERS,
    SERVICE,
    Streams,
)
from parsim.models.line.recursion.tallies import KINDS
from parsim.models.line.replications.group import CLOSES, LANE_SPACE, LATEST, Group
from parsim.models.line.replications.lane_tallies import (
    latest,
    tally_handovers,
    tally_jobs,
    tally_station,
)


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
    """Draw a station's process times and the repairs that are known, or the arrivals."""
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
        add_repairs(streams, base, job, count * LANES, scratch, times, row.worked * LANES, True)
    elif row.failing == AGEING and row.machines == 1:
        use_lives(streams, row, base, job, (0, count), times, scratch, lane_times())


@routine
def advance(
    streams: Streams, rows: Any, group: Group, shape: Shape, target: int, first: int, last: int
) -> tuple[int, bool, bool]:
    """Run towards the step `target`, and count the jobs of the steps from `first` to `last`.

    Return the step that was reached, whether every lane is past its window, and whether any lane's
    times are near `FARTHEST`. Either stops it early.
    """
    times, step, top = group.times, group.cursor[0].step, first_row(shape)
    like = lane_times()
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
            if rows[r].apart:
                draw_handovers(streams, rows[r], times, step, count, group.scratch, width_of(like))
        take_steps(streams, rows, times, group.scratch, shape.entries, shape.run, step, count, like)
        for r in range(1, len(rows)):
            tally_station(streams, rows, r, group, step, count)
            if rows[r].apart:
                tally_handovers(streams, rows[r], KINDS * (r - 1), group, step, count)
        low, high = max(0, first - step), min(count, last - step)
        if low < high:
            tally_jobs(group, len(rows) - 1, exits + low, entries + low, high - low)
        for r in range(top, len(rows)):
            slide(rows[r], times, count, LANES)
        step += count
