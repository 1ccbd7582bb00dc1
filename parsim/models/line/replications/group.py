"""The working memory of a group of replications, and what is done to it between chunks.

A group has a `width` of 1 or of `LANES`. Its times are laid out as a path's are, but each place
holds a time for every lane. So does each limb of its totals.

Working times count from `ORIGIN` at a lane's clock. A clock moves by whole high limbs.
"""

from typing import Any, NamedTuple

import numpy as np

from parsim.kernels import simd
from parsim.kernels.jit import helper
from parsim.kernels.random.draws import LAW, SLACK
from parsim.kernels.simd import LANES
from parsim.kernels.tally import sketch, wide
from parsim.models.line.recursion import failures
from parsim.models.line.recursion.chunks import FARTHEST
from parsim.models.line.recursion.layout import ROW, Integers
from parsim.models.line.recursion.registers import ORIGIN
from parsim.models.line.recursion.streams import LAWS
from parsim.models.line.recursion.tallies import DONE, KINDS

CURSOR = np.dtype(
    [
        (name, np.int64)
        for name in (
            "line",  # Its place among the batch's chosen lines.
            "replication",  # The group's first, counted in the block.
            "width",  # 0 until the line is laid out.
            "size",  # The places of the layout, and the rest of its shape.
            "room",
            "run",
            "needed",  # How long the array of times must be.
            "phantoms",
            "warmup",  # In jobs, with this group's part of any stagger.
            "margin",  # How many steps before an edge to start scouting for it.
            "step",  # -1 until the group has begun.
            "known",  # How many edges of the window are known.
            "saved",  # The step to go back to after scouting, or -1.
            "fresh",  # Whether the group has begun, or begun again, since its taps were drained.
            "ended",  # How many replications have just ended, if there are taps, and their first.
            "column",
        )
    ]
)

LANE_ROOM = 32
"""The steps in a chunk of lanes."""
_TAP_WORDS, _TAP_SPARE = 2**17, 8

SINCE, CLOSES, OPENS = range(3)
LATEST = 2**63 - 1


class Group(NamedTuple):
    """Each array is long enough for any line of a block."""

    cursor: Any
    """One record of `CURSOR`."""
    rows: Any
    laws: Any
    times: Integers
    totals: Integers
    clocks: Integers
    """Each lane's, then their saved copies, and then each row's saved place."""
    edges: Integers
    """For each lane, the limbs of `SINCE` and `CLOSES` from the start of the replication."""
    window: Integers
    """A row each of `SINCE`, `CLOSES` and `OPENS`, as working times."""
    buckets: Integers
    """One replication's. It is empty if no sketch is kept."""
    lane_buckets: sketch.LaneBuckets
    taps: Integers
    """A row for each lane: a count, and that many cycle times. It is empty if none are kept."""
    scratch: failures.Scratch


def group_for(stations: int, width: int, sketching: bool, tapping: bool) -> Group:
    """Return memory for lines of up to so many stations. Its times are yet to be given."""
    cursor = np.zeros(1, CURSOR)
    cursor["step"] = -1
    return Group(
        cursor=cursor,
        rows=np.zeros(stations + 1, ROW),
        laws=np.zeros(LAWS * stations + 1, LAW),
        times=np.zeros(0, np.int64),
        totals=simd.aligned(((KINDS * stations - DONE) * width, 2), np.int64),
        clocks=np.zeros(2 * LANES + stations + 1, np.int64),
        edges=wide.zeros(LANES, 2),
        window=simd.aligned((3, LANES), np.int64),
        buckets=sketch.buckets() if sketching else np.zeros(0, np.int64),
        lane_buckets=sketch.lane_buckets(sketching and width > 1),
        taps=np.zeros((width, (_TAP_WORDS // width + _TAP_SPARE) * tapping), np.int64),
        scratch=failures.scratch((LANE_ROOM + SLACK) * LANES),
    )


@helper
def tap_room(group: Group) -> int:
    """Return how many more steps the taps can take. Each adds at most one job to each."""
    most = 0
    for lane in range(len(group.taps)):
        most = max(most, group.taps[lane, 0])
    return int(group.taps.shape[1]) - _TAP_SPARE - most


@helper
def fill(values: Integers, first: int, last: int, value: int) -> None:
    """Set `values[first:last]`."""
    for i in range(np.uint64(first), np.uint64(last)):
        values[i] = value


@helper
def empty(rows: Any, times: Integers, width: int) -> None:
    """Empty the line. The lives of machines that age are still to be drawn."""
    for row in rows:
        row.at = row.home
        fill(times, (row.home - row.history) * width, row.home * width, ORIGIN)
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
            for at in range(row.pending, row.pending + 2 * row.machines * (row.machines > 1)):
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
def keep(group: Group, rows: Any, words: int, back: bool) -> None:
    """Save the line's state after its `words` of times, or bring that `back`."""
    times, clocks = group.times, group.clocks
    source, target = np.uint64(words * back), np.uint64(words * (1 - back))
    for i in range(np.uint64(words)):
        times[target + i] = times[source + i]
    for lane in range(LANES):
        clocks[lane + LANES * (1 - back)] = clocks[lane + LANES * back]
    for r in range(len(rows)):
        if back:
            rows[r].at = clocks[2 * LANES + r]
        clocks[2 * LANES + r] = rows[r].at
