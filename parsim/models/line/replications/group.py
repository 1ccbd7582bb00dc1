"""The working memory of a group of replications, and what is done to it between chunks.

A group has a `width` of 1 or of `LANES`. Its times are laid out as a path's are, but each place
holds a time for every lane. So does each limb of its totals.

Working times count from `ORIGIN` at a lane's clock. A clock moves by whole high limbs.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.jit import helper
from parsim.kernels.random.draws import SAMPLER, SLACK
from parsim.kernels.registers import ORIGIN
from parsim.kernels.simd import LANES
from parsim.kernels.tally import sketch, wide
from parsim.models.line.recursion import failures
from parsim.models.line.recursion.chunks import FARTHEST
from parsim.models.line.recursion.handovers import fill
from parsim.models.line.recursion.layout import ROW
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS

CURSOR = np.dtype(
    [
        (name, np.int64)
        for name in (
            "line",  # Its place among the batch's chosen lines.
            "replication",  # The group's first, counted in the block.
            "width",  # 0 until the line is laid out.
            "size",  # The places of the layout, and the rest of its shape.
            "space",
            "run",
            "needed",  # How long the array of times must be.
            "phantoms",
            "warmup",  # In jobs, with this group's part of any stagger.
            "margin",  # How many steps before an edge to start looking ahead for it.
            "step",  # -1 until the group has begun.
            "known",  # How many edges of the window are known.
            "saved",  # The step to go back to after looking ahead, or -1.
            "fresh",  # Whether the group has begun, or begun again, since its taps were drained.
            "ended",  # How many replications have just ended, if there are taps, and their first.
            "column",
        )
    ]
)

LANE_SPACE = 32
"""The steps in a chunk of lanes."""
_TAP_WORDS, _TAP_SPARE = 2**17, 8

SINCE, CLOSES, OPENS = range(3)
LATEST = 2**63 - 1


class Group(NamedTuple):
    """A group's working memory. Each array is long enough for any line of a block."""

    cursor: Any
    """One record of `CURSOR`."""
    rows: Any
    samplers: Any
    times: Integers
    totals: Integers
    clocks: Integers
    """Each lane's clock, then their saved copies, and then each row's saved place."""
    edges: Integers
    """For each lane, the limbs of `SINCE` and `CLOSES` from the start of the replication."""
    window: Integers
    """A row each of `SINCE`, `CLOSES` and `OPENS`, as working times."""
    buckets: Integers
    """The sketch of one replication. The array is empty if no sketch is kept."""
    lane_buckets: sketch.LaneBuckets
    taps: Integers
    """A row for each lane: a count, and that many cycle times. It is empty if none are kept."""
    scratch: failures.Scratch


def group_for(stations: int, samplers: int, width: int, sketching: bool, tapping: bool) -> Group:
    """Return memory for lines of up to so many stations and samplers, as yet without times."""
    cursor = np.zeros(1, CURSOR)
    cursor["step"] = -1
    return Group(
        cursor=cursor,
        rows=np.zeros(stations + 1, ROW),
        samplers=np.zeros(samplers, SAMPLER),
        times=np.zeros(0, np.int64),
        totals=aligned(((KINDS * stations + LINE_KINDS) * width, 2), np.int64),
        clocks=np.zeros(2 * LANES + stations + 1, np.int64),
        edges=wide.zeros(LANES, 2),
        window=aligned((3, LANES), np.int64),
        buckets=sketch.buckets() if sketching else np.zeros(0, np.int64),
        lane_buckets=sketch.lane_buckets(sketching and width > 1),
        taps=np.zeros((width, _TAP_WORDS // width + _TAP_SPARE if tapping else 0), np.int64),
        scratch=failures.scratch_for((LANE_SPACE + SLACK) * LANES),
    )


@helper
def tap_steps_left(group: Group) -> int:
    """Return how many more steps the taps can take. Each adds at most one job to each."""
    most = 0
    for lane in range(len(group.taps)):
        most = max(most, group.taps[lane, 0])
    return int(group.taps.shape[1]) - _TAP_SPARE - most


@helper
def empty(rows: Any, times: Integers, width: int) -> None:
    """Empty the line. The lives of machines that age are still to be drawn."""
    for row in rows:
        row.at = row.home
        fill(times, (row.home - row.history) * width, row.home * width, ORIGIN)
        sent = row.home + row.apart
        fill(times, (sent - row.history) * width, sent * width, ORIGIN)
        if row.machines > 1:
            fill(times, row.pending * width, (row.pending + 2 * row.machines) * width, ORIGIN)


@helper
def bounds(rows: Any, times: Integers, top: int, width: int, lane: int) -> tuple[int, int]:
    """Return a lane's floor and its reach, over the rows from `top` on."""
    floor, reach = LATEST, 0
    for r in range(top, len(rows)):
        row = rows[r]
        time = times[(row.at - 1) * width + lane]
        floor, reach = min(floor, time), max(reach, time)
        if row.machines > 1:
            reach = max(reach, times[(row.pending + row.machines - 2) * width + lane])
    return floor, reach


@helper
def move_clocks(group: Group, rows: Any, top: int) -> bool:
    """Bring each lane's clock up to its floor. Return whether its times are then near enough."""
    times, clocks, width = group.times, group.clocks, group.cursor[0].width
    for lane in range(width):
        floor, reach = bounds(rows, times, top, width, lane)
        limbs = wide.high(floor - ORIGIN)
        shift = limbs << wide.SHIFT
        if reach - shift > ORIGIN + FARTHEST:
            return False
        clocks[lane] += limbs
        for row in rows:
            for at in range(row.at - row.history, row.at):
                times[at * width + lane] = max(floor, times[at * width + lane]) - shift
            if row.apart:  # The latest exit may lie before the floor, and is still to be read.
                for at in range(row.at + row.apart - row.history, row.at + row.apart):
                    times[at * width + lane] = max(0, times[at * width + lane] - shift)
            if row.machines > 1:
                for at in range(row.pending, row.pending + 2 * row.machines):
                    times[at * width + lane] = max(0, times[at * width + lane] - shift)
    return True


@helper
def working_time(edges: Integers, clocks: Integers, lane: int, edge: int) -> int:
    """Return an edge as a working time, or the nearest that there is."""
    limbs = edges[lane, edge, 1] - clocks[lane] + wide.high(ORIGIN)
    if limbs > wide.high(LATEST):
        return LATEST
    return int(edges[lane, edge, 0] + (max(0, limbs) << wide.SHIFT))


@helper
def _copy(values: Integers, source: int, target: int, count: int) -> None:
    for i in range(np.uint64(count)):
        values[np.uint64(target) + i] = values[np.uint64(source) + i]


@helper
def save(group: Group, rows: Any, words: int) -> None:
    """Keep a copy of the line's state, after its `words` of times."""
    _copy(group.times, 0, words, words)
    _copy(group.clocks, 0, LANES, LANES)
    for r in range(len(rows)):
        group.clocks[2 * LANES + r] = rows[r].at


@helper
def restore(group: Group, rows: Any, words: int) -> None:
    """Go back to the state that `save` kept."""
    _copy(group.times, words, 0, words)
    _copy(group.clocks, LANES, 0, LANES)
    for r in range(len(rows)):
        rows[r].at = group.clocks[2 * LANES + r]
