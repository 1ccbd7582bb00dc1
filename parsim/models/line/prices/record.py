"""The recursion's steps, kept a window at a time so that they can be read back.

The rows are the recursion's own, but long. They hold a window's departures from `home` on, and the
steps that look ahead of it. Its process times are at the same places, `kept` further on.
"""

import functools
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from parsim.errors import ParsimError
from parsim.kernels.arrays import CACHE_LINE, Integers
from parsim.kernels.jit import helper, kernel
from parsim.kernels.random.distributions import Distribution
from parsim.kernels.registers import LONG_AGO, ORIGIN
from parsim.kernels.tally import wide
from parsim.models.line.prices.cost import look_ahead, window_steps
from parsim.models.line.recursion import chunks, failures
from parsim.models.line.recursion.layout import layout_of
from parsim.models.line.recursion.runner import OVERLOADED
from parsim.models.line.recursion.streams import RELIABLE, SAMPLERS, Streams, streams_of
from parsim.models.line.recursion.tallies import KINDS, LINE_KINDS, Window
from parsim.models.line.recursion.ticks import tick_of
from parsim.models.line.spec import LineSpec, Station
from parsim.models.line.stream_keys import PATH_STREAM

_NEVER = 2**63 - 1
_NO_TALLIES = Window(_NEVER, _NEVER, _NEVER, 0, 0)
_NOTHING = np.zeros(0, np.int64)
_STAGGER = 136
"""Keeps a row's process times from competing with its departures for the cache."""


class Record:
    """Runs replications of a line, for so many jobs after a warm-up."""

    def __init__(self, line: LineSpec, seed: int, warmup: int, jobs: int) -> None:
        self._first, self._jobs = line.phantoms + warmup, jobs
        self._ahead = look_ahead(line, warmup)
        self._window = min(jobs, window_steps(line, warmup))
        steps = self._first + jobs + self._ahead
        self.tick, self.streams = _draws(line.stations, line.arrivals, seed, steps.bit_length())
        self._layout = layout = layout_of(line, self._window + self._ahead)
        self.shape = chunks.Shape(layout.chunk, layout.entries, layout.run, bool(line.arrivals))
        self._scratch = failures.scratch_for(layout.chunk)
        self._totals = wide.zeros(KINDS * len(line.stations) + LINE_KINDS)

        self.rows = rows = layout.rows.copy()
        size, services = layout.size + _STAGGER, self.streams.samplers[::SAMPLERS]
        varies = (rows["failing"][1:] != RELIABLE) & (services["kind"][: len(rows) - 1] != 0)
        rows["end"], rows["kept"][1:], rows["kept_work"][1:] = _NEVER, size, 2 * size * varies
        memory = np.empty((2 + varies.any()) * size + CACHE_LINE, np.int64)
        self.times = memory[-memory.ctypes.data % CACHE_LINE // memory.itemsize :]
        self.times[: layout.chunk + 8] = LONG_AGO

    def windows(self, replication: int) -> Iterator[tuple[int, int]]:
        """Run a replication. Yield the steps of each window, without and with those ahead."""
        rows, times, layout = self.rows, self.times, self._layout
        self.streams = self.streams._replace(replication=replication)
        self._scratch.replications[0] = replication
        chunks.load_state(rows, times, layout.spans, np.zeros(layout.words, np.int64))
        chunks.first_lives(self.streams, rows, times, 1, 0)
        for step in range(0, self._first, self._window + self._ahead):
            self._advance(step, min(self._first, step + self._window + self._ahead))
            _move_back(rows, times, 0)
        step, last = self._first, self._first + self._jobs
        for first in range(self._first, last, self._window):
            if first > self._first:
                _move_back(rows, times, self._ahead)
            steps = min(self._window, last - first)
            step = self._advance(step, first + steps + self._ahead)
            yield steps, steps + self._ahead

    def _advance(self, step: int, last: int) -> int:
        _, _, reach = chunks.advance(
            self.streams, self.rows, self.times, self.shape, self._scratch,
            step, last, _NO_TALLIES, self._totals, _NOTHING, _NOTHING,
        )  # fmt: skip
        if reach > ORIGIN + chunks.FARTHEST:
            raise ParsimError(OVERLOADED)
        return last


@functools.lru_cache(maxsize=4)
def _draws(
    stations: tuple[Station, ...], arrivals: Distribution | None, seed: int, doublings: int
) -> tuple[Fraction, Streams]:
    """Return a tick that holds `2 ** doublings` steps, and the streams, for any buffers."""
    line = LineSpec((), stations, (), arrivals)
    slowest = sum(line.paces) + line.transit + (arrivals.mean if arrivals else 0.0)
    tick = tick_of(line, slowest * (1 << doublings))
    return tick, streams_of(line, seed, PATH_STREAM, tick)


@helper
def _copy(times: Integers, source: int, target: int, count: int) -> None:
    for i in range(np.uint64(count)):
        times[np.uint64(target) + i] = times[np.uint64(source) + i]


@kernel
def _move_back(rows: Any, times: Integers, steps: int) -> None:
    """Move each row's latest steps to its `home`, with the departures that they look back at."""
    for row in rows:
        source, target, history = row.at - steps, row.home, row.history
        if source < target + 1:
            continue
        for apart in range(0, row.apart + 1, max(1, row.apart)):
            _copy(times, source + apart - history, target + apart - history, history + steps)
        for kept in (row.kept, row.kept_work):
            _copy(times, source + kept, target + kept, steps if kept else 0)
        row.at = target + steps
