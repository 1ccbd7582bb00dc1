"""The state of a line, and the tallies kept of it.

`state[j]` counts the jobs that station j - 1 has finished and station j has not: the one in
service at j, those in the buffer, and one that blocks j - 1. `state[0]` is always 1, as the first
station never starves. Station j - 1 is blocked when `state[j]`, plus 1 if j is blocked itself,
exceeds `capacity[j]`: the buffer and the machine's own place.

A block of time is `TICKS` long, and its tallies are one row of integers: for each station the
ticks busy, then for each the ticks blocked, then the tick-weighted `state`, then the departures.
The N events of a block lie uniformly in it, so each of its N + 1 states lasts 1 / (N + 1) of it on
average. Tallies use that mean in place of drawn gaps: it is unbiased, less noisy and much faster.
"""

import numpy as np

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import helper
from parsim.models.line.spec import LineSpec

TICKS = 1 << 32
PLENTY = 1 << 40
"""The jobs before the line, and the places after it. No block can use them up."""
BUSY, BLOCKED, JOBS, DEPARTURES = range(4)
"""A tally's position in a row is its kind times the number of stations, plus the station."""


def capacity_of(line: LineSpec) -> Integers:
    """Return the jobs that fit before and on each station. The first entry is unused."""
    return np.array([1, *(places + 1 for places in line.buffers)], np.int64)


def empty_state(line: LineSpec) -> Integers:
    """Return the line with no job past the first station."""
    return np.array([1] + [0] * len(line.buffers), np.int64)


def bounding_states(line: LineSpec) -> Integers:
    """Return the empty state, then the two full ones, in which alternate stations are blocked."""
    capacity = capacity_of(line)
    states = np.tile(empty_state(line), (3, 1))
    for row, parity in ((1, 0), (2, 1)):
        blocked = 0
        for j in range(len(capacity) - 1, 0, -1):
            blocks_upstream = int(j % 2 == parity)
            states[row, j] = capacity[j] + blocks_upstream - blocked
            blocked = blocks_upstream
    states[1:, 1:2] = np.maximum(states[1:, 1:2], capacity[1:2])  # The first gap is full in both.
    return states


@helper
def unsigned(position: int) -> np.uint64:
    """Return an index that Numba need not check for being negative."""
    return np.uint64(position)


@helper
def same(left: Integers, right: Integers) -> bool:
    """Whether two states are equal."""
    difference = 0
    for j in range(len(left)):
        difference |= left[j] ^ right[j]
    return difference == 0


@helper
def copy(target: Integers, source: Integers) -> None:
    """Overwrite one state with another."""
    for j in range(len(source)):
        target[j] = source[j]


@helper
def close_block(
    tally: Integers, state: Integers, capacity: Integers, events: int, extra: int
) -> None:
    """Turn a block's counts of states into ticks.

    `tally` has counted the state before each of the block's `events`, and the final `state` a
    further `extra` times. The final state takes the ticks that division leaves over.
    """
    n = len(state)
    each = TICKS // (events + 1)
    last = TICKS - each * events
    blocked = 0
    for j in range(n - 1, -1, -1):
        busy = int(state[j] > 0) & (1 - blocked)
        for kind, value in ((BUSY, busy), (BLOCKED, blocked), (JOBS, state[j])):
            tally[kind * n + j] = (tally[kind * n + j] - extra * value) * each + last * value
        blocked = int(state[j] + blocked > capacity[j])
