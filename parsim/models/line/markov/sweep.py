"""The exact path across a range of blocks, window by window."""

import math
from collections.abc import Callable

import numpy as np

from parsim.core import work
from parsim.kernels.arrays import Integers
from parsim.kernels.simd import LANES, fits_one_register
from parsim.kernels.tally import wide
from parsim.models.line.markov.labels import Labels, station_buffer
from parsim.models.line.markov.lanes import lane_scratch, lanes_can_run
from parsim.models.line.markov.scalar import scalar_scratch
from parsim.models.line.markov.window import mend, new_window, speculate

_SHARE = 128
"""The most blocks per lane in a window. Each lane wastes at least one on meeting the next."""
_TURNS_PER_CALL, _BLOCKS_PER_CALL = 16, 512
"""Kernels return within about 0.1 s, since Python sees Ctrl-C only between them."""


class Sweep:
    """The working memory for running up to `blocks` blocks of one stream of labels."""

    def __init__(self, labels: Labels, capacity: Integers, blocks: int) -> None:
        n = len(capacity)
        self._labels, self._capacity = labels, capacity
        # A step of all the lanes costs about as much as this many scalar events.
        self._fewest = 2 + int(n * (0.3 if fits_one_register() else 0.6))
        if not lanes_can_run(labels):
            self._fewest = LANES + 1
        most = LANES * _SHARE if self._fewest <= LANES else 2 * LANES
        self._window = new_window(min(blocks, most), n)
        self._lanes = lane_scratch(n)
        self._stations, self._rows = station_buffer(), scalar_scratch(n)

    def run(
        self, start: Integers, edges: Integers, count: Callable[[int, Integers], None]
    ) -> tuple[Integers, Integers]:
        """Return the state at each of the block numbers `edges`, and the totals between them.

        `count(first, out)` writes how many events each block has, from block `first` on.
        """
        window, state = self._window, start.copy()
        states = np.tile(start, (len(edges), 1))
        totals = wide.zeros(len(edges) - 1, window.tallies.shape[1])
        first, last = int(edges[0]), int(edges[-1])
        piece = rest = failures = 0
        while first < last:
            windows = math.ceil((last - first) / len(window.events))
            size = math.ceil((last - first) / windows)
            count(first, window.events[:size])
            window.starts[:, 0] = 0
            if not rest:
                self._speculate(first, size, state)
            low = reruns = 0
            while low < size:
                high = min(size, low + _BLOCKS_PER_CALL, int(edges[piece + 1]) - first)
                reruns += mend(
                    window, first, low, high, state, totals[piece],
                    self._labels, self._capacity, self._stations, self._rows,
                )  # fmt: skip
                work.report(high - low)
                low = high
                if first + high == edges[piece + 1]:
                    piece += 1
                    states[piece] = state
            # Where paths take longer than a window to meet, the lanes are tried ever more rarely.
            if rest:
                rest -= 1
            else:
                failures = failures + 1 if reruns > 0.75 * size else 0
                rest = 2**failures - 1
            first += size
        return states, totals

    def _speculate(self, first: int, size: int, guess: Integers) -> None:
        if min(size, LANES) < self._fewest:
            return
        share = math.ceil(size / LANES)
        cursors = np.arange(LANES, dtype=np.int64) * share
        turns = share + 2 + share * 8 // max(4, self._fewest)
        for turn in range(0, turns, _TURNS_PER_CALL):
            some = (turn, min(turns, turn + _TURNS_PER_CALL))
            if not speculate(
                self._window, first, size, guess,
                self._labels, self._capacity, self._lanes, cursors, some, self._fewest,
            ):  # fmt: skip
                return
