"""One block in each vector lane: the fast kernel for lines that are not very long.

Every step visits every station, without a branch. The work is in 16-bit lanes, on levels taken
relative to the start of a chunk of `_CHUNK` steps, so buffers of any size fit. After each chunk
the counts move to 64-bit totals. The integers are those of the scalar kernel, exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Integers, aligned
from parsim.kernels.jit import helper
from parsim.kernels.simd import (
    LANES,
    any_set,
    greater,
    int16,
    int64,
    load,
    maximum,
    minimum,
    negative,
    store,
)
from parsim.models.line.markov.labels import (
    BLOCK_SPAN,
    PER_CALL,
    SLOTS,
    Labels,
    draw_slots,
    leftover_station,
)
from parsim.models.line.markov.state import BLOCKED, BUSY, DEPARTURES, JOBS, close_block

_CHUNK = 248
"""Steps per chunk: its counts must fit in a byte, and the sum of its levels in 15 bits."""
_FAR = 2 * _CHUNK
"""A level that no chunk reaches."""
_SIGN = SLOTS // 2
"""Slots are shifted down by this much, as vectors compare signed numbers."""
_NO_EVENT = SLOTS - 1 - _SIGN

# The 16-bit rows of a station. `_COUNTS` has busy steps in its low byte and blocked in its high.
_LEVEL, _EMPTY, _FULL, _FIRST_SLOT, _COUNTS, _AREA, _ROWS = range(7)
# Its 64-bit rows are the tallies, and the state in place of the departures.
_STATE, _TOTALS = DEPARTURES, DEPARTURES + 1


class Lanes(NamedTuple):
    """The lanes' working memory."""

    blocks: Integers
    events: Integers
    slots: NDArray[np.int16]
    rows: NDArray[np.int16]
    totals: Integers


def lanes_can_run(labels: Labels) -> bool:
    """Whether every station owns a slot. The lanes have no other way to name a station."""
    return bool(np.diff(labels.first_slot).all())


def lane_scratch(stations: int) -> Lanes:
    """Return memory for `run_lanes`. The station after the last collects the departures."""
    return Lanes(
        blocks=aligned((LANES,), np.int64),
        events=aligned((LANES,), np.int64),
        slots=aligned((_CHUNK, LANES), np.int16),
        rows=aligned(((stations + 1) * _ROWS, LANES), np.int16),
        totals=aligned(((stations + 1) * _TOTALS, LANES), np.int64),
    )


@helper
def enter_lane(lanes: Lanes, lane: int, block: int, events: int, state: Integers) -> None:
    """Give a lane its next block. A lane with no events idles."""
    lanes.blocks[lane], lanes.events[lane] = block, events
    for j in range(len(state)):
        lanes.totals[j * _TOTALS + _STATE, lane] = state[j]


@helper
def leave_lane(
    lanes: Lanes, lane: int, steps: int, capacity: Integers, state: Integers, tally: Integers
) -> None:
    """Write a lane's end `state` and `tally`, after `run_lanes` took `steps` steps."""
    n = len(state)
    for j in range(n):
        state[j] = lanes.totals[j * _TOTALS + _STATE, lane]
        for kind in range(DEPARTURES):
            tally[kind * n + j] = lanes.totals[j * _TOTALS + kind, lane]
    tally[DEPARTURES * n] = lanes.totals[n * _TOTALS + _STATE, lane]
    close_block(tally, state, capacity, lanes.events[lane], steps - lanes.events[lane])


@helper
def run_lanes(lanes: Lanes, labels: Labels, capacity: Integers) -> int:
    """Run each lane's block, and return the steps taken: the most events that any lane had."""
    n = len(capacity)
    steps = 0
    for lane in range(LANES):
        steps = max(steps, lanes.events[lane])
    store(lanes.totals, n * _TOTALS + _STATE, 0)
    for j in range(n + 1):
        store(lanes.rows, j * _ROWS + _FIRST_SLOT, labels.first_slot[j] - _SIGN)
        for kind in range(DEPARTURES):
            store(lanes.totals, j * _TOTALS + kind, 0)
    for first in range(0, steps, _CHUNK):
        count = min(_CHUNK, steps - first)
        _fill_slots(lanes, labels, first, count)
        _open_chunk(lanes.rows, lanes.totals, capacity)
        _run_chunk(lanes.rows, lanes.slots, n, count)
        _close_chunk(lanes.rows, lanes.totals, n, count)
    return steps


