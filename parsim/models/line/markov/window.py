"""A window of consecutive blocks of one path, run exactly, with the lanes' help.

The lanes start at even intervals in the window, from a guess. Each runs on into the next lane's
blocks, overwriting them, until its state equals the start recorded there. That is time
segmentation within one core. `mend` then walks the window, and reruns any block whose recorded
start is not its predecessor's end. So the path is exact whatever the lanes did.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from parsim.kernels.arrays import Integers
from parsim.kernels.jit import kernel
from parsim.kernels.simd import LANES
from parsim.kernels.tally import wide
from parsim.models.line.markov.labels import Labels, fill_stations
from parsim.models.line.markov.lanes import Lanes, enter_lane, leave_lane, run_lanes
from parsim.models.line.markov.scalar import run_block
from parsim.models.line.markov.state import DEPARTURES, copy, same


class Window(NamedTuple):
    """What is recorded of each block. A start of all zeros is no state: the block has not run."""

    events: Integers
    starts: Integers
    ends: Integers
    tallies: Integers


def new_window(blocks: int, stations: int) -> Window:
    """Return memory for a window of up to `blocks` blocks."""
    return Window(
        events=np.zeros(blocks, np.int64),
        starts=np.zeros((blocks, stations), np.int64),
        ends=np.zeros((blocks, stations), np.int64),
        tallies=np.zeros((blocks, DEPARTURES * stations + 1), np.int64),
    )


@kernel
def speculate(
    window: Window,
    first: int,
    size: int,
    start: Integers,
    labels: Labels,
    capacity: Integers,
    lanes: Lanes,
    cursors: Integers,
    turns: tuple[int, int],
    fewest: int,
) -> bool:
    """Run the lanes for a range of `turns`, a block each, from their `cursors` in the window.

    The window has `size` blocks, from block `first` of the path, and `start` is every lane's
    guess. Return False once under `fewest` lanes have work left: `mend` then does it faster.
    """
    for turn in range(turns[0], turns[1]):
        running = 0
        for lane in range(LANES):
            at = cursors[lane]
            state = window.ends[at - 1] if turn and at < size else start
            if at < size and not same(state, window.starts[at]):
                copy(window.starts[at], state)
                enter_lane(lanes, lane, first + at, window.events[at], state)
                running += 1
            else:
                cursors[lane] = size
                enter_lane(lanes, lane, first, 0, start)
        if running < fewest:
            for at in cursors:
                if at < size:
                    window.starts[at, 0] = 0
            return False
        steps = run_lanes(lanes, labels, capacity)
        for lane in range(LANES):
            at = cursors[lane]
            if at < size:
                leave_lane(lanes, lane, steps, capacity, window.ends[at], window.tallies[at])
                cursors[lane] = at + 1
    return True


@kernel
def mend(
    window: Window,
    first: int,
    low: int,
    high: int,
    state: Integers,
    totals: Integers,
    labels: Labels,
    capacity: Integers,
    stations: NDArray[np.int16],
    rows: Integers,
) -> int:
    """Carry the true `state` across the window's blocks `low` to `high`, adding to `totals`.

    Return how many blocks had to be run here.
    """
    reruns = 0
    for at in range(low, high):
        if same(state, window.starts[at]):
            copy(state, window.ends[at])
        else:
            fill_stations(stations, labels, first + at, window.events[at])
            run_block(state, window.tallies[at], capacity, stations, window.events[at], rows)
            reruns += 1
        wide.add(totals, window.tallies[at])
    return reruns
