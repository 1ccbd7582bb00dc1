"""One block of one path, at a cost per event that does not grow with the line."""

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper
from parsim.models.line.markov.state import (
    BLOCKED,
    BUSY,
    DEPARTURES,
    JOBS,
    PLENTY,
    close_block,
    unsigned,
)

# One row per station, with a spare row at each end. A count over the block is kept as if the
# present value lasted to the block's end, and corrected by `change * states left` at each change.
_LEVEL, _CAPACITY, _IS_BLOCKED, _IS_BUSY, _BUSY, _BLOCKED, _FINISHED, _ROW = range(8)


def scalar_scratch(stations: int) -> Integers:
    """Return working memory for `run_block`."""
    return np.zeros((stations + 2) * _ROW, np.int64)


@helper
def _set_flags(rows: Integers, at: int, blocked: int, level: int, left: int) -> None:
    busy = int(level > 0) & (blocked ^ 1)
    rows[unsigned(at + _BUSY)] += (busy - rows[unsigned(at + _IS_BUSY)]) * left
    rows[unsigned(at + _BLOCKED)] += (blocked - rows[unsigned(at + _IS_BLOCKED)]) * left
    rows[unsigned(at + _IS_BUSY)] = busy
    rows[unsigned(at + _IS_BLOCKED)] = blocked


@helper
def run_block(
    state: Integers,
    tally: Integers,
    capacity: Integers,
    stations: NDArray[np.int16],
    events: int,
    rows: Integers,
) -> None:
    """Apply the first `events` of `stations` to `state`, and write the block's `tally`."""
    n = len(state)
    for i in range(len(rows)):
        rows[i] = 0
    sink = (n + 1) * _ROW
    rows[sink + _CAPACITY] = PLENTY
    blocked = 0
    for j in range(n - 1, -1, -1):
        at = (j + 1) * _ROW
        rows[at + _LEVEL] = state[j] if j else PLENTY
        rows[at + _CAPACITY] = capacity[j]
        _set_flags(rows, at, blocked, state[j], events)
        blocked = int(state[j] + blocked > capacity[j])

    for e in range(events):
        at = (stations[unsigned(e)] + 1) * _ROW
        finishes = rows[unsigned(at + _IS_BUSY)]
        left = events - 1 - e
        down = at + _ROW
        level = rows[unsigned(at + _LEVEL)] - finishes
        passed = rows[unsigned(down + _LEVEL)] + finishes
        rows[unsigned(at + _LEVEL)], rows[unsigned(down + _LEVEL)] = level, passed
        rows[unsigned(at + _FINISHED)] += left * finishes
        down_blocked = rows[unsigned(down + _IS_BLOCKED)]
        blocked = int(passed + down_blocked > rows[unsigned(down + _CAPACITY)])
        _set_flags(rows, down, down_blocked, passed, left)
        _set_flags(rows, at, blocked, level, left)
        # A job that moves on frees the whole run of blocked stations behind it.
        at -= _ROW
        stays = blocked | (finishes ^ 1)
        while rows[unsigned(at + _IS_BLOCKED)] > stays:
            _set_flags(rows, at, 0, rows[unsigned(at + _LEVEL)], left)
            at -= _ROW

    for j in range(n):
        at = (j + 1) * _ROW
        tally[BUSY * n + j] = rows[at + _BUSY]
        tally[BLOCKED * n + j] = rows[at + _BLOCKED]
        tally[JOBS * n + j] = state[j] * events
        if j:
            tally[JOBS * n + j] += rows[at - _ROW + _FINISHED] - rows[at + _FINISHED]
            state[j] = rows[at + _LEVEL]
    tally[DEPARTURES * n] = rows[sink + _LEVEL]
    close_block(tally, state, capacity, events, 0)