@helper
def _fill_slots(lanes: Lanes, labels: Labels, first: int, count: int) -> None:
    """Draw a chunk's slots. A leftover slot becomes its station's first one."""
    slots = lanes.slots
    last_owned = labels.first_slot[len(labels.first_slot) - 1] - 1 - _SIGN
    left = int16(load(lanes.events, 0) - first)
    for step in range(0, count, PER_CALL):
        calls = load(lanes.blocks, 0) * (BLOCK_SPAN // PER_CALL) + (first + step) // PER_CALL
        drawn = draw_slots(labels, calls)
        top = int16(-_SIGN)
        for i in range(PER_CALL):
            store(slots, step + i, drawn[i] ^ _SIGN)
            top = maximum(top, drawn[i] ^ _SIGN)
        if any_set(greater(top, last_owned)):
            _assign_leftovers(lanes, labels, first, step, last_owned)
    if any_set(greater(count, left)):
        for step in range(count):
            over = greater(step + 1, left)
            store(slots, step, (load(slots, step) & (over ^ -1)) | (over & _NO_EVENT))


@helper
def _assign_leftovers(lanes: Lanes, labels: Labels, first: int, step: int, last_owned: int) -> None:
    for row in range(step, step + PER_CALL):
        if any_set(greater(load(lanes.slots, row), last_owned)):
            for lane in range(LANES):
                if lanes.slots[row, lane] > last_owned:
                    event = lanes.blocks[lane] * BLOCK_SPAN + first + row
                    station = leftover_station(labels, event)
                    lanes.slots[row, lane] = labels.first_slot[station] - _SIGN


@helper
def _open_chunk(rows: NDArray[np.int16], totals: Integers, capacity: Integers) -> None:
    n = len(capacity)
    for j in range(n):
        state = load(totals, j * _TOTALS + _STATE)
        store(rows, j * _ROWS + _EMPTY, 0 - minimum(state, _FAR))
        store(rows, j * _ROWS + _FULL, minimum(capacity[j] - state, _FAR))
        for row in (_LEVEL, _COUNTS, _AREA):
            store(rows, j * _ROWS + row, 0)
    store(rows, _EMPTY, -_FAR)
    store(rows, n * _ROWS + _LEVEL, 0)


@helper
def _run_chunk(rows: NDArray[np.int16], slots: NDArray[np.int16], n: int, count: int) -> None:
    """Take `count` steps, each from the last station to the first.

    A mask is -1, so to subtract one is to count it. Only the sign of `blocked` has a meaning.
    """
    for step in range(count):
        slot = load(slots, step)
        at = n * _ROWS
        downstream = load(rows, at + _LEVEL)
        unclaimed = greater(load(rows, at + _FIRST_SLOT), slot)
        blocked = int16(0)
        while at > 0:
            at -= _ROWS
            level = load(rows, at + _LEVEL)
            busy = negative((load(rows, at + _EMPTY) - level) & (blocked ^ -1))
            upstream = greater(load(rows, at + _FIRST_SLOT), slot)
            finishes = busy & unclaimed & (upstream ^ -1)
            store(rows, at + _ROWS + _LEVEL, downstream - finishes)
            store(rows, at + _COUNTS, load(rows, at + _COUNTS) - busy + ((blocked >> 15) << 8))
            store(rows, at + _AREA, load(rows, at + _AREA) + level)
            spare = load(rows, at + _FULL) - level
            # The station before is blocked if this one is overfull, or is full and blocked.
            blocked = spare | ((spare - 1) & blocked)
            downstream, unclaimed = level + finishes, upstream


@helper
def _close_chunk(rows: NDArray[np.int16], totals: Integers, n: int, count: int) -> None:
    for j in range(n + 1):
        at, to = j * _ROWS, j * _TOTALS
        state, counts = load(totals, to + _STATE), load(rows, at + _COUNTS)
        area = int64(load(rows, at + _AREA)) + state * count
        store(totals, to + BUSY, load(totals, to + BUSY) + int64(counts & 255))
        store(totals, to + BLOCKED, load(totals, to + BLOCKED) + int64(counts >> 8))
        store(totals, to + JOBS, load(totals, to + JOBS) + area)
        store(totals, to + _STATE, state + int64(load(rows, at + _LEVEL)))
